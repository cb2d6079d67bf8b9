"""The one loop that runs every algorithm: it records and prints each iterate, asks the judge,
and keeps to the limits."""

import math
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from itertools import chain
from numbers import Integral, Real

import numpy as np
from scipy.linalg import LinAlgError

from sdco.core import judge, messages, tolerances
from sdco.core.judge import Run, Verdict
from sdco.core.measures import Measures, dimacs_errors
from sdco.core.presolve import Presolved
from sdco.core.problem import Iterate, Iterates, Point, Problem
from sdco.core.result import Record, Result, Status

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


@dataclass(eq=False)
class Driver:
    """Drives the runs of one solve, which share their limits and their history."""

    settings: Settings
    proximity: Callable[[Point], float]
    history: list[Record] = field(default_factory=list)
    started: float = field(default_factory=time.monotonic)
    run: Run | None = None  # the latest
    patience: int = tolerances.PATIENCE

    def drive(self, presolved: Presolved, iterates: Iterates, restarts: bool = False) -> Verdict:
        """Draw iterates until one settles the problem, a limit is met or the run stalls.

        An algorithm that `restarts` may stand still for a while, and is left to give up by itself.
        """
        if presolved.conflict:
            status, proof = presolved.conflict
            return Verdict(status, proof, messages.CONFLICTS[status])
        if self.run and (verdict := self._at_limit(self.run)):  # no time is left for this run
            return verdict
        first, run = next(iterates), None  # an error at the start is no numerical trouble
        try:
            for iterate, delta in _while_sound(chain([first], iterates), self.proximity):
                self.run = run = judge.observe(presolved, self.settings.tol, run, iterate.z)
                self._record(run, iterate, delta)
                if verdict := judge.verdict(run) or self._at_limit(run):
                    return verdict
                has_stalled = not restarts and judge.has_stalled(run, self.patience)
                if has_stalled or judge.has_gone_far_enough(run):
                    break
        except KeyboardInterrupt:
            if self.run is None:
                raise
            return _stopped(self.run, Status.TIME_LIMIT, "Interrupted")
        if run is None:
            raise LinAlgError("the starting point is not strictly inside the cone")
        return judge.final_verdict(run)

    def result(self, problem: Problem, verdict: Verdict) -> Result:
        """A verdict as the user gets it, with errors that are measured on `problem`."""
        status, z, history = verdict.status, verdict.z, tuple(self.history)
        primal, dual = problem.c.dot(z.x), float(problem.b @ z.y)
        if status in messages.CERTIFICATES:
            primal = dual = math.inf if status is Status.PRIMAL_INFEASIBLE else -math.inf
        (x, y, s), errors = z.arrays(), dimacs_errors(problem, z)
        steps, message = max(len(history) - 1, 0), verdict.message
        return Result(status, message, x, y, s, primal, dual, steps, errors, history, problem.K)

    def _at_limit(self, run: Run) -> Verdict | None:
        seconds = self.settings.time_limit
        if len(self.history) > self.settings.max_iterations:
            status, why = Status.ITERATION_LIMIT, "Stopped at the iteration limit"
        elif seconds is not None and time.monotonic() - self.started >= seconds:
            status, why = Status.TIME_LIMIT, "Stopped at the time limit"
        else:
            return None
        verdict = judge.final_verdict(run)
        return verdict if verdict.status is Status.OPTIMAL else _stopped(run, status, why)

    def _record(self, run: Run, iterate: Iterate, delta: float) -> None:
        """Add an iterate to the history, and show it to whoever asked."""
        settings = self.settings
        record = whole = record_of(len(self.history), iterate, delta, run.newest.unscaled)
        if settings.callback or settings.keep_iterates:
            x, y, s = run.presolved.restore(iterate.z).arrays()
            whole = replace(record, x=x, y=y, s=s)
        self.history.append(whole if settings.keep_iterates else record)
        if settings.verbose:
            _print(record)
        if settings.callback:
            settings.callback(whole)


def _stopped(run: Run, status: Status, why: str) -> Verdict:
    z, error = run.presolved.restore(run.best.z), run.best.error
    return Verdict(status, z, messages.stopped(why, error), error)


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


def record_of(k: int, iterate: Iterate, delta: float, seen: Measures) -> Record:
    steps = iterate.primal_step, iterate.dual_step, iterate.sigma
    errors = seen.primal_residual, seen.dual_residual, seen.gap
    sizes = seen.primal_objective, seen.dual_objective, seen.x_norm, seen.s_norm
    return Record(k, iterate.phase, seen.mu, delta, *steps, *errors, *sizes)


def _print(record: Record) -> None:
    if record.iteration == 0:
        print(HEADER)
    steps = "" if record.phase == "start" else f"{record.primal_step:.2f} {record.dual_step:.2f}"
    print(
        f"{record.iteration:4d}  {record.phase:19s} {record.primal_objective:14.7e} "
        f"{record.dual_objective:14.7e} {record.primal_residual:7.1e} "
        f"{record.dual_residual:7.1e} {record.mu:7.1e}   {steps}".rstrip()
    )
