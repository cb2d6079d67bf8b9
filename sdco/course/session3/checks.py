"""Checks of session 3: the merit function and the centering algorithm."""

import math
from itertools import pairwise

import numpy as np
from numpy.random import Generator

from sdco.applications.testcases import Data, Triple
from sdco.course import session3 as worked
from sdco.course.checking import expect
from sdco.course.checking.expect import CONES, require, same
from sdco.course.checking.registry import Answer, exercise
from sdco.course.random_problems import random_interior, random_symmetric
from sdco.course.session1 import advance, inverse, nt_direction, product
from sdco.course.session2 import duality_measure, proximity
from sdco.course.session2.checks import feasible_points, follows_the_path

SIGNS = "A positive determinant does not prove that a matrix is positive definite."


@exercise("3.1", worked.barrier)
def _barrier(answer: Answer, rng: Generator) -> None:
    for K in CONES:
        x = random_interior(rng, K)
        value = worked.barrier(K, x)
        slips = {
            "The sign is wrong: the barrier is large near the boundary.": -value,
            "The determinant of x is the square of that of its Cholesky factor.": value / 2,
        }
        same(expect.number(answer(K, x)), value, "ψ(x) should be -Σ log det of the blocks", slips)
        for j in range(len(K.s) + K.l):
            outside = x.copy()
            K.blocks(outside)[j] *= -1
            found = expect.number(answer(K, outside))
            advice = SIGNS if math.isfinite(found) else ""
            message = f"ψ should be +inf outside the strict cone, but I get {found:.6g}. {advice}"
            require(found == math.inf, message.strip())


@exercise("3.2", worked.merit)
def _merit(answer: Answer, rng: Generator) -> None:
    for (*_, K), (x, y, s) in feasible_points(rng, 1.0):
        mu, walls = round(rng.uniform(0.2, 0.8), 2), worked.barrier(K, x) + worked.barrier(K, s)
        slips = {
            "The barriers are not multiplied by mu.": x @ s + walls,
            "The barrier of s is missing.": x @ s + mu * worked.barrier(K, x),
            "Use the mu that is given, not μ(z).": x @ s * (1 + walls / K.degree),
            "The barriers have the wrong sign.": x @ s - mu * walls,
        }
        found = expect.number(answer(K, (x, y, s), mu))
        same(found, x @ s + mu * walls, "φ should be <x, s> + mu (ψ(x) + ψ(s))", slips)
        for z in ((-x, y, -s), (x, y, -s), (-x, y, s)):
            found = expect.number(answer(K, z, mu))
            require(
                found == math.inf,
                f"φ should be +inf outside the strict cone, but I get {found:.6g}. "
                "Test x and s apart: their product looks positive when both are negative.",
            )


@exercise("3.3", worked.merit_gradient)
def _merit_gradient(answer: Answer, rng: Generator) -> None:
    for (*_, K), z in feasible_points(rng, 1.0):
        mu = round(rng.uniform(0.2, 0.8), 2)
        found = expect.triple(answer(K, z, mu), K, len(z[1]), ("gx", "gy", "gs"))
        wanted = worked.merit_gradient(K, z, mu)
        slips = {
            "The parts for x and for s have changed places.": wanted[::-1],
            "The gradient of ψ(x) is minus x⁻¹.": worked.merit_gradient(K, z, -mu),
            "The factor mu is missing.": worked.merit_gradient(K, z, 1.0),
        }
        same(found, wanted, "The gradient should give the slope of φ in every direction", slips)


@exercise("3.4", worked.merit_hessian)
def _merit_hessian(answer: Answer, rng: Generator) -> None:
    for (*_, K), z in feasible_points(rng, 1.0):
        mu, (x, y, s) = round(rng.uniform(0.2, 0.8), 2), z
        d = dx, dy, ds = random_symmetric(rng, K), np.ones_like(y), random_symmetric(rng, K)
        found = expect.triple(answer(K, z, mu, d), K, len(y), ("hx", "hy", "hs"))
        hx, hy, hs = worked.merit_hessian(K, z, mu, d)
        xi, si = inverse(K, x), inverse(K, s)
        slips = {
            "The term <x, s> is not linear: it adds ds and dx.": (hx - ds, hy, hs - dx),
            "The last part has ds between the two s⁻¹.": (hx, hy, dx + mu * product(K, si, dx, si)),
            "The derivative of x⁻¹ is minus x⁻¹ dx x⁻¹.": worked.merit_hessian(K, z, -mu, d),
            "x⁻¹ and dx do not commute: dx goes in the middle.": (
                ds + mu * product(K, xi, xi, dx),
                hy,
                dx + mu * product(K, si, si, ds),
            ),
        }
        same(found, (hx, hy, hs), "The result should be the gradient's derivative along d", slips)


@exercise("3.5", worked.line_search)
def _line_search(answer: Answer, rng: Generator) -> None:
    for delta in (0.5, 2.0, 5.0, 20.0):
        for problem, z in feasible_points(rng, delta):
            K = problem[3]
            d = nt_direction(problem, z, duality_measure(K, z))
            for omega in (1e-4, 0.1, 0.45):
                found, wanted = (
                    expect.number(answer(K, z, d, omega)),
                    worked.line_search(K, z, d, omega),
                )
                advice = (
                    "Your step fails the test: it must gain 4 ω μ α δ² (note the square)."
                    if found > wanted
                    else "A longer step passes too: the gain asked for is only 4 ω μ α δ²."
                )
                claim = "α should be the largest of 1, 1/2, 1/4, ... that passes (3.6)"
                same(found, wanted, claim, {advice: found})


@exercise("3.6", worked.center)
def _center(answer: Answer, rng: Generator) -> None:
    for delta, theta in ((8.0, 1 / 3), (2.0, 1e-3), (0.2, 1 / 3), (50.0, 0.1)):
        for problem, z in feasible_points(rng, delta):
            _centers(problem, expect.run(answer(problem, z, theta), problem, z), theta)


def _centers(problem: Data, points: list[Triple], theta: float) -> None:
    K = problem[3]
    for k, (z, found) in enumerate(pairwise(points), 1):
        delta, mu = proximity(K, z), duality_measure(K, z)
        require(delta > theta, f"You go on after iterate {k - 1}, whose δ = {delta:.3g} <= theta.")
        expect.is_strictly_feasible(problem, found, f"Step {k} needs the line search.")
        same(duality_measure(K, found), mu, f"Step {k} should leave μ(z) as it is", tol=1e-6)
        d = nt_direction(problem, z, mu)
        searched = advance(z, d, worked.line_search(K, z, d))
        if not (delta < 0.82 and expect.matches(found, advance(z, d), 1e-6)):
            same(found, searched, f"Step {k} should be the line search's along d", tol=1e-6)
    delta = proximity(K, points[-1])
    require(delta <= theta, f"You stop at δ = {delta:.3g}, above theta = {theta:.3g}.")


@exercise("3.7", worked.solve_feasible)
def _solve_feasible(answer: Answer, rng: Generator) -> None:
    for delta, epsilon in ((6.0, 1e-3), (0.3, 1e-6)):
        for problem, z in feasible_points(rng, delta):
            K, points = problem[3], expect.run(answer(problem, z, epsilon), problem, z)
            for k, (before, after) in enumerate(pairwise(points)):
                twice = all(map(np.array_equal, before, after))
                require(not twice, f"Iterates {k} and {k + 1} are the same point: list it once.")
                expect.is_strictly_feasible(problem, after, "Center before you follow the path.")
            central = next((k for k, u in enumerate(points) if proximity(K, u) <= 1 / 3), None)
            require(central is not None, "No iterate lies in V(1/3): center first.")
            _centers(problem, points[: (central or 0) + 1], 1 / 3)
            follows_the_path(problem, points[central:], epsilon)
