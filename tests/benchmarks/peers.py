"""One timed solve in a process of its own: python -m tests.benchmarks.peers SOLVER FILE

Prints the CPU seconds, from reading the problem to its solution, and the largest DIMACS error.
"""

import importlib
import json
import sys
import time

import numpy as np
import scipy.sparse as sp

import sdco
from sdco.core.algebra import Element
from sdco.core.measures import dimacs_errors
from sdco.core.problem import Point, Problem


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


if __name__ == "__main__":
    solver, name = sys.argv[1:]
    importlib.import_module(solver)
    started = time.process_time()
    A, b, c, K = sdco.read(name)
    x, y, s = globals()[f"by_{solver}"](A, b, c, K)
    seconds = time.process_time() - started
    z = Point(Element(K, x).symmetric(), y, Element(K, s).symmetric())
    print(json.dumps([seconds, abs(dimacs_errors(Problem.of(A, b, c, K), z)).max()]))
