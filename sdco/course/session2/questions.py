"""Questions on the proximity, the predictor and the corrector, and the session's two models."""

from fractions import Fraction
from functools import cache
from itertools import combinations, count
from math import sqrt
from random import Random

import numpy as np

from sdco.applications.testcases import Data, Triple
from sdco.core.cone import Cone
from sdco.course import session2
from sdco.course.questions.exact import (
    added,
    det,
    diagonal,
    displayed,
    dot,
    exact,
    inverse,
    is_small,
    nonzero,
    shear,
    tex,
    whole,
)
from sdco.course.questions.plot import Plot
from sdco.course.questions.question import Items, Part, question
from sdco.course.session1 import advance, nt_direction
from sdco.course.session1 import questions as earlier

NOTATION = [
    *earlier.NOTATION,
    r"""The *duality measure* of a point is $\mu(z) = \langle x, s\rangle / n_c$. A plain $\mu$ is a
    target: the NT direction for it aims at $z(\mu)$. The *proximity measure* $\delta(z)$ is the
    distance from the central path, and $\mathcal{V}(\theta)$ is the set of the strictly feasible
    points with $\delta(z) \le \theta$.""",
]


def linear_problem(seed: int, n: int, spread: float) -> tuple[Data, Triple]:
    """A problem to run for a plot, and a feasible point whose products are 1 ± spread."""
    rng = Random(seed)
    A = np.array([[rng.uniform(-1, 1) for _ in range(n)] for _ in range(n // 2)])
    x = np.array([rng.uniform(0.5, 2) for _ in range(n)])
    s = (1 + spread * np.linspace(-1, 1, n)) / x
    return (A, A @ x, s, Cone(l=n)), (x, np.zeros(len(A)), s)


@question("How central is this point?", minutes=10, exercise="2.2")
def proximity(rng: Random) -> Items:
    g, x_part, s_part = shear(rng), whole(rng, 3, 1, 6), whole(rng, 3, 1, 4)
    products = x_part * s_part
    mu, reciprocals = sum(products) / 3, sum(1 / products)
    square = (mu * reciprocals - 3) / 4
    if len({*products}) < 3 or not is_small(square, reciprocals, top=60, bottom=72):
        return
    X, S = g @ diagonal(x_part[:2]) @ g.T, inverse(g).T @ diagonal(s_part[:2]) @ inverse(g)
    if not is_small(X, S, top=12) or det(X) * det(S) > 80:
        return
    yield r"""
        The cone has two blocks: a matrix of order 2, and a number. A strictly feasible point $z$
        has $x = (X, u)$ and $s = (S, t)$, where"""
    yield displayed({"X": X, "u": x_part[2], "S": S, "t": s_part[2]})
    yield r"""
        With the eigenvalues $\lambda_i$ of $x\,s$ over all the blocks, and $\mu = \mu(z)$, the
        proximity has $\delta(z)^2 = \frac14 \sum_i \big(\sqrt{\mu/\lambda_i} -
        \sqrt{\lambda_i/\mu}\big)^2$."""
    yield Part(
        r"Compute $\mu(z)$.",
        mu,
        rf"""$\langle x, s\rangle = \langle X, S\rangle + u\,t = {added([dot(X, S), products[2]])}$,
        and $n_c = 3$.""",
        {"The gap.": 1, "Divides by $n_c = 3$.": 1},
    )
    yield Part(
        r"Find the eigenvalues of $x\,s$, in increasing order.",
        sorted(products),
        rf"""$XS$ has the trace ${dot(X, S)}$ and the determinant ${det(X)} \cdot {det(S)}$, so its
        eigenvalues are ${products[0]}$ and ${products[1]}$. The third is $u\,t$.""",
        {"Those of $XS$.": 2, r"Includes $u\,t$.": 1},
    )
    yield Part(
        r"""Compute $\delta(z)^2$, and say whether $z \in \mathcal{V}(1/3)$, that is,
        $\delta(z) \le 1/3$.""",
        square,
        rf"""Expand the squares. Since $\sum_i \lambda_i/\mu = 3$, we get
        $4\delta^2 = \mu \sum_i 1/\lambda_i - 3 = {tex(mu)} \cdot {tex(reciprocals)} - 3$. So
        $\delta^2$ is {"at most" if 9 * square <= 1 else "above"} $\tfrac19$, and $z$ is
        {"inside" if 9 * square <= 1 else "outside"}.""",
        {r"The value of $\delta^2$.": 2, r"Compares it with $\tfrac19$.": 1},
        label="δ²",
    )
    yield Part(
        r"""In a linear problem, let one product $x_k s_k$ tend to 0 while the gap stays as it is.
        Use this to explain why $\delta(z)$ is a better distance from the path than the Euclidean
        norm $\|x\,s - \mu e\|$.""",
        None,
        r"""The term $\mu/\lambda_i$ drives $\delta$ to infinity, while the norm stays bounded. So
        a bound on $\delta$ keeps the point away from the boundary of the cone, where Newton's
        method can take only tiny steps.""",
        {r"$\delta \to \infty$, and the norm is bounded.": 1, "The link to the boundary.": 1},
    )


@question("How far can the predictor go?", minutes=8, exercise="2.4")
def predictor(rng: Random) -> Items:
    # Each entry has dx/x = ν and ds/s = -1 - ν, and the two steps are orthogonal.
    inside, outside = (
        [(-1, 2), (-1, 3), (-2, 3)],
        [(1, 1), (-2, 1), (1, 2), (-3, 2), (1, 3), (-4, 3)],
    )
    ratios = rng.sample([*rng.choices(inside, k=2), rng.choice(outside)], 3)
    entries = [(p, q, rng.randint(1, 3), rng.randint(1, 3)) for p, q in ratios]
    if sum(i * j * p * (p + q) for p, q, i, j in entries):
        return
    x, s, dx, ds = exact([[q * i, q * j, p * i, -(p + q) * j] for p, q, i, j in entries]).T
    limits = [-each / step for each, step in zip([*x, *s], [*dx, *ds]) if step < 0]
    longest, gap = min(limits), dot(x, s)
    if gap > 80 or not is_small((1 - longest / 2) * gap, top=200, bottom=8):
        return
    yield """
        Here are a strictly feasible point of a linear problem, and a part of its NT direction for
        the target 0:"""
    yield displayed({"x": x, "s": s, "d_x": dx})
    yield Part(
        r"Find $d_s$, from the linearization of $(x + d_x)(s + d_s) = 0$, entry by entry.",
        ds,
        r"""Entry by entry, $s\,d_x + x\,d_s = -x\,s$, so $d_s = -s - (s/x)\,d_x$. As a check,
        $\langle d_x, d_s\rangle = 0$.""",
        {"The linearized equation.": 1, "All three entries.": 1},
    )
    yield Part(
        r"""Find the largest $\alpha$ for which $x + \alpha d_x$ and $s + \alpha d_s$ are both
        $\ge 0$.""",
        longest,
        rf"""Each entry that falls reaches 0 at its value divided by its fall. For $x$ and then $s$,
        these quotients are ${", ".join(map(tex, limits))}$. The smallest decides.""",
        {"The quotients of both $x$ and $s$.": 1, "The smallest.": 1},
    )
    yield Part(
        r"What is the gap $\langle x, s\rangle$ after half of that step?",
        (1 - longest / 2) * gap,
        rf"""The gap is ${added(x * s)}$ now. A step $\alpha$ towards the target 0 multiplies it by
        $1 - \alpha = {tex(1 - longest / 2)}$.""",
        {r"The factor $1 - \alpha$, or a direct computation.": 1, "The value.": 1},
    )
    yield Part(
        r"Why can the full predictor step, $\alpha = 1$, never end at a strictly feasible point?",
        None,
        r"Its gap is 0, but $\langle x, s\rangle > 0$ whenever both are in the strict cone.",
        {"The gap after it is 0.": 1, "Interior points have a positive gap.": 1},
    )


@question("Counting iterations", minutes=7, exercise="2.C")
def iterations(rng: Random) -> Items:
    first, second, numbers = *rng.sample(range(2, 7), 2), rng.randint(2, 5)
    degree, mu = first + second + numbers, 4 * rng.randint(1, 5)
    sigma, alpha = Fraction(1, rng.choice((2, 4, 5))), Fraction(rng.randint(1, 3), 4)
    after = (1 - alpha + alpha * sigma) * mu
    step, factor = 1 - Fraction(1, rng.randint(2, 5)), rng.choice((50, 70, 150, 200, 300))
    needed = next(k for k in count() if (1 - step) ** k * factor <= 1)
    root, digits = rng.randint(2, 10), sorted(rng.sample((3, 4, 6, 8, 12), 2))
    if degree * mu > 200 or not 3 <= needed <= 7 or root == digits[0]:
        return
    yield rf"""
        A cone consists of a matrix of order {first}, a matrix of order {second}, and {numbers}
        single numbers. A strictly feasible point $z$ has the gap
        $\langle x, s\rangle = {degree * mu}$."""
    yield Part(
        rf"""We take the step $\alpha = {tex(alpha)}$ along the NT direction for the target
        $\sigma\,\mu(z)$, with $\sigma = {tex(sigma)}$. Find $\mu(z + \alpha d)$.""",
        after,
        rf"""$n_c = {degree}$, so $\mu(z) = {mu}$, and the target is ${tex(sigma * mu)}$. Along the
        direction $\mu$ moves linearly: $(1 - \alpha)\,\mu(z) + \alpha\sigma\,\mu(z)$.""",
        {r"$n_c$ and $\mu(z)$.": 1, "The linear law, and the value.": 2},
    )
    yield Part(
        rf"""In a run of the predictor-corrector algorithm, every predictor has the step size
        ${tex(step)}$. An iteration is one corrector and one predictor. How many iterations does it
        take to divide the gap by at least ${factor}$?""",
        needed,
        rf"""A corrector keeps the gap, and a predictor divides it by ${1 / (1 - step)}$. The first
        power of that to reach ${factor}$ is ${1 / (1 - step)}^{needed}$.""",
        {"What each half step does to the gap.": 1, "The count.": 1},
    )
    yield Part(
        rf"""The number of iterations of that algorithm has a proven bound. Problem 1 has a very
        large $n_c$, and we gain {digits[0]} decimal digits of $\mu$. Problem 2 has ${root**2}$
        times that $n_c$, and we want {digits[1]} digits. To leading order, how many times the first
        bound is the second?""",
        Fraction(root * digits[1], digits[0]),
        rf"""The bound grows like $\sqrt{{n_c}}\,\log(\mu(z_0)/\varepsilon)$, and the logarithm like
        the digits gained. So the factor is ${root} \cdot {digits[1]}/{digits[0]}$.""",
        {r"The root of $n_c$.": 1, "The ratio of the digits.": 1},
    )


# Each fault, and how it shows.
FAULTS = {
    r"A corrector aimed at a target below $\mu(z)$.": r"$\mu$ falls in it",
    "A corrector took much less than the full step.": r"it leaves $\delta$ above $1/12$",
    "A predictor went too far.": r"it takes $\delta$ above $1/3$",
    r"A predictor aimed at $\mu(z)$.": r"$\mu$ does not fall in it",
}


def _half_step(problem: Data, z: Triple, is_corrector: bool, fault: int | None) -> Triple:
    """A corrector or a predictor, with the fault at this place of FAULTS."""
    K = problem[3]
    share = 0.65 if fault == 0 else float(is_corrector or fault == 3)
    d = nt_direction(problem, z, share * session2.duality_measure(K, z))
    if is_corrector:
        return advance(z, d, 0.1 if fault == 1 else 1.0)
    alpha = session2.predictor_step_size(K, z, d)
    if fault == 2:  # it allows the dropped term 2.6 times the share that (2.8) does
        alpha = 2 / (1 + sqrt(1 + 4 * (1 - alpha) / (2.6 * alpha**2)))
    return advance(z, d, alpha)


@cache
def _faulty_run(seed: int, fault: int, place: int) -> tuple[list[float], list[float]] | None:
    """μ and δ at the start and after six half steps; None if the run leaves the cone."""
    problem, start = linear_problem(seed, 16, 0.2)
    points, K = [start], problem[3]
    for k in range(1, 7):
        points.append(
            z := _half_step(problem, points[-1], k % 2 == 1, fault if k == place else None)
        )
        if min(*z[0], *z[2]) <= 0:
            return None
    return [session2.duality_measure(K, z) for z in points], [
        session2.proximity(K, z) for z in points
    ]


@question("What went wrong in this run?", minutes=8, exercise="2.5")
def faulty_run(rng: Random) -> Items:
    fault = rng.randrange(4)
    place = rng.choice((1, 3, 5)) + fault // 2
    if not (run := _faulty_run(rng.randrange(5), fault, place)):
        return
    mu, delta = run
    if (fault == 1 and delta[place] < 0.125) or (fault == 2 and not 0.4 < delta[place] < 0.8):
        return  # the fault would be hard to see
    if max(delta[k] * (3 if k % 2 == 0 else 12) for k in range(7) if k != place) > 0.9:
        return  # another half step would look wrong too
    yield r"""
        The plots show the duality measure $\mu(z)$ and the proximity $\delta(z)$ after each half
        step of the predictor-corrector algorithm, from a start in $\mathcal{V}(1/3)$. The odd half
        steps are correctors, and the even ones predictors. Exactly one of the six was computed
        wrongly."""
    ticks = [0, Fraction(1, 12), Fraction(1, 3), Fraction(1, 2)]
    yield Plot(
        "half step", "μ(z)", range(7), {"μ": mu}, True, [Fraction(1, 2**k) for k in range(6)]
    )
    yield Plot("half step", "δ(z)", range(7), {"δ": delta}, ticks=ticks)
    yield Part(
        r"""Which half step is wrong? For a corrector and for a predictor, say whether $\mu$ should
        fall, and below which grid line $\delta$ should end.""",
        place,
        rf"""A corrector keeps $\mu$, and takes $\delta \le 1/3$ to $\delta \le 1/12$. A predictor
        lowers $\mu$, and keeps $\delta \le 1/3$. Half step {place} breaks this:
        {[*FAULTS.values()][fault]}.""",
        {"The promises of the corrector and the predictor.": 2, "The half step, with a reason.": 2},
        label="the half step",
    )
    yield Part(
        "What was the fault?",
        [*FAULTS][fault],
        r"The target and the step size decide $\mu$, and the neighbourhood limits the step size.",
        {"The fault.": 1},
        [*FAULTS],
    )
    before, alpha = 12 * rng.randint(1, 5), Fraction(rng.randint(1, 3), 4)
    sigma = Fraction(rng.randint(1, 2), 3) / rng.randint(1, 2)
    after = before * (1 - alpha + alpha * sigma)
    yield Part(
        rf"""In another run, a step of size $\alpha = {tex(alpha)}$ took $\mu(z)$ from ${before}$ to
        ${tex(after)}$. At which target did its direction aim?""",
        sigma * before,
        rf"""The new value is $(1 - \alpha)\,\mu(z) + \alpha\mu$ for the target $\mu$. So
        $\alpha\mu = {added([after, -(1 - alpha) * before])}$.""",
        {r"The linear law for $\mu$.": 2, "The target.": 1},
    )


@question("The shortest vector on a line", minutes=10, exercise="2.7")
def norm_model(rng: Random) -> Items:
    p, q = (rng.choice((-1, 1)) * each for each in rng.sample((3, 4), 2))
    v, distance = nonzero(rng, 4) / rng.randint(1, 2), nonzero(rng, 2)
    slope, shortest = v.denominator * exact([p, q]), distance * exact([q, -p])
    start, t = shortest - v * slope, 5 * abs(distance)
    if not (start.all() and is_small(start, top=14)):
        return
    c, a = (exact([[0, 0, i], [0, 0, j], [i, j, 0]]) for i, j in (start, -slope))
    column = [{"": constant, "v": factor} for constant, factor in zip(start, slope)]
    yield rf"""
        We want the number $v$ for which the column $B(v) = {tex([[each] for each in column])}$ has
        the least Euclidean length."""
    yield Part(
        r"""Write this as a dual problem, $\sup b^T y$ with $c - y_1 a_1 - y_2 a_2 \succeq 0$, where
        $y = (t, v)$ and $t$ bounds the length. Let the slack be one matrix of order 3, with $B(v)$
        at the top of its last column. Give $b$, $c$, $a_1$ and $a_2$.""",
        a,
        rf"""The block is ${tex([["t", 0, column[0]], [0, "t", column[1]], [*column, "t"]])}$, and
        we maximize $-t$. So $b = (-1, 0)$, $c = {tex(c)}$, $a_1 = -I$, and $a_2$ holds minus the
        coefficients of $v$.""",
        {"The block.": 2, "$b$ and $c$.": 1, "$a_1$ and $a_2$, with their signs.": 2},
        label="a₂",
    )
    yield Part(
        r"""For $t > 0$, show that this matrix is positive semidefinite exactly when
        $t \ge \|B(v)\|$.""",
        None,
        r"""The Schur complement of $tI \succ 0$ is the number $t - \|B(v)\|^2/t$. It is nonnegative
        exactly when $t^2 \ge \|B(v)\|^2$.""",
        {"The Schur complement, or the eigenvalues of the block.": 1, "The conclusion.": 1},
    )
    yield Part(
        "Find the optimal $y = (t, v)$, by any method.",
        [t, v],
        rf"""The shortest $B(v)$ is orthogonal to the line's direction ${tex(slope)}$. That is
        ${tex({"": dot(start, slope), "v": dot(slope, slope)})} = 0$. Then $B(v) = {tex(shortest)}$,
        and $t$ is its length.""",
        {"The optimal $v$.": 2, "The optimal $t$.": 1},
        label="t, v",
    )


@question("Rounding a cut", minutes=10, exercise="2.13")
def cut(rng: Random) -> Items:
    angles, normal = [60 * k for k in rng.sample(range(6), 4)], 60 * rng.randrange(6)
    ties, W = sorted(rng.sample([*combinations(range(4), 2)], 5)), diagonal([0] * 4)
    for i, j in ties:
        W[i, j] = W[j, i] = Fraction(rng.randint(1, 4))

    def between(first: int, second: int) -> int:
        return min((first - second) % 360, (second - first) % 360)

    weights, apart = (
        exact([W[tie] for tie in ties]),
        [between(angles[i], angles[j]) for i, j in ties],
    )
    credits = exact([Fraction({60: 1, 120: 3, 180: 4}[angle], 4) for angle in apart])
    side = [k for k in range(4) if between(angles[k], normal) < 90]
    parted = [W[i, j] for i, j in ties if (i in side) != (j in side)]
    if len({*apart}) < 3:
        return
    yield r"""
        We look for a heavy cut of a graph with four nodes, whose edges have the weights $W_{ij}$.
        Node $i$ gets the unit vector $u_i = (\cos\theta_i, \sin\theta_i)$, with the angle in
        degrees."""
    yield displayed({"W": W, r"\theta": angles})
    yield Part(
        r"Compute the relaxation's objective, $V = \frac12 \sum_{i<j} W_{ij}\,(1 - u_i^T u_j)$.",
        dot(weights, credits),
        rf"""The edges {", ".join(f"{i + 1}–{j + 1}" for i, j in ties)} span the angles
        ${tex(apart)}$. At 60°, 120° and 180° an edge earns $\tfrac14$, $\tfrac34$ and all of its
        weight. So $V = {added(weights * credits)}$.""",
        {"The angles and their cosines.": 2, "The sum.": 1},
    )
    yield Part(
        rf"""Split the nodes by the sign of $\nu^T u_i$, for the normal $\nu$ at the angle
        ${normal}$ degrees. What is the weight of the cut?""",
        sum(parted),
        f"""The nodes within 90° of the normal are: {", ".join(str(k + 1) for k in side)}. Their
        edges to the others weigh ${added(parted)}$.""",
        {"The two sides.": 1, "The weight.": 1},
    )
    yield Part(
        """What is the expected weight of the cut, if all directions of the normal are equally
        likely?""",
        dot(weights, exact(apart) / 180),
        rf"""Two vectors at the angle $\varphi$ are parted with the probability $\varphi/180^\circ$.
        So the expected weight is ${added(weights * exact(apart) / 180)}$.""",
        {"The probability that an edge is cut.": 2, "The sum.": 1},
    )
    true = r"Some cut weighs at least $0.878\,V$."
    yield Part(
        """Which of these holds for all nonnegative weights and all unit vectors, optimal or not?
        Justify only the one that you choose. You may quote an inequality from the course.""",
        true,
        r"""Each edge is cut with a probability of at least $0.878$ times its share in $V$, and some
        cut is at least as heavy as the mean. Only the optimal $V$ bounds the cuts from above.""",
        {"The statement.": 1, "The comparison edge by edge.": 1},
        rng.sample([true, "No cut weighs more than $V$.", "Some cut weighs at least $V$."], 3),
    )
