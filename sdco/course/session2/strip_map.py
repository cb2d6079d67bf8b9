"""Test case 1b, where x2 and y fix a feasible point: the primal-dual feasible set is a strip."""

from collections.abc import Iterable

import numpy as np
from matplotlib.axes import Axes

from sdco.applications.testcases import Triple, example
from sdco.core.arrays import Array
from sdco.views.style import GREY, INK, ON_PALE, PALE

STRIP = example("1b")
LOWEST_Y = -1.5


def strip_point(x2: float, y: float) -> Triple:
    return np.array([1 - 2 * x2, x2]), np.array([y]), np.array([1 - y, 1 - 2 * y])


def on_strip(points: Iterable[Triple]) -> Array:
    """The two rows x2 and y."""
    return np.array([(x[1], y[0]) for x, y, _ in points]).reshape(-1, 2).T


def strip_products() -> tuple[Array, Array, Array, Array]:
    """A grid of x2 and y, and on it x1 s1 and x2 s2."""
    x2, y = np.meshgrid(np.linspace(1e-4, 0.4999, 240), np.linspace(LOWEST_Y, 0.4999, 240))
    return x2, y, (1 - 2 * x2) * (1 - y), x2 * (1 - 2 * y)


def strip_band(ratio: float) -> Array:
    """The corners of the set where x1 s1 and x2 s2 are within this ratio of each other."""
    y = np.linspace(LOWEST_Y, 0.5, 200)
    sides = [(1 - y) / (2 * (1 - y) + r * (1 - 2 * y)) for r in (ratio, 1 / ratio)]
    return np.column_stack([np.append(sides[0], sides[1][::-1]), np.append(y, y[::-1])])


def strip_neighbourhood(theta: float) -> Array:
    """V(θ). With two products in the ratio r, δ is (√r - 1/√r) / √8."""
    return strip_band((2**0.5 * theta + (2 * theta**2 + 1) ** 0.5) ** 2)


def draw_strip(ax: Axes, levels: Iterable[float] = (0.7, 1.5, 3)) -> None:
    ax.fill([0, 0.5, 0.5, 0], [LOWEST_Y, LOWEST_Y, 0.5, 0.5], facecolor=PALE, edgecolor=GREY)
    for level in levels:
        curve = strip_neighbourhood(level)
        ax.plot(*curve.T, color=GREY, linewidth=1)
        x2, y = curve[int(12 + 17 * level)]
        ax.text(x2, y, rf"$\delta$ = {level:g}", rotation=90, ha="center", va="center",
                color="#555555", fontsize=11, bbox=ON_PALE)  # fmt: skip
    ax.plot(*strip_band(1.0)[:200].T, color=INK, label="central path")
    ax.plot(0.5, 0.5, "*", color=INK, markersize=16)
    ax.set(xlabel="primal $x_2$", ylabel="dual $y$", xlim=(-0.02, 0.54), ylim=(LOWEST_Y, 0.62))
