"""Dense, slow and obvious versions of things, to compare the package with."""

import numpy as np
from scipy.linalg import block_diag

from sdco import Cone
from sdco.course.random_problems import random_interior, random_problem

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


def planted_infeasible(seed, K, m, side):
    """A problem with a certificate of infeasibility of one side; the other side is feasible."""
    rng = np.random.default_rng(seed)
    (A, _, _, _), _ = planted(seed, K, m)
    ray, x, s = (random_interior(rng, K) for _ in range(3))
    y = rng.normal(size=m)
    if side == "primal":  # A*(y) = -ray and b·y = 1
        A = A - np.outer(y, A.T @ y + ray) / (y @ y)
        b = rng.normal(size=m)
        return A, b + y * (1 - b @ y) / (y @ y), A.T @ rng.normal(size=m) + s, K
    A = A - np.outer(A @ ray, ray) / (ray @ ray)  # A(ray) = 0 and <c, ray> = -1
    c = A.T @ y + s
    return A, A @ x, c - ray * (c @ ray + 1) / (ray @ ray), K


def disguised(seed, problem):
    """Rescale rows, b and c by up to 1e±6, permute the blocks and repeat rows.

    Returns the new problem, and the factor by which the optimal value has grown.
    """
    rng, (A, b, c, K) = np.random.default_rng([seed, 1]), problem
    rows = rng.permutation([*range(len(b)), *rng.integers(len(b), size=3)])
    order = rng.permutation(len(K.s))
    blocks = K.blocks(np.arange(K.size))
    columns = K.join([*(blocks[j] for j in order), *blocks[len(K.s) :]])
    each, (for_b, for_c) = 10 ** rng.uniform(-6, 6, len(rows)), 10.0 ** rng.choice([-6, 0, 6], 2)
    cone = Cone([K.s[j] for j in order], K.l, K.f)
    A = each[:, None] * A[rows][:, columns]
    return (A, for_b * each * b[rows], for_c * c[columns], cone), for_b * for_c
