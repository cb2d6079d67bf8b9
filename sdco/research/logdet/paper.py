"""Louca, Seiler and Bitar, "A rank minimization algorithm to enhance semidefinite relaxations of
optimal power flow": look for a matrix of rank one among the nearly optimal ones."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import scipy.sparse as sp

from sdco.applications.relaxation import Candidate, Lifted, Relaxation, spectrum
from sdco.core.arrays import Array
from sdco.core.cone import Cone
from sdco.research.subproblems import solve_subproblem

MAPS = ("identity", "exponential")
EPSILON = 1e-2  # of Theorem 3.5, as a fraction of the largest eigenvalue
TAU = 5.0  # of the exponential map, for a largest eigenvalue of 1
MAX_STEPS = 30


def surrogate_gradient(W: Array, delta: float, tau: float | None = None) -> Array:
    """The gradient of log det(f(W) + δ I), for f(W) = W or, given tau, I - exp(-τ W)."""
    values, vectors = np.linalg.eigh(W)
    values = values.clip(0)
    if tau is None:
        slopes = 1 / (values + delta)
    else:
        slopes = tau * np.exp(-tau * values) / (delta - np.expm1(-tau * values))
    return (vectors * slopes) @ vectors.conj().T


def next_delta(W: Array, delta: float, epsilon: float) -> float:
    """The schedule of Theorem 3.5, which keeps the next matrix within ε of the rank of W."""
    return min(delta, epsilon / max(spectrum(W)[1], 1))


def capped(A: Any, b: Array, c: Array, K: Cone, cap: float) -> tuple[Any, Array, Array, Cone]:
    """The problem with the further constraint <c, x> <= cap, and its slack at the end of x."""
    unit = np.abs(c).max() or 1.0
    A = sp.block_array([[sp.csr_array(A), None], [sp.csr_array([c / unit]), sp.eye_array(1)]])
    return sp.csr_array(A), np.append(b, cap / unit), np.append(c, 0.0), Cone(K.s, K.l + 1)


def linearize(
    lifted: Lifted, start: Candidate, cap: float, map: str = "identity"
) -> Iterator[Candidate]:
    """Algorithm 1: minimize the linearized surrogate over the points that cost at most `cap`.

    If W is kept on cliques, the surrogate is the sum of theirs.
    """
    relaxation: Relaxation = lifted.relaxation
    A, b, c, K = capped(*relaxation.problem, cap - relaxation.offset)
    parts, tau = start.on(relaxation.tree), TAU if map == "exponential" else None
    units = [np.linalg.norm(W, 2) or 1.0 for W in parts]
    delta, recent = math.inf, [math.inf] * 2
    for _ in range(MAX_STEPS):
        delta = min(next_delta(W, delta, EPSILON) for W in parts)
        gradients = [surrogate_gradient(W / unit, delta, tau) for W, unit in zip(parts, units)]
        if (x := solve_subproblem(A, b, np.append(relaxation.cost_of(gradients), 0.0), K)) is None:
            return
        yield (found := replace(lifted.assess(x[:-1]), cap=cap))
        before, parts = parts, found.on(relaxation.tree)
        moved = max(np.linalg.norm(W - old) / unit for W, old, unit in zip(parts, before, units))
        recent.append(sum(np.linalg.eigvalsh(W)[:-1].sum() for W in parts))
        if found.feasible or moved < 1e-5 or recent[-1] > 0.99 * recent[-3]:
            return


def bisection(
    lifted: Lifted, last: Candidate, low: float, high: float, tol: float, map: str
) -> Iterator[Candidate]:
    """Algorithm 2: the outcome of algorithm 1 at each cap, between a low one that failed and the
    cost of a feasible point."""
    while high - low > tol:
        cap = (low + high) / 2
        if steps := list(linearize(lifted, last, cap, map)):
            yield (last := steps[-1])
        if steps and steps[-1].feasible:
            high = min(cap, steps[-1].value)
        else:
            low = cap
