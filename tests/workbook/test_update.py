from dataclasses import replace

import nbformat

from sdco.course.lessons import lessons
from sdco.formats.notebook import notebook_text, read_notebook
from sdco.workbook.release import student_version
from sdco.workbook.update import merged, outdated, update
from tests import synthetic


def next_edition():
    """Session 1 with a reworded statement, a new paragraph, and one exercise gone."""
    lesson = synthetic.lesson("1")
    notebook = read_notebook(notebook_text(lesson.notebook).encode())
    cells = [cell for cell in notebook["cells"] if not cell["id"].endswith("-1-8")]
    next(cell for cell in cells if cell["id"] == "exercise-1-4")["source"] += "\n\nA new remark."
    cells.insert(3, {"cell_type": "markdown", "id": "new", "metadata": {}, "source": "New text."})
    return replace(lesson, notebook=notebook | {"cells": cells})


def test_an_update_keeps_every_answer_and_every_cell_of_the_students(tmp_path):
    notebook, new = synthetic.solved("1"), next_edition()
    synthetic.insert(notebook, synthetic.cell(notebook, "1.4"), "def helper():\n    return 1")
    notebook["cells"][2]["source"] += "\nimport math"
    for cell in notebook["cells"]:
        cell.setdefault("id", "added")
        cell.update({"execution_count": None} if cell["cell_type"] == "code" else {})
    synthetic.save(tmp_path, "1", notebook)
    before = (tmp_path / new.path).read_bytes()
    assert (outdated(tmp_path, lessons()), outdated(tmp_path, [new])) == ([], [new])
    assert update(tmp_path, new).read_bytes() == before
    assert outdated(tmp_path, [new]) == []

    after = nbformat.read(tmp_path / new.path, nbformat.NO_CONVERT)
    nbformat.validate(after)
    sources = [cell.source for cell in after.cells]
    blank = {cell["source"] for cell in student_version(synthetic.lesson("1"))["cells"]}
    assert {cell["source"] for cell in notebook["cells"]} - blank <= set(sources)
    assert "New text." in sources
    assert sum("Exercise 1.4:" in source for source in sources) == 1
    assert not any("raise NotImplementedError  #" in source for source in sources)
    assert "def nt_weight" in sources[sources.index("def helper():\n    return 1") + 1]


def test_an_update_of_a_notebook_that_has_lost_its_metadata():
    old = read_notebook(next(iter(synthetic.other_editor().files.values())))
    sources = [cell["source"] for cell in merged(old, student_version(next_edition()))["cells"]]
    for task in synthetic.lesson("1").tasks:
        assert sum(task.solution.strip().splitlines()[-1] in source for source in sources) >= 1
    assert not any("raise NotImplementedError  #" in source for source in sources)
