import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import sdco
from sdco.applications.attitude import WIDENED, ZONES, Manoeuvre
from sdco.applications.mixed_boolean import random_mixed_boolean
from sdco.applications.qcqo import read_qcqo
from sdco.research.irm import paper, proximal, search

OPTIONS = [{}, {"subsolver": "uzawa"}, {"penalty": "trace"}]


def both(data):
    return [sdco.solve_qcqo(**data, recover="irm", **options) for options in OPTIONS[:2]]


@pytest.mark.long
@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seed", range(10))
def test_uzawa_leads_where_the_interior_point_method_does(seed):
    exact, found = both(random_mixed_boolean(np.random.default_rng(seed), 20, 12, 4))
    assert found.value == pytest.approx(exact.value, rel=0.002)


@pytest.mark.parametrize("seed", range(3))
def test_uzawa_solves_a_subproblem_closely_under_a_light_weight(seed):
    data = random_mixed_boolean(np.random.default_rng(seed), 20, 12, 4)
    relaxation, W = read_qcqo(**data).relaxation, sdco.solve_qcqo(**data).matrix
    exact = paper.by_interior_point(relaxation, W, 1.0)[: W.size]
    found = proximal.ByUzawa(relaxation, W)(np.linalg.eigh(W)[1][:, :-1], 1.0)[: W.size]
    assert np.linalg.norm(found - exact) < 2e-3 * np.linalg.norm(exact)


@pytest.mark.long
@pytest.mark.filterwarnings("error")
def test_uzawa_does_not_cycle_under_a_heavy_weight():
    data = random_mixed_boolean(np.random.default_rng(19), 30, 18, 6)
    assert sdco.solve_qcqo(**data, recover="irm", subsolver="uzawa").status == "feasible"


@pytest.mark.long
def test_the_second_start_only_ever_helps(monkeypatch):
    problems = [Manoeuvre(3).quadratic_problem([zone.matrix for zone in ZONES])]
    for rng in map(np.random.default_rng, range(4)):
        problems.append(random_mixed_boolean(rng, 10, 6, 2) | {"linear": rng.normal(size=10) / 30})
    both = [sdco.solve_qcqo(**data, recover="irm").value for data in problems]
    monkeypatch.setattr(search, "_starts", lambda W, *_: [W])
    papers = [sdco.solve_qcqo(**data, recover="irm").value for data in problems]
    assert all(theirs is None or ours <= theirs + 1e-6 for ours, theirs in zip(both, papers))


@pytest.mark.parametrize(("first", "count"), [(9.0, 2), (0.5, 1)])
def test_a_second_start_follows_a_leading_eigenvector_without_t(first, count):
    W = np.diag([first, 0.2, 1.0])
    starts = search._starts(W, True, "largest")
    assert len(starts) == count and starts[0] is W
    assert abs(np.linalg.eigh(starts[-1])[1][-1, -1]) == pytest.approx(1)


@pytest.mark.long
@pytest.mark.parametrize("signs", [(1, -1), (-1, 1)])
def test_the_cheaper_of_two_starts_is_returned(monkeypatch, signs):
    data, values = random_mixed_boolean(np.random.default_rng(0), 10, 6, 2), []
    data |= {"linear": np.random.default_rng(1).normal(size=10)}
    flips = [np.append(np.full(10, sign), 1) for sign in signs]  # x and -x
    for chosen in (flips[:1], flips[1:], flips):
        monkeypatch.setattr(
            search, "_starts", lambda W, *_, u=chosen: [W * np.outer(d, d) for d in u]
        )
        values.append(sdco.solve_qcqo(**data, recover="irm").value)
    assert values[0] != pytest.approx(values[1], rel=1e-5)
    assert values[2] == pytest.approx(min(values[:2]))


def test_the_cap_on_uzawas_steps_is_reported(monkeypatch):
    monkeypatch.setattr(proximal, "MAX_STEPS", proximal.ROUND)
    data = random_mixed_boolean(np.random.default_rng(1), 10, 6, 3)
    with pytest.warns(RuntimeWarning, match="unsolved after 50 steps"):
        sdco.solve_qcqo(**data, recover="irm", subsolver="uzawa", growth=100)


@pytest.mark.parametrize("options", OPTIONS)
@pytest.mark.long
def test_complex_phases(options):
    real, imaginary = np.random.default_rng(1).normal(size=(2, 8, 8))
    Q = real + real.T + 1j * (imaginary - imaginary.T)
    found = sdco.solve_qcqo(Q, [(np.diag(row), 1) for row in np.eye(8)], recover="irm", **options)
    assert found.steps[0].rank > 1
    assert abs(found.x) == pytest.approx(1)
    assert found.gap < 0.05


@pytest.mark.parametrize("options", OPTIONS)
def test_a_stall_on_a_feasible_problem_gives_no_point(options):
    product, signs = np.array([[0, 0.5], [0.5, 0]]), [(np.diag(row), 1) for row in np.eye(2)]
    found = sdco.solve_qcqo(-product, signs, [(product, 0.5)], "irm", growth=30, **options)
    assert (found.status, found.x) == ("stalled", None)
    assert [step.r for step in found.steps[1:]] == pytest.approx([0.5] * 4, abs=1e-3)


@pytest.mark.parametrize("options", [{"penalty": "sum"}, OPTIONS[1] | OPTIONS[2]])
def test_a_penalty_that_is_not_offered_is_refused(options):
    with pytest.raises(ValueError, match="penalty must be one of"):
        sdco.solve_qcqo(np.eye(2), recover="irm", **options)


@pytest.mark.parametrize("intervals", [6, pytest.param(24, marks=pytest.mark.long)])
def test_the_turn_goes_round_the_wide_zone(intervals):
    grid, zones = Manoeuvre(intervals), [zone.matrix for zone in WIDENED]
    found = sdco.solve_qcqo(**grid.quadratic_problem(zones), recover="irm", penalty="trace")
    q = grid.states(found.x)[0]
    assert min(zone.clearance(q).min() for zone in WIDENED) == pytest.approx(0, abs=1e-3)
    assert found.value == pytest.approx(grid.effort(found.x))
    least = grid.effort(grid.local_solution(found.x, zones))
    assert least < found.value < 1.02 * least
    free = grid.local_solution(grid.straight_line(), [])
    assert WIDENED[1].clearance(grid.states(free)[0]).min() < -10


def test_a_zones_matrix_and_clearance_agree_with_scipys_rotations():
    turns = Rotation.from_quat(np.random.default_rng(0).normal(size=(20, 4)))
    for zone in ZONES:
        angles = np.degrees(np.arccos(turns.apply(zone.boresight) @ zone.axis))
        spare, q = (angles - zone.degrees) * (-1 if zone.inside else 1), turns.as_quat()
        assert zone.clearance(q) == pytest.approx(spare)
        assert np.array_equal(np.sum(q @ zone.matrix * q, axis=1) <= 0, spare >= 0)


def test_the_local_solver_returns_no_infeasible_turn():
    grid = Manoeuvre(3)
    assert grid.local_solution(grid.straight_line(), [np.eye(4)]) is None
