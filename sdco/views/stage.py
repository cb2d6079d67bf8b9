"""A figure that is drawn once and then moved: the same scene gives a widget, a still or a film."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from PIL import Image

from sdco.views.interaction import Choice, Control, Slider, State, Update
from sdco.views.style import CURSOR, IN_VIEW, Picture, legend_above, styled

__all__ = ["Choice", "Control", "Failure", "Limits", "Slider", "Stage", "State", "Update"]

Limits = tuple[tuple[float, float], tuple[float, float]]  # of one Axes, along x and along y
MARGIN = 0.05  # the room beyond a point that widens an axis, as a fraction of the axis


class Failure(Exception):
    """Its text says in plain words why a picture could not be drawn."""


class Stage:
    """Holds one figure. `build` draws what stays, and returns the function that moves the rest.

    Artists marked `animated` are drawn over a stored background. Matplotlib does not mark the
    figure stale for them, so the background is drawn again only if the figure is stale, or if the
    limits of an Axes have changed.
    """

    def __init__(self, build: Callable[[Figure], Update | None], size: tuple[float, float]) -> None:
        self.figure = Picture(size)
        with styled(), np.errstate(all="ignore"):
            self._update = build(self.figure)
        self.state = State("")
        self._background: Any = None
        self._background_limits: list[Limits] = []
        self._own_limits: dict[Axes, Limits] = {}  # as the scene set them, before any widening
        self._movers: list[Any] = []

    def show(self, values: Mapping[str, Any]) -> str:
        """Move the scene to these values of the controls, and return its caption."""
        while self._own_limits:
            self._set_limits(*self._own_limits.popitem())
        with styled(), np.errstate(all="ignore"):
            said = self._update(**values) if self._update else ""
            for line in self._animated():
                if line.get_gid() in (CURSOR, IN_VIEW):
                    self._bring_into_view(line)
        self.state = State(said) if isinstance(said, str) else said
        return self.state.caption

    def share_axes(self, other: "Stage") -> None:
        """Until the next `show`, give both stages limits that hold what either one shows."""
        for mine, theirs in zip(self.figure.axes, other.figure.axes):
            if mine.axison and theirs.axison:  # one that is off holds a note or a map
                x, y = map(_union, _limits(mine), _limits(theirs))
                self._widen(mine, (x, y))
                other._widen(theirs, (x, y))

    def _bring_into_view(self, line: Any) -> None:
        ax = line.axes
        x, y = _limits(ax)
        if line.get_transform() is ax.transData:  # a vertical rule has no height of its own
            y = _holding(ax.yaxis, y, line.get_ydata())
        self._widen(ax, (_holding(ax.xaxis, x, line.get_xdata()), y))

    def _widen(self, ax: Axes, limits: Limits) -> None:
        if limits != _limits(ax):
            self._own_limits.setdefault(ax, _limits(ax))
            self._set_limits(ax, limits)

    def _set_limits(self, ax: Axes, limits: Limits) -> None:
        stale = self.figure.stale
        ax.set_xlim(limits[0], auto=None)
        ax.set_ylim(limits[1], auto=None)
        self.figure.stale = stale  # `image` compares the limits itself

    def image(self) -> Image.Image:
        """The scene as it stands."""
        figure, canvas = self.figure, self.figure.agg
        limits = [_limits(ax) for ax in figure.axes]
        with styled():
            if figure.stale or self._background is None or limits != self._background_limits:
                canvas.draw()
                self._background_limits = limits
                self._background = canvas.copy_from_bbox(figure.bbox)
                self._movers = sorted(self._animated(), key=lambda artist: artist.zorder)
            else:
                canvas.restore_region(self._background)
            for artist in self._movers:
                figure.draw_artist(artist)
        figure.stale = False
        return Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")

    def still(self) -> Figure:
        """An ordinary figure that can be saved, without the cursors. The stage is then spent."""
        for artist in self._animated():
            artist.set_animated(False)
            if artist.get_gid() == CURSOR:
                ax = artist.axes
                artist.remove()
                if not artist.get_label().startswith("_"):
                    with styled():
                        legend_above(ax)
        return self.figure

    def _animated(self) -> list[Any]:
        return [a for ax in self.figure.axes for a in ax.get_children() if a.get_animated()]


def _limits(ax: Axes) -> Limits:
    return ax.get_xlim(), ax.get_ylim()


def _union(first: tuple[float, float], second: tuple[float, float]) -> tuple[float, float]:
    """The interval that holds both, in the direction of the first."""
    low, high = min(*first, *second), max(*first, *second)
    return (low, high) if first[0] <= first[1] else (high, low)


def _holding(axis: Axis, limits: tuple[float, float], points: Any) -> tuple[float, float]:
    """These limits, widened to hold each of the points that the axis can show at all."""
    points = np.asarray(points, dtype=float)
    shown = np.isfinite(points) & ((points > 0) | (axis.get_scale() != "log"))
    outside = points[shown & ((points < min(limits)) | (points > max(limits)))]
    if not outside.size:
        return limits
    scale = axis.get_transform()
    places = scale.transform(outside)
    margin = MARGIN * np.ptp([*places, *scale.transform(np.array(limits))])
    low, high = scale.inverted().transform(np.array([min(places) - margin, max(places) + margin]))
    return _union(limits, (low, high))
