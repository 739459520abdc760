"""Fly a scenario, score it, and write its run folder."""

import contextlib
import logging
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from scenarios.loading import Source, load_scenario
from scenarios.schema import Scenario
from scenes.base.errors import InputError
from twin.frame import Frame
from twin.results.folder import OutputFolder
from twin.results.result import Result
from twin.results.run_folder import RunLog
from twin.simulation import Simulation

# Something that watches a run, such as a progress bar. It is entered before the first frame,
# gives the function to call with each frame, and is left however the run ends.
Sink = Callable[
    [Simulation, OutputFolder | None], contextlib.AbstractContextManager[Callable[[Frame], object]]
]


def run(
    scenario: Source,
    out: str | Path | None = None,
    threads: int | None = None,
    *,
    sinks: Sequence[Sink] = (),
) -> Result:
    """Fly a scenario, or whatever `load_scenario` takes, and judge it by its expectations.

    Args:
        out: the run folder to write; nothing is written without it. A run that is cut short
            leaves what was flown there, marked as incomplete, and raises what stopped it.
        threads: how many to use; the result does not depend on it.
    """
    started = time.perf_counter()
    if not isinstance(scenario, Scenario):
        scenario = load_scenario(scenario)
    folder = None if out is None else OutputFolder(out, "run")
    with Simulation(scenario, threads) as simulation, RunLog(scenario, folder) as log:
        clock = _Clock(started)

        def conclude(stopped: str | None) -> Result:
            result = log.finish(simulation.pilot_metrics(), clock.timing(simulation), stopped)
            return result

        try:
            with contextlib.ExitStack() as stack:
                watchers = [stack.enter_context(sink(simulation, folder)) for sink in sinks]
                for frame in simulation:
                    log.add(frame)
                    clock.scans += 1
                    for watch in watchers:
                        watch(frame)
        except BaseException as error:
            if folder:
                # The folder already says incomplete, and the first error is the one to report.
                with contextlib.suppress(Exception):
                    conclude(_reason(error))
                logging.getLogger("twin").warning("the incomplete run is in %s", folder.path)
            raise
        return conclude(None)


class _Clock:
    """Wall time, from `started` to now as the setup, and from now on as the loop."""

    def __init__(self, started: float) -> None:
        self.scans = 0
        self._loop_started = time.perf_counter()
        self._setup = self._loop_started - started

    def timing(self, simulation: Simulation) -> dict[str, Any]:
        stages = simulation.stage_seconds.items()
        return {
            "scans": self.scans,
            "setup_s": round(self._setup, 3),
            "loop_s": round(time.perf_counter() - self._loop_started, 3),
            "stages_ms": {
                name: round(1e3 * total / max(self.scans, 1), 3) for name, total in stages
            },
        }


def _reason(error: BaseException) -> str:
    if isinstance(error, KeyboardInterrupt):
        return "interrupted"
    return str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
