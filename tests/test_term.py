"""A term, from the edition to the upload files. No student in it is a person."""

import os
import re
import signal
import subprocess
import sys
import urllib.request
import zipfile

import pytest

from sdco.classroom.tables import write_csv
from sdco.cli import main
from tests import synthetic
from tests.browser import CHROMIUM, browser, lab, picture_width
from tests.classroom.tools import go_to, grades, marking, new_tab, page, press, rows
from tests.synthetic import NAME, fill, penned, picture, write_files, zipped

pytestmark = [
    pytest.mark.long,
    pytest.mark.skipif(not CHROMIUM or sys.platform == "win32", reason="needs Chromium and Ctrl-C"),
]
CANVAS = [
    ["Student", "ID", "Section", "Week 1 (7)", "Week 2 (8)"],
    ["Points Possible", "", "", f"{synthetic.points('1'):g}", "5"],
]
CANVAS += [
    [f"Student, {name}", id, "A", "", "3"] for name, id in zip("ABAC", ("11", "12", "13", "14"))
]
MOODLE = [["Identifier", "Full name", "Status", "Grade", "Maximum Grade", "Last modified (grade)"]]
MOODLE += [["Participant 71", "Student A", "Submitted for grading - 1 day late", "", "100.00", "-"]]
MOODLE += [["Participant 72", "Student B", "No submission", "", "100.00", "-"]]


def test_a_term(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert main(["edition", "--out", "edition"]) == 0
    student = {"cwd": tmp_path, "env": os.environ | {"PYTHONPATH": str(tmp_path / "edition")}}

    def hand_in(session):
        command = [sys.executable, "-m", "sdco", "hand-in", "a", "--sessions", session]
        subprocess.run(command, check=True, **student)
        return (tmp_path / "a" / "hand-in.zip").read_bytes()

    def grade(source, out, *options, status=0):
        assert main(["grade", source, "--out", out, "--late-penalty", "10", *options]) == status
        return "".join(capsys.readouterr())

    # Student A works in the edition, and hands in a zip. Student B uploads a notebook and a PDF.
    local = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with lab(tmp_path / "a", **student) as address, local.open(address("api/contents")) as reply:
        assert NAME.encode() in reply.read()
    fill(tmp_path / "a" / NAME, "1.3", synthetic.cell(synthetic.solved("1"), "1.3")["source"])
    fill(tmp_path / "a" / NAME, "1.A", "By linearity, $A(x)^T y = \\langle x, A^*(y)\\rangle$.")
    fill(tmp_path / "a" / NAME, "1.B", "![my proof](photo.jpg)")
    (tmp_path / "a" / "photo.jpg").write_bytes(picture("red", "jpeg"))
    second = penned(A="Obvious.", B="Half a proof.", C="See the PDF.", D="No idea.", E="Neither.")
    first = {
        "studenta_11_900_hand-in.zip": hand_in("1"),
        "studentb_12_902_B.pdf": picture("blue", "pdf"),
    }
    first["studentb_12_901_1_directions.ipynb"] = synthetic.as_bytes(second)
    write_files(tmp_path / "week1", {"submissions.zip": zipped(first)})
    write_csv(tmp_path / "canvas.csv", CANVAS)
    options = ["--sessions", "1", "--gradebook", "canvas.csv"]
    assert "--column must name one of" in grade("week1", "out", *options, status=2)
    said = grade("week1", "out", *options, "--column", "Week 1")
    assert "LEFT OUT of the uploads, with unmarked answers: studenta; studentb." in said
    out, blank = tmp_path / "out", len(synthetic.tasks("1", True)) - 5  # the PDF may answer those

    with browser() as chromium:
        tab = new_tab(chromium)
        with marking(out) as (server, address):
            tab.goto(address)
            tab.get_by_text(f"0 of 2 marked; {7 + blank} left in all").wait_for()
            go_to(tab, "1.B", "studenta")
            assert picture_width(tab.locator("#answer img").first) == 60
            assert "Rubric" in tab.inner_text("#guide")
            assert "Conversely, a trace" in tab.inner_text("#guide")
            press(tab, "a", "b", "m", *"Say why.", "Enter", "r", "1", "1")  # 1.5, and then 1 for B
            assert "Half a proof." in tab.inner_text("#answer")
            assert "studentb" in tab.inner_text("#work")
            press(tab, "h")
            assert "student" not in re.sub("[Tt]he student", "", tab.inner_text("body"))
            assert "B.pdf" not in tab.inner_text("body")
            server.kill()
            server.wait()
            press(tab, "f")
            assert "NOT SAVED" in tab.inner_text("#status")
            tab.close()
        tab = new_tab(chromium)  # with a storage of its own, so without that last mark
        with marking(out) as (server, address):
            tab.goto(address)
            tab.get_by_text(f"{5 + blank} left in all").wait_for()
            press(
                tab, *["f", "Enter"] * 2, *[*"0.5", "Enter", "Enter"] * 3, *["0", "Enter"] * blank
            )
            assert "all is marked" in tab.inner_text("#progress")
            server.send_signal(signal.SIGINT)
            assert server.wait(600) == 0
        assert [row[3] for row in rows(out / "gradebook.csv")[2:]] == ["3.50", "3.50"]

        # B resubmits late with a better 1.B, and a namesake of A turns up.
        better = penned(
            A="Obvious.", B="A whole proof.", C="See the PDF.", D="No idea.", E="Neither."
        )
        again = {"studentb_LATE_12_951_1_directions-1.ipynb": better}
        write_files(
            tmp_path / "week1" / "late", again | {"studenta_LATE_13_950_x.ipynb": penned(A="Yes.")}
        )
        assert "studentb, 1.B: the answer has changed" in grade("week1", "out", "--sessions", "1")
        assert [row[3] for row in rows(out / "gradebook.csv")[2:]] == ["3.50"]
        with marking(out) as (server, address):
            tab.goto(address)
            tab.get_by_text("2 left in all").wait_for()
            press(tab, "1", "Enter")
            assert "since it was given 1 (“Say why.”)" in tab.inner_text("#old")
            press(tab, "f")
            tab.click("#results")
            tab.get_by_text("Absent, so left as they were: Student, C (14).").wait_for()
        totals = {"11": "3.50", "12": "4.05", "13": "0.90"}
        assert rows(out / "gradebook.csv") == [
            [*row[:3], totals.get(row[1], row[3])] for row in CANVAS[:-1]
        ]
        assert "Say why." in page(out, "feedback", "studenta")
        assert "Say why." not in page(out, "feedback", "studentb")
        names = zipfile.ZipFile(out / "feedback.zip").namelist()
        assert names == ["studenta_11_900_hand-in.zip", "studenta_LATE_13_950_x.ipynb", *again]

        # The second week comes from Moodle.
        fill(tmp_path / "a" / "2_central_path.ipynb", "2.C", "By Pythagoras.")
        download = {"Student A_71_assignsubmission_file/hand-in.zip": hand_in("2")}
        (tmp_path / "week2.zip").write_bytes(zipped(download))
        write_csv(tmp_path / "moodle.csv", MOODLE)
        options, before = ["--sessions", "2", "--gradebook", "moodle.csv"], grades(out)
        assert "would drop grades" in grade("week2.zip", "out", *options, status=2)
        assert grades(out) == before
        grade("week2.zip", "out2", *options)
        with marking(out := tmp_path / "out2") as (server, address):
            tab.goto(address)
            tab.get_by_text("By Pythagoras.", exact=True).first.wait_for()
            press(tab, "f")
            server.send_signal(signal.SIGINT)
            assert server.wait(600) == 0
    most = synthetic.points("2")
    assert [row[3] for row in rows(out / "gradebook.csv")[1:]] == [f"{270 / most:.2f}"]
    names = zipfile.ZipFile(out / "feedback.zip").namelist()
    assert names == ["Student A_71_assignsubmission_file_feedback.html"]
