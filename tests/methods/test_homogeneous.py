"""The embedding against its equations, and its place as the second run."""

import itertools

import numpy as np
import pytest

import sdco
from sdco import Cone
from sdco.core.algebra import Element
from sdco.core.inputs import read_problem
from sdco.course import conversions, example
from sdco.course.random_problems import random_start
from sdco.methods.directions import HKM, NT, LeastSquares, NewtonSystem
from sdco.methods.homogeneous import EmbeddedSystem, unit_start
from tests import judge
from tests.helpers import feasible, planted, planted_infeasible


@pytest.mark.parametrize("scaling", [NT, HKM])
@pytest.mark.parametrize("seed", range(6))
def test_a_full_step_takes_each_residual_and_mu_to_sigma_times_itself(seed, scaling):
    (data, _), rng = feasible(seed), np.random.default_rng(seed)
    (A, b, c, _), (problem, z) = data, conversions.unpack(data, random_start(rng, data))
    kappa, sigma = rng.uniform(0.1, 0.9, 2)

    def everything(x, y, s, tau, kappa):
        gaps = b @ y - c @ x - kappa, x @ s + tau * kappa
        return np.concatenate([A @ x - tau * b, A.T @ y + s - tau * c, gaps])

    d = EmbeddedSystem(problem, z, kappa, scaling.at(z)).direction(sigma)
    after = everything(*z.moved(d.z).arrays(), 1 + d.tau, kappa + d.kappa)
    assert after == pytest.approx(sigma * everything(*z.arrays(), 1, kappa), abs=1e-8)


@pytest.mark.parametrize("seed", range(4))
def test_qr_and_cholesky_agree_with_free_variables(seed):
    problem = read_problem(*planted(seed, Cone([3, 2], l=2, f=seed), 6)[0])
    z = unit_start(problem)
    rs = 0.3 * z.s.inverse - z.x
    by_qr = LeastSquares(problem.A, *NT.at(z).roots).eliminate(*problem.residuals(z), rs)
    wanted = NewtonSystem(problem, z, NT.at(z)).direction(0.3)
    assert np.concatenate(by_qr.arrays()) == pytest.approx(np.concatenate(wanted.arrays()))


@pytest.mark.parametrize("seed", range(4))
def test_qr_meets_each_row_beside_free_variables_however_unequal_the_rows_are(seed):
    """Row i has a variable of its own, of size 10^-i. The last row holds the free one alone."""
    rng, m = np.random.default_rng(seed), 12
    A = np.block([[np.eye(m), rng.normal(size=(m, 2))], [np.zeros((1, m)), np.ones((1, 2))]])
    problem = read_problem(A, rng.normal(size=m + 1), rng.normal(size=m + 2), Cone(l=m, f=2))
    root = Element(problem.K, np.append(10.0 ** -rng.permutation(m), [0, 0]))
    ones = Element.identity(problem.K)
    wanted = rng.normal(size=m + 1) / np.append(root.vector[:m], 1)  # dy, from which all follows
    dx = Element(problem.K, root.vector**2 * (A.T @ wanted))
    rd = 0.0 * ones
    d = LeastSquares(problem.A, root, ones).eliminate(
        problem.A(dx), rd.with_free(A[:, m:].T @ wanted), rd
    )
    assert d.y[:m] == pytest.approx(wanted[:m], rel=1e-3)


@pytest.mark.parametrize("side", ["primal", "dual"])
@pytest.mark.parametrize("seed", range(4))
def test_it_finds_certificates(seed, side):
    problem = planted_infeasible(seed, Cone([3, 4], l=2), 5, side)
    result = sdco.solve(*problem, method="homogeneous")
    assert result.status == f"{side}_infeasible" and judge.holds(problem, result)


def gram_problem(p, basis, free=()):
    """The equations of a sum of squares of these monomials that, plus free terms, equals p."""
    sums = [tuple(np.add(u, v)) for u, v in itertools.product(basis, repeat=2)]
    terms = sorted(set(sums))
    A = np.array([[each == term for each in (*sums, *free)] for term in terms], float)
    return A, [p.get(term, 0) for term in terms]


def test_a_sum_of_squares_whose_gram_matrix_must_be_singular():
    """(x - 1)² (y + 2)² + (x y + 2)² + 5 is least at x = 1, y = -2."""
    p = {(2, 2): 2, (2, 1): 4, (2, 0): 4, (1, 2): -2, (1, 1): -4, (1, 0): -8}
    p |= {(0, 2): 1, (0, 1): 4, (0, 0): 13}
    basis = [(i, j) for i in range(3) for j in range(3 - i)]
    A, b = gram_problem(p, basis, [(0, 0)])
    result = sdco.solve(A, b, -np.eye(37)[-1], Cone([6], f=1))
    assert (result.status, result.primal_objective) == ("optimal", pytest.approx(-5))


def test_motzkins_form_times_a_sphere_is_found_to_be_a_sum_of_squares():
    motzkin, p = {(4, 2, 0): 1, (2, 4, 0): 1, (0, 0, 6): 1, (2, 2, 2): -3}, {}
    for term, square in itertools.product(motzkin, 2 * np.eye(3, dtype=int)):
        key = tuple(term + square)
        p[key] = p.get(key, 0) + motzkin[term]
    A, b = gram_problem(p, [u for u in itertools.product(range(5), repeat=3) if sum(u) == 4])
    result = sdco.solve(A, b, np.zeros(225), Cone([15]))
    assert result.status in ("optimal", "inaccurate")
    assert A @ result.x == pytest.approx(b, abs=1e-4)


def phases(result):
    return [phase for phase, _ in itertools.groupby(each.phase for each in result.history)]


def test_it_follows_a_run_that_settles_nothing_unless_the_user_chose_the_start_or_the_method():
    problem = example("4b").problem
    result = sdco.solve(*problem)
    assert phases(result) == ["start", "ipc", "start", "homogeneous"]
    assert [each.iteration for each in result.history] == list(range(len(result.history)))
    assert phases(sdco.solve(*problem, x0=np.eye(2).ravel())) == ["start", "ipc"]
    assert phases(sdco.solve(*problem, method="homogeneous")) == ["start", "homogeneous"]
    assert "homogeneous" not in phases(sdco.solve(*problem, method="big-m"))


def test_the_limits_hold_in_the_second_run_and_the_first_one_is_not_lost():
    problem = example("4b").problem
    k = next(each.iteration for each in sdco.solve(*problem).history if each.phase == "homogeneous")

    def interrupt(record):
        if record.iteration == k:
            raise KeyboardInterrupt

    for limit in (k - 2, k - 1, k):
        short = sdco.solve(*problem, max_iterations=limit)
        assert (short.status, short.iterations) == ("iteration_limit", limit)
        assert abs(short.errors).max() < 1e-8
    stopped = sdco.solve(*problem, callback=interrupt)
    assert (stopped.status, list(stopped.errors)) == ("time_limit", list(short.errors))
    assert stopped.message.startswith("Interrupted")
