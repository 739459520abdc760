"""E57 point clouds: every scan in the file, each at its pose. The standard fixes the metre."""

from pathlib import Path

import numpy as np

from scenes.base.errors import require
from scenes.formats.content import MAX_POINTS, Content, check_count, parsing
from scenes.mesh import Mesh


def read(path: Path) -> Content:
    pye57 = require("pye57", "scans", f"{path}: an E57 file")
    clouds = [np.empty((0, 3))]
    with parsing("an E57 file"), pye57.E57(str(path)) as file:
        counts = [file.get_header(index).point_count for index in range(file.scan_count)]
        check_count(sum(counts), "points", MAX_POINTS)
        for index in np.flatnonzero(counts).tolist():
            scan = file.read_scan(index, ignore_missing_fields=True)
            clouds.append(np.column_stack([scan[f"cartesian{axis}"] for axis in "XYZ"]))
    return Content(Mesh(np.concatenate(clouds)), unit=1.0)
