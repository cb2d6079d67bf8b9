"""The test problems of the low-rank and nonlinear projects."""

from typing import Any

import numpy as np
import scipy.sparse as sp
from numpy.random import Generator

from sdco.applications.relaxation import real_form
from sdco.applications.testcases import Data
from sdco.core.arrays import Array
from sdco.core.cone import Cone


def random_sdp(rng: Generator, n: int, m: int) -> Data:
    """Dense constraints, with a strictly feasible point on each side."""
    halves, (F, G) = rng.normal(size=(m, n, n)), rng.normal(size=(2, n, n))
    A = (halves + halves.mT).reshape(m, -1) / 2
    return A, A @ (F @ F.T).ravel(), A.T @ rng.normal(size=m) + (G @ G.T).ravel(), Cone([n])


def max_cut(rng: Generator, n: int, density: float = 0.5) -> Data:
    """The relaxation for a random graph with random weights; its value is minus the bound."""
    half = np.triu(rng.random((n, n)) * (rng.random((n, n)) < density), 1)
    laplacian = np.diag((half + half.T).sum(axis=1)) - half - half.T
    A = sp.csr_array((np.ones(n), (range(n), np.arange(n) * (n + 1))), (n, n * n))
    return A.toarray(), np.ones(n), -laplacian.ravel() / 4, Cone([n])


def complex_norm(rng: Generator, p: int, m: int = 10) -> Data:
    """Minimize the spectral norm of B0 + Σ z_k B_k over complex z, for random real p × p B_k.

    y is (t, Re z, Im z), and the Hermitian constraint of order 2p is in real form.
    """
    B, zero = rng.random((m + 1, p, p)), np.zeros((p, p))
    terms = [*B, *(1j * B[1:])]
    c, *rows = (real_form(np.block([[zero, M], [M.conj().T, zero]])).ravel() for M in terms)
    return -np.array([np.eye(4 * p).ravel(), *rows]), -np.eye(2 * m + 1)[0], c, Cone([4 * p])


def nonlinear_example(number: int) -> dict[str, Any]:
    """The arguments of `sdco.solve_nonlinear` for example 1, 2 or 3 of Kanzow, Nagel and Fukushima.

    Their minima are e⁻³, -98 and e^4.5. The paper gives no starts; ours are the identity.
    """
    n = 4 if number == 1 else 5
    eye = np.eye(n)

    def unit(i: int, j: int) -> Array:
        return np.outer(eye[i], eye[j])

    functions = {
        1: (
            lambda X: np.exp(-np.trace(X)),
            lambda X: -np.exp(-np.trace(X)) * eye,
            lambda X: [np.trace(X) - 3, X[0, 0] - 1, -X[0, 1], X[2, 2]],
            lambda X: [eye, unit(0, 0), -unit(0, 1), unit(2, 2)],
        ),
        2: (
            lambda X: np.cos(X[0, 0]) + X[1, 1] - np.sin(X[2, 2]) - X[3, 3] + np.exp(X[4, 4]),
            lambda X: np.diag([-np.sin(X[0, 0]), 1, -np.cos(X[2, 2]), -1, np.exp(X[4, 4])]),
            lambda X: [np.trace(X) - 100],
            lambda X: [eye],
        ),
        3: (
            lambda X: np.exp(np.trace(X)),
            lambda X: np.exp(np.trace(X)) * eye,
            lambda X: [
                X[0, 0],
                X[1, 1] ** 3,
                3 - X[2, 2],
                X[4, 4] - 2,
                3 - 2 * X[4, 4],
                np.trace(X) - 1000,
            ],
            lambda X: [
                unit(0, 0),
                3 * X[1, 1] ** 2 * unit(1, 1),
                -unit(2, 2),
                unit(4, 4),
                -2 * unit(4, 4),
                eye,
            ],
        ),
    }
    if number not in functions:
        raise ValueError(f"number must be 1, 2 or 3, got {number!r}")
    return dict(zip(("f", "df", "g", "dg"), functions[number])) | {"X0": eye}


def nearest_correlation(G: Array, least_determinant: float) -> dict[str, Any]:
    """The arguments of `sdco.solve_nonlinear` for the correlation matrix nearest to G among those
    whose determinant is at least this large."""
    eye = np.eye(len(G))

    def cofactors(X: Array) -> Array:
        values, vectors = np.linalg.eigh(X)
        return (vectors * np.where(eye, 1.0, values).prod(axis=1)) @ vectors.T

    return {
        "f": lambda X: np.sum((X - G) ** 2) / 2,
        "df": lambda X: X - G,
        "g": lambda X: [least_determinant - np.linalg.det(X)],
        "dg": lambda X: [-cofactors(X)],
        "h": lambda X: np.diag(X) - 1,
        "dh": lambda X: [np.diag(row) for row in eye],
        "X0": eye,
    }
