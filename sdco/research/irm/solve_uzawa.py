"""The front end for Uzawa's algorithm: rounds of (4.6), and a verdict between them."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import islice
from numbers import Real
from typing import Any

import numpy as np

from sdco.core.arrays import Array, as_numbers
from sdco.core.result import Status
from sdco.research.callbacks import Undefined, check_limits
from sdco.research.irm.lagrangian import Lagrangian
from sdco.research.irm.saddle import Saddle
from sdco.research.irm.uzawa import Blocks, ascend, project


@dataclass(frozen=True, eq=False)
class UzawaResult:
    """The outcome of `solve_uzawa`. `misses` holds ‖S_h - S_(h-1)‖ / step for each iteration."""

    status: Status
    message: str
    x: Array
    multipliers: Blocks = field(repr=False)
    misses: Array = field(repr=False)


def solve_uzawa(
    gradient: Callable[[Array, Blocks], Any],
    constraints: Callable[[Array], Sequence[Any]],
    x0: Any,
    convexity: float,
    lipschitz: float,
    step: float | None = None,
    tol: float = 1e-7,
    max_iterations: int = 10_000,
) -> UzawaResult:
    """Minimize a strongly convex f(x), with convex constraints F_j(x) <= 0 or ⪯ 0: problem (4.5).

    A trial point is refused if a function gives NaN or inf there, or raises an error of arithmetic
    or linear algebra.

    Parameters
    ----------
    gradient : function (x, S) -> array of shape (n,)
        The gradient in x of the Lagrangian f(x) + Σ <S[j], F_j(x)>. Its terms in S are compared
        with differences of `constraints`, at the start and before a verdict.
    constraints : function x -> list
        The F_j(x): numbers, vectors and symmetric matrices.
    x0 : array of shape (n,)
        Both functions must be defined there.
    convexity, lipschitz : float
        The modulus ξ of strong convexity of f, and a Lipschitz constant L of all F_j together.
    step : float, optional
        Between 0 and 2ξ/L², where Proposition 7 proves convergence. By default each constraint has
        its own step, from ξ and L as they are measured near x, and the steps have momentum.
    tol : float
        The change of x that may remain, relative to |x| or to how far the constraints pull x,
        whichever is less. Each constraint may be missed by what such a change does to it.
    max_iterations : int

    Returns
    -------
    UzawaResult

    Examples
    --------
    The point nearest to (2, 0) with x[0] <= x[1]:

    >>> gradient = lambda x, S: x - [2, 0] + S[0] * np.array([1, -1])
    >>> solve_uzawa(gradient, lambda x: [x[0] - x[1]], [0, 0], 1, 2**0.5).x.round(6)
    array([1., 1.])
    """
    _check_arguments(gradient, constraints, convexity, lipschitz, step)
    check_limits(tol, max_iterations)
    problem, x = Lagrangian(gradient, constraints), as_numbers("x0", x0).ravel()
    if not x.size:
        raise ValueError("x0 must have at least one entry, got none")
    S = [np.zeros_like(F) for F in problem.constraints(x)]
    spacings = 1e-6 * np.where(x, np.abs(x), np.abs(problem.gradient(x, S)) / convexity)
    spacings, before, misses = np.where(spacings, spacings, 1e-6), S, list[float]()

    def end(status: Status, message: str) -> UzawaResult:
        return UzawaResult(status, message, x, S, np.array(misses))

    with np.errstate(all="ignore"), suppress(Undefined, np.linalg.LinAlgError):
        while True:
            near = Saddle(problem, x, S, convexity, tol, spacings)
            change = [new - old for new, old in zip(S, before)]
            is_optimal = bool(misses) and near.is_reached() and near.is_slight(change)
            is_refuted = not is_optimal and near.refutes(change)
            if is_optimal or is_refuted or not misses:
                problem.check_jacobians(x, near.J, near.spacings)
            if is_optimal:
                message = f"A saddle point was reached in {len(misses)} iterations."
                return end(Status.OPTIMAL, message)
            if is_refuted:
                seen = "A nonnegative combination of the constraints is least at x, and positive"
                return end(Status.PRIMAL_INFEASIBLE, f"{seen}: no point is feasible.")
            if len(misses) >= max_iterations:
                return end(Status.ITERATION_LIMIT, "Stopped at the iteration limit.")
            before, spacings = S, near.spacings
            length = math.ceil(min(1 + len(misses) // 4, max_iterations - len(misses)))
            x, S = _round(problem, x, near, step, length, misses)
    return end(Status.STALLED, "The Lagrangian could not be evaluated near x.")


def _round(
    problem: Lagrangian,
    x: Array,
    near: Saddle,
    step: float | None,
    length: int,
    misses: list[float],
) -> tuple[Array, Blocks]:
    """Iterations of (4.6) on the weighted constraints, which add to `misses`; then x and S."""
    weights = near.weights if step is None else [np.full(F.shape, step**0.5) for F in near.F]

    def argmin(scaled: Blocks) -> Array:
        nonlocal x
        # Momentum can leave the cone, where the Lagrangian need not be convex.
        S = [w * project(each) for w, each in zip(weights, scaled)]
        x = problem.argmin(x, S, near.inverse, near.noise)
        return x

    def constraints(x: Array) -> Blocks:
        return [w * F for w, F in zip(weights, problem.constraints(x))]

    old = [each / w for each, w in zip(near.S, weights)]
    for _, new, _ in islice(ascend(argmin, constraints, 1.0, old, momentum=step is None), length):
        changes = [(a - b) / w for a, b, w in zip(new, old, weights)]
        misses.append(math.sqrt(sum(map(np.vdot, changes, changes))))
        old = new
    return argmin(old), [np.asarray(w * each) for w, each in zip(weights, old)]


def _check_arguments(
    gradient: Any, constraints: Any, convexity: Any, lipschitz: Any, step: Any
) -> None:
    for name, function in (("gradient", gradient), ("constraints", constraints)):
        if not callable(function):
            raise ValueError(f"{name} must be a function, got {function!r:.60}")
    for name, number in (("convexity", convexity), ("lipschitz", lipschitz)):
        if not (isinstance(number, Real) and 0 < float(number) < math.inf):
            raise ValueError(f"{name} must be a positive number, got {number!r}")
    longest = 2 * convexity / lipschitz / lipschitz
    if step is not None and not (isinstance(step, Real) and 0 < float(step) < longest):
        raise ValueError(f"step must lie between 0 and 2ξ/L² = {longest:g}, got {step!r}")
