import math

import numpy as np
import pytest

import sdco
from sdco.applications.families import nearest_correlation, nonlinear_example
from tests.research.known_nonlinear import trial
from tests.research.linear_kinds import KINDS, as_nonlinear

G = np.array([[1, 0.9, 0.7, 0.2], [0.9, 1, 0.3, 0.9], [0.7, 0.3, 1, 0.8], [0.2, 0.9, 0.8, 1]])
CORNER = np.diag([1.0, 0])
TRACE = np.trace, lambda X: np.eye(2)


@pytest.mark.parametrize(("number", "value"), [(1, np.exp(-3)), (2, -98), (3, np.exp(4.5))])
def test_the_papers_examples(number, value):
    result = sdco.solve_nonlinear(**nonlinear_example(number), check_derivatives=True)
    assert (result.status, result.value) == ("optimal", pytest.approx(value, rel=1e-7))
    assert max(result.residuals.values()) < 1e-6


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.long
def test_linear_problems_agree_with_the_interior_point_method(kind):
    problem = KINDS[kind](np.random.default_rng(0))
    result = sdco.solve_nonlinear(**as_nonlinear(*problem))
    assert result.status == "optimal"
    assert result.value == pytest.approx(sdco.solve(*problem).primal_objective, rel=1e-5)


def test_the_nearest_correlation_matrix_agrees_with_a_convex_model():
    cp = pytest.importorskip("cvxpy")
    X = cp.Variable((4, 4), symmetric=True)
    constraints = [cp.diag(X) == 1, cp.log_det(X) >= np.log(0.05)]
    reference = cp.Problem(cp.Minimize(cp.sum_squares(X - G) / 2), constraints).solve(cp.CLARABEL)
    result = sdco.solve_nonlinear(**nearest_correlation(G, 0.05), check_derivatives=True)
    assert (result.status, result.value) == ("optimal", pytest.approx(reference, rel=1e-5))
    assert np.abs(result.X - X.value).max() < 2e-3
    assert {"accepted", "rejected"} <= {step.kind for step in result.history}


@pytest.mark.long
def test_algorithm_2_1_keeps_its_penalty_and_says_when_that_is_too_small():
    result = sdco.solve_nonlinear(**nonlinear_example(3), delta=0)
    assert {step.alpha for step in result.history} == {50}
    assert (result.status, "larger alpha" in result.message) == ("stalled", True)
    assert sdco.solve_nonlinear(**nonlinear_example(3), delta=0, alpha=500).status == "optimal"


@pytest.mark.parametrize(
    ("g", "dg"),
    [
        (lambda X: np.trace(X) + 1, lambda X: np.eye(2)),
        (lambda X: (X[0, 0] - 1) ** 2 + 1, lambda X: 2 * (X[0, 0] - 1) * CORNER),
    ],
)
def test_an_infeasible_problem_ends_with_a_status(g, dg):
    result = sdco.solve_nonlinear(*TRACE, g, dg, 3 * np.eye(2))
    assert (result.status, result.iterations < 100) == ("primal_infeasible", True)


def test_an_inconsistent_linearization_is_not_taken_for_infeasibility():
    def g(X):
        return [4 - X[0, 0] ** 2, X[0, 0] - 3]

    result = sdco.solve_nonlinear(
        *TRACE, g, lambda X: [-2 * X[0, 0] * CORNER, CORNER], 0.1 * np.eye(2)
    )
    assert (result.status, result.value) == ("optimal", pytest.approx(2, abs=1e-4))


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"df": lambda X: 2 * (X - G)}, r"df\(X\) is wrong in entry \(0, 0\)"),
        (
            {"dh": lambda X: [np.diag(row) for row in np.eye(4)[[0, 1, 3, 3]]]},
            r"dh\(X\)\[2\] is wrong",
        ),
        ({"f": lambda X: np.nan}, r"f\(X\) is NaN"),
        ({"f": lambda X: X}, r"f\(X\) must be a number, got shape \(4, 4\)"),
        ({"dg": lambda X: np.ones(4)}, r"dg\(X\) must have the shape \(1, 4, 4\), got \(4,\)"),
        ({"dg": None}, "g and dg must both be functions"),
        ({"X0": G}, "X0 must be positive semidefinite"),
        ({"rho1": 0.9}, "0 < rho1 < rho2 < 1"),
        ({"f": lambda X: 1 / 0}, r"f\(X\) must be defined at the start, but raised ZeroDivision"),
        ({"f": lambda X: None}, r"f\(X\) must be .* got None"),
        (
            {"g": lambda X: [0] * (1 + X[0, 1].astype(bool))},
            r"g\(X\) must keep its length 1, got 2",
        ),
        ({"X0": 1e-9 * np.triu(G)}, "X0 must be a symmetric matrix"),
        ({"X0": 1e-12 * G}, "X0 must be positive semidefinite"),
        ({"alpha": "1"}, "alpha must be a finite number"),
        ({"max_iterations": None}, "max_iterations must be"),
        ({"gamma": 1}, "no parameter 'gamma'"),
    ],
)
def test_bad_callbacks_and_arguments_are_named(change, words):
    with pytest.raises(ValueError, match=words):
        sdco.solve_nonlinear(**nearest_correlation(G, 0.05) | change, check_derivatives=True)


# Seed 2077 passes by a pole of tr X⁻¹, where rounding turns the gradient round.
@pytest.mark.parametrize("seed", [*range(6), pytest.param(2077, marks=pytest.mark.long)])
def test_disguised_problems_with_known_answers(seed):
    assert trial(seed) == "right"


@pytest.mark.parametrize(
    ("cost", "constant", "unit"), [(1e-9, 1e9, 1), (1e9, 0, 1e-9), (1, 0, 1e9)]
)
def test_no_scale_or_constant_changes_the_nearest_semidefinite_matrix(cost, constant, unit):
    M = unit * np.diag([3.0, -1])
    functions = lambda X: cost * np.sum((X - M) ** 2) + constant, lambda X: 2 * cost * (X - M)
    result = sdco.solve_nonlinear(*functions, None, None, np.eye(2), check_derivatives=True)
    assert (result.status, result.X / unit) == ("optimal", pytest.approx(3 * CORNER, abs=1e-6))


def test_a_large_cost_hides_no_other_entry():
    result = sdco.solve_nonlinear(
        lambda X: 1e9 * X[0, 0] - X[1, 1],
        lambda X: np.diag([1e9, -1]),
        lambda X: X[1, 1] - 5,
        lambda X: np.eye(2) - CORNER,
        np.eye(2),
    )
    assert (result.status, result.value) == ("optimal", pytest.approx(-5, rel=1e-5))


def test_steps_that_are_short_beside_a_shifted_matrix_go_on_while_they_gain():
    result = sdco.solve_nonlinear(
        lambda X: np.cosh(X[0, 0] - 1e9 - 3), lambda X: np.sinh(X - 1e9 - 3), None, None, [[1e9]]
    )
    assert (result.status, result.value) == ("optimal", pytest.approx(1))


@pytest.mark.parametrize(
    ("log", "cost"),
    [(np.log, 1), (math.log, 1e6), (lambda x: 2 * np.log(np.linalg.cholesky([[x]])), 1e-6)],
)
def test_a_point_where_f_is_undefined_is_refused(log, cost):
    """The first step from 9, the paper's or Newton's, lands below 1, outside the domain."""
    tried = []

    def f(X):
        tried.append(X[0, 0])
        return cost * (X[0, 0] - np.sum(log(X[0, 0] - 1)))

    result = sdco.solve_nonlinear(f, lambda X: cost * (1 - 1 / (X - 1)), None, None, [[9.0]])
    assert (result.status, result.X[0, 0], min(tried) < 1) == ("optimal", pytest.approx(2), True)


def test_a_bug_in_a_callback_surfaces():
    def f(X):
        return X[0, 0] if X[0, 0] == 1 else np.ones(2) @ np.ones(3)

    with pytest.raises(ValueError, match="matmul"):
        sdco.solve_nonlinear(f, lambda X: np.eye(1), None, None, np.eye(1))


def test_a_flat_start_is_not_taken_for_infeasibility():
    result = sdco.solve_nonlinear(
        lambda X: 1e6 * X[0, 0], lambda X: [[1e6]], lambda X: 4 - X[0] ** 2, lambda X: -2 * X, [[0]]
    )
    assert (result.status, result.value) == ("optimal", pytest.approx(2e6))


@pytest.mark.parametrize(
    ("f", "df"),
    [
        (lambda X: -1e5 * np.exp(X[0, 0]), lambda X: -1e5 * np.exp(X[0, 0]) * CORNER),
        (lambda X: 1e5 * np.log(X[0, 0]), lambda X: 1e5 / X[0, 0] * CORNER),
    ],
)
def test_an_unbounded_problem_ends_with_a_status(f, df):
    result = sdco.solve_nonlinear(f, df, None, None, np.eye(2))
    assert (result.status, "may have no minimum" in result.message) == ("stalled", True)


@pytest.mark.parametrize("kind", ["equation", "inequality", "sphere"])
@pytest.mark.long
def test_a_cost_that_a_constraint_cancels_hides_no_other(kind):
    """The constraint is active at diag(0, 1), where f takes its minimum 0."""
    h, dh = lambda X: np.trace(X) - 1, lambda X: np.eye(2)
    if kind == "sphere":
        h, dh = lambda X: np.sum(X**2) - 1, lambda X: 2 * X
    f, df = lambda X: X[0, 0] - 1e7 * h(X), lambda X: CORNER - 1e7 * dh(X)
    g, dg, *equation = (h, dh) if kind == "inequality" else (None, None, h, dh)
    result = sdco.solve_nonlinear(f, df, g, dg, np.eye(2) / 2, *equation)
    assert result.status == "optimal"
    assert np.diag(result.X) == pytest.approx([0, 1], abs=1e-2)
