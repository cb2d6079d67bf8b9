"""The tests' own judge stays as it is, and objects where it should."""

import hashlib
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from sdco import Cone
from tests import judge

DIGEST = "5f66f430cb86b6879269a3cfce287c489db24ad81ed2eb907a81484847cec7dc"


def test_the_judge_is_frozen():
    text = Path(judge.__file__).read_text(encoding="utf-8")
    assert hashlib.sha256(text.encode()).hexdigest() == DIGEST


@pytest.mark.parametrize(
    ("x", "y", "holds"),
    [
        ([1e-6, 0, 1e9], [1, 0], True),
        ([1.000001e-6, 0, 1e9], [1, 0], False),  # tiny beside the other row, but not beside its own
        ([2e-6, -1e-6, 1e9], [1, 0], False),
        ([1e-6, 0, 1e9], [1.00001, 0], False),
    ],
)
def test_a_solution_must_meet_each_constraint(x, y, holds):
    problem = np.array([[1, 1, 0], [0, 0, 1]]), np.array([1e-6, 1e9]), np.arange(1, 4), Cone(l=3)
    result = SimpleNamespace(status="optimal", x=np.array(x), y=np.array(y))
    assert judge.holds(problem, result) == holds


@pytest.mark.parametrize(("corner", "holds"), [(1, True), (1 - 1e-9, False)])
def test_a_certificate_must_lie_in_the_cone(corner, holds):
    problem = np.array([[1, 1, 1, corner]]), -np.ones(1), np.zeros(4), Cone([2])
    result = SimpleNamespace(status="primal_infeasible", x=np.zeros(4), y=-np.ones(1))
    assert judge.holds(problem, result) == holds


def test_a_value_needs_six_digits_and_a_status_must_be_the_true_one():
    assert judge.verdict("optimal", 3.000002, "optimal", 3, 1) == "right"
    assert judge.verdict("optimal", 3.000004, "optimal", 3, 1) == "false"
    assert judge.verdict("optimal", 3, "primal_infeasible", np.inf, 1) == "false"
    assert judge.verdict("inaccurate", 3, "optimal", 3, 1) == "undecided"
