"""The distance from points to the nearest triangle of a `Bvh`."""

import numpy as np

from scenes.base.compiled import inlined, kernel
from scenes.base.lanes import WIDTH
from scenes.bvh import LEAF_BITS, STACK_SIZE, Bvh

Vector = tuple[float, float, float]


@kernel
def fill_distances(bvh: Bvh, points: np.ndarray, limit: float, distances: np.ndarray) -> None:
    """Distances beyond `limit` are given as `limit`."""
    stack = np.empty(STACK_SIZE, np.int64)
    gaps = np.empty(STACK_SIZE)
    for index in range(len(points)):
        point = (points[index, 0], points[index, 1], points[index, 2])
        best = limit * limit
        stack[0], gaps[0], size = 0, 0.0, 1
        while size:
            size -= 1
            node = stack[size]
            if gaps[size] >= best:
                continue
            if node < 0:
                first = ~node >> LEAF_BITS
                for triangle in range(first, first + (~node & (1 << LEAF_BITS) - 1)):
                    best = min(best, _squared_to_triangle(bvh.triangles, triangle, point))
                continue
            floor = size
            for slot in range(WIDTH):
                gap = _squared_to_box(bvh.boxes, node, slot, point)
                if gap < best:
                    place = size
                    while place > floor and gaps[place - 1] < gap:
                        stack[place], gaps[place] = stack[place - 1], gaps[place - 1]
                        place -= 1
                    stack[place], gaps[place] = bvh.children[node, slot], gap
                    size += 1
        distances[index] = np.sqrt(best)


@inlined
def _squared_to_box(boxes: np.ndarray, node: int, slot: int, point: Vector) -> float:
    total = 0.0
    for axis in range(3):
        below, above = boxes[node, axis, slot], boxes[node, axis + 3, slot]
        total += max(below - point[axis], point[axis] - above, 0.0) ** 2
    return total


@inlined
def _squared_to_triangle(triangles: np.ndarray, row: int, point: Vector) -> float:
    a, b = _vector(triangles, row, 3), _vector(triangles, row, 6)
    p = _step(point, _vector(triangles, row, 0), 1.0)
    aa, ab, bb, pa, pb = _dot(a, a), _dot(a, b), _dot(b, b), _dot(p, a), _dot(p, b)
    u, v, whole = bb * pa - ab * pb, aa * pb - ab * pa, aa * bb - ab * ab
    if whole > 0 and u >= 0 and v >= 0 and u + v <= whole:
        height = _step(_step(p, a, u / whole), b, v / whole)
        return _dot(height, height)
    across = _squared_to_edge(_step(p, a, 1.0), _step(b, a, 1.0))
    return min(_squared_to_edge(p, a), _squared_to_edge(p, b), across)


@inlined
def _squared_to_edge(point: Vector, edge: Vector) -> float:
    along = min(max(_dot(point, edge) / max(_dot(edge, edge), 1e-30), 0.0), 1.0)
    rest = _step(point, edge, along)
    return _dot(rest, rest)


@inlined
def _vector(array: np.ndarray, row: int, start: int) -> Vector:
    return (
        np.float64(array[row, start]),
        np.float64(array[row, start + 1]),
        np.float64(array[row, start + 2]),
    )


@inlined
def _step(a: Vector, b: Vector, times: float) -> Vector:
    """a − times·b"""
    return a[0] - times * b[0], a[1] - times * b[1], a[2] - times * b[2]


@inlined
def _dot(a: Vector, b: Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
