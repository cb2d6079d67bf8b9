"""What project 5 says of its models, against closed forms, enumeration and other solvers."""

from itertools import product

import numpy as np
import pytest
from pypower.api import ppoption, runopf

from sdco.applications.networks import three_bus
from sdco.course import lesson_file
from sdco.course.session4 import solve_conic
from tests.course.trial import notebook_names

tools, worked = lesson_file("P5"), notebook_names("P5.1")


def test_the_arithmetic_of_polynomials_is_that_of_their_values():
    def formula(a, b):
        z = (2 - a) * (b + 1j * a) ** 3 / (1 + 2j) - a**0
        return z.real * z.conjugate() - z.imag + (a - a)

    points = np.random.default_rng(0).normal(size=(5, 2))
    found = tools.evaluate(formula(*tools.variables(2)), points)
    assert found == pytest.approx(formula(*points.T))


def test_polynomials_refuse_what_has_no_meaning():
    x, _ = tools.variables(2)
    with pytest.raises(ValueError, match="2 variables, and the other 1"):
        x + tools.variables(1)[0]
    with pytest.raises(ValueError, match=r"but is 0\.5"):
        x**0.5
    with pytest.raises(ValueError, match="degree 3 does not fit"):
        tools.coefficients(x**3, 2)


def sum_of_squares_bound(radius, order):
    """Clarabel on the certificate for Motzkin's polynomial, with none of the lesson's code."""
    cp = pytest.importorskip("cvxpy")
    t, terms = cp.Variable(), {}
    disc = {(0, 0): radius**2, (2, 0): -1, (0, 2): -1}
    for weight, top in ({(0, 0): 1}, order), (disc, order - 1):
        basis = [(i, j) for i in range(top + 1) for j in range(top + 1 - i)]
        gram = cp.Variable((len(basis),) * 2, PSD=True)
        for (k, a), (m, b), (e, c) in product(enumerate(basis), enumerate(basis), weight.items()):
            terms.setdefault(tuple(np.sum([a, b, e], axis=0)), []).append(c * gram[k, m])
    wanted = {(4, 2): 1, (2, 4): 1, (2, 2): -3, (0, 0): 1 - t}
    equations = [sum(each) == wanted.get(alpha, 0) for alpha, each in terms.items()]
    return cp.Problem(cp.Maximize(t), equations).solve(solver=cp.CLARABEL)


@pytest.mark.parametrize(
    ("radius", "order", "value", "count"),
    [(1, 3, 0.5, 4), (2.8, 3, 0, 4), (3, 3, -0.0125, 0), (4, 3, -1 / 3, 0), (4, 4, 0, 4)],
)
def test_motzkin_on_a_disc(radius, order, value, count):
    x1, x2 = tools.variables(2)
    disc = radius**2 - x1**2 - x2**2
    bound, _, points = worked["global_minimum"](tools.motzkin(), [disc], [], order)
    assert bound == pytest.approx(value, abs=1e-6)
    assert bound == pytest.approx(sum_of_squares_bound(radius, order), abs=1e-5)
    assert np.abs(points) == pytest.approx(np.full((count, 2), min(1, radius / 2**0.5)), abs=1e-3)


def test_three_signs():
    x = tools.variables(3)
    model = sum(x) ** 2 - 3, [], [each**2 - 1 for each in x]
    bounds, _, points = zip(*(worked["global_minimum"](*model, order) for order in (1, 2, 3)))
    assert bounds == pytest.approx([-3, -2, -2], abs=1e-6)
    assert [len(each) for each in points] == [0, 0, 6]
    best = {signs for signs in product((1, -1), repeat=3) if abs(sum(signs)) == 1}
    assert set(map(tuple, points[2].round(3))) == best


@pytest.mark.long
@pytest.mark.parametrize("seed", [0, 1])
def test_five_signs_need_order_three_near_equal_weights(seed):
    x, rng = tools.variables(5), np.random.default_rng(seed)
    corners = np.array(list(product((1, -1), repeat=5)))

    def gap(size, order):
        W = np.tril(1 + size * rng.normal(size=(5, 5)), -1)
        p = sum(W[i, j] * x[i] * x[j] for i in range(5) for j in range(i))
        bound = worked["global_minimum"](p, [], [each**2 - 1 for each in x], order)[0]
        return min(z @ W @ z for z in corners) - bound

    assert [gap(0, order) for order in (1, 2, 3)] == pytest.approx([0.5, 0.5, 0], abs=1e-6)
    assert min(gap(0.03, 2) for _ in range(4)) > 0.1
    assert sum(gap(0.6, 2) < 1e-6 for _ in range(8)) >= 7


def rank_relaxation(buses, lines, generators):
    """Clarabel on session 5's Hermitian matrix."""
    cp = pytest.importorskip("cvxpy")
    W = cp.Variable((3, 3), hermitian=True)
    outputs, squares = list(buses[:, 0] + 1j * buses[:, 1]), cp.real(cp.diag(W))
    limits = [W >> 0, squares >= buses[:, 2] ** 2, squares <= buses[:, 3] ** 2]
    for j, k, resistance, reactance, charging, limit in lines:
        for a, b in (int(j), int(k)), (int(k), int(j)):
            flow = (W[a, a] - W[a, b]) / (resistance - 1j * reactance) - 0.5j * charging * W[a, a]
            outputs[a] = flow + outputs[a]
            limits += [cp.abs(flow) <= limit] if np.isfinite(limit) else []
    p, q = cp.real(cp.hstack(outputs)), cp.imag(cp.hstack(outputs))
    p_min, p_max, q_min, q_max, c1, c2 = generators.T
    limits += [p >= p_min, p <= p_max, q >= q_min, q <= q_max]
    return cp.Problem(cp.Minimize(c1 @ p + c2 @ p**2), limits).solve(solver=cp.CLARABEL)


@pytest.mark.parametrize(
    ("limit", "first", "second"), [(50, 5789.91, 5812.64), (60, 5707.11, 5707.11)]
)
def test_order_two_closes_the_gap(limit, first, second):
    network = tools.three_buses(limit / 100)
    bound = worked["global_minimum"](*tools.quadratic_model(network), 1)[0]
    assert [bound, rank_relaxation(*network)] == pytest.approx([first] * 2, abs=0.02)
    bound, v = worked["best_operating_point"](*network)
    case = three_bus(limit)
    case["branch"][:, 5] = [9000, limit, 9000]
    local = runopf(case, ppoption(VERBOSE=0, OUT_ALL=0))
    cost, violation = tools.audit(network, v)
    assert [bound, cost, local["f"]] == pytest.approx([second] * 3, abs=0.02)
    assert violation < 1e-5
    magnitudes, angles = local["bus"][:, 7:9].T
    assert v == pytest.approx(magnitudes * np.exp(1j * np.radians(angles)), abs=2e-3)


def test_without_facial_reduction_x_drifts_away():
    (p, inequalities, equalities), order = tools._with_an_equality("the three buses")
    E = worked["moment_equations"](equalities, order)
    problem = worked["moment_problem"](p, inequalities, order)
    whole = worked["eliminate"](problem, E[:, 1:], -E[:, 0])[0]
    reduced = worked["restrict_to_face"](whole)
    assert (whole[3].s[0], reduced[3].s[0]) == (21, 20)
    status, iterates = solve_conic(reduced, 1e-8, 19)
    assert status == "optimal"
    drifting = solve_conic(whole, 1e-8, 15)[1]
    assert np.linalg.norm(drifting[-1][0]) > 1e4 * np.linalg.norm(iterates[-1][0])
