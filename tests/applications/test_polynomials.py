from fractions import Fraction

import numpy as np
import pytest
from numpy import inf, polynomial

import sdco
from sdco.applications import sum_of_squares
from sdco.course.session5 import atoms, interval_problem
from tests.applications.known_polynomials import exact, least_by_sturm, trial

QUESTION_5_1 = [
    ([1, -7, 7, 35, -56, -28, 48], -inf, inf, -58.02141996, [-1.62340577]),
    ([1, 3, -9, 0], -6, inf, -54, [-6]),
    ([1, 3, -9, 0], -3, inf, -5, [1]),
    ([-1, 3, 9, 0], -inf, 6, -54, [6]),
    ([-1, 3, 9, 0], -inf, 3, -5, [-1]),
]
TIES_AND_FLATS = [
    (np.poly([-2, -2, 0.3, 0.3, 1, 1, 4, 4]), -inf, inf, 0, [-2, 0.3, 1, 4]),
    ([1, 3, -9, 0], -5, inf, -5, [-5, 1]),
    ([-8, 0, 8, 0, -1], -1, 1, -1, [-1, 0, 1]),
    ([-1, 0, 0], -2, 2, -4, [-2, 2]),
    (np.poly([1, 1, 1, 1]), -inf, inf, 0, [1]),
    (np.poly([1, 1, 1]), 1, 5, 0, [1]),
    ([0, 0, 2, 1], 3, inf, 7, [3]),
    ([1, 0, 0], 2, 2, 4, [2]),
    ([5], 1, inf, 5, [1]),
]


@pytest.mark.parametrize(("p", "a", "b", "value", "points"), QUESTION_5_1 + TIES_AND_FLATS)
def test_known_minima(p, a, b, value, points):
    found = sdco.minimize_polynomial(p, a, b)
    assert found.status == "optimal"
    assert (found.value, found.lower_bound) == pytest.approx((value, value), abs=1e-6)
    assert found.minimizers == pytest.approx(points, abs=1e-6)


@pytest.mark.parametrize("method", ["ipc", "big-m"])
@pytest.mark.parametrize(("p", "a", "b", "value", "points"), QUESTION_5_1)
def test_the_monomial_model_of_the_notes(p, a, b, value, points, method):
    result = sdco.solve(*interval_problem(p, a, b), method=method, tol=1e-9)
    assert -result.primal_objective == pytest.approx(value, abs=1e-6)
    assert atoms(-result.y) == pytest.approx(points, abs=1e-4)


@pytest.mark.parametrize("seed", range(60))
def test_random_polynomials_agree_with_the_roots_of_the_derivative(seed):
    rng = np.random.default_rng(seed)
    a, b = [(-inf, inf), (-0.7, inf), (-inf, 1.3), (-2, 3), (100, 101), (-50, 50)][seed % 6]
    degree = 2 * rng.integers(1, 11) - (np.isfinite(a) and rng.integers(2))
    p = np.poly(rng.uniform(-3, 3, degree)) if seed % 5 < 2 else rng.normal(size=degree + 1)
    p = p if np.isfinite(a - b) else p * np.sign(p[0])
    roots = np.roots(np.polyder(p))
    points = [x for x in (a, b, *roots[roots.imag == 0].real) if a <= x <= b and np.isfinite(x)]
    best = min(points, key=lambda x: np.polyval(p, x))
    found = sdco.minimize_polynomial(p, a, b)
    assert found.status == "optimal"
    assert found.value == pytest.approx(np.polyval(p, best), rel=1e-6)
    assert found.minimizers == pytest.approx([best], rel=1e-6)


@pytest.mark.parametrize(
    ("p", "a", "b", "side"),
    [([1, 0], -inf, 0, "-inf"), ([-1, 0, 0], 0, inf, "+inf"), ([0, 1, 0, 0, 0], -inf, inf, "-inf")],
)
def test_unbounded_cases_are_named(p, a, b, side):
    found = sdco.minimize_polynomial(p, a, b)
    assert (found.status, found.value, found.minimizers.size) == ("unbounded", -inf, 0)
    assert found.message.endswith(f"x tends to {side}.")


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (([],), "at least one coefficient"),
        (([1, np.nan],), r"p\[1\] is NaN"),
        (([1, 0], 2, 1), "is empty"),
        (([1, 0], np.nan), "a must be a number"),
        (([1, 2j],), r"p\[1\] must be a real number, got 2j"),
        ((np.eye(2),), "p must be a flat vector"),
        ((polynomial.Chebyshev([1, 2], [3, 3]),), "two different ends"),
        ((np.ones(200),), "degree of at most 100"),
    ],
)
def test_bad_input(arguments, words):
    with pytest.raises(ValueError, match=words):
        sdco.minimize_polynomial(*arguments)


@pytest.mark.parametrize("seed", range(24))
def test_disguised_polynomials_with_known_minima(seed):
    assert trial(seed) == "right"


def test_exact_integers_far_from_zero_keep_both_of_their_minimizers():
    """The product of x - 10⁹ - k for k = ±1, ±3 is (u² - 5)² - 16, in u = x - 10⁹."""
    p = np.poly(np.array([10**9 + k for k in (-3, -1, 1, 3)], dtype=object))
    found = sdco.minimize_polynomial(p)
    assert (found.status, found.value) == ("optimal", -16)
    assert found.minimizers - 1e9 == pytest.approx([-(5**0.5), 5**0.5], abs=1e-6)


@pytest.mark.parametrize("roots", [[997, 998, 1000, 1001, 1002, 1004], range(1, 15)])
def test_floats_are_taken_exactly_where_their_sum_cancels(roots):
    p = np.poly(np.array(roots, dtype=float))
    (value, point), (second, other), *_ = least_by_sturm(exact(p[::-1]), -inf, inf)
    found = sdco.minimize_polynomial(p)
    assert (found.status, found.value) == ("optimal", pytest.approx(float(value), rel=1e-15))
    points = sorted([point, other]) if float(second) == float(value) else [point]
    assert found.minimizers == pytest.approx(np.array(points, float), rel=1e-15)


def test_all_twenty_minimizers_of_a_chebyshev_polynomial_in_monomials():
    found = sdco.minimize_polynomial(polynomial.chebyshev.cheb2poly([0] * 40 + [1])[::-1], -1, 1)
    assert (found.status, found.value) == ("optimal", -1)
    assert found.minimizers == pytest.approx(np.cos(np.arange(39, 0, -2) * np.pi / 40), abs=1e-14)


@pytest.mark.parametrize("tilt", [1e-12, 1e-300, Fraction(1, 10**400)])
@pytest.mark.parametrize("constant", [0, 1e30])
def test_a_tie_that_no_rounding_broke_is_no_tie(tilt, constant):
    found = sdco.minimize_polynomial([1, 0, -4, tilt, constant])
    assert found.minimizers == pytest.approx([-(2**0.5)])


def test_a_tie_that_rounding_broke_is_named():
    found = sdco.minimize_polynomial(np.poly([0.1, 0.1, 0.7, 0.7, 1.9, 1.9]))
    assert found.minimizers == pytest.approx([0.1, 0.7, 1.9])
    assert "within the rounding of the coefficients" in found.message


@pytest.mark.parametrize(
    "kind", ["Polynomial", "Chebyshev", "Legendre", "Laguerre", "Hermite", "HermiteE"]
)
def test_numpys_classes_with_a_domain_and_a_window(kind):
    p = getattr(polynomial, kind)([0.3, -1, 0.5, 2, -0.7, 0.1], domain=[7, 2], window=[-1, 3])
    roots = p.deriv().roots()
    best = min([1, 9, *(x.real for x in roots if not x.imag and 1 < x.real < 9)], key=p)
    found = sdco.minimize_polynomial(p, 1, 9)
    assert (found.value, *found.minimizers) == pytest.approx((p(best), best))
    side = "+inf" if p(1e6) < 0 else "-inf"
    assert sdco.minimize_polynomial(p).message.endswith(f"x tends to {side}.")


def test_a_minimum_beyond_the_floats_is_a_status():
    found = sdco.minimize_polynomial([1, 1e300, 0])
    assert (found.status, found.value, found.minimizers[0]) == ("inaccurate", -inf, -5e299)


def test_the_moments_find_the_minimizers_before_any_exact_step():
    found = sdco.minimize_polynomial([-8, 0, 8, 0, -1], -1, 1)
    points = sum_of_squares.atoms(-found.result.y, 1e-6, polynomial.Chebyshev)
    assert points == pytest.approx([-1, 0, 1], abs=1e-4)
