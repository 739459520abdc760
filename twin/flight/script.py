"""One UAV's way through the steps of its flight."""

import math
from dataclasses import dataclass

import numpy as np

from scenarios.flights import steps_of
from scenarios.flights.course import STEP
from scenarios.flights.ground import Wait
from scenarios.flights.shapes import Hover
from scenarios.flights.step import Landmark, Outset, Step, Until
from scenarios.schema import Scenario, Uav
from scenes.airframes import Airframe
from scenes.base.streams import stream
from scenes.scene import Scene
from twin.flight.awareness import Awareness
from twin.flight.pilots import Briefing, Pilot, pilot_for
from twin.flight.reference import KINEMATICS, POWERED
from twin.frame import Event, State

EARLY = STEP / 2  # s of slack against rounding when times are compared


@dataclass(frozen=True, eq=False)
class Assignment:
    """One UAV of a scenario, on its site."""

    scenario: Scenario
    name: str
    scene: Scene
    airframe: Airframe

    @property
    def uav(self) -> Uav:
        return self.scenario.uavs[self.name]

    @property
    def steps(self) -> tuple[Step, ...]:
        return steps_of(self.uav.flight)

    def outset(self, number: int, entry: np.ndarray | None) -> Outset:
        """For step `number`, from 0."""
        random = stream(self.scenario.seed, self.name, f"flight step {number}")
        return Outset(entry, self.scene, self.airframe, random, self.scenario.duration)


class Script:
    """Begins each step when the one before ends, and holds still after the last.

    Attributes:
        latest: (COLUMNS,) the reference for the present instant.
    """

    def __init__(self, assignment: Assignment, events: list[Event]) -> None:
        self.name, self._steps = assignment.name, assignment.steps
        self._assignment, self._events = assignment, events
        self._cuts = [fault for fault in assignment.uav.faults if fault.type == "motors_off"]
        self._begin(0, self._steps[0], 0.0, None)

    @property
    def grounded(self) -> bool:
        """Whether the UAV is meant to be touching the ground."""
        return self.step.starts_on_ground or self.step.ends_on_ground

    def advance(self, time: float, awareness: Awareness, truth: dict[str, State]) -> None:
        """Begin the next step if this one is over. `truth` serves conditions on a named UAV."""
        while self._is_over(time, awareness, truth):
            number = self._number + 1
            step = self._steps[number] if number < len(self._steps) else self._rest()
            self._begin(number, step, time, self.latest[KINEMATICS])

    def abandon(self, time: float) -> None:
        """Drop what is left of the flight, and come to rest."""
        self._begin(len(self._steps), self._rest(), time, self.latest[KINEMATICS])

    def fill(self, references: np.ndarray, time: float, awareness: Awareness) -> None:
        """Write the coming steps' references into `references` (steps, COLUMNS)."""
        rows = self.pilot.references(len(references), awareness)
        references[:], self.latest = rows[:-1], rows[-1]
        for fault in self._cuts:
            times = time + EARLY + STEP * np.arange(len(references))
            references[[fault.active(t) for t in times], POWERED] = 0

    def _begin(self, number: int, step: Step, time: float, entry: np.ndarray | None) -> None:
        self._number, self._began, self.step = number, time, step
        outset, lidar = self._assignment.outset(number, entry), self._assignment.uav.lidar
        self.pilot: Pilot = pilot_for(step, Briefing(self.name, time, outset, lidar, self._events))
        self.latest = self.pilot.first_reference()

    def _rest(self) -> Step:
        landed = self.step.ends_on_ground and (self.pilot.finished or self.step.starts_on_ground)
        return Wait() if landed else Hover(acceleration=self.step.acceleration)

    def _is_over(self, time: float, awareness: Awareness, truth: dict[str, State]) -> bool:
        step = self.step
        if self.pilot.finished:
            return True
        if step.duration is not None and time + EARLY >= self._began + step.duration:
            return True
        return step.until is not None and self._holds(step.until, time, awareness, truth)

    def _holds(
        self, until: Until, time: float, awareness: Awareness, truth: dict[str, State]
    ) -> bool:
        if until.time is not None and time + EARLY >= until.time:
            return True
        if until.track is not None and until.track == bool(awareness.tracks):
            return True
        distance = self._distance(until.of, awareness, truth)
        return distance <= (until.within or np.nan) or distance >= (until.beyond or np.nan)

    def _distance(
        self, to: Landmark | None, awareness: Awareness, truth: dict[str, State]
    ) -> float:
        """NaN, which meets no bound, if there is nothing to measure to."""
        if to is None:
            return np.nan
        if to == "track":
            own = awareness.own.position
            return min(
                (math.dist(own, track.position) for track in awareness.tracks), default=np.nan
            )
        return math.dist(
            truth[self.name].position, truth[to].position if isinstance(to, str) else to
        )
