"""Public files as their authors' tools wrote them."""

import numpy as np
import pytest

from scenes.airframes import AirframeSettings, build_airframe
from scenes.formats import read_file
from scenes.loading import assemble, load_scene, scene_settings
from tests.scenes.samples import area, extent


@pytest.mark.parametrize(
    ("name", "triangles", "expected"),
    [
        ("platonic_shelf_ascii.ply", 80, 43.06),
        ("platonic_shelf_big_endian.ply", 80, 43.06),
        ("cube_quads.ply", 12, 6),
        ("cube_binary_header_with_RN_newline.ply", 12, 6),
        ("Box_Draco.glb", 12, 6),
        ("negative_indices.obj", 12, 24),
        ("concave_polygon.obj", 64, 0.2455),
        ("nested.glb", 36, 8.677),
    ],
)
def test_areas(real_data, name, triangles, expected):
    scene = load_scene(real_data / "formats" / name)
    assert (len(scene.faces), area(scene)) == (triangles, pytest.approx(expected, rel=3e-4))


@pytest.mark.parametrize(
    ("name", "size"),
    [
        ("formats/nested.glb", (1.436, 0.539, 3.337)),
        ("formats/teapot_instancenodes.DAE", (6.622, 2.277, 1.742)),
        ("formats/Box_Draco.glb", (1, 1, 1)),
    ],
)
def test_sizes(real_data, name, size):
    assert extent(load_scene(real_data / name)) == pytest.approx(size, abs=0.001)


def test_a_unit_written_with_a_decimal_comma(real_data):
    path = real_data / "formats/teapots.DAE"
    assert extent(load_scene(path)) == pytest.approx(extent(load_scene(path, units="m")) / 100)


def test_hololens_room(real_data, caplog):
    load_scene(real_data / "scans/hololens_room.obj")
    assert "--up y" in caplog.text
    scene = load_scene(real_data / "scans/hololens_room.obj", up="y")
    assert (len(scene.faces), *extent(scene).round(1)) == (26_621, 7.5, 6.4, 3.2)
    clear = [(-0.9, -1.3, -0.3), *np.linspace((1, -1, -0.2), (1, -3, -0.2), 21)]
    assert scene.caster.clearance(clear).min() > 0.85


def test_botanical_garden(real_data, caplog):
    scene = load_scene(real_data / "scans/botanical_garden.ply")
    assert (len(scene.faces), *extent(scene).round(1)) == (37_650, 11.9, 23.0, 0.8)
    assert np.median(scene.vertices[:, 2]) == pytest.approx(-1, abs=0.3)
    assert "--up" not in caplog.text


@pytest.mark.parametrize(
    ("name", "points", "size", "unit", "kind"),
    [
        ("autzen_trim.laz", 110_000, (358.9, 171.5, 34.8), 0.3048, "aerial"),
        ("lone-star.laz", 518_862, (32.4, 40.8, 15.7), 1, "dense"),
        ("isprs_samp22_utm.pcd", 32_706, (187.9, 181.0, 37.4), 1, "aerial"),
        ("room_scan1.pcd", 112_586, (29.2, 14.5, 3.1), 1, "dense"),
    ],
)
def test_a_scanned_cloud_lies_on_its_closed_surface(real_data, name, points, size, unit, kind):
    path = real_data / "scans" / name
    assembly = assemble(scene_settings(path))
    scene, (file,) = assembly.scene, assembly.files
    assert (file.points, *assembly.extent.round(1)) == (points, *size)
    assert any(note.startswith(f"{kind} surface") for note in file.notes)

    sample = read_file(path).mesh.vertices[::17] * unit - scene.origin
    assert np.mean(scene.caster.clearance(sample) <= file.resolution) >= 0.95
    above = np.random.default_rng(0).uniform(*np.quantile(sample, [0.01, 0.99], axis=0), (5000, 3))
    hits = scene.caster.cast(above + np.array([0, 0, 100]), [[0, 0, -1]] * len(above))
    assert np.isfinite(hits.distance).all()


def test_the_scanned_room_keeps_floor_ceiling_and_air(real_data):
    caster = load_scene(real_data / "scans/room_scan1.pcd").caster
    air = np.linspace((-1, 1, 0.5), (3, 1, 0.5), 20) + np.array([0, -0.2, 0])
    assert np.median(caster.clearance(air)) > 0.5
    assert np.median(caster.cast(air, [[0, 0, 1]] * 20).distance) == pytest.approx(1.15, abs=0.15)
    assert np.median(caster.cast(air, [[0, 0, -1]] * 20).distance) == pytest.approx(1.75, abs=0.15)
    beyond_the_floor_seen = caster.cast([[12, 3, 0.5]], [[0, 0, -1]])
    assert beyond_the_floor_seen.distance == pytest.approx(1.75, abs=0.35)


@pytest.mark.parametrize(
    ("name", "points"), [("milk.pcd", 12_575), ("points_cloudcompare.xyz", 101), ("A_B.e57", 6)]
)
def test_small_clouds(real_data, name, points):
    assembly = assemble(scene_settings(real_data / "formats" / name))
    assert assembly.files[0].points == points
    assert area(assembly.scene) > 0


def test_the_pelican_flies_level_although_its_file_says_y_up(real_data):
    built = build_airframe(AirframeSettings(mesh=real_data / "airframes/pelican.dae", mass=1.0))
    assert extent(built.frame) == pytest.approx((0.46, 0.46, 0.19), abs=0.006)
