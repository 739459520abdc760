"""Rules A, B and C, and the whole `paper` detector, against the literal version."""

from collections import Counter

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from detector.clustering import find_clusters
from detector.detection import PointClass
from detector.detector import Detector
from detector.rules import classify
from detector.settings import DetectorSettings
from tests.detector import literal
from tests.detector.samples import (
    GROUND,
    box,
    cube,
    lidar,
    map_of,
    profile,
    scan_boxes,
    values_in,
)

seeds = st.integers(0, 2**32)


def verdicts_of(grid, points, **given):
    points = np.array(points, float)
    verdicts, _ = classify(
        map_of(grid, DetectorSettings(**given)), points, find_clusters(points, 1)
    )
    return [PointClass(each).name for each in verdicts]


def test_random_clusters_in_a_maze_get_the_papers_verdicts():
    seen, voxels = Counter(), list(map(tuple, cube(-10, 10).tolist()))

    @given(seeds, st.sampled_from([0.1, 0.25]), st.floats(0, 3), st.sampled_from([1.2, 2.5, 4.7]))
    def check(seed, size, close, search):
        rng = np.random.default_rng(seed)
        # Uncertain voxels at this density form pockets of every size.
        values = rng.choice([-1000, -750, -301, -300, 0], 8000, p=[0.69, 0.2, 0.1, 0.005, 0.005])
        grid = dict(zip(voxels, values.tolist(), strict=True))
        points = rng.uniform(-11 * size, 11 * size, (120, 3))
        given = DetectorSettings(voxel_size=size, d_close=close * size, d_search=search * size)
        clusters = find_clusters(points, 2.5 * size)
        verdicts, filled = classify(map_of(grid, given), points, clusters)
        for cluster, verdict in enumerate(verdicts):
            own = points[clusters.members_of(cluster)]
            expected = literal.classify(grid, own, size, given.d_close, given.d_search)
            assert PointClass(verdict).name == expected
            if expected != "BACKGROUND":
                assert filled[cluster] == len({literal.voxel_of(point, size) for point in own})
            seen[expected] += 1

    settings(max_examples=12)(check)()
    assert min(seen[name] for name in ("BACKGROUND", "UNKNOWN", "FLYING")) > 50


@pytest.mark.parametrize(
    ("length", "end", "verdict"),
    [(11, -1000, "FLYING"), (12, -1000, "FLYING"), (12, -740, "UNKNOWN"), (8, -300, "UNKNOWN")],
)
def test_the_fill_follows_a_tunnel_to_an_occupied_voxel_or_three_metres(length, end, verdict):
    grid = dict.fromkeys(map(tuple, cube((-1, -1, -1), (15, 2, 2)).tolist()), -1000)
    grid |= {(x, 0, 0): -740 for x in range(length)} | {(length, 0, 0): end}
    assert verdicts_of(grid, [[0.1, 0.1, 0.1]]) == [verdict]


@pytest.mark.parametrize(("distance", "verdict"), [(1.49, "BACKGROUND"), (1.51, "UNKNOWN")])
def test_one_point_near_a_tentative_voxel_makes_its_cluster_background(distance, verdict):
    points = np.array([[distance + 0.9, 0, 0], [distance, 0, 0]]) + 0.125
    assert verdicts_of({(0, 0, 0): -300}, points) == [verdict]


def literal_scan(grid, scan, given, started):
    """One turn of section III, with the additions that docs/method.md lists."""
    size, rays = given.voxel_size, np.flatnonzero(scan.ranges)
    points, judged = scan.points_of(rays), []
    for members in literal.clusters(points, given.d_cluster):
        own, side = points[members], np.ptp(points[members], axis=0).max()
        verdict = literal.classify(grid, own, size, given.d_close, given.d_search)
        filled = len({literal.voxel_of(point, size) for point in own})
        if side > given.seed_size:
            verdict = "BACKGROUND"
        elif verdict == "FLYING" and (side > given.max_size or filled < 2 or not started):
            verdict = "UNKNOWN"
        judged.append((own, verdict))
    hit = set().union(*(literal.record(grid, own, verdict, size) for own, verdict in judged))
    literal.raycast(grid, scan, size, given.d_max, given.w_int, spared=hit)
    literal.update(grid, literal.voxel_of(scan.ground, size), literal.G_OCC, 1)
    started |= sum(value >= literal.CONFIDENT for value in grid.values()) >= given.n_conf_min
    if started:
        literal.remove_separate(grid, size, given.d_sep, given.n_conf_min)
    return [own.mean(axis=0) for own, verdict in judged if verdict == "FLYING"], started


@settings(max_examples=2)
@given(seeds)
def test_the_detector_equals_the_literal_one_through_a_take_off(seed):
    coarse = {"voxel_size": 0.5, "d_cluster": 1, "d_close": 0.9, "d_max": 4.5, "d_search": 2}
    given = profile("paper", detector=coarse | {"w_int": 0.3, "n_conf_min": 8}).detector
    rng, unit = np.random.default_rng(seed), lidar(20, 64, field=110)
    detector, grid, started, detected = Detector(given), {}, False, []
    floor = tuple(corner + np.array([0, 0, 0.2]) for corner in GROUND)
    for step, height in enumerate([0.5, 0.5, 0.5, 1.2, 1.9, 2.6, 3.3, 3.3]):
        position = rng.uniform(-0.05, 0.05, 3) + np.array([0.2, 0.2, 1.7])
        boxes, below = [floor, box((2.5, 0.03, height), 0.6)], np.array([*position[:2], 0.2])
        scan = scan_boxes(boxes, unit, position, step / 10, reach=4, ground=below)
        found = [each.position for each in detector.update(scan).detections]
        detector.learn()
        expected, started = literal_scan(grid, scan, given, started)
        np.testing.assert_allclose(found, expected, atol=1e-9)
        np.testing.assert_allclose(values_in(detector.map, grid), list(grid.values()), atol=0.05)
        detected.append(len(found))
    assert (detected[:4], detected[-1]) == ([0, 0, 0, 0], 1)
