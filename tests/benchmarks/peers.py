"""One timed solve in a process of its own: python -m tests.benchmarks.peers SOLVER PROBLEM

Prints the seconds, from reading the problem to having the solution, and the largest DIMACS error.
"""

import importlib
import json
import sys
import time

import numpy as np
import scipy.sparse as sp

import sdco
from sdco.applications.families import sparse_max_cut
from sdco.applications.networks import load_case, read_network
from sdco.applications.power_model import relax
from sdco.core.algebra import Element
from sdco.core.problem import Point, Problem
from sdco.core.termination import dimacs_errors


def load(name):
    if name.startswith("case"):
        return relax(read_network(load_case(name))).relaxation.problem
    if name.startswith("max-cut"):  # with about five edges at each vertex
        return sparse_max_cut(np.random.default_rng(0), n := int(name[8:]), 5 / n, weighted=False)
    return sdco.read(name)


def by_sdco(A, b, c, K):
    result = sdco.solve(A, b, c, K)
    return result.x, result.y, result.s


def by_cvxopt(A, b, c, K):
    from cvxopt import matrix, solvers, spmatrix

    order = np.roll(np.arange(K.size), K.l)
    G = sp.coo_array(A[:, order].T)
    G = spmatrix(G.data, G.row.tolist(), G.col.tolist(), G.shape)
    options = {"show_progress": False, "abstol": 1e-8, "reltol": 1e-8, "feastol": 1e-8}
    dims = {"l": K.l, "q": [], "s": list(K.s)}
    found = solvers.conelp(matrix(-b), G, matrix(c[order]), dims, options=options)
    x, y, s = (np.ravel(found[name]) for name in "zxs")
    return np.roll(x, -K.l), y, np.roll(s, -K.l)


def by_clarabel(A, b, c, K):
    import clarabel

    # Its cones hold one triangle, with the entries off the diagonal multiplied by √2.
    blocks = K.blocks(np.arange(K.size))
    lower, upper = (
        np.concatenate([B[np.tril_indices(len(B))] for B in side])
        for side in (blocks, [B.T for B in blocks])
    )
    weights, rows = np.where(lower == upper, 0.5, 0.5**0.5), np.arange(len(lower))
    pack = sum(
        sp.csr_array((weights, (rows, side)), (len(rows), K.size)) for side in (lower, upper)
    )
    cones = [*map(clarabel.PSDTriangleConeT, K.s), *[clarabel.NonnegativeConeT(K.l)] * bool(K.l)]
    settings = clarabel.DefaultSettings()
    settings.verbose = False
    P, G = sp.csc_matrix((len(b), len(b))), sp.csc_matrix(pack @ A.T)
    found = clarabel.DefaultSolver(P, -b, G, pack @ c, cones, settings).solve()
    return pack.T @ found.z, np.array(found.x), pack.T @ found.s


def by_cvxpy(A, b, c, K):
    """CVXPY with Clarabel, on the primal problem as it stands: one undecomposed matrix."""
    import cvxpy as cp

    blocks = [
        cp.Variable((n, n), PSD=True) if n > 1 else cp.Variable((1, 1), nonneg=True) for n in K.s
    ]
    x = cp.hstack([cp.vec(block, order="C") for block in blocks])
    equations = A @ x == b
    cp.Problem(cp.Minimize(c @ x), [equations]).solve(
        cp.CLARABEL, chordal_decomposition_enable=False
    )
    return x.value, -equations.dual_value, c + A.T @ equations.dual_value


if __name__ == "__main__":
    solver, name = sys.argv[1:]
    importlib.import_module(solver)
    started = time.perf_counter()
    A, b, c, K = load(name)
    x, y, s = globals()[f"by_{solver}"](A, b, c, K)
    seconds = time.perf_counter() - started
    z = Point(Element(K, x).symmetric(), y, Element(K, s).symmetric())
    print(json.dumps([seconds, abs(dimacs_errors(Problem.of(A, b, c, K), z)).max()]))
