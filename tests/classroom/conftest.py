import pytest

from sdco.classroom import sandbox
from sdco.cli import main
from tests.synthetic import write_files


@pytest.fixture
def grade(tmp_path, capsys, monkeypatch):
    """Adds files to tmp_path/in, grades session 1 into tmp_path/out, and returns what was said."""
    monkeypatch.setattr(sandbox, "obstacle", lambda: "Not tried.")

    def grade(files, *options, status=0, source="in"):
        folder = write_files(tmp_path / source, files)
        command = ["grade", folder, "--out", tmp_path / "out", "--sessions", "1", *options]
        found, said = main(list(map(str, command))), capsys.readouterr()
        assert found == status, said.err
        return said.err if status else said.out

    return grade
