"""Checks of session 2: proximity, the two path-following algorithms and the matrix norm problem."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import pairwise

import numpy as np
from numpy.linalg import LinAlgError
from numpy.random import Generator

from sdco.applications.testcases import Data, Triple
from sdco.core.arrays import Array
from sdco.core.cone import Cone
from sdco.course import session2 as worked
from sdco.course.checking import expect
from sdco.course.checking.expect import CASES, require, same
from sdco.course.checking.registry import Answer, exercise
from sdco.course.random_problems import random_problem
from sdco.course.session1 import (
    advance,
    identity,
    inverse,
    nt_direction,
    nt_factor,
    product,
    symmetric,
)
from sdco.course.session2 import duality_measure

WRONG_DEGREE = "n_c is K.degree, the sum of the orders, and not the length of x."


def feasible_points(rng: Generator, delta: float) -> Iterator[tuple[Data, Triple]]:
    """A problem over each cone, with a strictly feasible point of about this proximity."""
    for K, m in CASES:
        yield random_problem(rng, K, m, delta * rng.uniform(0.8, 1), round(rng.uniform(2, 4), 1))


@exercise("2.1", worked.duality_measure)
def _duality_measure(answer: Answer, rng: Generator) -> None:
    for (*_, K), (x, y, s) in feasible_points(rng, 1.0):
        slips = {
            WRONG_DEGREE: x @ s / K.size,
            "That is the whole gap: divide it by n_c.": x @ s,
            "n_c is the sum of the orders, not the number of blocks.": x @ s / (len(K.s) + K.l),
        }
        found = expect.number(answer(K, (x, y, s)))
        same(found, x @ s / K.degree, "μ(z) should be <x, s> / n_c", slips)


@exercise("2.2", worked.proximity)
def _proximity(answer: Answer, rng: Generator) -> None:
    for (*_, K), z in (*feasible_points(rng, 0.3), *feasible_points(rng, 3.0)):
        delta, mu, xs = worked.proximity(K, z), duality_measure(K, z), product(K, z[0], z[2])
        squares = np.concatenate([np.linalg.eigvals(block).real for block in K.blocks(xs)])
        v = np.sqrt(squares / mu)
        slips = {
            "The factor 1/2 is missing.": 2 * delta,
            "That is the square of δ.": delta**2,
            "v has not been divided by the root of μ(z).": np.linalg.norm(
                squares**0.5 - squares**-0.5
            )
            / 2,
            "The eigenvalues of x s are those of v², not of v.": np.linalg.norm(
                squares / mu**0.5 - mu**0.5 / squares
            )
            / 2,
            "v is scaled by the root of μ, not by μ.": np.linalg.norm(v / mu**0.5 - mu**0.5 / v)
            / 2,
        }
        claim = "δ(z) should be ½ ‖μ^(1/2) v⁻¹ - μ^(-1/2) v‖"
        same(
            expect.number(answer(K, z)),
            delta,
            claim,
            slips,
            otherwise="`1 / sigma` also inverts the zeros off the diagonal.",
        )


@exercise("2.3", worked.corrector)
def _corrector(answer: Answer, rng: Generator) -> None:
    for problem, z in feasible_points(rng, 1 / 3):
        K, mu = problem[3], duality_measure(problem[3], z)
        found, d = expect.triple(answer(problem, z), K, len(z[1])), nt_direction(problem, z, mu)
        require(not expect.matches(found, d), "That is the direction d; return the point z + d.")
        aim = {"Your target is 0; the corrector aims at μ(z).": 0.0}
        same(duality_measure(K, found), mu, "The corrector should leave μ(z) as it is", aim)
        slips = {"You have not moved.": z, "y has to move too.": advance(z, (d[0], 0 * d[1], d[2]))}
        same(found, advance(z, d), "The result should be z plus the full NT step for μ(z)", slips)


@exercise("2.4", worked.predictor_step_size)
def _predictor_step_size(answer: Answer, rng: Generator) -> None:
    for problem, z in feasible_points(rng, 0.08):
        K, mu, d = problem[3], duality_measure(problem[3], z), nt_direction(problem, z, 0.0)
        alpha = worked.predictor_step_size(K, z, d)
        g, _ = nt_factor(K, z[0], z[2])
        term = (2 / alpha - 1) ** 2 - 1
        unscaled = 13 * np.linalg.norm(symmetric(K, product(K, d[0], d[2]))) / mu
        terms = {
            "A factor 2 is lost: sym(u) is (u + uᵀ) / 2.": 2 * term,
            "A factor 2 too many: `symmetric` halves the sum already.": term / 2,
            "dx ds has to be scaled by g before its norm is taken.": unscaled,
            "Take the symmetric part before the norm.": 13
            * np.linalg.norm(product(K, inverse(K, g), d[0], d[2], g))
            / mu,
            "The division by μ(z) is missing.": term * mu,
        }
        slips = {advice: 2 / (1 + np.sqrt(1 + value)) for advice, value in terms.items()}
        found = expect.number(answer(K, z, d))
        if min(found, alpha) < 0.999:  # capping here rather than in the loop is as good
            same(found, alpha, "α should be given by (2.8)", slips)


@exercise("2.5", worked.predictor_corrector)
def _predictor_corrector(answer: Answer, rng: Generator) -> None:
    for problem, z in feasible_points(rng, 1 / 3):
        for epsilon in (1e-2, 1e-7, 10.0):
            follows_the_path(problem, expect.run(answer(problem, z, epsilon), problem, z), epsilon)


def follows_the_path(problem: Data, points: list[Triple], epsilon: float) -> None:
    """Require the iterates of algorithm 2.2.1."""
    K = problem[3]
    for k, (z, found) in enumerate(pairwise(points), 1):
        mu = duality_measure(K, z)
        require(mu > epsilon, f"You go on after iterate {k - 1}, whose μ = {mu:.3g} <= epsilon.")
        expect.is_strictly_feasible(problem, found, f"Step {k} has left the cone.")
        centered = worked.corrector(problem, z)
        wanted, alpha = _predicted(problem, centered, 0.999)
        uncorrected = _predicted(problem, z, 0.999)[0]
        slips = {
            "List one point for each iteration, after its predictor.": centered,
            "The corrector is missing.": uncorrected,
        }
        with suppress(LinAlgError):
            slips["The corrector comes first."] = worked.corrector(problem, uncorrected)
        same(
            found, wanted, f"Iterate {k} should be one corrector and one predictor on", slips, 1e-5
        )
        require(
            duality_measure(K, found) > 0.9 * (1 - alpha) * mu,
            f"Step {k} is longer than 0.999: cap the step size (2.8).",
        )
    mu = duality_measure(K, points[-1])
    require(mu <= epsilon, f"You stop at μ = {mu:.3g}, above epsilon = {epsilon:g}.")


def _predicted(problem: Data, z: Triple, cap: float) -> tuple[Triple, float]:
    d = nt_direction(problem, z, 0.0)
    alpha = min(cap, worked.predictor_step_size(problem[3], z, d))
    return advance(z, d, alpha), alpha


@exercise("2.6", worked.large_step)
def _large_step(answer: Answer, rng: Generator) -> None:
    for problem, z in (*feasible_points(rng, 0.3), *feasible_points(rng, 0.3)):
        for sigma, gamma in ((0.1, 0.1), (0.02, 0.3), (0.7, 0.01)):
            K, mu = problem[3], duality_measure(problem[3], z)
            found = expect.triple(answer(problem, z, sigma, gamma), K, len(z[1]))
            expect.is_strictly_feasible(problem, found, "Shorten the step until it is inside.")
            d = nt_direction(problem, z, sigma * mu)
            alpha = (found[0] - z[0]) @ d[0] / (d[0] @ d[0])
            same(found, advance(z, d, alpha), "The step should follow the NT direction for σ μ(z)")
            longest = (worked.large_step(problem, z, sigma, gamma)[0] - z[0]) @ d[0] / (d[0] @ d[0])
            fault = "Your point lies outside" if alpha > longest else "A longer step stays in"
            advice = (
                f"{fault} the neighbourhood. Compare the smallest eigenvalue of x s, which is the "
                "square of that of v, with gamma times each trial point's own μ. x s is not "
                "symmetric, so `min_eigenvalue` gives a wrong value for it."
            )
            slips = {advice: alpha}
            same(alpha, longest, "α should be the first of 1, 0.8, 0.8², ... that passes", slips)


def _matrices(rng: Generator) -> Iterator[Array]:
    for shape, scale in (((2, 1, 2), 1), ((3, 2, 2), 5), ((4, 4, 3), 30)):
        yield (scale * rng.normal(size=shape)).round(1)


@exercise("2.7", worked.matrix_norm_problem)
def _matrix_norm_problem(answer: Answer, rng: Generator) -> None:
    for B in _matrices(rng):
        m, q, r = B.shape
        A, b, c, K = expect.conic_problem(answer(B), Cone([q + r]), m)
        rows, first, constant, _ = worked.matrix_norm_problem(B)
        same(b, first, "b·y should be -t for y = (t, v)", {"The dual maximizes b·y.": -first})
        same(c, constant, "At y = 0 the slack c should be [[0, B0], [B0ᵀ, 0]]")
        slips = {
            "The slack is c minus A*(y), so the rows of A carry a minus sign.": -rows,
            "The rows for v have the wrong sign.": np.vstack([rows[:1], -rows[1:]]),
            "t comes first in y.": np.roll(rows, -1, axis=0),
        }
        same(A, rows, "c - A*(t, v) should be [[t I, B(v)], [B(v)ᵀ, t I]]", slips)


@exercise("2.8", worked.matrix_norm_start)
def _matrix_norm_start(answer: Answer, rng: Generator) -> None:
    for B in _matrices(rng):
        problem = A, b, c, K = worked.matrix_norm_problem(B)
        x, y, s = z = expect.triple(answer(B), K, len(B))
        same(x @ identity(K), 1.0, "The first constraint says that the trace of x should be 1")
        expect.is_strictly_feasible(problem, z, "t must exceed the largest singular value of B(v).")
        margin = np.linalg.eigvalsh(K.blocks(s)[0])[0]
        require(margin > 1e-9 * y[0], "s is on the boundary: t must exceed the norm, not equal it.")
