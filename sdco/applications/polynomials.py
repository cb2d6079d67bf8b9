"""Section 5.1: the global minimum of a polynomial in one variable, by sums of squares."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from numbers import Real

import numpy as np
from numpy.polynomial import Chebyshev, Polynomial
from numpy.typing import ArrayLike

from sdco.applications.testcases import Data
from sdco.core.arrays import Array, as_vector
from sdco.core.cone import Cone
from sdco.core.result import Result
from sdco.methods.solve import solve

Basis = type[Polynomial] | type[Chebyshev]
MAX_DEGREE = 100
PRECISION = 1e-6  # of the bound, relative to the minimum
MAX_PIECES = 40
EPS = float(np.finfo(float).eps)


@dataclass(frozen=True, eq=False)
class PolynomialMinimum:
    """The outcome of `minimize_polynomial`.

    Attributes
    ----------
    status : {"optimal", "inaccurate", "unbounded"}
        "optimal" means that the sum of squares confirms `value` as the global minimum.
    message : str
    value : float
        The minimum, or -inf.
    minimizers : ndarray
        Every point where it is attained, in increasing order.
    lower_bound : float
        The bound that the sum of squares proves.
    """

    status: str
    message: str
    value: float
    minimizers: Array
    lower_bound: float
    result: Result | None = field(default=None, repr=False)


def minimize_polynomial(
    p: ArrayLike, a: float = -math.inf, b: float = math.inf
) -> PolynomialMinimum:
    """Minimize a polynomial over the interval from a to b.

    Parameters
    ----------
    p : array of shape (d + 1,)
        Coefficients, highest degree first, with d at most 100.
    a, b : float
        The ends of the interval; either may be infinite.

    Returns
    -------
    PolynomialMinimum
    """
    poly, a, b = _read(p, a, b)
    if poly.degree() == 0 or a == b:
        x = min(max(0.0, a), b)
        why = "The interval is one point." if a == b else "p is constant: any point minimizes it."
        return PolynomialMinimum("optimal", why, float(poly(x)), np.array([x]), float(poly(x)))
    if escape := _escape(poly, a, b):
        message = f"p is unbounded below: it tends to -inf as x tends to {escape}."
        return PolynomialMinimum("unbounded", message, -math.inf, np.empty(0), -math.inf)

    low, high = _window(poly, a, b)
    ends = (-1.0 if a == low else -math.inf), (1.0 if b == high else math.inf)
    result, bound, error, points = _relax(poly, low, high, ends)
    candidates = list(points)
    if error > PRECISION * abs(bound) + _rounding(poly, points[0]):
        bound, error = _subdivide(poly, low, high, candidates)
    lowest = _lowest(poly, [_descend(poly, x, low, high) for x in (*candidates, low, high)])
    minimizers = np.clip([_sharpen(poly, x) for x in lowest], low, high)
    value = float(poly(minimizers).min())
    slack = error + _rounding(poly, minimizers[0])
    if value - bound <= slack < math.inf:
        status, message = "optimal", "A sum of squares proves that this minimum is global."
    else:
        status, message = "inaccurate", f"The minimum could not be confirmed. {result.message}"
    return PolynomialMinimum(status, message, value, minimizers, min(bound, value), result)


def _subdivide(
    poly: Polynomial, low: float, high: float, candidates: list[float]
) -> tuple[float, float]:
    """A sharper bound and its uncertainty, from halves of the interval; adds to `candidates`.

    A bound is uncertain by a fraction of the range of p on its interval, which can dwarf the
    minimum. The range shrinks with the interval, and a piece that lies too high is dropped.
    """
    pieces, bounds, budget = [(low, high, -math.inf, math.inf)], [], MAX_PIECES
    while pieces:
        left, right, bound, error = pieces.pop()
        best = min(candidates, key=poly)
        noise = max(_rounding(poly, x) for x in (left, right))
        if bound - error > poly(best):
            continue
        if error <= PRECISION * abs(poly(best)) + noise or budget <= 0:
            bounds.append((bound, error))
            continue
        middle, budget = (left + right) / 2, budget - 2
        for part in ((left, middle), (middle, right)):
            _, bound, error, points = _relax(poly, *part, (-1.0, 1.0))
            candidates += [_descend(poly, x, low, high) for x in points]
            pieces.append((*part, bound, error))
        pieces.sort(key=lambda piece: piece[3])  # the least certain is split first
    return min(bounds, default=(float(poly(best)), 0.0))


def _relax(
    poly: Polynomial, low: float, high: float, ends: tuple[float, float]
) -> tuple[Result, float, float, Array]:
    """The run, its bound, the uncertainty of that bound, and the points that the moments give.

    Monomials are nearly dependent on any interval. Chebyshev polynomials are not, once the part
    from `low` to `high`, where minimizers can lie, has been mapped to [-1, 1].
    """
    middle, radius = (low + high) / 2, (high - low) / 2
    scaled: Array = poly(Polynomial([middle, radius])).convert(kind=Chebyshev).coef
    if not np.isfinite(scaled).all():
        raise ValueError(f"p overflows between {low:g} and {high:g}, where its minimum lies")
    offset, unit = scaled[0], np.abs(scaled[1:]).max(initial=0.0) or 1.0
    coefficients = np.append(0.0, scaled[1:] / unit)
    if np.isfinite(ends).all() and len(coefficients) % 2:
        coefficients = np.append(coefficients, 0.0)  # d/2 + 1 tied points need one more moment
    if len(coefficients) == 1:  # p is constant here, as far as floating point can tell
        coefficients, ends = np.zeros(2), (-1.0, 1.0)
    result = solve(*sos_problem(coefficients, *ends, Chebyshev), tol=1e-10)
    error = 1e-8 * unit if np.abs(result.errors).max() <= 1e-8 else math.inf
    points = middle + radius * atoms(-result.y, 1e-10, Chebyshev)
    return result, float(offset - unit * result.primal_objective), error, points


def interval_weights(degree: int, a: float, b: float) -> list[Polynomial]:
    """The q_j of (5.13): p >= 0 on the interval if and only if p = Σ σ_j q_j with σ_j SOS."""
    one = Polynomial([1.0])
    sides = [Polynomial([-a, 1.0])] if a > -math.inf else []
    sides += [Polynomial([b, -1.0])] if b < math.inf else []
    if len(sides) < 2:
        return [one, *sides]  # (5.4), (5.15), (5.19)
    return sides if degree % 2 else [one, sides[0] * sides[1]]  # (5.23), (5.22)


def sos_problem(coefficients: Array, a: float, b: float, basis: Basis = Polynomial) -> Data:
    """Minimize t such that p + t = Σ σ_j q_j, for coefficients of p from degree 0 up.

    x holds the Gram matrix of each σ_j and then the free t; -y holds the moments.
    """
    degree = len(coefficients) - 1
    weights = [q for q in interval_weights(degree, a, b) if q.degree() <= degree]
    orders = [(degree - q.degree()) // 2 + 1 for q in weights]  # rounded down, unlike (5.16)
    blocks = [gram_map(q, n, degree, basis) for q, n in zip(weights, orders)]
    K = Cone(orders, f=1)
    A = np.hstack([*blocks, -np.eye(degree + 1, 1)])
    return A, coefficients, np.eye(1, K.size, K.size - 1)[0], K


def atoms(moments: Array, threshold: float, basis: Basis = Polynomial) -> Array:
    """The points of the discrete measure with these moments, in increasing order.

    They are the eigenvalues of multiplication by x on the range of the moment matrix.
    Eigenvalues of that matrix below `threshold` times the largest count as zero.
    """
    degree, n = len(moments) - 1, len(moments) // 2
    H, shifted = (
        (moments @ gram_map(Polynomial(q), n, degree, basis)).reshape(n, n) for q in ([1], [0, 1])
    )
    values, vectors = np.linalg.eigh(H)
    kept = values > threshold * max(values[-1], 0.0)
    frame = vectors[:, kept] / np.sqrt(values[kept])
    return np.linalg.eigvalsh(frame.T @ shifted @ frame)


def gram_map(q: Polynomial, n: int, degree: int, basis: Basis = Polynomial) -> Array:
    """The matrix that takes a flat X of order n to the coefficients of q(x) v(x)ᵀ X v(x)."""
    weight = q.convert(kind=basis)
    table = np.zeros((2 * n - 1, degree + 1))
    for k, row in enumerate(table):
        product = (weight * basis.basis(k)).coef
        row[: len(product)] = product
    i, j = np.indices((n, n)).reshape(2, -1)
    if basis is Chebyshev:
        return (table[i + j] + table[abs(i - j)]).T / 2  # 2 T_i T_j = T_{i+j} + T_{|i-j|}
    return table[i + j].T  # the matrices B_α of (5.5)


def _read(p: ArrayLike, a: float, b: float) -> tuple[Polynomial, float, float]:
    coefficients = as_vector("p", p)
    if not coefficients.size:
        raise ValueError("p must have at least one coefficient, got none")
    for name, end in (("a", a), ("b", b)):
        if not isinstance(end, Real) or math.isnan(end):
            raise ValueError(f"{name} must be a number or infinite, got {end!r}")
    if a > b or a == math.inf or b == -math.inf:
        raise ValueError(f"the interval from a = {a:g} to b = {b:g} is empty")
    poly = Polynomial(coefficients[::-1]).trim()
    if poly.degree() > MAX_DEGREE:
        raise ValueError(f"p must have a degree of at most {MAX_DEGREE}, got {poly.degree()}")
    return poly, float(a), float(b)


def _escape(poly: Polynomial, a: float, b: float) -> str:
    if b == math.inf and poly.coef[-1] < 0:
        return "+inf"
    return "-inf" if a == -math.inf and poly.coef[-1] * (-1) ** poly.degree() < 0 else ""


def _window(poly: Polynomial, a: float, b: float) -> tuple[float, float]:
    """A bounded part of the interval that holds every minimizer."""
    left, right = _root_bounds(poly.deriv())
    # Beyond the roots of its derivative p is monotonic, so a side on which it rises can go.
    rises_right, rises_left = poly.coef[-1] > 0, poly.coef[-1] * (-1) ** poly.degree() > 0
    low = min(max(a, left), b) if rises_left else a
    high = max(min(b, right), a) if rises_right else b
    if low == high:
        width = max(abs(low), 1.0)
        low, high = max(a, low - width), min(b, high + width)
    return low, high


def _root_bounds(q: Polynomial) -> tuple[float, float]:
    """An interval that holds the real roots of q, from the signs and sizes of its coefficients."""
    d = q.degree()
    centres = [0.0, -q.coef[-2] / (d * q.coef[-1])] if d else [0.0]
    return (
        max(x - _positive_root_bound(q(Polynomial([x, -1.0])).coef) for x in centres),
        min(x + _positive_root_bound(q(Polynomial([x, 1.0])).coef) for x in centres),
    )


def _positive_root_bound(coefficients: Array) -> float:
    """Cauchy's bound: where the leading term overtakes all the terms of the other sign."""
    against = np.maximum(-coefficients[-2::-1] / coefficients[-1], 0.0)
    powers = np.arange(1, len(against) + 1)
    radii = against ** (1 / powers)
    low = radii.max(initial=0.0)
    high = 2 * low
    while high - low > 1e-3 * high:
        x = (low + high) / 2
        low, high = (x, high) if ((radii / x) ** powers).sum() > 1 else (low, x)
    return float(high)


def _descend(poly: Polynomial, x: float, low: float, high: float) -> float:
    """Polish a point by Newton's method, never uphill. Moments give half the digits of a value."""
    slope, curvature = poly.deriv(), poly.deriv(2)
    x = min(max(x, low), high)
    for _ in range(100):
        gradient, bend = slope(x), abs(curvature(x))
        step = -gradient / max(bend, abs(gradient) / (high - low)) if gradient else 0.0
        ceiling = poly(x) + _rounding(poly, x)
        while poly(trial := min(max(x + step, low), high)) > ceiling:
            step /= 2
        if abs(trial - x) <= EPS * abs(x) or abs(gradient) <= _rounding(slope, x) / 10:
            break
        x = trial
    return float(x)


def _sharpen(poly: Polynomial, x: float) -> float:
    """Locate a flat minimum, a multiple root of p', as a simple root of a higher derivative."""
    derivatives = [poly.deriv(k) for k in range(1, poly.degree() + 1)]
    for k in range(1, poly.degree() - 1):
        root = x
        for _ in range(20):
            slope = derivatives[k + 1](root)
            root -= derivatives[k](root) / slope if slope else 0.0
        between = np.linspace(x, root, poly.degree() + 2)
        level = np.ptp(poly(between)) <= 2 * _rounding(poly, x)
        if not (level and all(abs(q(root)) <= _rounding(q, root) for q in derivatives[:k])):
            break
        x = root
    return x


def _lowest(poly: Polynomial, points: Sequence[float]) -> Array:
    """The points that tie for the least value up to rounding, one from each valley."""
    best = min(points, key=poly)

    def ties(x: float) -> bool:
        return bool(poly(x) - poly(best) <= _rounding(poly, x) + _rounding(poly, best))

    valleys: list[list[float]] = []
    for x in sorted(filter(ties, points)):
        if valleys and all(map(ties, np.linspace(valleys[-1][-1], x, poly.degree() + 2))):
            valleys[-1].append(x)
        else:
            valleys.append([x])
    return np.array([valley[(len(valley) - 1) // 2] for valley in valleys])


def _rounding(poly: Polynomial, x: float) -> float:
    """How much of poly(x) is rounding error, in the coefficients or in the evaluation."""
    return float((poly.degree() + 1) * EPS * np.polyval(np.abs(poly.coef[::-1]), abs(x)))
