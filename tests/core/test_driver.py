"""How a run ends: by a verdict, a stall or a limit."""

from itertools import chain

import numpy as np
import pytest

import sdco
from sdco import Cone
from sdco.core import judge
from sdco.core.algebra import Element
from sdco.core.driver import Driver, Settings
from sdco.core.inputs import read_problem
from sdco.core.measures import measure
from sdco.core.presolve import Presolved, presolve
from sdco.core.problem import Iterate, Point
from sdco.core.tolerances import PATIENCE
from sdco.course import example
from sdco.methods.central_path import proximity
from sdco.methods.mehrotra import default_start, ipc
from tests.helpers import lowest, planted


def least_eigenvalue(seed, n):
    """The problem of minimizing <C, X> with trace X = 1, and its value."""
    C = np.random.default_rng(seed).normal(size=(n, n))
    problem = np.eye(n).reshape(1, -1), np.ones(1), (C + C.T).ravel(), Cone([n])
    return problem, np.linalg.eigvalsh(C + C.T)[0]


@pytest.mark.parametrize("n", [5, 230])
def test_a_well_posed_problem_takes_one_run(n):
    problem, value = least_eigenvalue(0, n)
    result = sdco.solve(*problem)
    assert (result.status, result.primal_objective) == ("optimal", pytest.approx(value, rel=3e-8))
    assert {record.phase for record in result.history[1:]} == {"ipc"}


def test_a_rough_solution_stays_rough():
    result = sdco.solve(*least_eigenvalue(0, 230)[0], tol=1e-4)
    assert result.errors[4] == pytest.approx(result.history[-1].gap)


@pytest.mark.parametrize("seed", range(10))
def test_the_returned_point_is_in_the_cone_and_within_the_tolerance(seed):
    K = Cone([30, 25], l=4, f=2)
    result = sdco.solve(*planted(seed, K, 40)[0])
    assert min(lowest(K, result.x), lowest(K, result.s)) >= 0
    assert (result.status, abs(result.errors).max() <= 1e-8) == ("optimal", True)


@pytest.mark.parametrize(("pause", "status"), [(PATIENCE - 2, "optimal"), (99, "inaccurate")])
def test_a_run_outlasts_a_short_pause(pause, status):
    presolved = presolve(read_problem(*least_eigenvalue(0, 8)[0]))
    problem, z = presolved.problem, default_start(presolved.problem)

    def pausing():
        for iterate in (steps := ipc(problem, z)):
            if measure(problem, iterate.z).error < 1e-5:
                break
            yield iterate
        yield from chain([iterate] * pause, steps)

    driver = Driver(Settings(tol=1e-11), proximity)
    assert driver.drive(presolved, chain([Iterate(z, "start")], pausing())).status == status
    assert len(driver.history) < 40


def test_a_mu_that_rounding_has_taken_to_zero_or_below_ends_a_run():
    K, found = Cone([2]), 0
    for Q in np.linalg.qr(np.random.default_rng(0).normal(size=(2000, 2, 2)))[0]:
        x, s = (Element(K, (np.outer(q, q) + 2e-17 * np.eye(2)).ravel()) for q in Q)
        z = Point(x, np.zeros(1), s)
        if z.mu <= 0 and z.is_interior():
            found += 1
            presolved = Presolved.identity(read_problem([[1, 0, 0, 1]], [1], s.vector, K))
            iterates = (Iterate(each, "ipc") for each in (default_start(presolved.problem), z))
            driver = Driver(Settings(), proximity)
            assert (driver.drive(presolved, iterates).status, len(driver.history)) == ("stalled", 1)
    assert found


@pytest.mark.parametrize("method", ["ipc", "homogeneous", "big-m"])
def test_a_value_of_zero_is_not_pursued_until_it_underflows(method):
    result = sdco.solve([[1, 0, 0, 1]], [1], np.zeros(4), Cone([2]), method=method)
    assert (result.status, result.iterations < 30) == ("optimal", True)


def test_an_error_before_the_first_iterate_is_not_taken_for_numerical_trouble():
    presolved = presolve(read_problem(*example("1a").problem))
    with pytest.raises(ZeroDivisionError):
        Driver(Settings(), proximity).drive(presolved, (1 / k for k in range(2)))


def test_the_judge_is_a_function_of_the_iterates_and_gives_one_verdict():
    presolved = presolve(read_problem(*example("1a").problem))
    runs, verdicts = [None], []
    for iterate in ipc(presolved.problem, default_start(presolved.problem)):
        runs.append(judge.observe(presolved, 1e-8, runs[-1], iterate.z))
        verdicts.append(judge.verdict(runs[-1]))
        if verdicts[-1]:
            break
    assert verdicts[-1].status == "optimal"
    assert [judge.verdict(run) for run in runs[1:-1]] == [None] * (len(runs) - 2)
    assert judge.final_verdict(runs[1]).status == "stalled"


def run_through(problem, points):
    presolved, run = Presolved.identity(read_problem(*problem)), None
    for x, y, s in points:
        x, s = (Element(presolved.problem.K, np.array(u, float)) for u in (x, s))
        run = judge.observe(presolved, 1e-8, run, Point(x, np.array(y, float), s))
    return run


@pytest.mark.parametrize(("cost", "has_stalled"), [(1.0, True), (-1.0, False)])
def test_growth_is_progress_only_towards_a_certificate(cost, has_stalled):
    """Along x = (t, t), a negative cost proves unboundedness, and a positive one nothing."""
    problem = [[1, -1]], [0], [cost, cost], Cone(l=2)
    run = run_through(problem, (([1.5**k] * 2, [0], [1, 1]) for k in range(60)))
    assert judge.has_stalled(run, PATIENCE) == has_stalled


@pytest.mark.parametrize(("last", "status"), [(1.0, "optimal"), (50.0, "inaccurate")])
def test_a_solution_that_the_iterates_move_away_from_is_not_optimal(last, status):
    """x2 = x3 is idle, with a dual residual of 1e-11 that could hide a negative cost."""
    problem = [[1, 0, 0], [0, 1, -1]], [1, 0], [1, 0, 0], Cone(l=3)
    points = (([1, t, t], [1], [1e-12, 1e-11, 1e-11]) for t in (1.0, last))
    run = run_through(problem, ((x, [*y, 0], s) for x, y, s in points))
    assert (judge.verdict(run), judge.final_verdict(run).status) == (None, status)
