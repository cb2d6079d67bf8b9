"""Semidefinite problems with a side that has no interior, or nearly none.

The solution of the other side is then very large, or is not attained.
"""

import numpy as np
from scipy.linalg import null_space

from sdco import Cone


def output_feedback(seed):
    """The least H∞ norm that a controller can give a random plant, as inequalities in R, S and γ.

    Where the control is free of cost, or the measurement of noise, it takes an infinite gain.
    """
    rng = np.random.default_rng(seed)
    n = rng.integers(3, 6)
    F, B, C = rng.normal(size=(n, n)), rng.normal(size=(n, 2)), rng.normal(size=(2, n))
    control, sensor = rng.normal(size=(2, n + 2))
    control[n:] *= rng.choice([0, 1e-3, 1])
    sensor[n:] *= rng.choice([0, 1e-3, 1])

    def bounded_real(F, B, C, direction, R, gamma):
        N, eye = null_space([np.append(direction, [0, 0])]), gamma * np.eye(2)
        rows = [F @ R + R @ F.T, R @ C.T, B], [C @ R, -eye, 0 * eye], [B.T, 0 * eye, -eye]
        return -N.T @ np.block(list(rows)) @ N

    def slack(y):
        R, S = halves = np.zeros((2, n, n))
        halves[:, *np.triu_indices(n)] = y[1:].reshape(2, -1)
        halves += halves.mT.copy()
        first = bounded_real(F, B, C, control, R, y[0])
        second = bounded_real(F.T, C.T, B.T, sensor, S, y[0])
        coupling = np.block([[R, np.eye(n)], [np.eye(n), S]])
        return K.join((u + u.T) / 2 for u in (first, second, coupling))

    K, ys = Cone([n + 3, n + 3, 2 * n]), np.eye(n * (n + 1) + 1)
    c = slack(0 * ys[0])
    return np.array([c - slack(y) for y in ys]), -ys[0], c, K


def thin(seed, side):
    """A problem and its value. Its solution on this side has an eigenvalue of 1e3 to 1e6."""
    rng = np.random.default_rng(seed)
    n = rng.integers(4, 9)
    Q, rank = np.linalg.qr(rng.normal(size=(n, n)))[0], rng.integers(2, n - 1)
    sizes, ours = rng.uniform(1, 3, n), np.arange(n) < rank
    sizes[0] = 10 ** rng.uniform(3, 6)
    large, other = (((Q * (sizes * each)) @ Q.T).ravel() for each in (ours, ~ours))
    A = rng.normal(size=(rng.integers(n, 2 * n), n, n))
    A, far = (A + A.mT).reshape(len(A), -1), np.outer(Q[:, 0], Q[:, 0]).ravel()
    y = rng.normal(size=len(A))
    if side == "primal":  # A hardly sees that direction
        A -= (1 - 1 / sizes[0]) * np.outer(A @ far, far)
        x, s = large, other
    else:  # a large y hardly shows in c
        A[0], y[0] = far + A[0] / sizes[0], -sizes[0]
        A, y = (turn := np.linalg.qr(rng.normal(size=(len(A), len(A))))[0]) @ A, turn @ y
        x, s = other, large
    return (A, A @ x, A.T @ y + s, Cone([n])), (A @ x) @ y


def balanced(seed, n):
    """A problem and its value, with a unit diagonal and eᵀX e = 0, as in graph bisection.

    Then X e = 0, so a term e uᵀ in c leaves the value alone. But no finite y attains it.
    """
    rng = np.random.default_rng(seed)
    half = rng.normal(size=(n // 2, 4))
    V = np.vstack([half, -half]) / np.tile(np.linalg.norm(half, axis=1), 2)[:, None]
    N, (y, u) = null_space(V.T), rng.normal(size=(2, n))
    c = (N * rng.uniform(1, 3, n - 4)) @ N.T + np.diag(y) + (u + u[:, None]) / n
    A = np.vstack([np.ones(n * n), [np.diag(row).ravel() for row in np.eye(n)]])
    return (A, np.append(0.0, np.ones(n)), c.ravel(), Cone([n])), y.sum()


def waki(order):
    """The largest p with t - p = σ0 + σ1 t + σ2 (t² - 1), for sums of squares σ.

    The least t with t >= 0 and t² >= 1 is 1, but every order gives only p = 0. Points with tiny
    residuals reach 1 all the same (Waki, Nakata and Muramatsu, 2012). Our value is -p.
    """
    K, rows = Cone([order + 1, order, order], f=1), []
    first, others = (np.add.outer(range(n), range(n)) for n in (order + 1, order))
    for k in range(2 * order + 1):
        shifted = 1.0 * (others == k - 2) - (others == k)
        rows.append(K.join([first == k, others == k - 1, shifted, [k == 0]]))
    return np.array(rows), np.eye(2 * order + 1)[1], -np.eye(K.size)[-1], K
