"""Models through CVXPY, beside Clarabel.

    python -m tests.benchmarks.models long
    python -m tests.benchmarks.models qp FOLDER    # Maros and Mészáros's, as qpsolvers stores them
    python -m tests.benchmarks.models pepit        # the examples of PEPit, which must be installed

Times are CPU seconds of the whole `problem.solve`.
"""

import io
import runpy
import sys
import time
import warnings
from collections import Counter
from contextlib import redirect_stdout, suppress
from pathlib import Path
from unittest.mock import patch

import cvxpy as cp
import scipy.sparse as sp
from scipy.io import loadmat

import sdco
from tests.benchmarks.tables import header, row
from tests.long_models import FAMILIES

SOLVE = cp.Problem.solve


def attempt(model, solver):
    """The status, the value and the seconds."""
    started = time.process_time()
    try:
        SOLVE(model, solver=solver)
    except cp.SolverError:
        return "error", None, time.process_time() - started
    return model.status, model.value, time.process_time() - started


def compare(name, model, tally):
    """Count our status where Clarabel's is optimal. The model is left with Clarabel's solution."""
    status, value, seconds = attempt(model, sdco.cvxpy_solver())
    theirs, wanted, _ = attempt(model, cp.CLARABEL)
    if theirs == "optimal":
        off = float("nan") if value is None else abs(value - wanted) / max(1, abs(wanted))
        tally[status] += 1
        if status != "optimal" or off > 1e-6:
            row(name, status, float(off), seconds)


def long():
    header("Model", "Length", "Seconds", "Over Clarabel", "Over a tenth of the length")
    for name, build in FAMILIES.items():
        before = None
        for n in (2_000, 20_000):
            solvers = sdco.cvxpy_solver(), cp.CLARABEL
            rounds = [[attempt(build(n), solver)[2] for solver in solvers] for _ in range(3)]
            ours, theirs = map(min, zip(*rounds))
            row(name, n, ours, ours / theirs, ours / before if before else "")
            before = ours


def quadratic_program(path):
    data = loadmat(path)
    P, A = (sp.csr_array(data[name], dtype=float) for name in "PA")
    q, low, high = (data[name].ravel().astype(float) for name in "qlu")
    x, equal = cp.Variable(len(q)), low == high
    above, below = ~equal & (low > -1e19), ~equal & (high < 1e19)
    constraints = [A[equal] @ x == low[equal]] if equal.any() else []
    constraints += [A[above] @ x >= low[above]] if above.any() else []
    constraints += [A[below] @ x <= high[below]] if below.any() else []
    cost = cp.quad_form(x, cp.psd_wrap(P)) / 2 + q @ x + float(data["r"].item())
    return cp.Problem(cp.Minimize(cost), constraints)


def qp(folder):
    header("Problem", "Status", "Off Clarabel's value", "Seconds")
    tally = Counter()
    for path in sorted(Path(folder).glob("*.mat")):
        compare(path.stem, quadratic_program(path), tally)
    print(dict(tally))


def pepit():
    import PEPit

    header("Example", "Status", "Off Clarabel's value", "Seconds")
    tally, screen = Counter(), sys.stdout
    for path in sorted(Path(PEPit.__file__).parent.glob("examples/*/[a-z]*.py")):

        def solve(model, name=path.stem, **_):
            with redirect_stdout(screen):
                compare(name, model, tally)

        # Where Clarabel fails, PEPit cannot go on with the example.
        quiet = redirect_stdout(io.StringIO())
        with patch.object(cp.Problem, "solve", solve), quiet, suppress(Exception):
            runpy.run_path(str(path), run_name="__main__")
    print(dict(tally))


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    {"long": long, "qp": qp, "pepit": pepit}[sys.argv[1]](*sys.argv[2:])
