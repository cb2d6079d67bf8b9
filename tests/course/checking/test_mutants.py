"""No check is passed by luck. `python -m tests.benchmarks.seeds` repeats this on twenty seeds."""

import pytest

from tests.course.answers import SAME
from tests.course.mutants import mutant_verdict, mutants
from tests.course.trial import IN_ROOMS

pytestmark = [pytest.mark.long, pytest.mark.parametrize("id", IN_ROOMS)]


def test_a_mutant_passes_only_if_it_is_known_to_be_right(id, monkeypatch):
    monkeypatch.setattr("sdco.course.checking.verdicts._explains", lambda *_: False)  # for speed
    passed, right = set(), SAME.get(id, {})
    for label, source in mutants(id).items():
        patience = {"seconds": 600} if label in right else {}
        if mutant_verdict(id, source, **patience).outcome == "passed":
            passed.add(label)
    assert passed == set(right)
    assert all(right.values())
