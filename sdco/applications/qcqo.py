"""Section 5.2: the rank relaxation of a quadratically constrained quadratic problem."""

import math
import warnings
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import scipy.sparse as sp

from sdco.applications.relaxation import Model, Relaxation, spectrum
from sdco.core.arrays import Array, as_numbers, as_vector
from sdco.core.result import Result, Status
from sdco.methods.solve import solve

FEASIBLE = 1e-5  # the violation up to which a recovered point is accepted
TRUSTED = 1e-6  # the DIMACS error up to which the value of a relaxation is a bound


@dataclass(frozen=True, eq=False)
class QCQO:
    """Minimize zᴴ Q0 z, with zᴴ Q z = rhs or <= rhs for each pair (Q, rhs). Matrices are sparse."""

    Q0: Any
    equalities: tuple[tuple[Any, float], ...]
    inequalities: tuple[tuple[Any, float], ...]

    def value(self, z: Array) -> float:
        return _evaluate(self.Q0, z)

    def violation(self, z: Array) -> float:
        """The largest violation of a constraint, relative to the size of its terms."""

        def excess(Q: Any, rhs: float) -> float:
            size = max(abs(rhs), abs(Q).max() * np.abs(z).max() ** 2)
            return (_evaluate(Q, z) - rhs) / size if size else 0.0

        misses = [abs(excess(*pair)) for pair in self.equalities]
        return max([0.0, *misses, *(excess(*pair) for pair in self.inequalities)])

    def relax(self) -> Relaxation:
        """Problem (5.26)."""
        matrices = [self.Q0, *(Q for Q, _ in self.equalities + self.inequalities)]
        model = Model(self.Q0.shape[0], any(np.iscomplexobj(Q) for Q in matrices))
        for Q, rhs in self.equalities:
            model.equal(model.quadratic(Q), rhs)
        for Q, rhs in self.inequalities:
            model.between(model.quadratic(Q), -math.inf, rhs)
        return model.minimize(model.quadratic(self.Q0))


@dataclass(frozen=True, eq=False)
class QCQOResult:
    """The outcome of `solve_qcqo`.

    Attributes
    ----------
    status : str
        "optimal" (x is a global minimizer), "bound_only" (the relaxation gave no feasible
        point), "infeasible", or "no_bound" (the relaxation is unbounded or was not solved).
    message : str
    lower_bound : float
    rank : int or None
        Of the relaxed matrix, counting eigenvalues above 1e-6 times the largest.
    value : float or None
    x : ndarray of shape (n,) or None
        A feasible point and its objective value.
    matrix : ndarray of shape (n, n) or None
        The relaxed matrix, which stands for x xᴴ.
    result : Result
        The run of the conic solver.
    """

    status: str
    message: str
    lower_bound: float
    rank: int | None
    value: float | None
    x: Array | None
    matrix: Array | None = field(repr=False)
    result: Result = field(repr=False)


def solve_qcqo(
    Q0: Any, equalities: Iterable[tuple[Any, float]] = (), inequalities: Iterable[Any] = ()
) -> QCQOResult:
    """Bound the minimum of xᴴ Q0 x from below, and find a minimizer where the bound is exact.

    Parameters
    ----------
    Q0 : array or sparse matrix of shape (n, n)
        Symmetric or Hermitian. If any matrix is complex, so is x.
    equalities, inequalities : pairs (Q, rhs)
        The constraints xᴴ Q x = rhs and xᴴ Q x <= rhs.

    Returns
    -------
    QCQOResult
    """
    problem = read_qcqo(Q0, equalities, inequalities)
    relaxation = problem.relax()
    result = solve(*relaxation.problem, tol=1e-9)
    if failure := no_bound(result):
        return QCQOResult(*failure, None, None, None, None, result)
    bound, W = result.dual_objective, relaxation.matrix(result.x)
    _, rank, x = spectrum(W)
    if problem.violation(0 * x) == 0 and bound >= -TRUSTED * abs(problem.Q0).max():
        rank, x = 0, 0 * x  # no relative threshold can tell a vanishing matrix from a small one
    if rank <= 1 and problem.violation(x) <= FEASIBLE:
        message = f"The relaxation has rank {rank}, so x is a global minimizer."
        return QCQOResult("optimal", message, bound, rank, problem.value(x), x, W, result)
    message = f"The relaxation has rank {rank}: it gives a lower bound but no feasible point."
    return QCQOResult("bound_only", message, bound, rank, None, None, W, result)


def no_bound(result: Result) -> tuple[str, str, float] | None:
    """The status, message and trivial bound of a relaxation that gave no finite bound."""
    if result.status is Status.PRIMAL_INFEASIBLE:
        return "infeasible", "Even the relaxation is infeasible, so the problem is too.", math.inf
    if result.status is Status.DUAL_INFEASIBLE:
        return (
            "no_bound",
            "The relaxation gives no finite bound: its dual is infeasible.",
            -math.inf,
        )
    if result.status is Status.STALLED or np.abs(result.errors).max() > TRUSTED:
        return "no_bound", f"The relaxation was not solved. {result.message}", -math.inf
    return None


def read_qcqo(Q0: Any, equalities: Iterable[Any], inequalities: Iterable[Any]) -> QCQO:
    """Check the data, and keep the Hermitian part of each matrix."""
    objective = _hermitian_part("Q0", Q0, None)

    def read(name: str, pairs: Iterable[Any]) -> tuple[tuple[Any, float], ...]:
        constraints = []
        for k, pair in enumerate(pairs):
            if not (isinstance(pair, tuple | list) and len(pair) == 2):
                raise ValueError(f"{name}[{k}] must be a pair (Q, rhs), got {type(pair).__name__}")
            Q = _hermitian_part(f"the matrix of {name}[{k}]", pair[0], objective.shape[0])
            rhs = as_vector(f"the rhs of {name}[{k}]", pair[1], 1, "it is a number")
            constraints.append((Q, float(rhs[0])))
        return tuple(constraints)

    return QCQO(objective, read("equalities", equalities), read("inequalities", inequalities))


def _hermitian_part(name: str, value: Any, n: int | None) -> Any:
    Q = as_numbers(name, value, complex_allowed=True)
    if Q.ndim != 2 or not 0 < Q.shape[0] == Q.shape[1] == (n or Q.shape[0]):
        wanted = "square" if n is None else f"of shape ({n}, {n}), like Q0"
        raise ValueError(f"{name} must be {wanted}, got shape {Q.shape}")
    Q = sp.csr_array(Q)
    if abs(Q - Q.conj().T).max() > 1e-10 * abs(Q).max():
        warnings.warn(f"{name} is not symmetric or Hermitian; that part is used", stacklevel=4)
    return (Q + Q.conj().T) / 2


def _evaluate(Q: Any, z: Array) -> float:
    return float(np.vdot(z, Q @ z).real)
