"""`sdco.solve`: two runs and one judge.

check the input -> presolve -> run 1: algorithm 4.2.1           -> judge -> result
                               run 2: the homogeneous embedding -> judge -> result

Run 2 happens only if run 1 settles nothing, and the user chose neither a method nor a start.
"""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import islice
from typing import Any

import numpy as np
from scipy.linalg import LinAlgError

from sdco.core import judge, messages, tolerances
from sdco.core.algebra import Element
from sdco.core.arrays import Array
from sdco.core.cone import Cone
from sdco.core.driver import Driver, Settings
from sdco.core.evidence import without_rounded_zeros
from sdco.core.inputs import read_problem, read_start, require_interior
from sdco.core.judge import Run, Verdict
from sdco.core.measures import measure
from sdco.core.memory import TooLarge, keep_freed_memory
from sdco.core.presolve import Presolved, decomposed, presolve, presolve_in_our_units
from sdco.core.problem import Iterate, Iterates, Point, Problem
from sdco.core.result import Record, Result, Status
from sdco.core.threads import blas_threads
from sdco.methods.big_m import affine_point, big_m, first_m
from sdco.methods.centering import center_and_follow, centering
from sdco.methods.central_path import large_step, proximity
from sdco.methods.directions import HKM, NT, ScalingRule
from sdco.methods.homogeneous import homogeneous, unit_start
from sdco.methods.mehrotra import cold_start, ipc, rules_for

FEASIBLE_METHODS = {"predictor-corrector": center_and_follow, "large-step": large_step}
METHODS = ("ipc", "homogeneous", *FEASIBLE_METHODS, "big-m")
DIRECTIONS = ("auto", "nt", "hkm")
# Beyond this order of a block, or these entries of all, the SVD makes NT the slower direction.
LARGEST_NT_BLOCK, LARGEST_NT_SIZE = 30, 2000
LARGEST_CENTERED = 50_000  # entries of A up to which a few centering steps go unnoticed
FEASIBLE = 1e-7  # the relative residual up to which a start counts as feasible


def solve(
    A: Any,
    b: Any,
    c: Any,
    K: Cone,
    x0: Any = None,
    y0: Any = None,
    method: str = "ipc",
    direction: str = "auto",
    tol: float = 1e-8,
    max_iterations: int = 500,
    time_limit: float | None = None,
    verbose: bool = False,
    callback: Callable[[Record], object] | None = None,
    keep_iterates: bool = False,
) -> Result:
    """Minimize <c, x> subject to A x = b and x in K, together with the dual problem.

    Parameters
    ----------
    A : array or scipy.sparse matrix of shape (m, K.size)
    b : array of shape (m,)
    c : array of shape (K.size,)
    K : Cone
    x0 : array of shape (K.size,), optional
    y0 : array of shape (m,), optional
        The start; s0 is c - Aᵀ y0. Except for "big-m", x0 and s0 lie strictly inside the cone.
    method : {"ipc", "homogeneous", "predictor-corrector", "large-step", "big-m"}
        Without a start, "ipc" is followed by "homogeneous" if it settles nothing.
        "predictor-corrector" and "large-step" need a strictly feasible x0 and y0.
    direction : {"auto", "nt", "hkm"}
        "auto" is NT, unless "ipc" or "homogeneous" meets a large block or very many.
    tol : float
        The bound on the DIMACS errors for the status ``optimal``.
    max_iterations : int
    time_limit : float, optional
        In seconds, checked after each iteration.
    verbose : bool
        Print a line for each iteration.
    callback : function, optional
        Called with the `Record` of each iteration.
    keep_iterates : bool
        Keep x, y and s in each record of the history.

    Returns
    -------
    Result
        Numerical trouble is reported in its status, never raised.

    Raises
    ------
    ValueError
        If an argument is malformed, or the start does not suit the method.
    """
    _require_choice("method", method, METHODS)
    _require_choice("direction", direction, DIRECTIONS)
    settings = Settings(tol, max_iterations, time_limit, verbose, callback, keep_iterates)
    driver, problem = Driver(settings, proximity), read_problem(A, b, c, K)
    x0, y0 = read_start(problem, x0, y0)
    _require_suitable_start(problem, x0, y0, method)

    keep_freed_memory()
    with blas_threads(max([len(problem.b), *K.s]), len(problem.b) * K.size):
        if method == "ipc" and x0 is None and y0 is None:
            verdict = _first_to_settle(_runs(driver, problem, direction))
        else:
            verdict = _run(driver, presolve(problem), method, direction, x0, y0)
        result = driver.result(problem, verdict)
    if verbose:
        print(f"{result.status}: {result.message}")
    return result


def first_run(problem: Problem, tol: float) -> Result:
    """What `solve` begins with: for a caller that needs a good point, and no verdict."""
    driver = Driver(Settings(tol), proximity, patience=tolerances.BRIEF_PATIENCE)
    with blas_threads(max([len(problem.b), *problem.K.s])):
        return driver.result(problem, next(_runs(driver, problem, "auto")))


def _runs(driver: Driver, problem: Problem, direction: str) -> Iterator[Verdict]:
    """The verdict of each run. A run happens only when its verdict is asked for."""
    if on_cliques := decomposed(problem):
        yield _run(driver, on_cliques, "ipc", direction)
    yield _run(driver, presolve(problem), "ipc", direction)
    # Run 2 gets zeros for what looks like rounding, unless run 1 could meet the data as it stands.
    clean = problem if driver.run and driver.run.candidate else without_rounded_zeros(problem)
    second = _run(driver, presolve_in_our_units(clean), "homogeneous", direction)
    if clean is not problem and second.status not in messages.CERTIFICATES:
        second = replace(second, message=f"{second.message} {messages.ROUNDED_ZEROS}")
    yield second


def _first_to_settle(verdicts: Iterator[Verdict]) -> Verdict:
    """The first solution or certificate, or else the best that the runs have reached."""
    unsettled: list[Verdict] = []
    try:
        for verdict in verdicts:
            if verdict.status in (Status.ITERATION_LIMIT, Status.TIME_LIMIT):
                best = min([*unsettled, verdict], key=lambda each: each.error)
                message = messages.stopped(verdict.message.partition(";")[0], best.error)
                return replace(best, status=verdict.status, message=message)
            if verdict.status not in (Status.INACCURATE, Status.STALLED):
                return verdict
            unsettled.append(verdict)
    except TooLarge:  # a problem may fit in memory only on its cliques
        if not unsettled:
            raise
    return min(unsettled, key=lambda each: (each.status is Status.STALLED, each.error))


def _run(
    driver: Driver,
    presolved: Presolved,
    method: str,
    direction: str,
    x0: Element | None = None,
    y0: Array | None = None,
) -> Verdict:
    """One run of one algorithm."""
    iterates = _iterates(presolved, method, direction, x0, y0)
    verdict = driver.drive(presolved, iterates, restarts=method == "big-m")
    if verdict.status is Status.OPTIMAL and driver.run and (z := _centered(driver.run)):
        return replace(verdict, z=z)
    return verdict


def _iterates(
    presolved: Presolved, method: str, direction: str, x0: Element | None, y0: Array | None
) -> Iterates:
    """The start and the iterates of a method. Our own start supplies what is not given."""
    problem = presolved.problem
    scaling = _scaling(problem.K, method, direction)
    z = unit_start(problem) if method == "homogeneous" else cold_start(problem)
    x = z.x if x0 is None else presolved.reduce_x(x0)
    y = z.y if y0 is None else presolved.reduce_y(y0)
    if method == "big-m" and problem.K.degree:
        z = affine_point(problem, 0.0 * x if x0 is None else x, 0 * y if y0 is None else y)
        yield from big_m(problem, z, *first_m(problem, z), scaling)
        return
    z = Point(x, y, z.s if y0 is None else problem.slack(y))
    yield Iterate(z, "start")
    if method in FEASIBLE_METHODS:
        yield from FEASIBLE_METHODS[method](problem, z, scaling)
    elif method == "homogeneous":
        yield from homogeneous(problem, z, scaling)
    else:
        yield from ipc(problem, z, scaling, rules_for(problem))


def _centered(run: Run) -> Point | None:
    """The solution of a small semidefinite problem, moved onto the central path.

    Its distance from the exact solution is of the order of √μ off the path, and of μ on it.
    If the set of solutions is unbounded, there is no path, and the steps run off along that set.
    """
    presolved, problem = run.presolved, run.presolved.problem
    entries = len(presolved.original.b) * presolved.original.K.size
    if run.candidate is None or problem.is_linear or entries > LARGEST_CENTERED:
        return None
    largest_x, largest_s = (2 * (1 + norm) for norm in run.candidate.scaled.norms)
    points = []
    with suppress(LinAlgError, ArithmeticError), np.errstate(all="ignore"):
        for step in islice(centering(problem, run.candidate.z, HKM.at, theta=0.01), 4):
            is_near = step.z.x.norm() <= largest_x and step.z.s.norm() <= largest_s
            if is_near and step.z.is_interior():
                points.append(step.z)
    tests = run.tol, tolerances.CONSTRAINT * run.tol
    return next(filter(None, (judge.solution(presolved, z, *tests) for z in points[::-1])), None)


def _scaling(K: Cone, method: str, direction: str) -> ScalingRule:
    """Without blocks the two directions are the same, and HKM takes fewer operations."""
    suits_nt = 0 < max(K.s, default=0) <= LARGEST_NT_BLOCK and K.size - K.l <= LARGEST_NT_SIZE
    if direction == "auto":
        return NT.at if suits_nt or method not in ("ipc", "homogeneous") else HKM.at
    return NT.at if direction == "nt" else HKM.at


def _require_choice(name: str, value: Any, choices: tuple[str, ...]) -> None:
    if not (isinstance(value, str) and value in choices):
        raise ValueError(f"{name} must be one of {', '.join(map(repr, choices))}, got {value!r}")


def _require_suitable_start(
    problem: Problem, x0: Element | None, y0: Array | None, method: str
) -> None:
    if method == "big-m":
        return
    if x0 is not None:
        require_interior("x0", x0)
    if y0 is not None:
        require_interior("s0 = c - A.T @ y0", problem.slack(y0))
    if method not in FEASIBLE_METHODS:
        return
    needs = f"method={method!r} needs a strictly feasible x0 and y0"
    others = '"ipc", "homogeneous" and "big-m" need none'
    if x0 is None or y0 is None:
        raise ValueError(f"{needs}, but {'x0' if x0 is None else 'y0'} is missing; {others}")
    z = Point(x0, y0, problem.slack(y0))
    seen, (rp, rd) = measure(problem, z), problem.residuals(z)
    if seen.primal_residual > FEASIBLE:
        raise ValueError(f"{needs}, but A @ x0 misses b by {np.abs(rp).max():.3g}; {others}")
    if seen.dual_residual > FEASIBLE:
        miss = np.abs(rd.free).max()
        raise ValueError(f"{needs}, but A.T @ y0 misses a free entry of c by {miss:.3g}; {others}")
