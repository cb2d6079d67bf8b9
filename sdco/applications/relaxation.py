"""Section 5.2.2: lift z zᴴ to a matrix W, write linear constraints on W, and read its rank."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import scipy.sparse as sp

from sdco.core.arrays import Array
from sdco.core.cone import Cone

RANK_THRESHOLD = 1e-6  # eigenvalues below this fraction of the largest count as zero
FEASIBLE = 1e-5  # the violation up to which a recovered point is accepted

# A linear form: coefficients by (block, row, column). Block 0 is the lifted matrix.
Form = dict[tuple[int, int, int], float]


@dataclass(frozen=True, eq=False)
class Relaxation:
    """A conic problem whose first block stands for z zᴴ. Its cost is <c, x> + offset."""

    A: Any
    b: Array
    c: Array
    K: Cone
    is_complex: bool
    offset: float = 0.0

    @property
    def problem(self) -> tuple[Any, Array, Array, Cone]:
        return self.A, self.b, self.c, self.K

    def matrix(self, x: Array) -> Array:
        """The symmetric or Hermitian W of order n that x holds."""
        order = self.K.s[0]
        X = x[: order * order].reshape(order, order)
        return hermitian(X) if self.is_complex else X

    def cost_of(self, G: Array) -> Array:
        """The c for which <c, x> is <G, W>."""
        G = real_form(G).toarray() if self.is_complex else G
        return np.append((G + G.T) / 2, np.zeros(self.K.size - G.size))


@dataclass(frozen=True, eq=False)
class Candidate:
    """A solution of a relaxation or of a subproblem, and the point that its matrix suggests.

    Attributes
    ----------
    matrix : ndarray
    eigenvalues : ndarray
        From the largest down.
    rank : int
    point : ndarray
    value, violation : float
        Of the point, in the original problem.
    generation : ndarray or None
        For a network, in per unit.
    cap : float or None
        The cost that log-det or bisection allowed.
    r : float or None
        The r_k of IRM.
    is_local : bool
        Whether it is the point of a local solver, from which bisection starts.
    tolerance : float
        The violation up to which the point is feasible.
    """

    matrix: Array = field(repr=False)
    eigenvalues: Array = field(repr=False)
    rank: int
    point: Array = field(repr=False)
    value: float
    violation: float
    generation: Array | None = field(default=None, repr=False)
    cap: float | None = None
    r: float | None = None
    is_local: bool = False
    tolerance: float = field(default=FEASIBLE, repr=False)

    @classmethod
    def local(
        cls, z: Array, value: float, violation: float, generation: Array | None = None
    ) -> "Candidate | None":
        """The point of a local solver, if it is feasible."""
        W = np.outer(z, z.conj())
        found = cls(W, *spectrum(W)[:2], z, value, violation, generation, is_local=True)
        return found if found.feasible else None

    @property
    def feasible(self) -> bool:
        return self.rank <= 1 and self.violation <= self.tolerance


@dataclass(frozen=True, eq=False)
class Lifted:
    """A nonconvex problem, as the heuristics for rank one see it.

    `assess` takes a solution x. `local_solution` gives a feasible point that a local solver has
    found, or None.
    """

    relaxation: Relaxation
    assess: Callable[[Array], Candidate]
    local_solution: Callable[[Candidate], Candidate | None]

    def unit(self, bound: float) -> float:
        """What a slack on the cost is relative to: the bound, unless that is nearly zero."""
        return max(abs(bound), 1e-2 * np.abs(self.relaxation.c).max()) or 1.0


class Model:
    """Collects the variables and constraints of a relaxation."""

    def __init__(self, n: int, is_complex: bool) -> None:
        self.is_complex = is_complex
        self.orders = [2 * n if is_complex else n]
        self.rows: list[Form] = []
        self.b: list[float] = []

    def block(self, order: int) -> int:
        """Add a positive semidefinite block, and return its number."""
        self.orders.append(order)
        return len(self.orders) - 1

    def nonnegative(self) -> Form:
        """Add a nonnegative variable."""
        return {(self.block(1), 0, 0): 1.0}

    def quadratic(self, Q: Any) -> Form:
        """The form that stands for zᴴ Q z, for a Hermitian Q."""
        entries = sp.coo_array(real_form(Q) if self.is_complex else Q)
        entries.sum_duplicates()
        return {(0, int(i), int(j)): v for i, j, v in zip(*entries.coords, entries.data) if v}

    def between(self, form: Form, low: float, high: float) -> None:
        """Require low <= form <= high. A bound may be infinite, and the two may be equal."""
        for bound, sign in ((low, 0),) if low == high else ((low, -1), (high, 1)):
            if np.isfinite(bound):
                self.rows.append(combine((1, form), (sign, self.nonnegative())) if sign else form)
                self.b.append(bound)

    def equal(self, form: Form, value: float) -> None:
        self.between(form, value, value)

    def minimize(self, cost: Form, offset: float = 0.0) -> Relaxation:
        """Close the model."""
        A, c = self.flatten(self.rows), self.flatten([cost]).toarray()[0]
        return Relaxation(A, np.array(self.b), c, Cone(self.orders), self.is_complex, offset)

    def flatten(self, forms: list[Form]) -> Any:
        """The sparse matrix whose symmetric rows are these forms."""
        orders = np.array(self.orders)
        starts = np.concatenate([[0], np.cumsum(orders**2)])
        places = [(row, *place) for row, form in enumerate(forms) for place in form]
        row, block, i, j = np.array(places, dtype=int).reshape(-1, 4).T
        halves = np.array([value / 2 for form in forms for value in form.values()])
        columns = [starts[block] + p * orders[block] + q for p, q in ((i, j), (j, i))]
        entries = np.tile(halves, 2), (np.tile(row, 2), np.concatenate(columns))
        return sp.csr_array(entries, shape=(len(forms), starts[-1]))


def combine(*terms: tuple[float, Form]) -> Form:
    """A weighted sum of forms."""
    total: Form = {}
    for weight, form in terms:
        for place, value in form.items():
            total[place] = total.get(place, 0.0) + weight * value
    return total


def real_form(Q: Any) -> Any:
    """The sparse symmetric matrix of order 2n that acts on (Re z, Im z) as Q does on z (5.25)."""
    Q = sp.csr_array(Q)
    return sp.block_array([[Q.real, -Q.imag], [Q.imag, Q.real]])


def hermitian(X: Array) -> Array:
    """The W with <Q, W> = <real_form(Q), X>. It is z zᴴ when X is the lift of (Re z, Im z)."""
    n = len(X) // 2
    return X[:n, :n] + X[n:, n:] + 1j * (X[n:, :n] - X[:n, n:])


def spectrum(W: Array, reference: int | None = None) -> tuple[Array, int, Array]:
    """The eigenvalues of W from the largest down, its rank, and the z with z zᴴ nearest to W.

    Entry `reference` of z, by default the largest, is real and nonnegative.
    """
    values, vectors = np.linalg.eigh(W)
    z = np.sqrt(max(values[-1], 0.0)) * vectors[:, -1]
    pivot = z[np.argmax(np.abs(z)) if reference is None else reference]
    rank = int(np.sum(values > RANK_THRESHOLD * max(values[-1], 0.0)))
    return values[::-1], rank, z * (abs(pivot) / pivot if pivot else 1)
