"""A folder that was answered under release ab21dbd gets the lessons that have come since."""

import json
import zipfile
from pathlib import Path

import pytest

from sdco.cli import main
from sdco.course.lessons import lessons
from sdco.formats.notebook import read_notebook, tags

STORED = Path(__file__).parents[1] / "promises" / "format2"
POINTS = {"1": 50, "2": 54, "3": 44, "4": 54, "5": 46, "P1": 36, "P2": 35, "P3": 39, "P4": 35}


def test_the_released_lessons_keep_their_points():
    points = {x.key: sum(task.points for task in x.tasks) for x in lessons() if not x.is_optional}
    assert points == POINTS
    assert [*points] == [*json.loads((STORED / "answers.json").read_bytes())]


@pytest.mark.long
def test_it_updates_with_nothing_lost_and_keeps_its_score(tmp_path, capsys):
    with zipfile.ZipFile(STORED / "submissions.zip") as download:
        zipfile.ZipFile(download.open("studenta_11_900_hand-in.zip")).extractall(tmp_path)
    notebook = next(tmp_path.rglob("1_directions.ipynb"))
    folder, before = notebook.parent, read_notebook(notebook.read_bytes())["cells"]
    others = {p: p.read_bytes() for p in folder.rglob("*") if p.is_file() and p != notebook}
    assert main(["release", str(folder), "--update"]) == main(["check", str(folder)]) == 0
    after = [cell["source"] for cell in read_notebook(notebook.read_bytes())["cells"]]
    answers = [
        c["source"] for c in before if "answer" in tags(c) and "raise Not" not in c["source"]
    ]
    assert answers and all(each in after for each in answers)
    assert others and all(path.read_bytes() == data for path, data in others.items())
    assert all((folder / name).exists() for name in ("notation.md", *(x.path for x in lessons())))
    assert "Total: 3 / 153 points" in capsys.readouterr().out
