"""twin replay"""

import functools
from pathlib import Path
from typing import Annotated, Any

import typer

from twin.cli.options import Assignments
from twin.cli.terminal import print_table, progress, say


def _option(metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=text)


def replay_command(
    recording: Annotated[
        Path,
        typer.Argument(
            metavar="RECORDING", help="A ROS 1 or ROS 2 bag, or an Ouster pcap or OSF file."
        ),
    ],
    out: Annotated[Path | None, _option("DIR", "The results. [default: under runs/]")] = None,
    assignments: Assignments = None,
    points: Annotated[str | None, _option("TOPIC", "The clouds, if there are several.")] = None,
    poses: Annotated[
        str | None, _option("SOURCE", "tf, a topic of odometry or poses, kiss-icp or static.")
    ] = None,
    frame: Annotated[str | None, _option("NAME", "The world frame, whose Z is up.")] = None,
    mount: Annotated[
        str | None,
        _option(
            "X,Y,Z,ROLL,PITCH,YAW",
            "The sensor on the body that the poses follow, in m and degrees; with kiss-icp or "
            "static, its first pose in the world.",
        ),
    ] = None,
    lidar: Annotated[
        str | None, _option("FILE", "The unit's metadata JSON, if the recording lacks it.")
    ] = None,
    rangefinder: Annotated[
        str | None, _option("TOPIC", "The downward rangefinder, if there are several.")
    ] = None,
    prior_map: Annotated[str | None, _option("SITE", "Start from a fixed map of it.")] = None,
    min_range: Annotated[float, _option("M", "Nearer returns are the airframe's own.")] = 0.0,
    max_gap: Annotated[float, _option("S", "The longest time allowed between poses.")] = 0.5,
    threads: Annotated[int | None, _option("N", "The results do not depend on it.")] = None,
) -> None:
    """Run the detector and tracker on a recorded flight."""
    from scenarios.files.layers import parse_overrides
    from twin.recordings.replay import replay
    from twin.recordings.replay_result import count_table, source_table
    from twin.results.folder import given_or_new

    with given_or_new(out, f"replay-{recording.stem}") as folder:
        result = replay(
            recording,
            folder,
            overrides=parse_overrides(assignments or []),
            points=points,
            poses=poses,
            frame=frame,
            mount=None if mount is None else mount.strip("[]").replace(",", " ").split(),
            lidar=lidar,
            rangefinder=rangefinder,
            prior_map=prior_map,
            min_range=min_range,
            max_gap=max_gap,
            threads=threads,
            _progress=functools.partial(progress, recording.name),
        )
    print_table(*source_table(result.observers))
    print_table(*count_table(result.observers))
    say(f"Results: {folder} (open report.html)")
