"""Session 1: Directions. Assembled from 1_directions.ipynb."""

import numpy as np
from scipy.linalg import cho_factor, cho_solve, solve_triangular
from sdco.course.session1 import symmetric, transpose


def product(K, *factors):
    """The blockwise product of flat vectors of shape (K.size,), from left to right."""
    blocks = K.blocks(factors[0])
    for factor in factors[1:]:
        blocks = [left @ right for left, right in zip(blocks, K.blocks(factor))]
    return K.join(blocks)


def min_eigenvalue(K, x):
    """The smallest eigenvalue over the blocks of the symmetric element x, as a number."""
    return min(np.linalg.eigvalsh(X)[0] for X in K.blocks(x))


def inverse(K, x):
    """The blockwise inverse of x, as a flat vector."""
    return K.join([np.linalg.inv(X) for X in K.blocks(x)])


def nt_weight(K, x, s):
    """The w in the strict cone with w s w = x, as a flat vector."""

    def power(X, p):
        values, V = np.linalg.eigh(X)
        return (V * values**p) @ V.T

    blocks = []
    for X, S in zip(K.blocks(x), K.blocks(s)):
        root = power(X, 0.5)
        blocks.append(root @ power(root @ S @ root, -0.5) @ root)
    return symmetric(K, K.join(blocks))


def nt_factor(K, x, s):
    """Return (g, sigma), with sigma diagonal and g^T s g = g^-1 x g^-T = sigma."""
    g, sigma = [], []
    for X, S in zip(K.blocks(x), K.blocks(s)):
        Lx, Ls = np.linalg.cholesky(X), np.linalg.cholesky(S)
        _, values, Vt = np.linalg.svd(Ls.T @ Lx)
        g.append(Lx @ Vt.T / np.sqrt(values))
        sigma.append(np.diag(values))
    return K.join(g), K.join(sigma)


def schur_matrix(K, A, left, right):
    """The array M of shape (m, m), for A of shape (m, K.size)."""
    weighted = np.array([product(K, left, a, right) for a in A])
    return A @ weighted.T


def nt_direction(problem, z, mu, correction=0.0):
    """Return (dx, dy, ds), for problem = (A, b, c, K) and z = (x, y, s)."""
    A, b, c, K = problem
    x, y, s = z
    w = nt_weight(K, x, s)
    rp, rd = b - A @ x, c - A.T @ y - s
    rs = mu * inverse(K, s) - x + correction
    M = schur_matrix(K, A, w, w)
    dy = cho_solve(cho_factor(M), rp + A @ (product(K, w, rd, w) - rs))
    ds = rd - A.T @ dy
    dx = rs - product(K, w, ds, w)
    return symmetric(K, dx), dy, ds


def dy_by_qr(problem, z, mu):
    """Return dy alone, of shape (m,)."""
    A, b, c, K = problem
    x, y, s = z
    g, sigma = nt_factor(K, x, s)
    gt = transpose(K, g)
    Q, R = np.linalg.qr(np.column_stack([product(K, gt, a, g) for a in A]))
    u = product(K, gt, c - A.T @ y - s, g) - mu * inverse(K, sigma) + sigma
    return solve_triangular(R, solve_triangular(R, b - A @ x, trans="T") + Q.T @ u)


def hkm_direction(problem, z, mu):
    """Return (dx, dy, ds), as nt_direction does."""
    A, b, c, K = problem
    x, y, s = z
    s_inverse = inverse(K, s)
    rp, rd, rs = b - A @ x, c - A.T @ y - s, mu * s_inverse - x
    M = schur_matrix(K, A, x, s_inverse)
    dy = cho_solve(cho_factor(M), rp + A @ (product(K, x, rd, s_inverse) - rs))
    ds = rd - A.T @ dy
    return symmetric(K, rs - product(K, x, ds, s_inverse)), dy, ds
