import numpy as np
import pytest
from scipy.optimize import linprog

from sdco.course import check, failing_input, session1, use
from sdco.course.checking.registry import exercises
from sdco.course.checking.verdicts import first_input, judge
from tests.course.answers import WRONG
from tests.course.trial import IN_ROOMS, TASKS, answer, other_answers, verdict

NO_STEP = """    values, vectors = np.linalg.eigh(X)
    if guess is None and values[-2] <= 1e-5:
        return np.sqrt(values[-1]) * vectors[:, -1] * np.sign(vectors[-1, -1]), []
"""


@pytest.mark.parametrize("id", IN_ROOMS)
def test_the_worked_answer_and_the_packages_pass_on_other_seeds(id):
    exercise = exercises()[id]
    assert verdict(id, answer(id), seed=1).message == ""
    found = judge(exercise, lambda arguments: exercise.reference(*arguments), 2)
    assert (found.outcome == "passed") == (id != "4.4")  # the package's big M has its own schedule


@pytest.mark.parametrize(
    ("id", "old", "new", "words"),
    [
        pytest.param(id, *wrong, marks=[pytest.mark.long] * (k > 0 or id > "4"))
        for id in WRONG
        for k, wrong in enumerate(WRONG[id])
    ],
)
def test_a_wrong_answer_fails_with_help(id, old, new, words):
    worked = TASKS[id][1].answer
    assert old in worked
    found = verdict(id, answer(id, worked.replace(old, new)))
    assert (found.outcome, words in found.message) == ("failed", True), found.message
    assert found.example


def test_every_exercise_has_two_wrong_answers():
    assert [id for id in IN_ROOMS if len(WRONG.get(id, ())) < 2] == []


@pytest.mark.parametrize("id", IN_ROOMS)
@pytest.mark.long
def test_another_right_method_passes(id):
    assert other_answers(id)
    for function in other_answers(id):
        found = verdict(id, function)
        assert (found.outcome, found.message) == ("passed", "")


@pytest.mark.parametrize("id", IN_ROOMS)
@pytest.mark.long
def test_the_packages_version_and_nonsense_earn_nothing(id):
    assert "hands the work to the package" in verdict(id, exercises()[id].reference).message
    for value in (None, 0.5, "yes", np.zeros(3), (1, 2, 3), [[], []], np.nan):
        found = verdict(id, lambda *_, value=value: value)
        assert found.outcome == "failed"
        assert "could not go on" not in found.message, value


def test_detours_through_the_package_are_seen_but_earlier_exercises_are_allowed():
    from sdco.core.algebra import Element

    for function in (
        lambda K, x: Element(K, x).min_eigenvalue(),
        lambda K, x: next(map(session1.min_eigenvalue, [K], [x])),
    ):
        assert "hands the work" in verdict("1.2", function).message

    def with_product(K, A, left, right):
        return A @ np.transpose([session1.product(K, left, a, right) for a in A])

    assert verdict("1.6", with_product).outcome == "passed"


@pytest.mark.parametrize(
    ("id", "old", "new"),
    [
        ("1.12", "(x @ s) / K.degree", "duality_measure(K, z)"),
        ("2.12", "x.reshape(n, n))", "x.reshape(n, n))[:, :5].tolist()"),
        ("3.8", "product(K, xi, si, xi)", "symmetric(K, inverse(K, product(K, x, s, x)))"),
        ("3.11", "1e-5 * np.trace(C) / problem[3].degree", "1e-8"),
        ("4.16", '!= "optimal"', '== "dual_infeasible"'),
        ("4.11", "1e-10", "1e-12"),
        ("4.11", "1e-10", "1e-9"),
        ("5.12", "np.dot(b, y)", "c @ x"),
        ("P2.8", "    for weight in weights:", NO_STEP + "    for weight in weights:"),
        ("P4.7", "E[i, j] = E[j, i] = 1 if i == j else 0.5", "E[i, j] = 1"),
    ],
)
def test_what_a_statement_allows_passes(id, old, new):
    worked, helper = TASKS[id][1].answer, "from sdco.course.session2 import duality_measure"
    assert old in worked
    assert verdict(id, answer(id, worked.replace(old, new), helper)).message == ""


@pytest.mark.long
def test_a_loop_that_halves_its_steps_passes_whatever_is_drawn():
    halving = other_answers("1.12")[-1]
    assert [verdict("1.12", halving, seed).message for seed in range(12)] == [""] * 12


def test_a_call_of_a_later_answer_names_its_exercise():
    found = verdict("1.2", lambda K, x: session1.inverse(K, x))
    assert "`inverse`, which is the answer to exercise 1.3 and comes later" in found.message


def test_a_general_pointer_gives_way_to_a_recognised_mistake():
    tripled = verdict("1.3", lambda K, x: 3 * K.join(map(np.linalg.inv, K.blocks(x))))
    assert tripled.message.endswith("All entries are 3 times what they should be.")
    negated = verdict("3.11", answer("3.11", TASKS["3.11"][1].answer.replace("n u", "n -u")))
    assert negated.message.endswith("That is -u.") and "times" not in negated.message


def test_the_failing_input_is_not_one_that_only_explains_the_failure():
    source = TASKS["2.12"][1].answer.replace("y.sum()) / 4", "y.sum()) / 4 / W.max()")
    found = verdict("2.12", answer("2.12", source))
    assert "when W is doubled" in found.message
    assert np.array_equal(found.arguments, first_input(exercises()["2.12"]))


def test_a_librarys_solver_is_not_the_students_own():
    def by_highs(nutrients, needs):
        found = linprog(np.ones(nutrients.shape[1]), -nutrients, -needs)
        return found.x, -found.ineqlin.marginals

    assert "hands the work to a library's `linprog`" in verdict("1.13", by_highs).message


def test_changing_an_argument_is_named():
    def in_place(K, x):
        for block in K.blocks(x):
            block[...] = np.linalg.inv(block)
        return x

    assert "changes its arguments" in verdict("1.3", in_place).message


def test_check_shows_in_a_notebook_but_raises_under_nbval(monkeypatch, capsys):
    def to_do(K, x):
        raise NotImplementedError

    check("1.3", to_do)
    assert "still to do" in capsys.readouterr().out
    monkeypatch.setenv("PYTEST_CURRENT_TEST", "a/1_directions.ipynb::Cell 0 (setup)")
    with pytest.raises(AssertionError, match="still to do"):
        check("1.3", to_do)


def test_use_follows_the_last_verdict(capsys):
    right = answer("1.3")
    assert use("1.3") is session1.inverse
    check("1.3", right)
    assert use("1.3") is right
    check("1.3", lambda K, x: x)
    assert use("1.3") is session1.inverse
    said = [line for line in capsys.readouterr().out.splitlines() if line.startswith("Running")]
    assert ["your inverse" in line for line in said] == [False, True, False]
    K, x = failing_input("1.3")
    assert x.shape == (K.size,)


@pytest.mark.parametrize(
    ("arguments", "words"), [((1.4, abs), "in quotes"), (("1.4", 3), "itself")]
)
def test_a_mistyped_check(arguments, words):
    with pytest.raises(ValueError, match=words):
        check(*arguments)


def test_an_endless_loop_ends_with_a_message():
    endless = answer("3.5", TASKS["3.5"][1].answer.replace("alpha /= 2", "alpha / 2"))
    found = verdict("3.5", endless, seconds=0.2)
    assert "a loop that never ends" in found.message
