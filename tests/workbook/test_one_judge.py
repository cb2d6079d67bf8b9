"""A real kernel, `sdco check` and `sdco grade` agree on notebooks of every style.

Each style fills a notebook of its own with two exercises, of which the second calls the first and
is right. The lessons take turns, so that a folder holds nine styles.
"""

import csv
import re
import shutil
import textwrap

import nbclient
import nbformat
import pytest

from sdco.cli import main
from sdco.course.checking.registry import exercises
from sdco.course.outline.rooms import rooms
from sdco.workbook.release import student_version
from tests import synthetic
from tests.course.answers import WRONG
from tests.workbook.in_browser import without_processes
from tests.workbook.styles import STYLES

pytestmark = pytest.mark.long
ROOMS = [room.name for room in rooms().values()]
PAIRS = "1.1 1.6, 2.1 2.3, 3.1 3.2, 4.5 4.8, 5.1 5.2, P1.1 P1.4, P2.4 P2.5, P3.3 P3.4, P4.1 P4.2"
PLACES = {name: divmod(len(STYLES) - 1 - k, len(ROOMS)) for k, name in enumerate(STYLES)}
WORDS = {"passed": "passed", "is not right": "failed", "is still to do": "to do"}
WORDS |= {"FAILED": "failed", "to do": "to do"}


def write(style, root):
    """The notebook of a style, with its files beside it. Returns its path and its exercises."""
    (student, turn), ids = PLACES[style], PAIRS.split(", ")[PLACES[style][1]].split()
    lesson, name = synthetic.lesson([*rooms()][turn]), exercises()[ids[0]].name
    right, second = (synthetic.cell(synthetic.solved(lesson.key), id)["source"] for id in ids)
    right, blank = right.partition("\n")[2], student_version(lesson)
    wrong = right.replace(*next(case[:2] for case in WRONG[ids[0]] if case[0] in right))
    given = [cell["source"] for cell in blank["cells"] if cell["cell_type"] == "code"]
    good, bad = (
        source.replace(f"def {name}", f"def {new}")
        for source, new in ((right, "good"), (wrong, "bad"))
    )
    words = {"NAME": name, "ID": ids[0], "RIGHT": right, "WRONG": wrong, "GOOD": good, "BAD": bad}
    words |= {"BLANK": synthetic.cell(blank, ids[0])["source"], "SETUP": given[0]}
    words |= {"CHECK": f'check("{ids[0]}", {name})', "METHOD": textwrap.indent(good, "    ")}
    words |= {"OWN": f"mine{turn}", "ROOM": ROOMS[turn]}
    words["DEMO"] = next((source for source in given if ", K = " in source), "")

    def filled(text):
        return re.sub("|".join(words), lambda match: words[match[0]], text)

    path, sources = root / f"student {student}" / lesson.path, [given[0]]
    files = {}
    for part in STYLES[style][1]:
        if isinstance(part, dict):
            files |= {filled(file): filled(text) for file, text in part.items()}
        else:
            sources.append(filled(part))
    sources += [second, f'check("{ids[1]}", {exercises()[ids[1]].name})']
    notebook = nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, sources)))
    for file, text in (files | {path.name: nbformat.writes(notebook)}).items():
        (path.parent / file).parent.mkdir(parents=True, exist_ok=True)
        (path.parent / file).write_text(text, encoding="utf-8")
    return path, ids


@pytest.fixture(scope="module")
def graded(tmp_path_factory):
    root = tmp_path_factory.mktemp("styles")
    written = {style: write(style, root / "in") for style in STYLES}
    assert main(["grade", str(root / "in"), "--out", str(root / "out"), "--jobs", "1"]) == 0
    with (root / "out" / "grades.csv").open(encoding="utf-8-sig", newline="") as file:
        return written, {row["student"]: row for row in csv.DictReader(file)}, {}


def test_there_are_forty_styles():
    assert len(STYLES) >= 40


@pytest.mark.parametrize("style", STYLES)
def test_the_three_verdicts_agree(graded, style, tmp_path, capsys):
    written, grades, tables = graded
    (path, ids), student = written[style], f"student {PLACES[style][0]}"
    wanted = dict(zip(ids, (STYLES[style][0], "passed")))

    copy = shutil.copytree(path.parent, tmp_path / "folder")
    notebook = nbformat.read(path, 4)
    nbclient.NotebookClient(notebook, timeout=None, allow_errors=True).execute(cwd=str(copy))
    shown = re.findall(rf"Exercise (\S+) ({'|'.join(WORDS)})", str(notebook.cells))
    assert {id: WORDS[words] for id, words in shown} == wanted

    if student not in tables:
        assert main(["check", str(next(p for p in path.parents if p.name == student))]) == 0
        tables[student] = capsys.readouterr().out
    rows = dict(re.findall(r"^  (\S+) .* (passed|FAILED|to do)$", tables[student], re.MULTILINE))
    assert {id: WORDS[rows[id]] for id in ids} == wanted
    assert [grades[student][id] != "0" for id in ids] == [wanted[id] == "passed" for id in ids]


@pytest.mark.parametrize("student", sorted({student for student, _ in PLACES.values()}))
def test_the_judge_of_the_browser_agrees_too(student, tmp_path):
    styles = [
        name for name in STYLES if PLACES[name][0] == student and "shell's output" not in name
    ]
    written = {style: write(style, tmp_path)[1] for style in styles}
    table = without_processes(f"main(['check', 'student {student}'])", tmp_path)
    rows = dict(re.findall(r"^  (\S+) .* (passed|FAILED|to do)$", table, re.MULTILINE))
    for style, ids in written.items():
        assert [WORDS[rows[id]] for id in ids] == [STYLES[style][0], "passed"], style
