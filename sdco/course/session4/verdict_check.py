"""The check of the verdict: points on either side of each of its thresholds."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from numpy.random import Generator

from sdco.applications.testcases import Data, Triple
from sdco.core.arrays import Array
from sdco.core.cone import Cone
from sdco.core.evidence import magnitudes
from sdco.course.checking.advice import situation, suspecting
from sdco.course.checking.expect import SUSPECT, require
from sdco.course.checking.registry import Answer
from sdco.course.conversions import element
from sdco.course.session1 import identity

STATUSES = ("optimal", "primal_infeasible", "dual_infeasible", "undecided")
RATIOS = {
    "(V1)": "the largest primal residual is {:.4g} times its terms",
    "(V2)": "the largest dual residual is {:.4g} times its terms",
    "(V3)": "the gap bound is {:.4g} D",
}
ADVICE = {
    "plain": "You take |x| or |s| for the sizes, but off the diagonal they are √(X_jj X_kk).",
    "no_root": "Your sizes are X_jj X_kk: the square root is missing.",
    "diagonal": "Your sizes are 0 off the diagonal, where they should be √(X_jj X_kk).",
    "no_s": "Your terms in (V2) leave out the sizes of s.",
    "signed_y": "Your terms in (V2) have y with its signs, and need |y|.",
    "absolute": "You compare the residuals with tol itself, not with tol times their terms.",
    "plus_one": "You add 1 to the terms of each constraint.",
    "signed": "Your residuals keep their signs, so a negative one always passes.",
    "cancelling": "Your terms cancel: A needs absolute values too.",
    "no_data": "Your terms leave out |b| and |c|.",
    "norms": "You compare norms, so a large constraint excuses a small one. Test each by itself.",
    "any": "One constraint that holds is enough for you, but all of them must.",
    "strict": "A residual of 0 with terms of 0 must pass: compare with <=, and do not divide.",
    "no_primal": "You do not test the primal constraints.",
    "no_dual": "You do not test the dual constraints.",
    "only_xs": "Your gap bound is <x, s> alone: the priced residuals are missing.",
    "gap": "Your gap bound is the gap |<c, x> - b·y|, in which its three parts can cancel.",
    "no_doubt": "You do not test (V3).",
    "signed_doubt": "The products in your gap bound keep their signs, so they can cancel.",
    "outer": "Your gap bound has |y·rp| and |x·rd|, but the absolute values go on each entry.",
    "signed_D": "Your D is 1 + <c, x> + b·y: both terms need absolute values.",
    "no_one": "Your D has lost its 1.",
    "loose": "Your certificates are tested to tol, but they need 1e-12 whatever tol is.",
    "any_gain": "Any positive gain is enough for you, but it must exceed 1e-8 of its terms.",
    "plain_gain": "You compare the gain with 1e-8 itself, not with 1e-8 times its terms.",
    "gain_sign": "Your ray x gains <c, x>, but it should gain -<c, x>.",
    "no_gain": "Your certificates need no gain.",
    "ray_data": "Your test of a certificate keeps b or c, which must be 0 in the residual too.",
    "exchanged": "Your two statuses are exchanged: a ray y proves the primal problem infeasible.",
}
# A mistake may also be made on one side only: in (V1) and the ray x, or in (V2) and the ray y.
ON_EITHER_SIDE = (
    "plain", "no_root", "diagonal", "absolute", "plus_one", "signed", "cancelling", "no_data",
    "norms", "any", "strict", "loose", "any_gain", "plain_gain", "no_gain", "ray_data",
)  # fmt: skip
ADVICE |= {
    f"{slip} {side}": f"{ADVICE[slip]} That is so only on the {side} side."
    for slip in ON_EITHER_SIDE
    for side in ("primal", "dual")
}
K = Cone([2], l=2)
Case = tuple[Data, Triple, float, str]


def verdict(answer: Answer, rng: Generator) -> None:
    for problem, z, tol, story in (*_near_solutions(rng), *_near_rays(rng), *_special()):
        with situation(f"{story}."):
            found = answer(problem, z, tol)
        wanted = _judged(problem, z, tol)
        listed = ", ".join(f'"{status}"' for status in STATUSES)
        known = isinstance(found, str) and found in STATUSES
        require(known, f"The result should be one of {listed}, not {found!r:.40}.")
        with suspecting(STATUSES.index(found), partial(_judged, problem, z, tol), ADVICE):
            message = f'{story}. So I expect "{STATUSES[wanted]}", but you return "{found}".'
            require(SUSPECT.get() or found == STATUSES[wanted], message)


def _on(side: str, slip: str) -> str:
    """The mistake that is made on this side, if any."""
    name, _, only = slip.partition(" ")
    return name if only in ("", side) else ""


def _terms(A: Array, z: Triple, slip: str = "") -> tuple[Array, Array]:
    """Of the primal and of the dual constraints, without b and c."""

    def sizes(u: Array, slip: str) -> Array:
        right = magnitudes(element(K, u)).vector
        wrong = {"plain": abs(u), "no_root": right**2, "diagonal": right * identity(K)}
        return wrong.get(slip, right)

    (x, y, s), primal, dual = z, _on("primal", slip), _on("dual", slip)
    rows, columns = (A if each == "cancelling" else abs(A) for each in (primal, dual))
    y = y if slip == "signed_y" else abs(y)
    return rows @ sizes(x, primal), y @ columns + sizes(s, dual) * (slip != "no_s")


def _ratios(problem: Data, z: Triple, slip: str = "") -> list[float]:
    """The least tol at which each of the three tests for a solution is passed."""
    (A, b, c, _), (x, y, s), found = problem, z, list[Any]()
    rp, rd = b - A @ x, c - A.T @ y - s
    for r, terms, data, side in zip((rp, rd), _terms(A, z, slip), (b, c), ("primal", "dual")):
        here = _on(side, slip)
        r, terms = r if here == "signed" else abs(r), terms + abs(data) * (here != "no_data")
        terms = {"absolute": 1 + 0 * terms, "plus_one": 1 + terms}.get(here, terms)
        each = np.where(terms > 0, r / terms, np.where((r == 0) & (here != "strict"), 0, np.inf))
        other = {"norms": np.linalg.norm(r) / np.linalg.norm(terms), "any": each.min()}
        found.append(other.get(here, each.max()))
    doubt = {
        "only_xs": x @ s,
        "gap": abs(c @ x - b @ y),
        "signed_doubt": x @ s + y @ rp + x @ rd,
        "outer": x @ s + abs(y @ rp) + abs(x @ rd),
    }.get(slip, x @ s + abs(y) @ abs(rp) + abs(x) @ abs(rd))
    values = c @ x + b @ y if slip == "signed_D" else abs(c @ x) + abs(b @ y)
    D = (slip != "no_one") + values
    found.append(doubt / D if D > 0 else np.inf)
    omitted = "no_primal", "no_dual", "no_doubt"
    return [0.0 if slip == name else ratio for name, ratio in zip(omitted, found)]


def _judged(problem: Data, z: Triple, tol: float, slip: str = "") -> int:
    """The place in STATUSES of the right verdict, or of that which a known mistake gives."""
    (A, b, c, _), (x, y, _) = problem, z
    if max(_ratios(problem, z, slip)) <= tol:
        return 0
    kept = [_on(side, slip) == "ray_data" for side in ("primal", "dual")]
    primal, dual, _ = _ratios((A, kept[0] * b, kept[1] * c, K), z, slip)
    costs = c if slip == "gain_sign" else -c
    for status, side, residual, gains in (
        (1, "dual", dual, b * y),
        (2, "primal", primal, costs * x),
    ):
        here = _on(side, slip)
        least = {"any_gain": 0, "plain_gain": 1e-8, "no_gain": -np.inf}
        gains_enough = gains.sum() > least.get(here, 1e-8 * abs(gains).sum())
        if residual <= (tol if here == "loose" else 1e-12) and gains_enough:
            return 3 - status if slip == "exchanged" else status
    return 3


def _point(rng: Generator) -> tuple[Array, Triple]:
    """A matrix and an interior point, with both signs wherever a sign is free."""
    A = np.array([[2.0, -1, -1, 1, -3, 1], [-1, 2, 2, -2, 1, 0]])
    x, y, s = np.array([4, -0.5, -0.5, 2, 1, 3]), np.array([2, -3]), np.array([1, -1, -1, 5, 2, 1])
    sizes = rng.uniform(0.9, 1.1, 3).round(2)
    return A, (sizes[0] * x, sizes[1] * y, sizes[2] * s)


def _near_solutions(rng: Generator) -> Iterator[Case]:
    """Each test decides in turn. A tiny factor keeps the other tests out of the way."""
    A, (x, y, s) = _point(rng)
    corner, last = np.array([0.0, 1, 1, 0, 0, 0]), np.eye(6)[5]
    story = "Here rp = b - A(x) and rd = c - A*(y) - s are zero, and <x, s> is far below tol"
    yield (A, 1e-9 * A @ x, A.T @ y + s, K), (1e-9 * x, y, s), 1e-6, story
    for z, rp, rd in (
        ((x, 1e-4 * y, 1e-4 * s), [0, 1], 0),
        ((x, 1e-4 * y, 1e-4 * s), [-1, 0.1], 0),
        ((1e-4 * x, y, s), 0, corner),
        ((1e-4 * x, y, s), 0, -last),
        ((1e-2 * x, y, 1e-2 * s), 0, 0),
        ((x, -y, 1e-2 * s), 0, 0),
        ((x, y, 1e-4 * s), [-0.01, -0.01], 0),
        ((x, np.array([0.9, 1.1]), 1e-4 * s), [0.02, -0.02], 0),  # y·rp nearly vanishes
        ((x, np.array([0.9, 1.1]), 1e-3 * s), [0.02, 0], 0),  # the gap nearly vanishes
        ((x, np.array([0.9, 1.1]), 1e-4 * s), 0, 0.01 * (corner - last)),
    ):
        problem = A, A @ z[0] + rp, A.T @ z[1] + z[2] + rd, K
        ratios = _ratios(problem, z)
        # A suspected mistake is confirmed on either side of its own threshold too.
        suspected = [
            max(_ratios(problem, z, slip)) for slip in ADVICE if ADVICE[slip] == SUSPECT.get()
        ]
        limits = [max(ratios), *(each for each in suspected if 1e-9 < each < 1)]
        for tol in (*np.outer(limits, [1.001, 0.999]).ravel(), 0.3 * max(ratios)):
            yield problem, z, tol, _story(ratios, tol)


def _story(ratios: list[float], tol: float) -> str:
    """Which of the three tests decides."""
    name, ratio = list(RATIOS)[int(np.argmax(ratios))], max(ratios)
    outcome = f"{name} fails" if ratio > tol else f"all three tests hold, but {name} only just"
    return f"With tol = {tol:.4g}, {outcome}: {RATIOS[name].format(ratio)}"


def _near_rays(rng: Generator) -> Iterator[Case]:
    """Rays whose defect or gain is just enough, or just not."""
    A, (x, y, s) = _point(rng)
    for side in ("y", "x"):
        for defect, gain in (
            (0, 0.5), (0, -0.5), (0.9e-12, 0.5), (-1.1e-12, 0.5), (0, 1.02e-8), (0, 0.98e-8),
        ):  # fmt: skip
            if side == "y":
                rows = np.array([A[0], -(s + y[0] * A[0]) / y[1]])
                off = defect * _terms(rows, (x, y, s))[1] * [0, 1, 1, 0, 0, 0]
                z, b = (x, y, s + off), np.array([1 + gain, gain - 1]) / y
                problem = rows, b, np.ones(6), K
            else:
                rows = A - np.outer(A @ x, np.eye(6)[5]) / x[5]
                rows[1, 5] += defect * _terms(rows, (x, y, s))[0][1] / x[5]
                gains = np.array([0, gain - 1, gain - 1, 0, 2 + 2 * gain, 0])
                z, problem = (x, y, s), (rows, np.ones(2), -gains / x, K)
            test, gained = (
                ("(V2) for c = 0", "b·y") if side == "y" else ("(V1) for b = 0", "-<c, x>")
            )
            story = (
                f"Here z is no solution, so look at the certificate {side}. In {test}, the largest "
                f"residual is {abs(defect):g} times its terms, where 1e-12 is allowed. The gain "
                f"{gained} is {gain:g} times its terms, and has to exceed 1e-8 times them"
            )
            yield problem, z, 1e-6, story


def _special() -> Iterator[Case]:
    """Terms that are zero, and points that are evidence for two verdicts."""
    A, x, zero = np.eye(6)[4:], np.eye(6)[4], np.zeros(6)
    problem, story = (A, A @ x, x, K), "Here z is an exact solution, at which some terms are zero"
    yield problem, (x, A @ x, zero), 1e-8, story
    yield problem, (zero, np.zeros(2), zero), 1e-8, "Here z = 0, which gains nothing"
    rows, y = np.eye(6)[5:], -np.ones(1)
    both, z = (rows, y, -x, K), (x, y, rows[0])
    story = "Here both x and y are certificates, and the first verdict of the table counts"
    yield both, z, 1e-8, story
    story = "Here tol is so loose that z passes (V1), (V2) and (V3), which come first in the table"
    yield both, z, 2.0, story
