"""The slice of test case 1a, whose dual has two variables and so can be drawn whole."""

from functools import cache

import numpy as np
from matplotlib.axes import Axes

from sdco.applications.testcases import Triple, example
from sdco.core.arrays import Array
from sdco.course.session1 import advance, nt_direction
from sdco.views.style import DUAL, INK, PALE

SLICE = example("slice")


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
