"""twin run"""

from pathlib import Path
from typing import Annotated

import typer

from twin.cli.options import Assignments, Scenarios


def run_command(
    scenarios: Scenarios,
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="DIR",
            help="The run folder; with several scenarios it holds one each. [default: under runs/]",
        ),
    ] = None,
    seed: Annotated[int | None, typer.Option(metavar="N", help="Use another seed.")] = None,
    assignments: Assignments = None,
    threads: Annotated[
        int | None, typer.Option(metavar="N", min=1, help="The results do not depend on it.")
    ] = None,
    junit: Annotated[Path | None, typer.Option(metavar="FILE", help="Write JUnit XML.")] = None,
) -> None:
    """Fly scenarios, score them and check their expectations."""
    from twin.cli.batch import Batch

    batch = Batch(scenarios, seed, assignments or [], threads)
    raise typer.Exit(batch.fly(out, junit))
