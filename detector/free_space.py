"""Clear the map along rays, by the exact voxel walk of Amanatides and Woo."""

import math

import numpy as np

from detector.blocks import Blocks, claim, room
from detector.voxel_map import VoxelMap
from sensors.base import inlined, kernel
from sensors.scan import Rays


def clear_free_space(
    voxel_map: VoxelMap, rays: Rays, lengths: np.ndarray, spared: np.ndarray, turn: int = 0
) -> None:
    """Pull voxels toward g_free, with weight w_int for each voxel diagonal of ray inside them.

    Args:
        lengths: (beams, columns) m. A ray stops one voxel short of that, and at d_max.
        spared: the addresses of voxels that must keep their values.
        turn: counts the scans, so that every ray has its turn when `ray_stride` is over 1.
    """
    settings, size = voxel_map.settings, voxel_map.voxel_size
    stride = settings.ray_stride
    chosen = np.arange(turn * _leap(stride) % stride, lengths.size, stride)
    steps = np.minimum(lengths.reshape(-1)[chosen] - size, settings.d_max) / size
    rate = math.log(2) * settings.w_int * stride / math.sqrt(3)
    kept = voxel_map.blocks.values[spared]
    voxel_map.fill(
        lambda blocks, start: _walk_rays(
            blocks, *rays, chosen, steps, size, rate, float(settings.g_free), start
        ),
        len(chosen),
    )
    voxel_map.blocks.values[spared] = kept


def _leap(stride: int) -> int:
    """A step that visits every phase, with those of successive scans far apart."""
    leap = round(0.38 * stride)
    while math.gcd(leap, stride) != 1:
        leap += 1
    return leap


@kernel
def _walk_rays(
    blocks: Blocks,
    origins: np.ndarray,
    directions: np.ndarray,
    chosen: np.ndarray,
    lengths: np.ndarray,
    size: float,
    rate: float,
    free: float,
    start: int,
) -> int:
    """`lengths` are in voxel edges; a voxel keeps exp(−rate·length) of its distance from `free`."""
    columns = directions.shape[2]
    for index in range(start, len(chosen)):
        end = lengths[index]
        if room(blocks) < end + 4:
            return index
        row, column = chosen[index] // columns, chosen[index] % columns
        x, step_x, next_x, span_x = _axis(origins[0, column] / size, directions[0, row, column])
        y, step_y, next_y, span_y = _axis(origins[1, column] / size, directions[1, row, column])
        z, step_z, next_z, span_z = _axis(origins[2, column] / size, directions[2, row, column])
        travelled = 0.0
        while travelled < end:
            border = min(next_x, next_y, next_z)
            address = claim(blocks, x, y, z)
            keep = _decay(rate * (min(border, end) - travelled))
            blocks.values[address] = free + (blocks.values[address] - free) * keep
            travelled = border
            # Arithmetic in place of branches: the next axis is too random to predict.
            cross_x, cross_y, cross_z = next_x == border, next_y == border, next_z == border
            x, y, z = x + step_x * cross_x, y + step_y * cross_y, z + step_z * cross_z
            next_x += span_x * cross_x
            next_y += span_y * cross_y
            next_z += span_z * cross_z
    return len(chosen)


@inlined
def _axis(origin: float, direction: float) -> tuple[int, int, float, float]:
    """The first voxel, the step, and the length of ray to the first border and between borders."""
    voxel = int(np.floor(origin))
    if abs(direction) < 1e-12:
        return voxel, 0, np.inf, 0.0
    border = voxel + (direction > 0)
    return voxel, 1 if direction > 0 else -1, (border - origin) / direction, 1.0 / abs(direction)


@inlined
def _decay(x: float) -> float:
    """exp(−x); the series is exact to float32 for the small weights of single rays."""
    if x > 0.1:
        return max(np.exp(-x), 1e-30)
    return 1 - x * (1 - x * (1 / 2 - x * (1 / 6 - x * (1 / 24))))
