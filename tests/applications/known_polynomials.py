"""Polynomials whose minima are known, by construction or by Sturm's theorem, in disguise.

Coefficients are arrays of fractions, from degree 0 up.
"""

from fractions import Fraction
from math import inf

import numpy as np
from numpy.polynomial import Polynomial
from numpy.polynomial import polynomial as P

import sdco


def exact(values):
    return np.array([Fraction(value) for value in values])


def composed(p, inner):
    total = exact([0])
    for c in p[::-1]:
        total = P.polyadd(P.polymul(total, exact(inner)), exact([c]))
    return total


def wells(rng):
    """A product that is zero at chosen points, flat at some, and positive on the rest of [a, b]."""
    grid = rng.choice(np.arange(-12, 13), rng.integers(1, 6), replace=False).tolist()
    points, p = sorted(Fraction(k, 7) for k in grid), exact([1])
    a, b = (
        [side * inf, end, end + side * Fraction(10) ** int(rng.integers(-3, 30))][rng.integers(3)]
        for side, end in ((-1, points[0]), (1, points[-1]))
    )
    for x in points:
        factor = exact([x, -1] if x == b else [-x, 1])
        power = int(rng.choice([1, 2, 3] if x in (a, b) else [2, 2, 4, 6]))
        p = P.polymul(p, P.polypow(factor, power))
    if rng.random() < 0.5:  # a valley that misses the tie by very little
        x, miss = Fraction(int(rng.integers(-20, 20)), 11), Fraction(1, 10 ** int(rng.integers(60)))
        p = P.polymul(p, exact([x * x + miss, -2 * x, 1]))
    return p, a, b, points


def least_by_sturm(p, a, b):
    """The value and place of each local minimum and each end, lowest first."""
    chain = [P.polyder(p), P.polyder(p, 2)]
    while any(chain[-1]):
        chain.append(-P.polydiv(chain[-2], chain[-1])[1])
    chain = [P.polydiv(q, chain[-2])[0] for q in chain[:-1]]

    def changes(x):
        signs = [value > 0 for q in chain if (value := P.polyval(x, q))]
        return np.count_nonzero(np.diff(signs))

    reach, far = Fraction(1), Fraction(2) ** int(2 + max(abs(p / p[-1]))).bit_length()
    total = changes(-far) - changes(far)
    while changes(-reach) - changes(reach) < total:
        reach *= 16
    points = [x for x in (a, b) if abs(x) < inf]
    pieces = [(max(a, -reach), min(b, reach))]
    while pieces:
        left, right = pieces.pop()
        count = changes(left) - changes(right)
        if count > 1:
            pieces += [(left, (left + right) / 2), ((left + right) / 2, right)]
        elif count == 1:
            last = P.polyval(right, chain[0])
            while last and right - left > abs(right) / 2**70 + Fraction(1, 2**200):
                middle = (left + right) / 2
                past = P.polyval(middle, chain[0]) * last >= 0
                left, right = (left, middle) if past else (middle, right)
            points.append(right)
    return sorted((P.polyval(x, p), x) for x in points)


def trial(seed):
    """How `minimize_polynomial` fares on this seed's problem: "right", "false" or "undecided"."""
    rng = np.random.default_rng(seed)
    unit, cost = (Fraction(10) ** int(rng.integers(-9, 10)) for _ in range(2))
    shift, constant = (int(rng.integers(-1, 2)) * 10 ** int(rng.integers(k)) for k in (10, 16))
    if seed % 2:
        p, a, b, points = wells(rng)
        a, b, *points = ((x + shift) * unit for x in (a, b, *points))
        value = cost * constant
        given = P.polyadd(cost * composed(p, [-shift, 1 / unit]), exact([value]))[::-1]
    else:
        degree = 2 * int(rng.integers(1, 5))
        p = exact(
            np.poly(rng.normal(size=degree))[::-1] if seed % 4 else rng.normal(size=degree + 1)
        )
        p = P.polyadd(p, exact([constant])) * cost * (1 if p[-1] > 0 else -1)
        a, b = (
            [side * inf, float((shift + side * end) * unit)][rng.integers(2)]
            for side, end in ((-1, rng.uniform(0.1, 2)), (1, 10 ** rng.uniform(-1, 12)))
        )
        if rng.random() < 0.5:  # rounding after the shift makes this quite another polynomial
            given = composed(p, [-shift, 1 / unit]).astype(float)[::-1]
            p = exact(given[::-1])
        else:
            given = Polynomial(p.astype(float), [float((shift + k) * unit) for k in (-1, 1)])
            x0, x1 = exact(given.domain)
            p = composed(exact(given.coef), [(x0 + x1) / (x0 - x1), 2 / (x1 - x0)])
        ends = (x if abs(x) == inf else Fraction(x) / unit - shift for x in (a, b))
        value, place = least_by_sturm(composed(p, [shift * unit, unit]), *ends)[0]
        points = [(place + shift) * unit]
    found = sdco.minimize_polynomial(given, a, b)
    if found.status == "inaccurate":
        return "undecided"
    right = (
        found.status == "optimal"
        and len(found.minimizers) == len(points)
        and np.allclose(found.minimizers, np.array(points, float), rtol=1e-15, atol=1e-50)
        and np.allclose([found.value, found.lower_bound], float(value), 1e-15, float(cost) * 1e-25)
        and found.lower_bound <= value
    )
    return "right" if right else "false"
