"""Pictures of project 4."""

from dataclasses import replace
from functools import cache
from itertools import combinations
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from sdco.applications.families import nearest_correlation, nonlinear_example
from sdco.core.arrays import Array
from sdco.course.checking.registry import Answer
from sdco.course.drawing.registry import scene
from sdco.course.project4 import clearing_house, currency_quarters
from sdco.research.callbacks import Functions, Linearization
from sdco.research.nonlinear.paper import Parameters, Search, Step
from sdco.views.stage import Choice, Slider, State, Update
from sdco.views.style import (
    AMBER,
    GREEN,
    GREY,
    INK,
    PURPLE,
    count_along_x,
    counted,
    cursor,
    legend_above,
    moving,
)

SHOWN, MOST_PASSES = 24, 50
CORRELATIONS = np.array([[1, 0.9, 0.7], [0.9, 1, -0.2], [0.7, -0.2, 1]])
PROBLEMS = {
    "nearest correlation matrix": lambda: nearest_correlation(CORRELATIONS, 0.1),
    **{f"example {k}": lambda k=k: nonlinear_example(k) for k in (1, 2, 3)},
}


@scene(
    Slider(
        "alpha", "penalty α", 0.0, 3.0, 0.05, 0.5, stops=(0, 0.25, 0.75, 0.95, 1, 1.05, 1.5, 2, 3)
    ),
    runs=("P4.1",),
    size=(8.5, 4.6),
    telling={"alpha": 2.0},
)
def exact_penalty(figure: Figure, penalty: Answer) -> Update:
    """Minimizing (X - 2)² with X² ≤ 1. The penalty has a kink at the constraint, which holds the
    minimizer exactly, since α = 2 exceeds the multiplier 1."""
    ax, X = figure.subplots(), np.linspace(0, 2.5, 251)
    ax.axvspan(1, 2.5, color=GREY, alpha=0.15, linewidth=0, label="infeasible")
    ax.plot(X, (X - 2) ** 2, ":", color=INK, label="$f$")
    curve = moving(ax, color=PURPLE, label=r"$p_\alpha$")
    lowest = moving(ax, "o", color=AMBER, markersize=11, label="its minimizer", in_view=True)
    ax.set(xlabel="$X$", ylabel="value", xlim=(0, 2.5), ylim=(-0.2, 4.2))
    legend_above(ax, 4)

    def update(alpha: float) -> str:
        values = np.array([penalty((x - 2) ** 2, np.array([x**2 - 1]), alpha) for x in X])
        curve.set_data(X, values)
        lowest.set_data([X[values.argmin()]], [values.min()])
        return f"The penalty function is least at X = {X[values.argmin()]:.2f}."

    return update


@scene(
    Choice("problem", "problem", tuple(PROBLEMS)),
    Slider("iteration", "iteration", 0, SHOWN - 1, 1, 0, stops=range(SHOWN)),
    runs=("P4.3", "P4.4"),
    size=(12, 4.6),
)
def trust(figure: Figure, best_step: Answer, next_weight: Answer) -> Update:
    """Successive linearization on a nearest correlation matrix. The ratio of the true gain to the
    predicted one accepts or rejects each step, and steers the weight c. Every step is feasible, so
    the penalty α stays. Ratios below -1 are drawn at -1."""
    axes = left, right = figure.subplots(1, 2)
    kinds = {"accepted": ("o", GREEN), "rejected": ("X", AMBER), "infeasible": ("^", PURPLE)}
    shown: dict[str, list[Any]] = {}

    def step(at: Linearization, c: float, alpha: float) -> tuple:
        return best_step(at.X, at.df, at.g, at.dg, c, alpha), np.zeros(len(at.g))

    @cache
    def run(problem: str) -> tuple[list[Step], bool]:
        """The first iterations, and whether the algorithm stopped within them."""
        given = PROBLEMS[problem]()
        start, functions = given.pop("X0"), Functions(**given)
        search = Search(functions, functions.at(start), Parameters(), 1e-4, step, next_weight)
        has_stopped = any(search.advance() for _ in range(SHOWN))
        # The last step is nearly zero, so its ratio is that of two rounding errors.
        steps = [replace(at, ratio=np.nan) if at.kind == "last" else at for at in search.history]
        return steps, has_stopped

    def draw(problem: str) -> None:
        history = run(problem)[0]
        ratios, weights, penalties = np.transpose([(at.ratio, at.c, at.alpha) for at in history])
        ratios = ratios.clip(-1, 2)
        shown.clear()
        for ax in axes:
            ax.clear()
        left.plot(ratios, color=GREY, linewidth=1)
        right.semilogy(weights, color=GREY, linewidth=1, label="weight $c_k$")
        right.semilogy(penalties, ".--", color=INK, linewidth=1.3, label=r"penalty $\alpha_k$")
        for kind, (form, colour) in kinds.items():
            if chosen := [k for k, at in enumerate(history) if at.kind == kind]:
                left.plot(chosen, ratios[chosen], form, color=colour, markersize=9, label=kind)
                right.plot(chosen, weights[chosen], form, color=colour, markersize=9)
        left.axhline(0.1, color=INK, linestyle=":", linewidth=1.3, label="thresholds")
        left.axhline(0.75, color=INK, linestyle=":", linewidth=1.3)
        left.set(ylabel="ratio $r_k$", ylim=(-1.15, 2.15))
        right.set_ylabel("weight and penalty")
        for ax in axes:
            ax.set_xlim(-0.5, len(history) - 0.5)
            count_along_x(ax)
            legend_above(ax, 4)
        shown[problem] = [cursor(ax, color=INK, linewidth=1) for ax in axes]

    def update(problem: str, iteration: int) -> State:
        if problem not in shown:
            draw(problem)
        history, has_stopped = run(problem)
        k = min(iteration, last := len(history) - 1)
        for line in shown[problem]:
            line.set_xdata([k, k])
        at = history[k]
        ratio = "" if np.isnan(at.ratio) else f", r = {at.ratio:.2f}"
        ratio += " (off the scale)" if at.ratio < -1 or at.ratio > 2 else ""
        caption = (
            f"Iteration {k} ({at.kind}): f = {at.value:.5g}, violation {at.violation:.1e}, "
            f"c = {at.c:.3g}, α = {at.alpha:g}, step {at.size:.1e}{ratio}."
        )
        if k == last and not has_stopped:
            caption += f" The algorithm goes on; only its first {SHOWN} iterations are shown."
        return State(caption, ends={"iteration": last})

    return update


@scene(
    Slider("quarter", "starting quarter", 0, 28, 1, 0, solves=True),
    runs=("P4.3", "P4.6", "P4.7"),
    size=(12, 4.6),
    telling={"quarter": 4},
)
def worst_cases(figure: Figure, best_step: Answer, driver: Answer, stress_model: Answer) -> Update:
    """The correlations of four currencies that cost a clearing house most, from the start that one
    quarter of the 1980s gives. Other starts end at other local maxima."""
    left, right = figure.subplots(1, 2, width_ratios=(2, 1))
    (exposures, margins, low, high), pairs = clearing_house().values(), np.triu_indices(4, 1)
    names, starts = zip(*currency_quarters().items())
    places, clients = np.arange(6), np.arange(1, 4)
    left.vlines(
        places, low[pairs], high[pairs], GREY, lw=20, alpha=0.3, label="range of all quarters"
    )
    looks: list[dict[str, Any]] = [
        {"form": "o", "color": INK, "markersize": 8, "label": "start", "zorder": 3},
        {"form": "D", "color": PURPLE, "markersize": 11, "label": "end"},
    ]
    marks = [[moving(ax, in_view=True, **look) for ax in (left, right)] for look in looks]
    left.set_xticks(places, map("\n".join, combinations(("mark", "pound", "yen", "franc"), 2)))
    left.set(xlabel="pair", ylabel="correlation", xlim=(-0.5, 5.5), ylim=(-0.1, 1.05))
    right.set(xlabel="client", xticks=clients, xlim=(0.5, 3.5), ylim=(-0.3, 7.5))
    right.set_ylabel("expected loss (thousand dollars)")
    legend_above(left)

    def problem(X: Array, chosen: Any = slice(None)) -> tuple:
        return stress_model(X, exposures[chosen], margins[chosen], low, high)

    @cache
    def run(quarter: int) -> list:
        return driver(problem, starts[quarter], best_step, MOST_PASSES)

    def update(quarter: int) -> str:
        totals, end = [], run(quarter)[-1][0]
        for X, (correlations, losses) in zip((starts[quarter], end), marks):
            each = [-problem(X, [k])[0] for k in range(3)]
            correlations.set_data(places, X[pairs])
            losses.set_data(clients, each)
            totals.append(sum(each))
        passes = counted(len(run(quarter)), "pass")
        passes += ", which is the limit" if len(run(quarter)) == MOST_PASSES else ""
        return (
            f"From {names[quarter]}, the expected loss goes from {totals[0]:z.2f} to "
            f"{totals[1]:z.2f} in {passes}. The least eigenvalue of X ends at "
            f"{np.linalg.eigvalsh(end)[0]:z.3f}."
        )

    return update
