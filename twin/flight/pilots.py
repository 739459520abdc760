"""Pilots turn a step of a flight into references. These are the ones that fly a course."""

from dataclasses import dataclass
from functools import lru_cache, singledispatch
from typing import Protocol

import numpy as np

from scenarios.flights.course import POSITION, STEP, Course, joined
from scenarios.flights.ground import Wait
from scenarios.flights.plugin import Python
from scenarios.flights.step import Outset, ScriptedStep, Step
from sensors.settings import LidarSettings
from twin.flight.awareness import Awareness
from twin.flight.plugins import VectorFunction
from twin.flight.reference import YAW, bearings, references_for
from twin.frame import Event

CHUNK = 1000  # steps of a course that are sampled at once


@dataclass(frozen=True, eq=False)
class Briefing:
    """What a pilot is told at the start of its step, at `time`; it reports into `events`."""

    name: str
    time: float
    outset: Outset
    lidar: LidarSettings | None
    events: list[Event]


class Pilot(Protocol):
    finished: bool

    def first_reference(self) -> np.ndarray:
        """(COLUMNS,), for the instant at which the step begins."""

    def references(self, steps: int, awareness: Awareness) -> np.ndarray:
        """(steps + 1, COLUMNS), from now until `steps` physics steps later."""


@singledispatch
def pilot_for(step: Step, briefing: Briefing) -> Pilot:
    """The pilot of a step. Those of guided steps register themselves."""
    raise NotImplementedError(step.type)


class CoursePilot:
    def __init__(self, step: Step, course: Course, chunk: int = CHUNK) -> None:
        self.finished = False
        self._step, self._course, self._chunk = step, course, chunk
        self._flown = 0
        self._ahead = self._sample(1)

    def first_reference(self) -> np.ndarray:
        return self._ahead[0]

    def references(self, steps: int, awareness: Awareness) -> np.ndarray:
        if len(self._ahead) <= steps:
            self._ahead = self._sample(max(steps, self._chunk) + 1)
        rows, self._ahead = self._ahead[: steps + 1], self._ahead[steps:]
        self._flown += steps
        self.finished = self._flown * STEP >= self._course.duration
        if self._step.heading == "track" and awareness.tracks:
            sights = [track.position - rows[0, POSITION] for track in awareness.tracks]
            rows[:, YAW] = bearings(min(sights, key=lambda sight: sight @ sight))
        return rows

    def _sample(self, count: int) -> np.ndarray:
        kinematics = self._course.sample(self._flown, count)
        return references_for(self._step, kinematics, powered=not isinstance(self._step, Wait))


@pilot_for.register
def _scripted(step: ScriptedStep, briefing: Briefing) -> Pilot:
    return CoursePilot(step, step.plan(briefing.outset))


@pilot_for.register
def _python(step: Python, briefing: Briefing) -> Pilot:
    function = VectorFunction(step.function)

    # Each instant is asked for once, in order, and none before zero.
    @lru_cache(maxsize=CHUNK)
    def position(index: int) -> np.ndarray:
        return function(briefing.time + index * STEP, index * STEP)

    def locate(times: np.ndarray) -> np.ndarray:
        below = np.floor(times / STEP + 1e-6).astype(int).clip(0)
        low, high = np.array([(position(i), position(i + 1)) for i in below.tolist()]).swapaxes(
            0, 1
        )
        return low + (high - low) * (times / STEP - below)[:, None]

    course = Course(locate, smoothing=0.2)
    if briefing.outset.entry is not None:
        course = joined(briefing.outset.entry, course, step.speed, step.acceleration)
    return CoursePilot(step, course, chunk=0)
