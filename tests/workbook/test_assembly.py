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
from sdco.course.lessons import lessons
from sdco.workbook.release import release
from tests import synthetic
from tests.helpers import planted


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
