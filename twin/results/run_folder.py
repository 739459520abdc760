"""Write a run's folder as it is flown, and read it back."""

import contextlib
import hashlib
from pathlib import Path
from typing import Any

import numpy as np

from scenarios.files.saving import input_files, to_yaml
from scenarios.schema import Scenario
from scenarios.scoring.scores import Scores
from scenarios.scoring.tables import LAYOUTS, Columns, select
from scenes.base.errors import InputError
from twin.frame import Frame
from twin.results.folder import OutputFolder
from twin.results.result import Result
from twin.results.rows import frame_rows
from twin.results.tables import TableWriter, read_table


class RunLog(contextlib.ExitStack):
    """A run's tables, in `folder` or in memory. Until `finish`, the folder says incomplete."""

    def __init__(self, scenario: Scenario, folder: OutputFolder | None) -> None:
        super().__init__()
        self._scenario = scenario
        self._folder = folder
        self._about: dict[str, Any] = {}
        if folder:
            self._begin(folder)
        with contextlib.ExitStack() as opened:
            self._tables = {
                name: opened.enter_context(TableWriter(name, folder)) for name in LAYOUTS
            }
            self.push(opened.pop_all())

    def add(self, frame: Frame) -> None:
        for name, rows in frame_rows(frame).items():
            self._tables[name].write(rows)

    def finish(
        self, reported: dict[str, float | None], timing: dict[str, Any], stopped: str | None
    ) -> Result:
        """Score what was flown, with the metrics that the pilots `reported`, and store that."""
        scenario, folder = self._scenario, self._folder
        uavs = list(scenario.uavs)
        tables = _whole_frames(
            {name: table.columns() for name, table in self._tables.items()}, uavs
        )
        scores = Scores(uavs, scenario.observers, tables, reported)
        result = Result(scenario, scores, timing, folder.path if folder else None, stopped)
        if folder:
            folder.write_summary(result.summary() | self._about)
        return result

    def _begin(self, folder: OutputFolder) -> None:
        scenario = self._scenario
        settings = to_yaml(scenario)
        self._about = {
            "name": scenario.name,
            "seed": scenario.seed,
            "duration": scenario.duration,
            "uavs": list(scenario.uavs),
            "observers": scenario.observers,
            "inputs": {str(path): file_hash(path) for path in input_files(scenario)},
        }
        unfinished = {
            "passed": False,
            "complete": False,
            "status": "incomplete",
            "stopped": "it is still flying, or ended before it could be scored",
            "metrics": {},
            "expectations": [],
            "timing": {},
        }
        folder.clear()
        folder.write_summary(unfinished | self._about)
        folder.write("scenario.yaml", settings)


def read_scores(folder: Path, summary: dict[str, Any]) -> Scores:
    """The scores of a stored run, from its tables; it needs none of the run's input files."""
    tables = _whole_frames({name: read_table(folder, name) for name in LAYOUTS}, summary["uavs"])
    return Scores(summary["uavs"], summary["observers"], tables, reported={})


def file_hash(path: Path) -> str:
    try:
        with path.open("rb") as file:
            return "sha256:" + hashlib.file_digest(file, "sha256").hexdigest()
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from error


def _whole_frames(tables: dict[str, Columns], uavs: list[str]) -> dict[str, Columns]:
    """The tables less the frame that was being written when a run was cut short."""
    times = tables["truth"]["t"][len(uavs) - 1 :: len(uavs)]
    end = times[-1] if len(times) else -np.inf
    return {
        name: select(table, table.get("scan_end", table["t"]) <= end)
        for name, table in tables.items()
    }
