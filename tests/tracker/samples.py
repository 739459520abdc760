"""A tracker fed with chosen points, with no sensor and no detector."""

import numpy as np

from detector.detection import Detection
from sensors.datasheet import LIDARS
from sensors.lidar import Lidar
from sensors.scan import Scan
from tests.detector.samples import map_of, profile
from tracker.tracker import Tracker

# Six returns about a target's centre.
BODY = 0.125 * np.vstack([np.eye(3), -np.eye(3)])


def scan_of_points(points, time):
    """One row of rays from the origin, fired at one instant."""
    points = np.reshape(points, (-1, 3))
    columns = 16 * (len(points) // 16 + 1)
    ranges, directions = np.zeros((1, columns), "f4"), np.zeros((3, 1, columns), "f4")
    ranges[0, : len(points)] = np.linalg.norm(points, axis=1)
    directions[:, 0, : len(points)] = points.T / ranges[0, : len(points)]
    origins, firing = np.zeros((3, columns), "f4"), np.ones(columns, bool)
    unit = Lidar(LIDARS["os1-128"], origins, directions, 0.0, None, firing, 10)
    poses = np.broadcast_to(np.eye(4), (columns, 4, 4))
    return Scan(unit, time, ranges, np.full(columns, time), poses, np.zeros((1, columns), bool))


class Bench:
    """`occupied` are the indices of the map's occupied voxels."""

    def __init__(self, name="default", occupied=(), **tracker):
        settings = profile(name, tracker=tracker, detector={"latency": 0})
        self.tracker = Tracker(settings.tracker, settings.detector)
        self.map = map_of(dict.fromkeys(occupied, 0.0), settings.detector)
        self.scans = 0

    def step(self, detected=(), doubtful=(), undetected=()):
        """Take 0.1 s. Each argument lists the clusters of (n, 3) returns of that kind."""
        self.scans += 1
        time = self.scans / 10
        clusters = [np.reshape(each, (-1, 3)) for each in (*detected, *doubtful, *undetected)]
        scan = scan_of_points(np.vstack([np.empty((0, 3)), *clusters]), time)
        detections = [
            Detection(time, each.mean(axis=0), len(each), index >= len(detected))
            for index, each in enumerate(clusters[: len(detected) + len(doubtful)])
        ]
        return self.tracker.update(time, scan, [(scan, detections)], self.map)

    def repeat(self, count, **clusters):
        return [self.step(**clusters) for _ in range(count)]
