"""What every kind of recording gives to a replay, and what a user may say about it."""

import logging
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple, Protocol

import numpy as np

from scenarios.odometry import OdometrySettings
from sensors.scan import Scan
from sensors.settings import Mount
from twin.perception.odometry import Odometry
from twin.recordings.manifest import Manifest

STATIC, KISS_ICP = "static", "kiss-icp"

# Puts a scan, whose poses are in its cloud's own frame, into the world; None to pass it over.
Placer = Callable[[Scan], Scan | None]


@dataclass(frozen=True)
class Options:
    """The arguments of `replay` that say how to read the recording."""

    points: str | None = None
    poses: str | None = None
    frame: str | None = None
    mount: Mount | None = None
    lidar: str | Path | None = None
    rangefinder: str | None = None
    max_gap: float = 0.5

    def mount_pose(self) -> np.ndarray:
        return np.eye(4) if self.mount is None else self.mount.matrix(top=0)


class Notes(list[str]):
    """What the user must know to trust a replay. Each is kept, and logged, once."""

    def add(self, text: str) -> None:
        if text not in self:
            self.append(text)
            logging.getLogger("twin").warning("%s", text)


@dataclass
class Sensor:
    """One LiDAR of a recording.

    Attributes:
        about: by subject, such as "poses", where it was read from.
        period: s per scan, if the sensor states it.
    """

    manifest: Manifest
    about: dict[str, str] = field(default_factory=dict)
    period: float | None = None


class Reading(NamedTuple):
    """A scan in the world frame; None for one that was passed over for want of a pose."""

    sensor: Sensor
    scan: Scan | None


class Source(Protocol):
    """An opened recording. `count` is its number of scans, as far as that is known."""

    kind: str
    sensors: list[Sensor]
    count: int

    def __iter__(self) -> Iterator[Reading]: ...


def own_placer(method: str, options: Options, sensor: Sensor, notes: Notes) -> Placer:
    """Poses that are not read from the recording: `method` is STATIC or KISS_ICP."""
    start = options.mount_pose()
    sensor.about["frame"] = "the sensor's own at the first scan"
    if options.mount is None:
        notes.add("The sensor is taken to start level, with Z up; if it did not, give --mount.")
    else:
        sensor.about["frame"] = "that of --mount"
    if method == STATIC:
        sensor.about["poses"] = "none: the sensor is taken to stand still"
        return lambda scan: replace(scan, poses=start @ scan.poses)

    sensor.about["poses"] = "KISS-ICP, from the scans themselves"
    odometry = Odometry(OdometrySettings())

    def place(scan: Scan) -> Scan:
        if not odometry.started:
            odometry.start(start @ scan.poses[0], start @ scan.poses[0])
        return replace(scan, poses=odometry.locate(scan))

    return place
