"""A user's own arrays, checked and laid out as a `Scan`."""

import numpy as np
from numpy.typing import ArrayLike

from scenes.base.errors import InputError
from scenes.base.lanes import WIDTH
from sensors.datasheet import LIDARS
from sensors.lidar import Lidar
from sensors.poses import checked_poses
from sensors.scan import Scan

# m. Points are float32, which at this distance still resolves a millimetre.
FARTHEST_POSE = 10_000
# m. No supported sensor sees this far, so a larger range is in another unit.
FARTHEST_RETURN = 2_000
# s. No sensor takes longer over one scan.
LONGEST_SCAN = 1.0

_SLICES = 1024


def scan_of_ranges(
    time: float,
    ranges: ArrayLike,
    lidar: Lidar,
    pose: ArrayLike,
    times: ArrayLike | None = None,
    mask: ArrayLike | None = None,
) -> Scan:
    """An organised scan. The arguments are those of `Perception.update_ranges`."""
    if not isinstance(lidar, Lidar):
        raise InputError(f"lidar must come from twin.load_lidar, not be a {type(lidar).__name__}")
    shape = lidar.beams, lidar.columns
    ranges = numbers("ranges", ranges, shape)
    ranges = np.where(np.isfinite(ranges), ranges, 0)
    if ranges.min() < 0:
        raise InputError("ranges cannot be negative; write 0 for a ray with no return")
    _require_metres("ranges", ranges)
    times = _firing_times(time, times, lidar.columns)
    if (np.diff(times) < 0).any():
        raise InputError("times must not fall from one column to the next; use firing order")
    blocked = np.zeros(shape, bool) if mask is None else numbers("mask", mask, shape) != 0
    ranges = np.ascontiguousarray(ranges, np.float32)
    masked = np.ascontiguousarray(blocked | ~lidar.firing)
    return Scan(lidar, float(time), ranges, times, _poses(pose, lidar.columns), masked)


def scan_of_points(
    time: float, points: ArrayLike, pose: ArrayLike, times: ArrayLike | None = None
) -> tuple[Scan, np.ndarray]:
    """An unorganised cloud as a scan with no empty rays, and the flat ray index of each point.

    The index is −1 for a point that is not finite or lies at the origin.
    """
    points = numbers("points", points)
    if points.ndim != 2 or points.shape[1] != 3:
        raise InputError(f"points must be n × 3, not {_size(points.shape)}")
    distances = np.sqrt(np.einsum("ij,ij->i", points, points))
    kept = np.flatnonzero(np.isfinite(distances) & (distances > 0))
    _require_metres("points", distances[kept])
    fired = _firing_times(time, times, len(points))[kept]
    directions = points[kept] / distances[kept, None]

    rows, columns = _cells(directions, fired)
    shape = rows.max(initial=0) + 1, (columns.max(initial=0) // WIDTH + 1) * WIDTH
    ranges, rays = np.zeros(shape, np.float32), np.zeros((3, *shape), np.float32)
    rays[0] = 1
    ranges[rows, columns], rays[:, rows, columns] = distances[kept], directions.T
    # A column takes its pose and time from one of its points, and spare columns from the last.
    latest = np.full(shape[1], kept[fired.argmax()] if len(kept) else 0)
    column_times = np.full(shape[1], fired.max() if len(kept) else float(time))
    latest[columns], column_times[columns] = kept, fired
    poses = numbers("pose", pose)
    if len(points) and poses.shape == (len(points), 4, 4):
        if times is None:
            raise InputError("a pose for each point needs times, one for each point")
        poses = poses[latest]
    elif poses.shape != (4, 4):
        raise InputError(f"pose must be 4 × 4, or {len(points)} × 4 × 4, not {_size(poses.shape)}")

    indices = np.full(len(points), -1)
    indices[kept] = rows * shape[1] + columns
    lidar = lidar_of_rays(rays, None)
    scan = Scan(lidar, float(time), ranges, column_times, _poses(poses, shape[1]), ranges == 0)
    return scan, indices


def lidar_of_rays(
    directions: np.ndarray, pixel_shifts: np.ndarray | None, model: str = "os1-128"
) -> Lidar:
    """A sensor known only by its (3, beams, columns) float32 rays, taken to see as `model` does."""
    columns = directions.shape[2]
    origins, firing = np.zeros((3, columns), np.float32), np.ones(columns, bool)
    return Lidar(LIDARS[model], origins, directions, 0.0, pixel_shifts, firing, rate=10)


def numbers(name: str, values: ArrayLike, shape: tuple[int, ...] | None = None) -> np.ndarray:
    """The argument `name` as float64, in `shape` if that is given."""
    try:
        array = np.asarray(values, float)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must hold numbers only: {error}") from error
    if shape is not None and array.shape != shape:
        raise InputError(f"{name} must be {_size(shape)}, not {_size(array.shape)}")
    return array


def _size(shape: tuple[int, ...]) -> str:
    if len(shape) < 2:
        return f"{shape[0]} numbers" if shape else "one number"
    return " × ".join(map(str, shape))


def _require_metres(name: str, distances: np.ndarray) -> None:
    if (farthest := distances.max(initial=0)) > FARTHEST_RETURN:
        raise InputError(
            f"{name} must be in metres from the sensor, but one is {farthest:.0f} away; "
            "Ouster's ranges are in millimetres"
        )


def _firing_times(end: float, times: ArrayLike | None, count: int) -> np.ndarray:
    end = float(numbers("time", end, ()))
    if not np.isfinite(end):
        raise InputError(f"time must be a finite number of seconds, not {end}")
    if times is None:
        return np.full(count, end)
    times = numbers("times", times, (count,))
    if not ((end - LONGEST_SCAN <= times) & (times <= end + 1e-6)).all():
        raise InputError(
            f"times must be seconds on the same clock as time, within {LONGEST_SCAN:g} s before "
            f"the scan's end at {end} s, but run from {times.min()} to {times.max()}"
        )
    return np.minimum(times, end)


def _poses(pose: ArrayLike, columns: int) -> np.ndarray:
    poses = checked_poses(numbers("pose", pose), columns)
    if (distance := np.abs(poses[:, :3, 3]).max()) > FARTHEST_POSE:
        raise InputError(
            f"the pose lies {distance / 1000:.0f} km from the origin, where points lose their "
            "precision; subtract a fixed origin near the site"
        )
    return poses


def _cells(directions: np.ndarray, times: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A row and a column for each ray, so that neighbours in space tend to be neighbours there.

    A column holds one thin slice of the scan's time, or of its azimuth if it has no times.
    """
    if not len(times):
        return np.zeros(0, int), np.zeros(0, int)
    sweep = times if np.ptp(times) else np.arctan2(directions[:, 1], directions[:, 0])
    slices = np.rint((sweep - sweep.min()) / (np.ptp(sweep) or 1) * (_SLICES - 1)).astype(int)
    counts = np.bincount(slices)
    height = min(counts.max(), 2 * (len(times) // _SLICES + 1))
    widths = -(-counts // height)
    ranks = np.empty(len(times), int)
    ranks[np.argsort(slices + directions[:, 2] / 4)] = np.arange(len(times))
    ranks -= (np.cumsum(counts) - counts)[slices]
    levels, across = np.divmod(ranks, widths[slices])
    return height - 1 - levels, (np.cumsum(widths) - widths)[slices] + across
