"""Solve the Schur system, and win back the accuracy that its conditioning costs."""

from collections.abc import Callable

import numpy as np
from scipy.linalg import LinAlgError, lapack

from sdco.core.algebra import Element
from sdco.core.arrays import Array
from sdco.core.problem import Operator, Point

# Tried in turn on the unit diagonal when rounding has made M indefinite.
SHIFTS = (0.0, 1e-15, 1e-14, 1e-13, 1e-11, 1e-8)
MAX_REFINEMENTS = 8


class SchurFactor:
    """A factorization of M dy = h, by Cholesky.

    With free variables, whose columns of A form F, the system is M dy + F dx_f = h with
    Fᵀ dy = k. It is indefinite, and is factored by LU.
    """

    def __init__(self, M: Array, free_columns: Array) -> None:
        self.m, f = free_columns.shape
        diagonal = M.diagonal()
        self.scale = 1 / np.sqrt(np.where(diagonal > 0, diagonal, 1.0))
        if f:
            norms = np.linalg.norm(self.scale[:, None] * free_columns, axis=0)
            self.scale = np.concatenate([self.scale, 1 / norms])
            M = np.block([[M, free_columns], [free_columns.T, np.zeros((f, f))]])
        self._solve = _factor(self.scale[:, None] * M * self.scale, self.m)

    def solve(self, h: Array, k: Array) -> tuple[Array, Array]:
        """Return dy and the free part of dx."""
        u = self.scale * self._solve(self.scale * np.concatenate([h, k]))
        return u[: self.m], u[self.m :]


def _factor(M: Array, m: int) -> Callable[[Array], Array]:
    if not M.size:
        return lambda h: h
    if not np.isfinite(M).all():
        raise LinAlgError("the Schur matrix has overflowed")
    diagonal = M.diagonal()[:m].copy()
    for shift in SHIFTS:
        M[range(m), range(m)] = diagonal + shift
        if len(M) == m:
            lower, failed = lapack.dpotrf(M.T, lower=True, clean=False)
            if not failed:
                return lambda h: lapack.dpotrs(lower, h, lower=True)[0]
        else:
            lu, pivots, failed = lapack.dgetrf(M.T)
            if not failed:
                return lambda h: lapack.dgetrs(lu, pivots, h)[0]
    raise LinAlgError("the Schur matrix is singular")


def refine(
    A: Operator,
    eliminate: Callable[[Array, Element, Element], Point],
    rp: Array,
    rd: Element,
    rs: Element,
) -> Point:
    """Solve a Newton system by `eliminate(rp, rd, rs)`, and correct what it misses.

    Elimination satisfies two of the three equations by construction, so all the error of the
    Schur solve lands in A(dx) = rp (and in the dual equations of free variables). That miss is
    measured with A itself, not with the stored M. The corrections are kept conjugate, which
    makes them converge even when M had to be shifted.
    """

    def image(d: Point) -> Array:
        return np.concatenate([A(d.x), A.adjoint(d.y).free]) if A.K.f else A(d.x)

    d, m = eliminate(rp, rd, rs), len(rp)
    wanted = np.concatenate([rp, rd.free])
    enough = 1e-3 * np.linalg.norm(wanted) + 1e-14
    miss = wanted - image(d)
    earlier: list[tuple[Point, Array]] = []
    while np.linalg.norm(miss) > enough and len(earlier) < MAX_REFINEMENTS:
        zero = 0.0 * rs
        correction = eliminate(miss[:m], zero.with_free(miss[m:]), zero)
        effect = image(correction)
        for other, its_effect in earlier:
            overlap = effect @ its_effect / (its_effect @ its_effect)
            correction, effect = correction.moved(other, -overlap), effect - overlap * its_effect
        if not effect @ effect > 0:
            break
        length = miss @ effect / (effect @ effect)
        d, miss = d.moved(correction, length), miss - length * effect
        earlier.append((correction, effect))
    return d
