"""The product cone, and where each of its parts lies in a flat vector."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from sdco.core.arrays import Array, runs


@dataclass(frozen=True)
class Cone:
    """A product of semidefinite cones, a nonnegative orthant and a space of free variables.

    A point is one flat vector: each matrix block in full (n*n entries, row by row), then the
    nonnegative entries, then the free ones.

    Parameters
    ----------
    s : sequence of int
        Orders of the matrix blocks.
    l : int
        Number of nonnegative entries.
    f : int
        Number of free entries.
    """

    s: Sequence[int] = ()
    l: int = 0
    f: int = 0

    def __post_init__(self) -> None:
        orders = np.array(self.s, dtype=object).ravel()
        object.__setattr__(self, "s", tuple(_count("each order in K.s", n, 1) for n in orders))
        object.__setattr__(self, "l", _count("K.l", self.l, 0))
        object.__setattr__(self, "f", _count("K.f", self.f, 0))

    @cached_property
    def size(self) -> int:
        """Length of a flat vector, n_F of (1.1)."""
        return sum(n * n for n in self.s) + self.l + self.f

    @cached_property
    def degree(self) -> int:
        """The complexity module n_c of (1.6). Free entries do not count."""
        return sum(self.s) + self.l

    def blocks(self, x: ArrayLike) -> list[Array]:
        """Cut a flat vector into square matrices; each scalar entry gives one of order 1.

        Parameters
        ----------
        x : array of shape (K.size,)

        Returns
        -------
        list of arrays of shape (n, n)
            Views into `x`, so writing to one changes `x`.
        """
        x = np.asarray(x)
        if x.shape != (self.size,):
            raise ValueError(f"{self} needs a flat vector of shape ({self.size},), got {x.shape}")
        blocks = [block for span, shape in self._runs for block in x[span].reshape(shape)]
        return blocks + list(x[self.size - self.f :].reshape(-1, 1, 1))

    def join(self, blocks: Iterable[ArrayLike]) -> Array:
        """Undo `blocks`: lay the matrices end to end in a vector of shape (K.size,)."""
        parts = [np.ravel(block) for block in blocks]
        x = np.concatenate(parts) if parts else np.empty(0)
        if x.size != self.size:
            raise ValueError(f"{self} needs blocks with {self.size} entries in all, got {x.size}")
        return x

    def _lines(self, places: Array) -> tuple[Array, Array]:
        """The row and the column of these entries, in the matrix that has all blocks, and then
        the scalar entries, on its diagonal."""
        if not self.s:
            return places, places
        orders = np.array([*self.s, 1])
        starts, firsts = np.cumsum(orders**2) - orders**2, np.cumsum(orders) - orders
        block = starts.searchsorted(places, "right") - 1
        j, k = np.divmod(places - starts[block], orders[block])
        return firsts[block] + j, firsts[block] + np.where(block < len(self.s), k, j)

    @cached_property
    def _diagonal(self) -> Array:
        """The places of the entries on the diagonal of that matrix."""
        orders = np.array(self.s, dtype=int)
        starts = np.cumsum(orders**2) - orders**2
        places = starts.repeat(orders) + runs(0 * orders, orders) * (orders + 1).repeat(orders)
        return np.append(places, np.arange(self.size - self.l - self.f, self.size))

    @cached_property
    def _runs(self) -> tuple[tuple[slice, tuple[int, int, int]], ...]:
        """Each run of equal blocks: its place in a flat vector and its shape as a stack.

        The orthant is a stack of blocks of order 1, so one formula serves both kinds of cone.
        """
        counts = [(n, len(list(equal))) for n, equal in groupby(self.s)]
        if self.l:
            counts.append((1, self.l + (counts.pop()[1] if counts and counts[-1][0] == 1 else 0)))
        found, start = [], 0
        for n, count in counts:
            found.append((slice(start, start + count * n * n), (count, n, n)))
            start += count * n * n
        return tuple(found)


def _count(name: str, value: Any, least: int) -> int:
    if type(value) is int and value >= least:
        return value
    if isinstance(value, np.ndarray) and value.size == 1:
        value = value.item()
    if not (isinstance(value, Real) and float(value).is_integer() and float(value) >= least):
        raise ValueError(f"{name} must be a whole number of at least {least}, got {value!r}")
    return int(float(value))
