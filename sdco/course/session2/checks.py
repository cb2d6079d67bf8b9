"""Checks of session 2: proximity, the path-following algorithms, the matrix norm and cuts."""

from collections.abc import Iterator
from functools import partial
from itertools import pairwise
from operator import itemgetter

import numpy as np
from numpy.linalg import norm
from numpy.random import Generator

from sdco.applications.testcases import Data, Triple
from sdco.core.arrays import Array
from sdco.core.cone import Cone
from sdco.course import session2 as worked
from sdco.course.checking import expect
from sdco.course.checking.advice import Formula, compare, situation
from sdco.course.checking.expect import CASES, SUSPECT, matches, require, same
from sdco.course.checking.registry import Answer, exercise
from sdco.course.random_problems import random_problem
from sdco.course.session1 import advance, identity, inverse, min_eigenvalue, nt_direction
from sdco.course.session2 import cut_checks, duality_measure, slips


def feasible_point(rng: Generator, case: int, delta: float) -> tuple[Data, Triple]:
    """A problem over one of the cones, and a strictly feasible point of this proximity."""
    return random_problem(rng, *CASES[case], delta, round(rng.uniform(2, 4), 1))


def feasible_points(rng: Generator, delta: float) -> Iterator[tuple[Data, Triple]]:
    """A problem over each cone, with a strictly feasible point of about this proximity."""
    for case in range(len(CASES)):
        yield feasible_point(rng, case, delta * rng.uniform(0.8, 1))


def steered(
    K: Cone, v: Array, sigma: float, across: Array, share: float = 0
) -> tuple[Data, Triple]:
    """A problem and the point x = s = v, whose NT direction for σ μ(z) is chosen in advance.

    dx and ds are orthogonal and have a known sum, so they are the half sum plus and minus some
    element of the same norm. That element is `share` times the half sum, plus a multiple of
    `across`. With ds as the only constraint, they solve the NT system.
    """
    half = (sigma * (v @ v) / K.degree * inverse(K, v) - v) / 2
    apart = share * half + (1 - share**2) ** 0.5 * norm(half) / norm(across) * across
    A = np.array([half - norm(half) / norm(apart) * apart]).round(4)
    return (A, A @ v, A[0] + v, K), (v, np.ones(1), v.copy())


def is_step(
    found: Triple,
    problem: Data,
    z: Triple,
    target: float,
    alpha: float,
    name: str,
    formula: Formula,
    why: str = "",
    d: Triple | None = None,
) -> None:
    """Require z + α d for the NT direction d, and else say whether α, the target or d is wrong."""
    d = d or nt_direction(problem, z, target)
    wanted, start = advance(z, d, alpha), np.concatenate(z)
    if SUSPECT.get() is not None or matches(found, wanted, 1e-6):
        return compare(found, wanted, name, formula, tol=1e-6)

    # The direction is affine in its target, so two numbers describe every NT step from z.
    along = np.concatenate(d)
    basis = np.column_stack([along, np.concatenate(nt_direction(problem, z, target + 1)) - along])

    def fit(u: Triple, n: int) -> Array:
        return np.linalg.lstsq(basis[:, :n], np.concatenate(u) - start)[0]

    def aim(u: Triple) -> float:
        length, shift = fit(u, 2)
        return np.round(target + shift / length, 9)

    if matches(found, start + along * fit(found, 1), 1e-6):
        claim = f"{name} has the right direction. Its size α should be {why or f'{alpha:.6g}'}"
        compare(found, alpha, claim, formula, lambda u: fit(u, 1).round(9), 1e-6)
    elif matches(found, start + basis @ fit(found, 2), 1e-6):
        compare(found, target, f"{name} should aim at the target μ = {target:.6g}", formula, aim)
    for k, part in enumerate("xys"):
        claim = f"{name} should lead to {part} + α d{part}, with α = {alpha:.4g} and the NT"
        claim += f" direction for μ = {target:.4g}"
        compare(found, wanted[k], claim, formula, itemgetter(k), 1e-6)


@exercise("2.1", worked.duality_measure)
def _duality_measure(answer: Answer, rng: Generator) -> None:
    for (*_, K), z in feasible_points(rng, 1.0):
        found, gap = expect.number(answer(K, z)), z[0] @ z[2]
        claim = f"μ(z) should be <x, s> / n_c, here {gap:.6g} / {K.degree}"
        compare(found, gap / K.degree, claim, partial(slips.duality_measure, K, z))


@exercise("2.2", worked.proximity)
def _proximity(answer: Answer, rng: Generator) -> None:
    for (*_, K), z in (*feasible_points(rng, 0.3), *feasible_points(rng, 3.0)):
        squares = slips.eigenvalues(K, z)
        claim = (
            f"Here μ(z) = {squares.mean():.4g}, and v has the eigenvalues "
            f"{', '.join(f'{t:.4g}' for t in squares**0.5)}. "
            "δ(z) should be ½ ‖μ^(1/2) v⁻¹ - μ^(-1/2) v‖"
        )
        found = expect.number(answer(K, z))
        compare(found, worked.proximity(K, z), claim, partial(slips.proximity, K, z))


@exercise("2.3", worked.corrector)
def _corrector(answer: Answer, rng: Generator) -> None:
    for problem, z in feasible_points(rng, 1 / 3):
        found, mu = expect.triple(answer(problem, z), problem[3], len(z[1])), z[0] @ z[2]
        formula = partial(slips.corrector, problem, z)
        is_step(found, problem, z, mu / problem[3].degree, 1.0, "The corrector", formula)


@exercise("2.4", worked.predictor_step_size)
def _predictor_step_size(answer: Answer, rng: Generator) -> None:
    for problem, z in feasible_points(rng, 0.08):
        K, mu, d = problem[3], duality_measure(problem[3], z), nt_direction(problem, z, 0.0)
        found, alpha = expect.number(answer(K, z, d)), worked.predictor_step_size(K, z, d)
        if alpha > 0.999 and found == 0.999:  # capping here rather than in the loop is as good
            continue
        size, used = ((2 / np.array([alpha, found]) - 1) ** 2 - 1) * mu / 13
        claim = f"Here μ(z) = {mu:.4g} and ‖sym(g⁻¹ dx ds g)‖ = {size:.6g}"
        claim += f", while your α belongs to a norm of {used:.6g}" * (0 < found <= 1)
        formula = partial(slips.predictor_step_size, K, z, d)
        compare(found, alpha, f"{claim}. α should be given by (2.8)", formula)


@exercise("2.5", worked.predictor_corrector)
def _predictor_corrector(answer: Answer, rng: Generator) -> None:
    # One iteration comes first, so that a wrong step is seen before it makes the next one raise.
    # A linear program converges quadratically, so its last steps meet the cap.
    for case, share in ((0, 0.9), (1, 0.9), (0, 1e-3), (1, 1.5), (2, 1e-10), (3, 1e-7)):
        problem, z = feasible_point(rng, case, 0.3)
        epsilon = float(f"{share * duality_measure(problem[3], z):.2g}")
        follows_the_path(problem, expect.run(answer(problem, z, epsilon), problem, z), epsilon)
    (A, _, _, K), (_, y, _) = feasible_point(rng, 0, 0.3)
    e = identity(K)
    problem, z = (A, A @ e, A.T @ y + e, K), (e, y, e.copy())  # μ(z) is exactly 1
    follows_the_path(problem, expect.run(answer(problem, z, 1.0), problem, z), 1.0)


def follows_the_path(problem: Data, points: list[Triple], epsilon: float, first: int = 0) -> None:
    """Require the iterates of algorithm 2.2.1, from the one numbered `first` on."""
    K = problem[3]
    for k, (z, found) in enumerate(pairwise(points[first:]), first + 1):
        mu = duality_measure(K, z)
        require(
            mu > epsilon,
            f"You go on after iterate {k - 1}, where μ = {mu:.3g} <= epsilon = {epsilon:g}.",
        )
        centered = worked.corrector(problem, z)
        d = nt_direction(problem, centered, 0.0)
        alpha = min(0.999, worked.predictor_step_size(K, centered, d))
        formula = partial(slips.iteration, problem, z, k == 1)
        name, why = f"From the corrected point, step {k}", "the smaller of (2.8) and 0.999"
        is_step(found, problem, centered, 0.0, alpha, name, formula, why, d)
        # The last steps are too short to show in the point, but they show in μ.
        claim = f"Step {k} has α = {alpha:.6g}, {why}, so it should take μ to (1 - α) μ"
        compare(found, (1 - alpha) * mu, claim, formula, partial(duality_measure, K), 0.05)
    mu = duality_measure(K, points[-1])
    require(
        mu <= epsilon,
        f"Your list ends with iterate {len(points) - 1}, whose μ = {mu:.3g} is still above "
        f"epsilon = {epsilon:g}.",
    )


@exercise("2.6", worked.large_step)
def _large_step(answer: Answer, rng: Generator) -> None:
    for problem, z, sigma, gamma in _wide_situations(rng):
        K, target = problem[3], sigma * duality_measure(problem[3], z)
        found = expect.triple(answer(problem, z, sigma, gamma), K, len(z[1]))
        d = nt_direction(problem, z, target)
        alpha, ratio = next(trial for trial in _trials(K, z, d) if trial[1] >= gamma)
        why = (
            "the first of 1, 0.8, 0.8², ... with x and s in the strict cone and "
            f"λmin(x s) / μ >= {gamma:g} (that ratio is {ratio:.5g} there)"
        )
        formula = partial(slips.large_step, problem, z, sigma, gamma)
        is_step(found, problem, z, target, alpha, "Your step", formula, why, d)


def _trials(K: Cone, z: Triple, d: Triple) -> Iterator[tuple[float, float]]:
    """Each trial step that stays inside the cone, with λmin(x s) / μ at its end."""
    for alpha in 0.8 ** np.arange(40):
        x, _, s = trial = advance(z, d, alpha)
        if min(min_eigenvalue(K, x), min_eigenvalue(K, s)) > 0:
            values = slips.eigenvalues(K, trial)
            yield alpha, values.min() / values.mean()


def _wide_situations(rng: Generator) -> Iterator[tuple[Data, Triple, float, float]]:
    for problem, z in feasible_points(rng, 0.3):
        yield problem, z, 0.7, 0.01
        yield problem, z, 0.1, 0.3
        # γ just below and just above the ratio at one trial: any error in the test shows.
        K, values = problem[3], slips.eigenvalues(problem[3], z)
        trials = _trials(K, z, nt_direction(problem, z, 0.02 * values.mean()))
        ratio = next((r for _, r in trials if r < 0.99 * values.min() / values.mean()), 0.1)
        for factor in (0.999, 1.001):
            yield problem, z, 0.02, float(f"{factor * ratio:.5g}")
    # The full step takes only s out of the cone, then only x, then both with x s still positive.
    for share in (0.5, -0.5, 0.0):
        v, across = np.array([1.4, 0, 0, 0.14]), np.array([0.0, 1, 1, 0])
        yield *steered(Cone([2]), v, 0.7, across, share), 0.7, 0.01


@exercise("2.9", worked.boldest_target)
def _boldest_target(answer: Answer, rng: Generator) -> None:
    blocks = "You are right at a central point and on a linear problem, but not here, where x and "
    blocks += "s do not commute. So look at how you get the Σ_ii of a block."
    usual = [
        ("Here z is central.", feasible_point(rng, 0, 0.0)),
        ("Here the problem is linear, and z is not central.", feasible_point(rng, 2, 0.4)),
        *((blocks, feasible_point(rng, case, 0.4)) for case in (1, 3)),
    ]
    cases = [(story, point, round(rng.uniform(0.5, 0.8), 2)) for story, point in usual]
    size = "You are right for a μ(z) near 1, but here it is {:g}. Is a limit or a tolerance fixed?"
    cases += [
        *((size.format(mu), random_problem(rng, *CASES[1], 0.3, mu), 0.7) for mu in (1e-6, 1e6)),
        ("Here θ is large, so the target is far below μ(z).", feasible_point(rng, 0, 1.0), 5.0),
    ]
    for story, ((*_, K), z), theta in cases:
        with situation(story):
            found, wanted = expect.number(answer(K, z, theta)), worked.boldest_target(K, z, theta)
            require(0 < found < np.inf, f"The target μ should be positive, but it is {found:.4g}.")
        ratios = (slips.eigenvalues(K, z) / found) ** 0.5
        claim = f"At your μ, δ_μ(z) is {norm(ratios - 1 / ratios) / 2:.6g}. The result should be"
        claim += f" the smallest μ at which it is θ = {theta:g}"
        claim += ", to a relative error of 1e-5" * matches(found, wanted, 1e-3)
        with situation(story):
            compare(found, wanted, claim, partial(slips.boldest_target, K, z, theta), tol=1e-5)


def _matrices(rng: Generator) -> Iterator[Array]:
    """Wide, square and tall, with no small entry, and with B0 the largest by far in some."""
    sizes = ((2, 1, 2), 1), ((3, 2, 2), 0.1), ((3, 1, 4), 1e3), ((2, 4, 1), 1e5), ((4, 4, 3), 30)
    for shape, scale in sizes:
        B = rng.choice([-1, 1], shape) * rng.uniform(1, 2, shape).round(2)
        B[0] *= scale
        yield B


@exercise("2.7", worked.matrix_norm_problem)
def _matrix_norm_problem(answer: Answer, rng: Generator) -> None:
    claims = {
        2: "c should be the slack at y = 0, which is [[0, B0], [B0ᵀ, 0]]",
        0: "The rows of A should be -I for t, and then -[[0, Bi], [Biᵀ, 0]] for each v_i",
        1: "b·y should be -t for y = (t, v)",
    }
    for B in _matrices(rng):
        m, q, r = B.shape
        found = expect.conic_problem(answer(B), Cone([q + r]), m)
        wanted, formula = worked.matrix_norm_problem(B), partial(slips.matrix_norm_problem, B)
        for k, claim in claims.items():
            compare(found, wanted[k], claim, formula, itemgetter(k))


@exercise("2.8", worked.matrix_norm_start)
def _matrix_norm_start(answer: Answer, rng: Generator) -> None:
    for B in _matrices(rng):
        A, b, c, K = worked.matrix_norm_problem(B)
        x, y, s = expect.triple(answer(B), K, len(B))
        traces = {
            "Divide the identity by its order q + r.": K.degree,
            "The order is q + r, which is K.degree and not K.size.": K.degree / K.size,
        }
        same(x @ identity(K), 1.0, "The first constraint says that x should have trace 1", traces)
        same(A @ x, b, "A x should equal b")
        expect.is_interior(K, x, "x")
        largest = norm(B[0] + np.tensordot(y[1:], B[1:], 1), 2)
        require(
            y[0] > (1 + 1e-13) * largest,
            f"For s to be strictly inside the cone, t = y[0] should exceed the largest singular "
            f"value of B(v), which is {largest:.6g}, but t is {y[0]:.6g}.",
        )
        slacks = {  # y is the student's to choose, so it counts as input here
            "Your s is c + A*(y).": c + A.T @ y,
            "Your s is A*(y) - c.": A.T @ y - c,
            "Your s is c alone.": c,
            "Your s lacks c.": -A.T @ y,
        }
        same(s, c - A.T @ y, "x and y are fine. Now s should be c - A*(y)", slacks)


exercise("2.11", worked.lucky_start)(cut_checks.lucky_start)
exercise("2.12", worked.cut_relaxation)(cut_checks.cut_relaxation)
exercise("2.13", worked.hyperplane_cut)(cut_checks.hyperplane_cut)
