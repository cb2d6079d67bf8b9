"""Checks of session 1: the algebra of the cone, the NT weight and the directions."""

from math import prod

import numpy as np
from numpy.random import Generator

from sdco.applications.testcases import Data, Triple
from sdco.core.arrays import Array
from sdco.core.cone import Cone
from sdco.course import session1 as worked
from sdco.course.checking import expect
from sdco.course.checking.expect import CASES, CONES, array, same
from sdco.course.checking.registry import Answer, exercise
from sdco.course.random_problems import (
    random_interior,
    random_problem,
    random_square,
    random_start,
    random_symmetric,
)
from sdco.course.session1 import identity, inverse, product, symmetric, transpose

DIRECTION = ("dx", "dy", "ds")
ENTRYWISE = "`*` multiplies entry by entry; the product of two matrices is `@`."


@exercise("1.1", worked.product)
def _product(answer: Answer, rng: Generator) -> None:
    for K in CONES:
        for count in (2, 3, 1, 4):
            factors = [random_square(rng, K) for _ in range(count)]
            slips = {
                ENTRYWISE: prod(factors),
                "Your factors are in reverse order.": product(K, *factors[::-1]),
                "Only the first two factors are used.": product(K, *factors[:2]),
                "Your blocks are transposed.": transpose(K, product(K, *factors)),
            }
            found = array(answer(K, *factors), (K.size,), "The product")
            claim = f"Each block should be the matrix product of the {count} factors' blocks"
            same(found, product(K, *factors), claim, slips)


@exercise("1.2", worked.min_eigenvalue)
def _min_eigenvalue(answer: Answer, rng: Generator) -> None:
    for K in CONES:
        for j in range(len(K.s) + K.l):  # the smallest eigenvalue visits each block
            x = random_symmetric(rng, K) + 2 * identity(K)
            block = K.blocks(x)[j]
            block -= 8 * np.eye(len(block))
            spectra = [np.linalg.eigvalsh(X) for X in K.blocks(x)]
            slips = {
                "That is the smallest entry, which is not an eigenvalue.": x.min(),
                "You look at the first block only.": spectra[0][0],
                "You leave out the last block.": min((v[0] for v in spectra[:-1]), default=np.nan),
                "`eigvalsh` puts the smallest eigenvalue first.": min(v[-1] for v in spectra),
                "Keep the sign of each eigenvalue.": min(np.abs(v).min() for v in spectra),
            }
            claim = "The result should be the smallest eigenvalue over all the blocks"
            same(expect.number(answer(K, x)), worked.min_eigenvalue(K, x), claim, slips)


@exercise("1.3", worked.inverse)
def _inverse(answer: Answer, rng: Generator) -> None:
    for K in CONES:
        for x in (random_interior(rng, K), random_square(rng, K) / 4 + 3 * identity(K)):
            x = np.where(x == 0, 0.01, x)
            found = array(answer(K, x), (K.size,), "The inverse")
            slips = {
                "`1 / X` and `X ** -1` invert entry by entry.": product(K, x, 1 / x),
                "You return the transposed inverse; the blocks need not be symmetric.": product(
                    K, x, transpose(K, inverse(K, x))
                ),
            }
            same(product(K, x, found), identity(K), "x times your result should be e", slips)


@exercise("1.4", worked.nt_weight)
def _nt_weight(answer: Answer, rng: Generator) -> None:
    for K in CONES:
        x, s = random_interior(rng, K), random_interior(rng, K)
        w = array(answer(K, x, s), (K.size,), "w")
        commuting = "x^(1/2) s^(-1/2) is the weight only if x and s commute."
        expect.is_symmetric(K, w, "w", commuting)
        right = worked.nt_weight(K, x, s)
        rooted = _power(K, product(K, _power(K, x, 0.5), s, _power(K, x, 0.5)), 0.5)
        slips = {
            "x and s have changed places: yours is the inverse of w.": inverse(K, right),
            "The middle factor has the power -1/2, not 1/2.": product(
                K, _power(K, x, 0.5), rooted, _power(K, x, 0.5)
            ),
        }
        slips = {advice: product(K, u, s, u) for advice, u in slips.items()}
        general = "Powers such as `X ** 0.5` act on entries; take those of the eigenvalues."
        same(product(K, w, s, w), x, "w s w should equal x", slips, otherwise=general)
        expect.is_interior(K, w, "w", "Take the positive square root.")


@exercise("1.5", worked.nt_factor)
def _nt_factor(answer: Answer, rng: Generator) -> None:
    for K in CONES:
        x, s = random_interior(rng, K), random_interior(rng, K)
        g, sigma = expect.parts(answer(K, x, s), "g", "sigma")
        expect.require(
            K.degree == K.size or np.shape(sigma) != (K.degree,),
            "sigma should be an element like x, so put each np.diag(singular values) in it.",
        )
        g, sigma = array(g, (K.size,), "g"), array(sigma, (K.size,), "sigma")
        same(sigma, sigma * identity(K), "Each block of sigma should be diagonal")
        expect.is_interior(K, sigma, "sigma")
        gt, wrong_v, no_root = transpose(K, g), [], []
        for X, S in zip(K.blocks(x), K.blocks(s)):
            L = np.linalg.cholesky(X)
            _, values, Vt = np.linalg.svd(np.linalg.cholesky(S).T @ L)
            wrong_v.append(L @ Vt / np.sqrt(values))
            no_root.append(L @ Vt.T / values)
        slips = {
            "NumPy's svd returns the transpose of V.": K.join(wrong_v),
            "The singular values enter with the power -1/2.": K.join(no_root),
        }
        slips = {advice: product(K, transpose(K, u), s, u) for advice, u in slips.items()}
        same(
            product(K, gt, s, g),
            sigma,
            "gᵀ s g should equal sigma",
            slips,
            otherwise="Lx and Ls are lower triangular; SciPy's cholesky is upper by default.",
        )
        same(product(K, g, sigma, gt), x, "g sigma gᵀ should equal x")


@exercise("1.6", worked.schur_matrix)
def _schur_matrix(answer: Answer, rng: Generator) -> None:
    for K, m in CASES:
        A = random_problem(rng, K, m)[0][0]
        left, right, e = random_interior(rng, K), random_interior(rng, K), identity(K)
        slips = {
            ENTRYWISE: A @ (left * A * right).T,
            "You use `left` on both sides.": worked.schur_matrix(K, A, left, left),
            "The factor `right` is missing.": worked.schur_matrix(K, A, left, e),
            "The weights go round one of a_i and a_j, not both.": np.array(
                [[product(K, left, a, right) @ product(K, left, b, right) for b in A] for a in A]
            ),
        }
        found = array(answer(K, A, left, right), (m, m), "M")
        claim = "M[i, j] should equal <a_i, left a_j right>"
        same(found, worked.schur_matrix(K, A, left, right), claim, slips)


@exercise("1.7", worked.nt_direction)
def _nt_direction(answer: Answer, rng: Generator) -> None:
    for problem, z, mu in _situations(rng):
        K, (x, _, s) = problem[3], z
        w, rs = worked.nt_weight(K, x, s), mu * inverse(K, s) - x
        for extra in ((), (random_symmetric(rng, K),)):
            dx, _, ds = _linear_part(answer(problem, z, mu, *extra), problem, z)
            slips = {
                "`correction` has not been added to the right-hand side.": rs,
                "mu is missing from the right-hand side.": -x,
                "The right-hand side has the wrong sign.": -rs,
                "x and s have changed places on the right.": mu * inverse(K, x) - s,
                "mu e - x s is the right-hand side before scaling.": symmetric(
                    K, mu * identity(K) - product(K, x, s)
                ),
            }
            claim = "dx + w ds w should equal mu s⁻¹ - x" + " + correction" * len(extra)
            same(dx + product(K, w, ds, w), rs + sum(extra), claim, slips)


@exercise("1.8", worked.dy_by_qr)
def _dy_by_qr(answer: Answer, rng: Generator) -> None:
    for problem, z, mu in _situations(rng):
        (A, b, c, K), (x, y, s) = problem, z
        slips = {
            "The primal residual is missing.": worked.dy_by_qr((A, A @ x, c, K), z, mu),
            "The dual residual is missing.": worked.dy_by_qr((A, b, A.T @ y + s, K), z, mu),
            "The sign is wrong.": -worked.dy_by_qr(problem, z, mu),
        }
        found = array(answer(problem, z, mu), b.shape, "dy")
        same(
            found,
            worked.dy_by_qr(problem, z, mu),
            "dy should be that of the NT direction",
            slips,
            otherwise="`g.T` does nothing to a flat vector; gᵀ is transpose(K, g).",
        )

    # Two constraints a millionth apart: M keeps 4 digits of their difference, and B keeps 10.
    for _ in range(3):
        (A, _, _, K), (x, y, s) = random_problem(rng, *CASES[-1])
        A[1] = A[0] + 1e-6 * A[1]
        problem, z = (A, A @ x, A.T @ y + s, K), (x, y, s)
        found, wanted = (
            array(answer(problem, z, 0.0), y.shape, "dy"),
            worked.dy_by_qr(problem, z, 0),
        )
        error = np.linalg.norm(A.T @ (found - wanted)) / np.linalg.norm(A.T @ wanted)
        expect.require(
            error <= 1e-7,
            f"With two nearly equal constraints A*(dy) should be right to 1e-7, but yours is off "
            f"by {error:.1e}. Forming M = BᵀB loses these digits: work with Q and R alone.",
        )


@exercise("1.9", worked.hkm_direction)
def _hkm_direction(answer: Answer, rng: Generator) -> None:
    for problem, z, mu in _situations(rng):
        K, (x, _, s) = problem[3], z
        d = dx, _, ds = _linear_part(answer(problem, z, mu), problem, z)
        expect.require(
            not K.s or not expect.matches(d, worked.nt_direction(problem, z, mu)),
            "That is the NT direction. HKM weighs ds by x on one side and s⁻¹ on the other.",
        )
        rs, weighted = mu * inverse(K, s) - x, symmetric(K, product(K, x, ds, inverse(K, s)))
        slips = {"The symmetric part has lost its factor 1/2.": rs - weighted}
        same(dx + weighted, rs, "dx + sym(x ds s⁻¹) should equal mu s⁻¹ - x", slips)


def _situations(rng: Generator) -> list[tuple[Data, Triple, float]]:
    """Each cone with a feasible point and an infeasible one, and targets that include 0."""
    situations = []
    for k, (K, m) in enumerate(CASES):
        problem, z = random_problem(rng, K, m)
        mu = round(rng.uniform(0.2, 0.8), 2)
        situations += [(problem, z, mu), (problem, random_start(rng, problem), k * mu)]
    return situations


def _linear_part(value: object, problem: Data, z: Triple) -> Triple:
    """Require the two equations that every direction satisfies."""
    (A, b, c, K), (x, y, s) = problem, z
    dx, dy, ds = expect.triple(value, K, len(b), DIRECTION)
    expect.is_symmetric(K, dx, "dx", "Take its symmetric part.")
    lost = "The {} residual is missing: z need not be feasible."
    dual = {lost.format("dual"): A.T @ y + s}
    same(A.T @ (y + dy) + s + ds, c, "A*(y + dy) + s + ds should equal c", dual)
    claim = "A(x + dx) should equal b, as it does when dy solves the Schur system"
    same(A @ (x + dx), b, claim, {lost.format("primal"): A @ x})
    return dx, dy, ds


def _power(K: Cone, x: Array, exponent: float) -> Array:
    return K.join((V * d**exponent) @ V.T for d, V in map(np.linalg.eigh, K.blocks(x)))
