"""Arguments that several commands share."""

from collections.abc import Sequence
from typing import Annotated, Any

import typer

Scenarios = Annotated[
    list[str],
    typer.Argument(metavar="SCENARIO...", help="A built-in name, a file, or a folder of files."),
]
Assignments = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Change one key, given as a dotted path."),
]


def overrides_from(assignments: Sequence[str] | None, seed: int | None = None) -> dict[str, Any]:
    """What --set and --seed ask for, as `load_scenario` takes it."""
    from scenarios.files.layers import parse_assignment

    overrides: dict[str, Any] = {}
    for key, value in map(parse_assignment, assignments or ()):
        overrides.pop(key, None)  # They apply in order, so a repeated key moves to the end.
        overrides[key] = value
    return overrides if seed is None else overrides | {"seed": seed}


def expand_folders(names: Sequence[str]) -> list[str]:
    """Each scenario once. A name that stands for none is kept, to fail in its turn."""
    from scenarios.loading import scenarios_in

    return list(dict.fromkeys(source for name in names for source in scenarios_in(name)))
