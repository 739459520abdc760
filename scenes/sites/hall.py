"""`hall`: a closed room of 24 × 16 × 6 m whose wall at x = 4 hides what flies behind it."""

import numpy as np

from scenes.mesh import Mesh
from scenes.shapes import box, tube

# Reflectivities, all assumed.
CONCRETE, PAINT, WOOD = 0.3, 0.6, 0.4

# x, y, edge and yaw in degrees.
CRATES = ((-10.8, 6.6, 1.2, 0), (-9.4, 6.9, 0.9, 20), (10.7, -6.7, 1.5, 0), (-4.0, -7.1, 1.0, 35))


def hall() -> list[tuple[Mesh, float]]:
    shell = box((0, 0, 3), (24, 16, 6))
    inside = Mesh(shell.vertices, shell.faces[:, ::-1])
    is_floor = (inside.vertices[inside.faces, 2] == 0).all(axis=1)
    pillars = [tube((x, y, 0), (x, y, 6), 0.25, sides=24) for x in (-8, 0, 8) for y in (-7, 7)]
    crates = [box((x, y, edge / 2), [edge] * 3, np.radians(yaw)) for x, y, edge, yaw in CRATES]
    return [
        (inside.with_faces(is_floor), CONCRETE),
        (inside.with_faces(~is_floor), PAINT),
        (box((4, 0, 2), (0.2, 4, 4)), PAINT),
        *((pillar, CONCRETE) for pillar in pillars),
        *((crate, WOOD) for crate in crates),
    ]
