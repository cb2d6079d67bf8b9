"""Pictures of session 3."""

from fractions import Fraction
from functools import lru_cache

import numpy as np
from matplotlib.figure import Figure

from sdco.core.cone import Cone
from sdco.course.checking.registry import Answer
from sdco.course.drawing.registry import Variant, scene
from sdco.course.random_problems import random_problem
from sdco.course.session1 import advance, nt_direction
from sdco.course.session2 import duality_measure, proximity
from sdco.course.session2.strip_map import (
    STRIP,
    draw_strip,
    on_strip,
    strip_neighbourhood,
    strip_point,
)
from sdco.course.session3 import twenty_four_tests
from sdco.views.stage import Failure, Slider, State, Update
from sdco.views.style import AMBER, GREEN, GREY, INK, PURPLE, count_along_x, legend_above, moving


@scene(size=(11.5, 7))
def exam(figure: Figure) -> None:
    """The correlations of 24 tests that 145 children took (Holzinger and Swineford, 1939). What two
    tests have in common cannot be chance, and that bounds the share of chance in the total."""
    names, C = twenty_four_tests()
    ax, n = figure.subplots(), len(names)
    image = ax.imshow(C, cmap="cividis", vmax=1, aspect="auto", extent=(0.5, n + 0.5, n + 0.5, 0.5))
    ax.set_yticks(range(1, n + 1), [f"{name}  {k}" for k, name in enumerate(names, 1)], size=15)
    ax.set(xticks=[1, *range(4, n + 1, 4)], xlabel="test", ylabel="test")
    figure.colorbar(image, label="correlation")


@scene(size=(11, 4.6))
def merit_landscape(figure: Figure) -> None:
    """Level lines of the merit function of test case 1b for two values of μ. The boundary is an
    infinite wall, and the bottom of the bowl is the central point z(μ)."""
    for ax, mu in zip(figure.subplots(1, 2), (0.45, 0.12)):
        draw_strip(ax, levels=(), barrier=mu)
        ax.collections[-1].set_label("merit")
        legend_above(ax)


@scene(
    Slider(
        "delta",
        "δ at the start",
        -0.5,
        1.5,
        0.05,
        10.0,
        log=True,
        stops=[k / 10 for k in range(-5, 16)],
    ),
    Slider("omega", "ω", -4, -0.35, 0.05, 1e-4, log=True, stops=(-2, -1, -0.35)),
    runs=("3.2", "3.5"),
    size=(8.5, 4.8),
    telling={"omega": 0.05},
)
def line_search(figure: Figure, merit: Answer, search: Answer) -> Update:
    """The merit function along the centering direction, the line that a step has to get under,
    and the trials of the line search. A large ω, 0.05, sets that line apart from zero."""
    ax = figure.subplots()
    ax.axhline(0, color=GREY, linewidth=1)
    wall = ax.fill([1], [0], color=GREY, alpha=0.2, linewidth=0, animated=True)[0]
    wall.set_label("outside the cone")
    curve = moving(ax, color=INK, label="merit")
    test = moving(ax, "--", color=PURPLE, label="test (3.6)")
    refused = moving(ax, "X", color=AMBER, markersize=11, label="refused")
    accepted = moving(ax, "o", color=GREEN, markersize=11, label="accepted", in_view=True)
    ax.set(xscale="log", xlabel=r"step size $\alpha$", ylabel=r"change in $\varphi_\mu / \mu$")
    ax.set_xticks(4.0 ** np.arange(-5, 1), ["1/1024", "1/256", "1/64", "1/16", "1/4", "1"])
    ax.set_xticks([], minor=True)
    ax.set(xlim=(2**-9, 2), ylim=(-7, 3))
    shortest = 2.0 ** np.arange(-12, -9)  # in sight only if the accepted step is one of them
    legend_above(ax, 5)

    @lru_cache(maxsize=64)
    def ray(delta: float) -> tuple:
        problem, z = random_problem(np.random.default_rng(5), Cone([4]), 4, delta)
        K, d = problem[3], nt_direction(problem, z, 1.0)
        pencils = (
            np.linalg.solve(u.reshape(4, 4), du.reshape(4, 4)) for u, du in zip(z[::2], d[::2])
        )
        edge = min(-1 / min(np.linalg.eigvals(pencil).real.min(), -1e-9) for pencil in pencils)
        top = min(edge, 2.0)
        gaps = np.append(np.geomspace(0.6, 0.02, 23), [1e-2, 3e-3, 1e-3, 1e-6])  # dense in the bend
        alphas = np.concatenate([shortest, np.geomspace(2**-9, 0.35 * top, 23), top * (1 - gaps)])
        start = merit(K, z, 1.0)
        return K, z, d, edge, alphas, [merit(K, advance(z, d, a), 1.0) - start for a in alphas]

    def update(delta: float, omega: float) -> str:
        K, z, d, edge, alphas, values = ray(delta)
        alpha, everywhere = search(K, z, d, omega), np.append(shortest, np.geomspace(2**-9, 2, 60))
        if not 0 < alpha < np.inf:
            raise Failure(f"the line search returns α = {alpha:g}, which is no step")
        halvings = -np.log2(alpha)
        trials = np.append(0.5 ** np.arange(halvings), alpha)
        heights = np.where(trials < edge, np.interp(trials, alphas, values), np.inf).clip(max=2.5)
        wall.set_xy([(edge, -7), (edge + 2, -7), (edge + 2, 3), (edge, 3)])
        curve.set_data(alphas, values)
        test.set_data(everywhere, -4 * omega * everywhere * delta**2)
        refused.set_data(trials[:-1], heights[:-1])
        accepted.set_data(trials[-1:], heights[-1:])
        step = Fraction(float(alpha)) if halvings in range(13) else f"{alpha:.3g}"
        accepts = f"The boundary is at α = {edge:.3g}. The search accepts α = {step}"
        if alpha >= edge:
            return f"{accepts}, which leaves the cone."
        after = proximity(K, advance(z, d, alpha))
        return f"{accepts}, and δ goes from {delta:.3g} to {after:.3g}."

    return update


@scene(
    Slider("x2", "start: x₂", 0.002, 0.498, 0.002, 0.02, stops=(0.002, 0.1, 0.25, 0.498)),
    Slider("y", "start: y", -1.4, 0.49, 0.01, -0.5, stops=(-1.4, 0, 0.25, 0.49)),
    Slider("steps", "steps played", 0, 6, 1, 6, stops=range(7)),
    runs=("3.6",),
    variants=[
        Variant(
            "centering_steps", "Algorithm 3.1.3, one step at a time.", frames=("steps", range(5))
        )
    ],
)
def centering(figure: Figure, center: Answer) -> Update:
    """Algorithm 3.1.3 on test case 1b. The iterates keep their μ, and near the path each step
    doubles the number of zeros in δ, as (3.5) promises."""
    left, right = figure.subplots(1, 2)
    draw_strip(left)
    left.fill(*strip_neighbourhood(1 / 3).T, color=GREEN, alpha=0.2, linewidth=0)
    level = moving(left, ":", color=INK, linewidth=1.3, label=r"$\mu$ constant")
    path = moving(left, "o-", color=PURPLE, label="iterates", in_view=True)
    legend_above(left)
    right.axhspan(1e-16, 1 / 3, color=GREEN, alpha=0.12, linewidth=0, label=r"$\mathcal{V}(1/3)$")
    curve = moving(right, "o-", color=PURPLE, label=r"$\delta$", in_view=True)
    promise = moving(right, "_", color=INK, markersize=18, markeredgewidth=2, label="bound (3.5)")
    right.set(yscale="log", ylabel=r"$\delta(z)$", xlim=(-0.3, 6.3), ylim=(1e-15, 100))
    count_along_x(right, "step")
    legend_above(right)

    @lru_cache(maxsize=8)
    def run(x2: float, y: float) -> list:
        return list(center(STRIP.problem, strip_point(x2, y), 1e-7))

    def update(x2: float, y: float, steps: int) -> State:
        points = run(x2, y)[: steps + 1]
        deltas = np.array([proximity(STRIP.K, z) for z in points])
        gap = 2 * duality_measure(STRIP.K, points[0])  # it is 1 - x2 - y on the feasible set
        level.set_data([0, 0.5], [1 - gap, 0.5 - gap])
        path.set_data(on_strip(points))
        curve.set_data(range(len(points)), deltas.clip(2e-15))
        bounds = deltas[:-1] ** 2 / np.sqrt(2 * (1 - deltas[:-1] ** 2))
        promise.set_data(range(1, len(points)), bounds)
        last = len(run(x2, y)) - 1
        numbers = [f"{delta:.2g}" for delta in deltas]
        if len(numbers) > 8:
            numbers[4:-3] = ["…"]
        caption = f"δ goes {' → '.join(numbers)}."
        if len(points) == 1:
            caption = f"δ is {numbers[0]} at the start{'' if last else ', and no step follows'}."
        return State(caption, ends={"steps": last})

    return update
