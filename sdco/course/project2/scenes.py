"""Pictures of project 2."""

from functools import lru_cache
from itertools import product
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from scipy.spatial.transform import Rotation, Slerp

from sdco.applications.attitude import (
    ANTENNA,
    DURATION,
    MAX_TORQUE,
    TELESCOPE,
    ZONES,
    Manoeuvre,
    Zone,
)
from sdco.core.arrays import Array
from sdco.course.checking.registry import Answer
from sdco.course.drawing.registry import scene
from sdco.course.random_problems import symmetric_matrix
from sdco.course.session4 import solution
from sdco.course.session5 import rank_relaxation
from sdco.research.irm import EPSILON
from sdco.research.solve_qcqo import solve_qcqo
from sdco.research.solve_uzawa import solve_uzawa
from sdco.views.stage import Choice, Slider, Update
from sdco.views.style import (
    AMBER,
    DUAL,
    GREEN,
    GREY,
    INK,
    PRIMAL,
    PURPLE,
    count_along_x,
    legend_above,
    moving,
)

SIGNS, MOST_STEPS = 9, 16


@scene(
    Choice("instance", "random problem", (1, 2, 3, 4)),
    Slider("growth", "growth w", 1.3, 20.0, 0.1, 2.0, solves=True),
    runs=("P2.2", "P2.3"),
)
def rank_penalty(figure: Figure, trailing_space: Answer, irm_problem: Answer) -> Update:
    """IRM on nine signs. As the weight grows, r falls to zero and the objective climbs from the
    bound to a feasible value, which need not be the best."""
    left, right = figure.subplots(1, 2)
    every, units = np.array(list(product((-1, 1), repeat=SIGNS))), np.eye(SIGNS)

    @lru_cache(maxsize=64)
    def run(instance: int, growth: float) -> tuple[list[float], list[float], float]:
        Q = symmetric_matrix(np.random.default_rng(instance + 20), SIGNS)
        problem = rank_relaxation(Q, [(np.diag(unit), 1.0) for unit in units], [])
        X = solution(problem)[0].reshape(SIGNS, SIGNS)
        rs, values = [np.linalg.eigvalsh(X)[-2]], [np.sum(Q * X)]
        while rs[-1] > EPSILON and len(rs) <= MOST_STEPS and growth ** len(rs) < 1e6:
            x = solution(irm_problem(problem, trailing_space(X), growth ** len(rs)))[0]
            X = x[: SIGNS**2].reshape(SIGNS, SIGNS)
            rs.append(x[-1])
            values.append(np.sum(Q * X))
        return rs, values, ((every @ Q) * every).sum(axis=1).min()

    def update(instance: int, growth: float) -> str:
        rs, values, best = run(instance, growth)
        left.clear()
        left.semilogy(np.clip(rs, 1e-11, None), "o-", color=PRIMAL, label="$r_k$")
        left.axhline(EPSILON, color=INK, linestyle=":", label=r"$\varepsilon$")
        right.clear()
        right.plot(values, "o-", color=PRIMAL, label=r"$\langle Q_0, X_k \rangle$")
        right.axhline(best, color=GREEN, label="true minimum")
        right.axhline(values[0], color=DUAL, linestyle="--", label="bound")
        for ax, label in ((left, "$r_k$"), (right, "objective")):
            ax.set_ylabel(label)
            count_along_x(ax, "step $k$")
            legend_above(ax)
        end = f"Rank one at step {len(rs) - 1}" if rs[-1] <= EPSILON else "No rank one yet"
        return f"{end}, with the value {values[-1]:.2f}; the true minimum is {best:.2f}."

    return update


@scene(Slider("share", "step, as a share of 2ξ/L²", 0.05, 2.5, 0.05, 0.5), runs=("P2.5",))
def uzawa_steps(figure: Figure, uzawa: Answer) -> Update:
    """Uzawa's iterates approach the feasible set from outside. A step too far beyond 2ξ/L² makes
    them oscillate."""
    F, F0 = np.array([[[1.0, 0], [0, -0.6]], [[0, 0.8], [0.8, 0.3]]]), -np.eye(2)
    p, lipschitz = np.array([2.0, 1.6]), np.linalg.norm(F.reshape(2, -1), 2)
    exact = solve_uzawa(
        lambda x, S: x - p + np.tensordot(F, S[0]), lambda x: [F0 + np.tensordot(x, F, 1)], p, 1,
        float(lipschitz), tol=1e-12,
    ).x  # fmt: skip
    rays = np.column_stack([np.cos(t := np.linspace(0, 2 * np.pi, 200)), np.sin(t)])
    edge = rays / np.linalg.eigvalsh(np.tensordot(rays, F, 1))[:, -1:]
    left, right = figure.subplots(1, 2)
    left.fill(*edge.T, facecolor="#F1F1F1", edgecolor=GREY, label="feasible set")
    left.plot(*exact, "*", color=INK, markersize=16, label="solution")
    path = moving(left, "o-", color=PURPLE, linewidth=1.2, markersize=4, label="iterates")
    left.set(xlabel="$x_1$", ylabel="$x_2$", xlim=(-2.6, 2.4), ylim=(-2, 2), aspect="equal")
    legend_above(left)
    errors = moving(right, color=PURPLE)
    right.set(yscale="log", xlim=(0, 60), ylim=(1e-10, 30), ylabel="distance to the solution")
    count_along_x(right)

    def update(share: float) -> str:
        xs = np.array(uzawa(p, F0, F, share * 2 / lipschitz**2, 61))
        distances = np.linalg.norm(xs - exact, axis=1)
        path.set_data(xs.T)
        errors.set_data(range(len(xs)), distances.clip(2e-10))
        if (near := np.flatnonzero(distances <= 1e-9)).size:
            return f"The distance to the solution is below 1e-9 after {near[0]} iterations."
        return f"After 60 iterations the distance to the solution is {distances[-1]:.0e}."

    return update


def _rim(zone: Zone, share: float = 1.0) -> Array:
    across = np.cross(zone.axis, [0.6, 0.0, 0.8])
    edge = Rotation.from_rotvec(
        share * zone.degrees * across / np.linalg.norm(across), degrees=True
    )
    return Rotation.from_rotvec(np.outer(np.linspace(0, 2 * np.pi, 80), zone.axis)).apply(
        edge.apply(zone.axis)
    )


@scene(size=(12, 4.8))
def attitude(figure: Figure) -> None:
    """The turn that IRM finds on five intervals, seen from two sides. At each node the telescope
    is outside the three forbidden zones, and the antenna inside its own."""
    grid = Manoeuvre(5)
    q, _, torque = grid.states(np.asarray(solve_qcqo(**grid.quadratic_problem(), recover="irm").x))
    times, nodes = np.linspace(0, DURATION, len(q)), Rotation.from_quat(q)
    between = Slerp(times, nodes)(np.linspace(0, DURATION, 200))
    *globes, ax = figure.subplots(1, 3)
    for globe, boresight, colour, name in zip(
        globes, (TELESCOPE, ANTENNA), (PRIMAL, PURPLE), ("telescope", "antenna")
    ):
        _draw_globe(globe, between.apply(boresight), nodes.apply(boresight), boresight, colour)
        globe.set_title(f"the {name}")
    for k, colour in enumerate((INK, GREEN, AMBER)):
        ax.stairs(
            torque[:, k], times, baseline=None, color=colour, linewidth=2.2, label=f"$u_{k + 1}$"
        )
    ax.set(xlabel="time (s)", ylabel="torque (N m)", ylim=(-MAX_TORQUE, MAX_TORQUE))
    legend_above(ax)
    figure.legend(*_legend(globes), loc="outside lower center", ncols=5)


def _legend(globes: list[Any]) -> tuple[list[Any], list[str]]:
    found = {label: mark for ax in globes for mark, label in zip(*ax.get_legend_handles_labels())}
    return list(found.values()), list(found)


def _draw_globe(ax: Any, path: Array, nodes: Array, boresight: Array, colour: str) -> None:
    """The sphere as seen from above the middle of the path; what lies behind it is dashed."""
    towards = path.mean(axis=0) / np.linalg.norm(path.mean(axis=0))
    east = np.cross([0.0, 0, 1], towards) / np.linalg.norm(towards[:2])
    frame = np.array([east, np.cross(towards, east), towards]).T

    def draw(curve: Array, behind: bool = True, **style: Any) -> None:
        x, y, depth = (curve @ frame).T
        ax.plot(x, np.where(depth >= 0, y, np.nan), **style)
        if behind:
            far = {"color": style["color"], "label": "far side" if style["color"] == DUAL else None}
            ax.plot(x, np.where(depth < 0.05, y, np.nan), "--", linewidth=1.2, **far)

    for axis, degrees in product(np.eye(3), (30, 60, 90, 120, 150)):
        if axis[2] or degrees == 90:
            draw(_rim(Zone(axis, axis, degrees)), False, color="#DDDDDD", linewidth=0.8)
    draw(_rim(Zone(towards, towards, 89.99)), False, color=GREY, linewidth=1.2)
    for zone in (zone for zone in ZONES if np.array_equal(zone.boresight, boresight)):
        tint, label = (GREEN, "mandatory zone") if zone.inside else (DUAL, "forbidden zone")
        for share in np.linspace(0.1, 0.9, 9):
            draw(_rim(zone, share), False, color=tint, alpha=0.25, linewidth=1.5)
        draw(_rim(zone), color=tint, label=label)
    draw(path, color=colour)
    ax.plot(*(nodes @ frame).T[:2], "o", color=colour)
    ax.plot(*(nodes[0] @ frame)[:2], "*", color=INK, markersize=15, label="start")
    ax.plot(*(nodes[-1] @ frame)[:2], "s", color=INK, markersize=8, label="end")
    ax.set(aspect="equal", xlim=(-1.05, 1.05), ylim=(-1.05, 1.05))
    ax.set_axis_off()
