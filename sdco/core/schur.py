"""Assemble the Schur matrix M_ij = <a_i, U a_j V> from sparse constraints.

The sum runs over the blocks, and what depends on the pattern of A alone is worked out once.
A stack of small blocks is one sparse product. In a larger block, each constraint is treated
either entry by entry or by a product over its nonzero rows, whichever is cheaper.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
import scipy.sparse as sp

from sdco.core.algebra import Element
from sdco.core.arrays import Array
from sdco.core.cone import Cone

SMALL_ORDER = 5  # up to this order, the Kronecker product of two blocks is formed
WORKSPACE = 2**18  # entries of a temporary array, chosen so that it stays in cache
DENSE_ENTRIES = 2**12  # below this size a dense array beats the overhead of a sparse one
GATHER_COST = 8  # one entry of the entrywise kernel, in entries of a dense product


class SchurPlan:
    """How to assemble M for one constraint matrix."""

    def __init__(self, K: Cone, matrix: Any) -> None:
        self.m = matrix.shape[0]
        columns = sp.csc_array(matrix)
        self.parts: list[_SmallBlocks | _LargeBlock] = []
        for span, (count, n, _) in K._runs:
            if n <= SMALL_ORDER:
                self.parts.append(_SmallBlocks(columns, span, count, n))
            else:
                starts = range(span.start, span.stop, n * n)
                self.parts += [_LargeBlock(columns, start, n) for start in starts]

    def assemble(self, left: Element, right: Element) -> Array:
        """Return M, of shape (m, m), for the symmetric elements U = left and V = right."""
        M = np.zeros((self.m, self.m))
        for part in self.parts:
            part.add_to(M, left.vector[part.span], right.vector[part.span])
        return (M + M.T) / 2


class _SmallBlocks:
    """M += A (U ⊗ V) Aᵀ, where U ⊗ V is block diagonal."""

    def __init__(self, columns: Any, span: slice, count: int, n: int) -> None:
        self.span, self.count, self.n = span, count, n
        self.rows = _dense_if_better(sp.csr_array(columns[:, span]))
        self.transpose = sp.csr_array(self.rows.T) if sp.issparse(self.rows) else self.rows.T
        first = np.repeat(np.arange(count) * n * n, n**4)
        self.indices = first + np.tile(np.arange(n * n), count * n * n)
        self.indptr = np.arange(count * n * n + 1) * n * n

    def add_to(self, M: Array, left: Array, right: Array) -> None:
        count, n = self.count, self.n
        kronecker = left.reshape(count, n, 1, n, 1) * right.reshape(count, 1, n, 1, n)
        if sp.issparse(self.rows):
            diagonal = sp.csr_array((kronecker.ravel(), self.indices, self.indptr))
            M += (self.rows @ (diagonal @ self.transpose)).toarray()
        else:
            images = kronecker.reshape(count, n * n, n * n) @ self.transpose.reshape(
                count, n * n, len(M)
            )
            M += self.rows @ images.reshape(self.transpose.shape)


class _LargeBlock:
    """The share of M that comes from one block, over the constraints that touch it."""

    def __init__(self, columns: Any, start: int, n: int) -> None:
        self.span, self.n = slice(start, start + n * n), n
        rows = sp.csr_array(columns[:, self.span])
        counts = np.diff(rows.indptr)
        self.touching = np.flatnonzero(counts)
        rows, counts = rows[self.touching], counts[self.touching]

        # From here on a constraint is a row over the entries (i, j), i <= j, that are in use.
        entries = rows.tocoo()
        i, j = np.divmod(entries.col, n)
        upper = i <= j
        used, place = np.unique(entries.col[upper], return_inverse=True)
        self.i, self.j = np.divmod(used, n)
        weights = np.where(i == j, 0.5, 1.0)[upper] * entries.data[upper]
        packed = sp.csr_array((weights, (entries.row[upper], place)), (len(counts), len(used)))
        self.packed = _dense_if_better(packed)

        by_entries = _cheapest_entrywise(np.diff(packed.indptr), n)
        self.light = np.flatnonzero(by_entries)
        self.light_entries = np.unique(packed[self.light].indices)
        self.light_rows = packed[self.light][:, self.light_entries]
        self.heavy = list(_batches(rows, np.flatnonzero(~by_entries), n))

    def add_to(self, M: Array, left: Array, right: Array) -> None:
        U, V = left.reshape(self.n, self.n), right.reshape(self.n, self.n)
        size = len(self.touching)
        if len(self.light) == size:
            share = self._entrywise(U, V)
        else:
            share = np.empty((size, size))
            if len(self.light):
                share[np.ix_(self.light, self.light)] = self._entrywise(U, V)
            for which, support, cores in self.heavy:
                images = U[support].mT @ (cores @ V[support])
                block = self.packed @ (images[:, self.i, self.j] + images[:, self.j, self.i]).T
                share[:, which], share[which] = block, block.T
        if size == len(M):
            M += share
        else:
            M[np.ix_(self.touching, self.touching)] += share

    def _entrywise(self, U: Array, V: Array) -> Array:
        """<a, U a' V> for light constraints, from its value on pairs of single entries."""
        i, j = self.i[self.light_entries], self.j[self.light_entries]
        half = np.empty((len(self.light), len(i)))
        Ui, Uj, Vi, Vj = U[i], U[j], V[i], V[j]
        width = max(1, WORKSPACE // max(len(i), 1))
        for first in range(0, len(i), width):
            k, l = i[first : first + width], j[first : first + width]
            kernel = Ui.take(k, axis=1) * Vj.take(l, axis=1)
            kernel += Ui.take(l, axis=1) * Vj.take(k, axis=1)
            kernel += Uj.take(k, axis=1) * Vi.take(l, axis=1)
            kernel += Uj.take(l, axis=1) * Vi.take(k, axis=1)
            half[:, first : first + width] = self.light_rows @ kernel
        return self.light_rows @ half.T


def _cheapest_entrywise(counts: Array, n: int) -> Array:
    """Mark the sparsest constraints, as many as make the estimated total cost least."""
    order = np.argsort(counts, kind="stable")
    entries = np.minimum(np.concatenate([[0], np.cumsum(counts[order])]), n * (n + 1) // 2)
    remaining = np.arange(len(counts), -1, -1)
    cost = GATHER_COST * entries**2.0 + remaining * (4.0 * n * n + counts.sum())
    chosen = np.zeros(len(counts), dtype=bool)
    chosen[order[: np.argmin(cost)]] = True
    return chosen


def _batches(rows: Any, which: Array, n: int) -> Iterator[tuple[Array, Array, Array]]:
    """Group constraints whose nonzero rows are about equally many, padding with zeros.

    Yields their numbers, their nonzero rows (count, r), and their entries there (count, r, r).
    """
    groups: dict[int, list[tuple[int, Array, Array]]] = {}
    for k in which:
        span = slice(rows.indptr[k], rows.indptr[k + 1])
        i, j = np.divmod(rows.indices[span], n)
        nonzero = np.unique(i)
        r = min(n, 1 << (len(nonzero) - 1).bit_length())
        support, core = np.zeros(r, dtype=int), np.zeros((r, r))
        support[: len(nonzero)] = nonzero
        core[nonzero.searchsorted(i), nonzero.searchsorted(j)] = rows.data[span]
        groups.setdefault(r, []).append((k, support, core))
    length = max(1, WORKSPACE // (n * n))
    for group in groups.values():
        for first in range(0, len(group), length):
            numbers, supports, cores = zip(*group[first : first + length])
            yield np.array(numbers), np.array(supports), np.array(cores)


def _dense_if_better(matrix: Any) -> Any:
    entries = matrix.shape[0] * matrix.shape[1]
    return matrix.toarray() if entries <= max(DENSE_ENTRIES, 5 * matrix.nnz) else matrix
