"""Write a scan's classified returns into the map."""

import numpy as np

from detector.blocks import Blocks, claim, index_of, room
from detector.detection import PointClass
from detector.voxel_map import VoxelMap, pull
from sensors.base import kernel


def record_hits(voxel_map: VoxelMap, points: np.ndarray, classes: np.ndarray) -> np.ndarray:
    """Update the voxels of (3, ...) points by their classes, and return the voxels' addresses."""
    settings = voxel_map.settings
    updates = np.zeros((len(PointClass), 2))
    updates[PointClass.BACKGROUND] = settings.g_occ, 2.0**-settings.w_hit
    updates[PointClass.UNKNOWN] = settings.g_unk, 0.5
    updates[PointClass.FLYING] = settings.g_unk, 0
    points, classes = points.reshape(3, -1), classes.reshape(-1)
    rays = np.flatnonzero(classes != 0)
    addresses = np.empty(len(rays), np.int64)
    voxel_map.fill(
        lambda blocks, start: _locate(blocks, points, rays, voxel_map.voxel_size, start, addresses),
        len(rays),
    )
    _apply(voxel_map.blocks, addresses, classes[rays], updates, voxel_map.occupied_from)
    return addresses


@kernel
def _locate(
    blocks: Blocks, points: np.ndarray, rays: np.ndarray, size: float, start: int, found: np.ndarray
) -> int:
    for index in range(start, len(rays)):
        if room(blocks) == 0:
            return index
        ray = np.uint64(rays[index])
        x, y, z = points[0, ray], points[1, ray], points[2, ray]
        found[index] = claim(blocks, index_of(x, size), index_of(y, size), index_of(z, size))
    return len(rays)


@kernel
def _apply(
    blocks: Blocks, addresses: np.ndarray, classes: np.ndarray, updates: np.ndarray, occupied: float
) -> None:
    """A loop of its own, so that the processor overlaps its cache misses."""
    for index in range(len(addresses)):
        target, keep = updates[classes[index], 0], updates[classes[index], 1]
        pull(blocks, np.uint64(addresses[index]), target, keep, occupied)
