"""Small synthetic scans, cast by NumPy alone, and access to a map by voxel index."""

import numpy as np

from detector.voxel_map import VoxelMap
from sensors.datasheet import LIDARS
from sensors.lidar import spinning_lidar
from sensors.scan import Scan, world_rays
from tracker.profiles import PerceptionSettings


def profile(name, **parts):
    return PerceptionSettings.model_validate({"profile": name, **parts})


def lidar(beams=32, columns=256, field=45, stagger=(0,)):
    altitudes = np.linspace(field / 2, -field / 2, beams)
    azimuths = np.resize(np.array(stagger, float), beams)
    return spinning_lidar(
        LIDARS["os1-128"],
        altitudes,
        azimuths,
        columns=columns,
        beam_origin=(0, 0),
        lidar_to_sensor=np.eye(4),
    )


def pose_at(position, rotation=None):
    pose = np.eye(4)
    pose[:3, 3] = position
    pose[:3, :3] = np.eye(3) if rotation is None else rotation
    return pose


def scan_of(unit, ranges, pose, time=0.0, mask=None, ground=None):
    """Fired at one instant, from a 4 × 4 pose or one per column."""
    ranges = np.asarray(ranges, np.float32)
    poses = np.broadcast_to(pose, (unit.columns, 4, 4))
    mask = np.zeros(ranges.shape, bool) if mask is None else mask
    return Scan(unit, time, ranges, np.full(unit.columns, time), poses, mask, ground=ground)


def box(centre, size):
    half = np.broadcast_to(size, 3) / 2
    return np.asarray(centre) - half, np.asarray(centre) + half


GROUND = box((0, 0, -1), (400, 400, 2))


def ranges_to(boxes, unit, pose, reach=100):
    """The distance along each ray to the nearest of some axis-aligned boxes, or 0."""
    directions = world_rays(unit, np.broadcast_to(pose, (unit.columns, 4, 4))).directions
    nearest = np.full(directions.shape[1:], np.inf)
    for corners in boxes:
        with np.errstate(divide="ignore", invalid="ignore"):
            a, b = ((corner - pose[:3, 3])[:, None, None] / directions for corner in corners)
        enter, leave = np.minimum(a, b).max(axis=0), np.maximum(a, b).min(axis=0)
        nearest = np.where((enter > 0) & (enter <= leave), np.minimum(nearest, enter), nearest)
    return np.where(nearest < reach, nearest, 0)


def scan_boxes(boxes, unit, position, time=0.0, reach=100, **others):
    pose = pose_at(position)
    return scan_of(unit, ranges_to(boxes, unit, pose, reach), pose, time, **others)


def centres(voxels, size):
    return (np.array(list(voxels), float).reshape(-1, 3) + 0.5) * size


def cube(low, high):
    """Every voxel index from `low` up to, but not including, `high`."""
    low, high = np.broadcast_to(low, 3), np.broadcast_to(high, 3)
    return np.indices(high - low).reshape(3, -1).T + low


def map_of(values, settings):
    """A `VoxelMap` with the values of a dict, by voxel index."""
    voxel_map = VoxelMap(settings)
    numbers = np.array(list(values.values()))
    addresses = voxel_map.addresses(centres(values, settings.voxel_size))
    for number in np.unique(numbers):
        voxel_map.update(addresses[numbers == number], number, np.inf)
    return voxel_map


def values_in(voxel_map, voxels):
    return voxel_map.values(centres(voxels, voxel_map.voxel_size))
