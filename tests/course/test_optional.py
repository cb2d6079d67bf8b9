"""The optional lessons are handed out, and count only when an instructor chooses them."""

import shutil

import pytest

from sdco.cli import main
from sdco.course import lesson_file
from sdco.course.checking.registry import exercises
from sdco.course.lessons import lessons, read_course, using, worked_folder
from sdco.workbook.choice import choose_notebooks
from sdco.workbook.folder import own_files
from sdco.workbook.release import release
from sdco.workbook.report import Entry, Report
from sdco.workbook.start_page import write_start_page
from sdco.workbook.table import table
from tests import synthetic
from tests.course.trial import verdict


def optional(course_lessons):
    return [each.key for each in course_lessons if each.is_optional]


@pytest.mark.parametrize(
    ("text", "wanted"),
    [
        ("", ["0", "W", "P5", "P6"]),
        ('[[week]]\nexercises = ["W.1", "P6"]', ["0", "P5"]),
        ('lessons = ["0", "1", "P5"]', []),
    ],
)
def test_a_list_of_lessons_or_a_week_chooses_one(tmp_path, text, wanted):
    (tmp_path / "course.toml").write_text(text)
    assert optional(read_course(tmp_path).lessons) == wanted


def test_a_student_sees_them_outside_the_total(tmp_path):
    release(tmp_path, lessons())
    main_part, _, rest = write_start_page(tmp_path).read_text("utf-8").partition("## Optional")
    assert "Begin with [Session 1" in main_part and "Workshop" not in main_part
    assert "W_modelling.ipynb" in rest and "| not graded |" in rest
    scripts, _ = choose_notebooks(own_files([tmp_path])[0], lessons())
    before = table(scripts, Report({"1.1": Entry("passed")}, []))
    passed = {id: Entry("passed") for id in ("1.1", "0.1", "W.1", "P5.1")}
    after = table(scripts, Report(passed, []))
    assert after.partition("Total:")[2] == before.partition("Total:")[2] != ""
    assert (after.count("outside the total"), after.count("is not graded")) == (2, 1)
    assert "W.1" in after and "W.1" not in before


@pytest.mark.long
def test_one_is_graded_only_when_it_is_named(tmp_path, capsys):
    (folder := tmp_path / "in" / "ada").mkdir(parents=True)
    synthetic.save(folder, "W", synthetic.solved("W"))
    assert main(["grade", str(tmp_path / "in"), "--out", str(tmp_path / "all")]) == 0
    assert "W.1" not in (tmp_path / "all" / "grades.csv").read_text("utf-8")
    assert "session W, which is not graded" in (tmp_path / "all" / "index.html").read_text("utf-8")
    assert main(["grade", str(folder.parent), "--out", str(tmp_path / "W"), "--sessions", "W"]) == 0
    row = (tmp_path / "W" / "grades.csv").read_text("utf-8").splitlines()[1]
    assert "26" in row.split(",")


def test_an_instructors_copy_of_one_keeps_its_checks(tmp_path):
    (tmp_path / "lessons").mkdir()
    (tmp_path / "course.toml").touch()
    shutil.copy(worked_folder() / "0_primer.ipynb", tmp_path / "lessons")
    with using(read_course(tmp_path)):
        assert "0.1" in exercises()


def test_the_helpers_of_a_project_earn_nothing_in_a_session():
    tools = lesson_file("P6")
    assert "hands the work" in verdict("1.1", lambda *_: tools.monomials(1)).message
