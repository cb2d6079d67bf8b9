"""Read a user's polynomial and interval as exact rational numbers."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from numbers import Rational
from typing import Any

import numpy as np
import scipy.sparse as sp
from numpy import polynomial as classes

from sdco.applications.exact_polynomial import Exact

End = Fraction | float  # a float only if it is infinite
MAX_DEGREE = 100
SHORT = 40  # bits. A float with no more than these, such as 3 or 0.375, was hardly rounded.

# The (u, v, w, n) of each basis, in n φ_(k+1) = (u t + v) φ_k - w φ_(k-1).
RECURRENCES: dict[type, Callable[[int], tuple[int, int, int, int]]] = {
    classes.Polynomial: lambda k: (1, 0, 0, 1),
    classes.Chebyshev: lambda k: (2 if k else 1, 0, 1, 1),
    classes.Legendre: lambda k: (2 * k + 1, 0, k, k + 1),
    classes.Laguerre: lambda k: (-1, 2 * k + 1, k, k + 1),
    classes.Hermite: lambda k: (2, 0, 2 * k, 1),
    classes.HermiteE: lambda k: (1, 0, k, 1),
}


@dataclass(frozen=True)
class Series:
    """Σ coefficients[k] φ_k(t), with t = offset + scale x. `rounded` marks the long floats."""

    coefficients: list[Fraction]
    rounded: list[bool]
    kind: type = classes.Polynomial
    offset: Fraction = Fraction(0)
    scale: Fraction = Fraction(1)

    def expanded(self) -> Exact:
        """In powers of t. Those of x would have far longer numbers."""
        one = np.array([Fraction(1)] + [Fraction(0)] * (len(self.coefficients) - 1))
        terms = self._terms(one, lambda coefficients: np.roll(coefficients, 1))
        return Exact.of(list(np.sum(list(terms), axis=0)))

    def t(self, x: End) -> End:
        if isinstance(x, float):
            return x if self.scale > 0 else -x
        return self.offset + self.scale * x

    def rounding(self, t: Fraction) -> Fraction:
        """How far the rounding of the coefficients, the constant apart, can have moved p at t."""
        terms = zip(self._terms(Fraction(1), lambda value: t * value), [False, *self.rounded[1:]])
        total = sum(abs(term) for term, rounded in terms if rounded)
        return total * Fraction(len(self.coefficients), 2**52)

    def _terms(self, one: Any, times_t: Callable[[Any], Any]) -> Iterator[Any]:
        before, now = 0 * one, one
        for k, coefficient in enumerate(self.coefficients):
            yield coefficient * now
            u, v, w, n = RECURRENCES[self.kind](k)
            before, now = now, (u * times_t(now) + v * now - w * before) / n


def read_series(p: Any) -> Series:
    kind = next((kind for kind in RECURRENCES if isinstance(p, kind)), None)
    if kind is None:
        return Series(*_coefficients("p", p, highest_first=True))
    (x0, x1), (t0, t1) = (
        [_number(f"p.{name}[{k}]", end) for k, end in enumerate(getattr(p, name))]
        for name in ("domain", "window")
    )
    if x0 == x1 or t0 == t1:
        got = f"got {p.domain} and {p.window}"
        raise ValueError(f"p.domain and p.window must each have two different ends, {got}")
    scale = (t1 - t0) / (x1 - x0)
    return Series(
        *_coefficients("p.coef", p.coef, highest_first=False), kind, t0 - scale * x0, scale
    )


def read_interval(a: Any, b: Any) -> tuple[End, End]:
    def read(name: str, end: Any) -> End:
        if isinstance(end, float | np.floating) and np.isinf(end):
            return float(end)
        try:
            return _number(name, end)
        except ValueError:
            raise ValueError(f"{name} must be a number or infinite, got {end!r}") from None

    low, high = read("a", a), read("b", b)
    if low > high or low == math.inf or high == -math.inf:
        raise ValueError(f"the interval from a = {a} to b = {b} is empty")
    return low, high


def _coefficients(name: str, given: Any, highest_first: bool) -> tuple[list[Fraction], list[bool]]:
    """From degree 0 up, without leading zeros."""
    given = given.coeffs if isinstance(given, np.poly1d) else given
    entries = np.array(given.toarray() if sp.issparse(given) else given, dtype=object)
    if sum(extent > 1 for extent in entries.shape) > 1:
        raise ValueError(f"{name} must be a flat vector, got an array of shape {entries.shape}")
    if not entries.size:
        raise ValueError(f"{name} must have at least one coefficient, got none")
    pairs = [(_number(f"{name}[{k}]", entry), entry) for k, entry in enumerate(entries.flat)]
    pairs = pairs[::-1] if highest_first else pairs
    degree = max((k for k, (c, _) in enumerate(pairs) if c), default=0)
    if degree > MAX_DEGREE:
        raise ValueError(f"p must have a degree of at most {MAX_DEGREE}, got {degree}")
    del pairs[degree + 1 :]
    rounded = [
        isinstance(entry, float) and not (math.frexp(entry)[0] * 2**SHORT).is_integer()
        for _, entry in pairs
    ]
    return [c for c, _ in pairs], rounded


def _number(name: str, value: Any) -> Fraction:
    value = value.item() if isinstance(value, np.ndarray | np.bool_) and not value.ndim else value
    if isinstance(value, Rational):
        return Fraction(int(value.numerator), int(value.denominator))
    if not hasattr(value, "as_integer_ratio"):
        raise ValueError(f"{name} must be a real number, got {value!r:.60}")
    try:
        return Fraction(*value.as_integer_ratio())
    except (ValueError, OverflowError):
        kind = "NaN" if math.isnan(value) else "infinite"
        raise ValueError(f"p must be finite, but {name} is {kind}") from None
