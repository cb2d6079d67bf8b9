"""The primer's checks, and the numbers that its text states."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from sdco.course import lesson_file
from sdco.course.checking.registry import exercises
from sdco.course.lessons import course
from sdco.course.session1 import stigler_table
from sdco.workbook.trying import try_lesson
from tests.course.trial import answer, caption, changed_answer, verdict

(LESSON,) = course().select(["0"])

# The exercise, text of its worked answer, what a student writes instead, and words of the advice.
WRONG = [
    ("0.1", "P.T @ X @ P", "P * X * P", "the draft's result"),
    ("0.1", "P.T @ X @ P", "P.T * X * P", "The transpose is right"),
    ("0.1", "P.T @ X", "p.T.reshape(n, n) @ X", "does nothing to a flat vector"),
    ("0.1", "P.T @ X @ P", "P @ X @ P.T", "belongs on the left"),
    ("0.1", ".ravel()", "", "Flatten it"),
    ("0.2", "V[:, 0]", "V[0]", "a row of the V"),
    ("0.2", "V[:, 0]", "V[:, -1]", "its eigenvalue is positive"),
    ("0.2", "V[:, 0]", "V", "should have the shape"),
    ("0.2", "V[:, 0]", "0 * V[0]", "u is zero"),
    ("0.2", "V[:, 0]", "np.eye(len(X))[np.diag(X).argmin()]", "should be negative"),
    ("0.3", "[s, x]", "[x, s]", "You have the reverse"),
    ("0.3", "1 - (x - s)", "0", "dx = ds"),
    ("0.3", "x + dx, s + ds", "dx, ds", "Return the point"),
    ("0.3", "x + dx, s + ds", "x - dx, s - ds", "wrong sign"),
    ("0.4", "b - A @ x", "A @ x - b", "uphill"),
    ("0.4", "x / s", "1 / s**2", "factor mu"),
    ("0.4", "np.diag(x / s)", "np.diag(x)", "weights mu / s"),
    ("0.4", "return ", "return y + ", "Return the direction"),
    ("0.4", "A @ np.diag(x / s) @ A.T", "np.eye(len(b))", "also needs the Hessian"),
    ("0.4", "c - A.T @ y", "c + A.T @ y", "should solve Newton's equations"),
    ("0.5", "s.min() <= 0", "False", "a slack is not positive"),
    ("0.5", "> f(y)", "== np.inf", "f has risen"),
    ("0.5", "alpha = 1.0", "alpha = 0.5", "should be the first"),
    ("0.5", "return alpha", "return 0", "one of 1, 1/2"),
]


def by_indices(p, x, n):
    P = p.reshape(n, n)
    return np.einsum("ki,kl,lj", P, x.reshape(n, n), P).ravel().tolist()


def by_inverse_iteration(X):
    return 7 * np.linalg.matrix_power(np.linalg.inv(X), 5) @ np.ones(len(X))


def by_substitution(x, s, mu):
    new_s = (mu + x * s - s) / (x + s)
    return [new_s + 1, new_s]


def by_least_squares(A, b, c, y, mu):
    B = (A / (c - A.T @ y)).T
    return np.linalg.lstsq(B, np.linalg.lstsq(B.T, b / mu)[0] - 1)[0]


def by_ratios(A, b, c, y, d, mu):
    rates = A.T @ d / (c - A.T @ y)
    trials = (t for t in 0.5 ** np.arange(60) if t * rates.max() < 1)
    return next(t for t in trials if t * b @ d + mu * np.log1p(-t * rates).sum() >= 0)


OTHER = {
    "0.1": by_indices,
    "0.2": by_inverse_iteration,
    "0.3": by_substitution,
    "0.4": by_least_squares,
    "0.5": by_ratios,
}


@pytest.fixture(autouse=True)
def primer():
    return lesson_file("0")


def test_it_is_ungraded_and_has_nothing_to_warn_its_author_of():
    assert [(task.points, task.written) for task in LESSON.tasks] == [(0, False)] * 5
    try_lesson(LESSON)


@pytest.mark.filterwarnings("ignore:invalid value encountered in log")
@pytest.mark.parametrize(("id", "old", "new", "advice"), WRONG)
def test_a_wrong_answer_gets_its_advice(id, old, new, advice):
    wrong = changed_answer(id, old, new)
    for seed in range(3):
        assert advice in verdict(id, wrong, seed).message


@pytest.mark.parametrize("id", OTHER)
def test_right_answers_pass_by_any_method(id):
    for seed in range(20):
        for function in (answer(id), OTHER[id]):
            exercises()[id].check(function, np.random.default_rng(seed))


def test_the_self_test_names_the_parts_to_read(primer):
    right = dict(enumerate("bccababc", start=1))
    assert primer.reading_plan(right).count("You can skip") == 4
    assert primer.reading_plan({}).count("Read part") == 4
    plan = primer.reading_plan(right | {1: " B", 4: "?", 7: "a"})
    assert [line for line in plan.splitlines() if line.startswith("Read")] == [
        "Read part 2, semidefinite matrices (question 4).",
        "Read part 4, Newton's method (question 7).",
    ]
    assert "question 7 should be" in primer.reading_plan(right | {7: 1.5})
    assert "no question 9" in primer.reading_plan({9: "a"})


def test_the_foods_are_those_of_session_1(primer):
    foods, _, nutrients, needs = stigler_table()
    table = nutrients[[0, 2]][:, [foods.index(food) for food in primer.FOODS]]
    A = primer.diet()[0]
    assert_allclose(A, table / needs[[0, 2], None] / 100)
    assert_allclose(100 * A, [[14.9, 8.4, 9.0, 2.5], [2.5, 6.4, 14.3, 20.5]], atol=0.0501)
    assert np.linalg.solve(A[:, [0, 3]], [1, 1]).sum() == pytest.approx(10.17, abs=0.005)


def test_the_diet_agrees_with_clarabel_for_every_position_of_the_slider(primer):
    cp = pytest.importorskip("cvxpy")
    A, b, c = primer.diet()
    x = cp.Variable(4, nonneg=True)
    best = cp.Problem(cp.Minimize(c @ x), [A @ x == b]).solve(solver="CLARABEL")
    assert_allclose([best, *x.value], [9.31, 2.78, 0, 6.53, 0], atol=0.005)
    steps = {}
    for count in range(2, 31):
        mus = np.geomspace(1, 1e-3, count)
        points, _ = primer.diet_iterates(answer("0.4"), answer("0.5"), mus)
        assert (points @ A < c).all() and best - 0.004 < b @ points[-1] < best
        assert_allclose(1e-3 / (c - points[-1] @ A), x.value, atol=0.01)
        steps[count] = len(points) - 1
    assert steps[2] == 16 and steps[30] == pytest.approx(120, abs=5)


def test_the_central_path_agrees_with_clarabel(primer):
    cp = pytest.importorskip("cvxpy")
    A, b, c = program = primer.triangle()
    y, mus = cp.Variable(2), np.array([6, 3, 0.05])
    for mu, point in zip(mus, primer.central_path(program, mus)):
        cp.Problem(cp.Maximize(b @ y + mu * cp.sum(cp.log(c - A.T @ y)))).solve(solver="CLARABEL")
        assert_allclose(point, y.value, atol=1e-3)


@pytest.mark.parametrize(
    ("mu", "direction", "alpha", "value"),
    [(3, [7 / 9, -2 / 9], 1, -0.30), (1, [7 / 3, -2 / 3], 1 / 4, -1.79)],
)
def test_the_barrier_steps_by_hand(primer, mu, direction, alpha, value):
    program, y = primer.triangle(), np.zeros(2)
    d = answer("0.4")(*program, y, mu)
    assert_allclose(d, direction)
    assert answer("0.5")(*program, y, d, mu) == alpha
    assert primer.barrier(program, alpha * d, mu) == pytest.approx(value, abs=0.005)


def test_newtons_method_does_what_the_text_says(primer):
    assert_allclose(answer("0.3")(1, 1, 6), [4, 3])
    for start in np.arange(1, 31) / 10:
        full, searched = (primer.newton_iterates(start, search) for search in (False, True))
        assert_allclose(1 - full[1:], (1 - full[:-1]) ** 2, atol=1e-14)
        assert (full[-1] <= 0) == (start >= 2)
        assert searched.min() > 0 and abs(searched[-1] - 1) < 0.01


@pytest.mark.parametrize(
    ("name", "values", "words"),
    [
        ("primer_quadratic_form", {"t": -1}, "is positive definite"),
        ("primer_quadratic_form", {"t": 2}, "0.00 and 5.00, so X is positive semidefinite"),
        ("primer_quadratic_form", {"t": 3}, "not positive semidefinite"),
        ("primer_chords", {"function": "two valleys"}, "stays below"),
        ("primer_chords", {"function": "two valleys", "p": 3, "q": 1}, "not convex"),
        ("primer_chords", {"function": "|t − 2|", "q": 1.5}, "not strictly convex"),
        ("primer_chords", {"p": 1, "q": 1}, "the same point"),
        ("primer_newton", {"start": 2}, "not defined"),
        ("primer_barrier", {}, "(0.50, 0.00) and x = (6.00, 3.00, 2.00)"),
    ],
)
def test_the_captions(name, values, words):
    assert words in caption(name, **values)
