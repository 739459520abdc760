"""Write a replay's folder as it goes, and read it back."""

import contextlib
import csv
import io
import zipfile
from pathlib import Path
from typing import Any

import numpy as np

from scenarios.scoring.tables import POSITION, Columns
from scenes.base.errors import InputError
from scenes.base.text import read_text
from sensors.scan import Scan
from twin.perception.pipeline import Percept
from twin.results.folder import OutputFolder
from twin.results.rows import detection_rows, track_rows
from twin.results.tables import TableWriter

SCANS, SITE = "scans.csv", "site.npz"

_SCAN_COLUMNS = {"t": float, "observer": object, "returns": int} | dict.fromkeys(POSITION, float)
_SCANS_LIMIT = 500_000_000
_SITE_POINTS = 30_000
_SITE_REACH = 60  # m
_SITE_STRIDE = 5  # scans


class ReplayLog(contextlib.ExitStack):
    """A replay's tables, in `folder` or in memory, and a thinned cloud of the site to draw."""

    def __init__(self, folder: OutputFolder | None) -> None:
        super().__init__()
        self._folder = folder
        self.detections = self.enter_context(TableWriter("detections", folder))
        self.tracks = self.enter_context(TableWriter("tracks", folder))
        self._scans: list[tuple[Any, ...]] = []
        self._site, self._cell = np.empty((0, 3)), 0.1
        self.save()

    def add_percept(self, time: float, observer: str, percept: Percept) -> None:
        self.detections.write(detection_rows(time, [(observer, percept.detections)]))
        self.tracks.write(track_rows(time, [(observer, percept.tracks)]))

    def add_scan(self, observer: str, scan: Scan, percept: Percept, origin: np.ndarray) -> None:
        self.add_percept(scan.time, observer, percept)
        if self._folder and len(self._scans) % _SITE_STRIDE == 0:
            rays = np.flatnonzero((percept.classes == 1) & (scan.ranges < _SITE_REACH))
            self._add_to_site(scan.points_of(rays) + origin)
        position = (scan.poses[-1, :3, 3] + origin).round(6).tolist()
        self._scans.append(
            (round(scan.time, 6), observer, np.count_nonzero(scan.ranges), *position)
        )

    def scans(self) -> Columns:
        return _columns(self._scans)

    def save(self) -> None:
        """Write what is not streamed."""
        if self._folder:
            table, archive = io.StringIO(), io.BytesIO()
            csv.writer(table, lineterminator="\n").writerows([_SCAN_COLUMNS, *self._scans])
            np.savez_compressed(archive, points=self._site.round(2))
            self._folder.write(SCANS, table.getvalue())
            self._folder.write(SITE, archive.getvalue())

    def _add_to_site(self, points: np.ndarray) -> None:
        """Keep one point a cell, in cells that grow until few enough are left."""
        site = np.vstack([self._site, points])
        while len(site) > _SITE_POINTS:
            keys = np.floor(site / self._cell).astype(np.int64) @ (1, 1 << 20, 1 << 40)
            site = site[np.unique(keys, return_index=True)[1]]
            self._cell *= 1.2 if len(site) > _SITE_POINTS else 1
        self._site = site


def read_scans(folder: Path) -> Columns:
    path = folder / SCANS
    rows = list(csv.reader(read_text(path, _SCANS_LIMIT).splitlines()))
    try:
        if rows[0][: len(_SCAN_COLUMNS)] != list(_SCAN_COLUMNS):
            raise ValueError(f"its columns should start with {','.join(_SCAN_COLUMNS)}")
        return _columns([row for row in rows[1:] if row])
    except (ValueError, IndexError) as error:
        raise InputError(f"{path}: not as twin wrote it: {error}") from error


def read_site(folder: Path) -> np.ndarray:
    """(n, 3) m; none if the file is lost, since it is only a backdrop."""
    try:
        with (folder / SITE).open("rb") as file, np.load(file) as archive:
            return archive["points"]
    except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile):
        return np.empty((0, 3))


def _columns(rows: list[Any]) -> Columns:
    return {
        name: np.array([row[index] for row in rows], kind)
        for index, (name, kind) in enumerate(_SCAN_COLUMNS.items())
    }
