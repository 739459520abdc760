"""The state that guidance works with, and small operations on it."""

import math
from dataclasses import dataclass

import numpy as np

TICK = 0.05  # s between decisions
ARRIVAL_GAIN = 1.2  # m/s of approach per m of distance
VELOCITY_GAIN = 3.0  # 1/s
LOOK_BACK = 0.7  # s


@dataclass(frozen=True, eq=False)
class Kinematics:
    """In the world frame at `time`: arrays (3,) in m, m/s and m/s²."""

    time: float
    position: np.ndarray
    velocity: np.ndarray
    acceleration: np.ndarray

    @staticmethod
    def at_rest(position: np.ndarray) -> "Kinematics":
        return Kinematics(0.0, position, np.zeros(3), np.zeros(3))

    def shifted(self, offset: np.ndarray) -> "Kinematics":
        """A copy that shares no array with this one."""
        position = self.position + offset
        return Kinematics(self.time, position, self.velocity.copy(), self.acceleration.copy())


def length(vector: np.ndarray) -> float:
    return math.sqrt(vector @ vector)


def unit(vector: np.ndarray) -> np.ndarray:
    """Zero for a zero vector."""
    return vector / max(length(vector), 1e-9)


def capped(vector: np.ndarray, limit: float) -> np.ndarray:
    return vector * (limit / max(length(vector), limit))


def level(vector: np.ndarray) -> np.ndarray:
    return vector * (1, 1, 0)


def approach(own: Kinematics, goal: Kinematics, speed: float, acceleration: float) -> np.ndarray:
    """The acceleration that brings `own` onto a moving goal without overshoot."""
    way = goal.position - own.position
    distance = length(way)
    closing = min(speed, ARRIVAL_GAIN * distance, math.sqrt(acceleration * distance))
    wanted = goal.velocity + closing * unit(way)
    return capped(goal.acceleration + VELOCITY_GAIN * (wanted - own.velocity), acceleration)


def line_of_approach(own: Kinematics, target: Kinematics) -> np.ndarray:
    """The line of sight of a moment ago: unlike the present one, it holds through a close pass."""
    return target.position - own.position - LOOK_BACK * (target.velocity - own.velocity)
