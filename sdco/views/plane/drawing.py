"""`plot_plane`, and the parts of its picture."""

from collections.abc import Iterable, Mapping, Sequence
from numbers import Integral, Real
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from scipy.linalg import LinAlgError

from sdco.core.arrays import Array, as_vector
from sdco.core.result import Status
from sdco.views import style
from sdco.views.comparison import look
from sdco.views.plane.arguments import read_plane, read_problem, read_runs, read_window
from sdco.views.plane.feasible_set import FeasibleSet, Path
from sdco.views.plane.outline import Projection, Section, around, choose_window, circle
from sdco.views.style import AMBER, DUAL, GREY, INK, PALE, PRIMAL, SKY

LEVEL: dict[str, Any] = {"color": GREY, "linestyle": ":", "linewidth": 1.2, "zorder": 1}
LEVEL["label"] = r"$b^T y$ constant"
PATH: dict[str, Any] = {"color": INK, "label": "central path"}
SOLUTION: dict[str, Any] = {"color": INK, "markersize": 17, "zorder": 2.6}
LEVELS_ACROSS = 8  # level lines in a window
BARRIER_HEIGHTS = np.array([0.02, 0.1, 0.25, 0.5, 1, 2, 4])  # of its contours, above the minimum
STRETCH = 3  # a window with sides in a larger ratio gets axes of different scales


def plot_plane(
    problem: Any,
    runs: Any = None,
    ax: Axes | None = None,
    *,
    plane: Sequence[int] | None = None,
    through: Any = None,
    levels: bool = True,
    barrier: bool | float = False,
    dikin: bool = False,
    mus: Any = (),
    until: int | None = None,
    limits: Any = None,
) -> Axes:
    """Draw the dual problem: its feasible set, level lines of b·y, the central path, and runs.

    Parameters
    ----------
    problem : tuple (A, b, c, K)
    runs : run, or dict from names to runs, optional
        A run is a Result with ``keep_iterates=True``, a list of (x, y, s), or a list of y.
    ax : Axes, optional
    plane : pair of int, optional
        The two entries of y to draw, counted from 0; needed if y has more. Everything is then
        projected onto their plane.
    through : array of shape (m,), optional
        Draw the slice in which the other entries of y have these values, and the central path of
        that slice. The runs are still projected.
    levels : bool
        Whether to draw the level lines and the arrow b.
    barrier : bool or float
        True adds contours of -log det s. A number μ adds those of -b·y / μ - log det s, which
        surround y(μ).
    dikin : bool
        Add Dikin's ellipses: at the iterates, or without runs along the path.
    mus : sequence of float
        Mark y(μ) for these values.
    until : int, optional
        Draw each run only up to this iteration, on the axes of the whole run: for an animation.
    limits : ((left, right), (bottom, top)), optional

    Returns
    -------
    Axes
        If the set is empty, or there is no solution or no path, a note below the picture says so.
    """
    feasible, b = read_problem(problem)
    pair, paths = read_plane(plane, len(b)), read_runs(runs, len(b))
    window, mus = read_window(limits), as_vector("mus", mus)
    _check_options(barrier, mus, until)
    names = [f"$y_{{{k + 1}}}$" for k in pair]
    if is_slice := through is not None and len(b) > 2:
        fixed = as_vector("through", through, len(b), "one for each row of A")
        fixed[list(pair)] = 0
        feasible = FeasibleSet(feasible.A, feasible.slack(fixed), feasible.K)
    if is_slice or len(b) == 2:
        rows = list(pair)
        feasible, b = FeasibleSet(feasible.A[rows], feasible.c, feasible.K), b[rows]
        paths, pair = {name: points[:, rows] for name, points in paths.items()}, (0, 1)
    elif barrier:
        raise ValueError("a projection has no barrier of its own; choose a slice with through=")

    picture = _Picture(feasible, b, pair)
    iterates = np.vstack([np.empty((0, len(b))), *paths.values()])[:, pair]
    centers = picture.centers(mus)
    ax = ax or style.panels()[0]
    with style.styled():
        if window is None:
            window = fitted(picture.window(centers, iterates), 4 / 3)
        frame(ax, window, names)
        ax.locator_params(steps=[1, 2, 5, 10])  # the labels of quarters would touch
        picture.draw(ax, window, levels, is_slice)
        if barrier:
            picture.draw_barrier(ax, window, None if barrier is True else float(barrier))
        _mark_centers(ax, mus, centers)
        shown = {name: each[: None if until is None else until + 1] for name, each in paths.items()}
        if dikin:
            picture.draw_ellipses(ax, window, [y for points in shown.values() for y in points])
        _draw_runs(ax, {name: points[:, pair] for name, points in shown.items()})
        _name_each_once(ax)
    return ax


def _check_options(barrier: Any, mus: Array, until: Any) -> None:
    if not (
        isinstance(barrier, bool) or (isinstance(barrier, Real) and 0 < float(barrier) < np.inf)
    ):
        raise ValueError(f"barrier must be True, False or a positive μ, got {barrier!r}")
    if (mus <= 0).any():
        raise ValueError(f"mus must be positive, got {mus.min():g}")
    if not (until is None or (isinstance(until, Integral) and int(until) >= 0)):
        raise ValueError(f"until must be a whole number of at least 0, got {until!r}")


class _Picture:
    """What there is to see of one problem. `shape` is None if its feasible set is empty."""

    def __init__(self, feasible: FeasibleSet, b: Array, plane: tuple[int, int]) -> None:
        self.feasible, self.b, self.plane = feasible, b, list(plane)
        self.shape, self.path = shape_of(feasible, plane), feasible.central_path(b)
        self.solution: Array | None = None
        self.note = ""
        if self.path:
            self.solution = self.path.points[-1]
        elif self.shape is None:
            self.note = "The set is empty:\nno $y$ puts $c - A^*(y)$ in the cone."
        else:
            self._explain()

    def _explain(self) -> None:
        """Say why there is no central path."""
        result = self.feasible.maximize(self.b)
        if result.status == Status.PRIMAL_INFEASIBLE:
            self.note = "There is no solution:\n$b^T y$ grows without bound."
        elif not self.b.any():
            self.note = "With $b = 0$ every feasible point is a solution."
        else:
            self.solution = result.y if result.status == Status.OPTIMAL else None
            side = "y" if self.feasible.middle is None else "x"
            self.note = f"There is no central path:\nno strictly feasible ${side}$ was found."

    def centers(self, mus: Array) -> Array:
        """y(μ) for each μ, in the plane. There are none without a path."""
        try:
            found = [self.feasible.center(self.b, mu, self.path) for mu in mus if self.path]
        except LinAlgError:
            raise ValueError(f"y(μ) is beyond the arithmetic's reach for μ in {mus}") from None
        return np.reshape(found, (-1, len(self.b)))[:, self.plane]

    def window(self, centers: Array, iterates: Array) -> Array:
        if self.shape is None:
            window = around(iterates, 0.2) if len(iterates) else np.zeros((2, 2))
            return window + np.outer(np.ptp(window, axis=1) == 0, [-1, 1])
        if self.solution is None:
            return choose_window(self.shape, centers, iterates)
        window = choose_window(
            self.shape, np.vstack([centers, self.solution[self.plane]]), iterates
        )
        size = np.ptp(window, axis=1)
        up = self.b[self.plane] * size  # the arrow b needs room too
        tip = self.solution[self.plane] + 0.26 * size * up / (np.linalg.norm(up) or 1.0)
        return around(np.vstack([window.T, tip]))

    def draw(self, ax: Axes, window: Array, levels: bool, is_slice: bool) -> None:
        if self.shape:
            label = "slice" if is_slice else "projected set" if len(self.b) > 2 else "_feasible set"
            draw_set(ax, self.shape.outline(window), label)
        if levels and self.shape and self.b.any():
            self._draw_levels(ax, window)
        if self.path:
            label = "central path of the slice" if is_slice else PATH["label"]
            ax.plot(*self.path.points[:, self.plane].T, **PATH)[0].set_label(label)
        if self.solution is not None:
            ax.plot(*self.solution[self.plane], "*", label="_solution", **SOLUTION)
        if self.note:
            box = {"facecolor": "white", "edgecolor": GREY, "boxstyle": "round"}
            ax.annotate(self.note, (0.5, 0), (0, -8), ax.xaxis.label, "offset points",
                        ha="center", va="top", bbox=box, fontsize=11.5)  # fmt: skip

    def _draw_levels(self, ax: Axes, window: Array) -> None:
        b, best = self.b[self.plane], self.solution
        if np.count_nonzero(self.b) == np.count_nonzero(b):
            tail = window.mean(axis=1) if best is None else best[self.plane]
            _draw_curves(ax, level_lines(b, tail, window), **LEVEL)
            _draw_arrow(ax, b, tail, window)
        elif isinstance(self.shape, Projection) and self.path and self.feasible.middle is not None:
            # b·y depends on the hidden entries too. So draw where it can reach each level.
            top, middle = self.b @ self.path.points[-1], self.b @ self.feasible.middle
            heights = top - (top - middle) * np.array([0.1, 0.4, 0.9])
            rings = [self.shape.outline(window, 3e-3, (self.b, height)) for height in heights]
            _draw_curves(ax, map(_closed, rings), **LEVEL | {"label": r"best $b^T y$ constant"})

    def draw_barrier(self, ax: Axes, window: Array, mu: float | None) -> None:
        """Its values on rays from the lowest point follow from the eigenvalues of each ray."""
        if not isinstance(self.shape, Section):
            return
        origin = self.centers(np.array([mu]))[0] if mu and self.path else self.shape.middle
        box = around(np.vstack([window.T, origin]), 0.05)
        ellipse = self.feasible.dikin(origin)
        rays = circle(360)[np.arange(361) % 360] @ (ellipse if len(ellipse) == 2 else np.eye(2))
        rays = self.shape.exits(origin, rays, box) - origin
        rates, cost = self.feasible.rates(origin, rays), rays @ self.b / (mu or np.inf)
        shares = np.append(np.geomspace(1e-4, 0.5, 70), 1 - np.geomspace(0.47, 1e-4, 70))
        heights = np.array([-t * cost - np.log1p(-t * rates).sum(axis=1) for t in shares])
        has_minimum = heights.min() > -1e-3
        contours = BARRIER_HEIGHTS if has_minimum else np.linspace(heights.min(), 4, 10)[1:]
        mesh = np.moveaxis(origin + shares[:, None, None] * rays, -1, 0)
        ax.contour(*mesh, heights, contours, colors=SKY, linewidths=1.2, linestyles="-", zorder=1.5)
        _draw_curves(ax, [], color=SKY, linewidth=1.2, label="barrier")  # for the legend
        if has_minimum and len(ellipse) == 2:
            name = rf"centre for $\mu$ = {mu:g}" if mu else "analytic centre"
            ax.plot(*origin, "D", color=AMBER, label=name, zorder=2.2)

    def draw_ellipses(self, ax: Axes, window: Array, points: list[Array]) -> None:
        if not points and self.path:
            points = _spread(self.path, self.plane, window)
        elif not points and self.feasible.middle is not None:
            points = [self.feasible.middle]
        rings = []
        for y in filter(self.feasible.contains, points if self.feasible.middle is not None else []):
            across = self.feasible.dikin(y)[:, self.plane]
            _, lengths, axes = np.linalg.svd(np.vstack([across, np.zeros(2)]), full_matrices=False)
            rings.append(y[self.plane] + circle(90) * lengths @ axes)
        if rings:
            _draw_curves(ax, map(_closed, rings), color=PRIMAL, lw=1.2, label="Dikin's ellipses")


def shape_of(feasible: FeasibleSet, plane: tuple[int, int]) -> Section | Projection | None:
    """None if the set is empty."""
    if feasible.middle is None and feasible.is_empty():
        return None
    if feasible.middle is not None and len(feasible.A) == 2 and not feasible.K.f:
        return Section(feasible, feasible.middle)
    shape = Projection(feasible, plane)
    if np.isnan(shape.middle).any():
        raise ValueError("no feasible y was found, and no proof that there is none")
    return shape


def fitted(window: Array, ratio: float) -> Array:
    """The window with its sides in this ratio, unless the set would then be a sliver."""
    width, height = np.ptp(window, axis=1)
    if not 1 / STRETCH < width / height / ratio < STRETCH:
        return window
    width = max(width, ratio * height)
    return window.mean(axis=1, keepdims=True) + np.outer([width, width / ratio], [-0.5, 0.5])


def frame(ax: Axes, window: Array, names: Sequence[str] = ("$y_1$", "$y_2$")) -> None:
    width, height = np.ptp(window, axis=1)
    aspect = "equal" if 1 / STRETCH <= width / height <= STRETCH else "auto"
    ax.set(xlabel=names[0], ylabel=names[1], xlim=window[0], ylim=window[1], aspect=aspect)


def draw_set(ax: Axes, outline: Array, label: str = "_feasible set") -> None:
    ax.fill(*outline.T, facecolor=PALE, edgecolor=DUAL, linewidth=2, label=label, zorder=0.8,
            joinstyle="round")  # fmt: skip


def level_lines(b: Array, through: Array, window: Array) -> Array:
    """Lines b·y = constant across the window, each by its two ends. One passes through a point."""
    size, middle = np.ptp(window, axis=1), window.mean(axis=1)
    normal = b * size / np.linalg.norm(b * size)  # where the window is the unit square
    first = normal @ ((through - middle) / size) % (1 / LEVELS_ACROSS)
    offsets = first + np.arange(-LEVELS_ACROSS, LEVELS_ACROSS) / LEVELS_ACROSS
    along = np.outer([-1, 1], [-normal[1], normal[0]])
    return middle + size * (offsets[:, None, None] * normal + along)


def _draw_arrow(ax: Axes, b: Array, tail: Array, window: Array) -> None:
    """Across the level lines on the screen. That is the direction of b if the scales are equal."""
    is_equal = ax.get_aspect() != "auto"
    up = b if is_equal else b * np.ptp(window, axis=1) / ax.bbox.size
    head = {"arrowstyle": "<|-", "color": INK, "shrinkA": 1, "shrinkB": 8, "linewidth": 1.5}
    arrow = ax.annotate(
        "$b$" if is_equal else "$b^T y$", tuple(tail), tuple(42 * up / np.linalg.norm(up)),
        textcoords="offset points", ha="center", va="center", arrowprops=head, zorder=2.2,
    )  # fmt: skip
    arrow.set_in_layout(False)


def _mark_centers(ax: Axes, mus: Array, centers: Array) -> None:
    """The labels of neighbours stand on opposite sides of the path."""
    for k, (mu, y) in enumerate(sorted(zip(mus, map(tuple, centers)))):
        ax.plot(*y, "o", color=INK, label=f"_y(μ) for μ = {mu:g}", zorder=2.2)
        offset, side = ((-4, 9), "right") if k % 2 else ((4, -18), "left")
        ax.annotate(rf"$\mu$ = {mu:g}", y, offset, textcoords="offset points", ha=side, fontsize=12,
                    bbox=style.ON_PALE | {"alpha": 0.8})  # fmt: skip


def _draw_runs(ax: Axes, runs: Mapping[str, Array]) -> None:
    """They follow those of an earlier call on this Axes."""
    earlier = [line for line in ax.lines if str(line.get_label()).startswith("_start of ")]
    for k, (name, points) in enumerate(runs.items(), len(earlier)):
        name += f" ({k + 1})" * (name in ax.get_legend_handles_labels()[1])
        line = ax.plot(*points.T, linewidth=1.9, label=name, zorder=2.5, **look(k))[0]
        hollow = {"markersize": 11, "markerfacecolor": "white", "markeredgewidth": 2, "ls": ""}
        start = ax.plot(*points[0], label=f"_start of {name}", zorder=2.5)[0]
        start.set(color=line.get_color(), marker=line.get_marker(), **hollow)


def _name_each_once(ax: Axes) -> None:
    artists, labels = ax.get_legend_handles_labels()
    for k, (artist, label) in enumerate(zip(artists, labels)):
        if label in labels[:k]:
            artist.set_label(f"_{label}")
    if artists:
        style.legend_above(ax)


def _spread(path: Path, plane: list[int], window: Array) -> list[Array]:
    """Four points at equal distances along the visible part of the path."""
    places = (path.points[:, plane] - window[:, 0]) / np.ptp(window, axis=1)
    seen = ((places > 0.1) & (places < 0.9)).all(axis=1)
    if not seen.any():
        return []
    lengths = np.append(0, np.linalg.norm(np.diff(places[seen], axis=0), axis=1).cumsum())
    return list(
        path.points[seen][lengths.searchsorted(lengths[-1] * np.array([0, 0.35, 0.65, 0.88]))]
    )


def _draw_curves(ax: Axes, curves: Iterable[Array], **look: Any) -> None:
    ax.add_collection(LineCollection(list(curves), **look), autolim=False)


def _closed(polygon: Array) -> Array:
    return np.vstack([polygon, polygon[:1]])
