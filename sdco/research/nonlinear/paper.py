"""Kanzow, Nagel and Fukushima, "Successive linearization methods for nonlinear semidefinite
programs": an exact penalty, its linear model, and a proximal term that acts as a trust region."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
import scipy.sparse as sp

from sdco.core.arrays import Array
from sdco.core.cone import Cone
from sdco.research.callbacks import Functions, Linearization
from sdco.research.subproblems import inner_solve

PLAIN_INCREASES = 4  # of the penalty by δ, as in the paper; after that it doubles
LARGEST_PENALTY = 1e6  # times the first one and the size of the gradient of f


@dataclass(frozen=True)
class Parameters:
    """Those of algorithm 4.1, with the paper's values. With delta = 0 it is algorithm 2.1."""

    alpha: float = 50.0
    delta: float = 25.0
    rho1: float = 0.1
    rho2: float = 0.75
    sigma1: float = 0.5
    sigma2: float = 2.0
    c: float = 0.01
    c_min: float = 0.001
    c_max: float = 1.0

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if not isinstance(value, Real) or (math.isinf(value) and name != "c_max"):
                raise ValueError(f"{name} must be a finite number, got {value!r}")
        for rule, holds in (
            ("alpha > 0 and delta >= 0", self.alpha > 0 and self.delta >= 0),
            ("0 < rho1 < rho2 < 1", 0 < self.rho1 < self.rho2 < 1),
            ("0 < sigma1 < 1 < sigma2", 0 < self.sigma1 < 1 < self.sigma2),
            ("0 < c_min <= c <= c_max", 0 < self.c_min <= self.c <= self.c_max),
        ):
            if not holds:
                raise ValueError(f"the parameters must have {rule}, got {self}")

    def next_weight(self, c: float, ratio: float) -> float:
        """Step S.4. The paper's mid(c_min, c, c_max) is the median of the three."""
        if not ratio >= self.rho1:
            return self.sigma2 * c
        return min(max(c * (self.sigma1 if ratio >= self.rho2 else 1), self.c_min), self.c_max)


@dataclass(frozen=True)
class Step:
    """One iteration. `kind` is "accepted", "rejected", "infeasible" (α is raised) or "last" in the
    paper's algorithm, and "newton" in what follows it."""

    kind: str
    value: float
    violation: float
    c: float
    alpha: float
    ratio: float
    size: float


def subproblem(at: Linearization, c: float, alpha: float) -> tuple[Array, Array] | None:
    """The step of (8) and the multipliers of the constraints, or None if the solve fails.

    It is a dual problem in (ΔX, T, ξ), since [[I, ΔX], [ΔX, T]] ⪰ 0 gives ‖ΔX‖² <= tr T.
    """
    n, m = len(at.X), len(at.g)
    i, j = np.triu_indices(n)

    def placed(order: int, *corners: tuple[int, int]) -> Any:
        places = [(p + u) * order + q + v for p, q in corners for u, v in ((i, j), (j, i))]
        values = np.tile(np.where(i == j, 0.5, 1.0), len(places))
        rows = np.tile(np.arange(len(i)), len(places))
        return sp.csr_array((values, (rows, np.concatenate(places))), (len(i), order * order))

    basis, eye = placed(n, (0, 0)), sp.eye_array(m)
    slopes = sp.csr_array(basis @ at.dg.reshape(m, n * n).T)
    rows = [
        [-basis, -placed(2 * n, (0, n), (n, 0)), None, slopes],
        [None, -placed(2 * n, (n, n)), None, None],
        [None, None, -eye, -eye],
    ]
    b = -np.concatenate([basis @ at.df.ravel(), c / 2 * (i == j), np.full(m, alpha)])
    corner = np.diag(np.arange(2 * n) < n).ravel()
    cost = np.concatenate([at.X.ravel(), corner, np.zeros(m), -at.g])
    result = inner_solve(sp.block_array(rows), b, cost, Cone([n, 2 * n], l=2 * m), tol=1e-11)
    if np.abs(result.errors).max() > 1e-5:
        return None
    return (basis.T @ result.y[: len(i)]).reshape(n, n), result.x[len(result.x) - m :]


def kkt_residuals(at: Linearization, multipliers: Array) -> dict[str, float]:
    """Conditions (2), with U = df + Σ λ_i dg_i. X - [X - U]_+ is zero exactly when X and U are
    positive semidefinite and orthogonal."""
    U = at.df + np.tensordot(multipliers, at.dg, 1)
    values, vectors = np.linalg.eigh(at.X - U)
    return {
        "feasibility": float(max(at.excess().max(initial=0.0), -np.linalg.eigvalsh(at.X)[0])),
        "stationarity": float(np.linalg.norm(at.X - (vectors * values.clip(0)) @ vectors.T)),
        "complementarity": float(np.abs(multipliers * at.g).max(initial=0.0)),
    }


def inside(X: Array) -> Array:
    """X, safely in the cone. An eigenvalue that is rounded to -1e-16 makes tr X⁻¹ look superb."""
    values, vectors = np.linalg.eigh(X)
    lift = (vectors * (1e-14 * np.abs(values).max() - values).clip(0)) @ vectors.T
    return X + (lift + lift.T) / 2


@dataclass(eq=False)
class Search:
    """The state of algorithm 4.1. A lesson replaces `solve` and `next_weight`."""

    functions: Functions
    at: Linearization
    parameters: Parameters
    tol: float
    solve: Callable[[Linearization, float, float], tuple[Array, Array] | None] = subproblem
    next_weight: Callable[[float, float], float] | None = None

    def __post_init__(self) -> None:
        self.c, self.alpha = self.parameters.c, self.parameters.alpha
        self.multipliers, self.history = np.zeros(len(self.at.g)), list[Step]()

    def advance(self) -> bool:
        """One iteration, and whether it is the last. The verdict on X is not made here."""
        at, chosen = self.at, self.parameters
        if (found := self.solve(at, self.c, self.alpha)) is None:
            return True
        step, self.multipliers = found  # S.1
        size = float(np.abs(step * np.sqrt(2 - np.eye(len(step)))).max())
        if chosen.delta and at.excess(step).max(initial=0.0) >= self.tol and not self._helps(step):
            return self._raise_penalty(size)  # S.2
        here = at.penalty(self.alpha)
        predicted = here - at.penalty(self.alpha, step)
        trial = self.functions.attempt(inside(at.X + step))
        gain = here - trial.penalty(self.alpha) if trial else -math.inf
        ratio = gain / predicted if predicted > 0 else math.nan  # S.3
        last = size < self.tol or predicted <= 1e-10 * abs(here)
        self._note(
            "last" if last else "accepted" if ratio >= chosen.rho1 else "rejected", ratio, size
        )
        self.at = trial if trial and ratio >= chosen.rho1 else at
        self.c = (self.next_weight or chosen.next_weight)(self.c, ratio)  # S.4
        return last

    @property
    def _increases(self) -> int:
        return sum(step.kind == "infeasible" for step in self.history)

    def _helps(self, step: Array) -> bool:
        """Whether to take a step that leaves the linearization violated, as the paper never does.

        No penalty cures a linearization that is inconsistent, though the problem may be feasible.
        """
        before, after = self.at.excess().sum(), self.at.excess(step).sum()
        return self._increases >= PLAIN_INCREASES and bool(after <= 0.9 * before)

    def _raise_penalty(self, size: float) -> bool:
        self._note("infeasible", math.nan, size)
        chosen = self.parameters
        if self.alpha > LARGEST_PENALTY * max(chosen.alpha, float(np.linalg.norm(self.at.df))):
            return True
        self.alpha += chosen.delta if self._increases <= PLAIN_INCREASES else self.alpha
        self.c = min(max(self.c, chosen.c_min), chosen.c_max)
        return False

    def _note(self, kind: str, ratio: float, size: float) -> None:
        violation = float(self.at.excess().max(initial=0.0))
        self.history.append(Step(kind, self.at.f, violation, self.c, self.alpha, ratio, size))
