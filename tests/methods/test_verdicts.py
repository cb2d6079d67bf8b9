"""A verdict needs evidence on the user's data, whatever its units and its idle numbers."""

import re

import numpy as np
import pytest
from scipy.optimize import linprog

import sdco
from sdco import Cone
from sdco.core.equilibration import column_units
from sdco.core.inputs import read_problem
from sdco.course import as_result, example
from tests import disguises

IMPOSSIBLE = re.compile("gap|attained|weakly")


@pytest.mark.parametrize("first", range(0, 120, 24))
def test_no_disguise_gives_a_false_verdict_and_few_give_none(first):
    verdicts = [disguises.trial(seed) for seed in range(first, first + 24)]
    assert "false" not in verdicts
    assert verdicts.count("right") >= 18


@pytest.mark.parametrize("seed", [*range(0, 48, 4), *range(1, 48, 4)])
@pytest.mark.long
def test_nor_does_one_mislead_the_low_rank_solver(seed):
    assert disguises.low_rank_trial(seed) != "false"


@pytest.mark.parametrize("seed", range(6))
def test_the_equilibrated_problem_does_not_depend_on_the_units_that_it_came_in(seed):
    rng = np.random.default_rng(seed)
    known = disguises.plain(rng, seed % 2, "optimal")
    other = disguises.columns(rng, disguises.rows(rng, known, 9), 9)
    first, second = (each.c * column_units(read_problem(*each.problem)) for each in (known, other))
    ratios = first[first != 0] / second[first != 0]
    assert ratios.max() <= 16 * ratios.min()  # each unit is rounded to a power of two


@pytest.mark.parametrize("large", [1e3, 1e6, 1e9, 1e15, 1e30])
def test_an_idle_bound_hides_nothing(large):
    A, K = [[1, 1, 0, 0], [0, 1, 1, 1]], Cone(l=4)
    assert sdco.solve(A, [-1, large], [1, 2, 0, 0], K).status == "primal_infeasible"
    assert sdco.solve(A, [3, large], [2, 1, 1, 0], K).primal_objective == pytest.approx(3)
    assert sdco.solve([[1, -1, 1]], [1], [-2, 1, large], Cone(l=3)).status == "dual_infeasible"
    twice = [[2, 0, 0], [1, 0, 0], [0, 1, 1]]
    assert sdco.solve(twice, [1, 1, large], [1, 1, 0], Cone(l=3)).status == "primal_infeasible"


@pytest.mark.parametrize("M", [1e3, 1e9, 1e12])
def test_a_large_coefficient_gives_no_certificate(M):
    result = sdco.solve([[1, -M, 1, 0], [0, 1, 0, 1]], [0, 2], [-1, 0, 0, 0], Cone(l=4))
    assert (result.status, result.primal_objective) == ("optimal", pytest.approx(-2 * M))


@pytest.mark.parametrize("origin", [1e3, 1e6, 1e8])
def test_a_contradiction_is_seen_far_from_the_origin(origin):
    """u - v >= 2 and u - v <= 1, with u beyond the origin."""
    A = [[1, -1, -1, 0, 0], [1, -1, 0, 1, 0], [1, 0, 0, 0, -1]]
    assert sdco.solve(A, [2, 1, origin], np.zeros(5), Cone(l=5)).status == "primal_infeasible"


def test_a_constraint_whose_terms_all_vanish_is_met_exactly():
    result = sdco.solve([[1, 1, 0], [1, 0, 1]], [0, 1], [-1, 1, 1], Cone(l=3))
    assert (result.status, list(result.x)) == ("optimal", [0, 0, pytest.approx(1)])


def test_a_tiny_value_beside_a_large_cost_has_its_digits():
    result = sdco.solve([[1, 1, 1]], [1], [3e-9, 2e-9, 1], Cone(l=3))
    assert result.primal_objective == pytest.approx(2e-9, rel=1e-5, abs=0)


@pytest.mark.parametrize("seed", range(12))
def test_degenerate_linear_programs_agree_with_highs(seed):
    """Transport between towns: a dependent row, ties, and closed roads that leave no interior."""
    rng = np.random.default_rng(seed)
    n, flows = 8, rng.integers(0, 4, (8, 8)) * (rng.random((8, 8)) < 0.3)
    A = np.vstack([np.kron(np.eye(n), np.ones(n)), np.kron(np.ones(n), np.eye(n))])
    b, roads = A @ flows.ravel(), rng.random(n * n) < 0.75
    A, c = A[:, roads], rng.integers(1, 4, roads.sum()) * 10.0 ** rng.integers(-3, 4, roads.sum())
    theirs, ours = linprog(c, A_eq=A, b_eq=b), sdco.solve(A, b, c, Cone(l=len(c)))
    assert ours.status == {0: "optimal", 2: "primal_infeasible"}[theirs.status]
    assert ours.primal_objective == pytest.approx(theirs.fun if theirs.success else np.inf)


@pytest.mark.parametrize("as_matrix", [False, True])
@pytest.mark.parametrize("seed", range(0, 24, 2))
def test_no_message_is_impossible_for_a_linear_program(seed, as_matrix):
    """No run can reach this tolerance, and a diagonal matrix problem is a linear program too."""
    A, b, c, K = disguises.plain(np.random.default_rng(seed), True, "optimal", 0).problem
    if as_matrix:
        A, c, K = np.array([np.diag(row).ravel() for row in A]), np.diag(c).ravel(), Cone([K.l])
    result = sdco.solve(A, b, c, K, tol=1e-40)
    assert result.status in ("optimal", "inaccurate", "stalled")
    assert result.status == "optimal" or not IMPOSSIBLE.search(result.message)


def test_a_run_that_merely_breaks_off_is_not_said_to_run_away():
    case = example("1a")
    first = sdco.solve(*case.problem, max_iterations=2, keep_iterates=True).history
    result = as_result(case.problem, [(each.x, each.y, each.s) for each in first])
    assert result.status == "stalled"
    assert not re.search("diverge|gap|value|weakly", result.message)


@pytest.mark.parametrize("direction", ["nt", "hkm"])
@pytest.mark.parametrize("seed", range(3))
def test_a_lopsided_solution_in_a_turned_basis(seed, direction):
    """X_11 = 1 and X_12 = 100 leave X_22 at least 1e4, in any orthonormal basis."""
    Q = np.linalg.qr(np.random.default_rng(seed).normal(size=(2, 2)))[0]
    *A, c = np.array([[1, 0, 0, 0], [0, 0.5, 0.5, 0], [0, 0, 0, 1]]) @ np.kron(Q, Q)
    result = sdco.solve(A, [1, 100], c, Cone([2]), direction=direction)
    assert (result.status, result.primal_objective) == ("optimal", pytest.approx(1e4))


@pytest.mark.parametrize("value", [0, 1])
@pytest.mark.parametrize("idle", [1e6, 1e9, 1e12])
@pytest.mark.parametrize("as_matrix", [False, True])
def test_an_idle_price_does_not_mask_the_dual_residual_at_an_idle_bound(as_matrix, idle, value):
    """Minimize u + value (u + v) + idle w, where u + v + w = 1 and v + t = idle."""
    rows = np.array([[1, 1, 1, 0], [0, 1, 0, 1], [1 + value, value, idle, 0]])
    if as_matrix:  # with u and v on its diagonal
        rows = np.insert(rows, [1, 1], 0, axis=1)
    result = sdco.solve(rows[:2], [1, idle], rows[2], Cone([2], l=2) if as_matrix else Cone(l=4))
    assert result.status == "optimal"
    assert [result.primal_objective, result.dual_objective] == pytest.approx([value] * 2, abs=1e-7)


@pytest.mark.long
def test_no_disguise_beside_a_large_block_gives_a_false_verdict():
    verdicts = [disguises.trial(seed, large=True) for seed in range(1, 80, 2)]
    assert "false" not in verdicts and verdicts.count("right") >= 28


@pytest.mark.parametrize("zero", [0.1 + 0.2 - 0.3, 1.1 * 1.1 - 1.21, 700.7 - 700 - 0.7])
def test_a_contradiction_that_rounding_explains_is_solved_and_the_message_says_so(zero):
    """A flow round a cycle, of at most 4 on one arc, with supplies that should be zero."""
    A = [[1, 0, -1, 0], [-1, 1, 0, 0], [0, -1, 1, 0], [1, 0, 0, 1]]
    for b in ([zero, 0, 0, 4], [abs(zero), abs(zero), 0, 0]):
        result = sdco.solve(A, b, [-1, -1, -1, 0], Cone(l=4))
        assert (result.status, result.primal_objective) == ("optimal", pytest.approx(-3 * b[3]))
        assert "rounding" in result.message
    assert sdco.solve(A, [1e-9, 0, 0, 4], np.zeros(4), Cone(l=4)).status == "primal_infeasible"


def test_a_cost_that_is_zero_but_for_rounding_does_not_make_a_problem_unbounded():
    result = sdco.solve([[1, -1, 0]], [1], [1, 0, 0.3 - 0.1 - 0.2], Cone(l=3))
    assert (result.status, result.primal_objective) == ("optimal", pytest.approx(1))
    assert "rounding" in result.message


def test_a_row_that_is_tiny_as_a_whole_is_taken_as_it_stands():
    assert sdco.solve([[1e-15, 1e-15]], [-1e-15], [1, 1], Cone(l=2)).status == "primal_infeasible"
    result = sdco.solve([[1, 1]], [1e-15], [1, 2], Cone(l=2))
    assert result.primal_objective == pytest.approx(1e-15, rel=1e-6, abs=0)
