from itertools import product

import numpy as np
import pytest
from pypower.api import ext2int, makeYbus
from scipy.optimize import approx_fprime
from scipy.spatial.transform import Rotation

import sdco
from sdco.applications import attitude
from sdco.applications.mixed_boolean import random_mixed_boolean
from sdco.applications.networks import load_case, read_network
from sdco.applications.power_flow import local_solution
from sdco.course.random_problems import low_rank_matrix
from sdco.research.logdet.paper import surrogate_gradient
from sdco.research.logdet.search import RESOLUTION

HEURISTICS = ["logdet", "bisection", "irm"]


def ac_violation(name, outcome):
    """The AC equations and all limits, by PYPOWER's admittances and none of our code."""
    case, v = ext2int(load_case(name)), outcome.voltages
    bus, gen, line, base = case["bus"], load_case(name)["gen"], case["branch"], case["baseMVA"]
    Y, *sides = makeYbus(base, bus, line)
    net = -(bus[:, 2] + 1j * bus[:, 3])
    np.add.at(net, gen[:, 0].astype(int) - 1, outcome.generation)
    P, Q = outcome.generation.real, outcome.generation.imag
    misses = [
        abs(base * v * (Y @ v).conj() - net),
        P - gen[:, 8],
        gen[:, 9] - P,
        Q - gen[:, 3],
        gen[:, 4] - Q,
    ]
    for end, side in enumerate(sides):
        flow = base * abs(v[line[:, end].astype(int)] * (side @ v).conj())
        misses.append((flow - line[:, 5])[line[:, 5] > 0])
    return max(
        np.concatenate(misses).max() / base,
        (abs(v) - bus[:, 11]).max(),
        (bus[:, 12] - abs(v)).max(),
    )


@pytest.mark.parametrize(
    ("case", "options", "cost"),
    [
        ("case9", {"recover": "logdet"}, 5296.7),
        ("case9", {"recover": "logdet", "map": "exponential"}, 5296.7),
        ("case9", {"recover": "irm"}, 5296.7),
        ("case30", {"recover": "logdet"}, 576.9),
        ("wb5", {"recover": "logdet"}, 946.6),
        ("wb5", {"recover": "bisection"}, 946.6),
        ("case3", {"recover": "bisection"}, 5812.6),
        ("case3", {"recover": "irm"}, 5812.6),
    ],
)
@pytest.mark.long
def test_recovered_operating_points(case, options, cost):
    outcome = sdco.solve_opf(case, **options)
    assert (outcome.rank, round(outcome.cost, 1)) == (1, cost)
    assert max(outcome.violation, ac_violation(case, outcome)) <= 1e-5
    assert outcome.gap == pytest.approx(max(0, outcome.cost / outcome.lower_bound - 1), abs=1e-9)
    assert outcome.status == ("optimal" if outcome.gap <= 1e-5 else "feasible")
    assert "P (MW)" in str(outcome)


@pytest.mark.parametrize(
    ("case", "recover", "most"),
    [
        ("wb5", "logdet", 946.60),
        ("wb5", "bisection", 946.60),
        pytest.param("case39", "logdet", 41864.6, marks=pytest.mark.long),
        pytest.param("case118", "logdet", 129661.5, marks=pytest.mark.long),
    ],
)
def test_log_det_gives_back_the_slack_that_it_does_not_need(case, recover, most):
    outcome = sdco.solve_opf(case, recover)
    assert outcome.lower_bound < outcome.cost <= most
    assert ac_violation(case, outcome) <= 1e-5


@pytest.mark.parametrize("gap", [4e-6, 2e-5, 7e-5])
def test_log_det_ends_near_the_least_cost_wherever_that_is_among_the_slacks(gap):
    """For a unit vector, the two forms are a point of the circle, which the relaxation fills.

    The bound is at the corner of a wedge, whose lower edge meets the circle at 0.5 (1 + gap).
    """
    cos, sin = np.diag([1.0, -1]), np.array([[0.0, 1], [1, 0]])
    slope = 0.5 * gap / (np.sqrt(0.75) - 0.1)
    wedge = [(slope * sin - cos, 0.1 * slope - 0.5), (-sin, -0.1)]
    outcome = sdco.solve_qcqo(cos, [(np.eye(2), 1)], wedge, recover="logdet")
    assert outcome.lower_bound == pytest.approx(0.5, abs=1e-8)
    assert outcome.gap == pytest.approx(gap, abs=RESOLUTION)


def test_a_stalled_heuristic_gives_no_point():
    outcome = sdco.solve_opf("case3", "logdet")
    assert (outcome.status, outcome.rank, outcome.cost, outcome.voltages) == (
        "stalled",
        2,
        None,
        None,
    )
    assert outcome.lower_bound == pytest.approx(5789.9, abs=0.05)


def test_the_local_solver_misses_the_optimum_of_wb5():
    case = load_case("wb5")
    assert local_solution(case, read_network(case)).value == pytest.approx(1082.33, abs=0.01)


@pytest.mark.long
def test_bisection_goes_on_when_the_local_solver_fails(monkeypatch):
    monkeypatch.setattr("pypower.api.runopf", lambda *_: 1 / 0)
    outcome = sdco.solve_opf("case3", "bisection")
    assert not any(step.is_local for step in outcome.steps)
    assert outcome.cost == pytest.approx(5812.64, abs=0.05)


@pytest.mark.parametrize("recover", HEURISTICS)
def test_no_heuristic_invents_a_point(recover):
    equations = [(np.diag([1, 0]), 1), (np.diag([0, 1]), 1), ([[0, 1], [1, 0]], 0)]
    outcome = sdco.solve_qcqo(np.eye(2), equations, recover=recover)
    assert (outcome.status, outcome.rank, outcome.x) == ("stalled", 2, None)


@pytest.mark.parametrize("recover", ["bisection", "irm"])
@pytest.mark.parametrize("seed", range(3))
@pytest.mark.long
def test_signs_with_a_linear_term_against_exhaustive_search(seed, recover):
    rng = np.random.default_rng(seed)
    data, q = random_mixed_boolean(rng, 6, 6, 1), rng.normal(size=6)
    outcome, ((Q, limit),) = (
        sdco.solve_qcqo(**data, linear=q, recover=recover),
        data["inequalities"],
    )
    values = {
        x: x @ data["Q0"] @ x + q @ x for x in product((-1, 1), repeat=6) if x @ Q @ x <= limit
    }
    assert outcome.lower_bound <= min(values.values()) + 1e-7
    assert outcome.value == pytest.approx(values[tuple(np.round(outcome.x))], abs=1e-3)
    assert abs(outcome.x) == pytest.approx(1, abs=1e-5)


def test_a_complex_problem_with_linear_terms():
    """The point of the unit circle round i that is nearest to 3 + 5i."""
    outcome = sdco.solve_qcqo([[1]], [([[1]], [-2j], 0)], linear=[-6 - 10j])
    assert outcome.x == pytest.approx([0.6 + 1.8j], abs=1e-6)


@pytest.mark.parametrize("subsolver", ["interior-point", "uzawa"])
@pytest.mark.long
def test_irm_ends_with_a_small_r_and_a_feasible_point(subsolver):
    data = random_mixed_boolean(np.random.default_rng(1), 10, 6, 3)
    outcome = sdco.solve_qcqo(**data, recover="irm", subsolver=subsolver)
    assert outcome.steps[-1].r <= 1e-5
    assert abs(outcome.x[:6]) == pytest.approx(1, abs=1e-5)
    assert all(outcome.x @ Q @ outcome.x <= limit + 1e-4 for Q, limit in data["inequalities"])


@pytest.mark.long
def test_the_trajectory_keeps_the_dynamics_and_the_zones():
    grid, h = attitude.Manoeuvre(4), 5.0
    outcome = sdco.solve_qcqo(**grid.quadratic_problem(), recover="irm")
    q, rate, torque = grid.states(outcome.x)
    assert outcome.value == pytest.approx(h * np.sum(torque**2))
    middle, J = (rate[1:] + rate[:-1]) / 2, attitude.INERTIA
    assert J * np.diff(rate, axis=0) / h == pytest.approx(
        np.cross(J * middle, middle) + torque, abs=1e-4
    )
    turns = Rotation.from_quat(q)  # the midpoint rule turns by 4 arctan(h |ω| / 4) about ω
    speeds = np.linalg.norm(middle, axis=1, keepdims=True)
    wanted = 4 * np.arctan(h * speeds / 4) * middle / speeds
    assert (turns[:-1].inv() * turns[1:]).as_rotvec() == pytest.approx(wanted, abs=1e-4)
    for zone in attitude.ZONES:
        angles = np.degrees(np.arccos(turns.apply(zone.boresight) @ zone.axis))
        assert ((zone.degrees - angles if zone.inside else angles - zone.degrees) > -1e-2).all()
    assert abs(rate).max() <= 0.3 + 1e-5


@pytest.mark.parametrize("tau", [None, 3.0])
def test_the_surrogates_gradient_by_finite_differences(tau):
    X = low_rank_matrix(np.random.default_rng(0), 3, 3)

    def surrogate(flat):
        values = np.linalg.eigvalsh((flat.reshape(3, 3) + flat.reshape(3, 3).T) / 2)
        return np.log((values if tau is None else 1 - np.exp(-tau * values)) + 0.1).sum()

    wanted = approx_fprime(X.ravel(), surrogate)
    assert surrogate_gradient(X, 0.1, tau).ravel() == pytest.approx(wanted, abs=1e-6)


def test_the_quadratic_map_is_not_concave_and_is_refused():
    def h(value):
        return np.log(value**2 + 0.01)

    assert h(0.05) < (h(0.0) + h(0.1)) / 2
    with pytest.raises(ValueError, match="not concave"):
        sdco.solve_opf("case9", "logdet", map="quadratic")
    with pytest.raises(ValueError, match="recover must be one of"):
        sdco.solve_opf("case9", "nuclear")


def test_uzawa_on_a_scalar_and_a_matrix_constraint():
    """The point nearest to (2, 2) with x1 <= 0.6 in the unit disc, as a matrix inequality."""
    F = np.array([[[1.0, 0], [0, -1]], [[0, 1], [1, 0]]])
    problem = (
        lambda x, S: x - 2 + S[0] * np.array([1, 0]) + np.tensordot(F, S[1]),
        lambda x: [x[0] - 0.6, np.tensordot(x, F, 1) - np.eye(2)],
        np.zeros(2),
    )
    result = sdco.solve_uzawa(*problem, convexity=1, lipschitz=3**0.5)
    assert (result.status, result.x) == ("optimal", pytest.approx([0.6, 0.8], abs=1e-6))
    with pytest.raises(ValueError, match=r"between 0 and 2ξ/L² = 0\.5"):
        sdco.solve_uzawa(*problem, convexity=1, lipschitz=2, step=0.6)
