"""One object that the tracker follows."""

from dataclasses import dataclass, field

import numpy as np

from tracker.estimate import TrackEstimate
from tracker.filters import Belief, position_determinant


@dataclass(eq=False)
class Track:
    """Attributes:
    belief: as of the latest measurement, or of the end of a later scan that gave none.
    current: `belief` carried to the end of the latest scan.
    returns: the sum over its detections.
    rays: the flat indices of its returns in the latest scan.
    id: 0 until it is confirmed.
    """

    belief: Belief
    current: Belief
    last_seen: float
    last_detected: float
    returns: int
    detections: int = 1
    rays: np.ndarray = field(default_factory=lambda: np.empty(0, np.int32))
    id: int = 0

    def estimate(self) -> TrackEstimate:
        time, mean = self.current.time, self.current.mean
        position, velocity, acceleration = mean.reshape(3, 3).copy()
        covariance = self.current.covariance.copy()
        return TrackEstimate(
            self.id, time, position, velocity, acceleration, covariance, self.last_seen
        )


def uncertainty(belief: Belief, root: int) -> float:
    """det(P)^(1/root) of the position; the sixth root is a mean standard deviation in m."""
    return position_determinant(belief.covariance) ** (1 / root)
