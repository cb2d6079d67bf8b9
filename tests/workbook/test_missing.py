"""Cells that a notebook has lost are named, and `release --update` puts them back."""

import copy

import nbformat
import pytest

from sdco.cli import main
from sdco.course.lessons import lessons
from sdco.formats.notebook import read_notebook, stamp, tags
from sdco.workbook.merging import restored
from sdco.workbook.missing import describe, missing_cells
from sdco.workbook.release import fingerprint, release, student_version
from sdco.workbook.start_page import write_start_page
from sdco.workbook.written import read_writing
from tests import synthetic
from tests.synthetic import NAME

LESSON = synthetic.lesson("1")


def sources(notebook):
    return [cell["source"] for cell in notebook["cells"]]


def lost(notebook):
    return describe(missing_cells(notebook, LESSON))


@pytest.mark.parametrize("lesson", lessons(), ids=lambda lesson: lesson.key)
def test_whichever_cells_are_deleted_come_back_in_their_places(lesson):
    blank, solved = student_version(lesson), synthetic.solved(lesson.key)
    assert missing_cells(solved, lesson) == []
    for remainder in range(3):  # so that each cell is deleted once
        is_gone = [k % 3 == remainder for k in range(len(blank["cells"]))]
        left = solved | {"cells": [c for c, gone in zip(solved["cells"], is_gone) if not gone]}
        assert missing_cells(left, lesson) == [c for c, x in zip(blank["cells"], is_gone) if x]
        wanted = [b if x else s for b, s, x in zip(blank["cells"], solved["cells"], is_gone)]
        assert restored(left, lesson) == solved | {"cells": wanted}


def merge_two(cells, first):
    """As Shift+M does."""
    first["source"] += "\n\n" + cells.pop(cells.index(first) + 1)["source"]


def test_cells_that_were_edited_moved_merged_or_renamed_are_not_missing():
    notebook = synthetic.solved("1")
    cells = notebook["cells"]
    cells[0]["source"] = "My own title"
    cells[2]["source"] = "import math\n" + cells[2]["source"]
    cells.append(cells.pop(4))
    merge_two(cells, synthetic.cell(notebook, "1.1"))
    merge_two(cells, next(cell for cell in cells if cell["id"] == "exercise-1-B"))
    merge_two(cells, next(cell for cell in cells if cell["id"] == "lagrangian-duality"))
    synthetic.cell(notebook, "1.2", "check")["source"] = "check( '1.2', lambda *a: 0)"
    synthetic.cell(notebook, "1.9", "check")["source"] = 'check("1.9", mine)'
    for id, own in (("1.3", "from tools import inverse"), ("1.9", "def mine(): ...")):
        synthetic.insert(notebook, answer := synthetic.cell(notebook, id), own)
        cells.remove(answer)
    assert lost(notebook) == ""


def test_a_notebook_without_ids_and_tags_gets_its_cell_back():
    notebook = synthetic.solved("1") | {"nbformat_minor": 0}
    for cell in notebook["cells"]:
        cell["metadata"], cell["source"] = {}, cell["source"] + " " * (cell.pop("id") < "5")
    wanted = sources(notebook)
    notebook["cells"].pop(wanted.index('check("1.4", nt_weight)'))
    assert lost(notebook) == "the check cell of 1.4"
    after = restored(notebook, LESSON)
    assert sources(after) == wanted
    nbformat.validate(nbformat.from_dict(after))


def test_a_cell_that_was_emptied_overwritten_or_given_another_type_is_put_back():
    blank = student_version(LESSON)
    notebook = copy.deepcopy(blank)
    synthetic.cell(notebook, "1.1")["source"] = ""
    synthetic.cell(notebook, "1.2", "check")["cell_type"] = "markdown"
    synthetic.cell(notebook, "1.3", "check")["source"] = mine = "inverse(K, x0)"
    notebook["cells"][0]["cell_type"] = "code"
    assert lost(notebook) == (
        "the text cell “Session 1: Directions”, the answer cell of 1.1, the check cell of 1.2 and "
        "the check cell of 1.3"
    )
    after = restored(notebook, LESSON)
    nbformat.validate(nbformat.from_dict(after))
    assert len({cell["id"] for cell in after["cells"]}) == len(after["cells"])
    assert sources(after).index(mine) + 1 == sources(after).index('check("1.3", inverse)')
    assert [each for each in sources(after) if each != mine] == sources(blank)
    assert lost(after) == ""


def test_a_restored_cell_does_not_cut_an_answer_in_two():
    notebook = synthetic.penned(B="First half.")
    answer = synthetic.cell(notebook, "1.B", "written")
    del notebook["cells"][notebook["cells"].index(answer) + 1]
    synthetic.insert(notebook, answer, "Second half.", kind="markdown", offset=1)
    assert lost(notebook) == "the statement of 1.C"
    pieces = read_writing(restored(notebook, LESSON), LESSON).answers["1.B"]
    assert [piece.text for piece in pieces] == ["First half.", "Second half."]


def test_what_an_earlier_edition_never_had_is_not_called_missing():
    notebook = student_version(LESSON)
    notebook["cells"] = [c for c in notebook["cells"] if "1.8" not in c["source"]]
    del notebook["cells"][5]
    notebook["metadata"]["sdco"] |= {
        "edition": "old",
        "given": [*map(fingerprint, notebook["cells"])],
    }
    assert lost(notebook) == ""
    notebook["cells"].remove(synthetic.cell(notebook, "1.4"))
    assert lost(notebook) == "the answer cell of 1.4"


@pytest.mark.parametrize(
    ("name", "place"),
    [(NAME, "my-course"), (NAME, "."), ("my [own] copy.ipynb", "my-course/projects")],
)
def test_the_command_that_is_suggested_works_where_a_student_types_it(
    name, place, tmp_path, capsys, monkeypatch
):
    release(folder := tmp_path / "my-course", lessons())
    notebook = synthetic.penned(A="Mine.")
    output = {"output_type": "stream", "name": "stdout", "text": "saved"}
    synthetic.cell(notebook, "1.1", "check")["outputs"] = [output]
    whole = copy.deepcopy(notebook)
    notebook["cells"] = [c for c in notebook["cells"] if stamp(c, "exercise") != "1.4"]
    synthetic.write_files(folder, {name: notebook})
    named = "is missing the answer cell of 1.4 and the check cell of 1.4."
    page = write_start_page(folder)
    escaped = name.replace("[", r"\[").replace("]", r"\]")
    assert f"{escaped} {named}" in page.read_text(encoding="utf-8")

    monkeypatch.chdir(tmp_path / place)
    assert main(["check"]) == 0
    said = capsys.readouterr().out
    assert f"{name} {named}" in said and "`sdco release . --update`" in said
    before = set(tmp_path.rglob("*"))
    for words in ("put back the answer cell of 1.4", "No cell is missing"):
        assert main(["release", ".", "--update"]) == 0
        assert words in capsys.readouterr().out
    assert read_notebook((folder / name).read_bytes()) == whole
    assert named not in page.read_text(encoding="utf-8")
    _, backup = sorted(set(tmp_path.rglob("*")) - before - {folder / "notation.md"})
    assert read_notebook(backup.read_bytes()) == notebook


def test_a_damaged_notebook_is_named_and_left_alone(tmp_path, capsys):
    (tmp_path / NAME).write_text("{")
    assert main(["release", str(tmp_path), "--update", "--sessions", "1"]) == 0
    assert f"{NAME} was left as it is, since it is not valid JSON" in capsys.readouterr().out
    assert (tmp_path / NAME).read_text() == "{"


@pytest.mark.parametrize("id", ["1.11", "1.b", "1.G", "p2.4"])
def test_blank_prints_an_exercise_as_it_was_handed_out(id, capsys):
    assert main(["blank", id]) == 0
    cells = student_version(synthetic.lesson(id.upper().partition(".")[0]))["cells"]
    own = [c for c in cells if stamp(c, "exercise") == id.upper() and "check" not in tags(c)]
    assert own and capsys.readouterr().out.split() == " ".join(sources({"cells": own})).split()


def test_blank_refuses_an_unknown_exercise(capsys):
    assert main(["blank", "1.99"]) == 2
    assert "there is no exercise '1.99'" in capsys.readouterr().err
