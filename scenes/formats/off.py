"""Object File Format meshes."""

import re
from pathlib import Path

import numpy as np

from scenes.base.text import read_text
from scenes.formats.content import (
    MAX_BYTES,
    Content,
    Malformed,
    cut_short,
    leading_numbers,
    numbers,
    parsing,
)
from scenes.formats.polygons import triangulated
from scenes.mesh import Mesh

_HEADER = re.compile(r"\s*(?:ST)?C?N?OFF\s*(\d{1,18})\s+(\d{1,18}).*", re.I)


def read(path: Path) -> Content:
    text = re.sub("#.*", "", read_text(path, MAX_BYTES))
    if not (header := _HEADER.match(text)):
        raise Malformed("is not an OFF file: it does not start with OFF and its counts")
    vertex_count, face_count = int(header[1]), int(header[2])
    rows = [row for row in text[header.end() :].split("\n") if row.strip()]
    if len(rows) < vertex_count + face_count:
        raise cut_short(vertex_count + face_count, "vertices and faces")
    if len(rows) > vertex_count + face_count:
        raise Malformed("holds more rows than its header describes")
    vertices = leading_numbers(rows[:vertex_count], "vertex")
    if face_count == 0:
        return Content(Mesh(vertices))

    sizes, corners = [], []
    with parsing("an OFF file"):
        for row in rows[vertex_count:]:
            size, *rest = row.split()
            if not 0 <= int(size) <= len(rest):
                raise Malformed(f"the face {row[:60]!r} lacks a vertex")
            sizes.append(int(size))
            corners.append(" ".join(rest[: int(size)]))  # a colour may follow
    return Content(triangulated(vertices, numbers(" ".join(corners)), np.array(sizes)))
