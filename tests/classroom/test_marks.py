import re

import pytest

from sdco.classroom.marks import read_marks

SHEET = "student,exercise,max,mark,comment\nÉlève,1.B,2,1.5,bien\n007,1.A,1,1,\n007,1.B,2,,\n"


@pytest.mark.parametrize(
    "data",
    [
        SHEET.encode(),
        SHEET.encode("utf-8-sig"),
        SHEET.replace("\n", "\r").encode("cp1252"),
        SHEET.replace(",", "\t").encode("utf-16"),
        SHEET.encode("utf-16-le"),
        ("sep=;\n" + SHEET.replace(",", ";").replace("1.5", "1,5").replace("007", "7")).encode(),
        (
            "Marks\n\n" + SHEET.replace("1.5", '"1,5"').replace("student", " Student") + ",,,,\n"
        ).encode(),
    ],
)
def test_marks_as_spreadsheets_save_them(tmp_path, data):
    (tmp_path / "marks.csv").write_bytes(data)
    marks = read_marks(tmp_path, ["Élève", "007"])
    assert marks.points == {("Élève", "1.B"): 1.5, ("007", "1.A"): 1}
    assert (marks.comments, marks.warnings) == ({("Élève", "1.B"): "bien"}, [])


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("1.5", "2.5", "line 2: the mark must be a number from 0 to 2, got '2.5'"),
        ("1.5", "good", "got 'good'"),
        ("1.5", "1,5", "line 2: too many fields"),
        ("1.A", "1.Z", "line 3: the course has no exercise '1.Z'"),
        ("007,1.B,2,", "007,1.A,1,0", "already has another mark"),
        ("mark,", "points,", "needs a header row"),
    ],
)
def test_a_wrong_mark_is_refused_with_its_line(tmp_path, old, new, words):
    (tmp_path / "marks.csv").write_text(SHEET.replace(old, new), encoding="utf-8")
    with pytest.raises(ValueError, match=re.escape(words)):
        read_marks(tmp_path, ["Élève", "007"])
