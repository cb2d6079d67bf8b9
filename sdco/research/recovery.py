"""From a solved relaxation to a verdict, by way of a heuristic if its rank is too high."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from numbers import Real

import numpy as np

from sdco.applications.relaxation import TRUSTED, Candidate, Lifted
from sdco.core.progress import progress
from sdco.core.result import Result, Status
from sdco.methods.solve import solve
from sdco.research import irm, logdet

NAMES = {"logdet": "Log-det", "bisection": "Bisection", "irm": "IRM"}
OPTIMAL_GAP = 1e-5  # the relative gap to the bound up to which a feasible point is called optimal


@dataclass(frozen=True)
class Recovery:
    """The choice of a heuristic, and its options; see `sdco.solve_qcqo`."""

    recover: str | None = None
    map: str = "identity"
    growth: float = 2.0
    subsolver: str = "interior-point"

    def __post_init__(self) -> None:
        if self.map == "quadratic":
            raise ValueError("map='quadratic' is not offered: log(λ² + δ) is not concave near 0")
        for name, choices in (
            ("recover", (None, *NAMES)),
            ("map", logdet.MAPS),
            ("subsolver", ("interior-point", "uzawa")),
        ):
            if getattr(self, name) not in choices:
                raise ValueError(f"{name} must be one of {choices}, got {getattr(self, name)!r}")
        if not (isinstance(self.growth, Real) and 1 < self.growth < math.inf):
            raise ValueError(f"growth must be a number above 1, got {self.growth!r}")

    def steps(self, lifted: Lifted, first: Candidate, bound: float) -> Iterator[Candidate]:
        if self.recover == "irm":
            return irm.minimize_rank(lifted, first, self.growth, self.subsolver)
        search = logdet.bisect if self.recover == "bisection" else logdet.search_face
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
    result = solve(*lifted.relaxation.problem, tol=1e-9)
    if result.status is Status.PRIMAL_INFEASIBLE:
        message = "Even the relaxation is infeasible, so the problem is too."
        return Outcome("infeasible", message, math.inf, result)
    if result.status is Status.DUAL_INFEASIBLE:
        message = "The relaxation gives no finite bound: its dual is infeasible."
        return Outcome("no_bound", message, -math.inf, result)
    if result.status is Status.STALLED or np.abs(result.errors).max() > TRUSTED:
        message = f"The relaxation was not solved. {result.message}"
        return Outcome("no_bound", message, -math.inf, result)

    bound = float(result.dual_objective + lifted.relaxation.offset)
    steps = [lifted.assess(result.x)]
    name = NAMES.get(recovery.recover or "") if not steps[0].feasible else None
    if name:
        search = recovery.steps(lifted, steps[0], bound)
        with progress(name) as counter:
            for found in search:
                steps.append(found)
                counter.set_postfix_str(f"rank {found.rank}, cost {found.value:.7g}", False)
                counter.update()

    best = min((step for step in steps if step.feasible), key=lambda s: s.value, default=None)
    if best is None:
        who = f"{name} stalled at rank" if name else "The relaxation has rank"
        message = f"{who} {steps[-1].rank}: there is a lower bound, but no feasible point."
        status = "stalled" if name else "bound_only"
        return Outcome(status, message, bound, result, steps[-1], None, tuple(steps))
    gap = float(max(0.0, best.value - bound) / lifted.unit(bound))
    who = f"{name} reached rank" if name else "The relaxation has rank"
    if best.is_local:
        who = f"{name} found nothing cheaper than the local solver's point, of rank"
    if gap <= OPTIMAL_GAP:
        status, message = "optimal", f"{who} {best.rank}, and the point is globally optimal."
    else:
        status = "feasible"
        message = (
            f"{who} {best.rank}: the point is feasible, and within {100 * gap:.2g}% of the bound."
        )
    return Outcome(status, message, bound, result, best, gap, tuple(steps))
