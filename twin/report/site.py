"""The part of the site around the flights, thinned out to draw and kept in the run folder."""

import io
import logging
import zipfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from scenes.mesh import Mesh
from scenes.scene import Scene

SITE_FILE = "site.npz"
MAX_VERTICES = 30_000

_MARGIN = 6.0  # m of the site kept around the flights, at least


@dataclass(frozen=True, eq=False)
class Sketch:
    """Triangles, the (n, 2) edges of what is too thin for triangles, and the (2, 3) box to show."""

    vertices: np.ndarray
    faces: np.ndarray
    edges: np.ndarray
    bounds: np.ndarray

    def to_bytes(self) -> bytes:
        archive = io.BytesIO()
        np.savez_compressed(archive, **vars(self))
        return archive.getvalue()


def read_sketch(folder: Path) -> Sketch | None:
    try:
        with (folder / SITE_FILE).open("rb") as file, np.load(file) as archive:
            return Sketch(*(archive[name] for name in ("vertices", "faces", "edges", "bounds")))
    except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile):
        logging.getLogger("twin").warning("%s cannot be read, so no site is drawn", SITE_FILE)
        return None


def sketch_site(scene: Scene, flown: np.ndarray) -> Sketch:
    """Sketch the scene around the (n, 3) positions that were flown."""
    bounds = _box_to_show(scene, flown)
    near = Mesh(scene.vertices, _touching(scene.vertices, scene.faces, bounds)).with_faces()
    vertices, faces = near.vertices, near.faces
    edges = np.empty((0, 2), int)
    if len(vertices) > MAX_VERTICES:
        vertices, faces, edges = _thinned(vertices, faces, bounds)
    if len(vertices):
        bounds[0, 2] = min(max(bounds[0, 2], vertices[:, 2].min()), flown[:, 2].min()) - 0.1
        bounds[1, 2] = max(min(bounds[1, 2], vertices[:, 2].max()), flown[:, 2].max() + 0.3)
    return Sketch(vertices.astype(np.float32), faces.astype(np.int32), edges, bounds)


def _box_to_show(scene: Scene, flown: np.ndarray) -> np.ndarray:
    low, high = flown.min(axis=0), flown.max(axis=0)
    margin = max(_MARGIN, 0.4 * np.max(high - low))
    site_low, site_high = scene.vertices.min(axis=0), scene.vertices.max(axis=0)
    bounds = np.array([np.maximum(low - margin, site_low), np.minimum(high + margin, site_high)])
    bounds = np.array(
        [np.minimum(bounds[0] - 0.1, low - 0.5), np.maximum(bounds[1] + 0.1, high + 0.5)]
    )
    bounds[0, 2] = min(bounds[0, 2], site_low[2])

    # Indoors the ceiling would hide everything, so the view is cut off below it.
    sample = flown[:: max(1, len(flown) // 200)]
    upward = np.tile([0.0, 0.0, 1.0], (len(sample), 1))
    headroom = scene.caster.cast(sample, upward).distance
    if np.mean(covered := np.isfinite(headroom)) > 0.5:
        bounds[1, 2] = np.median(sample[covered, 2] + 0.7 * headroom[covered])
    return bounds


def _touching(vertices: np.ndarray, faces: np.ndarray, bounds: np.ndarray) -> np.ndarray:
    """The faces that do not lie wholly beyond one side of the box."""
    beyond = np.packbits(np.hstack([vertices < bounds[0], vertices > bounds[1]]), axis=1)[:, 0]
    return faces[beyond[faces[:, 0]] & beyond[faces[:, 1]] & beyond[faces[:, 2]] == 0]


def _thinned(
    vertices: np.ndarray, faces: np.ndarray, bounds: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Merge the vertices within each cell of a grid. Poles and trunks collapse to edges."""
    cluster = _grid_cells(vertices, bounds)
    centres = np.column_stack([np.bincount(cluster, weights=axis) for axis in vertices.T])
    corners = np.sort(cluster[faces], axis=1)
    low, middle, high = corners.T
    whole = (low != middle) & (middle != high)

    shape = (len(centres),) * 3
    _, first = np.unique(np.ravel_multi_index(corners[whole].T, shape), return_index=True)
    kept = cluster[faces[whole][first]]
    sides = corners[whole][first][:, [[0, 1], [1, 2], [0, 2]]].reshape(-1, 2)
    collapsed = corners[~whole & (low != high)][:, [0, 2]]
    loose = np.setdiff1d(*(np.ravel_multi_index(ends.T, shape[:2]) for ends in (collapsed, sides)))
    edges = np.column_stack(np.unravel_index(loose, shape[:2]))
    return centres / np.bincount(cluster)[:, None], kept, edges


def _grid_cells(vertices: np.ndarray, bounds: np.ndarray) -> np.ndarray:
    """Each vertex's cell, in about the finest grid that leaves at most MAX_VERTICES cells."""
    size = np.sqrt(np.prod(bounds[1, :2] - bounds[0, :2]) / MAX_VERTICES)
    offsets = vertices - vertices.min(axis=0)
    while True:
        cells = (offsets / size).astype(np.int64)
        keys = np.ravel_multi_index(cells.T, cells.max(axis=0) + 1)
        occupied, cluster = np.unique(keys, return_inverse=True)
        if len(occupied) <= MAX_VERTICES:
            return cluster
        size *= 1.1 * np.sqrt(len(occupied) / MAX_VERTICES)
