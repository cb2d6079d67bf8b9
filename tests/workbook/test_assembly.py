import importlib
import io
import pickle
import re
import shutil
import subprocess
import sys
import tomllib
from contextlib import redirect_stdout
from pathlib import Path

import numpy as np
import pytest
import scipy.sparse as sp
from matplotlib.figure import Figure
from scipy.optimize import linprog

import sdco
from sdco import Cone, views
from sdco.applications.families import max_cut
from sdco.cli import main
from sdco.course import example, lesson_file, session1, session4
from sdco.course.assembly.given import given_solve
from sdco.course.assembly.given.given_report import known_problems
from sdco.course.assembly.runtime import report_card, run
from sdco.course.checking.registry import exercises
from sdco.course.lessons import lessons
from sdco.publish.output import files_in
from sdco.workbook.assembly.modules import SOLVER, package_files, packaged
from sdco.workbook.assembly.needs import Needs, needs_of
from sdco.workbook.assembly.package import write_code
from sdco.workbook.program import Program
from sdco.workbook.release import release
from tests import disguises, judge, synthetic
from tests.course.trial import answer
from tests.helpers import CONES, lowest, planted, planted_infeasible
from tests.workbook.in_browser import without_processes


@pytest.fixture
def load(monkeypatch, tmp_path):
    """Import the assembled package afresh, with the package's own direction and loop disabled."""

    def forget():
        for name in [name for name in sys.modules if name.startswith("my_sdco")]:
            del sys.modules[name]

    def load():
        forget()
        importlib.invalidate_caches()
        monkeypatch.setattr("sdco.methods.directions.NewtonSystem.__init__", None)
        monkeypatch.setattr("sdco.methods.directions.NT.at", None)
        monkeypatch.setattr("sdco.methods.mehrotra.ipc_step", None)
        return importlib.import_module("my_sdco")

    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    yield load
    forget()


def written(folder, notebooks=None, without=()):
    """The package of a student who has solved everything, with no notebook run."""
    notebooks = {key: synthetic.solved(key) for key in "12345"} | (notebooks or {})
    programs = {key: Program(each, synthetic.lesson(key), {}) for key, each in notebooks.items()}
    own = [id for id, each in exercises().items() if each.lesson in programs and id not in without]
    files, _ = package_files(programs, packaged(programs, own), own, {})
    write_code(folder / "my_sdco", files)
    return folder / "my_sdco"


def without_sdco(folder, code):
    """What this code prints where sdco cannot be imported."""
    command = [sys.executable, "-B", "-c", f"import sys; sys.modules['sdco'] = None\n{code}"]
    run = subprocess.run(command, cwd=folder, capture_output=True, text=True, errors="replace")
    return run.stdout + run.stderr


def with_worked_answers(folder):
    for key in ("1", "2", "4", "P6"):
        synthetic.save(folder, key, synthetic.solved(key))
    return folder


@pytest.fixture(scope="module")
def assembled(tmp_path_factory):
    """The package that `sdco assemble` makes of the worked answers, and what it says."""
    folder = with_worked_answers(tmp_path_factory.mktemp("worked"))
    with redirect_stdout(io.StringIO()) as said:
        assert main(["assemble", str(folder)]) == 0
    return folder / "my_sdco", said.getvalue()


@pytest.mark.long
def test_a_browser_makes_the_same_assembly_without_processes(assembled, tmp_path):
    said = without_processes("main(['assemble'])", with_worked_answers(tmp_path))
    assert "The solver is complete" in said and "It failed" not in said
    first, second = files_in(tmp_path / "my_sdco"), files_in(assembled[0])
    assert first.keys() == second.keys()
    assert all(first[name] == second[name] for name in first if name.endswith(".py"))
    assert first["README.md"].count(b"optimal") == second["README.md"].count(b"optimal") > 5


@pytest.mark.long
def test_the_worked_answers_add_up_to_a_solver_that_stands_alone(assembled, tmp_path):
    package = shutil.copytree(assembled[0], tmp_path / "my_sdco")
    said, readme = assembled[1], (package / "README.md").read_text("utf-8")
    assert not re.search(r"^([124]|P6)\.\d+ .*the course's", said, re.MULTILINE)
    assert "P6.8" in said and "`project6.py`" in readme
    for text in (said, readme):
        assert "needs only NumPy and SciPy" in text
        assert text.count("| yes ") == len(known_problems())
    code = "import my_sdco.example, pytest; pytest.main(['-qp', 'no:cacheprovider', 'my_sdco'])"
    assert re.search(r"eigenvalue 0.58578.*\n16 passed", without_sdco(tmp_path, code), re.DOTALL)
    settings = tomllib.loads((tmp_path / "my_sdco" / "pyproject.toml").read_text("utf-8"))
    assert settings["tool"]["setuptools"]["packages"] == ["my_sdco"]
    ruff = [sys.executable, "-m", "ruff", "check", "--isolated", "--no-cache", "--select", "F"]
    assert subprocess.run([*ruff, tmp_path / "my_sdco"]).returncode == 0


@pytest.mark.long
def test_with_project_6_it_solves_the_workshops_models_and_the_camel(tmp_path, monkeypatch):
    cp = pytest.importorskip("cvxpy")
    tools, problems = lesson_file("W"), []

    def recording(A, b, c, K, *_, **__):
        problems.append((sp.csr_array(A).toarray(), b, c, K))
        return solve(A, b, c, K)

    solve = sdco.solve
    with monkeypatch.context() as patch:
        patch.setattr(sdco, "solve", recording)
        exercises()["W.2"].reference(*tools.stack_loss())
        exercises()["W.4"].reference(*tools.stress_test())
        exercises()["W.5"].reference(*tools.stock_estimates(), 1.0)
        exercises()["W.6"].reference(np.diag([-2.0, 1.0]), np.array([0.0, 1.0]))
        exercises()["W.7"].reference(tools.stock_returns()[:, [2, 5]])
        exercises()["W.8"].reference(5, tools.ring(5))
        exercises()["W.9"].reference(np.ones(2))
    (B, r), (mean, R) = tools.stack_loss(), tools.stock_estimates()
    beta, w = cp.Variable(4), cp.Variable(9)
    for model in (
        cp.Problem(cp.Minimize(cp.norm(r - B @ beta, "inf"))),
        cp.Problem(cp.Maximize(mean @ w - cp.norm(R.T @ w)), [w >= 0, cp.sum(w) == 1]),
    ):
        model.solve(solver=sdco.cvxpy_solver(recording))
    assert len(problems) == 9
    wanted = [("optimal", solve(*each).primal_objective) for each in problems]
    problems.append(lesson_file("P6").camel_problem())
    wanted.append(("optimal", 1.0316284535))
    problems += [example(name).problem for name in ("4a-gap", "4b", "4c")]
    plain = [(A, b, c, (K.s, K.l, K.f)) for A, b, c, K in problems]
    (tmp_path / "problems.pickle").write_bytes(pickle.dumps(plain))

    package = written(tmp_path, {"P6": synthetic.solved("P6")})
    assert needs_of(package) == Needs()
    code = """import pickle, my_sdco
for A, b, c, K in pickle.load(open("problems.pickle", "rb")):
    result = my_sdco.solve(A, b, c, my_sdco.Cone(*K))
    print(result.status, result.primal_objective)"""
    found = [line.split() for line in without_sdco(tmp_path, code).splitlines()]
    assert [(status, float(value)) for status, value in found[:10]] == [
        (status, pytest.approx(value, rel=1e-6, abs=1e-7)) for status, value in wanted
    ]
    assert [status in given_solve.UNDECIDED for status, _ in found[10:]] == [True] * 3


def test_project_6_joins_once_its_solver_passes_and_the_course_fills_its_gaps(tmp_path, load):
    camel, project = lesson_file("P6").camel_problem(), {"P6": synthetic.solved("P6")}
    assert not (written(tmp_path, project, ["P6.8"]) / "project6.py").exists()
    assert load().solve(*camel).status != "optimal"
    assert needs_of(written(tmp_path, project, ["P6.3"])) == Needs({"P6.3"}, {"sdco"})
    result = load().solve(*camel)
    assert (result.status, "nearby problem" in result.message) == ("optimal", True)


def test_a_released_program_keeps_working(tmp_path, load):
    written(tmp_path)
    cut = max_cut(np.random.default_rng(1), 12)
    cases = [(cut, sdco.solve(*cut).primal_objective), planted(0, Cone([3, 4], l=2, f=1), 9)]
    mine = load()
    for (A, b, c, K), value in cases:
        result = mine.solve(sp.csr_array(A), b, c, K, 1e-8, 50)
        assert isinstance(result, sdco.Result)
        assert result.status is sdco.Status.OPTIMAL
        assert result.primal_objective == pytest.approx(value, rel=1e-6)
        assert abs(result.errors).max() < 1e-6
        assert len(result.history) == result.iterations + 1
    for plot in (views.plot_rank, views.plot_proximity, views.plot_convergence):
        assert plot(result, Figure().subplots()).lines
    assert mine.solve(*cut, max_iterations=2).status == "iteration_limit"
    assert isinstance(mine.session2.matrix_norm_problem(np.ones((2, 1, 1)))[3], Cone)
    stored = Path(__file__).parents[1] / "promises" / "format1" / "my_sdco"
    for path in stored.glob("session*.py"):
        names = re.findall(r"^def (\w+)|^(\w+) = stand_in", path.read_text("utf-8"), re.MULTILINE)
        assert {*map("".join, names)} - {"halved"} <= set(dir(getattr(mine, path.stem)))


def test_only_what_the_solver_calls_decides_whether_it_needs_sdco(tmp_path):
    notebook = synthetic.solved("1")
    synthetic.insert(notebook, synthetic.cell(notebook, "1.9"), "import sdco, matplotlib")
    synthetic.begin_with(notebook, "1.9", "print(sdco.solve, matplotlib)")
    others = [id for id in exercises() if id not in (*SOLVER, "1.9")]
    assert needs_of(written(tmp_path, {"1": notebook}, others)) == Needs()
    code = "import my_sdco as m; print(m.solve([[1, 2]], [1], [1, 1], m.Cone(l=2)).status)"
    said = without_sdco(tmp_path, f"{code}; m.session5.gram_map(1)")
    assert re.match(r"optimal\n.*exercise 5.1 is still the course's", said, re.DOTALL)

    synthetic.begin_with(notebook, "1.4", "matplotlib.get_backend")
    assert needs_of(written(tmp_path, {"1": notebook})) == Needs(set(), {"matplotlib"})
    leaves = {"1.1", "2.1", "4.13"}
    assert needs_of(written(tmp_path, without=leaves)) == Needs(leaves, {"sdco"})


def test_an_exercise_outside_the_solver_comes_along_only_if_it_is_called(tmp_path, load):
    assert "change_units" not in (written(tmp_path) / "session4.py").read_text("utf-8")
    notebook = synthetic.solved("5")
    line = "from sdco.course.session4 import change_units"
    synthetic.insert(notebook, synthetic.cell(notebook, "5.1"), line)
    synthetic.begin_with(notebook, "5.1", "return change_units")
    written(tmp_path, {"5": notebook})
    assert load().session5.gram_map(1).__module__ == "my_sdco.session4"


def test_an_edited_module_of_format_1_stays_in_use(tmp_path, load):
    stored = Path(__file__).parents[1] / "promises" / "format1" / "my_sdco"
    module = shutil.copytree(stored, tmp_path / "my_sdco") / "session4.py"
    module.write_text(edited := module.read_text("utf-8") + "step_size = lambda *_: 0.01\n")
    assert needs_of(written(tmp_path)).libraries == {"sdco"}
    assert [path.name for path in module.parent.glob("*.new")] == ["session4.py.new"]
    assert module.read_text() == edited
    assert load().solve(*example("1b").problem, max_iterations=5).status == "iteration_limit"


def test_the_carried_cone_agrees_with_the_courses(tmp_path):
    written(tmp_path)
    code = (
        "from my_sdco.given_cone import *; K = Cone([2, 1], l=1.0, f=1); x = np.arange(7.0)\n"
        "print(K, K.size, K.degree, K.blocks(x), identity(K), symmetric(K, x)); Cone([0])"
    )
    K, x = Cone([2, 1], l=1, f=1), np.arange(7.0)
    parts = K, K.size, K.degree, K.blocks(x), session1.identity(K), session1.symmetric(K, x)
    first, *_, last = without_sdco(tmp_path, code).partition("\nTraceback")
    assert (first, "ValueError: a Cone needs" in last) == (" ".join(map(str, parts)), True)


@pytest.mark.long
def test_no_verdict_of_the_worked_solver_is_false(tmp_path, load):
    written(tmp_path)
    solve, verdicts = load().solve, []
    for known, _ in map(disguises.disguised, range(16)):
        result = solve(*known.problem)
        verdicts.append(known.judge(result.status, result.primal_objective))
        assert verdicts[-1] == "undecided" or judge.holds(known.problem, result)
    assert "false" not in verdicts
    assert verdicts.count("right") >= 6
    for name in ("4a", "4a-gap", "4b", "4c"):
        assert solve(*example(name).problem).status in ("stalled", "iteration_limit")
    contradictory, partly = ([[1, 1, 0], [2, 2, 0]], [1, 3]), ([[1, 0, 0], [0, 1, 2]], [-1, 1])
    for A, b in (contradictory, partly):
        result = solve(A, b, np.ones(3), Cone(l=3))
        assert (result.status, b @ result.y) == ("primal_infeasible", pytest.approx(1))
        assert max(result.y @ A) <= 1e-12


def test_large_terms_hide_no_contradiction_and_rounding_makes_none():
    def status(A, b):
        data = A, b, np.ones(len(A[0])), Cone(l=len(A[0]))
        return given_solve.run(session4.solve_conic, session4.verdict, data, 1e-8, 100).status

    assert status([[1, -1, 0], [1, -1, 0], [0, -1, 1]], [0, 1, -1e9]) == "primal_infeasible"
    for k in range(1, 6):
        assert status([[0.1, -0.1], [0.3 * k, -0.3 * k], [0.7, 0.1 * k]], [0, 0, 1]) == "optimal"


@pytest.mark.parametrize("seed", range(4))
def test_a_program_in_free_variables_ends_near_its_value(seed):
    rng = np.random.default_rng(seed)
    G, h = rng.normal(size=(12, 4)), rng.random(12)
    c = -rng.random(12) @ G
    data = np.hstack([np.eye(12), G]), h, np.append(np.zeros(12), c), Cone(l=12, f=4)
    found = given_solve.run(session4.solve_conic, session4.verdict, data, 1e-8, 100)
    assert found.status in ("optimal", "inaccurate")
    assert found.primal_objective == pytest.approx(linprog(c, G, h, bounds=(None, None)).fun, 1e-4)


@pytest.mark.parametrize(
    ("name", "value"),
    [("A", [[1, 2, 3]]), ("A", "A"), ("b", [np.nan]), ("c", [1j, 1]), ("c", [1]), ("K", 2),
     ("tol", 0), ("max_iterations", 1.5)],
)  # fmt: skip
def test_bad_input_is_named(name, value):
    given = {"A": [[1, 2]], "b": [1], "c": [1, 1], "K": Cone(l=2), "tol": 1e-8, "max_iterations": 9}
    *data, tol, max_iterations = (given | {name: value}).values()
    with pytest.raises(ValueError, match=f"^{name} must"):
        given_solve.run(session4.solve_conic, session4.verdict, data, tol, max_iterations)


@pytest.mark.long
def test_after_one_session_with_helpers_a_mistake_and_an_edit(tmp_path, load, capsys):
    release(tmp_path, lessons())
    notebook = synthetic.solved("1")
    synthetic.insert(
        notebook, synthetic.cell(notebook, "1.4"), "import mine\nCALLS = []", "print(1 / 0)"
    )
    synthetic.begin_with(notebook, "1.4", "CALLS.append(mine.WORD)")
    synthetic.edit(notebook, "1.1", "left @ right", "right @ left")
    synthetic.save(tmp_path, "1", notebook)
    (tmp_path / "mine.py").write_text("WORD = 'planted'\n")
    assert main(["assemble", str(tmp_path)]) == 0
    said = capsys.readouterr().out
    assert re.search(r"product +the course's \(yours fails its check\)", said)
    assert re.search(r"nt_weight +yours\n(.*\n)*.*ipc +the course's \(still to do\)", said)
    assert "The course stands in for exercises 1.1, 2.1, 4.5," in " ".join(said.split())
    (tmp_path / "mine.py").unlink()
    mine = load()
    result = mine.solve(*example("1c").problem)
    assert result.primal_objective == pytest.approx(3.1862915)
    assert mine.session1.CALLS.count("planted") >= 2 * result.iterations
    assert "0.09" not in (tmp_path / "my_sdco" / "session4.py").read_text(encoding="utf-8")

    module = tmp_path / "my_sdco" / "session4.py"
    module.write_text(
        edited := module.read_text(encoding="utf-8") + "step_size = lambda *_: 0.01\n"
    )
    assert main(["assemble", str(tmp_path)]) == 0
    assert "You have edited session4.py" in capsys.readouterr().out
    assert module.read_text() == edited
    assert load().solve(*example("1b").problem, max_iterations=30).status == "iteration_limit"


@pytest.mark.long
def test_answers_of_any_style_are_moved_or_honestly_left(tmp_path, load, capsys, monkeypatch):
    notebook = synthetic.solved("1")
    (tmp_path / "lib").mkdir()
    (tmp_path / "lib" / "mine.py").write_text("from numpy.linalg import inv\n")
    (tmp_path / "tools.py").write_text("from numpy.linalg import eigvalsh as spectrum\n")
    first = "from __future__ import annotations\nimport lib.mine\n%run tools.py\ncalls = 0"
    register = "WAYS = {}\ndef register(f):\n    WAYS[0] = f\n"
    register += "@register\ndef at(a: Block, b):\n    return a @ b"
    synthetic.insert(
        notebook, synthetic.cell(notebook, "1.1"), first, register, "exec('HALF = 0.5')"
    )
    synthetic.edit(notebook, "1.1", "left @ right", "WAYS[0](left, right)")
    synthetic.edit(notebook, "1.2", "np.linalg.eigvalsh", "spectrum")
    synthetic.edit(notebook, "1.3", "np.linalg.inv", "lib.mine.inv")
    synthetic.edit(notebook, "1.4", "power(X, 0.5)", "power(X, HALF)")
    synthetic.begin_with(notebook, "1.5", "global calls\ncalls += 1")
    synthetic.edit(notebook, "1.6", "def schur_matrix", "schur_matrix = len\ndef second_try")
    synthetic.cell(notebook, "1.6", "check")["source"] = 'check("1.6", second_try)'
    synthetic.save(tmp_path, "1", notebook)
    monkeypatch.chdir(tmp_path)
    assert main(["assemble"]) == 0
    whose = dict(re.findall(r"^(1\.\d) +\w+ +(.*)", capsys.readouterr().out, re.MULTILINE))
    assert "works only in the notebook" in whose.pop("1.4")
    assert list(whose.values()) == ["yours"] * 8
    assert load().solve(*example("1b").problem).primal_objective == pytest.approx(0.5)


@pytest.mark.parametrize("side", ["primal", "dual"])
def test_an_infeasible_problem_gets_its_status_and_certificate(side):
    problems = [planted_infeasible(seed, K, 3, side) for seed, K in enumerate(CONES[:4])]
    tiny = ([[1, 2]], [-1], [1, 1]) if side == "primal" else ([[1, -1]], [0], [-1, 0])
    for A, b, c, K in (*problems, (*map(np.array, tiny), Cone(l=2))):
        result = run(answer("4.9"), A, b, c, K, 1e-8, 100)
        assert result.status == f"{side}_infeasible"
        if side == "primal":
            assert (b @ result.y, lowest(K, -A.T @ result.y) > -1e-6) == (pytest.approx(1), True)
        else:
            assert (c @ result.x, abs(A @ result.x).max() < 1e-6) == (pytest.approx(-1), True)


def test_a_loop_that_breaks_late_keeps_its_iterates_and_a_bug_is_raised():
    def breaks_after(steps):
        def ipc(problem, z, tol, max_iterations):
            if max_iterations > steps:
                raise ValueError("array must not contain infs or NaNs")
            return answer("4.9")(problem, z, tol, max_iterations)

        return ipc

    result = run(breaks_after(3), *example("1a").problem, 1e-8, 100)
    assert (result.status, result.iterations) == ("stalled", 3)
    with pytest.raises(ValueError, match="infs"):
        run(breaks_after(0), *example("1a").problem, 1e-8, 100)


def test_the_report_card_of_format_1(capsys):
    report_card(sdco.solve)
    assert re.search(r"case9 +yours +(optimal|inaccurate) +5296\.68", capsys.readouterr().out)
