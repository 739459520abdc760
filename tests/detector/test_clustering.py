"""Clustering, against SciPy's connected components."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from detector.clustering import find_clusters
from detector.detection import PointClass
from detector.segmentation import segment
from tests.detector import literal
from tests.detector.samples import GROUND, box, lidar, pose_at, ranges_to, scan_of
from tests.tracker.samples import scan_of_points

seeds = st.integers(0, 2**32)


def members(clusters):
    return [clusters.members_of(k).tolist() for k in range(len(clusters.sizes))]


@given(seeds, st.sampled_from([0.01, 0.3, 1.5]), st.floats(2, 8), st.sampled_from([0, -5000]))
def test_clusters_are_the_connected_components(seed, distance, spread, offset):
    points = np.random.default_rng(seed).uniform(-spread, spread, (400, 3)) * distance + offset
    found, expected = find_clusters(points, distance), literal.clusters(points, distance)
    assert members(found) == expected
    np.testing.assert_allclose(found.centroids, [points[each].mean(axis=0) for each in expected])
    assert found.sizes.tolist() == [np.ptp(points[each], axis=0).max() for each in expected]


@given(seeds)
def test_points_exactly_the_distance_apart_or_in_one_place_are_linked(seed):
    points = np.random.default_rng(seed).integers(-4, 4, (150, 3)) * 0.5
    assert members(find_clusters(points, 0.5)) == literal.clusters(points, 0.5)


@pytest.mark.parametrize(("gap", "count"), [(0.999999, 1), (1.000001, 2)])
def test_the_distance_is_the_same_in_every_direction(gap, count):
    for step in [*np.random.default_rng(0).normal(size=(100, 3)), np.ones(3)]:
        points = np.array([np.zeros(3), gap * step / np.linalg.norm(step)])
        assert len(find_clusters(points, 1).sizes) == count


def assert_segments_as_if_every_return_were_clustered(scan, distance, large_size):
    rays = np.flatnonzero(scan.ranges)
    points, classes, small = scan.points_of(rays), np.zeros(scan.ranges.size), []
    for cluster in literal.clusters(points, distance):
        large = np.ptp(points[cluster], axis=0).max() > large_size
        classes[rays[cluster]] = PointClass.BACKGROUND if large else PointClass.UNKNOWN
        small += [] if large else [rays[cluster].tolist()]
    found = segment(scan, distance, large_size)
    assert [found.rays[each].tolist() for each in members(found.small)] == small
    assert np.array_equal(found.classes.ravel(), classes)


@given(seeds, st.sampled_from([0.3, 0.8, 1.5]), st.sampled_from([2, 5]), st.floats(0, 0.7))
def test_segmenting_an_image_equals_clustering_every_return(seed, distance, large_size, lost):
    rng = np.random.default_rng(seed)
    boxes = [box(rng.uniform((-9, -9, 0), (9, 9, 5)), rng.uniform(0.2, 3, 3)) for _ in range(15)]
    unit, pose = lidar(16, 96, stagger=(9, 3, -3, -9)), pose_at((0, 0, 1.5))
    ranges = ranges_to([GROUND, *boxes], unit, pose)
    ranges = np.where(rng.random(ranges.shape) < 0.03, rng.uniform(1, 60, ranges.shape), ranges)
    scan = scan_of(unit, ranges * (rng.random(ranges.shape) > lost), pose)
    assert_segments_as_if_every_return_were_clustered(scan, distance, large_size)


@given(seeds, st.sampled_from([0, 1, 500]))
def test_segmenting_an_unorganised_cloud_does_too(seed, count):
    rng = np.random.default_rng(seed)
    walk = np.cumsum(rng.normal(0, 0.4, (count, 3)) * rng.choice([1, 1, 1, 9], (count, 1)), axis=0)
    assert_segments_as_if_every_return_were_clustered(scan_of_points(walk, 0.0), 1.5, 3)
