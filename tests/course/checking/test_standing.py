"""What `check`, `use` and `failing_input` make of a notebook as it changes."""

import ast
import re

import numpy as np
import pytest

from sdco.course import session3
from sdco.course.checking.expect import same
from sdco.course.checking.registry import Exercise, exercises
from sdco.course.checking.verdicts import judge
from sdco.course.lessons import lessons
from tests.course.trial import TASKS, answer, verdict

WRONG_SIGN = TASKS["3.1"][1].answer.replace("-np.log", "np.log")


@pytest.fixture
def run(capsys):
    """Runs cells in session 3, after its worked answers, and returns what they showed."""
    namespace = answer("3.1").__globals__

    def run(*cells):
        for source in cells:
            exec(source, namespace)
        return capsys.readouterr().out

    run.namespace = namespace
    return run


def test_one_wrong_answer_is_blamed_alone_and_named(run):
    assert "3.1 is not right" in run(WRONG_SIGN, 'check("3.1", barrier)')
    wrong = run.namespace["barrier"]
    for id in ("3.2", "3.5", "3.6", "3.7"):
        said = run(f'check("{id}", {exercises()[id].name})')
        assert f"Exercise {id} passed. {TASKS[id][1].points:g} point" in said
        assert "the course's `barrier` (exercise 3.1) in the place of yours" in said
    assert "Judged" not in run('check("3.3", merit_gradient)')
    assert run.namespace["barrier"] is wrong
    assert "your merit" in run('phi = use("3.2")')
    K, z = run.namespace["Cone"](l=1), (np.array([2.0]), np.zeros(1), np.array([3.0]))
    assert run.namespace["phi"](K, z, 1.0) == pytest.approx(6 - np.log(6))


@pytest.mark.parametrize("earlier", [WRONG_SIGN, "del barrier", "barrier = 3"])
def test_an_earlier_answer_need_not_have_been_checked(run, earlier):
    said = run(earlier, 'check("3.2", merit)')
    assert re.search(r"3\.2 passed.*\n.*`barrier`", said)
    assert "Exercise 3.1" not in said


def test_a_wrong_answer_is_still_wrong_behind_a_stand_in(run):
    mine = TASKS["3.2"][1].answer.replace("mu * (", "(")
    assert "3.2 is not right" in run(WRONG_SIGN, mine, 'check("3.2", merit)')


def test_a_right_answer_does_not_pay_for_an_earlier_ones_quirk(run):
    quirk = "plain = barrier\ndef barrier(K, x):\n return np.array([plain(K, x)])"
    mine = TASKS["3.2"][1].answer.replace(
        "mu * (barrier(K, x) +", "mu * (round(barrier(K, x), 14) +"
    )
    assert "3.1 passed" in run(quirk, 'check("3.1", barrier)')
    said = run(mine, 'check("3.2", merit)')
    assert "3.2 passed" in said
    assert "`barrier` (exercise 3.1) in the place of yours, with which it fails." in said


def test_use_runs_the_function_as_it_is_defined_now(run):
    run('check("3.1", barrier)', TASKS["3.1"][1].answer)
    assert "your barrier" in run('now = use("3.1")')
    assert run.namespace["now"] is run.namespace["barrier"]
    assert "yours fails check 3.1" in run(WRONG_SIGN, 'now = use("3.1")')
    assert run.namespace["now"] is session3.barrier


def test_an_unchanged_answer_is_not_judged_again(run):
    counting = "def barrier(K, x):\n global calls\n calls += 1\n return plain(K, x)"
    run("calls, plain = 0, barrier", counting, 'check("3.1", barrier)')
    run("before = calls", 'use("3.1"), use("3.1")')
    assert run.namespace["calls"] == run.namespace["before"] > 0


def test_prints_follow_the_verdict_and_are_cut_short(run):
    said = run("def barrier(K, x):\n print('x' * 10**5)\n return 0", 'check("3.1", barrier)')
    assert said.startswith("✗")
    assert said.rstrip().endswith("x\n[and more]")
    assert len(said) < 4000


@pytest.mark.parametrize("lesson", lessons(), ids=lambda lesson: lesson.key)
def test_the_line_to_paste_runs_and_overwrites_nothing(lesson, capsys):
    cells = [cell["source"] for cell in lesson.notebook["cells"] if cell["cell_type"] == "code"]
    used = {getattr(node, "id", "") for node in ast.walk(ast.parse("\n".join(cells)))}
    for id in (task.id for task in lesson.tasks if not task.written):
        namespace = answer(id).__globals__ | {"seen": []}
        before = set(namespace)
        exec(f"mine = lambda *a: seen.append(a)\ncheck('{id}', mine)", namespace)
        exec(capsys.readouterr().out.splitlines()[-1], namespace)
        assert repr(namespace["seen"][-1]) == repr(namespace["seen"][-2])
        assert not (set(namespace) - before - {"mine"}) & used


@pytest.mark.parametrize(
    "loop",
    [
        "while True: pass",
        "while True:\n  try:\n   np.linalg.cholesky(-np.eye(2))\n  except:\n   continue",
        "while True:\n  try:\n   for _ in range(10**3): abs(1)\n  except:\n   pass",
    ],
)
def test_no_endless_loop_escapes_the_time_limit(loop):
    found = verdict("3.1", answer("3.1", f"def barrier(K, x):\n {loop}"), seconds=0.1)
    assert (found.overran, "a loop that never ends" in found.message) == (True, True)


def test_advice_that_fits_one_input_by_luck_is_not_given():
    def check(answer, rng):
        for n in (2, 3):
            same(answer(n), n + 1, "It should be n + 1", {"Doubled.": 2 * n, "Squared.": n * n})

    def message(function):
        return judge(
            Exercise("0.1", lambda n: n + 1, check), lambda given: function(*given), 0
        ).message

    assert message(lambda n: n * n) == "It should be n + 1, but I get 4 instead of 3. Squared."
    assert message(lambda n: n + 2) == "It should be n + 1, but I get 4 instead of 3."
