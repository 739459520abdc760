"""From a name on the command line to scenario files."""

from pathlib import Path

from scenarios.names import suggestion
from scenes.base.errors import InputError

BUILTIN_FOLDER = Path(__file__).resolve().parents[1] / "builtin"
SUFFIXES = (".yaml", ".yml")


def builtin_scenarios() -> dict[str, Path]:
    return {path.stem: path for path in sorted(BUILTIN_FOLDER.glob("[!_]*.yaml"))}


def locate(name: str | Path, folder: Path = Path()) -> Path:
    """The file of that name in `folder`, else the built-in scenario, else the folder."""
    builtin = builtin_scenarios()
    try:
        path = folder / Path(name).expanduser()
        if not path.is_file() and str(name).lower() in builtin:
            return builtin[str(name).lower()]
        if str(name) and path.exists():
            return path
        beside = [str(Path(name).with_name(file.name)) for file in yaml_files(path.parent)]
    except (OSError, ValueError, RuntimeError) as error:
        raise InputError(f"{str(name)[:200]!r} cannot be opened as a scenario: {error}") from error
    hint = suggestion(str(name), [*builtin, *beside])
    raise InputError(f"{name}: no such file or built-in scenario{hint}")


def yaml_files(folder: Path) -> list[Path]:
    """The folder's own YAML files, less those whose name starts with a dot or an underscore."""
    return sorted(path for path in folder.glob("[!._]*") if path.suffix.lower() in SUFFIXES)


def yaml_files_under(folder: Path) -> list[Path]:
    """Those of the folder and of its sub-folders, less links and the results of earlier runs."""
    files = yaml_files(folder)
    for inner in sorted(folder.glob("[!._]*")):
        if inner.is_dir() and not inner.is_symlink() and not (inner / "summary.json").exists():
            files += yaml_files_under(inner)
    return files


def short_name(path: Path) -> str:
    """ "wall" for "tests/wall.scenario.yaml"."""
    return path.stem.removesuffix(".scenario")
