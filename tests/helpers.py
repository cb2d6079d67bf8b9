"""Dense, slow and obvious versions of things, to compare the package with."""

import numpy as np
from scipy.linalg import block_diag

from sdco import Cone
from sdco.course.samples import random_problem

CONES = [Cone([3]), Cone(l=5), Cone([2, 4, 2], l=3), Cone([3, 3, 3, 1, 7]), Cone([26], l=1)]


def dense(K, x):
    """An element as one block-diagonal matrix."""
    return block_diag(*K.blocks(x))


def feasible(seed, delta=1.0, mu=1.0):
    """A seeded random problem and a strictly feasible point of it."""
    return random_problem(np.random.default_rng(seed), CONES[seed % len(CONES)], 3, delta, mu)


def delta_of(K, x, s):
    """The proximity, from the eigenvalues of the unsymmetric product."""
    values = np.linalg.eigvals(dense(K, x) @ dense(K, s)).real
    ratios = np.sqrt(values / values.mean())
    return np.linalg.norm(ratios - 1 / ratios) / 2


def lowest(K, x):
    return min(np.linalg.eigvalsh(block)[0] for block in K.blocks(x)[: len(K.s) + K.l])


def planted(seed, K, m):
    """A problem built round a strictly complementary solution, and its optimal value."""
    rng = np.random.default_rng(seed)
    xs, ss = [], []
    for n in (*K.s, *[1] * K.l):
        Q = np.linalg.qr(rng.normal(size=(n, n)))[0]
        primal = rng.random(n) < 0.5
        values = rng.uniform(0.5, 2, n)
        xs.append((Q * (values * primal)) @ Q.T)
        ss.append((Q * (values * ~primal)) @ Q.T)
    x, s = K.join([*xs, rng.normal(size=K.f)]), K.join([*ss, np.zeros(K.f)])
    A = np.array([K.join(B + B.T for B in K.blocks(rng.normal(size=K.size))) for _ in range(m)])
    c = A.T @ rng.normal(size=m) + s
    return (A, A @ x, c, K), c @ x
