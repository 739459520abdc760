"""`twin sweep`: the indoor worked example, speed on one worker and two, and memory."""

import argparse
import contextlib
import json
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import psutil
from tables import print_table

import twin
from twin.studies.sweeps.journal import JOURNAL
from twin.studies.sweeps.tabulation import setting_table


class Watched(NamedTuple):
    """By trial, as they finished: when, s; its time in flight, s; and the memory then, MB."""

    finished: np.ndarray
    flying: np.ndarray
    own_memory: np.ndarray
    worker_memory: np.ndarray


def main() -> None:
    parts = {"example": example, "speed": speed, "memory": memory}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=parts)
    parser.add_argument("--small", action="store_true", help="only check that it runs")
    options = parser.parse_args()
    for name in [options.only] if options.only else parts:
        parts[name](options.small)


def example(small: bool) -> None:
    result = twin.sweep(
        "indoor",
        {"uavs.observer.perception.detector.d_cluster": [0.05, 0.1, 0.3, 1, 2, 3]},
        1 if small else 4,
        draw={"uavs.left.flight.position": "uniform([0, 2, 1.8], [1, 3, 2.4])"},
        overrides={"duration": 2 if small else 8},
        maximize="observer.detector.recall",
        workers=1 if small else 2,
    )
    names = "detector.recall", "detector.precision", "tracker.precision"
    metrics = [f"observer.{name}" for name in names]
    print_table(*setting_table(result.summary, metrics))


def speed(small: bool) -> None:
    trials, duration = (4, 0.5) if small else (16, 30)
    twin.run(twin.load_scenario("outdoor", {"duration": 1}))  # Compile first.
    rows, rates = [], []
    for workers in 1, 2:
        seen = watch("outdoor", seeds=trials, overrides={"duration": duration}, workers=workers)
        # Each worker's first trial also imports the package and loads its compiled code.
        busy = (seen.finished[-workers:] - seen.finished[:workers]).sum()
        rates.append(
            3600 * np.array([trials / seen.finished[-1], workers * (trials - workers) / busy])
        )
        overhead = 1 - seen.flying[workers:].sum() / busy
        whole, steady = (
            f"{r:.0f} ({r / one:.2f}×)" for r, one in zip(rates[-1], rates[0], strict=True)
        )
        rows.append([str(workers), whole, steady, f"{100 * overhead:.1f} %"])
    header = f"trials an hour, over {trials} of {duration:g} s", "after each worker's first"
    print_table(["workers", *header, "its time outside the loop"], rows)


def memory(small: bool) -> None:
    trials = 10 if small else 500
    overrides = {"duration": 0.2, "uavs.observer.perception.profile": "default"}
    seen = watch("indoor", seeds=trials, overrides=overrides, workers=1 if small else 2)
    rows = [
        [
            f"{part[0] + 1} to {part[-1] + 1}",
            *(f"{values[part].max():.0f}" for values in (seen.own_memory, seen.worker_memory)),
        ]
        for part in np.array_split(np.arange(trials), 5)
    ]
    print_table(["trials", "the sweep and its scheduler, MB", "the largest worker, MB"], rows)


def watch(scenario: str, **arguments: Any) -> Watched:
    samples: list[tuple[float, ...]] = []
    with tempfile.TemporaryDirectory() as folder, ThreadPoolExecutor(1) as pool:
        journal, started, size = Path(folder, JOURNAL), time.perf_counter(), 0
        sweep = pool.submit(twin.sweep, scenario, out=folder, **arguments)
        running = True
        while running:
            running = not sweep.done()
            time.sleep(0.02)
            if journal.exists() and size != (size := journal.stat().st_size):
                now, lines = time.perf_counter() - started, journal.read_bytes().split(b"\n")[1:-1]
                for line in lines[len(samples) :]:
                    samples.append((now, json.loads(line)["loop_seconds"], *megabytes()))
        if errors := [row["error"] for row in sweep.result().trials if row["error"]]:
            raise SystemExit(errors[0])
    return Watched(*np.transpose(samples))


def megabytes() -> tuple[float, float]:
    own, largest = psutil.Process(), 0
    with contextlib.suppress(psutil.NoSuchProcess):  # The workers end with the last trial.
        largest = max((child.memory_info().rss for child in own.children()), default=0)
    return own.memory_info().rss / 1e6, largest / 1e6


if __name__ == "__main__":
    main()
