"""How closely a recorded run replays, and what an unorganised cloud loses."""

import argparse
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

import twin
from scenarios.scoring.tables import POSITION, stack
from twin.results.tables import read_table

CASES: dict[str, dict[str, Any]] = {
    "as it is": {},
    "`paper` profile": {"uavs.observer.perception.profile": "paper"},
    "ideal sensor, prior map": {
        "uavs.observer.lidar.ideal": True,
        "uavs.observer.perception.prior_map": True,
    },
}


def print_agreement(duration: float) -> None:
    print("| `outdoor` | track rows, run / replay | largest difference, mm | bag, MB/s |")
    print("|---|---|---|---|")
    for name, overrides in CASES.items():
        with tempfile.TemporaryDirectory() as folder:
            scenario = twin.load_scenario("outdoor", overrides | {"duration": duration})
            twin.run(scenario, folder, threads=1, record=True)
            flown, replayed = (
                read_table(Path(folder), "tracks"),
                twin.replay(folder, threads=1).tracks,
            )
            size = sum(file.stat().st_size for file in Path(folder, "recording").iterdir())
        a, b = stack(flown, POSITION), stack(replayed, POSITION)
        gap = (
            f"{1e3 * np.linalg.norm(a - b, axis=1).max():.2f}"
            if len(a) == len(b) > 0
            else "undefined"
        )
        print(f"| {name} | {len(a)} / {len(b)} | {gap} | {size / duration / 1e6:.1f} |", flush=True)


def print_unorganised(duration: float) -> None:
    noise, tracked = {"position": 0.05, "attitude": 0.005}, []
    with twin.Simulation(
        twin.load_scenario("outdoor", {"duration": duration}), threads=1
    ) as simulation:
        blank = twin.Perception(noise=noise)
        mapped = twin.Perception({"prior_map": True}, simulation.scene, noise=noise)
        for frame in simulation:
            scan, target = frame.scans["observer"], frame.truth["intruder"].position
            beams, columns = np.nonzero(scan.ranges)
            cloud = scan.time, scan.lidar.points(scan.ranges)[beams, columns], scan.poses[columns]
            reports = [frame.tracks["observer"]]
            reports += [
                it.update_points(*cloud, times=scan.times[columns]).tracks for it in (blank, mapped)
            ]
            tracked.append(
                [any(np.linalg.norm(t.position - target) < 3 for t in ts) for ts in reports]
            )
    print("\n| tracker recall | organised | unorganised | unorganised, with a prior map |")
    print("|---|---|---|---|")
    print("| `outdoor` | {:.2f} | {:.2f} | {:.2f} |".format(*np.mean(tracked, axis=0)))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--duration", type=float, default=10, help="s of each flight")
    seconds = parser.parse_args().duration
    print_agreement(seconds)
    print_unorganised(seconds)
