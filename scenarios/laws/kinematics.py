"""The state that guidance works with, and small operations on it."""

import math
from dataclasses import dataclass

import numpy as np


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
