"""Sorting a download by student."""

import io
import zipfile
from contextlib import ExitStack

import pytest

from sdco.classroom import downloads
from sdco.course.lessons import lessons
from sdco.workbook.folder import File
from sdco.workbook.report import choose_notebooks
from tests import synthetic


def zipped(files):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return buffer.getvalue()


def read(path):
    with ExitStack() as resources:
        return {s.student: s.read() for s in downloads.find_submissions(path, resources)}


LAYOUTS = {
    "folders": ({"s1/a.ipynb": b"", "s2/x/b.ipynb": b"", "s2/.ipynb_checkpoints/b.ipynb": b"", "list.txt": b""},
                {"s1": ["a.ipynb"], "s2": ["x/b.ipynb"]}),
    "one student": ({"s1/my-course/a.ipynb": b"", "s1/my-course/projects/p.ipynb": b""},
                    {"s1": ["my-course/a.ipynb", "my-course/projects/p.ipynb"]}),
    "canvas": ({"sone_11_901_1_directions.ipynb": b"", "sone_LATE_11_950_2_x-1.ipynb": b"",
                "stwo_12_902_all.zip": zipped({"c/a.ipynb": b""}), "stwo_13_903_essay.pdf": b""},
               {"sone": ["1_directions.ipynb", "2_x-1.ipynb"], "stwo (12)": ["all.zip/c/a.ipynb"], "stwo (13)": ["essay.pdf"]}),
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
    monkeypatch.setattr(downloads, "LARGEST_NOTEBOOK", 2**20)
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
    assert [script.file.name for script in chosen] == ["a-1.ipynb"]
    assert "a-1.ipynb was used (the latest upload)" in notes[0]
