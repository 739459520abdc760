"""How Σ_w spreads a measured point: section IV of Vrba et al.

`covariance` is the 7 × 7 Σ_w and `distance` is in m. Where no direction is asked for, the ray
runs along X from an unrotated sensor. `errors` are those of `sample_errors`.
"""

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


def nakagami(covariance: np.ndarray, distance: float) -> tuple[float, float]:
    """The Euclidean error's shape m = (tr Σ)² / (2 tr Σ²) and spread Ω = tr Σ, in m².

    The paper prints Ω = (tr Σ)², but Ω is the mean squared error.
    """
    spread = point_covariance(covariance, distance)
    omega = float(np.trace(spread))
    if omega <= 0:
        return 1.0, 0.0
    return 1 / (2 * float(np.sum((spread / omega) ** 2))), omega


def expected_error(covariance: np.ndarray, distance: float) -> float:
    """The mean Euclidean error in m: Γ(m + ½) / Γ(m) · √(Ω / m)."""
    m, omega = nakagami(covariance, distance)
    return math.exp(math.lgamma(m + 0.5) - math.lgamma(m)) * math.sqrt(omega / m)


def error_quantile(covariance: np.ndarray, distance: float, share: float) -> float:
    """The Euclidean error in m that `share` of the points stay within."""
    from scipy.special import gammaincinv

    m, omega = nakagami(covariance, distance)
    return math.sqrt(gammaincinv(m, share) * omega / m)


def correct_voxel_probability(covariance: np.ndarray, distance: float, voxel_size: float) -> float:
    """The chance that the true point shares the voxel of one measured at that voxel's centre."""
    from scipy.stats import multivariate_normal

    spread = point_covariance(covariance, distance) / voxel_size**2 + 1e-12 * np.eye(3)
    gaussian = multivariate_normal(cov=spread, allow_singular=True, seed=0)
    return float(np.clip(gaussian.cdf(np.full(3, 0.5), lower_limit=np.full(3, -0.5)), 0, 1))


def mean_correct_voxel_probability(
    covariance: np.ndarray, distance: float, voxel_size: float
) -> float:
    """The same chance for a point measured anywhere in its voxel, to about 0.001.

    An error e keeps the share ∏ max(0, 1 − |eᵢ| / s) of a voxel's points inside it.
    """
    from scipy.special import ndtri
    from scipy.stats.qmc import Sobol

    sigmas, axes = _principal_axes(covariance, distance)
    levels = Sobol(3, scramble=False).random_base2(15) + 2.0**-16
    errors = ndtri(levels[:, : len(sigmas)]) * sigmas @ axes.T
    return float(np.maximum(1 - np.abs(errors) / voxel_size, 0).prod(axis=1).mean())


def sample_errors(
    covariance: np.ndarray, distance: float, count: int, rng: np.random.Generator
) -> np.ndarray:
    """(count, 3) true less measured positions of a point along X, with no linearisation."""
    w = rng.multivariate_normal(np.zeros(7), covariance, count, method="eigh", check_valid="ignore")
    true = (distance + w[:, :1]) * rotation_zyx(w[:, 4:])[:, :, 0] + w[:, 1:4]
    return true - distance * X_AXIS


def probability_differences(
    covariance: np.ndarray, distance: float, errors: np.ndarray, cells: int = 100
) -> np.ndarray:
    """The paper's D_r: |sampled − Gaussian| probability in cells³ equal boxes over the samples."""
    from scipy.special import ndtr

    scores = _standardised(covariance, distance, errors)
    if not scores.size:
        return np.zeros(1)
    counts, edges = np.histogramdd(scores, cells)
    gaussian = math.prod(np.ix_(*(np.diff(ndtr(edge)) for edge in edges)))
    return np.abs(counts / len(errors) - gaussian).ravel()


def gaussian_mismatch(
    covariance: np.ndarray, distance: float, errors: np.ndarray, cells: int = 8
) -> float:
    """The share of probability that the Gaussian puts in the wrong place, from 0 to 1.

    It is half the sum of D_r over cells³ regions that the Gaussian makes equally likely.
    Sampling alone gives about √(cells³ / (2π·count)).
    """
    from scipy.special import ndtr

    scores = _standardised(covariance, distance, errors)
    if not scores.size:
        return 0.0
    counts, _ = np.histogramdd(ndtr(scores), cells, [(0, 1)] * scores.shape[1])
    return float(np.abs(counts / len(errors) - 1 / counts.size).sum() / 2)


def _principal_axes(covariance: np.ndarray, distance: float) -> tuple[np.ndarray, np.ndarray]:
    """(k,) σ in m and (3, k) unit vectors, for the axes along which Σ is not flat."""
    variances, axes = np.linalg.eigh(point_covariance(covariance, distance))
    spanned = variances > 1e-12 * abs(variances[-1])
    return np.sqrt(variances[spanned]), axes[:, spanned]


def _standardised(covariance: np.ndarray, distance: float, errors: np.ndarray) -> np.ndarray:
    sigmas, axes = _principal_axes(covariance, distance)
    return errors @ axes / sigmas
