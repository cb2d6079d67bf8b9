"""Large networks and long norms: python -m tests.benchmarks.sparsity EARLIER [CASE.m ...]

EARLIER is a checkout of another release, which is timed on networks of up to 300 buses. Clarabel
gets our model, on the same cliques, and its time is that of the solve alone.
"""

import json
import pickle
import sys
import tempfile
from pathlib import Path

import cvxpy as cp
import numpy as np

import sdco
from sdco.applications.networks import load_case, read_network
from sdco.applications.power_model import relax
from tests.benchmarks.peers import by_clarabel
from tests.benchmarks.solvers import run
from tests.benchmarks.tables import header, row, timed
from tests.research.meshes import mesh

WHOLE_CALL = """
import json, pickle, sys, time
sys.path.insert(0, sys.argv[1])
import sdco
solve_opf, case = sdco.solve_opf, pickle.loads(open(sys.argv[2], "rb").read())
started = time.process_time()
found = solve_opf(case)
print(json.dumps([time.process_time() - started, found.lower_bound, max(abs(found.result.errors))]))
"""


def whole_call(checkout, case):
    """Seconds, bound, DIMACS error and megabytes, in a process of its own."""
    with tempfile.TemporaryDirectory() as scratch:
        (path := Path(scratch, "case")).write_bytes(pickle.dumps(case))
        _, memory, said = run([sys.executable, "-c", WHOLE_CALL, checkout, path])
    return *json.loads(said), memory


def networks(earlier, paths):
    columns = (
        "Bound",
        "Error",
        "Seconds",
        "MB",
        "Earlier: seconds / error",
        "Clarabel: seconds / off",
    )
    header("Network", "Buses", *columns)
    cases = {Path(path).stem: path for path in paths}
    for name, case in (cases | {f"mesh-{n}": mesh(0, n, load=10) for n in (120, 1320)}).items():
        network = read_network(load_case(case))
        buses, model = len(network.load), relax(network).relaxation
        seconds, bound, error, memory = min(whole_call(".", case) for _ in range(2))
        before = "{0:.1f} / {2:.0e}".format(*whole_call(earlier, case)) if buses <= 300 else ""
        (_, y, _), theirs = timed(by_clarabel, *model.problem)
        peer = f"{theirs:.1f} / {abs((model.b @ y + model.offset) / bound - 1):.0e}"
        row(name, buses, f"{bound:.2f}", f"{error:.0e}", seconds, round(memory), before, peer)


def norms():
    header("Loss", "Rows", "Columns", "Seconds", "Over Clarabel")
    rng = np.random.default_rng(0)
    for loss in (cp.norm, cp.sum_squares):
        for shape in ((1000, 20), (1000, 200), (16000, 20)):
            A, b, u = rng.normal(size=shape), rng.normal(size=shape[0]), cp.Variable(shape[1])
            rounds = [
                [
                    timed(cp.Problem(cp.Minimize(loss(A @ u - b))).solve, solver=solver)[1]
                    for solver in (sdco.cvxpy_solver(), "CLARABEL")
                ]
                for _ in range(3)
            ]
            ours, theirs = map(min, zip(*rounds))
            row(loss.__name__, *shape, ours, ours / theirs)


if __name__ == "__main__":
    networks(sys.argv[1], sys.argv[2:])
    norms()
