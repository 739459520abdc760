"""Turn the mean of a cluster into a measurement of its target's centre."""

import math
from typing import NamedTuple

import numpy as np

from detector.detection import Detection
from sensors.scan import Scan
from sensors.uncertainty import point_covariance
from tracker.settings import TrackerSettings


class Measurement(NamedTuple):
    """A position in m at `time` in s, with its (3, 3) covariance."""

    time: float
    position: np.ndarray
    noise: np.ndarray


def measure(cluster: Detection, scan: Scan, settings: TrackerSettings) -> Measurement:
    pose = scan.pose_at(cluster.time)
    rotation, offset = pose[:3, :3], cluster.position - pose[:3, 3]
    distance = max(math.hypot(*offset), 1e-9)
    outward = offset / distance
    spreads = settings.z_across, settings.z_across, settings.z_up
    noise = np.diag([settings.z**2 + spread**2 / cluster.points for spread in spreads])
    if settings.use_pose_covariance:
        noise += point_covariance(scan.covariance, distance, outward @ rotation, rotation)
    return Measurement(cluster.time, cluster.position + settings.depth_bias * outward, noise)
