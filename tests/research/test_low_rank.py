import numpy as np
import pytest

import sdco
from sdco import Cone, views
from sdco.applications.families import complex_norm, max_cut, random_sdp
from sdco.research.low_rank import solve as low_rank
from tests.helpers import lowest, planted

FAMILIES = {
    "random": lambda rng: random_sdp(rng, 10, 30),
    "max-cut": lambda rng: max_cut(rng, 50),
    "norm": lambda rng: complex_norm(rng, 8),
}


def error(problem, result):
    """The paper's E."""
    (A, b, c, _), x, y = problem, result.x, result.y
    gap = abs(x @ (c - A.T @ y)) / (1 + abs(c @ x) + abs(b @ y))
    return max(np.linalg.norm(A @ x - b) / (1 + np.linalg.norm(b)), gap)


@pytest.mark.parametrize("triangular", [True, False])
@pytest.mark.parametrize("family", FAMILIES)
def test_machine_precision_with_a_certificate(family, triangular):
    errors = []
    for seed in range(5):
        problem = A, _, c, K = FAMILIES[family](np.random.default_rng(seed))
        result = sdco.solve_low_rank(*problem, triangular)
        assert (result.status, result.history[-1].phase) == ("optimal", "sqp")
        assert lowest(K, c - A.T @ result.y) > -1e-9
        errors.append((error(problem, result), error(problem, sdco.solve(*problem))))
    ours, interior = np.median(errors, axis=0)
    assert ours <= 1e-13 < interior


@pytest.mark.parametrize("triangular", [True, False])
@pytest.mark.parametrize("seed", range(5))
def test_several_blocks_the_orthant_and_free_variables(seed, triangular):
    problem, value = planted(seed, Cone([3, 5, 1, 3], l=4, f=1), 16)
    result = sdco.solve_low_rank(*problem, triangular)
    assert result.message.startswith("SQP reached")
    assert result.primal_objective == pytest.approx(value, abs=1e-11)
    assert views.plot_proximity(result).lines


def test_leading_rows_that_vanish_are_pivoted_away():
    A, b, c, _ = random_sdp(np.random.default_rng(0), 6, 12)
    padded = np.pad(A.reshape(12, 6, 6), ((0, 0), (3, 0), (3, 0))).reshape(12, -1)
    cost = np.pad(c.reshape(6, 6), (3, 0)) + np.diag([1.0] * 3 + [0] * 6)
    problem = padded, b, cost.ravel(), Cone([9])
    assert error(problem, sdco.solve_low_rank(*problem)) < 1e-13


def test_the_two_models_differ_only_in_the_mask(monkeypatch):
    tried = []

    def no_step(problem, u, damping):
        tried.append((u.R[0].tolist(), u.y.tolist(), damping, int(u.masks[0].sum())))
        return iter(())

    monkeypatch.setattr(low_rank, "sqp", no_step)
    for triangular in (True, False):
        sdco.solve_low_rank(*FAMILIES["random"](np.random.default_rng(0)), triangular)
    assert [each[:3] for each in tried[:4]] == [each[:3] for each in tried[4:]]
    assert [each[3] for each in tried] == [10 * 7 - 21] * 4 + [10 * 7] * 4


def test_a_failure_is_said_and_the_interior_point_answer_is_kept(monkeypatch):
    monkeypatch.setattr(low_rank, "DAMPING", 0.0)
    problem = FAMILIES["random"](np.random.default_rng(0))
    result = sdco.solve_low_rank(*problem, triangular=False)
    assert result.message.startswith("SQP did not converge; this is the interior-point answer")
    assert np.array_equal(result.x, sdco.solve(*problem).x)
    assert sdco.solve_low_rank([[1]], [-1], [1], Cone(l=1)).status == "primal_infeasible"


def test_a_stationary_point_without_the_certificate_is_not_accepted(monkeypatch):
    highest = low_rank.Factors(
        [np.array([[0.01], [1.0]])], [np.ones((2, 1), bool)], np.empty(0), np.ones(1)
    )
    monkeypatch.setattr(low_rank, "start", lambda *_: highest)
    result = sdco.solve_low_rank([[1, 0, 0, 1]], [1], [1, 0, 0, 2], Cone([2]))
    assert "outside the cone" in result.message
    assert result.primal_objective == pytest.approx(1)


def test_a_solution_that_is_not_unique_still_gets_every_digit():
    """The real form of a complex problem has many solutions, and a singular Newton matrix."""
    results = [sdco.solve_low_rank(*complex_norm(np.random.default_rng(k), 20)) for k in range(3)]
    assert max(abs(result.errors).max() for result in results) < 1e-13
