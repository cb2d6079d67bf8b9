import numpy as np
import pytest
from numpy import inf

import sdco
from sdco.course.session5 import atoms, interval_problem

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
        ((np.ones(200),), "degree of at most 100"),
    ],
)
def test_bad_input(arguments, words):
    with pytest.raises(ValueError, match=words):
        sdco.minimize_polynomial(*arguments)
