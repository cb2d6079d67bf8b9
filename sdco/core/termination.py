"""The evidence on which a run is judged: errors, certificates and growing iterates."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sdco.core.arrays import Array
from sdco.core.presolve import Presolved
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
    primal_objective: float
    dual_objective: float
    x_norm: float
    s_norm: float
    mu: float
    degree: int

    @property
    def gap(self) -> float:
        return (self.primal_objective - self.dual_objective) / self._objective_unit

    @property
    def complementarity(self) -> float:
        return self.degree * self.mu / self._objective_unit

    @cached_property
    def error(self) -> float:
        return max(self.primal_residual, self.dual_residual, abs(self.gap), self.complementarity)

    @property
    def _objective_unit(self) -> float:
        return 1 + abs(self.primal_objective) + abs(self.dual_objective)


def measure(problem: Problem, z: Point) -> Measures:
    """Everything about z that needs no eigenvalue."""
    rp, rd = problem.residuals(z)
    residuals = math.sqrt(rp @ rp) / problem.b_unit, rd.norm() / problem.c_unit
    objectives = problem.c.dot(z.x), float(problem.b @ z.y)
    return Measures(*residuals, *objectives, z.x.norm(), z.s.norm(), z.mu, problem.K.degree)


def in_users_units(presolved: Presolved, z: Point, seen: Measures) -> Measures:
    """The measures of the restored z, without restoring it. Dropped rows are not counted."""
    problem, original = presolved.problem, presolved.original
    x_unit, s_unit = float(presolved.x_unit), float(presolved.s_unit)
    unit = x_unit * s_unit
    rp = problem.residuals(z)[0] * (unit / presolved.y_unit)
    return Measures(
        primal_residual=math.sqrt(rp @ rp) / original.b_unit,
        dual_residual=seen.dual_residual * problem.c_unit * s_unit / original.c_unit,
        primal_objective=unit * seen.primal_objective,
        dual_objective=unit * seen.dual_objective,
        x_norm=x_unit * seen.x_norm,
        s_norm=s_unit * seen.s_norm,
        mu=unit * seen.mu,
        degree=seen.degree,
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
            x_outside / problem.b_unit,
            seen.dual_residual,
            s_outside / problem.c_unit,
            seen.gap,
            seen.complementarity,
        ]
    )


def certified(problem: Problem, z: Point, seen: Measures) -> Status | None:
    """The infeasibility that z proves, if any, for a presolved problem."""
    rp, rd = problem.residuals(z)
    gain = seen.dual_objective
    if gain > 1 and _proves(gain, (problem.c - rd).norm(), math.sqrt(z.y @ z.y)):
        return Status.PRIMAL_INFEASIBLE
    gain = -seen.primal_objective
    if gain > 1 and _proves(gain, float(np.linalg.norm(problem.b - rp)), seen.x_norm):
        return Status.DUAL_INFEASIBLE
    return None


def _proves(gain: float, defect: float, norm: float) -> bool:
    defect += math.ulp(1.0) * norm  # what rounding may have hidden
    return defect <= gain * min(CERTAIN, DECISIVE * gain / norm)


def growing(trace: Sequence[Measures]) -> tuple[bool, bool]:
    """Whether x, and whether s, is running away at the end of a run on a presolved problem.

    Where a solution exists the iterates settle as the error falls. Where none does, an error ε
    is bought with a norm near 1/ε. So an iterate runs away if its norm is above 1/√ε and has
    doubled during the last four decades of the error, or is as large as 1/residual.
    """
    last = trace[-1]
    recent = [seen for seen in trace if seen.error <= 1e4 * last.error] + list(trace[-2:])
    large = 1 / math.sqrt(max(last.error, CERTAIN))

    def runs_away(norms: list[float], residual: float) -> bool:
        return norms[-1] > large and (norms[-1] > 2 * min(norms) or norms[-1] * residual > 0.1)

    return (
        runs_away([seen.x_norm for seen in recent], last.primal_residual),
        runs_away([seen.s_norm for seen in recent], last.dual_residual),
    )
