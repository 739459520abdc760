"""The whole loop on scanned sites."""

import numpy as np
import pytest

import twin
from benchmarks.real_sites import scenario
from tests.scenes.samples import write_ply


def test_an_f330_tracks_another_in_the_scanned_room(real_data):
    result = twin.run(scenario(real_data / "scans/hololens_room.obj", duration=8, seed=1))
    assert result.metric("observer.tracker.recall") >= 0.9
    assert result.metric("observer.tracker.position_error") < 0.3
    assert result.metric("collisions") == 0


@pytest.mark.parametrize(
    "name", ["botanical_garden.ply", "autzen_trim.laz", "isprs_samp22_utm.pcd", "lone-star.laz"]
)
def test_a_noisy_flight_over_each_outdoor_scan(real_data, name):
    result = twin.run(scenario(real_data / "scans" / name, duration=5, seed=1))
    assert result.metric("observer.tracker.recall", after=2, within=20) >= 0.9
    assert result.metric("observer.tracker.false_tracks") <= 1
    assert result.metric("collisions") == 0


@pytest.mark.parametrize("wall_x", [10.0, 10.025])
def test_a_thin_scanned_wall_stops_a_uav_at_10_m_per_s(tmp_path, wall_x):
    random = np.random.default_rng(0)
    wall = random.uniform((wall_x, -5, 0), (wall_x, 5, 8), (15_000, 3))
    ground = random.uniform((5, -5, 0), (15, 5, 0), (15_000, 3))
    flight = {"type": "waypoints", "points": [[-25, 0, 4], [60, 0, 4]], "speed": 10}
    settings = {
        "duration": 5.5,
        "scene": {"file": write_ply(tmp_path / "wall.ply", np.vstack([wall, ground]))},
        "uavs": {"uav": {"airframe": "f330", "flight": flight}},
    }
    with twin.Simulation(twin.load_scenario(settings)) as simulation:
        frames = list(simulation)
    states = [frame.truth["uav"] for frame in frames]
    assert max(state.velocity[0] for state in states) > 9.8
    assert wall_x - 0.6 < max(state.position[0] for state in states) < wall_x
    assert any(event.kind == "collision" for frame in frames for event in frame.events)
