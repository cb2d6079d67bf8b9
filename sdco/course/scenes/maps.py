"""The two small problems whose feasible sets can be drawn whole.

The slice of test case 1a has two dual variables. In test case 1b, x2 and y fix a feasible point,
so the whole primal-dual feasible set is a strip of the plane.
"""

from collections.abc import Iterable
from functools import cache

import numpy as np
from matplotlib.axes import Axes

from sdco.applications.testcases import Triple, example
from sdco.core.arrays import Array
from sdco.course.session1 import advance, nt_direction
from sdco.views.style import DUAL, GREY, INK, PALE

SLICE, STRIP = example("slice"), example("1b")
LOWEST_Y = -1.5


def slice_point(y: Array) -> Triple:
    """The point with x = I and this y."""
    return SLICE.start[0], y, SLICE.c - SLICE.A.T @ y


def slice_boundary(angles: Array) -> Array:
    """Where the ray from y = 0 at each angle leaves the feasible set, or the picture."""
    rays = np.column_stack([np.cos(angles), np.sin(angles)])
    largest = np.linalg.eigvalsh((rays @ SLICE.A).reshape(-1, 3, 3))[:, -1]
    return rays / np.maximum(largest, 0.1)[:, None]


@cache
def slice_path() -> tuple[Array, Array]:
    """Values of μ, falling, and y(μ): found by Newton's method in short steps from μ = 1."""
    found = {}
    for mus in (np.logspace(0, 0.7, 8), np.logspace(0, -4, 41)):
        z = SLICE.start
        for mu in mus:
            for _ in range(2):
                z = advance(z, nt_direction(SLICE.problem, z, mu))
            found[mu] = z[1]
    mus = np.array(sorted(found, reverse=True))
    return mus, np.array([found[mu] for mu in mus])


def slice_center(mu: float) -> Array:
    """y(μ)."""
    mus, path = slice_path()
    return np.array([np.interp(-np.log(mu), -np.log(mus), part) for part in path.T])


def draw_slice(ax: Axes) -> None:
    boundary = slice_boundary(np.linspace(0, 2 * np.pi, 720))
    ax.fill(*boundary.T, facecolor=PALE, edgecolor=DUAL, linewidth=2)
    path = slice_path()[1]
    ax.plot(*path.T, color=INK, label="central path")
    ax.plot(*path[-1], "*", color=INK, markersize=16)
    ax.set(xlabel="$y_1$", ylabel="$y_2$", xlim=(-1.5, 1.35), ylim=(-1.3, 1.0), aspect="equal")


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
        spot = curve[int(25 + 22 * level)]
        ax.annotate(rf"$\delta$ = {level:g}", tuple(spot), (3, 0), textcoords="offset points",
                    color="#555555", fontsize=11)  # fmt: skip
    ax.plot(*strip_band(1.0)[:200].T, color=INK, label="central path")
    ax.plot(0.5, 0.5, "*", color=INK, markersize=16)
    ax.set(xlabel="primal $x_2$", ylabel="dual $y$", xlim=(-0.02, 0.54), ylim=(LOWEST_Y, 0.62))
