"""Reading submissions and marks, and typesetting answers."""

import io
import re
import zipfile
from contextlib import ExitStack

import pytest

from sdco.course.grading import submissions
from sdco.course.grading.marks import read_marks
from sdco.course.grading.program import needed, statements
from sdco.course.grading.student import File, choose_notebooks
from sdco.course.grading.suspicions import copied_from
from sdco.course.grading.typeset import typeset
from sdco.course.notebooks import lessons
from tests.course.grading import synthetic


def zipped(files):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return buffer.getvalue()


def read(path):
    with ExitStack() as resources:
        return {s.student: s.read() for s in submissions.find_submissions(path, resources)}


LAYOUTS = {
    "folders": ({"s1/a.ipynb": b"", "s2/x/b.ipynb": b"", "s2/.ipynb_checkpoints/b.ipynb": b"", "list.txt": b""},
                {"s1": ["a.ipynb"], "s2": ["x/b.ipynb"]}),
    "one student": ({"s1/my-course/a.ipynb": b"", "s1/my-course/projects/p.ipynb": b""},
                    {"s1": ["my-course/a.ipynb", "my-course/projects/p.ipynb"]}),
    "canvas": ({"sone_11_901_1_directions.ipynb": b"", "sone_LATE_11_950_2_x-1.ipynb": b"",
                "stwo_12_902_all.zip": zipped({"c/a.ipynb": b""}), "stwo_13_903_essay.pdf": b""},
               {"sone": ["1_directions.ipynb", "2_x-1.ipynb"], "stwo (12)": ["all.zip/c/a.ipynb"], "stwo (13)": []}),
    "moodle": ({"Élève Un_71_assignsubmission_file_/a.ipynb": b"", "S Two_72_assignsubmission_file/b.ipynb": b"",
                "S_Three_73_assignsubmission_file_1_12_c.ipynb": b"", "__MACOSX/._a.ipynb": b""},
               {"Élève Un": ["a.ipynb"], "S Two": ["b.ipynb"], "S_Three": ["1_12_c.ipynb"]}),
}  # fmt: skip


@pytest.mark.parametrize("form", ["folder", "zip", "wrapped"])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_downloads_are_sorted_by_student(tmp_path, layout, form):
    files, wanted = LAYOUTS[layout]
    if form == "wrapped" and len(wanted) > 1:
        files = {f"download/{name}": data for name, data in files.items()}
    path = tmp_path / "class.zip"
    path.write_bytes(zipped(files))
    if form == "folder":
        zipfile.ZipFile(path).extractall(path := tmp_path / "class")
    found = {who: sorted(file.name for file in files) for who, (files, _) in read(path).items()}
    assert found == wanted


def test_a_zip_writes_nothing_and_does_not_expand_past_the_limit(tmp_path, monkeypatch):
    monkeypatch.setattr(submissions, "LARGEST_NOTEBOOK", 2**20)
    members = {"../../s1/a.ipynb": b"{}", "s2/a.ipynb": bytes(2**21), "s3/a.zip": b"no archive"}
    (tmp_path / "class.zip").write_bytes(zipped(members))
    found = read(tmp_path / "class.zip")
    assert found["s1"][0] == [File("a.ipynb", b"{}")]
    assert "too large" in found["s2"][1][0]
    assert "could not be read" in found["s3"][1][0]
    assert [path.name for path in tmp_path.iterdir()] == ["class.zip"]


def test_the_latest_upload_counts(tmp_path):
    first, second = synthetic.solved("1"), synthetic.solved("1")
    second["cells"].remove(synthetic.cell(second, "1.1"))
    (tmp_path / "s_1_20_a.ipynb").write_bytes(synthetic.as_bytes(first))
    (tmp_path / "s_1_31_a-1.ipynb").write_bytes(synthetic.as_bytes(second))
    chosen, notes = choose_notebooks(read(tmp_path)["s"][0], lessons())
    assert "1.1" not in chosen["1"][1].code
    assert "a-1.ipynb was used (the latest upload)" in notes[0]


@pytest.mark.parametrize("data", [b"", b"[1]", b'{"cells": 3}', b"\xff\xfe\x00", b"[" * 10**5])
def test_what_is_no_notebook_gets_a_note(data):
    chosen, notes = choose_notebooks([File("a.ipynb", data)], lessons())
    assert (chosen, notes[0].startswith("a.ipynb could not be read: it")) == ({}, True)


def test_only_what_an_answer_needs_is_run():
    cells = [
        "import numpy as np\nn = 1",
        "np.seterr(); slow = g(n)",
        "n += 1\ndef h():\n    return 0",
    ]
    cells += ["def h(slow=2):\n    return n * slow", "def f():\n    return np.sqrt(h())", "n = 9"]
    among = [s for k, source in enumerate(cells) for s in statements(source, k)]
    program, namespace = needed(among[-2], among, 4, {}), {}
    exec("\n".join(statement.source for statement in program), namespace)
    assert (namespace["f"](), len(program)) == (2, 5)


def test_copies_are_flagged_but_short_or_own_answers_are_not():
    tasks = {task.id: task.answer for task in synthetic.lesson("1").tasks}
    assert copied_from(tasks["1.7"].replace("rp", "primal")) == "the worked answer to 1.7"
    assert copied_from(tasks["1.3"]) is None
    assert copied_from(tasks["1.7"].replace("cho_solve(cho_factor(M),", "solve(M,")) is None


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


def test_every_model_answer_is_typeset_whole():
    for task in (task for lesson in lessons() for task in lesson.tasks if task.written):
        page = typeset(task.solution)
        assert not re.search(r"\\[A-Za-z]|\$|<code>.*\\", page), task.id


def test_only_pasted_pictures_are_shown_and_links_are_text():
    text = (
        r"![a](attachment:a.png) ![b](http://localhost/b.png) [c](http://localhost) $\href{x}{y}$"
    )
    page = typeset(text, {"a.png": "data:image/png;base64,AAAA"})
    assert (page.count("<img"), "href=" in page) == (1, False)
