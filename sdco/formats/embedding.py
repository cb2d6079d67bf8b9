"""Write a modelling tool's cones as ours, by a sparse linear map of its rows."""

from typing import Any

import numpy as np
import scipy.sparse as sp

from sdco.core.arrays import Array
from sdco.core.cone import Cone


class Embedding:
    """A vector v is in the tool's cones if and only if T (v, r) is in K for some r.

    An entry of (v, r) is named by its number. Each entry of our cone is a weighted sum of a few.
    """

    def __init__(self, rows: int) -> None:
        self.width = rows
        self.orders: list[int] = []
        self._sums: dict[str, list[list[Array]]] = {kind: [] for kind in "slf"}

    def zero(self, rows: Array) -> None:
        self._add("f", rows[:, None], 1.0)

    def nonnegative(self, rows: Array) -> None:
        self._add("l", rows[:, None], 1.0)

    def semidefinite(self, rows: Array) -> None:
        """For rows of shape (count, n, n): the symmetric part of each matrix."""
        self.orders += [rows.shape[-1]] * len(rows)
        self._add("s", np.stack([rows, rows.mT], axis=-1), 0.5)

    def second_order(self, rows: Array) -> None:
        """The first of these rows is at least the norm of the others.

        With p = t + a and q = t - a, t >= ‖(a, b)‖ says that p q >= ‖b‖², which is also how a sum
        of squares comes. For one b, that is [[p, b], [b, q]] ⪰ 0. For more, each has such a block
        with a share r of q in its corner.
        """
        if len(rows) == 1:
            self.nonnegative(rows)
        else:
            self._product(rows, [1.0, 1.0], [1.0, -1.0])

    def rotated(self, rows: Array) -> None:
        """The first two rows are nonnegative, and twice their product is at least the squared norm
        of the others."""
        self._product(rows, [1.0, 0.0], [0.0, 2.0])

    def _product(self, rows: Array, p: list[float], q: list[float]) -> None:
        """p q >= ‖b‖², where p and q are these combinations of the first two rows."""
        ends, b = rows[:2], rows[2:]
        if not len(b):
            self._add("l", ends, [p, q])
            return
        terms = np.empty((len(b), 4, 2), dtype=int)
        terms[:], terms[:, 1:3] = ends, b[:, None, None]
        weights = np.array([p, [1.0, 0.0], [1.0, 0.0], q])
        if len(b) > 1:
            shares = self.width + np.arange(len(b))
            self.width += len(b)
            terms[:, 3, 0], weights[3] = shares, (1.0, 0.0)
            self._add("l", np.append(ends, shares), np.append(q, -np.ones(len(b))))
        self.orders += [2] * len(b)
        self._add("s", terms, weights)

    def finish(self) -> tuple[Any, Cone]:
        """T and K."""
        sums = [each for kind in "slf" for each in self._sums[kind]]
        terms, weights = (np.concatenate([each[k].ravel() for each in sums]) for k in range(2))
        lengths = np.concatenate([np.full(len(each[0]), each[0].shape[1]) for each in sums])
        places = np.arange(len(lengths)).repeat(lengths), terms
        T = sp.csr_array((weights, places), (len(lengths), self.width))
        T.eliminate_zeros()
        l, f = (sum(len(each[0]) for each in self._sums[kind]) for kind in "lf")
        return T, Cone(self.orders, l, f)

    def _add(self, kind: str, terms: Array, weights: Any) -> None:
        """The last axis runs over the terms of an entry."""
        shaped = np.broadcast_arrays(terms, weights)
        self._sums[kind].append([each.reshape(-1, terms.shape[-1]) for each in shaped])
