"""Questions on infeasible starts, step sizes, certificates and verdicts."""

from fractions import Fraction
from itertools import accumulate, pairwise, product
from random import Random

import numpy as np

from sdco.course.questions.exact import (
    Exact,
    added,
    affine,
    det,
    diagonal,
    displayed,
    dot,
    exact,
    is_small,
    linear,
    nonzero,
    paired,
    shear,
    symmetric,
    tex,
    whole,
)
from sdco.course.questions.plot import Plot
from sdco.course.questions.question import Items, Part, question
from sdco.course.session2 import questions as earlier

NOTATION = earlier.NOTATION


@question("A price that is too low", minutes=10, exercise="4.B")
def big_m(rng: Random) -> Items:
    a, x = exact(rng.sample(range(1, 5), 2)), whole(rng, 2, 1, 4)
    y, eta = nonzero(rng, 3), rng.randint(1, 6)
    c, b, price, k = y * a - eta, dot(a, x), sum(x), int(a[1] < a[0])
    trace = b / a[k]
    if not (c.all() and min(c) < 0 and is_small(c, b, trace, top=20) and dot(c, x)):
        return
    yield rf"""
        Consider $\inf\ {{{linear(c)}}}$ with ${linear(a)} = {b}$ and $x \ge 0$. The start $y = 0$,
        $s = c$ is outside the cone. So the big-M method lets the dual leave the cone, at the price
        $M_1$: $$ \sup\ {b}y - M_1\eta \quad\text{{with}}\quad s = {tex(c)} -
        y\,{tex(a)} + \eta\,(1, 1) \ge 0, \qquad \eta \ge 0. $$"""
    yield Part(
        "Write the primal problem of this big-M dual. What does the price become in it?",
        None,
        r"""The new dual variable $\eta$ gives a new primal constraint. The problem is the original
        one, with $x_1 + x_2 + \xi = M_1$ for some $\xi \ge 0$. So the price bounds the trace of
        $x$.""",
        {r"The constraint $x_1 + x_2 \le M_1$, beside the old ones.": 2},
    )
    yield Part(
        r"""Solve the original problem. Above which value of $M_1$ does every solution of the big-M
        dual have $\eta = 0$?""",
        trace,
        rf"""The feasible set is the segment from ${tex([b / a[0], 0])}$ to ${tex([0, b / a[1]])}$.
        Its ends cost ${tex(c[0] * b / a[0])}$ and ${tex(c[1] * b / a[1])}$, and the cheaper is the
        solution. Once $M_1$ exceeds its trace, $\xi > 0$, and complementarity makes $\eta = 0$.""",
        {"The solution.": 1, "Its trace is the threshold, with a reason.": 2},
        label="the threshold",
    )
    yield Part(
        f"""Now take $M_1 = {price}$. Solve the original problem with the further constraint
        $x_1 + x_2 \\le M_1$.""",
        x,
        rf"""The bound cuts the old solution off, so it is active. Solve $x_1 + x_2 = {price}$
        together with ${linear(a)} = {b}$.""",
        {"The bound is active.": 1, "The point.": 1},
    )
    yield Part(
        r"""For this $M_1$, find the optimal $(y, \eta)$ of the big-M dual. Is its value above or
        below that of the original problem?""",
        [y, eta],
        rf"""Both entries of $x$ are positive, so $s = 0$: ${tex({"y": a[0], "η": -1})} = {c[0]}$
        and ${tex({"y": a[1], "η": -1})} = {c[1]}$. The value is ${dot(c, x)}$, above the true
        ${tex(c[k] * trace)}$, since the primal has lost feasible points.""".replace("η", r"\eta"),
        {"Complementarity, and the two numbers.": 2, "The value is too high.": 1},
        label="y, η",
    )


@question("The longest step", minutes=9, exercise="4.5")
def longest_step(rng: Random) -> Items:
    g, sizes = shear(rng) @ shear(rng, 1), whole(rng, 2, 1, 3)
    rates = exact([-rng.randint(2, 5), rng.choice((-1, 1, 2, 3))])
    x, dx = g @ diagonal(sizes) @ g.T, g @ diagonal(sizes * rates) @ g.T
    if not (g.all() and x.all() and dx.all() and is_small(x, dx, top=15) and sum(rates)):
        return
    if not (by_diagonal := [-p / q for p, q in zip(x.diagonal(), dx.diagonal()) if q < 0]):
        return
    longest, beta = -1 / rates[0], rng.choice((Fraction(9, 10), Fraction(4, 5), Fraction(3, 4)))
    alpha, residual = beta * longest, 10 * rng.randint(1, 6)
    if 1 - alpha == beta or not is_small((1 - alpha) * residual, top=99, bottom=4):
        return
    polynomial = {"": det(x), r"\alpha": det(x) * sum(rates), r"\alpha^2": det(dx)}
    yield "An infeasible interior-point method is at $x$, and has computed the direction $d_x$:"
    yield displayed({"x": x, "d_x": dx})
    yield Part(
        r"Find the largest $\alpha$ with $x + \alpha d_x \succeq 0$.",
        longest,
        rf"""$x$ is positive definite, so the boundary comes at the first positive root of
        $\det(x + \alpha d_x) = {tex(polynomial)}$. The roots are ${tex(longest)}$ and
        ${tex(-1 / rates[1])}$.""",
        {"The determinant, or the eigenvalues of $x^{-1} d_x$.": 3, "The first positive root.": 1},
    )
    yield Part(
        r"""A program only keeps the diagonal entries of $x + \alpha d_x$ nonnegative. Which largest
        $\alpha$ does it find? Why is its test not enough?""",
        min(by_diagonal),
        r"""It takes the least $-x_{ii}/(d_x)_{ii}$ over the diagonal entries that fall. A
        nonnegative diagonal is necessary but not sufficient: at this step the determinant is
        negative.""",
        {"The step.": 1, "The diagonal does not decide semidefiniteness.": 1},
        label="α",
    )
    yield Part(
        rf"""The method goes the fraction $\beta = {tex(beta)}$ of the way to the true boundary. Its
        direction has $A(d_x) = r_p$, where $r_p = b - A(x)$ has the norm ${residual}$. What is the
        norm of the primal residual after the step?""",
        (1 - alpha) * residual,
        rf"""The step size is $\alpha = {tex(alpha)}$, and
        $b - A(x + \alpha d_x) = (1 - \alpha)\,r_p$.""",
        {"The step size.": 1, r"The factor $1 - \alpha$, and the value.": 2},
    )


@question("Learning from a prediction", minutes=12, exercise="4.7")
def mehrotra(rng: Random) -> Items:
    # Each entry has px/x = ν and ps/s = -1 - ν.
    half = Fraction(rng.choice((-3, -1, 1)), 2)
    ratios = exact(rng.sample([-rng.randint(2, 4), rng.randint(1, 3), half], 3))
    x, s = (whole(rng, 3, 1, 3) * [each.denominator for each in ratios] for _ in range(2))
    px, ps = x * ratios, -s * (1 + ratios)
    steps = exact([-1 / min(ratios), 1 / (1 + max(ratios))])
    new_x, new_s = x + steps[0] * px, s + steps[1] * ps
    mu, predicted = dot(x, s) / 3, dot(new_x, new_s) / 3
    if predicted >= mu or not is_small(predicted, predicted / mu, top=40, bottom=40):
        return
    yield r"""
        At a point of a linear problem, the prediction $p$ is the NT direction for the target 0. The
        point need not be feasible. We have"""
    yield displayed({"x": x, "s": s, "p_x": px, "p_s": ps})
    yield Part(
        r"""Find the longest steps $\alpha_p'$ and $\alpha_d'$ that keep $x + \alpha_p' p_x \ge 0$
        and $s + \alpha_d' p_s \ge 0$. (To keep the numbers simple, we go all the way to the
        boundary.)""",
        steps,
        rf"""The relative changes are $p_x/x = {tex(ratios)}$ and $p_s/s = {tex(-1 - ratios)}$. In
        each, the most negative entry decides.""",
        {"The primal step.": 1, "The dual step.": 1},
        label="the two steps",
    )
    yield Part(
        r"""Compute the duality measure $\mu(z)$, and the duality measure $\mu'$ of the pair
        $x + \alpha_p' p_x$ and $s + \alpha_d' p_s$.""",
        [mu, predicted],
        f"""The gap is ${added(x * s)}$. The steps lead to ${tex(new_x)}$ and ${tex(new_s)}$, with
        the gap ${tex(3 * predicted)}$. Divide each gap by $n_c = 3$.""",
        {r"$\mu(z)$.": 1, r"The new points, and $\mu'$.": 2},
        label="μ(z), μ′",
    )
    yield Part(
        r"""The real step aims at $\sigma\,\mu(z)$, with $\sigma = \min(1, (\mu'/\mu(z))^k)$. Here
        $k = \max(1, 3\alpha^2)$, for the smaller $\alpha$ of the two steps. Find $\sigma$. Why
        should a prediction that makes little progress lead to a large $\sigma$?""",
        predicted / mu,
        rf"""$3\alpha^2 = {tex(3 * min(steps) ** 2)}$, so $k = 1$. Little
        progress means that the boundary is in the way. A large $\sigma$ then centers the point,
        which makes room for longer steps later.""",
        {r"$k$ and $\sigma$.": 2, "The reason.": 1},
        label="σ",
    )
    yield Part(
        r"""The real direction solves $d_x + (x/s)\,d_s = \mu/s - x + q$ for its target $\mu$.
        Derive the second-order correction $q$ from $(x + d_x)(s + d_s) = \mu e$, by estimating the
        product $d_x d_s$ as $p_x p_s$. Compute it.""",
        -px * ps / s,
        rf"""Multiply out, and divide by $s$. The term $d_x d_s/s$ is unknown, so we estimate it by
        the prediction, and move it to the right: $q = -p_x p_s/s$, with
        $p_x p_s = {tex(px * ps)}$.""",
        {"The formula, with its sign.": 3, "The three entries.": 1},
        label="q",
    )


STEP_FAULTS = {
    "Each side takes its own step size.": lambda primal, dual: (primal, dual),
    "Each side takes the other's step size.": lambda primal, dual: (dual, primal),
    "Both sides take the smaller step size.": lambda *both: (min(both), min(both)),
    r"Both sides take $\alpha_p$.": lambda primal, dual: (primal, primal),
    r"Both sides take $\alpha_d$.": lambda primal, dual: (dual, dual),
}


@question("Step sizes and residuals", minutes=8, exercise="4.8")
def residuals(rng: Random) -> Items:
    # A step size of 1 - 2^-k halves a residual k times.
    halvings = [(rng.randint(1, 3), rng.randint(1, 3)) for _ in range(4)]
    starts, fault = rng.sample((10, 9, 8), 2), rng.choice([*STEP_FAULTS][1:])
    if not {-1, 1} <= {int(np.sign(p - d)) for p, d in halvings} or np.sum(halvings, 0).max() > 8:
        return
    if not sum(p - d for p, d in halvings):
        return  # exchanged step sizes would end at the same norms

    def norms(pairs: list[tuple[int, int]]) -> list[list[int]]:
        falls = ([0, *accumulate(side)] for side in zip(*pairs))
        return [[2 ** (start - k) for k in fall] for start, fall in zip(starts, falls)]

    right, seen = norms(halvings), norms([STEP_FAULTS[fault](*pair) for pair in halvings])
    steps = [[1 - Fraction(1, 2**k) for k in side] for side in zip(*halvings)]
    yield r"""
        An infeasible method should move $x$ with the step size $\alpha_p$, and $(y, s)$ with
        $\alpha_d$. Its directions are correct: $A(d_x)$ is the primal residual $r_p = b - A(x)$,
        and $A^*(d_y) + d_s$ is the dual residual $r_d = c - A^*(y) - s$. The first plot shows the
        step sizes that a program computed, and the second the norms of the residuals at its
        iterates. Every value lies on a grid line."""
    levels = [Fraction(k, 8) for k in range(3, 9)]
    yield Plot(
        "iteration", "step size", range(1, 5), dict(zip(("primal", "dual"), steps)), ticks=levels
    )
    curves, levels_of_norms = dict(zip(("primal", "dual"), seen)), [2**k for k in range(11)]
    yield Plot("iterations done", "norm of the residual", range(5), curves, True, levels_of_norms)
    yield Part(
        r"Derive what a step of size $\alpha_p$ does to $r_p$.",
        None,
        r"$b - A(x + \alpha_p d_x) = r_p - \alpha_p A(d_x) = (1 - \alpha_p)\,r_p$.",
        {r"The factor $1 - \alpha_p$, from the linearity of $A$.": 2},
    )
    yield Part(
        r"""From the same start and with the step sizes of the first plot, what should $\|r_p\|$ and
        $\|r_d\|$ be after the four iterations?""",
        [right[0][-1], right[1][-1]],
        rf"""Multiply by $1 - \alpha$ each time. The primal norms should be ${tex(right[0])}$, and
        the dual ones ${tex(right[1])}$.""",
        {"Reads the step sizes and the two starting norms.": 1, "The two products.": 2},
        label="the two norms",
    )
    taken = [[1 - Fraction(new, old) for old, new in pairwise(side)] for side in seen]
    yield Part(
        "Which step sizes does the program really take? Give evidence from single iterations.",
        fault,
        f"""The falls in the second plot belong to the primal steps ${tex(taken[0])}$ and the dual
        steps ${tex(taken[1])}$. The first plot has ${tex(steps[0])}$ and ${tex(steps[1])}$.""",
        {"Compares the falls with the step sizes.": 2, "The conclusion.": 1},
        [*STEP_FAULTS],
    )


CANDIDATES = [
    "It is a certificate.",
    "It is not one: $b^T y$ is not positive.",
    "It is not one: $Z$ is not positive semidefinite.",
]


def _standing(Z: Exact, gain: int) -> int | None:
    """The place of a candidate in CANDIDATES; None if it fails twice, or at a glance."""
    if not gain or not Z.all() or min(Z[0, 0], Z[1, 1]) < 0 or abs(Z).max() > 12:
        return None
    return int(gain < 0) if det(Z) >= 0 else 2 if gain > 0 else None


@question("Verify or refute a certificate", minutes=10, exercise="4.D")
def certificate(rng: Random) -> Items:
    A, b = (
        np.array([symmetric(rng, 3), symmetric(rng, 3)]).astype(int),
        whole(rng, 2, -4, 4).astype(int),
    )
    trials = [np.array(y) for y in product((-3, -2, -1, 1, 2, 3), repeat=2)]
    standings = [_standing(-y[0] * A[0] - y[1] * A[1], y @ b) for y in trials]
    by_standing = [[k for k, each in enumerate(standings) if each == kind] for kind in range(3)]
    if not all(two := rng.sample(by_standing, 2)):
        return
    chosen = [rng.choice(each) for each in two]
    if not det(np.array([trials[k] for k in chosen])):
        return
    yield rf"""
        We ask for a symmetric $X \succeq 0$ of order 2 with
        $$ {paired(A[0])} = {b[0]}, \qquad {paired(A[1])} = {b[1]}. $$
        In short, $A(X) = b$. A *certificate* of infeasibility is a $y$ with $b^T y > 0$ for which
        $Z = -A^*(y)$ is positive semidefinite."""
    yield Part(
        "Show that if there is a certificate, then there is no such $X$.",
        None,
        r"""Such an $X$ would give $0 < b^T y = \langle X, A^*(y)\rangle = -\langle X, Z\rangle$.
        But two positive semidefinite matrices have a nonnegative scalar product.""",
        {r"$b^T y = -\langle X, Z\rangle$.": 1, r"$\langle X, Z\rangle \ge 0$.": 1},
    )
    for k in chosen:
        y = trials[k]
        Z = -y[0] * A[0] - y[1] * A[1]
        yield Part(
            f"Compute $Z$ for $y = {tex(y)}$.",
            Z,
            f"$Z = -y_1 a_1 - y_2 a_2$, with $a_1 = {tex(A[0])}$ and $a_2 = {tex(A[1])}$.",
            {"The matrix, with half the coefficients of $X_{12}$ in the $a_i$.": 2},
        )
        yield Part(
            f"Is $y = {tex(y)}$ a certificate? Show your checks.",
            CANDIDATES[standings[k] or 0],
            rf"$b^T y = {added(b * y)}$. The diagonal of $Z$ is positive, and $\det Z = {det(Z)}$.",
            {"The verdict, with the checks that it rests on.": 2},
            CANDIDATES,
        )


@question("Two values that differ", minutes=10, exercise="4.D")
def duality_gap(rng: Random) -> Items:
    (i, j, k), y = rng.sample(range(3), 3), nonzero(rng, 3)
    p, q, size, slack = (rng.randint(1, most) for most in (2, 3, 4, 4))
    C, first, second = (diagonal([0, 0, 0]) for _ in range(3))
    first[i, j] = first[j, i] = p
    C[i, j] = C[j, i] = p * y
    first[k, k], C[k, k], second[j, j] = q, q * y + slack, 1
    if not C[k, k]:
        return
    b, (ii, jj, kk) = q * size, (f"{{{each + 1}{each + 1}}}" for each in (i, j, k))
    ij = f"{{{min(i, j) + 1}{max(i, j) + 1}}}"
    yield rf"""
        The unknown is a symmetric matrix $X$ of order 3. Consider the problem
        $$ \inf\ {{{paired(C)}}} \quad\text{{with}}\quad {paired(first)} = {b}, \qquad X_{jj} = 0,
        \qquad X \succeq 0. $$"""
    yield Part(
        "Find its optimal value.",
        C[k, k] * size,
        f"""A zero on the diagonal of a positive semidefinite matrix makes its whole row zero. So
        $X_{ij} = 0$, and the first constraint gives $X_{kk} = {size}$. Every feasible point has the
        same objective, and the matrix with only this entry is feasible.""",
        {f"$X_{ij} = 0$, with the reason.": 2, "The value.": 1},
    )
    yield Part(
        "Write the dual problem, and find its optimal value.",
        b * y,
        rf"""It is $\sup {tex({"y_1": b})}$ with
        $S = {affine(C, {"y_1": -first, "y_2": -second})} \succeq 0$. Since $S_{ii} = 0$, we need
        $S_{ij} = 0$, so $y_1 = {y}$. Then $S_{kk} = {slack}$, and any $y_2 \le 0$ is feasible.""",
        {"The dual problem.": 2, "The zero on the diagonal fixes $y_1$.": 2, "The value.": 1},
        label="the value",
    )
    yield Part(
        "Which assumption of the theorem on strong duality fails here? Check it for both problems.",
        None,
        f"""Slater's condition. No feasible $X$ is positive definite, since $X_{jj} = 0$, and no
        feasible $S$ is, since $S_{ii} = 0$.""",
        {"No strictly feasible $X$.": 1, "No strictly feasible $S$.": 1},
    )


@question("Equal objectives, and a wrong answer", minutes=9, exercise="4.13")
def verdict(rng: Random) -> Items:
    a, x, s, y = whole(rng, 2, 1, 4), whole(rng, 2, 1, 4), whole(rng, 2, 1, 4), rng.randint(1, 3)
    c, r_p = y * a + s, dot(x, s) / y
    b = dot(a, x) + r_p
    ends = c * b / a
    if ends[0] == ends[1] or not is_small(b, c, top=20) or not is_small(ends, top=99, bottom=2):
        return
    yield rf"""
        For the problem $\inf\ {{{linear(c)}}}$ with ${linear(a)} = {b}$ and $x \ge 0$, a program
        returns the point below. It reports "optimal", since both objectives are ${b * y}$."""
    yield displayed({"x": x, "y": y, "s": s})
    yield Part(
        "Compute $r_p = b - A(x)$, and check whether $r_d = c - A^*(y) - s$ is zero.",
        r_p,
        f"$A(x) = {added(a * x)}$, and $A^*(y) + s = {tex(c)} = c$.",
        {"The primal residual.": 1, "The dual residual is zero.": 1},
        label="r_p",
    )
    yield Part(
        r"""For any point, write $\langle c, x\rangle - b^T y$ as a sum of three terms:
        $\langle x, s\rangle$, one with $r_p$ and one with $r_d$. Then add up their absolute values
        at this point.""",
        2 * dot(x, s),
        rf"""Put $c = A^*(y) + s + r_d$ and $b = A(x) + r_p$. Then $\langle c, x\rangle - b^T y =
        \langle x, s\rangle - y^T r_p + \langle x, r_d\rangle$. Here the terms are ${dot(x, s)}$,
        ${-y * r_p}$ and $0$, and they cancel.""",
        {"The identity.": 3, "The three terms, and the sum of their sizes.": 1},
        label="the sum",
    )
    yield Part(
        f"""Find the true optimal value. What does the program's objective value ${b * y}$ still
        prove, and why?""",
        min(ends),
        rf"""The feasible set is a segment, whose ends cost ${tex(ends[0])}$ and ${tex(ends[1])}$.
        Since $(y, s)$ is feasible, $b^T y = {b * y}$ is a lower bound on the optimal value.""",
        {"The value.": 2, "A lower bound, by dual feasibility.": 1},
        label="the value",
    )
