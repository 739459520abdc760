"""Put a scene together from its settings."""

from pathlib import Path
from typing import Any

from scenes.mesh import join_painted
from scenes.scene import Scene
from scenes.settings import SceneSettings, source_named
from scenes.sites import SITES


def load_scene(name_or_path: str | Path, **options: Any) -> Scene:
    """A built-in site or a scan file."""
    return build_scene(SceneSettings.model_validate(source_named(name_or_path) | options))


def build_scene(settings: SceneSettings) -> Scene:
    parts, notes = [], []
    if settings.site:
        site = SITES[settings.site]
        parts += site.parts(settings.seed, settings.triangles)
        notes.append(f"{settings.site}: {site.description}")
    for shape in settings.primitives:
        own = shape.reflectivity
        parts.append((shape.mesh(), settings.reflectivity if own is None else own))
    mesh, reflectivity = join_painted(parts)
    return Scene(mesh.vertices, mesh.faces, reflectivity=reflectivity, notes=tuple(notes))
