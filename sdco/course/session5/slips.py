"""What known mistakes in session 5 would return. With no slip, each function is right."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from sdco.core.arrays import Array
from sdco.course import session5 as worked
from sdco.course.session4 import solution
from sdco.course.session5.planted import Planted

GRAM_MAP = {
    "reversed": "The rows are in reverse order: row α belongs to the power α.",
    "upper": "B_α is symmetric: fill both triangles, not only the upper one.",
    "lower": "B_α is symmetric: fill both triangles, not only the lower one.",
    "from_one": "Your row α has i + j = α + 1: α runs from 0.",
    "late": "Your row α has i + j = α - 1: i and j run from 0.",
    "later": "Your row α has i + j = α - 2: i and j run from 0.",
    "difference": "You compare α with i - j, not with i + j.",
    "product": "You compare α with i times j, not with i + j.",
    "halved": "Your entries off the diagonal are halved, but every entry of B_α is 0 or 1.",
    "short": "Your last row is empty: α runs up to 2m, that value included.",
}


def gram_map(m: int, slip: str = "") -> Array:
    (i, j), alpha = np.indices((m + 1, m + 1)).reshape(2, -1), np.arange(2 * m + 1)[:, None]
    powers = {"reversed": 2 * m - i - j, "from_one": i + j - 1, "late": i + j + 1}
    powers |= {"later": i + j + 2, "difference": i - j, "product": i * j}
    kept = {"upper": i <= j, "lower": i >= j, "halved": 0.5 + (i == j) / 2, "short": alpha < 2 * m}
    return 1.0 * (powers.get(slip, i + j) == alpha) * kept.get(slip, 1)


def unit(u: Array) -> Array:
    return u / (np.linalg.norm(u) or 1.0)


def unordered(parts: Iterable[Array]) -> list[Array]:
    """The same list for any order of the parts, and any positive factor in each."""
    return sorted(map(unit, parts), key=lambda u: (u.size, *u.round(6).ravel()))


WEIGHTS = {
    "left_sign": "Your weight a - x has the other sign: it is negative inside the interval.",
    "right_sign": "Your weight x - b has the other sign: it is negative inside the interval.",
    "product_sign": "Your product (x - a)(x - b) has the other sign: it is negative inside.",
    "plus_a": "Your weight is x + a, but x - a is [1, -a].",
    "minus_b": "Your weight is -b - x, but b - x is [-1, b].",
    "reversed": "Put the highest degree first.",
    "left_reversed": "Put the highest degree first: x - a is [1, -a].",
    "right_reversed": "Put the highest degree first: b - x is [-1, b].",
    "product_reversed": "Put the highest degree first in the product (x - a)(b - x).",
    "entrywise": "You multiply the coefficients entry by entry: use `np.convolve`.",
    "parity": "The rows for even and for odd d are exchanged.",
    "even": "You use the row for even d whatever d is.",
    "odd": "You use the row for odd d whatever d is.",
    "no_one": "On a half-line the constant weight 1 is needed too.",
}


def weights(d: int, a: float, b: float, slip: str = "") -> list[Array]:
    left = {"left_sign": [-1, a], "plus_a": [1, a], "left_reversed": [-a, 1]}.get(slip, [1, -a])
    right = {"right_sign": [1, -b], "minus_b": [-1, -b], "right_reversed": [b, -1]}
    sides = [np.array(left)] * (a > -math.inf) + [np.array(right.get(slip, [-1, b]))] * (
        b < math.inf
    )
    if len(sides) < 2:
        found = sides if sides and slip == "no_one" else [np.ones(1), *sides]
    elif {"parity": d + 1, "even": 0, "odd": 1}.get(slip, d) % 2:
        found = sides
    else:
        q = np.convolve(sides[0], sides[1])
        wrong = {"product_sign": -q, "product_reversed": q[::-1], "entrywise": sides[0] * sides[1]}
        found = [np.ones(1), wrong.get(slip, q)]
    return [q[::-1] for q in found] if slip == "reversed" else found


def unordered_weights(d: int, a: float, b: float, slip: str) -> list[Array]:
    return unordered(weights(d, a, b, slip))


ORDERS = {
    "m": "That is m, but v = (1, x, ..., x^m) has m + 1 entries.",
    "flat": "That is the number of entries of a block, but Cone takes its order.",
    "up": "Round half a degree down, not up.",
    "unweighted": "Your m is ⌊d/2⌋ for every weight: subtract the degree of the weight first.",
    "length": "You use len(q) for the degree of q, which is len(q) - 1.",
    "long": "You use len(p) for d, which is len(p) - 1.",
    "whole": "Your m is the whole degree, but squaring doubles it: halve it.",
}


def orders(d: int, weights: list[Array], slip: str = "") -> list[int]:
    found = []
    for q in weights:
        room = d - (len(q) - 1)
        twice = {"up": room + 1, "long": room + 1, "unweighted": d, "length": room - 1}
        n = (twice | {"whole": 2 * room}).get(slip, room) // 2 + 1
        found.append({"m": n - 1, "flat": n * n}.get(slip, n))
    return sorted(found)


BLOCKS = {
    "reversed": "You read q from its lowest degree, but it has its highest degree first.",
    "upside_down": "Your rows run from the highest power down: row α is the power α.",
    "overwritten": "Each shifted copy overwrites the one before: add them with +=.",
    "unshifted": "Your copies are not shifted: the coefficient of x^k moves the rows down by k.",
    "unweighted": "Your copies are not multiplied by the coefficients of q.",
    "ignored": "Your blocks are those of gram_map, not multiplied by the weight.",
    "truncated": "The coefficients of q are cut to whole numbers: make the array one of floats.",
    "sign": "The sign is wrong: the terms q S enter with a plus.",
}


def block(d: int, q: Array, slip: str = "") -> Array:
    """The columns of A for the Gram matrix of the weight q."""
    G = gram_map((d + 1 - len(q)) // 2)
    factors = {
        "reversed": q,
        "unweighted": np.ones(len(q)),
        "ignored": np.ones(1),
        "sign": -q[::-1],
    }
    found = np.zeros((d + 1, G.shape[1]))
    for k, factor in enumerate(factors.get(slip, q[::-1])):
        rows = found[0 if slip == "unshifted" else k :][: len(G)]
        rows[...] = factor * G + (0 if slip == "overwritten" else rows)
    return {"upside_down": found[::-1], "truncated": np.trunc(found)}.get(slip, found)


def unordered_blocks(d: int, weights: list[Array], slip: str) -> list[Array]:
    return unordered(block(d, q, slip) for q in weights)


def hankel(moments: Array, shift: int = 0) -> Array:
    return moments[np.indices([len(moments) // 2] * 2).sum(axis=0) + shift]


COUNT = {
    "one": "You always return one number. The first moment is only the mean of several points.",
    "all": "You keep every eigenvector: keep those with an eigenvalue above the threshold.",
    "positive": "You keep every positive eigenvalue: keep only those above the threshold.",
    "absolute": "You compare with `threshold` itself: multiply it by the largest eigenvalue.",
    "fixed": "You always use the threshold 1e-6: use the argument.",
    "smallest": "You scale `threshold` by the smallest eigenvalue; `eigh` puts the largest last.",
    "below": "You keep the eigenvalues below the threshold, not those above it.",
    "short": "Your H is too small for an even number of moments: n is len(moments) // 2.",
}


def count(arguments: tuple[Any, ...], slip: str) -> int:
    moments, threshold = arguments[0], (*arguments, 1e-6)[1]
    values = np.linalg.eigh(hankel(moments[:-1] if slip == "short" else moments))[0]
    bounds = {"all": -np.inf, "positive": 0, "absolute": threshold, "fixed": 1e-6 * values[-1]}
    bound = (bounds | {"smallest": threshold * values[0]}).get(slip, threshold * values[-1])
    kept = int(np.sum(values > bound))
    return {"one": 1, "below": len(values) - kept}.get(slip, kept)


ATOMS = {
    "descending": "Sort the points in increasing order.",
    "unscaled": "Your F holds unit eigenvectors: divide each by the root of its eigenvalue.",
    "no_root": "You divide each eigenvector by its eigenvalue, not by the root of it.",
    "multiplied": "You multiply each eigenvector by the root of its eigenvalue: divide.",
    "rows": "You take rows of the eigenvector matrix, but the eigenvectors are its columns.",
    "first": "You take the first eigenvectors, but `eigh` puts the leading ones last.",
    "unshifted": "Those are the eigenvalues of Fᵀ H F = I: H' has the moments of index i + j + 1.",
    "plus_one": "You add 1 to the entries of H, but H' adds 1 to the index of the moments.",
    "diagonal": "Those are the diagonal entries of Fᵀ H' F, not its eigenvalues.",
    "of_H": "Those are the eigenvalues of H, not of Fᵀ H' F.",
}


def atoms(moments: Array, slip: str) -> Array:
    H = hankel(moments)
    values, vectors = np.linalg.eigh(H)
    kept = values > 1e-6 * values[-1]
    columns = {"rows": vectors[kept].T, "first": vectors[:, kept[::-1]]}.get(slip, vectors[:, kept])
    F = columns / values[kept] ** {"unscaled": 0, "no_root": 1, "multiplied": -0.5}.get(slip, 0.5)
    M = F.T @ {"unshifted": H, "plus_one": H + 1}.get(slip, hankel(moments, 1)) @ F
    points = np.linalg.eigvalsh(M)
    wrong = {"descending": points[::-1], "diagonal": np.sort(np.diag(M)), "of_H": values[kept]}
    return wrong.get(slip, points)


POWER = {
    "column": "Row k of Y gives the current, not column k.",
    "no_conjugate": "Column k of your S holds row k of Y as it is: conjugate it.",
    "in_row": "The conjugate of row k of Y belongs in column k of S, not in row k.",
    "adjoint": "The sign is wrong in Q, as if S were E_k Y, or S - Sᴴ were multiplied by i/2.",
    "left": "Your S is E_k Yᴴ, but it should be Yᴴ E_k.",
    "real": "Your S has lost its imaginary part: create it with dtype=complex.",
    "all": "Your S is all of Yᴴ: keep only column k.",
    "previous": "You take bus k - 1, but k is counted from 0.",
    "transpose": "You use Sᵀ for Sᴴ: conjugate it too.",
    "conjugate": "You use the conjugate of S for Sᴴ: transpose it too.",
    "no_half": "The factor 1/2 is missing.",
    "no_i": "You divide S - Sᴴ by 2, not by 2i.",
    "exchanged": "P and Q are exchanged.",
}


def power_matrices(Y: Array, k: int, slip: str = "") -> tuple[Array, Array]:
    E = np.diag(np.eye(len(Y))[k - (slip == "previous")])
    S = {
        "column": Y.conj() @ E,
        "no_conjugate": Y.T @ E,
        "in_row": E @ Y.conj(),
        "adjoint": E @ Y,
        "left": E @ Y.conj().T,
        "real": Y.real.T @ E,
        "all": Y.conj().T,
        "no_half": 2 * Y.conj().T @ E,
    }.get(slip, Y.conj().T @ E)
    mirror = {"transpose": S.T, "conjugate": S.conj()}.get(slip, S.conj().T)
    P, Q = (S + mirror) / 2, (S - mirror) / (2 if slip == "no_i" else 2j)
    return (Q, P) if slip == "exchanged" else (P, Q)


_HERMITIAN = {
    "first_piece": "The real part of your W is X11 alone: add X22.",
    "difference": "The real part of your W is X11 - X22, not the sum.",
    "sum": "The imaginary part of your W is X21 + X12, not the difference.",
    "no_i": "Your W adds X21 - X12 without the factor i.",
    "real": "Your W has no imaginary part.",
}


def hermitian(X: Array, slip: str = "") -> Array:
    n = len(X) // 2
    (X11, X12), (X21, X22) = X.reshape(2, n, 2, n).swapaxes(1, 2)
    real = {"first_piece": X11, "difference": X11 - X22}.get(slip, X11 + X22)
    imaginary = {"sum": X21 + X12, "conjugate": X12 - X21, "real": 0}.get(slip, X21 - X12)
    return (real + (1 if slip == "no_i" else 1j) * imaginary) / (2 if slip == "halved" else 1)


RANK = _HERMITIAN | {
    "of_X": "That is the rank of the real X; count on the Hermitian W.",
    "all": "You count every eigenvalue, also those that are zero up to rounding.",
    "absolute": "You compare with 1e-6 itself, but the threshold is relative to the largest.",
    "below": "You count the eigenvalues below the threshold, not those above it.",
}


def rank(X: Array, slip: str) -> int:
    values = np.linalg.eigvalsh(X if slip == "of_X" else hermitian(X, slip))
    kept = int(np.sum(values > {"all": 0, "absolute": 1e-6}.get(slip, 1e-6 * values[-1])))
    return len(values) - kept if slip == "below" else kept


VOLTAGES = _HERMITIAN | {
    "conjugate": "You have the conjugate of v, as if Im W were X12 - X21.",
    "halved": "Your v is too short by the factor √2, as if W were halved.",
    "unit": "Multiply the eigenvector by the root of its eigenvalue.",
    "no_root": "You multiply the eigenvector by its eigenvalue, not by the root of it.",
    "row": "You take a row of the eigenvector matrix, but the eigenvectors are its columns.",
    "first": "You take the first eigenvector, but `eigh` puts the leading one last.",
    "smallest": "You take the smallest eigenvalue and its vector: `eigh` puts the largest last.",
    "over_first": "You divide by v[0], which changes the length: multiply by |v[0]| / v[0].",
    "moduli": "You return the moduli alone: v is complex.",
    "unturned": "Your v is as `eigh` gives it: multiply it by |v[0]| / v[0].",
}


def voltages(X: Array, slip: str = "") -> Array:
    values, vectors = np.linalg.eigh(hermitian(X, slip))
    u = {"row": vectors[-1], "first": vectors[:, 0], "smallest": vectors[:, 0]}
    size = {"unit": 1, "no_root": values[-1] ** 2, "smallest": values[0]}.get(slip, values[-1])
    v = np.sqrt(size) * u.get(slip, vectors[:, -1])
    wrong = {"over_first": v / v[0], "moduli": abs(v), "unturned": v}
    return wrong.get(slip, v * abs(v[0]) / v[0])


_TRANSFORMER = "Add up the active power that the buses inject. Can a transformer change that sum?"
ADMITTANCE = {
    "transformer parallel": f"Both faults of the draft are still there. {_TRANSFORMER}",
    "transformer": f"One fault of the draft is left. {_TRANSFORMER}",
    "parallel": "One fault of the draft is left. Should the order of the table's rows matter?",
    "diagonal": f"Your change at the transformer reaches only the diagonal. {_TRANSFORMER}",
    "mutual": f"Your change at the transformer misses the diagonal. {_TRANSFORMER}",
    "far": "Your transformer stands at the second bus of its line.",
    "outside": "The charging at the first bus lies behind the transformer, as in the draft.",
    "charging": "Each end of a line has half of its charging, as in the draft.",
    "no_shunts": "The buses' shunts are missing, which the draft had right.",
}


def admittance(buses: Array, lines: Array, slip: str) -> Array:
    Y, slips = np.diag(1j * buses[:, 2] * (slip != "no_shunts")), slip.split()
    for *ends, r, x, charging, ratio in lines:
        (i, j), y = np.array(ends[:: -1 if slip == "far" else 1], dtype=int), 1 / (r + 1j * x)
        own = y + 1j * charging / (1 if slip == "charging" else 2)
        if "parallel" in slips:
            Y[i, j] = Y[j, i] = 0
        Y[i, i] += own / ratio ** (1 if {"transformer", "mutual"} & {*slips} else 2)
        Y[i, i] += (slip == "outside") * (own - y) * (1 - ratio**-2)
        Y[i, j] -= y / (1 if {"transformer", "diagonal"} & {*slips} else ratio)
        Y[j, i] -= y / ratio
        Y[j, j] += own
    return Y


DISPATCH = {
    "unsquared": "The diagonal of W stands for the squares of the voltage magnitudes.",
    "conjugate": "Your v is the conjugate of the right one.",
    "negative": "Your bound has the wrong sign.",
    "linear": "Your costs have lost their quadratic term.",
    "injection": "A generator is paid for its output, which also covers the load at its own bus.",
}


def dispatch(case: Planted, slip: str) -> tuple[float, Array]:
    if slip in ("conjugate", "negative"):
        return (case.cost, case.v.conj()) if slip == "conjugate" else (-case.cost, case.v)
    buses, generators = case.buses.copy(), case.generators.copy()
    if slip == "unsquared":
        buses[:, 3:] **= 0.5
    elif slip == "linear":
        generators[:, 6] = 0
    else:
        at = generators[:, 0].astype(int)
        generators[:, 1:3] -= buses[at, :1]
        buses[at, 0] = 0
    return worked.cheapest_dispatch(buses, case.lines, generators, solution)
