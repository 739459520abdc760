"""twin report"""

from pathlib import Path
from typing import Annotated

import typer

from twin.cli.terminal import say


def report_command(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A folder of results.")],
) -> None:
    """Rebuild report.html from a folder of results."""
    from twin.report import write_report

    say(f"Wrote {write_report(folder)}")
