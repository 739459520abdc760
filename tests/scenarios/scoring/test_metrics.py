"""Each metric on made-up frames whose right value can be worked out on paper."""

import math

import numpy as np
import pytest

from scenes.base.errors import InputError
from tests.scenarios.samples import detection, frame, scored, track
from twin.frame import Event

NEAR, FAR = (10, 0, 0), (0, 30, 0)


def history(pattern):
    """One target, a letter a scan: T tracked, c coasting unseen, v visible, h hidden."""
    return scored(
        [
            frame(
                scan, {"a": NEAR}, [track(1, NEAR)] * (state in "Tc"), hidden="a" * (state in "hc")
            )
            for scan, state in enumerate(pattern, start=1)
        ]
    )


def test_recall_counts_every_scan_and_visible_recall_those_with_a_return():
    metrics = history("vTTTchhhvT").metrics
    assert metrics["o.tracker.recall"] == 5 / 10
    assert metrics["o.tracker.visible_recall"] == 4 / 6
    assert metrics["o.detector.recall"] == 0


@pytest.mark.parametrize(
    ("pattern", "first", "gap", "again"),
    [
        ("TTTT", 0.1, 0, 0),
        ("hvvTTchhhvvTvT", 0.4, 0.5, 0.2),
        ("TvhhvT", 0.1, 0.4, 0.2),
        ("TThhh", 0.1, 0.3, None),
        ("vvvv", None, None, None),
    ],
)
def test_times_to_track(pattern, first, gap, again):
    metrics = history(pattern).metrics
    assert metrics["o.tracker.time_to_first_track"] == first
    assert metrics["o.tracker.longest_gap"] == gap
    assert metrics["o.tracker.time_to_reacquire"] == again


def test_a_window_counts_a_gap_that_began_before_it():
    result = history("TThhhhTT")
    assert result.metric("o.tracker.longest_gap", after=0.3) == 0.3
    assert result.metric("o.tracker.time_to_first_track", after=0.3) == 0.4
    assert result.metric("o.tracker.recall", after=0.1, before=0.3) == 0.5
    assert result.metric("o.tracker.longest_gap", after=0.2, before=0.6) is None


def test_one_track_cannot_stand_for_two_targets_nor_two_tracks_for_one():
    shared = scored([frame(1, {"a": NEAR, "b": (11, 0, 0)}, [track(1, (10.2, 0, 0))])]).metrics
    assert (shared["o.tracker.recall"], shared["o.tracker.precision"]) == (0.5, 1)
    doubled = scored(
        [frame(1, {"a": NEAR}, [track(1, (11, 0, 0)), track(2, (10.2, 0, 0))])]
    ).metrics
    assert (doubled["o.tracker.precision"], doubled["o.tracker.false_tracks"]) == (0.5, 100)
    assert doubled["o.tracker.position_error"] == pytest.approx(0.2)


@pytest.mark.parametrize(("offset", "recall"), [(2.99, 1), (3.01, 0)])
def test_a_match_lies_within_three_metres(offset, recall):
    result = scored([frame(1, {"a": NEAR}, [track(1, (10, offset, 0))])])
    assert result.metrics["o.tracker.recall"] == recall


def test_a_track_on_the_observer_itself_is_false():
    assert scored([frame(1, {}, [track(1, (0, 0, 0))])]).metrics["o.tracker.precision"] == 0


def test_errors_of_a_track():
    estimate = track(1, (10.3, 0.4, 0), velocity=(0, 3, 0), variance=0.125)
    metrics = scored([frame(1, {"a": NEAR}, [estimate], velocity=(2, 2, 0))]).metrics
    assert metrics["o.tracker.position_error"] == pytest.approx(0.5)
    assert metrics["o.tracker.speed_error"] == pytest.approx(3 - math.sqrt(8))
    assert metrics["o.tracker.direction_error"] == pytest.approx(math.pi / 4)
    assert metrics["o.tracker.nees"] == pytest.approx(2)


def test_direction_error_needs_a_moving_target_and_does_not_excuse_a_track_at_rest():
    hovering = scored([frame(1, {"a": NEAR}, [track(1, NEAR, (1, 0, 0))], velocity=(0, 0.1, 0))])
    assert hovering.metrics["o.tracker.direction_error"] is None
    moving = scored([frame(1, {"a": NEAR}, [track(1, NEAR)], velocity=(4, 0, 0))])
    assert moving.metrics["o.tracker.direction_error"] == pytest.approx(math.pi / 2)


def test_nees_is_three_for_errors_drawn_from_the_stated_covariance():
    random = np.random.default_rng(1)
    covariance = np.array([[4, 3, 0], [3, 4, 1], [0, 1, 2]]) / 100
    frames = []
    for scan, position in enumerate(random.multivariate_normal(NEAR, covariance, 600), start=1):
        estimate = track(1, position)
        estimate.covariance[:3, :3] = covariance
        frames.append(frame(scan, {"a": NEAR}, [estimate]))
    assert scored(frames).metrics["o.tracker.nees"] == pytest.approx(3, abs=0.3)


def test_a_detection_is_compared_with_the_truth_at_its_own_time():
    def at(time):
        return (10, 8 * time + 2 * time**2, 0)

    frames = [
        frame(
            scan,
            {"a": at(end)},
            [],
            [detection(end - 0.07, at(end - 0.07))] * (scan > 1),
            velocity=(0, 8 + 4 * end, 0),
        )
        for scan, end in ((1, 0.1), (2, 0.2), (3, 0.3))
    ]
    metrics = scored(frames).metrics
    assert metrics["o.detector.position_error"] == pytest.approx(0, abs=1e-5)
    assert metrics["o.detector.recall"] == 2 / 3


def test_points():
    metrics = scored([frame(1, {"a": NEAR})]).metrics
    assert (metrics["o.detector.point_recall"], metrics["o.detector.point_precision"]) == (
        2 / 4,
        2 / 3,
    )


def test_scopes_pick_a_target_or_a_distance():
    tracks = [track(1, NEAR), track(2, (-40, 0, 0))]
    result = scored([frame(1, {"a": NEAR, "b": FAR}, tracks)])
    assert result.metric("o.tracker.recall", target="a") == 1
    assert result.metric("o.tracker.recall", target="b") == 0
    assert result.metric("o.tracker.recall", within=20) == 1
    assert result.metric("o.tracker.recall", beyond=20) == 0
    assert result.metric("o.tracker.recall", beyond=50) is None
    assert result.metric("o.tracker.precision", within=20) == 1
    assert result.metric("o.tracker.precision", beyond=20) == 0
    assert result.metrics["o.tracker.time_to_first_track"] is None


def test_identity_switches_within_a_scope():
    frames = [
        frame(scan, {"a": NEAR}, [track(number, NEAR)])
        for scan, number in enumerate([1, 1, 2, 2, 3], 1)
    ]
    assert scored(frames).metrics["o.tracker.id_switches"] == 2
    assert scored(frames).metric("o.tracker.id_switches", after=0.3) == 1
    assert history("vv").metrics["o.tracker.id_switches"] is None


def test_a_pass_between_two_scans_is_not_missed():
    result = scored(
        [frame(1, {"a": (-1, 0.5, 0), "b": FAR}), frame(2, {"a": (1, 0.5, 0), "b": FAR})]
    )
    assert result.metrics["least_separation"] == pytest.approx(0.5)
    assert result.metrics["b.least_separation"] == pytest.approx(29.5)
    assert result.metric("o.least_separation", target="b") == pytest.approx(30)
    assert scored([frame(1, {})]).metrics["least_separation"] is None


def test_collisions_and_clearance_by_uav_and_time():
    targets = {"a": (10, 0, -4), "b": FAR}
    events = [Event(0.05, "collision", "a"), Event(0.07, "attempt", "o", "a", {"miss": np.nan})]
    result = scored(
        [
            frame(1, targets, events=events),
            frame(2, targets, events=[Event(0.15, "collision", "a", "b")]),
        ]
    )
    assert [result.metrics[f"{uav}collisions"] for uav in ("", "o.", "a.", "b.")] == [2, 0, 2, 1]
    assert result.metric("collisions", after=0.1) == 1
    assert result.metric("collisions", after=5) is None
    assert (result.metrics["least_clearance"], result.metrics["b.least_clearance"]) == (1, 5)


@pytest.mark.parametrize("bound", ["<= 1", ">= 0", "!= 7", "== 0"])
def test_an_undefined_metric_never_passes(bound):
    result = scored([frame(1, {"a": NEAR})], {"o.tracker.position_error": bound})
    assert not result.passed
    assert str(result.expectations[0]) == f"o.tracker.position_error is undefined, expected {bound}"


def test_a_failure_is_not_rounded_onto_its_bound():
    frames = [frame(1, {"a": NEAR}, [track(1, (10.2503, 0, 0))])]
    (outcome,) = scored(
        frames, {"o.tracker.position_error": {"bound": "<= 0.25", "within": 20}}
    ).expectations
    assert str(outcome).startswith("o.tracker.position_error within 20 m is 0.2503")


@pytest.mark.parametrize(
    ("name", "scope", "message"),
    [
        ("o.tracker.recal", {}, "did you mean 'o.tracker.recall'"),
        ("o.tracker.recall", {"whithin": 3}, "did you mean 'within'"),
        ("o.tracker.recall", {"target": "o"}, "not a target"),
        ("o.tracker.precision", {"target": "a"}, "cannot be limited by 'target'"),
    ],
)
def test_a_wrong_question_is_refused(name, scope, message):
    with pytest.raises(InputError, match=message):
        history("T").metric(name, **scope)
