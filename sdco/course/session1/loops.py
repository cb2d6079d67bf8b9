"""What a loop of the student's own design is tried on, and what is required of its iterates."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from numpy.linalg import norm
from numpy.random import Generator

from sdco.applications.testcases import Data, Triple
from sdco.core.arrays import Array
from sdco.core.cone import Cone
from sdco.course.checking import expect
from sdco.course.checking.advice import situation, suspecting
from sdco.course.checking.expect import Mistake, matches
from sdco.course.checking.registry import Answer
from sdco.course.random_problems import random_problem
from sdco.course.session1 import identity, nt_factor

MEASURES = ("the gap <x, s>", "the norm of rp", "the norm of rd")
STOPPING_TESTS = {
    "no start": "You take a step before you test anything. Test the start too.",
    "mu": "Your stopping test has μ = <x, s> / n_c in the place of the gap <x, s>.",
    "values": "Your stopping test has <c, x> - b·y, which equals <x, s> only at feasible points.",
    "only gap": "You stop on the gap alone, which proves nothing unless both equations hold.",
    "only mu": "You stop on μ alone: test the gap <x, s>, and whether both equations hold.",
    "no gap": "Your stopping test leaves out the gap.",
    "no rp": "Your stopping test leaves out rp. A small gap needs both equations to hold.",
    "no rd": "Your stopping test leaves out rd. A small gap needs both equations to hold.",
    "any": "You stop when any one of the three measures is within tol, but all of them must be.",
    "sum": "You compare the sum of the three measures with tol, instead of each of them.",
    "entries": "You measure a residual by its largest entry: use the Euclidean norm.",
    "squares": "You compare the squares of the residuals' norms with tol.",
    "relative": "You divide the residuals by the size of b and c, but tol is absolute here.",
    "late": "You take one more step after the stopping test is met.",
}


def check_loop(answer: Answer, rng: Generator) -> None:
    for story, problem, z, tol in _trials(rng):
        with situation(story):
            iterates = expect.run(answer(problem, z, tol), problem, z)
            for k, (x, _, s) in enumerate(iterates):
                for name, u in (("x", x), ("s", s)):
                    advice = f"Did you test {name} by its eigenvalues, at this very point?"
                    expect.is_interior(problem[3], u, f"{name} of iterate {k}", advice)
            stop = partial(_first_stop, problem, iterates, tol)
            with suspecting(len(iterates) - 1, stop, STOPPING_TESTS):
                _ends_in_time(iterates, problem, tol)


def _trials(rng: Generator) -> Iterator[tuple[str, Data, Triple, float]]:
    """What is special, the problem, the start and tol. All but the last take a few steps."""
    # One of x and s has to grow so much that the full step takes the other out of the cone. That
    # step also meets tol, so a loop that takes it returns, and does not break down in the next.
    # The size is no round number, or a step halved a few times could end on the very boundary.
    K, e, size = Cone(l=2), np.ones(2), rng.uniform(5, 8)
    start = e, np.zeros(1), e.copy()
    yield "", (np.array([[1.0, -1]]), np.zeros(1), size * e, K), start, size
    yield "", (np.array([[1.0, 1]]), np.array([2 * size]), np.ones(2), K), start, size
    # The same along a slanting direction, so that the diagonal stays positive far outside the cone.
    K, slant = Cone([4]), np.full(16, 1 / 4)
    e, across = identity(K), np.diag([1.0, -1, 0, 0]).ravel()
    story = "Here a long step leaves the cone while all the diagonal entries are still positive."
    for row, side, cost in ((across, 0, e + size * slant), (slant, 1 + size, e)):
        yield (
            story,
            (np.array([row]), np.array([side], float), cost, K),
            (e, np.zeros(1), e.copy()),
            0.9 * size,
        )

    # All three measures are well within tol, then just within, and then each in turn just above.
    tol, K = 1e-3, expect.CASES[0][0]
    (A, _, _, _), (x, y, s) = random_problem(rng, K, 2, delta=0.2, mu=tol / K.degree)
    A, y, e = 1000 * A, y / 100, identity(K)
    for gap, rp, rd in (
        (0.1, 0.1, 0.1),
        (0.95, 0.95, 0.95),
        (1.05, 0.1, 0.1),
        (0.1, 1.05, 0.1),
        (0.1, 0.1, -1.05),
    ):
        b = gap * A @ x + rp * tol * np.array([0.6, -0.8])
        problem = A, b, A.T @ y + s + rd * tol * e / norm(e), K
        story = "Here the start passes the stopping test already, so the list should be just [z]."
        yield story * (max(gap, rp, abs(rd)) < 1), problem, (gap * x, y, s), tol

    # The gap is within tol already, but one residual is far above it.
    (A, b, c, K), (x, y, s) = random_problem(rng, *expect.CASES[0], delta=0.2, mu=1e-4)
    yield "", (A, b, c, K), (x, y + 1, s), tol
    yield "", (1000 * A, 1000 * b, c, K), (x / 2, y / 1000, s), tol

    problem = random_problem(rng, K := Cone([20], l=1), 3)[0]
    yield "", problem, (2 * identity(K), np.zeros(3), 3 * identity(K)), 1e-5


def _measures(problem: Data, z: Triple, slip: str = "") -> list[float]:
    """What a stopping test compares with tol: the right test, or one of STOPPING_TESTS."""
    (A, b, c, K), (x, y, s) = problem, z
    residuals = b - A @ x, c - A.T @ y - s
    gap, rp, rd = right = [float(x @ s), *(float(norm(r)) for r in residuals)]
    variants: dict[str, list[Any]] = {
        "mu": [gap / K.degree, rp, rd],
        "values": [abs(c @ x - b @ y), rp, rd],
        "only gap": [gap],
        "only mu": [gap / K.degree],
        "no gap": [rp, rd],
        "no rp": [gap, rd],
        "no rd": [gap, rp],
        "any": [min(right)],
        "sum": [sum(right)],
        "entries": [gap, *(abs(r).max() for r in residuals)],
        "squares": [gap, rp**2, rd**2],
        "relative": [gap, rp / (1 + norm(b)), rd / (1 + norm(c))],
    }
    return variants.get(slip, right)


def _first_stop(problem: Data, iterates: list[Triple], tol: float, slip: str) -> float:
    stops = (k for k, z in enumerate(iterates) if max(_measures(problem, z, slip)) <= tol)
    return next((k for k in stops if k or slip != "no start"), np.inf) + (slip == "late")


def _ends_in_time(iterates: list[Triple], problem: Data, tol: float) -> None:
    """Require that the last point is the first within tol."""
    errors, steps = np.array([_measures(problem, z) for z in iterates]), len(iterates) - 1
    within = errors[:-1].max(axis=1) < tol * (1 - 1e-6)
    if within.any():
        raise Mistake(
            f"At iterate {within.argmax()} the gap and both residuals are within tol, so the list "
            f"should end there, but it goes on to iterate {steps}."
        )
    if errors[-1].max() > tol * (1 + 1e-6):
        worst = int(errors[-1].argmax())
        raise Mistake(
            f"Your list ends after {steps} step{'s' * (steps != 1)}, where {MEASURES[worst]} is "
            f"{errors[-1, worst]:.3g}, which is above tol = {tol:.3g}.",
            pointer=_progress(iterates, problem[3], errors, worst),
        )


def _progress(iterates: list[Triple], K: Cone, errors: Array, worst: int) -> str:
    """What the last steps did about the measure that is too large."""
    (x, y, s), history = iterates[-1], errors[:, worst]
    if len(iterates) == 1 or history[-1] < 0.97 * history[-2]:
        return (
            "The run has not stalled, so the list ends too soon: look at the stopping test, the "
            "limit on the steps, and whether the last point is appended."
        )
    if matches(iterates[-1], iterates[0]):
        return "Your last point is still the start: z does not move."
    if np.array_equal(y, iterates[0][1]):
        return "Your y never changes."
    if worst == 0 and history[-1] > 1.01 * history[0]:
        return "It has grown. What is the gap of the point z(mu) at which you aim?"
    if worst > 0 and errors[-1, 0] < errors[-1, worst]:
        parts = "x" if worst == 1 else "y and s"
        return f"A step α along the direction multiplies it by 1 - α. How do you move {parts}?"
    products = np.concatenate([np.diag(block) for block in K.blocks(nt_factor(K, x, s)[1])]) ** 2
    if products.min() > 0.1 * products.mean():
        return (
            "The gap hardly falls, although the point is well inside the cone. Print your target "
            "mu and your step α: the target should stay well below <x, s> / n_c."
        )
    return "The steps have stalled close to the boundary. Keep further from it, or aim less boldly."
