"""Assemble the Schur matrix M_ij = <a_i, U a_j V> from sparse constraints.

The sum runs over the blocks, and what depends on the pattern of A alone is worked out once.
A stack of small blocks is one sparse product. In a larger block, each constraint is treated
either entry by entry or by a product over its nonzero rows, whichever is cheaper. Memory stays
of the order of m², the blocks and the nonzeros. Only the lower triangle of M is completed.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
import scipy.sparse as sp

from sdco.core.algebra import Element
from sdco.core.arrays import Array
from sdco.core.cone import Cone

SMALL_ORDER = 5  # up to this order, the Kronecker product of two blocks is formed
IN_CACHE = 2**15  # entries of a temporary array that is used many times
WORKSPACE = 2**17  # entries of one that is used once
CANCELLATION = 0.01 * np.finfo(float).eps
# The relative cost of an entry of the entrywise kernel, of a dense image, of an entry picked from
# that image, and of a multiplication by a sparse matrix.
KERNEL, IMAGE, PICK, SPARSE = 3.0, 0.5, 2.5, 0.7


class SchurPlan:
    """How to assemble M for one constraint matrix."""

    def __init__(self, K: Cone, matrix: Any) -> None:
        self.m = matrix.shape[0]
        columns = sp.csc_array(matrix) if sp.issparse(matrix) else matrix
        self.parts: list[_SmallBlocks | _LargeBlock] = []
        for span, (count, n, _) in K._runs:
            if n <= SMALL_ORDER:
                self.parts.append(_SmallBlocks(columns[:, span], span, count, n))
            else:
                spans = (slice(k, k + n * n) for k in range(span.start, span.stop, n * n))
                self.parts += [_LargeBlock(sp.csr_array(columns[:, s]), s, n) for s in spans]

    def assemble(self, left: Element, right: Element) -> Array:
        """The lower triangle of M, for symmetric U = left and V = right. The rest is arbitrary."""
        M = np.zeros((self.m, self.m))
        for part in self.parts:
            U = left.vector[part.span]
            part.add_to(M, U, U if right is left else right.vector[part.span])
        return M


def dense_if_better(matrix: Any) -> Any:
    """A small or well-filled sparse matrix as a dense one, and any other as CSR."""
    if not sp.issparse(matrix):
        return matrix
    entries = matrix.shape[0] * matrix.shape[1]
    return matrix.toarray() if entries <= max(2**12, 12 * matrix.nnz) else sp.csr_array(matrix)


class _SmallBlocks:
    """M += A (U ⊗ V) Aᵀ, where U ⊗ V is block diagonal."""

    def __init__(self, rows: Any, span: slice, count: int, n: int) -> None:
        self.span, self.count, self.n = span, count, n
        self.rows = dense_if_better(rows)
        self.transpose = dense_if_better(self.rows.T)
        if sp.issparse(self.rows):
            first = np.repeat(np.arange(count) * n * n, n**4)
            self.indices = first + np.tile(np.arange(n * n), count * n * n)
            self.indptr = np.arange(count * n * n + 1) * n * n

    def add_to(self, M: Array, left: Array, right: Array) -> None:
        count, n = self.count, self.n
        kronecker = left.reshape(count, n, 1, n, 1) * right.reshape(count, 1, n, 1, n)
        if sp.issparse(self.rows):
            diagonal = sp.csr_array((kronecker.ravel(), self.indices, self.indptr))
            share = (self.rows @ (diagonal @ self.transpose)).tocoo()
            M[share.row, share.col] += share.data
        else:
            columns = self.transpose.reshape(count, n * n, len(M))
            weights = kronecker.reshape(count, n * n, n * n)
            images = weights * columns if n == 1 else weights @ columns
            M += self.rows @ images.reshape(self.transpose.shape)


class _LargeBlock:
    """The share of M that comes from one block, over the constraints that touch it."""

    def __init__(self, rows: Any, span: slice, n: int) -> None:
        self.span, self.n = span, n
        self.touching = np.flatnonzero(np.diff(rows.indptr))
        number = np.repeat(np.arange(rows.shape[0]), np.diff(rows.indptr))

        # Here a constraint is a row of weights on the entries (i, j), i <= j, that are in use.
        i, j = np.divmod(rows.indices, n)
        upper = i <= j
        used, place = np.unique(rows.indices[upper], return_inverse=True)
        weights = np.where(i == j, 0.5, 1.0)[upper] * rows.data[upper]
        owner = self.touching.searchsorted(number[upper])
        packed = sp.csr_array((weights, (owner, place)), (len(self.touching), len(used)))

        light = _cheapest_entrywise(np.diff(packed.indptr), len(used), n)
        self.light = self.touching[light]
        self.light_rows = packed if light.all() else packed[light]
        if self.light_rows.nnz == len(self.light):
            entries, self.weights = self.light_rows.indices, self.light_rows.data
            self.light_rows = None
        else:
            entries = np.unique(self.light_rows.indices)
            self.light_rows, self.weights = self.light_rows[:, entries], np.ones(len(entries))
        self.i, self.j = np.divmod(used[entries], n)
        self.on_diagonal = np.array_equal(self.i, self.j)

        self.heavy = list(_batches(rows, self.touching[~light], n))
        if self.heavy:
            self.packed, self.is_light = dense_if_better(packed), light
            self.places = used, used % n * n + used // n

    def add_to(self, M: Array, left: Array, right: Array) -> None:
        U = left.reshape(self.n, self.n)
        V = U if right is left else right.reshape(self.n, self.n)
        if self.light_rows is None:  # each light constraint is one entry
            for chunk, kernel in self._kernel(U, V, triangle=True):
                _add(M, self.light[chunk], self.light[: chunk.stop], kernel)
        else:
            half = np.empty((len(self.i), len(self.light)))
            for chunk, kernel in self._kernel(U, V, triangle=False):
                half[chunk] = (self.light_rows @ kernel.T).T
            _add(M, self.light, self.light, self.light_rows @ half)
        if self.heavy:
            self._add_heavy(M, U, V)

    def _add_heavy(self, M: Array, U: Array, V: Array) -> None:
        # A dense constraint's diagonal entry can cancel to less than the noise in the right-hand
        # side. A trace of its uncancelled size keeps that noise from being divided by nothing.
        on_diagonal = self.places[0] == self.places[1]
        u, v = (self.packed @ (side.take(self.places[0]) * on_diagonal) for side in (U, V))
        M[self.touching, self.touching] += CANCELLATION * np.abs(u * v)
        for which, support, stacked in self.heavy:
            sides = U if support is None else U[support].mT
            images = (sides @ (stacked @ V).reshape(len(which), -1, self.n)).reshape(len(which), -1)
            picked = images.take(self.places[0], axis=1) + images.take(self.places[1], axis=1)
            late_light = len(self.light) and self.light[-1] > which[0]
            packed = self.packed
            if not (late_light or sp.issparse(packed)):
                packed = packed[: self.touching.searchsorted(which[-1], "right")]
            columns = packed @ picked.T
            _add(M, which, self.touching[: len(columns)], columns.T)
            if late_light:  # presolve puts light constraints first, so this is rare
                _add(M, self.light, which, columns[self.is_light])

    def _kernel(self, U: Array, V: Array, triangle: bool) -> Iterator[tuple[slice, Array]]:
        """<a, U a' V> for pairs of single symmetric entries a and a', a few rows at a time."""
        if not len(self.i):
            return
        Ui, Vj = U.take(self.i, axis=1), V.take(self.j, axis=1) * self.weights
        if not (self.on_diagonal or V is U):
            Uj, Vi = U.take(self.j, axis=1), V.take(self.i, axis=1) * self.weights
        height = max(8, IN_CACHE // len(self.i))
        for first in range(0, len(self.i), height):
            chunk = slice(first, first + height)
            k, l, part = self.i[chunk], self.j[chunk], slice(chunk.stop if triangle else None)
            kernel, repeats = Ui[k, part] * Vj[l, part], 4
            if not self.on_diagonal:
                kernel += Ui[l, part] * Vj[k, part]
                repeats = 2
                if V is not U:
                    kernel += Uj[k, part] * Vi[l, part]
                    kernel += Uj[l, part] * Vi[k, part]
                    repeats = 1
            kernel *= repeats * self.weights[chunk, None]
            yield chunk, kernel


def _add(M: Array, rows: Array, columns: Array, values: Array) -> None:
    """M[rows, columns] += values, for increasing rows and columns."""
    if not values.size:
        return
    if columns[-1] - columns[0] < len(columns):
        solid = rows[-1] - rows[0] < len(rows)
        M[slice(rows[0], rows[-1] + 1) if solid else rows, columns[0] : columns[-1] + 1] += values
    else:
        np.add.at(M.ravel(), (len(M) * rows[:, None] + columns).ravel(), values.ravel())


def _cheapest_entrywise(counts: Array, used: int, n: int) -> Array:
    """Mark the sparsest constraints, as many as make the estimated total cost least."""
    order, number = np.argsort(counts, kind="stable"), np.arange(len(counts) + 1)
    nonzeros = np.concatenate([[0.0], np.cumsum(counts[order])])
    entries = np.minimum(nonzeros, used)
    general = KERNEL * entries**2 + (SPARSE * nonzeros + PICK * entries) * (entries + number)
    light = np.where(nonzeros == number, KERNEL * number**2 / 2, general)
    heavy = (len(counts) - number) * (IMAGE * n * n + PICK * used + SPARSE * nonzeros[-1])
    chosen = np.zeros(len(counts), dtype=bool)
    chosen[order[: np.argmin(light + heavy)]] = True
    return chosen


def _batches(rows: Any, which: Array, n: int) -> Iterator[tuple[Array, Array | None, Any]]:
    """Group constraints whose nonzero rows are about equally many, r, padding with zeros.

    Yields their numbers, those rows' numbers (count, r) or None for all n, and the rows stacked.
    """
    if not len(which):
        return
    entries = rows[which].tocoo()
    i, j = np.divmod(entries.col, n)
    lines, line = np.unique(entries.row.astype(int) * n + i, return_inverse=True)
    owner = lines // n
    rank = np.arange(len(lines)) - owner.searchsorted(owner)
    widths = 2 ** np.ceil(np.log2(np.bincount(owner))).astype(int)
    widths[2 * widths > n] = n
    length = max(1, WORKSPACE // (n * n))
    for r in np.unique(widths):
        members = np.flatnonzero(widths == r)
        slot = members.searchsorted(owner) * r + (lines % n if r == n else rank)
        support, ours = np.zeros(len(members) * r, dtype=int), widths[owner] == r
        support[slot[ours]] = lines[ours] % n
        places = slot[line][ours[line]], j[ours[line]]
        stacked = sp.csr_array((entries.data[ours[line]], places), (len(support), n))
        for k in range(0, len(members), length):
            part = slice(k * r, (k + length) * r)
            numbers = None if r == n else support[part].reshape(-1, r)
            yield which[members[k : k + length]], numbers, dense_if_better(stacked[part])
