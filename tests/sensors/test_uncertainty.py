"""The theory against finite differences, closed forms, sampling and the paper's table."""

import numpy as np
import pytest
from scipy import integrate, stats
from scipy.spatial.transform import Rotation

from sensors import uncertainty
from tests.sensors.samples import FULL


def diagonal(range_, position, attitude):
    return np.diag(np.square([range_, *[position] * 3, *[attitude] * 3]))


def sampled(covariance, distance, count=100_000):
    return uncertainty.sample_errors(covariance, distance, count, np.random.default_rng(0))


def test_the_jacobian_is_the_slope_of_the_true_point():
    rotation, direction = Rotation.from_rotvec([0.4, -1, 0.7]), np.array([2, -3, 6]) / 7

    def point(w):
        turned = rotation * Rotation.from_euler("ZYX", w[:3:-1])
        return (30 + w[0]) * turned.apply(direction) + w[1:4]

    slope = np.array([(point(step) - point(-step)) / 2e-6 for step in 1e-6 * np.eye(7)]).T
    ray = (30, direction, rotation.as_matrix())
    assert uncertainty.jacobian(*ray) == pytest.approx(slope, abs=1e-6)
    assert uncertainty.point_covariance(FULL, *ray) == pytest.approx(slope @ FULL @ slope.T)


def test_sampled_points_have_the_point_covariance():
    expected = uncertainty.point_covariance(FULL, 20)
    assert np.cov(sampled(FULL, 20).T) == pytest.approx(expected, abs=8e-4)


@pytest.mark.parametrize(
    ("distance", "error"), [(10, 0.106), (20, 0.153), (50, 0.326), (90, 0.571)]
)
def test_the_expected_error_under_the_papers_noise(distance, error):
    noise = diagonal(0.03, 0.05, 0.005)
    assert uncertainty.expected_error(noise, distance) == pytest.approx(error, abs=5e-4)
    lengths = np.linalg.norm(sampled(noise, distance), axis=1)
    assert lengths.mean() == pytest.approx(error, rel=0.01)
    within = uncertainty.error_quantile(noise, distance, 0.95)
    assert np.mean(lengths < within) == pytest.approx(0.95, abs=0.005)


@pytest.mark.parametrize(
    ("noise", "exact"),
    [((2, 0, 0), stats.halfnorm), ((0, 0, 0.2), stats.rayleigh), ((0, 2, 0), stats.maxwell)],
)
def test_nakagami_is_exact_for_one_two_and_three_equal_axes(noise, exact):
    noise = diagonal(*noise)
    assert uncertainty.expected_error(noise, 10) == pytest.approx(exact.mean(scale=2))
    assert uncertainty.error_quantile(noise, 10, 0.9) == pytest.approx(exact.ppf(0.9, scale=2))


@pytest.mark.parametrize("noise", [(0.03, 0.05, 0.005), (0.1, 0, 0), (0, 0, 0.05), (0, 0, 0)])
def test_voxel_probabilities_factorise_for_independent_axes(noise):
    range_, position, attitude = noise
    sigmas = np.hypot(position, [range_, 30 * attitude, 30 * attitude])
    centre = anywhere = 1
    for sigma in sigmas[sigmas > 0]:

        def inside(start, sigma=sigma):
            return stats.norm.cdf(0.5, start, sigma) - stats.norm.cdf(0, start, sigma)

        centre, anywhere = centre * inside(0.25), anywhere * integrate.quad(inside, 0, 0.5)[0] / 0.5
    voxel = (diagonal(*noise), 30, 0.5)
    assert uncertainty.correct_voxel_probability(*voxel) == pytest.approx(centre, abs=1e-4)
    assert uncertainty.mean_correct_voxel_probability(*voxel) == pytest.approx(anywhere, abs=1e-3)


@pytest.mark.parametrize("noise", [FULL, np.outer(FULL[2], FULL[2]) / FULL[2, 2]])
def test_voxel_probabilities_of_correlated_and_singular_noise_match_counting(noise):
    errors = sampled(noise, 10)
    starts = np.random.default_rng(1).uniform(-0.1, 0.1, errors.shape)
    counted = [np.mean(np.abs(errors + start).max(axis=1) < 0.1) for start in (0, starts)]
    computed = [
        uncertainty.correct_voxel_probability(noise, 10, 0.2),
        uncertainty.mean_correct_voxel_probability(noise, 10, 0.2),
    ]
    assert computed == pytest.approx(counted, abs=0.005)


@pytest.mark.parametrize(
    ("metres", "radians", "distance", "mean", "std"),
    [(0.1, 0.005, 24, 8.85e-7, 3.05e-6), (0.1, 0.05, 72, 9.52e-7, 4.35e-6)],
)
def test_probability_differences_repeat_the_papers_table(metres, radians, distance, mean, std):
    noise = diagonal(metres, metres, radians)
    differences = uncertainty.probability_differences(noise, distance, sampled(noise, distance))
    assert (differences.mean(), differences.std()) == pytest.approx((mean, std), rel=0.15)


def test_the_mismatch_is_sampling_noise_until_the_attitude_error_bends_the_cloud():
    def mismatch(radians):
        noise = diagonal(0.1, 0.1, radians)
        return uncertainty.gaussian_mismatch(noise, 48, sampled(noise, 48))

    assert mismatch(0.005) == pytest.approx(np.sqrt(512 / (2 * np.pi * 100_000)), rel=0.1)
    assert 0.2 < mismatch(0.05) < 0.7 < mismatch(0.5) <= 1
