"""One trial, as a worker flies it."""

import contextlib
import gc
import logging
import pickle
import threading
import time
from collections.abc import Iterator
from pathlib import Path

from distributed import get_worker

from scenes.base.errors import InputError
from twin.studies.sweeps.record import Record

# PyBullet, plug-ins and the log belong to the process, so its trials take turns.
_ONE_AT_A_TIME = threading.Lock()


def fly_trial(pickled: bytes, shipment_name: str, code: str) -> Record:
    """Whatever the trial raises becomes its record; only an unfit worker raises.

    The scenario comes as bytes, and the imports wait, so that a scheduler loads none of it.
    """
    from scenarios.files.saving import with_files
    from twin.runner import run
    from twin.studies.sweeps.fingerprint import code_hash

    worker = get_worker()
    if code != code_hash():
        raise InputError(
            f"the worker at {worker.address} has another version of uav-lidar-twin; install the "
            "same one everywhere and restart the workers"
        )
    shipment = worker.plugins.get(shipment_name)
    if shipment is None or not shipment.unpacked:
        raise InputError(f"the worker at {worker.address} could not store the input files")

    def copy_of(path: Path) -> Path:
        return shipment.copies[str(path)]

    with _ONE_AT_A_TIME, _collected_warnings() as warnings:
        started, metrics = time.perf_counter(), {}
        try:
            result = run(with_files(pickle.loads(pickled), copy_of), threads=1)
            metrics = result.metrics | {each.subject: each.value for each in result.expectations}
            status = "passed" if result.passed else "failed"
            problem = "; ".join(str(each) for each in result.expectations if not each.passed)
        except (Exception, SystemExit) as error:
            status = "error"
            problem = (
                str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
            )
        # A run's large arrays hang on cycles, which Python is in no hurry to collect.
        gc.collect()
    problem, *notes = (
        " ".join(shipment.as_at_home(text).split("\n")) for text in (problem, *warnings)
    )
    return Record(status, metrics, problem, tuple(notes), round(time.perf_counter() - started, 3))


@contextlib.contextmanager
def _collected_warnings() -> Iterator[dict[str, None]]:
    warnings: dict[str, None] = {}

    def collect(entry: logging.LogRecord) -> bool:
        if entry.levelno >= logging.WARNING:
            warnings[entry.getMessage()] = None
        return False

    logger = logging.getLogger("twin")
    logger.addFilter(collect)
    try:
        yield warnings
    finally:
        logger.removeFilter(collect)
