"""How far a point is from solving a problem: residuals, objectives and the DIMACS errors."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sdco.core.algebra import Element
from sdco.core.arrays import Array
from sdco.core.presolve import Presolved
from sdco.core.problem import Point, Problem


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
        return max(self.primal_residual, self.dual_residual, self.gap_error)

    @property
    def gap_error(self) -> float:
        return max(abs(self.gap), self.complementarity)

    @property
    def absolute_gap(self) -> float:
        return self.gap_error * self._objective_unit

    @property
    def norms(self) -> tuple[float, float]:
        return self.x_norm, self.s_norm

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
    x_unit, s_unit = presolved.x_unit, presolved.s_unit
    unit, (rp, rd) = presolved.value_unit, problem.residuals(z)

    def norm(units: Array, u: Element, own: float) -> float:
        return float(np.linalg.norm(units * u.vector) if units.ndim else units * own)

    return Measures(
        primal_residual=float(np.linalg.norm(rp * (unit / presolved.y_unit))) / original.b_unit,
        dual_residual=norm(s_unit, rd, seen.dual_residual * problem.c_unit) / original.c_unit,
        primal_objective=unit * seen.primal_objective,
        dual_objective=unit * seen.dual_objective,
        x_norm=norm(x_unit, z.x, seen.x_norm),
        s_norm=norm(s_unit, z.s, seen.s_norm),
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
