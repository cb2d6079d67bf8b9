"""Checks of project 4: successive linearization."""

from collections.abc import Iterator

import numpy as np
from numpy.random import Generator

from sdco.core.arrays import Array
from sdco.course import project4 as worked
from sdco.course.checking import expect
from sdco.course.checking.expect import Mistake, array, require, same
from sdco.course.checking.registry import Answer, exercise
from sdco.course.random_problems import low_rank_matrix, symmetric_matrix


def _linearizations(rng: Generator) -> Iterator[tuple[Array, Array, Array, Array]]:
    """X, df, g and dg, with both violated and slack constraints."""
    for n, m in ((2, 2), (3, 3), (4, 1)):
        df, *dg = (symmetric_matrix(rng, n) for _ in range(m + 1))
        g = ((-1.0) ** np.arange(m) * rng.uniform(1, 3, m)).round(1)
        yield low_rank_matrix(rng, n, n - 1), df, g, np.array(dg)


@exercise("P4.1", worked.penalty)
def _penalty(answer: Answer, rng: Generator) -> None:
    for _, _, g, _ in _linearizations(rng):
        slips = {
            "A constraint that holds costs nothing.": 2 + 5 * np.abs(g).sum(),
            "A slack constraint must not make up for a violated one.": 2 + 5 * max(g.sum(), 0),
        }
        claim = "p should be f + α Σ max(0, g_i)"
        same(expect.number(answer(2.0, g, 5.0)), worked.penalty(2.0, g, 5.0), claim, slips)


@exercise("P4.2", worked.model)
def _model(answer: Answer, rng: Generator) -> None:
    for X, df, g, dg in _linearizations(rng):
        D = symmetric_matrix(rng, len(X))
        slips = {
            "The constraints have to be linearized too.": worked.model(2.0, df, g, 0 * dg, 5.0, D),
            "The term <df, D> is missing.": worked.model(2.0, 0 * df, g, dg, 5.0, D),
        }
        found, wanted = (
            expect.number(answer(2.0, df, g, dg, 5.0, D)),
            worked.model(2.0, df, g, dg, 5.0, D),
        )
        same(found, wanted, "Φ should be the penalty of the linearized f and g", slips)


@exercise("P4.3", worked.best_step)
def _best_step(answer: Answer, rng: Generator) -> None:
    for (X, df, g, dg), c, alpha in zip(_linearizations(rng), (0.5, 2.0, 1.0), (0.3, 5.0, 0.1)):
        try:
            D = array(answer(X, df, g, dg, c, alpha), X.shape, "D")
        except Mistake as mistake:
            if "feasible" not in str(mistake):
                raise
            signs = "b is minus the cost, and row k of A is slack(0) - slack(e_k)"
            raise Mistake(f"{mistake} Check the signs: {signs}.") from None
        same(D, D.T, "D should be symmetric")
        lowest = np.linalg.eigvalsh(X + D)[0]
        require(lowest > -1e-6, f"X + D should be positive semidefinite, but has {lowest:.3g}.")
        wanted = worked.best_step(X, df, g, dg, c, alpha)
        slips = {
            "Return the step D, not X + D.": X + wanted,
            "The leash is c/2 times tr T.": worked.best_step(X, df, g, dg, 2 * c, alpha),
            "The constraints have no effect.": worked.best_step(X, df, 0 * g - 1, 0 * dg, c, alpha),
        }
        cause = "the solver maximizes b·y, so b is minus the cost."
        same(D, wanted, "D should minimize c/2 ‖D‖² + Φ", slips, tol=2e-3, otherwise=cause)


@exercise("P4.4", worked.next_weight)
def _next_weight(answer: Answer, rng: Generator) -> None:
    for c in (round(rng.uniform(0.1, 0.4), 2), 0.0012, 8.0):
        for ratio in (0.9, 0.4, 0.05, -3.0, 0.1, 0.75):
            cause = "the limits apply after an accepted step, and not after a rejected one."
            if ratio in (0.1, 0.75):
                cause = "a ratio that equals a threshold counts as above it."
            found, wanted = expect.number(answer(c, ratio)), worked.next_weight(c, ratio)
            same(found, wanted, f"At the ratio {ratio:g}, c should follow step 4", otherwise=cause)


@exercise("P4.5", worked.kkt_residuals)
def _kkt_residuals(answer: Answer, rng: Generator) -> None:
    causes = {
        "feasibility": "only a positive g_i is a violation.",
        "stationarity": "U includes the constraints, and the norm is that of all the entries.",
        "complementarity": "take the absolute value of each λ_i g_i.",
    }
    for X, df, g, dg in _linearizations(rng):
        for values in (g, -np.abs(g)):
            arguments = X, df, values, dg, rng.uniform(1, 2, len(g)).round(1)
            found, wanted = (
                expect.parts(answer(*arguments), *causes),
                worked.kkt_residuals(*arguments),
            )
            for (name, cause), got, right in zip(causes.items(), found, wanted):
                same(
                    expect.number(got, name),
                    right,
                    f"The {name} should be as defined",
                    otherwise=cause,
                )
