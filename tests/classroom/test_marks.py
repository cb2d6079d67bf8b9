import re

import pytest

from sdco.classroom.marks import read_marks
from sdco.classroom.tables import write_csv
from tests.classroom.tools import rows

SHEET = "student,exercise,max,mark,comment\nÉlève,1.B,2,1.5,bien\n007,1.A,1,1,\n007,1.B,2,,\n"
STUDENTS = {"Élève": [], "007": [], "S (1)": ["S"], "S (2)": ["S"]}


def read(tmp_path, data, encoding=""):
    (tmp_path / "marks.csv").write_bytes(data)
    sheets = read_marks(tmp_path, STUDENTS, encoding)
    filled = {key: (row.points, row.comment) for key in sheets.rows for row in sheets.filled(key)}
    return filled, sheets.warnings


@pytest.mark.parametrize(
    "data",
    [
        SHEET.encode(),
        SHEET.encode("utf-8-sig"),
        SHEET.replace("\n", "\r").encode("cp1252"),
        SHEET.replace(",", "\t").encode("utf-16"),
        SHEET.encode("utf-16-le"),
        SHEET.replace("1.5", "1.5E+00").encode(),
        ("sep=;\n" + SHEET.replace(",", ";").replace("1.5", "1,5").replace("007", "7")).encode(),
        (
            "Marks\n\n" + SHEET.replace("1.5", '"1,5"').replace("student", " Student") + ",,,,\n"
        ).encode(),
    ],
)
def test_marks_as_spreadsheets_save_them(tmp_path, data):
    assert read(tmp_path, data) == ({("Élève", "1.B"): (1.5, "bien"), ("007", "1.A"): (1, "")}, [])


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("1.5", "2.5", "line 2: the mark must be a number from 0 to 2, got '2.5'"),
        ("1.5", "good", "got 'good'"),
        ("1.5", "1_0", "got '1_0'"),
        ("1.5", "1,5", "line 2: too many fields"),
        ("1.5,bien", "1,5", "line 2: this is either the mark 1.5, or the mark 1 with the comment"),
        ("2,1.5,bien", "1.5", "line 2: 1.5 stands under max"),
        ("1.A", "1.Z", "line 3: the course has no exercise '1.Z'"),
        ("007,1.A", "S,1.A", "line 3: 'S' may be S (1) or S (2)"),
        ("mark,", "points,", "needs a header row"),
        ("max,", "mark,", "two columns are called mark"),
    ],
)
def test_a_wrong_or_ambiguous_row_is_refused_with_its_line(tmp_path, old, new, words):
    with pytest.raises(ValueError, match=re.escape(words)):
        read(tmp_path, SHEET.replace(old, new).encode())


@pytest.mark.parametrize(
    ("encoding", "comment"),
    [
        ("cp1251", "Хорошо"),
        ("cp1251", "да"),
        ("gbk", "好"),
        ("cp932", "よい"),
        ("cp932", "優"),
        ("cp949", "좋아요"),
        ("cp1250", "mały błąd"),
        ("mac-roman", "très bien"),
    ],
)
def test_a_code_page_is_never_guessed(tmp_path, encoding, comment):
    data = f"student,exercise,mark,comment\n007,1.A,1,{comment}\n".encode(encoding)
    with pytest.raises(ValueError, match=r"line 2: this is not UTF-8.*--encoding"):
        read(tmp_path, data)
    assert read(tmp_path, data, encoding) == ({("007", "1.A"): (1, comment)}, [])


@pytest.mark.parametrize(
    "comment", ["Très bien – où est l’été ?", "Größe", "não, atenção", "x² à 1"]
)
def test_western_text_is_read_as_it_always_was_and_the_run_says_so(tmp_path, comment):
    data = f'student,exercise,mark,comment\n007,1.A,1,"{comment}"\n'.encode("cp1252")
    filled, (warning,) = read(tmp_path, data)
    assert (filled["007", "1.A"][1], "read as Windows-1252" in warning) == (comment, True)


def test_no_cell_runs_as_a_formula_whichever_delimiter_the_spreadsheet_expects(tmp_path):
    write_csv(tmp_path / "a.csv", [["=1", " +1", "\t@a", "a;=1", "a\n-1", 'a;"=1', -1.5]])
    (row,) = rows(tmp_path / "a.csv")
    parts = [part.strip(' "') for cell in row[:-1] for part in re.split(r"[;\t\n]", cell)]
    assert [part for part in parts if part.startswith(("=", "+", "-", "@"))] == []
    assert row[-1] == "-1.5"
