"""The homogeneous self-dual embedding (Ye, Todd and Mizuno, 1994), which is not in the notes.

Two further variables τ, κ >= 0 turn the optimality conditions into the homogeneous equations

    A(x) = τ b,    A*(y) + s = τ c,    b·y - <c, x> = κ.

These always have a solution with <x, s> = τ κ = 0, and the central path leads to one. If τ > 0
there, (x, y, s) / τ is optimal. If κ > 0, then y or x is a certificate of infeasibility. If both
vanish, the problem is ill-posed. The residuals fall at the same rate as μ, so the iterates stay
bounded whenever a solution exists, even if the problem has no strictly feasible point.

Any positive multiple of (x, y, s, τ, κ) is as good as the point itself, so we divide by τ after
each step. Then τ is 1, and z = (x, y, s) is an iterate like that of any other method.
"""

from dataclasses import dataclass

from sdco.core.algebra import Element, step_to_boundary
from sdco.core.problem import Iterate, Iterates, Point, Problem
from sdco.methods.central_path import SMALLEST_STEP, shortened
from sdco.methods.directions import NT, NewtonSystem, Scaling, ScalingRule
from sdco.methods.mehrotra import second_order_correction

# This run is for problems on which long steps have failed, so it stays near the central path.
BETA = 0.8  # the fraction of the way to the boundary that a step may go
LEAST_SIGMA = 0.1


@dataclass(frozen=True, eq=False)
class Direction:
    """The changes of z, τ and κ."""

    z: Point
    tau: float
    kappa: float


class EmbeddedSystem:
    """Newton's equations of the embedding at (z, 1, κ). They use the Schur matrix of (1.22)."""

    def __init__(self, problem: Problem, z: Point, kappa: float, scaling: Scaling) -> None:
        self.problem, self.z, self.kappa, self.scaling = problem, z, kappa, scaling
        self.newton = NewtonSystem(problem, z, scaling, careful=True)
        self.mu = (z.x.dot(z.s) + kappa) / (problem.K.degree + 1)
        # The change of z for a unit change of τ solves (1.22) with the right side (b, c, 0). Near
        # a solution W(c) is huge, so we solve for its difference from z, using x + W(s) = 2 x.
        self.per_tau = z.moved(self.newton.solve(-2.0 * z.x.with_free(0.0)))

    def direction(self, sigma: float, predicted: Direction | None = None) -> Direction:
        """Aim at σ μ, and at σ times each residual. A prediction gives the second-order terms."""
        z, kappa, target = self.z, self.kappa, sigma * self.mu
        rs, rk = target * z.s.inverse - z.x.with_free(0.0), target - kappa
        if predicted:
            rs = rs + second_order_correction(self.scaling, predicted.z)
            rk -= predicted.tau * predicted.kappa
        # The direction if τ stood still. `solve` removes the whole residuals, and we want to
        # remove 1 − σ of them. The system is linear, so we scale rs up and the solution down.
        stretch = 1 / (1 - sigma)
        d = self.newton.solve(stretch * rs).divided(stretch)
        rg = (1 - sigma) * (kappa + self.gap(z))  # the third equation decides the change of τ
        d_tau = (rg + rk + self.gap(d)) / (kappa - self.gap(self.per_tau))
        return Direction(d.moved(self.per_tau, d_tau), d_tau, rk - kappa * d_tau)

    def gap(self, z: Point) -> float:
        return self.problem.c.dot(z.x) - float(self.problem.b @ z.y)

    def step_size(self, d: Direction, beta: float) -> float:
        """A fraction beta of the way to where x, s, τ or κ meets its boundary, and at most 1."""
        steps = [step_to_boundary(self.z.x, d.z.x), step_to_boundary(self.z.s, d.z.s)]
        steps += [-u / du for u, du in ((1.0, d.tau), (self.kappa, d.kappa)) if du < 0]
        return min(1.0, beta * min(steps))


def unit_start(problem: Problem) -> Point:
    """x = s = e. The embedding needs no start that outweighs a solution."""
    e = Element.identity(problem.K)
    return Point(e, 0.0 * problem.b, e)


def homogeneous(problem: Problem, z: Point, scaling_at: ScalingRule = NT.at) -> Iterates:
    """Mehrotra's predictor-corrector on the embedding, from any x and s in the strict cone."""
    kappa = z.mu or 1.0
    while True:
        system = EmbeddedSystem(problem, z, kappa, scaling_at(z))
        predicted = system.direction(0.0)
        alpha = system.step_size(predicted, 1.0)
        sigma = max((1 - alpha) ** 3, LEAST_SIGMA)

        d = system.direction(sigma, predicted)
        alpha = system.step_size(d, BETA)
        while not (moved := z.moved(d.z, alpha).divided(1 + alpha * d.tau)).is_interior():
            alpha = shortened(alpha, 0.9)  # the step to the boundary is only an estimate
        if alpha < SMALLEST_STEP:
            return
        z, kappa = moved, (kappa + alpha * d.kappa) / (1 + alpha * d.tau)
        yield Iterate(z, "homogeneous", alpha, alpha, sigma)
