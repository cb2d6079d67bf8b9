"""The problems, checks and widgets of project 6, on the homogeneous self-dual embedding."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from scipy.linalg import cho_factor, cho_solve

from sdco import Cone
from sdco.course import example, random_problem
from sdco.course.authoring import (
    Choice,
    Slider,
    array,
    exercise,
    number,
    palette,
    parts,
    require,
    same,
    scene,
)
from sdco.course.session1 import (
    identity,
    inverse,
    min_eigenvalue,
    nt_factor,
    nt_weight,
    product,
    schur_matrix,
    symmetric,
    transpose,
)
from sdco.course.session4 import (
    boeing_747,
    centering_parameter,
    cold_start,
    equilibrate,
    second_order_correction,
    step_size,
    verdict,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

Array = NDArray[np.floating[Any]]
Answer = Callable[..., Any]
Problem = tuple[Array, Array, Array, Cone]
Triple = tuple[Array, Array, Array]
Embedded = tuple[Array, Array, Array, float, float]

QUESTION = "Can one run find a solution, or a proof that there is none, without running away?"
SUMMARY = "Derive the homogeneous self-dual embedding, write it, and race it against session 4."
COVER = "three_outcomes"
MY_SDCO = {
    "module": "project6",
    "holds": "The homogeneous embedding, which `solve` runs if the first method proves nothing",
    "solver": ["P6.1", "P6.2", "P6.3", "P6.4", "P6.5", "P6.6", "P6.7", "P6.8"],
    "second": "P6.8",
    "nearby": "P6.7",
}


# Problems

# The six-hump camel function, from Dixon and Szegő, Towards Global Optimisation 2 (1978). The key
# (i, j) stands for the monomial ξ^i η^j.
CAMEL = {(2, 0): 4.0, (4, 0): -2.1, (6, 0): 1 / 3, (1, 1): 1.0, (0, 2): -4.0, (0, 4): 4.0}
CAMEL_MINIMUM = -1.0316284535


def monomials(degree: int) -> list[tuple[int, int]]:
    """The exponents of the monomials in two variables, up to this degree."""
    return [(i, j) for i in range(degree + 1) for j in range(degree + 1 - i)]


def camel_problem() -> Problem:
    """Minimize -t, where the camel minus t is a sum of squares. The last entry of x is t."""
    basis, terms = monomials(3), monomials(6)
    products = [(i + k, j + l) for i, j in basis for k, l in basis]
    A = [[*(each == term for each in products), term == (0, 0)] for term in terms]
    b = [CAMEL.get(term, 0.0) for term in terms]
    c = np.append(np.zeros(len(products)), -1.0)
    return np.array(A, dtype=float), np.array(b), c, Cone([len(basis)], f=1)


def split_camel() -> Problem:
    """The same problem, with t as the difference of the last two entries of x."""
    A, b, c, K = camel_problem()
    return np.column_stack([A, -A[:, -1]]), b, np.append(c, 1.0), Cone(K.s, l=2)


def decay_problem(conditions: Sequence[int], rate: float) -> Problem:
    """Its dual minimizes tr P with P ⪰ I and FᵀP + PF + 2 rate P ⪯ 0 in these flight conditions.

    The matrices are those of session 4, from Heffley and Jewell, Aircraft Handling Qualities Data,
    NASA CR-2144 (1972).
    """
    eye, flights = np.eye(4), boeing_747()
    shifted = [flights[k] + rate * eye for k in conditions]
    K = Cone([4] * (1 + len(shifted)))
    basis = [
        np.outer(eye[j], eye[k]) + np.outer(eye[k], eye[j]) for j, k in np.ndindex(4, 4) if j <= k
    ]
    A = np.array([K.join([-E, *(F.T @ E + E @ F for F in shifted)]) for E in basis])
    return A, -np.trace(basis, axis1=1, axis2=2), K.join([-eye, *(0 * F for F in shifted)]), K


def planted(rng: Generator, kind: str) -> Problem:
    """A random problem with one block of order 5 and six constraints.

    `kind` is "regular" (both sides are strictly feasible), "no interior" (it has solutions, but
    every feasible X is singular), "primal infeasible" or "dual infeasible".
    """
    K, m = Cone([5]), 6
    (A, b, c, _), (x, y, s) = random_problem(rng, K, m)
    if kind == "regular":
        return A, b, c, K
    if kind == "no interior":  # the first constraint keeps two directions out of the range of X
        V = np.linalg.qr(rng.normal(size=(5, 5)))[0]
        x, s, A[0] = ((part @ part.T).ravel() for part in (V[:, :2], V[:, 2:], V[:, 3:]))
        return A, np.append(0.0, A[1:] @ x), A.T @ y + s, K
    if kind == "primal infeasible":  # no x in the cone has <s, x> = -1
        A[0], b[0] = s, -1.0
        return A, b, A.T @ y + s, K
    if kind == "dual infeasible":  # x becomes a ray along which the cost falls
        A = A - np.outer(A @ x, x) / (x @ x)
        return A, A @ identity(K), c - (c @ x + np.linalg.norm(x)) * x / (x @ x), K
    raise ValueError(f"there is no kind {kind!r}: see help(planted)")


# Runs, for the widgets and the report


def scaled(problem: Problem) -> Problem:
    """The problem after the scaling of exercise 4.11."""
    A, b, c, K = problem
    T, rho_b, rho_c = equilibrate(problem)
    return T @ A, T @ b / rho_b, c / rho_c, K


def error(problem: Problem, z: Triple) -> float:
    """The largest of the residuals and the relative gaps of z, for scaled data."""
    (A, b, c, _), (x, y, s) = problem, z
    gap = max(abs(c @ x - b @ y), x @ s) / (1 + abs(c @ x) + abs(b @ y))
    return float(np.max([np.linalg.norm(b - A @ x), np.linalg.norm(c - A.T @ y - s), gap]))


def cholesky_factors(problem: Problem, x: Array, s: Array) -> tuple[Array, Any]:
    """The weight, and the Cholesky factor of the Schur matrix, as in session 1."""
    A, _, _, K = problem
    w = nt_weight(K, x, s)
    return w, cho_factor(schur_matrix(K, A, w, w))


def cholesky_solve(problem: Problem, factors: Any, rp: Array, rd: Array, rs: Array) -> Triple:
    """The solution of the NT system, as in session 1."""
    (A, _, _, K), (w, factor) = problem, factors
    dy = cho_solve(factor, rp + A @ (product(K, w, rd, w) - rs))
    ds = rd - A.T @ dy
    return symmetric(K, rs - product(K, w, ds, w)), dy, ds


def run_ipc(
    problem: Problem,
    factor: Answer = cholesky_factors,
    solve: Answer = cholesky_solve,
    steps: int = 30,
) -> list[Triple]:
    """The iterates of algorithm 4.2.1 from the cold start, until rounding errors break it.

    `factor` and `solve` do the linear algebra, with the arguments of exercises P6.2 and P6.3.
    """
    A, b, c, K = problem
    points, beta = [cold_start(problem)], 0.9
    with suppress(ValueError), np.errstate(all="ignore"):
        while len(points) <= steps and 1e-15 < error(problem, z := points[-1]) < 1e30:
            x, y, s = z
            factors, mu = factor(problem, x, s), x @ s / K.degree
            rp, rd = b - A @ x, c - A.T @ y - s
            px, _, ps = p = solve(problem, factors, rp, rd, -x)
            primal, dual = step_size(K, x, px, beta), step_size(K, s, ps, beta)
            predicted = (x + primal * px) @ (s + dual * ps) / K.degree
            sigma = centering_parameter(mu, predicted, min(primal, dual))
            rs = sigma * mu * inverse(K, s) - x + second_order_correction(K, z, p)
            dx, dy, ds = solve(problem, factors, rp, rd, rs)
            beta = 0.9 + 0.09 * min(primal, dual)
            primal, dual = step_size(K, x, dx, beta), step_size(K, s, ds, beta)
            points.append((x + primal * dx, y + dual * dy, s + dual * ds))
            beta = 0.9 + 0.09 * min(primal, dual)
    return points


def measure(K: Cone, u: Embedded) -> float:
    """The duality measure of the embedding."""
    return float(u[0] @ u[2] + u[3] * u[4]) / (K.degree + 1)


def run_embedding(problem: Problem, step: Answer, steps: int = 30) -> list[Embedded]:
    """The iterates of `step` from the unit start, until μ is 1e-15 or rounding errors break it."""
    _, b, _, K = problem
    points: list[Embedded] = [(identity(K), np.zeros(len(b)), identity(K), 1.0, 1.0)]
    with suppress(ValueError):
        while len(points) <= steps and measure(K, points[-1]) > 1e-15:
            points.append(step(problem, points[-1]))
    return points


def divided(u: Embedded) -> Triple:
    """The point (x, y, s) / τ."""
    return u[0] / u[3], u[1] / u[3], u[2] / u[3]


# Checks

CASES = ((Cone(l=2), 1), (Cone([2], l=1), 2), (Cone([3, 2], l=2), 4))


def vectors(result: Any, problem: Problem, *names: str) -> tuple[Any, ...]:
    """Require the three arrays of a point or a direction, and a number for each further name."""
    found, (m, n) = parts(result, *names), problem[0].shape
    arrays = map(array, found, [(n,), (m,), (n,)], names)
    return *arrays, *map(number, found[3:], names[3:])


def random_point(rng: Generator, K: Cone, m: int) -> tuple[Problem, Embedded]:
    """A problem, and an interior point that satisfies none of its equations."""
    problem, (x, y, s) = random_problem(rng, K, m)[0], random_problem(rng, K, m)[1]
    return problem, (x, y, s, rng.uniform(1.5, 3), rng.uniform(0.2, 0.6))


def residuals(problem: Problem, u: Sequence[Any]) -> tuple[Any, Any, Any]:
    (A, b, c, _), (x, y, s, tau, kappa) = problem, u
    return tau * b - A @ x, tau * c - A.T @ y - s, kappa + c @ x - b @ y


def scaled_columns(problem: Problem, g: Array) -> Array:
    A, _, _, K = problem
    return np.array([product(K, transpose(K, g), a, g) for a in A]).T


def qr_factors(problem: Problem, x: Array, s: Array) -> Triple:
    g = nt_factor(problem[3], x, s)[0]
    Q, R = np.linalg.qr(scaled_columns(problem, g))
    return g, Q, R


@exercise("P6.1", reveal=True)
def check_embedded_residuals(answer: Answer, rng: Generator) -> None:
    for K, m in CASES:
        problem, u = random_point(rng, K, m)
        (A, b, c, _), (x, y, s, tau, kappa) = problem, u
        found, (rp, rd, rg) = (
            parts(answer(problem, u), "rp", "rd", "rg", "mu"),
            residuals(problem, u),
        )
        advice = {"That is the rp of session 4, without tau.": b - A @ x}
        same(array(found[0], (m,), "rp"), rp, "rp should be that of (E2)", advice=advice)
        advice = {"That is the rd of session 4, without tau.": c - A.T @ y - s}
        same(array(found[1], (K.size,), "rd"), rd, "rd should be that of (E2)", advice=advice)
        advice = {"Its sign is the opposite of that in (E2).": -rg}
        same(number(found[2], "rg"), rg, "rg should be that of (E2)", advice=advice)
        advice = {
            "The pair tau, kappa adds one to the degree.": (x @ s + tau * kappa) / K.degree,
            "The product of tau and kappa counts too.": x @ s / (K.degree + 1),
            "That is the measure of session 2, without tau and kappa.": x @ s / K.degree,
        }
        same(number(found[3], "mu"), measure(K, u), "mu should be that of (E2)", advice=advice)


@exercise("P6.2", reveal=True)
def check_newton_factors(answer: Answer, rng: Generator) -> None:
    for K, m in CASES:
        problem, (x, _, s, _, _) = random_point(rng, K, m)
        g, Q, R = parts(answer(problem, x, s), "g", "Q", "R")
        require(np.shape(Q) != (K.size, K.size), "Q is square. Ask for the thin factorization.")
        g, Q, R = array(g, (K.size,), "g"), array(Q, (K.size, m), "Q"), array(R, (m, m), "R")
        w = nt_weight(K, x, s)
        advice = {"Your g is the weight itself, and not its factor.": product(K, w, w)}
        same(product(K, g, transpose(K, g)), w, "g gᵀ should be the NT weight", advice=advice)
        same(Q.T @ Q, np.eye(m), "The columns of Q should be orthonormal")
        same(R, np.triu(R), "R should be upper triangular")
        hint = "Column i of Q R should be gᵀ a_i g, with the transpose on the left"
        same(Q @ R, scaled_columns(problem, g), hint)


@exercise("P6.3", reveal=True)
def check_newton_solve(answer: Answer, rng: Generator) -> None:
    for K, m in CASES:
        problem, (x, rp, s, _, _) = random_point(rng, K, m)
        A, w = problem[0], nt_weight(K, x, s)
        rd, rs = (symmetric(K, rng.normal(size=K.size)) for _ in range(2))
        found = answer(problem, qr_factors(problem, x, s), rp, rd, rs)
        dx, dy, ds = vectors(found, problem, "dx", "dy", "ds")
        same(A @ dx, rp, "A(dx) should be rp (is the first system solved with the transpose of R?)")
        same(A.T @ dy + ds, rd, "A*(dy) + ds should be rd")
        same(dx + product(K, w, ds, w), rs, "dx + w ds w should be rs (look at the two terms of f)")

    # Near a solution of rank one, where the Schur matrix has a condition number of about 1e18.
    K, mu = Cone([4]), 1e-9
    problem, V = random_problem(rng, K, 7)[0], np.linalg.qr(rng.normal(size=(4, 4)))[0]
    x, s = (symmetric(K, (V * v @ V.T).ravel()) for v in ([1, mu, mu, mu], [mu, 1, 1, 1]))
    rp, rd = mu * rng.normal(size=7), mu * identity(K)
    found = answer(problem, qr_factors(problem, x, s), rp, rd, -x)
    left = np.linalg.norm(problem[0] @ vectors(found, problem, "dx", "dy", "ds")[0] - rp)
    require(
        left <= 1e-3 * mu,
        f"Your formulas are right, but near a solution A(dx) differs from rp by {left:.1e}, where "
        f"rp is about {mu:g}. Do not form RᵀR, and compute dx from Q and h.",
    )


@exercise("P6.4", reveal=True)
def check_embedded_direction(answer: Answer, rng: Generator) -> None:
    for K, m in CASES:
        problem, u = random_point(rng, K, m)
        (x, _, s, tau, kappa), mu, p = u, measure(K, u), None
        factors, w = qr_factors(problem, x, s), nt_weight(K, x, s)
        for sigma, is_corrected in ((0.0, False), (0.3, False), (rng.uniform(0.1, 0.6), True)):
            found = answer(problem, u, factors, sigma, *[p] * is_corrected)
            d = vectors(found, problem, "dx", "dy", "ds", "dtau", "dkappa")
            for name, change, r in zip(
                ("rp", "rd", "rg"), residuals(problem, d), residuals(problem, u)
            ):
                advice = {"You remove the whole residual, as session 4 did.": -r} if sigma else {}
                claim = f"A full step should change {name} by -(1 - sigma) {name}"
                same(change, (sigma - 1) * r, claim, 1e-6, advice)
            p = p or d
            rs, rk = sigma * mu * inverse(K, s) - x, sigma * mu - tau * kappa
            on_s, on_k = (second_order_correction(K, u[:3], p[:3]), -p[3] * p[4])
            advice = {"The second-order correction is missing.": rs} if is_corrected else {}
            claim = "dx + w ds w should be rs"
            same(d[0] + product(K, w, d[2], w), rs + is_corrected * on_s, claim, 1e-6, advice)
            advice = (
                {"tau and kappa have a second-order correction too.": rk} if is_corrected else {}
            )
            claim = "kappa dtau + tau dkappa should be rk"
            same(kappa * d[3] + tau * d[4], rk + is_corrected * on_k, claim, 1e-6, advice)


@exercise("P6.5", reveal=True)
def check_embedded_step(answer: Answer, rng: Generator, reference: Answer) -> None:
    starts = [random_point(rng, K, m) for K, m in CASES]
    for sign in (1, -1):  # in these runs κ, and then τ, is the first to meet its boundary
        problem = tiny_problem(sign)
        starts += [(problem, u) for u in run_embedding(problem, reference, 3)]
    for problem, u in starts:
        K = problem[3]
        new = vectors(answer(problem, u), problem, "x", "y", "s", "tau", "kappa")
        inside = min(min_eigenvalue(K, new[0]), min_eigenvalue(K, new[2])) > 0
        require(inside, "The new x and s should lie strictly inside the cone.")
        require(min(new[3:]) > 0, "tau and kappa must stay positive: they limit the step too.")
        before, after = (np.hstack(residuals(problem, v)) for v in (u, new))
        claim = (
            "The residuals should fall by the same factor as mu (do all parts take one step size?)"
        )
        same(after, measure(K, new) / measure(K, u) * before, claim, 1e-6)
        claim = (
            "The point should be that of the algorithm (look at sigma, at the correction, and at "
            "whether tau and kappa limit both step sizes)"
        )
        same(np.hstack(new), np.hstack(reference(problem, u)), claim, 1e-6)


@exercise("P6.6", reveal=True)
def check_outcome(answer: Answer, rng: Generator) -> None:
    def ask(mu: Array, tau: Array, wanted: str, why: str) -> None:
        found = answer([(float(m), float(t), float(m / t)) for m, t in zip(mu, tau)])
        require(found == wanted, f"The outcome should be {wanted!r}, and not {found!r}: {why}.")

    for rate in (rng.uniform(0.2, 0.4), rng.uniform(0.03, 0.06)):
        mu = rate ** np.arange(int(np.log(1e-14) / np.log(rate)))
        for length in (1, 3):
            ask(mu[:length], np.ones(length), "too early", "mu has not fallen by four decades")
        ask(mu, 1 + mu, "solution", "tau has settled")
        ask(mu, mu, "certificate", "kappa has settled")
        ask(mu, mu**0.5, "neither", "both keep falling")
        ask(mu, mu**0.1, "neither", "tau falls slowly, but by more than half in four decades")
        ask(mu, mu**0.9, "neither", "kappa falls slowly, but by more than half in four decades")
        why = "tau is small, but has settled. Compare with the last of the earlier iterates"
        ask(mu, 1e-5 + mu, "solution", why)
        ask(mu, mu / (1e-5 + mu), "certificate", "kappa is small, but has settled")


@exercise("P6.7", reveal=True)
def check_nearby_problem(answer: Answer, rng: Generator) -> None:
    def ask(rows: Any, b: Any, x: Any, changed: Sequence[int], why: str) -> None:
        """The equations are diagonal, and are posed on the primal side and then on the dual."""
        rows, b, x = (np.array(each, dtype=float) for each in (rows, b, x))
        A, K, ones = np.diag(rows), Cone(l=len(x)), np.ones(len(x))
        trials = [("b", (A, b, ones, K), (x, 0 * x, ones), b, rows * x)]
        if rows.all():
            y = x / rows / 2
            trials += [("c", (A, rows, b / rows, K), (ones, y, x / 2), b / rows, x)]
        for name, problem, z, right, left in trials:
            new = parts(answer(problem, z), "A", "b", "c", "K")
            require(np.array_equal(new[0], A) and new[3] == K, "A and K should stay as they are.")
            found = array(new["Abc".index(name)], right.shape, name)
            for i, value in enumerate(found):
                wanted = left[i] if i in changed else right[i]
                message = f"{name}[{i}] should be {wanted:.3g}, and not {value:.3g}: {why}."
                require(abs(value - wanted) <= 1e-6 * abs(wanted), message)

    tiny = rng.uniform(1, 5) * 1e-12
    ask([1, 1], [1, 0], [1, tiny], [1], "a zero is replaced by a left side this small")
    ask([1, 1], [1, 0], [1, 1e4 * tiny], [], "the left side is too large")
    ask([1, 1], [1, tiny], [1, 1e-12 * tiny], [], "only a zero may be replaced")
    ask([1, 1, 1], [1e9, -1, 0], [1e9, 1, 1e-6], [], "the unit is the smallest nonzero size")
    ask([1, 1, 1], [2, -1, 0], [2, 1, tiny], [2], "a size is an absolute value")
    ask([1, 1e6], [1, 0], [1, tiny], [1], "each row is measured in its own norm")
    ask([1e6, 1], [1e6, 0], [1, 1e-6], [], "each row is measured in its own norm")
    ask([1, 1], [1, 0], [1, -1e-3], [], "the left side is negative, but not small")
    ask([1, 1], [0, 0], [tiny, 1], [0], "without a nonzero entry the unit is 1")
    ask([1, 1, 0], [1, 0, 0], [1, tiny, 1], [1], "a row of zeros changes nothing")


def solved_by(answer: Answer, problem: Problem, *limits: float) -> tuple[str, list[Any]]:
    status, points = parts(answer(problem, *limits), "status", "iterates")
    require(isinstance(points, list) and points, "The iterates should be a list, with the start.")
    require(isinstance(status, str), "The status should be a string.")
    return status, [vectors(z, problem, "x", "y", "s") for z in points]


@exercise("P6.8", reveal=True)
def check_solve_embedded(answer: Answer, rng: Generator) -> None:
    problem: Problem = np.array([[1.0, 2.0]]), np.array([3.0]), np.ones(2), Cone(l=2)
    status, points = solved_by(answer, problem, 1e-8, 2)
    require(len(points) == 3, f"Two steps should give 3 iterates, and not {len(points)}.")
    require(status == "undecided", 'After only two steps the status should be "undecided".')
    start = np.hstack([np.full(2, 3 / 5**0.5), 0, np.full(2, 2**0.5)])
    same(np.hstack(points[0]), start, "The first iterate should be the start, in the user's units")

    A, b, c, K = random_problem(rng, Cone([3], l=1), 3)[0]
    mix = np.array([[1e6, 0, 0], [0, 1, 0], [0, 0, 1e-6], [1, 1, 0]])
    for trial, wanted, what in (
        (problem, "optimal", "a linear problem"),
        ((mix @ A, 50 * mix @ b, c / 20, K), "optimal", "bad units and a dependent row"),
        (planted(rng, "primal infeasible"), "primal_infeasible", "a problem without a feasible x"),
        (planted(rng, "dual infeasible"), "dual_infeasible", "a problem without a feasible y"),
    ):
        status, points = solved_by(answer, trial, 1e-8, 100)
        hint = "Do you divide by tau, and bring the iterate back to the user's units?"
        require(status == wanted, f"For {what} I expect {wanted!r}, and get {status!r}. {hint}")
        proved = verdict(trial, points[-1], 1.1e-8) == wanted
        require(proved, f"For {what} the last iterate is no evidence for the status. {hint}")

    # The solution is far larger than b, so τ is small, and the gap lags behind the residuals.
    A, b = np.array([[1, -1, 0], [1, -1.001, 1]]), np.array([1e-15, 0])
    x = solved_by(answer, (A, b, np.eye(3)[0], Cone(l=3)), 1e-8, 100)[1][-1][0]
    claim = "With a tiny b, x / b[0] should be accurate too (do you test the scaled problem?)"
    same(x / b[0], [1001, 1000, 0], claim, 2e-7)

    status, points = solved_by(answer, camel := split_camel(), 1e-8, 100)
    hint = 'Do you ask for the verdict "optimal" on the nearby problem?'
    require(status == "optimal", f"The camel should be solved, but is {status!r}. {hint}")
    same(-camel[2] @ points[-1][0], CAMEL_MINIMUM, "The camel's bound should be its minimum", 1e-6)

    status = solved_by(answer, example("4b").problem, 1e-3, 100)[0]
    hint = "Its dual has no solution, which only the outcome shows when tol is loose."
    require(status == "undecided", f"Case 4b should be undecided, and not {status!r}. {hint}")

    A, b, c, K = example("4c").problem
    turn = np.array([[0.6, -0.8], [0.8, 0.6]])
    status = solved_by(answer, (A @ np.kron(turn, turn), b, c, K), 1e-8, 100)[0]
    hint = "It has no certificate, only points that are almost one. Do you ask for the outcome?"
    require(status == "undecided", f"In other axes, case 4c should be undecided too. {hint}")


@exercise("P6.9")
def check_solve_with_free(answer: Answer, rng: Generator) -> None:
    for K, m, f in ((Cone(l=3), 2, 1), (Cone([3], l=1), 4, 2), (Cone([2]), 2, 0)):
        (A, _, _, _), (x, y, s) = random_problem(rng, K, m)
        A, free = np.hstack([A, rng.normal(size=(m, f))]), -10 - 10 * rng.random(f)
        b, c, n = A @ np.append(x, free), A.T @ y + np.append(s, np.zeros(f)), K.size
        problem = A, b, c, Cone(K.s, l=K.l, f=f)
        status, z = parts(answer(problem), "status", "(x, y, s)")
        hint = "Has the second half of a free variable the opposite column, and the opposite cost?"
        require(status == "optimal", f"The problem has a solution, but I get {status!r}. {hint}")
        x, y, s = vectors(z, problem, "x", "y", "s")
        same(A @ x, b, "A x should be b (is each free entry the difference of its halves?)", 1e-5)
        same(A.T @ y + s, c, "A*(y) + s should be c", 1e-5)
        require(np.abs(s[n:]).max(initial=0) <= 1e-5, "A free variable should have the slack 0.")
        lowest = min(min_eigenvalue(K, x[:n]), min_eigenvalue(K, s[:n]))
        require(lowest >= -1e-6, "Apart from their free entries, x and s should lie in the cone.")
        require(abs(x @ s) <= 1e-5 * (1 + abs(c @ x)), "The gap <x, s> should vanish.")
    problem = np.array([[1.0, 1.0], [0.0, 1.0]]), np.array([1.0, 2.0]), np.ones(2), Cone(l=1, f=1)
    status = parts(answer(problem), "status", "(x, y, s)")[0]
    require(status == "primal_infeasible", f"This problem has no feasible x, but I get {status!r}.")


# Widgets

WIDE = (9, 3.8)


def tiny_problem(b: float, c: Sequence[float] = (1, 1), a: Sequence[float] = (1, 2)) -> Problem:
    return np.array([a], dtype=float), np.array([b], dtype=float), np.array(c, float), Cone(l=2)


EXAMPLES: dict[str, Callable[[], Problem]] = {
    "1a": lambda: example("1a").problem,
    "camel": split_camel,
    "x1 + 2 x2 = -1": lambda: tiny_problem(-1),
    "unbounded": lambda: tiny_problem(1, c=(-1, 0), a=(1, -2)),
    "4a-gap": lambda: example("4a-gap").problem,
    "4b": lambda: example("4b").problem,
    "4c": lambda: example("4c").problem,
}


def norms(points: Sequence[Sequence[Any]], part: int) -> list[float]:
    return [float(np.linalg.norm(z[part])) for z in points]


def draw_tau_and_kappa(ax: Axes, K: Cone, points: Sequence[Embedded]) -> str:
    mu = [measure(K, u) for u in points]
    ax.loglog(mu, [u[3] for u in points], "o-", color=palette.GREEN, markersize=4, label="τ")
    ax.loglog(mu, [u[4] for u in points], "s--", color=palette.PURPLE, markersize=4, label="κ")
    ax.set(xlabel="μ, which falls from left to right", xlim=(3, 1e-17), ylim=(1e-17, 100))
    ax.set_ylabel("τ and κ")
    ax.legend(loc="lower left")
    return f"At μ = {mu[-1]:.0e}, τ = {points[-1][3]:.2g} and κ = {points[-1][4]:.2g}."


@scene(Choice("name", "problem", ["camel", "1a"]), size=WIDE)
def runaway(figure: Figure, name: str) -> str:
    """Algorithm 4.2.1 on the six-hump camel, and on a problem that has an interior."""
    problem = scaled(EXAMPLES[name]())
    points = run_ipc(problem)
    errors = [error(problem, z) for z in points]
    left, right = figure.subplots(1, 2)
    left.semilogy(errors, "o-", color=palette.GREY, markersize=4)
    left.set(xlabel="iteration", ylabel="error", ylim=(1e-16, 1e3))
    right.semilogy(norms(points, 0), "o-", color=palette.PRIMAL, markersize=4, label="‖x‖")
    right.semilogy(norms(points, 2), "s--", color=palette.DUAL, markersize=4, label="‖s‖")
    right.set(xlabel="iteration", ylabel="norm of the iterate", ylim=(0.1, 1e7))
    right.legend(loc="upper left")
    for ax in (left, right):
        ax.locator_params(axis="x", integer=True)
    return f"The least error is {min(errors):.0e}, and ‖s‖ ends at {norms(points, 2)[-1]:.1e}."


@scene(Choice("name", "problem", list(EXAMPLES)), runs=["P6.5"], size=WIDE)
def three_outcomes(figure: Figure, step: Answer, name: str) -> str:
    """τ settles if there is a solution, κ if there is a certificate, and otherwise neither."""
    problem = scaled(EXAMPLES[name]())
    points, K = run_embedding(problem, step), problem[3]
    left, right = figure.subplots(1, 2)
    mu, e = [measure(K, u) for u in points], identity(K)
    right.semilogx(
        mu, [e @ u[0] for u in points], "o-", color=palette.PRIMAL, markersize=4, label="⟨e, x⟩"
    )
    right.semilogx(
        mu, [e @ u[2] for u in points], "s--", color=palette.DUAL, markersize=4, label="⟨e, s⟩"
    )
    total = [e @ (x + s) + tau + kappa for x, _, s, tau, kappa in points]
    right.semilogx(mu, total, color=palette.GREY, label="their sum, with τ and κ")
    right.set(xlabel="μ", ylabel="trace", xlim=(3, 1e-17), ylim=(0, 2.2 * (K.degree + 1)))
    right.legend(loc="upper right")
    return draw_tau_and_kappa(left, K, points)


@scene(
    Slider(
        "rate",
        "rate a (per second)",
        0,
        0.04,
        0.001,
        0.01,
        solves=True,
        stops=(0, 0.02, 0.026, 0.027, 0.04),
    ),
    runs=["P6.5"],
)
def decay_rate(figure: Figure, step: Answer, rate: float) -> str:
    """Does one Lyapunov function prove this rate of decay for a Boeing 747 on its approach?"""
    problem = scaled(decay_problem((1, 2), rate))
    return draw_tau_and_kappa(figure.subplots(), problem[3], run_embedding(problem, step))


@scene(Choice("name", "problem", ["camel", "1a", "4b"]), runs=["P6.2", "P6.3", "P6.5"], size=WIDE)
def race(figure: Figure, factor: Answer, solve: Answer, step: Answer, name: str) -> str:
    """The embedding against algorithm 4.2.1, with the old linear algebra and with the new."""
    problem = scaled(EXAMPLES[name]())
    runs = {
        "4.2.1, Cholesky": run_ipc(problem),
        "4.2.1, QR": run_ipc(problem, factor, solve),
        "embedding, QR": [divided(u) for u in run_embedding(problem, step)],
    }
    (left, right), least = figure.subplots(1, 2), []
    for (label, points), form, colour in zip(
        runs.items(), ("o-", "x:", "s-"), (palette.GREY, palette.PURPLE, palette.GREEN)
    ):
        errors = [error(problem, z) for z in points]
        left.semilogy(errors, form, color=colour, markersize=4, label=label)
        right.semilogy(
            np.hypot(norms(points, 0), norms(points, 2)), form, color=colour, markersize=4
        )
        least.append(f"{min(errors):.0e} ({label})")
    left.set(xlabel="iteration", ylabel="error", ylim=(1e-17, 1e3))
    right.set(xlabel="iteration", ylabel="norm of (x, s), for τ = 1")
    figure.legend(loc="outside upper center", ncols=3)
    for ax in (left, right):
        ax.locator_params(axis="x", integer=True)
    return f"The least errors are {', '.join(least)}."
