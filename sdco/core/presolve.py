"""Put a problem in the shape that the algorithms assume, and carry points back from it.

Blocks are sorted so that equal ones form one stack, the data is scaled to norm one, and
dependent constraints are dropped so that A is surjective. None of this moves the central path.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy.sparse as sp
from scipy.linalg import cho_solve, lapack

from sdco.core.algebra import Element
from sdco.core.arrays import Array
from sdco.core.cone import Cone
from sdco.core.problem import Point, Problem

CLEARLY_INDEPENDENT = 1e-3  # the distance of a unit row from the span of other rows
SUSPECT = 1e-11  # the square of that distance at which a row is examined
DEPENDENT = 1e-12  # the distance itself, measured accurately, at which the row is dropped
INCONSISTENT = 1e-9  # relative mismatch at which a dropped row contradicts the others


@dataclass(frozen=True, eq=False)
class Presolved:
    """A user's problem, the `problem` that is solved in its place, and the map between them.

    `primal_conflict` is a y with A*(y) = 0 and b·y = 1, and `dual_conflict` a free x with
    A(x) = 0 and <c, x> = -1, where the equations alone have no solution.
    """

    original: Problem
    problem: Problem
    rows: Array
    columns: Array
    x_unit: Array
    y_unit: Array
    s_unit: Array
    primal_conflict: Array | None
    dual_conflict: Array | None

    @classmethod
    def identity(cls, problem: Problem) -> "Presolved":
        """The presolve that changes nothing."""
        rows, columns, one = np.arange(len(problem.b)), np.arange(problem.K.size), np.array(1.0)
        return cls(problem, problem, rows, columns, one, one, one, None, None)

    def restore(self, z: Point) -> Point:
        """The point of the original problem that z stands for."""
        K = self.original.K
        x, y, s = np.zeros(K.size), np.zeros(len(self.original.b)), np.zeros(K.size)
        x[self.columns] = self.x_unit * z.x.vector
        y[self.rows] = self.y_unit * z.y
        s[self.columns] = self.s_unit * z.s.vector
        return Point(Element(K, x), y, Element(K, s))

    def reduce_x(self, x: Element) -> Element:
        """The x of the presolved problem with the same A(x), hence the same residual."""
        kept = x.vector[self.columns]
        if len(kept) < x.K.size and self.problem.K.f:
            free = self.original.A.free_columns
            basis = free[:, self.columns[-self.problem.K.f :] - (x.K.size - x.K.f)]
            kept[-self.problem.K.f :] = np.linalg.lstsq(basis, free @ x.free)[0]
        return Element(self.problem.K, kept / self.x_unit)

    def reduce_y(self, y: Array) -> Array:
        """The y of the presolved problem with the same A*(y), hence the same slack."""
        if len(self.rows) == len(y):
            return y[self.rows] / self.y_unit
        A = self.problem.A.matrix
        image = self.original.A.adjoint(y).vector[self.columns] / self.s_unit
        return np.linalg.solve((A @ A.T).toarray(), A @ image)


def presolve(original: Problem) -> Presolved:
    """Sort, scale and reduce a problem."""
    K, A = original.K, original.A.matrix
    row_norms = _norms(A)
    A, b = _divide_rows(A, row_norms), original.b / row_norms
    rows, primal_conflict = independent_rows(A, b)
    if primal_conflict is not None:
        primal_conflict = primal_conflict / row_norms

    rows = rows[np.argsort(np.diff(A.indptr)[rows], kind="stable")]  # alike in cost, so together

    conic = K.size - K.f
    free, dual_conflict = np.arange(0), None
    if K.f:
        F = sp.csr_array(A[:, conic:].T)
        norms = _norms(F)
        free, ray = independent_rows(_divide_rows(F, norms), -original.c.free / norms)
        if ray is not None:
            dual_conflict = np.concatenate([np.zeros(conic), ray / norms])

    orders = sorted(K.s, reverse=True)
    columns = np.concatenate([np.arange(conic), conic + free])
    if orders != list(K.s):
        blocks = Cone(K.s).blocks(np.arange(conic - K.l))
        blocks.sort(key=len, reverse=True)
        columns[: conic - K.l] = Cone(orders).join(blocks)
    b, c = b[rows], original.c.vector[columns]
    b_norm, c_norm = _size(b), _size(c)
    A = A if np.array_equal(rows, range(A.shape[0])) else A[rows]
    A = A if orders == list(K.s) and len(free) == K.f else A[:, columns]
    problem = Problem.of(A, b / b_norm, c / c_norm, Cone(orders, K.l, len(free)))
    units = np.array(b_norm), c_norm / row_norms[rows], np.array(c_norm)
    return Presolved(original, problem, rows, columns, *units, primal_conflict, dual_conflict)


def independent_rows(A: Any, b: Array) -> tuple[Array, Array | None]:
    """Choose rows of A, each of norm one or zero, that span all of them.

    Returns their numbers and, if A x = b has no solution, a y with Aᵀ y = 0 and b·y = 1.
    """
    m = len(b)
    if m == 0:
        return np.arange(0), None
    if np.diff(A.indptr).all() and _each_has_its_own_column(A):
        return np.arange(m), None
    gram = (A @ A.T).toarray()
    factor, failed = lapack.dpotrf(gram.T, clean=False)
    if not failed and factor.diagonal().min() > CLEARLY_INDEPENDENT:
        return np.arange(m), None
    factor, pivots, rank, _ = lapack.dpstrf(gram, tol=SUSPECT, lower=True)
    basis, suspects = pivots[:rank] - 1, pivots[rank:] - 1
    keep = np.ones(m, dtype=bool)
    for i in suspects:
        y = np.zeros(m)
        y[i] = 1.0
        # Each pass removes what is left of the projection on the basis; the Gram matrix
        # squares the conditioning, so one pass is not accurate enough.
        for _ in range(3 if rank else 0):
            y[basis] -= cho_solve((factor[:rank, :rank], True), (A @ (A.T @ y))[basis])
        if np.linalg.norm(A.T @ y) <= DEPENDENT * np.linalg.norm(y):
            keep[i] = False
            if abs(b @ y) > INCONSISTENT * np.linalg.norm(y) * np.abs(b).max():
                return np.sort(basis), y / (b @ y)
    return np.flatnonzero(keep), None


def _each_has_its_own_column(A: Any) -> bool:
    alone = np.bincount(A.indices)[A.indices] == 1
    return bool(np.add.reduceat(alone * A.data**2, A.indptr[:-1]).min() > CLEARLY_INDEPENDENT**2)


def _size(vector: Array) -> float:
    return float(np.abs(vector).max(initial=0.0)) or 1.0


def _norms(A: Any) -> Array:
    """The norm of each row, or 1 for a row of zeros."""
    norms = np.zeros(A.shape[0])
    np.hypot.at(norms, np.repeat(np.arange(A.shape[0]), np.diff(A.indptr)), A.data)
    return np.where(norms > 0, norms, 1.0)


def _divide_rows(A: Any, by: Array) -> Any:
    return sp.csr_array((A.data / np.repeat(by, np.diff(A.indptr)), A.indices, A.indptr), A.shape)
