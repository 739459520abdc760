"""STL meshes, binary or ASCII."""

import re
from pathlib import Path

import numpy as np

from scenes.base.text import read_bytes, read_text
from scenes.formats.content import (
    MAX_BYTES,
    MAX_TRIANGLES,
    Content,
    Malformed,
    check_count,
    cut_short,
    leading_numbers,
)
from scenes.mesh import Mesh

_HEADER_BYTES = 84
_FACET = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("attribute", "<u2")])


def read(path: Path) -> Content:
    data = read_bytes(path, MAX_BYTES)
    count = int.from_bytes(data[80:_HEADER_BYTES], "little")
    spare = len(data) - _HEADER_BYTES - count * _FACET.itemsize
    # Binary files may start with "solid" too, so the size decides first.
    if 0 <= spare < _FACET.itemsize:
        corners = np.frombuffer(data, _FACET, count, _HEADER_BYTES)["corners"].reshape(-1, 3)
    elif re.search(rb"facet\s+normal", data[:2000].replace(b"\0", b""), re.I):
        corners = _ascii_corners(read_text(path, MAX_BYTES).lower())
    elif len(data) < _HEADER_BYTES or b"\0" not in data[:2000]:
        raise Malformed("is not an STL file, or holds no triangles")
    elif spare < 0:
        raise cut_short(count, "triangles")
    else:
        raise Malformed(f"holds more than the {count:,} triangles that it claims")
    if len(corners) == 0:
        raise Malformed("holds no triangles")
    check_count(len(corners) // 3, "triangles", MAX_TRIANGLES)
    return Content(Mesh(corners, np.arange(len(corners)).reshape(-1, 3)))


def _ascii_corners(text: str) -> np.ndarray:
    if text.rfind("endsolid") < text.rfind("outer loop") or "endsolid" not in text:
        raise Malformed("is cut short: it does not end with `endsolid`")
    rows = re.findall(r"\n\s*vertex\s+(.*)", text)
    if len(rows) != 3 * text.count("endloop"):
        raise Malformed("has a facet without exactly three vertices")
    return leading_numbers(rows, "vertex")
