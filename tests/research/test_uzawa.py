import math

import numpy as np
import pytest

import sdco
from tests.research.known_uzawa import trial

HALF_LINE = {
    "gradient": lambda x, S: x - 3 + S[0],
    "constraints": lambda x: [x[0] - 1],
    "x0": [0.0],
    "convexity": 1,
    "lipschitz": 1,
}


@pytest.mark.parametrize("seed", range(20, 32))
def test_disguised_problems_with_known_answers(seed):
    assert trial(seed) == "right"


@pytest.mark.long
@pytest.mark.parametrize("seed", [150104, 150127])
def test_small_residuals_between_nearly_parallel_constraints_are_not_enough(seed):
    assert trial(seed) != "false"


def test_a_given_step_is_the_papers_iteration():
    """Here x = 3 - S, so each step of 1/2 halves the violation x - 1."""
    result = sdco.solve_uzawa(**HALF_LINE, step=0.5)
    assert (result.status, *result.x, *result.multipliers) == pytest.approx(("optimal", 1, 2))
    assert result.misses[:6] == pytest.approx(2 * 0.5 ** np.arange(6))


def test_a_large_constraint_hides_no_small_one():
    scales = np.array([1e9, 1e-9])
    problem = lambda x, S: x - 3 + scales * S[0], lambda x: [scales * (x - 1)], [0, 0], 1, 1e9
    result = sdco.solve_uzawa(*problem)
    assert (result.status, result.x) == ("optimal", pytest.approx([1, 1]))
    assert sdco.solve_uzawa(*problem, step=1e-18, max_iterations=20).status == "iteration_limit"


def test_contradictory_constraints_are_refuted():
    result = sdco.solve_uzawa(
        lambda x, S: x + S[0] - 1e-9 * S[1], lambda x: [x - 1, 1e-9 * (2 - x)], [0], 1, 1
    )
    assert result.status == "primal_infeasible"


@pytest.mark.parametrize("log", [np.log, math.log])
def test_a_point_where_the_gradient_is_undefined_is_refused(log):
    tried = []

    def gradient(x, S):
        tried.append(x[0])
        return x + log(x[0]) + 2 - math.exp(-2)

    result = sdco.solve_uzawa(gradient, lambda x: [], [9], 1, 1)
    assert (result.status, *result.x) == ("optimal", pytest.approx(math.exp(-2)))
    assert min(tried) < 0


def test_a_bug_in_a_callback_surfaces():
    with pytest.raises(IndexError):
        sdco.solve_uzawa(**HALF_LINE | {"constraints": lambda x: [x[1 if x[0] else 0] - 1]})


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"constraints": lambda x: -np.eye(2)}, r"list such as \[F\].*shape \(2, 2\)"),
        ({"constraints": lambda x: x[0]}, r"list such as \[F\].*got a float64"),
        ({"constraints": lambda x: [np.ones((2, 3))]}, r"symmetric matrix, got shape \(2, 3\)"),
        ({"constraints": lambda x: [np.tri(2)]}, "differs from its transpose by 1"),
        ({"constraints": lambda x: [x[0]] * (2 if x[0] else 1)}, "must keep the shapes"),
        ({"constraints": lambda x: [1 / x]}, r"constraints\(x\)\[0\] must be finite"),
        ({"gradient": lambda x, S: np.ones(2)}, r"must have the shape \(1,\) of x, got \(2,\)"),
        ({"gradient": lambda x, S: x - 3}, r"wrong in its term for S\[0\].* slope 0 .* give 1$"),
        ({"gradient": lambda x, S: x - 3 - S[0]}, r"slope -1 in x\[0\], and differences give 1$"),
        ({"gradient": None}, "gradient must be a function, got None"),
        ({"convexity": 0}, "convexity must be a positive number, got 0"),
        ({"tol": -1}, "tol must be"),
        ({"x0": []}, "x0 must have at least one entry"),
    ],
)
def test_bad_callbacks_and_arguments_are_named(change, words):
    with pytest.raises(ValueError, match=words):
        sdco.solve_uzawa(**HALF_LINE | change)


@pytest.mark.parametrize("shape", [np.ones(()), np.ones(2), np.ones((2, 2))])
def test_a_huge_multiplier_hides_no_violation(shape):
    """(x - 10000)² + 1 <= 0. The multiplier grows without bound as x nears 10000."""
    result = sdco.solve_uzawa(
        lambda x, S: x + 2 * np.sum(S[0] * shape) * (x - 1e4),
        lambda x: [((x[0] - 1e4) ** 2 + 1) * shape],
        [0],
        1,
        1,
    )
    assert result.status == "primal_infeasible"


def test_a_kink_is_not_taken_for_a_wrong_gradient():
    result = sdco.solve_uzawa(
        lambda x, S: x - 3 + S[0] * np.sign(x), lambda x: [abs(x[0]) - 1], [0], 1, 1
    )
    assert (result.status, *result.x) == ("optimal", pytest.approx(1))
