"""Chapter 1: the NT and HKM directions.

Both solve a system of the form (1.22),

    A*(dy) + ds = rd,    A(dx) = rp,    dx + W(ds) = rs,

and differ in the weighting W(ds), the symmetric part of `left ds right`.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg import qr, solve_triangular

from sdco.core.algebra import Element, congruences, diagonal_power, svd
from sdco.core.arrays import Array
from sdco.core.linear import refine
from sdco.core.problem import Operator, Point, Problem
from sdco.core.schur import Factor

QR_SIZE, QR_WORK = 10**6, 2 * 10**8  # entries of B, and m times as many, up to which QR is used
QR_CHEAP = 10**6  # that work up to which QR costs less than refining a Cholesky solution


@dataclass(frozen=True, eq=False)
class NT:
    """The Nesterov-Todd scaling: w = g gᵀ, and gᵀ s g = g⁻¹ x g⁻ᵀ = sigma is diagonal (1.26)."""

    g: Element
    g_inverse: Element
    sigma: Element

    @classmethod
    def at(cls, z: Point) -> "NT":
        """Two Cholesky factorizations and one SVD, as in (1.23)."""
        lx, ls = z.x.cholesky, z.s.cholesky
        u, sigma, v = svd(ls.T @ lx)
        root = diagonal_power(sigma, -0.5)
        return cls(g=lx @ v @ root, g_inverse=(ls @ u @ root).T, sigma=sigma)

    @cached_property
    def w(self) -> Element:
        """The weight, with w s w = x (1.18)."""
        return (self.g @ self.g.T).symmetric()  # (1.25)

    @property
    def sides(self) -> tuple[Element, Element]:
        return self.w, self.w

    @property
    def roots(self) -> tuple[Element, Element]:
        return self.g, self.g

    def scaled_product(self, d: Point) -> Element:
        """The symmetric part of g⁻¹ dx ds g: the term that Newton's method drops."""
        return (self.g_inverse @ d.x @ d.s @ self.g).symmetric()


@dataclass(frozen=True, eq=False)
class HKM:
    """The HKM scaling: take dx from the plain Newton equation (1.17), then symmetrize it."""

    x: Element
    s: Element

    @classmethod
    def at(cls, z: Point) -> "HKM":
        return cls(z.x, z.s)

    @property
    def sides(self) -> tuple[Element, Element]:
        return self.x, self.s.inverse

    @property
    def roots(self) -> tuple[Element, Element]:
        return self.x.cholesky, self.s.inverse_cholesky.T


Scaling = NT | HKM
ScalingRule = Callable[[Point], Scaling]


class NewtonSystem:
    """The system (1.22) at a point z, factored once for any number of targets.

    Rounding in w ds w swamps the small eigenvalues of x once μ is near 1e-11. A `careful` system
    computes it as g (gᵀ ds g) gᵀ, which takes twice the products and lasts until about 1e-15.
    It also prefers QR to Cholesky wherever that is cheap.
    """

    def __init__(self, problem: Problem, z: Point, scaling: Scaling, careful: bool = False) -> None:
        self.A, self.z, self.scaling, self.careful = problem.A, z, scaling, careful
        self.rp, self.rd = problem.residuals(z)  # (1.16)
        self.left, self.right = scaling.sides
        # Rounding errors in rd would make ds dense. Drop them while they cannot move the gap.
        if (norm := self.rd.norm()) <= 1e-15 * problem.c.norm() and norm * z.x.norm() < 1e-3 * z.mu:
            self.rd, norm = 0.0 * self.rd, 0.0
        self._weighted_rd = self.W(self.rd) if norm else self.rd

    @cached_property
    def M(self) -> Factor:
        """The Schur matrix (1.29), factored."""
        return self.A.schur_factor(self.left, self.right)

    def direction(self, mu: float, correction: Element | None = None) -> Point:
        """The direction towards the central point z(mu)."""
        rs = mu * self.z.s.inverse - self.z.x.with_free(0.0)
        if correction is not None:
            rs = rs + correction  # (4.27b)
        return self.solve(rs)

    def solve(self, rs: Element) -> Point:
        """The solution for any rs: by Cholesky, and by QR if that was not accurate enough."""
        equations, entries = (self.rp, self.rd, rs), len(self.rp) * rs.K.size
        work = len(self.rp) * entries
        affords_qr = entries <= QR_SIZE and work <= QR_WORK
        if not self.careful or work > QR_CHEAP:
            patient = self.M.is_damped or (affords_qr and work > QR_CHEAP)
            d, accurate = refine(self.A, self.z, self.eliminate, *equations, patient)
            if accurate or not affords_qr:
                return d
        return refine(self.A, self.z, self._least_squares.eliminate, *equations)[0]

    @cached_property
    def _least_squares(self) -> "LeastSquares":
        return LeastSquares(self.A, *self.scaling.roots)

    def prediction(self) -> Point:
        """The direction for mu = 0, unrefined: good enough to learn from, if it is not taken."""
        return self.eliminate(self.rp, self.rd, -self.z.x.with_free(0.0))

    def eliminate(self, rp: Array, rd: Element, rs: Element) -> Point:
        """The first way to dy: the Cholesky factorization of M."""
        weighted = self._weighted_rd if rd is self.rd else rd  # a refinement's has no blocks
        dy, dx_free = self.M.solve(rp + self.A(weighted.with_free(0.0) - rs), rd.free)  # (1.28)
        ds = (rd - self.A.adjoint(dy)).with_free(0.0)
        dx = (rs - self.W(ds)).with_free(dx_free)
        return Point(dx, dy, ds)

    def W(self, ds: Element) -> Element:
        if self.careful:
            p, q = self.scaling.roots
            return (p @ (p.T @ ds @ q) @ q.T).symmetric()
        return (self.left @ (ds @ self.right)).symmetric()


class LeastSquares:
    """The second way to dy: (1.27) as a least-squares problem.

    With left = p pᵀ and right = q qᵀ, column k of B is pᵀ a_k q, so that M = BᵀB. Factoring B
    loses half as many digits as factoring M. But B is dense, with m n² entries, so this way is
    kept for the last iterations of small problems.

    Free variables, with the columns F of A, add the equations Fᵀ dy = rd. So dy is one solution of
    those, plus a combination of the columns of N, which span the null space of Fᵀ. The columns of B
    are scaled to norm one first, or the large ones would swamp the small in that combination.
    """

    def __init__(self, A: Operator, p: Element, q: Element) -> None:
        self.A, self.p, self.q, f = A, p, q, A.K.f
        B = congruences(p, A.matrix.toarray(), q).T
        norms = np.linalg.norm(B, axis=0)
        units = 1 / np.where(norms > 0, norms, norms[norms > 0].min(initial=1.0))[:, None]
        basis, triangle = qr(units * A.free_columns, check_finite=False)
        self.N = units * basis[:, f:]
        self.F_inverse = solve_triangular(triangle[:f], (units * basis[:, :f]).T)
        self.Q, self.R = qr(B @ self.N, mode="economic", overwrite_a=True, check_finite=False)

    def eliminate(self, rp: Array, rd: Element, rs: Element) -> Point:
        A, p, q, N = self.A, self.p, self.q, self.N
        dy = rd.free @ self.F_inverse
        u = (p.T @ (rd - A.adjoint(dy)) @ q).vector  # BᵀB dy = rp - A(rs) + Bᵀu, and t is R dy
        t = self.Q.T @ u + solve_triangular(self.R, (rp - A(rs)) @ N, trans="T", check_finite=False)
        dy = dy + N @ solve_triangular(self.R, t, check_finite=False)
        dx = rs + (p @ Element(A.K, self.Q @ t - u) @ q.T).symmetric()
        ds = (rd - A.adjoint(dy)).with_free(0.0)
        return Point(dx.with_free(self.F_inverse @ (rp - A(dx))), dy, ds)
