"""A ROS 1 or ROS 2 bag as a `Source` of scans."""

import itertools
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from scenes.base.errors import InputError
from sensors.calibration import load_lidar, parse_metadata
from sensors.datasheet import LIDARS
from sensors.lidar import Lidar
from sensors.scan import Scan
from twin.recordings.clouds import read_cloud
from twin.recordings.containers import Message, messages
from twin.recordings.imaging import scan_of_cloud
from twin.recordings.manifest import MANIFEST, Manifest
from twin.recordings.placing import BagPlacer
from twin.recordings.ros_types import CLOUD
from twin.recordings.source import (
    KISS_ICP,
    STATIC,
    Notes,
    Options,
    Placer,
    Reading,
    Sensor,
    own_placer,
)
from twin.recordings.survey import Survey, named_topic, namespace


class Bag:
    kind = "ROS bag"

    def __init__(self, files: list[Path], options: Options, notes: Notes) -> None:
        self._files, self._survey = files, Survey(messages(files))
        topics = _cloud_topics(self._survey, options.points)
        self._feeds = {topic: _Feed(self._survey, topic, options, notes) for topic in topics}
        self.sensors = [feed.sensor for feed in self._feeds.values()]
        self.count = sum(self._survey.clouds[topic] for topic in topics)

    def __iter__(self) -> Iterator[Reading]:
        damage = self._survey.damage
        try:
            for message in itertools.islice(messages(self._files), self._survey.length):
                if message.kind == CLOUD and (feed := self._feeds.get(message.topic)):
                    yield Reading(feed.sensor, feed.scan(message))
        except InputError as error:
            # Whatever is missing may have been in the part that was lost.
            raise InputError(f"{damage}\n{error}") if damage else error from None
        if damage:
            raise damage


class _Feed:
    """The clouds of one topic."""

    def __init__(self, survey: Survey, topic: str, options: Options, notes: Notes) -> None:
        self._survey, self._topic, self._options, self._notes = survey, topic, options, notes
        manifest = Manifest(namespace(topic).strip("/") or "lidar")
        if text := survey.texts.get(stored := f"{namespace(topic)}/{MANIFEST}"):
            manifest = Manifest.from_json(text, stored)
        self._lidar = lidar = self._calibration(manifest)
        self.sensor = Sensor(manifest, {"clouds": topic}, 1 / lidar.rate if lidar else None)
        self._placers: dict[str, Placer] = {}
        self._stamp = -float("inf")

    def scan(self, message: Message) -> Scan | None:
        cloud = read_cloud(message.decode(), self._notes)
        if cloud.stamp <= self._stamp:
            fault = "runs backward" if cloud.stamp < self._stamp else "stands still"
            raise InputError(
                f"time {fault} on {self._topic}: a cloud stamped {cloud.stamp:.3f} s follows one "
                f"stamped {self._stamp:.3f} s"
            )
        self._stamp = cloud.stamp
        if cloud.frame not in self._placers:
            self._placers[cloud.frame] = self._placer(cloud.frame)
        scan, rays = scan_of_cloud(cloud, self._lidar, self._notes)
        if scan.ranges.any():
            self.sensor.about["rays"] = rays
        blocked = self.sensor.manifest.mask
        if scan.lidar is self._lidar and blocked is not None and blocked.size == scan.mask.size:
            scan = replace(scan, mask=scan.mask | blocked.reshape(scan.mask.shape))
        return self._placers[cloud.frame](scan)

    def _placer(self, frame: str) -> Placer:
        options, sensor, notes = self._options, self.sensor, self._notes
        if self._placers and (options.poses in (STATIC, KISS_ICP) or options.mount):
            raise InputError(f"the clouds on {self._topic} change to the unknown frame {frame!r}")
        if options.poses in (STATIC, KISS_ICP):
            return own_placer(options.poses, options, sensor, notes)
        world = sensor.about.get("frame", options.frame)
        return BagPlacer(
            self._survey, self._topic, frame, replace(options, frame=world), sensor, notes
        )

    def _calibration(self, manifest: Manifest) -> Lidar | None:
        if self._options.lidar:
            return load_lidar(self._options.lidar)
        texts = self._survey.texts
        topics = [topic for topic in texts if topic.endswith("metadata")]
        for topic in [it for it in topics if namespace(it) == namespace(self._topic)] or topics:
            try:
                model = manifest.model if manifest.model in tuple(LIDARS) else None
                lidar = parse_metadata(texts[topic], model)
            except InputError as error:
                self._notes.add(f"{topic} is not used: {error}")
            else:
                return lidar.idealised() if manifest.ideal else lidar
        return None


def _cloud_topics(survey: Survey, named: str | None) -> list[str]:
    """The one topic of clouds, or every observer's in a recorded run."""
    topics = list(survey.clouds)
    if not topics:
        held = ", ".join(sorted(survey.topics)[:20]) or "no messages"
        raise survey.damage or InputError(
            f"no topic holds PointCloud2 messages; the bag has {held}"
        )
    if named:
        return [named_topic(named, topics, "clouds")]
    ours = [it for it in topics if it.removesuffix("points") + MANIFEST in survey.texts]
    if len(topics) > 1 and not ours:
        raise InputError(f"several topics hold clouds; choose with --points: {', '.join(topics)}")
    return ours or topics
