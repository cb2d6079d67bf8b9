"""`sdco.solve_low_rank`: our start, damping and verdict around the paper's algorithm."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
from scipy.linalg import LinAlgError

from sdco.core.algebra import Element
from sdco.core.arrays import Array
from sdco.core.cone import Cone
from sdco.core.driver import record_of
from sdco.core.evidence import feasible, magnitudes
from sdco.core.inputs import read_problem
from sdco.core.measures import dimacs_errors, measure
from sdco.core.memory import require_memory
from sdco.core.presolve import Presolved, presolve
from sdco.core.problem import Iterate, Point, Problem
from sdco.core.result import Result, Status
from sdco.core.threads import blas_threads
from sdco.methods.solve import solve
from sdco.research.low_rank.paper import (
    DIVERGED,
    Factors,
    accuracy,
    rank_bound,
    sqp,
    triangular_factor,
)

ROUGH = (1e-4, 1e-7)  # accuracies of the interior-point start, tried in turn
MAX_STEPS = 25
DAMPING = 1e-2  # the shift of the Newton matrix, relative to the residual
PRECISE = 5e-14  # the DIMACS error above which an undamped run is tried as well
MET = 1e-12  # what a constraint may miss beside its terms: too little to hide a contradiction
CERTIFIED = 1e-10  # the DIMACS error, negative eigenvalues of s included, that SQP must reach


def start(problem: Problem, x: Element, y: Array, triangular: bool) -> Factors:
    """Factors of a rough solution, of the rank bound or of the rank that it shows, if higher."""
    K, R, masks = problem.K, [], []
    for X, S in islice(zip(K.blocks(x.vector), K.blocks(problem.slack(y).vector)), len(K.s) + K.l):
        values, vectors = np.linalg.eigh(X)
        shown = int(np.sum(values > np.einsum("ij,ij->j", vectors, S @ vectors)))
        factor, mask = triangular_factor(X, min(len(X), max(rank_bound(len(y)), shown, 1)))
        R.append(factor)
        masks.append(mask | (not triangular))
    require_memory(sum(map(np.sum, masks)) + len(y), K)
    return Factors(R, masks, x.free, y)


def solve_low_rank(A: Any, b: Any, c: Any, K: Cone, triangular: bool = True) -> Result:
    """Solve roughly by the interior-point method, then to machine precision on a low-rank factor.

    Parameters
    ----------
    A, b, c, K
        As for `sdco.solve`.
    triangular : bool
        With False, Burer and Monteiro's full factor is used. Nothing else changes: both get the
        same starts, the same number of columns and the same damping.

    Returns
    -------
    Result
        Its history ends with records of the phase "sqp". If that phase diverges, or ends where
        c - A*(y) is outside the cone, the result is that of `sdco.solve`, and the message says so.
    """
    original = read_problem(A, b, c, K)
    data, presolved = (original.A.matrix, original.b, original.c.vector, K), presolve(original)
    for tol in ROUGH:
        rough = solve(*data, tol=tol)
        if rough.status not in (Status.OPTIMAL, Status.INACCURATE):
            return replace(rough, message=f"SQP was not started. {rough.message}")
        x, y = presolved.reduce_x(Element(K, rough.x)), presolved.reduce_y(rough.y)
        first = start(presolved.problem, x, y, triangular)
        runs = [_run(presolved, first, DAMPING)]
        if runs[0].worst > PRECISE:
            runs.append(_run(presolved, first, 0.0))
        points, errors, worst = min(runs, key=lambda run: run.worst)
        if worst <= CERTIFIED and _holds(presolved, points[-1]):
            return _finished(original, rough, points, errors)
    stationary = np.abs(errors[[0, 2, 5]]).max() <= CERTIFIED < errors[3]
    why = "ended where c - A*(y) is outside the cone" if stationary else "did not converge"
    fallback = solve(*data)
    return replace(
        fallback, message=f"SQP {why}; this is the interior-point answer. {fallback.message}"
    )


def _holds(presolved: Presolved, z: Point) -> bool:
    """Whether z meets each constraint, and closes the gap, on that one's own scale."""
    problem, blank = presolved.original, Point(z.x, z.y, 0.0 * z.s)  # its s may be outside the cone
    if feasible(problem, blank, presolved.units, MET) is None:
        return False
    terms = np.abs(problem.c.vector) @ magnitudes(z.x).vector + np.abs(problem.b) @ np.abs(z.y)
    gap = abs(problem.c.dot(z.x) - problem.b @ z.y)
    return bool(gap <= CERTIFIED * terms + 1e-16 * presolved.value_unit)


class _Run(NamedTuple):
    points: list[Point]
    errors: Array
    worst: float


def _run(presolved: Presolved, first: Factors, damping: float) -> _Run:
    """The iterates of SQP on the user's data, and the DIMACS errors of the last."""
    problem, original = presolved.problem, presolved.original
    with blas_threads(sum(map(np.sum, first.masks))), np.errstate(all="ignore"):
        steps = (presolved.restore(u.point(problem)) for u in sqp(problem, first, damping))
        points = _until_settled(original, steps)
        errors = dimacs_errors(original, points[-1]) if points else np.full(6, math.inf)
    return _Run(points, errors, float(np.nan_to_num(np.abs(errors).max(), nan=math.inf)))


def _until_settled(problem: Problem, points: Iterator[Point]) -> list[Point]:
    """The points up to the best one, drawn until rounding ends the progress or there is none."""
    drawn, errors = [], []
    try:
        for z in islice(points, MAX_STEPS):
            drawn.append(z)
            errors.append(max(accuracy(problem, z), measure(problem, z).dual_residual))
            if not errors[-1] < DIVERGED or errors[-1] < 1e-15:
                break
            if len(errors) > 1 and errors[-2] < 1e-12 and errors[-1] > errors[-2] / 4:
                break
    except LinAlgError:
        pass
    return drawn[: 1 + int(np.argmin(np.nan_to_num(errors, nan=math.inf)))] if drawn else []


def _finished(problem: Problem, rough: Result, points: list[Point], errors: Array) -> Result:
    history = list(rough.history)
    for z in points:
        seen = measure(problem, z)
        step, mu = Iterate(z, "sqp", 1.0, 1.0, 0.0), abs(seen.mu)  # on the boundary, δ is undefined
        history.append(replace(record_of(len(history), step, math.nan, seen), mu=mu))
    message = (
        f"SQP reached E = {accuracy(problem, z):.1e} in {len(points)} steps, and c - A*(y) lies in "
        "the cone, which proves the point optimal."
    )
    values = seen.primal_objective, seen.dual_objective, len(history) - 1
    return Result(Status.OPTIMAL, message, *z.arrays(), *values, errors, tuple(history), problem.K)
