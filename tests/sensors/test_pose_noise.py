"""Sampled errors against Σ_w."""

import numpy as np
import pytest
from pydantic import ValidationError
from scipy.spatial.transform import Rotation

import twin
from sensors.noise import NoiseSettings
from sensors.simulated.pose_error import ErrorSource
from tests.sensors.samples import CORRELATIONS, FULL, SIGMAS, metadata, saved


def draws(count=10_000, period=0.1, **noise):
    """(count, 7) w, with one ray's range error from each scan."""
    rng, settings = np.random.default_rng(0), NoiseSettings(**noise)
    source = ErrorSource(rng, period)
    errors = [source.draw(settings) for _ in range(count)]
    return np.array(
        [[rng.normal(e.range_mean, e.range_sigma or 0), *e.position, *e.attitude] for e in errors]
    )


def test_a_full_covariance_is_met_off_the_diagonal_too():
    scaled = draws(covariance=FULL.tolist()) / SIGMAS
    assert np.cov(scaled.T) == pytest.approx(CORRELATIONS, abs=0.04)
    assert scaled.mean(axis=0) == pytest.approx(0, abs=0.04)


def test_sigmas_per_axis():
    w = draws(range=0.03, position=[0.05, 0, 0.2], attitude=0.005)
    assert w.std(axis=0) == pytest.approx([0.03, 0.05, 0, 0.2, 0.005, 0.005, 0.005], rel=0.03)


@pytest.mark.parametrize(("time", "period"), [(0, 0.1), (0.3, 0.1), (0.3, 0.05)])
def test_errors_fade_with_the_correlation_time_and_keep_their_size(time, period):
    w = draws(period=period, position=1, attitude=1, correlation_time=time)[:, 1:]
    expected = [1, *(np.exp(-lag * period / time) if time else 0 for lag in (1, 2, 3))]
    assert [np.mean(w[lag:] * w[: len(w) - lag]) for lag in range(4)] == pytest.approx(
        expected, abs=0.04
    )


def test_a_slow_error_has_its_full_size_from_the_first_scan():
    noise = NoiseSettings(position=1, correlation_time=1000)
    sources = (ErrorSource(np.random.default_rng(seed), 0.1) for seed in range(500))
    assert np.std([source.draw(noise).position for source in sources]) == pytest.approx(1, abs=0.06)


def flown_errors(tmp_path, noise, duration):
    """Each scan's pose error, recovered from the truth: R_true = R_measured·Rz·Ry·Rx."""
    lidar = {
        "calibration": str(saved(tmp_path, metadata(16, "512x20", field=2))),
        "ideal": True,
        "mount": {"position": [0, 0, 0], "rpy_deg": [0, 0, 90]},
    }
    hover = {"type": "hover", "position": [0, 0, 3]}
    perception = {"detector": {"d_max": 2}}
    uav = {"airframe": "x500", "flight": hover, "lidar": lidar, "noise": noise}
    uavs = {"observer": uav | {"perception": perception}}
    mount, errors = Rotation.from_euler("z", 90, degrees=True), []
    with twin.Simulation(
        {"duration": duration, "scene": {"ground": True}, "uavs": uavs}, threads=1
    ) as run:
        for frame in run:
            truth, measured = frame.truth["observer"], frame.scans["observer"].poses[-1]
            true = Rotation.from_quat(truth.orientation) * mount
            angles = (Rotation.from_matrix(measured[:3, :3]).inv() * true).as_euler("ZYX")[::-1]
            errors.append([*(truth.position - measured[:3, 3]), *angles])
    return np.array(errors)


def test_the_scans_of_a_flight_carry_that_covariance(tmp_path):
    scaled = flown_errors(tmp_path, {"covariance": FULL.tolist()}, 20) / SIGMAS[1:]
    assert np.cov(scaled.T) == pytest.approx(CORRELATIONS[1:, 1:], abs=0.2)


def test_a_bias_is_constant(tmp_path):
    bias = {"position": [0.1, -0.2, 0.3], "attitude": [0.1, -0.2, 0.3]}
    errors = flown_errors(tmp_path, {"bias": bias}, 0.2)
    assert errors == pytest.approx(np.tile([0.1, -0.2, 0.3], (4, 2)), abs=1e-6)


def test_with_no_noise_the_pose_is_exact(tmp_path):
    assert flown_errors(tmp_path, {}, 0.2) == pytest.approx(0, abs=1e-9)


def changed(row, column, value):
    matrix = FULL.copy()
    matrix[row, column] = value
    return matrix.tolist()


@pytest.mark.parametrize(
    ("noise", "cause"),
    [
        ({"covariance": np.eye(6).tolist()}, "7 rows of 7"),
        ({"covariance": changed(4, 6, 1e-6)}, "symmetric"),
        ({"covariance": changed(5, 5, 1e-8)}, "positive semi-definite"),
        ({"covariance": changed(3, 3, -1)}, "positive semi-definite"),
        ({"covariance": FULL.tolist(), "range": 0.03}, "either covariance"),
    ],
)
def test_what_is_no_covariance_is_refused(noise, cause):
    with pytest.raises(ValidationError, match=cause):
        NoiseSettings(**noise)
