"""Problems of SDPLIB's kinds, from seeds: python -m tests.benchmarks.generated FOLDER"""

import sys
from pathlib import Path

import numpy as np
import scipy.sparse as sp

import sdco
from sdco import Cone


def edges(rng, n, count):
    i, j = np.triu_indices(n, 1)
    chosen = rng.choice(len(i), count, replace=False)
    return i[chosen], j[chosen]


def torus(rows, columns):
    place = np.arange(rows * columns).reshape(rows, columns)
    return np.tile(place.ravel(), 2), np.append(np.roll(place, 1, 0), np.roll(place, 1, 1))


def entries(i, j, n):
    """Rows that pick X_ij."""
    places = np.tile(np.arange(len(i)), 2), np.append(i * n + j, j * n + i)
    return sp.csr_array((np.full(2 * len(i), 0.5), places), (len(i), n * n))


def laplacian(n, i, j, weights):
    return weights @ (entries(i, i, n) + entries(j, j, n) - 2 * entries(i, j, n))


def cut(n, i, j, weights=1.0):
    c = -laplacian(n, i, j, weights * np.ones(len(i))) / 4
    return entries(np.arange(n), np.arange(n), n), np.ones(n), c, Cone([n])


def box(n, i, j, weights):
    """A quadratic function on a box: the diagonal is at most 1."""
    A, b, c, _ = cut(n, i, j, weights)
    return sp.hstack([A, sp.eye_array(n)]), b, np.append(c, np.zeros(n)), Cone([n], l=n)


def bisection(n, i, j):
    A, b, c, K = cut(n, i, j)
    return sp.vstack([sp.csr_array(np.ones((1, n * n))), A]), np.append(0, b), -c, K


def theta(n, i, j):
    A = sp.vstack([sp.csr_array(np.eye(n).reshape(1, -1)), entries(i, j, n)])
    return A, np.eye(len(i) + 1)[0], -np.ones(n * n), Cone([n])


def lyapunov(rng, n, count):
    """The P of least trace with P ⪰ I and FᵀP + P F ⪯ -I for each of a few stable F."""
    basis = entries(*np.triu_indices(n), n).toarray().reshape(-1, n, n)
    systems = rng.normal(size=(count, n, n)) / np.sqrt(n) - 1.6 * np.eye(n)
    blocks = [-basis, *(F.T @ basis + basis @ F for F in systems)]
    A = np.hstack([block.reshape(len(basis), -1) for block in blocks])
    c = -np.tile(np.eye(n).ravel(), count + 1)
    return A, -np.trace(basis, axis1=1, axis2=2), c, Cone([n] * (count + 1))


def problems():
    rng = np.random.default_rng(0)
    yield "cut-124", cut(124, *edges(rng, 124, 320))
    yield "cut-250", cut(250, *edges(rng, 250, 1300))
    yield "cut-500", cut(500, *edges(rng, 500, 1250))
    yield "cut-500-dense", cut(500, *edges(rng, 500, 5000))
    yield "cut-torus-1200", cut(1200, *torus(15, 80), rng.choice([-1, 1], 2400))
    yield "box-800", box(800, *torus(10, 80), rng.choice([-1, 1], 1600))
    yield "bisection-124", bisection(124, *edges(rng, 124, 600))
    yield "bisection-400", bisection(400, *edges(rng, 400, 1600))
    yield "theta-100", theta(100, *edges(rng, 100, 500))
    yield "theta-200", theta(200, *edges(rng, 200, 1950))
    yield "lyapunov-12", lyapunov(rng, 12, 3)
    yield "lyapunov-28", lyapunov(rng, 28, 3)


def write(folder):
    Path(folder).mkdir(parents=True, exist_ok=True)
    for name, problem in problems():
        sdco.write(Path(folder) / f"{name}.dat-s", *problem)


if __name__ == "__main__":
    write(*sys.argv[1:])
