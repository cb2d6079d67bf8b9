"""The page of commands lies among the student's notebooks, and is none of their work."""

import zipfile

import pytest

from sdco.cli import main
from sdco.formats.notebook import read_notebook
from sdco.publish.lite import start_notebook
from sdco.workbook.folder import START
from tests import synthetic


@pytest.mark.parametrize("added", ["", "My proof of 1.B: the trace is a sum of squares."])
def test_only_what_a_student_adds_to_it_is_handed_in(tmp_path, capsys, added):
    start = read_notebook(start_notebook().encode())
    assert {cell["source"] for cell in start["cells"]} >= {"!sdco check", "!sdco hand-in"}
    start["cells"].append({"cell_type": "markdown", "metadata": {}, "source": added})
    synthetic.write_files(tmp_path, {synthetic.NAME: synthetic.penned(A="Adjoint."), START: start})
    assert main(["hand-in", str(tmp_path)]) == 0
    said = capsys.readouterr().out
    with zipfile.ZipFile(tmp_path / "hand-in.zip") as archive:
        assert (f"hand-in/{START}" in archive.namelist()) == (START in said) == bool(added)
    assert said.count(f"{START}, cell") == bool(added)
