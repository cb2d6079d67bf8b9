"""Kanzow, Nagel and Fukushima, "Successive linearization methods for nonlinear semidefinite
programs": an exact penalty, its linear model, and a proximal term that acts as a trust region."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import scipy.sparse as sp

from sdco.core.arrays import Array, as_numbers
from sdco.core.cone import Cone
from sdco.core.memory import require_memory
from sdco.core.progress import progress
from sdco.core.result import Status, html_table
from sdco.research.callbacks import Function, Functions, Linearization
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
        for rule, holds in (
            ("alpha > 0 and delta >= 0", self.alpha > 0 and self.delta >= 0),
            ("0 < rho1 < rho2 < 1", 0 < self.rho1 < self.rho2 < 1),
            ("0 < sigma1 < 1 < sigma2", 0 < self.sigma1 < 1 < self.sigma2),
            ("0 < c_min <= c <= c_max", 0 < self.c_min <= self.c <= self.c_max),
        ):
            if not holds:
                raise ValueError(f"the parameters must have {rule}, got {self}")

    def next_weight(self, c: float, ratio: float) -> float:
        """Step S.4, where each min of the paper is read as the median."""
        if not ratio >= self.rho1:
            return self.sigma2 * c
        return min(max(c * (self.sigma1 if ratio >= self.rho2 else 1), self.c_min), self.c_max)


@dataclass(frozen=True)
class Step:
    """One subproblem. `kind` is "accepted", "rejected", "infeasible" (α is raised) or "last"."""

    kind: str
    value: float
    violation: float
    c: float
    alpha: float
    ratio: float
    size: float


@dataclass(frozen=True, eq=False)
class NonlinearResult:
    """The outcome of `solve_nonlinear`.

    Attributes
    ----------
    status : Status
        ``optimal`` means that X satisfies the KKT conditions, so it is a global minimizer only if
        the problem is convex. ``primal_infeasible`` is a local finding too.
    message : str
    X : ndarray of shape (n, n)
    value : float
    multipliers : ndarray
        Those of g, then those of h.
    residuals : dict
        The KKT residuals: "feasibility", "stationarity" and "complementarity".
    iterations : int
    history : tuple of Step
    """

    status: Status
    message: str
    X: Array = field(repr=False)
    value: float
    multipliers: Array = field(repr=False)
    residuals: dict[str, float]
    iterations: int
    history: tuple[Step, ...] = field(repr=False)

    def _repr_html_(self) -> str:
        rows = {"status": self.status, "value": f"{self.value:.9g}", "iterations": self.iterations}
        return html_table(rows | {k: f"{v:.1e}" for k, v in self.residuals.items()}, self.message)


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

    def advance(self) -> tuple[Status, str] | None:
        """One iteration; a status and a reason if it is the last."""
        at, chosen = self.at, self.parameters
        if (found := self.solve(at, self.c, self.alpha)) is None:
            return Status.STALLED, "A subproblem could not be solved; f may be unbounded below."
        step, self.multipliers = found  # S.1
        size = float(np.abs(step * np.sqrt(2 - np.eye(len(step)))).max())
        if chosen.delta and at.excess(step).max(initial=0.0) >= self.tol and not self._helps(step):
            return self._raise_penalty(size)  # S.2
        here = at.penalty(self.alpha)
        predicted = here - at.penalty(self.alpha, step)
        trial = self.functions.at(at.X + step)
        ratio = (here - trial.penalty(self.alpha)) / predicted if predicted > 0 else math.nan  # S.3
        last = size < self.tol or predicted <= 1e-10 * abs(here) + 1e-14
        self._note(
            "last" if last else "accepted" if ratio >= chosen.rho1 else "rejected", ratio, size
        )
        self.at = trial if ratio >= chosen.rho1 else at
        self.c = (self.next_weight or chosen.next_weight)(self.c, ratio)  # S.4
        return (Status.OPTIMAL, "") if last else None

    @property
    def _increases(self) -> int:
        return sum(step.kind == "infeasible" for step in self.history)

    def _helps(self, step: Array) -> bool:
        """Whether to take a step that leaves the linearization violated, as the paper never does.

        No penalty cures a linearization that is inconsistent, though the problem may be feasible.
        """
        before, after = self.at.excess().sum(), self.at.excess(step).sum()
        return self._increases >= PLAIN_INCREASES and bool(after <= 0.9 * before)

    def _raise_penalty(self, size: float) -> tuple[Status, str] | None:
        self._note("infeasible", math.nan, size)
        chosen = self.parameters
        if self.alpha > LARGEST_PENALTY * max(chosen.alpha, float(np.linalg.norm(self.at.df))):
            violation = self.at.excess().max()
            reason = f"No penalty up to {self.alpha:.0e} reduces the violation {violation:.3g}"
            return (
                Status.PRIMAL_INFEASIBLE,
                f"{reason}: no point near X seems feasible. Try another start.",
            )
        self.alpha += chosen.delta if self._increases <= PLAIN_INCREASES else self.alpha
        self.c = min(max(self.c, chosen.c_min), chosen.c_max)
        return None

    def _note(self, kind: str, ratio: float, size: float) -> None:
        violation = float(self.at.excess().max(initial=0.0))
        self.history.append(Step(kind, self.at.f, violation, self.c, self.alpha, ratio, size))

    def finish(self, max_iterations: int) -> NonlinearResult:
        ending = None
        with progress("Linearizing") as counter:
            while not ending and len(self.history) < max_iterations:
                ending = self.advance()
                counter.update()
        status, message = ending or (Status.ITERATION_LIMIT, "Stopped at the iteration limit.")
        at, residuals = self.at, kkt_residuals(self.at, self.multipliers)
        allowed = 100 * self.tol * (1 + np.linalg.norm(at.df))
        if status is Status.OPTIMAL and residuals["feasibility"] > self.tol:
            status = Status.STALLED
            message = "X minimizes the penalty function but is infeasible; try a larger alpha."
        elif status is Status.OPTIMAL and max(residuals.values()) > allowed:
            status = Status.STALLED
            message = (
                "The steps have become tiny away from a KKT point; try check_derivatives=True."
            )
        elif status is Status.OPTIMAL:
            message = f"X satisfies the KKT conditions to {max(residuals.values()):.0e}."
        count = len(at.g) - 2 * len(self.functions.values("h", at.X))
        above, below = self.multipliers[count:].reshape(2, -1)
        multipliers, history = (
            np.append(self.multipliers[:count], above - below),
            tuple(self.history),
        )
        return NonlinearResult(
            status, message, at.X, at.f, multipliers, residuals, len(history), history
        )


def solve_nonlinear(
    f: Function,
    df: Function,
    g: Function | None,
    dg: Function | None,
    X0: Any,
    h: Function | None = None,
    dh: Function | None = None,
    *,
    tol: float = 1e-4,
    max_iterations: int = 500,
    check_derivatives: bool = False,
    **parameters: float,
) -> NonlinearResult:
    """Look for a local minimum of f(X), with g(X) <= 0, h(X) = 0 and X positive semidefinite.

    Parameters
    ----------
    f, df : functions of an array of shape (n, n)
        A number, and its gradient of shape (n, n).
    g, dg, h, dh : functions or None
        A vector of shape (m,), and its gradients of shape (m, n, n).
    X0 : array of shape (n, n)
        Positive semidefinite; it need not satisfy the constraints.
    tol : float
        The run ends at a step and a violation below this.
    max_iterations : int
    check_derivatives : bool
        First compare the gradients with finite differences, and name a wrong one.
    **parameters
        alpha=50, delta=25, rho1=0.1, rho2=0.75, sigma1=0.5, sigma2=2, c=0.01, c_min=0.001 and
        c_max=1, as in algorithm 4.1 of the paper. delta=0 gives its algorithm 2.1.

    Returns
    -------
    NonlinearResult
    """
    if unknown := parameters.keys() - Parameters.__dataclass_fields__.keys():
        raise ValueError(f"there is no parameter {min(unknown)!r}")
    if not 0 < tol < 1:
        raise ValueError(f"tol must be a number between 0 and 1, got {tol!r}")
    functions, X = Functions(f, df, g, dg, h, dh), as_numbers("X0", X0)
    if X.ndim != 2 or not 0 < len(X) == X.shape[1] or not np.allclose(X, X.T):
        raise ValueError(f"X0 must be a symmetric matrix, got an array of shape {X.shape}")
    if (lowest := np.linalg.eigvalsh(X)[0]) < -1e-9 * (1 + np.abs(X).max()):
        raise ValueError(f"X0 must be positive semidefinite, but has the eigenvalue {lowest:.3g}")
    require_memory(len(X) * (len(X) + 1), Cone([len(X), 2 * len(X)]))
    if check_derivatives:
        functions.check_derivatives(X)
    search = Search(functions, functions.at((X + X.T) / 2), Parameters(**parameters), tol)
    return search.finish(max_iterations)
