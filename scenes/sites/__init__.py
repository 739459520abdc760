"""The built-in sites. Both are synthetic."""

from collections.abc import Callable
from dataclasses import dataclass

from scenes.mesh import Mesh
from scenes.sites.field import field
from scenes.sites.hall import hall


@dataclass(frozen=True)
class Site:
    """`parts(seed, triangles)` gives its pieces, each with its reflectivity."""

    description: str
    parts: Callable[[int, int], list[tuple[Mesh, float]]]


SITES = {
    "field": Site(
        "synthetic: 200 m of rough ground with trees, a building and poles around a meadow", field
    ),
    "hall": Site(
        "synthetic: a 24 × 16 × 6 m hall with pillars, crates and a free-standing wall",
        lambda seed, triangles: hall(),
    ),
}
