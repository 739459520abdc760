"""Fly the scenarios of one `twin run` in turn, whatever becomes of each."""

import contextlib
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

from scenarios.files.finding import short_name
from scenarios.loading import load_scenario
from twin.cli.options import expand_folders, overrides_from
from twin.cli.scoreboard import print_scores, print_verdicts
from twin.cli.terminal import complain, progress, say
from twin.exits import Exit, diagnose
from twin.frame import Frame
from twin.results.folder import new_folder, numbered, slug
from twin.results.junit import check_junit_path, write_junit
from twin.results.verdict import Verdict, repeat_command
from twin.runner import Sink, run
from twin.simulation import Simulation


class Batch:
    def __init__(
        self,
        names: Sequence[str],
        seed: int | None,
        assignments: Sequence[str],
        threads: int | None,
        sinks: Sequence[Sink] = (),
    ) -> None:
        self._sources = expand_folders(names)
        self._alone = len(self._sources) == 1
        self._overrides = overrides_from(assignments, seed)
        self._seed = seed
        self._assignments = assignments
        self._threads = threads
        self._sinks = [*sinks, _progress_bar]

    def fly(self, out: Path | None, junit: Path | None) -> Exit:
        """Fly them all, print what came of it, and give the worst exit code."""
        # Until a scenario has been flown, the JUnit file must not show it as passed.
        verdicts = [self._unflown(source) for source in self._sources]
        if junit:
            check_junit_path(junit)
            write_junit(junit, verdicts)
        root = out or new_folder(_label(self._sources[0]) if self._alone else "batch")
        for index, (source, folder) in enumerate(self._folders(root).items()):
            verdicts[index] = verdict = self._fly_one(source, folder)
            if junit:
                write_junit(junit, verdicts)
            if verdict.exit == Exit.INTERRUPTED:
                break
            if not self._alone:
                say(f"[{index + 1}/{len(verdicts)}] {source}: {verdict.exit.word}", sys.stderr)
        if not self._alone:
            print_verdicts(verdicts)
        elif verdicts[0].error:
            complain(verdicts[0].error)
        if out is None and not any(root.iterdir()):
            root.rmdir()
        return max(verdict.exit for verdict in verdicts)

    def _fly_one(self, source: str, folder: Path) -> Verdict:
        started, seed = time.perf_counter(), self._seed
        try:
            scenario = load_scenario(source, self._overrides)
            seed = scenario.seed
            result = run(scenario, folder, self._threads, sinks=self._sinks)
        except (Exception, KeyboardInterrupt) as error:
            code, message = diagnose(error)
            command = repeat_command(source, seed, self._assignments)
            return Verdict(source, command, code, (), message, time.perf_counter() - started)
        verdict = Verdict(
            source,
            repeat_command(source, seed, self._assignments),
            Exit.PASSED if result.passed else Exit.FAILED,
            result.expectations,
            seconds=time.perf_counter() - started,
            folder=folder,
        )
        if self._alone:
            print_scores(result, verdict)
        return verdict

    def _unflown(self, source: str) -> Verdict:
        command = repeat_command(source, self._seed, self._assignments)
        return Verdict(source, command, Exit.INTERRUPTED, error="not flown")

    def _folders(self, root: Path) -> dict[str, Path]:
        if self._alone:
            return {self._sources[0]: root}
        folders, taken = {}, set()
        for source in self._sources:
            # Some file systems do not tell upper case from lower.
            name = next(name for name in numbered(_label(source)) if name.lower() not in taken)
            taken.add(name.lower())
            folders[source] = root / name
        return folders


def _label(source: str) -> str:
    return slug(short_name(Path(source)))


@contextlib.contextmanager
def _progress_bar(simulation: Simulation, _: object) -> Iterator[Callable[[Frame], None]]:
    with progress(simulation.scenario.name, len(simulation)) as advance:
        yield lambda frame: advance()
