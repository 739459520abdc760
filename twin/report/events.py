"""Capture attempts, collisions and whatever else happened, a table for each kind."""

import json

from scenarios.scoring.tables import Columns, select
from twin.report.page import Page
from twin.report.timelines import moment_link
from twin.wording import format_value

MAX_ROWS = 100

_TITLES = {"attempt": "Capture attempts", "collision": "Collisions"}


def add_events(page: Page, events: Columns) -> None:
    kinds = list(dict.fromkeys(events["kind"]))
    for kind in (kind for kind in _TITLES if kind in kinds):
        page.section(_TITLES[kind])
        _add_table(page, select(events, events["kind"] == kind))
    if others := [kind for kind in kinds if kind not in _TITLES]:
        page.section("Other events")
        for kind in others:
            own = select(events, events["kind"] == kind)
            with page.fold(f"{kind.replace('_', ' ')}: {len(own['t'])}"):
                _add_table(page, own)


def _add_table(page: Page, events: Columns) -> None:
    values = [json.loads(text) for text in events["values"][:MAX_ROWS]]
    keys = list(dict.fromkeys(key for row in values for key in row))
    nobody = "the scene" if events["kind"][0] == "collision" else ""
    rows = [
        [moment_link(time, f"{time:.2f} s"), uav, other or nobody]
        + [_shown(row[key]) if key in row else "" for key in keys]
        for time, uav, other, row in zip(
            events["t"], events["uav"], events["other"], values, strict=False
        )
    ]
    page.table(["when", "UAV", "with", *(key.replace("_", " ") for key in keys)], rows)
    if len(events["t"]) > MAX_ROWS:
        page.note(f"The other {len(events['t']) - MAX_ROWS} are in events.csv.")


def _shown(value: float | None) -> str:
    return format_value(int(value) if value is not None and value == int(value) else value)
