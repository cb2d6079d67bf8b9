"""Verdicts on problems in disguise: python -m tests.benchmarks.verdicts [COUNT [WORD ...]]

COUNT conic problems go to each conic solver, and a tenth as many to each of the others. Words
choose rows by their names. The seeds are beyond those of the tests.
"""

import sys
from collections import Counter
from functools import partial

from tests import disguises
from tests.applications import known_polynomials
from tests.benchmarks.linear import highs
from tests.benchmarks.tables import header, row
from tests.research import feeders, known_nonlinear, known_uzawa, quadratic_kinds

FIRST = 9_000_000  # seed


def by_highs(seed):
    known, _ = disguises.disguised(seed)
    return known.judge(*highs(*known.problem))


def by_clarabel(seed):
    try:
        return disguises.cvxpy_trial(seed, "CLARABEL")
    except BaseException as error:
        if type(error).__name__ != "PanicException":  # from Rust, with no class to import
            raise
        return "undecided"


def rows(count):
    linear, matrix = range(FIRST, FIRST + count, 2), range(FIRST + 1, FIRST + count, 2)
    few = range(FIRST, FIRST + count // 10)
    yield "Linear", "`solve`", disguises.trial, linear
    yield "Linear", "HiGHS", by_highs, linear
    yield "Linear", "Clarabel", by_clarabel, linear
    yield "Semidefinite", "`solve`", disguises.trial, matrix
    yield "Semidefinite", "Clarabel", by_clarabel, matrix
    yield "Beside a large block", "`solve`", partial(disguises.trial, large=True), matrix
    yield "Both", "`cvxpy_solver`", disguises.cvxpy_trial, few
    yield "Both", "`solve_low_rank`", disguises.low_rank_trial, few
    yield "Quadratic", "`solve_qcqo`", quadratic_kinds.trial, few
    yield "Feeders", "`solve_opf`", feeders.trial, few
    yield "Polynomials", "`minimize_polynomial`", known_polynomials.trial, few
    yield "Nonlinear", "`solve_nonlinear`", known_nonlinear.trial, few
    yield "Strongly convex", "`solve_uzawa`", known_uzawa.trial, few


def main(count="2000", *words):
    header("Problems", "Solver", "Count", "Right", "Undecided", "False")
    for kind, solver, trial, seeds in rows(int(count)):
        if words and not any(word in f"{kind} {solver}" for word in words):
            continue
        verdicts = {seed: trial(seed) for seed in seeds}
        tally = Counter(verdicts.values())
        shares = (f"{tally[name] / len(seeds):.1%}" for name in ("right", "undecided"))
        row(kind, solver, len(seeds), *shares, tally["false"])
        if solver.startswith("`") and tally["false"]:
            print("False, by seed:", *(seed for seed in seeds if verdicts[seed] == "false"))


if __name__ == "__main__":
    main(*sys.argv[1:])
