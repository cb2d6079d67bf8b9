"""The share of M that comes from one large block.

Each constraint is treated either entry by entry or by a product over its nonzero rows, whichever
is cheaper. Memory stays of the order of M, the block and the nonzeros.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
import scipy.sparse as sp

from sdco.core.arrays import Array
from sdco.core.schur.small import Entries, add

IN_CACHE = 2**15  # entries of a temporary array that is used many times
WORKSPACE = 2**17  # entries of one that is used once
OUTER = 6  # entries of a block, for each that is in use, up to which whole images are formed
CANCELLATION = 0.01 * np.finfo(float).eps
# The relative cost of an entry of the entrywise kernel, of a dense image, of an entry picked from
# that image, and of a multiplication by a sparse matrix.
KERNEL, IMAGE, PICK, SPARSE = 3.0, 0.5, 2.5, 0.7


def dense_if_better(matrix: Any) -> Any:
    """A small or well-filled sparse matrix as a dense one, and any other as CSR."""
    if not sp.issparse(matrix):
        return matrix
    entries = matrix.shape[0] * matrix.shape[1]
    return matrix.toarray() if entries <= max(2**12, 12 * matrix.nnz) else sp.csr_array(matrix)


class LargeBlock:
    """Like the classes of `small`, for entries that all lie in one block."""

    def __init__(self, entries: Entries) -> None:
        self.n = n = entries.n
        start = entries.span.start + entries.block[0] * n * n
        self.span, self.touching = slice(start, start + n * n), entries.row[entries.is_first]
        number = np.cumsum(entries.is_first) - 1
        pointers = np.append(np.flatnonzero(entries.is_first), len(number))
        rows = sp.csr_array((entries.value, entries.place, pointers), (len(self.touching), n * n))

        # Here a constraint is a row of weights on the entries (i, j), i <= j, that are in use.
        i, j = np.divmod(rows.indices, n)
        upper = i <= j
        used, place = np.unique(rows.indices[upper], return_inverse=True)
        weights = np.where(i == j, 0.5, 1.0)[upper] * rows.data[upper]
        packed = sp.csr_array((weights, (number[upper], place)), (len(self.touching), len(used)))

        light = _cheapest_entrywise(np.diff(packed.indptr), len(used), n)
        self.light = np.flatnonzero(light)
        self.light_rows = packed if light.all() else packed[light]
        if self.light_rows.nnz == len(self.light):
            singles, self.weights = self.light_rows.indices, self.light_rows.data
            self.light_rows = None
        else:
            singles = np.unique(self.light_rows.indices)
            self.light_rows, self.weights = self.light_rows[:, singles], np.ones(len(singles))
        self.i, self.j = np.divmod(used[singles], n)
        self.on_diagonal = np.array_equal(self.i, self.j)

        self.heavy = list(_batches(rows, np.flatnonzero(~light), n))
        if self.heavy:
            self.packed, self.is_light = dense_if_better(packed), light
            self.used = used, used % n * n + used // n

    @property
    def places(self) -> tuple[Array, Array]:
        i, j = np.tril_indices(len(self.touching))
        return self.touching[i], self.touching[j]

    def values(self, U: Array, V: Array) -> Array:
        r = len(self.touching)
        self.add_at(own := np.zeros((r, r)), np.arange(r), U, V)
        return own[np.tri(r, dtype=bool)]

    def add_to(self, M: Array, U: Array, V: Array) -> None:
        self.add_at(M, self.touching, U, V)

    def add_at(self, M: Array, rows: Array, left: Array, right: Array) -> None:
        """`rows` are those of M for the constraints that touch the block."""
        U, light = left[self.span].reshape(self.n, self.n), rows[self.light]
        V = U if right is left else right[self.span].reshape(self.n, self.n)
        if self.light_rows is None:  # each light constraint is one entry
            for chunk, kernel in self._kernel(U, V, triangle=True):
                add(M, light[chunk], light[: chunk.stop], kernel)
        else:
            half = np.empty((len(self.i), len(light)))
            for chunk, kernel in self._kernel(U, V, triangle=False):
                half[chunk] = (self.light_rows @ kernel.T).T
            add(M, light, light, self.light_rows @ half)
        if self.heavy:
            self._add_heavy(M, rows, U, V)

    def _add_heavy(self, M: Array, rows: Array, U: Array, V: Array) -> None:
        # A dense constraint's diagonal entry can cancel to less than the noise in the right-hand
        # side. A trace of its uncancelled size keeps that noise from being divided by nothing.
        on_diagonal = self.used[0] == self.used[1]
        u, v = (self.packed @ (side.take(self.used[0]) * on_diagonal) for side in (U, V))
        M[rows, rows] += CANCELLATION * np.abs(u * v)
        for which, support, stacked in self.heavy:
            sides = U if support is None else U[support].mT
            images = (sides @ (stacked @ V).reshape(len(which), -1, self.n)).reshape(len(which), -1)
            picked = images.take(self.used[0], axis=1) + images.take(self.used[1], axis=1)
            late_light = len(self.light) and self.light[-1] > which[0]
            packed = self.packed
            if not (late_light or sp.issparse(packed)):
                packed = packed[: which[-1] + 1]
            columns = packed @ picked.T
            add(M, rows[which], rows[: len(columns)], columns.T)
            if late_light:  # presolve puts light constraints first, so this is rare
                add(M, rows[self.light], rows[which], columns[self.is_light])

    def _kernel(self, U: Array, V: Array, triangle: bool) -> Iterator[tuple[slice, Array]]:
        """<a, U a' V> for pairs of single symmetric entries a and a', a few rows at a time."""
        if not len(self.i):
            return
        if self.n**2 < OUTER * len(self.i) and not self.on_diagonal:
            yield from self._kernel_by_images(U, V, triangle)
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

    def _kernel_by_images(
        self, U: Array, V: Array, triangle: bool
    ) -> Iterator[tuple[slice, Array]]:
        """The same, if much of the block is in use. U a V + V a U has a rank of at most four."""
        i, j, places = self.i, self.j, self.i * self.n + self.j
        left = np.stack([U[i], U[j], V[i], V[j]], axis=1)
        right = np.ascontiguousarray(left[:, ::-1]) * self.weights[:, None, None]
        height = max(8, WORKSPACE // self.n**2)
        for first in range(0, len(i), height):
            chunk = slice(first, first + height)
            images = (left[chunk].mT @ right[chunk]).reshape(-1, self.n**2)
            part = slice(chunk.stop if triangle else None)
            kernel = images.take(places[part], axis=1)
            kernel *= self.weights[part]
            yield chunk, kernel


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
