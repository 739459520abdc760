"""The Python names of format 1. Names and optional arguments may be added, but none removed."""

import dataclasses
import inspect
from operator import attrgetter

import numpy as np
import pytest

import twin
from scenarios.laws.kinematics import Kinematics
from twin.frame import Event
from twin.recordings.replay_result import ReplayResult
from twin.studies.sweeps.study import Sweep
from twin.studies.tuning.study import Tuning

# Each lambda has the parameters that were promised. A default of ... may be any value.
SIGNATURES = {
    "load_scenario": lambda source, overrides=None: ...,
    "load_scene": lambda source, **options: ...,
    "load_lidar": lambda source: ...,
    "cast_scan": lambda scene, lidar, pose: ...,
    "run": lambda scenario, out=None, *, threads=None, record=False, dataset=False: ...,
    "Simulation": lambda scenario, *, threads=None: ...,
    "Simulation.step": lambda self: ...,
    "Simulation.pilot_metrics": lambda self: ...,
    "Simulation.close": lambda self: ...,
    "Perception": lambda settings="default", prior=None, *, noise=None: ...,
    "Perception.update": lambda self, scan: ...,
    "Perception.update_ranges": (
        lambda self, time, ranges, lidar, pose, *, times=None, mask=None, ground=None: ...
    ),
    "Perception.update_points": lambda self, time, points, pose, *, times=None, ground=None: ...,
    "Perception.coast": lambda self, time: ...,
    "Perception.obstacles": lambda self, center, radius: ...,
    "replay": lambda recording, out=None, *, overrides=None, points=None, poses=None, frame=None,
        mount=None, lidar=None, rangefinder=None, prior_map=None, min_range=0, max_gap=0.5,
        threads=None: ...,
    "sweep": lambda scenario, vary=None, seeds=1, *, draw=None, overrides=None, expect=None,
        confidence=0.95, maximize=None, minimize=None, workers=None, scheduler=None, send=(),
        max_trials=..., fresh=False, out=None: ...,
    "tune_cluster": lambda lidar="os1-128", airframes=..., samples=..., *, separation=3,
        clearance=None, risk=None, confidence=0.95, nearest=2, farthest=40, tilt_deg=30, speed=0,
        seed=0, out=None: ...,
}  # fmt: skip
FIELDS = {
    Sweep: "passed best trials summary folder",
    Tuning: "recommended feasible reason curve summary folder",
    ReplayResult: "scans detections tracks observers notes folder",
    Event: "time kind uav other values",
    Kinematics: "time position velocity acceleration",  # what a user's law is given
}


def broken_promises(promised, actual):
    """The parameters by which a call that was valid would now fail, or mean something else."""
    old, new = (inspect.signature(each).parameters for each in (promised, actual))
    broken = [name for name, it in new.items() if name not in old and it.default is it.empty]
    for place, (name, was) in enumerate(old.items()):
        now = new.get(name)
        moved = was.kind == was.POSITIONAL_OR_KEYWORD and list(new)[place : place + 1] != [name]
        if now is None or moved or now.kind not in (was.kind, was.POSITIONAL_OR_KEYWORD):
            broken.append(name)
        elif was.default is not was.empty:
            kept = now.default is not now.empty and was.default in (..., now.default)
            broken += [] if kept else [name]
    return broken


def missing(thing, names):
    return [name for name in names.split() if not hasattr(thing, name)]


@pytest.mark.parametrize(
    ("actual", "broken"),
    [
        (lambda a, b=1, c=2, *, d=3, e=4: ..., []),
        (lambda a, b=1: ..., ["d"]),
        (lambda a, *, b=1, d=3: ..., ["b"]),
        (lambda a, c=2, b=1, *, d=3: ..., ["b"]),
        (lambda a, b=2, *, d=3: ..., ["b"]),
        (lambda a, b=1, *, d: ..., ["d"]),
        (lambda a, b=1, *, d=3, e: ..., ["e"]),
    ],
)
def test_the_comparison_passes_additions_and_nothing_else(actual, broken):
    assert broken_promises(lambda a, b=1, *, d=...: ..., actual) == broken


def test_the_names_are_exported():
    names = {name.partition(".")[0] for name in SIGNATURES} | {"InputError", "Scenario"}
    assert names <= set(twin.__all__)
    assert issubclass(twin.InputError, ValueError)


@pytest.mark.parametrize("name", SIGNATURES)
def test_a_call_that_was_valid_still_is(name):
    assert broken_promises(SIGNATURES[name], attrgetter(name)(twin)) == []


@pytest.mark.parametrize("kind", FIELDS, ids=lambda kind: kind.__name__)
def test_a_record_keeps_its_fields(kind):
    assert set(FIELDS[kind].split()) <= {field.name for field in dataclasses.fields(kind)}


def test_a_result_keeps_its_attributes(stored):
    scenario = twin.load_scenario("pass.yaml")
    result = twin.run(twin.Scenario(**scenario.model_dump()), threads=1)
    assert missing(result, "passed metrics expectations scenario timing folder stopped") == []
    assert missing(result.expectations[0], "metric bound scope value passed") == []
    scope = {"target": "intruder", "after": 0.2, "before": 9, "beyond": 1, "within": 9}
    assert result.metric("observer.detector.recall", **scope) == 1


def test_a_simulation_and_its_frames_keep_their_attributes(stored):
    with twin.Simulation("pass.yaml", threads=1) as simulation:
        *_, frame = frames = list(simulation)
        assert len(frames) == len(simulation) == 8
    scan = frame.scans["observer"]
    promised = [
        (simulation, "scenario scene period"),
        (simulation.scene, "vertices faces origin"),
        (frame, "time truth scans detections tracks exposures clearance events"),
        (frame.truth["intruder"], "position velocity orientation angular_velocity"),
        (frame.exposures["observer"], "returns sight on_uav flagged"),
        (frame.detections["observer"][0], "time position points"),
        (frame.tracks["observer"][0], "id time position velocity acceleration covariance"),
        (frame.tracks["observer"][0], "last_seen"),
        (scan, "lidar time ranges times poses mask covariance ground"),
        (scan.lidar, "beams columns rate"),
    ]
    assert [name for thing, names in promised for name in missing(thing, names)] == []

    image = scan.lidar.destagger(scan.ranges)
    assert np.array_equal(scan.lidar.destagger(image, inverse=True), scan.ranges)
    assert scan.lidar.points(scan.ranges).shape == (16, 512, 3)

    percept = twin.Perception().update(scan)
    assert percept._fields == ("detections", "tracks", "classes")  # It is unpacked, so no more.
