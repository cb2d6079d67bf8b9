import json
import re
import subprocess
import sys

import nbclient
import nbformat
import pytest

from sdco.course.lessons import SOLUTION, lessons
from sdco.formats.notebook import tags
from sdco.workbook.release import release
from tests.browser import CHROMIUM

every_lesson = pytest.mark.parametrize("lesson", lessons(), ids=lambda lesson: lesson.key)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("student")
    release(folder, lessons())
    return folder


@every_lesson
def test_a_student_notebook_holds_no_solution(lesson, folder):
    notebook = nbformat.read(folder / lesson.path, nbformat.NO_CONVERT)
    nbformat.validate(notebook)
    text = "\n".join(cell.source for cell in notebook.cells)
    assert "SOLUTION" not in text
    for task in lesson.tasks:
        shown = "debugging" in task.statement  # then most of its lines are given
        telling = task.solution if shown else max(task.solution.splitlines(), key=len)
        assert telling.strip() not in text
        assert not task.experiment or SOLUTION.search(task.experiment)[2].strip() not in text


@every_lesson
@pytest.mark.long
@pytest.mark.skipif(bool(CHROMIUM), reason="the browser test does the same, and more")
def test_run_all_reaches_the_end_and_shows_each_exercise_to_do(lesson, folder):
    notebook = nbformat.read(folder / lesson.path, 4)
    where = {"metadata": {"path": str((folder / lesson.path).parent)}}
    nbclient.NotebookClient(notebook, timeout=600, resources=where).execute()
    outputs = json.dumps([cell.get("outputs") for cell in notebook.cells], ensure_ascii=False)
    shown = set(re.findall(r"Exercise (\S+) is still to do", outputs))
    assert shown == {task.id for task in lesson.tasks if not task.written}
    assert outputs.count("was not updated") == outputs.count("it waits until your")
    assert "Warning" not in outputs


@pytest.mark.long
def test_under_nbval_exactly_the_check_cells_fail(folder):
    lesson = lessons()[2]
    command = [sys.executable, "-m", "pytest", "--nbval-lax", "--nbval-current-env", "-q"]
    run = subprocess.run([*command, lesson.path], cwd=folder, capture_output=True, text=True)
    code = [cell for cell in lesson.notebook["cells"] if cell["cell_type"] == "code"]
    wanted = [k for k, cell in enumerate(code) if "check" in tags(cell)]
    assert list(map(int, re.findall(r"^FAILED .*Cell (\d+)", run.stdout, re.M))) == wanted


def test_release_never_overwrites(tmp_path):
    mine = tmp_path / lessons()[0].path
    mine.write_text("my work")
    assert len(release(tmp_path, lessons())) == len(lessons()) - 1
    assert release(tmp_path, lessons()) == []
    assert mine.read_text() == "my work"
