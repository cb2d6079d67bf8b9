"""The panels of the playground: the plane, and beside it the history of the run."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.ticker import NullLocator

from sdco.core.arrays import Array
from sdco.core.result import Status
from sdco.course.drawing.playground.algorithms import (
    MEASURED,
    MOST_ITERATIONS,
    Run,
)
from sdco.course.drawing.playground.setting import RING, Setting, unit
from sdco.methods.central_path import THETA
from sdco.views.plane import drawing
from sdco.views.plane.feasible_set import FeasibleSet, Path
from sdco.views.runs import column
from sdco.views.style import (
    DUAL,
    GREEN,
    GREY,
    INK,
    PRIMAL,
    PURPLE,
    count_along_x,
    cursor,
    legend_above,
    moving,
)

MOST_EIGENVALUES = 12  # of x and of s
LARGEST_DELTA = 300  # a larger one is drawn here


class Plane:
    """The left panel."""

    def __init__(self, ax: Axes, setting: Setting) -> None:
        self.setting, self.ax = setting, ax
        self._drawn: FeasibleSet | None = None
        drawing.frame(ax, setting.window)
        ax.set_box_aspect(1)
        ax.set_aspect("auto")
        drawing.draw_set(ax, np.zeros((1, 2)))
        ring = 0.5 + RING * np.array([unit(angle) for angle in range(0, 361, 3)])
        ax.plot(*ring.T, color=GREY, linewidth=0.7, alpha=0.6, transform=ax.transAxes)
        faint: dict[str, Any] = drawing.LEVEL | {"label": "_level lines", "alpha": 0.7}
        self.levels = LineCollection([], animated=True, **faint)
        ax.add_collection(self.levels, autolim=False)
        self.path = moving(ax, **drawing.PATH)
        self.iterates = moving(ax, "o-", color=PURPLE, linewidth=1.9, label="iterates", zorder=2.5)
        hollow: dict[str, Any] = {"markerfacecolor": "white", "markeredgewidth": 2.5, "zorder": 2.7}
        self.start = moving(ax, "o", color=PURPLE, markersize=12, label="start", **hollow)
        self.solution = moving(ax, "*", label="_solution", **drawing.SOLUTION)
        self.stuck = moving(ax, "X", color=INK, markersize=13, zorder=2.8, label="_stuck here")
        self.arrow = moving(ax, color=INK, linewidth=2.6, transform=ax.transAxes, zorder=2.7)
        self.name = ax.text(0, 0, "$b$", ha="center", va="center", size=16, animated=True,
                            transform=ax.transAxes)  # fmt: skip
        legend_above(ax)

    def show_problem(
        self, feasible: FeasibleSet, angle: float, path: Path | None, y: Array
    ) -> None:
        window = self.setting.window
        if feasible is not self._drawn:
            shape, self._drawn = drawing.shape_of(feasible, (0, 1)), feasible
            outline: Any = self.ax.patches[0]
            outline.set_xy(shape.outline(window) if shape else np.full((1, 2), np.nan))
        through = path.points[-1] if path else window.mean(axis=1)
        self.levels.set_segments(list(drawing.level_lines(self.setting.b(angle), through, window)))
        self.path.set_data(path.points.T if path else ([], []))
        self._mark(self.solution, path.points[-1] if path else None)
        self.start.set_data(y[:, None])
        out, side = unit(angle), unit(angle + 90)
        tip = 0.5 + (RING + 0.018) * out
        barbs = [tip - 0.032 * out + sign * 0.018 * side for sign in (1, -1)]
        self.arrow.set_data(np.transpose([tip - 0.11 * out, tip, barbs[0], tip, barbs[1]]))
        self.name.set_position(tuple(tip - 0.075 * out + 0.048 * side))

    def show_run(self, found: Run | None, k: int) -> None:
        points: list[Any] = [record.y for record in found.result.history[: k + 1]] if found else []
        is_stuck = found and k == found.result.iterations and found.result.status != Status.OPTIMAL
        outside = found.outside.y if found and found.outside and is_stuck else None
        self.iterates.set_data(np.reshape(points + [outside] * (outside is not None), (-1, 2)).T)
        self._mark(self.stuck, outside)

    def _mark(self, marker: Any, y: Array | None) -> None:
        is_seen = y is not None and self.ax.viewLim.contains(*y)
        marker.set_data(np.reshape([y] if is_seen else [], (-1, 2)).T)


class History:
    """The three panels on the right. Their scales stay, so that only the curves are drawn again."""

    def __init__(self, delta: Axes, steps: Axes, spectra: Axes, sizes: tuple[float, float]) -> None:
        self.axes = delta, steps, spectra
        delta.axhspan(0, THETA, color=GREEN, alpha=0.18, lw=0, label=r"$\mathcal{V}(1/3)$")
        delta.set_yscale("symlog", linthresh=1, linscale=1.5)
        delta.set(ylabel=r"proximity $\delta$", ylim=(-0.1, 1.4 * LARGEST_DELTA))
        delta.set_yticks([0, 1, 10, 100], ["0", "1", "10", "100"])
        self.delta = moving(delta, "o-", color=INK, markersize=5, label=r"$\delta(z)$")
        steps.set(ylim=(-0.08, 1.1), yticks=[0, 0.5, 1])
        self.steps = [
            moving(steps, form, color=colour, markersize=5, label=label)
            for form, colour, label in (("s-", PRIMAL, "primal"), ("^--", DUAL, "dual"))
        ]
        spectra.set(yscale="log", ylabel="eigenvalues", ylim=(1e-11 * min(sizes), 1e3 * max(sizes)))
        self.spectra = [
            [
                moving(spectra, form, color=colour, linewidth=1.4, label=f"_${name}$")
                for _ in range(MOST_EIGENVALUES)
            ]
            for name, form, colour in (("x", "-", PRIMAL), ("s", "--", DUAL))
        ]
        for lines, name in zip(self.spectra, "xs"):
            lines[0].set_label(f"${name}$")
        self.cursors = [cursor(ax, linewidth=1.5, zorder=1) for ax in self.axes]
        for ax in self.axes:
            ax.yaxis.set_minor_locator(NullLocator())
            count_along_x(ax, "iteration" * (ax is spectra))
            ax.tick_params(labelbottom=ax is spectra)
            ax.legend(loc="center left", bbox_to_anchor=(1, 0.5), handlelength=1.5, borderpad=0)
        delta.figure.align_ylabels(self.axes)
        self._fit(0, is_measured=False)

    def clear(self) -> None:
        self._empty()
        self._fit(0, is_measured=False)

    def show(self, found: Run, feasible: FeasibleSet, k: int) -> None:
        """Draw the whole run with a cursor at k."""
        result = found.result
        along = np.arange(len(result.history))
        self._empty()
        curves = [(self.delta, column(result, "proximity").clip(max=LARGEST_DELTA))]
        curves += zip(self.steps, (column(result, "primal_step"), column(result, "dual_step")))
        for lines, name, order in zip(self.spectra, "xs", (-1, 1)):
            # The largest of x and the smallest of s: those of the constraints that are active.
            values = np.sort(feasible.eigenvalues(column(result, name)))[:, ::order]
            curves += zip(lines, values.T)
        for line, curve in curves:
            line.set_data(along, curve)
            line.set_visible(True)
        for line in self.cursors:
            line.set_xdata([k, k])
        self._fit(result.iterations, result.history[-1].phase == MEASURED)

    def _empty(self) -> None:
        for line in (self.delta, *self.steps, *self.spectra[0], *self.spectra[1]):
            line.set_data([], [])
            line.set_visible(False)  # an empty line takes time to draw too
        for line in self.cursors:
            line.set_xdata([0, 0])

    def _fit(self, iterations: int, is_measured: bool) -> None:
        last = next(n for n in (15, 30, MOST_ITERATIONS) if n >= iterations)
        label = "share of way\nto boundary" if is_measured else r"step size $\alpha$"
        if self.axes[1].get_ylabel() != label:
            self.axes[1].set_ylabel(label)
        for ax in self.axes:
            if ax.get_xlim()[1] != 1.02 * last:
                ax.set_xlim(-0.02 * last, 1.02 * last)
