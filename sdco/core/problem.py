"""The pair of problems (1.7), and the points and directions that algorithms pass around."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from sdco.core.algebra import Element
from sdco.core.arrays import Array
from sdco.core.cone import Cone
from sdco.core.schur import Factor, Plan, cheaper_plan
from sdco.core.schur.dense import DensePlan, free_columns
from sdco.core.schur.shares import stacks_of


@dataclass(frozen=True, eq=False)
class Operator:
    """The linear map A of (1.8). Row i of the CSR `matrix` is the symmetric element a_i."""

    K: Cone
    matrix: Any

    def __call__(self, x: Element) -> Array:
        return self._rows @ x.vector

    def adjoint(self, y: Array) -> Element:
        """A*(y) of (1.9)."""
        return Element(self.K, self._transpose @ y)

    def schur_matrix(self, left: Element, right: Element) -> Array:
        """The lower triangle of the matrix <a_i, left a_j right>: (1.29), if both are w."""
        return DensePlan(self.K, self.matrix, stacks_of(self.K, self.matrix)).assemble(left, right)

    def schur_factor(self, left: Element, right: Element) -> Factor:
        """The same matrix, dense or sparse, and factored."""
        return self._plan.factor(left, right)

    def gram_factor(self) -> Factor:
        """A A*, factored: the Schur matrix of the orthant at e."""
        ones = Element.identity(Cone(l=self.K.size))
        return cheaper_plan(ones.K, self.matrix).factor(ones, ones)

    @cached_property
    def absolute(self) -> Operator:
        """The map with the absolute values of these entries."""
        return Operator(self.K, abs(self.matrix))

    @cached_property
    def free_columns(self) -> Array:
        return free_columns(self.K, self.matrix)

    @cached_property
    def _rows(self) -> Any:
        m, size = self.matrix.shape
        return self.matrix.toarray() if m * size <= max(2**12, 3 * self.matrix.nnz) else self.matrix

    @cached_property
    def _transpose(self) -> Any:
        return self._rows.T

    @cached_property
    def _plan(self) -> Plan:
        return cheaper_plan(self.K, self.matrix)


@dataclass(frozen=True, eq=False)
class Problem:
    """Minimize <c, x> with A(x) = b and x in K; maximize b·y with A*(y) + s = c and s in K."""

    A: Operator
    b: Array
    c: Element

    @classmethod
    def of(cls, matrix: Any, b: Array, c: Array, K: Cone) -> Problem:
        """Wrap data that is known to be clean; `inputs.read_problem` is for any other."""
        return cls(Operator(K, matrix), b, Element(K, c))

    @property
    def K(self) -> Cone:
        return self.c.K

    @cached_property
    def is_linear(self) -> bool:
        """Whether this is a linear program: no block has data off its diagonal."""
        off = Element.identity(self.K).with_free(1.0).vector == 0 if self.K.s else None
        return off is None or not (self.c.vector[off].any() or off[self.A.matrix.indices].any())

    @cached_property
    def b_unit(self) -> float:
        """What the DIMACS errors divide a primal residual by."""
        return 1 + float(np.abs(self.b).max(initial=0.0))

    @cached_property
    def c_unit(self) -> float:
        """And a dual one."""
        return 1 + float(np.abs(self.c.vector).max(initial=0.0))

    def residuals(self, z: Point) -> tuple[Array, Element]:
        """The primal and dual residuals (1.16)."""
        if self not in z.residuals:
            z.residuals[self] = self.b - self.A(z.x), self.c - self.A.adjoint(z.y) - z.s
        return z.residuals[self]

    def slack(self, y: Array) -> Element:
        """The s that goes with y. A free variable has no slack."""
        return (self.c - self.A.adjoint(y)).with_free(0.0)


@dataclass(frozen=True, eq=False)
class Point:
    """A triple z = (x, y, s), or a direction d = (dx, dy, ds)."""

    x: Element
    y: Array
    s: Element
    # Kept by `Problem.residuals`, since both the algorithm and the driver ask for them.
    residuals: dict[Problem, tuple[Array, Element]] = field(default_factory=dict, repr=False)

    @cached_property
    def mu(self) -> float:
        """μ(z) of (2.2)."""
        return self.x.dot(self.s) / max(self.x.K.degree, 1)

    def moved(self, d: Point, alpha: float = 1.0, dual_alpha: float | None = None) -> Point:
        """z + α d, or with `dual_alpha` a different step for y and s."""
        dual_alpha = alpha if dual_alpha is None else dual_alpha
        return Point(self.x + alpha * d.x, self.y + dual_alpha * d.y, self.s + dual_alpha * d.s)

    def divided(self, by: float) -> Point:
        return Point((1 / by) * self.x, self.y / by, (1 / by) * self.s)

    def is_interior(self) -> bool:
        """Whether x and s both lie in the strict cone."""
        return self.x.is_interior() and self.s.is_interior()

    def is_finite(self) -> bool:
        return math.isfinite(self.mu + self.y @ self.y)

    def arrays(self) -> tuple[Array, Array, Array]:
        """The three flat vectors."""
        return self.x.vector, self.y, self.s.vector


@dataclass(frozen=True, eq=False)
class Iterate:
    """What an algorithm yields: its new point, and how it got there."""

    z: Point
    phase: str
    primal_step: float = math.nan
    dual_step: float = math.nan
    sigma: float = math.nan


Iterates = Iterator[Iterate]
