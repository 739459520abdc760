"""report.html: a result folder in pictures, as one file that opens offline."""

import importlib
from pathlib import Path
from typing import Any

from scenes.base.errors import InputError
from twin.results.folder import read_summary, write_whole

REPORT = "report.html"

# By the `kind` in summary.json, the module whose `build_page(folder, summary)` gives the Page.
PAGES = {
    "run": "twin.report.run",
    "replay": "twin.report.replay",
    "sweep": "twin.report.sweep",
    "tuning": "twin.report.tuning",
    "uncertainty": "twin.report.uncertainty",
}


def write_report(folder: Path, summary: dict[str, Any] | None = None) -> Path:
    """Build the report from the folder's own files, or with a summary that is yet to be stored."""
    summary = summary or read_summary(folder)
    if (kind := str(summary.get("kind"))) not in PAGES:
        raise InputError(f"{folder}: this release has no report for results of kind {kind!r}")
    try:
        page = importlib.import_module(PAGES[kind]).build_page(folder, summary)
    except KeyError as error:
        raise InputError(f"{folder}: damaged or edited: {error} is missing") from error
    write_whole(folder / REPORT, page.html())
    return folder / REPORT
