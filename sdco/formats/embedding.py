"""Write a modelling tool's cones as ours, by a sparse linear map of its rows."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import scipy.sparse as sp

from sdco.core.arrays import Array
from sdco.core.cone import Cone


class Embedding:
    """A vector v is in the tool's cones if and only if T (v, r) is in K for some r.

    An entry of (v, r) is named by its number. Each entry of our cone is a weighted sum of two.
    """

    def __init__(self, rows: int) -> None:
        self.width = rows
        self.orders: list[int] = []
        self._parts: dict[str, list[tuple[Array, Array, Array, Array]]] = {k: [] for k in "slf"}

    def zero(self, rows: Array) -> None:
        self._add("f", rows, 1.0, rows, 0.0)

    def nonnegative(self, rows: Array) -> None:
        self._add("l", rows, 1.0, rows, 0.0)

    def semidefinite(self, rows: Array) -> None:
        """For rows of shape (count, n, n): the symmetric part of each matrix."""
        self.orders += [rows.shape[-1]] * len(rows)
        self._add("s", rows, 0.5, rows.mT, 0.5)

    def second_order(self, rows: Array) -> None:
        """The first of these rows is at least the norm of the others.

        t >= ‖(a, b)‖ says that [[t + a, b], [b, t - a]] ⪰ 0, and a longer norm is a binary tree
        of those. The first a goes to the root: if it is p - q, with t = p + q, the block is that
        of p q >= b²/4, and holds no difference of large numbers.
        """
        t, leaves = rows[:1], rows[2:]
        if len(rows) < 3:
            self._add("l", t, 1.0, rows[-1:], np.array([1.0, -1.0][: len(rows)]) * (len(rows) - 1))
            return
        inner = self.width + np.arange(len(leaves) - 1)
        self.width += len(inner)
        heap = np.concatenate([inner, leaves])  # the children of place k are at 2k + 1 and 2k + 2
        t, a, b = np.append(t, inner), np.append(rows[1], heap[1::2]), heap[::2]
        self.orders += [2] * len(t)
        first, second = np.column_stack([t, b, b, t]), a[:, None]
        self._add("s", first, 1.0, second, np.array([1.0, 0.0, 0.0, -1.0]))

    def finish(self) -> tuple[Any, Cone]:
        """T and K."""
        parts = [part for kind in "slf" for part in self._parts[kind]]
        first, weight, second, other = (_joined([part[k] for part in parts]) for k in range(4))
        places = np.tile(np.arange(len(first)), 2), np.append(first, second).astype(int)
        T = sp.csr_array((np.append(weight, other), places), (len(first), self.width))
        T.eliminate_zeros()
        l, f = (sum(len(part[0]) for part in self._parts[kind]) for kind in "lf")
        return T, Cone(self.orders, l, f)

    def _add(self, kind: str, first: Array, weight: Any, second: Array, other: Any) -> None:
        a, b, c, d = map(np.ravel, np.broadcast_arrays(first, weight, second, other))
        self._parts[kind].append((a, b, c, d))


def _joined(arrays: Sequence[Array]) -> Array:
    return np.concatenate([np.empty(0), *arrays])
