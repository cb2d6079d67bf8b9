import ast
import inspect
import re
from dataclasses import replace

import nbformat
import pytest

from sdco.course.checking.registry import exercises
from sdco.course.lessons import lessons, read_lesson, worked_folder
from sdco.formats.notebook import tags

every_lesson = pytest.mark.parametrize("lesson", lessons(), ids=lambda lesson: lesson.key)
QUESTIONS = "1.1 1.2 1.3 1.4 1.5 2.1 2.2 2.3 2.4 3.1 3.2 4.1 5.1"


@every_lesson
def test_a_worked_notebook_is_clean_and_complete(lesson):
    notebook = nbformat.read(worked_folder() / lesson.path, nbformat.NO_CONVERT)
    nbformat.validate(notebook)
    assert "widgets" not in notebook.metadata
    assert not any(cell.get("outputs") or cell.get("execution_count") for cell in notebook.cells)
    coding = [task for task in lesson.tasks if not task.written]
    assert len(coding) >= (4 if lesson.is_project or lesson.is_optional else 6)
    assert [task.id for task in coding] == [id for id in exercises() if id.startswith(lesson.key)]
    checks = [cell["source"] for cell in lesson.notebook["cells"] if "check" in tags(cell)]
    assert checks == [f'check("{task.id}", {exercises()[task.id].name})' for task in coding]
    assert all("<summary>Hint 1" in task.statement for task in lesson.tasks)
    for task in coding:
        arguments = ast.parse(task.answer).body[0].args
        names = [a.arg for a in (*arguments.args, arguments.vararg) if a]
        assert names == list(inspect.signature(exercises()[task.id].reference).parameters)
    widgets = [k for k, cell in enumerate(notebook.cells) if cell.source.startswith("explore(")]
    assert len(widgets) >= (2 if lesson.key.isdigit() else 1)
    for question in (notebook.cells[k + 1].source for k in widgets):
        assert question.startswith(("**Question.**", "**Read the dual.**"))
        assert "<summary>Answer</summary>" in question


@every_lesson
def test_a_lesson_has_open_work_and_a_page_in_the_guide(lesson):
    terms = " ".join(re.search(r"^\*\w+ · .*", task.statement, re.M)[0] for task in lesson.tasks)
    kinds = ["Report"] if lesson.is_project else ["modelling", "debugging", "Experiment"]
    kinds = {"0": ["debugging"], "W": ["debugging", "Experiment"], "P5": ["Experiment"]}.get(
        lesson.key, kinds
    )
    assert [kind for kind in kinds if kind not in terms] == []
    assert not any(task.id.endswith("0") for task in lesson.tasks)
    page = lesson.title.partition(":")[0].replace(" ", "").lower() + ".md"
    assert (worked_folder().parent / "docs" / "guide" / page).exists()


@every_lesson
def test_each_written_exercise_has_a_rubric_that_adds_up(lesson):
    for task in (task for task in lesson.tasks if task.written and task.points):
        stated = [float(share) for share in re.findall(r"^- (\S+) points?:", task.answer, re.M)]
        assert (sum(stated), len(stated) > 1) == (task.points, True), task.id
        assert [share for share, _ in task.rubric] == stated
        assert "Rubric" not in task.solution
        doubled = replace(task, points=2 * task.points)
        assert [share / 2 for share, _ in doubled.rubric] == stated


@pytest.mark.parametrize("number", QUESTIONS.split())
def test_every_question_of_the_notes_appears(number):
    cells = lessons()[int(number[0]) - 1].notebook["cells"]
    assert any(f"question {number}" in cell["source"] for cell in cells)


def test_a_worked_notebook_with_a_lost_marker_is_refused(tmp_path):
    text = (worked_folder() / lessons()[0].path).read_text(encoding="utf-8")
    (tmp_path / "a.ipynb").write_text(text.replace("### END SOLUTION", "", 1), encoding="utf-8")
    with pytest.raises(ValueError, match=r"exercise 1\.1 in a\.ipynb needs one cell"):
        read_lesson(tmp_path / "a.ipynb", tmp_path)
