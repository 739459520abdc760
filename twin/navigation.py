"""What a UAV believes about its own state."""

import numpy as np

from scenarios.schema import Uav
from scenes.base.streams import stream
from sensors.noise import NoiseSettings
from sensors.simulated.pose_error import ErrorSource, ScanError
from twin.flight.bullet import bullet
from twin.frame import State

_EXACT = NoiseSettings()
_ZERO = (0, 0, 0)


class Navigation:
    """One pose error per `period` seconds, shared by the UAV's LiDAR and its pilot."""

    def __init__(self, name: str, uav: Uav, seed: int, period: float) -> None:
        self._uav, self._period = uav, period
        self._jumps = [fault for fault in uav.faults if fault.type == "noise"]
        self._source = ErrorSource(stream(seed, name, "pose"), period)
        self._exact = uav.noise == _EXACT and not self._jumps
        self._periods = -1
        self.error = ScanError()
        self.advance(0.0)

    def advance(self, time: float) -> None:
        """Draw the error of the period that ends at `time`, if one does."""
        periods = int(time / self._period + 1e-6)
        if self._exact or periods == self._periods:
            return
        self._periods = periods
        jumps = [fault.noise for fault in self._jumps if fault.active(time)]
        self.error = self._source.draw(jumps[-1] if jumps else self._uav.noise)

    def measured(self, true: State) -> State:
        """Σ_w says nothing of velocities, so those are exact."""
        if self._exact:
            return true
        x, y, z, w = bullet.getQuaternionFromEuler(self.error.attitude)
        _, orientation = bullet.multiplyTransforms(_ZERO, true.orientation, _ZERO, (-x, -y, -z, w))
        position = true.position - self.error.position
        return State(position, true.velocity, np.array(orientation), true.angular_velocity)
