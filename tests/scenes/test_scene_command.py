import json

import numpy as np
import pytest

from scenes.loading import load_scene
from scenes.top_view import draw, top_view
from tests.scenes import samples
from twin.cli import main


@pytest.fixture
def twin_scene(capsys):
    def run(*arguments):
        with pytest.raises(SystemExit) as stop:
            main(["scene", *map(str, arguments)])
        return stop.value.code, *capsys.readouterr()

    return run


@pytest.fixture
def block(tmp_path):
    samples.block().export(tmp_path / "block.obj")
    return tmp_path / "block.obj"


def mark_at(lines, x, y):
    """Read the map as a user does: by the labels on its axes."""
    labels = lines[lines.index("") - 1] + " "
    row = next(line for line in lines if line.split("|")[0].strip() == str(y))
    return row[labels.index(f" {x} ") + 1]


def test_json_is_all_that_is_printed(twin_scene, block):
    code, out, _ = twin_scene(block, "--json", "--units", "km", "--up", "y")
    facts = json.loads(out)
    assert (code, facts["triangles"], facts["origin"]) == (0, 12, [0, 0, 0])
    assert (facts["area"], facts["extent"]) == (samples.AREA * 1e6, [4000, 2000, 3000])


def test_it_says_what_was_assumed_and_saves_the_mesh(twin_scene, tmp_path):
    np.savetxt(tmp_path / "lawn.xyz", samples.lawn() + np.array([3e5, 4e6, 50]))
    code, out, _ = twin_scene(tmp_path / "lawn.xyz", "--resolution", 2, "--out", tmp_path / "a.ply")
    assert code == 0
    for fact in ("900 points", "m (assumed)", "steps of 2 m", "[300010, 4000010, 50]"):
        assert fact in out
    assert samples.extent(load_scene(tmp_path / "a.ply"))[:2] == pytest.approx(20, abs=0.1)


def test_it_draws_a_scenario_s_scene(twin_scene, tmp_path):
    uav = {"airframe": "f330", "flight": {"type": "hover", "position": [0, 0, 2]}}
    scenario = {"duration": 1, "scene": {"ground": {"size": 30}}, "uavs": {"a": uav}}
    (tmp_path / "a.yaml").write_text(json.dumps(scenario))
    assert json.loads(twin_scene(tmp_path / "a.yaml", "--json")[1])["area"] == pytest.approx(900)


def test_bad_input_is_one_line_and_loses_nothing(twin_scene, block):
    before = block.read_bytes()
    for option in (("--out", block), ("--out", "a.fbx"), ("--units", "rod"), ("--cut", "nan")):
        code, out, err = twin_scene(block, *option)
        assert (code, out, err.count("\n")) == (2, "", 1)
    assert block.read_bytes() == before


def test_the_map_shows_a_thin_mast_where_it_stands(block):
    mast = {"base": [20, -10, 0], "radius": 0.01, "height": 8.5}
    scene = load_scene(block, ground={"size": 80}, cylinders=[mast])
    lines = draw(top_view(scene, width=100))
    assert [mark_at(lines, *place) for place in ((20, -10), (20, 10), (0, 2))] == ["9", ".", "2"]
    assert "[9] 9" in lines[-1]


def test_a_hall_is_cut_open_but_a_field_is_not():
    lines = draw(top_view(load_scene("hall"), width=70))
    assert [mark_at(lines, *place) for place in ((4, 0), (0, 0), (4, 4))] == ["#", ".", "."]
    assert top_view(load_scene("field", triangles=20_000), width=70).cut is None
