"""Three-vectors as tuples, for kernels. The components are numbers or lanes."""

from typing import Any

import numpy as np

from scenes.base import lanes
from scenes.base.compiled import inlined

Triple = tuple[Any, Any, Any]


@inlined
def load_triple(array: np.ndarray, offset: int, stride: int = lanes.WIDTH) -> Triple:
    """Sixteen vectors whose components lie `stride` apart, from flat index `offset`."""
    return (
        lanes.load(array, offset),
        lanes.load(array, offset + stride),
        lanes.load(array, offset + 2 * stride),
    )


@inlined
def minus(a: Triple, b: Triple) -> Triple:
    return a[0] - b[0], a[1] - b[1], a[2] - b[2]


@inlined
def scaled(a: Triple, factor: Any) -> Triple:
    return a[0] * factor, a[1] * factor, a[2] * factor


@inlined
def dot(a: Triple, b: Triple) -> Any:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@inlined
def cross(a: Triple, b: Triple) -> Triple:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]
