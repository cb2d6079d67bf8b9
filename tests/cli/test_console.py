import os
import subprocess
import sys

import pytest

from sdco.cli import main


@pytest.mark.parametrize("page", ["cp1252", "cp437", "ascii"])
def test_a_legacy_code_page_gets_greek_spelled_out(page):
    code = (
        "from sdco.cli.console import prepare_streams; prepare_streams(); "
        f"print({'λ ≥ ‖Δx‖, gᵀ, Żywiec, 课'!a})"
    )
    environment = os.environ | {"PYTHONIOENCODING": page}
    said = subprocess.check_output([sys.executable, "-c", code], env=environment).decode(page)
    assert said.strip().replace("≥", ">=") == r"lambda >= ||Deltax||, g^T, Zywiec, \u8bfe"


def test_a_folder_in_another_script_with_piped_output(tmp_path):
    folder, environment = tmp_path / "мой курс é", os.environ | {"PYTHONIOENCODING": "cp1252"}
    command = [sys.executable, "-m", "sdco", "release", folder, "--sessions", "1"]
    assert b"Wrote 1 notebooks" in subprocess.check_output(command, env=environment)
    assert (folder / "1_directions.ipynb").exists()


def test_a_file_that_is_held_open_is_named(tmp_path, monkeypatch, capsys):
    def held(*_):
        raise PermissionError(13, "Permission denied", "marks.csv")

    monkeypatch.setattr("sdco.classroom.grade.read_marks", held)
    (tmp_path / "in" / "a").mkdir(parents=True)
    assert main(["grade", str(tmp_path / "in"), "--out", str(tmp_path / "out")]) == 2
    assert "cannot use marks.csv: it is open in another program" in capsys.readouterr().err
