"""The one loop that runs every algorithm: it records, prints, keeps the best point and stops."""

import math
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from numbers import Integral, Real

import numpy as np
from scipy.linalg import LinAlgError

from sdco.core.presolve import Presolved
from sdco.core.problem import Iterate, Iterates, Point
from sdco.core.result import Record, Status
from sdco.core.termination import Measures, certified, growing, measure

PATIENCE = 8  # iterations without a better point that end a run which is nearly there
NEARLY = 1e-4  # the error below which a run is nearly there
RUNAWAY = 1e30  # a norm that no solution of a problem with data of norm one can usefully have
HEADER = "iter  phase                       primal           dual   p.res   d.res      mu   steps"


@dataclass(frozen=True)
class Settings:
    """When to stop and what to report; see `sdco.solve`."""

    tol: float = 1e-8
    max_iterations: int = 500
    time_limit: float | None = None
    verbose: bool = False
    callback: Callable[[Record], object] | None = None
    keep_iterates: bool = False

    def __post_init__(self) -> None:
        if not (isinstance(self.tol, Real) and 0 < self.tol < 1):
            raise ValueError(f"tol must be a number between 0 and 1, got {self.tol!r}")
        if not (isinstance(self.max_iterations, Integral) and self.max_iterations >= 0):
            raise ValueError(
                f"max_iterations must be a whole number of at least 0, got {self.max_iterations!r}"
            )
        limit = self.time_limit
        if limit is not None and not (isinstance(limit, Real) and limit >= 0):
            raise ValueError(f"time_limit must be None or a number of seconds, got {limit!r}")
        if self.callback is not None and not callable(self.callback):
            raise ValueError(f"callback must be None or a function, got {self.callback!r}")


@dataclass(frozen=True, eq=False)
class Run:
    """A finished run. `z`, the point it stands by, and `trace` are in presolved units."""

    status: Status
    z: Point
    best: int
    history: tuple[Record, ...]
    trace: tuple[Measures, ...]


def drive(
    presolved: Presolved,
    iterates: Iterates,
    settings: Settings,
    proximity: Callable[[Point], float],
    started: float,
) -> Run:
    """Draw iterates until one settles the problem, a limit is met or the algorithm gives up.

    The error of a point is the larger of its errors on the user's data and on the presolved
    data: the 1 in the DIMACS denominators would otherwise flatter a problem with tiny data.
    """
    history: list[Record] = []
    trace: list[Measures] = []
    status, least, best, restarted = Status.STALLED, math.inf, 0, 0
    for k, (iterate, delta) in enumerate(_while_sound(iterates, proximity)):
        z = presolved.restore(iterate.z)
        seen = measure(presolved.original, z)
        trace.append(measure(presolved.problem, iterate.z))
        history.append(_report(_record(k, iterate, delta, z, seen), settings))

        error = max(seen.error, trace[-1].error)
        if k == 0 or error < least:
            least, best, kept = error, k, iterate.z
        if iterate.phase == "start":
            restarted = k
        polyhedral = max(presolved.problem.K.s, default=1) == 1  # then solutions are attained
        if error <= settings.tol and (polyhedral or not any(growing(trace))):
            status, best, kept = Status.OPTIMAL, k, iterate.z
        elif proof := certified(presolved.problem, iterate.z, trace[-1]):
            status, best, kept = proof, k, iterate.z
        elif k >= settings.max_iterations:
            status = Status.ITERATION_LIMIT
        elif settings.time_limit is not None and time.monotonic() - started >= settings.time_limit:
            status = Status.TIME_LIMIT
        elif not (least < NEARLY and restarted <= best <= k - PATIENCE) and (
            max(trace[-1].x_norm, trace[-1].s_norm) < RUNAWAY and error > 1e-3 * settings.tol
        ):
            continue
        break
    return Run(status, kept, best, tuple(history), tuple(trace))


def _while_sound(
    iterates: Iterates, proximity: Callable[[Point], float]
) -> Iterator[tuple[Iterate, float]]:
    """Each iterate with its proximity, until rounding breaks the algorithm."""
    while True:
        try:
            with np.errstate(all="ignore"):
                iterate = next(iterates, None)
                if iterate is None or not iterate.z.is_finite():
                    return
                delta = proximity(iterate.z)
        except (LinAlgError, ArithmeticError):
            return
        yield iterate, delta


def _record(k: int, iterate: Iterate, delta: float, z: Point, seen: Measures) -> Record:
    return Record(
        k,
        iterate.phase,
        seen.mu,
        delta,
        iterate.primal_step,
        iterate.dual_step,
        iterate.sigma,
        seen.primal_residual,
        seen.dual_residual,
        seen.gap,
        seen.primal_objective,
        seen.dual_objective,
        seen.x_norm,
        seen.s_norm,
        *z.arrays(),
    )


def _report(record: Record, settings: Settings) -> Record:
    """Show a record to whoever asked, and return what the history keeps of it."""
    if settings.verbose:
        if record.iteration == 0:
            print(HEADER)
        steps = (
            "" if record.phase == "start" else f"{record.primal_step:.2f} {record.dual_step:.2f}"
        )
        print(
            f"{record.iteration:4d}  {record.phase:19s} {record.primal_objective:14.7e} "
            f"{record.dual_objective:14.7e} {record.primal_residual:7.1e} "
            f"{record.dual_residual:7.1e} {record.mu:7.1e}   {steps}".rstrip()
        )
    if settings.callback is not None:
        settings.callback(record)
    return record if settings.keep_iterates else replace(record, x=None, y=None, s=None)
