"""Checks of session 4: the big-M method and the infeasible predictor-corrector algorithm."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
from numpy.random import Generator

from sdco.applications.testcases import Data, Triple
from sdco.core.arrays import Array
from sdco.core.cone import Cone
from sdco.core.problem import Point, Problem
from sdco.core.termination import measure
from sdco.course import conversions
from sdco.course import session4 as worked
from sdco.course.checking import expect
from sdco.course.checking.expect import CASES, CONES, require, same
from sdco.course.checking.registry import Answer, exercise
from sdco.course.random_problems import (
    random_interior,
    random_problem,
    random_start,
    random_symmetric,
)
from sdco.course.session1 import (
    identity,
    inverse,
    min_eigenvalue,
    nt_direction,
    nt_factor,
    product,
    symmetric,
    transpose,
)
from sdco.methods import mehrotra
from sdco.methods.directions import NT


def _infeasible_points(rng: Generator) -> Iterator[tuple[Data, Triple]]:
    for K, m in CASES:
        problem, _ = random_problem(rng, K, m)
        yield problem, random_start(rng, problem)


def _error(problem: Data, z: Triple) -> float:
    return measure(conversions.conic(problem), conversions.point(problem[3], z)).error


@exercise("4.1", worked.affine_point)
def _affine_point(answer: Answer, rng: Generator) -> None:
    for (A, b, c, K), _ in _infeasible_points(rng):
        x = expect.array(answer((A, b, c, K)), (K.size,), "x0")
        slips = {"Aᵀ b solves the equation only if the rows are orthonormal.": A @ A.T @ b}
        same(A @ x, b, "A x0 should equal b", slips)
        expect.is_symmetric(K, x, "x0", "Take its symmetric part, which has the same A x0.")


@exercise("4.2", worked.big_m_problem)
def _big_m_problem(answer: Answer, rng: Generator) -> None:
    for problem, _ in _infeasible_points(rng):
        K, m, (M1, M2) = problem[3], len(problem[1]), rng.uniform([20, 120], [90, 190]).round()
        A, b, c, _ = expect.conic_problem(answer(problem, M1, M2), Cone(K.s, K.l + 2), m + 1)
        rows, rhs, cost, _ = worked.big_m_problem(problem, M1, M2)
        sign = "Write this constraint with a minus sign on both sides, so that its multiplier is η."
        slips = {
            sign: np.append(rhs[:-1], M1),
            "M1 and M2 are exchanged.": np.append(rhs[:-1], -M2),
        }
        same(b, rhs, "The right-hand side should be (b, -M1)", slips)
        slips = {"Shifting x by ξ2 e changes the cost too.": np.append(cost[:-1], M2)}
        same(c, cost, "The cost should be (c, 0, M2 - <c, e>)", slips)
        slips = {"ξ2 enters with -A(e).": np.hstack([rows[:-1, :-1], -rows[:-1, -1:]])}
        same(A[:-1], rows[:-1], "The first m rows should give A(x - ξ2 e)", slips)
        slips = {sign: -rows[-1], "n_c is K.degree.": np.append(rows[-1, :-1], K.size)}
        same(A[-1], rows[-1], "The last row should give -<e, x> - ξ1 + n_c ξ2", slips)


def _admissible(problem: Data, x0: Array, factor: float) -> tuple[float, float]:
    """Constants that leave room for any sensible choice of ξ2 and η."""
    _, _, c, K = problem
    e, eta = identity(K), 1 + abs(min_eigenvalue(K, c))
    x_trace, s_trace = abs(float(e @ x0)), abs(float(e @ c)) + eta * K.degree
    return round(factor * (1 + x_trace)), round(factor * s_trace)


@exercise("4.3", worked.big_m_start)
def _big_m_start(answer: Answer, rng: Generator) -> None:
    for scale in (1, -10):  # with -10, x0 and c lie far outside the cone
        for (A, b, _, K), (x, _, s) in _infeasible_points(rng):
            x0 = scale * x
            problem = A, A @ x0, scale * s, K
            M1, M2 = _admissible(problem, x0, 20)
            enlarged = worked.big_m_problem(problem, M1, M2)
            z = expect.triple(answer(problem, x0, M1, M2), enlarged[3], len(b) + 1)
            advice = "ξ2 and η must be positive, and above minus the smallest eigenvalue."
            same(enlarged[0][:-1] @ z[0], problem[1], "A(x - ξ2 e) should equal b, with x shifted")
            same(enlarged[0][-1] @ z[0], -M1, "ξ1 = M1 - <e, x0> should make the last row -M1")
            eta, (slack, extra) = z[1][-1], np.split(z[2], [-2])
            same(extra[0], eta, "σ1 should equal η")
            same(extra[1], M2 - identity(K) @ slack, "σ2 should be M2 - <e, s>, for the shifted s")
            expect.is_strictly_feasible(enlarged, z, advice)
            margin = min(min_eigenvalue(enlarged[3], z[0]), min_eigenvalue(enlarged[3], z[2]))
            require(margin > 1e-9, f"The point is on the boundary of the cone. {advice}")


@exercise("4.4", worked.big_m)
def _big_m(answer: Answer, rng: Generator) -> None:
    # In the second problem the trace of x is large at the solution, and in the third that of s.
    large = round(rng.uniform(200, 400))
    lines = [
        ([[1, -1]], [1], [1, 1], ""),
        ([[1, 1 / large]], [1], [1, -1 / large], "M1"),
        ([[1 / large, -1]], [1 / large], [1, 1], "M2"),
    ]
    problems = [((np.array(A, float), np.array(b, float), np.array(c, float), Cone(l=2)), grow)
                for A, b, c, grow in lines]  # fmt: skip
    for problem, grow in [*problems, (random_problem(rng, *CASES[0])[0], "")]:
        x0 = worked.affine_point(problem)
        found = answer(problem, x0, *_admissible(problem, x0, 4))
        advice = (
            f"The first {grow} is too small here: increase it, then solve again." if grow else ""
        )
        require(found is not None, f"This problem has a solution, but you return None. {advice}")
        K, z = problem[3], expect.parts(found, "x", "y", "s")
        require(np.size(z[0]) != K.size + 2, "Drop ξ1, ξ2, η, σ1 and σ2 from the result.")
        x, y, s = expect.triple(z, K, len(problem[1]))
        error = max(_error(problem, (x, y, s)), -min_eigenvalue(K, x), -min_eigenvalue(K, s))
        message = f"The result should solve the problem, but its error is {error:.2g}. {advice}"
        require(error <= 1e-4, message.strip())
    problem = np.ones((1, 2)), -np.ones(1), np.array([1.0, 2.0]), Cone(l=2)
    found = answer(problem, np.full(2, -0.5), 10, 40)
    require(
        found is None, "x1 + x2 = -1 has no solution x >= 0 and ξ2 stays positive: return None."
    )


@exercise("4.5", worked.step_size)
def _step_size(answer: Answer, rng: Generator) -> None:
    for K in CONES:
        x, beta = random_interior(rng, K), round(rng.uniform(0.8, 0.95), 2)
        inward, outward = random_interior(rng, K), 3 * random_symmetric(rng, K) - 4 * x
        reach = min(1e3, worked.step_size(K, x, 1e3 * outward, 1.0) * 1e3)
        for dx in (outward, 0.2 * reach * outward, inward, 0.95 * reach * outward, 0 * x):
            found, wanted = expect.number(answer(K, x, dx, beta)), worked.step_size(K, x, dx, beta)
            require(found > 0, f"The step should be positive, but I get {found:.6g}. If dx never "
                    "reaches the boundary, the step is 1.")  # fmt: skip
            slips = {
                "The step is at most 1.": max(found, 1.0),
                "That step ends on the boundary: beta is missing.": worked.step_size(K, x, dx, 1),
                "Apply beta first, then cap at 1.": beta * worked.step_size(K, x, dx, 1),
            }
            if found == 1:
                slips = {"The full step comes too close to the boundary, or crosses it.": 1.0}
            same(found, wanted, "α should be min(1, beta × the step to the boundary)", slips)


@exercise("4.6", worked.second_order_correction)
def _second_order_correction(answer: Answer, rng: Generator) -> None:
    for problem, z in _infeasible_points(rng):
        K, p = problem[3], nt_direction(problem, z, 0.0)
        found = expect.array(answer(K, z, p), (K.size,), "The correction")
        expect.is_symmetric(
            K, found, "the correction", "h is a symmetric part, and the last factor is gᵀ."
        )
        wanted, (g, _) = worked.second_order_correction(K, z, p), nt_factor(K, z[0], z[2])
        back = inverse(K, g)
        slips = {
            "The sign is wrong: the product moves to the right-hand side.": -wanted,
            "A factor 2 is lost: the numerator is 2 h.": wanted / 2,
            "A factor 2 too many: the denominator is Σ_ii + Σ_jj.": 2 * wanted,
            "That is γ; return g γ gᵀ.": product(K, back, wanted, transpose(K, back)),
            "That is the correction for HKM.": -symmetric(
                K, product(K, p[0], p[2], inverse(K, z[2]))
            ),
        }
        same(found, wanted, "The result should be g γ gᵀ, with γ from (4.25)", slips)


@exercise("4.7", worked.centering_parameter)
def _centering_parameter(answer: Answer, rng: Generator) -> None:
    for mu, ratio, alpha in (
        (2, 0.2, 0.9),
        (0.5, 0.7, 0.3),
        (1e-8, 0.1, 0.9),
        (3, 1.5, 0.8),
        (3e-6, 0.1, 0.9),
    ):
        ratio, alpha = (round(value * rng.uniform(0.9, 1.1), 2) for value in (ratio, alpha))
        slips = {
            "σ is at most 1.": max(ratio, ratio ** max(1, 3 * alpha**2)) if ratio > 1 else np.nan,
            "The exponent is max(1, 3 α²), and 1 once μ(z) <= 1e-6.": min(
                1, ratio ** (3 * alpha**2)
            ),
            "The exponent is missing.": ratio,
            "The exponent depends on α.": ratio**3,
        }
        found, wanted = (
            answer(mu, ratio * mu, alpha),
            worked.centering_parameter(mu, ratio * mu, alpha),
        )
        same(expect.number(found), wanted, "σ should be given by (4.32)", slips)


@exercise("4.8", worked.ipc_step)
def _ipc_step(answer: Answer, rng: Generator) -> None:
    for problem, z in (*_infeasible_points(rng), *_infeasible_points(rng)):
        K, beta = problem[3], round(rng.uniform(0.9, 0.99), 2)
        found, next_beta = expect.parts(answer(problem, z, beta), "z", "beta")
        found = expect.triple(found, K, len(z[1]))
        for u, name in ((found[0], "x"), (found[2], "s")):
            expect.is_interior(K, u, name, "The step has left the cone.")
        wanted, wanted_beta = worked.ipc_step(problem, z, beta)
        claim = "The new point should be that of steps 2 to 6"
        same(found, wanted, claim, _wrong_steps(*conversions.unpack(problem, z), beta))
        claim = "The next β should be 0.9 + 0.09 min(α_p, α_d), for the steps just taken"
        same(expect.number(next_beta, "beta"), wanted_beta, claim)


def _wrong_steps(problem: Problem, z: Point, beta: float) -> dict[str, Triple]:
    plain = mehrotra.Rules(correction=lambda *_: None)
    fixed = mehrotra.Rules(step_size=lambda x, dx, _: mehrotra.step_size(x, dx, beta))
    unscaled = mehrotra.Rules(
        centering_parameter=lambda mu, *rest: mehrotra.centering_parameter(mu, *rest) / mu
    )
    right, uncorrected, same_beta, bare_sigma = (
        mehrotra.ipc_step(problem, z, beta, NT.at(z), rules)
        for rules in (mehrotra.STANDARD, plain, fixed, unscaled)
    )
    primal, dual = right.primal_step, right.dual_step
    taken, shorter = right.z.moved(z, -1.0), min(primal, dual)
    x, _, s = right.z.arrays()
    return {
        "The second-order correction is missing.": uncorrected.z.arrays(),
        "The target is σ times μ(z), not σ.": bare_sigma.z.arrays(),
        "Step 5 computes a new β from the predicted steps.": same_beta.z.arrays(),
        "x and s each take their own step.": z.moved(
            taken, shorter / primal, shorter / dual
        ).arrays(),
        "y moves with the dual step size.": (x, z.y + primal / dual * taken.y, s),
    }


@exercise("4.9", worked.ipc)
def _ipc(answer: Answer, rng: Generator) -> None:
    for name, *numbers in (  # at each of these points only one of the four measures is large
        ("the primal residual", 1, 1e-9, 1, 1e-9),
        ("the dual residual", 0, 1, 1e-9, 2),
        ("|<c, x> - b·y|", 0, -1e-4, 1e3, 1e-9),
        ("<x, s>", 0, 0, 1e3, 1e-4),
    ):
        line, z = _on_a_line(*numbers)
        message = f"You stop at once, although {name} is far above tol. All four measures count."
        require(len(expect.run(answer(line, z, 1e-3, 1), line, z)) > 1, message)
    for problem, (x, y, s) in _infeasible_points(rng):
        z = 10 * x, y, 10 * s
        for tol, limit in ((1e-6, 60), (1e-8, 3)):
            points = expect.run(answer(problem, z, tol, limit), problem, z)
            steps, errors = len(points) - 1, [_error(problem, u) for u in points]
            require(steps <= limit, f"You take {steps} steps, with max_iterations = {limit}.")
            require(
                errors[-1] <= 2 * tol or steps == limit,
                f"You stop after {steps} steps at an error of {errors[-1]:.2g}, with tol = {tol:g} "
                f"and max_iterations = {limit}. The first point of the list is the start.",
            )
            require(
                min(errors[:-1], default=1) > tol / 2, "You go on after the error is below tol."
            )
            beta = 0.9
            for k, (before, after) in enumerate(pairwise(points[:4]), 1):
                slips = {
                    "Hand the new β on to the next step.": worked.ipc_step(problem, before, 0.9)[0]
                }
                wanted, beta = worked.ipc_step(problem, before, beta)
                same(after, wanted, f"Iterate {k} should be one `ipc_step` on", slips, 1e-6)
    line, z = _on_a_line(1, 1, 0, 1)
    try:
        expect.run(answer(line, z, 1e-8, 5), line, z)
    except expect.Mistake as mistake:
        why = "x is on the boundary here, so that a factorization fails: catch LinAlgError."
        raise expect.Mistake(f"{mistake} {why}") from None


def _on_a_line(b: float, c: float, x: float, s: float) -> tuple[Data, Triple]:
    """A problem with the constraint x1 - x2 = b, and a point; each vector has equal entries."""
    ones = np.ones(2)
    problem = np.array([[1.0, -1.0]]), b * ones[:1], c * ones, Cone(l=2)
    return problem, (x * ones, np.zeros(1), s * ones)
