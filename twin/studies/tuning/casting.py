"""The returns of UAVs against an empty sky, by the simulator's own sensor model."""

from typing import NamedTuple

import numpy as np

from scenes.airframes import Airframe
from sensors.lidar import Lidar
from sensors.scan import Rays
from sensors.simulated.pose_error import ScanError
from sensors.simulated.returns import SCENE, Echoes, Receiver
from sensors.simulated.targets import Path, Target, add_echoes, footprint_of


class Returns(NamedTuple):
    """(n, 3) points in the sensor frame, m, and (n,) the number of the UAV that gave each."""

    points: np.ndarray
    uavs: np.ndarray


class Sky:
    """One scan of a sensor at rest at zero. Only the rays that can hit a UAV are cast."""

    def __init__(self, lidar: Lidar, receiver: Receiver, rng: np.random.Generator) -> None:
        self._lidar, self._receiver, self._rng = lidar, receiver, rng
        self._rays = Rays(lidar.origins, lidar.directions)
        self._footprint = footprint_of(lidar)
        self._times = np.arange(lidar.columns) / lidar.columns
        shape = lidar.beams, lidar.columns
        self._echoes = Echoes(
            np.full(shape, np.inf, np.float32),
            np.zeros(shape, np.float32),
            np.full(shape, SCENE, np.int16),
        )
        self._struck = np.empty(0, int)
        self._uavs = 0

    def add(self, airframe: Airframe, ends: np.ndarray) -> Returns:
        """Add a UAV that flies between the (2, 7) poses `ends`, and give the scan as it is now."""
        target = Target(airframe, Path(np.array([0.0, 1.0]), ends), self._rng)
        add_echoes(self._echoes, self._uavs, target, self._rays, self._times, self._footprint)
        self._uavs += 1
        self._struck = np.flatnonzero(self._echoes.source != SCENE)
        return self._returns()

    def clear(self) -> None:
        for image, empty in zip(self._echoes, (np.inf, 0, SCENE), strict=True):
            image.put(self._struck, empty)
        self._uavs = 0

    def _returns(self) -> Returns:
        lidar, rays = self._lidar, self._struck
        in_reach = self._echoes.distance.take(rays) <= self._receiver.reach
        rays = rays[in_reach & lidar.firing[rays % lidar.columns]]
        echoes = Echoes(*(image.take(rays)[None] for image in self._echoes))
        ranges = self._receiver.ranges(echoes, ScanError(), int(self._rng.integers(2**62)))[0]
        returned = ranges > 0
        rays, lengths = rays[returned], ranges[returned].astype(float) - lidar.beam_offset
        directions = lidar.directions.reshape(3, -1)[:, rays]
        points = lidar.origins[:, rays % lidar.columns] + lengths * directions
        return Returns(np.ascontiguousarray(points.T), echoes.source[0, returned])
