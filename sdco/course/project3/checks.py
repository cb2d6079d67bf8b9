"""Checks of project 3: SQP on a triangular factor."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import islice

import numpy as np
from numpy.random import Generator
from scipy.linalg import qr

from sdco.applications.testcases import Data
from sdco.core.arrays import Array
from sdco.core.cone import Cone
from sdco.course import project3 as worked
from sdco.course.checking import expect
from sdco.course.checking.advice import Pick, Slips, Stage, compare, same_in_stages, situation
from sdco.course.checking.expect import array, matches, require, same
from sdco.course.checking.registry import Answer, exercise
from sdco.course.project3 import runs
from sdco.course.random_problems import low_rank_matrix, random_problem, symmetric_matrix
from sdco.research.low_rank.paper import LEAST_RESIDUAL

PLUS_Y = "You use C + Σ y_j A_j, but S is C minus that sum."
NO_Y = "You use C in the place of S = C - Σ y_j A_j."
BY_COLUMNS = "You list the free entries column by column; R[mask] goes row by row."


def _factor(rng: Generator, n: int, r: int) -> Array:
    """Triangular with its rows in a cycle, so that the pivot order is not its own inverse."""
    R = np.tril(rng.uniform(0.1, 0.6, (n, r)).round(1) * rng.choice([-1, 1], (n, r)), -1)
    return np.roll(R + np.eye(n, r) * np.arange(r + 0.5, 1, -1), 1, axis=0)


def _points(rng: Generator) -> Iterator[tuple[Data, Array, Array, Array]]:
    for n, r, m in ((2, 1, 1), (3, 2, 2), (5, 3, 6)):
        problem, (_, y, _) = random_problem(rng, Cone([n]), m)
        R = _factor(rng, n, r)
        yield problem, R, R != 0, y


@exercise("P3.1", worked.rank_bound)
def _rank_bound(answer: Answer, rng: Generator) -> None:
    large = int(rng.integers(100, 1400))
    for m in (2, 1, 3, 5, 6, 9, 30, large * (large + 1) // 2, large * (large + 1) // 2 - 1):
        r, root = worked.rank_bound(m), (np.sqrt(8 * m + 1) - 1) / 2
        slips = {
            "You round up. Round down.": np.ceil(root),
            "That is the root of r (r + 1) / 2 = m. Round down.": root,
            "That is the first r that is too large.": r + 1,
            "Equality is allowed.": np.ceil(root) - 1,
            "That is always one too small.": r - 1,
            "That is √(2m) rounded down, which is the root rounded to the nearest.": round(root),
            "That solves r (r + 1) <= m, without the half.": (np.sqrt(4 * m + 1) - 1) // 2,
        }
        claim = f"r should be the largest whole number with r (r + 1) / 2 <= {m}"
        same(expect.number(answer(m)), r, claim, slips)
    require(isinstance(answer(2), int), "r will index an array, so convert it with int().")


def _product_slips(X: Array, r: int, order: Array) -> Slips:
    values, V = np.linalg.eigh(X)
    low, top, twice = V[:, :r], V[:, -r:], order[order]
    best = (top * values[-r:]) @ top.T
    return {
        "Multiply by the roots of the eigenvalues, not by the eigenvalues.": best @ best,
        "The eigenvectors are not scaled by the roots of their eigenvalues.": top @ top.T,
        "You keep the smallest eigenvalues; `eigh` puts the largest last.": low
        * values[:r]
        @ low.T,
        "The rows of R are still in the pivot order; put them back.": best[np.ix_(order, order)],
        "T.T[order] permutes the rows once more; undo it with np.argsort(order).": best[
            np.ix_(twice, twice)
        ],
    }


def _same_factor(result: object, X: Array, r: int) -> None:
    R, mask = expect.parts(result, "R", "mask")
    R, boolean = array(R, (len(X), r), "R"), np.asarray(mask).dtype == bool
    require(boolean, f"The mask should hold True and False, not {np.asarray(mask).dtype}.")
    mask, tri = array(mask, R.shape, "The mask"), np.tri(*R.shape)
    best, own_mask = worked.triangular_factor(X, r)
    order, rank = qr(best.T, mode="r", pivoting=True)[1], np.linalg.matrix_rank(best, 1e-5)
    found, wanted = R @ R.T, best @ best.T
    spectra = np.linalg.eigvalsh(found)[::-1], np.linalg.eigvalsh(wanted)[::-1]
    stages: list[Stage] = [
        ("The eigenvalues of R Rᵀ should be the r largest of X, and then zeros", *spectra),
        ("R Rᵀ has the right eigenvalues, and should have the eigenvectors of X", found, wanted),
    ]
    # Below the rank r, rounding decides the pivot order, and with it what a slip gives.
    same_in_stages(
        found, wanted, stages, partial(_product_slips, X, r, order) if rank == r else dict
    )
    if not matches(found, wanted):
        return  # a slip in R is being confirmed, and may spoil the mask

    rows, confirming = np.argsort(mask.sum(axis=1), kind="stable"), expect.SUSPECT.get()
    if confirming or not (np.array_equal(mask[rows], tri) and matches(R, R * mask)):
        slips = {
            "The rows of the mask are still in the pivot order; put them back too.": tri,
            "The mask is permuted by `order`; like R, it needs np.argsort(order).": tri[order],
            "The mask is inverted: True marks an entry that may vary.": ~own_mask,
        }
        claim = "The mask should be np.tri(n, r), with its rows put back like those of R"
        same(mask, own_mask, claim, slips if rank == r else None)
    if confirming:
        return  # a slip in the mask would spoil the rest
    same(R, R * mask, "R Rᵀ is right, and R should be the triangular factor, zero outside the mask")
    require(
        np.abs(R[rows].diagonal()[: min(rank, r - 1)]).min() > 1e-6,
        "The triangle of R has a zero on its diagonal, so it sits in dependent rows: use "
        "pivoting to choose the rows.",
    )


@exercise("P3.2", worked.triangular_factor)
def _triangular_factor(answer: Answer, rng: Generator) -> None:
    R, padded = _factor(rng, 3, 2), np.pad(low_rank_matrix(rng, 3, 3), (2, 0))
    for X, r in ((R @ R.T, 2), (low_rank_matrix(rng, 4, 4), 2), (padded, 3)):
        _same_factor(answer(X, r), X, r)
    X = low_rank_matrix(rng, 3, 1) - 1e-14 * np.eye(3)
    fact = "This X has rank 1, below r, and its zero eigenvalues are slightly negative, as "
    with situation(after=f"{fact}rounding can make them."):
        _same_factor(answer(X, 2), X, 2)


SYSTEM = (
    "H, the top left block, should take dR[mask] to (S dR)[mask]",
    "J, the bottom left block, should have the rows (A_j R)[mask]",
    "The top right block should be Jᵀ",
    "The bottom right block should be zero",
    "The top of rhs should be -(S R)[mask]",
    "The bottom of rhs should be (b - A(R Rᵀ)) / 2",
)


def _blocks(matrix: Array, rhs: Array, d: int) -> list[Array]:
    """The parts that SYSTEM speaks of."""
    return [matrix[:d, :d], matrix[d:, :d], matrix[:d, d:], matrix[d:, d:], rhs[:d], rhs[d:]]


def _system_slips(problem: Data, R: Array, mask: Array, y: Array) -> Slips:
    (A, b, c, _), (i, k) = problem, np.nonzero(mask)
    (matrix, rhs), d = worked.newton_system(problem, R, mask, y), len(i)
    right, S = _blocks(matrix, rhs, d), (c - A.T @ y).reshape(len(R), -1)
    order = np.append(np.argsort(k, kind="stable"), d + np.arange(len(b)))

    def scaled(H: int = 1, J: int = 1, Jt: int = 1, top: int = 1, bottom: int = 1) -> list[Array]:
        return [factor * part for factor, part in zip((H, J, Jt, 1, top, bottom), right)]

    return {
        PLUS_Y: _blocks(*worked.newton_system(problem, R, mask, -y), d),
        NO_Y: _blocks(*worked.newton_system(problem, R, mask, 0 * y), d),
        BY_COLUMNS: _blocks(matrix[np.ix_(order, order)], rhs[order], d),
        "Entries (i, k) and (j, l) of R meet in S[i, j] only if k = l.": [S[i][:, i], *right[1:]],
        "You compare the rows of two free entries; compare their columns.": [
            S[i][:, i] * (i[:, None] == i),
            *right[1:],
        ],
        "You index S by the columns of the free entries; use their rows.": [
            S[k][:, k] * (i[:, None] == i),
            *right[1:],
        ],
        "H alone lists the free entries column by column; R[mask] goes row by row.": [
            right[0][np.ix_(order[:d], order[:d])],
            *right[1:],
        ],
        "There is no factor 2 in H.": scaled(H=2),
        "S has the wrong sign.": scaled(H=-1, top=-1),
        "There is no factor 2 in J; it is the residual that is halved.": scaled(J=2, Jt=2),
        "You double J instead of halving the residual.": scaled(J=2, Jt=2, bottom=2),
        "J has the wrong sign.": scaled(J=-1, Jt=-1),
        "The unknown is -Δy, so Jᵀ has no minus sign.": scaled(Jt=-1),
        "The minus sign is missing.": scaled(top=-1),
        "The whole of rhs has the wrong sign.": scaled(top=-1, bottom=-1),
        "The factor 1/2 is missing.": scaled(bottom=2),
        "The residual has the wrong sign.": scaled(bottom=-1),
        "The factor 1/2 applies to b too.": [*right[:5], right[5] + b / 2],
    }


@exercise("P3.3", worked.newton_system)
def _newton_system(answer: Answer, rng: Generator) -> None:
    points = list(_points(rng))
    problem, R, mask, y = points[1]
    for point in (*points, (problem, R + 0.5, mask | True, y)):
        (wanted, right), d = worked.newton_system(*point), int(point[2].sum())
        matrix, rhs = expect.parts(answer(*point), "matrix", "rhs")
        matrix, rhs = array(matrix, wanted.shape, "The matrix"), array(rhs, right.shape, "rhs")
        found, blocks = _blocks(matrix, rhs, d), _blocks(wanted, right, d)
        same_in_stages(found, blocks, zip(SYSTEM, found, blocks), partial(_system_slips, *point))


@exercise("P3.4", worked.sqp_step)
def _sqp_step(answer: Answer, rng: Generator) -> None:
    for problem, R, mask, y in _points(rng):
        found, found_y = expect.parts(answer(problem, R, mask, y), "R", "y")
        found, found_y = array(found, R.shape, "R"), array(found_y, y.shape, "y")
        new, new_y = worked.sqp_step(problem, R, mask, y)
        dR, dy, by_columns = new - R, new_y - y, R.copy()
        by_columns.T[mask.T] += dR[mask]
        slips = {
            "Your R is the change alone; add it to the old R.": (dR, new_y),
            "Those are the changes; add them to R and y.": (dR, dy),
            "You subtract the change in R; add it.": (R - dR, new_y),
            "You subtract the change in R, and that in y.": (R - dR, y - dy),
            "That is half of the step.": (R + dR / 2, y + dy / 2),
            "R has not moved. R[mask] is a copy, unless it is what you assign to.": (R, new_y),
            BY_COLUMNS: (by_columns, new_y),
            "The system gives minus the change in y.": (new, y - dy),
            "y has not moved.": (new, y),
            "Your y is Δy alone; add it to the old y.": (new, dy),
            "Your y is -Δy alone; subtract it from the old y.": (new, -dy),
        }
        stages = [
            ("R should stay zero off the mask", found * ~mask, 0 * R),
            (
                "R[mask] should change by the solution's first d entries",
                (found - R)[mask],
                dR[mask],
            ),
            ("y should change by Δy, where the solution ends with -Δy", found_y - y, dy),
        ]
        same_in_stages((found, found_y), (new, new_y), stages, slips.copy, tol=1e-6)


def _certificate_slips(problem: Data, R: Array, y: Array) -> Slips:
    (A, b, c, _), x, norm = problem, (R @ R.T).ravel(), np.linalg.norm
    S, misfit, cx, by = (c - A.T @ y).reshape(len(R), -1), A @ x - b, float(c @ x), float(b @ y)
    xs, values = x @ S.ravel(), np.linalg.eigvalsh(S)

    def result(
        residual: float = float(norm(misfit)),
        size: float = 1 + float(norm(b)),
        gap: float = abs(xs),
        scale: float = 1 + abs(cx) + abs(by),
        pick: Callable[[list[float]], float] = max,
        lowest: float = values[0],
    ) -> tuple[float, float]:
        return pick([residual / size, gap / scale]), lowest

    return {
        "E comes first, and the eigenvalue second.": result()[::-1],
        PLUS_Y: result(gap=abs(x @ (c + A.T @ y)), lowest=_lowest(c + A.T @ y)),
        NO_Y: result(gap=abs(cx), lowest=_lowest(c)),
        "E has two terms, and you return the second alone.": result(residual=0),
        "E has two terms, and you return the first alone.": result(gap=0),
        "You take the smaller term.": result(pick=min),
        "You add the two terms instead of taking the larger.": result(pick=sum),
        "The residual is not divided by 1 + ‖b‖.": result(size=1),
        "The 1 is missing from 1 + ‖b‖.": result(size=float(norm(b))),
        "The norm of the residual is squared.": result(residual=misfit @ misfit),
        "The norm is the Euclidean one, not the largest entry.": result(residual=abs(misfit).max()),
        "<X, S> needs its absolute value.": result(gap=xs),
        "You use <C, X> - bᵀy, which is <X, S> only if A(X) = b.": result(gap=abs(cx - by)),
        "<X, S> is not divided by 1 + |<C, X>| + |bᵀy|.": result(scale=1),
        "The 1 is missing from the second denominator.": result(scale=abs(cx) + abs(by)),
        "|bᵀy| is missing from the denominator.": result(scale=1 + abs(cx)),
        "|<C, X>| is missing from the denominator.": result(scale=1 + abs(by)),
        "<C, X> needs its absolute value.": result(scale=1 + cx + abs(by)),
        "bᵀy needs its absolute value.": result(scale=1 + abs(cx) + by),
        "<C, X> and bᵀy need their absolute values.": result(scale=1 + cx + by),
        "<C, X> and bᵀy need an absolute value each.": result(scale=1 + abs(cx + by)),
        "That is the largest eigenvalue.": result(lowest=values[-1]),
        "That is the smallest in absolute value; the sign matters.": result(
            lowest=min(abs(values))
        ),
        "That is the smallest entry of S.": result(lowest=S.min()),
        "That is the smallest eigenvalue of X.": result(lowest=_lowest(x)),
        "That is the smallest eigenvalue of C.": result(lowest=_lowest(c)),
        "That is the first value of `eigvals`, which does not sort; use `eigvalsh`.": result(
            lowest=np.linalg.eigvals(S)[0].real
        ),
    }


def _lowest(s: Array) -> float:
    return np.linalg.eigvalsh(s.reshape(round(s.size**0.5), -1))[0]


@exercise("P3.5", worked.certificate)
def _certificate(answer: Answer, rng: Generator) -> None:
    for (A, _, _, K), R, _, _ in islice(_points(rng), 2):
        n, x = len(R), (R @ R.T).ravel()
        small, inside = symmetric_matrix(rng, n) / 100, low_rank_matrix(rng, n, n)
        # The first term of E is the larger, then the second with each sign in its products.
        for stretch, sign, S in (
            (-2, 1, small),
            (1, 1, np.diag(np.roll(np.arange(1.0, n + 1), 1))),
            (1.05, -1, -inside),
            (1.05, 1, -inside),
        ):
            b = stretch * A @ x
            y = sign * b / (1 + b @ b)
            c, xs = A.T @ y + S.ravel(), x @ S.ravel()
            E, lowest = expect.parts(answer((A, b, c, K), R, y), "E", "lowest")
            found = expect.number(E, "E"), expect.number(lowest, "lowest")
            wanted = worked.certificate((A, b, c, K), R, y)
            claims = (
                f"E should be the larger of ‖A(X) - b‖ / (1 + ‖b‖) = "
                f"{np.linalg.norm(A @ x - b):.4g} / {1 + np.linalg.norm(b):.4g} and "
                f"|<X, S>| / (1 + |<C, X>| + |bᵀy|) = "
                f"|{xs:.4g}| / (1 + |{c @ x:.4g}| + |{b @ y:.4g}|)",
                "The second result should be the smallest eigenvalue of S",
            )
            slips = partial(_certificate_slips, (A, b, c, K), R, y)
            same_in_stages(found, wanted, zip(claims, found, wanted), slips)


def _damped_change(
    problem: Data, R: Array, mask: Array, y: Array, damping: float, pick: Pick
) -> Array:
    """The change in R[mask], followed by that in y."""
    (matrix, rhs), sizes = worked.newton_system(problem, R, mask, y), [mask.sum(), len(y)]
    norm = pick(
        np.linalg.norm(rhs),
        {
            "The norm of rhs is squared.": rhs @ rhs,
            "The norm is the Euclidean one.": abs(rhs).max(),
            "The norm is that of all of rhs, not of its top part.": np.linalg.norm(rhs[: sizes[0]]),
        },
    )
    shift = pick(
        damping * max(norm, LEAST_RESIDUAL),
        {
            "That is the step without damping.": 0,
            "Your shift is `damping` itself; it should shrink with the residual.": damping,
            "Your shift does not depend on `damping`.": max(norm, LEAST_RESIDUAL),
            "The norm needs its lower limit before it is multiplied by `damping`.": damping * norm,
            "You take the smaller of the norm and its limit.": damping * min(norm, LEAST_RESIDUAL),
        },
    )
    signs = pick(
        [1, -1],
        {
            "With your signs the matrix can be singular: try H = 0 and J = σ.": [1, 1],
            "H gets plus σ, since it is positive semidefinite at a solution.": [-1, 1],
            "You subtract σ from the whole diagonal; H gets plus σ.": [-1, -1],
            "The bottom right block is not shifted.": [1, 0],
            "H is not shifted.": [0, -1],
        },
    )
    diagonal = np.repeat(signs, sizes)
    everywhere = "σ is added to whole rows or columns, but belongs on the diagonal only."
    change = np.linalg.solve(matrix + shift * pick(np.diag(diagonal), {everywhere: diagonal}), rhs)
    return change * np.repeat([1, pick(-1, {"The system gives minus the change in y.": 1})], sizes)


@exercise("P3.6", worked.damped_sqp_step)
def _damped_sqp_step(answer: Answer, rng: Generator) -> None:
    cases = [(*point, damping) for point, damping in zip(_points(rng), (0.5, 0.0, 0.1))]
    (A, b, c, K), R, y = runs.solved_problem(rng)
    # So near a solution that the lower limit on the residual decides the shift.
    cases.append(((A, b + LEAST_RESIDUAL / 5, c, K), R, np.ones(R.shape, bool), y, 1e6))
    for case in cases:
        _, R, mask, y, _ = case
        found, found_y = expect.parts(answer(*case), "R", "y")
        dR, dy = array(found, R.shape, "R") - R, array(found_y, y.shape, "y") - y
        same(dR * ~mask, 0 * R, "R should stay as it is off the mask")
        new, new_y = worked.damped_sqp_step(*case)
        change, wanted = np.append(dR[mask], dy), np.append((new - R)[mask], new_y - y)
        claim = (
            "The changes in R[mask] and in y, in one vector, should come from the shifted system"
        )
        if matches(dR[mask], (new - R)[mask], 1e-5):
            claim = f"Your R is right, so look at y. {claim}"
        elif matches(dy, new_y - y, 1e-5):
            claim = f"Your y is right, so look at how R changes. {claim}"
        with situation("Here ‖rhs‖ is below 1e-6." * (case is cases[-1])):
            compare(change, wanted, claim, partial(_damped_change, *case), tol=1e-5)


@exercise("P3.7", worked.low_rank_sqp)
def _low_rank_sqp(answer: Answer, rng: Generator) -> None:
    for remark, case in runs.sound_cases(rng):
        with situation(remark):
            runs.require_sound_run(answer(*case), *case)
    for remark, case in runs.hopeless_cases(rng):
        with situation(remark):
            runs.require_true_verdict(answer(*case), case[0], case[-1])
