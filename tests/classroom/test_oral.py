import ast
import html
import random
import re
import shutil
from dataclasses import asdict
from pathlib import Path

import numpy as np
import pytest

from sdco.classroom import records, sandbox
from sdco.classroom.oral import programs, watching, writing
from sdco.classroom.oral.faults import changes_in
from sdco.classroom.oral.questions import Asker
from sdco.classroom.records import Roster, Student, Terms, page_name
from sdco.cli import main
from sdco.core.cone import Cone
from sdco.course.lessons import read_course, using
from sdco.workbook.release import student_version
from sdco.workbook.report import Entry, Report
from tests.browser import CHROMIUM, browser
from tests.classroom.test_copies import OWN
from tests.classroom.tools import rows
from tests.course.trial import TASKS, answer, verdict
from tests.synthetic import NAME, cell, insert, lesson, solved, write_files

NUMPY = "import numpy as np"
MARKUP = "张伟 <b>&محمد"
ONE_LINE = "def inverse(K, x): return K.join([np.linalg.inv(B) for B in K.blocks(x)])"
PADDING = "".join(
    f"        t{k} = np.trace(L) + {'1 + ' * 30 * (k % 9 == 0)}{k}\n" for k in range(50)
)
# Most changes to its loop make it endless.
LOOP = """def inverse(K, x):
    blocks, k = K.blocks(x), 0
    while k != len(blocks):
        blocks[k % len(blocks)] = np.linalg.inv(blocks[k % len(blocks)])
        k = k + 1
    return K.join(blocks)"""
SOURCES = {
    MARKUP: ("1.4", OWN.replace("    out = []", "    out, _ = [], '</code><script>'  # secret")),
    "one line": ("1.3", ONE_LINE),
    "long": ("1.4", OWN.replace("        values, v", f"{PADDING}        values, v")),
    "loop": ("1.3", LOOP),
}


@pytest.fixture(scope="module")
def confined():
    if obstacle := sandbox.obstacle():
        pytest.skip(obstacle)


def function_of(source):
    runnable = programs.Runnable("1.4", "f", "files", [], {}, [], {"files/f.py": source})
    return next(programs.functions_at(runnable, [("files/f.py", k) for k in (1, 2, 3)]))


def write_graded(folder, entries):
    """A folder as `sdco grade` leaves it, without the time that this takes."""
    records.save(folder, Terms(seed=7))
    records.save(folder, Roster(["1"], [Student(name) for name in entries]))
    for name, each in entries.items():
        records.write_json(records.report_path(folder, name), asdict(Report(each, [])))
    return folder


def passing(id, source):
    return {id: Entry("passed", source, program=[NUMPY, source])}


def parts_of(folder, name):
    """The student's page and the examiner's, the printed function, and the function as mended."""
    text = (folder / "oral" / page_name(name)).read_text(encoding="utf-8")
    sheet, answers = text.partition("<main>")[2].split('<section class="answers">')
    lines, (faulty, right) = (
        [(int(k), html.unescape(x)) for k, x in re.findall(r'value="(\d+)".*?<code>(.*?)</c', page)]
        for page in (sheet, answers)
    )
    mended = [x.replace(faulty[1], right[1]) if k == right[0] else x for k, x in lines]
    return sheet, answers, "\n".join(x for _, x in lines), "\n".join(mended)


@pytest.fixture(scope="module")
def examined(confined, tmp_path_factory):
    entries = {name: passing(*each) for name, each in SOURCES.items()}
    entries["nothing"] = {"1.5": Entry("failed", "def nt_factor(K, x, s):\n    return x")}
    # This passed in the grading, and now ends the process at its first statement.
    entries["crash"] = {"1.4": Entry("passed", OWN, program=["import os", "os._exit(0)", OWN])}
    folder = write_graded(tmp_path_factory.mktemp("graded"), entries)
    return folder, writing.write_orals(folder, None, "Oral")


@pytest.mark.parametrize("id", ["1.5", "1.12", "2.9", "4.14", "5.4"])
def test_a_change_shows_only_in_its_line_and_no_question_quotes_it(id):
    function, rng = function_of(TASKS[id][1].answer), random.Random(0)
    assert not re.search('#|"""', "\n".join(function.lines))
    window = function.windows()[0]
    changes = changes_in(function, window, rng)
    assert len(changes) >= 8
    for change in changes[:8]:
        text = "\n".join(change.lines)
        assert programs.lines_of(ast.parse(text)) == change.lines
        assert [k for k in window if change.lines[k - 1] != function.lines[k - 1]] == [
            change.number
        ]
        assert text.count("(") <= "\n".join(function.lines).count("(")
        asker = Asker(function, window, change, rng)
        for node in asker._expressions():
            for quoted in re.findall("`(.*)`", asker._where(node)):
                assert quoted in change.lines[node.lineno - 1]


def test_no_change_leaves_what_nobody_would_write():
    function = function_of("def f(x, A):\n    return 1 / x[-1] + 2 * (A.T @ x) ** 2 - 1")
    texts = [each.lines[1] for each in changes_in(function, range(1, 3), random.Random(0))]
    assert len(texts) > 8
    assert [x for x in texts if re.search(r"1 \*|[*/] 1\b|- ?0|\.T\.T", x)] == []


def test_a_method_is_replaced_in_its_place():
    source = "class C:\n\t@staticmethod\n\tdef f(x):\n\t\t'''Text.'''\n\t\treturn (x +\n1)\ng = 2"
    function = function_of(source)
    assert function.lines == ["@staticmethod", "def f(x):", "    return x + 1"]
    changed = function.replaced_by([*function.lines[:2], "    return x - 1"])
    exec(changed.sources["files/f.py"], namespace := {})
    assert (namespace["C"].f(5), namespace["g"]) == (4, 2)


def test_what_is_said_of_an_expression_is_what_linear_algebra_says():
    results = "G @ G.T, G + G.T, np.triu(G), v[v > 0], K.join([G.T @ G, [-1]])"
    function = function_of(f"def f(K, G, v):\n    return {results}")
    nodes, watcher = function.tree.body[0].value.elts, watching.Watcher()
    namespace = {"np": np, watching.ENTER: watcher.enter, watching.SEE: watcher.see}
    exec(ast.unparse(watching.watched(function.tree, nodes)), namespace)
    rng = np.random.default_rng(0)
    for _ in range(20):
        namespace["f"](Cone([3], l=1), rng.normal(size=(3, 3)), rng.normal(size=8))
    seen = watcher.summary()
    always = [[k for k, (has, _, of) in x["counts"].items() if has == of] for x in seen.values()]
    definite = ["symmetric", "positive definite"]
    assert always == [definite, ["symmetric"], ["triangular"], [], definite]
    call = "`K` is `Cone([3], l=1)`; `G` is an array of shape (3, 3); `v` is an array of shape (8,)"
    assert seen[4]["shapes"] == [(call, "an array of shape (10,)")]
    assert seen[3]["shapes"] == []  # it depends on the entries


def test_what_cannot_be_examined_is_refused_and_nothing_is_run(tmp_path, capsys, monkeypatch):
    monkeypatch.setattr(sandbox, "obstacle", lambda: "Not tried.")

    def refusal(*options):
        assert main(["oral", str(tmp_path / "out"), *options]) == 2
        return capsys.readouterr().err

    assert "run `sdco grade`" in refusal()
    write_graded(tmp_path / "out", {"s": passing("1.3", ONE_LINE)})
    assert "only in the sandbox. Not tried." in refusal()
    assert "--name must be" in refusal("--name", " ")
    (tmp_path / "out" / records.UNFINISHED).touch()
    assert "has not finished" in refusal()
    assert not (tmp_path / "out" / "oral").exists()


def test_marks_reach_the_term_and_no_run_changes_them(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sandbox, "obstacle", lambda: "")
    monkeypatch.setattr(writing, "sheet_for", lambda *_: None)
    names, table = [MARKUP, "=1+1", "007"], Path("w/oral/scores.csv")
    write_graded(Path("w"), {name: {} for name in names})
    assert main(["oral", "w"]) == 0
    header, *body = table.read_text(encoding="utf-8-sig").splitlines()
    typed = "\r\n".join([header, *(f"{row}{k},5" for k, row in enumerate(body))])
    typed = re.sub(r",(?!5)", ";", typed).replace("007", "7").encode("utf-16")  # by a spreadsheet
    table.write_bytes(typed)
    assert main(["oral", "w", "--seed", "2"]) == 0
    assert [path.name for path in table.parent.glob("*.csv")] == ["scores.csv"]
    write_graded(Path("w"), {name: {} for name in [*names, "late"]})
    assert main(["oral", "w"]) == main(["oral", "w", "--name", "Oral 2"]) == 0
    assert table.read_bytes() == typed
    assert rows(table.with_name("scores-2.csv"))[1:] == [["late", "", ""]]
    assert len(rows(table.with_name("scores-3.csv"))) == 5
    capsys.readouterr()
    assert main(["term", "w", "--out", "t", "--scores", str(table)]) == 0
    assert "only if --scores names them: w/oral/scores-2.csv;" in capsys.readouterr().out.replace(
        "\\", "/"
    )
    assert [row[3] for row in rows(Path("t/term.csv"))] == ["Oral (of 6)", "0.5", "1.5", "2.5", "0"]


@pytest.mark.long
@pytest.mark.parametrize("name", [MARKUP, "one line", "loop"])
def test_the_printed_function_fails_and_mended_it_is_the_students(examined, name):
    (id, source), (sheet, answers, printed, mended) = SOURCES[name], parts_of(examined[0], name)
    assert ast.dump(ast.parse(mended)) == ast.dump(ast.parse(source))
    assert verdict(id, answer(id, mended), 7).outcome == "passed"
    found = verdict(id, answer(id, printed), 7)
    assert found.is_plain_failure
    assert found.message[:25].replace("`", "") in html.unescape(re.sub("<.*?>", "", answers))
    assert "This is your function" in sheet and answers.count('class="answer"') == 2
    assert not re.search("secret|<script|<b>&|check says", sheet)


@pytest.mark.long
def test_a_long_function_is_shown_in_part_and_a_worked_one_is_called_so(examined):
    folder, said = examined
    assert re.search(r"lines \d+ to \d+ of 58", parts_of(folder, "long")[0])
    assert "as no answer passes: nothing." in said[1] and "that passes: crash." in said[2]
    assert "the course's function <code>nt_factor" in parts_of(folder, "nothing")[0]


@pytest.mark.long
def test_a_sheet_depends_on_the_seed_and_not_on_the_rest_of_the_class(examined, tmp_path):
    write_graded(tmp_path, {MARKUP: passing(*SOURCES[MARKUP])})
    writing.write_orals(tmp_path, None, "Oral")
    assert parts_of(tmp_path, MARKUP) == parts_of(examined[0], MARKUP)
    writing.write_orals(tmp_path, 8, "Oral")
    assert parts_of(tmp_path, MARKUP) != parts_of(examined[0], MARKUP)


@pytest.mark.long
@pytest.mark.skipif(not CHROMIUM, reason="no Chromium on PATH")
def test_each_student_takes_two_pages_and_no_network(examined):
    with browser() as chromium:
        tab, requests = chromium.new_page(), []
        tab.on("request", lambda request: requests.append(request.url))
        tab.goto(address := (examined[0] / "oral/index.html").as_uri())
        assert f"Oral: {MARKUP}" in tab.locator("h2").all_inner_texts()
        for paper in ("A4", "Letter"):
            assert len(re.findall(rb"/Type /Page\b", tab.pdf(format=paper))) == 2 * 6
        assert requests == [address]


@pytest.mark.long
def test_a_folder_of_the_last_release_needs_no_new_grading(confined, tmp_path):
    folder = shutil.copytree(Path(__file__).parents[1] / "promises/format2/graded", tmp_path / "g")
    before = {path: path.read_bytes() for path in folder.glob("*.*")}
    assert "Wrote 4 sheets" in writing.write_orals(folder, None, "Oral")[0]
    assert "This is your function" in parts_of(folder, "studenta")[0]
    assert {path: path.read_bytes() for path in before} == before


@pytest.mark.long
def test_a_week_with_a_helper_file_and_an_instructors_lesson(confined, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("course.toml").write_text('lessons = [1, "L"]\n')
    assert main(["new-lesson", "L"]) == 0
    Path("course.toml").write_text('lessons = [1, "L"]\n[[week]]\nexercises = ["1.4", "L.1"]')
    with using(read_course(Path())):
        notebook, own = student_version(lesson("1")), solved("L")
    cell(notebook, "1.3")["source"] = OWN.replace("nt_weight", "unused") + "\n" + ONE_LINE
    cell(notebook, "1.4")["source"] = "def nt_weight(K, x, s):\n    return mine.weight(K, x, s)"
    insert(notebook, cell(notebook, "1.4"), "import sys\nsys.path.append('lib')\nimport mine")
    # If this ran outside the sandbox, it would leave a file here.
    trace = f"import os\nos.path.isdir({str(tmp_path)!r}) and open({str(tmp_path / 'ran')!r}, 'w')"
    helper = f"{NUMPY}\n{trace}\n{OWN.replace('nt_weight', 'weight')}".encode()
    files = {f"a/{NAME}": notebook, "a/lib/mine.py": helper, "b/L_lesson.ipynb": own}
    write_files(Path("in"), files)
    assert main(["grade", "in", "--out", "w", "--week", "1", "--seed", "3"]) == 0
    shutil.rmtree("in")
    shutil.rmtree("lessons")
    assert main(["oral", "w"]) == 0
    sheet, _, printed, mended = parts_of(Path("w"), "a")
    assert "Week 1" in sheet and "lib/mine.py" in sheet
    for source, outcome in ((printed, "failed"), (mended, "passed")):
        function = answer("1.4", source.replace("def weight", "def nt_weight"))
        assert verdict("1.4", function, 3).outcome == outcome
    assert "your function <code>largest_eigenvalue" in parts_of(Path("w"), "b")[0]
    assert not Path("ran").exists()
