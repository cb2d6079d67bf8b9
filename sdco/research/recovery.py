"""From a solved relaxation to a verdict, by way of a heuristic if its rank is too high."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from numbers import Real

import numpy as np

from sdco.applications.quadrics import MET
from sdco.applications.relaxation import Candidate, Lifted, Relaxation
from sdco.core.algebra import Element
from sdco.core.evidence import is_met, magnitudes
from sdco.core.inputs import read_problem
from sdco.core.problem import Point, Problem
from sdco.core.progress import progress
from sdco.core.result import Result, Status
from sdco.methods.solve import first_run, solve
from sdco.research.irm.search import minimize_rank
from sdco.research.logdet.paper import MAPS
from sdco.research.logdet.search import bisect, search_face
from sdco.research.subproblems import LARGE, TOL

NAMES = {"logdet": "Log-det", "bisection": "Bisection", "irm": "IRM"}
TRUSTED = 1e-6  # the DIMACS error up to which the value of a relaxation is a bound
OPTIMAL_GAP = 1e-5  # the relative gap to the bound up to which a feasible point is called optimal


@dataclass(frozen=True)
class Recovery:
    """The choice of a heuristic, and its options; see `sdco.solve_qcqo`."""

    recover: str | None = None
    map: str = "identity"
    growth: float = 2.0
    subsolver: str = "interior-point"
    penalty: str = "largest"

    def __post_init__(self) -> None:
        if self.map == "quadratic":
            raise ValueError("map='quadratic' is not offered: log(λ² + δ) is not concave near 0")
        for name, choices in (
            ("recover", (None, *NAMES)),
            ("map", MAPS),
            ("subsolver", ("interior-point", "uzawa")),
            ("penalty", ("largest",) if self.subsolver == "uzawa" else ("largest", "trace")),
        ):
            if getattr(self, name) not in choices:
                raise ValueError(f"{name} must be one of {choices}, got {getattr(self, name)!r}")
        if not (isinstance(self.growth, Real) and 1 < self.growth < math.inf):
            raise ValueError(f"growth must be a number above 1, got {self.growth!r}")

    def steps(self, lifted: Lifted, first: Candidate, bound: float) -> Iterator[Candidate]:
        if self.recover == "irm":
            return minimize_rank(lifted, first, self.growth, self.subsolver, self.penalty)
        search = bisect if self.recover == "bisection" else search_face
        return search(lifted, first, bound, self.map)


@dataclass(frozen=True, eq=False)
class Outcome:
    """`final` is the best feasible candidate, else the last one, else None."""

    status: str
    message: str
    lower_bound: float
    result: Result
    final: Candidate | None = None
    gap: float | None = None
    steps: tuple[Candidate, ...] = ()


def relax_and_recover(lifted: Lifted, recovery: Recovery) -> Outcome:
    result = _solve(lifted.relaxation)
    if result.status is Status.PRIMAL_INFEASIBLE:
        message = "Even the relaxation is infeasible, so the problem is too."
        return Outcome("infeasible", message, math.inf, result)
    if result.status is Status.DUAL_INFEASIBLE:
        message = "The relaxation gives no finite bound: its dual is infeasible."
        return Outcome("no_bound", message, -math.inf, result)
    solved = result.status in (Status.OPTIMAL, Status.INACCURATE)
    if not solved or np.abs(result.errors).max() > TRUSTED:
        message = f"The relaxation was not solved. {result.message}"
        return Outcome("no_bound", message, -math.inf, result)
    if result.status is Status.INACCURATE and not _is_dual_feasible(lifted.relaxation, result):
        message = "The relaxation was not solved: its dual point misses a constraint."
        return Outcome("no_bound", message, -math.inf, result)

    bound, unit = _bound(lifted.relaxation, result)
    steps = [lifted.assess(result.x)]
    name = NAMES.get(recovery.recover or "") if not steps[0].feasible else None
    if name:
        search = recovery.steps(lifted, steps[0], bound)
        with progress(name) as counter:
            for found in search:
                steps.append(found)
                counter.set_postfix_str(f"rank {found.rank}, cost {found.value:.7g}", False)
                counter.update()

    # A point that costs less than the bound is not feasible, however small its violation.
    points = [step for step in steps if step.feasible and step.value >= bound - TRUSTED * unit]
    if not points:
        status, last = "stalled" if name else "bound_only", steps[-1]
        who = f"{name} stalled at rank" if name else "The relaxation has rank"
        why = ", yet its point misses a constraint" * (last.rank <= 1)
        message = (
            f"{who} {last.rank}{why}: there is a lower bound, but no feasible point was found."
        )
        return Outcome(
            status, message, bound, result, replace(last, tolerance=-1.0), None, tuple(steps)
        )
    best = min(points, key=lambda step: step.value)
    bound = min(bound, best.value)
    gap = float((best.value - bound) / unit)
    who = f"{name} reached rank" if name else "The relaxation has rank"
    if best.is_local:
        who = f"{name} found nothing cheaper than the local solver's point, of rank"
    if gap <= OPTIMAL_GAP:
        status, message = "optimal", f"{who} {best.rank}, and the point is globally optimal."
    else:
        status, above = "feasible", best.value - bound
        by = f"{100 * above / abs(bound):.2g}%" if above < abs(bound) / 2 else f"{above:.3g}"
        message = f"{who} {best.rank}: the point is feasible, and within {by} of the bound."
    return Outcome(status, message, bound, result, best, gap, tuple(steps))


def _solve(relaxation: Relaxation) -> Result:
    """A large relaxation gets no second run for digits that the bound does not need."""
    if relaxation.K.size > LARGE:
        result = first_run(read_problem(*relaxation.problem), TOL)
        is_rough = result.status is Status.INACCURATE and np.abs(result.errors).max() > TRUSTED
        if not (is_rough or result.status is Status.STALLED):
            return result
    return solve(*relaxation.problem, tol=TOL)


def _is_dual_feasible(relaxation: Relaxation, result: Result) -> bool:
    """Entry by entry. In the DIMACS errors, one large cost hides a miss that voids the bound."""
    K = relaxation.K
    z = Point(Element(K, result.x), result.y, Element(K, result.s))
    return is_met(
        Problem.of(*relaxation.problem), "dual", z, Element.identity(K).with_free(1.0), MET
    )


def _bound(relaxation: Relaxation, result: Result) -> tuple[float, float]:
    """The dual value less what its residual may be worth, and what a gap is relative to.

    That is the bound itself, unless it is too near zero for the solve to have resolved it.
    """
    (A, _, c, K), x = relaxation.problem, result.x
    doubt = np.abs(x) @ np.abs(c - A.T @ result.y - result.s)
    bound = float(result.dual_objective - doubt + relaxation.offset)
    terms = np.abs(c) @ magnitudes(Element(K, x)).vector + abs(relaxation.offset)
    gap = abs(result.primal_objective - result.dual_objective) + doubt
    resolution = 1e-11 * terms + 10 * gap
    return bound, float(abs(bound) if abs(bound) > resolution else resolution / OPTIMAL_GAP) or 1.0
