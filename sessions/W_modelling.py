"""The modelling workshop's data, helpers, checks, widgets and practice questions.

No check solves a model. Each tests that a solution and a bound from the dual meet, or builds its
problem around a known solution.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from fractions import Fraction
from itertools import combinations, permutations
from random import Random
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from sdco import Cone
from sdco.course.authoring import (
    Choice,
    Part,
    Slider,
    array,
    exercise,
    number,
    palette,
    parts,
    question,
    require,
    same,
    scene,
    tex,
)

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Array = NDArray[np.floating[Any]]
Answer = Callable[..., Any]

QUESTION = "What is the nearest matrix of correlations that can exist?"
SUMMARY = "Turn eight questions into matrix inequalities, and read a proof from each dual."
COVER = "s_lemma"

TOLERANCE = 1e-5  # for a constraint or a gap, on data of about the size 1

# Data

# Brownlee, Statistical Theory and Methodology in Science and Engineering (1960), as in R's
# `stackloss`. The rows are air flow, water temperature, acid concentration and loss.
STACK_LOSS = """
80 80 75 62 62 62 62 62 58 58 58 58 58 58 50 50 50 50 50 56 70
27 27 25 24 22 23 24 24 23 18 18 17 18 19 18 18 19 19 20 20 20
89 88 90 87 87 87 93 93 87 80 89 88 82 93 89 86 72 79 80 82 91
42 37 37 28 18 18 19 20 15 14 14 13 11 12  8  7  8  8  9 15 15
"""

# Finger, A methodology to stress correlations, RiskMetrics Monitor (1997), table 4, as `fing97`
# in Higham and Strabić's collection of invalid correlation matrices.
STRESSED_CORRELATIONS = """
 1     0.18 -0.13 -0.26  0.19 -0.25 -0.12
 0.18  1     0.22 -0.14  0.31  0.16  0.09
-0.13  0.22  1     0.06 -0.08  0.04  0.04
-0.26 -0.14  0.06  1     0.85  0.85  0.85
 0.19  0.31 -0.08  0.85  1     0.85  0.85
-0.25  0.16  0.04  0.85  0.85  1     0.85
-0.12  0.09  0.04  0.85  0.85  0.85  1
"""

# Markowitz, Portfolio Selection (1959), as transcribed in the R package rrv, and not compared
# with the book. The rows are the years 1937 to 1954. The names are the table's abbreviations.
STOCKS = ["Am.T.", "A.T.&T.", "U.S.S.", "G.M.", "A.T.&Sfe", "C.C.", "Bdn.", "Frstn.", "S.S."]
RETURNS = """
-.305 -.173 -.318 -.477 -.457 -.065 -.319 -.400 -.435
 .513  .098  .285  .714  .107  .238  .076  .336  .238
 .055  .200 -.047  .165 -.424 -.078  .318 -.093 -.295
-.126  .030  .104 -.043 -.189 -.077 -.051 -.090 -.036
-.280 -.183 -.171 -.277  .637 -.187  .087 -.194 -.240
-.003  .067 -.039  .476  .865  .156  .262 1.113  .126
 .428  .300  .149  .255  .313  .351  .341  .580  .639
 .192  .103  .260  .290  .637  .233  .227  .473  .282
 .446  .216  .419  .216  .373  .349  .352  .229  .578
-.088 -.046 -.078 -.272 -.037 -.209  .153 -.126  .289
-.127 -.071  .169  .144  .026  .355 -.099  .009  .184
-.015  .056 -.035  .107  .153 -.231  .038  .000  .114
 .305  .038  .133  .321  .067  .246  .273  .223 -.222
-.096  .089  .732  .305  .579 -.248  .091  .650  .327
 .016  .090  .021  .195  .040 -.064  .054 -.131  .333
 .128  .083  .131  .390  .434  .079  .109  .175  .062
-.010  .035  .006 -.072 -.027  .067  .210 -.084 -.048
 .154  .176  .908  .715  .469  .077  .112  .756  .185
"""


def table(text: str) -> Array:
    return np.loadtxt(text.strip().splitlines())


def stack_loss() -> tuple[Array, Array]:
    """B, with a column of ones and the plant's three settings, and the 21 losses r."""
    *settings, loss = table(STACK_LOSS)
    return np.column_stack([np.ones(len(loss)), *settings]), loss


def stress_test() -> tuple[Array, NDArray[np.bool_]]:
    """Finger's matrix G, and which of its entries must not change."""
    fixed = np.eye(7, dtype=bool)
    fixed[:3, :3] = True
    return table(STRESSED_CORRELATIONS), fixed


def stock_returns() -> Array:
    """The returns of nine stocks, with a row for each of 18 years."""
    return table(RETURNS)


def stock_estimates() -> tuple[Array, Array]:
    """The mean returns, and an R for which R R^T is the covariance of that estimate."""
    returns = stock_returns()
    return returns.mean(axis=0), np.linalg.cholesky(np.cov(returns.T) / len(returns))


def ring(n: int) -> list[tuple[int, int]]:
    """The edges of a cycle with n vertices."""
    return [(i, (i + 1) % n) for i in range(n)]


# Helpers for models


def symmetric_matrix(entries: Array, n: int) -> Array:
    """The symmetric matrix of order n with these n (n + 1) / 2 entries in its upper triangle."""
    upper = np.zeros((n, n))
    upper[np.triu_indices(n)] = entries
    return upper + np.triu(upper, 1).T


def coefficients(model: Answer, m: int) -> tuple[float, Array, list[Array]]:
    """Read the data of a model from its values at 0 and at the m unit vectors.

    Parameters
    ----------
    model : function
        Takes y of shape (m,). Returns the objective and a list of numbers and symmetric matrices,
        all affine in y.

    Returns
    -------
    constant : float
    cost : array of shape (m,)
        The objective is `constant + cost @ y`.
    inequalities : list of arrays of shape (m + 1, n, n)
        F_0, ..., F_m for each constraint.
    """
    # Two further points test that all is affine. They are opposite and far out, to cross any kink.
    trials = np.outer([100, -100], np.random.default_rng(0).normal(size=m))
    values = [_evaluate(model, y.copy()) for y in (np.zeros(m), *np.eye(m), *trials)]
    found = []
    for k, (at_zero, *others) in enumerate(zip(*values, strict=True)):
        F = np.array([at_zero, *(value - at_zero for value in others[:m])])
        rounding = 1e-9 * np.abs(F).max()
        if not np.abs(F[0] + np.tensordot(trials, F[1:], 1) - others[m:]).max() <= rounding:
            raise ValueError(
                f"{_name(k)} is not affine in y. Look for a product of unknowns, a norm, "
                "an absolute value, or an array of integers that rounds its entries"
            )
        if np.abs(F - F.transpose(0, 2, 1)).max() > rounding:
            raise ValueError(f"{_name(k)} is not symmetric")
        found.append(F)
    objective = found[0].ravel()
    return float(objective[0]), objective[1:], found[1:]


def _evaluate(model: Answer, y: Array) -> list[Array]:
    """The objective and then each constraint, as square matrices."""
    returned = model(y)
    if not (isinstance(returned, tuple) and len(returned) == 2 and isinstance(returned[1], list)):
        raise ValueError("a model returns its objective and a list of constraints")
    objective, constraints = returned
    if not constraints:
        raise ValueError("a model needs at least one constraint")
    if np.size(objective) != 1:
        raise ValueError(f"the objective should be a number, but has shape {np.shape(objective)}")
    matrices = []
    for k, value in enumerate([objective, *constraints]):
        if np.asarray(value).dtype == bool:
            raise ValueError(f"{_name(k)} is a comparison. For a >= b, write a - b")
        matrix = np.atleast_2d(np.array(value, dtype=float))
        if matrix.shape != (len(matrix), len(matrix)):
            raise ValueError(
                f"{_name(k)} has shape {np.shape(value)}, and should be a number or a square "
                "matrix. To ask that each entry of a vector v be nonnegative, put *v in the list"
            )
        matrices.append(matrix)
    return matrices


def _name(k: int) -> str:
    return f"constraint {k - 1} (counted from 0)" if k else "the objective"


# Checks


def is_close(found: Any, wanted: Any, tol: float = TOLERANCE) -> bool:
    return bool(np.abs(found - wanted).max() <= tol * max(1.0, np.abs(wanted).max()))


def symmetric_array(value: Any, n: int, name: str, advice: str = "") -> Array:
    require(np.shape(value) == (n, n), f"{name} should be a matrix of order {n}. {advice}".strip())
    matrix = array(value, (n, n), name)
    require(is_close(matrix, matrix.T), f"{name} should be symmetric.")
    return matrix


def require_semidefinite(matrix: Array, name: str, advice: str = "") -> None:
    lowest = np.linalg.eigvalsh(matrix)[0]
    message = f"{name} should be positive semidefinite, but has the eigenvalue {lowest:.3g}."
    require(lowest >= -TOLERANCE * np.abs(matrix).max(), f"{message} {advice}".strip())


def require_weights(weights: Array, name: str) -> None:
    lowest, total = weights.min(), weights.sum()
    require(lowest >= -TOLERANCE, f"The {name} should be nonnegative, but one is {lowest:.3g}.")
    require(is_close(total, 1), f"The {name} should add up to 1, but their sum is {total:.6g}.")


@exercise("W.1", reveal=True)
def check_conic_form(answer: Answer, rng: Generator) -> None:
    for m, orders in ((1, [2]), (2, [1, 2]), (4, [3, 1, 2, 1])):
        cost, y = rng.uniform(0.5, 2, (2, m)) * rng.choice([-1, 1], (2, m))
        halves = [rng.normal(size=(m + 1, n, n)) for n in orders]
        inequalities = [F + F.transpose(0, 2, 1) for F in halves]
        A, b, c, K = parts(answer(cost, inequalities), "A", "b", "c", "K")
        require(isinstance(K, Cone), "K should be a Cone.")
        require(
            [*K.s, *[1] * K.l] == orders and not K.f,
            f"K should have blocks of the orders {orders}, in that sequence, but it is {K}.",
        )
        A, b, c = array(A, (m, K.size), "A"), array(b, (m,), "b"), array(c, (K.size,), "c")
        require(not is_close(b, cost), "Your b is the cost, but (D) maximizes and we minimize.")
        same(b, -cost, "Maximizing b @ y should minimize cost @ y")
        wanted = K.join([F[0] + np.tensordot(y, F[1:], 1) for F in inequalities])
        require(
            not is_close(c + A.T @ y, wanted),
            "Your A has the wrong sign: the slack of (D) is c - A*(y), with a minus.",
        )
        same(c - A.T @ y, wanted, "For a random y, c - A.T @ y should hold the matrices F(y)")


@exercise("W.2", allow_solver=True)
def check_least_deviations(answer: Answer, rng: Generator) -> None:
    for n, p in ((5, 1), (8, 2), (15, 3)):
        B = np.column_stack([np.ones(n), rng.normal(size=(n, p - 1))])
        r = B @ rng.normal(size=p) + rng.normal(size=n)
        beta, u = parts(answer(B, r), "beta", "u")
        beta, u = array(beta, (p,), "beta"), array(u, (n,), "u")
        require(
            is_close(B.T @ u, 0),
            "B.T @ u should be zero. Each day has two multipliers, and u is their difference.",
        )
        require(np.abs(u).max() <= 1 + TOLERANCE, "Each entry of u should lie between -1 and 1.")
        total, bound = np.abs(r - B @ beta).sum(), r @ u
        require(not is_close(-bound, total), "Your u has the wrong sign: r @ u is minus the sum.")
        require(
            not is_close(np.abs(u).sum(), 1),
            "The sizes of your u add up to 1, as for the largest error. "
            "Does each day have a bound of its own?",
        )
        require(
            is_close(bound, total),
            f"Your errors add up to {total:.6g}, but u proves only the bound {bound:.6g}.",
        )


@exercise("W.3", reveal=True)
def check_arrow(answer: Answer, rng: Generator) -> None:
    for n, t in ((1, 2.5), (2, 3), (5, -0.5)):
        u = rng.integers(-3, 3, n) + rng.uniform(0.1, 0.9, n)
        block = array(answer(t, u), (n + 1, n + 1), "The block")
        require(
            not is_close(block[0, 1:], np.trunc(u)),
            "The entries of u were cut to integers. Make an array of floats, also for a whole t.",
        )
        require(is_close(block, block.T), "The block should be symmetric: u stands in it twice.")
        require(
            not is_close(block[1:, 1:], np.eye(n)),
            "With I in the corner, the block bounds the square of the norm by t.",
        )
        same(block[0], [t, *u], "The first row should be t and then u")
        same(block[1:, 1:], t * np.eye(n), "The lower right corner should be t I")


def invalid_correlations(rng: Generator, n: int, kept: int) -> tuple[Array, NDArray[np.bool_]]:
    """A matrix that is clearly not semidefinite, though its fixed leading block is definite."""
    fixed = np.eye(n, dtype=bool)
    fixed[:kept, :kept] = True
    while True:
        G = symmetric_matrix(rng.uniform(-0.95, 0.95, n * (n + 1) // 2), n)
        np.fill_diagonal(G, 1)
        if np.linalg.eigvalsh(G)[0] < -0.1 and np.linalg.eigvalsh(G[:kept, :kept])[0] > 0.2:
            order = rng.permutation(n)
            return G[np.ix_(order, order)], fixed[np.ix_(order, order)]


@exercise("W.4", allow_solver=True)
def check_nearest_correlation(answer: Answer, rng: Generator) -> None:
    for n, kept in ((3, 1), (4, 2), (6, 3)):
        G, fixed = invalid_correlations(rng, n, kept)
        X, Z = parts(answer(G, fixed), "X", "Z")
        X = symmetric_array(X, n, "X")
        require(is_close(np.diag(X), 1), "The diagonal of X should be all ones.")
        require(is_close(X[fixed], G[fixed]), "X should agree with G wherever `fixed` is true.")
        require_semidefinite(X, "X")
        Z = symmetric_array(Z, n, "Z", "Take the multiplier of the constraint on X.")
        require_semidefinite(Z, "Z", "Take the multiplier of the constraint on X.")
        require(np.any(Z[~fixed]), "Z is zero on the free entries, so it proves no bound.")
        distance, bound = np.linalg.norm(X - G), -np.sum(Z * G) / np.linalg.norm(Z[~fixed])
        require(
            is_close(bound, distance),
            f"X is at the distance {distance:.6g}, but Z proves only the bound {bound:.6g}. "
            "Do you minimize the Frobenius norm of the change, and is Z from the same model?",
        )


@exercise("W.5", allow_solver=True)
def check_robust_portfolio(answer: Answer, rng: Generator) -> None:
    for n, kappa in ((2, 3.0), (4, 0.6), (6, 1.5)):
        mean, R = rng.uniform(0, 2, n), np.eye(n) + np.tril(rng.normal(size=(n, n)), -1) / 2
        mean[-1] -= 4 * (n == 4)  # a stock that one would like to sell short
        w, worst = parts(answer(mean, R, kappa), "w", "worst")
        w, worst = array(w, (n,), "w"), array(worst, (n,), "worst")
        require_weights(w, "shares w")
        promise = mean @ w - kappa * np.linalg.norm(R.T @ w)
        # Returns that are computed from w have only about half of the solver's digits.
        require(
            not is_close((2 * mean - worst) @ w, promise, 1e-3),
            "These are the best returns for w, and not the worst. Look at the sign of the change.",
        )
        require(
            not is_close((2 * worst - mean) @ w, promise, 1e-3),
            "The returns fall by half of what they should: u stands in an arrow block twice.",
        )
        radius = np.linalg.norm(np.linalg.solve(R, worst - mean))
        require(
            radius <= kappa * (1 + TOLERANCE),
            f"`worst` should be mean + R u with a norm of u of at most {kappa}, but it is "
            f"{radius:.6g}. Look at kappa, and at where R is transposed.",
        )
        require(
            is_close(worst.max(), promise, 1e-3),
            f"Your w is sure of {promise:.6g}, but under `worst` a stock returns "
            f"{worst.max():.6g}. The two should meet. Look at kappa, and at where R is transposed.",
        )


@exercise("W.6", allow_solver=True)
def check_trust_region(answer: Answer, rng: Generator) -> None:
    # The minimizer comes first, and g is made to fit. With the multiplier 0 it is inside the ball.
    for n, multiplier, length in ((2, 2.0, 1.0), (3, 0.0, 0.5), (5, rng.uniform(1, 3), 1.0)):
        V = np.linalg.qr(rng.normal(size=(n, n)))[0]
        shifted = V * np.linspace(0.5, 4, n) @ V.T
        best = rng.normal(size=n)
        best *= length / np.linalg.norm(best)
        Q, g = shifted - multiplier * np.eye(n), -shifted @ best
        z, lam = parts(answer(Q, g), "z", "lam")
        z, lam = array(z, (n,), "z"), number(lam, "lam")
        require(lam >= -TOLERANCE, f"lam is {lam:.3g}, and only a nonnegative one gives a bound.")
        require(not is_close(-z, best, 1e-3), "Your z has the wrong sign. Look at the sign of g.")
        require(
            is_close(z, best, 1e-3),
            f"The minimizer is {best.round(4)}, but z is {z.round(4)}. Multiply out your block: "
            "does it give the term 2 g @ z? And z is in the last column of its multiplier.",
        )
        require(is_close(lam, multiplier, 1e-3), f"lam should be {multiplier:.4g}, not {lam:.4g}.")


@exercise("W.7", allow_solver=True)
def check_least_ellipse(answer: Answer, rng: Generator) -> None:
    for n in (3, 6, 12):
        angles = 2 * np.pi * (np.arange(n) + rng.uniform(0, 0.5, n)) / n
        around = rng.uniform(0.5, 1.5, (n, 1)) * np.column_stack([np.cos(angles), np.sin(angles)])
        points = around @ [[2, 1], [0, 0.7]] + rng.normal(size=2)
        P, q, weights = parts(answer(points), "P", "q", "weights")
        P, q = symmetric_array(P, 2, "P"), array(q, (2,), "q")
        require(np.linalg.eigvalsh(P)[0] > 0, "P should be positive definite.")
        farthest = np.linalg.norm(points @ P + q, axis=1).max()
        require(
            farthest <= 1 + TOLERANCE,
            f"A point is outside: the norm of P x + q is {farthest:.6g}. Note that q is not the "
            "centre, and that P is not squared.",
        )
        weights = array(weights, (n,), "weights")
        require_weights(weights, "weights")
        centred = points - weights @ points
        spread = max(np.linalg.det(centred.T * weights @ centred), 0)
        area, bound = np.pi / np.linalg.det(P), 2 * np.pi * np.sqrt(spread)
        require(
            is_close(bound, area, 1e-4),
            f"The area is {area:.6g}, but the weights prove only the bound {bound:.6g}. "
            "Does your objective grow with det P alone? The trace of P gives another ellipse.",
        )


@exercise("W.8", allow_solver=True)
def check_lovasz(answer: Answer, rng: Generator) -> None:
    pairs = list(combinations(range(8), 2))
    drawn = [pairs[k] for k in rng.choice(len(pairs), 13, replace=False)]
    for n, edges in ((3, [(0, 1)]), (5, ring(5)), (8, drawn)):
        joined = np.zeros((n, n), dtype=bool)
        for i, j in edges:
            joined[i, j] = joined[j, i] = True
        M, X = parts(answer(n, edges), "M", "X")
        M, X = symmetric_array(M, n, "M"), symmetric_array(X, n, "X")
        require(
            is_close(M[~joined], 1),
            "M should be 1 on the diagonal, and wherever there is no edge. Only edges are free.",
        )
        require_semidefinite(X, "X")
        require(is_close(np.trace(X), 1), f"X should have the trace 1, not {np.trace(X):.6g}.")
        require(is_close(X[joined], 0), "X should be zero on the edges. Is each one free in M?")
        upper, lower = np.linalg.eigvalsh(M)[-1], X.sum()
        require(
            is_close(lower, upper),
            f"M has the largest eigenvalue {upper:.6g}, but X proves only the bound {lower:.6g}.",
        )


def remainder(steps: Array, bound: float, weights: Array) -> tuple[Array, Array]:
    """bound |x_0|^2 - f_N - sum of weights[i, j] Q_ij, by its terms in f and its quadratic form."""
    N = len(steps)
    x0, *g = np.eye(N + 2)
    x = [x0 - steps[:k] @ np.array(g)[:k] for k in range(N + 1)]
    x, g = [*x, 0 * x0], [*g, 0 * x0]
    form = bound * np.outer(x0, x0)
    for i, j in permutations(range(N + 2), 2):
        change = g[i] - g[j]
        form += weights[i, j] * (np.outer(g[j], x[i] - x[j]) + np.outer(change, change) / 2)
    in_f = weights.sum(axis=0) - weights.sum(axis=1) - np.eye(N + 2)[N]
    return in_f[:-1], (form + form.T) / 2


@exercise("W.9", allow_solver=True)
def check_worst_case(answer: Answer, rng: Generator) -> None:
    for steps in (np.ones(1), np.full(2, rng.uniform(1.7, 1.9)), rng.uniform(0.3, 1, 3)):
        # For these steps, one of the two functions of the widget is the worst.
        wanted = max(1 / (4 * steps.sum() + 2), np.prod(1 - steps) ** 2 / 2)
        bound, weights = parts(answer(steps), "bound", "weights")
        bound = number(bound, "bound")
        require(not is_close(-bound, wanted), "The sign is wrong: a maximum is minus a minimum.")
        advice = (
            "Is each Q_ij complete, and is there one for each ordered pair, also with *?"
            if bound > wanted
            else "Some function does worse than that, so a constraint is too strong."
        )
        require(
            is_close(bound, wanted),
            f"The worst case is {wanted:.6g}, but you have {bound:.6g}. {advice}",
        )
        weights = array(weights, (len(steps) + 2,) * 2, "weights")
        require(weights.min() >= -TOLERANCE, "The weights should be nonnegative.")
        in_f, form = remainder(steps, bound, weights)
        require(
            is_close(in_f, 0),
            "With your weights the values f_k do not cancel. weights[i, j] belongs to Q_ij, "
            "and the minimizer has the last index.",
        )
        require(
            np.linalg.eigvalsh(form)[0] >= -TOLERANCE,
            "With your weights the values f_k cancel, but what remains is not a sum of squares.",
        )


# Widgets


@scene(Slider("p", "corner p", -1.0, 2.0, 0.25, 1.0, stops=(-1, 0, 0.25, 2)), size=(10, 4.4))
def schur_complement(figure: Figure, p: float) -> str:
    """Where a block of order 2 is semidefinite, and where its Schur complement is nonnegative."""
    left, right = figure.subplots(1, 2, sharex=True, sharey=True)
    u = np.linspace(-2, 2, 201)
    for ax in (left, right):
        ax.set(xlim=(-2, 2), ylim=(-2, 3), xlabel="$u$", ylabel="$t$")
    left.set(title="The block is semidefinite")
    right.set(title=r"$t - u^2/p \geq 0$")
    if p == 0:
        left.plot([0, 0], [0, 3], color=palette.PRIMAL, linewidth=4)
        right.text(0, 0.5, "not defined", ha="center")
        return "With p = 0 the block needs u = 0 and t ≥ 0: a half-line, with no interior."
    for ax, colour in ((left, palette.PRIMAL), (right, palette.GREEN))[p < 0 :]:
        ax.fill_between(u, u**2 / p, np.maximum(u**2 / p, 3), color=colour, alpha=0.25, linewidth=0)
        ax.plot(u, u**2 / p, color=colour)
    if p < 0:
        left.text(0, 0.5, "nowhere", ha="center")
        return f"With p = {p:g} the block is never semidefinite, whatever its Schur complement."
    return f"With p = {p:g} both sets are the epigraph of u²/p."


@scene(
    Slider("kappa", "doubt κ", 0.0, 5.0, 0.25, 1.0, solves=True, stops=(0, 0.5, 2, 3.25, 3.5, 5)),
    runs=["W.5"],
    size=(11, 4.6),
)
def robust_shares(figure: Figure, robust_portfolio: Answer, kappa: float) -> str:
    """The robust portfolio of Markowitz's nine stocks, and the returns that the dual sets."""
    mean, R = stock_estimates()
    w, worst = map(np.asarray, robust_portfolio(mean, R, kappa))
    left, right = figure.subplots(1, 2, sharey=True)
    left.barh(STOCKS, 100 * w, color=palette.PRIMAL)
    left.set(xlim=(0, 100), xlabel="share of the portfolio (%)", ylabel="stock")
    left.invert_yaxis()
    right.hlines(STOCKS, 100 * worst, 100 * mean, color=palette.GREY, linewidth=1)
    right.plot(100 * mean, STOCKS, "o", color=palette.GREY, label="average")
    right.plot(100 * worst, STOCKS, "s", color=palette.DUAL, label="worst case")
    right.axvline(100 * worst.max(), color=palette.PRIMAL, linestyle="--", label="promise")
    right.set(xlim=(-16, 22), xlabel="expected return (% a year)", ylabel="stock")
    figure.legend(loc="outside upper right", ncols=3)
    held = np.sum(w > 1e-3)
    return f"With {held} of the 9 stocks, the expected return is at least {worst.max():.1%}."


@scene(Slider("exponent", "log₁₀ ε", -4.0, 0.0, 0.5, -0.5, stops=range(-4, 1)))
def slater(figure: Figure, exponent: float) -> str:
    """The multiplier is the slope of the optimal value, and grows as the interior vanishes."""
    epsilon = 10.0**exponent
    value, price = -np.sqrt(epsilon), 0.5 / np.sqrt(epsilon)
    ax, roots, ends = figure.subplots(), np.linspace(0, 1.1, 200), np.array([-0.2, 1.2])
    ax.axvspan(-0.2, 0, color=palette.GREY, alpha=0.2, linewidth=0, label="infeasible")
    ax.plot(roots**2, -roots, color=palette.PRIMAL, label="optimal value")
    ax.plot(
        ends, value - price * (ends - epsilon), "--", color=palette.DUAL, label="bound from $Z$"
    )
    ax.plot(epsilon, value, "o", color=palette.INK)
    ax.set(xlim=(-0.2, 1.2), ylim=(-1.2, 0.3), xlabel=r"$\varepsilon$", ylabel="least $y$")
    ax.legend(loc="upper right")
    return f"At ε = {epsilon:.2g} the value is {value:.3g}, and the multiplier Z₂₂ is {price:.3g}."


@scene(
    Slider("lam", "multiplier λ", 0.0, 4.0, 0.25, 2.5, stops=(0.5, 1, 1.25, 1.5)),
    Slider("g", "g", -1.0, 1.0, 0.25, 0.5, stops=(0,)),
)
def s_lemma(figure: Figure, lam: float, g: float) -> str:
    """A concave function on an interval, and a parabola below it that proves its minimum."""
    ax, z = figure.subplots(), np.linspace(-2, 2, 201)
    q, least = -(z**2) + 2 * g * z, -1 - 2 * abs(g)
    ax.axvspan(-1, 1, color=palette.GREY, alpha=0.15, linewidth=0)
    ax.plot(z, q, color=palette.PRIMAL, label="$q(z)$")
    ax.plot(z, q - lam * (1 - z**2), color=palette.DUAL, label=r"$q(z) - \lambda\,(1 - z^2)$")
    ends = [end for end in (-1, 1) if end * g <= 0]
    ax.plot(ends, [least] * len(ends), "o", color=palette.INK, label="minimum on $[-1, 1]$")
    ax.set(xlim=(-2, 2), ylim=(-5, 2), xlabel="$z$", ylabel="value")
    if lam < 1 or (lam == 1 and g):
        said = "The orange curve is not bounded below, so this λ proves nothing."
    else:
        bound = -lam - (g**2 / (lam - 1) if g else 0)
        ax.axhline(
            bound, color=palette.DUAL, linestyle="--", linewidth=1.2, label=r"bound $\gamma$"
        )
        said = f"This λ proves the bound {bound:.3g}."
    figure.legend(loc="outside upper center", ncols=4, columnspacing=1, handlelength=1.4)
    return f"The minimum is {least:g}. {said}"


@scene(
    Slider("last", "last year", 1940, 1954, 1, 1954, solves=True, stops=range(1940, 1955)),
    Choice("stock", "second stock", ["C.C.", "G.M.", "Bdn."]),
    runs=["W.7"],
)
def enclosing_ellipse(figure: Figure, least_ellipse: Answer, last: int, stock: str) -> str:
    """The least ellipse around the yearly returns of two stocks, and the years that hold it."""
    points = stock_returns()[: last - 1936, [STOCKS.index("U.S.S."), STOCKS.index(stock)]]
    P, q, weights = map(np.asarray, least_ellipse(points))
    angles = np.linspace(0, 2 * np.pi, 200)
    outline = np.linalg.solve(P, np.array([np.cos(angles), np.sin(angles)]) - q[:, None])
    ax, held = figure.subplots(), np.flatnonzero(weights > 1e-3)
    ax.plot(*100 * outline, color=palette.PRIMAL)
    ax.plot(*100 * points.T, "o", color=palette.GREY, markersize=4)
    ax.scatter(
        100 * points[held, 0],
        100 * points[held, 1],
        s=600 * weights[held],
        color=palette.DUAL,
        zorder=3,
    )
    for k in held:
        normal = P @ (P @ points[k] + q)
        outward = {"xytext": (30, 20) * normal / np.linalg.norm(normal), "ha": "center"}
        ax.annotate(
            str(1937 + k), 100 * points[k], textcoords="offset points", va="center", **outward
        )
    ax.set(xlim=(-70, 125), xlabel="return of U.S.S. (%)")
    ax.set(ylim=(-80, 110) if stock == "G.M." else (-60, 70), ylabel=f"return of {stock} (%)")
    area = np.pi / np.linalg.det(P)
    return f"The area is {area:.3f}, and {len(held)} of the {len(points)} years have a weight."


@scene(
    Slider("h", "step h", 0.1, 2.0, 0.05, 1.0, stops=(0.5, 1.25, 1.5, 1.75, 2)),
    Slider("N", "steps N", 1, 6, 1, 2, stops=(1,)),
    size=(10, 4),
)
def two_bad_functions(figure: Figure, h: float, N: int) -> str:
    """Short steps crawl down a gentle slope, and long steps overshoot in a steep valley."""
    x, errors = np.linspace(-1.1, 1.1, 221), []
    slopes = {"A gentle slope": 1 / (2 * N * h + 1), "The parabola $x^2/2$": np.inf}
    for ax, (title, slope) in zip(figure.subplots(1, 2, sharey=True), slopes.items()):
        path = [1.0]
        for _ in range(N):
            path.append(path[-1] - h * np.clip(path[-1], -slope, slope))
        values = huber(np.array(path), slope)
        ax.plot(x, huber(x, slope), color=palette.GREY)
        ax.plot(path, values, "o-", color=palette.PRIMAL, linewidth=1)
        ax.plot(path[-1], values[-1], "o", color=palette.INK, markersize=9)
        ax.annotate("$x_N$", (path[-1], values[-1]), xytext=(-8, 12), textcoords="offset points")
        ax.set(title=title, xlabel="$x$", ylabel="$f(x)$", ylim=(-0.03, 0.62))
        errors.append(values[-1])
    return f"The last value is {errors[0]:.4f} on the slope, and {errors[1]:.4f} on the parabola."


def huber(x: Array, slope: float) -> Array:
    """The parabola x^2 / 2, continued by straight lines where it would be steeper than `slope`."""
    gradient = np.clip(x, -slope, slope)
    return gradient * x - gradient**2 / 2


@question("The multiplier of an LMI", minutes=12, exercise="W.1")
def multiplier(rng: Random) -> Iterator[str | Part]:
    (p, q), size = rng.sample((1, 2, 3), 2), rng.choice((-2, -1, 1, 2))
    first, second = rng.choices((-3, -2, -1, 1, 2, 3), k=2)
    h, z = size * p * q, -p * q * (1 if size > 0 else -1)
    y = [abs(size) * q * q - first, abs(size) * p * p - second]
    if 0 in y:
        return
    F = [[{"y_1": 1, "": first}, h], [h, {"y_2": 1, "": second}]]
    objective, constant = tex({"y_1": p * p, "y_2": q * q}), -first * p * p - second * q * q
    yield rf"Minimize ${objective}$ with $F(y) = {tex(F)} \succeq 0$."
    yield Part(
        r"""Take a multiplier $Z \succeq 0$, and derive the dual problem from
        $\langle Z, F(y)\rangle \ge 0$.""",
        None,
        rf"""The terms with $y$ must add up to the objective, so $Z_{{11}} = {p * p}$ and
        $Z_{{22}} = {q * q}$. The rest gives the bound ${tex({"": constant, "Z_{12}": -2 * h})}$,
        which the dual maximizes over $Z \succeq 0$.""",
        {"The two equations.": 2, "The bound, with $Z_{12}$ counted twice.": 2},
    )
    yield Part(
        "Find the best $Z$.",
        [[p * p, z], [z, q * q]],
        rf"""$Z \succeq 0$ allows $|Z_{{12}}| \le {p * q}$. The bound is best at the end whose sign
        is opposite to that of $F_{{12}}$, and is ${constant - 2 * h * z}$ there.""",
        {"The range of $Z_{12}$.": 2, "The better end.": 2},
    )
    yield Part(
        "Find the optimal $y$, and check that it attains the bound.",
        y,
        rf"""By complementary slackness, $F(y)\,Z = 0$. So $F(y)$ takes the column
        ${tex([p, z // p])}$ to zero, and $F(y) = {tex([[y[0] + first, h], [h, y[1] + second]])}$.
        This is positive semidefinite, and the objective is ${p * p * y[0] + q * q * y[1]}$.""",
        {"Complementary slackness, or a direct minimization.": 2, "The point, and the check.": 2},
    )


@question("The best line in the worst case", minutes=12, exercise="W.2")
def worst_case_line(rng: Random) -> Iterator[str | Part]:
    a, sign = np.array(sorted(rng.sample(range(6), 3))), rng.choice((-1, 1))
    beta, t = rng.choices((-3, -2, -1, 1, 2, 3), k=2), rng.randint(1, 3)
    errors = sign * t * np.array([1, -1, 1])
    r, weights = beta[0] + beta[1] * a + errors, [a[2] - a[1], a[0] - a[2], a[1] - a[0]]
    u = [Fraction(int(sign * each), int(2 * (a[2] - a[0]))) for each in weights]
    yield rf"""
        At the places $a = {tex(a)}$ we measure $r = {tex(r)}$. We want the line
        $\beta_1 + \beta_2 a$ whose largest error $|r_k - \beta_1 - \beta_2 a_k|$ is least."""
    yield Part(
        "Write this as a linear problem.",
        None,
        r"""With the errors $e_k = r_k - \beta_1 - \beta_2 a_k$, minimize $t$ over $(\beta, t)$ with
        $t - e_k \ge 0$ and $t + e_k \ge 0$ for each $k$.""",
        {"The bound $t$ as the objective.": 1, "Two inequalities for each measurement.": 1},
    )
    yield Part(
        r"""Find the $u$ with $\sum_k u_k = 0$, $\sum_k a_k u_k = 0$, $\sum_k |u_k| = 1$ and
        $u^T r > 0$. Show that every line has an error of at least $u^T r$.""",
        u,
        rf"""The two equations leave the multiples of ${tex(weights)}$, and the other conditions fix
        the multiple. For any line, the equations give $u^T r = u^T e \le \max_k |e_k|$. Here
        $u^T r = {t}$.""",
        {"The vector.": 3, "The proof of the bound.": 3},
        label="u",
    )
    yield Part(
        r"Find the best line $(\beta_1, \beta_2)$.",
        beta,
        f"""The bound is met only if each error has the size ${t}$ and the sign of $u_k$. So
        $e = {tex(errors)}$, and the line has the values ${tex(r - errors)}$.""",
        {"The errors, from the signs of $u$.": 2, "The line.": 2},
    )


@question("How much to order", minutes=9, exercise="W.A")
def order_size(rng: Random) -> Iterator[str | Part]:
    root, best, fixed = rng.randint(1, 3), rng.randint(2, 6), rng.randint(2, 20)
    h, storage = root * best, root * root
    if h > 12:
        return
    yield rf"""
        A shop orders $y > 0$ crates at a time. Each month it pays ${tex({"y": storage})}$ dollars
        for storage, ${h * h}/y$ for deliveries, and ${fixed}$ in fees. It wants the least
        total."""
    drafts = [[["t", h], [h, "y"]], [["t", h * h], [h * h, "y"]]]
    drafts += [[["t", "y"], ["y", h * h]], [[h * h, "t"], ["t", "y"]]]
    right, *others = (rf"${tex(each)} \succeq 0$" for each in drafts)
    yield Part(
        f"Which constraint says that $t$ is at least the cost of the deliveries, ${h * h}/y$? Why?",
        right,
        f"For $y > 0$, its Schur complement is $t - {h}^2/y$.",
        {"The constraint.": 1, "Its Schur complement, or its determinant.": 2},
        rng.sample([right, *others], 4),
    )
    yield Part(
        "Find the best $y$ and the least total, in this order, by any method.",
        [best, 2 * root * h + fixed],
        rf"""The total is convex, and its derivative ${storage} - {h * h}/y^2$ vanishes at the best
        $y$. Storage and deliveries then cost ${root * h}$ each.""",
        {"The best $y$.": 2, "The total.": 1},
    )
    yield Part(
        rf"""Show that no LMI describes the opposite set, of the $(y, t)$ with $y > 0$ and
        $t \le {h * h}/y$.""",
        None,
        rf"""An LMI describes a convex set. This set holds $(1, {h * h})$ and $({h * h}, 1)$. Their
        midpoint has $y = t = {tex(Fraction(h * h + 1, 2))} > {h}$, so it is outside.""",
        {"An LMI describes a convex set.": 1, "Two points whose segment leaves this one.": 2},
    )


@question("What can a portfolio promise?", minutes=9, exercise="W.5")
def promise(rng: Random) -> Iterator[str | Part]:
    share = Fraction(*rng.choice([(1, 2), (1, 3), (2, 3), (1, 4), (3, 4)]))
    w, spread = np.array([share, 1 - share]), np.array(rng.sample((3, 4), 2))
    means, kappa = np.array(rng.sample(range(6, 25), 2)), Fraction(rng.randint(1, 3), 2)
    R, u = spread / w, -kappa * spread / 5
    if any(each.denominator > 1 for each in (*R, means @ w)):
        return
    yield rf"""
        The expected returns of two stocks, in percent, are $\mu = \bar\mu + Ru$ for some unknown
        $u$ with $\|u\| \le \kappa$. A portfolio $w$ can promise the least value that $\mu^T w$ may
        have. $$ \bar\mu = {tex(means)}, \qquad R = {tex(np.diag(R))}, \qquad
        \kappa = {tex(kappa)}, \qquad w = {tex(w)}. $$"""
    yield Part(
        "Which $u$ is worst for this portfolio?",
        u,
        rf"""$\mu^T w = \bar\mu^T w + (R^T w)^T u$, and $R^T w = {tex(spread)}$ has the length 5.
        The worst $u$ points against it, and has the length $\kappa$.""",
        {"The direction, against $R^T w$.": 2, "The length.": 1},
    )
    yield Part(
        "What can the portfolio promise?",
        means @ w - 5 * kappa,
        rf"$\bar\mu^T w - \kappa\,\|R^T w\|$, where $\bar\mu^T w = {means @ w}$.",
        {"The formula, and the value.": 2},
    )
    yield Part(
        r"""Write the search for the best promise, over all $w \ge 0$ with $w_1 + w_2 = 1$, as a
        problem with a linear objective and linear matrix inequalities. You may keep the
        letters.""",
        None,
        r"""Put $w = (y, 1 - y)$. Maximize $\bar\mu^T w - \kappa t$ over $(y, t)$, with $y \ge 0$,
        $1 - y \ge 0$ and $\begin{pmatrix} t & w^T R \\ R^T w & tI \end{pmatrix} \succeq 0$. The
        block says that $\|R^T w\| \le t$.""",
        {"A bound on the norm, in the objective.": 2, "Its block, and the constraints on $w$.": 2},
    )


@question("A proof by the S-lemma", minutes=10, exercise="W.6")
def bound_on_a_ball(rng: Random) -> Iterator[str | Part]:
    a, g, excess = rng.randint(1, 6), rng.choice((-1, 1)) * rng.randint(1, 5), rng.randint(1, 4)
    if excess == abs(g):
        return
    block = [[{r"\lambda": 1, "": -a}, g], [g, r"-\gamma - \lambda"]]
    yield rf"""
        We minimize $q(z) = {tex({"z^2": -a, "z": 2 * g})}$ over the numbers $z$ with
        $1 - z^2 \ge 0$. A number $\gamma$ is a lower bound if, for some $\lambda \ge 0$, the
        function $q(z) - \gamma - \lambda\,(1 - z^2)$ is nonnegative for all real $z$."""
    yield Part(
        r"Write this condition on $\gamma$ and $\lambda$ as an LMI of order 2.",
        None,
        rf"""The function is the quadratic form of ${tex(block)}$ at $(z, 1)$. So this matrix must
        be positive semidefinite.""",
        {"The diagonal.": 2, "Half the coefficient of $z$ off the diagonal.": 1},
    )
    yield Part(
        rf"What is the best bound $\gamma$ that $\lambda = {a + excess}$ proves?",
        -a - excess - Fraction(g * g, excess),
        rf"By the Schur complement, $\gamma \le -\lambda - {g * g}/(\lambda - {a})$.",
        {"The Schur complement, or the least value of the parabola.": 2, "The value.": 1},
    )
    yield Part(
        r"""Find the best $\lambda$ and its $\gamma$, in this order. Show that this $\gamma$ is the
        minimum of $q$, although $q$ is not convex.""",
        [a + abs(g), -a - 2 * abs(g)],
        rf"""The bound in (b) has the derivative $-1 + {g * g}/(\lambda - {a})^2$, which vanishes at
        $\lambda - {a} = {abs(g)}$. The feasible point $z = {-1 if g > 0 else 1}$ attains the
        bound.""",
        {r"The best $\lambda$ and $\gamma$.": 3, "A feasible point that attains it.": 1},
        label="λ, γ",
    )
