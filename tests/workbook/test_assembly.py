import importlib
import re
import subprocess
import sys

import numpy as np
import pytest

import sdco
from sdco import Cone, views
from sdco.applications.families import max_cut
from sdco.cli import main
from sdco.course import example
from sdco.course.assembly.runtime import run
from sdco.course.lessons import lessons
from sdco.workbook.release import release
from tests import synthetic
from tests.course.trial import answer
from tests.helpers import CONES, lowest, planted, planted_infeasible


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


@pytest.mark.long
def test_the_worked_answers_add_up_to_a_solver(tmp_path, load, capsys):
    for key in "12345":
        synthetic.save(tmp_path, key, synthetic.solved(key))
    assert main(["assemble", str(tmp_path)]) == 0
    said = capsys.readouterr().out
    assert "the course's" not in said
    assert re.search(r"case9 +yours +(optimal|inaccurate) +5296\.68", said)
    cut = max_cut(np.random.default_rng(1), 25)
    cases = [(cut, sdco.solve(*cut).primal_objective), planted(0, Cone([3, 4], l=2, f=1), 9)]
    mine = load()
    for problem, value in cases:
        result = mine.solve(*problem)
        assert result.primal_objective == pytest.approx(value, rel=1e-6)
        assert abs(result.errors).max() < 1e-6
    assert views.plot_rank(result).lines
    ruff = [sys.executable, "-m", "ruff", "check", "--isolated", "--no-cache", "--select", "F"]
    assert subprocess.run([*ruff, tmp_path / "my_sdco"]).returncode == 0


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
