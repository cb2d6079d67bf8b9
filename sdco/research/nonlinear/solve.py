"""The front end for nonlinear semidefinite problems: the paper's steps, then Newton's."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from sdco.core.arrays import Array
from sdco.core.cone import Cone
from sdco.core.memory import require_memory
from sdco.core.progress import progress
from sdco.core.result import Status, html_table
from sdco.research.callbacks import Function, Functions, Linearization, check_limits, defined
from sdco.research.nonlinear.newton import LOW_PENALTY, Newton
from sdco.research.nonlinear.paper import Parameters, Search, Step, kkt_residuals

PATIENCE = 50  # iterations of the paper's algorithm, which crawls along a curved valley


@dataclass(frozen=True, eq=False)
class NonlinearResult:
    """The outcome of `solve_nonlinear`.

    Attributes
    ----------
    status : Status
        ``optimal`` means that X satisfies the KKT conditions, so it is a global minimizer only if
        the problem is convex. ``primal_infeasible`` is a local finding too: X is a stationary point
        of the violation.
    message : str
    X : ndarray of shape (n, n)
    value : float
    multipliers : ndarray
        Those of g, then those of h.
    residuals : dict
        The KKT residuals: "feasibility", "stationarity" and "complementarity", in the units of
        the problem. The verdict rests on relative ones.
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

    The paper's algorithm runs first, if the sizes of X0 and of the gradients suit its constants.
    Newton steps, which no scale affects, go on from there until the KKT conditions hold. A step is
    refused if a function gives NaN or inf there, or raises an arithmetic or linear-algebra error.

    Parameters
    ----------
    f, df : functions of an array of shape (n, n)
        A number, and its gradient of shape (n, n).
    g, dg, h, dh : functions or None
        A vector of shape (m,), and its gradients of shape (m, n, n).
    X0 : array of shape (n, n)
        Positive semidefinite; the functions must be defined there, but the constraints need
        not hold.
    tol : float
        The accuracy of X, relative to its diagonal. Each constraint holds to tol², relative to
        its own terms.
    max_iterations : int
    check_derivatives : bool
        First compare the gradients with finite differences, and name a wrong one.
    **parameters
        alpha=50, delta=25, rho1=0.1, rho2=0.75, sigma1=0.5, sigma2=2, c=0.01, c_min=0.001 and
        c_max=1, as in algorithm 4.1 of the paper. delta=0 gives its algorithm 2.1.

    Returns
    -------
    NonlinearResult

    Examples
    --------
    The least of tr X - log det X with X[0, 0] >= 2:

    >>> f, df = lambda X: np.trace(X) - np.log(np.linalg.det(X)), lambda X: I - np.linalg.inv(X)
    >>> I, corner = np.eye(2), np.diag([1.0, 0])
    >>> result = solve_nonlinear(f, df, lambda X: [2 - X[0, 0]], lambda X: [-corner], I)
    >>> np.diag(result.X).round(3)
    array([2., 1.])
    """
    if unknown := parameters.keys() - Parameters.__dataclass_fields__.keys():
        raise ValueError(f"there is no parameter {min(unknown)!r}")
    check_limits(tol, max_iterations)
    functions, X, chosen = Functions(f, df, g, dg, h, dh), _read_start(X0), Parameters(**parameters)
    require_memory(len(X) * (len(X) + 1), Cone([len(X), 2 * len(X)]))
    search = Search(functions, functions.at(X), chosen, tol)
    if check_derivatives:
        functions.check_derivatives(X)

    history = search.history
    with progress("Linearizing") as counter, np.errstate(all="ignore"):
        if parameters or _suits_the_paper(search.at):
            while len(history) < min(PATIENCE, max_iterations) and not search.advance():
                counter.update()
        newton = Newton(search, np.diag(X))
        ending = newton.verdict()
        last = history[-1] if history else None
        if not (ending or chosen.delta) and last and last.kind == "last" and last.violation > tol:
            ending = Status.STALLED, LOW_PENALTY  # algorithm 2.1 keeps its α
        while not ending and len(history) < max_iterations:
            ending = newton.advance()
            counter.update()
        at, residuals = newton.at, kkt_residuals(newton.at, newton.multipliers)
    status, message = ending or (Status.ITERATION_LIMIT, "Stopped at the iteration limit.")
    of_g, of_h = np.split(newton.multipliers, [functions.counts["g"]])
    multipliers = np.append(of_g, np.subtract(*of_h.reshape(2, -1)))
    return NonlinearResult(
        status, message, at.X, at.f, multipliers, residuals, len(history), tuple(history)
    )


def _read_start(X0: Any) -> Array:
    X = defined("X0", X0)
    if X.ndim != 2 or not 0 < len(X) == X.shape[1]:
        raise ValueError(f"X0 must be a symmetric matrix, got an array of shape {X.shape}")
    if (skew := np.abs(X - X.T).max()) > 1e-5 * np.abs(X).max():
        raise ValueError(f"X0 must be a symmetric matrix, but differs from X0.T by {skew:.3g}")
    X = (X + X.T) / 2
    if (lowest := np.linalg.eigvalsh(X)[0]) < -1e-8 * np.abs(X).max():
        raise ValueError(f"X0 must be positive semidefinite, but has the eigenvalue {lowest:.3g}")
    return X


def _suits_the_paper(at: Linearization) -> bool:
    """Its α, c and tolerance are absolute numbers, meant for data of about the size 1."""
    sizes = np.abs([at.X, at.df, *at.dg]).max(axis=(1, 2))
    return bool((np.abs(np.log10(sizes[sizes > 0])) < 3).all())
