"""The evidence on which a run is judged: errors, certificates and growing iterates."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sdco.core.arrays import Array
from sdco.core.problem import Point, Problem
from sdco.core.result import Status

# A certificate rules out every feasible point of norm below 1 / CERTAIN, on data of norm one.
CERTAIN = 1e-8
# Its defect must also be this small beside the infeasibility that it claims. The two are alike
# for a feasible problem with a huge solution, and for one that is only weakly infeasible.
DECISIVE = 1e-4


@dataclass(frozen=True)
class Measures:
    """How far an interior point is from solving a problem. Errors are relative, as in DIMACS."""

    primal_residual: float
    dual_residual: float
    gap: float
    complementarity: float
    primal_objective: float
    dual_objective: float
    x_norm: float
    s_norm: float
    mu: float

    @property
    def error(self) -> float:
        return max(self.primal_residual, self.dual_residual, abs(self.gap), self.complementarity)


def measure(problem: Problem, z: Point) -> Measures:
    """Everything about z that needs no eigenvalue."""
    rp, rd = problem.residuals(z)
    primal, dual = problem.c.dot(z.x), float(problem.b @ z.y)
    scale = 1 + abs(primal) + abs(dual)
    return Measures(
        primal_residual=math.sqrt(rp @ rp) / _one_plus_max(problem.b),
        dual_residual=rd.norm() / _one_plus_max(problem.c.vector),
        gap=(primal - dual) / scale,
        complementarity=z.x.dot(z.s) / scale,
        primal_objective=primal,
        dual_objective=dual,
        x_norm=z.x.norm(),
        s_norm=z.s.norm(),
        mu=z.mu,
    )


def dimacs_errors(problem: Problem, z: Point) -> Array:
    """The six errors of the seventh DIMACS challenge."""
    seen = measure(problem, z)
    x_outside, s_outside = (
        0.0 if u.is_interior() else max(0.0, -u.min_eigenvalue()) for u in (z.x, z.s)
    )
    return np.array(
        [
            seen.primal_residual,
            x_outside / _one_plus_max(problem.b),
            seen.dual_residual,
            s_outside / _one_plus_max(problem.c.vector),
            seen.gap,
            seen.complementarity,
        ]
    )


def certified(problem: Problem, z: Point, seen: Measures) -> Status | None:
    """The infeasibility that z proves, if any, for a presolved problem."""
    gain = seen.dual_objective
    if gain > 1 and _proves(gain, (problem.A.adjoint(z.y) + z.s).norm(), math.sqrt(z.y @ z.y)):
        return Status.PRIMAL_INFEASIBLE
    gain = -seen.primal_objective
    if gain > 1 and _proves(gain, float(np.linalg.norm(problem.A(z.x))), seen.x_norm):
        return Status.DUAL_INFEASIBLE
    return None


def _proves(gain: float, defect: float, norm: float) -> bool:
    defect += math.ulp(1.0) * norm  # what rounding may have hidden
    return defect <= gain * min(CERTAIN, DECISIVE * gain / norm)


def growing(trace: Sequence[Measures]) -> tuple[bool, bool]:
    """Whether x, and whether s, is running away at the end of a run on a presolved problem.

    Where a solution exists the iterates settle as the error falls. Where none does, an error ε
    is bought with a norm near 1/ε. So an iterate runs away if its norm is above 1/√ε and has
    doubled during the last four decades of the error.
    """
    last = trace[-1]
    recent = [seen for seen in trace if seen.error <= 1e4 * last.error] + list(trace[-2:])
    large = 1 / math.sqrt(max(last.error, CERTAIN))
    return (
        last.x_norm > max(large, 2 * min(seen.x_norm for seen in recent)),
        last.s_norm > max(large, 2 * min(seen.s_norm for seen in recent)),
    )


def _one_plus_max(vector: Array) -> float:
    return 1 + float(np.abs(vector).max(initial=0.0))
