"""Scenario files of format 1 load, and mean what they meant."""

from pathlib import Path

import pytest
from ruamel.yaml import YAML

import twin

FOLDER = Path(__file__).with_name("stored") / "scenarios"
EVERY_KEY = FOLDER / "every-key.yaml"
AXES = "x y z -x -y -z"
UNITS = "m cm mm km in ft us-ft"
CHOICES = {
    "scene": "field hall",
    "scene.units": UNITS,
    "scene.up": AXES,
    "scene.surface": "auto aerial dense",
    "uavs.observer.airframe": "f330 f450 x500 t650",
    "uavs.observer.lidar": "os1-128 os0-128",
    "uavs.observer.odometry": "kiss-icp",
    "uavs.observer.perception": "default paper",
    "uavs.observer.perception.tracker.filter": "imm kalman",
    "uavs.observer.flight.0.heading": "fixed path track",
    "uavs.observer.flight.2.law": "pursuit lpn frpn mpc law.py:steer",
    "uavs.observer.flight.2.feed": "tracks truth",
    "uavs.scripted.airframe.units": UNITS,
    "uavs.scripted.airframe.up": AXES,
    "uavs.scripted.flight.7.time_unit": "s ms us ns",
    "expect.collisions": ">=1 <=1 >1 <1 ==1 !=1",
}


def leaves(value, keys=()):
    if isinstance(value, dict | list):
        for key, item in value.items() if isinstance(value, dict) else enumerate(value):
            yield from leaves(item, (*keys, key))
    else:
        yield keys, value.removeprefix(f"{FOLDER}/") if isinstance(value, str) else value


@pytest.mark.parametrize("file", sorted(FOLDER.glob("*.yaml")), ids=lambda file: file.stem)
def test_a_stored_scenario_loads(file):
    assert twin.load_scenario(file).format == 1


@pytest.mark.parametrize(
    "name", ["indoor", "intercept", "outdoor", "paper-outdoor", "paper-outdoor-noise", "takeoff"]
)
def test_a_built_in_scenario_keeps_its_name(name):
    assert twin.load_scenario({"extends": name}).observers


def test_every_key_keeps_its_place_and_its_value():
    written = dict(leaves(YAML(typ="safe").load(EVERY_KEY)))
    loaded = dict(leaves(twin.load_scenario(EVERY_KEY).model_dump(mode="json")))
    assert len(written) > 700
    assert {keys: loaded.get(keys, "gone") for keys in written} == written


@pytest.mark.parametrize("key", CHOICES)
def test_every_named_choice_is_taken(key):
    scenario = twin.load_scenario(EVERY_KEY)
    loaded = [twin.load_scenario(scenario, {key: choice}) for choice in CHOICES[key].split()]
    assert len({each.model_dump_json() for each in loaded}) == len(loaded)


def test_a_filled_in_scenario_can_still_change_its_profile():
    """A setting that is added later must not make the stored ones look like the user's own."""
    changed = twin.load_scenario(EVERY_KEY, {"uavs.observer.perception.profile": "paper"})
    assert changed.uavs["observer"].perception == twin.Perception("paper").settings


def test_a_newer_scenario_is_refused_before_its_keys_are_read(tmp_path):
    (tmp_path / "new.yaml").write_text("format: 2\nvehicles: {}\n")
    (tmp_path / "child.yaml").write_text("extends: new.yaml\n")
    for name in "new.yaml", "child.yaml":
        with pytest.raises(twin.InputError, match=r"new\.yaml:1: format 2 is newer .* upgrade"):
            twin.load_scenario(tmp_path / name)
