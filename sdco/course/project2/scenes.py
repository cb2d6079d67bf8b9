"""Pictures of project 2."""

from functools import lru_cache
from itertools import product

import numpy as np
from matplotlib.figure import Figure

from sdco.applications.attitude import WIDENED, Manoeuvre
from sdco.course.checking.registry import Answer
from sdco.course.drawing.registry import scene
from sdco.course.project2 import globe
from sdco.course.random_problems import symmetric_matrix
from sdco.course.session4 import solution
from sdco.course.session5 import rank_relaxation
from sdco.research.irm.paper import EPSILON
from sdco.research.irm.solve_uzawa import solve_uzawa
from sdco.research.solve_qcqo import solve_qcqo
from sdco.views.stage import Choice, Slider, Update
from sdco.views.style import (
    DUAL,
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

SIGNS, MOST_STEPS = 9, 16


@scene(
    Choice("instance", "random problem", (1, 2, 3, 4)),
    Slider("growth", "growth w", 1.3, 20.0, 0.1, 2.0, solves=True, stops=(1.3, 5, 20)),
    runs=("P2.2", "P2.3"),
)
def rank_penalty(figure: Figure, trailing_space: Answer, irm_problem: Answer) -> Update:
    """IRM on nine signs. As the weight grows, r falls to zero and the objective climbs from the
    bound to a feasible value, which need not be the best."""
    left, right = figure.subplots(1, 2)
    every, units = np.array(list(product((-1, 1), repeat=SIGNS))), np.eye(SIGNS)

    @lru_cache(maxsize=64)
    def run(instance: int, growth: float) -> tuple[list[float], list[float], float, bool]:
        Q = symmetric_matrix(np.random.default_rng(instance + 20), SIGNS)
        problem = rank_relaxation(Q, [(np.diag(unit), 1.0) for unit in units], [])
        X = solution(problem)[0].reshape(SIGNS, SIGNS)
        rs, values = [np.linalg.eigvalsh(X)[-2]], [np.sum(Q * X)]
        while rs[-1] > EPSILON and len(rs) <= MOST_STEPS and growth ** len(rs) < 1e6:
            x = solution(irm_problem(problem, trailing_space(X), growth ** len(rs)))[0]
            X = x[: SIGNS**2].reshape(SIGNS, SIGNS)
            rs.append(x[-1])
            values.append(np.sum(Q * X))
        is_rank_one = np.linalg.eigvalsh(X)[-2] <= 2 * EPSILON  # a wrong model's r proves nothing
        return rs, values, ((every @ Q) * every).sum(axis=1).min(), is_rank_one

    def update(instance: int, growth: float) -> str:
        rs, values, best, is_rank_one = run(instance, growth)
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
        end = f"{'Rank one' if is_rank_one else 'Stopped without rank one'} at step {len(rs) - 1}"
        return f"{end}, with the value {values[-1]:.2f}; the true minimum is {best:.2f}."

    return update


@scene(
    Slider(
        "share",
        "step, as a share of 2ξ/L²",
        0.05,
        2.5,
        0.05,
        0.5,
        stops=(0.05, 0.2, 0.6, 0.7, 0.8, 1, 1.25, 1.5, 1.6, 1.65, 2, 2.5),
    ),
    runs=("P2.5",),
    telling={"share": 0.2},
)
def uzawa_steps(figure: Figure, uzawa: Answer) -> Update:
    """With a fifth of the longest safe step 2ξ/L², Uzawa's iterates approach the feasible set from
    outside, at a linear rate."""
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
            count = counted(near[0], "iteration")
            return f"The distance to the solution is below 1e-9 after {count}."
        count = counted(len(xs) - 1, "iteration")
        return f"After {count} the distance to the solution is {distances[-1]:.0e}."

    return update


@scene(size=globe.SIZE)
def attitude(figure: Figure) -> None:
    """The turn that IRM finds on 24 intervals, with the paper's first forbidden zone widened to
    55°. The shortest rotation would take the telescope through it. A third forbidden zone lies
    behind the globe."""
    grid = Manoeuvre(24)
    data = grid.quadratic_problem([zone.matrix for zone in WIDENED])
    found = solve_qcqo(**data, recover="irm", penalty="trace")
    globe.draw(figure, grid, np.asarray(found.x), WIDENED)
