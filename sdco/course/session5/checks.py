"""Checks of session 5: sums of squares, moments, rank relaxation and power flow."""

import math

import numpy as np
from numpy.random import Generator

from sdco.applications.testcases import Data
from sdco.core.arrays import Array
from sdco.core.cone import Cone
from sdco.course import session5 as worked
from sdco.course.checking import expect
from sdco.course.checking.expect import array, matches, require, same
from sdco.course.checking.registry import Answer, exercise


def _symmetric(rng: Generator, n: int) -> Array:
    half = rng.normal(size=(n, n)).round(1)
    return half + half.T


def _complex(rng: Generator, *shape: int) -> Array:
    return (rng.normal(size=shape) + 1j * rng.normal(size=shape)).round(1)


def _intervals(rng: Generator) -> list[tuple[float, float]]:
    a, b = round(rng.uniform(-3, -1.5), 1), round(rng.uniform(1.5, 3), 1)
    return [(a, math.inf), (-math.inf, b), (a, b), (-math.inf, math.inf)]


@exercise("5.1", worked.gram_map)
def _gram_map(answer: Answer, rng: Generator) -> None:
    for m in (1, 2, 0, int(rng.integers(3, 9))):
        G, wanted = array(answer(m), (2 * m + 1, (m + 1) ** 2), "The result"), worked.gram_map(m)
        upper = np.triu(np.ones((m + 1, m + 1))).ravel()
        slips = {
            "The rows are in reverse order: row α belongs to the power α.": wanted[::-1],
            "B_α is symmetric: fill both triangles.": wanted * upper,
        }
        same(G, wanted, "Row α should be 1 where i + j = α, with i and j counted from 0", slips)


def _same_sos(value: object, p: Array, wanted: Data) -> None:
    """Require a sum-of-squares problem, up to the order and the scale of its weights."""
    rows, rhs, cost, K = wanted
    cone = expect.parts(value, "A", "b", "c", "K")[3]
    if isinstance(cone, Cone) and sum(cone.s) > sum(K.s):
        raise expect.Mistake(f"K should be {K}, but it is {cone}. Round half a degree down.")
    if isinstance(cone, Cone) and sorted(cone.s) == sorted(K.s):
        K = Cone(cone.s, l=2)
    A, b, c, _ = expect.conic_problem(value, K, len(p))
    same(b, rhs, "b[α] should be the coefficient of the power α", {"p has to be reversed.": p})
    same(c, cost, "The cost should be u - u'", {"The primal problem minimizes t = u - u'.": -cost})
    slips = {"u - u' moves to the left with a minus sign.": -rows[:, -2:]}
    same(A[:, -2:], rows[:, -2:], "u and u' should enter row 0 alone, as -(u - u')", slips)
    remaining = np.split(rows, np.cumsum(np.square(wanted[3].s)), axis=1)[:-1]
    for j, block in enumerate(np.split(A, np.cumsum(np.square(K.s)), axis=1)[:-1]):
        unit = block / (np.linalg.norm(block) or 1.0)
        found = [
            k for k, other in enumerate(remaining) if matches(unit, other / np.linalg.norm(other))
        ]
        require(
            found,
            f"The columns of block {j} should give the coefficients of q(x) v(x)ᵀ X v(x) for one "
            "of the weights q, but they do not. q has its highest degree first, and row α of A "
            "belongs to the power α.",
        )
        del remaining[found[0]]


@exercise("5.2", worked.sos_problem)
def _sos_problem(answer: Answer, rng: Generator) -> None:
    for d in (2, 4, 8):
        p = np.append(1.5, rng.normal(size=d).round(2))
        _same_sos(answer(p), p, worked.sos_problem(p))


@exercise("5.3", worked.interval_weights)
def _interval_weights(answer: Answer, rng: Generator) -> None:
    for a, b in _intervals(rng):
        for d in (4, 3, 2, 7):
            found, wanted = answer(d, a, b), worked.interval_weights(d, a, b)
            listed = isinstance(found, list | tuple) and all(np.ndim(q) == 1 for q in found)
            require(
                listed, "The result should be a list of coefficient lists, such as [[1], [1, 0]]."
            )
            units = [np.asarray(q) / (np.linalg.norm(q) or 1.0) for q in found]
            for q in wanted:
                unit = q / np.linalg.norm(q)
                if any(matches(other, unit) for other in units):
                    continue
                advice = "On a bounded interval the weights depend on the parity of d."
                if any(matches(other, -unit) for other in units):
                    advice = "Yours has the other sign, so it is negative inside the interval."
                elif any(matches(other, unit[::-1]) for other in units):
                    advice = "Put the highest degree first."
                elif not math.isfinite(a - b):
                    advice = "Each finite end gives one weight, beside the constant 1."
                raise expect.Mistake(f"The weight {q.round(4).tolist()} is missing. {advice}")
            require(len(found) == len(wanted), f"{len(wanted)} weights suffice, not {len(found)}.")


@exercise("5.4", worked.interval_problem)
def _interval_problem(answer: Answer, rng: Generator) -> None:
    for a, b in _intervals(rng):
        for d in (2, 3, 6, 5) if math.isfinite(a) or math.isfinite(b) else (2, 6):
            p = np.append(-1.5 if a == -math.inf and d % 2 else 1.5, rng.normal(size=d).round(2))
            _same_sos(answer(p, a, b), p, worked.interval_problem(p, a, b))


@exercise("5.5", worked.atoms)
def _atoms(answer: Answer, rng: Generator) -> None:
    for count, degree, noise in ((1, 2, 0), (2, 4, 0), (1, 6, 1e-10), (3, 5, 0), (2, 7, 1e-10)):
        points = (np.arange(count) - 0.9 + rng.uniform(-0.2, 0.2, count)).round(2)
        weights = rng.uniform(1, 2, count)
        moments = np.vander(points, degree + 1, increasing=True).T @ weights / weights.sum()
        moments += noise * rng.normal(size=degree + 1)
        found = answer(moments)
        size = np.size(found) if isinstance(found, list | tuple | np.ndarray | float) else None
        advice = "Keep only the eigenvalues of H above the threshold."
        if size == 1:
            advice = "The first moment is only the mean of several points."
        require(
            size in (count, None),
            f"These are the moments of {count} point(s), but you return {size}. {advice}",
        )
        slips = {"Sort the points in increasing order.": points[::-1]}
        same(
            array(found, (count,), "The result"), points, "The points should be found", slips, 1e-5
        )
    faint = 1e4 * (np.ones(4) + 1e-4 * (-1.0) ** np.arange(4))  # a second point of little mass
    for threshold, count in ((1e-2, 1), (1e-6, 2)):
        message = (
            f"I expect {count} point(s): keep eigenvalues above `threshold` times the largest."
        )
        require(np.size(answer(faint, threshold)) == count, message)


@exercise("5.6", worked.real_form)
def _real_form(answer: Answer, rng: Generator) -> None:
    for n in (2, 5):
        half = _complex(rng, n, n) + 4j * np.tri(n)
        Q = half + half.conj().T
        found = array(answer(Q), (2 * n, 2 * n), "The result")
        slips = {
            "The imaginary blocks have exchanged signs.": worked.real_form(Q.conj()),
            "Im Q is skew, so one of its blocks needs a minus sign.": np.block(
                [[Q.real, Q.imag], [Q.imag, Q.real]]
            ),
        }
        claim = "The result should be symmetric and act on (Re z, Im z) as Q acts on z"
        same(found, worked.real_form(Q), claim, slips)


@exercise("5.7", worked.rank_relaxation)
def _rank_relaxation(answer: Answer, rng: Generator) -> None:
    for n, m, p in ((2, 1, 1), (3, 2, 0), (3, 0, 2), (4, 2, 3)):
        Q0, pairs = _symmetric(rng, n), [(_symmetric(rng, n), k + 1.5) for k in range(m + p)]
        found = answer(Q0, pairs[:m], pairs[m:])
        A, b, c, _ = expect.conic_problem(found, Cone([n], l=p), m + p)
        rows, rhs, cost, _ = worked.rank_relaxation(Q0, pairs[:m], pairs[m:])
        same(c, cost, "The cost should be Q0 for the matrix, and 0 for each slack")
        same(b, rhs, "b should list the right-hand sides, the equalities first")
        same(A[:, : n * n], rows[:, : n * n], "Each row should begin with its flat matrix")
        slips = {
            "With a minus sign the slack says >=.": -rows[:, n * n :],
            "The slacks belong to the inequalities, which come last.": np.eye(m + p, p),
        }
        same(A[:, n * n :], rows[:, n * n :], "Each inequality should get its own slack", slips)


@exercise("5.8", worked.power_matrices)
def _power_matrices(answer: Answer, rng: Generator) -> None:
    for n in (2, 4):
        Y = _complex(rng, n, n) + 3j * np.tri(n)
        for k in range(n):
            found = expect.parts(answer(Y, k), "P", "Q")
            P, Q = (array(matrix, (n, n), name, real=False) for matrix, name in zip(found, "PQ"))
            for matrix, name in ((P, "P"), (Q, "Q")):
                same(matrix, matrix.conj().T, f"{name} should equal its conjugate transpose")
            real, reactive = worked.power_matrices(Y, k)
            slips = {
                "The factor 1/2 is missing.": 2 * real,
                "Row k of Y gives the current, not column k.": worked.power_matrices(Y.T, k)[0],
            }
            same(P, real, "vᴴ P v should be the real part of v[k] conj((Y v)[k])", slips)
            slips = {"The sign is wrong: it is the current that is conjugated.": -reactive}
            same(Q, reactive, "vᴴ Q v should be the imaginary part of v[k] conj((Y v)[k])", slips)


@exercise("5.9", worked.recover_voltages)
def _recover_voltages(answer: Answer, rng: Generator) -> None:
    for n, rank, scale in ((2, 1, 1.0), (4, 1, 1e3), (4, 2, 1.0), (3, 3, 1e-4)):
        frame = np.linalg.qr(_complex(rng, n, n) + 3 * np.eye(n))[0]
        columns = scale * frame[:, :rank] * 2 * 0.3 ** np.arange(rank)
        X = 1e-9 * scale**2 * np.eye(2 * n)
        for share, phase in ((0.7, 1), (0.3, 1j)):  # the free phase doubles the rank of X
            lifted = np.vstack([(phase * columns).real, (phase * columns).imag])
            X += share * lifted @ lifted.T
        count, v = expect.parts(answer(X), "rank", "v")
        slips: dict[str, object] = {
            "That is the rank of the real X; count on the Hermitian W.": 2 * rank,
            "The threshold is relative to the largest eigenvalue.": n if scale > 1 else 0,
        }
        same(expect.number(count, "rank"), rank, "The rank should be that of W", slips)
        v, wanted = array(v, (n,), "v", real=False), worked.recover_voltages(X)[1]
        slips = {
            "Multiply the eigenvector by the root of its eigenvalue.": abs(wanted) / (2 * scale)
        }
        same(abs(v), abs(wanted), "|v| should be that of the leading term v vᴴ of W", slips)
        slips = {
            "You have the conjugate: look at the sign of Im W.": wanted.conj(),
            "Turn v so that v[0] is real and positive.": wanted * v[0] / wanted[0],
        }
        same(v, wanted, "v should have the angles of the leading eigenvector", slips)
