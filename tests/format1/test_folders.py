"""Result folders and recordings of format 1 open, and today's hold all that they held."""

import json
from pathlib import Path

import numpy as np
import pytest

import twin
from scenarios.scoring.scope import Scope
from twin.cli import main
from twin.results.folder import read_summary
from twin.results.run_folder import read_scores
from twin.results.tables import read_table

SPEEDS = {"uavs.intruder.flight.speed": [1, 2]}
# What each stored folder's report must say, and how the folder is written today.
SAYS = {
    "run": "2 of 2 expectations met",
    "sweep": "2 settings on 2 seeds",
    "replay": "1 track in 8 scans",
    "tuning": "d_cluster = 1.35 m",
}
WRITERS = {
    "run": lambda out: twin.run("run/scenario.yaml", out, threads=1, record=True),
    "sweep": lambda out: twin.sweep("sweep/scenario.yaml", SPEEDS, 2, workers=1, out=out),
    "replay": lambda out: twin.replay("run", out, threads=1),
    "tuning": lambda out: twin.tune_cluster("os1-128", "f450", 60, nearest=5, farthest=10, out=out),
}
EXTRAS = {"run": "rosbags", "replay": "rosbags", "sweep": "distributed", "tuning": "twin"}


def command(capsys, *words):
    with pytest.raises(SystemExit) as ended:
        main(words)
    return ended.value.code, capsys.readouterr().err


def contents(folder):
    files = (file for file in Path(folder).rglob("*") if file.is_file())
    return {file: file.read_bytes() for file in files if file.name != ".twin-lock"}


def keys_in(value, keys=()):
    """The path of each key. Those under `inputs` are file names, and no part of the format."""
    if isinstance(value, list):
        for item in value:
            yield from keys_in(item, keys)
    elif isinstance(value, dict) and keys != ("inputs",):
        for key, item in value.items():
            yield (*keys, key)
            yield from keys_in(item, (*keys, key))


def columns(table):
    return table.read_text(encoding="utf-8").partition("\n")[0].split(",")


@pytest.mark.parametrize("kind", SAYS)
def test_a_report_is_rebuilt_from_the_folder_alone(stored, capsys, kind):
    Path("unit.json").unlink()
    assert command(capsys, "report", kind) == (0, "")
    assert SAYS[kind] in Path(kind, "report.html").read_text(encoding="utf-8")


def test_a_run_scores_as_it_did(stored):
    summary = read_summary(stored / "run")
    scores = read_scores(stored / "run", summary)
    again = {name: scores.value(name, Scope()) for name in summary["metrics"]}
    assert again == pytest.approx(summary["metrics"])
    for outcome in summary["expectations"]:
        value = scores.value(outcome["metric"], Scope(**outcome["scope"]))
        assert value == pytest.approx(outcome["value"])


def test_a_recording_replays_to_the_returns_and_tracks_of_its_run(stored):
    pytest.importorskip("rosbags")
    replayed, flown = twin.replay("run/recording", threads=1), read_table(stored / "run", "tracks")
    (observer,) = read_summary(stored / "replay")["observers"].values()
    assert replayed.scans["returns"].tolist() == observer["returns"]
    for column in "txyz":  # The tracker may improve, so only its last report is compared.
        np.testing.assert_allclose(replayed.tracks[column][-1], flown[column][-1], atol=0.2)


@pytest.mark.parametrize("kind", WRITERS)
def test_a_new_folder_has_every_file_key_and_column(stored, kind):
    pytest.importorskip(EXTRAS[kind])
    old, new = stored / kind, stored / "new"
    WRITERS[kind](new)
    names = [file.relative_to(old) for file in old.rglob("*")]
    assert [name for name in [*names, "report.html"] if not (new / name).exists()] == []
    assert set(keys_in(read_summary(old))) - set(keys_in(read_summary(new))) == set()
    for table in old.glob("*.csv"):
        before, now = columns(table), columns(new / table.name)
        if table.name == "trials.csv":  # A new metric takes its place among the others.
            now = [column for column in now if column in before]
        assert now[: len(before)] == before


def test_a_new_recording_has_every_topic(stored):
    reader = pytest.importorskip("rosbags.highlevel").AnyReader

    def topics(run):
        with reader([run / "recording"]) as bag:
            return {(each.topic, each.msgtype) for each in bag.connections}

    WRITERS["run"](stored / "new")
    assert ("/observer/points", "sensor_msgs/msg/PointCloud2") in topics(stored / "run")
    assert topics(stored / "run") <= topics(stored / "new")


def test_a_sweep_of_other_code_is_not_resumed_and_keeps_its_trials(stored):
    pytest.importorskip("distributed")
    before = contents("sweep")
    with pytest.raises(twin.InputError, match=r"before a change to .*the installed uav-lidar-twin"):
        WRITERS["sweep"]("sweep")
    assert contents("sweep") == before


@pytest.mark.parametrize("kind", WRITERS)
def test_a_newer_folder_is_neither_read_nor_replaced(stored, capsys, kind):
    pytest.importorskip(EXTRAS[kind])
    Path(kind, "summary.json").write_text(json.dumps({"format": 2}))
    before = contents(kind)
    code, errors = command(capsys, "report", kind)
    assert code == 2 and "format 2 is newer" in errors and "upgrade" in errors
    with pytest.raises(twin.InputError, match="format 2 is newer"):
        WRITERS[kind](kind)
    assert contents(kind) == before


def test_a_newer_recording_is_refused(stored, capsys, monkeypatch):
    pytest.importorskip("rosbags")
    with monkeypatch.context() as later:
        later.setattr("twin.recordings.manifest.FORMAT", 2)
        WRITERS["run"]("new")
    code, errors = command(capsys, "replay", "new/recording", "--out", "out")
    assert code == 2 and "format 2 is newer" in errors and "upgrade" in errors
    assert not Path("out").exists()
