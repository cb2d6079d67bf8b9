"""Read back from a Matplotlib figure what it plots, for those who cannot see it."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PathCollection
from matplotlib.container import BarContainer
from matplotlib.contour import ContourSet
from matplotlib.figure import Figure
from matplotlib.ticker import FixedFormatter, FuncFormatter

from sdco.core.arrays import Array
from sdco.views.spoken import spoken
from sdco.views.style import CURSOR

_UNNAMED = re.compile(r"_(child\d+|nolegend_|container\d+)?")


@dataclass(frozen=True)
class Series:
    """The finite `points` of one line, one in each row. `name` is empty if it has no label."""

    name: str
    points: Array


@dataclass(frozen=True)
class Plot:
    """What one Axes shows.

    Attributes
    ----------
    axes : list of str
        The name of each axis. A drawing without a scale has none, and no series.
    ticks : dict
        The words that stand for places on the horizontal axis, if there are any.
    others : list of str
        Rules, regions, level lines and notes, each in a few words.
    grids : list of arrays
        The values of each colour map.
    """

    title: str
    axes: list[str]
    ticks: dict[float, str]
    series: list[Series]
    others: list[str]
    grids: list[Array]


def plots(figure: Figure) -> list[Plot]:
    shown = [ax for ax in figure.axes if ax.get_visible() and ax.get_label() != "<colorbar>"]
    return [_plot(ax, _names_by_look(ax, shown)) for ax in shown]


def number(value: float, digits: int = 3) -> str:
    """With this many significant digits. Below a million, none before the point is dropped."""
    return f"{value:z.0f}" if 10 ** (digits - 1) <= abs(value) < 1e6 else f"{value:z.{digits}g}"


def _names_by_look(ax: Axes, every: list[Axes]) -> dict[tuple, str]:
    """Names for lines without a label, as a reader would take them from a legend.

    A bundle of like curves has one label. A panel without any borrows the others' legend, if that
    tells all its lines apart.
    """
    own = {_look(line): _name(line) for line in ax.lines if _name(line)}
    anywhere = {_look(line): _name(line) for each in every for line in each.lines if _name(line)}
    looks = {_look(line) for line in ax.lines if line.get_transform() is ax.transData}
    return anywhere if len(looks) > 1 and looks <= anywhere.keys() - own.keys() else own


def _plot(ax: Axes, names: dict[tuple, str]) -> Plot:
    title = spoken(ax.get_title())
    areas = [_name(each) for each in (*ax.patches, *ax.collections) if each.get_visible()]
    notes = [spoken(each.get_text()) for each in ax.texts if each.get_visible()]
    if any(isinstance(each, ContourSet) for each in ax.collections):
        areas.append("level lines")
    notes = [f"“{note}”" for note in notes if re.search(r"[^\W\d]", note)]
    if not ax.axison or ax.name == "3d" or not len(ax.xaxis.get_majorticklocs()):
        others = _distinct([*map(_name, ax.lines), *areas, *notes])
        if ax.name == "3d":
            labels = [spoken(getattr(ax, f"get_{letter}label")()) for letter in "xyz"]
            others.insert(0, f"three axes, {', '.join(labels)}")
        return Plot(title, [], {}, [], others, [])
    axes = [_axis_name(ax, "x"), _axis_name(ax, "y")]
    series = [each for each in _series(ax, names) if len(each.points)]
    series.sort(key=lambda each: not each.name)
    areas = [name for name in areas if name not in {each.name for each in series}]
    grids = [_unmasked(image.get_array()) for image in ax.images]
    others = _distinct([*_rules(ax, axes), *areas, *notes])
    return Plot(title, axes, _ticks(ax), series, others, [x for x in grids if x.ndim == 2])


def _series(ax: Axes, names: dict[tuple, str]) -> Iterator[Series]:
    for line in ax.lines:
        if line.get_visible() and line.get_transform() is ax.transData:
            unnamed = "the point now shown" * (line.get_gid() == CURSOR)
            name = _name(line) or unnamed or names.get(_look(line), "")
            yield Series(name, _finite(line.get_xydata()))
    for dots in ax.collections:
        if dots.get_visible() and isinstance(dots, PathCollection):
            yield Series(_name(dots), _finite(dots.get_offsets()))
    for bars in ax.containers:
        if isinstance(bars, BarContainer) and len(bars):
            points = np.array([bar.get_center() for bar in bars])
            points[:, int(bars.orientation != "horizontal")] = bars.datavalues
            yield Series(_name(bars) or _name(bars[0]), _finite(points))


def _rules(ax: Axes, axes: list[str]) -> Iterator[str]:
    """The labelled lines that go across the whole plot."""
    for line in (each for each in ax.lines if _name(each) and each.get_visible()):
        for k, across in enumerate((ax.get_xaxis_transform(), ax.get_yaxis_transform())):
            if line.get_transform() is across:
                yield f"{_name(line)} at {axes[k]} = {number(np.asarray(line.get_xydata())[0, k])}"


def _axis_name(ax: Axes, letter: str) -> str:
    """Of panels that stand above one another, often only the last names its horizontal axis."""
    alike = [
        each
        for each in ax.figure.axes
        if getattr(each, f"get_{letter}lim")() == getattr(ax, f"get_{letter}lim")()
    ]
    labels = (getattr(each, f"get_{letter}label")() for each in (ax, *alike))
    return spoken(next(filter(None, labels), letter))


def _ticks(ax: Axes) -> dict[float, str]:
    formatter, axis = ax.xaxis.get_major_formatter(), ax.xaxis
    if not (isinstance(formatter, FixedFormatter | FuncFormatter) or axis.units is not None):
        return {}
    places = list(axis.get_majorticklocs())
    return dict(zip(places, map(spoken, formatter.format_ticks(places))))


def _name(artist: Any) -> str:
    """Its label. One that begins with "_" stays out of the legend, but is read here."""
    label = str(artist.get_label() or "_")
    return "" if _UNNAMED.fullmatch(label) else spoken(label.removeprefix("_"))


def _look(line: Any) -> tuple:
    dashes = line.get_linestyle()
    return str(line.get_color()), str(line.get_marker()) if dashes == "None" else dashes


def _unmasked(values: Any) -> Array:
    return np.ma.filled(np.ma.array(values, dtype=float), np.nan)


def _finite(points: Any) -> Array:
    points = _unmasked(points).reshape(-1, 2)
    return points[np.isfinite(points).all(axis=1)]


def _distinct(words: list[str]) -> list[str]:
    return list(dict.fromkeys(filter(None, words)))
