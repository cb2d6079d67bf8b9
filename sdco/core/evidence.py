"""Test a solution or a certificate on the user's data, one constraint at a time.

A constraint is met if its residual is a small fraction of its own terms, so no unit and no large
number elsewhere has a say (Oettli and Prager's backward error). The size of an entry X_jk of a
positive semidefinite block is √(X_jj X_kk).

A constraint such as x_1 + x_2 = 0 has only terms that tend to zero, and no interior point meets
it in this sense. Its variables are set to zero, and the point must then pass without them.
"""

import numpy as np
from scipy.linalg import lapack

from sdco.core import tolerances
from sdco.core.algebra import Element
from sdco.core.arrays import Array
from sdco.core.problem import Operator, Point, Problem
from sdco.core.result import Status


def feasible(problem: Problem, z: Point, units: Element, tol: float) -> Point | None:
    """z with its negligible variables set to zero, if that meets every constraint."""
    x = _primal(problem.A, problem.b, z.x, units, tol)
    dual = None if x is None else _dual(problem.A, problem.c, z.y, z.s, units, tol)
    if x is None or dual is None:
        return None
    return z if x is z.x and dual[1] is z.s else Point(x, *dual)


def is_met(problem: Problem, side: str, z: Point, units: Element, tol: float) -> bool:
    """The same test for one side, "primal" or "dual"."""
    if side == "primal":
        return _primal(problem.A, problem.b, z.x, units, tol) is not None
    return _dual(problem.A, problem.c, z.y, z.s, units, tol) is not None


def certificate(problem: Problem, status: Status, z: Point, units: Element) -> Point | None:
    """The ray in z, scaled to an objective of 1, if it proves that one side is infeasible.

    The other side of z stands for a nearly feasible point. The objective must be well above what
    the ray's residual is worth at that point. If it is not, a smaller residual is demanded.
    """
    A, zero, clean = problem.A, 0.0 * problem.c, without_rounded_zeros(problem)
    x, y, s, tol = z.x, z.y, z.s, tolerances.RAY
    while tol >= tolerances.ROUNDING / 10:
        if status is Status.PRIMAL_INFEASIBLE:
            y, s = _dual(A, zero, y, s, units, tol) or (0 * y, zero)
            gain = float(min(problem.b @ y, clean.b @ y))
            terms = (np.abs(problem.b) + A.absolute(magnitudes(z.x))) @ np.abs(y)
        else:
            x = _primal(A, 0 * problem.b, x, units, tol) or zero
            gain = -max(problem.c.dot(x), clean.c.dot(x))
            costs = np.abs(problem.c.vector) + A.absolute.adjoint(np.abs(z.y)).vector
            terms = costs @ magnitudes(x).vector
        if not gain > 0:
            return None
        if gain < tolerances.GAIN * tol * terms:
            tol = gain / terms / tolerances.GAIN / 2
        elif status is Status.PRIMAL_INFEASIBLE:
            y = y / (problem.b @ y)
            return Point(zero, y, -A.adjoint(y).with_free(0.0))
        else:
            return Point((-1 / problem.c.dot(x)) * x, 0 * problem.b, zero)
    return None


def without_rounded_zeros(problem: Problem) -> Problem:
    """The problem with zeros where b and c seem to hold rounding errors; itself if they don't."""

    def cleaned(values: Array, constraint_of: Array) -> Array:
        smallest = np.ones(len(values))  # of 1 and the coefficients of each constraint
        np.minimum.at(smallest, constraint_of, np.abs(A.data))
        return np.where(np.abs(values) < tolerances.ROUNDED_ZERO * smallest, 0.0, values)

    b, c = problem.b, problem.c.vector
    if not any(u[np.abs(u) < tolerances.ROUNDED_ZERO].any() for u in (b, c)):
        return problem
    A = problem.A.matrix.tocoo()
    new_b, new_c = cleaned(b, A.row), cleaned(c, A.col)
    if np.array_equal(new_b, b) and np.array_equal(new_c, c):
        return problem
    return Problem(problem.A, new_b, Element(problem.K, new_c))


def worst_constraint(problem: Problem, z: Point, homogeneous: bool = True) -> tuple[str, float]:
    """The name and the relative residual of the constraint that z violates most. Those whose
    constant is zero count only if `homogeneous` is true."""
    (rp, rd), A = problem.residuals(z), problem.A.absolute
    costs = Element(problem.K, np.abs(problem.c.vector)) + A.adjoint(np.abs(z.y))
    primal_terms = np.abs(problem.b) + A(magnitudes(z.x))
    dual_terms = costs + magnitudes(costs + z.s)
    terms = np.append(primal_terms, dual_terms.vector)
    relative = np.abs(np.append(rp, rd.vector)) / np.where(terms > 0, terms, 1.0)
    relative *= homogeneous | (np.append(problem.b, problem.c.vector) != 0)
    k, m = int(np.argmax(relative)), len(rp)
    return f"constraint {k}" if k < m else f"dual constraint {k - m}", float(relative[k])


def term_sizes(problem: Problem, z: Point) -> tuple[Array, Array]:
    """For each entry of A(x) and of A*(y), the sum of the sizes of its terms."""
    A = problem.A.absolute
    return A(magnitudes(z.x)), A.adjoint(np.abs(z.y)).vector


def magnitudes(u: Element) -> Element:
    """The size of each entry of an element of the cone."""
    return Element.outer(u.K, np.sqrt(np.abs(u.diagonal())))


def _primal(A: Operator, b: Array, x: Element, units: Element, tol: float) -> Element | None:
    while True:
        terms = np.abs(b) + A.absolute(magnitudes(x))
        missed = ~(np.abs(b - A(x)) <= tol * terms)
        if not missed.any():
            return x
        if b[missed].any() or not np.isfinite(terms).all():
            return None
        x = _without(
            x, A.absolute.adjoint(1.0 * missed).vector > 0, x.diagonal() / units.diagonal()
        )


def _dual(
    A: Operator, c: Element, y: Array, s: Element, units: Element, tol: float
) -> tuple[Array, Element] | None:
    K = c.K
    while True:
        slack = c - A.adjoint(y)
        terms = Element(K, np.abs(c.vector)) + A.absolute.adjoint(np.abs(y))
        if (missed := _misses(slack, s, terms, tol)).any():
            parts = s, slack, tol * terms, Element(K, missed)
            s = Element.from_stacks(K, map(_better_slack, *(each.stacks for each in parts)))
            missed = _misses(slack, s, terms, tol)
        if not missed.any():
            return y, s
        if c.vector[missed].any() or not np.isfinite((terms + s).vector).all():
            return None
        y = np.where(A.absolute(Element(K, 1.0 * missed)) > 0, 0.0, y)
        s = _without(s, missed, s.diagonal() * units.diagonal())


def _misses(slack: Element, s: Element, terms: Element, tol: float) -> Array:
    return ~(np.abs((slack - s).vector) <= tol * (terms + magnitudes(terms + s)).vector)


def _better_slack(s: Array, slack: Array, allowed: Array, missed: Array) -> Array:
    """In a stack, c - A*(y) in the place of each block of s that misses it, if that is in the
    cone or within what is allowed of it."""
    if s.shape[-1] == 1:
        return np.where(missed, np.maximum(slack, 0.0), s)
    better, eye = s.copy(), np.eye(s.shape[-1])
    for k in np.flatnonzero(missed.any(axis=(1, 2))):
        for share in (0.9, 1e-4, 1e-8, 0.0):
            near = slack[k] + share * allowed[k] * eye
            if lapack.dpotrf(near + np.finfo(float).tiny * eye)[1]:
                break
            better[k] = near
    return better


def _without(u: Element, marked: Array, sizes: Array) -> Element:
    """u with zeros in the marked entries. To stay in the cone, X_jk takes row and column j with
    it, or k if that has the smaller size."""
    j, k = u.K._lines(np.flatnonzero(marked))
    kept = np.ones(len(sizes))
    kept[np.where(sizes[j] <= sizes[k], j, k)] = 0.0
    return Element(u.K, u.vector * Element.outer(u.K, kept).vector)
