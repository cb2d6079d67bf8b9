"""Problems whose solution is huge or does not exist: solved if they can be, and never falsely."""

import numpy as np
import pytest
from scipy.linalg import block_diag

import sdco
from sdco.course import example
from tests.benchmarks.generated import bisection, edges
from tests.disguises import padded
from tests.far_solutions import balanced, output_feedback, thin, waki


def turned(seed, problem):
    """The same problem in another orthonormal basis, with other units for b and c."""
    (A, b, c, K), rng = problem, np.random.default_rng(seed)
    bases = (np.linalg.qr(rng.normal(size=(n, n)))[0] for n in K.s)
    turn = block_diag(*(np.kron(Q, Q) for Q in bases), np.eye(K.l + K.f))
    for_b, for_c = 10 ** rng.uniform(-1, 1, 2)
    return A @ turn, for_b * b, for_c * c @ turn, K


def test_a_dual_solution_with_a_huge_eigenvalue_is_found_as_a_rule():
    results = [(sdco.solve(*each), value) for each, value in (thin(k, "dual") for k in range(60))]
    found = [(each.primal_objective, value) for each, value in results if each.status == "optimal"]
    assert len(found) >= 54  # rounding decides which few are missed
    for ours, value in found:
        assert ours == pytest.approx(value, rel=1e-6, abs=1e-6)


@pytest.mark.long
def test_most_controllers_of_high_gain_get_six_digits():
    errors = [abs(sdco.solve(*output_feedback(seed)).errors).max() for seed in range(30)]
    assert np.quantile(errors, 0.7) < 1e-6


@pytest.mark.parametrize("tol", [1e-6, 1e-8, 1e-12])
@pytest.mark.parametrize("name", ["4a", "4a-gap", "4b", "4c"])
@pytest.mark.long
def test_an_ill_posed_problem_is_not_solved_in_any_basis(name, tol):
    for seed in range(3):
        result = sdco.solve(*turned(seed, example(name).problem), tol=tol)
        assert result.status in ("inaccurate", "stalled")


@pytest.mark.parametrize("name", ["4a", "4a-gap", "4b", "4c"])
def test_nor_is_it_beside_a_large_block(name):
    for seed in range(2):
        result = sdco.solve(*padded(turned(seed, example(name).problem)))
        assert result.status in ("inaccurate", "stalled")


@pytest.mark.parametrize("name", ["4a", "4a-gap", "4c"])
@pytest.mark.long
def test_nor_is_it_by_a_huge_point_that_rounding_has_made_feasible(name):
    for seed in range(30):  # rounding does that in one basis of ten, or more
        result = sdco.solve(*turned(seed, example(name).problem), tol=1e-4)
        assert result.status in ("inaccurate", "stalled")


def test_among_unbounded_solutions_the_one_returned_is_not_far_beyond_the_iterates():
    A = np.array([[0, -1, -1, 0, 0], [0, 0, 0, -1, 0], [1, 0, 0, 1, 1]])
    for bound in np.linspace(0.1, 0.9, 20):  # on t, with [[1 - t, u], [u, v - t]] in the cone
        result = sdco.solve(
            A, [0, 0, 1], [1, 0, 0, 0, bound], sdco.Cone([2], l=1), keep_iterates=True
        )
        assert result.status == "optimal" and result.dual_objective == pytest.approx(bound)
        assert result.y[1] < 5 * max(each.y[1] for each in result.history)


@pytest.mark.parametrize("method", ["ipc", "homogeneous"])
@pytest.mark.parametrize("order", [2, 3, 4, 5])
@pytest.mark.long
def test_small_residuals_do_not_give_wakis_problem_the_value_of_a_neighbour(order, method):
    result = sdco.solve(*waki(order), method=method)
    assert result.status == "stalled" or result.primal_objective == pytest.approx(0, abs=1e-4)


def test_graph_bisection_gets_seven_digits():
    for seed in range(3):
        problem = bisection(100, *edges(np.random.default_rng(seed), 100, 400))
        assert abs(sdco.solve(*problem).errors).max() < 1e-7


@pytest.mark.parametrize("tol", [1e-2, 1e-4, 1e-6, 1e-8])
def test_a_large_problem_without_interior_gets_its_value_at_any_tolerance(tol):
    problem, value = balanced(0, 52)
    result = sdco.solve(*problem, tol=tol)
    assert result.status in ("optimal", "inaccurate")
    assert result.primal_objective == pytest.approx(value, abs=max(100 * tol, 1e-4))
