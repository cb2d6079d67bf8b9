"""The feasible sets of the playground, and the start that goes with a dragged y."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from sdco.applications.testcases import example
from sdco.core.algebra import Element
from sdco.core.arrays import Array
from sdco.core.cone import Cone
from sdco.core.problem import Point
from sdco.views.plane.feasible_set import POINTS_PER_DECADE, FeasibleSet, Path

NAMES = ("polygon", "spectrahedron", "unbounded set")
WINDOW = np.array([[-1.7, 1.7], [-1.7, 1.7]])
CORNERS = np.array(
    [[1.3, -0.2], [1.1, 0.6], [0.5, 1.1], [-0.7, 1.1], [-1.3, -0.1], [-0.6, -1.1], [0.6, -1.0]]
)
# The part of a path from which x may start. Further out, it would only add iterations.
STARTS = slice(2 * POINTS_PER_DECADE, 8 * POINTS_PER_DECADE)


@cache
def feasible_set(name: str) -> FeasibleSet:
    """One of the `NAMES`."""
    if name == "polygon":
        normals = (np.roll(CORNERS, -1, axis=0) - CORNERS) @ [[0, -1], [1, 0]]
        normals /= np.linalg.norm(normals, axis=1, keepdims=True)
        return FeasibleSet(normals.T, (normals * CORNERS).sum(axis=1), Cone(l=len(CORNERS)))
    if name == "spectrahedron":
        # With u = y1 + 1.25, det s = u² - y2² - 0.4 u³: a drop, with its corner at u = 0.
        root = 0.2**0.5
        along = np.array([1, 0, root, 0, 1, root, root, root, 0])
        across = np.diag([1.0, -1, 0]).ravel()
        c = 1.25 * along + np.diag([0, 0, 1]).ravel()
        return FeasibleSet(-np.array([along, across]), c, Cone([3]))
    case = example("slice")
    return FeasibleSet(case.A, case.c, case.K)


@dataclass(frozen=True)
class Start:
    z: Point
    is_feasible: bool


def start_at(y: Array, feasible: FeasibleSet, b: Array, path: Path | None) -> Start:
    """A strictly feasible point with this y if there is one, and else multiples of e for x and s.

    The feasible x is the central x(μ) = μ s(μ)⁻¹ that gives the least δ. So δ is near 0 if y is
    on the path. By (2.6), δ grows with <x, s> <x⁻¹, s⁻¹>.
    """
    K, s = feasible.K, feasible.slack(y)
    if path is None or not feasible.contains(y):
        e = Element.identity(K)
        x_size, s_size = sizes(feasible, b, y)
        return Start(Point(x_size * e, y, s_size * e), False)
    central = path.points[STARTS]
    inverses = feasible.inverse_slack(central)
    best = np.argmin((inverses @ s) * (feasible.slack(central) @ feasible.inverse_slack(y)))
    x = Element(K, path.mus[STARTS][best] * inverses[best]).symmetric()
    return Start(Point(x, y, Element(K, s)), True)


def sizes(feasible: FeasibleSet, b: Array, y: Array) -> tuple[float, float]:
    """What the equations suggest for the largest eigenvalue of x, and of s."""
    x = np.linalg.lstsq(feasible.A, b)[0]
    largest = np.abs(feasible.eigenvalues(np.array([x, feasible.slack(y)]))).max(axis=1)
    return float(largest[0]) or 1.0, float(largest[1]) or 1.0
