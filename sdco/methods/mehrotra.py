"""Section 4.2: the infeasible predictor-corrector algorithm, after Mehrotra."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from scipy.linalg import LinAlgError

from sdco.core.algebra import Element, solve_lyapunov, step_to_boundary
from sdco.core.equilibration import line_spread
from sdco.core.problem import Iterate, Iterates, Point, Problem
from sdco.methods.central_path import SMALLEST_STEP, shortened
from sdco.methods.directions import NT, NewtonSystem, Scaling, ScalingRule

LARGE_LINEAR = 60  # variables from which a linear program is worth a better start
LARGE_BLOCK = 10  # and the order of a block from which a semidefinite one is


def cold_start(problem: Problem) -> Point:
    """The start of algorithm 4.2.1 when the user gives none."""
    if not problem.K.s and problem.K.l > LARGE_LINEAR:
        with suppress(LinAlgError), np.errstate(all="ignore"):
            if (z := least_squares_start(problem)).is_finite():
                return z
    if max(problem.K.s, default=0) > LARGE_BLOCK:
        return feasible_start(problem) or default_start(problem)
    return default_start(problem)


def feasible_start(problem: Problem) -> Point | None:
    """A multiple of e that meets A(x) = b, if there is one: as with a fixed diagonal or trace."""
    e = Element.identity(problem.K)
    image = problem.A(e)
    if not image @ problem.b > 0:
        return None
    t = float(image @ problem.b / (image @ image))
    if not np.allclose(t * image, problem.b):
        return None
    return Point(t * e, np.zeros(len(image)), (1 + problem.c.norm()) * e)


def default_start(problem: Problem) -> Point:
    """Multiples of e that should outweigh a solution, for data scaled to norm one.

    The rule is that of SDPT3 (Toh, Todd and Tütüncü). Where A is weak in some line of a block,
    y must be large to act there, and makes s large in the others. Too large a start costs an
    iteration or two, and too small a one many. So s gets a further factor on large blocks: if the
    primal problem has no interior, the error that can be reached falls as 1/‖s‖.
    """
    e, n = Element.identity(problem.K), max(problem.K.s, default=1)
    xi = max(10.0, n)
    weakness = 1.0 if problem.is_linear else line_spread(problem.A.matrix, problem.K)
    eta = max(10.0, math.sqrt(n), 1 + problem.c.norm(), min(weakness, 50) ** 2)
    return Point(xi * e, np.zeros(len(problem.b)), eta * min(max(n / 5, 1), 30) * e)


def least_squares_start(problem: Problem) -> Point:
    """For a linear program: the shortest x and s that meet the equations, moved into the cone.

    The rule is that of Mehrotra, "On the implementation of a primal-dual interior point method".
    """
    A, e = problem.A, Element.identity(problem.K)
    M = A.schur_factor(e, e)
    multipliers, free = M.solve(problem.b, 0 * e.free)
    y = M.solve(A(problem.c.with_free(0.0)), problem.c.free)[0]
    x, s = A.adjoint(multipliers).with_free(free), problem.slack(y)
    x, s = (u + (1e-4 + max(-1.5 * u.min_eigenvalue(), 0.0)) * e for u in (x, s))
    gap = x.dot(s)
    return Point(x + gap / (2 * s.dot(e)) * e, y, s + gap / (2 * x.dot(e)) * e)


def step_size(x: Element, dx: Element, beta: float) -> float:
    """A fraction beta of the way to the boundary, and at most 1 (4.31c)."""
    return min(1.0, beta * step_to_boundary(x, dx))


def safeguard(primal_step: float, dual_step: float) -> float:
    """The next beta: long steps earn the right to go nearer to the boundary."""
    return 0.9 + 0.09 * min(primal_step, dual_step)


def centering_parameter(mu: float, predicted_mu: float, alpha: float) -> float:
    """σ of (4.32), where alpha is the smaller step size of the prediction."""
    exponent = max(1.0, 3 * alpha**2) if mu > 1e-6 else 1.0
    return min(1.0, max(predicted_mu, 0.0) / mu) ** exponent if mu > 0 else 0.0


def second_order_correction(scaling: Scaling, p: Point) -> Element:
    """What the product of the predicted px and ps adds to the right-hand side rs."""
    if isinstance(scaling, NT):
        gamma = -solve_lyapunov(scaling.sigma, scaling.scaled_product(p))  # (4.25)
        return (scaling.g @ gamma @ scaling.g.T).symmetric()  # (4.26)
    return -(p.x @ (p.s @ scaling.s.inverse)).symmetric()


@dataclass(frozen=True)
class Rules:
    """The three heuristics of algorithm 4.2.1, which an experiment may replace."""

    step_size: Callable[[Element, Element, float], float] = step_size
    centering_parameter: Callable[[float, float, float], float] = centering_parameter
    correction: Callable[[Scaling, Point], Element | None] = second_order_correction


STANDARD = Rules()
# Mehrotra's own exponent in (4.32). It suits linear programs, and harms some semidefinite ones.
LINEAR = Rules(centering_parameter=lambda mu, predicted, _: min(1.0, predicted / mu) ** 3)


def rules_for(problem: Problem) -> Rules:
    return LINEAR if problem.is_linear and problem.K.degree else STANDARD


def ipc_step(
    problem: Problem, z: Point, beta: float, scaling: Scaling, rules: Rules = STANDARD
) -> Iterate:
    """Steps 2 to 6 of algorithm 4.2.1."""
    newton = NewtonSystem(problem, z, scaling)

    p = newton.prediction()  # step 2
    alphas = rules.step_size(z.x, p.x, beta), rules.step_size(z.s, p.s, beta)
    sigma = rules.centering_parameter(z.mu, z.moved(p, *alphas).mu, min(alphas))  # step 3

    d = newton.direction(sigma * z.mu, rules.correction(scaling, p))  # step 4
    beta = safeguard(*alphas)  # step 5
    alphas = rules.step_size(z.x, d.x, beta), rules.step_size(z.s, d.s, beta)
    while not (moved := z.moved(d, *alphas)).is_interior():  # (4.31c) is only an estimate
        alphas = shortened(alphas[0], 0.9), shortened(alphas[1], 0.9)
    return Iterate(moved, "ipc", *alphas, sigma)  # step 6


def ipc(
    problem: Problem, z: Point, scaling_at: ScalingRule = NT.at, rules: Rules = STANDARD
) -> Iterates:
    """Algorithm 4.2.1, from any z with x and s in the strict cone. Step 1 is the caller's."""
    beta = 0.9
    while True:
        iterate = ipc_step(problem, z, beta, scaling_at(z), rules)
        z, alphas = iterate.z, (iterate.primal_step, iterate.dual_step)
        if max(alphas) < SMALLEST_STEP:
            return
        beta = safeguard(*alphas)  # step 7
        yield iterate
