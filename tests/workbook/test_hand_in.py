import csv
import os
import zipfile
from datetime import datetime, timedelta

import pytest

from sdco.cli import main
from sdco.course.lessons import lessons
from sdco.workbook.attachments import Attachments
from sdco.workbook.choice import Script
from sdco.workbook.folder import File
from sdco.workbook.hand_in import _warnings
from sdco.workbook.placing import is_own
from sdco.workbook.release import release, student_version
from sdco.workbook.report import make_report
from tests import synthetic


@pytest.mark.long
def test_what_is_handed_in_is_complete_and_gets_the_same_score(tmp_path, capsys, monkeypatch):
    folder, notebook = tmp_path / "my-course", synthetic.solved("1")
    release(folder, lessons())
    own = "from lib.tools import invert\nONE = np.loadtxt('data/' + 'one' + '.txt')\n!sdco check"
    synthetic.insert(notebook, synthetic.cell(notebook, "1.3"), own, "%%writefile notes.txt\nnew")
    synthetic.edit(notebook, "1.3", "np.linalg.inv(X)", "ONE * invert(X)")
    synthetic.edit(notebook, "1.9", "ds = rd - ", "ds = rd + ")
    blank = synthetic.cell(student_version(synthetic.lesson("1")), "1.B", "written")["source"]
    synthetic.cell(notebook, "1.B", "written")["source"] = blank
    pictures = '\n![proof](photos/my%20proof.jpg) <img src="../elsewhere.png">'
    synthetic.cell(notebook, "1.C", "written")["source"] += pictures
    synthetic.save(folder, "1", notebook)
    files = {"lib/tools.py": "from numpy.linalg import inv as invert", "data/one.txt": "1"}
    files |= {"scan.pdf": "%PDF-"}
    files |= {"photos/my proof.jpg": "", "notes.txt": "old", "diary.txt": "", "unused.py": ""}
    for name, text in files.items():
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_text(text)

    monkeypatch.chdir(tmp_path)
    (tmp_path / "class").mkdir()
    assert main(["hand-in", "--out", "class/me.zip"]) == 0
    said = capsys.readouterr().out
    most, written = int(synthetic.points("1", [False])), len(synthetic.tasks("1", True))
    assert f"Subtotal: {most - 2} / {most} points for code, and {written - 1} of {written} " in said
    assert "has no answer to 1.B." in said
    assert "does not pass 1.9." in said
    assert "picture ../elsewhere.png, which is not in your folder" in said
    assert "has no plot for 1.G" in said
    assert said.count("Warning") == 4
    assert "uses them: unused.py, diary.txt." in said
    assert (folder / "notes.txt").read_text() == "old"
    packed = {name.partition("/")[2] for name in zipfile.ZipFile("class/me.zip").namelist()}
    assert packed == {synthetic.NAME, *files} - {"diary.txt", "unused.py"}

    assert main(["grade", "class", "--out", "graded", "--sessions", "1"]) == 0
    with open("graded/grades.csv", encoding="utf-8-sig", newline="") as file:
        totals = [(row["student"], float(row["total"])) for row in csv.DictReader(file)]
    assert totals == [("me", most - 2)]


def test_a_proof_in_a_file_of_its_own_is_packed_with_its_session(tmp_path, capsys):
    files = {
        synthetic.NAME: synthetic.penned(B="![](photo.png)"),
        "photo.png": b"one",
        "1C.pdf": b"%PDF-1",
    }
    files |= {
        "2_central_path.ipynb": synthetic.penned("2"),
        "2C.md": b"A proof.",
        "all.pdf": b"%PDF-",
    }
    assert main(["hand-in", str(synthetic.write_files(tmp_path, files)), "--sessions", "2"]) == 0
    said = capsys.readouterr().out
    assert "with 2_central_path.ipynb, all.pdf, 2C.md." in said
    assert f"1 of {len(synthetic.tasks('2', True))} written answers" in said
    assert "uses them: photo.png, 1C.pdf." in said


def test_notes_that_name_an_exercise_are_packed(tmp_path):
    files = {synthetic.NAME: synthetic.penned(A="Mine."), "answers.md": b"1.E: It is central."}
    for name, text in (("proofs.ipynb", "## 1.D\nBy the root."), ("scratch.ipynb", "Later.")):
        files[name] = {"cells": [synthetic.new_cell(text, "markdown")], "metadata": {}}
    files |= {"next.md": b"2.A: Later.", "copy.ipynb": synthetic.penned("2", A="By 1.B.")}
    assert main(["hand-in", str(synthetic.write_files(tmp_path, files)), "--sessions", "1"]) == 0
    packed = {name[8:] for name in zipfile.ZipFile(tmp_path / "hand-in.zip").namelist()}
    assert packed == {synthetic.NAME, "answers.md", "proofs.ipynb"}


def test_only_an_earlier_hand_in_is_replaced(tmp_path, capsys):
    release(tmp_path, lessons())
    for _ in range(2):
        assert main(["hand-in", str(tmp_path), "--sessions", "2", "P1"]) == 0
    assert len(zipfile.ZipFile(tmp_path / "hand-in.zip").namelist()) == 2
    (tmp_path / "hand-in.zip").write_text("mine")
    assert main(["hand-in", str(tmp_path), "--sessions", "2"]) == 2
    assert "is no earlier hand-in" in capsys.readouterr().err
    assert (tmp_path / "hand-in.zip").read_text() == "mine"


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ([], "has an answer yet"),
        (["--sessions", "2"], "no notebook for session 2"),
        (["--out", "work.ipynb"], "must end with .zip"),
        (["--out", "absent/work.zip"], "does not exist"),
    ],
)
def test_refusals(tmp_path, capsys, options, words):
    release(tmp_path, lessons()[:1])
    assert main(["hand-in", str(tmp_path), *options]) == 2
    assert words in capsys.readouterr().err
    assert not list(tmp_path.glob("*.zip"))


def test_the_pages_that_sdco_writes_are_neither_packed_nor_taken_for_the_students(tmp_path, capsys):
    assert main(["release", str(tmp_path), "--sessions", "1"]) == 0
    synthetic.fill(tmp_path / synthetic.NAME, "1.A", "Mine.")
    pages = [File(path.name, path.read_bytes()) for path in tmp_path.glob("*.md")]
    assert pages and not any(map(is_own, pages))
    capsys.readouterr()
    assert main(["hand-in", str(tmp_path)]) == 0
    assert "notation.md" not in capsys.readouterr().out


def test_it_says_when_each_file_was_saved(tmp_path, capsys):
    files = {synthetic.NAME: synthetic.penned(A="Mine."), "1B.pdf": b"%PDF-1"}
    synthetic.write_files(tmp_path, files)
    now = datetime.now().astimezone()
    times = {synthetic.NAME: now - timedelta(hours=2), "1B.pdf": now - timedelta(days=1)}
    for name, saved in times.items():
        os.utime(tmp_path / name, (saved.timestamp(),) * 2)
    assert main(["hand-in", str(tmp_path)]) == 0
    said = capsys.readouterr().out
    for (name, saved), age in zip(times.items(), ("2 hours", "1 day")):
        assert f"{name} was saved {saved.astimezone():%Y-%m-%d %H:%M:%S}, {age} ago." in said


def test_a_command_below_a_blank_answer_does_not_hide_that_it_is_blank(tmp_path, capsys):
    notebook = synthetic.penned(B="Mine.")
    for id in ("1.A", "1.B"):
        answer = synthetic.cell(notebook, id, "written")
        synthetic.insert(notebook, answer, "!sdco check", "!sdco hand-in", offset=1)
        printed = {"output_type": "stream", "name": "stdout", "text": "Total:\n\n0"}
        notebook["cells"][notebook["cells"].index(answer) + 1]["outputs"] = [printed]
    script = Script(synthetic.lesson("1"), File(synthetic.NAME, b""), notebook)
    warnings = _warnings(script, make_report([script], []), Attachments())
    assert [each for each in warnings if "!sdco" in each] == [
        f"{synthetic.NAME} has only an `!sdco` cell for 1.A, and no answer."
    ]
