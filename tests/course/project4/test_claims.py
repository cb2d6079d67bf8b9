"""What project 4 says of its problems, by means that do not rest on its algorithm."""

from collections import Counter
from itertools import product

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.optimize import minimize

from sdco import Cone, solve
from sdco.course import project4
from sdco.course.drawing.explore import open_stage
from sdco.course.session4 import solution
from tests.course.trial import TASKS
from tests.research.linear_kinds import KINDS, as_nonlinear

HOUSE, QUARTERS = project4.clearing_house(), project4.currency_quarters()
PAIRS = np.triu_indices(4, 1)
LOW, HIGH = HOUSE["low"][PAIRS], HOUSE["high"][PAIRS]


def stress(X):
    return project4.stress_model(X, **HOUSE)


def loss(X):
    return -stress(X)[0]


def correlations(entries):
    X = np.eye(4)
    X[PAIRS] = X[PAIRS[::-1]] = entries
    return X


def run(problem, X, limit=50):
    return project4.successive_linearization(problem, X, project4.best_step, limit)


@pytest.fixture(scope="module")
def ends():
    return [run(stress, start)[-1][0] for start in QUARTERS.values()]


@pytest.fixture(scope="module")
def maxima(ends):
    return {round(loss(X), 2): X for X in ends}


def test_the_loss_is_the_integral_that_defines_it():
    X, total = QUARTERS["1980Q4"], 0
    for w, L in zip(HOUSE["exposures"], HOUSE["margins"]):
        sigma = np.sqrt(w @ X @ w)
        total += quad(lambda t, s, L: (s * t - L) * np.exp(-t * t / 2), L / sigma, 40, (sigma, L))[
            0
        ]
    assert total / np.sqrt(2 * np.pi) == pytest.approx(loss(X))
    assert max(map(loss, QUARTERS.values())) == loss(X) == pytest.approx(3.54, abs=0.005)


@pytest.mark.long
def test_the_quarters_lead_to_four_ends(ends, maxima):
    values = [round(loss(X), 2) for X in ends]
    assert Counter(values) == {4.06: 4, 4.65: 15, 5.30: 4, 6.96: 6}
    assert values[3:5] == [4.65, 6.96]
    assert {value for value, X in maxima.items() if np.linalg.eigvalsh(X)[0] > 1e-6} == {4.65}
    assert loss((maxima[5.30] + maxima[6.96]) / 2) < 5.30


def test_a_local_solver_on_a_factor_returns_to_each_end(maxima):
    def gram(u):
        rows = u.reshape(4, 4) / np.linalg.norm(u.reshape(4, 4), axis=1, keepdims=True)
        return rows @ rows.T

    box = {"type": "ineq", "fun": lambda u: np.append(gram(u)[PAIRS] - LOW, HIGH - gram(u)[PAIRS])}
    rng = np.random.default_rng(0)
    for X, _ in product(maxima.values(), range(3)):
        start = np.linalg.cholesky(X + 1e-6 * np.eye(4)).ravel() + 0.01 * rng.normal(size=16)
        found = minimize(lambda u: -loss(gram(u)) / 100, start, constraints=box, tol=1e-12)
        assert gram(found.x) == pytest.approx(X, abs=2e-3)


def test_each_variance_is_below_the_square_of_its_margin_on_the_whole_box():
    for w, L in zip(HOUSE["exposures"], HOUSE["margins"]):
        assert max(w @ correlations(corner) @ w for corner in product(*zip(LOW, HIGH))) < L**2


def test_the_model_report_proves_that_the_best_end_is_the_worst_case(maxima, monkeypatch):
    monkeypatch.setattr("matplotlib.pyplot.show", lambda: None)
    (lesson, task), names = TASKS["P4.E"], {}
    exec(f"{lesson.setup}\n{task.experiment}", names)
    names["plt"].close()
    bounds = names["lower"][-1], names["upper"][-1]
    assert bounds == pytest.approx([loss(maxima[6.96])] * 2, abs=1e-4)
    assert len(names["upper"]) <= 6


@pytest.mark.parametrize(
    ("number", "exact", "alpha"), [(1, np.exp(-3), 50), (2, -98, 50), (3, np.exp(4.5), 150)]
)
def test_the_plain_algorithm_solves_the_papers_examples(number, exact, alpha):
    data = project4.nonlinear_example(number)
    X, _, last = run(project4.as_problem(data), data["X0"])[-1]
    assert (data["f"](X), last) == (pytest.approx(exact), alpha)


def test_an_inconsistent_linearization_raises_the_price_for_ever():
    """X = 1 is feasible for 1 - X² <= 0, but at X = 0 the constraint has no slope."""
    states = run(lambda X: (X[0, 0], np.eye(1), 1 - X[0] ** 2, -2 * X[None]), np.zeros((1, 1)), 8)
    assert [alpha for _, _, alpha in states] == list(range(50, 250, 25))


def test_the_clip_wastes_most_iterations_on_the_determinant():
    stage, _ = open_stage("trust")
    said = [
        stage.show({"problem": "nearest correlation matrix", "iteration": k}) for k in range(24)
    ]
    accepted = [text.split("c = ")[1].split(",")[0] for text in said if "accepted" in text]
    assert (accepted, "accepted" in said[8]) == (["2.56", "2", "8", "16"], True)


def test_one_linear_problem_states_the_bound_on_the_determinant():
    G, lower = correlations([0.9, 0.7, 0.2, 0.3, 0.9, 0.8]), np.tril_indices(4)

    def slack(y):
        (t, a, b), X, Z = y[:3], correlations(y[3:9]), np.zeros((4, 4))
        Z[lower], misfit, root = y[9:], (X - G)[PAIRS], 0.05**0.25
        blocks = [
            np.block([[X, Z], [Z.T, np.diag(np.diag(Z))]]),
            np.block([[t, misfit], [misfit[:, None], np.eye(6)]]),
            [[Z[0, 0], a], [a, Z[1, 1]]],
            [[Z[2, 2], b], [b, Z[3, 3]]],
            [[a, root], [root, b]],
        ]
        return np.concatenate([np.ravel(block) for block in blocks])

    c, units = slack(np.zeros(19)), np.eye(19)
    A = np.array([c - slack(unit) for unit in units])
    assert solution((A, -units[0], c, Cone([8, 7, 2, 2, 2])))[1][0] == pytest.approx(0.1446385)


@pytest.mark.long
def test_the_plain_algorithm_solves_a_cut_whose_last_subproblems_are_degenerate():
    """Both runs of the solver end as `inaccurate` there, and the better point must be returned."""
    problem = KINDS["maxcut"](np.random.default_rng(0))
    data = as_nonlinear(*problem)
    nonlinear = project4.as_problem(data)
    X = project4.successive_linearization(nonlinear, data["X0"], project4.best_step, 50)[-1][0]
    assert data["f"](X) == pytest.approx(solve(*problem).primal_objective, rel=1e-6)
