import ast
import inspect
import json
import re
import subprocess
import sys

import nbclient
import nbformat
import pytest

from sdco.cli import main
from sdco.course.checks import EXERCISES
from sdco.course.notebooks import lessons, read_lesson, tags, worked_folder
from sdco.course.release import release

every_lesson = pytest.mark.parametrize("lesson", lessons(), ids=lambda lesson: lesson.key)
QUESTIONS = "1.1 1.2 1.3 1.4 1.5 2.1 2.2 2.3 2.4 3.1 3.2 4.1 5.1"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("student")
    release(folder, lessons())
    return folder


@every_lesson
def test_a_worked_notebook_is_clean_and_complete(lesson):
    notebook = nbformat.read(worked_folder() / lesson.path, nbformat.NO_CONVERT)
    nbformat.validate(notebook)
    assert "widgets" not in notebook.metadata
    assert not any(cell.get("outputs") or cell.get("execution_count") for cell in notebook.cells)
    assert all("slideshow" in cell.metadata for cell in notebook.cells)
    coding = [task for task in lesson.tasks if not task.written]
    assert len(coding) >= (6 if lesson.key.isdigit() else 4)
    assert [task.id for task in coding] == [id for id in EXERCISES if id.startswith(lesson.key)]
    checks = [cell.source for cell in notebook.cells if "check" in tags(cell)]
    assert checks == [f'check("{task.id}", {EXERCISES[task.id].name})' for task in coding]
    assert all("<summary>Hint 1" in task.statement for task in lesson.tasks)
    for task in coding:
        arguments = ast.parse(task.answer).body[0].args
        names = [a.arg for a in (*arguments.args, arguments.vararg) if a]
        assert names == list(inspect.signature(EXERCISES[task.id].reference).parameters)
    widgets = [k for k, cell in enumerate(notebook.cells) if cell.source.startswith("explore(")]
    assert len(widgets) >= (2 if lesson.key.isdigit() else 1)
    assert all(notebook.cells[k + 1].source.startswith("**Question.**") for k in widgets)


@pytest.mark.parametrize("number", QUESTIONS.split())
def test_every_question_of_the_notes_appears(number):
    cells = lessons()[int(number[0]) - 1].notebook["cells"]
    assert any(f"question {number}" in cell["source"] for cell in cells)


@every_lesson
def test_a_student_notebook_holds_no_solution(lesson, folder):
    notebook = nbformat.read(folder / lesson.path, nbformat.NO_CONVERT)
    nbformat.validate(notebook)
    text = "\n".join(cell.source for cell in notebook.cells)
    assert "SOLUTION" not in text
    for task in lesson.tasks:
        assert max(task.solution.splitlines(), key=len).strip() not in text


@every_lesson
def test_run_all_reaches_the_end_and_shows_each_exercise_to_do(lesson, folder):
    notebook = nbformat.read(folder / lesson.path, 4)
    where = {"metadata": {"path": str((folder / lesson.path).parent)}}
    nbclient.NotebookClient(notebook, timeout=600, resources=where).execute()
    outputs = json.dumps([cell.get("outputs") for cell in notebook.cells], ensure_ascii=False)
    shown = set(re.findall(r"Exercise (\S+) is still to do", outputs))
    assert shown == {task.id for task in lesson.tasks if not task.written}
    assert "was not updated" not in outputs
    assert "Warning" not in outputs


def test_under_nbval_exactly_the_check_cells_fail(folder):
    lesson = lessons()[2]
    command = [sys.executable, "-m", "pytest", "--nbval-lax", "--nbval-current-env", "-q"]
    run = subprocess.run([*command, lesson.path], cwd=folder, capture_output=True, text=True)
    code = [cell for cell in lesson.notebook["cells"] if cell["cell_type"] == "code"]
    wanted = [k for k, cell in enumerate(code) if "check" in tags(cell)]
    assert list(map(int, re.findall(r"^FAILED .*Cell (\d+)", run.stdout, re.M))) == wanted


def test_a_fresh_folder_scores_zero(folder, capsys, monkeypatch):
    monkeypatch.chdir(folder)
    assert main(["check"]) == 0
    assert "Total: 0 / " in capsys.readouterr().out


def test_check_scores_a_notebook_with_one_mistake(tmp_path, capsys):
    lesson = lessons()[1]
    text = (worked_folder() / lesson.path).read_text(encoding="utf-8")
    (tmp_path / "mine.ipynb").write_text(
        text.replace("x @ s / K.degree", "x @ s"), encoding="utf-8"
    )
    assert main(["check", str(tmp_path / "mine.ipynb")]) == 0
    table = capsys.readouterr().out
    most = sum(task.points for task in lesson.tasks if not task.written)
    assert f"Total: {most - 1:g} / {most:g}" in table
    assert re.search(r"2\.1 .* 0 / 1 +FAILED\n +μ\(z\) should be", table)


def test_release_never_overwrites(tmp_path):
    mine = tmp_path / lessons()[0].path
    mine.write_text("my work")
    assert len(release(tmp_path, lessons())) == len(lessons()) - 1
    assert release(tmp_path, lessons()) == []
    assert mine.read_text() == "my work"


def test_the_command_line_names_bad_input_in_one_line(tmp_path, capsys):
    (tmp_path / "broken.ipynb").write_text("{")
    for arguments, words in (
        (["release", str(worked_folder())], "holds the worked notebooks"),
        (["release", str(tmp_path), "--sessions", "9"], "got '9'"),
        (["check", str(tmp_path / "absent.ipynb")], "does not exist"),
        (["check", str(tmp_path)], "broken.ipynb could not be read: it is not valid JSON"),
    ):
        assert main(arguments) == 2
        (line,) = capsys.readouterr().err.splitlines()
        assert words in line


def test_a_worked_notebook_with_a_lost_marker_is_refused(tmp_path):
    text = (worked_folder() / lessons()[0].path).read_text(encoding="utf-8")
    (tmp_path / "a.ipynb").write_text(text.replace("### END SOLUTION", "", 1), encoding="utf-8")
    with pytest.raises(ValueError, match=r"exercise 1\.1 in a\.ipynb needs one cell"):
        read_lesson(tmp_path / "a.ipynb", tmp_path)
