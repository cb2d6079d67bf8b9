"""The extended Uzawa algorithm of Sun and Dai: projected gradient ascent on the multipliers."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice
from typing import Any

import numpy as np

from sdco.core.arrays import Array, as_numbers
from sdco.core.result import Status

Blocks = list[Array]


@dataclass(frozen=True, eq=False)
class UzawaResult:
    """The outcome of `solve_uzawa`. `misses` holds ‖S_h - S_(h-1)‖ / step for each iteration."""

    status: Status
    message: str
    x: Array
    multipliers: Blocks = field(repr=False)
    misses: Array = field(repr=False)


def project(S: Array) -> Array:
    """[S]_+: the nonnegative part of a vector, a symmetric matrix or a stack of matrices."""
    if S.ndim < 2 or S.shape[-1] == 1:
        return np.maximum(S, 0.0)
    values, vectors = np.linalg.eigh(S)
    return (vectors * values.clip(0)[..., None, :]) @ vectors.mT


def ascend(
    argmin: Callable[[Blocks], Array],
    constraints: Callable[[Array], Blocks],
    step: float,
    S: Blocks,
    momentum: bool = False,
) -> Iterator[tuple[Array, Blocks, float]]:
    """The iteration (4.6): x, the multipliers, and a miss that is zero only at a saddle point.

    `momentum` adds Nesterov's, restarted when it points backwards; it needs a step below ξ/L².
    """
    ahead, run = S, 0
    while True:
        x = argmin(ahead)
        before, S = S, [project(each + step * F) for each, F in zip(ahead, constraints(x))]
        pushed, moved = ([a - b for a, b in zip(S, other)] for other in (ahead, before))
        yield x, S, math.sqrt(sum(np.vdot(a, a) for a in pushed)) / step
        run = run + 1 if momentum and sum(map(np.vdot, pushed, moved)) > 0 else 0
        ahead = [each + run / (run + 3) * change for each, change in zip(S, moved)]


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

    Parameters
    ----------
    gradient : function (x, S) -> array of shape (n,)
        The gradient in x of the Lagrangian f(x) + Σ <S[j], F_j(x)>.
    constraints : function x -> list
        The F_j(x): numbers, vectors and symmetric matrices.
    x0 : array of shape (n,)
    convexity, lipschitz : float
        The modulus ξ of strong convexity of f, and a Lipschitz constant L of all F_j together.
    step : float, optional
        Between 0 and 2ξ/L², where Proposition 7 proves convergence; by default half of that.
    tol : float
    max_iterations : int

    Returns
    -------
    UzawaResult
    """
    from scipy.optimize import root

    if not (convexity > 0 and lipschitz > 0 and max_iterations > 0):
        raise ValueError("convexity, lipschitz and max_iterations must be positive")
    longest = 2 * convexity / lipschitz**2
    if step is not None and not 0 < step < longest:
        raise ValueError(f"step must lie between 0 and 2ξ/L² = {longest:g}, got {step!r}")
    x = as_numbers("x0", x0).ravel()

    def blocks(x: Array) -> Blocks:
        return [as_numbers(f"constraints(x)[{j}]", F) for j, F in enumerate(constraints(x))]

    def argmin(S: Blocks) -> Array:
        return root(lambda u: as_numbers("gradient(x, S)", gradient(u, S)), x, tol=1e-12).x

    misses, iterates = [], ascend(argmin, blocks, step or longest / 2, [0 * F for F in blocks(x)])
    for x, S, miss in islice(iterates, max_iterations):
        misses.append(max(miss, np.linalg.norm(gradient(x, S)) / (1 + lipschitz)))
        if misses[-1] <= tol:
            message = f"A saddle point was reached in {len(misses)} iterations."
            return UzawaResult(Status.OPTIMAL, message, x, S, np.array(misses))
    message = f"The miss is still {misses[-1]:.1e}: the problem is hard, or infeasible."
    return UzawaResult(Status.ITERATION_LIMIT, message, x, S, np.array(misses))
