"""Stream a result's CSV tables out row by row, and read them back as columns."""

import contextlib
import csv
import io
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from scenarios.scoring.tables import COUNT_COLUMNS, COVARIANCE, LAYOUTS, TEXT_COLUMNS, Columns
from scenes.base.errors import InputError
from twin.results.folder import OutputFolder, writing


class TableWriter(contextlib.AbstractContextManager):
    """The table `name` of LAYOUTS, as <name>.csv in `folder`, or in memory if there is none."""

    def __init__(self, name: str, folder: OutputFolder | None) -> None:
        self._name = name
        self._path = folder.claim(f"{name}.csv") if folder else Path(f"{name}.csv")
        self._template = ",".join(map(_format_of, LAYOUTS[name])) + "\n"
        with writing(self._path):
            # Unbuffered, so that even a killed process leaves every finished scan on disk.
            self._file: BinaryIO = self._path.open("w+b", buffering=0) if folder else io.BytesIO()
        self._append(",".join(LAYOUTS[name]) + "\n")

    def write(self, rows: Iterable[tuple[Any, ...]]) -> None:
        """Append rows whose text cells went through `cell`."""
        self._append("".join([self._template % row for row in rows]))

    def columns(self) -> Columns:
        """All that was written, exactly as a later reader of the file will get it."""
        self._file.seek(0)
        return _parse(self._file.read(), self._name, self._path)

    def __exit__(self, *_: object) -> None:
        self._file.close()

    def _append(self, text: str) -> None:
        data, end = text.encode(), self._file.tell()
        try:
            while data:
                data = data[self._file.write(data) :]
        except OSError:
            with writing(self._path):
                self._file.truncate(end)  # Half a row would read as a wrong number.
                raise


def cell(text: str) -> str:
    """Text as one CSV cell."""
    return '"' + text.replace('"', '""') + '"' if "," in text or '"' in text else text


def read_table(folder: Path, name: str) -> Columns:
    path = folder / f"{name}.csv"
    try:
        return _parse(path.read_bytes(), name, path)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from error


def _parse(data: bytes, name: str, path: Path) -> Columns:
    """Columns by name. A row that was cut short, and columns added later, are passed over."""
    layout = LAYOUTS[name]
    try:
        header, *rows = data[: data.rfind(b"\n") + 1].decode("utf-8-sig").splitlines()
        if tuple(next(csv.reader([header])))[: len(layout)] != layout:
            raise ValueError(f"its columns should start with {','.join(layout)}")
        table = _load(rows, np.dtype([(column, _type_of(column)) for column in layout]))
    except ValueError as error:
        raise InputError(f"{path}: not as twin wrote it: {error}") from error
    return {column: table[column] for column in layout}


def _load(rows: Sequence[str], dtype: np.dtype) -> np.ndarray:
    if not rows:
        return np.empty(0, dtype)
    used = range(len(dtype.descr))
    return np.loadtxt(
        rows, dtype, comments=None, delimiter=",", quotechar='"', usecols=used, ndmin=1
    )


def _type_of(column: str) -> type:
    return object if column in TEXT_COLUMNS else int if column in COUNT_COLUMNS else float


def _format_of(column: str) -> str:
    return (
        "%.7g"
        if column in COVARIANCE
        else {object: "%s", int: "%d", float: "%.6f"}[_type_of(column)]
    )
