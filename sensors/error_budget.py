"""Everything that the theory says about Σ_w, as a table over distance."""

from typing import Any

import numpy as np

from sensors import uncertainty
from sensors.datasheet import Datasheet
from sensors.noise import NoiseSettings

SAMPLES = 100_000
_STEPS = 10


def error_budget(
    noise: NoiseSettings, distance: float, voxel_size: float, datasheet: Datasheet | None = None
) -> dict[str, Any]:
    """The figures at `distance` m, and under "table" a row of them for each step up to it.

    `datasheet` gives the range noise where `noise` leaves it open.
    """

    def covariance_at(reach: float) -> np.ndarray:
        covariance = noise.matrix()
        if datasheet and not noise.sets_range:
            covariance[0, 0] = datasheet.range_noise(reach) ** 2
        return covariance

    steps = np.unique(np.linspace(0, distance, _STEPS + 1)).tolist()
    table = [_row(covariance_at(step), step, voxel_size) for step in steps]
    covariance = covariance_at(distance)
    m, omega = uncertainty.nakagami(covariance, distance)
    errors = _sampled(covariance, distance)
    differences = uncertainty.probability_differences(covariance, distance, errors)
    return {
        **table[-1],
        "voxel_size": voxel_size,
        "samples": SAMPLES,
        "covariance": covariance.tolist(),
        "jacobian": uncertainty.jacobian(distance).tolist(),
        "point_covariance": uncertainty.point_covariance(covariance, distance).tolist(),
        "nakagami": {"m": m, "omega": omega},
        "probability_difference": {
            "max": float(differences.max()),
            "mean": float(differences.mean()),
            "std": float(differences.std()),
        },
        "table": table,
    }


def _row(covariance: np.ndarray, distance: float, voxel_size: float) -> dict[str, float]:
    errors, voxel = _sampled(covariance, distance), (covariance, distance, voxel_size)
    return {
        "distance": distance,
        "expected_error": uncertainty.expected_error(covariance, distance),
        "sampled_error": float(np.linalg.norm(errors, axis=1).mean()),
        "error_95": uncertainty.error_quantile(covariance, distance, 0.95),
        "correct_voxel": uncertainty.correct_voxel_probability(*voxel),
        "correct_voxel_anywhere": uncertainty.mean_correct_voxel_probability(*voxel),
        "gaussian_mismatch": uncertainty.gaussian_mismatch(covariance, distance, errors),
    }


def _sampled(covariance: np.ndarray, distance: float) -> np.ndarray:
    return uncertainty.sample_errors(covariance, distance, SAMPLES, np.random.default_rng(0))
