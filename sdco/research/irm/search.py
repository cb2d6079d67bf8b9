"""Our additions to IRM: a cheaper penalty, a second start, and the choice of a subsolver."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from sdco.applications.relaxation import Candidate, Lifted, Relaxation, real_form
from sdco.core.arrays import Array
from sdco.research.irm.paper import by_interior_point, eigenbasis, iterate, largest_eigenvalue
from sdco.research.irm.proximal import ByUzawa
from sdco.research.subproblems import solve_subproblem


def by_trace(relaxation: Relaxation, W: Array, weight: float) -> Array | None:
    """The x of least cost plus weight <I - v vᴴ, X>, where v is the leading eigenvector of W.

    That is the trace of Vᴴ X V in the place of its largest eigenvalue, and needs no constraint.
    """
    (A, b, c, K), V = relaxation.problem, np.linalg.eigh(W)[1][:, :-1]
    return solve_subproblem(A, b, c + weight * relaxation.cost_of([V @ V.conj().T]), K)


def minimize_rank(
    lifted: Lifted,
    first: Candidate,
    growth: float = 2.0,
    subsolver: str = "interior-point",
    penalty: str = "largest",
) -> Iterator[Candidate]:
    """The iterates of IRM from each start. With the trace, r is the second eigenvalue itself."""
    r_of = _second_eigenvalue if penalty == "trace" else largest_eigenvalue
    for W in _starts(first.matrix, lifted.homogenized, penalty):
        subproblem = _subproblems(lifted.relaxation, first.matrix, subsolver, penalty)
        yield from iterate(lifted, W, subproblem, growth, r_of)


def _second_eigenvalue(V: Array, W: Array) -> float:
    return float(np.linalg.eigvalsh(W)[-2])


def _starts(W: Array, homogenized: bool, penalty: str) -> list[Array]:
    """The matrices whose leading eigenvectors begin a run: the paper's W, or its last column.

    That column stands for t z. An eigenvector that holds under a tenth of t² = 1 is like no (x, 1),
    but is the better start for some problems all the same. So both are then run.
    """
    if not homogenized:
        return [W]
    column, (values, vectors) = np.outer(W[:, -1], W[:, -1].conj()), np.linalg.eigh(W)
    if penalty == "trace":
        return [column]
    return [W, column] if values[-1] * abs(vectors[-1, -1]) ** 2 < 0.1 else [W]


def _subproblems(
    relaxation: Relaxation, first: Array, subsolver: str, penalty: str
) -> Callable[[Array, float], Array | None]:
    """The function that takes the last matrix and the weight to the next x."""
    if subsolver != "uzawa":
        return partial(by_trace if penalty == "trace" else by_interior_point, relaxation)
    by_uzawa = ByUzawa(relaxation, real_form(first) / 2 if relaxation.is_complex else first)

    def subproblem(W: Array, weight: float) -> Array:
        basis, kept = eigenbasis(relaxation, W)
        return by_uzawa(basis[:, :kept], weight)

    return subproblem
