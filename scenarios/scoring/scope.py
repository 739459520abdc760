"""The part of a run that a metric is taken over."""

from typing import Self

import numpy as np
from pydantic import Field, model_validator

from scenes.base.settings import NonNegative, Positive, Settings


class Scope(Settings):
    """One target, a time window, a range of distances, or any mix of them."""

    target: str | None = Field(
        None, coerce_numbers_to_str=True, description="Count only this UAV as a target."
    )
    after: NonNegative | None = Field(None, description="Count only later times, s.")
    before: Positive | None = Field(None, description="Count only times up to this one, s.")
    beyond: NonNegative | None = Field(
        None, description="Count only what is farther than this from the observer, m."
    )
    within: Positive | None = Field(
        None, description="Count only what is at most this far from the observer, m."
    )

    @model_validator(mode="after")
    def _not_empty(self) -> Self:
        if self.before is not None and (self.after or 0) >= self.before:
            raise ValueError("'after' must be less than 'before'")
        if self.within is not None and (self.beyond or 0) >= self.within:
            raise ValueError("'beyond' must be less than 'within'")
        return self

    def limits(self) -> dict[str, str | float]:
        """The keys that narrow the scope, with their values."""
        return self.model_dump(include=set(Scope.model_fields), exclude_none=True)

    def holds_times(self, times: np.ndarray) -> np.ndarray:
        return _between(times, self.after, self.before)

    def holds_distances(self, distances: np.ndarray) -> np.ndarray:
        return _between(distances, self.beyond, self.within)

    def holds_targets(self, names: tuple[str, ...]) -> np.ndarray:
        return np.array([self.target in (None, name) for name in names], dtype=bool)


def _between(values: np.ndarray, low: float | None, high: float | None) -> np.ndarray:
    return (values > (-np.inf if low is None else low)) & (values <= (high or np.inf))
