"""Ideal ranges against PyBullet's ray caster and against geometry."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import twin
from sensors.simulated.pose_error import ScanError
from tests.sensors.pybullet_rays import bullet_ranges
from tests.sensors.samples import airframe, moving, scanner, shoot, tank, target, wall


def pose_at(position, *degrees):
    pose = np.eye(4)
    pose[:3, :3] = Rotation.from_euler("xyz", degrees, degrees=True).as_matrix()
    pose[:3, 3] = position
    return pose


def agreement(ours, theirs):
    """Among the rays that either says hit, the share within 2 mm."""
    hit = (ours > 0) | (theirs > 0)
    assert hit.sum() > 1000
    return np.mean(np.abs(ours - theirs)[hit] < 0.002)


def assert_as_pybullet(scene, model, pose):
    lidar = twin.load_lidar(model)
    theirs = bullet_ranges(scene.vertices, scene.faces, lidar, pose, lidar.datasheet.ideal_range)
    assert agreement(twin.cast_scan(scene, lidar, pose).ranges, theirs) >= 0.999


@pytest.mark.parametrize(
    ("name", "up", "model", "position"),
    [
        ("hololens_room.obj", "y", "os1-128", (-0.9, -1.3, -0.3)),
        ("botanical_garden.ply", "z", "os0-128", (0, 0, 1)),
    ],
)
def test_real_meshes(real_data, name, up, model, position):
    scene = twin.load_scene(real_data / "scans" / name, up=up)
    assert_as_pybullet(scene, model, pose_at(position, 8, -12, 40))


def test_a_built_in_site():
    assert_as_pybullet(twin.load_scene("hall"), "os0-128", pose_at((-2, 1, 2), 8, -12, 40))


def test_a_tilted_uav():
    sensor, body, pose = scanner(ideal=True), airframe(), pose_at((1, 0.6, 0.1), 20, -10, 70)
    path = moving(pose[:3, 3], attitude=Rotation.from_matrix(pose[:3, :3]))
    ours = shoot(sensor, [target(body, path)]).scan.ranges
    vertices = np.vstack([body.frame.vertices, body.blades.vertices]) @ pose[:3, :3].T + pose[:3, 3]
    faces = np.vstack([body.frame.faces, body.blades.faces + len(body.frame.vertices)])
    assert agreement(ours, bullet_ranges(vertices, faces, sensor.lidar, np.eye(4), 5)) > 0.995


def test_ideal_turns_every_effect_off():
    """A black wall, a moving observer, false returns, and a mount inside the airframe."""
    scene, mount = wall(0.2, reflectivity=0), {"position": (0, 0, 0)}
    sensor = scanner(scene, ideal=True, false_returns=0.5, range_step=0.1, mount=mount)
    scan = shoot(sensor, own=moving(velocity=(0, 8, 0), yaw_rate=2), error=ScanError()).scan
    assert np.array_equal(scan.ranges, twin.cast_scan(scene, sensor.lidar, np.eye(4)).ranges)
    assert not scan.mask.any() and not scan.times.any()
    assert np.mean(scan.ranges > 0) == pytest.approx(0.5, abs=0.005)
    assert sensor.lidar.points(scan.ranges)[scan.ranges > 0, 1] == pytest.approx(0.2, abs=1e-3)


def test_the_ideal_os1_sees_to_100_m():
    lidar = twin.load_lidar("os1-128")
    ranges = twin.cast_scan(tank(97, 0.01), lidar, np.eye(4)).ranges
    slant = 97 / np.cos(np.radians(np.linspace(22.5, -22.5, 128)))
    assert ranges[slant < 99.9].all() and not ranges[slant > 100.1].any()


@pytest.mark.parametrize("pose", [np.eye(3), 2 * np.eye(4), np.diag([1, 1, -1, 1]), "level"])
def test_what_is_no_pose_is_refused(pose):
    with pytest.raises(twin.InputError, match="a pose must be"):
        twin.cast_scan(wall(5), twin.load_lidar("os1-128"), pose)
