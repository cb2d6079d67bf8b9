"""Test case 1b, where x2 and y fix a feasible point: the primal-dual feasible set is a strip."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from sdco.applications.testcases import Triple, example
from sdco.core.arrays import Array
from sdco.core.cone import Cone
from sdco.views.plane.drawing import plot_plane
from sdco.views.style import GREY, ON_PALE

STRIP = example("1b")
LOWEST_Y = -1.5
# The strip as a problem in (x2, y): minimize the gap 1 - x2 - y, with the slacks x1, x2, s1 and s2.
# Its barrier function is the merit function of 1b, and so its central path is that of 1b.
AS_PLANE = [[2, -1, 0, 0], [0, 0, 1, 2]], [1, 1], [1, 0, 1, 1], Cone(l=4)


def strip_point(x2: float, y: float) -> Triple:
    return np.array([1 - 2 * x2, x2]), np.array([y]), np.array([1 - y, 1 - 2 * y])


def on_strip(points: Iterable[Triple]) -> Array:
    """The two rows x2 and y."""
    return np.array([(x[1], y[0]) for x, y, _ in points]).reshape(-1, 2).T


def strip_band(ratio: float) -> Array:
    """The corners of the set where x1 s1 and x2 s2 are within this ratio of each other."""
    y = np.linspace(LOWEST_Y, 0.5, 200)
    sides = [(1 - y) / (2 * (1 - y) + r * (1 - 2 * y)) for r in (ratio, 1 / ratio)]
    return np.column_stack([np.append(sides[0], sides[1][::-1]), np.append(y, y[::-1])])


def strip_neighbourhood(theta: float) -> Array:
    """V(θ). With two products in the ratio r, δ is (√r - 1/√r) / √8."""
    return strip_band((2**0.5 * theta + (2 * theta**2 + 1) ** 0.5) ** 2)


def draw_strip(ax: Axes, levels: Iterable[float] = (0.7, 1.5, 3), **options: Any) -> None:
    """With level lines of δ. The options are those of `plot_plane`."""
    plot_plane(AS_PLANE, ax=ax, levels=False, limits=((-0.02, 0.54), (LOWEST_Y, 0.62)), **options)
    ax.patches[0].set(edgecolor=GREY, linewidth=1)  # it bounds x too, so not in the colour of s
    for level in levels:
        curve = strip_neighbourhood(level)
        ax.plot(*curve.T, color=GREY, linewidth=1)
        x2, y = curve[int(12 + 17 * level)]
        ax.text(x2, y, rf"$\delta$ = {level:g}", rotation=90, ha="center", va="center",
                color="#555555", fontsize=11, bbox=ON_PALE)  # fmt: skip
    ax.set(xlabel="primal $x_2$", ylabel="dual $y$")
