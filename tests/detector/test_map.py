"""The voxel map, its update, trail removal and the prior map."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist
from trimesh.triangles import closest_point

from detector.detection import PointClass
from detector.detector import Detector
from detector.free_space import clear_free_space
from detector.hits import record_hits
from detector.prior import prior_map
from detector.settings import DetectorSettings
from detector.trails import remove_trails
from detector.voxel_map import VoxelMap, VoxelState
from scenes.base.errors import InputError
from tests.detector import literal
from tests.detector.samples import (
    GROUND,
    box,
    centres,
    cube,
    lidar,
    map_of,
    profile,
    scan_boxes,
    values_in,
)

seeds = st.integers(0, 2**32)
sizes = st.sampled_from([0.1, 0.25, 0.7])
PAPER = profile("paper").detector
FLOOR = np.array([[[-9, -9, 0.1], [9, -9, 0.1], [0, 9, 0.1]]])


def scattered(rng, count, reach, values):
    voxels = map(tuple, rng.integers(-reach, reach, (count, 3)).tolist())
    return {voxel: float(rng.choice(values)) for voxel in voxels}


def test_the_paper_profile_has_the_values_of_the_papers_table():
    table = {"voxel_size": 0.25, "g_occ": 0, "g_unk": -740, "g_free": -1000, "G_conf": -0.1}
    table |= {"G_tent": -300, "G_unc": -750, "d_cluster": 1.5, "d_close": 1.5, "d_search": 3}
    table |= {"d_max": 20, "n_conf_min": 24, "w_int": 0.003}
    assert PAPER.model_dump(include=set(table)) == table


@given(st.lists(st.tuples(st.sampled_from([0, -740, -1000]), st.integers(1, 20)), max_size=8))
def test_a_weight_of_n_is_n_halvings(updates):
    voxel_map, point, value = VoxelMap(PAPER), np.array([-3.1, 0.2, 7]), -740
    for g, n in updates:
        voxel_map.update(voxel_map.addresses(point), g, n)
        for _ in range(n):
            value = (value + g) / 2
    assert voxel_map.values(point) == pytest.approx([value], rel=1e-6)


def test_each_state_starts_at_its_threshold():
    values = [-np.inf, -1000, -750.01, -750, -740, -300.01, -300, -0.11, -0.09, 0, np.inf]
    grid = {(k, 0, 0): value for k, value in enumerate(values)}
    states = map_of(grid, PAPER).states(centres(grid, 0.25))
    assert [VoxelState(each).name for each in states] == [literal.state(each) for each in values]


@given(seeds, sizes)
def test_returns_update_their_voxels_by_class_and_count(seed, size):
    rng = np.random.default_rng(seed)
    grid = scattered(rng, 100, 3, [-1000, -760, -500, -100, 0, np.inf, -np.inf])
    voxel_map = map_of(grid, profile("paper", detector={"voxel_size": size}).detector)
    points = rng.uniform(-3 * size, 3 * size, (400, 3)).astype(np.float32)
    classes = np.array([sum(literal.voxel_of(p, size)) % 4 for p in points.tolist()], np.uint8)
    record_hits(voxel_map, np.ascontiguousarray(points.T), classes)
    for kind in (PointClass.BACKGROUND, PointClass.UNKNOWN, PointClass.FLYING):
        literal.record(grid, points[classes == kind].tolist(), kind.name, size)
    expected = [grid.get(tuple(voxel), -740) for voxel in cube(-4, 4)]
    np.testing.assert_allclose(values_in(voxel_map, cube(-4, 4)), expected, atol=1e-3)


def test_the_map_keeps_its_content_as_it_grows():
    rng = np.random.default_rng(0)
    voxels = np.unique(rng.integers(-40_000, 40_000, (10_000, 3)), axis=0)
    grid = {tuple(voxel): -50.0 * (k % 20) for k, voxel in enumerate(voxels.tolist())}
    voxel_map = map_of(grid, PAPER)
    assert values_in(voxel_map, grid).tolist() == list(grid.values())
    assert (values_in(voxel_map, voxels + 1) == -740).all()
    assert voxel_map.confident_count() == 500


@given(seeds, sizes, st.floats(0.5, 12))
def test_searches_find_the_occupied_voxels_and_no_former_ones(seed, size, reach):
    rng, radius = np.random.default_rng(seed), reach * size
    grid = scattered(rng, 300, 12, [-301, -300, 0])
    voxel_map = map_of(grid, DetectorSettings(voxel_size=size))
    for voxel in list(grid)[::3]:
        voxel_map.update(voxel_map.addresses(centres([voxel], size)), -1000, 1)
        literal.update(grid, voxel, -1000, 1)
    solid, probes = centres(literal.occupied(grid), size), rng.uniform(-20, 20, (50, 3)) * size
    near = cdist(probes, solid) < radius
    assert voxel_map.near_occupied(probes, radius).tolist() == near.any(axis=1).tolist()
    found = voxel_map.occupied_within(probes[0] / 2, radius)
    expected = solid[np.linalg.norm(solid - probes[0] / 2, axis=1) < radius]
    assert sorted(found.tolist()) == sorted(expected.tolist())


@given(seeds, st.sampled_from([0.3, 0.55, 0.8]), st.integers(1, 6))
def test_separate_clusters_are_removed_as_in_the_paper(seed, d_sep, n_conf_min):
    grid = scattered(np.random.default_rng(seed), 250, 10, [-740, -300, -100, 0, 0, np.inf])
    voxel_map = map_of(grid, DetectorSettings(d_sep=d_sep, n_conf_min=n_conf_min))
    remove_trails(voxel_map, np.zeros(3), 23)
    literal.remove_separate(grid, 0.25, d_sep, n_conf_min)
    assert values_in(voxel_map, grid).tolist() == list(grid.values())


def test_a_group_that_may_go_on_beyond_the_searched_ball_is_left_alone():
    inside, crossing = [(0, y, 0) for y in range(8, 12)], [(x, 0, 0) for x in range(10, 40)]
    voxel_map = map_of(dict.fromkeys(inside + crossing, -100.0), PAPER)
    remove_trails(voxel_map, np.zeros(3), 5)
    assert set(values_in(voxel_map, inside)) == {-550}
    assert set(values_in(voxel_map, crossing)) == {-100}


@given(seeds, sizes)
def test_a_prior_map_is_infinite_on_its_triangles_and_only_there(seed, size):
    rng = np.random.default_rng(seed)
    triangle = rng.uniform(-7, 7, (3, 3)) * size
    voxels = centres(cube(-8, 8), size)
    values = prior_map(triangle[None], DetectorSettings(voxel_size=size)).values(voxels)
    assert set(values) == {np.inf, -np.inf}
    solid = voxels[values > 0]
    nearest = closest_point(np.broadcast_to(triangle, (len(solid), 3, 3)), solid)
    assert np.linalg.norm(nearest - solid, axis=1).max() <= size * 3**0.5 / 2
    # The samples are half a voxel apart, so a voxel that is only clipped may be missed.
    surface = rng.dirichlet(np.ones(3), 500) @ triangle
    assert KDTree(solid).query(surface, p=np.inf)[0].max() < size


def test_no_update_moves_an_infinite_voxel():
    voxel_map, voxels = prior_map(FLOOR, PAPER), cube((-20, -20, -3), (20, 20, 12))
    before = values_in(voxel_map, voxels)
    scan = scan_boxes([box((2, 0, 1), 1)], lidar(), (0, 0, 1))
    clear_free_space(voxel_map, scan.rays(), np.full(scan.ranges.shape, np.inf, "f4"))
    for kind in (PointClass.BACKGROUND, PointClass.UNKNOWN, PointClass.FLYING):
        record_hits(voxel_map, scan.points, (scan.ranges > 0) * np.uint8(kind))
    voxel_map.update(voxel_map.addresses(centres(voxels, 0.25)), -1000, np.inf)
    assert np.array_equal(values_in(voxel_map, voxels), before)


def test_with_a_prior_map_the_first_scan_tells_a_target_from_a_thing_on_the_ground():
    boxes = [GROUND, box((0, 5, 3), 0.5), box((0, -5, 1.1), 0.5)]
    scan = scan_boxes(boxes, lidar(), (0, 0, 2.5), reach=5.5)
    (detection,) = Detector(PAPER, FLOOR).update(scan).detections
    assert detection.position == pytest.approx([0, 4.75, 3], abs=0.1)
    assert (scan.points[1] < -4).any()


def test_a_prior_map_that_would_not_fit_is_refused():
    with pytest.raises(InputError, match=r"prior_map.*voxel_size"):
        prior_map(FLOOR * 1000, PAPER)
