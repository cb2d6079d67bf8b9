"""Exact numbers for questions: arrays of fractions, and how they are written in TeX."""

from collections.abc import Iterable, Mapping
from fractions import Fraction
from numbers import Rational, Real
from random import Random
from typing import Any

import numpy as np

Exact = Any  # a Fraction, or a NumPy array of them


def exact(value: Any) -> Exact:
    """A number as a Fraction, and a vector or a matrix as an array of them."""
    if isinstance(value, list | tuple | np.ndarray):
        return np.array([exact(each) for each in value], dtype=object)
    if isinstance(value, Rational):
        return Fraction(int(value.numerator), int(value.denominator))
    if isinstance(value, Real) and float(value).is_integer():
        return Fraction(int(float(value)))
    raise ValueError(f"a question's numbers must be whole or of the type Fraction, got {value!r}")


def tex(value: Any) -> str:
    """A number, a vector or a matrix in TeX, without dollar signs.

    A dictionary is a sum of terms: ``{"x_1": 2, "x_2": -1, "": 3}`` gives ``2x_1 - x_2 + 3``.
    Text stays as it is. Both may be entries of a vector or a matrix.
    """
    if isinstance(value, str):
        return value
    if isinstance(value, Mapping):
        return _sum(_term(name, exact(factor)) for name, factor in value.items() if factor)
    if isinstance(value, list | tuple | np.ndarray):
        if not isinstance(value[0], list | tuple | np.ndarray):
            return f"({', '.join(map(tex, value))})"
        rows = [" & ".join(map(tex, row)) for row in value]
        between = r" \\[3pt] " if "frac" in "".join(rows) else r" \\ "
        return rf"\begin{{pmatrix}} {between.join(rows)} \end{{pmatrix}}"
    if (number := exact(value)).denominator == 1:
        return str(number)
    return "-" * (number < 0) + rf"\tfrac{{{abs(number.numerator)}}}{{{number.denominator}}}"


def _term(name: str, factor: Fraction) -> str:
    return "-" * (factor < 0) + name if name and abs(factor) == 1 else tex(factor) + name


def _sum(terms: Iterable[str]) -> str:
    return " + ".join(terms).replace("+ -", "- ") or "0"


def added(terms: Iterable[Any]) -> str:
    """The sum written out, and its value: ``3 - 2 + 1 = 2``."""
    numbers = list(terms)
    return f"{_sum(map(tex, numbers))} = {tex(sum(numbers))}"


def displayed(values: Mapping[str, Any]) -> str:
    """A displayed formula that says what each symbol is."""
    equations = (f"{symbol} = {tex(value)}" for symbol, value in values.items())
    return "$$ " + r", \qquad ".join(equations) + ". $$"


def linear(factors: Iterable[Any], letter: str = "x") -> str:
    """Such as ``2x_1 - x_2``."""
    return tex({f"{letter}_{k}": factor for k, factor in enumerate(factors, 1)})


def paired(A: Exact) -> str:
    """⟨A, X⟩ for a symmetric A, in the entries of X on and above the diagonal."""
    places = zip(*np.triu_indices(len(A)))
    return tex({f"X_{{{i + 1}{j + 1}}}": A[i, j] * (1 if i == j else 2) for i, j in places})


def affine(constant: Exact, terms: Mapping[str, Exact]) -> str:
    """The matrix `constant` plus each matrix of `terms` times its variable, entry by entry."""
    order = range(len(constant))
    entries = {"": constant, **terms}
    return tex([[{x: A[i, j] for x, A in entries.items()} for j in order] for i in order])


def dot(X: Exact, S: Exact) -> Fraction:
    return exact(np.sum(X * S))


def det(X: Exact) -> Fraction:
    """Of a matrix of order 2."""
    return X[0, 0] * X[1, 1] - X[0, 1] * X[1, 0]


def inverse(X: Exact) -> Exact:
    """Of a matrix of order 2."""
    return exact([[X[1, 1], -X[0, 1]], [-X[1, 0], X[0, 0]]]) / det(X)


def diagonal(entries: Any) -> Exact:
    return exact(np.diag(exact(entries)))


def is_small(*values: Exact, top: int = 30, bottom: int = 1) -> bool:
    """Whether no numerator exceeds `top` in size, and no denominator `bottom`."""
    numbers = (each for value in values for each in np.ravel(value))
    return all(abs(each.numerator) <= top and each.denominator <= bottom for each in numbers)


def nonzero(rng: Random, most: int) -> Fraction:
    """A whole number from -most to most, other than 0."""
    return Fraction(rng.choice((-1, 1)) * rng.randint(1, most))


def whole(rng: Random, count: int, low: int, high: int) -> Exact:
    """A vector of whole numbers from low to high, none of which is 0."""
    return exact(rng.choices([k for k in range(low, high + 1) if k], k=count))


def symmetric(rng: Random, most: int) -> Exact:
    """A symmetric matrix of order 2, of whole numbers other than 0."""
    a, b, c = whole(rng, 3, -most, most)
    return exact([[a, b], [b, c]])


def shear(rng: Random, most: int = 2) -> Exact:
    """A triangular matrix of order 2 with the determinant 1, so that its inverse is whole too."""
    lower = exact([[1, 0], [nonzero(rng, most), 1]])
    return rng.choice((lower, lower.T))
