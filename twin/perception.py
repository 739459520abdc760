"""The right half of the loop: scans in, detections and tracks out. It needs no simulator."""

from collections import deque
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import ArrayLike
from pydantic import ValidationError

from detector.detection import Detection
from detector.detector import Detector
from scenes.base.errors import InputError
from scenes.base.settings import Settings
from scenes.base.workers import Workers
from scenes.scene import Scene
from sensors.lidar import Lidar
from sensors.noise import NoiseSettings
from sensors.scan import Scan
from tracker.estimate import TrackEstimate
from tracker.profiles import PerceptionSettings
from tracker.tracker import Tracker
from twin.arrays import FARTHEST_RETURN, numbers, scan_of_points, scan_of_ranges
from twin.stopwatch import Stopwatch

Model = TypeVar("Model", bound=Settings)


class Percept(NamedTuple):
    """What one scan gave.

    Attributes:
        detections: those in this scan, though the tracker gets them only after the latency.
        tracks: the confirmed tracks, for the time at which the scan ended.
        classes: per ray or point: 0 no return, 1 background, 2 unknown, 3 flying; None for a
            lost scan.
    """

    detections: list[Detection]
    tracks: list[TrackEstimate]
    classes: np.ndarray | None


class Perception:
    """One observer's detector and tracker. The world frame is in metres with Z up.

    Args:
        settings: a profile's name, or what a scenario has under `perception`.
        prior: the site, when the settings ask for a `prior_map`.
        noise: what a scenario has under `noise`: the error that the tracker should expect of
            the poses given to `update_ranges` and `update_points`.
    """

    def __init__(
        self,
        settings: PerceptionSettings | Mapping[str, Any] | str = "default",
        prior: Scene | None = None,
        *,
        noise: NoiseSettings | Mapping[str, Any] | None = None,
        workers: Workers | None = None,
        stopwatch: Stopwatch | None = None,
    ) -> None:
        self.settings = settings = _validated(PerceptionSettings, settings)
        self._covariance = _validated(NoiseSettings, noise or {}).matrix()
        if settings.prior_map != (prior is not None):
            raise InputError("prior_map: true and a prior scene go together; only one is given")
        triangles = None if prior is None else prior.vertices[prior.faces]
        self.stopwatch = stopwatch or Stopwatch()
        self._detector = Detector(settings.detector, triangles, workers)
        self._tracker = Tracker(settings.tracker, settings.detector)
        self._in_flight: deque[tuple[Scan, list[Detection]]] = deque()
        self._time = -np.inf

    def update(self, scan: Scan) -> Percept:
        """Take the next scan of a `Simulation`."""
        if not isinstance(scan, Scan):
            raise InputError("update takes a Scan; give arrays to update_ranges or update_points")
        self.settings.require_buffer_for_latency(scan.lidar.rate)
        self._advance(scan.time)
        with self.stopwatch("detector"):
            findings = self._detector.update(scan)
        self._in_flight.append((scan, findings.detections))
        with self.stopwatch("tracker"):
            tracks = self._tracker.update(scan.time, scan, self._arrivals(), self._detector.map)
        with self.stopwatch("detector"):
            shielded = self.settings.tracker.shield_tracked
            self._detector.learn(self._tracker.tracked_rays() if shielded else None)
        return Percept(findings.detections, tracks, findings.classes)

    def update_ranges(
        self,
        time: float,
        ranges: ArrayLike,
        lidar: Lidar,
        pose: ArrayLike,
        *,
        times: ArrayLike | None = None,
        mask: ArrayLike | None = None,
        ground: ArrayLike | None = None,
    ) -> Percept:
        """Take an organised scan that ended at `time`, in seconds.

        Args:
            ranges: (beams, columns) m in firing order; 0 or NaN is a ray with no return.
            lidar: from `load_lidar`.
            pose: the sensor frame in the world, 4 × 4; or (columns, 4, 4) to deskew the scan.
            times: (columns,) s, when each column fired; by default at `time`.
            mask: (beams, columns) bool, rays whose lack of a return does not show empty space,
                such as those the airframe blocks.
            ground: (3,) m, a world point known to be on the ground, as from a rangefinder.
        """
        return self._take(scan_of_ranges(time, ranges, lidar, pose, times, mask), ground)

    def update_points(
        self,
        time: float,
        points: ArrayLike,
        pose: ArrayLike,
        *,
        times: ArrayLike | None = None,
        ground: ArrayLike | None = None,
    ) -> Percept:
        """Take an unorganised cloud that ended at `time`, in seconds.

        It has no rays without a return, so the sky is never mapped as free: a target is first
        detected only where earlier returns came from behind it.

        Args:
            points: (n, 3) m in the sensor's frame; NaN and zero rows are passed over.
            pose: that frame in the world, 4 × 4; or (n, 4, 4) to deskew the cloud by `times`.
            times: (n,) s, when each point was measured; by default at `time`.
            ground: as for `update_ranges`.
        """
        scan, rays = scan_of_points(time, points, pose, times)
        percept = self._take(scan, ground)
        assert percept.classes is not None
        return percept._replace(classes=percept.classes.reshape(-1)[rays] * (rays >= 0))

    def coast(self, time: float) -> Percept:
        """Move on to `time`, in seconds, when the scan that was due then never came."""
        self._advance(time)
        with self.stopwatch("tracker"):
            tracks = self._tracker.update(time, None, self._arrivals(), self._detector.map)
        return Percept([], tracks, None)

    def obstacles(self, centre: ArrayLike, radius: float) -> np.ndarray:
        """(n, 3) m, the centres of the map's occupied voxels within `radius` of `centre`."""
        return self._detector.map.occupied_within(np.asarray(centre), radius)

    def _take(self, scan: Scan, ground: ArrayLike | None) -> Percept:
        point = None if ground is None else numbers("ground", ground, (3,))
        if (
            point is not None
            and not np.linalg.norm(point - scan.poses[-1, :3, 3]) < FARTHEST_RETURN
        ):
            raise InputError(f"ground must be a point near the sensor, not {point}")
        return self.update(replace(scan, covariance=self._covariance, ground=point))

    def _advance(self, time: float) -> None:
        if not self._time < time < np.inf:
            raise InputError(f"scan times must increase, but {time} s follows {self._time} s")
        self._time = time

    def _arrivals(self) -> list[tuple[Scan, list[Detection]]]:
        due = self._time - self.settings.detector.latency + 1e-6
        count = sum(scan.time <= due for scan, _ in self._in_flight)
        return [self._in_flight.popleft() for _ in range(count)]


def _validated(model: type[Model], given: Model | Mapping[str, Any] | str) -> Model:
    try:
        return model.model_validate(dict(given) if isinstance(given, Mapping) else given)
    except ValidationError as error:
        problems = (f"{'.'.join(map(str, item['loc']))}: {item['msg']}" for item in error.errors())
        raise InputError("\n".join(problems)) from error
