"""COLLADA scenes, with the unit and up axis that they state."""

import io
import re
from collections.abc import Iterator
from pathlib import Path
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import numpy as np

from scenes.base.text import read_text
from scenes.formats.content import MAX_BYTES, Content, Malformed, join_instances, parsing
from scenes.formats.polygons import triangulated
from scenes.mesh import Mesh

# Broken references among these are common, and have no bearing on the shape.
_APPEARANCE = re.compile(
    "(library|instance)_(image|effect|material|light|camera|animation)s?|bind_material|extra"
)
_NUMERIC = ("float_array", "matrix", "translate", "rotate", "scale", "lookat")


def read(path: Path) -> Content:
    with parsing("a COLLADA file"):
        root = ElementTree.fromstring(read_text(path, MAX_BYTES).lstrip())
        if _name(root) != "COLLADA":
            raise Malformed("is not a COLLADA file")
        _check_readable(root)
        _mend_decimal_commas(root)
        mesh = join_instances(_instances(root))
    return Content(mesh, unit=_unit(root), up=_up(root))


def _name(element: Element) -> str:
    return element.tag.rpartition("}")[2]


def _mend_decimal_commas(root: Element) -> None:
    """Some exporters write every number in their locale's way."""
    for element in root.iter():
        if element.text and _name(element) in _NUMERIC and "." not in element.text:
            element.text = re.sub(r"(?<=\d),(?=\d)", ".", element.text)


def _unit(root: Element) -> float:
    unit = root.find("{*}asset/{*}unit")
    text = "1" if unit is None else unit.get("meter", "1")
    try:
        if 0 < (metres := float(text.replace(",", "."))) < np.inf:
            return metres
    except ValueError:
        pass
    raise Malformed(f"states its unit as {text[:30]!r} metres, which is not a length")


def _up(root: Element) -> str:
    text = (root.findtext("{*}asset/{*}up_axis") or "Y_UP").strip()
    if text.upper() not in ("X_UP", "Y_UP", "Z_UP"):
        raise Malformed(f"states its up axis as {text[:30]!r}, not X_UP, Y_UP or Z_UP")
    return text[0].lower()


def _check_readable(root: Element) -> None:
    """Refuse what pycollada would drop, or turn into zeros, without a word."""
    for tag, what in (("ph", "polygons with holes"), ("instance_controller", "skinned meshes")):
        if root.find(f".//{{*}}{tag}") is not None:
            raise Malformed(f"uses {what}, which cannot be read; export it as plain triangles")
    inputs = root.iterfind(".//{*}vertices/{*}input[@semantic='POSITION']")
    positions = {each.get("source", "").lstrip("#") for each in inputs}
    for source in root.iterfind(".//{*}source"):
        values = source.findtext("{*}float_array") or ""
        if source.get("id") in positions and "nan" in values.lower():
            raise Malformed("has vertices that are not numbers (NaN)")


def _instances(root: Element) -> Iterator[Mesh]:
    import collada

    for parent in list(root.iter()):
        parent[:] = [child for child in parent if not _APPEARANCE.fullmatch(_name(child))]
    document = collada.Collada(io.BytesIO(ElementTree.tostring(root)))
    if (scene := document.scene or next(iter(document.scenes), None)) is None:
        raise Malformed("holds no scene")
    for instance in scene.objects("geometry"):
        for part in instance.original.primitives:
            if isinstance(part, collada.lineset.LineSet) or len(part) == 0:
                continue
            sizes = np.asarray(getattr(part, "vcounts", np.full(len(part), 3)), np.int64)
            mesh = triangulated(part.vertex.astype(float), part.vertex_index.ravel(), sizes)
            yield mesh.with_faces().transformed(instance.matrix.astype(float))
