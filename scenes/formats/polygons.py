"""Cut polygons, concave ones too, into triangles."""

import mapbox_earcut
import numpy as np

from scenes.formats.content import MAX_TRIANGLES, Malformed, check_count
from scenes.mesh import Mesh


def triangulated(vertices: np.ndarray, corners: np.ndarray, sizes: np.ndarray) -> Mesh:
    """The mesh of polygons with `sizes` (m,) corners each, whose indices are listed end to end."""
    if not np.all(valid := (corners >= 0) & (corners < len(vertices)) & (corners % 1 == 0)):
        raise Malformed(
            f"a face uses vertex {corners[~valid][0] + 1:.10g} (counting from 1), "
            f"but there are {len(vertices):,}"
        )
    check_count(int(np.maximum(sizes - 2, 0).sum()), "triangles", MAX_TRIANGLES)
    corners, starts = corners.astype(np.int32), np.cumsum(sizes) - sizes
    faces = [
        _triangles(vertices, corners[starts[sizes == size, None] + np.arange(size)])
        for size in np.unique(sizes[sizes >= 3])
    ]
    if not faces:
        raise Malformed("holds no triangles")
    return Mesh(vertices, np.concatenate(faces))


def _triangles(vertices: np.ndarray, polygons: np.ndarray) -> np.ndarray:
    """Of (m, k) polygons: a fan where that does not fold over, else ear clipping."""
    if polygons.shape[1] == 3:
        return polygons
    spokes = vertices[polygons[:, 1:]] - vertices[polygons[:, :1]]
    blades = np.cross(spokes[:, :-1], spokes[:, 1:])
    normals = blades.sum(axis=1)
    folds = (np.einsum("mki,mi->mk", blades, normals) < 0).any(axis=1)
    plain = polygons[~folds]
    fans = np.stack(np.broadcast_arrays(plain[:, :1], plain[:, 1:-1], plain[:, 2:]), axis=-1)
    clipped = [
        _ear_clipped(vertices, polygon, normal)
        for polygon, normal in zip(polygons[folds], normals[folds], strict=True)
    ]
    return np.concatenate([fans.reshape(-1, 3), *clipped])


def _ear_clipped(vertices: np.ndarray, polygon: np.ndarray, normal: np.ndarray) -> np.ndarray:
    outline = np.delete(vertices[polygon] - vertices[polygon[0]], np.abs(normal).argmax(), axis=1)
    ends = np.array([len(polygon)], np.uint32)
    ears = mapbox_earcut.triangulate_float64(np.ascontiguousarray(outline), ends)
    return polygon[ears].reshape(-1, 3)
