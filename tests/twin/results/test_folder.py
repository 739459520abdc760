import json

import pytest

from scenes.base.errors import InputError
from twin.results.folder import OutputFolder, new_folder, read_summary


def names_in(folder):
    return sorted(path.name for path in folder.iterdir())


def test_a_folder_of_someone_else_is_refused_even_with_a_summary(tmp_path):
    (tmp_path / "summary.json").write_text('{"format": 1, "kind": "run"}')
    with pytest.raises(InputError, match="not written by twin"):
        OutputFolder(tmp_path, "run")
    with pytest.raises(InputError, match="not written by twin"):
        OutputFolder(tmp_path / "summary.json", "run")
    assert names_in(tmp_path) == ["summary.json"]


def test_only_what_was_written_is_cleared(tmp_path):
    first = OutputFolder(tmp_path, "run")
    first.write("tracks.csv", "old")
    first.claim("recording").mkdir()
    (tmp_path / "notes.txt").write_text("mine")

    second = OutputFolder(tmp_path, "run")
    second.clear()
    assert names_in(tmp_path) == [".twin-files", "notes.txt"]
    with pytest.raises(InputError, match="not written by twin"):
        second.write("notes.txt", "ours")
    assert (tmp_path / "notes.txt").read_text() == "mine"


def test_an_edited_ledger_reaches_nothing_outside(tmp_path):
    kept = tmp_path / "kept.txt"
    kept.write_text("mine")
    (tmp_path / "out").mkdir()
    (tmp_path / "out" / ".twin-files").write_text(f"run\n../kept.txt\n{kept}\n..\n.\n")
    OutputFolder(tmp_path / "out", "run").clear()
    assert kept.exists()


def test_another_kind_of_result_is_refused(tmp_path):
    OutputFolder(tmp_path, "sweep").write_summary({})
    with pytest.raises(InputError, match="results of a sweep"):
        OutputFolder(tmp_path, "run")


def test_new_folders_stay_under_runs_and_never_repeat(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    folders = {new_folder("../../up <b>").resolve() for _ in range(3)}
    assert [folder.parent for folder in folders] == [tmp_path / "runs"] * 3


def test_a_newer_format_is_refused(tmp_path):
    (tmp_path / "summary.json").write_text(json.dumps({"format": 2}))
    with pytest.raises(InputError, match="format 2 is newer"):
        read_summary(tmp_path)


def test_the_results_of_a_later_release_are_not_replaced(tmp_path):
    OutputFolder(tmp_path, "run").write("summary.json", '{"format": 2}')
    with pytest.raises(InputError, match="newer"):
        OutputFolder(tmp_path, "run")
