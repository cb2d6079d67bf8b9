"""Questions on sums of squares, moments, rank relaxations and power flow."""

from itertools import product
from math import log10
from random import Random

import numpy as np

from sdco.course.questions.exact import (
    Exact,
    added,
    det,
    diagonal,
    displayed,
    exact,
    is_small,
    nonzero,
    tex,
    whole,
)
from sdco.course.questions.plot import Plot
from sdco.course.questions.question import Items, Part, question
from sdco.course.session1 import questions as earlier

NOTATION = earlier.NOTATION


def _polynomial(coefficients: Exact) -> str:
    """In TeX, from its coefficients of degree 0 and up."""
    powers = ["", "x", *(f"x^{k}" for k in range(2, len(coefficients)))]
    return tex(dict([*zip(powers, coefficients)][::-1]))


@question("A sum of squares", minutes=12, exercise="5.2")
def gram(rng: Random) -> Items:
    (root, other), weight, least = whole(rng, 2, -3, 3), rng.randint(1, 4), nonzero(rng, 6)
    quadratic, line = exact([root * other, -root - other, 1]), exact([-root, 1, 0])
    X = np.outer(quadratic, quadratic) + weight * np.outer(line, line)
    p = np.convolve(quadratic, quadratic) + weight * np.convolve(line, line) + [least, 0, 0, 0, 0]
    if root == other or not (p.all() and is_small(p, X, top=40)):
        return
    yield rf"""
        Let $p(x) = {_polynomial(p)}$ and $v(x) = (1, x, x^2)^T$. A Gram matrix of a polynomial is a
        symmetric $X$ for which $v(x)^T X v(x)$ is that polynomial. Its rows and columns are
        numbered from 0."""
    shifted = tex({"p(x)": 1, "": -least})
    squares = {f"({_polynomial(quadratic)})^2": 1, f"({_polynomial(line)})^2": weight}
    yield Part(
        f"Find the Gram matrix of ${shifted}$ that has $X_{{02}} = {X[0, 2]}$.",
        X,
        rf"""Compare the coefficients, from degree 0 up: $X_{{00}} = {X[0, 0]}$,
        $2X_{{01}} = {p[1]}$, $2X_{{02}} + X_{{11}} = {p[2]}$, $2X_{{12}} = {p[3]}$ and
        $X_{{22}} = 1$.""",
        {"The five equations.": 3, "The matrix.": 1},
    )
    yield Part(
        f"""Use it to write ${shifted}$ as a sum of two squares with positive factors. Begin with
        the last row of $X$.""",
        None,
        rf"""Let $q = {tex(quadratic)}$ be the last row. Then
        $X - qq^T = {tex(weight * np.outer(line, line))}$, which has rank one. So
        ${shifted} = {tex(squares)}$.""",
        {"The first square, and what it leaves.": 3, "The second square.": 2},
    )
    yield Part(
        "Find the minimizer of $p$ on the real line, and prove that it is one.",
        root,
        rf"""By (b), $p \ge {least}$ everywhere, with equality where both squares vanish. The second
        vanishes only at ${root}$, and there the first does too.""",
        {"The lower bound.": 1, "The common root of the two squares.": 2},
        label="the minimizer",
    )


@question("A certificate on a half-line", minutes=12, exercise="5.4")
def interval(rng: Random) -> Items:
    a, root, weight, least = nonzero(rng, 3), nonzero(rng, 3), rng.randint(1, 4), nonzero(rng, 6)
    line, degree = exact([-root, 1]), rng.randint(4, 11)
    p = np.convolve(np.convolve(line, line), exact([weight - a, 1])) + exact([least, 0, 0, 0])
    if root <= a or not (p.all() and is_small(p)):
        return
    peak, square = (root + 2 * (a - weight)) / 3, np.outer(line, line)
    factor, shifted = _polynomial([-a, 1]), tex({"p(x)": 1, "": -least})
    yield rf"""
        We minimize $p(x) = {_polynomial(p)}$ over $x \ge {a}$. A number $m$ is a lower bound if
        $p(x) - m = S_0(x) + ({factor})\,S_1(x)$, where each $S_j(x)$ is $v^T X_j v$ for
        $v = (1, x)^T$ and a matrix $X_j \succeq 0$."""
    yield Part(
        "Find the minimizer and the minimum, in this order, by calculus.",
        [root, least],
        f"""$p'(x) = {_polynomial(p[1:] * [1, 2, 3])}$ vanishes at ${tex(peak)}$, a local maximum,
        and at ${root}$. There $p$ is ${least}$, and at the end of the half-line it is
        ${least + weight * (a - root) ** 2}$.""",
        {"The critical points.": 2, "Compares with the end of the half-line.": 1},
    )
    yield Part(
        """Let $m$ be the minimum. What must $S_0$ and $S_1$ be at the minimizer? Use this to find
        $X_1$.""",
        square,
        rf"""There two nonnegative terms add up to 0, so $S_0$ and $S_1$ vanish, and each is a
        multiple of $({_polynomial(line)})^2$. The coefficient of $x^3$ shows that the multiple is 1
        for $S_1$.""",
        {"Both vanish at the minimizer.": 2, "$S_1$ and its matrix.": 2},
        label="X₁",
    )
    yield Part(
        "Find $X_0$.",
        weight * square,
        rf"""${shifted} = ({_polynomial([weight - a, 1])})({_polynomial(line)})^2$. Subtract
        $({factor})\,S_1$, and $S_0 = {tex({f"({_polynomial(line)})^2": weight})}$ is left.""",
        {"$S_0$.": 2, "Its matrix.": 1},
    )
    yield Part(
        rf"""For a polynomial of degree ${degree}$ on the same half-line, each $v$ goes on to higher
        powers of $x$. Neither term of the certificate may have a degree above ${degree}$. What are
        the largest orders of $X_0$ and $X_1$, in this order?""",
        [degree // 2 + 1, (degree - 1) // 2 + 1],
        rf"""A Gram matrix of order $n$ gives the degree $2n - 2$. That may be at most ${degree}$
        for $S_0$, and at most ${degree - 1}$ for $S_1$.""",
        {"The order of $X_0$.": 1, "The order of $X_1$.": 1},
    )


@question("From moments to minimizers", minutes=10, exercise="5.5")
def atoms(rng: Random) -> Items:
    points, parts = exact(sorted(rng.sample((-4, -3, -2, -1, 1, 2, 3, 4), 2))), rng.randint(2, 7)
    masses = exact([first := rng.randint(1, parts - 1), parts - first]) / parts
    y = exact([masses @ points**k for k in range(4)])
    if not (y.all() and is_small(y, top=70, bottom=5)) or y[1] == sum(points):
        return
    H, least = exact([y[:2], y[1:3]]), nonzero(rng, 9)
    monic = exact([points[0] * points[1], -sum(points), 1])
    yield r"""
        The moment problem seeks the probability measure on the real line under which a polynomial
        $p$ has the least mean. Its solution has two atoms, that is, points with mass. Its first
        moments, from degree 0 up, are"""
    yield displayed({r"\bar y": y})
    yield Part(
        r"""Find the two atoms, in increasing order. Hint: put $H = (\bar y_{i+j})$ and
        $H' = (\bar y_{i+j+1})$ for $i, j = 0, 1$, and ask when $H' - xH$ is singular.""",
        points,
        rf"""They are the roots of $\det(H' - xH)$, where $H = {tex(H)}$ and
        $H' = {tex([y[1:3], y[2:]])}$. That determinant is
        ${tex(det(H))}\,({_polynomial(monic)})$.""",
        {"An equation for the atoms.": 2, "Its coefficients.": 2, "The roots.": 1},
    )
    yield Part(
        "Find their masses, in the same order.",
        masses,
        rf"""$\nu_1 + \nu_2 = 1$ and
        ${tex({"ν_1": points[0], "ν_2": points[1]})} = {tex(y[1])}$.""".replace("ν", r"\nu"),
        {"The two equations, and their solution.": 2},
    )
    yield Part(
        rf"""Suppose that $p$ has the degree 4, the leading coefficient 1 and the minimum ${least}$
        on the real line. Find $p(0)$. Is the mean $\bar y_1$ a minimizer of $p$?""",
        least + monic[0] ** 2,
        rf"""Both atoms are minimizers, so they are double roots of $p$ less its minimum, and
        $p(x) = {tex({f"({_polynomial(monic)})^2": 1, "": least})}$. The mean lies strictly between
        the atoms, where the square is positive, so it is no minimizer.""",
        {"Finds $p$ from its double roots, and the value.": 2, "The mean is no minimizer.": 1},
        label="p(0)",
    )


@question("Three signs", minutes=10, exercise="5.D")
def relaxation(rng: Random) -> Items:
    f, scale = whole(rng, 3, -4, 4), rng.randint(1, 2)
    if 2 * max(abs(f)) > sum(abs(f)):
        return  # y would not be optimal
    own = whole(rng, 3, -3, 3)
    S = scale * np.outer(f, f)
    y = own - S.diagonal()
    Q = S + diagonal(y)
    if not (y.all() and is_small(S, y, top=18)):
        return
    signs = [exact([1, *rest]) for rest in product((1, -1), repeat=2)]
    values = [z @ Q @ z for z in signs]
    yield r"""
        We minimize $z^T Q z$ over the vectors $z$ of three signs, $z_i = \pm 1$, where"""
    yield displayed({"Q": Q})
    yield Part(
        """Write the rank relaxation, in which a matrix $X$ stands for $zz^T$, and its dual, which
        maximizes $y_1 + y_2 + y_3$.""",
        None,
        r"""Replace $zz^T$ by $X$. The relaxation is $\inf \langle Q, X\rangle$ with $X_{ii} = 1$
        and $X \succeq 0$. Its dual is $\sup \sum_i y_i$ with
        $Q - \operatorname{diag}(y) \succeq 0$.""",
        {"The relaxation.": 1, "Its dual.": 2},
    )
    yield Part(
        f"""Show that $y = {tex(y)}$ is feasible for the dual. (Hint: its slack has rank one.) Which
        lower bound does it prove?""",
        sum(y),
        rf"""$Q - \operatorname{{diag}}(y) = {tex(S)} = {tex({"ff^T": scale})}$ for $f = {tex(f)}$,
        so it is positive semidefinite. The bound is $\sum_i y_i$.""",
        {"Shows that the slack is positive semidefinite.": 2, "The bound.": 1},
        label="the bound",
    )
    yield Part(
        "Find the true minimum over the signs.",
        min(values),
        rf"""Since $z$ and $-z$ have the same value, take $z_1 = 1$. The vectors
        ${", ".join(map(tex, signs))}$ have the values ${", ".join(map(tex, values))}$. In short,
        $z^T Q z = \sum_i y_i + {tex({"(f^T z)^2": scale})}$.""",
        {"The minimum, with a reason.": 2},
    )
    is_exact = min(values) == sum(y)
    yield Part(
        """You are told that the bound in (b) is the relaxation's optimal value. Does the relaxation
        have a solution of rank one? Why?""",
        "Yes." if is_exact else "No.",
        f"""Its feasible matrices of rank one are the $zz^T$ for vectors of signs. The best of these
        has the value ${min(values)}$, which {"equals" if is_exact else "is above"} the optimal
        value.""",
        {"Rank one means a vector of signs.": 1, "Compares the two values.": 1},
        ["Yes.", "No."],
    )


@question("Reading a rank off a run", minutes=8, exercise="5.7")
def rank(rng: Random) -> Items:
    n, stay, slow = rng.randint(5, 6), rng.randint(1, 3), rng.randint(0, 2)
    powers = [0] * stay + [0.5] * slow + [1] * (n - stay - slow)
    values = [[10 ** (1 - 0.7 * i - power * k) for k in range(7)] for i, power in enumerate(powers)]
    stop, threshold = rng.randint(2, 4), -rng.randint(2, 5)
    margins = [log10(each[stop]) - threshold for each in values]
    counted, z = (
        sum(each > 0 for each in margins),
        exact([rng.randint(1, 4), *whole(rng, 2, -4, 4)]),
    )
    if powers[-1] != 1 or counted in (stay, n) or min(map(abs, margins)) < 0.25:
        return
    yield rf"""
        The plot shows all ${n}$ eigenvalues of the matrix $X$ of a semidefinite problem along its
        central path. There the dual slack $S$ has $XS = \mu I$, and $\mu = 10^{{-k}}$. The trends
        continue as $\mu \to 0$."""
    curves = {f"λ{'₁₂₃₄₅₆'[i]}": each for i, each in enumerate(values)}
    yield Plot("k", "eigenvalue of X", range(7), curves, log=True)
    yield Part(
        "Give the ranks of the limits of $X$ and of $S$, in this order, with your reasons.",
        [stay, n - stay - slow],
        rf"""The flat curves have positive limits, and there
        {"is 1" if stay == 1 else f"are {stay}"}. The eigenvalues of $S$ are the $\mu/\lambda_i$, so
        they have positive limits where $\lambda_i$ falls like $\mu$, by one decade for each $k$.
        Curves that fall like $\sqrt\mu$ count for neither, and the plot has {slow or "none"}.""",
        {"The rank of $X$.": 1, r"The rank of $S$, from the rates.": 2},
        label="the two ranks",
    )
    yield Part(
        rf"""A program stops at $k = {stop}$, and counts the eigenvalues of $X$ above
        $10^{{{threshold}}}$. Which rank does it report? Name one way to do better.""",
        counted,
        rf"""At $k = {stop}$, {counted} curves lie above that level. One iterate does not tell a
        small eigenvalue from one that tends to zero. It should go on to a smaller $\mu$, and see
        which eigenvalues keep falling.""",
        {"The count.": 1, "Any sound way, such as comparing iterates or a smaller $\\mu$.": 1},
        label="the rank",
    )
    yield Part(
        rf"""To minimize a quadratic function of a vector $u$ under quadratic constraints, we relax
        $uu^T$ to any $X \succeq 0$. The relaxation has the solution
        $$ X = {tex(np.outer(z, z))}. $$ Find the $u$ with $uu^T = X$ and $u_1 > 0$. Why is it a
        global minimizer?""",
        z,
        r"""$u_1 = \sqrt{X_{11}}$, and the first row is $u_1 u$. Since $X = uu^T$, this $u$ is
        feasible, and has the relaxation's value, which is a lower bound on all feasible points.""",
        {"The vector.": 1, "It is feasible, and attains a lower bound.": 2},
        label="u",
    )


@question("A matrix that wastes power", minutes=12, exercise="5.12")
def power(rng: Random) -> Items:
    g, b, extra = rng.randint(1, 3), rng.randint(2, 5), rng.randint(1, 3)
    v0, real, imaginary = rng.randint(2, 3), rng.randint(1, 3), nonzero(rng, 2)
    W00, W11 = v0**2, real**2 + imaginary**2 + extra
    R, I = v0 * real, -v0 * imaginary
    powers = exact([g * (W00 - R) + b * I, g * (W11 - R) - b * I])
    if not powers.all():
        return
    W01, admittance = tex({"": R, "i": I}), tex({"": g, "i": -b})
    yield rf"""
        A network has two junctions, or buses, with the complex voltages $v_0$ and $v_1$. A wire
        with the admittance $\eta = {admittance}$ joins them. So bus 0 injects the current
        $\eta\,(v_0 - v_1)$, and bus 1 the current $\eta\,(v_1 - v_0)$. The power that a bus injects
        is its voltage times the conjugate of its current, and the real part of that is the active
        power. The Hermitian matrix $W$ stands for $vv^H$, so that $W_{{01}}$ stands for $v_0$ times
        the conjugate of $v_1$."""
    yield Part(
        r"""The active power $P_0$ of bus 0 is linear in $W$. Give its coefficients of $W_{00}$,
        $W_{11}$, $\operatorname{Re} W_{01}$ and $\operatorname{Im} W_{01}$, in this order.""",
        [g, 0, -g, b],
        rf"""The power is $v_0\,\bar\eta\,(\bar v_0 - \bar v_1) = \bar\eta\,(W_{{00}} - W_{{01}})$,
        with $\bar\eta = {tex({"": g, "i": b})}$. Take the real part.""",
        {"The complex power in terms of $W$.": 2, "The real part.": 2},
    )
    yield Part(
        f"""A relaxation returns $W_{{00}} = {W00}$, $W_{{11}} = {W11}$ and $W_{{01}} = {W01}$.
        Compute the active powers $P_0$ and $P_1$ of the two buses.""",
        powers,
        rf"""By symmetry, bus 1 injects $\bar\eta\,(W_{{11}} - \overline{{W_{{01}}}})$. The two
        brackets are ${tex({"": W00 - R, "i": -I})}$ and ${tex({"": W11 - R, "i": I})}$.""",
        {"$P_0$.": 1, "$P_1$.": 2},
        label="P₀, P₁",
    )
    yield Part(
        r"""Find the voltages that give this $W_{00}$ and $W_{01}$, with a real $v_0 > 0$. Give
        $\operatorname{Re} v_1$ and $\operatorname{Im} v_1$.""",
        [real, imaginary],
        rf"$v_0 = \sqrt{{W_{{00}}}} = {v0}$, and $v_1$ is the conjugate of $W_{{01}}/v_0$.",
        {"$v_0$, and $v_1$ with the conjugate.": 2},
        label="Re v₁, Im v₁",
    )
    yield Part(
        """The loss is $P_0 + P_1$. By how much does the loss of the relaxation's $W$ exceed that of
        these voltages? What is the rank of the relaxation's $W$?""",
        g * extra,
        rf"""Only $W_{{11}}$ differs: $|v_1|^2 = {added([real**2, imaginary**2])}$, which is less by
        ${extra}$. Its coefficient in the loss is ${g}$. And $\det W = {W00 * extra} > 0$, so $W$
        has rank two, and no voltages give it.""",
        {"The excess.": 2, "The rank, with a reason.": 1},
        label="the excess",
    )
