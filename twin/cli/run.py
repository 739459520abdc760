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
    from scenarios.loading import scenarios_in
    from twin.cli.batch import fly_all, progress_bar
    from twin.judging import Judge

    judge = Judge(assignments or [], seed, threads, sinks=[progress_bar])
    raise typer.Exit(fly_all(judge, scenarios_in(scenarios), out, junit))
