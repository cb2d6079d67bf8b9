"""Put a problem in the shape that the algorithms assume, and carry points back from it.

Blocks are sorted so that equal ones form one stack, columns get units, the rows, b and c are scaled
to norm one, and dependent constraints are dropped so that A is surjective. None of this moves the
central path.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import scipy.sparse as sp

from sdco.core.algebra import Element
from sdco.core.arrays import Array, runs
from sdco.core.cone import Cone
from sdco.core.decomposition import Decomposition, decompose
from sdco.core.dependence import PASSES, independent_rows
from sdco.core.equilibration import column_units, spread
from sdco.core.evidence import certificate, without_rounded_zeros
from sdco.core.problem import Point, Problem
from sdco.core.result import Status

# The spread of the data beyond which it is run with units of ours first. Below that, a modeller's
# units are as good, above all in a semidefinite problem.
WIDE, WIDE_IF_LINEAR = 1e7, 1e3
DIFFERENT = 100  # the spread of our units below which they are left aside


@dataclass(frozen=True, eq=False)
class Presolved:
    """A user's problem, the `problem` that is solved in its place, and the map between them.

    Where the equations alone have no solution, `conflict` is the status and its certificate.
    Where rounding in the data explains that, `is_rounded` is true, and they count as consistent.
    `x_unit` and `s_unit` are numbers, or hold one for each column; their product is `value_unit`.
    With a `decomposition`, the rows, columns and units are those of its problem.
    """

    original: Problem
    problem: Problem
    rows: Array
    columns: Array
    x_unit: Array
    y_unit: Array
    s_unit: Array
    value_unit: float = 1.0
    conflict: tuple[Status, Point] | None = None
    is_rounded: bool = False
    decomposition: Decomposition | None = None

    @classmethod
    def identity(cls, problem: Problem) -> "Presolved":
        """The presolve that changes nothing."""
        rows, columns, one = np.arange(len(problem.b)), np.arange(problem.K.size), np.array(1.0)
        return cls(problem, problem, rows, columns, one, one, one)

    @cached_property
    def on_cliques(self) -> "Presolved":
        """The same, as if the user had posed the decomposed problem. It needs no completion."""
        if self.decomposition is None:
            return self
        return replace(self, original=self.decomposition.problem, decomposition=None)

    @cached_property
    def units(self) -> Element:
        """The unit of each entry of the user's x."""
        if self.decomposition:
            return self.decomposition.units(self.on_cliques.units)
        units = np.ones(self.original.K.size)
        units[self.columns] = self.x_unit
        return Element(self.original.K, units)

    def restore(self, z: Point) -> Point:
        """The point of the original problem that z stands for."""
        if self.decomposition:
            return self.decomposition.restore(self.on_cliques.restore(z))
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
        A = self.problem.A
        image = self.original.A.adjoint(y).vector[self.columns] / self.s_unit
        gram, y = A.gram_factor(), np.zeros(len(self.rows))
        for _ in range(PASSES):
            y += gram.solve(A.matrix @ (image - A.adjoint(y).vector), np.empty(0))[0]
        return y


def presolve(original: Problem) -> Presolved:
    """Sort, scale and reduce a problem."""
    return _presolve(original, _our_units(original) if _is_wide(original) else None)


def presolve_in_our_units(original: Problem) -> Presolved:
    """The same, with a unit for each column even if the data is not widely spread."""
    return _presolve(original, _our_units(original))


def decomposed(original: Problem) -> Presolved | None:
    """The problem with its large sparse blocks decomposed, if that pays."""
    if (decomposition := decompose(original)) is None:
        return None
    presolved = presolve(decomposition.problem)
    if presolved.conflict:  # which the user's own equations will show
        return None
    return replace(presolved, original=original, decomposition=decomposition)


def _is_wide(original: Problem) -> bool:
    original, norms = without_rounded_zeros(original), _norms(original.A.matrix)
    even = _divide_rows(original.A.matrix, norms), original.b / norms, original.c
    return spread(*even) > (WIDE_IF_LINEAR if original.is_linear else WIDE)


def _our_units(original: Problem) -> Array | None:
    units = column_units(without_rounded_zeros(original))
    return units if units.max() > DIFFERENT * units.min() else None


def _presolve(original: Problem, units: Array | None) -> Presolved:
    K, A, c = original.K, original.A.matrix, original.c.vector
    if units is not None:
        A, c = sp.csr_array((A.data * units[A.indices], A.indices, A.indptr), A.shape), c * units
    row_norms = _norms(A)
    A, b = _divide_rows(A, row_norms), original.b / row_norms
    rows, ys = independent_rows(A, b)
    rows = rows[np.argsort(np.diff(A.indptr)[rows], kind="stable")]  # alike in cost, so together

    conic, free, xs = K.size - K.f, np.arange(0), list[Array]()
    if K.f:
        F = sp.csr_array(A[:, conic:].T)
        norms = _norms(F)
        free, xs = independent_rows(_divide_rows(F, norms), -c[conic:] / norms)
        xs = [x / norms * (1.0 if units is None else units[conic:]) for x in xs]
    conflict = _conflict(original, [y / row_norms for y in ys], xs)

    orders = sorted(K.s, reverse=True)
    columns = np.concatenate([np.arange(conic), conic + free])
    if orders != list(K.s):
        sizes = np.square(K.s)
        largest_first = np.argsort(-sizes, kind="stable")
        starts = np.cumsum(sizes) - sizes
        columns[: conic - K.l] = runs(starts[largest_first], sizes[largest_first])
    b, c, unit = b[rows], c[columns], np.array(1.0) if units is None else units[columns]
    b_norm, c_norm = _size(b), _size(c)
    A = A if np.array_equal(rows, range(A.shape[0])) else A[rows]
    A = A if orders == list(K.s) and len(free) == K.f else A[:, columns]
    problem = Problem.of(A, b / b_norm, c / c_norm, Cone(orders, K.l, len(free)))
    scales = b_norm * unit, c_norm / row_norms[rows], c_norm / unit
    findings = conflict, bool(ys or xs) and not conflict
    return Presolved(original, problem, rows, columns, *scales, b_norm * c_norm, *findings)


def _conflict(original: Problem, ys: list[Array], xs: list[Array]) -> tuple[Status, Point] | None:
    """The first of these y, or of these free parts of x, that is a certificate."""
    if not (ys or xs):
        return None
    zero, ones = 0.0 * original.c, Element(original.K, np.ones(original.K.size))
    rays = [(Status.PRIMAL_INFEASIBLE, Point(zero, y, zero)) for y in ys]
    rays += [(Status.DUAL_INFEASIBLE, Point(zero.with_free(x), 0 * original.b, zero)) for x in xs]
    proofs = ((status, certificate(original, status, z, ones)) for status, z in rays)
    return next(((status, proof) for status, proof in proofs if proof), None)


def _size(vector: Array) -> float:
    return float(np.abs(vector).max(initial=0.0)) or 1.0


def _norms(A: Any) -> Array:
    """The norm of each row, or 1 for a row of zeros."""
    norms = np.zeros(A.shape[0])
    np.hypot.at(norms, np.repeat(np.arange(A.shape[0]), np.diff(A.indptr)), A.data)
    return np.where(norms > 0, norms, 1.0)


def _divide_rows(A: Any, by: Array) -> Any:
    return sp.csr_array((A.data / np.repeat(by, np.diff(A.indptr)), A.indices, A.indptr), A.shape)
