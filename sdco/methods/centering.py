"""Chapter 3: from any strictly feasible point to the neighbourhood of the central path."""

import math

import numpy as np

from sdco.core.algebra import Element
from sdco.core.problem import Iterate, Iterates, Point, Problem
from sdco.methods.central_path import THETA, predictor_corrector, proximity, shortened
from sdco.methods.directions import NT, NewtonSystem, ScalingRule


def barrier(x: Element) -> float:
    """ψ(x), minus the logarithm of the determinant; infinite outside the strict cone."""
    if not x.is_interior():
        return math.inf
    return -2 * sum(float(np.log(np.diagonal(L, 0, 1, 2)).sum()) for L in x.cholesky.stacks)


def merit(z: Point, mu: float) -> float:
    """φ_μ(z) of (3.1). x and s are tested apart, since x s is positive when both are negative."""
    return z.x.dot(z.s) + mu * (barrier(z.x) + barrier(z.s))


def merit_gradient(z: Point, mu: float) -> Point:
    """The gradient (3.3)."""
    return Point(z.s - mu * z.x.inverse, np.zeros_like(z.y), z.x - mu * z.s.inverse)


def merit_hessian(z: Point, mu: float, d: Point) -> Point:
    """The Hessian (3.3) applied to d. Its last block has ds where the notes print dx."""
    x_part = mu * (z.x.inverse @ d.x @ z.x.inverse) + d.s
    return Point(x_part, np.zeros_like(z.y), d.x + mu * (z.s.inverse @ d.s @ z.s.inverse))


def line_search(z: Point, d: Point, omega: float = 1e-4) -> float:
    """The largest of 1, 1/2, 1/4, ... that passes the test (3.6)."""
    start, slope = merit(z, z.mu), -4 * z.mu * proximity(z) ** 2  # (3.4)
    alpha = 1.0
    while not merit(z.moved(d, alpha), z.mu) <= start + omega * alpha * slope:
        alpha = shortened(alpha, 0.5)
    return alpha


def centering(
    problem: Problem,
    z: Point,
    scaling_at: ScalingRule = NT.at,
    theta: float = THETA,
    tau: float = 0.99,
) -> Iterates:
    """Algorithm 3.1.3, which ends with the first point in V(theta)."""
    full_step_radius = math.sqrt(2 * tau**2 / (1 + 2 * tau**2))
    while (delta := proximity(z)) > theta:
        d = NewtonSystem(problem, z, scaling_at(z)).direction(z.mu)  # step 1
        alpha = 1.0 if delta <= full_step_radius else line_search(z, d)  # step 2
        z = z.moved(d, alpha)  # step 3
        yield Iterate(z, "centering", alpha, alpha, sigma=1.0)


def center_and_follow(problem: Problem, z: Point, scaling_at: ScalingRule = NT.at) -> Iterates:
    """Algorithm 3.1.3 and then algorithm 2.2.1: a solver for any strictly feasible start."""
    for iterate in centering(problem, z, scaling_at):
        z = iterate.z
        yield iterate
    yield from predictor_corrector(problem, z, scaling_at)
