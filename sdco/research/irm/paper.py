"""Sun and Dai, "An iterative method for nonconvex quadratically constrained quadratic programs":
iterative rank minimization, which charges more and more for the second eigenvalue."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import scipy.sparse as sp

from sdco.applications.relaxation import Candidate, Lifted, Relaxation, real_form
from sdco.core.arrays import Array
from sdco.core.cone import Cone
from sdco.core.memory import require_memory
from sdco.research.subproblems import solve_subproblem

EPSILON = 1e-5  # the r_k at which the matrix counts as of rank one
MAX_STEPS = 60
HEAVIEST = 1e7  # the weight, beside the objective's, after which nothing more can happen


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


def largest_eigenvalue(V: Array, W: Array) -> float:
    """The r of (3.3), which bounds the second eigenvalue of W."""
    return float(np.linalg.eigvalsh(V.conj().T @ W @ V)[-1])


def iterate(
    lifted: Lifted,
    W: Array,
    subproblem: Callable[[Array, float], Array | None],
    growth: float,
    r_of: Callable[[Array, Array], float] = largest_eigenvalue,
) -> Iterator[Candidate]:
    """The iterates of IRM. The weight is growth**k times the typical size of a cost coefficient."""
    c = lifted.relaxation.c
    unit = np.linalg.norm(c) / np.sqrt(np.count_nonzero(c) or 1) or 1.0
    for k in range(1, MAX_STEPS + 1):
        if growth**k > HEAVIEST or (x := subproblem(W, unit * growth**k)) is None:
            return
        found, V = lifted.assess(x), np.linalg.eigh(W)[1][:, :-1]
        W, r = found.matrix, r_of(V, found.matrix)
        yield replace(found, r=r)
        if r <= EPSILON and found.feasible:
            return


def _entries(i: Array, j: Array, n: int) -> Any:
    """Symmetric rows that pick the entries (i, j) of a flat matrix of order n."""
    rows, columns = np.tile(np.arange(len(i)), 2), np.append(i * n + j, j * n + i)
    return sp.csr_array((np.full(len(rows), 0.5), (rows, columns)), (len(i), n * n))
