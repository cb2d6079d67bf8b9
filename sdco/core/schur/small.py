"""The shares of M that come from many small blocks at once.

Each class names its `places` in the lower triangle of M, gives the `values` to add there, and can
`add_to` a dense M. U and V come as flat vectors.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import scipy.sparse as sp

from sdco.core.arrays import Array, runs


@dataclass(frozen=True, eq=False)
class Entries:
    """Nonzeros of A, row by row, in the blocks of order n that lie at `span` of a flat vector."""

    span: slice
    n: int
    row: Array
    block: Array
    place: Array  # within the block
    value: Array

    @cached_property
    def is_first(self) -> Array:
        """Mark the first entry of a row in a block."""
        first = np.ones(len(self.row), dtype=bool)
        first[1:] = (self.row[1:] != self.row[:-1]) | (self.block[1:] != self.block[:-1])
        return first

    def where(self, chosen: Array) -> "Entries":
        if chosen.dtype == bool and chosen.all():
            return self
        names = "row", "block", "place", "value"
        return replace(self, **{name: getattr(self, name)[chosen] for name in names})

    def by(self, labels: Array) -> list["Entries"]:
        """Those with each label, from the least."""
        order = np.argsort(labels, kind="stable")
        cuts = np.flatnonzero(np.diff(labels[order])) + 1
        return [self.where(part) for part in np.split(order, cuts)] if len(cuts) else [self]


class Blocks:
    """The blocks that some entries touch. Entry k is in the one with the number `numbers[k]`."""

    def __init__(self, entries: Entries) -> None:
        self.span, self.n = entries.span, entries.n
        self.members, self.numbers = _distinct(entries.block)
        self.width = len(self.members) * self.n**2

    def of(self, vector: Array) -> Array:
        stack = vector[self.span].reshape(-1, self.n, self.n)
        return stack if len(stack) == len(self.members) else stack[self.members]

    def images(self, U: Array, V: Array, a: Array) -> Array:
        """The blocks U a V, for an array a of shape (width, r) with r elements as its columns."""
        U, (count, n) = self.of(U), (len(self.members), self.n)
        if n == 1:
            return (U * self.of(V))[:, 0] * a
        halves = (U @ a.reshape(count, n, -1)).reshape(count, n, n, -1)
        return (self.of(V).mT[:, None] @ halves).reshape(a.shape)


class _Scattered:
    places: tuple[Array, Array]
    _flat: Array | None = None

    def values(self, U: Array, V: Array) -> Array:
        raise NotImplementedError

    def add_to(self, M: Array, U: Array, V: Array) -> None:
        if self._flat is None:
            self._flat = self.places[0] * len(M) + self.places[1]
        np.add.at(M.ravel(), self._flat, self.values(U, V))


class Scalars(_Scattered):
    """A variable adds u v a_i a_j for each pair of the constraints that hold it."""

    def __init__(self, entries: Entries) -> None:
        entries = entries.where(np.argsort(entries.block, kind="stable"))
        starts = entries.block.searchsorted(entries.block)
        counts = np.arange(1, len(starts) + 1) - starts
        i, j = np.repeat(np.arange(len(starts)), counts), runs(starts, counts)
        self.span, self.variable = entries.span, entries.block[i]
        self.places = entries.row[i], entries.row[j]
        self.products = entries.value[i] * entries.value[j]

    def values(self, U: Array, V: Array) -> Array:
        return (U[self.span] * V[self.span]).take(self.variable) * self.products


class Batch(_Scattered):
    """Blocks that about equally many constraints touch, at most r. Each numbers its own."""

    def __init__(self, entries: Entries) -> None:
        entries = entries.where(np.argsort(entries.block, kind="stable"))
        self.blocks = blocks = Blocks(entries)
        line = np.cumsum(entries.is_first) - 1  # a line is a constraint within a block
        rows, owner = entries.row[entries.is_first], blocks.numbers[entries.is_first]
        starts = owner.searchsorted(owner)
        own_number = np.arange(len(rows)) - starts
        r, column = own_number.max() + 1, blocks.numbers * entries.n**2 + entries.place
        self.columns = np.zeros((blocks.width, r))
        self.columns[column, own_number[line]] = entries.value
        pointers = np.append(np.flatnonzero(entries.is_first), len(line))
        self.lines = sp.csr_array((entries.value, column, pointers), (len(rows), blocks.width))
        i, j = np.repeat(np.arange(len(rows)), own_number + 1), runs(starts, own_number + 1)
        self.places, self.picked = (rows[i], rows[j]), i * r + own_number[j]

    def values(self, U: Array, V: Array) -> Array:
        return (self.lines @ self.blocks.images(U, V, self.columns)).take(self.picked)


class FilledRows:
    """The columns of M for constraints that are kept dense, against those and the loose ones."""

    def __init__(self, entries: Entries, is_filled: Array) -> None:
        self.blocks = blocks = Blocks(entries)
        column = blocks.numbers * entries.n**2 + entries.place
        self.filled, number = _distinct(entries.row[is_filled])
        self.columns = np.zeros((blocks.width, len(self.filled)))
        self.columns[column[is_filled], number] = entries.value[is_filled]
        self.loose, number = _distinct(entries.row[~is_filled])
        if len(self.loose):
            rest = entries.value[~is_filled], (number, column[~is_filled])
            self.loose_rows = sp.csr_array(rest, (len(self.loose), blocks.width))

    @property
    def places(self) -> tuple[Array, Array]:
        i, j = (self.filled[side] for side in np.tril_indices(len(self.filled)))
        k, l = (side.ravel() for side in np.meshgrid(self.loose, self.filled, indexing="ij"))
        return np.append(i, np.maximum(k, l)), np.append(j, np.minimum(k, l))

    def values(self, U: Array, V: Array) -> Array:
        own, across = self._products(U, V)
        return np.append(own[np.tri(len(own), dtype=bool)], across)

    def add_to(self, M: Array, U: Array, V: Array) -> None:
        own, across = self._products(U, V)
        add(M, self.filled, self.filled, own)
        add(M, self.filled, self.loose, across.T)
        if len(self.loose) and self.loose[-1] > self.filled[0]:
            add(M, self.loose, self.filled, across)

    def _products(self, U: Array, V: Array) -> tuple[Array, Array]:
        images = self.blocks.images(U, V, self.columns)
        across = self.loose_rows @ images if len(self.loose) else images[:0]
        return self.columns.T @ images, across


def add(M: Array, rows: Array, columns: Array, values: Array) -> None:
    """M[rows, columns] += values, for increasing rows and columns."""
    if not values.size:
        return
    if columns[-1] - columns[0] < len(columns):
        solid = rows[-1] - rows[0] < len(rows)
        M[slice(rows[0], rows[-1] + 1) if solid else rows, columns[0] : columns[-1] + 1] += values
    else:
        np.add.at(M.ravel(), (len(M) * rows[:, None] + columns).ravel(), values.ravel())


def _distinct(numbers: Array) -> tuple[Array, Any]:
    """As `np.unique` with its inverse, for small whole numbers."""
    present = np.bincount(numbers) > 0
    return np.flatnonzero(present), (np.cumsum(present) - 1)[numbers]
