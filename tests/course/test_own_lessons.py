"""A lesson of an instructor's own: what students get of it, and what its author is told."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest

from sdco.cli import main
from sdco.course import check, explore, lesson_file, use
from sdco.course.lessons import read_course, using, worked_folder
from sdco.formats.notebook import read_notebook
from sdco.workbook.written import cited
from tests.synthetic import as_bytes, new_cell

NOTEBOOK, FILE = Path("lessons/L_lesson.ipynb"), Path("lessons/L_lesson.py")
SECRET = "-result.primal_objective"


@pytest.fixture(autouse=True)
def in_a_new_course(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("course.toml").write_text('lessons = ["L"]')
    assert main(["new-lesson", "L"]) == 0
    capsys.readouterr()


def edit(path, old, new):
    text = path.read_text(encoding="utf-8")
    old, new = (json.dumps(x, ensure_ascii=False)[1:-1] if path != FILE else x for x in (old, new))
    assert old in text
    path.write_text(text.replace(old, new), encoding="utf-8")


def released():
    assert main(["release", "out"]) == 0
    return " ".join(path.read_text("utf-8") for path in Path("out").rglob("*.*") if path.is_file())


def largest(C):
    import sdco

    return -sdco.solve(
        [np.eye(len(C)).ravel()], [1], -C.ravel(), sdco.Cone([len(C)])
    ).dual_objective


def test_students_can_check_without_the_worked_answer(capsys):
    text = released()
    assert [each for each in (SECRET, "Rubric", "attains this") if each in text] == []
    with using(read_course(Path("out/.course/course.json"))):
        assert use("L.1") is None
        check("L.1", lambda C: np.trace(C))
        check("L.1", lambda C: np.linalg.eigvalsh(C)[-1])
        said = capsys.readouterr().out
        assert "should be the largest eigenvalue" in said and "a library's `eigvalsh`" in said
        check("L.1", largest)
        assert "Exercise L.1 passed. 2 points." in capsys.readouterr().out
        assert use("L.1") is largest
        assert lesson_file("l").COVER == "quotient_L"
        assert "2.62, at 32°" in explore("quotient_L").sentence.value
        assert cited("see L.a, but not LA") == {"L.A"}


@pytest.mark.parametrize(
    ("old", "new"),
    [("(answer, rng)", "(answer, rng, reference)"), ('"L.1", ', '"L.1", reveal=True, ')],
)
def test_the_worked_answer_goes_out_if_the_check_or_the_author_asks_for_it(old, new):
    edit(FILE, old, new)
    assert SECRET in released()
    assert SECRET not in Path("out", NOTEBOOK.name).read_text("utf-8")
    with using(read_course(Path("out/.course/course.json"))):
        assert use("L.1")(np.diag([1.0, 3.0])) == pytest.approx(3, rel=1e-6)


def test_advice_is_given_only_for_its_mistake(capsys):
    edit(FILE, "tol=1e-5", 'tol=1e-5, advice={"That is the trace.": np.trace(C)}')
    with using(read_course(Path())):
        for wrong, is_advised in ((np.trace, True), (np.max, False)):
            check("L.1", lambda C, wrong=wrong: wrong(C))
            assert ("That is the trace." in capsys.readouterr().out) == is_advised


def test_a_widget_waits_for_a_hidden_exercise_and_then_runs_it():
    edit(FILE, "1.0))\ndef quotient_L(figure, ", '1.0), runs=["L.1"])\ndef quotient_L(figure, f, ')
    edit(FILE, "values.max():.2f", "f(C):.4f")
    released()
    with using(read_course(Path("out/.course/course.json"))):
        assert "waits until your largest_eigenvalue passes" in explore("quotient_L").sentence.value
        check("L.1", largest)
        assert "2.6180" in explore("quotient_L").sentence.value


@pytest.mark.parametrize(
    ("path", "old", "new", "words"),
    [
        (FILE, "for n in (2, 3, 6):", "for n in (2, 3, 6)", "L_lesson.py, line 16: "),
        (FILE, "import numpy as np", "import numpi", "line 3, at `import numpi`"),
        (
            FILE,
            "rng.integers",
            "rng.integer",
            "check of L.1 has failed itself: L_lesson.py, line 17",
        ),
        (FILE, '"L.1"', '"L.2"', "has a check for L.2, but the coding exercises"),
        (FILE, "@exercise(", "exercise(", 'under a line @exercise("L.1")'),
        (FILE, "(answer, rng)", "(answer)", "must take (answer, rng)"),
        (FILE, "allow_solver=True, ", "", "add allow_solver=True"),
        (FILE, "eigvalsh(C)[-1]", "eigvalsh(C)[0]", "worked answer to exercise L.1 in L_lesson"),
        (FILE, "(2, 3, 6)", "()", "passes a function that returns nothing"),
        (FILE, "answer(C)", "answer(lambda: C)", "can be given data, but no function"),
        (FILE, "(figure, coupling)", "(figure, t)", "must take (figure, coupling)"),
        (FILE, "ax.plot(", "ax.plott(", "scene quotient_L cannot be drawn: L_lesson.py, line 31"),
        (FILE, "def quotient_L", "def rank", "needs another name"),
        (FILE, "def quotient_L", "def other", "opens the widget 'quotient_L', but"),
        (NOTEBOOK, "Keyboard · 2", "Code: 2", "exercise L.1 in L_lesson.ipynb needs a line"),
        (NOTEBOOK, "    ### END SOLUTION", "", "needs one cell of code with a solution"),
        (NOTEBOOK, "Exercise L.A", "Exercise M.A", "its ids must all begin alike"),
        (NOTEBOOK, "Exercise L.A", "Exercise L.1", "L.1 occurs twice"),
        (NOTEBOOK, "### Exercise L.A", "Text\n### Exercise L.A", "must begin a cell"),
        (NOTEBOOK, 'check("L.1"', 'check("L.2"', 'needs a cell with check("L.1", NAME)'),
        (NOTEBOOK, "def largest_eigenvalue", "def top", "`def largest_eigenvalue(…):`"),
        (NOTEBOOK, "n = len(C)", "n = len(C", "syntax error"),
        (NOTEBOOK, "import check, ", "import ", "`from sdco.course import check`"),
        (NOTEBOOK, "failing_input, ", "", "`from sdco.course import failing_input`"),
        (NOTEBOOK, "import sdco\n", "import sdco\nimport L_lesson\n", 'lesson_file("L")'),
        (NOTEBOOK, SECRET, "{'value': 1}", "and not a dict"),
        (NOTEBOOK, "L.", "3.", "has the key 3, as our"),
    ],
)
def test_a_mistake_is_reported_in_the_authors_terms(path, old, new, words, capsys):
    edit(path, old, new)
    assert main(["release", "out"]) == 2
    assert words in capsys.readouterr().err.splitlines()[-1]
    assert not Path("out").exists()


@pytest.mark.long
@pytest.mark.parametrize(
    ("call", "words"),
    [("largest_eigenvalue", "as students get it"), ('np.loadtxt("a.csv")', "No other file")],
)
def test_a_cell_that_would_stop_run_all_is_found(call, words, capsys):
    Path("lessons/a.csv").write_text("1")
    edit(NOTEBOOK, 'use("L.1"):', f"{call}:")
    assert main(["plan"]) == 2
    assert f"begins `if mine := {call}:`. It was run" in (said := capsys.readouterr().err)
    assert words in said


def test_plain_terms_are_read_and_a_rubric_that_does_not_add_up_is_warned_of(capsys):
    edit(NOTEBOOK, "*Pen · 2 points · difficulty 2 of 5*", "*Pen - 3 points*")
    released()
    assert "The rubric of L.A adds up to 2, and is scaled to 3." in capsys.readouterr().err


def test_a_later_answer_may_call_one_that_may_call_the_solver_but_not_the_solver(capsys):
    notebook = read_notebook(NOTEBOOK.read_bytes())
    code = "def smallest(C):\n    ### BEGIN SOLUTION\n    return -largest_eigenvalue(-C)\n"
    notebook["cells"].append(new_cell("### Exercise L.2: More\n\n*Keyboard - 1 point*", "markdown"))
    notebook["cells"] += map(new_cell, [code + "    ### END SOLUTION", 'check("L.2", smallest)'])
    NOTEBOOK.write_bytes(as_bytes(notebook))
    more = '@exercise("L.2")\ndef _(f, rng):\n    same(f(np.diag([1.0, 2])), 1, "It is 1", 1e-5)'
    FILE.write_text(f"{FILE.read_text('utf-8')}\n{more}", "utf-8")
    released()
    with using(read_course(Path("out/.course/course.json"))):
        check("L.2", lambda C: -largest(-C))
    assert "hands the work to the package" in capsys.readouterr().out


def test_a_lesson_cut_in_two_is_refused_and_keys_are_in_the_order_of_numbers(capsys):
    Path("course.toml").write_text("")
    assert main(["new-lesson", "10"]) == main(["new-lesson", "theta"]) == 0
    keys = [lesson.key for lesson in read_course(Path()).lessons]
    assert keys[4:9] == ["5", "10", "L", "theta", "0"]  # the optional lessons come next
    assert main(["blank", "THETA.a"]) == 0
    assert (
        main(["new-lesson", "l"]) == main(["new-lesson", "2"]) == main(["new-lesson", "a/b"]) == 2
    )
    shutil.copy(NOTEBOOK, "lessons/second_half.ipynb")
    assert main(["plan"]) == 2
    assert "give it weeks" in capsys.readouterr().err


def test_a_copy_of_our_notebook_takes_its_place_and_keeps_its_checks(capsys):
    Path("course.toml").write_text('lessons = ["P1"]')
    copy = Path(shutil.copy(next(worked_folder().glob("projects/P1*")), "lessons"))
    edit(copy, "Project 1: Finding", "Project 1: Seeking")
    assert "Project 1: Seeking" in released()
    assert Path("out", "projects", copy.name).exists()
    assert main(["release", "lessons"]) == 2
