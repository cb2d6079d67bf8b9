import json
import re
import shutil
import socket
import subprocess
import sys

import psutil
import pytest

from sdco.classroom import sandbox
from sdco.classroom.records import page_name
from sdco.course.lessons import worked_folder
from sdco.workbook.examining.findings import Rules
from sdco.workbook.folder import File
from sdco.workbook.report import examine, make_report
from tests import synthetic
from tests.classroom.tools import grades

pytestmark = pytest.mark.long
CASES = synthetic.the_class()
TASKS = synthetic.lesson("1").tasks


def grade(source, out, status=0):
    command = [sys.executable, "-m", "sdco", "grade", source, "--out", out]
    options = ["--sessions", "1", "--time-limit", "3"]
    run = subprocess.run([*command, *options], capture_output=True, text=True, errors="replace")
    assert run.returncode == status, run.stderr
    return run.stdout + run.stderr


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.fixture(scope="module")
def graded(tmp_path_factory):
    root = tmp_path_factory.mktemp("synthetic")
    synthetic.write_class(root / "in", CASES)
    before = contents(root / "in")
    said = grade(root / "in", root / "out")
    assert contents(root / "in") == before
    assert said.startswith("Protection: ")
    return root


@pytest.mark.parametrize("student", CASES)
def test_each_synthetic_student_gets_the_expected_score(graded, student):
    case, row = CASES[student], grades(graded / "out")[student]
    wanted = {t.id: t.points * (t.id not in case.fails) for t in TASKS if not t.written}
    assert {id: float(row[id]) for id in wanted} == wanted
    assert float(row["total"]) == sum(wanted.values())
    assert float(row["max"]) == sum(task.points for task in TASKS)
    waiting = "0" if student in ("blank", "missing", "shortcuts") else ""
    assert {row[task.id] for task in TASKS if task.written} == {waiting}
    page = (graded / "out" / "feedback" / page_name(student)).read_text(encoding="utf-8")
    assert [words for words in case.says if words not in page] == []


def test_the_outputs_are_safe_and_complete(graded):
    out = graded / "out"
    table = (out / "grades.csv").read_bytes()
    assert table.startswith(b"\xef\xbb\xbfstudent,total,max,1.1,")
    assert b"\n'=1+1" in table
    assert "not valid JSON" in grades(out)["corrupt"]["notes"]
    assert "Possible copies: 1.B, 1.C, 1.4, 1.D, 1.5" in grades(out)["complete é"]["notes"]
    for page in out.rglob("*.html"):
        assert "<script" not in page.read_text(encoding="utf-8")
    overview = (out / "index.html").read_text(encoding="utf-8")
    assert overview.index("1.5 The factor") < overview.index("1.8 The same step")
    assert "<code>check</code>" in overview
    disputed = overview.partition("Saved as passed")[2].partition("</table>")[0]
    assert re.findall(r">([^<>]+)</a><td>(\S+?)<td>", disputed) == [("shortcuts", "1.3")]
    proofs = (out / "written" / "1.B.html").read_text(encoding="utf-8")
    assert 'class="formula"' in proofs
    assert "$" not in re.sub(r"(?s)<pre>.*?</pre>", "", proofs)
    answered = sum(case.fails != synthetic.EVERYTHING for case in CASES.values())
    assert proofs.count("<p>Conversely, a trace") == 1 + answered


def test_a_second_run_merges_marks_and_grades_only_what_changed(graded, tmp_path):
    source, out = (shutil.copytree(graded / name, tmp_path / name) for name in ("in", "out"))
    seed, total = (
        json.loads((out / "grading.json").read_text())["seed"],
        grades(out)["helpers"]["total"],
    )
    sheet = (out / "marks.csv").read_text(encoding="utf-8-sig").replace(",", ";")
    sheet = sheet.replace("helpers;1.B;2;;", "helpers;1.B;2;1,5;très bien") + "helpers;1.4;;0;\n"
    (out / "marks.csv").write_bytes(typed := sheet.encode("utf-16"))
    synthetic.write_class(source, {"late": CASES["blank"]})
    said = grade(source, out)
    assert f"seed {seed}" in said
    assert f"Graded 1; {len(CASES)} were unchanged" in said
    assert float(grades(out)["helpers"]["total"]) == float(total) + 1.5 - 2
    assert "très bien" in (out / "feedback" / page_name("helpers")).read_text(encoding="utf-8")
    assert (out / "marks.csv").read_bytes() == typed
    assert "late,1.A" in (out / "marks-2.csv").read_text(encoding="utf-8")


def test_the_output_may_not_be_among_the_submissions(graded):
    assert "must lie outside" in grade(graded / "in", graded / "in" / "out", status=2)


def examined(code, confine):
    """The entries of a notebook in which each piece of code comes before a right answer."""
    notebook = synthetic.solved("1")
    for id, lines in code.items():
        synthetic.begin_with(notebook, id, lines)
    files = [File("a.ipynb", synthetic.as_bytes(notebook))]
    rules = Rules(7, 10, sandbox.confined if confine else None)
    return make_report(*examine(files, [synthetic.lesson("1")], rules)).entries


@pytest.mark.skipif(sys.platform == "win32", reason="the file size limit needs POSIX")
def test_without_bubblewrap_limits_hold_and_no_process_is_left(monkeypatch, tmp_path):
    monkeypatch.setenv("A_SECRET", "1")
    stray = [sys.executable, "-c", "import time; time.sleep(120)", str(tmp_path)]
    code = {
        "1.1": "import os\nassert 'A_SECRET' not in os.environ",
        "1.2": "open('big', 'wb').write(bytes(10**8))",
        "1.3": f"import os, subprocess as p\np.Popen({stray}, start_new_session=True)\nos._exit(0)",
    }
    entries = examined(code, confine=False)
    assert [entries[f"1.{k}"].outcome for k in range(1, 5)] == [
        "passed",
        "failed",
        "failed",
        "passed",
    ]
    assert "too large" in entries["1.2"].message
    assert not [p for p in psutil.process_iter(["cmdline"]) if p.info["cmdline"] == stray]


def test_bubblewrap_hides_the_network_other_files_and_the_solutions(tmp_path):
    if obstacle := sandbox.obstacle():
        pytest.skip(obstacle)
    (tmp_path / "other.ipynb").write_text("{}")
    with socket.create_server(("127.0.0.1", 0)) as ours:
        code = {
            "1.1": f"import socket\nsocket.create_connection({ours.getsockname()}, 2)",
            "1.2": f"open({str(tmp_path / 'other.ipynb')!r})",
            "1.3": f"open({str(worked_folder() / synthetic.NAME)!r})",
        }
        entries = examined(code, confine=True)
    assert (worked_folder() / synthetic.NAME).exists()
    for id, error in zip(code, ("ConnectionRefused", "FileNotFound", "FileNotFound")):
        assert error in entries[id].message
    assert entries["1.4"].outcome == "passed"
