"""Checks of project 1: the log-det heuristic and bisection."""

import numpy as np
from numpy.random import Generator

from sdco.core.cone import Cone
from sdco.course import project1 as worked
from sdco.course.checking import expect
from sdco.course.checking.expect import CASES, array, require, same
from sdco.course.checking.registry import Answer, exercise
from sdco.course.random_problems import low_rank_matrix, random_problem

SHAPES = ((2, 2), (3, 1), (5, 3))


@exercise("P1.1", worked.logdet_gradient)
def _logdet_gradient(answer: Answer, rng: Generator) -> None:
    for n, rank in SHAPES:
        X, delta = low_rank_matrix(rng, n, rank), round(rng.uniform(0.05, 0.3), 2)
        wanted = worked.logdet_gradient(X, delta)
        slips = {
            "δ goes on the diagonal only.": np.linalg.pinv(X + delta),
            "That is the gradient of the barrier; the surrogate has no minus sign.": -wanted,
        }
        claim = "The result should be the gradient of log det(X + δ I)"
        same(array(answer(X, delta), (n, n), "The gradient"), wanted, claim, slips)


@exercise("P1.2", worked.exponential_gradient)
def _exponential_gradient(answer: Answer, rng: Generator) -> None:
    for n, rank in SHAPES:
        X, (delta, tau) = low_rank_matrix(rng, n, rank), rng.uniform([0.05, 2], [0.3, 3]).round(2)
        wanted = worked.exponential_gradient(X, delta, tau)
        slips = {"The chain rule gives a factor τ.": wanted / tau}
        found = array(answer(X, delta, tau), (n, n), "The gradient")
        claim = "The gradient should have the eigenvectors of X, and the eigenvalues h'(λ)"
        same(
            found,
            wanted,
            claim,
            slips,
            otherwise="h' acts on the eigenvalues; differentiate the inside too.",
        )


@exercise("P1.3", worked.cap_cost)
def _cap_cost(answer: Answer, rng: Generator) -> None:
    for K, m in CASES:
        problem, cap = random_problem(rng, K, m)[0], round(rng.uniform(5, 9), 1)
        A, b, c, _ = expect.conic_problem(answer(problem, cap), Cone(K.s, K.l + 1), m + 1)
        same(c, np.append(problem[2], 0), "The cost should be as before, and 0 for the slack")
        old = np.column_stack([problem[0], np.zeros(m), problem[1]])
        same(np.column_stack([A, b])[:-1], old, "The first m constraints should be as before")
        scale = A[-1, :-1] @ problem[2] / (problem[2] @ problem[2])
        claim = "The last row should say <c, x> + slack = cap"
        require(scale, f"{claim}, but c is not in it.")
        same(np.append(A[-1, :-1], b[-1]) / scale, np.append(problem[2], cap), claim)
        require(A[-1, -1] / scale > 0, "The slack needs a plus sign, or the cap becomes a floor.")


@exercise("P1.4", worked.logdet_step)
def _logdet_step(answer: Answer, rng: Generator) -> None:
    for K, m in ((Cone([2], l=1), 2), (Cone([4, 2], l=2), 8)):
        problem, (x, _, _) = random_problem(rng, K, m)
        X, n = K.blocks(x)[0], K.s[0]
        # A fixed trace keeps the subproblem bounded, as the voltage limits do.
        e = K.join(np.eye(len(block)) for block in K.blocks(x))
        problem = np.vstack([problem[0], e]), np.append(problem[1], e @ x), *problem[2:]
        found, wanted = (
            array(answer(problem, X, 0.1), (n, n), "X"),
            worked.logdet_step(problem, X, 0.1),
        )
        G = worked.logdet_gradient(X, 0.1)
        require(
            expect.matches(1 + np.sum(G * found), 1 + np.sum(G * wanted), 1e-6),
            f"The least <(X + δ I)⁻¹, X_next> is {np.sum(G * wanted):.6g}, but yours is "
            f"{np.sum(G * found):.6g}. The cost is that gradient in the first block, and zero "
            "elsewhere.",
        )
        claim = "The result should be the first block of the solution"
        same(1 + found, 1 + wanted, claim, tol=1e-3)


@exercise("P1.5", worked.bisect)
def _bisect(answer: Answer, rng: Generator) -> None:
    for tol in (10.0, 0.1, 200.0, 12.5):
        edge = round(rng.uniform(110, 190), 1)
        found = answer(worked.AtLeast(edge), 100.0, 200.0, tol)
        wanted = worked.bisect(worked.AtLeast(edge), 100.0, 200.0, tol)
        listed = isinstance(found, list | tuple) and all(isinstance(c, int | float) for c in found)
        require(listed, "The result should be the list of the caps that you tried.")
        for k, (cap, right) in enumerate(zip(found, wanted), 1):
            cause = "after a success the cap goes down, and after a failure up."
            same(cap, right, f"Cap {k} should be the middle of what is left", otherwise=cause)
        message = f"{len(wanted)} caps bring the interval down to tol, but you try {len(found)}."
        require(len(found) == len(wanted), message)
