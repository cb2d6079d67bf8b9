from itertools import product

import numpy as np
import pytest
import scipy.sparse as sp

import sdco
from tests.research import quadratic_kinds


def signs(n):
    return [(np.diag(row), 1) for row in np.eye(n)]


@pytest.mark.parametrize("imaginary", [0, 1j])
@pytest.mark.parametrize("seed", range(3))
def test_on_the_sphere_it_finds_the_smallest_eigenpair(seed, imaginary):
    real, other = np.random.default_rng(seed).normal(size=(2, 5, 5))
    Q = real + imaginary * other
    Q = Q + Q.conj().T
    values, vectors = np.linalg.eigh(Q)
    for constraints in ({"equalities": [(sp.eye(5), 1)]}, {"inequalities": [(np.eye(5), 1)]}):
        found = sdco.solve_qcqo(Q, **constraints)
        assert (found.status, found.rank) == ("optimal", 1)
        assert (found.lower_bound, found.value) == pytest.approx((values[0], values[0]))
        assert abs(np.vdot(vectors[:, 0], found.x)) == pytest.approx(1)


@pytest.mark.parametrize("seed", range(6))
def test_the_bound_lies_below_exhaustive_search(seed):
    half = np.random.default_rng(seed).normal(size=(6, 6))
    Q = half + half.T
    best = min(x @ Q @ x for x in map(np.array, product((-1, 1), repeat=6)))
    found = sdco.solve_qcqo(Q, signs(6))
    assert found.lower_bound <= best + 1e-7
    assert found.value == (pytest.approx(best) if found.rank == 1 else None)


def test_a_high_rank_gives_no_point():
    found = sdco.solve_qcqo(np.ones((3, 3)) - np.eye(3), signs(3))
    assert (found.status, found.rank, found.x) == ("bound_only", 2, None)
    assert found.lower_bound == pytest.approx(-3)


def test_degenerate_problems_are_named():
    assert sdco.solve_qcqo(np.eye(2), [(np.eye(2), -1)]).status == "infeasible"
    assert sdco.solve_qcqo(-np.eye(2)).status == "no_bound"
    zero = sdco.solve_qcqo(np.eye(2), inequalities=[(np.eye(2), 1)])
    assert (zero.status, zero.rank, zero.value) == ("optimal", 0, 0)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ((np.ones((2, 3)),), "Q0 must be square"),
        ((np.eye(2), [(np.eye(3), 1)]), r"equalities\[0\] must be of shape \(2, 2\)"),
        ((np.eye(2), [], [np.eye(2)]), r"inequalities\[0\] must be a pair"),
        ((np.eye(2), None), "equalities must be a list of constraints, got None"),
        ((np.eye(2), [(np.eye(2), np.nan)]), "rhs of equalities.* NaN"),
    ],
)
def test_bad_input(arguments, words):
    with pytest.raises(ValueError, match=words):
        sdco.solve_qcqo(*arguments)


@pytest.mark.parametrize("seed", range(40))
def test_no_disguise_gives_a_false_bound_point_or_verdict(seed):
    assert quadratic_kinds.trial(seed) != "false"


@pytest.mark.parametrize("large", [1e4, 1e6, 1e12])
def test_a_large_variable_or_cost_excuses_no_other(large):
    first, second = np.diag([1.0, 0]), np.diag([0, 1.0])
    found = sdco.solve_qcqo(second, [(first, large), (second, 1)])
    assert found.lower_bound == pytest.approx(1)
    assert found.value == (pytest.approx(1) if found.rank == 1 else None)
    found = sdco.solve_qcqo(np.diag([large, -2.0]), [], [(np.eye(2), 1)])
    assert (found.status, found.value) == ("optimal", pytest.approx(-2))


@pytest.mark.parametrize("recover", [None, "logdet", "irm"])
@pytest.mark.parametrize("origin", [0, 1e2, 1e4])
def test_a_half_is_not_binary_wherever_the_origin_is(origin, recover):
    binary = ([[1]], [-2 * origin - 1], -origin * (origin + 1))
    found = sdco.solve_qcqo([[0]], [binary, ([[0]], [1], origin + 0.5)], recover=recover)
    assert (found.x, found.value) == (None, None)


def test_a_minimum_of_zero_is_reached_exactly():
    binary = [(np.diag(row), -row, 0) for row in np.eye(3)]
    found = sdco.solve_qcqo(np.ones((3, 3)), binary, linear=[1, 2, 3])
    assert (found.status, found.value, list(found.x)) == ("optimal", 0, [0, 0, 0])


def test_costs_that_cancel_hide_no_gap():
    """The first two terms cancel. The triangle has the minimum -2, and its relaxation -3."""
    found = sdco.solve_qcqo(1 - np.eye(3) + np.diag([1e9, -1e9, 0]), signs(3), recover="irm")
    assert (found.status, found.value) == ("feasible", pytest.approx(-2, abs=1e-4))
    assert found.gap == pytest.approx(1 / 3, abs=1e-3)


def test_a_large_penalty_hides_no_miss_of_the_dual_point():
    """Each units[k] x[k] is 0 or ends[k], and the minimum -1 is at (1, 0, 1)."""
    units, ends, a = 2.0 ** np.array([-14, 5, -9]), [1, -2, 1], np.array([1, 1, -1])
    Q = 1e6 * np.outer(a, a) + [[-6, -3, 1], [-3, 6, -2], [1, -2, -2]]
    choices = [
        (w * np.diag(row**2), -w * end * row, 0)
        for w, row, end in zip(2.0 ** np.array([17, -20, 18]), np.diag(units), ends)
    ]
    Q0, linear = Q * np.outer(units, units) / 2**19, units * [2, 1, 3] / 2**19
    assert sdco.solve_qcqo(Q0, choices, linear=linear).lower_bound * 2**19 <= -1 + 1e-6
