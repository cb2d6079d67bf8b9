import ast
import hashlib
import re
from types import SimpleNamespace

import pytest

from sdco.classroom.copies import functions_in
from sdco.classroom.helper_files import HelperFiles
from sdco.course.checking.registry import exercises
from sdco.course.lessons import PACKAGE, course
from sdco.workbook.release import student_version
from sdco.workbook.report import Entry, Report
from tests.classroom.test_copies import OWN, disguised
from tests.classroom.tools import grades, page
from tests.course.answers import OTHER
from tests.course.trial import TASKS
from tests.synthetic import NAME, as_bytes, begin_with, lesson, new_cell, penned

ORDINARY = """import matplotlib.pyplot as plt
import numpy as np

def sym(X):
    return (X + X.T) / 2

def sqrtm(X):
    values, vectors = np.linalg.eigh(sym(X))
    return vectors @ np.diag(np.sqrt(values)) @ vectors.T

def residuals(problem, z):
    A, b, c, K = problem
    x, y, s = z
    return b - A @ x, c - A.T @ y - s
"""
PLOT = """
def show(runs):
    figure, ax = plt.subplots(figsize=(6, 4))
    for name, run in runs.items():
        ax.semilogy([x @ s for x, _, s in run], marker="o", label=f"{name}: {len(run)} steps")
    ax.set(xlabel="iteration", ylabel="gap", xlim=(0, max(map(len, runs.values()))))
    ax.legend(loc="upper right")
    return figure
"""


@pytest.fixture
def flagged(tmp_path):
    def flagged(students, name="files/mine.py"):
        """Each student has the text of a helper file, or else an entry for exercise 1.4."""
        (tmp_path / "files").mkdir(exist_ok=True)
        reports = {}
        for student, work in students.items():
            if isinstance(work, Entry):
                reports[student] = Report({"1.4": work}, [])
            else:
                key = hashlib.sha256(work.encode()).hexdigest()
                (tmp_path / "files" / key).write_bytes(work.encode())
                reports[student] = Report({}, [], loaded={name: key})
        book = SimpleNamespace(folder=tmp_path, course=course(), tasks=lesson("1").tasks)
        book.students, book.load = reports, reports.get
        helpers = HelperFiles(book)
        for student, report in reports.items():
            helpers.add(student, report)
        return ["".join(match.students) for match in helpers.matches]

    return flagged


def renamed(source):
    """In another layout, and with other names for all functions and variables."""
    tree = ast.parse(source)
    for node in ast.walk(tree):
        if isinstance(node, ast.Name | ast.FunctionDef):
            field = "id" if isinstance(node, ast.Name) else "name"
            if (name := getattr(node, field)) not in __builtins__:
                setattr(node, field, f"{name}_2")
    return ast.unparse(tree)


@pytest.mark.parametrize("module", ["core/algebra", "methods/directions", "methods/centering"])
def test_a_module_of_the_package_is_flagged_whole_renamed_or_in_part(flagged, module):
    source = (PACKAGE / f"{module}.py").read_text(encoding="utf-8")
    longest = max(functions_in(source), key=lambda text: len([*ast.walk(ast.parse(text))]))
    students = {"a": source, "b": renamed(source), "c": f"{ORDINARY}\n{disguised(longest)}"}
    assert flagged(students | {"d": ORDINARY}) == ["a", "b", "c"]


def test_a_worked_answer_is_flagged_in_a_class_a_text_file_or_a_notebook(flagged):
    worked = renamed(TASKS["1.7"][1].answer)
    assert flagged({"a": "class Steps:\n" + re.sub(r"(?m)^", "    ", worked)}) == ["a"]
    assert flagged({"a": worked}, "files/notes.txt") == ["a"]
    notebook = penned() | {"cells": [new_cell(worked)]}
    assert flagged({"a": as_bytes(notebook).decode()}, "files/mine.ipynb") == ["a"]
    assert flagged({"a": worked}, "files/my_sdco/session1.py") == []


def test_students_who_share_a_function_are_flagged_wherever_they_keep_it(flagged):
    students = {"a": Entry("passed", OWN), "b": ORDINARY + renamed(OWN), "c": disguised(OWN)}
    assert flagged(students | {"d": PLOT}) == ["abc"]


def test_a_shared_file_of_short_functions_is_flagged_unless_much_of_the_class_has_it(flagged):
    short = "".join(f"def f{k}(X):\n    return X.T @ X + {k} * np.eye(len(X))\n" for k in range(9))
    assert flagged({"a": short, "b": renamed(short), "c": ORDINARY}) == ["ab"]
    assert flagged(dict.fromkeys("abcdefghijkl", short + OWN)) == []


def test_ordinary_helper_files_are_not_flagged(flagged):
    assert flagged({"a": ORDINARY + PLOT, "b": ORDINARY, "c": OWN + "\n" + OWN}) == []
    assert flagged({"a": "1,2\n3,4", "b": "1,2\n3,4", "c": "def f(:", "d": "\0"}) == []
    names = {exercise.name for exercise in exercises().values()}
    right = [ast.unparse(x) for x in ast.parse(OTHER).body if getattr(x, "name", "") in names]
    assert flagged({"a": "\n".join(right)}) == []


@pytest.mark.long
def test_a_copy_of_the_package_and_a_shared_file_are_flagged_for_the_instructor(grade, tmp_path):
    def calling(line):
        begin_with(notebook := student_version(lesson("1")), "1.3", f"{line}\nreturn f(K, x)")
        return notebook

    copied = {
        f"s/mylib/{path.relative_to(PACKAGE).as_posix()}": path.read_bytes().replace(
            b"sdco", b"mylib"
        )
        for path in PACKAGE.rglob("*.py")
    }
    files = copied | {f"s/{NAME}": calling("from mylib.course.session1 import inverse as f")}
    files |= {f"t/{NAME}": penned(), "t/unused.py": copied["s/mylib/core/algebra.py"]}
    files |= {f"u/{NAME}": calling("from mine import nt_weight as f"), "u/mine.py": b""}
    files["u/mine (1).py"] = f"{OWN}  # <script>".encode()
    files[f"v/{NAME}"] = student_version(lesson("1"))
    begin_with(files[f"v/{NAME}"], "1.4", re.sub(r"(?m)^    |\Adef.*\n", "", OWN))
    said, out = grade(files), tmp_path / "out"
    assert "runs a copy of the package's code: 1;" in said and "in a helper file: 2;" in said
    notes = {name: row["notes"] for name, row in grades(out).items()}
    assert [name for name in notes if "Runs a copy" in notes[name]] == ["s"]
    assert [name for name in notes if "A helper file matches" in notes[name]] == ["u", "v"]
    shown = (out / "copies/helper-files.html").read_text(encoding="utf-8")
    assert "v: the answer to 1.4" in shown and "&lt;script&gt;" in shown
    assert "copy" not in page(out, "feedback", "s")
