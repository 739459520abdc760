import runpy
from pathlib import Path

EXAMPLE = Path(__file__).parents[2] / "examples" / "voxel_update.py"


def test_only_log_odds_takes_a_uav_for_an_obstacle(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr("sys.argv", [str(EXAMPLE), str(tmp_path / "plot.png")])
    runpy.run_path(str(EXAMPLE), run_name="__main__")
    # The clamps are 5.47 apart: 7 hits of 0.847 up, 14 misses of 0.405 down.
    assert [" ".join(line.split()) for line in capsys.readouterr().out.splitlines()] == [
        "log-odds 0.5 s confident free",
        "log-odds 2.0 s uncertain",
        "log-odds 2.6 s confident occupied",
        "log-odds 4.5 s uncertain",
        "log-odds 5.8 s confident free",
        "exponential 0.1 s confident free",
        "exponential 2.0 s uncertain",
        "exponential 4.5 s confident free",
    ]
    assert (tmp_path / "plot.png").read_bytes().startswith(b"\x89PNG")
