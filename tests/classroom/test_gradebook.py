"""The LMS's own export, filled in."""

import re

import pytest

from sdco.classroom.gradebook import Export
from sdco.classroom.records import Student

CANVAS = """Student,ID,SIS User ID,SIS Login ID,Section,Lab 1 (77),Lab 2 (78),Current Score
,,,,,Manual Posting,,
    Points Possible,,,,,29.00,58.00,(read only)
"Élève, Un",11,007,e1,"A, B",{},3.50,-1.5
"Two, Student",12,008,s2,A,EX,,
"Absent, Student",13,009,s3,A,4,,
"""
MOODLE = '''Identifier,"Full name",Status,Grade,"Maximum Grade","Grade can be changed","Last modified (grade)","Feedback comments"
"Participant 11","Élève Un","Submitted for grading - 2 hours late -  - ",{},100.00,Yes,-,"two
lines, ""quoted"""
"Participant 13","Student Absent","No submission - Assignment is overdue by: 2 days",,100.00,Yes,-,
'''


def filled(tmp_path, data, column="", system="Canvas", total=14.5):
    (tmp_path / "export.csv").write_bytes(data)
    students = [Student("one", system, "11"), Student("two", system, "12"), Student("by mail")]
    totals = {"one": total, "two": 1, "by mail": 1}
    return Export(tmp_path / "export.csv", column).filled(students, totals, 29)


@pytest.mark.parametrize("ending", ["\n", "\r\n"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_only_the_grade_changes_to_the_byte(tmp_path, encoding, ending):
    for text, column, system, grade in ((CANVAS, "lab 1", "Canvas", "14.50"), (MOODLE, "", "Moodle", "50.00")):  # fmt: skip
        before, after = (text.format(each).replace("\n", ending).encode(encoding) for each in ("", grade))  # fmt: skip
        assert filled(tmp_path, before, column, system)[0] == after


def test_whoever_got_no_grade_is_listed(tmp_path):
    assert filled(tmp_path, CANVAS.format("9").encode(), "77")[1] == [
        "An earlier grade is replaced: one (9).",
        "Excused, so left as they were: two.",
        "Absent, so left as they were: Absent, Student (13).",
        "NOT in the gradebook, so enter them by hand: by mail.",
    ]


def test_moodle_takes_no_more_than_its_maximum_and_tells_who_was_late(tmp_path):
    data, notes = filled(tmp_path, MOODLE.format("").encode(), system="Moodle", total=31)
    assert data == MOODLE.format("100.00").encode()
    assert "Cut to 100" in notes[0]
    assert "scaled from 29 points to the LMS's 100" in notes[-1]
    assert [Export(tmp_path / "export.csv").is_late(id) for id in ("11", "13", "99")] == [True, False, False]  # fmt: skip


def test_another_language_with_semicolons_and_decimal_commas(tmp_path):
    text = "ID;Name;Bewertung;Bestwertung\nTeilnehmer/in11;Eins;{};29,00"
    assert filled(tmp_path, text.format("").encode(), "Bewertung", "Moodle")[0] == text.format("14,50").encode()  # fmt: skip


def test_a_students_formula_is_disarmed(tmp_path):
    data, notes = filled(tmp_path, CANVAS.format("").replace("Two, Student", "=1+1").encode(), "77")
    assert b'"\'=1+1"' in data
    assert "A cell that would run as a formula got a ': id 12." in notes


@pytest.mark.parametrize(
    ("text", "column", "words"),
    [
        (CANVAS, "", "several columns for the grades; --column must name one of 'Lab 1 (77)', 'Lab 2 (78)'"),
        (CANVAS, "Current Score", "no column for Current Score"),
        (CANVAS.replace(",12,", ",11,"), "77", "two rows for the id 11"),
        (MOODLE.replace("100.00", "Fail\tPass"), "", "must be a grade in points"),
        (MOODLE.replace(",Grade,", ",Note,"), "", "--column must name one of"),
        ("student,total\na,1\n", "", "neither Canvas's gradebook"),
        ("", "", "neither Canvas's gradebook"),
        ("PK\x03\x04", "", "is a workbook"),
    ],
    ids=range(8),
)  # fmt: skip
def test_refusals(tmp_path, text, column, words):
    with pytest.raises(ValueError, match=re.escape(words)):
        filled(tmp_path, text.encode(), column)
