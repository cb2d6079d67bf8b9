"""Sort the nonzeros of A by the cheapest way to their share of M."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from sdco.core.arrays import Array
from sdco.core.cone import Cone
from sdco.core.schur.large import LargeBlock
from sdco.core.schur.small import Batch, Entries, FilledRows, Scalars

Share = Scalars | Batch | FilledRows | LargeBlock
SMALL_ORDER = 5  # a block up to this order is never treated on its own
ON_ITS_OWN = 5e5  # a larger one is, from this many multiplications for its dense images on
FILLED = 1 / 12  # the share of nonzeros from which a dense product is the faster
TINY = 2**13  # entries of A up to which a dense product always is


@dataclass(frozen=True, eq=False)
class Stack:
    """The nonzeros of A in `count` blocks of one order."""

    entries: Entries
    count: int

    @cached_property
    def touches(self) -> Array:
        """For each block, the number of constraints that touch it."""
        return np.bincount(self.entries.block[self.entries.is_first], minlength=self.count)

    @cached_property
    def is_large(self) -> Array:
        n = self.entries.n
        return (self.touches * float(n) ** 3 > ON_ITS_OWN) & (n > SMALL_ORDER)

    @cached_property
    def is_filled(self) -> Array:
        """Mark the entries in small blocks of those rows that fill the small blocks well."""
        row, small = self.entries.row, ~self.is_large[self.entries.block]
        width, counts = (~self.is_large).sum() * self.entries.n**2, np.bincount(row, small)
        filled = counts >= (1 if width * np.count_nonzero(counts) <= TINY else FILLED * width)
        if filled.sum() > 64 + 4 * width:  # then it is the few columns that are dense
            filled[:] = False
        return small & filled[row]

    @cached_property
    def loose_touches(self) -> Array:
        """As `touches`, without the filled rows. A block costs the square of this."""
        counted = self.entries.is_first & ~self.is_filled
        return np.bincount(self.entries.block[counted], minlength=self.count)

    def shares(self, left_out: Array) -> Iterator[Share]:
        """The shares of all blocks but the marked ones."""
        entries, n = self.entries, self.entries.n
        if self.is_large.any():
            large = entries.where(self.is_large[entries.block])
            yield from map(LargeBlock, large.by(large.block))
        small = ~(self.is_large | left_out)[entries.block]
        if (small & self.is_filled).any():
            yield FilledRows(entries.where(small), self.is_filled[small])
        if (small & ~self.is_filled).any():
            loose = entries.where(small & ~self.is_filled)
            if n == 1:
                yield Scalars(loose)
            else:  # a batch pads its blocks to the same number of rows
                widths = np.ceil(2 * np.log2(self.loose_touches[loose.block]))
                yield from map(Batch, loose.by(widths))


def stacks_of(K: Cone, matrix: Any) -> list[Stack]:
    """One for each run of equal blocks."""
    if not matrix.has_canonical_format:
        matrix = matrix.copy()
        matrix.sum_duplicates()
    row = np.repeat(np.arange(matrix.shape[0]), np.diff(matrix.indptr))
    column, stacks = matrix.indices.astype(int), []
    for span, (count, n, _) in K._runs:
        inside = np.flatnonzero((span.start <= column) & (column < span.stop))
        block, place = np.divmod(column[inside] - span.start, n * n)
        stacks.append(
            Stack(Entries(span, n, row[inside], block, place, matrix.data[inside]), count)
        )
    return stacks
