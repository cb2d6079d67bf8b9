"""Pictures of session 5."""

import math
from collections import Counter
from functools import cache
from itertools import combinations, product
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from sdco.applications.networks import load_case, read_network, three_bus
from sdco.applications.relaxation import RANK_THRESHOLD
from sdco.applications.testcases import Data
from sdco.core.arrays import Array
from sdco.core.elimination import inverse, later_neighbours, minimum_degree
from sdco.course import session5 as worked
from sdco.course.checking.registry import Answer
from sdco.course.drawing.registry import Variant, scene
from sdco.methods.solve import solve
from sdco.research.solve_opf import solve_opf
from sdco.views import runs
from sdco.views.networks import layout, plot_network
from sdco.views.stage import Choice, Failure, Slider, State, Update
from sdco.views.style import (
    DUAL,
    GREEN,
    GREY,
    INK,
    PRIMAL,
    PURPLE,
    SKY,
    count_along_x,
    cursor,
    legend_above,
    moving,
)

POLYNOMIALS = {
    "two wells, degree 4": np.array([0.25, 0, -2, 0, 1]),
    "three wells, degree 6": np.poly([-2, -2, 0, 0, 2, 2]) / 3 - [0, 0, 0, 0, 0, 0, 2],
    "cubic": np.array([0.5, 0, -2.5, 0]),
}
EDGE = 3.0  # an end of the interval that is pushed this far is at infinity


def _true_minimum(p: Array, a: float, b: float) -> float:
    """The least value of p from a to b, which it takes at an end or where its slope is zero."""
    candidates = np.append(np.roots(np.polyder(p)).real.clip(a, b), [a, b])
    return float(np.polyval(p, candidates[np.isfinite(candidates)]).min())


@scene(
    Choice("shape", "polynomial", tuple(POLYNOMIALS)),
    Slider("tilt", "added slope", -2.0, 2.0, 0.1, 0.0, solves=True, stops=(-1, -0.1, 0.1, 1)),
    Slider(
        "interval",
        "interval (±3 is infinite)",
        -EDGE,
        EDGE,
        0.1,
        (-EDGE, EDGE),
        solves=True,
        stops=((-EDGE, 2), (-2.7, 2), (-2, EDGE), (-1, 1)),
    ),
    runs=("5.4", "5.5"),
    variants=[
        Variant(
            "interval",
            "A cubic on a bounded interval, least at one end.",
            {"shape": "cubic", "interval": (-2.7, 2.0)},
        )
    ],
)
def polynomial(figure: Figure, interval_problem: Answer, atoms: Answer) -> Update:
    """The bound that a sum of squares proves, and the minimizers read from the moments. The rank
    of the moment matrix counts the tied minimizers."""
    left, right = figure.subplots(1, 2, width_ratios=(3, 2))
    grid = np.linspace(-EDGE, EDGE, 300)
    whole = moving(left, color=GREY, linewidth=1.2, label="_$p$ everywhere")
    inside = moving(left, color=INK, label="$p$ on the interval")
    bound = moving(left, "--", color=PRIMAL, label="bound", in_view=True)
    found = moving(left, "o", color=DUAL, markersize=10, label="minimizers", in_view=True)
    left.set(xlabel="$x$", ylabel="$p(x)$", xlim=(-EDGE, EDGE), ylim=(-10, 8))
    legend_above(left)
    spectrum = moving(right, "^", color=DUAL, markersize=11, label="moment matrix")
    right.axhline(1e-6, color=INK, linestyle=":", label="threshold")
    right.set(yscale="log", xlim=(0.5, 4.5), ylim=(1e-14, 10), ylabel="share of the largest")
    count_along_x(right, "eigenvalue")
    legend_above(right)

    def update(shape: str, tilt: float, interval: tuple[float, float]) -> str:
        p, (low, high) = np.polyadd(POLYNOMIALS[shape], [tilt, 0]), interval
        a, b = (
            (low if low > -EDGE + 0.01 else -math.inf),
            (high if high < EDGE - 0.01 else math.inf),
        )
        whole.set_data(grid, np.polyval(p, grid))
        inside.set_data(part := np.linspace(low, high, 200), np.polyval(p, part))
        for line in (bound, found, spectrum):
            line.set_data([], [])
        if high - low < 0.05:
            return "The interval is a single point: open it."
        if a == -math.inf and len(p) % 2 == 0:
            return "p is unbounded below on this interval, so no sum of squares proves a bound."
        padded = np.append(0.0, p) if math.isfinite(a - b) and len(p) % 2 else p
        problem: Data = interval_problem(padded, a, b)
        result = solve(*problem, tol=1e-10)
        if np.abs(result.errors).max() > 1e-6:
            return f"The solve failed. {result.message}"
        value, points = -result.primal_objective, np.asarray(atoms(-result.y))
        bound.set_data(interval, [value, value])
        found.set_data(points, np.polyval(p, points))
        order = np.arange((len(padded) + 1) // 2)
        values = np.linalg.eigvalsh(-result.y[order[:, None] + order])[::-1]
        spectrum.set_data(order + 1, (values / values[0]).clip(2e-14))
        where = ", ".join(f"{round(x, 3):zg}" for x in points) or "none"
        minimum = _true_minimum(p, a, b)
        agree = np.allclose([value, *np.polyval(p, points)], minimum, rtol=1e-3, atol=1e-3)
        if agree and points.size and np.allclose(points, points.clip(a, b), atol=1e-3):
            return f"The minimum is {round(value, 4):zg}, at x = {where}."
        return (
            f"The model gives the value {round(value, 4):zg}, and its moments the points {where}. "
            f"That is not the solution: the minimum on this interval is {round(minimum, 4):zg}."
        )

    return update


@scene(size=(8.5, 4.8))
def sum_of_squares(figure: Figure) -> None:
    """The certificate of question 5.1: p less its minimum is a sum of three squares, each of which
    vanishes at the minimizer."""
    p = np.array([1.0, -7, 7, 35, -56, -28, 48])
    result = solve(*worked.sos_problem(p))
    values, vectors = np.linalg.eigh(result.K.blocks(result.x)[0])
    grid = np.linspace(-2.2, 4.3, 400)
    squares = values[1:, None] * (np.vander(grid, 4, increasing=True) @ vectors[:, 1:]).T ** 2
    ax = figure.subplots()
    labels = ["square 1", "square 2", "square 3"]
    ax.stackplot(grid, squares[::-1], colors=[SKY, GREEN, PURPLE], alpha=0.6, labels=labels)
    ax.plot(grid, np.polyval(p, grid) + result.primal_objective, color=INK, label=r"$p - \min p$")
    ax.set(xlabel="$x$", ylabel="height above the minimum", xlim=grid[[0, -1]], ylim=(0, 160))
    legend_above(ax, 4)


@scene(size=(6.6, 5.4))
def elliptope(figure: Figure) -> None:
    """The rank relaxation of three variables that are each +1 or -1. The four matrices of rank
    one are the corners of a convex body that bulges beyond their hull."""
    ax: Any = figure.add_subplot(projection="3d", proj_type="ortho", computed_zorder=False)
    first, second = np.meshgrid(np.linspace(0, np.pi, 25), np.linspace(0, 2 * np.pi, 49))
    surface = np.cos(first), np.cos(second), np.cos(first - second)
    ax.plot_surface(*surface, color=PRIMAL, alpha=0.2, edgecolor=PRIMAL, linewidth=0.25)
    corners = np.array([(u, v, u * v) for u, v in product((-1, 1), repeat=2)])
    faces = list(combinations(range(4), 3))
    ax.plot_trisurf(*corners.T, triangles=faces, color=INK, alpha=0.12, shade=False)
    ax.plot(*corners[[0, 1, 2, 3, 0, 2, 1, 3]].T, "o-", color=INK, linewidth=1.2, markersize=10)
    ax.set(xlabel="$X_{12}$", ylabel="$X_{13}$", zlabel="$X_{23}$")
    ax.set(xticks=[-1, 0, 1], yticks=[-1, 0, 1], zticks=[-1, 0, 1])
    ax.set(xlim=(-1, 1), ylim=(-1, 1), zlim=(-1, 1))
    ax.view_init(12, -48)  # nearly along an edge, so that two bulges show in profile
    ax.set_box_aspect((1, 1, 1), zoom=1.06)


def _ring(n: int) -> Array:
    return np.roll(np.eye(n), 1, axis=0) + np.roll(np.eye(n), -1, axis=0)


def _random_signs(n: int) -> Array:
    half = np.triu(np.random.default_rng(0).normal(size=(n, n)), 1)
    return half + half.T


GRAPHS = {"ring of 7": _ring(7), "ring of 8": _ring(8), "random weights on 12": _random_signs(12)}


@scene(
    Choice("graph", "graph", tuple(GRAPHS)),
    Slider("iteration", "iteration", 0, 12, 1, 12, stops=range(13)),
    Slider(
        "threshold",
        "rank threshold",
        -12,
        -1,
        0.25,
        RANK_THRESHOLD,
        log=True,
        stops=(-12, -10, -8, -3, -1),
    ),
    runs=("5.7",),
)
def rank(figure: Figure, rank_relaxation: Answer) -> Update:
    """Eigenvalues of x and s while a relaxation is solved, and on the right at its end. Every
    iterate has full rank; in each pair one eigenvalue settles and the other falls like μ."""
    left, right = figure.subplots(1, 2)
    marks = [
        moving(right, form, color=colour, markersize=9, label=label, in_view=True)
        for form, colour, label in (("s", PRIMAL, "$x$"), ("^", DUAL, "$s$"))
    ]
    level = right.axhline(1, color=INK, linestyle=":", animated=True, label="rank threshold")
    right.set(yscale="log", ylim=(1e-13, 1e3), ylabel="eigenvalues of one iterate")
    count_along_x(right, "pair")
    legend_above(right)
    shown: dict[str, tuple] = {}
    optima: dict[str, tuple[float, float]] = {}

    def draw(graph: str) -> None:
        n = len(GRAPHS[graph])
        signs = [(np.diag(row), 1.0) for row in np.eye(n)]
        problem: Data = rank_relaxation(GRAPHS[graph], signs, [])
        result = solve(*problem, tol=1e-10, keep_iterates=True)
        if np.abs(result.errors).max() > 1e-6:
            raise Failure(f"the relaxation was not solved. {result.message}")
        every = np.array(list(product((-1, 1), repeat=n)))
        optima[graph] = result.dual_objective, ((every @ GRAPHS[graph]) * every).sum(axis=1).min()
        shown.clear()
        left.clear()
        runs.plot_rank(result, left, threshold=None).set_ylim(right.get_ylim())
        right.set_xlim(0.5, n + 0.5)
        shown[graph] = *runs.spectra(result)[1:], cursor(left), moving(left, ":", color=INK)

    def update(graph: str, iteration: int, threshold: float) -> State:
        if graph not in shown:
            draw(graph)
        x, s, now, line = shown[graph]
        k = min(iteration, len(x) - 1)
        now.set_xdata([k, k])
        line.set_data(range(len(x)), threshold * x[:, 0])
        level.set_ydata([threshold * x[k, 0]] * 2)
        for mark, values in zip(marks, (x[k], s[k])):
            mark.set_data(range(1, len(values) + 1), values)
        count = np.sum(x[k] > threshold * x[k, 0])
        bound, best = optima[graph]
        caption = (
            f"At iteration {k}, {count} of the {x.shape[1]} eigenvalues of x pass the threshold. "
            f"The relaxation's bound is {bound:.3f}, and the best choice of signs gives {best:.3f}."
        )
        return State(caption, ends={"iteration": len(x) - 1})

    return update


@scene(size=(8, 5.6))
def network(figure: Figure) -> None:
    """The IEEE 14-bus network at its globally optimal operating point, found from a relaxation of
    rank one."""
    plot_network(read_network(load_case("case14")), solve_opf("case14"), figure.subplots())


@scene(
    Slider(
        "limit",
        "limit of line 3-2 (MVA)",
        48.0,
        60.0,
        0.25,
        60.0,
        solves=True,
        stops=(48, 50, 52, 53, 53.25, 53.5, 53.75, 54, 56, 58),
    ),
    runs=("5.9",),
)
def line_limit(figure: Figure, recover_voltages: Answer) -> Update:
    """The 3-bus network as one line limit tightens. Below 53.6 MVA a second eigenvalue appears,
    and the relaxation stops being exact."""
    solved = cache(lambda limit: solve_opf(three_bus(limit)))

    def second_share(limit: float) -> float:
        first, second, _ = np.asarray(solved(limit).eigenvalues)
        return max(second / first, 1e-12)

    limits = np.sort([*range(48, 61), 52.5, 53.25, 53.5, 53.75, 54.5])
    left, right = figure.subplots(1, 2)
    left.plot(limits, [solved(limit).lower_bound for limit in limits], color=DUAL)
    right.semilogy(limits, [second_share(limit) for limit in limits], color=PRIMAL)
    right.axhline(RANK_THRESHOLD, color=INK, linestyle=":", label="rank threshold")
    legend_above(right)
    left.set(xlabel="line limit (MVA)", ylabel=r"lower bound (\$/h)")
    right.set(xlabel="line limit (MVA)", ylabel=r"$\lambda_2 / \lambda_1$ of $W$", ylim=(5e-13, 1))
    marks = [cursor(ax, "o") for ax in (left, right)]

    def update(limit: float) -> str:
        outcome = solved(limit)
        marks[0].set_data([limit], [outcome.lower_bound])
        marks[1].set_data([limit], [second_share(limit)])
        count, v = recover_voltages(outcome.result.K.blocks(outcome.result.x)[0])
        if count != outcome.rank:
            return f"At {limit:g} MVA, W has rank {outcome.rank}, but {count} was counted."
        sizes = ", ".join(f"{size:.3f}" for size in np.abs(v))
        meaning = f"exact, with |v| = {sizes}" if count == 1 else "only a bound"
        return f"At {limit:g} MVA, W has rank {count}: {outcome.lower_bound:.1f} $/h is {meaning}."

    return update


@scene(
    Choice("case", "network", ("case14", "case30", "case118", "case300")),
    Slider("share", "buses eliminated (%)", 0, 100, 1.0, 60, stops=range(0, 101, 10)),
    telling={"case": "case30", "share": 75},
)
def cliques(figure: Figure) -> Update:
    """Eliminating a bus joins its remaining neighbours into a clique. The cliques of a power
    network stay small, and only their entries of W are needed."""
    left, right = figure.subplots(1, 2, width_ratios=(3, 2))
    lines, fill = (moving(left, color=colour, linewidth=1.3) for colour in (GREY, GREEN))
    gone = moving(left, "o", color=GREY, markerfacecolor="white")
    buses, clique = moving(left, "o", color=INK), moving(left, "o-", color=PURPLE, linewidth=3)
    left.set(xlim=(-0.04, 1.04), ylim=(-0.04, 1.04))
    left.set_axis_off()
    entries = [
        moving(right, "s", color=colour, markeredgewidth=0) for colour in (GREY, GREEN, PURPLE)
    ]
    right.set(xlim=(0, 1), ylim=(1, 0), xticks=[], yticks=[], aspect="equal")
    right.set(xlabel="column of $W$, in the order of elimination", ylabel="row")
    right.spines[:].set_visible(True)
    for colour, label in ((GREY, "lines"), (GREEN, "fill"), (PURPLE, "newest clique")):
        left.plot([], [], "s", color=colour, markersize=11, label=label)
    left.plot([], [], "o", color=GREY, markerfacecolor="white", markersize=9, label="eliminated")
    legend_above(left, 4)

    @cache
    def eliminated(case: str) -> tuple[Array, Array, list[list[int]]]:
        grid = read_network(load_case(case))
        place, ends = layout(grid), grid.ends.reshape(2, -1)
        order = minimum_degree(len(place), *ends)
        groups = [[k, *later] for k, (_, later) in enumerate(later_neighbours(order, *ends))]
        given = np.eye(len(place), dtype=bool)
        given[tuple(inverse(order)[ends])] = True
        return ((place - place.min(axis=0)) / np.ptp(place, axis=0))[order], given | given.T, groups

    def update(case: str, share: float) -> State:
        place, given, groups = eliminated(case)
        n, one_bus = len(place), 100 / len(place)
        done = round(share / one_bus)
        needed, newest = given.copy(), np.zeros_like(given)
        for group in groups[:done]:
            needed[np.ix_(group, group)] = True
        members = groups[done - 1] if done else []
        newest[np.ix_(members, members)] = True
        for edges, dots, marked in zip(
            (lines, fill, clique), entries, (given, needed ^ given, newest)
        ):
            i, j = np.nonzero(marked)
            ends = place[i[i <= j]], place[j[i <= j]], np.nan * place[i[i <= j]]
            edges.set_data(*np.stack(ends, axis=1).reshape(-1, 2).T)
            dots.set(data=((j + 0.5) / n, (i + 0.5) / n), markersize=max(190 / n, 1.8))
        for dots, where in ((gone, place[:done]), (buses, place[done:])):
            dots.set(data=where.T, markersize=42 / math.sqrt(n) + 1)
        clique.set_markersize(42 / math.sqrt(n) + 3)
        caption = "Before any bus is eliminated,"
        if done:
            largest = max(map(len, groups[:done]))
            caption = f"After {done} of {n} buses the largest clique has {largest}, and"
        caption += f" {needed.sum():,} of the {n * n:,} entries of W are needed."
        sizes = Counter(map(len, groups[:done]))
        numbers = {"buses": n, "eliminated": done, "entries of W needed": needed.sum()}
        numbers |= {f"cliques of size {size}": sizes[size] for size in sorted(sizes)}
        return State(caption, steps={"share": one_bus}, numbers=numbers)

    return update
