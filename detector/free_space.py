"""Clear the map along rays, by the exact voxel walk of Amanatides and Woo."""

import math
from typing import Any

import numpy as np

from detector.blocks import Blocks, claim, room
from detector.voxel_map import VoxelMap
from sensors.base import inlined, kernel, lanes
from sensors.scan import Rays

WIDTH = lanes.WIDTH
# The rows of a step of 16 rays: the voxel's x, y and z, then the share of its value that it keeps.
_KEEP, _STEP_ROWS = 3, 4


def clear_free_space(voxel_map: VoxelMap, rays: Rays, lengths: np.ndarray, turn: int = 0) -> None:
    """Pull voxels toward g_free, with weight w_int for each voxel diagonal of ray inside them.

    Args:
        lengths: (beams, columns) m. A ray stops one voxel short of that, and at d_max.
        turn: counts the scans, so that every ray has its turn when `ray_stride` is over 1.
    """
    settings, size = voxel_map.settings, voxel_map.voxel_size
    stride = settings.ray_stride
    chosen = np.arange(turn * _leap(stride) % stride, lengths.size, stride)
    ends = np.minimum(lengths.reshape(-1)[chosen] - size, settings.d_max) / size
    chosen, ends = chosen[ends > 0], ends[ends > 0]
    rate = math.log(2) * settings.w_int * stride / math.sqrt(3)
    voxel_map.fill(
        lambda blocks, start: _walk_rays(
            blocks, rays, chosen, ends, size, rate, float(settings.g_free), start
        ),
        len(chosen),
    )


def _leap(stride: int) -> int:
    """A step that visits every phase, with those of successive scans far apart."""
    leap = round(0.38 * stride)
    while math.gcd(leap, stride) != 1:
        leap += 1
    return leap


@kernel
def _walk_rays(
    blocks: Blocks,
    rays: Rays,
    chosen: np.ndarray,
    ends: np.ndarray,
    size: float,
    rate: float,
    free: float,
    start: int,
) -> int:
    """`ends` are in voxel edges; a voxel keeps exp(−rate·length) of its distance from `free`.

    Walking, finding and writing are loops of their own, so that cache misses overlap.
    """
    if len(chosen) == 0:
        return 0
    most_steps = int(2 * ends.max()) + 8
    group, firsts = np.empty(8 * WIDTH, np.float32), np.empty((WIDTH, 3), np.int64)
    steps = np.empty(most_steps * _STEP_ROWS * WIDTH, np.float32)
    addresses = np.empty(most_steps * WIDTH, np.uint64)
    keeps = np.empty(most_steps * WIDTH, np.float32)
    for first in range(start, len(chosen), WIDTH):
        if room(blocks) < WIDTH * (most_steps // 4 + 4):
            return first
        _line_up(rays, chosen, ends, first, size, group, firsts)
        _walk(group, rate, steps)
        count = 0
        for lane in range(WIDTH):
            x, y, z = firsts[lane, 0], firsts[lane, 1], firsts[lane, 2]
            for step in range(int(group[7 * WIDTH + lane])):
                at = step * _STEP_ROWS * WIDTH + lane
                addresses[np.uint64(count)] = address = claim(
                    blocks,
                    x + int(steps[np.uint64(at)]),
                    y + int(steps[np.uint64(at + WIDTH)]),
                    z + int(steps[np.uint64(at + 2 * WIDTH)]),
                )
                lanes.prefetch(blocks.values, address)
                keeps[np.uint64(count)] = steps[np.uint64(at + _KEEP * WIDTH)]
                count += 1
        for index in range(count):
            address = addresses[np.uint64(index)]
            blocks.values[address] = free + (blocks.values[address] - free) * keeps[np.uint64(index)]
    return len(chosen)


@inlined
def _line_up(
    rays: Rays,
    chosen: np.ndarray,
    ends: np.ndarray,
    first: int,
    size: float,
    group: np.ndarray,
    firsts: np.ndarray,
) -> None:
    """Fill rows 0 to 6 of `group`: each ray's place in its first voxel, direction and end."""
    for lane in range(WIDTH):
        index = min(first + lane, len(chosen) - 1)
        row, column = divmod(chosen[index], rays.directions.shape[2])
        for axis in range(3):
            origin = rays.origins[axis, column] / size
            firsts[lane, axis] = np.floor(origin)
            group[axis * WIDTH + lane] = origin - np.floor(origin)
            group[(3 + axis) * WIDTH + lane] = rays.directions[axis, row, column]
        group[6 * WIDTH + lane] = ends[index] * (index == first + lane)


@inlined
def _walk(group: np.ndarray, rate: float, steps: np.ndarray) -> None:
    """Walk 16 rays, counting voxels from their first. Row 7 of `group` gets their step counts."""
    sign_x, first_x, span_x = _axis(group, 0)
    sign_y, first_y, span_y = _axis(group, 1)
    sign_z, first_z, span_z = _axis(group, 2)
    x = y = z = travelled = count = lanes.splat(0)
    end, at = lanes.load(group, 6 * WIDTH), 0
    while lanes.bits(travelled < end):
        next_x, next_y, next_z = first_x + x * span_x, first_y + y * span_y, first_z + z * span_z
        border = lanes.minimum(lanes.minimum(next_x, next_y), next_z)
        lanes.store(steps, at, x * sign_x)
        lanes.store(steps, at + WIDTH, y * sign_y)
        lanes.store(steps, at + 2 * WIDTH, z * sign_z)
        inside = lanes.maximum(lanes.minimum(border, end) - travelled, 0)
        lanes.store(steps, at + _KEEP * WIDTH, _decay(inside * rate))
        count = lanes.where(travelled < end, count + 1, count)
        x = lanes.where(next_x <= border, x + 1, x)
        y = lanes.where(next_y <= border, y + 1, y)
        z = lanes.where(next_z <= border, z + 1, z)
        travelled, at = border, at + _STEP_ROWS * WIDTH
    lanes.store(group, 7 * WIDTH, count)


@inlined
def _axis(group: np.ndarray, axis: int) -> tuple[Any, Any, Any]:
    """The way each ray steps, and its length to the first border and between borders."""
    place, direction = lanes.load(group, axis * WIDTH), lanes.load(group, (3 + axis) * WIDTH)
    span = 1 / lanes.maximum(lanes.magnitude(direction), 1e-20)
    to_border = lanes.where(direction < 0, place, lanes.maximum(1 - place, 1e-7))
    return lanes.where(direction < 0, -1, 1), to_border * span, span


@inlined
def _decay(x: Any) -> Any:
    """exp(−x), as the inverse of its series: right to float32 below 0.2, and to 0.004 always."""
    return 1 / (1 + x * (1 + x * (1 / 2 + x * (1 / 6 + x * (1 / 24 + x * (1 / 120 + x * (1 / 720)))))))
