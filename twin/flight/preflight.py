"""Checks of every flight before a run. They need no PyBullet and run none of the user's code."""

from __future__ import annotations

import logging
from contextlib import suppress
from itertools import combinations
from typing import TYPE_CHECKING

import numpy as np

from scenarios.flights import steps_of
from scenarios.flights.course import ACCELERATION, POSITION, STEP, VELOCITY, Course
from scenarios.flights.ground import is_buried, spell
from scenarios.flights.guided import GuidedStep
from scenarios.flights.plugin import Plugin
from scenarios.flights.step import NoPosition, ScriptedStep, Step
from scenarios.names import suggestion
from scenes.airframes import Airframe
from scenes.base.errors import InputError
from scenes.scene import Scene
from twin.flight.autopilot import LEAST_LIFT, MOST_TILT
from twin.flight.multirotor import GRAVITY, hull_points, thrust_needed
from twin.flight.script import outset_for

if TYPE_CHECKING:
    from scenarios.schema import Scenario

log = logging.getLogger("twin")

THRUST_RESERVE = 0.05  # the share that steering needs
GRAZE = 0.01  # m by which a hull may seem to overlap the scene
GROUND_ZONE = 0.5  # m from its place on the ground, within which a step may touch the scene
STRIDE = 4  # physics steps between the points that are tested against the scene
BATCH = 20_000  # physics steps that are checked at once


def check_flights(scenario: Scenario, scene: Scene, airframes: dict[str, Airframe]) -> None:
    """Raise InputError for a flight that cannot start; warn of one that will go wrong."""
    starts = {}
    for name, airframe in airframes.items():
        try:
            for step in steps_of(scenario.uavs[name].flight):
                _check_needs(step, name, scenario)
            start, warnings = _rehearse(scenario, name, scene, airframe)
        except InputError as error:
            raise InputError(f"uavs.{name}.flight: {error}") from error
        if start is not None:
            starts[name] = start
            check_starts({name: start}, scene, airframes)
        for warning in warnings:
            log.warning("%s %s", name, warning)
    _check_apart(starts, airframes)


def check_starts(
    starts: dict[str, np.ndarray], scene: Scene, airframes: dict[str, Airframe]
) -> None:
    for name, start in starts.items():
        if is_buried(scene, start):
            problem = "under the ground"
        elif _first_overlap(start[None], scene, airframes[name]) is not None:
            problem = "inside the ground or an obstacle"
        else:
            continue
        raise InputError(
            f"uavs.{name}.flight: starts {problem}, at {spell(start)}. Move it clear, "
            "or begin with a takeoff step, which stands it on the ground"
        )


def _check_apart(starts: dict[str, np.ndarray], airframes: dict[str, Airframe]) -> None:
    for a, b in combinations(starts, 2):
        x, y, z = starts[b] - starts[a]
        one, other = airframes[a], airframes[b]
        level = one.bottom - other.top < z < one.top - other.bottom
        if level and np.hypot(x, y) < (one.radius + other.radius) / np.sqrt(2):
            raise InputError(f"{a} and {b} start inside each other, at {spell(starts[a])}")


def _check_needs(step: Step, name: str, scenario: Scenario) -> None:
    if step.needs_tracks() and scenario.uavs[name].lidar is None:
        raise InputError(f"{step.type} depends on tracks here, but {name} has no lidar")
    others = [other for other in scenario.uavs if other != name]
    for watched in step.watched_uavs():
        if watched not in others:
            raise InputError(f"no other UAV is called {watched!r}{suggestion(watched, others)}")
    for _, value in step:
        if isinstance(value, Plugin) and not (value.handed_over or value.file.is_file()):
            raise InputError(f"{value.file}: no such file")


def _rehearse(
    scenario: Scenario, name: str, scene: Scene, airframe: Airframe
) -> tuple[np.ndarray | None, list[str]]:
    """Where a flight starts, if that is known, and what is wrong with its scripted steps."""
    start, warnings = None, []
    entry: np.ndarray | None = None
    earliest, on_time = 0.0, True
    for number, step in enumerate(steps_of(scenario.uavs[name].flight)):
        course = None
        if isinstance(step, ScriptedStep):
            with suppress(NoPosition):
                course = step.plan(outset_for(scenario, name, number, scene, airframe, entry))
        elif number == 0 and isinstance(step, GuidedStep):
            start = np.array(step.start)
        if course is None:
            entry, on_time = None, False
            continue
        if number == 0:
            start = course.sample(0, 1)[0, POSITION]
        span = min(_longest(step, course, earliest), max(scenario.duration - earliest, 0))
        for time, place, problem in _problems(step, course, span, scene, airframe, scenario):
            when = f"at t = {earliest + time:.1f} s" if on_time else f"after {time:.1f} s"
            warnings.append(
                f"{problem} in step {number + 1} ({step.type}), {when}, at {spell(place)}"
            )
        entry = course.sample(round(span / STEP), 1)[0]
        if step.until is not None and step.until.depends_on_events():
            on_time = False
            if not np.allclose(entry, course.sample(0, 1)[0]):
                entry = None
        else:
            earliest += span
    return start, warnings


def _longest(step: Step, course: Course, began: float) -> float:
    deadline = np.inf if step.until is None or step.until.time is None else step.until.time
    return max(0.0, min(course.duration, step.duration or np.inf, deadline - began))


def _problems(
    step: Step, course: Course, span: float, scene: Scene, airframe: Airframe, scenario: Scenario
) -> list[tuple[float, np.ndarray, str]]:
    """The time, place and wording of the first overload and the first strike."""
    count = round(span / STEP)
    found: dict[str, tuple[float, np.ndarray, str]] = {}
    for first in range(0, count, BATCH):
        rows = course.sample(first, min(BATCH, count - first))
        overload = _first_overload(rows, airframe, np.array(scenario.wind.velocity))
        strike = _first_strike(step, course, rows[:, POSITION], scene, airframe)
        for kind, problem in (("overload", overload), ("strike", strike)):
            if problem is not None and kind not in found:
                row, wording = problem
                found[kind] = (first + row) * STEP, rows[row, POSITION], wording
    return list(found.values())


def _first_overload(
    rows: np.ndarray, airframe: Airframe, wind: np.ndarray
) -> tuple[int, str] | None:
    thrust = thrust_needed(airframe, rows[:, VELOCITY] - wind, rows[:, ACCELERATION])
    weights = np.linalg.norm(thrust, axis=1) / GRAVITY
    tilt = np.arctan2(np.hypot(thrust[:, 0], thrust[:, 1]), thrust[:, 2])
    usable = (1 - THRUST_RESERVE) * airframe.thrust_to_weight
    too_much = (weights > usable) | (tilt > MOST_TILT) | (thrust[:, 2] < LEAST_LIFT)
    if not too_much.any():
        return None
    row = int(too_much.argmax())
    return row, (
        f"cannot follow its flight: it needs {np.linalg.norm(rows[row, ACCELERATION]):.1f} m/s², "
        f"so {weights[row]:.1f} times its weight in thrust (it has {usable:.1f}) at a tilt of "
        f"{np.degrees(tilt[row]):.0f}° (at most {np.degrees(MOST_TILT):.0f}°),"
    )


def _first_strike(
    step: Step, course: Course, positions: np.ndarray, scene: Scene, airframe: Airframe
) -> tuple[int, str] | None:
    rows = np.arange(0, len(positions), STRIDE)
    if step.starts_on_ground or step.ends_on_ground:
        time = 0.0 if step.starts_on_ground else course.duration
        spot = course.locate(np.array([time]))
        rows = rows[np.linalg.norm(positions[rows] - spot, axis=1) > GROUND_ZONE]
    overlap = _first_overlap(positions[rows], scene, airframe)
    return None if overlap is None else (int(rows[overlap]), "will hit the scene")


def _first_overlap(positions: np.ndarray, scene: Scene, airframe: Airframe) -> int | None:
    """The first position at which the scene comes between the centre and a corner of the hull."""
    if not len(positions):
        return None
    gaps = scene.caster.clearance(positions, 2 * airframe.radius)
    close = np.flatnonzero(gaps < airframe.radius)
    if not len(close):
        return None
    corners = hull_points(airframe)
    lengths = np.linalg.norm(corners, axis=1)
    body = min(airframe.top, -airframe.bottom) - GRAZE
    for index in close:
        hits = scene.caster.cast(positions[index], corners / lengths[:, None], airframe.radius)
        if gaps[index] < max(body, GRAZE) or (hits.distance < lengths - GRAZE).any():
            return int(index)
    return None
