"""Wall-clock time by stage. It never feeds back into a run."""

import time
from collections.abc import Iterator
from contextlib import contextmanager

STAGES = ("physics", "lidar", "detector", "tracker")


class Stopwatch:
    def __init__(self) -> None:
        self.seconds = dict.fromkeys(STAGES, 0.0)

    @contextmanager
    def __call__(self, stage: str) -> Iterator[None]:
        start = time.perf_counter()
        yield
        self.seconds[stage] += time.perf_counter() - start
