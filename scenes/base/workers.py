"""Spread compiled work over threads without changing its result."""

import os
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor

# A scan is too little work to feed more threads.
MOST_USEFUL_THREADS = 4


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Workers:
    """The calling thread and `threads - 1` others."""

    def __init__(self, threads: int | None = 1) -> None:
        self.threads = threads or min(usable_cores(), MOST_USEFUL_THREADS)
        self._pool = ThreadPoolExecutor(self.threads - 1) if self.threads > 1 else None

    def share(self, job: Callable[[int, int], object], count: int, piece: int) -> None:
        """Call `job(start, stop)` on disjoint pieces of `range(count)`, as threads come free."""
        if self._pool is None:
            job(0, count)
            return
        starts = iter(range(0, count, piece))

        def take_pieces() -> None:
            for start in starts:
                job(start, min(start + piece, count))

        others = [self._pool.submit(take_pieces) for _ in range(self.threads - 1)]
        take_pieces()
        for other in others:
            if not other.cancel():
                other.result()

    def start(self, job: Callable[[], None]) -> Future[None]:
        """Run `job` beside the caller, or at once if there is no other thread."""
        if self._pool is not None:
            return self._pool.submit(job)
        done: Future[None] = Future()
        job()
        done.set_result(None)
        return done

    def close(self) -> None:
        if self._pool is not None:
            self._pool.shutdown()
