"""A term from an instructor's folder, against an installed wheel. No student in it is a person."""

import hashlib
import json
import os
import shutil
import subprocess
import sys
from pathlib import Path
from urllib.parse import urlsplit

import nbformat
import pytest
from nbclient import NotebookClient

from tests import synthetic
from tests.classroom.tools import grades, marking, request, rows, type_marks
from tests.synthetic import NAME, fill
from tests.test_install import OFFLINE, PIP, ROOT

pytestmark = pytest.mark.long
OWN = "L_lesson.ipynb"
# Week 1 is out of 1 + 5 + 1 + 2 points, week 2 out of 2 + 2, and week 3 out of 1 + 1.
COURSE = """title = "Conic methods"
lessons = ["1", "L", "2"]
drop = ["1.1", "1.C"]
[points]
"1.3" = 5
[[week]]
exercises = ["1.1..1.3", "1.A..1.C"]
due = 2027-02-08
[[week]]
exercises = ["L"]
weight = 2
[[week]]
exercises = ["2.1", "2.A"]
[[column]]
name = "Exam"
max = 60
weight = 4
"""
BY_THE_DUAL = """def largest_eigenvalue(C):
    n = len(C)
    return -sdco.solve([np.eye(n).ravel()], [1], -C.ravel(), sdco.Cone([n])).dual_objective"""


def sdco(line, installation="site", folder="."):
    environment = os.environ | {"PYTHONPATH": str(Path(installation).resolve())}
    command = [sys.executable, "-B", "-m", "sdco", *line.split()]
    run = subprocess.run(
        command, cwd=folder, env=environment, capture_output=True, encoding="utf-8"
    )
    assert run.returncode == 0, run.stderr
    return run.stdout + run.stderr


def teacher(line):
    return sdco(line, folder="course")


def student(line):
    return sdco(line, "course/edition")


def hand_in(name, number, week, late=""):
    said = student(f"hand-in {name} --week {week}")
    Path(f"course/in{week}").mkdir(exist_ok=True)
    shutil.copy(f"{name}/hand-in.zip", f"course/in{week}/student{name}{late}_{number}_900_a.zip")
    return said


def mark(marker, points):
    """Through the marking server, in a folder that has no course.toml."""
    with marking(Path("course/week1").resolve(), "--as", marker) as (_, address):
        root = urlsplit(address).path
        for item in json.loads(request(address, f"{root}news", ["none", 0])[1])["items"]:
            if (key := (item["student"], item["exercise"])) in points:
                edit = {"id": repr([marker, key]), "kind": "mark", "points": points[key]}
                assert request(address, f"{root}save", [item | edit])[0] == 200


def worked(id):
    return synthetic.cell(synthetic.solved(id[0]), id)["source"]


def digests(folder):
    files = (path for path in Path(folder).rglob("*.*") if path.suffix != ".pyc" and path.is_file())
    return {path: hashlib.sha256(path.read_bytes()).digest() for path in files}


def test_a_term_of_three_weeks(tmp_path, monkeypatch):
    subprocess.run([*PIP, "wheel", *OFFLINE, "-w", tmp_path, ROOT], check=True)
    monkeypatch.chdir(tmp_path)
    subprocess.run([*PIP, "install", *OFFLINE, "-t", "site", *Path().glob("*.whl")], check=True)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path / "site"))
    ours, a, b = digests("site"), Path("a"), Path("b")
    sdco("init course")
    teacher("new-lesson L")
    Path("course/course.toml").write_text(COURSE)
    assert "Run All reaches the end" in teacher("plan")

    # Week 1. A gets 1 + 5 + 1 + 1.5, and B only the two points of 1.B.
    assert "1.C is dropped" in teacher("edition --out edition --until-week 1")
    student("release a")
    assert {path.name for path in a.iterdir()} == {NAME, "notation.md"}
    shutil.copytree(a, b)
    for id, text in {
        "1.2": worked("1.2"),
        "1.3": worked("1.3"),
        "1.A": "So.",
        "1.B": "So.",
    }.items():
        fill(a / NAME, id, text)
    fill(b / NAME, "1.B", "By the trace.")
    assert "Week 1: 4 of 4, due on Monday 8 February 2027" in hand_in("a", 11, 1)
    assert "Week 1: 1 of 4" in hand_in("b", 12, 1)
    teacher("grade in1 --out week1 --week 1")
    mark("First", {("studenta", "1.A"): 1, ("studenta", "1.B"): 1.5})
    mark("Second", {("studenta", "1.B"): 1.5, ("studentb", "1.B"): 2})
    assert "Traceback" not in (said := student("assemble a")) and "It failed" not in said

    # Week 2, on the instructor's lesson. A gets 2 + 2. B is late with leave, and gets 0 + 1.
    teacher("edition --out edition --until-week 3 --solutions-until-week 1")
    assert (
        "-result.primal_objective"
        not in Path("course/edition/sdco/sessions/course.json").read_text()
    )
    for name in "ab":
        student(f"release {name} --update")
    solutions = (a / "solutions" / "week1.md").read_text("utf-8")
    assert "np.linalg.inv" in solutions and "Rubric" not in solutions and "1.4" not in solutions
    assert "By the trace." in (b / NAME).read_text("utf-8")
    with monkeypatch.context() as patch:
        patch.setenv("PYTHONPATH", str(tmp_path / "course" / "edition"))
        blank = NotebookClient(nbformat.read(a / OWN, 4)).execute(cwd=a)
    assert "widget-view" in str(blank) and "Exercise L.1 is still to do" in str(blank)
    fill(a / OWN, "L.1", BY_THE_DUAL)
    fill(b / OWN, "L.1", "def largest_eigenvalue(C):\n    return np.linalg.eigvalsh(C)[-1]")
    for folder in (a, b):
        fill(folder / OWN, "L.A", "Take an eigenvector.")
    assert "2 / 2   passed" in hand_in("a", 11, 2)
    assert "0 / 2   FAILED" in hand_in("b", 12, 2, "_LATE")
    teacher("grade in2 --out week2 --week 2 --late-penalty 50")
    type_marks(Path("course/week2"), "studenta,L.A,,2,", "studentb,L.A,,1,", "studentb,late,,0,")

    # Week 3. A gets 1 + 0, and B is absent. C is enrolled, and only sits the exam.
    fill(a / "2_central_path.ipynb", "2.1", worked("2.1"))
    hand_in("a", 11, 3)
    teacher("grade in3 --out week3 --week 3")
    assert [*grades(Path("course/week3"))["studenta"]][:5] == [
        "student",
        "total",
        "max",
        "2.1",
        "2.A",
    ]

    Path("course/roster.csv").write_text("id;name\n11;Student A\n12;Student B\n13;Student C")
    Path("course/exam.csv").write_text("id,Exam\n11,45\n12,30\n13,15")
    teacher("term week1 week2 week3 --out term --roster roster.csv --scores exam.csv")
    assert rows(Path("course/term/term.csv"))[1:] == [
        ["Student A", "11", "8.5", "4", "1", "45", "80.56"],  # (94.44 + 200 + 50 + 300) / 8
        ["Student B", "12", "2", "1", "0", "30", "34.03"],  # (22.22 + 50 + 0 + 200) / 8
        ["Student C", "13", "0", "0", "0", "15", "12.5"],  # 100 / 8
    ]
    assert digests("site") == ours
