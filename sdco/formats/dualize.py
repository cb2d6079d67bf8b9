"""A model can be our dual problem or our primal one. The smaller Schur matrix decides.

As the dual, "maximize b·y with c - A*(y) in K", it has a row of the Schur matrix for each variable.
As the primal, its unknown is the slack v = c - A*(y) itself, with an equation for each entry of v.
But where an entry of v is a multiple of a single variable, as in X ⪰ 0 or u >= 0, that equation
eliminates the variable. A max-cut relaxation of order n is then left with n rows in place of n²/2.
See Löfberg, "Dualize it: software for automatic primal and dual conversions of conic programs".
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy.sparse as sp

from sdco.core.algebra import Element
from sdco.core.arrays import Array
from sdco.core.cone import Cone


@dataclass(frozen=True, eq=False)
class AsDual:
    """The model as it comes: maximize b·y with c - A*(y) in K. Free entries are equations."""

    A: Any
    c: Array
    K: Cone
    infeasible, unbounded, side = "dual_infeasible", "primal_infeasible", "dual"

    def problem(self, b: Array) -> tuple[Any, Array, Array, Cone]:
        """The arguments of `solve`, for the objective b."""
        return self.A, b, self.c, self.K

    def solution(self, result: Any) -> tuple[Array, Array]:
        """The model's variables y, and the multipliers of its constraints."""
        return result.y, result.x


@dataclass(frozen=True, eq=False)
class AsPrimal:
    """The same model in x = (v, the variables that are not eliminated), with y = `variables` x.

    The last `equations` rows of A are the model's own equations.
    """

    A: Any
    b: Array
    K: Cone
    variables: Any
    equations: int
    infeasible, unbounded, side = "primal_infeasible", "dual_infeasible", "primal"

    def problem(self, b: Array) -> tuple[Any, Array, Array, Cone]:
        return self.A, self.b, -(b @ self.variables), self.K

    def solution(self, result: Any) -> tuple[Array, Array]:
        of_cones = result.s[: self.K.size - self.K.f]
        of_equations = -result.y[len(self.b) - self.equations :]
        return self.variables @ result.x, np.append(of_cones, of_equations)


def cheaper_form(A: Any, c: Array, K: Cone) -> AsDual | AsPrimal:
    """The form whose Newton system, free variables included, has the smaller order."""
    slacks, m, conic = sp.csr_array(A.T), A.shape[0], K.size - K.f  # a row for each entry of v
    slacks.eliminate_zeros()
    mirror = Element(K, np.arange(K.size, dtype=float)).T.vector.astype(int)
    entries = np.flatnonzero(np.arange(K.size) <= mirror)  # one of v_jk and v_kj

    is_single = (np.diff(slacks.indptr) == 1) & (c == 0) & (np.arange(K.size) < conic)
    singles = entries[is_single[entries]]
    eliminated, first = np.unique(slacks.indices[slacks.indptr[singles]], return_index=True)
    pivots, kept = singles[first], np.setdiff1d(np.arange(m), eliminated)
    rows = np.setdiff1d(entries, pivots)
    if len(rows) + len(kept) >= m + K.f or not len(rows):
        return AsDual(A, c, K)

    cone = Cone(K.s, K.l, len(kept))
    each, shape = np.arange(conic), (K.size, cone.size)
    places = np.tile(each, 2), np.append(each, mirror[:conic])
    v = sp.csr_array((np.full(2 * conic, 0.5), places), shape)  # v, symmetric, as a function of x
    weights = -1 / slacks.data[slacks.indptr[pivots]]
    variables = sp.csr_array((weights, (eliminated, pivots)), (m, K.size)) @ v
    places = kept, conic + np.arange(len(kept))
    variables += sp.csr_array((np.ones(len(kept)), places), (m, cone.size))
    return AsPrimal(v[rows] + slacks[rows] @ variables, c[rows], cone, variables, K.f)
