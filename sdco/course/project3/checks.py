"""Checks of project 3: SQP on a triangular factor."""

from collections.abc import Iterator

import numpy as np
from numpy.random import Generator

from sdco.applications.testcases import Data
from sdco.core.arrays import Array
from sdco.core.cone import Cone
from sdco.course import project3 as worked
from sdco.course.checking import expect
from sdco.course.checking.expect import array, require, same
from sdco.course.checking.registry import Answer, exercise
from sdco.course.random_problems import low_rank_matrix, random_problem


def _points(rng: Generator) -> Iterator[tuple[Data, Array, Array, Array]]:
    for n, r, m in ((2, 1, 1), (3, 2, 2), (5, 3, 6)):
        problem, (_, y, _) = random_problem(rng, Cone([n]), m)
        yield problem, *worked.triangular_factor(low_rank_matrix(rng, n, r), r), y


@exercise("P3.1", worked.rank_bound)
def _rank_bound(answer: Answer, rng: Generator) -> None:
    for m in (2, 6, 1, 30, *rng.integers(3, 10**6, 5).tolist()):
        r = worked.rank_bound(m)
        slips = {"Round down.": r + 1, "Equality is allowed.": r - 1}
        found = answer(m)
        same(expect.number(found), r, "r should be the largest with r (r + 1) / 2 <= m", slips)
        require(isinstance(found, int), "r will index an array, so convert it with int().")


@exercise("P3.2", worked.triangular_factor)
def _triangular_factor(answer: Answer, rng: Generator) -> None:
    for n, rank, r, zeros in ((3, 2, 2, 0), (4, 4, 2, 0), (3, 3, 3, 2)):
        X = np.pad(low_rank_matrix(rng, n, rank), (zeros, 0))
        R, mask = expect.parts(answer(X, r), "R", "mask")
        require(np.asarray(mask).dtype == bool, "The mask should be an array of True and False.")
        R, mask = array(R, (len(X), r), "R"), array(mask, (len(X), r), "The mask") > 0
        best = worked.triangular_factor(X, r)[0]
        values, V = np.linalg.eigh(X)
        slips = {
            "Multiply by the roots of the eigenvalues.": best @ best.T @ best @ best.T,
            "eigh puts the largest eigenvalues last.": (V[:, :r] * values[:r]) @ V[:, :r].T,
        }
        cause = "the rows have to go back from the pivot order into their own."
        claim = "R Rᵀ should be X without its smallest eigenvalues"
        same(R @ R.T, best @ best.T, claim, slips, otherwise=cause)
        order = np.argsort(mask.sum(axis=1), kind="stable")
        triangle = np.array_equal(mask[order], np.tri(len(X), r))
        require(triangle, "The mask should be np.tri(n, r) with its rows in some order.")
        cause = "the rows of the mask have to go back too."
        same(R, R * mask, "R should be zero outside the mask", otherwise=cause)
        require(
            np.abs(R[order].diagonal()[:-1]).min() > 1e-6,
            "A leading row of X is zero here, so the triangle is singular: use pivoting, and put "
            "the mask's rows back like those of R.",
        )


@exercise("P3.3", worked.newton_system)
def _newton_system(answer: Answer, rng: Generator) -> None:
    for problem, R, mask, y in _points(rng):
        (wanted, right), d = worked.newton_system(problem, R, mask, y), int(mask.sum())
        matrix, rhs = expect.parts(answer(problem, R, mask, y), "matrix", "rhs")
        matrix, rhs = array(matrix, wanted.shape, "The matrix"), array(rhs, right.shape, "rhs")
        cause = "entries (i, k) and (j, l) of R meet in S[i, j], and only if k = l."
        slips = {"S is C minus Σ y_j A_j.": worked.newton_system(problem, R, mask, -y)[0][:d, :d]}
        claim = "H should take dR to S dR, on the mask"
        same(matrix[:d, :d], wanted[:d, :d], claim, slips, otherwise=cause)
        slips = {"There is no factor 2 in J; it is the residual that is halved.": 2 * wanted[d:]}
        same(
            matrix[d:],
            wanted[d:],
            "Row j of J should be (A_j R)[mask], with zeros beside it",
            slips,
        )
        same(matrix, wanted, "The matrix should be symmetric")
        same(rhs[:d], right[:d], "The top of rhs should be -(S R)[mask]")
        slips = {"The factor 1/2 is missing.": 2 * right[d:]}
        same(rhs[d:], right[d:], "The bottom of rhs should be (b - A(R Rᵀ)) / 2", slips)


@exercise("P3.4", worked.sqp_step)
def _sqp_step(answer: Answer, rng: Generator) -> None:
    for problem, R, mask, y in _points(rng):
        found, next_y = expect.parts(answer(problem, R, mask, y), "R", "y")
        wanted, wanted_y = worked.sqp_step(problem, R, mask, y)
        slips = {"That is the change; add it to R.": wanted - R}
        same(array(found, R.shape, "R"), wanted, "R should take the full Newton step", slips)
        slips = {"The system gives minus the change in y.": 2 * y - wanted_y}
        same(array(next_y, y.shape, "y"), wanted_y, "y should take the full Newton step", slips)


@exercise("P3.5", worked.certificate)
def _certificate(answer: Answer, rng: Generator) -> None:
    for (A, b, c, K), R, _, y in _points(rng):
        x, S = (R @ R.T).ravel(), (c - A.T @ y).reshape(len(R), -1)
        # First <X, S> is negative and the residual zero, then the other way round.
        for problem in ((A, A @ x, A.T @ y - S.ravel(), K), (A, b, A.T @ y, K), (A, b, c, K)):
            E, lowest = expect.parts(answer(problem, R, y), "E", "lowest")
            wanted = worked.certificate(problem, R, y)
            cause = (
                "E has two terms, and the second is the absolute value of <X, S>, not of the gap."
            )
            same(expect.number(E, "E"), wanted[0], "E should be the larger error", otherwise=cause)
            claim = "The second result should be the smallest eigenvalue of S"
            same(expect.number(lowest, "lowest"), wanted[1], claim)
