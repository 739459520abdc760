"""What the tracker reports."""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True, eq=False)
class TrackEstimate:
    """A confirmed track at `time`, in the world frame and SI units.

    Attributes:
        id: unique for one observer, counted from 1 in order of confirmation.
        covariance: (9, 9), of position, velocity and acceleration.
        last_seen: s, the time of its latest measurement.
    """

    id: int
    time: float
    position: np.ndarray
    velocity: np.ndarray
    acceleration: np.ndarray
    covariance: np.ndarray
    last_seen: float
