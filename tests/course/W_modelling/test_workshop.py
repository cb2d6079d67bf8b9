"""The workshop's checks, its models against other methods, and the numbers that its text states."""

import sys
from functools import cache
from itertools import combinations, permutations
from types import SimpleNamespace
from unittest.mock import Mock

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.linalg import toeplitz
from scipy.optimize import brentq, linprog

import sdco
from sdco import Cone
from sdco.course import lesson_file
from sdco.course.checking.expect import Mistake
from sdco.course.checking.registry import exercises
from sdco.course.lessons import course
from sdco.workbook.trying import try_lesson
from tests.course.trial import answer, caption, changed_answer

(LESSON,) = course().select(["W"])

# The exercise, text of its worked answer, what a student writes instead, and words of the advice.
WRONG = [
    ("W.1", "-rows[1:]", "rows[1:]", "A has the wrong sign"),
    ("W.1", "-cost", "cost", "maximizes and we minimize"),
    ("W.1", "rows[0]", "-rows[0]", "should hold the matrices"),
    ("W.1", "F.shape[1]", "len(F)", "blocks of the orders"),
    ("W.2", "np.array(Z[:n]) - np.array(Z[n:])", "np.array(Z[n:]) - Z[:n]", "wrong sign"),
    ("W.2", "np.array(Z[:n]) - np.array(Z[n:])", "np.array(Z[:n])", "their difference"),
    ("W.2", "p + n", "p + 1", "a bound of its own"),
    ("W.2", "return y[:p]", "return np.linalg.lstsq(B, r)[0]", "proves only the bound"),
    ("W.3", "t * np.eye(len(u) + 1)", "np.diag([t] + [1.0] * len(u))", "square of the norm"),
    ("W.3", "t * np.eye(len(u) + 1)", "np.diag([t] * (len(u) + 1))", "cut to integers"),
    ("W.3", " = block[1:, 0]", "", "stands in it twice"),
    ("W.4", "np.triu(~fixed)", "np.triu(G, 1)", "wherever `fixed` is true"),
    ("W.4", "np.triu(~fixed)", "np.triu(G)", "diagonal of X"),
    ("W.4", "arrow(t, np.sqrt(2) * d)", "*(t - d), *(t + d)", "Frobenius"),
    ("W.4", "Z[0]", "Z[1]", "multiplier of the constraint on X"),
    ("W.5", "R.T @ w", "R @ w", "where R is transposed"),
    ("W.5", "2 * Z[0]", "Z[0]", "half of what they should"),
    ("W.5", "mean + R", "mean - R", "best returns"),
    ("W.5", ", *w]", ", *w[:-1]]", "nonnegative|constraint missing"),
    ("W.5", "kappa * t", "t", "kappa"),
    ("W.6", "[block, lam]", "[block]", "only a nonnegative one"),
    ("W.6", "Z[0][:n, n]", "-Z[0][:n, n]", "wrong sign"),
    ("W.6", "g[:, None]], [g,", "g[:, None] / 2], [g / 2,", "the term 2 g"),
    ("W.6", "n], y[1]", "n], -y[0]", "lam should be"),
    ("W.7", "return -t,", "return -np.trace(P) - t / 9,", "trace of P|positive definite"),
    ("W.7", "y[3:5], prices", "-y[3:5], prices", "not the centre"),
    ("W.7", " / prices.sum()", "", "add up to 1"),
    ("W.8", "M = np.ones((n, n))", "M = np.ones((n, n)) - np.eye(n)", "1 on the diagonal"),
    ("W.8", "return matrix(y[1:])", "return matrix(0 * y[1:])", "proves only the bound"),
    ("W.8", "), Z[0]", "), n * Z[0]", "the trace 1"),
    ("W.9", "return -value", "return value", "sign is wrong"),
    ("W.9", "(g[i] - g[j]) / 2", "(g[i] - g[j]) / 4", "each Q_ij complete"),
    ("W.9", "1 - gram[0, 0]", "0.5 - gram[0, 0]", "too strong"),
    ("W.9", "-value, weights", "-value, weights.T", "do not cancel"),
]


def solved(objective, constraints):
    cp = pytest.importorskip("cvxpy")
    problem = cp.Problem(objective, constraints)
    problem.solve(solver=cp.CLARABEL)
    assert problem.status in (cp.OPTIMAL, cp.OPTIMAL_INACCURATE)
    return problem.value


def form_by_rows(cost, inequalities):
    orders = [len(F[0]) for F in inequalities]
    K = Cone(orders[:-1], l=1) if orders[-1] == 1 else Cone(orders)
    c, *rows = (K.join(matrices) for matrices in zip(*inequalities))
    return [-row for row in rows], list(-cost), c, K


def deviations_by_simplex(B, r):
    found = linprog(-r, A_eq=B.T, b_eq=np.zeros(B.shape[1]), bounds=(-1, 1))
    return -found.eqlin.marginals, found.x


def arrow_by_blocks(t, u):
    return np.block([[t, u], [u[:, None], t * np.eye(len(u))]])


def correlation_by_projections(G, fixed):
    """Dykstra's alternating projections, whose correction is the multiplier."""
    X, Z = G, 0 * G
    for _ in range(1000):
        values, V = np.linalg.eigh(X - Z)
        X, Z = np.where(fixed, G, V * values.clip(0) @ V.T), V * (-values).clip(0) @ V.T
    return X, Z


def portfolio_by_clarabel(mean, R, kappa):
    cp = pytest.importorskip("cvxpy")
    w = cp.Variable(len(mean), nonneg=True)
    solved(cp.Maximize(mean @ w - kappa * cp.norm(R.T @ w)), [cp.sum(w) == 1])
    direction = R.T @ w.value
    return w.value, mean - kappa * R @ direction / np.linalg.norm(direction)


def region_by_secular_equation(Q, g):
    def step(lam):
        return np.linalg.solve(Q + lam * np.eye(len(g)), -g)

    low = max(0, 1e-9 - np.linalg.eigvalsh(Q)[0])
    is_inside = np.linalg.norm(step(low)) <= 1
    lam = low if is_inside else brentq(lambda lam: np.linalg.norm(step(lam)) - 1, low, 100)
    return step(lam), lam


def ellipse_by_log_det(points):
    cp = pytest.importorskip("cvxpy")
    P, q = cp.Variable((2, 2), symmetric=True), cp.Variable(2)
    inside = [cp.norm(P @ x + q) <= 1 for x in points]
    solved(cp.Maximize(cp.log_det(P)), inside)
    weights = np.ravel([each.dual_value for each in inside])
    return P.value, q.value, weights / weights.sum()


def lovasz_from_the_other_side(n, edges):
    cp = pytest.importorskip("cvxpy")
    X, M = cp.Variable((n, n), PSD=True), np.ones((n, n))
    zeros = [X[edge] == 0 for edge in edges]
    solved(cp.Maximize(cp.sum(X)), [cp.trace(X) == 1, *zeros])
    for (i, j), each in zip(edges, zeros):
        M[i, j] = M[j, i] = 1 - each.dual_value / 2
    return M, X.value


def worst_case_in_the_points(steps):
    """With the Gram matrix of x_0, ..., x_N and g_N, where the other gradients are differences."""
    cp = pytest.importorskip("cvxpy")
    n = len(steps) + 2
    e, gram, f = np.eye(n), cp.Variable((n, n), PSD=True), [*cp.Variable(n - 1), 0]
    x = [*e[:-1], 0 * e[0]]
    g = [*((e[k] - e[k + 1]) / h for k, h in enumerate(steps)), e[-1], 0 * e[0]]
    inequalities = {
        (i, j): f[i] - f[j] - g[j] @ gram @ (x[i] - x[j])
        >= (g[i] - g[j]) @ gram @ (g[i] - g[j]) / 2
        for i, j in permutations(range(n), 2)
    }
    value = solved(cp.Maximize(f[-2]), [gram[0, 0] <= 1, *inequalities.values()])
    weights = np.zeros((n, n))
    for pair, each in inequalities.items():
        weights[pair] = each.dual_value
    return value, weights


OTHER = {
    "W.1": form_by_rows,
    "W.2": deviations_by_simplex,
    "W.3": arrow_by_blocks,
    "W.4": correlation_by_projections,
    "W.5": portfolio_by_clarabel,
    "W.6": region_by_secular_equation,
    "W.7": ellipse_by_log_det,
    "W.8": lovasz_from_the_other_side,
    "W.9": worst_case_in_the_points,
}


@pytest.fixture(autouse=True)
def tools():
    return lesson_file("W")


@cache
def minimize(model, m):
    return answer("W.2").__globals__["minimize"](model, m)


@pytest.mark.long
def test_it_has_its_points_and_passes_the_authors_trial():
    points = [sum(t.points for t in LESSON.tasks if t.written == kind) for kind in (False, True)]
    assert points == [26, 13]
    try_lesson(LESSON)


@pytest.mark.parametrize(("id", "old", "new", "advice"), WRONG)
def test_a_wrong_answer_gets_its_advice(id, old, new, advice):
    with pytest.raises(Mistake, match=advice):
        exercises()[id].check(changed_answer(id, old, new), np.random.default_rng(0))


@pytest.mark.parametrize("seeds", [range(1), pytest.param(range(1, 9), marks=pytest.mark.long)])
@pytest.mark.parametrize("id", OTHER)
def test_right_answers_pass_by_any_method(id, seeds):
    for seed in seeds:
        for function in (answer(id), OTHER[id]):
            exercises()[id].check(function, np.random.default_rng(seed))


@pytest.mark.parametrize(
    ("model", "words"),
    [
        (lambda y: (y[0], [1, y[0] * y[1]]), "constraint 1 .* not affine"),
        (lambda y: (y[0], [1 - abs(y[0])]), "constraint 0 .* not affine"),
        (lambda y: (y[0], [1 - abs(y[1])]), "constraint 0 .* not affine"),
        (lambda y: (y[0], [max(y[1], 0)]), "constraint 0 .* not affine"),
        (lambda y: (np.linalg.norm(y), [y[0]]), "objective is not affine"),
        (lambda y: (y[0], [y[0] >= 1]), "is a comparison"),
        (lambda y: (y[0], [y]), r"put \*v in the list"),
        (lambda y: (y[0], [[[1, y[0]], [0, 1]]]), "not symmetric"),
        (lambda y: (y, [y[0]]), "should be a number"),
        (lambda y: [y[0], y[1]], "its objective and a list"),
        (lambda y: (y[0], []), "at least one constraint"),
        (lambda y: (y[0], [y[0] - 1, -y[0], y[1]]), "no y meets"),
        (lambda y: (y[0], [-y[0], y[1]]), "is a constraint missing"),
    ],
)
def test_a_faulty_model_is_told_its_fault(model, words):
    with pytest.raises(ValueError, match=words):
        minimize(model, 2)


def test_the_fits_agree_with_the_simplex_method(tools):
    B, r = tools.stack_loss()
    value, _, Z = minimize(lambda y: (y[4], [*(y[4] - r + B @ y[:4]), *(y[4] + r - B @ y[:4])]), 5)
    rows = np.column_stack([np.vstack([B, -B]), -np.ones(42)])
    wanted = linprog(np.eye(5)[4], rows, np.append(r, -r), bounds=(None, None)).fun
    assert_allclose([value, 4.7436], wanted, rtol=1e-5)
    assert np.sum(np.array(Z) > 1e-5) == 5
    beta, u = answer("W.2")(B, r)
    assert_allclose(beta, deviations_by_simplex(B, r)[0], atol=1e-4)
    assert np.sum(abs(u) < 0.999) == 4
    assert_allclose(answer("W.2")(B, r - 10 * np.eye(21)[20])[0], beta, atol=1e-4)


def test_fingers_matrix_is_mended_by_one_portfolio(tools):
    G, fixed = tools.stress_test()
    X, Z = answer("W.4")(G, fixed)
    assert_allclose(X, correlation_by_projections(G, fixed)[0], atol=1e-5)
    assert round(np.linalg.norm(X - G), 6) == 0.049516
    assert np.linalg.matrix_rank(Z, 1e-5) == 1
    assert abs(X - G).max() == pytest.approx(0.85 - X[3, 4]) and round(X[3, 4], 3) == 0.824


def test_the_portfolio_agrees_with_clarabel(tools):
    mean, R = tools.stock_estimates()
    for kappa, promise in ((0, 0.1981), (1, 0.1177), (3.25, 0.0087), (3.5, -0.0012)):
        w, worst = answer("W.5")(mean, R, kappa)
        assert_allclose(w, portfolio_by_clarabel(mean, R, kappa)[0], atol=1e-3)
        assert round(worst.max(), 4) == promise


def test_the_trust_region_has_its_closed_form():
    z, lam = answer("W.6")(np.diag([-1.0, 2.0]), np.array([0.6, 3.2]))
    assert_allclose([*z, lam], [-0.6, -0.8, 2], atol=1e-4)


def test_the_ellipse_agrees_with_the_logarithm_of_the_determinant(tools):
    points = tools.stock_returns()[:, [2, 5]]
    for found, wanted in zip(answer("W.7")(points), ellipse_by_log_det(points)):
        assert_allclose(found, wanted, atol=1e-3)


def test_lovasz_numbers_have_their_closed_forms(tools):
    pairs = list(combinations(range(5), 2))
    petersen = [(i, j) for i, j in combinations(range(10), 2) if not {*pairs[i]} & {*pairs[j]}]
    seven = 7 / (1 + 1 / np.cos(np.pi / 7))
    for n, edges, theta in ((7, tools.ring(7), seven), (10, petersen, 4), (3, [], 3)):
        assert answer("W.8")(n, edges)[1].sum() == pytest.approx(theta)
    X = answer("W.8")(6, tools.ring(6))[1]
    assert_allclose(X, toeplitz([1, 0] * 3) / 6, atol=1e-4)


def test_unequal_steps_do_better_in_one_order():
    for steps, stated in (([1.605] * 2, 0.0674), ([2**0.5, 1.875], 0.0660), ([1.875, 2**0.5], 0.1)):
        value = answer("W.9")(np.array(steps))[0]
        assert value == pytest.approx(worst_case_in_the_points(steps)[0], abs=1e-6)
        assert round(value, 4 if value < 0.09 else 2) == stated


def test_the_printed_proof_for_one_step_is_an_identity():
    rng = np.random.default_rng(0)
    (x0, g0, g1), (f0, f1) = rng.normal(size=(3, 4)), rng.normal(size=2)
    first, second, best = (x0, g0, f0), (x0 - 1.5 * g0, g1, f1), (0 * x0, 0 * x0, 0)
    total = sum(
        fi - fj - gj @ (xi - xj) - (gi - gj) @ (gi - gj) / 2
        for (xi, gi, fi), (xj, gj, fj) in ((first, second), (best, first), (best, second))
    )
    assert x0 @ x0 / 8 - f1 - total / 2 == pytest.approx(np.sum((x0 - 2 * g0 - 2 * g1) ** 2) / 8)


@pytest.mark.parametrize(
    ("name", "values", "words"),
    [
        ("schur_complement", {"p": 0.0}, "a half-line"),
        ("schur_complement", {"p": -1.0}, "never semidefinite"),
        ("slater", {"exponent": -4.0}, "is -0.01, and the multiplier Z₂₂ is 50"),
        ("s_lemma", {"lam": 1.5}, "is -2. This λ proves the bound -2."),
        ("s_lemma", {"lam": 1.0}, "proves nothing"),
        ("s_lemma", {"lam": 1.0, "g": 0.0}, "proves the bound -1."),
        ("two_bad_functions", {"h": 1.5, "N": 1}, "0.1250 on the slope, and 0.1250"),
    ],
)
def test_a_widget_says_what_the_text_claims(name, values, words):
    assert words in caption(name, **values)


def run_last_part(tools):
    """Run the cells of part 9, with the data that the earlier parts leave."""
    cells = LESSON.notebook["cells"]
    start = next(k for k, cell in enumerate(cells) if cell["source"].startswith("## 9."))
    names = {"tools": tools, "Q": np.diag([-1.0, 2.0]), "g": np.array([0.6, 3.2])}
    exec("import sdco, numpy as np", names)
    exec("B, r = tools.stack_loss(); G, fixed = tools.stress_test()", names)
    for cell in cells[start:]:
        if cell["cell_type"] == "code":
            exec(cell["source"], names)


def test_the_last_part_goes_on_without_cvxpy(tools, monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "cvxpy", None)
    run_last_part(tools)
    assert "CVXPY is not installed" in capsys.readouterr().out


def test_the_last_part_finds_the_same_values_without_my_sdco(tools, monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "my_sdco", None)
    run_last_part(tools)
    first, *lines = capsys.readouterr().out.splitlines()
    assert "sdco.solve stands in" in first
    values = [float(line.split()[-2]) for line in lines if line.endswith("optimal")]
    wanted = [4.74362, 42.08116, 0.11771, 0.04952, -4.92, 2.13421, 5**0.5, 1 / 8]
    assert_allclose(values, wanted, atol=1e-5)


def test_the_last_part_gives_every_model_to_my_sdco(tools, monkeypatch, capsys):
    solve = Mock(wraps=sdco.solve)
    monkeypatch.setitem(sys.modules, "my_sdco", SimpleNamespace(solve=solve))
    run_last_part(tools)
    assert capsys.readouterr().out.count(" optimal\n") == 8 <= solve.call_count
