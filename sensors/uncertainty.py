"""How Σ_w spreads a measured point: section IV of Vrba et al."""

import math

import numpy as np

from sensors.poses import rotation_zyx

X_AXIS = np.array([1.0, 0.0, 0.0])
_UNROTATED = np.eye(3)


def jacobian(
    distance: float, direction: np.ndarray = X_AXIS, rotation: np.ndarray = _UNROTATED
) -> np.ndarray:
    """(3, 7) ∂p/∂w at w = 0, for a ray along the sensor-frame unit `direction`."""
    x, y, z = direction
    result = np.empty((3, 7))
    result[:, 0] = rotation @ direction
    result[:, 1:4] = _UNROTATED
    result[:, 4:] = distance * rotation @ np.array([[0, z, -y], [-z, 0, x], [y, -x, 0]])
    return result


def point_covariance(
    covariance: np.ndarray,
    distance: float,
    direction: np.ndarray = X_AXIS,
    rotation: np.ndarray = _UNROTATED,
) -> np.ndarray:
    """Σ = J·Σ_w·Jᵀ, (3, 3) in the world frame."""
    slope = jacobian(distance, direction, rotation)
    return slope @ covariance @ slope.T


def expected_error(covariance: np.ndarray, distance: float) -> float:
    """The mean Euclidean error in m of a point along X, as the mean of a Nakagami distribution.

    Ω = tr Σ and m = (tr Σ)² / (2 tr Σ²).
    """
    spread = point_covariance(covariance, distance)
    omega = float(np.trace(spread))
    if omega == 0:
        return 0.0
    m = 1 / (2 * float(np.sum((spread / omega) ** 2)))
    return math.exp(math.lgamma(m + 0.5) - math.lgamma(m)) * math.sqrt(omega / m)


def correct_voxel_probability(covariance: np.ndarray, distance: float, voxel_size: float) -> float:
    """The chance that the true point shares the voxel of one measured at that voxel's centre."""
    from scipy.stats import multivariate_normal

    spread = point_covariance(covariance, distance) / voxel_size**2 + 1e-12 * np.eye(3)
    gaussian = multivariate_normal(cov=spread, allow_singular=True, seed=0)
    return float(np.clip(gaussian.cdf(np.full(3, 0.5), lower_limit=np.full(3, -0.5)), 0, 1))


def sample_errors(
    covariance: np.ndarray, distance: float, count: int, rng: np.random.Generator
) -> np.ndarray:
    """(count, 3) true less measured positions of a point along X, with no linearisation."""
    w = rng.multivariate_normal(np.zeros(7), covariance, count, method="eigh")
    true = (distance + w[:, :1]) * rotation_zyx(w[:, 4:])[:, :, 0] + w[:, 1:4]
    return true - distance * X_AXIS


def gaussian_mismatch(
    covariance: np.ndarray, distance: float, count: int, rng: np.random.Generator, cells: int = 8
) -> float:
    """The share of probability that the Gaussian puts in the wrong place, from 0 to 1.

    It is half the sum of the paper's D_r, over cells³ regions that the Gaussian makes equally
    likely. Sampling alone adds about √(cells³ / (2π·count)).
    """
    from scipy.special import ndtr

    variances, axes = np.linalg.eigh(point_covariance(covariance, distance))
    spanned = variances > 1e-12 * variances[-1]
    if not spanned.any():
        return 0.0
    errors = sample_errors(covariance, distance, count, rng)
    uniform = ndtr(errors @ axes[:, spanned] / np.sqrt(variances[spanned]))
    counts, _ = np.histogramdd(uniform, cells, [(0, 1)] * spanned.sum())
    return float(np.abs(counts / count - 1 / counts.size).sum() / 2)
