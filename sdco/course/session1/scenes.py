"""Pictures of session 1."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from sdco.core.arrays import Array
from sdco.core.cone import Cone
from sdco.course.checking.registry import Answer
from sdco.course.drawing.registry import scene
from sdco.course.session1 import min_eigenvalue
from sdco.course.session1.slice_map import SLICE, draw_slice
from sdco.views.plane.feasible_set import FeasibleSet
from sdco.views.stage import Failure, Slider, State, Update
from sdco.views.style import (
    AMBER,
    DUAL,
    GREEN,
    GREY,
    INK,
    PALE,
    PRIMAL,
    PURPLE,
    legend_above,
    moving,
)


@scene(size=(9.5, 5.4))
def cones(figure: Figure) -> None:
    """The two kinds of cone: the orthant has corners, and the semidefinite cone is round."""
    places = figure.add_gridspec(1, 2, width_ratios=(4, 7))
    flat = figure.add_subplot(places[0])
    flat.fill([0, 2.4, 2.4, 0], [0, 0, 2.4, 2.4], color=PRIMAL, alpha=0.25, linewidth=0)
    flat.plot([0, 0, 2.4], [2.4, 0, 0], color=PRIMAL)
    flat.plot([0, 1], [0, 1], "o--", color=INK, markevery=[1])
    flat.annotate("$e$", (1, 1), (8, 0), textcoords="offset points")
    flat.set(xlabel="$x_1$", ylabel="$x_2$", xlim=(-0.4, 2.4), ylim=(-0.4, 2.4), aspect="equal")
    flat.set_anchor("N")
    flat.set_title(r"$\mathbb{R}^2_+$:  $x_1 \geq 0$, $x_2 \geq 0$")

    round_: Any = figure.add_subplot(places[1], projection="3d")
    size, turn = np.meshgrid(np.linspace(0, 1, 9), np.linspace(0, 2 * np.pi, 49))
    surface = size * (1 + np.cos(turn)), size * (1 - np.cos(turn)), size * np.sin(turn)
    round_.plot_surface(*surface, color=PRIMAL, alpha=0.25, edgecolor=PRIMAL, linewidth=0.3)
    round_.plot([0, 1], [0, 1], [0, 0], "o--", color=INK, markevery=[1])
    round_.text(1.1, 1.1, 0, "$e$")
    round_.set(xlabel="$x_{11}$", ylabel="$x_{22}$", zlabel="$x_{12}$")
    round_.xaxis.labelpad = round_.yaxis.labelpad = 10
    round_.set(xticks=[0, 1, 2], yticks=[0, 1, 2], zticks=[-1, 0, 1])
    round_.set(xlim=(0, 2), ylim=(0, 2), zlim=(-1, 1))
    round_.view_init(22, -20)
    round_.set_box_aspect((1, 1, 1), zoom=0.93)
    round_.set_title(r"$\mathcal{S}^2_+$:  $x_{11} x_{22} \geq x_{12}^2$, $x_{11} + x_{22} \geq 0$")


@scene(size=(7, 5.2))
def central_path(figure: Figure) -> None:
    """The dual feasible set of a 3 × 3 problem, level lines of its objective, and the central
    path, which reaches the solution as μ falls to zero."""
    draw_slice(ax=figure.subplots(), mus=(1.8, 1, 0.5))


@scene(
    Slider(
        "mu",
        "target μ",
        0.0,
        1.5,
        0.05,
        0.2,
        stops=(0, 0.05, 0.15, 0.3, 0.45, 0.5, 0.65, 0.7, 1, 1.5),
    ),
    Slider("angle", "bearing of y (degrees)", -180, 180, 5, -90, stops=range(-135, 181, 45)),
    Slider("reach", "towards the boundary", 0.0, 0.98, 0.02, 0.9, stops=(0, 0.5)),
    runs=("1.7", "1.9"),
)
def directions(figure: Figure, nt_direction: Answer, hkm_direction: Answer) -> Update:
    """The NT and HKM steps from a dual point near the boundary. The plane of y shows only whether
    s stays in the cone, and x may leave it first. Grey is inside in every panel."""
    axes = figure.subplot_mosaic("yx;ys")
    plane = axes["y"]
    draw_slice(ax=plane, levels=False)
    feasible = FeasibleSet(SLICE.A, SLICE.c, SLICE.K)
    path = feasible.central_path(SLICE.b)
    assert path is not None
    plane.text(-1.4, 0.3, r"inside: $s \succeq 0$")
    kinds = (("NT", nt_direction, GREEN, "-"), ("HKM", hkm_direction, PURPLE, "--"))
    steps = [moving(plane, "o" + f, color=c, label=name, markevery=[1]) for name, _, c, f in kinds]
    target = moving(plane, "D", color=AMBER, label=r"$y(\mu)$", markersize=9, zorder=1.9)
    here = moving(plane, "o", color=DUAL, markersize=10, label="$y$", in_view=True)
    legend_above(plane, 5)
    margins = [{u: moving(axes[u], form, color=c) for u in "xs"} for _, _, c, form in kinds]
    for u, colour in (("x", PRIMAL), ("s", DUAL)):
        axes[u].axhspan(0, 1.5, color=PALE, linewidth=0)
        axes[u].axhline(0, color=colour, linewidth=2)
        axes[u].axvline(1, color=GREY, linestyle=":", linewidth=1.3)
        axes[u].text(0.02, -0.5, "outside the cone")
        axes[u].set(xlim=(0, 1.2), ylim=(-0.7, 1.5), ylabel=rf"min$_K({u} + \alpha d_{u})$")
    axes["s"].set_xlabel(r"step size $\alpha$")
    alphas = np.linspace(0, 1.2, 40)

    def update(mu: float, angle: float, reach: float) -> State:
        ray = np.array([np.cos(np.radians(angle)), np.sin(np.radians(angle))])
        y = reach * ray / max(feasible.rates(0 * ray, ray).max(), 1 / 1.4)  # within the picture
        x, y, s = z = SLICE.start[0], y, feasible.slack(y)
        here.set_data(y[:, None])
        target.set_data(feasible.center(SLICE.b, max(mu, 1e-4), path)[:, None])
        ds_, words = [direction(SLICE.problem, z, mu) for _, direction, _, _ in kinds], []
        for (name, *_), (dx, dy, ds), step, margin in zip(kinds, ds_, steps, margins):
            step.set_data(np.column_stack([y, y + dy]))
            outside = []
            for letter, u, du in (("x", x, dx), ("s", s, ds)):
                along = np.reshape(u + np.outer(alphas, du), (-1, 3, 3))
                margin[letter].set_data(alphas, np.linalg.eigvalsh(along)[:, 0])
                outside += [letter] * (min_eigenvalue(SLICE.K, u + du) <= 0)
            fate = f"takes {' and '.join(outside)} out of" if outside else "stays in"
            words.append(f"The full {name} step {fate} the cone.")
        apart = np.linalg.norm(np.concatenate(ds_[0]) - np.concatenate(ds_[1]))
        caption = f"The two directions differ by {apart:.3f}. {' '.join(words)}"
        return State(caption, idle=["angle"] if reach == 0 else [])

    return update


@scene(
    Slider("progress", "share of the scaling", 0.0, 1.0, 0.02, 0.0, stops=(0.2, 0.4, 0.6, 0.8, 1)),
    Slider("angle", "angle between x and s", 0, 90, 1, 40, stops=range(0, 91, 10)),
    runs=("1.4",),
    size=(10, 4.8),
    telling={"progress": 1.0},
)
def scaling(figure: Figure, nt_weight: Answer) -> Update:
    """Two 2 × 2 matrices as ellipses. The NT scaling stretches x and s in opposite ways until, at
    t = 1, both are the same matrix v."""
    circle = np.array([np.cos(t := np.linspace(0, 2 * np.pi, 120)), np.sin(t)])
    before, after = figure.subplots(1, 2)
    lines = [
        moving(ax, form, color=colour, label=label, in_view=True)
        for ax, form, colour, label in (
            (before, "-", PRIMAL, "$x$"),
            (before, "--", DUAL, "$s$"),
            (before, ":", GREEN, "$w$"),
            (after, "-", PRIMAL, r"$w^{-t/2}\, x\, w^{-t/2}$"),
            (after, "--", DUAL, r"$w^{t/2}\, s\, w^{t/2}$"),
        )
    ]
    for ax in (before, after):
        ax.set(xlim=(-2.3, 2.3), ylim=(-2.3, 2.3), aspect="equal", xlabel="$u_1$", ylabel="$u_2$")
        legend_above(ax)

    def power(matrix: Array, exponent: float) -> Array:
        values, vectors = np.linalg.eigh(matrix)
        return (vectors * values**exponent) @ vectors.T

    def update(progress: float, angle: float) -> str:
        cos, sin = np.cos(np.radians(angle)), np.sin(np.radians(angle))
        turn = np.array([[cos, -sin], [sin, cos]])
        x, s = np.diag([4.0, 0.25]), turn @ np.diag([4.0, 0.25]) @ turn.T
        w = np.reshape(nt_weight(Cone([2]), x.ravel(), s.ravel()), (2, 2))
        if not (np.allclose(w, w.T) and np.linalg.eigvalsh(w)[0] > 0):
            raise Failure("w is not symmetric and positive definite, so it has no ellipse")
        down, up = power(w, -progress / 2), power(w, progress / 2)
        for line, matrix in zip(lines, (x, s, w, down @ x @ down, up @ s @ up)):
            line.set_data(power(matrix, 0.5) @ circle)
        low, high = np.sort(np.linalg.eigvals(down @ x @ s @ up).real)
        apart = np.linalg.norm(down @ x @ down - up @ s @ up)
        return (
            f"At t = {progress:.2f} the scaled x and s differ by {apart:.2f}, and their product "
            f"has the eigenvalues {low:.2f} and {high:.2f}."
        )

    return update
