"""The outline of a feasible set in the plane of two variables, and the part that is worth showing.

A window is an array [[left, right], [bottom, top]].
"""

from collections.abc import Callable

import numpy as np

from sdco.core.arrays import Array
from sdco.core.result import Status
from sdco.views.plane.feasible_set import FeasibleSet

FAR = 50  # in widths of Dikin's ellipse at the middle: a set that reaches further looks unbounded
NEAR = 2.5  # in widths of the set: an iterate that is further from it is left out of sight
ROUNDS = 20  # of halving the sides of an outline


def circle(count: int) -> Array:
    """Unit vectors as rows, anticlockwise."""
    angles = 2 * np.pi * np.arange(count) / count
    return np.column_stack([np.cos(angles), np.sin(angles)])


def around(points: Array, margin: float = 0.0) -> Array:
    """The window that holds these points, with a margin as a fraction of its size."""
    low, high = points.min(axis=0), points.max(axis=0)
    return np.column_stack([low - margin * (high - low), high + margin * (high - low)])


class Section:
    """A set of two variables with a point inside. A ray from there finds its boundary."""

    def __init__(self, feasible: FeasibleSet, middle: Array) -> None:
        self.feasible, self.middle = feasible, middle
        self._ellipse = feasible.dikin(middle)
        if len(self._ellipse) < 2:  # a strip or a half-plane
            self._ellipse = np.linalg.norm(self._ellipse) * np.eye(2)
        self.widths = np.linalg.norm(self._ellipse, axis=0)

    def exits(self, origin: Array, rays: Array, box: Array) -> Array:
        """Where each ray from a point inside leaves the set, or else the box."""
        sides = rays[:, :, None] / (box - origin[:, None])
        rates = np.hstack([self.feasible.rates(origin, rays), sides.reshape(-1, 4)])
        return origin + rays / rates.max(axis=1, keepdims=True)

    def outline(self, window: Array, tolerance: float = 1e-4) -> Array:
        """A polygon that follows the boundary, and is closed outside the window."""
        box = around(np.vstack([window.T, self.middle]), 0.05)

        def between(first: Array, second: Array) -> Array:
            return self.exits(self.middle, (first + second) / 2 - self.middle, box)

        corners = self.exits(self.middle, circle(48) @ self._ellipse, box)
        return _refined(corners, between, window, tolerance)

    def extremes(self, directions: Array) -> Array:
        """The furthest point in each direction, or NaN where the set has no end. If a whole side
        is furthest, it is that side's point nearest to the middle."""
        reach = FAR * self.feasible.K.degree**0.5 * self.widths
        window = np.column_stack([self.middle - reach, self.middle + reach])
        outline = self.outline(window, 1e-6)
        heights = directions @ (outline - self.middle).T
        is_furthest = heights >= (1 - 1e-9) * heights.max(axis=1, keepdims=True)
        distances = np.linalg.norm((outline - self.middle) / self.widths, axis=1)
        points = outline[np.where(is_furthest, distances, np.inf).argmin(axis=1)]
        return np.where((np.abs(points - self.middle) > reach).any(axis=1)[:, None], np.nan, points)


class Projection:
    """The values that two variables take on any set. The solver finds each point of its outline."""

    def __init__(self, feasible: FeasibleSet, plane: tuple[int, int]) -> None:
        self.feasible, self._plane = feasible, np.eye(len(feasible.A))[list(plane)]
        inside = feasible.middle
        self.middle = self._furthest(np.zeros(2)) if inside is None else self._plane @ inside
        ellipse = np.zeros((1, 2)) if inside is None else feasible.dikin(inside) @ self._plane.T
        widths = np.linalg.norm(ellipse, axis=0)
        self.widths = np.where(widths > 0, widths, widths.max() or 1.0)

    def outline(
        self, window: Array, tolerance: float = 1e-3, at_least: tuple[Array, float] | None = None
    ) -> Array:
        """As for a Section. `at_least` is (b, level), for the part of the set with b·y >= level."""
        box, size = around(np.vstack([window.T, self.middle]), 0.05), np.ptp(window, axis=1)
        rows, bounds = np.vstack([-self._plane, self._plane]), [*-box[:, 0], *box[:, 1]]
        if at_least:
            rows, bounds = np.vstack([rows, -at_least[0]]), [*bounds, -at_least[1]]

        def between(first: Array, second: Array) -> Array:
            normals = (second - first) @ [[0, -1], [1, 0]]
            return np.array([self._furthest(normal, rows, bounds) for normal in normals])

        corners = np.array([self._furthest(each / size, rows, bounds) for each in circle(7)])
        return (
            corners[:0]
            if np.isnan(corners).any()
            else _refined(corners, between, window, tolerance)
        )

    def extremes(self, directions: Array) -> Array:
        """As for a Section."""
        return np.array([self._furthest(each) for each in directions])

    def _furthest(self, direction: Array, *constraints: Array | list[float]) -> Array:
        b = direction @ self._plane / (np.linalg.norm(direction) or 1.0)
        result = self.feasible.maximize(b, *constraints)  # type: ignore[arg-type]
        if result.status in (Status.PRIMAL_INFEASIBLE, Status.DUAL_INFEASIBLE):
            return np.full(2, np.nan)
        if np.abs(result.errors).max() <= 1e-4:
            return self._plane @ result.y
        if constraints:
            raise ValueError(f"the outline of this feasible set was not found. {result.message}")
        return np.full(2, np.nan)  # without a box, a supremum need not be attained


def _refined(
    corners: Array, between: Callable[[Array, Array], Array], window: Array, tolerance: float
) -> Array:
    """Add a point of the boundary between two corners, while it lies visibly beyond their side."""
    size, is_open = np.ptp(window, axis=1), np.ones(len(corners), dtype=bool)
    for _ in range(ROUNDS):
        sides = (np.roll(corners, -1, axis=0) - corners) / size
        lengths = np.linalg.norm(sides, axis=1)
        if not (k := np.flatnonzero(is_open & (lengths > tolerance))).size:
            break
        new = between(corners[k], corners[(k + 1) % len(corners)])
        across, up = ((new - corners[k]) / size).T
        is_beyond = np.abs(across * sides[k, 1] - up * sides[k, 0]) > tolerance * lengths[k]
        is_open[:], k = False, k[is_beyond]
        is_open[k] = True
        corners = np.insert(corners, k + 1, new[is_beyond], axis=0)
        is_open = np.insert(is_open, k + 1, True)
    return corners


def choose_window(shape: Section | Projection, marks: Array, iterates: Array) -> Array:
    """A bounded set whole, or the corners of an unbounded one; the marks; and iterates nearby."""
    directions = circle(72 if isinstance(shape, Section) else 16)
    points = shape.extremes(directions / shape.widths)
    is_finite = np.isfinite(points[:, 0])
    points, directions = points[is_finite], directions[is_finite]
    if not is_finite.all():
        # The outermost directions touch the set far out on its arms, where nothing happens.
        central = np.argsort(-directions @ directions.sum(axis=0))
        points = points[central[: round(0.85 * len(central))]]
        points = np.vstack([points, shape.middle - shape.widths, shape.middle + shape.widths])
    points = np.vstack([points, marks])
    near = around(points, NEAR)
    near += np.outer(shape.widths * (np.ptp(near, axis=1) < 1e-3 * shape.widths), [-1, 1])
    is_near = ((near[:, 0] <= iterates) & (iterates <= near[:, 1])).all(axis=1)
    window = around(np.vstack([points, iterates[is_near]]), 0.12 if is_finite.all() else 0.25)
    if (is_flat := np.ptp(window, axis=1) < 1e-3 * shape.widths).any():  # a segment or a point
        window += np.outer(is_flat, [-0.5, 0.5]) * (
            1.0 if is_flat.all() else np.ptp(window, 1).max()
        )
    return window
