"""What the detector says about a scan."""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np


class PointClass(IntEnum):
    NO_RETURN = 0
    BACKGROUND = 1
    UNKNOWN = 2
    FLYING = 3


@dataclass(frozen=True, eq=False)
class Detection:
    """One flying cluster.

    Attributes:
        time: s, the mean firing time of its returns.
        position: (3,) m, world frame, the mean of its returns.
        points: how many returns it has.
        doubtful: whether it might stand on something too thin to see at that distance.
    """

    time: float
    position: np.ndarray
    points: int
    doubtful: bool = False


@dataclass(frozen=True, eq=False)
class Findings:
    """The detections of the scan that ended at `time`, and a `PointClass` per ray."""

    time: float
    detections: list[Detection]
    classes: np.ndarray
