"""From each pose's thresholds to probabilities against d_cluster."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any, NamedTuple, Self

import numpy as np

from twin.studies.intervals import wilson
from twin.studies.tuning.encounters import Encounters
from twin.studies.tuning.settings import TuningSettings

D_CLUSTER = np.arange(5, 301) / 100

CURVE_FILE, RANGE_FILE = "curve.csv", "by_range.csv"
CURVE_COLUMNS = (
    *("airframe", "d_cluster", "p_split", "low", "high", "p_sparse"),
    *("p_merge_uav", "merge_uav_low", "merge_uav_high"),
    *("p_merge_obstacle", "merge_obstacle_low", "merge_obstacle_high"),
)
RANGE_COLUMNS = ("airframe", "beyond", "within", "d_cluster", "p_split", "low", "high")

_RANGE_EDGES = (5, 10, 20, 30, 50, 100)


class Curve(NamedTuple):
    """A probability and its Wilson band at each of D_CLUSTER, from `poses` usable poses."""

    p: np.ndarray
    low: np.ndarray
    high: np.ndarray
    poses: int

    @classmethod
    def of(cls, thresholds: np.ndarray, confidence: float, *, splitting: bool) -> Self:
        usable = np.sort(thresholds[~np.isnan(thresholds)])
        linked = np.searchsorted(usable, D_CLUSTER, side="right")
        events = len(usable) - linked if splitting else linked
        p = events / len(usable) if len(usable) else np.full(len(D_CLUSTER), np.nan)
        return cls(p, *wilson(events, len(usable), confidence), len(usable))

    def safe(self, risk: float) -> np.ndarray:
        """The values of d_cluster whose whole band lies at or below `risk`."""
        return D_CLUSTER[self.high <= risk]

    def at(self, d_cluster: float) -> dict[str, float | None]:
        index = np.abs(D_CLUSTER - d_cluster).argmin()
        return {key: _number(getattr(self, key)[index]) for key in ("p", "low", "high")}


class Curves:
    """Those of one airframe. `by_range` holds the split for each (beyond, within), in m."""

    def __init__(self, found: Encounters, settings: TuningSettings) -> None:
        confidence, nearest, farthest = settings.confidence, settings.nearest, settings.farthest
        self.found = found
        self.split = Curve.of(found.split, confidence, splitting=True)
        self.sparse = Curve.of(found.sparsity, confidence, splitting=True)
        self.merge_uav = Curve.of(found.to_uav, confidence, splitting=False)
        self.merge_obstacle = Curve.of(found.to_obstacle, confidence, splitting=False)
        edges = [nearest, *(edge for edge in _RANGE_EDGES if nearest < edge < farthest), farthest]
        self.by_range = {
            band: Curve.of(found.split[self.within(*band)], confidence, splitting=True)
            for band in pairwise(edges)
        }

    def within(self, beyond: float, within: float) -> np.ndarray:
        return (beyond <= self.found.distance) & (self.found.distance < within)

    def rows(self, name: str) -> Iterator[tuple[Any, ...]]:
        columns = *self.split[:3], self.sparse.p, *self.merge_uav[:3], *self.merge_obstacle[:3]
        for values in zip(D_CLUSTER, *columns, strict=True):
            yield name, *map(_number, values)

    def range_rows(self, name: str) -> Iterator[tuple[Any, ...]]:
        for band, curve in self.by_range.items():
            for values in zip(D_CLUSTER, *curve[:3], strict=True):
                yield name, *map(_number, (*band, *values))


def _number(value: float) -> float | None:
    return None if np.isnan(value) else float(f"{value:.6g}")
