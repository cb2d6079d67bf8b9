"""What session 4 builds, run by the package's solver. Conventions are those of `session1`."""

from contextlib import suppress
from itertools import islice

import numpy as np
from scipy.linalg import LinAlgError

from sdco.applications.testcases import Data, Triple
from sdco.core.arrays import Array
from sdco.core.cone import Cone
from sdco.core.problem import Point, Problem
from sdco.core.termination import measure
from sdco.course.conversions import (
    conic,
    data,
    direction,
    element,
    interior,
    interior_point,
    unpack,
)
from sdco.methods import big_m as enlarge
from sdco.methods import mehrotra
from sdco.methods.directions import NT
from sdco.research.subproblems import inner_solve


def solution(problem: Data) -> Triple:
    """(x, y, s) from `sdco.solve`, for the answers that need a subproblem solved."""
    result = inner_solve(*problem, tol=1e-10)
    if not np.abs(result.errors).max() <= 1e-5:
        raise ValueError(f"the subproblem was not solved. {result.message}")
    return result.x, result.y, result.s


def affine_point(problem: Data) -> Array:
    """A symmetric x with A x = b."""
    clean = conic(problem)
    return enlarge.affine_point(clean, 0.0 * clean.c, 0.0 * clean.b).x.vector


def big_m_problem(problem: Data, M1: float, M2: float) -> Data:
    """The enlarged problem (4.13)."""
    return data(enlarge.enlarged_problem(conic(problem), M1, M2))


def big_m_start(problem: Data, x0: Array, M1: float, M2: float) -> Triple:
    """A strictly feasible point of the enlarged problem, from x0 and y0 = 0."""
    return enlarge.enlarged_start(*_from(problem, x0), M1, M2).arrays()


def big_m(problem: Data, x0: Array, M1: float, M2: float) -> Triple | None:
    """A solution by algorithm 4.1.3, or None if the constants grow too large.

    This is the solver's own version, which raises them faster and further than the lesson does.
    """
    clean, z = _from(problem, x0)
    points = (step.z for step in enlarge.big_m(clean, z, M1, M2))
    return next((u.arrays() for u in points if measure(clean, u).error <= 1e-7), None)


def step_size(K: Cone, x: Array, dx: Array, beta: float) -> float:
    """A fraction beta of the step to the boundary, and at most 1."""
    return mehrotra.step_size(interior(K, x), element(K, dx, "dx"), beta)


def second_order_correction(K: Cone, z: Triple, p: Triple) -> Array:
    """The term g γ gᵀ of (4.27b), for the predicted direction p."""
    return mehrotra.second_order_correction(NT.at(interior_point(K, z)), direction(K, p)).vector


def centering_parameter(mu: float, predicted_mu: float, alpha: float) -> float:
    """σ of (4.32)."""
    return mehrotra.centering_parameter(mu, predicted_mu, alpha)


def ipc_step(problem: Data, z: Triple, beta: float) -> tuple[Triple, float]:
    """One iteration of algorithm 4.2.1: the next point and the next beta."""
    clean, u = unpack(problem, z)
    step = mehrotra.ipc_step(clean, u, beta, NT.at(u))
    return step.z.arrays(), mehrotra.safeguard(step.primal_step, step.dual_step)


def ipc(problem: Data, z: Triple, tol: float = 1e-8, max_iterations: int = 60) -> list[Triple]:
    """The iterates of algorithm 4.2.1, from z to the first with an error of at most tol."""
    iterates = [z]
    with suppress(LinAlgError):
        clean, u = unpack(problem, z)
        steps = islice(mehrotra.ipc(clean, u), max_iterations)
        while measure(clean, u).error > tol and (step := next(steps, None)):
            u = step.z
            iterates.append(u.arrays())
    return iterates


def _from(problem: Data, x0: Array) -> tuple[Problem, Point]:
    clean = conic(problem)
    return clean, Point(element(clean.K, x0, "x0"), np.zeros(len(clean.b)), clean.c)
