"""What a metric is. Decorating a function adds one to the results, `expect` and the manual."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

TIME = ("after", "before")
DISTANCE = ("beyond", "within")
TARGET = ("target",)

Measure = Callable[[Any], float | None]


@dataclass(frozen=True)
class Metric:
    """`measure` gives None where the metric is undefined; `scopes` are the limits it honours."""

    measure: Measure
    unit: str
    scopes: tuple[str, ...]

    @property
    def definition(self) -> str:
        return " ".join(inspect.cleandoc(self.measure.__doc__ or "").split())


class Registry(dict[str, Metric]):
    def add(
        self, *names: str, unit: str = "", scopes: tuple[str, ...] = TARGET + TIME + DISTANCE
    ) -> Callable[[Measure], Measure]:
        def register(measure: Measure) -> Measure:
            self.update(dict.fromkeys(names, Metric(measure, unit, scopes)))
            return measure

        return register


def mean(values: np.ndarray) -> float | None:
    return float(values.mean()) if values.size else None


def least(values: np.ndarray) -> float | None:
    return float(values.min()) if values.size else None


def ratio(part: float, whole: float) -> float | None:
    return float(part / whole) if whole else None
