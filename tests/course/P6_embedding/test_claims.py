"""What project 6 says and solves, against hand calculations and other solvers."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import minimize

from sdco import Cone
from sdco.course import example, lesson_file
from sdco.course.session4 import boeing_747
from tests.course.trial import notebook_names

tools, worked = lesson_file("P6"), notebook_names("P6.1")


def history(problem):
    points = tools.run_embedding(tools.scaled(problem), worked["embedded_step"])
    return [(tools.measure(problem[3], u), *u[3:]) for u in points]


def test_the_direction_worked_by_hand():
    one = np.ones(1)
    problem, u = (np.eye(1), -one, one, Cone(l=1)), (one, 0 * one, one, 1.0, 1.0)
    d = worked["embedded_direction"](problem, u, worked["newton_factors"](problem, one, one), 0.0)
    assert_allclose(np.hstack(u) + np.hstack(d), [0, -1, 1, 0, 1], atol=1e-14)


@pytest.mark.parametrize("kind", ["regular", "no interior", "primal infeasible", "dual infeasible"])
def test_residuals_and_traces_follow_mu(kind):
    problem = tools.scaled(tools.planted(np.random.default_rng(3), kind))
    points, e = tools.run_embedding(problem, worked["embedded_step"], 6), np.eye(5).ravel()
    first = np.hstack(tools.residuals(problem, points[0]))
    for u in points:
        mu = tools.measure(problem[3], u)
        assert_allclose(np.hstack(tools.residuals(problem, u)) / mu, first, atol=1e-7)
        assert e @ (u[0] + u[2]) + u[3] + u[4] == pytest.approx(6 * (1 + mu))


def test_the_seven_outcomes():
    found = [worked["outcome"](history(make())) for make in tools.EXAMPLES.values()]
    assert found == ["solution"] * 2 + ["certificate"] * 2 + ["neither"] * 3


@pytest.mark.parametrize("name", ["4a", "4a-gap", "4b", "4c"])
def test_an_ill_posed_problem_is_undecided_in_any_axes(name):
    A, b, c, K = example(name).problem
    V = np.linalg.qr(np.random.default_rng(0).normal(size=(K.s[0],) * 2))[0]
    for turn in (np.eye(K.size), np.kron(V, V)):
        assert worked["solve_embedded"]((A @ turn, b, c @ turn, K), 1e-6)[0] == "undecided"


def test_the_camel_bound_is_attained():
    def camel(v):
        return sum(k * v[0] ** i * v[1] ** j for (i, j), k in tools.CAMEL.items())

    status, (x, _, _) = worked["solve_with_free"](tools.camel_problem())
    assert status == "optimal"
    assert x[-1] == pytest.approx(minimize(camel, [0.1, -0.7]).fun, abs=1e-8)


@pytest.mark.parametrize("kind", ["regular", "no interior"])
def test_a_planted_value_is_that_of_clarabel(kind):
    cp = pytest.importorskip("cvxpy")
    A, b, c, _ = problem = tools.planted(np.random.default_rng(1), kind)
    y = cp.Variable(len(b))
    slack = cp.reshape(c - A.T @ y, (5, 5), order="C")
    value = cp.Problem(cp.Maximize(b @ y), [slack >> 0]).solve(solver="CLARABEL")
    status, points = worked["solve_embedded"](problem)
    assert status == "optimal" and c @ points[-1][0] == pytest.approx(value, rel=1e-6)


@pytest.mark.parametrize(("rate", "status"), [(0.026, "optimal"), (0.027, "dual_infeasible")])
def test_the_aircraft_threshold_is_that_of_clarabel(rate, status):
    cp = pytest.importorskip("cvxpy")
    P, eye = cp.Variable((4, 4), symmetric=True), np.eye(4)
    decays = [F.T @ P + P @ F + 2 * rate * P << 0 for F in map(boeing_747().get, (1, 2))]
    model = cp.Problem(cp.Minimize(cp.trace(P)), [P >> eye, *decays])
    value = model.solve(solver="CLARABEL")
    found, points = worked["solve_embedded"](problem := tools.decay_problem((1, 2), rate))
    assert found == status
    if status == "optimal":
        assert -problem[1] @ points[-1][1] == pytest.approx(value, rel=1e-5)
    else:
        assert model.status == "infeasible"


def test_only_the_embedding_stays_bounded_on_the_camel():
    problem = tools.scaled(tools.split_camel())
    drifting = tools.run_ipc(problem, worked["newton_factors"], worked["newton_solve"], 20)
    bounded = [tools.divided(u) for u in tools.run_embedding(problem, worked["embedded_step"])]
    assert min(np.linalg.norm(drifting[-1][part]) for part in (0, 2)) > 1e3
    assert max(np.linalg.norm(np.append(x, s)) for x, _, s in bounded) < 10
    assert min(tools.error(problem, z) for z in bounded) < 1e-12
