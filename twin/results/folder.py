"""Output folders, in which only what an earlier command wrote is ever replaced."""

import contextlib
import functools
import itertools
import json
import platform
import re
import shutil
import time
from collections.abc import Iterator
from importlib import metadata
from pathlib import Path
from typing import Any

from scenarios.formats import FORMAT, check_format
from scenes.base.errors import InputError
from scenes.base.text import read_text

# Its first line is the kind of result; each further line is an entry that was written.
LEDGER = ".twin-files"
SUMMARY = "summary.json"

_MAX_SUMMARY_SIZE = 200_000_000
_PACKAGES = ("uav-lidar-twin", "numpy", "numba", "scipy", "pybullet")


class OutputFolder:
    """A folder for one `kind` of result, such as "run" or "sweep".

    Making one changes nothing on disk, but refuses a folder that holds anything else.
    """

    def __init__(self, path: str | Path, kind: str) -> None:
        self.path = Path(path)
        self.kind = kind
        self._written: list[str] = []
        with writing(self.path):
            if (self.path / LEDGER).is_file():
                self._read_ledger()
                self._refuse_newer_format()
            elif self.path.exists() and (not self.path.is_dir() or any(self.path.iterdir())):
                raise InputError(
                    f"{self.path} exists and was not written by twin, so it is left alone; "
                    "choose a new or empty folder"
                )

    def reserve(self) -> None:
        """Make the folder and mark it as ours."""
        write_whole(self.path / LEDGER, "\n".join([self.kind, *self._written]) + "\n")

    def clear(self) -> None:
        """Remove the earlier result. Whatever the user added to the folder stays."""
        with writing(self.path):
            # The verdict goes first, so that it never stands beside another run's tables.
            for name in sorted(self._written, key=lambda name: name != SUMMARY):
                entry = self.path / name
                if entry.is_dir() and not entry.is_symlink():
                    shutil.rmtree(entry)
                else:
                    entry.unlink(missing_ok=True)
            self._written = []
            self.reserve()

    def claim(self, name: str) -> Path:
        """The path for a file or sub-folder of this result, noted as ours to replace later."""
        entry = self.path / name
        if name not in self._written:
            if entry.exists() or entry.is_symlink():
                raise InputError(f"{entry} was not written by twin, so it is left alone; move it")
            self._written.append(name)
            self.reserve()
        return entry

    def write(self, name: str, content: str | bytes) -> None:
        write_whole(self.claim(name), content)

    def stamped(self, content: dict[str, Any]) -> dict[str, Any]:
        """A summary with its `format`, `kind` and `versions`."""
        return {"format": FORMAT, "kind": self.kind, **content, "versions": _versions()}

    def write_summary(self, content: dict[str, Any]) -> None:
        self.write(SUMMARY, json.dumps(self.stamped(content), indent=2, allow_nan=False) + "\n")

    def _refuse_newer_format(self) -> None:
        """A damaged summary may be replaced, but not the results of a later release."""
        found = None
        with contextlib.suppress(OSError, ValueError, AttributeError):
            found = json.loads((self.path / SUMMARY).read_bytes()).get("format")
        check_format(found, self.path / SUMMARY)

    def _read_ledger(self) -> None:
        text = (self.path / LEDGER).read_text(encoding="utf-8", errors="replace")
        kind, *names = text.splitlines() or [""]
        if kind != self.kind:
            raise InputError(f"{self.path} holds the results of a {kind}; choose another folder")
        self._written = [name for name in names if re.fullmatch(r"\w[\w.-]*", name)]


def new_folder(label: str) -> Path:
    """Make runs/<label>-<date>-<time>, for a command that was given no folder."""
    stem = f"{slug(label)}-{time.strftime('%Y%m%d-%H%M%S')}"
    paths = (Path("runs", name) for name in numbered(stem))
    with writing(Path("runs")):
        Path("runs").mkdir(exist_ok=True)
        while True:
            with contextlib.suppress(FileExistsError):
                (path := next(paths)).mkdir()
                return path


@contextlib.contextmanager
def given_or_new(out: Path | None, label: str) -> Iterator[Path]:
    """`out`; or else a `new_folder`, which is removed again if nothing is written to it."""
    folder = out or new_folder(label)
    try:
        yield folder
    finally:
        if out is None:
            with contextlib.suppress(OSError):
                folder.rmdir()
                folder.parent.rmdir()


def slug(label: str) -> str:
    """A user's text as one harmless part of a path."""
    return re.sub(r"[^\w-]+", "-", label)[:60].strip("-") or "scenario"


def numbered(name: str) -> Iterator[str]:
    """name, name-2, name-3 and so on."""
    return itertools.chain([name], (f"{name}-{number}" for number in itertools.count(2)))


def read_summary(folder: Path) -> dict[str, Any]:
    path = folder / SUMMARY
    try:
        summary = json.loads(read_text(path, _MAX_SUMMARY_SIZE))
    except json.JSONDecodeError as error:
        raise InputError(f"{path}:{error.lineno}: damaged: {error.msg}") from error
    if not isinstance(summary, dict) or "format" not in summary:
        raise InputError(f"{path}: not written by twin")
    check_format(summary["format"], path)
    return summary


def write_whole(path: Path, content: str | bytes) -> None:
    """Replace the file in one step, so that a failure leaves the old one whole."""
    partial = path.with_name(f".{path.name}.part")
    data = content.encode(errors="backslashreplace") if isinstance(content, str) else content
    with writing(path):
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            partial.write_bytes(data)
            partial.replace(path)
        finally:
            partial.unlink(missing_ok=True)


@contextlib.contextmanager
def writing(path: Path) -> Iterator[None]:
    """Report a full disk or a missing permission as a short message."""
    try:
        yield
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror or error}") from error


@functools.cache
def _versions() -> dict[str, str]:
    versions = {"python": platform.python_version()}
    for package in _PACKAGES:
        with contextlib.suppress(metadata.PackageNotFoundError):
            versions[package] = metadata.version(package)
    return versions
