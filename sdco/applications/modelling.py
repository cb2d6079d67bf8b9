"""Write linear constraints on a lifted matrix W and on further variables, many at a time.

Linear forms are the rows of a sparse matrix, with a column for each entry that x has so far.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike

from sdco.applications.relaxation import Relaxation
from sdco.core.arrays import Array, runs
from sdco.core.cliques import CliqueTree
from sdco.core.cone import Cone
from sdco.core.inputs import symmetric_rows

Forms = Any


class Model:
    """Collects the variables and constraints of a relaxation. W is a block for each clique."""

    def __init__(self, tree: CliqueTree, is_complex: bool) -> None:
        self.tree, self.is_complex = tree, is_complex
        orders = tree.sizes * (1 + is_complex)
        self.orders, self.width = orders.tolist(), int(orders @ orders)
        self._starts = np.cumsum(orders**2) - orders**2
        self._rows: list[Forms] = []
        self._b: list[Array] = []

        clique, i, j = tree.overlaps()
        each, ones = np.arange(len(i)), np.ones(len(i))
        own, parents = (
            self.lifted(len(i), each, side, i, j, ones) for side in (clique, tree.parents[clique])
        )
        self.equal((own - parents).real, 0.0)
        if is_complex:
            self.equal((own - parents).imag[i != j], 0.0)

    def lifted(
        self, count: int, row: Array, clique: Array, i: Array, j: Array, weights: Array
    ) -> Forms:
        """Forms, complex if W is, with the terms weights W_ij, each read from its clique."""
        n, (i, j) = self.tree.sizes[clique], (self.tree.position(clique, k) for k in (i, j))
        terms = [(i, j, weights)]
        if self.is_complex:  # as in `hermitian`
            turned = 1j * weights * (i != j)
            terms += [(n + i, n + j, weights), (n + i, j, turned), (i, n + j, -turned)]
        p, q, values = (np.array(each) for each in zip(*terms))
        columns = self._starts[clique] + p * n * (1 + self.is_complex) + q
        places = np.tile(row, len(terms)), columns.ravel()
        return sp.csr_array((values.ravel(), places), (count, self.width))

    def products(self, left: Any, right: Any) -> Forms:
        """(l @ z) conj(r @ z) for each row l of one CSR matrix and the same row r of the other.

        What the two rows hold must lie in one clique.
        """
        count, lengths = left.shape[0], np.diff(right.indptr)
        row = np.repeat(np.arange(count), np.diff(left.indptr))
        k, l = np.arange(len(row)).repeat(lengths[row]), runs(right.indptr[row], lengths[row])
        row, i, j, clique = row[k], left.indices[k], right.indices[l], np.zeros(count, dtype=int)
        np.maximum.at(clique, row, self.tree.holding(i, j))
        return self.lifted(count, row, clique[row], i, j, left.data[k] * right.data[l].conj())

    def quadratics(self, matrices: list[Any]) -> Forms:
        """zᴴ Q z for each of these sparse Hermitian matrices."""
        stacked = sp.vstack(matrices, format="csr").tocoo()
        (row, j), i = np.divmod(stacked.row, stacked.shape[1]), stacked.col
        return self.lifted(len(matrices), row, self.tree.holding(i, j), i, j, stacked.data).real

    def blocks(self, count: int, n: int) -> Callable[[ArrayLike], Forms]:
        """Add positive semidefinite blocks X. The result takes a matrix C to the forms <C, X>."""
        columns = self.width + np.arange(count * n * n)
        self.orders += [n] * count
        self.width += len(columns)

        def forms(C: ArrayLike) -> Forms:
            weights = np.broadcast_to(C, (count, n, n)).astype(float).ravel()
            pointers = n * n * np.arange(count + 1)
            return sp.csr_array((weights, columns.copy(), pointers), (count, self.width))

        return forms

    def nonnegative(self, wanted: Array) -> Forms:
        """For each weight that is not zero, a new nonnegative variable times that weight."""
        rows = np.flatnonzero(wanted)
        places = rows, self.width + np.arange(len(rows))
        self.orders += [1] * len(rows)
        self.width += len(rows)
        return sp.csr_array((wanted[rows].astype(float), places), (len(wanted), self.width))

    def sum(self, *terms: Forms) -> Forms:
        first, *others = (self._widened(sp.csr_array(term)) for term in terms)
        return sum(others, first)

    def between(self, forms: Forms, low: ArrayLike, high: ArrayLike) -> None:
        """Require low <= form <= high. A bound may be infinite, and the two may be equal."""
        low, high = (np.broadcast_to(bound, forms.shape[0]) for bound in (low, high))
        below, above = np.isfinite(low), np.isfinite(high) & (low != high)
        rows = np.append(np.flatnonzero(below), np.flatnonzero(above))
        signs = np.append(-1.0 * (low != high)[below], np.ones(above.sum()))
        self.equal(
            self.sum(forms[rows], self.nonnegative(signs)), np.append(low[below], high[above])
        )

    def equal(self, forms: Forms, values: ArrayLike) -> None:
        self._rows.append(forms)
        self._b.append(np.broadcast_to(values, forms.shape[0]))

    def minimize(self, cost: Forms, offset: float = 0.0) -> Relaxation:
        """Close the model. The cost is the sum of these forms."""
        K, b = Cone(self.orders), np.concatenate(self._b, dtype=float)
        rows = sp.vstack([self.sum(forms) for forms in (*self._rows, cost)], format="csr")
        rows = symmetric_rows(rows, K)
        c = rows[len(b) :].sum(axis=0)
        return Relaxation(rows[: len(b)], b, c, K, self.is_complex, self.tree, offset)

    def _widened(self, forms: Forms) -> Forms:
        return sp.csr_array((forms.data, forms.indices, forms.indptr), (forms.shape[0], self.width))
