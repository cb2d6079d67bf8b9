"""Polynomials with rational coefficients, and their real roots, without any rounding."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise


@dataclass(frozen=True)
class Exact:
    """The polynomial Σ integers[k] x^k / denominator, whose last integer is not zero."""

    integers: tuple[int, ...]
    denominator: int = 1

    @classmethod
    def of(cls, coefficients: Sequence[Fraction]) -> "Exact":
        denominator = math.lcm(*(c.denominator for c in coefficients))
        integers = [c.numerator * (denominator // c.denominator) for c in coefficients]
        while len(integers) > 1 and not integers[-1]:
            integers.pop()
        return cls(tuple(integers), denominator)

    @property
    def degree(self) -> int:
        return len(self.integers) - 1

    def __call__(self, x: Fraction) -> Fraction:
        total = self._cleared(x.numerator, x.denominator)
        return Fraction(total, self.denominator * x.denominator**self.degree)

    def sign(self, x: Fraction) -> int:
        total = self._cleared(x.numerator, x.denominator)
        return (total > 0) - (total < 0)

    def deriv(self) -> "Exact":
        return Exact(
            tuple(k * c for k, c in enumerate(self.integers))[1:] or (0,), self.denominator
        )

    def majorant(self, radius: Fraction) -> Fraction:
        """A bound on |p| between -radius and radius."""
        return Exact(tuple(map(abs, self.integers)), self.denominator)(radius)

    def shifted(self, origin: Fraction, unit: Fraction) -> "Exact":
        """The polynomial t -> p(origin + unit t)."""
        common, d = math.lcm(origin.denominator, unit.denominator), self.degree
        shift, stretch = int(origin * common), int(unit * common)
        integers = _taylor([c * common ** (d - k) for k, c in enumerate(self.integers)], shift)
        stretched = tuple(c * stretch**k for k, c in enumerate(integers))
        return Exact(stretched, self.denominator * common**d)

    def bernstein(
        self, left: Fraction, right: Fraction, level: Fraction = Fraction(0)
    ) -> list[int]:
        """A positive multiple of the w_k in p - level = Σ w_k (x - left)^(d-k) (right - x)^k."""
        piece = self.shifted(left, right - left)
        integers = [c * level.denominator for c in piece.integers]
        integers[0] -= level.numerator * piece.denominator
        return _taylor(integers[::-1], 1)

    def root_radius(self) -> Fraction:
        """A power of two beyond the modulus of every root, by Fujiwara's bound."""
        top, *rest = (c.bit_length() for c in reversed(self.integers))
        powers = [-((top - 1 - bits) // k) for k, bits in enumerate(rest, 1) if bits]
        return Fraction(2) ** (1 + max(powers, default=0))

    def without_root(self, x: Fraction) -> "Exact":
        """p, with a simple root at x divided out if it has one."""
        quotient = _divide(self.integers, (-x.numerator, x.denominator))
        return self if quotient is None else Exact(quotient)

    def square_free(self) -> "Exact":
        """The polynomial with the same roots, all simple: p over its common divisor with p'.

        At a large enough base, that divisor's coefficients are the digits of an integer gcd.
        """
        slope, bits = self.deriv(), max(c.bit_length() for c in self.integers) + 16
        while True:
            base = 1 << bits
            common, digits = math.gcd(self._cleared(base, 1), slope._cleared(base, 1)), []
            while common:
                common, digit = divmod(common + base // 2, base)
                digits.append(digit - base // 2)
            content = math.gcd(*digits)
            divisor = [digit // content for digit in digits]
            if (quotient := _divide(self.integers, divisor)) and _divide(slope.integers, divisor):
                return Exact(quotient)
            bits *= 2

    def narrowing(self, left: Fraction, right: Fraction) -> Iterator[tuple[Fraction, Fraction]]:
        """Ever shorter brackets of a simple root, the only one from `left` to `right`.

        The secant picks one of many cells, and their number is squared while it picks right.
        """
        cells = 4
        while left < right:
            common = math.lcm(left.denominator, right.denominator)
            first, last = (self._cleared(int(x * common), common) for x in (left, right))
            width = (right - left) / cells
            start = left + width * (cells * first // (first - last))
            for x in (start, start + width):
                side = self.sign(x) * first
                left, right = (x if side >= 0 else left), (x if side <= 0 else right)
                if side <= 0:
                    break
            cells = cells**2 if right - left <= width else max(2, math.isqrt(cells))
            yield left, right

    def _cleared(self, numerator: int, denominator: int) -> int:
        total, power = 0, 1
        for c in reversed(self.integers):
            total, power = total * numerator + c * power, power * denominator
        return total


def sign_changes(integers: Sequence[int]) -> int:
    """Descartes' bound on a number of roots, which is exact if it is 0 or 1."""
    return sum(u != v for u, v in pairwise(c > 0 for c in integers if c))


def _taylor(integers: list[int], shift: int) -> list[int]:
    for start in range(len(integers) - 1):
        for k in range(len(integers) - 2, start - 1, -1):
            integers[k] += shift * integers[k + 1]
    return integers


def _divide(dividend: Sequence[int], divisor: Sequence[int]) -> tuple[int, ...] | None:
    """The quotient of two polynomials in integers, or None if something remains."""
    rest, quotient = list(dividend), []
    for k in range(len(dividend) - len(divisor), -1, -1):
        factor, remainder = divmod(rest[k + len(divisor) - 1], divisor[-1])
        if remainder:
            return None
        quotient.append(factor)
        for j, c in enumerate(divisor):
            rest[k + j] -= factor * c
    return None if any(rest) else tuple(reversed(quotient))
