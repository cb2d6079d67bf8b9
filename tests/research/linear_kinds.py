"""Linear problems of the six kinds in Table 1 of Kanzow, Nagel and Fukushima."""

import numpy as np

from sdco import Cone
from sdco.applications.families import max_cut, random_sdp
from sdco.applications.testcases import matrix_norm
from tests.helpers import dense


def educational_testing(rng, n=4):
    """Take as much as possible off the diagonal of a covariance matrix."""
    half, eye = rng.normal(size=(n, 2 * n)), np.eye(n)
    A = np.array([np.append(np.diag(row), -row) for row in eye])
    return A, np.ones(n), np.append(half @ half.T, np.zeros(n)), Cone([n], l=n)


def lovasz(rng, n=10):
    edges = [pair for pair in zip(*np.triu_indices(n, 1)) if rng.random() < 0.5]
    eye = np.eye(n)
    A = np.array([eye, *(np.outer(eye[i], eye[j]) + np.outer(eye[j], eye[i]) for i, j in edges)])
    return A.reshape(len(A), -1), np.eye(len(A))[0], -np.ones(n * n), Cone([n])


def log_chebyshev(rng, points=4, terms=2):
    """The least t with 1/t <= a_i·u <= t, for positive rows a_i."""
    rows = rng.uniform(0.2, 1, (points, terms))
    K = Cone([2] * points, l=points)
    columns = [[*(np.diag([a, 0]) for a in column), -column] for column in rows.T]
    A = -np.array(
        [K.join(part) for part in [*columns, [*[np.diag([0, 1])] * points, np.ones(points)]]]
    )
    c = K.join([*[1 - np.eye(2)] * points, np.zeros(points)])
    return A, -np.eye(terms + 1)[-1], c, K


KINDS = {
    "random": lambda rng: random_sdp(rng, 10, 10),
    "norm min": lambda rng: matrix_norm(rng.random((6, 5, 5))).problem,
    "maxcut": lambda rng: max_cut(rng, 10),
    "etp": educational_testing,
    "lovasz": lovasz,
    "log cheby": log_chebyshev,
}


def as_nonlinear(A, b, c, K):
    """The arguments of `solve_nonlinear`, with all the blocks on the diagonal of one matrix."""
    C, rows = dense(K, c), np.array([dense(K, row) for row in A])
    functions = {"f": lambda X: np.sum(C * X), "df": lambda X: C, "g": None, "dg": None}
    return functions | {
        "h": lambda X: np.tensordot(rows, X) - b,
        "dh": lambda X: rows,
        "X0": np.eye(len(C)),
    }
