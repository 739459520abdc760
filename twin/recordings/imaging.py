"""Turn a cloud back into a scan, with its empty rays wherever they can be known.

The scan's poses are those of the sensor frame in the cloud's own frame.
"""

import itertools
from functools import cache

import numpy as np

from scenes.base.lanes import WIDTH
from sensors.datasheet import LIDARS
from sensors.lidar import LIDAR_TO_SENSOR, Lidar, builtin_lidar
from sensors.scan import Scan
from twin.perception.arrays import lidar_of_rays, scan_of_points, scan_of_ranges
from twin.recordings.clouds import Cloud
from twin.recordings.source import Notes

_SAMPLE = 2000
# s by which the points of one column may differ.
_COLUMN_SPREAD = 0.003

_nominal = cache(builtin_lidar)


def scan_of_cloud(cloud: Cloud, lidar: Lidar | None, notes: Notes) -> tuple[Scan, str]:
    """The scan, and in words where its rays come from."""
    if lidar and (scan := _with_calibration(cloud, lidar)):
        return scan, f"{lidar.beams} × {lidar.columns}, from the sensor's metadata"
    height, width = cloud.offsets.shape
    if scan := _with_fitted_beams(cloud):
        cause = "do not fit the sensor's metadata" if lidar else "come with no metadata"
        notes.add(
            f"The clouds {cause}, so the directions of rays with no return are estimated from "
            "the other rays; give the unit's own file with --lidar."
        )
        return scan, f"{height} × {width}, estimated from the clouds"
    for guess in (lidar,) if lidar else map(_nominal, LIDARS):
        if scan := _back_on_its_rays(cloud, guess):
            notes.add(
                "The clouds are unorganised, so the rays with no return are lost. Their points fit "
                "the sensor's rays, so each ray with no point is taken to have had no return; if "
                "the clouds were cropped or thinned, that maps obstacles as free."
            )
            return scan, f"unorganised, put back on {guess.beams} × {guess.columns} rays"
    returned = cloud.returned
    times = cloud.stamp + cloud.offsets[returned]
    if len(times):
        notes.add(
            "The clouds are unorganised, so the rays with no return are lost. Open sky is never "
            "mapped as free, and a target is first detected only in front of mapped background. "
            "If they are an Ouster's, give its metadata with --lidar."
        )
    end = times.max() if len(times) else cloud.stamp
    scan, _ = scan_of_points(end, cloud.points[returned], np.eye(4), times)
    return scan, "unorganised: no empty rays"


def timed_scan(
    ranges: np.ndarray, lidar: Lidar, pose: np.ndarray, times: np.ndarray, known: np.ndarray
) -> Scan:
    """A scan whose `times` hold only for the `known` columns; the others' packets were lost."""
    columns, seen = np.arange(len(times)), np.flatnonzero(known)
    step = (times[seen[-1]] - times[seen[0]]) / max(seen[-1] - seen[0], 1)
    beyond = step * (columns - columns.clip(seen[0], seen[-1]))
    times = np.maximum.accumulate(np.interp(columns, seen, times[seen]) + beyond)
    mask = np.broadcast_to(~known, ranges.shape)
    return scan_of_ranges(times[-1] + step, ranges * known, lidar, pose, times, mask)


def _with_calibration(cloud: Cloud, lidar: Lidar) -> Scan | None:
    """ouster-ros may publish in either of its two frames, and staggered or not."""
    if cloud.offsets.size != lidar.beams * lidar.columns:
        return None
    firing = np.arange(cloud.offsets.size).reshape(lidar.beams, lidar.columns)
    points, returned = cloud.points.reshape(-1, 3), cloud.returned
    orders = lidar.destagger(firing, inverse=True), firing
    for order, frame in itertools.product(orders, _frames_of(lidar)):
        seen = returned.take(order)
        rays = np.flatnonzero(seen)
        rays = rays[:: len(rays) // _SAMPLE + 1]
        offsets = points[order.take(rays)] @ frame[:3, :3].T + frame[:3, 3]
        offsets -= lidar.origins.T[rays % lidar.columns]
        directions = lidar.directions.reshape(3, -1).T[rays]
        if _share_astray(offsets, directions, 0.005, 0.001) > 0.01:
            continue
        moved = (frame[:3, :3] @ points.T + frame[:3, 3:]).take(order, axis=1)
        along = ((moved - lidar.origins[:, None]) * lidar.directions).sum(axis=0)
        ranges = np.maximum(along + lidar.beam_offset, 0) * seen
        if timing := _column_times(cloud.offsets.take(order), seen):
            times, known = timing
            return timed_scan(ranges, lidar, np.linalg.inv(frame), cloud.stamp + times, known)
    return None


def _frames_of(lidar: Lidar) -> tuple[np.ndarray, np.ndarray]:
    lidar_frame = LIDAR_TO_SENSOR.astype(float)
    lidar_frame[:3, 3] = lidar.origins.mean(axis=1)
    return np.eye(4), lidar_frame


def _back_on_its_rays(cloud: Cloud, lidar: Lidar) -> Scan | None:
    """An unorganised cloud as `lidar`'s scan, if each point lies on a ray of its own."""
    points, offsets = cloud.points[cloud.returned], cloud.offsets[cloud.returned]
    size = lidar.beams * lidar.columns
    for frame in _frames_of(lidar) if 0 < len(points) <= size else ():
        rays = lidar.rays_toward(points @ frame[:3, :3].T + frame[:3, 3])
        image, timing = np.zeros((1, size, 3)), np.zeros((1, size))
        image[0, rays], timing[0, rays] = points, offsets
        placed = cloud._replace(points=image, offsets=timing)
        if placed.returned.sum() == len(points) and (scan := _with_calibration(placed, lidar)):
            return scan
    return None


def _with_fitted_beams(cloud: Cloud) -> Scan | None:
    """For a spinning sensor whose rows are cones of evenly spaced rays."""
    height, width = cloud.offsets.shape
    if not 1 < height < width:
        return None
    rows, returned = np.arange(height)[:, None], cloud.returned
    # A destaggered row ends its revolution at the column with the latest time.
    for shifts in (np.zeros(height, int), cloud.offsets.argmax(axis=1) + 1):
        order = rows, (np.arange(width) + shifts[:, None]) % width
        timing = _column_times(cloud.offsets[order], returned[order])
        if timing and (fit := _fit_beams(cloud.points[order])):
            ranges, lidar = fit
            spare = 0, lidar.columns - width
            times, known = (np.pad(part, spare) for part in timing)
            return timed_scan(ranges, lidar, np.eye(4), cloud.stamp + times, known)
    return None


def _fit_beams(points: np.ndarray) -> tuple[np.ndarray, Lidar] | None:
    """Ranges and their sensor, with the top beam first and the columns padded for the detector."""
    height, width, _ = points.shape
    ranges, flat = np.linalg.norm(points, axis=2), points[..., 0] + 1j * points[..., 1]
    seen, rows = np.flatnonzero(ranges.any(axis=1)), np.arange(height)
    if len(seen) < 2:
        return None
    # Far returns weigh most: the beams do not start quite at the origin.
    fitted = np.arctan2((ranges * points[..., 2]).sum(axis=1), (ranges * abs(flat)).sum(axis=1))
    slope = (fitted[seen[-1]] - fitted[seen[0]]) / (seen[-1] - seen[0])
    elevations = np.interp(rows, seen, fitted[seen]) + slope * (rows - rows.clip(*seen[[0, -1]]))
    clockwise = np.exp(-2j * np.pi * np.arange(width) / width)
    sums = {sense: (ranges * flat) @ clockwise**-sense for sense in (1, -1)}
    sense = max(sums, key=lambda sense: abs(sums[sense]).sum())
    headings = np.interp(rows, seen, np.unwrap(np.angle(sums[sense][seen])))
    level = np.cos(elevations)[:, None] * np.exp(1j * headings)[:, None] * clockwise**sense
    directions = np.dstack(
        [level.real, level.imag, np.sin(elevations).repeat(width).reshape(-1, width)]
    )
    returned = ranges > 0
    if _share_astray(points[returned], directions[returned], 0.08, 0.01) > 0.02:
        return None

    directions[returned] = points[returned] / ranges[returned, None]
    shifts = np.rint(-sense * headings * width / (2 * np.pi)).astype(np.int64)
    down, spare = slice(None, None, 1 if slope < 0 else -1), (0, -width % WIDTH)
    rays = np.pad(np.moveaxis(directions[down], -1, 0), ((0, 0), (0, 0), spare), "edge")
    field = np.degrees(np.ptp(elevations))
    model = min(LIDARS, key=lambda name: abs(LIDARS[name].vertical_field - field))
    lidar = lidar_of_rays(np.ascontiguousarray(rays, "f4"), shifts[down] - shifts.min(), model)
    return np.pad(ranges[down], ((0, 0), spare)), lidar


def _share_astray(points: np.ndarray, directions: np.ndarray, metres: float, angle: float) -> float:
    """The share of (n, 3) points that lie off their rays."""
    distances = np.linalg.norm(points, axis=1)
    misses = np.linalg.norm(points - distances[:, None] * directions, axis=1)
    return np.count_nonzero(misses > metres + angle * distances) / max(len(points), 1)


def _column_times(
    offsets: np.ndarray, returned: np.ndarray
) -> tuple[np.ndarray, np.ndarray] | None:
    """Each column's time and whether it is known; None if columns were not fired in turn."""
    if not offsets.any():
        return offsets[0], np.ones(offsets.shape[1], bool)
    trusted = np.where(returned.any(axis=0), returned, offsets != 0)
    # ouster-ros leaves a lost column's time at zero, which is also the first column's time.
    trusted[:, 0] |= trusted[:, 1].any() & ~trusted[:, 0].any()
    known = trusted.any(axis=0)
    latest = np.where(trusted, offsets, -np.inf).max(axis=0)
    spread = (latest - np.where(trusted, offsets, np.inf).min(axis=0))[known]
    if spread.max() > _COLUMN_SPREAD or np.diff(latest[known]).min(initial=0) < -_COLUMN_SPREAD:
        return None
    return latest, np.asarray(known)
