"""Section 5.1: the global minimum of a polynomial in one variable, by sums of squares.

The solver's sum of squares is right to about ten digits of the range of p, which can dwarf the
minimum. So its moments propose the minimum, and `valleys` proves it in exact arithmetic.
"""

import math
import sys
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.polynomial import Chebyshev

from sdco.applications.exact_polynomial import Exact, sign_changes
from sdco.applications.polynomial_input import End, Series, read_interval, read_series
from sdco.applications.sum_of_squares import atoms, sos_problem
from sdco.applications.valleys import TIE, Valley, lowest, valleys
from sdco.core.arrays import Array
from sdco.core.result import Result, Status
from sdco.methods.solve import solve


@dataclass(frozen=True, eq=False)
class PolynomialMinimum:
    """The outcome of `minimize_polynomial`.

    Attributes
    ----------
    status : {"optimal", "inaccurate", "unbounded"}
        "inaccurate" means that the minimum or a minimizer is too large for a float.
    message : str
    value : float
        The minimum, or -inf.
    minimizers : ndarray
        Every point where it is attained, in increasing order. A tie counts if only the rounding
        of float coefficients breaks it, and then `message` says so.
    lower_bound : float
        A bound that is proved in exact arithmetic.
    result : Result or None
        The solver's run on the first sum of squares.
    """

    status: str
    message: str
    value: float
    minimizers: Array
    lower_bound: float
    result: Result | None = field(default=None, repr=False)


def minimize_polynomial(p: Any, a: float = -math.inf, b: float = math.inf) -> PolynomialMinimum:
    """Minimize a polynomial over the interval from a to b.

    Parameters
    ----------
    p : array of shape (d + 1,), or a polynomial of `numpy.polynomial`
        Coefficients, highest degree first, with d at most 100. Floats, integers and fractions are
        all taken exactly. The domain of a NumPy polynomial maps x, and does not restrict it.
    a, b : float
        The ends of the interval; either may be infinite.

    Returns
    -------
    PolynomialMinimum

    Examples
    --------
    >>> minimize_polynomial([1, 0, -2, 0, 0]).minimizers
    array([-1.,  1.])
    """
    series, (start, end) = read_series(p), read_interval(a, b)
    poly = series.expanded()
    if poly.degree == 0 or start == end:
        t = Fraction(series.t(Fraction(min(max(0, start), end))))
        why = "p is constant: any point minimizes it." if a != b else "The interval is one point."
        return _report(series, [Valley(t, poly(t))], poly(t), why)
    for side in (end, start):
        sign = 1 if series.t(side) > 0 else -1
        if abs(side) == math.inf and poly.integers[-1] * sign**poly.degree < 0:
            message = f"p is unbounded below: it tends to -inf as x tends to {side:+}."
            return PolynomialMinimum("unbounded", message, -math.inf, np.empty(0), -math.inf)

    runs = []

    def propose(left: Fraction, right: Fraction) -> list[Fraction]:
        result, points = _relax(poly, left, right)
        runs.append(result)
        return points

    low, high = _window(poly, *sorted(map(series.t, (start, end))))
    height = poly.shifted(low, high - low).deriv().majorant(Fraction(1))
    grain = Fraction(1, math.lcm(*(c.denominator for c in series.coefficients)))
    found = valleys(poly, low, high, propose, TIE * height * any(series.rounded[1:]), grain)
    tied = lowest(poly, found, series.rounding)
    bound = min(valley.value - valley.error for valley in found)
    message = "Sums of squares prove that this minimum is global."
    if (spread := max(v.value - v.error for v in tied) - min(v.value for v in tied)) > 0:
        message += (
            f" The values at the minimizers differ by up to {_float(spread):.0e},"
            " which is within the rounding of the coefficients."
        )
    return _report(series, tied, bound, message, runs[0])


def _relax(poly: Exact, low: Fraction, high: Fraction) -> tuple[Result, list[Fraction]]:
    """The run on the sum of squares from `low` to `high`, and the points that its moments give.

    Monomials are nearly dependent on any interval. Chebyshev polynomials are not, once the
    interval has been mapped to [-1, 1]. That change cancels many digits, so it is made in integers.
    """
    middle, radius = (low + high) / 2, (high - low) / 2
    series = np.zeros(poly.degree + 2, dtype=object)
    for k, c in enumerate(reversed(poly.shifted(middle, radius).integers)):
        # Horner's rule, doubled at each step: 2 t T_j = T_(j+1) + T_|j-1|
        up, down = np.append(0, series[:-1]), np.append(series[1:], 0)
        up[1] += series[0]
        series = up + down
        series[0] += c << k
    series[0] = 0
    coefficients = (series / np.abs(series).max()).astype(float)
    count = poly.degree + 2 - poly.degree % 2  # d/2 + 1 tied points need one more moment
    result = solve(*sos_problem(coefficients[:count], -1.0, 1.0, Chebyshev), tol=1e-10)
    if result.status is Status.TIME_LIMIT:
        raise KeyboardInterrupt  # which `solve` has caught
    points = atoms(-result.y, 1e-10, Chebyshev) if np.isfinite(result.y).all() else np.empty(0)
    return result, [middle + radius * Fraction(t) for t in points.clip(-1, 1)]


def _window(poly: Exact, a: End, b: End) -> tuple[Fraction, Fraction]:
    """A bounded part of the interval, longer than a point, that holds every minimizer."""
    left, right = (_beyond_roots(poly.deriv(), side) for side in (-1, 1))
    # Beyond the roots of its derivative p is monotonic, so a side on which it rises can go.
    top = poly.integers[-1]
    low = Fraction(min(max(a, left), b) if top * (-1) ** poly.degree > 0 else a)
    high = Fraction(max(min(b, right), a) if top > 0 else b)
    if low == high:
        width = abs(low) or 1
        return Fraction(max(a, low - width)), Fraction(min(b, high + width))
    return low, high


def _beyond_roots(q: Exact, side: int) -> Fraction:
    """A point with no root of q beyond it, to the right for side = 1 and to the left for -1."""
    mean = Fraction(-q.integers[-2], q.degree * q.integers[-1]) if q.degree else Fraction(0)
    step = q.shifted(mean, Fraction(1)).root_radius()
    x = step * (round(mean / step) + 2 * side)
    for _ in range(12):
        if not sign_changes(q.shifted(x - side * step, Fraction(side)).integers):
            x -= side * step
        step /= 2
    return x


def _report(
    series: Series, tied: list[Valley], bound: Fraction, message: str, result: Result | None = None
) -> PolynomialMinimum:
    least = min(valley.value for valley in tied)
    value = 0.0 if bound <= 0 <= least else _float(least)
    minimizers = np.unique([_float((valley.x - series.offset) / series.scale) for valley in tied])
    below = _float(bound)
    below = math.nextafter(below, -math.inf) if below > bound else below
    if np.isfinite([value, *minimizers]).all():
        return PolynomialMinimum("optimal", message, value, minimizers, below, result)
    message = (
        f"{'A minimizer' if math.isfinite(value) else 'The minimum'} is too large for a float."
    )
    return PolynomialMinimum("inaccurate", message, value, minimizers, below, result)


def _float(x: Fraction) -> float:
    return float(x) if abs(x) <= sys.float_info.max else math.inf if x > 0 else -math.inf
