"""Checks of session 4: the big-M method and the infeasible predictor-corrector algorithm."""

from collections.abc import Iterator
from functools import partial
from itertools import pairwise

import numpy as np
from numpy.random import Generator

from sdco.applications.testcases import Data, Triple
from sdco.core.arrays import Array
from sdco.core.cone import Cone
from sdco.course import session4 as worked
from sdco.course.checking import expect
from sdco.course.checking.advice import situation, suspecting
from sdco.course.checking.expect import (
    CASES,
    CONES,
    SUSPECT,
    Mistake,
    matches,
    require,
    same,
)
from sdco.course.checking.registry import Answer, exercise
from sdco.course.random_problems import (
    random_interior,
    random_problem,
    random_start,
    random_symmetric,
)
from sdco.course.session1 import identity, min_eigenvalue, nt_weight, product, symmetric
from sdco.course.session4 import (
    model_checks,
    retrace,
    solver_checks,
    verdict_check,
    whole_solver_check,
)
from sdco.course.session4 import slips as known


def _infeasible_point(rng: Generator, K: Cone, m: int) -> tuple[Data, Triple]:
    problem, _ = random_problem(rng, K, m)
    return problem, random_start(rng, problem)


@exercise("4.1", worked.affine_point)
def _affine_point(answer: Answer, rng: Generator) -> None:
    for K, m in CASES:
        A, b, c, _ = random_problem(rng, K, m)[0]
        x = expect.array(answer((A, b, c, K)), (K.size,), "x0")
        slips = {
            "Aᵀ b solves the equation only if the rows are orthonormal.": A @ A.T @ b,
            "That is 2 b: the symmetric part is (x + xᵀ)/2, with the half.": 2 * b,
            "That is -b: the sign is wrong.": -b,
        }
        same(A @ x, b, "A x0 should equal b", slips)
        claim = "x0 should equal its symmetric part, which has the same A x0"
        same(x, symmetric(K, x), claim, tol=1e-6)


@exercise("4.2", worked.big_m_problem)
def _big_m_problem(answer: Answer, rng: Generator) -> None:
    sign = "Write this constraint with a minus sign on both sides, so that its multiplier is η."
    ones = "You use a vector of ones for e, but e is `identity(K)`."
    order = "the unknowns are (x, ξ1, ξ2), in this order."
    for K, m in (CASES[0], CASES[2], CASES[3]):
        old, rhs, cost, _ = problem = random_problem(rng, K, m)[0]
        e, (M1, M2) = identity(K), rng.uniform([20, 120], [90, 190]).round()
        *data, cone = expect.parts(answer(problem, M1, M2), "A", "b", "c", "K")
        shapes, enlarged = ((m + 1, K.size + 2), (m + 1,), (K.size + 2,)), Cone(K.s, K.l + 2)
        A, b, c = map(expect.array, data, shapes, "Abc")
        fits = isinstance(cone, Cone) and cone == enlarged
        require(fits, f"K should gain two entries, for ξ1 and ξ2: {enlarged}, not {cone}.")
        first = {
            "Your new constraint is the first row: put it last.": np.vstack([-e, old[:-1]]),
            "Your new columns come first: put them last.": np.c_[0 * rhs, -old @ e, old[:, :-2]],
        }
        same(A[:-1, :-2], old, "The first m rows should begin with A", first)
        claim = "ξ1 is not in the first m constraints, so its column should begin with m zeros"
        same(A[:-1, -2], 0 * rhs, claim, {f"That is the column of ξ2: {order}": -old @ e})
        slips = {"ξ2 enters with -A(e), with the minus.": old @ e, ones: -old.sum(axis=1)}
        same(A[:-1, -1], -old @ e, "The column of ξ2 should begin with -A(e)", slips)
        slips = {sign: e, ones: -np.ones(K.size)}
        same(A[-1, :-2], -e, "The last row should begin with -e", slips)
        same(A[-1, -2], -1, "In the last row, the coefficient of ξ1 should be -1")
        slips = {
            "n_c is K.degree, not K.size.": K.size,
            "n_c is K.degree, not the number of blocks.": len(K.blocks(e)),
            "n_c is the degree of the original cone, not of the enlarged one.": K.degree + 2,
            "The sign is wrong: -<e, x - ξ2 e> has +n_c ξ2.": -K.degree,
        }
        same(A[-1, -1], K.degree, "In the last row, the coefficient of ξ2 should be n_c", slips)
        same(b[:-1], rhs, "The right-hand side should begin with b")
        slips = {"The last row has minus signs, so M1 needs a minus sign too.": M1}
        slips["That is -M2: M1 bounds the trace of x."] = -M2
        same(b[-1], -M1, "The right-hand side should end with -M1", slips)
        same(c[:-2], cost, "The cost should begin with c")
        slips = {
            f"That is the cost of ξ2: {order}": M2 - cost @ e,
            "M1 is a right-hand side, not a cost.": M1,
        }
        same(c[-2], 0, "The cost of ξ1 should be 0", slips)
        slips = {
            "Shifting x by ξ2 e changes the cost too: -<c, e> is missing.": M2,
            "You add <c, e>: subtract it.": M2 + cost @ e,
            "You use M1, but the price of ξ2 is M2.": M1 - cost @ e,
            "You subtract the sum of all the entries of c, but <c, e> is its trace.": M2
            - sum(cost),
        }
        same(c[-1], M2 - cost @ e, "The cost of ξ2 should be M2 - <c, e>", slips)


def _shifts(K: Cone, u: Array, other: Array, name: str) -> dict[str, float]:
    """Mistakes in 1 + max(0, -min_K(u)), where u has this name."""
    low = min_eigenvalue(K, u)
    return {
        f"That is 1 + max(0, min_K({name})): the minus sign is missing.": 1 + max(0, low),
        f"That is 1 - min_K({name}): the max with 0 is missing.": 1 - low,
        f"That is 1 + |min_K({name})|, also when {name} is inside the cone.": 1 + abs(low),
        f"The 1 is missing, so the shifted {name} can lie on the boundary.": max(0, -low),
        f"You use the smallest entry of {name}, not its smallest eigenvalue.": 1 + max(0, -min(u)),
        f"This shift should come from {name}: x0 and c are mixed up.": 1
        + max(0, -min_eigenvalue(K, other)),
    }


@exercise("4.3", worked.big_m_start)
def _big_m_start(answer: Answer, rng: Generator) -> None:
    for (K, m), lowest in zip(CASES, ((-3, -2), (0.4, -0.5), (-0.5, 2), (-30, -20))):
        e, A = identity(K), np.array([random_symmetric(rng, K) for _ in range(m)])
        u, v = random_symmetric(rng, K), random_symmetric(rng, K)
        x0, c = ((w + (t - min_eigenvalue(K, w)) * e).round(2) for w, t in zip((u, v), lowest))
        xi2, eta = (1 + max(0, -min_eigenvalue(K, w)) for w in (x0, c))
        M1, M2 = round(abs(float(e @ x0))) + 20, round(abs(float(e @ c)) + eta * K.degree) + 9000
        found = answer((A, A @ x0, c, K), x0, M1, M2)
        x, y, s = z = expect.triple(found, Cone(K.s, K.l + 2), m + 1)
        enlarged = worked.big_m_problem((A, A @ x0, c, K), M1, M2)
        if SUSPECT.get() is None and _is_strictly_feasible(enlarged, z):
            continue  # other shifts than those of the statement serve as well
        slips: dict[str, object] = {"That is ξ1: the order is (x, ξ1, ξ2).": M1 - e @ x0}
        slips.update(_shifts(K, x0, c, "x0"))
        same(x[-1], xi2, "ξ2, the last entry of x, should be 1 + max(0, -min_K(x0))", slips)
        shifted = {
            "x0 is not shifted.": x0,
            "You add ξ2 to every entry of x0: add ξ2 e.": x0 + xi2,
            "You subtract ξ2 e: add it.": x0 - xi2 * e,
            "You shift x0 by η, not by ξ2.": x0 + eta * e,
        }
        same(x[:-2], x0 + xi2 * e, "x should begin with x0 + ξ2 e", shifted)
        slips = {
            "You use the shifted x, but the terms in ξ2 cancel.": M1 - e @ x0 - xi2 * K.degree,
            "You use the sum of all the entries of x0, not its trace.": M1 - x0.sum(),
            "You use M2 for ξ1.": M2 - e @ x0,
        }
        same(x[-2], M1 - e @ x0, "The last row of (4.13) gives ξ1 = M1 - <e, x0>", slips)
        same(y[:-1], np.zeros(m), "y should begin with m zeros, before η")
        slips = {"That is -η: the multiplier of the last row is η.": -eta, **_shifts(K, c, x0, "c")}
        same(y[-1], eta, "η, the last entry of y, should be 1 + max(0, -min_K(c))", slips)
        shifted = {
            "c is not shifted.": c,
            "You add η to every entry of c: add η e.": c + eta,
            "You subtract η e: add it.": c - eta * e,
            "You shift c by ξ2, not by η.": c + xi2 * e,
        }
        same(s[:-2], c + eta * e, "s should begin with c + η e", shifted)
        sigma2 = M2 - e @ c - eta * K.degree
        slips = {"That is ζ2: the order is (s, ζ1, ζ2).": sigma2}
        same(s[-2], eta, "ζ1, the last entry but one of s, should equal η", slips)
        slips = {
            "You use c, but the constraint holds the shifted s = c + η e.": M2 - e @ c,
            "You use the sum of all the entries of s, not its trace.": M2 - sum(c + eta * e),
            "You use M1 for ζ2.": sigma2 - M2 + M1,
        }
        same(s[-1], sigma2, "The last constraint of (4.16) gives ζ2 = M2 - <e, s>", slips)


def _is_strictly_feasible(problem: Data, z: Triple) -> bool:
    try:
        expect.is_strictly_feasible(problem, z)
    except Mistake:
        return False
    return min(min_eigenvalue(problem[3], u) for u in z[::2]) > 1e-9


@exercise("4.4", worked.big_m)
def _big_m(answer: Answer, rng: Generator) -> None:
    problem = A, b, c, K = random_problem(rng, *CASES[0])[0]
    x0, (x, _, s) = worked.affine_point(problem), worked.solution(problem)
    M1, M2 = (round(20 + 10 * float(np.abs(u).sum())) for u in ((x0, x), (c, s)))
    story = "Here round 1 ends with η and ξ2 below 1e-5"
    found = retrace.solution(answer(problem, x0, M1, M2), problem, story)
    if SUSPECT.get() is None:
        same(A @ found[0], b, "A x should equal b", tol=1e-4)
        same(A.T @ found[1] + found[2], c, "A*(y) + s should equal c", tol=1e-4)
    retrace.big_m_rounds(answer, 0, 1)
    try:
        retrace.big_m_rounds(answer, 4, 1)
    except Mistake:
        for raises in ((1, 0), (1, 1), (4, 0), (4, 1)):  # the simplest that fails says the most
            retrace.big_m_rounds(answer, *raises)
    line = np.array([[1e-5, -1]]), np.array([3e-5]), np.ones(2), Cone(l=2)  # it needs M2 > 1e5
    require(
        answer(line, np.array([3.0, 0]), 10.0, 5.0) is None,
        "Here ξ2 > 1e-5 after each of the rounds 1 to 5. So you should give up, with no sixth "
        "round, and return None, but you return something else.",
    )


def _step_cases(rng: Generator) -> Iterator[tuple[Cone, Array, int, float, str]]:
    """K, x, the block that holds λ, and λ. Each group needs one more stage to be right."""
    K = Cone([2])
    for low in (-2.5, -0.96, -0.4, 0.3, 2.0):
        yield K, identity(K), 0, low, "Here x = e, so L = e and λ is the smallest eigenvalue of dx"
    K = Cone([2, 2], l=1)
    for block in range(3):
        story = f"Here x = e, and of the three blocks of dx, block {block} has the least eigenvalue"
        yield K, identity(K), block, -1.6, story
    story = "You are right for x = e. Here x is diagonal, and L⁻¹ dx L⁻ᵀ has the least eigenvalue"
    yield Cone([2]), np.array([4, 0, 0, 0.25]), 0, -3.0, story
    story = "You are right for a diagonal x. Here L is not Lᵀ; L⁻¹ dx L⁻ᵀ has the least eigenvalue"
    yield Cone([2]), np.array([4.0, 2, 2, 2]), 0, -2.0, story
    for K, block, scale in ((CONES[3], 1, 1), (CONES[3], 4, 1), (CONES[1], 0, 1e-10)):
        story = f"Here block {block} of L⁻¹ dx L⁻ᵀ has the least eigenvalue"
        yield K, scale * random_interior(rng, K), block, -5.0, story


@exercise("4.5", worked.step_size)
def _step_size(answer: Answer, rng: Generator) -> None:
    def compare(K: Cone, x: Array, dx: Array, low: float, story: str) -> None:
        beta = round(rng.uniform(0.7, 0.85), 2)
        found = expect.number(answer(K, x, dx, beta))
        with suspecting(found, partial(known.step_size, K, x, dx, beta), known.STEP_SIZE):
            rule = "min(1, -β/λ)" if low < 0 else "1"
            claim = f"{story}: λ = {low:g}. So α should be {rule}"
            same(found, beta / max(beta, -low), claim)

    for K, x, block, low, story in _step_cases(rng):
        low, blocks = round(low * rng.uniform(0.98, 1.02), 3), []
        for k, X in enumerate(K.blocks(x)):
            n = len(X)
            turn = np.linalg.qr(np.tri(n) + rng.uniform(0, 0.3, (n, n)))[0]
            frame = np.linalg.cholesky(X) @ turn
            H = (frame * (low + 7 * np.arange(n) + 0.5 * (k != block))) @ frame.T
            blocks.append((H + H.T) / 2)
        compare(K, x, K.join(blocks), low, story)
    compare(CONES[0], random_interior(rng, CONES[0]), np.zeros(5), 0, "Here dx = 0")


@exercise("4.6", worked.second_order_correction)
def _second_order_correction(answer: Answer, rng: Generator) -> None:
    def diagonal(*entries: float) -> Array:
        return np.diag(entries).ravel() + 0.0

    plane, e = Cone([2]), diagonal(1, 1)
    general = "You are right where g is diagonal. Here g is not gᵀ, and the result is g γ gᵀ"
    for K, x, s, story in (  # each point needs one more stage to be right
        (plane, e, e, "Here x = s = e, so g = Σ = e, and the result is γ = -h = -sym(px ps)"),
        (plane, diagonal(5, 2), diagonal(5, 2), "You are right for Σ = e. Here g = e and Σ = x, so "
         "the result is γ, with γ_ij = -2 h_ij / (Σ_ii + Σ_jj) for h = sym(px ps)"),
        (Cone(l=2), np.array([8.0, 1]), np.array([2.0, 9]), "You are right for one block with "
         "g = e. Here the blocks are two numbers, and the result g γ gᵀ is -px ps / s"),
        (plane, diagonal(8, 1), diagonal(2, 9), "You are right where g commutes with px ps. Here "
         "it does not: h = sym(g⁻¹ px ps g) with a diagonal g, and the result is g γ gᵀ"),
        (plane, np.array([4.0, 2, 2, 2]), np.array([3.0, -1, -1, 2]), general),
        (CONES[3], random_interior(rng, CONES[3]), random_interior(rng, CONES[3]), general),
    ):  # fmt: skip
        w, ps = nt_weight(K, x, s), (0.1 * random_symmetric(rng, K) + 1).round(2) - 3 * identity(K)
        z, p = (x, np.zeros(1), s), (symmetric(K, -x - product(K, w, ps, w)), np.ones(1), ps)
        found = expect.array(answer(K, z, p), (K.size,), "The correction")
        wanted = worked.second_order_correction(K, z, p)
        with suspecting(found, partial(known.correction, K, z, p), known.CORRECTION):
            for k, (block, right) in enumerate(zip(K.blocks(found), K.blocks(wanted))):
                claim = f"{story}. Block {k} should be"
                same(block, block.T, f"{claim} equal to its transpose", tol=1e-6)
                shown = right.round(4).tolist() if len(right) <= 2 else "that of g γ gᵀ"
                same(block, right, f"{claim} {shown}", tol=1e-6)


@exercise("4.7", worked.centering_parameter)
def _centering_parameter(answer: Answer, rng: Generator) -> None:
    for mu, ratio, alpha in (
        (2, 0.2, 0.9), (0.5, 0.7, 0.3), (3, 1.5, 0.8), (1e-8, 0.1, 0.9), (1e-8, 1.5, 0.9),
        (1.1e-6, 0.1, 0.9), (9e-7, 0.1, 0.9), (1e-6, 0.1, 0.9), (2, 0, 0.9),
    ):  # fmt: skip
        r, alpha = (round(value * rng.uniform(0.9, 1.1), 2) for value in (ratio, alpha))
        large, late = max(1, 3 * alpha**2), mu <= 1e-6
        k = 1 if late else large
        exponents = {
            "The exponent k is missing.": 1,
            "Your k does not fall back to 1 once μ(z) <= 1e-6.": large,
            "Your k is 3 α²: the max with 1 is missing.": 1 if late else 3 * alpha**2,
            "Your k is min(1, 3 α²), not the max.": 1 if late else min(1, 3 * alpha**2),
            "Your k has 3 α: the square is missing.": 1 if late else max(1, 3 * alpha),
            "Your k has (3 α)²: only α is squared.": 1 if late else max(1, 9 * alpha**2),
            "Your k is always 3, but it depends on α.": 1 if late else 3,
            "Your two cases of k are exchanged.": large if late else 1,
            "You compare μ' with 1e-6, not μ(z).": large if r * mu > 1e-6 else 1,
            "At μ(z) = 1e-6 exactly, k is 1 already.": large if mu >= 1e-6 else 1,
        }
        slips = {text: min(1, r**power) for text, power in exponents.items()} | {
            "σ is at most 1: the min with 1 is missing.": r**k,
            "That is max(1, ...), not the min.": max(1, r**k),
            "You multiply by k: it is an exponent.": min(1, r * k),
            "Only μ(z) is raised to the power k: bracket the ratio.": min(1, r * mu / mu**k),
            "That is σ μ(z): return σ alone.": mu * min(1, r**k),
        }
        if r:
            slips["The ratio is upside down: μ' is the numerator."] = min(1, r**-k)
        found = expect.number(answer(mu, r * mu, alpha))
        why = "μ(z) <= 1e-6, so k = 1" if late else f"μ(z) > 1e-6, so k = max(1, 3 α²) = {k:.4g}"
        claim = f"Here μ'/μ(z) = {r:g} and {why}. σ should be min(1, (μ'/μ(z))^k)"
        same(found, min(1, r**k), claim, slips)


def _short_steps(rng: Generator) -> Iterator[tuple[Data, Triple]]:
    """Points at which all four step sizes differ and lie below 1, and k exceeds 1.

    The dual steps are the shorter ones in the first problem, and the primal ones in the second.
    In the first, μ' would be positive even after the full prediction.
    """
    A = np.array([[1.0, 0, 0, 1, 1], [1, 1, 1, -1, 0]])
    z = np.array([2.0, 1, 1, 2, 1]), np.array([1.0, -1]), np.array([3.0, -1, -1, 1, 2])
    for b, c in (([2, 0], [1.0, 0, 0, 0, -1]), ([1, 3], [3.0, 4, 4, -3, 3])):
        yield (A, b + rng.uniform(-0.02, 0.02, 2).round(3), np.array(c), CONES[0]), z


@exercise("4.8", worked.ipc_step)
def _ipc_step(answer: Answer, rng: Generator) -> None:
    def variant(part: int, problem: Data, z: Triple, beta: float, slip: str) -> object:
        return known.iteration(problem, z, beta, slip).result[part]

    # The point is judged before the next β, so that advice on one holds whatever the other is.
    on_beta = {slip: text for slip, text in known.ITERATION.items() if slip.startswith("next")}
    on_point = {slip: text for slip, text in known.ITERATION.items() if slip not in on_beta}
    for problem, z in (*_short_steps(rng), _infeasible_point(rng, *CASES[3])):
        beta = round(rng.uniform(0.94, 0.955), 3)
        point, next_beta = expect.parts(answer(problem, z, beta), "z", "beta")
        found = expect.triple(point, problem[3], len(z[1]))
        wanted, wanted_beta = worked.ipc_step(problem, z, beta)
        with suspecting(found, partial(variant, 0, problem, z, beta), on_point, 1e-6):
            if not matches(found, wanted, 1e-6):
                retrace.ipc_step(problem, z, known.iteration(problem, z, beta), found)
        next_beta = expect.number(next_beta, "beta")
        with suspecting(next_beta, partial(variant, 1, problem, z, beta), on_beta):
            claim = (
                "The new point is right. Step 7 should return β = 0.9 + 0.09 min(α_p, α_d), "
                f"where the smaller step is {(wanted_beta - 0.9) / 0.09:.4g}"
            )
            same(next_beta, wanted_beta, claim)


def _error_cases(rng: Generator) -> Iterator[tuple[Data, Triple]]:
    """Each measure is the largest in turn, the gap with either sign. Most data are negative."""
    A, y = np.array([[1.0, -1, 0], [0, 1, -2]]), np.array([0.5, 0.2])
    for x, s, rp, rd in (
        (0.1, 0.01, [-3, 1], 0), (0.01, 0.01, 0, [-3, 1, 2]),
        (10, 0.01, 0, -0.05), (10, 0.01, 0, 0.05), (10, 0.05, 0, -0.05),
    ):  # fmt: skip
        z = x * (np.array([1, 1.2, 1.1]) + rng.uniform(0, 0.02, 3).round(2)), y, np.full(3, s)
        yield (A, A @ z[0] + rp, A.T @ y + z[2] + rd, Cone(l=3)), z


@exercise("4.9", worked.ipc)
def _ipc(answer: Answer, rng: Generator) -> None:
    _, (problem, z) = _short_steps(rng)
    for limit in (3, 0):
        points, beta = expect.run(answer(problem, z, 1e-12, limit), problem, z), 0.9
        slips = {
            "The start is no step: the list may hold max_iterations + 1 points.": max(limit - 1, 0),
            "You take one step too many.": limit + 1,
        }
        claim = "The error stays above tol here, so the number of steps should be max_iterations"
        same(len(points) - 1, limit, claim, slips)
        for k, (before, after) in enumerate(pairwise(points[:4]), 1):
            claim = f"Iterate {k} should be `ipc_step` of iterate {k - 1}, with β = {beta:.4g}"
            wanted, beta = worked.ipc_step(problem, before, beta)
            advice = {"fixed": "Every step of yours has β = 0.9. Hand the new β on to the next."}
            with suspecting(after, partial(_first_step, problem, before), advice, 1e-6):
                same(after, wanted, claim, tol=1e-6)
    for problem, z in _error_cases(rng):
        measures, variant = known.measures(problem, z), partial(known.error, problem, z)
        seen = retrace.error(answer, problem, z, max(measures))
        with suspecting(seen, variant, known.ERROR, 1e-4):
            listed = ", ".join(
                f"{n} = {round(value, 9):.4g}" for n, value in zip(known.MEASURES, measures)
            )
            claim = (
                f"At this start {listed}. So {known.MEASURES[np.argmax(measures)]} is the largest. "
                "Your error, the smallest tol at which you take no step, should equal it"
            )
            same(seen, max(measures), claim, tol=1e-4)
    if SUSPECT.get() is None:
        _whole_runs(answer, rng)


def _first_step(problem: Data, z: Triple, _: str) -> Triple:
    return worked.ipc_step(problem, z, 0.9)[0]


def _whole_runs(answer: Answer, rng: Generator) -> None:
    for case, given, tol in ((CASES[0], (), 1e-8), (CASES[3], (1e-4, 60), 1e-4)):
        problem, (x, y, s) = _infeasible_point(rng, *case)
        z = 10 * x, y, 10 * s
        errors = [
            known.error(problem, u) for u in expect.run(answer(problem, z, *given), problem, z)
        ]
        steps, enough = len(errors) - 1, np.flatnonzero(np.array(errors) < 0.999 * tol)
        require(
            errors[-1] <= max(1.001 * tol, 1e-6),  # below that, rounding may end a run
            f"Your list ends after {steps} steps at an error of {errors[-1]:.2g}, but it should "
            f"end with the first iterate whose error is at most tol = {tol:g}.",
        )
        first = min(enough, default=steps)
        require(
            first == steps,
            f"Iterate {first} has the error {errors[first]:.2g}, which is below tol = {tol:g}, but "
            f"you go on to iterate {steps}. Test the newest iterate before each step.",
        )
    line, ones = (np.array([[1.0, -1]]), np.zeros(1), np.ones(2), Cone(l=2)), np.ones(2)
    z = ones / 2, np.zeros(1), ones
    message = "The error is exactly tol here, and you take a step: stop when it is at most tol."
    require(len(expect.run(answer(line, z, 0.5, 1), line, z)) == 1, message)
    z = 0 * ones, np.zeros(1), 2 * ones
    why = "x is on the boundary here, so the first step fails: catch LinAlgError, and return [z]."
    with situation(why):
        points = expect.run(answer(line, z, 1e-8, 5), line, z)
    require(len(points) == 1, f"{why} Your list has {len(points)} points.")


exercise("4.11", worked.equilibrate)(solver_checks.equilibrate)
exercise("4.12", worked.cold_start)(solver_checks.cold_start)
exercise("4.13", worked.verdict)(verdict_check.verdict)
exercise("4.14", worked.solve_conic)(whole_solver_check.solve_conic)
exercise("4.15", worked.change_units)(model_checks.change_units)
exercise("4.16", worked.common_lyapunov)(model_checks.common_lyapunov)
