"""How far each ray shows empty space, and which clusters that leaves hanging in the air."""

import math

import numpy as np

from detector.clustering import Clusters
from detector.detection import PointClass
from detector.voxel_map import VoxelMap
from sensors.base import inlined, kernel, lanes
from sensors.scan import Rays, Scan

# The clear length of a masked ray with no return.
NO_EVIDENCE = -1.0

_BACKGROUND = int(PointClass.BACKGROUND)
# m: ground too faint to return is taken to lie no higher than this above the last seen.
_GROUND_MARGIN = 0.3
# A gap of one ray could be a thin pole slipping between beams.
_LEAST_RING = 2
# So many returns along one beam, and none above or below, are more likely a wire than a UAV.
_WIRE_RETURNS = 3
# m: the map is probed at these steps straight down. Bare ground answers at up to three of them.
_PLUMB_STEP, _GROUND_STEPS = 0.6, 3
_PLUMB_LINE = np.outer(np.arange(1, 26), [0, 0, _PLUMB_STEP])


def clear_lengths(scan: Scan, rays: Rays, classes: np.ndarray, doubt_silence: bool) -> np.ndarray:
    """(beams, columns) m: a return's range, or how far a ray with no return is believed."""
    if not doubt_silence:
        silent = np.where(scan.mask, np.float32(NO_EVIDENCE), np.float32(np.inf))
        return np.where(scan.ranges > 0, scan.ranges, silent)
    lengths = np.empty_like(scan.ranges)
    floors = np.full(scan.lidar.columns, -np.inf if scan.ground is None else scan.ground[2], "f4")
    upright = bool(scan.poses[0, 2, 2] >= 0)
    _doubt(
        scan.ranges,
        scan.mask,
        classes,
        scan.points[2],
        rays.origins[2] - np.float32(_GROUND_MARGIN),
        rays.directions[2],
        np.float32(scan.lidar.sure_range),
        upright,
        floors,
        lengths,
    )
    return lengths


@kernel
def _doubt(
    ranges: np.ndarray,
    mask: np.ndarray,
    classes: np.ndarray,
    heights: np.ndarray,
    eyes: np.ndarray,
    climbs: np.ndarray,
    sure_range: np.float32,
    upright: bool,
    floors: np.ndarray,
    lengths: np.ndarray,
) -> None:
    """Go up each column. A silent ray ends where it sinks to the last background beneath it."""
    beams, columns = ranges.shape
    silent, background = np.empty(columns, np.float32), np.empty(columns, np.float32)
    for step in range(beams):
        row = beams - 1 - step if upright else step
        for column in range(columns):
            silent[column] = NO_EVIDENCE if mask[row, column] else sure_range
            background[column] = classes[row, column] == _BACKGROUND
        for column in range(0, columns, lanes.WIDTH):
            ray = row * columns + column
            floor, climb = lanes.load(floors, column), lanes.load(climbs, ray)
            to_floor = lanes.maximum((floor - lanes.load(eyes, column)) / climb, 0)
            believed = lanes.minimum(
                lanes.where(climb < 0, to_floor, np.inf), lanes.load(silent, column)
            )
            distance = lanes.load(ranges, ray)
            lanes.store(lengths, ray, lanes.where(distance > 0, distance, believed))
            seen = lanes.load(background, column) > 0
            lanes.store(floors, column, lanes.where(seen, lanes.load(heights, ray), floor))


def isolated(
    scan: Scan, lengths: np.ndarray, rays: np.ndarray, clusters: Clusters, margin: float
) -> np.ndarray:
    """Whether, for each cluster, all rays within `margin` m around it go `margin` m past it.

    Nothing can then be holding it up. The clusters' members index the flat indices `rays`.
    """
    lidar = scan.lidar
    if lidar.pixel_shifts is None:
        return np.zeros(len(clusters.sizes), bool)
    row_step = float(np.ptp(lidar.elevations)) / max(lidar.beams - 1, 1)
    members = rays[clusters.members]
    return _isolated(lengths, lidar.pixel_shifts, row_step, members, clusters.starts, float(margin))


def may_be_held_up(position: np.ndarray, scan: Scan, voxel_map: VoxelMap) -> bool:
    """Whether a pole under an isolated cluster at `position` could slip between the rays.

    Poles taper, so at half that distance already, anything tall that is mapped beneath it counts.
    """
    spacing = math.dist(position, scan.poses[-1, :3, 3]) * 2 * math.pi / scan.lidar.columns
    gap = spacing / voxel_map.settings.d_support
    if not 0.5 < gap <= 1:
        return gap > 1
    return voxel_map.near_occupied(position - _PLUMB_LINE, _PLUMB_STEP).sum() > _GROUND_STEPS


@kernel
def _isolated(
    lengths: np.ndarray,
    shifts: np.ndarray,
    row_step: float,
    rays: np.ndarray,
    starts: np.ndarray,
    margin: float,
) -> np.ndarray:
    beams, columns = lengths.shape
    alone = np.zeros(len(starts) - 1, np.bool_)
    for cluster in range(len(alone)):
        first, stop = starts[cluster], starts[cluster + 1]
        top, bottom, left, right, farthest = _outline(lengths, shifts, rays, first, stop)
        if top < _LEAST_RING or bottom >= beams - _LEAST_RING:
            continue
        if top == bottom and stop - first >= _WIRE_RETURNS:
            continue
        angle = np.arctan(margin / farthest)
        down = max(round(angle / row_step), _LEAST_RING)
        across = max(round(angle * columns / (2 * np.pi)), _LEAST_RING)
        rows = range(max(top - down, 0), min(bottom + down + 1, beams))
        width = min(right - left + 2 * across + 1, columns)
        stopped = unknown = 0
        for row in rows:
            column = (left - across - shifts[row]) % columns
            for _ in range(width):
                length = lengths[row, column]
                unknown += length == NO_EVIDENCE
                stopped += 0 <= length < farthest + margin
                column = column + 1 if column + 1 < columns else 0
            if stopped > stop - first:
                break
        # Its own rays are the only ones that may stop there.
        alone[cluster] = stopped == stop - first and 2 * unknown < len(rows) * width
    return alone


@inlined
def _outline(
    lengths: np.ndarray, shifts: np.ndarray, rays: np.ndarray, first: int, stop: int
) -> tuple[int, int, int, int, float]:
    """A cluster's box in the destaggered image, unwrapped at the seam, and its greatest range."""
    beams, columns = lengths.shape
    anchor = rays[first] % columns + shifts[rays[first] // columns]
    top, bottom, left, right, farthest = beams, 0, 0, 0, 0.0
    for place in range(first, stop):
        row, column = rays[place] // columns, rays[place] % columns
        offset = (column + shifts[row] - anchor + columns // 2) % columns - columns // 2
        top, bottom, left, right = (
            min(top, row),
            max(bottom, row),
            min(left, offset),
            max(right, offset),
        )
        farthest = max(farthest, lengths[row, column])
    return top, bottom, anchor + left, anchor + right, farthest
