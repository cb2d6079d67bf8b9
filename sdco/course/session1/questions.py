"""Questions on duality, the central path and the NT direction."""

from fractions import Fraction
from math import lcm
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
    inverse,
    is_small,
    linear,
    nonzero,
    paired,
    shear,
    symmetric,
    tex,
    whole,
)
from sdco.course.questions.question import Items, Part, question

IDENTITY = diagonal([1, 1])
NOTATION = [
    r"""The primal problem is $\inf \langle c, x\rangle$ with $A(x) = b$ and $x \in K$. Its dual is
    $\sup b^T y$ with $A^*(y) + s = c$ and $s \in K$. Here $A(x)$ lists the $\langle a_i, x\rangle$,
    and $A^*(y) = \sum_i y_i a_i$.""",
    r"""Each of $x$, $s$, $c$ and $a_i$ is a list of symmetric matrices, its *blocks*. A number is a
    block of order 1, and a single block may have a capital letter. Products and inverses are taken
    block by block, and $\langle x, s\rangle$ is the sum of the products of all corresponding
    entries. The identity is $e$, and $n_c = \langle e, e\rangle$.""",
    r"""In the cone $K$ every block is positive semidefinite, written $X \succeq 0$, and in the
    *strict cone* positive definite. A point $z = (x, y, s)$ has the residuals $r_p = b - A(x)$ and
    $r_d = c - A^*(y) - s$. It is *strictly feasible* if both vanish and $x$ and $s$ are in the
    strict cone. The *central point* $z(\mu)$ is the one among these with $x\,s = \mu e$.""",
]


def scaled_pair(g: Exact, sigma: Exact) -> tuple[Exact, Exact]:
    """The x and s that the factor g scales to the diagonal matrix with the entries sigma."""
    return g @ diagonal(sigma) @ g.T, inverse(g).T @ diagonal(sigma) @ inverse(g)


@question("Dualize, and solve", minutes=12, exercise="1.A")
def dualize(rng: Random) -> Items:
    g, v, y, size = shear(rng), whole(rng, 2, -2, 2), nonzero(rng, 4), rng.randint(1, 3)
    A, S, u = g @ g.T, rng.randint(1, 2) * np.outer(v, v), exact([v[1], -v[0]])
    C, X = y * A + S, size * np.outer(u, u)
    b, other_root = dot(A, X), y + dot(inverse(A), S)
    if not (C.all() and other_root and is_small(C, b, other_root, top=12)):
        return
    yield rf"""
        The unknown is a symmetric matrix $X$ of order 2. Consider the problem
        $$ \inf\ {{{paired(C)}}} \quad\text{{with}}\quad {paired(A)} =
        {b}, \qquad X \succeq 0. $$"""
    yield Part(
        r"""Write its dual in the form $\sup b \cdot y$ with $S = C - yA \succeq 0$, where $C$ and
        $A$ are symmetric. Give the entries of $S$ as functions of $y$.""",
        None,
        rf"""Since $\langle C, X\rangle$ counts $X_{{12}}$ twice, each entry off the diagonal is
        half its coefficient. The dual is $\sup {tex({"y": b})}$ with
        $S = {affine(C, {"y": -A})} \succeq 0$.""",
        {"Halves the coefficients of $X_{12}$.": 1, "The objective and the matrix $S$.": 2},
    )
    yield Part(
        "Find the optimal $y$.",
        y,
        rf"""$\det S = {tex({"y^2": 1, "y": -y - other_root, "": y * other_root})}$ has the roots
        ${y}$ and ${other_root}$. As $A \succ 0$, the matrix $S$ is positive semidefinite up to the
        smaller root, and negative semidefinite from the larger one on. The objective rises with
        $y$, so the smaller root is optimal.""",
        {"The determinant and its roots.": 2, "Chooses the smaller root, with a reason.": 2},
    )
    yield Part(
        "Find the optimal $X$, and check that the two objective values agree.",
        X,
        rf"""At the optimal $y$ we have $S = {tex(S)}$, whose null space is spanned by
        $u = {tex(u)}$. Complementarity, $XS = 0$, makes $X = t\,uu^T$. The constraint reads
        ${tex({"t": b / size})} = {b}$, so $t = {size}$. Both objectives are ${b * y}$.""",
        {
            "Uses $XS = 0$ to make $X$ a multiple of $uu^T$.": 2,
            "Finds the multiple from the constraint.": 2,
            "Compares the two values.": 1,
        },
        label="X",
    )


CLAIMS = [
    "Both points are optimal.",
    "Both are feasible, but there is a gap.",
    "$X$ is not feasible.",
    "$y$ is not feasible.",
]


def _claimed(rng: Random, case: int) -> tuple[Exact, Exact]:
    """X and S for this place of CLAIMS. Only a gap or a determinant shows what is wrong."""
    while True:
        u, other = (np.array(rng.choices((-3, -2, -1, 1, 2, 3), k=2)) for _ in range(2))
        v = other if case == 1 else np.array([u[1], -u[0]])
        mixed = rng.choice((-1, 1)) * (np.outer(u, v) + np.outer(v, u))
        X = rng.randint(1, 4) * np.outer(u, u) + mixed * (case == 2)
        S = rng.randint(1, 4) * np.outer(v, v) + mixed * (case == 3)
        diagonals, gap = [*X.diagonal(), *S.diagonal()], dot(X, S)
        is_plausible = min(diagonals) > 0 and X.all() and S.all() and bool(gap) == (case == 1)
        if is_plausible and max(diagonals) <= 15 and gap <= 30:
            return exact(X), exact(S)


@question("Is the claim of optimality true?", minutes=10, exercise="1.B")
def optimality(rng: Random) -> Items:
    case, y, A = rng.randrange(4), whole(rng, 2, -2, 2), symmetric(rng, 2)
    X, S = _claimed(rng, case)
    C, b, gap = S + y[0] * IDENTITY + y[1] * A, exact([np.trace(X), dot(A, X)]), dot(X, S)
    if not (C.all() and b.all() and is_small(C, top=15) and is_small(b, top=40)):
        return
    if det(A - b[1] / b[0] * IDENTITY) >= 0:
        return  # the primal problem would have no strictly feasible point
    yield rf"""
        The primal problem is $\inf \langle C, X\rangle$ with $\operatorname{{tr}} X = {b[0]}$,
        $\langle A, X\rangle = {b[1]}$ and $X \succeq 0$. The right sides of these two equations
        make up $b$, and their multipliers $y$, in this order. The data are"""
    yield displayed({"C": C, "A": A})
    yield "A program claims that these two points solve the primal and the dual problem:"
    yield displayed({"X": X, "y": y})
    yield Part(
        "Compute the dual slack $S = C - y_1 I - y_2 A$.",
        S,
        f"$S = C - {tex(y[0] * IDENTITY + y[1] * A)}$.",
        {"The slack.": 2},
    )
    yield Part(
        r"Compute the primal objective less the dual one, $\langle C, X\rangle - b^T y$.",
        gap,
        rf"""$\langle C, X\rangle = {added((C * X).ravel()[[0, 1, 3]] * [1, 2, 1])}$
        and $b^T y = {added(b * y)}$.""",
        {"The primal objective.": 2, "The dual objective, and the difference.": 1},
    )
    reason = [
        "So both points are feasible, and by weak duality a zero gap proves them optimal.",
        "So both points are feasible, but the gap is positive, and the claim is not proved.",
        "So $X$ is outside the cone, and the zero gap proves nothing.",
        "So $S$ is outside the cone, and the zero gap proves nothing.",
    ][case]
    yield Part(
        "Which statement is true? Show every check that it rests on.",
        CLAIMS[case],
        rf"""$X$ meets both equations. The diagonals of $X$ and $S$ are positive, with
        $\det X = {det(X)}$ and $\det S = {det(S)}$. {reason}""",
        {
            "Tests $X$ and $S$ for semidefiniteness, by more than their diagonals.": 3,
            "The conclusion. Unless a point is outside its cone, checks the equations too.": 2,
        },
        CLAIMS,
    )


@question("A point of the central path", minutes=8, exercise="1.C")
def central_point(rng: Random) -> Items:
    S, y, size = symmetric(rng, 5), nonzero(rng, 4), rng.randint(1, 3)
    if S[0, 0] < 0 or not 1 < det(S) <= 8 or not (C := S + y * IDENTITY).all():
        return
    mu, b = size * det(S), size * np.trace(S)
    X = mu * inverse(S)
    yield rf"""
        The primal problem is $\inf \langle C, X\rangle$ with $\operatorname{{tr}} X = {b}$ and
        $X \succeq 0$, for $C = {tex(C)}$. Its dual slack is $S = C - yI$. One point $(X, y, S)$ of
        the central path has $y = {y}$."""
    yield Part(
        r"Find the $\mu$ of this point.",
        mu,
        rf"""$S = {tex(S)}$, and on the path $X = \mu S^{{-1}}$. Since $\det S = {det(S)}$, the
        constraint reads ${tex({"μ": np.trace(inverse(S))})} = {b}$.""".replace("μ", r"\mu"),
        {r"Puts $X = \mu S^{-1}$ into the constraint.": 2, r"The value of $\mu$.": 2},
    )
    yield Part(
        "Find its $X$.",
        X,
        rf"$X = \mu S^{{-1}}$, with $S^{{-1}} = {tex(inverse(S))}$.",
        {"The matrix.": 1},
    )
    yield Part(
        """By weak duality this point proves a lower and an upper bound on the optimal value. Give
        the two bounds, in this order.""",
        [b * y, b * y + 2 * mu],
        rf"""The lower bound is the dual objective, ${b}\,y$. The upper bound is
        $\langle C, X\rangle$, which exceeds it by the gap $n_c\,\mu = 2\mu$.""",
        {"The lower bound.": 1, "The upper bound.": 2},
    )


@question("The NT weight", minutes=8, exercise="1.5")
def weight(rng: Random) -> Items:
    g, sigma = shear(rng) @ shear(rng, 1), exact(rng.sample(range(1, 6), 2))
    (x, s), mu = scaled_pair(g, sigma), lcm(*map(int, sigma)) * rng.randint(1, 2)
    if not (g.all() and is_small(x, s, mu * inverse(x), top=24) and x.all()) or g[0, 1] == g[1, 0]:
        return
    yield r"""The factor $g$ scales $x$ and $s$ to the same diagonal matrix,
        $\Sigma = g^T s\,g = g^{-1} x\,g^{-T}$, where"""
    yield displayed({"x": x, "s": s, "g": g})
    yield Part(
        r"Find the diagonal of $\Sigma$.",
        sigma,
        rf"$s\,g = {tex(s @ g)}$, and $g^T s\,g = {tex(diagonal(sigma))}$.",
        {"Both entries.": 2},
    )
    yield Part(
        r"Find the positive definite $w$ with $w\,s\,w = x$, and show that it has this property.",
        g @ g.T,
        r"Take $w = g\,g^T$. Then $w\,s\,w = g\,(g^T s\,g)\,g^T = g\,\Sigma\,g^T = x$.",
        {r"$w = g\,g^T$.": 1, r"Shows that $w\,s\,w = x$, by algebra or with the numbers.": 1},
        label="w",
    )
    yield Part(
        r"Give the eigenvalues of $x\,s$ in increasing order, without computing $x\,s$.",
        sorted(sigma**2),
        r"""$x\,s = g\,\Sigma\,g^T g^{-T}\Sigma\,g^{-1} = g\,\Sigma^2 g^{-1}$ is similar to
        $\Sigma^2$.""",
        {r"The squares of the entries of $\Sigma$.": 1, "A reason, such as the similarity.": 1},
    )
    yield Part(
        rf"""If this $x$ belongs to the central point for $\mu = {mu}$, what is that point's slack
        $s'$?""",
        mu * inverse(x),
        rf"The path has $x\,s' = \mu e$, so $s' = \mu x^{{-1}}$. Here $\det x = {det(x)}$.",
        {r"$s' = \mu x^{-1}$.": 1, "Its entries.": 1},
    )


@question("A Newton step on a linear problem", minutes=12, exercise="1.7")
def linear_step(rng: Random) -> Items:
    s, a = 2 * whole(rng, 3, 1, 2), whole(rng, 3, -2, 2)
    x, y = s * rng.choices((Fraction(1, 2), 1, 2), k=3), nonzero(rng, 2)
    dy, mu = nonzero(rng, 3), rng.choice((2, 4, 8))
    r_s, ds, M = mu / s - x, -a * dy, dot(a * a, x / s)
    dx, c = r_s - x / s * ds, s + y * a
    r_p = dot(a, dx)
    b = dot(a, x) + r_p
    is_generic = all(each.all() for each in (c, dx, x + dx, s + ds)) and r_p and b and len({*s}) > 1
    if max(a * b) <= 0:
        return  # the problem is infeasible
    if not (is_generic and is_small(dx, M, bottom=2) and is_small(b, r_p, top=20)):
        return
    yield rf"""
        Consider $\inf\ {{{linear(c)}}}$ with ${linear(a)} = {b}$ and $x \ge 0$. We aim at
        $\mu = {mu}$ from the point"""
    yield displayed({"x": x, "y": y, "s": s})
    yield r"""
        For numbers, the NT direction solves $A^*(d_y) + d_s = r_d$, $A(d_x) = r_p$ and
        $d_x + (x/s)\,d_s = \mu/s - x$, entry by entry."""
    yield Part(
        "Compute the residuals $r_p = b - A(x)$ and $r_d = c - A^*(y) - s$, and then $d_y$.",
        dy,
        rf"""$r_p = {r_p}$ and $r_d = 0$, so $d_s = -d_y\,a$ with $a = {tex(a)}$. With
        $r_s = \mu/s - x = {tex(r_s)}$ we get $d_x = r_s + d_y\,(x/s)\,a$. Then $A(d_x) = r_p$ is
        $M d_y = r_p - A(r_s)$, where $M = \sum_k a_k^2\,x_k/s_k = {added(a * a * x / s)}$ and
        $A(r_s) = {tex(dot(a, r_s))}$.""",
        {"The residuals.": 2, "Eliminates $d_s$ and $d_x$.": 3, "The value of $d_y$.": 1},
        label="d_y",
    )
    yield Part(
        "Find $d_x$.",
        dx,
        rf"$d_s = {tex(ds)}$, and $d_x = r_s - (x/s)\,d_s$. As a check, $A(d_x) = {r_p}$.",
        {"All three entries.": 2},
    )
    options = ["Both.", "Only $x$.", "Only $s$.", "Neither."]
    yield Part(
        "Which of $x$ and $s$ are still in the strict cone after the full step?",
        options[2 * (min(x + dx) < 0) + (min(s + ds) < 0)],
        f"$x + d_x = {tex(x + dx)}$ and $s + d_s = {tex(s + ds)}$.",
        {"Tests both.": 2},
        options,
    )
    alpha = Fraction(rng.randint(1, 2), 3)
    yield Part(
        rf"What is the primal residual at $z + \alpha d$ for $\alpha = {tex(alpha)}$?",
        (1 - alpha) * r_p,
        r"The equation is linear, so $b - A(x + \alpha d_x) = (1 - \alpha)\,r_p$.",
        {r"The factor $1 - \alpha$, or a direct computation.": 2},
    )


@question("An NT step on a matrix", minutes=15, exercise="1.7")
def matrix_step(rng: Random) -> Items:
    g, sigma, mu = shear(rng), exact(rng.sample(range(1, 5), 2)), rng.choice((2, 3, 4, 6, 8))
    u = mu / sigma - sigma
    if not (u.all() and is_small(u, top=5)):
        return
    (x, s), w, r_s, a = scaled_pair(g, sigma), g @ g.T, g @ diagonal(u) @ g.T, symmetric(rng, 2)
    waw = w @ a @ w
    if not (dot(a, x) and is_small(x, s, waw, top=14) and (M := dot(a, waw)) <= 20):
        return
    dy = -dot(a, r_s) / M
    dx = r_s + dy * waw
    if not (dy and dx.all() and is_small(dy, dx, bottom=7)):
        return
    yield rf"""
        A problem with one block has the single constraint $\langle a, x\rangle = {dot(a, x)}$. The
        point $z = (x, y, s)$ is strictly feasible, and $w$ is its NT weight:"""
    yield displayed({"a": a, "x": x, "s": s, "w": w})
    yield rf"""
        The NT direction for the target $\mu = {mu}$ solves $d_y\,a + d_s = 0$,
        $\langle a, d_x\rangle = 0$ and $d_x + w\,d_s\,w = r_s$, where $r_s = \mu s^{{-1}} - x$."""
    yield Part(
        "Compute $r_s$.",
        r_s,
        rf"$\det s = {det(s)}$, so $\mu s^{{-1}} = {tex(mu * inverse(s))}$.",
        {"The inverse of $s$.": 2, "The matrix $r_s$.": 1},
    )
    yield Part(
        "Reduce the system to one equation for $d_y$, and solve it.",
        dy,
        rf"""$d_s = -d_y\,a$ gives $d_x = r_s + d_y\,w\,a\,w$, with $w\,a\,w = {tex(waw)}$. So
        $M d_y = -\langle a, r_s\rangle$, where $M = \langle a, w\,a\,w\rangle = {M}$ and
        $\langle a, r_s\rangle = {dot(a, r_s)}$.""",
        {"The elimination.": 2, r"$w\,a\,w$ and $M$.": 3, "The value of $d_y$.": 2},
        label="d_y",
    )
    yield Part(
        "Find $d_x$.",
        dx,
        r"Put $d_y$ into $d_x = r_s + d_y\,w\,a\,w$. As a check, $\langle a, d_x\rangle = 0$.",
        {"The matrix.": 2},
    )
    yield Part(
        r"""Show that $\langle d_x, d_s\rangle = 0$ at every strictly feasible point, for any number
        of constraints. There the direction has $A^*(d_y) + d_s = 0$ and $A(d_x) = 0$.""",
        None,
        r"""Put in $d_s = -A^*(d_y)$. By the definition of the adjoint,
        $\langle d_x, d_s\rangle = -A(d_x)^T d_y = 0$.""",
        {"Uses both equations.": 1, "Moves $A$ across the product.": 2},
    )


@question("A diet and its prices", minutes=10, exercise="1.13")
def diet(rng: Random) -> Items:
    N = exact([whole(rng, 3, 1, 4), whole(rng, 3, 1, 4)])
    amounts, y = whole(rng, 2, 2, 4), exact(rng.sample(range(1, 5), 2))
    worth, needs = y @ N, N[:, :2] @ amounts
    costs = worth + exact([0, 0, rng.randint(1, 4)])
    if not (det(N[:, :2]) and is_small(costs, needs, top=20)):
        return
    if not (det(N[:, 1:]) and det(N[:, ::2])):
        return  # nuts would be a multiple of another food
    rows = {"Protein, in units": N[0], "Iron, in units": N[1], "Cost, in cents": costs}
    table = [f"| {name} | {' | '.join(map(str, row))} |" for name, row in rows.items()]
    yield f"""
        A cook needs at least {needs[0]} units of protein and at least {needs[1]} of iron, at the
        least cost. Any nonnegative amount of each food can be bought."""
    yield "\n".join(["| One scoop of | Oats | Beans | Nuts |", "| :-- | --: | --: | --: |", *table])
    yield Part(
        r"""Write this as $\inf c^T x$ with $Ax = b$ and $x \ge 0$, where $b$ holds the two needs.
        Let $x$ list the scoops of oats, beans and nuts, and then one more unknown for each
        nutrient, protein first. Give $A$, and say what $c$ is.""",
        np.hstack([N, -IDENTITY]),
        rf"""The two new unknowns are the surpluses, which are subtracted and cost nothing. So
        $b = {tex(needs)}$ and $c = {tex([*costs, 0, 0])}$.""",
        {"Subtracts a surplus in each row.": 2, "The rest of $A$, and $c$.": 1},
        label="A",
    )
    yield Part(
        f"""The cook buys {amounts[0]} scoops of oats, {amounts[1]} of beans, and no nuts. Find
        prices $y$ for a unit of protein and a unit of iron that prove this diet the cheapest, and
        give the proof.""",
        y,
        rf"""A food that is bought must be worth just its cost:
        ${linear(N[:, 0], "y")} = {costs[0]}$ and ${linear(N[:, 1], "y")} = {costs[1]}$. The
        solution is nonnegative, and values the nuts at ${worth[2]} \le {costs[2]}$, so it is dual
        feasible. The needs are worth ${dot(needs, y)}$ cents, which is what the diet costs. It
        meets both needs, so by weak duality it is optimal.""",
        {
            "The two equations, and their solution.": 2,
            "Checks the signs of the prices, and the nuts.": 2,
            "Equal values, or complementary slackness.": 1,
        },
        label="y",
    )
    yield Part(
        "Nuts get cheaper. Below which cost of a scoop, in cents, is this diet no longer optimal?",
        worth[2],
        f"""The prices in (b) are the only ones that can prove it. They stay feasible as long as
        nuts cost at least what their nutrients are worth, ${added(N[:, 2] * y)}$.""",
        {"The worth of the nuts at the prices $y$.": 2},
    )
