"""Problems in disguise that once got a false verdict. They are data, so that a change in NumPy's
generator cannot swap them for others."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import sdco
from tests.disguises import Known, trial_of

PINNED = json.loads(Path(__file__).with_name("pinned.json").read_text(encoding="utf-8"))
# Each of these is within 1e-7 of its terms from a problem with another verdict, and the solver does
# not always tell which of the two it has. They are reported as expected failures, not as passes.
UNDECIDED = {"10632", "10923", "20478", "31774", "51615", "411139", "500647", "811443"}
UNDECIDED |= {"3201123", "3309419", "3315203", "3328811", "3409387"}
# This contradiction is 1e-11 of the data, which is the size of the rounding in the iterates. With
# the rows in another order, or on another processor, it can go unseen.
WITHIN_ROUNDING = {"500647"}


def known(case):
    data = (np.array(case[name], float) for name in "Abc")
    K = sdco.Cone(case["s"], case["l"], case["f"])
    return Known(*data, K, case["status"], case["value"], case["unit"])


@pytest.mark.parametrize("case", PINNED, ids=lambda case: case["name"])
def test_the_verdict_is_the_right_one(case):
    verdict = trial_of(known(case), case["padded"])
    if case["name"] in {"undecided": UNDECIDED, "false": WITHIN_ROUNDING}.get(verdict, ()):
        pytest.xfail(f"{verdict}: {case['kind']}")
    assert verdict == "right"


@pytest.mark.long
@pytest.mark.parametrize("name", ["411139", "811443"])
def test_a_visible_contradiction_is_not_solved_in_any_order_of_the_rows(name):
    """Another order changes the rounding, as another processor does."""
    problem = known(next(case for case in PINNED if case["name"] == name))
    for seed in range(20):
        order = np.random.default_rng(seed).permutation(len(problem.b))
        assert trial_of(replace(problem, A=problem.A[order], b=problem.b[order])) != "false"


def test_sqp_does_not_certify_a_point_beside_a_small_contradiction():
    problem = known(next(case for case in PINNED if case["name"] == "30079"))
    result = sdco.solve_low_rank(*problem.problem)
    assert result.status == problem.status
