"""Arguments that several commands share."""

from typing import Annotated

import typer

Scenarios = Annotated[
    list[str],
    typer.Argument(metavar="SCENARIO...", help="A built-in name, a file, or a folder of files."),
]
Assignments = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Change one key, given as a dotted path."),
]
