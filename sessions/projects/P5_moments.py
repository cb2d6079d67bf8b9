"""Project 5, the moment hierarchy: polynomials, the three-bus network, checks and widgets."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from itertools import combinations_with_replacement, product
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from scipy.linalg import eigh

import sdco
from sdco import Cone
from sdco.course.authoring import (
    Choice,
    Slider,
    array,
    exercise,
    number,
    palette,
    parts,
    require,
    same,
    scene,
)
from sdco.course.session4 import solve_conic

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

QUESTION = "What can we do when the rank relaxation leaves a gap?"
SUMMARY = "Relaxations of every order, their minimizers, and facial reduction."
COVER = "motzkin_on_a_disc"

Array = NDArray[Any]
Exponents = tuple[int, ...]
Terms = Mapping[Exponents, Any]  # a polynomial: the coefficient of each monomial
Model = tuple[Terms, list[Terms], list[Terms]]  # minimize p with each g >= 0 and each h = 0
Problem = tuple[Array, Array, Array, Cone]
Network = tuple[Array, Array, Array]
Answer = Callable[..., Any]


# Polynomials


class Polynomial(dict[Exponents, Any]):
    """A dictionary from exponents to coefficients, with arithmetic.

    The variables are real. The coefficients may be complex, and `real`, `imag` and `conjugate`
    act on them.
    """

    def __add__(self, other: Any) -> Polynomial:
        total = Polynomial(self)
        for alpha, coefficient in self._terms_of(other).items():
            total[alpha] = total.get(alpha, 0) + coefficient
        return total._without_zeros()

    def __mul__(self, other: Any) -> Polynomial:
        total = Polynomial()
        for (alpha, left), (beta, right) in product(self.items(), self._terms_of(other).items()):
            gamma = tuple(a + b for a, b in zip(alpha, beta, strict=True))
            total[gamma] = total.get(gamma, 0) + left * right
        return total._without_zeros()

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> Polynomial:
        return self * -1

    def __sub__(self, other: Any) -> Polynomial:
        return -(-self + other)

    def __rsub__(self, other: Any) -> Polynomial:
        return -self + other

    def __truediv__(self, divisor: complex) -> Polynomial:
        return self * (1 / divisor)

    def __pow__(self, power: int) -> Polynomial:
        if power < 0 or power != int(power):
            raise ValueError(f"the power of a polynomial must be 0, 1, 2, ..., but is {power}")
        return self * self ** (power - 1) if power else Polynomial(self._terms_of(1.0))

    def conjugate(self) -> Polynomial:
        return self._mapped(np.conj)

    conj = conjugate

    @property
    def real(self) -> Polynomial:
        return self._mapped(np.real)

    @property
    def imag(self) -> Polynomial:
        return self._mapped(np.imag)

    def _terms_of(self, other: Any) -> Terms:
        if not isinstance(other, Mapping):
            return {(0,) * dimension(self): other}
        if dimension(other) != dimension(self):
            raise ValueError(
                f"one polynomial has {dimension(self)} variables, and the other {dimension(other)}"
            )
        return other

    def _mapped(self, function: Answer) -> Polynomial:
        return Polynomial({alpha: function(c) for alpha, c in self.items()})._without_zeros()

    def _without_zeros(self) -> Polynomial:
        """The zero polynomial keeps one term, which tells its number of variables."""
        return Polynomial({alpha: c for alpha, c in self.items() if c != 0} or self._terms_of(0.0))


def variables(n: int) -> list[Polynomial]:
    """The polynomials x_1, ..., x_n."""
    return [Polynomial({alpha: 1.0}) for alpha in monomials(n, 1)[1:]]


def monomials(n: int, top: int) -> list[Exponents]:
    """The exponents of the monomials in n variables up to the degree `top`, lower degrees first."""
    return [
        tuple(factors.count(i) for i in range(n))
        for k in range(top + 1)
        for factors in combinations_with_replacement(range(n), k)
    ]


def dimension(p: Terms) -> int:
    """The number of variables."""
    return len(next(iter(p)))


def degree(p: Terms) -> int:
    return max(map(sum, p))


def coefficients(p: Terms, top: int) -> Array:
    """The vector of the coefficients of p, in the order of `monomials(n, top)`."""
    if degree(p) > top:
        raise ValueError(f"a polynomial of degree {degree(p)} does not fit into the degree {top}")
    return np.array([p.get(alpha, 0.0) for alpha in monomials(dimension(p), top)])


def evaluate(p: Terms, point: Any) -> Any:
    """The value of p at a point, or its values at the rows of an array of points."""
    return sum(c * np.prod(np.power(point, alpha), axis=-1) for alpha, c in p.items())


def motzkin() -> Polynomial:
    """Motzkin's polynomial (1967): nonnegative, and not a sum of squares."""
    x1, x2 = variables(2)
    return x1**4 * x2**2 + x1**2 * x2**4 - 3 * x1**2 * x2**2 + 1


# The network


def three_buses(limit: float = 0.5) -> Network:
    """The tables (buses, lines, generators) in per unit, with this limit on the congested line.

    The network is that of Lesieutre, Molzahn, Borden and DeMarco, "Examining the limits of the
    application of semidefinite programming to power flow problems" (2011), as PGLib-OPF has it
    in case3_lmbd: © 2011 IEEE, under CC BY 4.0. We leave out PGLib's limits on the angles, and its
    ratings of 9000 MVA for the other two lines. At 50 MVA the optimal point meets them all.
    """
    buses = [[1.1, 0.4, 0.9, 1.1], [1.1, 0.4, 0.9, 1.1], [0.95, 0.5, 0.9, 1.1]]
    lines = [
        [0, 2, 0.065, 0.62, 0.45, np.inf],
        [2, 1, 0.025, 0.75, 0.7, limit],
        [0, 1, 0.042, 0.9, 0.3, np.inf],
    ]
    generators = [[0, 20, -10, 10, 500, 1100], [0, 20, -10, 10, 120, 850], [0, 0, -10, 10, 0, 0]]
    return np.array(buses), np.array(lines), np.array(generators, dtype=float)


def _powers(buses: Array, lines: Array, v: Any) -> tuple[list[Any], list[tuple[Any, float]]]:
    """The generation at each bus, and the flow and limit at both ends of each limited line."""
    generation, limited = list(buses[:, 0] + 1j * buses[:, 1]), []
    for j, k, resistance, reactance, charging, limit in lines:
        for near, far in (int(j), int(k)), (int(k), int(j)):
            current = (v[near] - v[far]) / complex(resistance, reactance)
            flow = v[near] * (current + v[near] * 0.5j * charging).conjugate()
            generation[near] = flow + generation[near]
            if np.isfinite(limit):
                limited.append((flow, limit))
    return generation, limited


def _cost_and_margins(network: Network, v: Array) -> tuple[float, dict[str, Array]]:
    """The cost, and by how much v stays inside each limit, which is negative if it breaks it."""
    buses, lines, generators = network
    outputs, limited = _powers(buses, lines, v)
    generation = np.array(outputs)

    def inside(values: Array, limits: Array) -> Array:
        return np.column_stack([values - limits[:, 0], limits[:, 1] - values])

    margins = {
        "the limits on a voltage": inside(np.abs(v), buses[:, 2:]),
        "the limits on an active output": inside(generation.real, generators[:, :2]),
        "the limits on a reactive output": inside(generation.imag, generators[:, 2:4]),
        "the limit at one end of a line": np.array([limit - abs(flow) for flow, limit in limited]),
    }
    return generators[:, 4] @ generation.real + generators[:, 5] @ generation.real**2, margins


def audit(network: Network, v: Array) -> tuple[float, float]:
    """The cost of these voltages, and their largest violation of a limit, in per unit."""
    cost, margins = _cost_and_margins(network, v)
    return cost, max(0.0, *(-each.min(initial=0) for each in margins.values()))


def quadratic_model(network: Network) -> Model:
    """Optimal power flow with polynomials of degree 2, as in session 5.

    Besides the voltages, it has a variable for each active output that is not fixed, and two for
    the flow at each end of a limited line.
    """
    buses, lines, generators = network
    free = np.count_nonzero(generators[:, 0] < generators[:, 1])
    count = 2 * len(buses) - 1 + free + 4 * np.isfinite(lines[:, 5]).sum()
    unused = iter(variables(count))
    v = [next(unused), *(next(unused) + 1j * next(unused) for _ in buses[1:])]
    generation, limited = _powers(buses, lines, v)
    cost, inequalities, equalities = 0 * v[0], list[Terms](), list[Terms]()
    for k, (p_min, p_max, q_min, q_max, c1, c2) in enumerate(generators):
        output = p_min
        if p_min < p_max:
            output = next(unused)
            inequalities += [output - p_min, p_max - output]
        cost += c1 * output + c2 * output**2
        equalities.append(generation[k].real - output)
        square = (v[k] * v[k].conjugate()).real
        inequalities += [square - buses[k, 2] ** 2, buses[k, 3] ** 2 - square]
        inequalities += [generation[k].imag - q_min, q_max - generation[k].imag]
    for flow, limit in limited:
        active, reactive = next(unused), next(unused)
        equalities += [flow.real - active, flow.imag - reactive]
        inequalities.append(limit**2 - active**2 - reactive**2)
    return cost, inequalities, equalities


def _local_cost(network: Network) -> float:
    """The cost at which a local solver stops from equal voltages, or infinity if it fails."""
    from scipy.optimize import minimize  # slow to load, and every notebook loads this file

    n, is_fixed = len(network[0]), network[2][:, 0] == network[2][:, 1]

    def voltages(z: Array) -> Array:
        return z[:n] * np.exp(1j * np.append(0, z[n:]))

    def constraints(z: Array) -> tuple[Array, Array]:
        margins = _cost_and_margins(network, voltages(z))[1]
        active = margins.pop("the limits on an active output")
        others = [each.ravel() for each in (active[~is_fixed], *margins.values())]
        return np.concatenate(others), active[is_fixed, 0]

    found = minimize(
        lambda z: _cost_and_margins(network, voltages(z))[0] / 1000,
        np.append(np.ones(n), np.zeros(n - 1)),
        method="SLSQP",
        constraints=[
            {"type": "ineq", "fun": lambda z: constraints(z)[0]},
            {"type": "eq", "fun": lambda z: constraints(z)[1]},
        ],
        tol=1e-9,
    )
    cost, violation = audit(network, voltages(found.x))
    return cost if violation < 1e-7 else np.inf


# The checks. An answer gets its polynomials as plain dictionaries.


def _random_polynomial(rng: Generator, n: int, top: int) -> dict[Exponents, float]:
    """Small whole coefficients, with a constant term and a term of the top degree."""
    everything = monomials(n, top)
    chosen = [alpha for alpha in everything[1:] if rng.random() < 0.5]
    highest = [alpha for alpha in everything if sum(alpha) == top]
    chosen = [everything[0], *chosen, highest[rng.integers(len(highest))]]
    return {alpha: float(rng.choice([-3, -2, 2, 3, 5])) for alpha in chosen}


def _monomials_at(points: Array, top: int) -> Array:
    """The vector v(x) up to this degree for each point x, as a row."""
    return np.prod(points[:, None] ** np.array(monomials(points.shape[1], top)), axis=2)


def _localized_at(g: Terms, points: Array, order: int) -> Array:
    """For each point x, the localizing matrix g(x) v(x) v(x)ᵀ of a unit mass there."""
    v = _monomials_at(points, order - (degree(g) + 1) // 2)
    return np.einsum("k,ki,kj->kij", evaluate(g, points), v, v)


def _sample(rng: Generator, n: int, order: int) -> Array:
    """So many points that a polynomial of degree 2 * order is known by its values there."""
    return rng.uniform(-1, 1, (3 * len(monomials(n, 2 * order)), n))


def _problem(value: Any, orders: Sequence[int], m: int, advice: str) -> Problem:
    """Require a problem with blocks of these orders and m rows."""
    A, b, c, K = parts(value, "A", "b", "c", "K")
    require(isinstance(K, Cone), "K should be a Cone.")
    sizes = [len(block) for block in K.blocks(np.zeros(K.size))]
    wanted = f"The blocks should have the orders {list(orders)}, but they have {sizes}."
    require(sizes == list(orders) and not K.f, f"{wanted} {advice}")
    return array(A, (m, K.size), "A"), array(b, (m,), "b"), array(c, (K.size,), "c"), K


def _points(value: Any, n: int) -> Array:
    require(value is not None, "The points should be an array with a row for each, not None.")
    return array(value, (len(value), n), "The points") if np.size(value) else np.empty((0, n))


def _distance(found: Array, wanted: Array) -> float:
    """How far a wanted point can be from the nearest one that was found."""
    return np.abs(found[:, None] - wanted).max(axis=2).min(axis=0, initial=np.inf).max(initial=0)


@exercise("P5.1", reveal=True)
def check_localizing_map(answer: Answer, rng: Generator) -> None:
    for n, top, order in (1, 0, 1), (2, 0, 1), (1, 2, 2), (2, 1, 2), (2, 3, 3), (3, 2, 2):
        g, points = _random_polynomial(rng, n, top), _sample(rng, n, order)
        v, wanted = _monomials_at(points, 2 * order), _localized_at(g, points, order)
        B, size = answer(g, order), len(wanted[0])
        require(
            top % 2 == 0 or np.shape(B)[1:2] != (len(monomials(n, order - top // 2)),),
            "Your matrices are too large. For an odd degree of g, round its half up.",
        )
        B = array(B, (v.shape[1], size, size), "B")
        claim = "With the moments of a unit mass at x, the matrix should be g(x) v(x) v(x)ᵀ"
        for found, matrix in zip(np.tensordot(v, B, 1), wanted):
            same(found, matrix, claim)


@exercise("P5.2", reveal=True)
def check_moment_problem(answer: Answer, rng: Generator) -> None:
    for n, top, degrees, order in (1, 2, [], 1), (2, 2, [2], 1), (2, 3, [1, 4, 2], 2):
        p, points = _random_polynomial(rng, n, top), _sample(rng, n, order)
        inequalities = [_random_polynomial(rng, n, each) for each in degrees]
        blocks = [_localized_at(g, points, order) for g in [{(0,) * n: 1.0}, *inequalities]]
        y = _monomials_at(points, 2 * order)[:, 1:]
        result = answer(p, inequalities, order)
        require(
            np.size(parts(result, "A", "b", "c", "K")[1]) != y.shape[1] + 1,
            "There is one row too many. The moment y_0 = 1 is no unknown: its matrix goes into c.",
        )
        advice = "The moment matrix comes first, and then one block for each inequality."
        A, b, c, K = _problem(result, [len(each[0]) for each in blocks], y.shape[1], advice)
        wanted = np.hstack([each.reshape(len(y), -1) for each in blocks])
        require(
            not np.allclose(c + y @ A, wanted),
            "A has the wrong sign: the slack is s = c - A*(y), with a minus.",
        )
        same(c - y @ A, wanted, "At the moments of a point, c - A*(y) should hold its matrices")
        gain = p[(0,) * n] - evaluate(p, points)
        require(
            not np.allclose(y @ b, -gain),
            "b has the wrong sign: the solver maximizes b·y, and we want to minimize L(p).",
        )
        same(y @ b, gain, "At the moments of a point x, b·y should be p_0 - p(x)")


def _measure(rng: Generator, n: int, count: int, order: int) -> tuple[Array, Array]:
    """Points and masses whose moment matrix of this order has a clear rank `count`."""
    while True:
        points, masses = rng.uniform(-1.5, 1.5, (count, n)), rng.dirichlet(np.full(count, 5))
        v = _monomials_at(points, order)
        values = np.linalg.eigvalsh(v.T * masses @ v)
        if values[-count] > 1e-3 * values[-1]:
            return points, masses


@exercise("P5.3", reveal=True)
def check_extract_points(answer: Answer, rng: Generator) -> None:
    sizes = (2, 1, 1), (1, 2, 2), (2, 1, 2), (2, 3, 2), (3, 3, 2), (2, 4, 3)
    cases = [(*_measure(rng, n, count, order - 1), order, "") for n, count, order in sizes]
    square = rng.uniform(0.8, 1.2) * np.array([[1, 1], [1, -1], [-1, 1], [-1, -1]])
    tie = " Here several points share a coordinate, or the sum of both. Can your eigenvalues tie?"
    cases.append((square + rng.uniform(-0.2, 0.2, 2), rng.dirichlet(np.full(4, 20)), 3, tie))
    for points, masses, order, advice in cases:
        n, moments = points.shape[1], masses @ _monomials_at(points, 2 * order)
        moments[1:] += 1e-11 * rng.normal(size=len(moments) - 1)
        found = _points(answer(moments, n, order), n)
        require(
            len(found) == len(points),
            f"The number of atoms is {len(points)}, but you return {len(found)}. Count only the "
            "eigenvalues of H above the threshold.",
        )
        is_right = _distance(found, points) < 1e-4
        require(
            is_right or np.abs(np.sort(found, axis=0) - np.sort(points, axis=0)).max() > 1e-4,
            "Each column has the right numbers, but they are paired wrongly. All the coordinates "
            "of a point must come from the same eigenvector.",
        )
        require(is_right, f"The atoms are {points.round(3).tolist()}, in any order.{advice}")


@exercise("P5.4", reveal=True)
def check_moment_equations(answer: Answer, rng: Generator) -> None:
    for n, degrees, order in (1, [2], 1), (1, [2], 2), (2, [1], 1), (2, [3], 2), (3, [2, 3], 2):
        equalities = [_random_polynomial(rng, n, each) for each in degrees]
        points = _sample(rng, n, order)
        v, E = _monomials_at(points, 2 * order), answer(equalities, order)
        require(np.ndim(E) == 2, "E should be a matrix, with a row for each equation.")
        found = v @ array(E, (len(E), v.shape[1]), "E").T  # each row, read as a polynomial
        wanted = np.hstack(
            [
                evaluate(h, points)[:, None] * _monomials_at(points, 2 * order - degree(h))
                for h in equalities
            ]
        )
        yours, needed, joint = (
            np.linalg.matrix_rank(each, rtol=1e-10)
            for each in (found, wanted, np.hstack([found, wanted]))
        )
        require(joint == needed, "Some row of E is no combination of multiples of the equalities.")
        require(
            yours == needed,
            f"E should have the rank {needed}, but has {yours}. Multiply each h by every monomial "
            "that keeps the degree within 2 * order.",
        )


def _symmetric(rng: Generator, *shape: int) -> Array:
    matrices = rng.normal(size=(*shape, shape[-1]))
    return matrices + matrices.mT


@exercise("P5.5", reveal=True)
def check_eliminate(answer: Answer, rng: Generator) -> None:
    for orders, m, rank, rows in ([2], 2, 1, 1), ([3, 1], 5, 2, 2), ([3, 2], 6, 3, 5):
        data = np.hstack([_symmetric(rng, m + 1, k).reshape(m + 1, -1) for k in orders])
        A, b, c = data[1:], rng.normal(size=m), data[0]
        E = rng.normal(size=(rows, rank)) @ np.linalg.qr(rng.normal(size=(m, rank)))[0].T
        f = E @ rng.normal(size=m)
        new, base, N = parts(answer((A, b, c, Cone(orders)), E, f), "problem", "base", "N")
        require(
            rows == rank or np.shape(N) != (m, m - rows),
            "N has too few columns. The rows of E are dependent here: count its rank.",
        )
        base, N = array(base, (m,), "base"), array(N, (m, m - rank), "N")
        same(E @ base, f, "E @ base should equal f")
        require(np.linalg.matrix_rank(N) == m - rank, "The columns of N should be independent.")
        require(np.abs(E @ N).max() < 1e-8 * np.abs(N).max(), "E @ N should be zero.")
        new_A, new_b, new_c, _ = _problem(new, orders, m - rank, "The cone does not change.")
        require(not np.allclose(new_c, c), "c has not changed, but z = 0 now stands for y = base.")
        for z in rng.normal(size=(m, m - rank)):
            claim = "The new slack at z should be the old one at y = base + N z"
            same(new_c - z @ new_A, c - (base + N @ z) @ A, claim)
        same(new_b, b @ N, "The new objective at z should be b·y, less the constant b·base")


def _block_on_a_face(rng: Generator, m: int, size: int, singular: str) -> Array:
    """The blocks of c and of m rows of A, with no common null vector. The slack at e_1 is definite.

    Those of "c" or of "A" alone have a null vector, or the "sum" of all, as `singular` says.
    """
    block = _symmetric(rng, m + 1, size)
    block[0], block[1] = np.eye(size), -np.eye(size)
    if singular == "sum":
        block[-1] = -block[:-1].sum(axis=0)
    for matrix in {"c": block[:1], "A": block[1:]}.get(singular, []):
        matrix[-1, :] = matrix[:, -1] = 0
    return block


@exercise("P5.6", reveal=True)
def check_restrict_to_face(answer: Answer, rng: Generator) -> None:
    advice = "Remove just the vectors that c and all the rows of A annihilate, block by block."
    for shapes in (
        [(3, 2, "nothing")],  # the order of a block, that of its face, and what else is singular
        [(4, 3, "c"), (2, 2, "sum")],
        [(5, 3, "A"), (2, 0, "nothing"), (3, 1, "nothing")],
    ):
        m, b = 3, rng.normal(size=3)
        small = [_block_on_a_face(rng, m, size, singular) for _, size, singular in shapes]
        large = []
        for (order, size, _), block in zip(shapes, small):
            V = np.linalg.qr(rng.normal(size=(order, order)))[0][:, :size]
            large.append(V @ block @ V.T + 1e-14 * _symmetric(rng, m + 1, order))
        data = np.hstack([block.reshape(m + 1, -1) for block in large])
        result = answer((data[1:], b, data[0], Cone([order for order, _, _ in shapes])))
        small = [block for block in small if block.size]
        new_A, new_b, new_c, K = _problem(result, [len(block[0]) for block in small], m, advice)
        same(new_b, b, "b should stay as it is")
        # The eigenvalues of one slack relative to another are the same in every basis of the face.
        for y in rng.normal(size=(4, m)):
            slacks, definite = K.blocks(new_c - y @ new_A), K.blocks(new_c - new_A[0])
            for block, S, D in zip(small, slacks, definite):
                wanted = eigh(block[0] - np.tensordot(y, block[1:], 1), block[0] - block[1])[0]
                require(
                    np.allclose(S, S.T)
                    and np.linalg.eigvalsh(D)[0] > 1e-11
                    and np.allclose(eigh(S, D)[0], wanted, atol=1e-6),
                    "The new slack should be Vᵀ S V, where V spans the complement of the null "
                    "vectors. Use the same V for c and for every row of A.",
                )


def _solved_by_hand(rng: Generator) -> list[tuple[Model, int, float, Array]]:
    """Problems, each with an order, its bound, and the minimizers that it must reveal."""
    (x,), (x1, x2), none = variables(1), variables(2), np.empty((0, 1))
    shift, r, angle = rng.uniform(1, 3), rng.uniform(0.7, 1.4), rng.uniform(0, 2 * np.pi)
    u, corners = np.array([np.cos(angle), np.sin(angle)]), np.array([*product((1, -1), repeat=2)])
    slope, disc = u[0] * x1 + u[1] * x2 + shift, r**2 - x1**2 - x2**2
    return [
        (((x - r) ** 2 + shift, [], []), 1, shift, np.array([[r]])),
        ((slope, [disc], []), 1, shift - r, -r * u[None]),
        ((slope + disc, [], [disc]), 2, shift - r, -r * u[None]),
        ((motzkin() + shift, [disc + 3], []), 3, shift, corners),
        ((x1 * x2, [x1], [x1**2 - r**2, x2**2 - 1]), 2, -r, np.array([[r, -1]])),
        # Two minimizers tie at order 1. Their mean costs too much, or breaks a constraint.
        ((-(x**2), [r**2 - x**2], []), 1, -(r**2), none),
        ((x**2, [x**2 - r**2], []), 1, r**2, none),
        ((x**2, [], [x**2 - r**2]), 1, r**2, none),
    ]


@exercise("P5.7", allow_solver=True, reveal=True, barred=["minimize"])
def check_global_minimum(answer: Answer, rng: Generator) -> None:
    for (p, inequalities, equalities), order, wanted, minimizers in _solved_by_hand(rng):
        n = dimension(p)
        result = answer(dict(p), [*map(dict, inequalities)], [*map(dict, equalities)], order)
        bound, moments, points = parts(result, "bound", "moments", "points")
        bound, constant = number(bound, "The bound"), p.get((0,) * n, 0)
        require(
            abs(constant) < 1e-2 or abs(bound + constant - wanted) > 1e-4,
            "The bound lacks the constant term of p, which the solver never sees.",
        )
        advice = " After an elimination the objective has a second constant." * bool(equalities)
        require(
            abs(bound - wanted) < 1e-4,
            f"The bound should be {wanted:.5f}, but it is {bound:.5f}.{advice}",
        )
        moments = array(moments, (len(monomials(n, 2 * order)),), "The moments, with y_0 first,")
        same(moments[0], 1, "The first moment should be y_0 = 1")
        same(coefficients(p, 2 * order) @ moments, wanted, "L(p) should be the bound", tol=1e-3)
        points = _points(points, n)
        for point in points:
            where = f"You return the point {point.round(3).tolist()}, which"
            violations = [-evaluate(g, point) for g in inequalities]
            violations += [abs(evaluate(h, point)) for h in equalities]
            require(max(violations, default=0) < 1e-2, f"{where} breaks a constraint.")
            require(evaluate(p, point) < wanted + 1e-2, f"{where} costs more than the bound.")
        require(
            not len(minimizers) or _distance(points, minimizers) < 1e-2,
            f"The minimizers are {minimizers.round(3).tolist()}, but you do not return them all.",
        )
    bound, _, points = parts(answer({(1, 1): 1.0}, [], [], 1), "bound", "moments", "points")
    require(
        number(bound, "The bound") == -np.inf and not len(_points(points, 2)),
        "This relaxation has no solution, so the bound should be -np.inf, with no points. Look at "
        "the solver's status.",
    )


def _varied_networks(rng: Generator) -> list[Network]:
    """The three buses with other loads, prices and numbers. Each kind of limit binds in some."""
    networks = []
    for binding in "line", "active output", "reactive output":
        buses, lines, generators = three_buses(rng.uniform(0.46, 0.5))
        buses[:, :2] *= rng.uniform(0.97, 1.03, (3, 2))
        generators[:, 4:] *= rng.uniform(0.95, 1.05, (3, 2))
        if binding == "active output":
            generators[1, 1], lines[1, 5] = rng.uniform(1.5, 1.6), 0.6
        if binding == "reactive output":
            generators[0, 3], lines[1, 5] = rng.uniform(0.05, 0.1), 0.6
        old = np.arange(3) if binding == "line" else rng.permutation(3)
        lines[:, :2] = np.argsort(old)[lines[:, :2].astype(int)]
        networks.append((buses[old], lines, generators[old]))
    return networks


@exercise("P5.8", allow_solver=True, barred=["minimize", "runopf"])
def check_best_operating_point(answer: Answer, rng: Generator) -> None:
    for network in _varied_networks(rng):
        bound, v = parts(answer(*network), "bound", "v")
        require(
            v is not None,
            "You return no voltages, but order 2 is exact on this network. Can all the voltages "
            "of your model still turn by a common angle?",
        )
        bound, v = number(bound, "The bound"), array(v, (3,), "v", real=False)
        cost, margins = _cost_and_margins(network, v)
        for name, margin in margins.items():
            require(margin.min() > -1e-3, f"Your voltages break {name}, by {-margin.min():.3g}.")
        require(
            abs(bound - cost) < 2e-4 * cost,
            f"Your voltages cost {cost:.2f}, but your bound is {bound:.2f}. Together they prove "
            "optimality only if they agree.",
        )
        local = _local_cost(network)
        require(
            bound < (1 + 2e-4) * local,
            f"Your bound is {bound:.2f}, but an operating point costs {local:.2f}. Your model has "
            "a constraint that the network does not.",
        )


# The figures and widgets

WIDE = (11, 4.6)


def _draw_motzkin(ax: Axes, reach: float) -> None:
    ticks = np.linspace(-reach, reach, 161)
    values = evaluate(motzkin(), np.stack(np.meshgrid(ticks, ticks), axis=-1))
    levels = [0, 0.2, 0.5, 0.8, 1.1, 3, 10, 100]
    shades = [str(grey) for grey in np.linspace(0.45, 0.98, len(levels))]
    filled = ax.contourf(ticks, ticks, values.clip(0), levels, colors=shades, extend="max")
    ax.figure.colorbar(filled, ax=ax, label="Motzkin's polynomial", format="%g")
    ax.set(xlabel="$x_1$", ylabel="$x_2$", aspect="equal")


@scene(size=WIDE)
def two_open_problems(figure: Figure) -> None:
    """Motzkin's polynomial and the three-bus network: two problems that session 5 cannot settle."""
    left, right = figure.subplots(1, 2)
    _draw_motzkin(left, 2)
    buses, lines, generators = three_buses()
    places = np.array([[0, 1.2], [2, 1.2], [1, 0]])
    for j, k, *_, limit in lines:
        colour = palette.DUAL if np.isfinite(limit) else palette.GREY
        right.plot(*places[[int(j), int(k)]].T, color=colour, linewidth=4)
    right.text(1.6, 0.5, f"at most\n{100 * lines[1, 5]:.0f} MVA", color=palette.DUAL, va="center")
    for k, (x, y) in enumerate(places):
        right.plot(x, y, "o", color=palette.PRIMAL, markersize=30)
        right.text(x, y, str(k), color="white", ha="center", va="center", weight="bold")
        plant = "a power plant" if generators[k, 1] else "no power plant"
        label = f"{plant},\na load of {100 * buses[k, 0]:.0f} MW"
        right.text(x, y + (0.36 if y else -0.38), label, ha="center", va="center")
    right.set(xlim=(-0.6, 2.6), ylim=(-0.7, 1.9))
    right.set_axis_off()


@scene(
    Slider("radius", "radius", 1.0, 4.0, 0.1, 2.0, solves=True, stops=(1.2, 2.8, 2.9, 4)),
    Choice("order", "order", [3, 4]),
    runs=["P5.2", "P5.3"],
    size=WIDE,
)
def motzkin_on_a_disc(
    figure: Figure, moment_problem: Answer, extract_points: Answer, radius: float, order: int
) -> str:
    """The relaxation of Motzkin's polynomial on a disc, and the points that its moments give."""
    from matplotlib.patches import Circle

    x1, x2 = variables(2)
    p, disc = motzkin(), radius**2 - x1**2 - x2**2
    result = sdco.solve(*moment_problem(p, [disc], order))
    moments = np.append(1, result.y)
    points = np.asarray(extract_points(moments, 2, order))
    left, right = figure.subplots(1, 2)
    _draw_motzkin(left, max(2, 1.1 * radius))
    left.add_patch(Circle((0, 0), radius, fill=False, color=palette.PRIMAL, linewidth=2))
    left.plot(*points.T, "o", color=palette.DUAL, markeredgecolor="white", markersize=9)
    left.set_title("the extracted points")
    M, ranks = result.K.blocks(result.s)[0], []
    for k, marker, colour in (order, "o", palette.DUAL), (order - 1, "x", "black"):
        size = len(monomials(2, k))
        values = np.linalg.eigvalsh(M[:size, :size])[::-1]
        shares = (values / values[0]).clip(1e-12)
        right.semilogy(range(1, size + 1), shares, marker, color=colour, label=f"$M_{k}(y)$")
        ranks.append(np.sum(shares > 1e-5))
    right.axhline(1e-5, color=palette.GREY, linestyle=":", label="threshold")
    right.set(xlabel="number of the eigenvalue", ylabel="eigenvalue / largest", ylim=(3e-13, 5))
    right.set_xticks(range(1, len(M) + 1, 2))
    right.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=3, columnspacing=0.6)
    return (
        f"The bound is {1 - result.primal_objective:z.4f}. The moment matrices of the orders "
        f"{order - 1} and {order} have the ranks {ranks[1]} and {ranks[0]}. The best of the "
        f"{len(points)} extracted points has the value {evaluate(p, points).min():z.4f}."
    )


def _with_an_equality(example: str) -> tuple[Model, int]:
    """A model and its order. The network keeps only its limits on the line and the voltages."""
    if example == "a line on a circle":
        x1, x2 = variables(2)
        return (x1 + x2, [], [x1**2 + x2**2 - 1]), 2
    x, (buses, lines, generators) = variables(5), three_buses()
    v = [x[0], x[1] + 1j * x[2], x[3] + 1j * x[4]]
    generation, limited = _powers(buses, lines, v)
    outputs, squares = [g.real for g in generation], [z.real**2 + z.imag**2 for z in v]
    cost: Any = sum(c1 * p + c2 * p**2 for p, (c1, c2) in zip(outputs, generators[:, 4:]))
    limits = [limit**2 - flow.real**2 - flow.imag**2 for flow, limit in limited]
    limits += [g for square in squares for g in (square - 0.9**2, 1.1**2 - square)]
    return (cost, limits, [outputs[2]]), 2


@scene(
    Choice("example", "problem", ["the three buses", "a line on a circle"]),
    runs=["P5.2", "P5.4", "P5.5", "P5.6"],
    size=WIDE,
)
def missing_interior(
    figure: Figure,
    moment_problem: Answer,
    moment_equations: Answer,
    eliminate: Answer,
    restrict_to_face: Answer,
    example: str,
) -> str:
    """The solver of session 4 on a relaxation with equalities, before and after the reduction."""
    (p, inequalities, equalities), order = _with_an_equality(example)
    E = np.asarray(moment_equations(equalities, order))
    whole = eliminate(moment_problem(p, inequalities, order), E[:, 1:], -E[:, 0])[0]
    left, right = figure.subplots(1, 2)
    sentences = []
    runs = ("not reduced", whole, "o--", "none"), ("reduced", restrict_to_face(whole), "s-", None)
    for name, problem, style, shade in runs:
        status, iterates = solve_conic(problem, 1e-8, 30)
        K = problem[3]
        norms = [np.linalg.norm(x) for x, _, _ in iterates]
        least = [np.linalg.eigvalsh(K.blocks(s)[0])[0] for _, _, s in iterates]
        left.semilogy(np.clip(least, 1e-17, None), style, color=palette.DUAL, mfc=shade, label=name)
        right.semilogy(norms, style, color=palette.PRIMAL, mfc=shade, label=name)
        sentences.append(
            f"{name.capitalize()}, the moment matrix has {K.s[0]} rows: {status} after "
            f"{len(iterates) - 1} iterations, with ‖X‖ = {norms[-1]:.2g}."
        )
    left.set(xlabel="iteration", ylabel="least eigenvalue of $S$, first block")
    right.set(xlabel="iteration", ylabel=r"$\|X\|$")
    for ax in left, right:
        ax.locator_params(axis="x", integer=True)
        ax.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2, columnspacing=0.8)
    return " ".join(sentences)


@scene(
    Slider("limit", "line limit (MVA)", 30, 60, 1, 50, solves=True, stops=(30, 40, 53, 54)),
    runs=["P5.7", "P5.8"],
    size=WIDE,
)
def closing_the_gap(
    figure: Figure, global_minimum: Answer, best_operating_point: Answer, limit: int
) -> str:
    """The bounds of the orders 1 and 2 on the three-bus network, and the optimal voltages."""
    from matplotlib.patches import Wedge

    network = three_buses(limit / 100)
    second, v = best_operating_point(*network)
    if v is None:
        return "Your model gives no voltages at this limit."
    first = global_minimum(*quadratic_model(network), 1)[0]
    cost, violation = audit(network, v)
    left, right = figure.subplots(1, 2)
    gaps = [100 * (1 - bound / cost) for bound in (first, second)]
    bars = left.bar(["order 1", "order 2"], gaps, color=palette.PRIMAL, width=0.5)
    left.bar_label(bars, [f"{gap:z.2f}%" for gap in gaps], padding=3)
    left.set(ylabel="gap between cost and bound (%)", ylim=(0, max(1, 1.15 * gaps[0])))
    right.add_patch(Wedge((0, 0), 1.1, -90, 90, width=0.2, color="0.9", label="allowed"))
    for k, z in enumerate(np.asarray(v) * abs(v[0]) / v[0]):
        right.plot([0, z.real], [0, z.imag], "o-", color=palette.GREEN, markevery=[1])
        right.annotate(f"$v_{k}$", (z.real, z.imag), (8, -3), textcoords="offset points")
    right.set(xlim=(0, 1.3), ylim=(-0.7, 0.4), aspect="equal")
    right.set(xlabel="real part (per unit)", ylabel="imaginary part")
    right.legend(loc="upper left")
    return (
        f"Order 1 gives {first:.2f}, and order 2 gives {second:.2f}. The voltages cost {cost:.2f} "
        f"dollars an hour, and their largest violation of a limit is {violation:.0e}."
    )
