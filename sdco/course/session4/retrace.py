"""Work back from what an algorithm of session 4 returns to what it computed on the way."""

import numpy as np

from sdco.applications.testcases import Data, Triple
from sdco.core.cone import Cone
from sdco.course.checking import expect
from sdco.course.checking.advice import suspecting
from sdco.course.checking.expect import (
    SUSPECT,
    Mistake,
    Refuted,
    matches,
    require,
    same,
)
from sdco.course.checking.registry import Answer
from sdco.course.session1 import inverse, min_eigenvalue, nt_weight, product
from sdco.course.session4 import slips as known


def solution(value: object, problem: Data, story: str) -> Triple:
    """Require a point of the original problem, with x and s in the cone."""
    require(value is not None, f"{story}, so I expect a solution, but you return None.")
    K, m = problem[3], len(problem[1])
    x, y, s = expect.parts(value, "x", "y", "s")
    long = np.size(x) == K.size + 2 or np.size(y) == m + 1 or np.size(s) == K.size + 2
    require(not long, "Drop ξ1 and ξ2 from x, η from y, and ζ1 and ζ2 from s: some are left.")
    x, y, s = expect.triple(value, K, m)
    for u, name in ((x, "x"), (s, "s")):
        low = min_eigenvalue(K, u)
        require(low > -1e-4, f"{name} should lie in the cone, but it has the eigenvalue {low:.3g}.")
    mu = x @ s / (K.degree + 2)  # at most that of the enlarged point
    message = f"Step 1 should end with μ <= 1e-7, but your result has μ near {mu:.1g}."
    require(SUSPECT.get() or mu <= 1.1e-7, message)
    return x, y, s


def big_m_rounds(answer: Answer, first: int, second: int) -> None:
    """A problem on which M1 has to be raised `first` times, and M2 `second` times.

    The solution has x[1] = X and s[5] = S + 1. Entries 2 and 3 keep η and ξ2 at 7e-6 or more,
    which step 2 accepts. So both bounds stay active, and the traces show the last M1 and M2.
    """
    M, raises, slack = np.array([2.0, 20.0]), np.array([first, second]), 7e-6
    X, S = 0.2 * M * 10.0**raises
    A = np.array([[-1, -1 / X, 0, 0, 0, 0], [0, 0, 0, 1, 0, 0], [0, 0, 0, 0, 1 / S, -1]])
    x0, c = np.array([1, 0, -1, -slack, 1, 0]), np.array([1, -2 / max(X, 4), -slack, 0, 1, 1])
    problem = A, A @ x0, c, Cone(l=6)
    found = answer(problem, x0, *M)
    stays = [
        f"{name} > 1e-5 after {'round 1' if k == 1 else f'rounds 1 to {k}'}"
        for name, k in zip(("η", "ξ2"), raises)
        if k
    ]
    story = f"Here {' and '.join(stays)}"
    last = M * 10.0**raises
    story += f", and round {max(raises) + 1} succeeds with M1 = {last[0]:g} and M2 = {last[1]:g}"
    if found is None and SUSPECT.get():
        raise Refuted
    x, y, s = solution(found, problem, story)
    seen = np.array([x.sum() - 6 * x[3], s.sum()])  # x[3] is ξ2, but for the slack
    slips = {
        "You return the result of round 1 whatever η and ξ2 are.": M,
        "You stop once η or ξ2 is small, but step 2 needs both.": M * 10 ** min(raises),
        "You stop once η is small, but step 2 needs ξ2 to be small too.": M
        * 10 ** raises.clip(0, first),
        "You raise both constants together, but step 3 has a test for each.": M * 10 ** max(raises),
        "You multiply by 100, not by 10.": M * 100.0 ** np.ceil(raises / 2),
    }
    names = {text: text for text in slips}
    with suspecting(np.ones(2), lambda text: seen / slips[text], names, 0.03):
        for k in range(2):
            claim = (
                f"{story}. The traces of your result show your last M{k + 1}, which should agree"
            )
            same(float(f"{seen[k]:.3g}"), last[k], claim, tol=0.03)
        same(A @ x, A @ x0, "A x should equal b", tol=1e-3)
        same(A.T @ y + s, c, "A*(y) + s should equal c", tol=1e-3)


def ipc_step(problem: Data, z: Triple, right: known.Iteration, found: Triple) -> None:
    """Name the first wrong step. The residuals give the step sizes, and these the direction."""
    (A, b, c, K), (x, y, s) = problem, z
    mx, my, ms = (new - old for new, old in zip(found, z))
    steps = []
    for change, r, claim in (
        (A @ mx, b - A @ x, "Step 6 moves x by α_p dx, so A x should change by a multiple of rp"),
        (A.T @ my + ms, c - A.T @ y - s, "Step 6 moves y and s along (dy, ds) by one step α_d, "
         "so A*(y) + s should change by a multiple of rd"),
    ):  # fmt: skip
        steps.append(change @ r / (r @ r))
        same(change, steps[-1] * r, claim, tol=1e-6)
    require(np.abs(steps).min() > 1e-9, "Step 6 should move both x and s, but one stays as it is.")
    w, over = nt_weight(K, x, s), inverse(K, s)
    side = mx / steps[0] + product(K, w, ms / steps[1], w) + x  # target s⁻¹ + correction
    basis = np.column_stack([over, right.correction])
    target, share = fit = np.linalg.lstsq(basis, side)[0]
    mu, (ap, ad) = x @ s / K.degree, right.predicted_steps
    if not matches(basis @ fit, side, 1e-6):
        claim = (
            "No target explains your direction: in step 4, dx + w ds w + x - σ μ(z) s⁻¹ should be "
            "the second-order correction for z and the prediction p at μ = 0"
        )
        same(side - right.sigma * mu * over, right.correction, claim)
    claim = (
        f"Steps 2 and 3 give α'_p = {ap:.4g}, α'_d = {ad:.4g}, μ' = {right.predicted_mu:.4g} and "
        f"σ = {right.sigma:.4g}, at μ(z) = {mu:.4g}. So your target should be σ μ(z)"
    )
    same(target, right.sigma * mu, claim, tol=1e-5)
    claim = "Your target is right. In step 4 the correction should enter with the factor 1"
    same(round(share, 8), 1, claim, tol=1e-5)
    for step, wanted, name in zip(steps, right.steps, ("α_p, along dx,", "α_d, along ds,")):
        claim = f"Your direction is right. Step 5 has β = {right.beta:.4g}, and {name} should be"
        same(step, wanted, f"{claim} given by (4.31) with that β", tol=1e-6)
    same(found, right.result[0], "The new point should be that of step 6", tol=1e-6)


def error(answer: Answer, problem: Data, z: Triple, guess: float) -> float:
    """The error that the answer sees at z: the smallest tol at which it takes no step."""

    def stops(tol: float) -> bool:
        return len(expect.run(answer(problem, z, tol, 1), problem, z)) == 1

    if guess > 0 and stops(guess * 1.00001) and not stops(guess * 0.99999):
        return guess
    low, high = 1e-9, 1e6
    if stops(low):
        return 0.0
    if not stops(high):
        raise Mistake(
            "With tol = 1e6 the start is accurate enough, but you take a step. Step 1 comes "
            "first: test the error of z before each step, and stop if it is at most tol."
        )
    while high > 1.00001 * low:
        middle = (low * high) ** 0.5
        low, high = (low, middle) if stops(middle) else (middle, high)
    stops((high * guess) ** 0.5 if guess > 0 else high)  # the input shown is one that tells
    return high
