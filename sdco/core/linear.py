"""Solve the Schur system, and win back the accuracy that its conditioning costs."""

from collections.abc import Callable

import numpy as np
from scipy.linalg import LinAlgError, blas, lapack

from sdco.core.algebra import Element
from sdco.core.arrays import Array
from sdco.core.problem import Operator, Point
from sdco.core.stacks import mirrored

# Added in turn to the diagonal, as fractions of it, when rounding has made M indefinite.
SHIFTS = (0.0, 1e-15, 1e-14, 1e-13, 1e-11, 1e-8)
MAX_REFINEMENTS = 8


class SchurFactor:
    """A factorization of M dy = h, by Cholesky, from the lower triangle of M.

    With free variables, whose columns of A form F, the system is M dy + F dx_f = h with
    Fᵀ dy = k. It is indefinite, and is factored by LU after scaling.
    """

    def __init__(self, M: Array, free_columns: Array) -> None:
        self.m, f = free_columns.shape
        diagonal = np.where(M.diagonal() > 0, M.diagonal(), 1.0)
        if not np.isfinite(M.diagonal()).all():
            raise LinAlgError("the Schur matrix has overflowed")
        if f:
            rows = 1 / np.sqrt(diagonal)
            self.scale = np.append(rows, 1 / np.linalg.norm(rows[:, None] * free_columns, axis=0))
            M = np.block([[mirrored(np.tril(M)), free_columns], [free_columns.T, np.zeros((f, f))]])
            M *= self.scale[:, None] * self.scale
            diagonal = np.ones(self.m)
        self.factor, self.pivots, places = M, None, np.diag_indices(self.m)
        # LU does not fail on a matrix that rounding has made indefinite, so it is always shifted.
        for shift in SHIFTS[2 * bool(f) :] if M.size else ():
            self.factor = M.copy()
            self.factor[places] += shift * diagonal
            if f:
                self.factor, self.pivots, failed = lapack.dgetrf(self.factor.T, overwrite_a=True)
            else:
                self.factor, failed = lapack.dpotrf(self.factor.T, clean=False, overwrite_a=True)
            if not failed:
                return
        if M.size:
            raise LinAlgError("the Schur matrix is singular")

    def solve(self, h: Array, k: Array) -> tuple[Array, Array]:
        """Return dy and the free part of dx."""
        if self.pivots is None:
            return blas.dtrsv(self.factor, blas.dtrsv(self.factor, h, trans=1)) if self.m else h, k
        u = self.scale * lapack.dgetrs(self.factor, self.pivots, self.scale * np.append(h, k))[0]
        return u[: self.m], u[self.m :]


def refine(
    A: Operator,
    z: Point,
    eliminate: Callable[[Array, Element, Element], Point],
    rp: Array,
    rd: Element,
    rs: Element,
) -> tuple[Point, bool]:
    """Solve a Newton system by `eliminate(rp, rd, rs)`, and correct what it misses.

    Elimination satisfies two of the three equations by construction, so all the error of the
    Schur solve lands in A(dx) = rp (and in the dual equations of free variables). That miss is
    measured with A itself, not with the stored M. The corrections are kept conjugate, which
    makes them converge even when M had to be shifted. A miss is left if it is small beside rp,
    or too small to disturb the gap at z. Returns the direction, and whether that was achieved.
    """

    def image(d: Point) -> Array:
        return np.concatenate([A(d.x), A.adjoint(d.y).free]) if A.K.f else A(d.x)

    d, m = eliminate(rp, rd, rs), len(rp)
    wanted = np.concatenate([rp, rd.free])
    harmless = 1e-2 * min(z.x.dot(z.s), 1e-7) / (1 + np.linalg.norm(z.y))
    enough = max(1e-2 * np.linalg.norm(wanted), harmless)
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
        if len(earlier) >= 2 and abs(length) * np.linalg.norm(effect) < 0.5 * np.linalg.norm(miss):
            break  # the rest is rounding
        d, miss = d.moved(correction, length), miss - length * effect
        earlier.append((correction, effect))
    return d, bool(np.linalg.norm(miss) <= 100 * enough)
