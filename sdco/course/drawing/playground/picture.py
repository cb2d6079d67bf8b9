"""The playground as a scene: it runs the algorithm, moves the panels, and says what they show."""

import math
from collections.abc import Mapping
from functools import lru_cache
from typing import Any, cast

import numpy as np
import scipy.sparse as sp
from matplotlib.figure import Figure

from sdco.core.arrays import Array
from sdco.core.problem import Problem
from sdco.core.result import Record, Result, Status
from sdco.course.drawing.playground import sets
from sdco.course.drawing.playground.algorithms import (
    MEASURED,
    Algorithm,
    NoRun,
    Run,
    run,
)
from sdco.course.drawing.playground.panels import History, Plane
from sdco.course.drawing.playground.setting import Setting
from sdco.views.plane.feasible_set import FeasibleSet, Path
from sdco.views.runs import column
from sdco.views.stage import State

SIZE = (11.8, 5.7)
INFEASIBLE_SIDE = {Status.PRIMAL_INFEASIBLE: "x", Status.DUAL_INFEASIBLE: "y"}


class Playground:
    """Draws on a figure what stays. Calling it with the values of the controls moves the rest."""

    def __init__(self, figure: Figure, setting: Setting, algorithms: Mapping[str, Algorithm]):
        self.setting, self.algorithms = setting, algorithms
        axes = figure.subplot_mosaic("yd;ya;ye", width_ratios=(1, 0.85), height_ratios=(4, 3, 5))
        first = setting.own_set or sets.feasible_set(sets.NAMES[0])
        sizes = sets.sizes(first, setting.b(setting.angle), setting.window.mean(axis=1))
        self.plane = Plane(axes["y"], setting)
        self.history = History(axes["d"], axes["a"], axes["e"], sizes)
        self._path = lru_cache(maxsize=1)(self._find_path)
        self._run = lru_cache(maxsize=1)(self._find_run)

    def __call__(
        self, algorithm: str, y1: float, y2: float, angle: float, iteration: int, shape: str = ""
    ) -> State:
        feasible = self.setting.own_set or sets.feasible_set(shape)
        found, path = self._run(feasible, algorithm, y1, y2, angle), self._path(feasible, angle)
        self.plane.show_problem(feasible, angle, path, np.array([y1, y2]))
        opening = f"Start at y = ({y1:z.4g}, {y2:z.4g}), with b at {angle:z.0f}°"
        if isinstance(found, str):
            self.plane.show_run(None, 0)
            self.history.clear()
            return State(f"{opening}. It stops at iteration 0. {found}", ends={"iteration": 0})
        result = found.result
        k = min(iteration, result.iterations)
        self.plane.show_run(found, k)
        self.history.show(found, feasible, k)
        first: Any = result.history[0]
        is_given = np.allclose(
            first.y, [y1, y2], rtol=1e-7, atol=1e-9 * np.ptp(self.setting.window)
        )
        opening += " and" if is_given else ". The solver takes a start of its own, with"
        opening += f" δ = {round(first.proximity, 2):.3g}."
        facts = f"Iteration {k} of {result.iterations}: {_facts(result.history[k])}."
        ending = f" {_ending(found, feasible)}" if k == result.iterations else ""
        return State(f"{opening} {facts}{ending}", ends={"iteration": result.iterations})

    def _find_path(self, feasible: FeasibleSet, angle: float) -> Path | None:
        return feasible.central_path(self.setting.b(angle))

    def _find_run(
        self, feasible: FeasibleSet, algorithm: str, y1: float, y2: float, angle: float
    ) -> Run | str:
        """The run, or why there is none."""
        y, b, chosen = np.array([y1, y2]), self.setting.b(angle), self.algorithms[algorithm]
        start = sets.start_at(y, feasible, b, self._path(feasible, angle))
        if chosen.needs_feasible_start and not start.is_feasible:
            why = "for this b no x is" if feasible.contains(y) else "this y is not inside the set"
            return f"This algorithm needs a strictly feasible start, and {why}."
        problem = Problem.of(sp.csr_array(feasible.A), b, feasible.c, feasible.K)
        try:
            return run(chosen, problem, start)
        except NoRun as reason:
            return str(reason)


def _facts(record: Record) -> str:
    y = ", ".join(f"{entry:z.3g}" for entry in cast(Array, record.y))
    facts = f"y = ({y}), μ = {record.mu:.1e}, δ = {round(record.proximity, 2):.3g}"
    if not math.isnan(record.primal_step):
        steps = f"{record.primal_step:.2f} (primal) and {record.dual_step:.2f} (dual)"
        facts += f", steps {steps}" + " of the way to the boundary" * (record.phase == MEASURED)
    if max(record.primal_residual, record.dual_residual) > 1e-8:
        facts += f", residuals {record.primal_residual:.0e} and {record.dual_residual:.0e}"
    return facts


def _ending(found: Run, feasible: FeasibleSet) -> str:
    result, z = found.result, found.outside
    if result.status == Status.OPTIMAL:
        x, s = (_limit_rank(result, feasible, name) for name in "xs")
        return f"Solved, with rank x = {x} and rank s = {s} of {result.K.degree}."
    if side := INFEASIBLE_SIDE.get(result.status):
        return f"No {side} is feasible, and the iterates hold a certificate of that."
    if z is not None:
        left = " and ".join(name for name, u in (("x", z.x), ("s", z.s)) if not u.is_interior())
        return f"The next step takes {left} out of the cone, and the run is stuck."
    if found.has_returned:
        return f"The algorithm stopped here, at an error of {np.abs(result.errors).max():.1e}."
    return result.message


def _limit_rank(result: Result, feasible: FeasibleSet, name: str) -> int:
    """The number of eigenvalues of x or s that have settled while μ lost its last three digits.

    One that vanishes falls like μ, or like √μ without strict complementarity. No fixed threshold
    would tell the second kind from a small eigenvalue that stays.
    """
    mus = column(result, "mu")
    earlier = np.flatnonzero(mus >= 1e3 * mus[-1]).max(initial=0)
    before, after = np.sort(feasible.eigenvalues(column(result, name)[[earlier, -1]]))
    return int((after >= before * (mus[-1] / mus[earlier]) ** 0.25).sum())
