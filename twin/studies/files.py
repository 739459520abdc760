"""The folder and the tables of a study."""

import contextlib
import csv
import io
import json
import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from scenarios.formats import check_format
from twin.results.folder import SUMMARY, OutputFolder

_FORMULA = re.compile(r"[=@\t\r]|[-+](?![\d.]+(e[-+]?\d+)?\Z)")


def study_folder(path: str | Path, kind: str) -> OutputFolder:
    """A folder that is new, or holds this kind of study in a format that this release reads."""
    folder, found = OutputFolder(path, kind), None
    with contextlib.suppress(OSError, ValueError, AttributeError):
        found = json.loads((folder.path / SUMMARY).read_bytes()).get("format")
    check_format(found, folder.path / SUMMARY)
    return folder


def csv_text(rows: Iterable[Sequence[Any]]) -> str:
    """Numbers in full, None as an empty cell, and text that no spreadsheet runs as a formula."""
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(map(inert, row) for row in rows)
    return text.getvalue()


def inert(value: Any) -> Any:
    return f"'{value}" if isinstance(value, str) and _FORMULA.match(value) else value
