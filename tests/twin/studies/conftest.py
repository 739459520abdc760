import pytest

from twin.cli import main


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    """Run `twin` in an empty folder, for its exit code, output and errors."""
    monkeypatch.chdir(tmp_path)

    def run(*words):
        with pytest.raises(SystemExit) as ended:
            main([str(word) for word in words])
        return ended.value.code, *capsys.readouterr()

    return run
