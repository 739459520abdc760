"""Trace packets of 16 neighbouring rays through a `Bvh`.

A packet's bounding beam is tested against all 16 children of a node at once. Each child that
passes is then tested against all 16 rays at once.
"""

from typing import Any

import numpy as np

from scenes.base import lanes
from scenes.base.compiled import inlined, kernel
from scenes.base.lanes import WIDTH, maximum, minimum, where
from scenes.bvh import LEAF_BITS, STACK_SIZE, Bvh

Lanes = Any
Triple = tuple[Lanes, Lanes, Lanes]

# Edges are widened by their rounding error, so that no ray slips between two triangles.
_SLACK = np.float32(4e-7)
_NO_FACE = np.array(-1, np.int32).view(np.float32)[()]


@kernel
def trace(
    bvh: Bvh,
    origins: np.ndarray,
    directions: np.ndarray,
    reach: float,
    start: int,
    stop: int,
    distances: np.ndarray,
    faces: np.ndarray,
    cosines: np.ndarray,
) -> None:
    """Fill rows `start` to `stop` of the three (rows, columns) outputs.

    `origins` is (3, columns) and `directions` (3, rows, columns); 16 divides `columns`.
    """
    _, rows, columns = directions.shape
    stack = np.empty(STACK_SIZE, np.int64)
    depths = np.empty(STACK_SIZE, np.float32)
    entries = np.empty(WIDTH, np.float32)
    # Going down a strip of columns finds the triangles of the row above still in the cache.
    for column in range(0, columns, WIDTH):
        origin = load_triple(origins, column, columns)
        for row in range(start, stop):
            ray = row * columns + column
            direction = load_triple(directions, ray, rows * columns)
            distance, face, cosine = _nearest(bvh, origin, direction, reach, stack, depths, entries)
            lanes.store(distances, ray, where(distance < reach, distance, np.inf))
            lanes.store(faces, ray, face)
            lanes.store(cosines, ray, cosine)


@inlined
def load_triple(array: np.ndarray, offset: int, stride: int) -> Triple:
    return (
        lanes.load(array, offset),
        lanes.load(array, offset + stride),
        lanes.load(array, offset + 2 * stride),
    )


@inlined
def _nearest(
    bvh: Bvh,
    origin: Triple,
    direction: Triple,
    reach: float,
    stack: np.ndarray,
    depths: np.ndarray,
    entries: np.ndarray,
) -> Triple:
    """Each ray's nearest hit: distance, face bits and cosine of incidence."""
    boxes, children, triangles = bvh
    inverse = (_inverse(direction[0]), _inverse(direction[1]), _inverse(direction[2]))
    beam = (
        _beam(origin[0], direction[0]),
        _beam(origin[1], direction[1]),
        _beam(origin[2], direction[2]),
    )
    hit = (lanes.splat(reach), lanes.splat(_NO_FACE), lanes.splat(0))
    node, size = 0, 0
    while node >= 0:
        near, far = lanes.splat(0), lanes.splat(lanes.greatest(hit[0]))
        near, far = _clip_beam(boxes, node, 0, beam[0], near, far)
        near, far = _clip_beam(boxes, node, 1, beam[1], near, far)
        near, far = _clip_beam(boxes, node, 2, beam[2], near, far)
        lanes.store(entries, 0, near)
        candidates = lanes.bits((near <= far) & (near < np.inf))
        floor = size
        while candidates:
            slot = lanes.lowest_bit(candidates)
            candidates &= candidates - 1
            child = children[node, slot]
            if child >= 0:
                _push_by_depth(stack, depths, floor, size, node * WIDTH + slot, entries[slot])
                size += 1
            elif _any_enters(boxes, node, slot, origin, inverse, hit[0]):
                first = ~child >> LEAF_BITS
                for index in range(first, first + (~child & (1 << LEAF_BITS) - 1)):
                    hit = _intersect(triangles, index, origin, direction, hit)
        node = -1
        while size > 0 and node < 0:
            size -= 1
            parent, slot = stack[size] >> 4, stack[size] & 15
            if _any_enters(boxes, parent, slot, origin, inverse, hit[0]):
                node = children[parent, slot]
    return hit


@inlined
def _inverse(component: Lanes) -> Lanes:
    return 1 / where(lanes.magnitude(component) < 1e-20, 1e-20, component)


@inlined
def _beam(origin: Lanes, direction: Lanes) -> tuple[Lanes, Lanes, Lanes, Lanes]:
    """Along one axis: the least and greatest origin, and the inverses of such directions."""
    return (
        lanes.splat(lanes.least(origin)),
        lanes.splat(lanes.greatest(origin)),
        _inverse(lanes.splat(lanes.least(direction) - 1e-6)),
        _inverse(lanes.splat(lanes.greatest(direction) + 1e-6)),
    )


@inlined
def _clip_beam(
    boxes: np.ndarray, node: int, axis: int, beam: Any, near: Lanes, far: Lanes
) -> tuple[Lanes, Lanes]:
    """Narrow each child's span of distances to where the beam overlaps it along `axis`."""
    least_origin, greatest_origin, trailing, leading = beam
    at_low = (lanes.load(boxes, (node * 6 + axis) * WIDTH) - greatest_origin) * leading
    at_high = (lanes.load(boxes, (node * 6 + axis + 3) * WIDTH) - least_origin) * trailing
    near = maximum(where(leading > 0, at_low, 0), maximum(where(trailing < 0, at_high, 0), near))
    far = minimum(where(leading < 0, at_low, far), minimum(where(trailing > 0, at_high, far), far))
    return near, far


@inlined
def _push_by_depth(
    stack: np.ndarray, depths: np.ndarray, floor: int, size: int, item: int, depth: float
) -> None:
    while size > floor and depths[size - 1] < depth:
        stack[size], depths[size] = stack[size - 1], depths[size - 1]
        size -= 1
    stack[size], depths[size] = item, depth


@inlined
def _any_enters(
    boxes: np.ndarray, node: int, slot: int, origin: Triple, inverse: Triple, limit: Lanes
) -> bool:
    near_x, far_x = _slab(boxes, node, slot, 0, origin[0], inverse[0])
    near_y, far_y = _slab(boxes, node, slot, 1, origin[1], inverse[1])
    near_z, far_z = _slab(boxes, node, slot, 2, origin[2], inverse[2])
    near = maximum(maximum(near_x, near_y), maximum(near_z, 0))
    far = minimum(minimum(far_x, far_y), minimum(far_z, limit))
    return lanes.bits(near <= far * 1.000001) != 0


@inlined
def _slab(
    boxes: np.ndarray, node: int, slot: int, axis: int, origin: Lanes, inverse: Lanes
) -> tuple[Lanes, Lanes]:
    # Unsigned indices spare the check for negative ones.
    node_, slot_ = np.uint64(node), np.uint64(slot)
    low = (boxes[node_, axis, slot_] - origin) * inverse
    high = (boxes[node_, axis + 3, slot_] - origin) * inverse
    return minimum(low, high), maximum(low, high)


@inlined
def _intersect(
    triangles: np.ndarray, index: int, origin: Triple, direction: Triple, hit: Triple
) -> Triple:
    """Möller and Trumbore's test, with the division put off until a ray is inside."""
    row = np.uint64(index)
    first = (triangles[row, 3], triangles[row, 4], triangles[row, 5])
    second = (triangles[row, 6], triangles[row, 7], triangles[row, 8])
    x, y, z = (
        triangles[row, 0] - origin[0],
        triangles[row, 1] - origin[1],
        triangles[row, 2] - origin[2],
    )
    normal = _cross(first, second)
    moment = _cross((x, y, z), direction)
    facing = _dot(direction, normal)
    sign = where(facing < 0, -1, 1)
    u, v = _dot(moment, second) * sign, 0 - _dot(moment, first) * sign
    scale = lanes.magnitude(facing)
    slack = (lanes.magnitude(x) + lanes.magnitude(y) + lanes.magnitude(z)) * (
        _SLACK * triangles[row, 9]
    )
    inside = (minimum(minimum(u, v), scale - u - v) + slack >= 0) & (scale > slack)
    if not lanes.bits(inside):
        return hit
    distance = _dot((x, y, z), normal) / facing
    nearer = inside & (distance >= 0) & (distance < hit[0])
    return (
        where(nearer, distance, hit[0]),
        where(nearer, triangles[row, 10], hit[1]),
        where(nearer, scale * (1 / np.sqrt(_dot(normal, normal))), hit[2]),
    )


@inlined
def _cross(a: Any, b: Any) -> Any:
    return (a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0])


@inlined
def _dot(a: Any, b: Any) -> Any:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
