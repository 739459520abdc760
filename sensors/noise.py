"""Σ_w: the covariance of w = (range, position xyz, attitude αβγ), true less measured."""

from typing import Annotated, Any, Self

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from scenes.base.settings import NonNegative, Number, Settings, Vector


def _for_each_axis(value: Any) -> Any:
    return value if isinstance(value, list | tuple | np.ndarray) else (value,) * 3


Sigmas = Annotated[
    tuple[NonNegative, NonNegative, NonNegative],
    BeforeValidator(_for_each_axis, json_schema_input_type=float | tuple[float, float, float]),
]


class Bias(Settings):
    """A constant part of the pose error, true less measured."""

    position: Vector = Field((0, 0, 0), description="m, along the world's axes")
    attitude: Vector = Field((0, 0, 0), description="rad, about the sensor's axes")


class NoiseSettings(Settings):
    """Errors of the measured range and of the sensor's measured pose."""

    range: NonNegative | None = Field(
        None, description="m, 1σ per ray; by default the datasheet's, or 0 for an ideal sensor"
    )
    position: Sigmas = Field((0, 0, 0), description="m, 1σ; one number, or one per world axis")
    attitude: Sigmas = Field((0, 0, 0), description="rad, 1σ; one number, or one per sensor axis")
    covariance: tuple[tuple[Number, ...], ...] | None = Field(
        None, description="the full 7 × 7 Σ_w, in place of range, position and attitude"
    )
    correlation_time: NonNegative = Field(
        0, description="s, of the pose error; 0 draws it afresh for each scan"
    )
    bias: Bias = Field(Bias(), description="added to every pose error")

    @model_validator(mode="after")
    def _is_a_covariance(self) -> Self:
        if self.covariance is None:
            return self
        if self.range is not None or any(self.position) or any(self.attitude):
            raise ValueError("give either covariance, or range, position and attitude")
        if [len(row) for row in self.covariance] != [7] * 7:
            raise ValueError("covariance must have 7 rows of 7: range, x, y, z, roll, pitch, yaw")
        matrix = self.matrix()
        if not np.allclose(matrix, matrix.T, rtol=1e-6, atol=1e-15):
            raise ValueError("covariance must be symmetric")
        # Judged as correlations, so that metres do not drown radians.
        sigmas = np.sqrt(np.maximum(np.abs(matrix.diagonal()), 1e-30))
        if np.linalg.eigvalsh(matrix / np.outer(sigmas, sigmas))[0] < -1e-6:
            raise ValueError("covariance must be positive semi-definite")
        return self

    @property
    def sets_range(self) -> bool:
        return self.range is not None or self.covariance is not None

    def matrix(self) -> np.ndarray:
        """Σ_w, with no range variance where that is left to the datasheet."""
        if self.covariance is not None:
            return np.array(self.covariance, float)
        return np.diag(np.square([self.range or 0.0, *self.position, *self.attitude]))
