"""Wavefront OBJ meshes. Materials, normals and texture coordinates are not needed, so not read."""

import re
from pathlib import Path

import numpy as np

from scenes.base.text import read_text
from scenes.formats.content import MAX_BYTES, Content, Malformed, leading_numbers, numbers
from scenes.formats.polygons import triangulated
from scenes.mesh import Mesh


def read(path: Path) -> Content:
    text = read_text(path, MAX_BYTES).replace("\\\n", " ")
    vertex_rows, face_rows, vertices_before = _rows(text)
    if not vertex_rows:
        raise Malformed("is not an OBJ file: it has no vertices")
    if not face_rows:
        raise Malformed(
            "has no faces: it is cut short, or a point cloud (save that as PLY, XYZ or LAS)"
        )
    corners, sizes = _corners(face_rows)
    corners += np.where(corners < 0, np.repeat(vertices_before, sizes), -1)
    mesh = triangulated(leading_numbers(vertex_rows, "vertex"), corners, sizes)
    if not text.endswith("\n") and (sizes[-1] < 3 or _has_many_unused_vertices(mesh)):
        raise Malformed("is cut short: it stops within a line, with faces still missing")
    return Content(mesh)


def _rows(text: str) -> tuple[list[str], list[str], list[int]]:
    """The vertex and face statements, and for each face how many vertices came before it."""
    vertices: list[str] = []
    faces, vertices_before = [], []
    for line in text.replace("\t", " ").split("\n"):
        keyword, _, rest = line.lstrip().partition(" ")
        if keyword == "v":
            vertices.append(rest)
        elif keyword == "f":
            faces.append(rest)
            vertices_before.append(len(vertices))
        elif keyword == "surf":
            raise Malformed("holds free-form surfaces; export it as polygons")
    return vertices, faces, vertices_before


def _corners(rows: list[str]) -> tuple[np.ndarray, np.ndarray]:
    """The faces' vertex numbers end to end, and how many each face has."""
    text = re.sub(r"/\S*|#.*", "", "\n".join(rows)) + "\n"
    values = numbers(text.replace("\n", " inf "))
    is_end = values == np.inf
    if is_end.sum() != len(rows):
        raise Malformed("has 'inf' where a vertex number belongs")
    return values[~is_end], np.diff(np.flatnonzero(is_end), prepend=-1) - 1


def _has_many_unused_vertices(mesh: Mesh) -> bool:
    """OBJ states no counts, so this is the only trace that a lost tail leaves."""
    uses = np.bincount(mesh.faces.ravel(), minlength=len(mesh.vertices))
    return bool((uses == 0).sum() > 20 + 0.01 * len(uses))
