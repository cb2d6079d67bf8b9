"""M as a sparse matrix, factored by SuperLU in an order that is found once.

A small block that very many constraints touch would fill M. Its share is D Dᵀ for a few columns D,
which join the columns F of the free variables in a border:

    [ M   F   D ]
    [ Fᵀ  0   0 ]
    [ Dᵀ  0  -I ]
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy.sparse as sp
from scipy.linalg import LinAlgError
from scipy.sparse.linalg import splu

from sdco.core.algebra import Element
from sdco.core.arrays import Array
from sdco.core.cone import Cone
from sdco.core.elimination import children_first, inverse, later_neighbours, minimum_degree
from sdco.core.memory import require_memory
from sdco.core.schur.dense import DAMPED, dense_cost
from sdco.core.schur.shares import SMALL_ORDER, Stack
from sdco.core.schur.small import Blocks, Entries

PIVOT = 1e-3  # with a border, a diagonal pivot below this share of its column is passed over
LONG = 1e-7  # the scale of a long row of the border: as an early pivot it would fill the factors
# SuperLU's nanoseconds for a call, a column, an entry of a factor and a multiplication.
CALL, COLUMN, ENTRY, MULTIPLICATION = 1e5, 150.0, 45.0, 0.3


class SparsePlan:
    """How to assemble the bordered matrix, with its rows and columns in the order `order`."""

    def __init__(self, K: Cone, matrix: Any, stacks: list[Stack], crowds: list[Array]) -> None:
        self.m, self.f = m, f = matrix.shape[0], K.f
        self.shares = [each for stack, out in zip(stacks, crowds) for each in stack.shares(out)]
        self.free = matrix[:, K.size - f :].tocoo() if f else sp.coo_array((m, 0))
        places = [share.places for share in self.shares] + [(m + self.free.col, self.free.row)]
        self.size, self.crowds = m + f, list[_Crowd]()
        for stack, marked in zip(stacks, crowds):
            if marked.any():
                self.crowds.append(_Crowd(stack.entries.where(marked[stack.entries.block])))
                places.append((self.size + self.crowds[-1].column, self.crowds[-1].row))
                self.size += self.crowds[-1].blocks.width
        every = np.arange(self.size)
        keys = [i.astype(int) * self.size + j for i, j in (*places, (every, every))]
        lower, slots = np.unique(np.concatenate(keys), return_inverse=True)
        self.i, self.j = np.divmod(lower, self.size)
        *self.slots, self.diagonal = np.split(slots, np.cumsum([len(each) for each in keys[:-1]]))
        lengths = np.bincount(self.i, minlength=self.size)
        self.is_long = (every >= m) & (lengths**2 > 4 * (m + 100))
        # Our order counts on pivots on the diagonal, and a row that only the border touches has
        # none. The long rows can supply a few. With more, as in a chain of equations between
        # free variables, the rows that are exchanged would fill the factors.
        diagonals = sum(np.bincount(share.places[0], minlength=m) for share in self.shares)
        self.lacks_pivots = m - np.count_nonzero(diagonals) > self.is_long.sum()

    @classmethod
    def if_cheaper(cls, K: Cone, matrix: Any, stacks: list[Stack]) -> "SparsePlan | None":
        """A plan, unless a dense M would take less time. Cheap bounds are tried first."""
        m = matrix.shape[0]
        order = m + K.f
        budget = time_to_beat(order, indefinite=K.f > 0)
        if budget < ENTRY * order:
            return None
        crowds = [crowded(stack, m) for stack in stacks]
        border = sum(out.sum() * stack.entries.n**2 for stack, out in zip(stacks, crowds))
        touches = [stack.touches[~out] for stack, out in zip(stacks, crowds)]
        pairs = sum(
            float(np.sum(each.loose_touches[~out] ** 2)) for each, out in zip(stacks, crowds)
        )
        front = max([border, *(each.max(initial=0) for each in touches)])
        if _cost(front**2 / 2, float(front) ** 3 / 3) > budget or pairs > 2 * m * m:
            return None
        require_memory(m, K, 8 * pairs + 8 * float(front) ** 2)
        plan = cls(K, matrix, stacks, crowds)
        if ENTRY * len(plan.i) > budget or (fill := plan._choose_order(budget)) is None:
            return None
        require_memory(m, K, 6 * fill + 8 * len(plan.i))
        return plan

    def _choose_order(self, budget: float) -> int | None:
        """Do the symbolic work. Returns the entries of a factor, if that is within the budget."""
        m, i, j = self.m, self.i, self.j
        order = minimum_degree(self.size, i, j)
        if self.size > m:  # a column of the border comes after all its rows
            place, border = 2 * inverse(order), (i >= m) & (j < m)
            np.maximum.at(place, i[border], place[j[border]] + 1)
            order = np.argsort(place, kind="stable")
        if (analysis := analyse(order, i, j, budget)) is None:
            return None
        self.order, entries = analysis
        place, off = inverse(self.order), np.flatnonzero(i != j)
        rows, columns = place[np.append(i, j[off])], place[np.append(j, i[off])]
        whole = sp.csc_array((np.append(np.arange(len(i)), off), (rows, columns)))
        self.source = whole.data
        self.pattern = whole.indices.astype(np.intc), whole.indptr.astype(np.intc)
        return entries

    def factor(self, left: Element, right: Element) -> "SparseFactor":
        """Assemble, scale to a unit diagonal and factor."""
        m, f, U, V = self.m, self.f, left.vector, right.vector
        border = [crowd.values(U, V) for crowd in self.crowds]
        lower = np.zeros(len(self.i))
        for slots, share in zip(self.slots, self.shares):
            np.add.at(lower, slots, share.values(U, V))
        for slots, values in zip(self.slots[len(self.shares) :], [self.free.data, *border]):
            lower[slots] = values
        lower[self.diagonal[m + f :]] = -1.0

        diagonal = lower[self.diagonal[:m]]
        for crowd, values in zip(self.crowds, border):
            diagonal += np.bincount(crowd.row, values**2, m)
        if not np.isfinite(diagonal).all():
            raise LinAlgError("the Schur matrix has overflowed")
        scale = np.ones(self.size)
        scale[:m] = np.where(diagonal > 0, diagonal, 1.0) ** -0.5
        squares = (scale[self.free.row] * self.free.data) ** 2
        scale[m : m + f] = np.bincount(self.free.col, squares, f) ** -0.5
        scale[self.is_long] *= LONG
        lower *= scale[self.i] * scale[self.j]
        for shift in DAMPED:
            lower[self.diagonal[:m]] += shift
            matrix = sp.csc_array((lower[self.source], *self.pattern), (self.size,) * 2)
            if lu := factor_in_order(matrix, PIVOT * (self.size > m), self.lacks_pivots):
                return SparseFactor(lu, self.order, scale)
        raise LinAlgError("the Schur matrix is singular")


@dataclass(frozen=True, eq=False)
class SparseFactor:
    """M dy + F dx_f = h with Fᵀ dy = k."""

    lu: Any
    order: Array
    scale: Array
    is_damped = True

    def solve(self, h: Array, k: Array) -> tuple[Array, Array]:
        """Return dy and the free part of dx."""
        u = np.zeros(len(self.scale))
        u[: len(h)], u[len(h) : len(h) + len(k)] = h, k
        u[self.order] = self.lu.solve((self.scale * u)[self.order])
        u *= self.scale
        return u[: len(h)], u[len(h) : len(h) + len(k)]


def time_to_beat(n: int, indefinite: bool = False) -> float:
    """What a sparse factor of order n may spend on its entries before a dense one is faster."""
    return dense_cost(n) * (1 + indefinite) - CALL - COLUMN * n


def analyse(order: Array, i: Array, j: Array, budget: float) -> tuple[Array, int] | None:
    """An order with the same fill that suits SuperLU, and the entries of a factor in it. None if
    that would exceed the budget."""
    parents, entries, multiplications = [], 0, 0
    for parent, later in later_neighbours(order, i, j):
        parents.append(parent)
        entries, multiplications = entries + len(later), multiplications + len(later) ** 2
        if _cost(entries, multiplications) > budget:
            return None
    return order[children_first(np.array(parents))], entries


def factor_in_order(matrix: Any, pivot: float = 0.0, reorder: bool = False) -> Any:
    """SuperLU's factors of a symmetric CSC matrix as it stands, or None if it is singular.

    With `reorder`, SuperLU chooses an order that limits the fill whatever rows are exchanged.
    """
    try:
        if reorder:
            return splu(matrix, "COLAMD", pivot, panel_size=1)
        return splu(matrix, "NATURAL", pivot, panel_size=1, options={"SymmetricMode": True})
    except RuntimeError:
        return None


class _Crowd:
    """The columns D = A (P ⊗ Q) of some blocks, where U = P Pᵀ and V = Q Qᵀ."""

    def __init__(self, entries: Entries) -> None:
        self.blocks, square = Blocks(entries), entries.n**2
        first, line = np.flatnonzero(entries.is_first), np.cumsum(entries.is_first) - 1
        self.row = np.repeat(entries.row[first], square)
        self.column = (square * self.blocks.numbers[first, None] + np.arange(square)).ravel()
        columns = square * self.blocks.numbers + entries.place
        self.lines = sp.csr_array((entries.value, (line, columns)), (len(first), self.blocks.width))

    def values(self, U: Array, V: Array) -> Array:
        (u, P), (v, Q) = (np.linalg.eigh(self.blocks.of(side)) for side in (U, V))
        P, Q = P * np.sqrt(u.clip(0))[:, None], Q * np.sqrt(v.clip(0))[:, None]
        roots = P[:, :, None, :, None] * Q[:, None, :, None, :]
        return (self.lines @ roots.reshape(self.blocks.width, -1)).ravel()


def crowded(stack: Stack, m: int) -> Array:
    """Mark the blocks whose share has several times the entries of their columns in the border."""
    n = stack.entries.n
    return (stack.loose_touches**2 > 4 * n * n * (m + 100)) & (n <= SMALL_ORDER)


def _cost(entries: float, multiplications: float) -> float:
    return ENTRY * entries + MULTIPLICATION * multiplications
