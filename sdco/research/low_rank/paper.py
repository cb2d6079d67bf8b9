"""Yamakawa, Ikegami, Fukuda and Yamashita, "An equivalent nonlinear optimization model with
triangular low-rank factorization for semidefinite programs": finish a solve by Newton's method
on a factor R of X = R Rᵀ."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.linalg import lapack, qr

from sdco.core.algebra import Element
from sdco.core.arrays import Array
from sdco.core.measures import measure
from sdco.core.problem import Point, Problem

DIVERGED = 1e8  # the error at which a run is given up
LEAST_RESIDUAL = 1e-6  # that the shift follows: a smaller shift would magnify rounding errors


@dataclass(frozen=True, eq=False)
class Factors:
    """A factor for each block, and which of its entries may vary; then free variables, and y."""

    R: list[Array]
    masks: list[Array]
    free: Array
    y: Array

    def point(self, problem: Problem) -> Point:
        x = problem.K.join([*(R @ R.T for R in self.R), self.free])
        return Point(Element(problem.K, x), self.y, problem.slack(self.y))


def rank_bound(m: int) -> int:
    """The largest r with r (r + 1) / 2 <= m. Some solution has at most this rank (Theorem 1)."""
    return (math.isqrt(8 * m + 1) - 1) // 2


def triangular_factor(X: Array, r: int) -> tuple[Array, Array]:
    """R of shape (n, r) with R Rᵀ the best approximation of X, and the mask of its free entries.

    R is lower triangular once its rows are in pivot order. Without pivoting, dependent leading
    rows would leave a rotation free, and the Newton system singular.
    """
    values, vectors = np.linalg.eigh(X)
    upper, order = qr((vectors[:, -r:] * np.sqrt(values[-r:].clip(0))).T, mode="r", pivoting=True)
    back = np.argsort(order)
    return upper.T[back], np.tri(len(X), r, dtype=bool)[back]


def newton_system(problem: Problem, u: Factors) -> tuple[Array, Array]:
    """The symmetric system of algorithm 1, for the change in the unknowns and in -y."""
    K, m, z = problem.K, len(u.y), u.point(problem)
    sizes = [int(mask.sum()) for mask in u.masks]
    order = sum(sizes) + K.f
    matrix, rhs = np.zeros((order + m, order + m)), np.zeros(order + m)
    columns, place, first = problem.A.matrix.tocsc(), 0, 0
    for R, mask, S, size in zip(u.R, u.masks, K.blocks(z.s.vector), sizes):
        n, own, (i, k) = len(R), slice(place, place + size), np.nonzero(mask)
        stacked = columns[:, first : first + n * n].reshape((m * n, n))
        matrix[own, own] = S[np.ix_(i, i)] * (k[:, None] == k)
        matrix[order:, own] = (stacked @ R).reshape(m, n, R.shape[1])[:, mask]
        rhs[own] = -(S @ R)[mask]
        place, first = place + size, first + n * n
    rp, rd = problem.residuals(z)
    matrix[order:, place:order], rhs[place:order] = problem.A.free_columns / 2, -rd.free / 2
    matrix[:order, order:], rhs[order:] = matrix[order:, :order].T, rp / 2
    return matrix, rhs


def sqp(problem: Problem, u: Factors, damping: float = 0.0) -> Iterator[Factors]:
    """Algorithm 1, if `damping` is zero. Its system is singular at a solution that is not isolated,
    as with a full factor. A shift in proportion to the residual makes it regular again."""
    while True:
        matrix, rhs = newton_system(problem, u)
        signs = np.repeat([1, -1], [len(rhs) - len(u.y), len(u.y)])
        shift = damping * max(float(np.linalg.norm(rhs)), LEAST_RESIDUAL)
        matrix[np.diag_indices(len(rhs))] += shift * signs
        *_, change, failed = lapack.dgesv(matrix.T, rhs, overwrite_a=True)
        if failed or not np.isfinite(change).all():
            return
        *parts, free, minus_dy = np.split(change, np.cumsum([*map(np.sum, u.masks), problem.K.f]))
        R = [each.copy() for each in u.R]
        for factor, mask, part in zip(R, u.masks, parts):
            factor[mask] += part
        yield (u := Factors(R, u.masks, u.free + free, u.y - minus_dy))


def accuracy(problem: Problem, z: Point) -> float:
    """The paper's E. It does not test that s lies in the cone."""
    seen, rp = measure(problem, z), problem.residuals(z)[0]
    primal = np.linalg.norm(rp) / (1 + np.linalg.norm(problem.b))
    return max(float(primal), abs(seen.complementarity))
