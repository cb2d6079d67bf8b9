"""No check is passed or failed by luck."""

import pytest

from sdco.course.checking.registry import exercises
from tests.course.answers import SAME, WRONG
from tests.course.mutants import mutant_verdict, mutants
from tests.course.trial import TASKS, answer, other_answers, verdict

pytestmark = [pytest.mark.long, pytest.mark.parametrize("id", exercises())]


def test_a_mutant_passes_only_if_it_is_known_to_be_right(id, monkeypatch):
    monkeypatch.setattr("sdco.course.checking.verdicts._explains", lambda *_: False)  # for speed
    passed, right = set(), SAME.get(id, {})
    for label, source in mutants(id).items():
        patience = {"seconds": 600} if label in right else {}
        if mutant_verdict(id, source, **patience).outcome == "passed":
            passed.add(label)
    assert passed == set(right)
    assert all(right.values())


def test_verdicts_and_advice_are_the_same_on_another_seed(id):
    """`python -m tests.benchmarks.seeds` tries twenty, and the mutants too."""
    for function in other_answers(id):
        assert verdict(id, function, 3).message == ""
    for old, new, words in WRONG[id]:
        found = verdict(id, answer(id, TASKS[id][1].answer.replace(old, new)), 3)
        assert (found.outcome, words in found.message) == ("failed", True), found.message
