"""Chapter 2: follow the central path from a strictly feasible point."""

import math

from scipy.linalg import LinAlgError

from sdco.core.problem import Iterate, Iterates, Point, Problem
from sdco.methods.directions import NT, NewtonSystem, Scaling, ScalingRule

THETA = 1 / 3  # the radius of the neighbourhood V(θ)
MAX_STEP = 0.999  # (2.8) can round to 1, and a full predictor step ends on the boundary
SMALLEST_STEP = 1e-10  # a search that gets this far has met rounding errors


def proximity(z: Point, mu: float | None = None) -> float:
    """δ_μ(z) of (2.4), or δ(z) of (2.6) if no mu is given.

    No weight is needed: ‖v‖² = <x, s> and ‖v⁻¹‖² = <x⁻¹, s⁻¹>. Near the path that expansion
    cancels, and Lsᵀ Lx, whose singular values are the eigenvalues of v, stands in for v.
    """
    mu, degree = z.mu if mu is None else mu, z.x.K.degree
    if not degree:
        return 0.0
    if mu <= 0:  # by rounding, even where x and s still have Cholesky factors
        raise LinAlgError("μ is not positive")
    square = (mu * z.x.inverse.dot(z.s.inverse) - 2 * degree + degree * z.mu / mu) / 4
    if square > 1e-3:
        return math.sqrt(square)
    v = z.s.cholesky.T @ z.x.cholesky
    v_inverse = z.s.inverse_cholesky @ z.x.inverse_cholesky.T
    return (math.sqrt(mu) * v_inverse - (1 / math.sqrt(mu)) * v).norm() / 2


def predictor_step_size(z: Point, d: Point, nt: NT) -> float:
    """The step (2.8) along the affine-scaling direction d, which ends in V(1/3)."""
    return 2 / (1 + math.sqrt(1 + 13 * nt.scaled_product(d).norm() / z.mu))


def corrector(problem: Problem, z: Point, scaling_at: ScalingRule = NT.at) -> Point:
    """A full step towards the central point z(μ(z))."""
    return z.moved(NewtonSystem(problem, z, scaling_at(z)).direction(z.mu))


def predictor(problem: Problem, z: Point, scaling_at: ScalingRule = NT.at) -> tuple[Point, float]:
    """A step towards the solution, and its size."""
    scaling = scaling_at(z)
    d = NewtonSystem(problem, z, scaling).direction(0.0)
    nt = scaling if isinstance(scaling, NT) else NT.at(z)
    alpha = min(predictor_step_size(z, d, nt), MAX_STEP)
    return z.moved(d, alpha), alpha


def predictor_corrector(problem: Problem, z: Point, scaling_at: ScalingRule = NT.at) -> Iterates:
    """Algorithm 2.2.1, from z in V(1/3). Its stopping test is the caller's."""
    while True:
        z = corrector(problem, z, scaling_at)  # step 2
        z, alpha = predictor(problem, z, scaling_at)  # step 3
        yield Iterate(z, "predictor-corrector", alpha, alpha, sigma=0.0)


def iteration_bound(degree: int, mu0: float, epsilon: float) -> int:
    """The number of iterations (2.9) within which algorithm 2.2.1 has μ(z) <= epsilon."""
    return max(0, math.ceil((1 + math.sqrt(1 + 13 * degree / 2)) * math.log(mu0 / epsilon)))


def centrality(z: Point) -> float:
    """λ_min(x s) / μ(z): 1 on the central path, and 0 on the boundary of the cone or beyond."""
    if not z.is_interior():
        return 0.0
    return (z.x.cholesky.T @ z.s @ z.x.cholesky).min_eigenvalue() / z.mu


def wide_step(problem: Problem, z: Point, scaling: Scaling, sigma: float, gamma: float) -> Iterate:
    """Aim at sigma μ(z), and go as far as the wide neighbourhood centrality >= gamma allows."""
    d = NewtonSystem(problem, z, scaling).direction(sigma * z.mu)
    alpha = 1.0
    while not centrality(z.moved(d, alpha)) >= gamma:
        alpha = shortened(alpha, 0.8)
    return Iterate(z.moved(d, alpha), "large-step", alpha, alpha, sigma)


def large_step(problem: Problem, z: Point, scaling_at: ScalingRule = NT.at) -> Iterates:
    """The large-step algorithm of section 2.2.2, with a neighbourhood wide enough to hold z."""
    sigma, gamma = 0.1, min(0.1, centrality(z) / 2)
    while True:
        iterate = wide_step(problem, z, scaling_at(z), sigma, gamma)
        z = iterate.z
        yield iterate


def shortened(alpha: float, factor: float) -> float:
    """The next trial of a backtracking search."""
    if alpha < SMALLEST_STEP:
        raise LinAlgError("no step is acceptable")
    return factor * alpha
