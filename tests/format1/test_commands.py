"""The commands of format 1. A command or an optional flag may be added, but none removed."""

import json

import pytest
from typer.main import get_command

from twin.cli import _application, main

# Each line gives every flag of its command, so that parsing it shows them all to be taken.
# What comes before the first flag must do alone.
COMMANDS = [
    "run a b --out d --seed 1 --set k=1 --set j=2 --threads 1 --junit f --record --dataset --gui",
    "check a b --set k=1",
    "list",
    "new a --out f",
    "scene f --units m --up y --crs c --resolution 0.5 --surface s --cut 1.5 --out f --json",
    "uncertainty --range 0.1 --position 1,2,3 --attitude 0.1 --distance 1.5 --scenario a --uav u "
    "--voxel-size 0.5 --out d --json",
    "tune-cluster --lidar l --airframe a b --airframe c --samples 1 --separation 1.5 "
    "--clearance 1.5 --risk 0.1 --confidence 0.9 --nearest 1.5 --farthest 2.5 --tilt-deg 1.5 "
    "--speed 1.5 --ideal --units m --up y --propeller-radius 0.1 --seed 1 --out d",
    "sweep a --vary k=1,2 --seeds 2 --seed 1 --draw k=d --set k=1 --expect e --confidence 0.9 "
    "--maximize m --minimize m --workers 1 --scheduler s --send f --max-trials 1 --fresh --out d",
    "replay f --out d --set k=1 --points t --poses p --frame f --mount 0,0,0,0,0,0 --lidar f "
    "--rangefinder t --prior-map s --min-range 0.5 --max-gap 0.5 --threads 1",
    "report d",
    "schema",
]
JSON_KEYS = {
    "scene hall --json": "triangles extent area origin bounds points resolution notes",
    "uncertainty --range 0.03 --distance 0 --json": "distance expected_error sampled_error "
    "error_95 correct_voxel correct_voxel_anywhere gaussian_mismatch voxel_size samples "
    "covariance jacobian point_covariance nakagami probability_difference table notes",
}


def exit_code(line):
    with pytest.raises(SystemExit) as ended:
        main(line.split())
    return ended.value.code


@pytest.mark.parametrize("line", COMMANDS, ids=lambda line: line.split()[0])
def test_a_command_takes_all_its_flags_and_needs_none(line):
    name = line.split()[0]
    command = get_command(_application()).commands[name]
    for words in line, line.partition(" --")[0]:
        assert command.make_context(name, words.split()[1:]).args == []


@pytest.mark.parametrize("line", JSON_KEYS)
def test_json_output_keeps_its_keys(line, capsys):
    assert exit_code(line) == 0
    assert set(JSON_KEYS[line].split()) - set(json.loads(capsys.readouterr().out)) == set()


@pytest.mark.parametrize(
    ("line", "code"),
    [
        ("--version", 0),
        ("-h", 0),
        ("run pass.yaml --threads 1", 0),
        ("run pass.yaml --threads 1 --set expect.collisions=0", 1),
        ("run missing.yaml", 2),
    ],
)
def test_exit_codes(stored, line, code):
    assert exit_code(line) == code


def test_the_pytest_plugin_keeps_its_options(pytestconfig):
    assert pytestconfig.getoption("--twin-out", "gone") != "gone"
    assert pytestconfig.getoption("--twin-set", "gone") != "gone"
