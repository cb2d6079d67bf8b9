"""Questions on the barrier, the merit function, centering and the educational testing problem."""

from fractions import Fraction
from functools import cache
from itertools import count
from math import prod
from random import Random

import numpy as np

from sdco.course.questions.exact import (
    det,
    diagonal,
    displayed,
    exact,
    inverse,
    is_small,
    shear,
    symmetric,
    tex,
    whole,
)
from sdco.course.questions.plot import Plot
from sdco.course.questions.question import Items, Part, question
from sdco.course.session1 import advance, nt_direction
from sdco.course.session2 import proximity
from sdco.course.session2 import questions as earlier
from sdco.course.session2.questions import linear_problem

NOTATION = earlier.NOTATION
LOWEST = 1e-11  # in a plot of the proximity, well above its rounding errors


@question("Merit and proximity", minutes=9, exercise="3.2")
def merit(rng: Random) -> Items:
    mu = rng.randint(3, 7)
    pairs = [rng.choices((1, 2, 3, 4, 5, 6, 8, 9, 10, 12), k=2) for _ in range(2)]
    if not all(1 <= 3 * mu - sum(pair) <= 12 for pair in pairs):
        return
    one, other = (exact([*pair, 3 * mu - sum(pair)]) for pair in pairs)
    sums, ratio = [sum(1 / one), sum(1 / other)], prod(other) / prod(one)
    if ratio == 1 or sums[0] == sums[1] or 3 / Fraction(mu) in sums:
        return
    if not is_small(*sums, ratio, top=60, bottom=40) or max(prod(one), prod(other)) > 250:
        return
    if (ratio > 1) == (sums[1] < sums[0]) and rng.random() < 0.9:
        return  # or the two measures would nearly always agree
    yield r"""
        Two strictly feasible points $z$ and $z'$ of a linear problem with three variables have the
        products $\lambda_k = x_k s_k$ and $\lambda'_k = x'_k s'_k$ below."""
    yield displayed({r"\lambda": one, r"\lambda'": other})
    yield rf"""
        Both have $\mu(z) = {mu}$, and we fix $\mu$ at that value. The merit function is
        $\varphi_\mu(z) = \langle x, s\rangle + \mu\,(\psi(x) + \psi(s))$, with
        $\psi(x) = -\sum_k \log x_k$. The proximity has
        $4\,\delta(z)^2 = \sum_k (\mu/\lambda_k + \lambda_k/\mu - 2)$."""
    yield Part(
        r"Find the number $R$ with $\varphi_\mu(z) - \varphi_\mu(z') = \mu \log R$.",
        ratio,
        rf"""The gaps are equal, and $\psi(x) + \psi(s) = -\log\prod_k \lambda_k$. So $R$ is the
        product of the $\lambda'_k$ over that of the $\lambda_k$, or
        ${prod(other)}/{prod(one)}$.""",
        {"Reduces the difference to the two products.": 2, "The ratio, the right way up.": 1},
    )
    yield Part(
        r"Compute $4\,\delta(z)^2$ and $4\,\delta(z')^2$.",
        [mu * each - 3 for each in sums],
        rf"""Since $\sum_k \lambda_k/\mu = 3$, each is $\mu \sum_k 1/\lambda_k - 3$. The two sums of
        reciprocals are ${tex(sums[0])}$ and ${tex(sums[1])}$.""",
        {"The first.": 1, "The second.": 1},
    )
    options = [
        "Both fall.",
        "The merit falls, and $\\delta$ rises.",
        "The merit rises, and $\\delta$ falls.",
        "Both rise.",
    ]
    yield Part(
        r"What happens to the merit and to the number $\delta$ on a move from $z$ to $z'$?",
        options[2 * (ratio < 1) + (sums[1] > sums[0])],
        "The merit falls exactly when $R > 1$, and (b) compares the proximities.",
        {"Both, in agreement with (a) and (b).": 1},
        options,
    )
    yield Part(
        r"""Show that no strictly feasible point has a lower merit than the central point, where
        $x_k s_k = \mu$ for each $k$.""",
        None,
        r"""$\varphi_\mu = \sum_k (\lambda_k - \mu\log\lambda_k)$. Each term is convex in
        $\lambda_k$, and its derivative $1 - \mu/\lambda_k$ vanishes at $\lambda_k = \mu$. The
        central point has all its products equal to $\mu$, so it minimizes every term at once.""",
        {"Writes the merit as a sum over the products.": 1, "Minimizes each term.": 2},
    )


@question("The barrier along a line", minutes=10, exercise="3.4")
def derivatives(rng: Random) -> Items:
    g, h, root = shear(rng), symmetric(rng, 3), shear(rng) @ diagonal(whole(rng, 2, 1, 2))
    x, mu = g @ diagonal(rng.sample((1, 2), 2)) @ g.T, 2 * rng.randint(1, 2)
    N, s = inverse(x) @ h, root @ root.T
    slope, curvature, gradient = -np.trace(N), np.trace(N @ N), s - mu * inverse(x)
    if not (slope and det(h) and is_small(s, top=10) and gradient.all()):
        return
    if not (is_small(N, top=9, bottom=2) and is_small(curvature, top=60, bottom=4)):
        return
    yield r"For the barrier $\psi(x) = -\log\det x$, put $f(t) = \psi(x + t\,h)$, where"
    yield displayed({"x": x, "h": h})
    yield Part(
        "Compute $f'(0)$.",
        slope,
        rf"""The gradient of $\psi$ is $-x^{{-1}}$, and $x^{{-1}} = {tex(inverse(x))}$. So
        $f'(0) = -\langle x^{{-1}}, h\rangle$.""",
        {"The gradient of the barrier, or the determinant as a polynomial.": 2, "The value.": 1},
    )
    yield Part(
        "Compute $f''(0)$.",
        curvature,
        rf"""The Hessian takes $h$ to $x^{{-1}} h\,x^{{-1}}$. So $f''(0) = \operatorname{{tr}}(N^2)$
        for $N = x^{{-1}} h = {tex(N)}$. This is not the sum of the squared entries of $N$, which is
        not symmetric in general.""",
        {
            "The Hessian of the barrier, or the second derivative of the logarithm.": 2,
            "The value.": 2,
        },
    )
    yield Part(
        rf"""The merit function is $\varphi_\mu = \langle x, s\rangle + \mu\,(\psi(x) + \psi(s))$.
        Find its gradient with respect to $x$, at the $x$ above, $s = {tex(s)}$ and $\mu = {mu}$. At
        which points does this gradient vanish?""",
        gradient,
        r"It is $s - \mu x^{-1}$, which vanishes exactly when $x\,s = \mu e$.",
        {"The formula and the matrix.": 2, r"It vanishes where $x\,s = \mu e$.": 1},
        label="the gradient",
    )


@question("A line search that jumps the wall", minutes=9, exercise="3.5")
def line_search(rng: Random) -> Items:
    x = whole(rng, 3, 1, 4)
    first, second = -rng.randint(3, 7), Fraction(-rng.randint(3, 14), 2)
    ratios = exact(rng.sample([first, second, rng.randint(6, 20)], 3))
    d, steps = x * ratios, [Fraction(1, 2**k) for k in range(5)]
    inside = next(alpha for alpha in steps if min(1 + alpha * ratios) > 0)
    # The first trial inside the cone fails, and the second passes.
    if not prod(1 + inside * ratios) < 1 < prod(1 + inside / 2 * ratios):
        return
    if not (
        1 < prod(1 + ratios) <= 200 and is_small(d, prod(1 + ratios), top=200) and max(d) <= 48
    ):
        return
    yield r"""
        We want to lower the barrier $\psi(x) = -\sum_k \log x_k$ of three positive numbers, by a
        step from $x$ along $d$:"""
    yield displayed({"x": x, "d": d})
    yield Part(
        r"Find the slope of $\alpha \mapsto \psi(x + \alpha d)$ at $\alpha = 0$.",
        -sum(ratios),
        rf"It is $-\sum_k \nu_k$, with $\nu = d/x = {tex(ratios)}$. So $d$ goes downhill.",
        {"The formula and the value.": 2},
    )
    yield Part(
        r"""A program computes the barrier as $-\log(x_1 x_2 x_3)$. It finds that the full step
        lowers this by $\log R$, and accepts it. Find $R$, and say what has gone wrong.""",
        prod(1 + ratios),
        rf"""$R$ is the product of the factors $1 + \nu_k$, which are ${tex(1 + ratios)}$. Two
        entries of $x + d$ are negative, and the product hides it. The point is outside the cone,
        where the barrier is $+\infty$.""",
        {"The value of $R$.": 1, "Two negative entries cancel, and the point is outside.": 2},
        label="R",
    )
    yield Part(
        r"""Find the first of $\alpha = 1, \frac12, \frac14, \dots$ at which the true barrier, which
        is infinite unless every entry is positive, is below $\psi(x)$.""",
        inside / 2,
        rf"""The barrier falls when the factors $1 + \alpha\nu_k$ are positive, and their product
        exceeds 1. They are first all positive at $\alpha = {tex(inside)}$, where they are
        ${tex(1 + inside * ratios)}$, with a product below 1. At half that step they are
        ${tex(1 + inside / 2 * ratios)}$, with a product above 1.""",
        {"The first trial inside the cone.": 1, "Refuses it.": 2, "Tests the next.": 1},
    )


@question("Newton's method on one number", minutes=8, exercise="3.E")
def newton(rng: Random) -> Items:
    a, best = rng.randint(2, 5), rng.randint(2, 18)
    error, far = (
        Fraction(*rng.choice([(1, 2), (-1, 2), (1, 3), (-1, 3), (2, 3), (-2, 3)])),
        rng.randint(3, 9),
    )
    start, mu = best * (1 - error), a * best
    if start.denominator > 1 or far * best > 99:
        return
    alpha = next(Fraction(1, 2**k) for k in count() if 2**k > far - 1)
    yield rf"""
        We minimize $f(t) = {a}t - {mu}\log t$ over $t > 0$ by Newton's method, whose direction is
        $d = -f'(t)/f''(t)$. Call the minimizer $t^*$."""
    yield Part(
        f"Where does the full step from $t = {start}$ lead?",
        best * (1 - error**2),
        rf"""$f'(t) = {a} - {mu}/t$ and $f''(t) = {mu}/t^2$, so $t^* = {best}$ and
        $t + d = 2t - t^2/{best}$.""",
        {"The two derivatives.": 1, "The new point.": 1},
    )
    yield Part(
        f"""Show that a full step squares the relative error $1 - t/t^*$. What is that error after
        two full steps from $t = {start}$?""",
        error**4,
        rf"""$1 - (2t - t^2/t^*)/t^* = (1 - t/t^*)^2$. The error is ${tex(error)}$ at the start, and
        is squared twice.""",
        {"The identity.": 2, "The value.": 1},
        label="the error",
    )
    yield Part(
        "The full step stays in the domain exactly when $t < T$. Find $T$.",
        2 * best,
        "$2t - t^2/t^* > 0$ exactly when $t < 2t^*$.",
        {"The bound.": 1},
    )
    yield Part(
        rf"""From $t = {far * best}$, which is the first of $\alpha = 1, \frac12, \frac14, \dots$
        with $t + \alpha d > 0$?""",
        alpha,
        rf"$d = t\,(1 - t/t^*) = {1 - far}\,t$, so we need $\alpha < {tex(Fraction(1, far - 1))}$.",
        {r"The direction, and the strict bound on $\alpha$.": 1, "The step size.": 1},
    )


@cache
def _centering(seed: int, alpha: float = 1, decimals: int = 20) -> list[float]:
    """The proximities of six steps towards z(1), for as long as they are above LOWEST."""
    (problem, z), found = linear_problem(seed, 6, 0.6), list[float]()
    while len(found) < 7 and (delta := proximity(problem[3], z)) > LOWEST:
        found.append(delta)
        dx, dy, ds = (each.round(decimals) for each in nt_direction(problem, z, 1.0))
        z = advance(z, (dx, dy, ds), alpha)
    return found


@question("Three runs of centering", minutes=8, exercise="3.6")
def three_runs(rng: Random) -> Items:
    steps = [Fraction(1, 2), Fraction(9, 10), Fraction(99, 100)]
    seed, alpha, places = rng.randrange(10), rng.choice(steps), rng.sample((1, 2, 3), 3)
    runs = [
        _centering(seed),
        _centering(seed, float(alpha)),
        _centering(seed, 1, rng.randint(3, 5)),
    ]
    if len(runs[0]) < 4 or len(runs[1]) < 5:
        return  # too few points to show a rate
    yield r"""
        Three programs center the same point, which is near enough to the path for full steps. One
        is correct. One takes the same step size $\alpha < 1$ every time. One rounds each direction
        to a few decimal places. The plot shows the proximity $\delta$ of their iterates. Values
        below $10^{-11}$ are not drawn."""
    curves = {f"run {k}": runs[places.index(k)] for k in (1, 2, 3)}
    yield Plot("step", "proximity δ", range(7), curves, log=True)
    yield Part(
        """Which run is the correct one, which takes short steps, and which rounds? Answer in this
        order. Say how you recognize each.""",
        places,
        r"""Full steps converge quadratically: the exponent of $\delta$ about doubles, and the curve
        bends down. Short steps converge linearly, which is a straight line on this scale. Rounded
        directions stall once they are as small as the rounding, and the curve turns flat.""",
        {"Quadratic convergence.": 1, "Linear convergence.": 1, "The stall.": 1},
        label="the three runs",
    )
    yield Part(
        r"Which $\alpha$ do the short steps have? Give a reason.",
        f"${tex(alpha)}$",
        rf"""Near the path a step $\alpha$ leaves the share $1 - \alpha$ of the error. The straight
        line falls by a factor of about ${1 / (1 - alpha)}$ at each step.""",
        {r"A step multiplies $\delta$ by $1 - \alpha$.": 1, "Reads the factor off the plot.": 1},
        [f"${tex(each)}$" for each in steps],
    )
    square = rng.choice([Fraction(i, j) for j in range(3, 8) for i in range(1, j) if 2 * i != j])
    yield Part(
        rf"""A full step from the proximity $\delta < 1$ ends at a proximity of at most
        $\delta^2/\sqrt{{2\,(1 - \delta^2)}}$. What bound does this give on the *square* of the new
        proximity, if $\delta^2 = {tex(square)}$? Does it promise that $\delta$ falls?""",
        square**2 / (2 * (1 - square)),
        rf"""The square of the bound is $\delta^4/(2\,(1 - \delta^2))$. It is below $\delta^2$
        exactly when $\delta^2 < \tfrac23$. So here it
        {"promises a fall" if 3 * square < 2 else "promises no fall"}.""",
        {"The bound.": 2, r"Compares it with $\delta^2$.": 1},
        label="the bound",
    )


@question("How much of the mark is luck?", minutes=12, exercise="3.9")
def reliability(rng: Random) -> Items:
    first, second, u = rng.randint(1, 3), rng.randint(1, 2), whole(rng, 3, 1, 6)
    f = exact(rng.sample([first, second, first + second], 3))
    signs, C = exact([-1 if each == max(f) else 1 for each in f]), np.outer(f, f) + diagonal(u)
    if (total := np.sum(C)) > 80:
        return
    yield r"""
        The scores of three tests have the covariance matrix $C$. We seek error variances
        $u_i \ge 0$ with the largest sum for which $C - \operatorname{diag}(u)$ is still a
        covariance matrix, that is, positive semidefinite."""
    yield displayed({"C": C})
    yield Part(
        r"""Write this as $\sup b^T y$ with $c - \sum_i y_i a_i \in K$, for $y = u$. Say what $K$,
        $b$, $c$ and the $a_i$ are.""",
        None,
        r"""$K$ has a block of order 3 and three numbers, and the slack is
        $(C - \operatorname{diag}(u),\ u)$. So $b = (1, 1, 1)$, $c = (C, 0)$ and
        $a_i = (e_i e_i^T, -e_i)$, with the unit vectors $e_i$.""",
        {r"The cone, with room for $u \ge 0$.": 1, "$b$ and $c$.": 1, "The $a_i$, with signs.": 1},
    )
    yield Part(
        rf"""Let $\xi = {tex(signs)}$. Show that $\xi^T C \xi$ is an upper bound on $\sum_i u_i$,
        and compute it.""",
        sum(u),
        rf"""A feasible $u$ has $0 \le \xi^T (C - \operatorname{{diag}}(u))\,\xi =
        \xi^T C \xi - \sum_i u_i$, since each $\xi_i^2$ is 1. Here $C\xi = {tex(C @ signs)}$.""",
        {"The proof.": 2, "The value.": 1},
        label="the bound",
    )
    yield Part(
        "Find a feasible $u$ that attains this bound, and show that it is feasible.",
        u,
        rf"""Equality needs $(C - \operatorname{{diag}}(u))\,\xi = 0$, so $u_i = \xi_i\,(C\xi)_i$.
        These are nonnegative, and $C - \operatorname{{diag}}(u) = ff^T \succeq 0$ for
        $f = {tex(f)}$.""",
        {"Complementarity, and $u$.": 2, "Shows that the matrix is positive semidefinite.": 2},
        label="u",
    )
    yield Part(
        r"""The sum of the three scores has the variance $\sum_{i,j} C_{ij}$, and the errors
        contribute $\sum_i u_i$ of it. The reliability is the share that is left. What is the least
        that it can be?""",
        1 - sum(u) / total,
        f"""The total has the variance ${total}$, the sum of all the entries of $C$. The errors
        contribute at most ${sum(u)}$ of it.""",
        {"The variance of the total.": 1, "The share.": 1},
    )
