"""Several runs on one Axes. A run has its colour and marker, and a quantity its dashes."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from sdco.core.result import Result
from sdco.views import style
from sdco.views.style import AMBER, GREEN, INK, PURPLE, SKY

# The lengths have no common factor, so that no two of the first 35 runs look alike.
COLOURS = (PURPLE, GREEN, AMBER, SKY, "#555555")
MARKERS = ("o", "s", "^", "D", "v", "P", "X")
DASHES = ("-", "--", ":", "-.")
MOST_MARKERS = 30  # on one curve
GUIDE = "guide"  # the gid of a line that is no measurement, and so gets no markers


def look(k: int) -> dict[str, Any]:
    """The style of run number k."""
    colour, marker, dashes = (each[k % len(each)] for each in (COLOURS, MARKERS, DASHES))
    return {"color": colour, "marker": marker, "linestyle": dashes}


def conic_result(result: Any, name: str = "result") -> Result:
    """A Result, or the one inside the outcome of an application."""
    inner = getattr(result, "result", result)
    if not isinstance(inner, Result):
        message = f"{name} must come from a solver of sdco, got {type(result).__name__}"
        advice = "; sdco.course.as_result(problem, iterates) takes a list of (x, y, s)"
        raise ValueError(message + advice * isinstance(result, list))
    return inner


def named(runs: Any) -> dict[str, Any]:
    """Runs by their names in the legend. A list of results is numbered, and a lone run has none."""
    if isinstance(runs, Mapping):
        if len(found := {str(name): run for name, run in runs.items()}) < len(runs):
            raise ValueError(f"the runs need different names, got {list(runs)}")
        # Matplotlib would leave a name that begins with "_" out of the legend.
        return {" " * name.startswith("_") + name: run for name, run in found.items()}
    is_list = isinstance(runs, list | tuple)
    if is_list and all(isinstance(getattr(run, "result", run), Result) for run in runs):
        return {f"run {k}": run for k, run in enumerate(runs, 1)}
    return {"": runs}


@dataclass
class _Curve:
    line: Line2D
    run: int
    quantity: str
    is_first: bool  # of the lines of its quantity in its run
    is_joined: bool
    style: tuple[Any, ...] = ()  # as it was last set here


@dataclass
class Comparison:
    """The runs that one plot has drawn on an Axes. A later call of that plot adds to them."""

    ax: Axes
    plot: Callable[..., object]
    names: list[str] = field(default_factory=list)
    curves: list[_Curve] = field(default_factory=list)

    @classmethod
    def on(cls, ax: Axes, plot: Callable[..., object]) -> "Comparison":
        """The one whose curves are on the Axes, or else a new one."""
        found = vars(ax).get("_sdco_comparison")
        is_there = found and found.plot is plot and any(c.line in ax.lines for c in found.curves)
        return found if found and is_there else cls(ax, plot)

    def add(self, name: str, draw: Callable[[], object]) -> None:
        """Draw one more run, on limits that hold the earlier ones too."""
        ax, before, limits, quantity = self.ax, set(self.ax.lines), self.ax.get_ylim(), ""
        draw()
        if self.curves and not ax.get_autoscaley_on():
            ax.set_ylim(min(limits[0], ax.get_ylim()[0]), max(limits[1], ax.get_ylim()[1]))
        for line in (line for line in ax.lines if line not in before):
            is_first = not str(line.get_label()).startswith("_")
            quantity = str(line.get_label()) if is_first else quantity
            is_joined = line.get_linestyle() != "None"
            curve = _Curve(line, len(self.names), quantity, is_first, is_joined, _style_of(line))
            self.curves.append(curve)
        self.names.append(name)
        vars(ax)["_sdco_comparison"] = self  # so that it is freed with the Axes

    def tell_apart(self) -> None:
        """Give each run its style and its entry in the legend, unless one is alone and unnamed."""
        if self.names == [""]:
            return
        quantities = list(dict.fromkeys(curve.quantity for curve in self.curves))
        names = [name or f"run {k}" for k, name in enumerate(self.names, 1)]
        entries: dict[str, Artist] = {}
        for k, name in enumerate(names):
            curves = [curve for curve in self.curves if curve.run == k]
            for curve in curves:
                if _style_of(curve.line) == curve.style:  # else the user has restyled it
                    self._restyle(curve, name, quantities)
                    entries[name] = curves[0].line
                elif curve.is_first:
                    entries[str(curve.line.get_label())] = curve.line
            if not curves:
                entries[f"{name}: nothing to draw"] = Line2D([], [], linestyle="")
        for j, quantity in enumerate(quantities * (len(quantities) > 1)):
            is_joined = next(c.is_joined for c in self.curves if c.quantity == quantity)
            key = {"linestyle": DASHES[j]} if is_joined else _quantity_look(j) | {"marker": "o"}
            entries[quantity] = Line2D([], [], color=INK, linewidth=1.6, **key)
        ours = {curve.line for curve in self.curves}
        for artist, label in zip(*self.ax.get_legend_handles_labels()):
            if artist not in ours:
                entries.setdefault(label, artist)
        style.legend_above(self.ax, entries=entries)

    def _restyle(self, curve: _Curve, name: str, quantities: list[str]) -> None:
        line, j = curve.line, quantities.index(curve.quantity)
        # The first run's circles lie on top, so that the later markers show around them.
        line.set(markersize=6, zorder=2 + 0.1 / (1 + curve.run), **look(curve.run))
        if not curve.is_joined:
            line.set(**_quantity_look(j))
        elif len(quantities) > 1:
            line.set(linewidth=1.6, **_quantity_look(j, DASHES[j]))
        if line.get_gid() == GUIDE:
            line.set_marker("")
        line.set_markevery(1 + np.size(line.get_xdata()) // MOST_MARKERS if curve.is_joined else 1)
        line.set_label(name if curve is self._first_of(curve.run) else f"_{name}: {curve.quantity}")
        curve.style = _style_of(line)

    def _first_of(self, run: int) -> _Curve:
        return next(curve for curve in self.curves if curve.run == run)


def _quantity_look(j: int, linestyle: str = "") -> dict[str, Any]:
    """Markers are full for the first quantity, and hollow for the others."""
    return {"linestyle": linestyle, "fillstyle": "none" if j else "full"}


def _style_of(line: Line2D) -> tuple[Any, ...]:
    return str(line.get_color()), line.get_marker(), line.get_linestyle(), line.get_label()
