"""Prove where a polynomial is least, in exact arithmetic.

Let p - level = Σ w_k (x - left)^(d-k) (right - x)^k with all w_k > 0. That is the sum of squares
(5.22) or (5.23) with diagonal Gram matrices, and integers can check it. The interval is cut until
each piece has such a proof, or holds at most one root of p'.
"""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise

from sdco.applications.exact_polynomial import Exact, sign_changes

PRECISION = Fraction(1, 2**128)  # of a valley's value, relative to its depth and to the grain
TIE = Fraction(1, 10**9)  # the largest share of the hill between two valleys that a tie can ignore


@dataclass(frozen=True)
class Valley:
    """p(x) = value, and the local minimum next to x is at most `error` lower."""

    x: Fraction
    value: Fraction
    error: Fraction = Fraction(0)


def valleys(
    poly: Exact,
    low: Fraction,
    high: Fraction,
    propose: Callable[[Fraction, Fraction], list[Fraction]],
    margin: Fraction,
    grain: Fraction,
) -> list[Valley]:
    """Points from `low` to `high`, among them each local minimum within `margin` of the least.

    `propose` gives the points of a piece at which the solver's sum of squares vanishes. The
    values are resolved far below `grain`, the last digit of the coefficients.
    """
    slope, edges = poly.deriv(), [low, Fraction(0), high] if low < 0 < high else [low, high]
    found = [Valley(x, poly(x)) for x in edges if x in (low, high) or not slope.sign(x)]
    turns = slope.square_free() if slope.degree else slope
    for x in edges:
        turns = turns.without_root(x)
    level = min(map(poly, [*edges, *propose(low, high)]))
    pieces = list(pairwise(edges))
    while pieces:
        left, right = pieces.pop()
        count = sign_changes(turns.bernstein(left, right))
        if not count or min(poly.bernstein(left, right, level + margin)) > 0:
            continue
        if count > 1:
            cut = _cut(turns, left, right)
            if poly(cut) < level:  # the solver could not see this deep from afar
                level = min(map(poly, [cut, *propose(left, right)]))
            pieces += [(left, cut), (cut, right)]
        elif slope.sign(left) <= 0 <= slope.sign(right):
            found.append(_bottom(poly, turns, left, right, grain))
    return found


def lowest(
    poly: Exact, found: list[Valley], rounding: Callable[[Fraction], Fraction]
) -> list[Valley]:
    """The lowest valley and its ties: those that are higher by no more than `rounding` explains,
    and by next to nothing beside the hills that part them from the others."""
    best, *others = sorted(found, key=lambda valley: valley.value)
    tied, noise = [best], rounding(_near(best.x, best.x))

    def hill(valley: Valley, other: Valley) -> Fraction:
        way = other.x - valley.x
        between = (_near(valley.x + way * k / 8, way) for k in (1, 3, 4, 5, 7))
        return max(map(poly, between)) - valley.value

    for valley in others:
        excess = max(valley.value - valley.error - best.value, Fraction(0))
        if excess and excess > noise + rounding(_near(valley.x, valley.x)):
            continue
        tied.sort(key=lambda other: other.x)
        place = sum(other.x < valley.x for other in tied)
        neighbours = tied[max(place - 1, 0) : place + 1]
        if all(excess < TIE * hill(valley, other) for other in neighbours):
            tied.append(valley)
    return tied


def _near(x: Fraction, size: Fraction) -> Fraction:
    """x without its digits below a billionth of `size`, which only make p slow to evaluate."""
    unit = Fraction(2) ** (size.numerator.bit_length() - size.denominator.bit_length() - 30)
    return unit * round(x / unit)


def _cut(turns: Exact, left: Fraction, right: Fraction) -> Fraction:
    """A point of a piece on one side of 0 that is no root. It halves the orders of magnitude."""
    near, far = sorted((abs(left), abs(right)))
    near = near or 1 / Exact(turns.integers[::-1]).root_radius()
    orders = int(far / near).bit_length()
    cut = (left + right) / 2 if orders < 8 else (left if left < 0 else right) / 2 ** (orders // 2)
    while not turns.sign(cut):
        cut = (cut + 3 * right) / 4 if cut < 0 else (cut + 3 * left) / 4
    return cut


def _bottom(poly: Exact, turns: Exact, left: Fraction, right: Fraction, grain: Fraction) -> Valley:
    """The one root of p' in a piece. There p' = 0, so a bound on p'' bounds the error in p."""
    rim, reach = (poly(left), poly(right)), max(abs(left), abs(right))
    bend = poly.deriv().deriv().majorant(reach)
    for x, beyond in turns.narrowing(left, right):
        error = bend * (beyond - x) ** 2 / 2
        if (beyond - x) * 2**64 > abs(x) or error > PRECISION * grain:
            continue
        value = poly(x)
        if error <= PRECISION * min(abs(height - value) for height in rim):
            break
    return Valley(x, value, error)
