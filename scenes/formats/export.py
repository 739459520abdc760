"""Save a mesh so that reading it back needs no options."""

import uuid
from pathlib import Path

from scenes.base.errors import InputError
from scenes.mesh import Mesh
from scenes.units import TO_Z_UP

WRITTEN = (".ply", ".obj", ".stl", ".glb", ".off")


def check_destination(path: Path) -> None:
    if path.suffix.lower() not in WRITTEN:
        raise InputError(f"{path}: a mesh is saved as one of {', '.join(WRITTEN)}")


def write_mesh(mesh: Mesh, path: Path) -> None:
    """In metres with Z up; but a GLB has Y up, as that format demands."""
    import trimesh

    check_destination(path)
    kind = path.suffix.lower()[1:]
    if kind == "glb":
        mesh = mesh.transformed(TO_Z_UP["y"].T)
    partial = path.with_name(f"{uuid.uuid4().hex}.part")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            with partial.open("wb") as file:
                trimesh.Trimesh(mesh.vertices, mesh.faces, process=False).export(file, kind)
            partial.replace(path)
        finally:
            partial.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"{path}: cannot be written ({error.strerror})") from error
