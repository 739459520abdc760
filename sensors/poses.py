"""Rigid poses as 4 × 4 matrices, one per column of a scan."""

import numpy as np
from numpy.typing import ArrayLike

from scenes.base.compiled import kernel
from scenes.base.errors import InputError


def rotation_zyx(angles: ArrayLike) -> np.ndarray:
    """Rz(γ)·Ry(β)·Rx(α), as (..., 3, 3), from (..., 3) angles α, β, γ."""
    angles = np.moveaxis(np.asarray(angles, float), -1, 0)
    (ca, cb, cg), (sa, sb, sg) = np.cos(angles), np.sin(angles)
    rows = [
        [cg * cb, cg * sb * sa - sg * ca, cg * sb * ca + sg * sa],
        [sg * cb, sg * sb * sa + cg * ca, sg * sb * ca - cg * sa],
        [-sb, cb * sa, cb * ca],
    ]
    return np.moveaxis(np.array(rows), (0, 1), (-2, -1))


def checked_poses(poses: ArrayLike, columns: int) -> np.ndarray:
    """(columns, 4, 4) from a user's one rigid pose, or one per column."""
    try:
        poses = np.asarray(poses, float)
    except (TypeError, ValueError) as error:
        raise InputError("a pose must be a 4 × 4 matrix of numbers") from error
    if poses.shape not in ((4, 4), (columns, 4, 4)):
        raise InputError(f"a pose must be 4 × 4, or {columns} × 4 × 4, not {poses.shape}")
    rotations = poses[..., :3, :3]
    if not (
        np.isfinite(poses).all()
        and np.allclose(rotations @ np.swapaxes(rotations, -1, -2), np.eye(3), atol=1e-3)
        and (np.linalg.det(rotations) > 0).all()
        and np.allclose(poses[..., 3, :], [0, 0, 0, 1])
    ):
        raise InputError("a pose must be a rotation and a translation, with last row 0 0 0 1")
    return np.array(np.broadcast_to(poses, (columns, 4, 4)), order="C")


def interpolate_poses(times: np.ndarray, samples: np.ndarray, at: np.ndarray) -> np.ndarray:
    """(len(at), 4, 4) poses between `samples`, rows that start with xyz and an xyzw quaternion.

    Neighbouring samples must be a small rotation apart. Times beyond the ends take the end poses.
    """
    steps = np.interp(at, times, np.arange(len(times), dtype=float))
    poses = np.zeros((len(at), 4, 4))
    _blend(np.ascontiguousarray(samples[:, :7], float), steps, poses)
    return poses


@kernel
def _blend(samples: np.ndarray, steps: np.ndarray, poses: np.ndarray) -> None:
    for index in range(len(steps)):
        a = int(steps[index])
        b = min(a + 1, len(samples) - 1)
        share = steps[index] - a
        for axis in range(3):
            poses[index, axis, 3] = (1 - share) * samples[a, axis] + share * samples[b, axis]
        alignment = 0.0
        for part in range(3, 7):
            alignment += samples[a, part] * samples[b, part]
        keep, take = 1 - share, np.copysign(share, alignment)
        x = keep * samples[a, 3] + take * samples[b, 3]
        y = keep * samples[a, 4] + take * samples[b, 4]
        z = keep * samples[a, 5] + take * samples[b, 5]
        w = keep * samples[a, 6] + take * samples[b, 6]
        s = 2 / (x * x + y * y + z * z + w * w)
        rotation = (
            (1 - s * (y * y + z * z), s * (x * y - z * w), s * (x * z + y * w)),
            (s * (x * y + z * w), 1 - s * (x * x + z * z), s * (y * z - x * w)),
            (s * (x * z - y * w), s * (y * z + x * w), 1 - s * (x * x + y * y)),
        )
        for row in range(3):
            for column in range(3):
                poses[index, row, column] = rotation[row][column]
        poses[index, 3, 3] = 1
