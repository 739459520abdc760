"""The Kalman filter against Stone Soup's, and the IMM against a textbook one."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.distance import mahalanobis as scipy_mahalanobis

from tests.detector.samples import profile
from tests.tracker import literal
from tracker.filters import MotionFilter, mahalanobis, position_determinant
from tracker.settings import TrackerSettings

seeds = st.integers(0, 2**32)


def covariance(rng, size=3):
    root = rng.normal(0, 0.2, (size, size))
    return root @ root.T + 0.01 * np.eye(size)


def flight(rng, count=15):
    """Uneven steps along a curve: the time, the step, a position or None, and its covariance."""
    time, pace = 0.0, rng.uniform(0, 1, 3)
    for step in rng.uniform(0.02, 0.4, count):
        time, noise = time + step, covariance(rng)
        position = rng.multivariate_normal(5 * np.sin(pace * time), noise)
        yield time, step, position if rng.random() < 0.8 else None, noise


def assert_same(belief, mean, covariance):
    np.testing.assert_allclose(belief.mean, mean, rtol=1e-7, atol=1e-9)
    np.testing.assert_allclose(belief.covariance, covariance, rtol=1e-7, atol=1e-9)


@given(seeds)
def test_the_kalman_filter_equals_stone_soups(seed):
    from datetime import datetime, timedelta

    from stonesoup.models.measurement.linear import LinearGaussian
    from stonesoup.models.transition.linear import LinearGaussianTimeInvariantTransitionModel
    from stonesoup.predictor.kalman import KalmanPredictor
    from stonesoup.types.detection import Detection
    from stonesoup.types.hypothesis import SingleHypothesis
    from stonesoup.types.state import GaussianState
    from stonesoup.updater.kalman import KalmanUpdater

    motion, epoch = MotionFilter(profile("paper").tracker), datetime(2000, 1, 1)
    belief = motion.start(0, np.zeros(3), np.eye(3))
    state = GaussianState(np.zeros(9), literal.P_0, epoch)
    for time, step, position, noise in flight(np.random.default_rng(seed), 8):
        model = LinearGaussianTimeInvariantTransitionModel(
            transition_matrix=literal.transition(step), covariance_matrix=literal.XI * step / 0.1
        )
        state = KalmanPredictor(model).predict(state, timestamp=epoch + timedelta(seconds=time))
        belief = motion.predict(belief, time)
        if position is not None:
            sensor = LinearGaussian(ndim_state=9, mapping=(0, 1, 2), noise_covar=noise)
            seen = Detection(position, timestamp=state.timestamp, measurement_model=sensor)
            state = KalmanUpdater(sensor).update(SingleHypothesis(state, seen))
            belief = motion.correct(belief, position, noise)
        assert_same(belief, np.ravel(state.state_vector), np.asarray(state.covar))


@settings(max_examples=10)
@given(seeds, st.floats(0.01, 2), st.floats(0.5, 30), st.floats(0.2, 20))
def test_the_imm_equals_a_textbook_one(seed, q_steady, q_turning, t_switch):
    rng = np.random.default_rng(seed)
    given = {"q_steady": q_steady, "q_turning": q_turning, "t_switch": t_switch}
    motion, first = MotionFilter(TrackerSettings(**given, p0_v=3, p0_a=2)), covariance(rng)
    belief, start = motion.start(0, np.zeros(3), first), np.diag(np.repeat([0.0, 9, 4], 3))
    start[:3, :3] = first
    imm = literal.Imm(np.zeros(9), start, **given)
    for time, step, position, noise in flight(rng, 10):
        imm.predict(step)
        belief = motion.predict(belief, time)
        if position is not None:
            imm.correct(position, noise)
            belief = motion.correct(belief, position, noise)
        np.testing.assert_allclose(belief.weights, imm.weights, atol=1e-9)
        assert_same(belief, *literal.mixture(imm.weights, imm.states))


def test_a_measurement_that_neither_model_foresaw_leaves_the_imm_finite():
    motion, noise = MotionFilter(TrackerSettings()), 1e-4 * np.eye(3)
    belief = motion.predict(motion.start(0, np.zeros(3), noise), 0.1)
    belief = motion.predict(motion.correct(belief, np.full(3, 1e4), noise), 0.2)
    assert belief.weights.sum() == pytest.approx(1)
    assert np.isfinite(belief.covariance).all()


@given(seeds)
def test_distance_and_determinant_equal_scipys_and_numpys(seed):
    rng = np.random.default_rng(seed)
    state, spread, noise = rng.normal(size=9), covariance(rng, 9), covariance(rng)
    position, inverse = rng.normal(size=3), np.linalg.inv(spread[:3, :3] + noise)
    expected = scipy_mahalanobis(state[:3], position, inverse)
    assert mahalanobis(state, spread, position, noise) == pytest.approx(expected)
    assert position_determinant(spread) == pytest.approx(np.linalg.det(spread[:3, :3]))
