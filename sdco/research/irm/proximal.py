"""Subproblem (3.3) of Sun and Dai by their extended Uzawa algorithm.

That needs a strongly convex objective, so the paper adds ½‖x‖² to τ times the cost. Here the term
is ½‖x - centre‖², and the centre moves to x after each round of steps. This is the proximal point
method, whose limit solves (3.3) itself for any τ.
"""

import warnings
from collections.abc import Sequence
from itertools import islice
from typing import Any

import numpy as np
import scipy.sparse as sp

from sdco.applications.relaxation import Relaxation
from sdco.core.algebra import Element
from sdco.core.arrays import Array
from sdco.research.irm.uzawa import Blocks, ascend, project

PRIMAL_TOL = 1e-4  # of the constraints, relative to X; it falls to FINEST as the rank nears one
FINEST = 1e-7
DUAL_TOL = 1e-3  # of the Lagrangian's relative gradient, times the penalty's share of the cost
ROUND = 50  # steps between two moves of the centre
FADING = 0.95  # of the changes of τ, from round to round
MAX_STEPS = 10_000  # for one subproblem


class ByUzawa:
    """Solves the subproblems of one run of IRM, each from the x and the multipliers of the last.

    The unknown is u = (x / units, √k r), where V has k columns, and the cost is scaled to the norm
    τ. The cone stays in the inner minimization of (4.6), which is then a projection.
    """

    def __init__(self, relaxation: Relaxation, first: Array) -> None:
        A, b, c, self.K = relaxation.problem
        self.units = _units(A, self.K.s)
        A = sp.csr_array(A * self.units)
        norms = np.sqrt(2) * _row_norms(A)  # an equation is two inequalities
        self.A, self.b, self.c = sp.csr_array(A / norms[:, None]), b / norms, c * self.units
        self.transpose = sp.csr_array(self.A.T)
        spread = np.linalg.eigvalsh((self.A @ self.A.T).toarray()).max(initial=0.0)
        self.step = 1 / (2 * spread + 2)  # at most ξ/L², with ξ = 1
        self.centre = np.append(first, np.zeros(self.K.size + 1 - first.size))
        self.tau = 5 * float(np.linalg.norm(first))
        self.equations, self.lifted = np.zeros(2 * len(b)), np.zeros_like(first)

    def __call__(self, V: Array, weight: float) -> Array:
        """The x of (3.3), with a warning if it is less accurate than asked."""
        (n, k), S = V.shape, [self.equations, V.T @ self.lifted @ V]
        X, cost = self.centre[: n * n].reshape(n, n), np.append(self.c, weight / np.sqrt(k))
        cost, size = cost / np.linalg.norm(cost), np.linalg.norm(X)
        # The constraints must hold more closely than the eigenvalue that is to be removed.
        enough = np.clip(np.linalg.eigvalsh(V.T @ X @ V)[-1] / 30, FINEST * size, PRIMAL_TOL * size)
        # Only the penalty moves X, so the gradient must be small beside it, however light it is.
        flat = DUAL_TOL * cost[-1]
        for done in range(MAX_STEPS // ROUND):
            u, S, miss = self._round(V, self.centre - self.tau * cost, S)
            moved, self.centre = np.linalg.norm(u - self.centre), u
            primal = miss / enough
            dual = moved / (flat * max(self.tau, *(float(np.linalg.norm(each)) for each in S)))
            if max(primal, dual) <= 1:
                break
            # A larger τ lets x move further, and a smaller one meets the constraints sooner. It has
            # to settle, or it and x can drive each other round in a cycle.
            factor = np.clip((dual / max(primal, 1e-9)) ** 0.25, 1 / 1.5, 1.5) ** (FADING**done)
            self.tau, S = factor * self.tau, [factor * each for each in S]
        else:
            message = f"Uzawa's method left a subproblem unsolved after {MAX_STEPS} steps"
            warnings.warn(f"{message}, at the weight {weight:.3g}", RuntimeWarning, stacklevel=2)
        self.equations, self.lifted = S[0], V @ S[1] @ V.T
        return self.centre[:-1] * self.units

    def _round(self, V: Array, target: Array, S: Blocks) -> tuple[Array, Blocks, float]:
        """Steps of (4.6) towards the feasible u that is nearest to `target`."""
        (n, k), m = V.shape, len(self.b)

        def argmin(S: Blocks) -> Array:
            x = target[:-1] - self.transpose @ (S[0][:m] - S[0][m:])
            x[: n * n] -= (V @ S[1] @ V.T).ravel()
            x = Element.from_stacks(self.K, map(project, Element(self.K, x).stacks)).vector
            return np.append(x, target[-1] + np.trace(S[1]) / np.sqrt(k))

        def constraints(u: Array) -> Blocks:
            excess, X = self.A @ u[:-1] - self.b, u[: n * n].reshape(n, n)
            return [np.append(excess, -excess), V.T @ X @ V - u[-1] / np.sqrt(k) * np.eye(k)]

        steps = ascend(argmin, constraints, self.step, S, momentum=True)
        return next(islice(steps, ROUND - 1, None))


def _units(A: Any, orders: Sequence[int]) -> Array:
    """For each further block, such as a slack, the unit in which it weighs as much as the first."""
    sizes = np.square(orders)
    weights = abs(sp.csr_array(A / _row_norms(A[:, : sizes[0]])[:, None])).max(axis=0).toarray()
    largest = np.maximum.reduceat(weights.ravel(), np.cumsum(sizes) - sizes)
    return np.repeat(np.append(1.0, 1 / np.where(largest > 0, largest, 1.0)[1:]), sizes)


def _row_norms(A: Any) -> Array:
    norms = np.sqrt(A.power(2).sum(axis=1))
    return np.where(norms > 0, norms, 1.0)
