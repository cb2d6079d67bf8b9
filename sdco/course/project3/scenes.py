"""Pictures of project 3."""

from collections.abc import Sequence
from contextlib import suppress
from functools import lru_cache
from itertools import pairwise
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from sdco.applications.families import complex_norm, max_cut, random_sdp
from sdco.applications.testcases import Data
from sdco.core.arrays import Array
from sdco.course import project3 as worked
from sdco.course.checking.registry import Answer
from sdco.course.drawing.registry import scene
from sdco.methods.solve import solve
from sdco.views.stage import Choice, Slider, Update
from sdco.views.style import (
    GREEN,
    GREY,
    INK,
    PRIMAL,
    PURPLE,
    count_along_x,
    counted,
    legend_above,
    moving,
)

STEPS = 8
FAMILIES = {
    "random, n = 10, m = 30": lambda rng: random_sdp(rng, 10, 30),
    "max-cut, n = 20": lambda rng: max_cut(rng, 20),
}
WITH_NORM = FAMILIES | {"norm, p = 6": lambda rng: complex_norm(rng, 6)}
# Some cuts and norms converge without damping in either model, and would not show what it does.
DAMPED_SEEDS = dict(zip(WITH_NORM, (1, 4, 4)))


def _last_errors(triangular: Sequence[float], full: Sequence[float]) -> str:
    """Where both runs end. Their least E would hide that a run comes close and then diverges."""
    first, second = (
        f"{errors[-1]:.0e} after {counted(len(errors) - 1, 'step')}"
        for errors in (triangular, full)
    )
    return f"With the triangular factor E is {first}, and with the full one {second}."


@scene(size=(10, 4.6))
def valley_of_factors(figure: Figure) -> None:
    """The misfit of one row of a factor, for X = [1]. The full model has a whole circle of
    solutions, and the triangular model, on the dashed line, has two isolated ones."""
    left, right = figure.subplots(1, 2)
    u, v = np.meshgrid(t := np.linspace(-1.5, 1.5, 200), t)
    left.contour(
        u, v, (u**2 + v**2 - 1) ** 2, [0.03, 0.2, 0.5, 0.9, 2, 4], colors=GREY, linewidths=1
    )
    left.plot(np.cos(np.pi * t), np.sin(np.pi * t), color=PURPLE, label="full")
    left.axhline(0, color=INK, linestyle="--", linewidth=1.3)
    left.plot([-1, 1], [0, 0], "o", color=GREEN, markersize=11, label="triangular")
    left.set(xlabel="$R_{11}$", ylabel="$R_{12}$", aspect="equal")
    right.plot(t, 0 * t, color=PURPLE, label="along the circle")
    right.plot(t / 3, ((1 + t / 3) ** 2 - 1) ** 2, color=GREEN, label="along the line")
    right.set(xlabel="distance from the solution (1, 0)", ylabel=r"$(R R^T - 1)^2$")
    for ax in (left, right):
        legend_above(ax)


@scene(
    Choice("family", "problem", tuple(FAMILIES)),
    Slider(
        "start",
        "accuracy of the start",
        -8,
        -0.5,
        0.5,
        1e-4,
        log=True,
        solves=True,
        stops=(-8, -2, -1, -0.5),
    ),
    runs=("P3.2", "P3.3", "P3.4"),
)
def two_models(figure: Figure, factor: Answer, newton_system: Answer, sqp_step: Answer) -> Update:
    """Without damping, Newton's method on the triangular factor doubles its digits at each step. On
    the full factor its matrix becomes singular as the iterates approach the solution."""
    left, right = figure.subplots(1, 2)
    looks = (GREEN, "o-", "triangular"), (PURPLE, "s--", "full")
    lines = [[moving(ax, f, color=c, label=name) for ax in (left, right)] for c, f, name in looks]
    level = left.axhline(1, color=PRIMAL, linestyle=":", animated=True, label="interior point")
    left.set(yscale="log", ylim=(1e-17, 1e3), ylabel="error $E$")
    right.set(yscale="log", ylim=(1, 1e20), ylabel="condition number")
    for ax in (left, right):
        ax.set_xlim(-0.3, STEPS + 0.3)
        count_along_x(ax, "SQP step")
        legend_above(ax)

    @lru_cache(maxsize=64)
    def run(family: str, start: float) -> tuple[list[list[tuple[float, float]]], float]:
        problem, runs = FAMILIES[family](np.random.default_rng(1)), []
        rough = solve(*problem, tol=start)
        first, triangle = factor(rough.K.blocks(rough.x)[0], worked.rank_bound(len(rough.y)))
        for mask in (triangle, triangle | True):
            R, y, seen = first, rough.y, list[tuple[float, Any]]()
            with suppress(np.linalg.LinAlgError):
                while len(seen) <= STEPS and np.abs(R).max() < 1e30:
                    matrix = newton_system(problem, R, mask, y)[0]
                    seen.append((worked.certificate(problem, R, y)[0], np.linalg.cond(matrix)))
                    R, y = sqp_step(problem, R, mask, y)
            runs.append(seen)
        return runs, float(np.abs(solve(*problem, tol=1e-15).errors).max())

    def update(family: str, start: float) -> str:
        runs, floor = run(family, start)
        level.set_ydata([floor, floor])
        for pair, seen in zip(lines, runs):
            for line, values in zip(pair, np.transpose(seen)):
                line.set_data(range(len(seen)), values.clip(2e-17, 5e19))
        ends = _last_errors(*([E for E, _ in seen] for seen in runs))
        return f"{ends} The interior-point method alone gets to {floor:.0e}."

    return update


@scene(
    Choice("family", "problem", tuple(WITH_NORM)),
    Slider("damping", "damping", -12, 3, 1, 1e-12, log=True, solves=True, stops=(-8, -4, -2, 0, 2)),
    runs=("P3.2", "P3.6"),
    telling={"damping": 1e-2},
)
def damped_models(figure: Figure, factor: Answer, damped_sqp_step: Answer) -> Update:
    """With the same small damping, the full factor converges as fast as the triangular one."""
    left, right = figure.subplots(1, 2)
    looks: list[dict[str, Any]] = [
        {"form": "o-", "color": GREEN, "label": "triangular"},
        {"form": "s--", "color": PURPLE, "label": "full", "markersize": 11, "fillstyle": "none"},
    ]
    lines = [[moving(ax, **look) for ax in (left, right)] for look in looks]
    for ax, label in ((left, "error $E$"), (right, r"length $\|\Delta R\|$ of the step")):
        ax.set(yscale="log", ylim=(1e-17, 1e3), xlim=(-0.3, STEPS + 0.3), ylabel=label)
        count_along_x(ax, "SQP step")
        legend_above(ax)

    @lru_cache
    def start(family: str) -> tuple[Data, Array, Array, Array]:
        problem = WITH_NORM[family](np.random.default_rng(DAMPED_SEEDS[family]))
        rough = solve(*problem, tol=1e-2)
        R, mask = factor(rough.K.blocks(rough.x)[0], worked.rank_bound(len(rough.y)))
        return problem, R, mask, rough.y

    def update(family: str, damping: float) -> str:
        (problem, first, triangle, y), runs = start(family), []
        for (error, length), mask in zip(lines, (triangle, triangle | True)):
            points = [(first, y)]
            with suppress(np.linalg.LinAlgError):
                while len(points) <= STEPS and np.abs(points[-1][0]).max() < 1e30:
                    R, multipliers = points[-1]
                    points.append(damped_sqp_step(problem, R, mask, multipliers, damping))
            errors = [worked.certificate(problem, *point)[0] for point in points]
            steps = [np.linalg.norm(new[0] - old[0]) for old, new in pairwise(points)]
            error.set_data(range(len(points)), np.clip(errors, 2e-17, None))
            length.set_data(range(1, len(points)), np.clip(steps, 2e-17, None))
            runs.append(errors)
        return _last_errors(*runs)

    return update
