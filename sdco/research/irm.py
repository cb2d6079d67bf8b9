"""Sun and Dai, "An iterative method for nonconvex quadratically constrained quadratic programs":
iterative rank minimization, which charges more and more for the second eigenvalue."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import scipy.sparse as sp

from sdco.applications.relaxation import Candidate, Lifted, Relaxation, real_form
from sdco.core.algebra import Element
from sdco.core.arrays import Array
from sdco.core.cone import Cone
from sdco.core.memory import require_memory
from sdco.research.subproblems import solve_subproblem
from sdco.research.uzawa import ascend, project

EPSILON = 1e-5  # the r_k at which the matrix counts as of rank one
MAX_STEPS = 60
HEAVIEST = 1e7  # the weight, beside the objective's, after which nothing more can happen
TAU = 30.0  # the weight of the objective beside Uzawa's proximal term, for both of norm one
UZAWA_STEPS = 5000


def eigenbasis(relaxation: Relaxation, W: Array) -> tuple[Array, int]:
    """An orthogonal matrix whose first columns, as many as is returned second, span all but the
    leading eigenvector. A complex eigenvector takes two real columns."""
    vectors, n = np.linalg.eigh(W)[1], len(W)
    if not relaxation.is_complex:
        return vectors, n - 1
    return real_form(vectors)[:, np.arange(2 * n).reshape(2, n).T.ravel()], 2 * n - 2


def penalized(A: Any, b: Array, c: Array, K: Cone, links: Any, weight: float) -> tuple:
    """Problem (3.3). Row (i, j) of `links`, for i <= j, takes the first block X to (Vᵀ X V)_ij.

    The unknowns are the blocks, then Z = r I - Vᵀ X V, then the nonnegative entries, then r.
    """
    order = round((np.sqrt(8 * links.shape[0] + 1) - 1) / 2)
    i, j = np.triu_indices(order)
    cut, A = K.size - K.l, sp.csr_array(A)
    links = sp.csr_array(links)
    links.resize(len(i), cut)
    rows = [
        [A[:, :cut], None, A[:, cut:], None],
        [links, _entries(i, j, order), None, sp.csr_array(-1.0 * (i == j)[:, None])],
    ]
    cost = np.concatenate([c[:cut], np.zeros(order * order), c[cut:], [weight]])
    cone = Cone([*K.s, order], K.l + 1)
    return sp.block_array(rows, format="csr"), np.append(b, np.zeros(len(i))), cost, cone


def by_interior_point(relaxation: Relaxation, W: Array, weight: float) -> Array | None:
    """The x of (3.3). In the eigenbasis of W, each link is a single entry, and so is cheap."""
    (A, b, c, K), (basis, kept) = relaxation.problem, eigenbasis(relaxation, W)
    n = len(basis)
    require_memory(len(b) + kept * (kept + 1) // 2, K)

    def turned(rows: Any) -> Any:
        first = basis.T @ rows[:, : n * n].toarray().reshape(-1, n, n) @ basis
        first = (first + first.mT).reshape(-1, n * n) / 2
        return sp.hstack([sp.csr_array(first), rows[:, n * n :]], format="csr")

    links, c = _entries(*np.triu_indices(kept), n), turned(sp.csr_array([c])).toarray()[0]
    x = solve_subproblem(*penalized(turned(A), b, c, K, links, weight))
    if x is None:
        return None
    x = np.delete(x[:-1], slice(K.size - K.l, K.size - K.l + kept * kept))
    x[: n * n] = (basis @ x[: n * n].reshape(n, n) @ basis.T).ravel()
    return x


class ByUzawa:
    """The x of (3.3) with a proximal term, by the extended Uzawa algorithm.

    The paper's term ½‖x‖² favours a high rank, and left r above 1e-3 in our runs. Ours is the
    distance to the x of the call before, whose multipliers are also the start. The cone stays in
    the inner minimization, which is then a projection.
    """

    def __init__(self, relaxation: Relaxation) -> None:
        A, b, self.c, self.K = relaxation.problem
        norms = np.sqrt(A.power(2).sum(axis=1))
        norms[norms == 0] = 1.0
        self.A, self.b = sp.csr_array(A / norms[:, None]), b / norms
        self.centre = np.zeros(self.K.size)
        self.relaxation, self.n = relaxation, self.K.s[0]
        self.spread = np.linalg.eigvalsh((self.A @ self.A.T).toarray()).max(initial=0.0)
        self.equations, self.lifted = np.zeros(2 * len(b)), np.zeros((self.n, self.n))

    def __call__(self, _: Relaxation, W: Array, weight: float) -> Array:
        (basis, kept), n, m = eigenbasis(self.relaxation, W), self.n, len(self.b)
        V, transpose, root = basis[:, :kept], sp.csr_array(self.A.T), np.sqrt(kept)
        tau = TAU * np.linalg.norm(W) / np.hypot(np.linalg.norm(self.c), weight / root)

        def argmin(S: list[Array]) -> Array:  # r is stored as root r, which evens out the steps
            pull = self.centre - tau * self.c - transpose @ (S[0][:m] - S[0][m:])
            pull[: n * n] -= (V @ S[1] @ V.T).ravel()
            x = Element.from_stacks(self.K, map(project, Element(self.K, pull).stacks)).vector
            return np.append(x, (np.trace(S[1]) - tau * weight) / root)

        def constraints(u: Array) -> list[Array]:
            miss, X = self.A @ u[:-1] - self.b, u[: n * n].reshape(n, n)
            return [np.append(miss, -miss), V.T @ X @ V - u[-1] / root * np.eye(kept)]

        step = 1 / (2 * self.spread + 2)  # at most ξ/L², with ξ = 1
        start = [self.equations, V.T @ self.lifted @ V]
        iterates = enumerate(ascend(argmin, constraints, step, start, momentum=True))
        enough = 1e-7 * np.linalg.norm(W)
        u, S = next((u, S) for k, (u, S, miss) in iterates if miss <= enough or k >= UZAWA_STEPS)
        self.equations, self.lifted = S[0], V @ S[1] @ V.T
        self.centre = u[:-1]
        return u[:-1]


def minimize_rank(
    lifted: Lifted, first: Candidate, growth: float = 2.0, subsolver: str = "interior-point"
) -> Iterator[Candidate]:
    """The iterates of IRM. The weight is growth**k times the typical size of a cost coefficient."""
    relaxation, W = lifted.relaxation, first.matrix
    subproblem = ByUzawa(relaxation) if subsolver == "uzawa" else by_interior_point
    unit = np.linalg.norm(relaxation.c) / np.sqrt(np.count_nonzero(relaxation.c) or 1) or 1.0
    for k in range(1, MAX_STEPS + 1):
        if growth**k > HEAVIEST or (x := subproblem(relaxation, W, unit * growth**k)) is None:
            return
        found, V = lifted.assess(x), np.linalg.eigh(W)[1][:, :-1]
        W = found.matrix
        r = float(np.linalg.eigvalsh(V.conj().T @ W @ V)[-1])
        yield replace(found, r=r)
        if r <= EPSILON and found.feasible:
            return


def _entries(i: Array, j: Array, n: int) -> Any:
    """Symmetric rows that pick the entries (i, j) of a flat matrix of order n."""
    rows, columns = np.tile(np.arange(len(i)), 2), np.append(i * n + j, j * n + i)
    return sp.csr_array((np.full(len(rows), 0.5), (rows, columns)), (len(i), n * n))
