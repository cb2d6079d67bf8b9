import numpy as np
import pytest
from scipy.optimize import linprog, minimize

import sdco
from sdco import Cone
from sdco.applications.testcases import matrix_norm
from sdco.course import conversions, example
from sdco.methods import big_m
from tests.helpers import lowest, planted

VALUES = {"1a": 7 - 4 * 2**0.5, "1b": 0.5, "1c": 14.5 - 8 * 2**0.5, "slice": 7 - 4 * 2**0.5}
METHODS = ["ipc", "homogeneous", "predictor-corrector", "large-step", "big-m"]
cold_methods = pytest.mark.parametrize("method", ["ipc", "homogeneous", "big-m"])
directions = pytest.mark.parametrize("direction", ["nt", "hkm"])


@directions
@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("name", VALUES)
def test_every_method_solves_the_test_cases(name, method, direction):
    case = example(name)
    for start in [(case.x0, case.y0)] + [(None, None)] * (
        method in ("ipc", "homogeneous", "big-m")
    ):
        result = sdco.solve(*case.problem, *start, method, direction)
        assert result.status == "optimal"
        assert result.primal_objective == pytest.approx(VALUES[name], abs=1e-6)
        assert result.dual_objective == pytest.approx(VALUES[name], abs=1e-6)


@pytest.mark.parametrize("method", METHODS)
def test_the_dual_solution_of_1a(method):
    case = example("1a")
    y = sdco.solve(*case.problem, case.x0, case.y0, method).y
    assert y == pytest.approx([5 - 3 * 2**0.5, 1 - 0.5**0.5, 1 - 0.5**0.5], abs=1e-6)


@pytest.mark.parametrize(
    ("x_inside", "s_inside"), [(True, False), (False, True), (False, False)], ids="123"
)
def test_the_three_big_m_algorithms(x_inside, s_inside):
    case = example("1a")
    x0 = case.x0 if x_inside else np.array([[1, 3, 0], [3, 1, 0], [0, 0, -5.0]]).ravel()
    y0 = case.y0 if s_inside else np.full(3, 4.0)
    problem = conversions.conic(case.problem)
    z = big_m.affine_point(problem, conversions.element(case.K, x0), y0)
    M1, M2 = big_m.first_m(problem, z)
    assert (M1 is None, M2 is None) == (s_inside, x_inside)
    enlarged, start = (
        big_m.enlarged_problem(problem, M1, M2),
        big_m.enlarged_start(problem, z, M1, M2),
    )
    rp, rd = enlarged.residuals(start)
    assert start.is_interior()
    assert np.abs(rp).max() + rd.norm() < 1e-12
    result = sdco.solve(*case.problem, x0, y0, method="big-m")
    assert result.primal_objective == pytest.approx(VALUES["1a"], abs=1e-6)


def test_big_m_raises_a_constant_that_is_too_small():
    result = sdco.solve(
        [[1, -1, 0], [1, -0.9999, 1]], [0, 1], [0, -1, 0], Cone(l=3), method="big-m"
    )
    assert result.primal_objective == pytest.approx(-1e4)
    assert sum(record.phase == "start" for record in result.history) > 1


@cold_methods
@directions
@pytest.mark.parametrize("seed", range(6))
def test_planted_solutions_with_free_variables(seed, method, direction):
    problem, value = planted(seed, Cone([4, 2, 4], l=3, f=seed), 12)
    result = sdco.solve(*problem, method=method, direction=direction, tol=1e-7)
    assert result.status == "optimal"
    assert result.primal_objective == pytest.approx(value, abs=1e-5)


@pytest.mark.parametrize("seed", range(5))
def test_linear_problems_agree_with_highs(seed):
    (A, b, c, K), _ = planted(seed, Cone(l=20, f=3), 9)
    reference = linprog(c, A_eq=A, b_eq=b, bounds=[(0, None)] * 20 + [(None, None)] * 3)
    assert sdco.solve(A, b, c, K).primal_objective == pytest.approx(reference.fun, abs=1e-6)


@pytest.mark.parametrize("method", METHODS)
def test_matrix_norm_agrees_with_a_direct_search(method):
    B = 10 * np.random.default_rng(0).normal(size=(3, 4, 2))
    case = matrix_norm(B)
    search = minimize(
        lambda v: np.linalg.norm(B[0] + np.tensordot(v, B[1:], 1), 2),
        np.zeros(2),
        method="Nelder-Mead",
        options={"xatol": 1e-10, "fatol": 1e-10},
    )
    assert sdco.solve(*case.problem, case.x0, case.y0, method).y[0] == pytest.approx(search.fun)
    twice = matrix_norm([*B, B[2]])
    y0 = twice.y0 + np.array([0, 0, 5, -5])
    assert sdco.solve(*twice.problem, twice.x0, y0, method).y[0] == pytest.approx(search.fun)


@cold_methods
@directions
@pytest.mark.parametrize(
    ("name", "status", "words"),
    [
        ("4a", "stalled", "may be weakly infeasible"),
        ("4a-gap", "stalled", "duality gap"),
        ("4b", "inaccurate", "dual optimum seems not to be attained"),
        ("4c", "stalled", "may be weakly infeasible"),
    ],
)
def test_diagnosis_of_4a_to_4c(name, status, words, method, direction):
    result = sdco.solve(*example(name).problem, method=method, direction=direction)
    assert (result.status, words in result.message) == (status, True), result.message
    if name == "4b":
        assert result.primal_objective == pytest.approx(0, abs=1e-6)


@pytest.mark.parametrize("name", ["4a", "4a-gap", "4b", "4c"])
@pytest.mark.parametrize("tol", [1e-3, 1e-5, 1e-12])
def test_no_tolerance_makes_an_ill_posed_problem_optimal(name, tol):
    assert sdco.solve(*example(name).problem, tol=tol).status in ("stalled", "inaccurate")


@cold_methods
def test_infeasibility_comes_with_a_certificate(method):
    K = Cone([2], l=1)
    A, b = np.array([[1.0, 0, 0, 1, 1], [0, 1, 1, 0, 0]]), np.array([1.0, 3])
    result = sdco.solve(A, b, np.ones(5), K, method=method)
    assert result.status == "primal_infeasible"
    assert b @ result.y == pytest.approx(1)
    assert lowest(K, -A.T @ result.y) > -1e-8

    c = np.array([-1.0, 0, 0, 0, 1])
    result = sdco.solve(A[1:], b[1:], c, K, method=method)
    assert result.status == "dual_infeasible"
    assert (c @ result.x, A[1] @ result.x) == pytest.approx((-1, 0), abs=1e-7)
    assert lowest(K, result.x) > -1e-8


def test_only_free_variables():
    assert sdco.solve([[1, 1], [1, -1]], [3, 1], [1, 2], Cone(f=2)).x == pytest.approx([2, 1])
    unbounded = sdco.solve([[1, 1]], [3], [1, 2], Cone(f=2))
    assert (unbounded.status, list(unbounded.x)) == ("dual_infeasible", pytest.approx([1, -1]))


def test_errors_and_history_are_on_the_users_data():
    (A, b, c, K), _ = planted(0, Cone([2, 3], l=2), 4)
    A, b, c, seen = 50 * A, 700 * b, c / 30, []
    result = sdco.solve(A, b, c, K, max_iterations=1, callback=seen.append, keep_iterates=True)
    x, y, s = result.x, result.y, result.s
    d, one_b, one_c = 1 + abs(c @ x) + abs(b @ y), 1 + abs(b).max(), 1 + abs(c).max()
    wanted = [np.linalg.norm(A @ x - b) / one_b, 0, np.linalg.norm(A.T @ y + s - c) / one_c, 0]
    assert result.errors == pytest.approx([*wanted, (c @ x - b @ y) / d, x @ s / d], abs=1e-12)
    assert (result.status, result.iterations) == ("iteration_limit", 1)
    assert [record.iteration for record in seen] == [0, 1]
    for record in result.history:
        assert record.mu == pytest.approx(record.x @ record.s / K.degree)


def test_time_limit_printing_and_display(capsys):
    result = sdco.solve(*example("1a").problem, time_limit=0, verbose=True)
    assert result.status == "time_limit"
    assert result.history[0].x is None
    assert capsys.readouterr().out.splitlines()[-1].startswith("time_limit: Stopped")
    assert "<td>time_limit</td>" in result._repr_html_()


def test_an_error_in_the_callback_is_not_taken_for_numerical_trouble():
    with pytest.raises(ZeroDivisionError):
        sdco.solve(*example("1a").problem, callback=lambda record: 1 / record.iteration)
