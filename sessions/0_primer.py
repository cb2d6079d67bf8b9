"""The primer's data, self-test, checks, widgets and practice questions."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from fractions import Fraction
from random import Random
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from sdco import Cone, views
from sdco.course.authoring import (
    Choice,
    Part,
    Slider,
    array,
    exercise,
    number,
    palette,
    question,
    require,
    same,
    scene,
    tex,
)

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Array = NDArray[np.float64]
Answer = Callable[..., Any]
Program = tuple[Array, Array, Array]  # (A, b, c): maximize b^T y subject to A^T y <= c

QUESTION = "What do a day's energy and calcium cost?"
SUMMARY = "NumPy, semidefinite matrices, convexity, Newton's method, and a first barrier method."
COVER = "primer_barrier"


# G. J. Stigler, "The cost of subsistence", Journal of Farm Economics 27 (1945), 303-314, in the
# copy of Google's OR-Tools. Energy (1000 kcal) and calcium (g): what a dollar bought of each food
# in 1939, and what one man needs in a day.
FOODS = {
    "wheat flour": (44.7, 2.0),
    "rolled oats": (25.3, 5.1),
    "navy beans": (26.9, 11.4),
    "cheddar cheese": (7.4, 16.4),
}
DAILY_NEEDS = (3.0, 0.8)


def diet() -> Program:
    """Column j of A is what a cent buys of food j, as fractions of the two daily needs."""
    per_cent = np.array(list(FOODS.values())) / 100
    return (per_cent / DAILY_NEEDS).T, np.ones(2), np.ones(len(FOODS))


def triangle() -> Program:
    """Maximize 4 y1 + y2 subject to y1 <= 1, y2 <= 1 and -y1 - y2 <= 1."""
    return np.array([[1.0, 0, -1], [0, 1, -1]]), np.array([4.0, 1]), np.ones(3)


# The self-test

SELF_TEST = {
    "part 1, NumPy": {1: "b", 2: "c"},
    "part 2, semidefinite matrices": {3: "c", 4: "a"},
    "part 3, convexity": {5: "b", 6: "a"},
    "part 4, Newton's method": {7: "b", 8: "c"},
}


def reading_plan(answers: Mapping[int, str]) -> str:
    """Which parts to read, given a letter or "?" for each question of the self-test."""
    given = {item: str(letter).strip().lower() or "?" for item, letter in answers.items()}
    for item, letter in given.items():
        if item not in range(1, 9):
            return f"There is no question {item!r}. The questions are numbered from 1 to 8."
        if letter not in ("a", "b", "c", "?"):
            return f'The answer to question {item} should be "a", "b", "c" or "?".'
    lines = []
    for part, key in SELF_TEST.items():
        missed = [str(item) for item in key if given.get(item) != key[item]]
        if missed:
            which = "questions" if len(missed) > 1 else "question"
            lines.append(f"Read {part} ({which} {' and '.join(missed)}).")
        else:
            lines.append(f"You can skip {part}.")
    return "\n".join([*lines, "Everyone should do part 5, the barrier method."])


# The checks


def vector(result: Any, length: int, name: str) -> Array:
    """Like `array`, with advice that needs nothing from session 1."""
    if isinstance(result, np.ndarray) and result.ndim > 1:
        advice = " Flatten it with `.ravel()`." if result.size == length else ""
        require(False, f"{name} should have the shape ({length},), not {result.shape}.{advice}")
    return array(result, (length,), name)


@exercise("0.1")
def check_congruence(answer: Answer, rng: Generator) -> None:
    for n in (2, 3, 5):
        P, half = rng.normal(size=(2, n, n))
        X = half + half.T
        found = vector(answer(P.ravel(), X.ravel(), n), n * n, "The result").reshape(n, n)
        entrywise = "`*` multiplies entry by entry"
        mistakes = {
            f"This is the draft's result. One of its faults is that {entrywise}.": P * X * P,
            f"The transpose is right, but {entrywise}.": P.T * X * P,
            "This is P X P. `.T` does nothing to a flat vector, so reshape first.": P @ X @ P,
            "This is P X P^T. The transpose belongs on the left.": P @ X @ P.T,
        }
        same(found, P.T @ X @ P, "The result, as a matrix, should be P^T X P", advice=mistakes)


@exercise("0.2")
def check_negative_direction(answer: Answer, rng: Generator) -> None:
    for n in (2, 3, 3, 5, 5, 8):
        # One small negative eigenvalue, so that few directions will do.
        basis = np.linalg.qr(rng.normal(size=(n, n)))[0]
        X = basis @ np.diag([-0.01, *rng.uniform(1, 5, n - 1)]) @ basis.T
        X = (X + X.T) / 2
        u = vector(answer(X), n, "u")
        require(u.any(), "u is zero, so u^T X u is zero too. It should be negative.")
        unit = u / np.linalg.norm(u)
        value = unit @ X @ unit
        advice = ""
        if np.allclose(X @ unit, value * unit):
            advice = " Your u is an eigenvector, but its eigenvalue is positive."
        elif np.isclose(np.abs(np.linalg.eigh(X)[1] @ unit).max(), 1, rtol=1e-12, atol=0):
            advice = " Your u is a row of the V from `eigh`. The eigenvectors are its columns."
        require(value < 0, f"u^T X u should be negative, but it is {u @ X @ u:.3g}.{advice}")


@exercise("0.3")
def check_newton_step(answer: Answer, rng: Generator) -> None:
    for _ in range(4):
        x, s, mu = rng.uniform(0.5, 5, 3).tolist()
        found = vector(answer(x, s, mu), 2, "The pair (x, s)")
        point, residuals = np.array([x, s]), np.array([1 - x + s, mu - x * s])
        jacobian = np.array([[1, -1], [s, x]])
        d = np.linalg.solve(jacobian, residuals)
        mistakes = {
            "This is the step (dx, ds). Return the point that it leads to.": d,
            "The step has the wrong sign. Each right side is what is wanted less what you have.": (
                point - d
            ),
            "In the expanded product, dx is multiplied by s and ds by x. You have the reverse.": (
                point + np.linalg.solve([[1, -1], [x, s]], residuals)
            ),
            "Your step has dx = ds, which is right only if x - s = 1 holds already.": (
                point + residuals[1] / (x + s)
            ),
        }
        same(
            found,
            point + d,
            "The result should be the point after one Newton step",
            advice=mistakes,
        )


def random_program(rng: Generator, m: int, n: int) -> tuple[Program, Array, float]:
    """A problem with a bounded feasible set, a point y near its central path, and that mu."""
    A = rng.normal(size=(m, n))
    A -= A.mean(axis=1, keepdims=True)  # the slacks then have a constant sum
    y, s, mu = rng.normal(size=m), rng.uniform(0.5, 2, n), rng.uniform(0.2, 0.8)
    x = mu / s * rng.uniform(0.8, 1.2, n)
    return (A, A @ x, A.T @ y + s), y, mu


def barrier(program: Program, y: Array, mu: float) -> float:
    """The barrier function, which is infinite unless all the slacks are positive."""
    A, b, c = program
    s = c - A.T @ y
    return float(-b @ y - mu * np.log(s).sum()) if s.min() > 0 else np.inf


def derivatives(program: Program, y: Array, mu: float) -> tuple[Array, Array]:
    """The gradient and the Hessian of the barrier function."""
    A, b, c = program
    s = c - A.T @ y
    return A @ (mu / s) - b, (A * mu / s**2) @ A.T


@exercise("0.4", reveal=True)
def check_barrier_direction(answer: Answer, rng: Generator) -> None:
    for m, n in ((2, 3), (2, 5), (4, 9)):
        (A, b, c), y, mu = random_program(rng, m, n)
        found = vector(answer(A, b, c, y, mu), m, "d")
        gradient, hessian = derivatives((A, b, c), y, mu)
        d, s = np.linalg.solve(hessian, -gradient), c - A.T @ y
        mistakes = {
            "This d points uphill. The right side is minus the gradient.": -d,
            "This is the point y + d. Return the direction d.": y + d,
            "This is minus the gradient. Newton's method also needs the Hessian.": -gradient,
            "This is mu times the direction. Has your Hessian its factor mu?": mu * d,
            "Your Hessian has the weights mu / s. They should be x / s, which is mu / s**2.": (
                np.linalg.solve((A * mu / s) @ A.T, -gradient)
            ),
        }
        same(found, d, "d should solve Newton's equations", advice=mistakes)


@exercise("0.5", reveal=True)
def check_backtrack(answer: Answer, rng: Generator) -> None:
    for m, n in ((2, 3), (2, 5), (4, 9)):
        program, y, mu = random_program(rng, m, n)
        A, b, c = program
        gradient, hessian = derivatives(program, y, mu)
        newton = np.linalg.solve(hessian, -gradient)
        to_boundary = newton / (A.T @ newton / (c - A.T @ y)).max()
        # Full steps that are fine, that end inside but too high, and that end outside.
        for d in (newton / 3, 0.99 * to_boundary, 1.5 * to_boundary, 3000 * to_boundary):
            found = number(answer(A, b, c, y, d, mu), "alpha")
            require(0 < found <= 1, f"alpha should be one of 1, 1/2, 1/4, ..., not {found:g}.")
            before, after = barrier(program, y, mu), barrier(program, y + found * d, mu)
            require(
                after < np.inf,
                f"With alpha = {found:g} a slack is not positive. Test all the slacks before you "
                "take their logarithms.",
            )
            require(
                after <= before,
                f"With alpha = {found:g} the point is inside, but f has risen by "
                f"{after - before:.3g}.",
            )
            wanted = 1.0
            while barrier(program, y + wanted * d, mu) > before:
                wanted /= 2
            same(found, wanted, "alpha should be the first of 1, 1/2, 1/4, ... that passes")


# The widgets


@scene(Slider("t", "off-diagonal entry t", -3, 3, 0.1, 1.0, stops=range(-3, 4)), size=(9.5, 4.4))
def primer_quadratic_form(figure: Figure, t: float) -> str:
    """The quadratic form of a symmetric matrix on the unit circle, and the matrix's ellipse."""
    X = np.array([[1, t], [t, 4]])
    values, V = np.linalg.eigh(X)
    values = values.round(10) + 0.0  # so that rounding gives a zero eigenvalue no sign
    degrees = np.linspace(0, 360, 361)
    circle = np.array([np.cos(np.radians(degrees)), np.sin(np.radians(degrees))])
    form = (circle * (X @ circle)).sum(axis=0)
    left, right = figure.subplots(1, 2, width_ratios=[3, 2])
    left.axhline(0, color=palette.GREY, linewidth=1)
    left.plot(degrees, form, color=palette.PRIMAL)
    left.hlines(values, 0, 360, color=palette.INK, linestyle="--", linewidth=1, label="eigenvalues")
    left.set(xlabel="angle of the unit vector $u$, in degrees", ylabel="$u^T X u$")
    left.set(xlim=(0, 360), ylim=(-2, 7.5), xticks=range(0, 361, 90))
    left.legend(loc="upper right")
    right.set(xlim=(-2.5, 2.5), ylim=(-2.5, 2.5), aspect="equal", title="The points $X^{1/2}u$")
    right.set(xlabel="first entry", ylabel="second entry")
    if values[0] < 0:
        right.text(0, 0, "$X^{1/2}$ is\nnot defined", ha="center", va="center")
        kind = "not positive semidefinite"
    else:
        right.plot(*circle, ":", color=palette.GREY)
        right.plot(*(V @ np.diag(np.sqrt(values)) @ V.T @ circle), color=palette.PRIMAL)
        kind = "positive definite" if values[0] > 0 else "positive semidefinite and singular"
    return f"The eigenvalues are {values[0]:.2f} and {values[1]:.2f}, so X is {kind}."


FUNCTIONS: dict[str, Callable[[Array], Array]] = {
    "−log t": lambda t: -np.log(t),
    "|t − 2|": lambda t: np.abs(t - 2),
    "√t": np.sqrt,
    "two valleys": lambda t: ((t - 1) * (t - 3)) ** 2 / 4 + t / 4,
}


@scene(
    Choice("function", "function", list(FUNCTIONS)),
    Slider("p", "one end p", 0.2, 3.8, 0.1, 0.4, stops=(1,)),
    Slider("q", "other end q", 0.2, 3.8, 0.1, 3.6, stops=(1.6, 3)),
)
def primer_chords(figure: Figure, function: str, p: float, q: float) -> str:
    """A function is convex if its graph never rises above a chord."""
    f, ends = FUNCTIONS[function], np.array([p, q])
    t, between = np.linspace(0.1, 3.9, 381), np.linspace(p, q, 201)
    chord = np.linspace(f(ends)[0], f(ends)[1], len(between))
    excess = f(between) - chord
    ax = figure.subplots()
    ax.plot(t, f(t), color=palette.PRIMAL, label=function)
    ax.plot(ends, f(ends), "o--", color=palette.INK, label="chord")
    ax.fill_between(
        between, chord, np.maximum(chord, f(between)), color=palette.DUAL, alpha=0.5, lw=0
    )
    ax.set(xlabel="$t$", ylabel="$f(t)$")
    ax.legend(loc="upper center")
    if excess.max() > 1e-12:
        return f"The graph rises {excess.max():.2g} above this chord, so f is not convex."
    if np.isclose(p, q):
        return "The two ends are the same point. Move one of them to get a chord."
    if excess.min() > -1e-12:
        return "The graph lies on this chord, so f is not strictly convex."
    return "The graph stays below this chord. A convex function does so for every chord."


def newton_iterates(t: float, search: bool) -> Array:
    """Up to six steps on t - log t. They end early outside its domain, or very near 1."""
    points = [t]
    while len(points) <= 6 and t > 0 and abs(t - 1) > 1e-7:
        d = t - t * t
        while search and (t + d <= 0 or d > np.log1p(d / t)):  # outside, or f would rise
            d /= 2
        t += d
        points.append(t)
    return np.array(points)


@scene(
    Slider("start", "start", 0.1, 3, 0.1, 0.5, stops=(1.5, 1.9, 2, 3)),
    Choice("steps", "steps", ["full", "with a line search"]),
    size=(9.5, 4.4),
)
def primer_newton(figure: Figure, start: float, steps: str) -> str:
    """Newton's method on t − log t converges fast near the minimizer, and can fail far from it."""
    start = round(start, 10)
    points = newton_iterates(start, search=steps != "full")
    inside, t, wide = points[points > 0], np.geomspace(0.01, 3.5, 200), np.linspace(-3.5, 3.5, 200)
    parabola = np.polyval([0.5 / start**2, 1 - 1 / start, start - np.log(start)], wide - start)
    left, right = figure.subplots(1, 2, width_ratios=[3, 2])
    left.axvspan(0, 3.5, color=palette.PALE)
    left.plot(t, t - np.log(t), color=palette.PRIMAL, label=r"$t - \log t$")
    left.plot(wide, parabola, "--", color=palette.GREEN, label="first parabola")
    left.plot(inside, inside - np.log(inside), "o", color=palette.INK, label="iterates")
    left.set(xlabel="$t$", ylabel="$f(t)$", xlim=(-3.5, 3.5), ylim=(-0.5, 4))
    left.legend(loc="upper left")
    errors = np.abs(inside - 1)
    right.semilogy(np.maximum(errors, 1e-16), "o-", color=palette.INK)
    right.set(xlabel="step", ylabel="distance to the minimizer", xlim=(-0.3, 6.3), ylim=(3e-17, 9))
    right.set_xticks(range(7))
    if points[-1] <= 0:
        return f"The full step leads to t = {points[-1]:.2f}, where log t is not defined."
    return "The distances to the minimizer are " + ", ".join(f"{e:.2g}" for e in errors) + "."


def central_path(program: Program, mus: Array) -> Array:
    """The minimizers y(mu) as rows, for a program in which y = 0 is strictly feasible.

    The step 1 / (1 + decrement) is known to stay inside and to converge, so it needs no search.
    """
    y, points = np.zeros(2), []
    for mu in mus:
        decrement = np.inf
        while decrement > 1e-7:
            gradient, hessian = derivatives(program, y, mu)
            d = np.linalg.solve(hessian, -gradient)
            decrement = np.sqrt(d @ hessian @ d / mu)
            y = y + d / (1 + decrement)
        points.append(y)
    return np.array(points)


@scene(Slider("mu", "μ", 0.05, 6, 0.05, 3.0, stops=(0.05, 0.2, 0.5, 1, 6)), size=(8, 5))
def primer_barrier(figure: Figure, mu: float) -> str:
    """As μ falls, the minimizer of the barrier function follows the central path to a corner."""
    A, b, c = program = triangle()
    y = central_path(program, np.array([mu]))[0]
    x = mu / (c - A.T @ y)
    ax, limits = figure.subplots(), [(-2.2, 1.2)] * 2
    views.plot_plane((*program, Cone(l=len(c))), ax=ax, levels=False, barrier=mu, limits=limits)
    ax.collections[-1].set_label(r"level curves of $f_\mu$")
    ax.lines[-2].set_label("solution")
    ax.lines[-1].set_label(r"minimizer $y(\mu)$")
    ax.legend(loc="center left", bbox_to_anchor=(1, 0.5))
    return (
        f"y = ({y[0]:z.2f}, {y[1]:z.2f}) and x = ({x[0]:.2f}, {x[1]:.2f}, {x[2]:.2f}). "
        f"The optimal value lies between {b @ y:.2f} and {c @ x:.2f}."
    )


def diet_iterates(direction: Answer, backtrack: Answer, mus: Array) -> tuple[Array, Array]:
    """The notebook's barrier method on the diet: all its points, and the last one for each mu."""
    A, b, c = diet()
    y = np.zeros(2)
    points, centres = [y], []
    for mu in mus:
        for _ in range(50):
            if np.linalg.norm(A @ (mu / (c - A.T @ y)) - b) <= 1e-5:
                break
            d = np.asarray(direction(A, b, c, y, mu))
            y = y + backtrack(A, b, c, y, d, mu) * d
            points.append(y)
        centres.append(y)
    return np.array(points), np.array(centres)


@scene(
    Slider("count", "values of μ", 2, 30, 1, 4, stops=(2, 8, 15, 30)),
    runs=["0.4", "0.5"],
    size=(9.5, 5),
)
def primer_prices(figure: Figure, direction: Answer, backtrack: Answer, count: int) -> str:
    """The barrier method finds the prices of energy and calcium, inside the four foods' limits."""
    A, b, c = program = diet()
    points, centres = diet_iterates(direction, backtrack, np.geomspace(1, 1e-3, count))
    y1 = np.linspace(-0.5, 8.5, 200)
    limits = (c[:, None] - A[0][:, None] * y1) / A[1][:, None]  # on y2, one row for each food
    ax = figure.subplots()
    view = (-0.5, 8.5), (-0.5, 6)
    views.plot_plane((*program, Cone(l=len(c))), ax=ax, levels=False, limits=view)
    ax.patches[0].set_linewidth(0)  # each side has a food's own line
    for food, limit, dashes in zip(FOODS, limits, ("-", ":", "--", "-.")):
        ax.plot(y1, limit, dashes, color=palette.GREY, linewidth=1.5, label=food)
    ax.plot(*points.T, ".-", color=palette.PURPLE, linewidth=1.5, label="Newton steps")
    ax.plot(*centres.T, "o", color=palette.DUAL, label=r"last point for each $\mu$")
    ax.set(xlabel="$y_1$, cents for a day's energy", ylabel="$y_2$, cents for a day's calcium")
    ax.legend(loc="center left", bbox_to_anchor=(1, 0.5))
    return (
        f"{len(points) - 1} Newton steps for {count} values of μ from 1 to 0.001. "
        f"At the last prices, the needs are worth {b @ points[-1]:.2f} cents."
    )


@question("Semidefinite or not?", minutes=8, exercise="0.2")
def semidefinite(rng: Random) -> Iterator[str | Part]:
    p, q, r = rng.randint(1, 4), rng.choice((-1, 1)) * rng.randint(1, 5), rng.randint(1, 4)
    short = rng.randint(1, 3)
    if q * q <= short:
        return
    yield f"Let $X = {tex([[p * p, p * q], [p * q, 't']])}$, for a number $t$."
    yield Part(
        f"""For $t = {q * q + r * r}$, find the lower triangular $L$ with a positive diagonal and
        $X = LL^T$. Why does it prove that $X$ is positive semidefinite?""",
        [[p, 0], [q, r]],
        rf"""Compare entries: $L_{{11}}^2 = {p * p}$, $L_{{21}} L_{{11}} = {p * q}$ and
        $L_{{21}}^2 + L_{{22}}^2 = t$. Then $u^T X u = \|L^T u\|^2 \ge 0$ for every $u$.""",
        {"The factor.": 2, "The quadratic form is a squared length.": 1},
        label="L",
    )
    square = tex({"u_1": p, "u_2": q})
    yield Part(
        "Find the least $t$ for which $X$ is positive semidefinite.",
        q * q,
        f"Complete the square: $u^T X u = ({square})^2 + (t - {q * q})\\,u_2^2$.",
        {"The completed square, or the determinant.": 1, "The least $t$.": 1},
    )
    yield Part(
        f"""For $t = {q * q - short}$, find the $u_1$ for which $u = (u_1, 1)$ makes $u^T X u$
        least. What does this $u$ prove?""",
        Fraction(-q, p),
        f"""It makes the square $({square})^2$ zero, and leaves $u^T X u = {-short}$. So $X$ is not
        positive semidefinite, although its diagonal is positive.""",
        {"The vector.": 2, "Its negative value, and the conclusion.": 1},
        label="u₁",
    )


@question("A convex function", minutes=8, exercise="0.2")
def convexity(rng: Random) -> Iterator[str | Part]:
    p, q = rng.sample((1, 2, 3), 2)
    t, y = rng.randint(1, 2 * p * q - 1), np.array(rng.choices((-2, -1, 1, 2), k=2))
    H = np.array([[2 * p * p, t], [t, 2 * q * q]])
    if not (g := -H @ y).all() or abs(g).max() > 30:
        return
    terms = {"y_1^2": p * p, r"t\,y_1 y_2": 1, "y_2^2": q * q, "y_1": g[0], "y_2": g[1]}
    yield f"Let $f(y) = {tex(terms)}$, for a number $t$."
    yield Part(
        "Find the largest $t$ for which $f$ is convex.",
        2 * p * q,
        f"""The Hessian is ${tex([[H[0, 0], "t"], ["t", H[1, 1]]])}$. Its diagonal is positive, so
        it is positive semidefinite as long as its determinant ${H[0, 0] * H[1, 1]} - t^2$ is not
        negative.""",
        {"The Hessian.": 2, "The largest $t$.": 1},
    )
    first, second = (tex({"y_1": row[0], "y_2": row[1], "": k}) for row, k in zip(H, g))
    yield Part(
        f"For $t = {t}$, find the point where the gradient is zero. Why is it the only minimizer?",
        y,
        f"""Solve ${first} = 0$ and ${second} = 0$. The Hessian is positive definite, so $f$ is
        strictly convex. A zero gradient then gives a minimizer, and there is at most one.""",
        {"The two equations, and their solution.": 2, "Strict convexity.": 1},
        label="y",
    )
    yield Part(
        "For the same $t$, how many Newton steps lead from $y = (0, 0)$ to the minimizer? Why?",
        1,
        """The gradient is linear in $y$, so Newton's method drops nothing from it, and its first
        step solves the equations exactly.""",
        {"One step, with the reason.": 2},
    )


@question("One Newton step", minutes=7, exercise="0.3")
def one_newton_step(rng: Random) -> Iterator[str | Part]:
    x, s = rng.sample(range(1, 6), 2)
    dx, ds = rng.sample((-3, -2, -1, 1, 2, 3), 2)
    difference, mu = x + dx - s - ds, x * s + s * dx + x * ds
    if mu <= 0 or mu == x * s or not difference:
        return
    yield f"""
        We want numbers with $x - s = {difference}$ and $x\\,s = {mu}$. Our guess is $x = {x}$ and
        $s = {s}$."""
    yield Part(
        "Find the Newton step $(d_x, d_s)$.",
        [dx, ds],
        f"""Put the guess plus the step into both equations, and drop $d_x d_s$. That leaves
        $d_x - d_s = {dx - ds}$ and ${tex({"d_x": s, "d_s": x})} = {mu - x * s}$.""",
        {"The two linear equations.": 2, "Their solution.": 1},
    )
    yield Part(
        f"""After the full step, what is the product less ${mu}$? Explain this number by what the
        method dropped.""",
        dx * ds,
        f"""The new point is ${tex([x + dx, s + ds])}$. The step makes all the other terms of the
        product add up to ${mu}$, so the excess is the dropped term $d_x d_s$.""",
        {"The value.": 1, "It is $d_x d_s$.": 1},
    )
    alpha = Fraction(1, rng.randint(2, 4))
    yield Part(
        rf"""Take only the step size $\alpha = {tex(alpha)}$. What is the residual of the linear
        equation then, that is, its right side less its left?""",
        (1 - alpha) * (dx - ds),
        rf"""The residual was ${dx - ds}$, and the full step removes it. The equation is linear, so
        the step $\alpha$ leaves the share $1 - \alpha$.""",
        {r"The factor $1 - \alpha$, or a direct computation.": 2},
    )


@question("A step of the barrier method", minutes=9, exercise="0.5")
def barrier_step(rng: Random) -> Iterator[str | Part]:
    (above, below), y = rng.sample((1, 2, 3, 4), 2), rng.randint(-3, 3)
    mu, b = rng.randint(1, 4), rng.randint(2, 12)
    slope = Fraction(mu, above) - Fraction(mu, below) - b
    curvature = Fraction(mu, above**2) + Fraction(mu, below**2)
    d, high, low = -slope / curvature, y + above, y - below
    if not (
        above < d < 8 * above and d.denominator <= 13 and slope.denominator <= 2 and high * low
    ):
        return
    alpha = next(Fraction(1, 2**k) for k in (1, 2, 3) if d < above * 2**k)
    slacks = tex({"": high, "y": -1}), tex({"y": 1, "": -low})
    barrier = tex({"y": -b, rf"\log({slacks[0]})": -mu, rf"\log({slacks[1]})": -mu})
    yield rf"""
        To maximize ${b}y$ with ${low} \le y \le {high}$, we minimize the barrier function for the
        weight $\mu = {mu}$: $$ f(y) = {barrier}. $$ We are at $y = {y}$."""
    yield Part(
        "Compute $f'(y)$ and $f''(y)$.",
        [slope, curvature],
        rf"""The slacks are $s_1 = {above}$ and $s_2 = {below}$. Then
        $f' = -{b} + \mu/s_1 - \mu/s_2$ and $f'' = \mu/s_1^2 + \mu/s_2^2$.""",
        {"The first derivative, with its signs.": 2, "The second.": 1},
    )
    yield Part(
        "Find the Newton direction $d$.",
        d,
        "It solves $f''(y)\\,d = -f'(y)$.",
        {"The equation, and the value.": 2},
    )
    yield Part(
        r"""Find the first of $\alpha = 1, \frac12, \frac14, \dots$ at which $f(y + \alpha d)$ is
        defined.""",
        alpha,
        rf"Both slacks must stay positive, which needs $\alpha < {tex(above / d)}$.",
        {"The bound from the slack that falls.": 1, "The step size.": 1},
    )
    yield Part(
        r"Where does the minimizer of $f$ go as $\mu$ falls to 0? Why is it never quite there?",
        high,
        f"""The barrier pushes less and less, so the minimizer tends to the solution ${high}$. But
        for every positive weight, $f$ is infinite there.""",
        {"The limit.": 1, "The barrier is infinite on the boundary.": 1},
        label="the limit",
    )
