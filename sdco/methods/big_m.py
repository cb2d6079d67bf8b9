"""Section 4.1: make a strictly feasible point by enlarging the problem.

One construction gives the three algorithms. M1 prices the violation η of the dual cone and is
needed when s0 is outside it (4.1.1); M2 prices the violation ξ2 of the primal cone and is needed
when x0 is outside it (4.1.2); algorithm 4.1.3 has both. An M that is not needed is None.
"""

from contextlib import suppress
from dataclasses import replace

import numpy as np
import scipy.sparse as sp
from scipy.linalg import LinAlgError

from sdco.core.algebra import Element
from sdco.core.arrays import Array
from sdco.core.cone import Cone
from sdco.core.problem import Iterate, Iterates, Point, Problem
from sdco.methods.centering import center_and_follow
from sdco.methods.directions import NT, ScalingRule

GROWTH = 100.0  # the factor by which an M is increased
ROUNDS = 8  # the number of enlarged problems after which M is too large
MARGIN = 1e-6  # a start closer to the boundary than this, beside its norm, counts as outside


def affine_point(problem: Problem, x: Element, y: Array) -> Point:
    """The point nearest to (x, y) that satisfies the equations, with no regard for the cone.

    The change in x is a combination of the a_i, so it is symmetric without (4.2b).
    """
    A = problem.A
    gram = A.gram_factor()
    for _ in range(2):  # the second pass removes the rounding error of the first
        x = x + A.adjoint(gram.solve(problem.b - A(x), np.empty(0))[0])
    if problem.K.f:
        y = y + np.linalg.lstsq(A.free_columns.T, (problem.c - A.adjoint(y)).free)[0]
    return Point(x, y, problem.slack(y))


def enlarged_problem(problem: Problem, M1: float | None, M2: float | None) -> Problem:
    """Problem (4.13) in (x, ξ1, ξ2). Without M2 it is (4.6), and without M1 it is (4.9)."""
    K, e = problem.K, Element.identity(problem.K)
    A = sp.block_array(
        [
            [problem.A.matrix, sp.csr_array(np.outer(problem.A(e), [0.0, -1.0]))],
            [sp.csr_array(-e.vector[None, :]), sp.csr_array([[-1.0, K.degree]])],
        ],
        format="csr",
    )
    b = np.append(problem.b, -(M1 or 0.0))
    c = np.append(problem.c.vector, [0.0, (M2 or 0.0) - problem.c.dot(e)])
    cone, rows, columns = _in_use(problem, M1, M2)
    return Problem.of(A[rows][:, columns], b[rows], c[columns], cone)


def enlarged_start(problem: Problem, z: Point, M1: float | None, M2: float | None) -> Point:
    """The strictly feasible point (4.14) and (4.17), from a z that satisfies the equations."""
    e = Element.identity(problem.K)
    xi2, eta = shift(z.x) if M2 else 0.0, shift(z.s) if M1 else 0.0
    x, s = z.x + xi2 * e, z.s + eta * e
    cone, rows, columns = _in_use(problem, M1, M2)
    return Point(
        Element(cone, np.append(x.vector, [(M1 or 0.0) - e.dot(z.x), xi2])[columns]),
        np.append(z.y, eta)[rows],
        Element(cone, np.append(s.vector, [eta, (M2 or 0.0) - e.dot(s)])[columns]),
    )


def shift(x: Element) -> float:
    """A t that puts x + t e well inside the cone."""
    return 1 + max(0.0, -x.min_eigenvalue())


def first_m(problem: Problem, z: Point) -> tuple[float | None, float | None]:
    """M1 and M2 as far as they are needed at z, large enough for (4.14) and (4.17)."""
    e = Element.identity(problem.K)
    x_inside, s_inside = (u.min_eigenvalue() > MARGIN * (1 + u.norm()) for u in (z.x, z.s))
    M1, M2 = (10 * e.dot(u + shift(u) * e) for u in (z.x, z.s))
    return None if s_inside else M1, None if x_inside else M2


def big_m(
    problem: Problem,
    z: Point,
    M1: float | None,
    M2: float | None,
    scaling_at: ScalingRule = NT.at,
) -> Iterates:
    """Algorithms 4.1.1 to 4.1.3, from a z that satisfies the equations.

    Iterates are yielded without their extra entries. Their residuals are then multiples of ξ2
    and η, so the caller's stopping test is the successful one, η = ξ2 = 0, of step 2.
    """
    e = Element.identity(problem.K)
    for _ in range(ROUNDS):  # steps 3 and 4
        enlarged, start = enlarged_problem(problem, M1, M2), enlarged_start(problem, z, M1, M2)
        columns = _in_use(problem, M1, M2)[2]
        yield Iterate(_original(problem, start, columns), "start")
        eta_stays = xi_stays = False
        with suppress(LinAlgError):  # rounding has ended this solve; a larger M may still help
            for iterate in center_and_follow(enlarged, start, scaling_at):  # step 1
                u = _original(problem, iterate.z, columns)
                yield replace(iterate, z=u)
                # By complementarity η > 0 needs <e, x> = M1, and ξ2 > 0 needs <e, s> = M2.
                eta_stays = M1 is not None and e.dot(u.x) > 0.99 * M1
                xi_stays = M2 is not None and e.dot(u.s) > 0.99 * M2
                solved = iterate.z.mu < 1e-8 * (1 + abs(enlarged.c.dot(iterate.z.x)))
                if solved and (eta_stays or xi_stays):
                    break
        if not (eta_stays or xi_stays):
            return
        M1 = M1 and M1 * (GROWTH if eta_stays else 1)  # step 5
        M2 = M2 and M2 * (GROWTH if xi_stays else 1)  # step 6


def _in_use(problem: Problem, M1: float | None, M2: float | None) -> tuple[Cone, Array, Array]:
    """The enlarged cone, and which rows and columns of (4.13) it uses, free entries last."""
    K = problem.K
    extra = K.size + np.flatnonzero([M1 is not None, M2 is not None])
    columns = np.insert(np.arange(K.size), K.size - K.f, extra)
    return Cone(K.s, K.l + len(extra), K.f), np.arange(len(problem.b) + (M1 is not None)), columns


def _original(problem: Problem, z: Point, columns: Array) -> Point:
    K, own = problem.K, columns < problem.K.size
    return Point(Element(K, z.x.vector[own]), z.y[: len(problem.b)], Element(K, z.s.vector[own]))
