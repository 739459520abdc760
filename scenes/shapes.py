"""Simple shapes as triangles, facing outward."""

import numpy as np
from numpy.typing import ArrayLike

from scenes.mesh import Mesh, join


def sheet(points: np.ndarray, wrap: bool = False) -> Mesh:
    """The surface through a (rows, columns, 3) grid; `wrap` joins the last column to the first."""
    rows, columns = points.shape[:2]
    index = np.arange(rows * columns, dtype=np.int32).reshape(rows, columns)
    if wrap:
        index = np.column_stack([index, index[:, 0]])
    a, b, c, d = index[:-1, :-1], index[:-1, 1:], index[1:, 1:], index[1:, :-1]
    return Mesh(points.reshape(-1, 3), np.stack([a, b, c, a, c, d], axis=-1).reshape(-1, 3))


def fan(outline: np.ndarray) -> Mesh:
    """The convex polygon with this (n, 3) outline."""
    second = np.arange(1, len(outline) - 1)
    return Mesh(outline, np.column_stack([np.zeros_like(second), second, second + 1]))


def prism(bottom: np.ndarray, top: np.ndarray) -> Mesh:
    """The solid between two convex (n, 3) outlines, anticlockwise as seen from beyond `top`."""
    sides = sheet(np.stack([bottom, top]), wrap=True)
    cap = fan(bottom).faces
    return Mesh(sides.vertices, np.concatenate([sides.faces, cap[:, ::-1], cap + len(bottom)]))


def box(center: ArrayLike, size: ArrayLike, yaw: float = 0.0) -> Mesh:
    bottom = np.array([[-1, -1, -1], [1, -1, -1], [1, 1, -1], [-1, 1, -1]]) * np.asarray(size) / 2
    return prism(bottom, bottom * [1, 1, -1]).turned(yaw).moved(center)


def circle(radius: float, sides: int) -> np.ndarray:
    """(sides, 3) points anticlockwise about the Z axis."""
    angle = np.linspace(0, 2 * np.pi, sides, endpoint=False)
    return radius * np.column_stack([np.cos(angle), np.sin(angle), np.zeros(sides)])


def tube(
    start: ArrayLike, end: ArrayLike, radius: float, sides: int = 8, taper: float = 1.0
) -> Mesh:
    """A closed cylinder from `start` to `end`, where its radius is `taper` times as large."""
    first, last = np.asarray(start, float), np.asarray(end, float)
    axis = (last - first) / np.linalg.norm(last - first)
    across = np.cross(np.eye(3)[np.argmin(np.abs(axis))], axis)
    across /= np.linalg.norm(across)
    ring = circle(radius, sides) @ np.array([across, np.cross(axis, across), axis])
    return prism(first + ring, last + taper * ring)


def ball(rings: int) -> Mesh:
    """The unit sphere in `rings` bands of latitude, with 4·rings·(rings − 1) triangles."""
    latitudes = np.linspace(-np.pi / 2, np.pi / 2, rings + 1)[1:-1]
    sides = 2 * rings
    bands = np.stack([circle(np.cos(a), sides) + np.array([0, 0, np.sin(a)]) for a in latitudes])
    body = join([sheet(bands, wrap=True), Mesh(np.array([[0, 0, -1], [0, 0, 1]]))])
    south, last_band = len(body.vertices) - 2, (rings - 2) * sides
    here = np.arange(sides)
    after = np.roll(here, -1)
    caps = (
        np.column_stack([np.full(sides, south), after, here]),
        np.column_stack([np.full(sides, south + 1), last_band + here, last_band + after]),
    )
    return Mesh(body.vertices, np.concatenate([body.faces, *caps]))
