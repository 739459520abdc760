"""Each column fires at its own time."""

import numpy as np
import pytest

import twin
from tests.sensors.samples import (
    airframe,
    metadata,
    moving,
    saved,
    scanner,
    shoot,
    target,
    wall,
    world_points,
)


@pytest.mark.parametrize("velocity", [(8, 0, 0), (6.4, 4.8, 0)])
def test_a_wall_bends_by_the_computed_amount_and_deskews_flat(velocity):
    sensor, yaw_rate, distance = scanner(wall(6)), 2, 6
    scan = shoot(sensor, own=moving(velocity=velocity, yaw_rate=yaw_rate)).scan
    near = (scan.ranges > 0) & (scan.ranges < 30)
    x, y, _ = sensor.lidar.points(scan.ranges)[near].T
    times = np.broadcast_to(np.arange(-1024, 0) / 10240, near.shape)[near]

    # The wall at time t, in the sensor's frame: x·sin ωt + y·cos ωt = distance − v_y·t.
    turn = yaw_rate * times
    computed = (distance - velocity[1] * times - x * np.sin(turn)) / np.cos(turn)
    assert near.sum() > 50_000
    assert np.abs(y - computed).max() < 0.002
    assert np.ptp(y) > 5
    assert np.abs(world_points(scan, near)[:, 1] - distance).max() < 0.002


@pytest.mark.parametrize(("mode", "step"), [("512x20", 1 / 10240), ("2048x10", 1 / 20480)])
def test_columns_share_the_period(tmp_path, mode, step):
    scan = shoot(scanner(calibration=saved(tmp_path, metadata(16, mode)))).scan
    assert scan.times == pytest.approx(step * np.arange(-len(scan.times), 0))


@pytest.mark.parametrize(("side", "time"), [(1, -0.075), (-1, -0.025)])
def test_a_target_is_hit_where_it_is_when_the_beam_passes(side, time):
    """The scan starts behind the sensor and turns clockwise: left first, right last."""
    velocity, there = np.array([0, 20, 0]), np.array([0, 8 * side, 0])
    path = moving(there - velocity * time, velocity)
    scan = shoot(scanner(), [target(airframe("f330"), path)]).scan
    assert world_points(scan, scan.ranges).mean(axis=0) == pytest.approx(there, abs=0.1)


def crossing(speed, profile):
    """The seam lies behind the observer, and the intruder is there at 1.55 s."""
    hover = {"type": "hover", "position": [0, 0, 4]}
    circle = {"type": "circle", "center": [0, 0, 4], "radius": 12, "speed": abs(speed)}
    circle |= {"clockwise": speed < 0, "start_deg": 180 - np.degrees(1.55 * speed / 12)}
    return {
        "duration": 2.2,
        "scene": {"ground": True},
        "uavs": {
            "observer": {
                "airframe": "t650",
                "flight": hover,
                "lidar": "os1-128",
                "perception": {"profile": profile, "prior_map": True},
            },
            "intruder": {
                "airframe": "f450",
                "flight": circle if speed else hover | {"position": [-12, 0, 4]},
            },
        },
    }


@pytest.mark.parametrize(
    ("profile", "speed"), [("default", 0), ("default", 6), ("default", -6), ("paper", 0)]
)
def test_a_target_on_the_seam_gives_one_track(profile, speed):
    with twin.Simulation(crossing(speed, profile), threads=1) as simulation:
        frames = list(simulation)
    columns = [frame.exposures["observer"].on_uav.any(axis=0) for frame in frames]
    assert any(hit[:50].any() and hit[-50:].any() for hit in columns[10:])
    assert len({track.id for frame in frames for track in frame.tracks["observer"]}) == 1
    for frame in frames[10:]:
        (track,) = frame.tracks["observer"]
        truth = frame.truth["intruder"]
        assert np.linalg.norm(track.position - truth.position) < 0.5
        for detection in frame.detections["observer"]:
            then = truth.position + truth.velocity * (detection.time - frame.time)
            assert np.linalg.norm(detection.position - then) < 0.2
