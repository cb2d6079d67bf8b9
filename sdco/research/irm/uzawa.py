"""The extended Uzawa algorithm of Sun and Dai: projected gradient ascent on the multipliers."""

import math
from collections.abc import Callable, Iterator

import numpy as np

from sdco.core.arrays import Array

Blocks = list[Array]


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
