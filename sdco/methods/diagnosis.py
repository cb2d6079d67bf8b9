"""Question 4.1: say what a run has shown, above all when the problem has no solution.

Small residuals do not prove that a solution exists, since iterates can reach them by running off
to infinity. Such a run is followed by a feasibility test of each side that is still in doubt.
"""

import math
from dataclasses import replace
from itertools import chain

import numpy as np

from sdco.core.algebra import Element
from sdco.core.driver import NEARLY, Run, Settings, drive
from sdco.core.presolve import Presolved, presolve
from sdco.core.problem import Iterate, Point, Problem
from sdco.core.result import Record, Result, Status
from sdco.core.termination import Measures, dimacs_errors, growing
from sdco.methods.central_path import proximity
from sdco.methods.mehrotra import default_start, ipc

INFEASIBLE = (Status.PRIMAL_INFEASIBLE, Status.DUAL_INFEASIBLE)


def conflict(presolved: Presolved) -> Result | None:
    """The result of a problem whose equations alone cannot be met."""
    problem = presolved.original
    zero, no_y = 0.0 * problem.c, np.zeros(len(problem.b))
    if presolved.primal_conflict is not None:
        message = "The equations A x = b contradict each other: y has A*(y) = 0 and b·y = 1."
        z = Point(zero, presolved.primal_conflict, zero)
        return _result(problem, Status.PRIMAL_INFEASIBLE, message, z, ())
    if presolved.dual_conflict is not None:
        message = (
            "The dual problem is infeasible: the free variables in x change no constraint "
            "and have <c, x> = -1."
        )
        z = Point(Element(problem.K, presolved.dual_conflict), no_y, zero)
        return _result(problem, Status.DUAL_INFEASIBLE, message, z, ())
    return None


def conclude(presolved: Presolved, run: Run, settings: Settings, started: float) -> Result:
    """Turn a run into a result on the user's data."""
    problem, z = presolved.original, presolved.restore(run.z)
    status, error = run.status, run.errors[run.best]
    if status is Status.STALLED:
        status, message, proof = _explain_stall(presolved, run, settings, started)
        z = z if proof is None else presolved.restore(proof)
    elif status is Status.OPTIMAL:
        message = f"Solved: the residuals and the gap are below {settings.tol:g}."
    elif run.interrupted:
        message = f"Interrupted; the best point so far has an error of {error:.1e}."
    else:
        limit = "iteration" if status is Status.ITERATION_LIMIT else "time"
        message = (
            f"Stopped at the {limit} limit; the best point so far has an error of {error:.1e}."
        )
    if status in INFEASIBLE:
        z, message = _certificate(problem, status, z)
    return _result(problem, status, message, z, tuple(run.history))


def _explain_stall(
    presolved: Presolved, run: Run, settings: Settings, started: float
) -> tuple[Status, str, Point | None]:
    """The status and message of a run that gave up, and a certificate if one turns up."""
    problem, record = presolved.problem, run.history[run.best]
    error = run.errors[run.best]
    close = Status.INACCURATE if error <= max(NEARLY, settings.tol) else Status.STALLED
    sizes = [seen.x_norm * seen.s_norm for seen in run.trace]
    farthest = int(np.argmax(sizes)) if max(sizes) > 100 * sizes[0] else run.best  # not the start
    signs = [growing(run.trace[: 1 + k]) for k in (run.best, farthest)]
    x_grows, s_grows = map(any, zip(*signs))
    if close is Status.INACCURATE and not (x_grows or s_grows):
        return close, f"Rounding stopped the run at an error of {error:.1e}, short of tol.", None

    e = Element.identity(problem.K)
    tests = {"primal": replace(problem, c=e), "dual": replace(problem, b=problem.A(e))}
    doubtful = []
    for side, test in tests.items():
        if _reaches_feasibility(run.trace, side):
            continue
        probe, z = _probe(test, settings, started)
        if probe.status == f"{side}_infeasible":
            return probe.status, "", z
        if probe.status is Status.TIME_LIMIT:
            return probe.status, "Stopped at the time limit while testing feasibility.", None
        if not _reaches_feasibility(probe.trace, side):
            doubtful.append(side)

    if doubtful:
        which = " and the ".join(doubtful)
        names = " and ".join({"primal": "x", "dual": "s"}[side] for side in doubtful)
        message = (
            f"The {which} problem seem{'s' * (len(doubtful) == 1)} weakly infeasible: no "
            f"certificate was found, but the residual falls only as {names} "
            f"grow{'s' * (len(doubtful) == 1)} without bound."
        )
        return Status.STALLED, message, None
    if x_grows and s_grows:
        message = (
            "Both problems are feasible, but x and s both grow without bound: there may be a "
            "duality gap, so do not trust the objective values."
        )
        return Status.STALLED, message, None
    if x_grows or s_grows:
        name, side = ("x", "primal") if x_grows else ("y", "dual")
        value = round(record.dual_objective if x_grows else record.primal_objective, 6) + 0.0
        message = (
            f"The value is near {value:.6g} (error {error:.1e}), but {name} grows without "
            f"bound: the {side} optimum seems not to be attained."
        )
        return close, message, None
    return close, f"The steps stopped making progress at an error of {error:.1e}.", None


def _probe(test: Problem, settings: Settings, started: float) -> tuple[Run, Point]:
    """Solve a feasibility test: minimize the trace of x, or of s, over its feasible set.

    The other side of such a problem is strictly feasible, so the minimum is attained if there is
    a feasible point at all, and the iterates on the tested side run away only if there is none.
    """
    presolved = presolve(test)
    z = default_start(presolved.problem)
    iterates = chain([Iterate(z, "start")], ipc(presolved.problem, z))
    limits = Settings(max_iterations=100, time_limit=settings.time_limit)
    run = drive(presolved, iterates, limits, proximity, started)
    return run, presolved.restore(run.z)


def _reaches_feasibility(trace: list[Measures], side: str) -> bool:
    """Whether some iterate has a small residual that was not bought with a large norm."""
    if side == "primal":
        return any(seen.primal_residual * (1 + seen.x_norm) < NEARLY for seen in trace)
    return any(seen.dual_residual * (1 + seen.s_norm) < NEARLY for seen in trace)


def _certificate(problem: Problem, status: Status, z: Point) -> tuple[Point, str]:
    zero = 0.0 * z.x
    if status is Status.PRIMAL_INFEASIBLE:
        y = z.y / (problem.b @ z.y)
        message = "No x is feasible: y has b·y = 1 while -A*(y) lies in the cone."
        return Point(zero, y, -problem.A.adjoint(y).with_free(0.0)), message
    message = (
        "The dual problem is infeasible, so the primal is unbounded if it is feasible: "
        "x lies in the cone with A(x) = 0 and <c, x> = -1."
    )
    return Point((-1 / problem.c.dot(z.x)) * z.x, 0.0 * z.y, zero), message


def _result(
    problem: Problem, status: Status, message: str, z: Point, history: tuple[Record, ...]
) -> Result:
    primal, dual = problem.c.dot(z.x), float(problem.b @ z.y)
    if status in INFEASIBLE:
        primal = dual = math.inf if status is Status.PRIMAL_INFEASIBLE else -math.inf
    iterations, errors = max(len(history) - 1, 0), dimacs_errors(problem, z)
    return Result(
        status, message, *z.arrays(), primal, dual, iterations, errors, history, problem.K
    )
