"""Time and memory to make a large scan ready for rays: first, and again from the cache.

    python benchmarks/large_sites.py

The files are synthetic: the site `field` as a mesh and as points seen from the sky ("aerial"),
and points all over the site `hall` ("dense"). Each load runs in a new process, and counts the
imports, reading, meshing and indexing.
"""

import argparse
import multiprocessing
import os
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

CASES = ("mesh.ply", "mesh.obj", "mesh.stl", "mesh.glb", "aerial.laz", "dense.laz", "dense.xyz")


def write(path: Path, size: int) -> None:
    import laspy
    import numpy as np
    import trimesh

    from scenes.formats.export import write_mesh
    from scenes.loading import load_scene
    from scenes.mesh import Mesh

    triangles = size if path.stem == "mesh" else None
    scene = load_scene("hall" if path.stem == "dense" else "field", triangles=triangles)
    if path.stem == "mesh":
        write_mesh(Mesh(scene.vertices, scene.faces), path)
        return
    if path.stem == "aerial":
        starts = np.random.default_rng(0).uniform((-99.9, -99.9, 50), (99.9, 99.9, 50), (size, 3))
        down = np.broadcast_to([0.0, 0, -1], starts.shape)
        points = starts + down * scene.caster.cast(starts, down).distance[:, None]
        points = points[np.isfinite(points[:, 2])]
    else:
        site = trimesh.Trimesh(scene.vertices, scene.faces, process=False)
        points = trimesh.sample.sample_surface(site, size, seed=0)[0]
    if path.suffix == ".xyz":
        np.savetxt(path, points, fmt="%.3f")
        return
    data = laspy.create(point_format=0)
    data.header.scales = np.full(3, 0.001)
    data.xyz = points
    data.write(path)


def load(source: Path | str) -> tuple[float, float, int, str]:
    """Seconds, peak GB (on Linux), triangles, and the note on how a cloud was meshed."""
    start = time.perf_counter()
    from scenes.loading import load_scene

    scene = load_scene(source)
    scene.caster.cast([0, 0, 50], [[0, 0, -1]])
    seconds = time.perf_counter() - start
    status = Path("/proc/self/status").read_text()
    peak = int(status.partition("VmHWM:")[2].split()[0]) * 1024 / 1e9
    surface = next((note.split(": ")[1] for note in scene.notes if "surface in" in note), "")
    return seconds, peak, len(scene.faces), surface


def in_new_process(function: Callable[..., Any], *arguments: Any) -> Any:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sizes", type=int, nargs="+", default=[500_000, 5_000_000])
    parser.add_argument("--cases", nargs="+", choices=CASES, default=CASES)
    arguments = parser.parse_args()

    in_new_process(load, "hall")  # so that no row pays for compiling the kernels
    print("| file | triangles or points | first, s | peak, GB | cached, s | triangles | surface |")
    print("|---|---|---|---|---|---|---|")
    for case in arguments.cases:
        for size in arguments.sizes:
            with tempfile.TemporaryDirectory() as folder:
                os.environ["TWIN_CACHE"] = str(Path(folder, "cache"))
                path = Path(folder, case)
                in_new_process(write, path, size)
                first, peak, triangles, surface = in_new_process(load, path)
                again = in_new_process(load, path)[0]
            cells = f"{size:,} | {first:.1f} | {peak:.2f} | {again:.1f} | {triangles:,} | {surface}"
            print(f"| {case} | {cells} |", flush=True)


if __name__ == "__main__":
    main()
