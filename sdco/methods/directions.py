"""Chapter 1: the NT and HKM directions.

Both solve a system of the form (1.22),

    A*(dy) + ds = rd,    A(dx) = rp,    dx + W(ds) = rs,

and differ in the weighting W(ds), the symmetric part of `left ds right`.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg import solve_triangular

from sdco.core.algebra import Element, diagonal_power, svd
from sdco.core.arrays import Array
from sdco.core.linear import SchurFactor, refine
from sdco.core.problem import Operator, Point, Problem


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

    def scaled_product(self, d: Point) -> Element:
        """The symmetric part of g⁻¹ dx ds g: the term that Newton's method drops."""
        return (self.g_inverse @ d.x @ d.s @ self.g).symmetric()


@dataclass(frozen=True, eq=False)
class HKM:
    """The HKM scaling: take dx from the plain Newton equation (1.17), then symmetrize it."""

    x: Element
    s_inverse: Element

    @classmethod
    def at(cls, z: Point) -> "HKM":
        return cls(z.x, z.s.inverse)

    @property
    def sides(self) -> tuple[Element, Element]:
        return self.x, self.s_inverse


Scaling = NT | HKM
ScalingRule = Callable[[Point], Scaling]


class NewtonSystem:
    """The system (1.22) at a point z, factored once for any number of targets."""

    def __init__(self, problem: Problem, z: Point, scaling: Scaling) -> None:
        self.A, self.z = problem.A, z
        self.rp, self.rd = problem.residuals(z)  # (1.16)
        self.left, self.right = scaling.sides
        M = self.A.schur_matrix(self.left, self.right)  # (1.29)
        self.M = SchurFactor(M, self.A.free_columns)

    def direction(self, mu: float, correction: Element | None = None) -> Point:
        """The direction towards the central point z(mu)."""
        rs = mu * self.z.s.inverse - self.z.x.with_free(0.0)
        if correction is not None:
            rs = rs + correction  # (4.27b)
        return refine(self.A, self.eliminate, self.rp, self.rd, rs)

    def eliminate(self, rp: Array, rd: Element, rs: Element) -> Point:
        """The first way to dy: the Cholesky factorization of M."""
        dy, dx_free = self.M.solve(rp + self.A(self.W(rd) - rs), rd.free)  # (1.28)
        ds = (rd - self.A.adjoint(dy)).with_free(0.0)
        dx = (rs - self.W(ds)).with_free(dx_free)
        return Point(dx, dy, ds)

    def W(self, ds: Element) -> Element:
        return (self.left @ ds @ self.right).symmetric()


def eliminate_by_qr(A: Operator, nt: NT, rp: Array, rd: Element, rs: Element) -> Point:
    """The second way to dy: (1.27) as a least-squares problem, without free variables.

    Column k of B is gᵀ a_k g, so that M = BᵀB. Factoring B rather than M halves the digits
    lost, but B is dense and has m n² entries, so `sdco.solve` takes the first way.
    """
    g, K = nt.g, A.K
    B = np.column_stack([(g.T @ Element(K, a) @ g).vector for a in A.matrix.toarray()])
    u = (g.T @ rd @ g - nt.g_inverse @ rs @ nt.g_inverse.T).vector
    Q, R = np.linalg.qr(B)
    t = Q.T @ u + solve_triangular(R, rp, trans="T")  # BᵀB dy = rp + Bᵀu, with t = R dy
    dy = solve_triangular(R, t)
    dx = (g @ Element(K, Q @ t - u) @ g.T).symmetric()
    return Point(dx, dy, rd - A.adjoint(dy))
