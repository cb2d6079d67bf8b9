"""Checks of project 2: iterative rank minimization, Uzawa's algorithm and attitude zones."""

import numpy as np
from numpy.random import Generator

from sdco.core.cone import Cone
from sdco.course import project2 as worked
from sdco.course.checking import expect
from sdco.course.checking.expect import array, require, same
from sdco.course.checking.registry import Answer, exercise
from sdco.course.random_problems import low_rank_matrix, random_problem, symmetric_matrix


@exercise("P2.1", worked.homogenize)
def _homogenize(answer: Answer, rng: Generator) -> None:
    for n in (2, 4):
        Q, q = symmetric_matrix(rng, n), rng.uniform(1, 2, n).round(1)
        slips = {
            "q stands in a row and a column, so each gets half.": worked.homogenize(Q, 2 * q),
            "The 1 comes last.": np.roll(worked.homogenize(Q, q), 1, axis=(0, 1)),
        }
        claim = "The result should act on (x, 1) as xᵀ Q x + qᵀ x"
        found = array(answer(Q, q), (n + 1, n + 1), "The result")
        same(found, found.T, "The result should be symmetric")
        same(found, worked.homogenize(Q, q), claim, slips)


@exercise("P2.2", worked.trailing_space)
def _trailing_space(answer: Answer, rng: Generator) -> None:
    for n, rank in ((2, 2), (3, 3), (5, 2)):
        X = low_rank_matrix(rng, n, rank)
        V, vectors = array(answer(X), (n, n - 1), "V"), np.linalg.eigh(X)[1]
        same(V.T @ V, np.eye(n - 1), "The columns of V should be orthonormal")
        wrong = {"`eigh` puts the largest eigenvalue last.": vectors[:, 1:]}
        wrong["The eigenvectors are the columns, not the rows."] = vectors[:-1].T
        slips = {advice: U @ U.T for advice, U in wrong.items()}
        claim = "V should span the complement of the leading eigenvector"
        same(V @ V.T, vectors[:, :-1] @ vectors[:, :-1].T, claim, slips)


@exercise("P2.3", worked.irm_problem)
def _irm_problem(answer: Answer, rng: Generator) -> None:
    for n, l in ((3, 1), (4, 0), (4, 2)):
        problem, V = (
            random_problem(rng, Cone([n], l), 2)[0],
            worked.trailing_space(low_rank_matrix(rng, n, n)),
        )
        rows, rhs, cost, K = worked.irm_problem(problem, V, 7.0)
        A, b, c, _ = expect.conic_problem(answer(problem, V, 7.0), K, len(rhs))
        same(c, cost, "The cost should be the old one, 0 for Z, and the weight for r")
        same(b, rhs, "b should be the old one, followed by zeros")
        same(A[:2], rows[:2], "The old constraints should come first, with zeros for Z and r")
        X, slacks, r = symmetric_matrix(rng, n), rng.normal(size=l), 3.0
        x = K.join([X, r * np.eye(n - 1) - V.T @ X @ V, slacks, r])
        claim = "The new rows should vanish when Z = r I - Vᵀ X V"
        cause = "Z_ij and Z_ji get 1/2 each, and r enters the diagonal only, with a minus sign."
        same(1 + A[2:] @ x, np.ones(len(b) - 2), claim, otherwise=cause)
        independent = np.linalg.matrix_rank(A[2:]) == len(b) - 2
        require(independent, "The new rows should be independent: one for each pair i <= j.")


@exercise("P2.4", worked.project_psd)
def _project_psd(answer: Answer, rng: Generator) -> None:
    for n in (2, 3, 6):
        S = low_rank_matrix(rng, n, n) - 2 * np.eye(n)
        slips = {
            "Clip the eigenvalues, not the entries.": S.clip(0),
            "A negative eigenvalue becomes 0, not its absolute value.": 2 * worked.project_psd(S)
            - S,
        }
        claim = "The result should be S with its negative eigenvalues set to 0"
        same(array(answer(S), (n, n), "The result"), worked.project_psd(S), claim, slips)


@exercise("P2.5", worked.uzawa)
def _uzawa(answer: Answer, rng: Generator) -> None:
    for n, order, iterations in ((2, 2, 3), (3, 4, 20)):
        F = np.array([symmetric_matrix(rng, order) for _ in range(n)])
        p, F0 = rng.normal(size=n).round(1), np.diag(np.linspace(-9, 9, order))
        arguments = p, F0, F, float(1 / np.sum(F**2)), iterations
        found, wanted = (
            array(answer(*arguments), (iterations, n), "The list"),
            worked.uzawa(*arguments),
        )
        same(found[0], p, "S starts at 0, so the first x should be p")
        cause = "S moves by +step F(x) and is then projected, and x_i is p_i - <S, F[i]>."
        same(found, np.array(wanted), "Each x should minimize the Lagrangian", otherwise=cause)


@exercise("P2.6", worked.zone_matrix)
def _zone_matrix(answer: Answer, rng: Generator) -> None:
    for degrees in (40.0, 70.0):
        boresight, axis = (u / np.linalg.norm(u) for u in rng.normal(size=(2, 3)))
        slips = {
            "The cross product has the wrong sign.": worked.zone_matrix(axis, boresight, degrees),
            "The angle is in degrees.": worked.zone_matrix(boresight, axis, np.degrees(degrees)),
        }
        found = array(answer(boresight, axis, degrees), (4, 4), "M")
        same(found, found.T, "M should be symmetric")
        claim = "M should have qᵀ M q = axis · R(q) boresight - cos θ ‖q‖²"
        same(found, worked.zone_matrix(boresight, axis, degrees), claim, slips)
