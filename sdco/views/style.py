"""One look for every figure: the Okabe-Ito palette, and type that reads from the back row."""

import io
from contextlib import AbstractContextManager
from typing import Any

import matplotlib as mpl
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.legend import Legend
from matplotlib.ticker import MaxNLocator
from matplotlib.transforms import Bbox

from sdco.views.palette import AMBER, GREEN, INK, PALE, PURPLE, SKY
from sdco.views.palette import DUAL as DUAL
from sdco.views.palette import GREY as GREY
from sdco.views.palette import PRIMAL as PRIMAL

ON_PALE = {"facecolor": PALE, "linewidth": 0, "pad": 1}  # keeps lines out of a label
DPI = 80
Y_LABELS = 0.5  # inches
CURSOR = "cursor"  # the gid of an artist that only says where a control stands
IN_VIEW = "in view"  # the gid of a line for which the axes widen, as they do for a cursor
_SETTINGS: Any = {
    "font.size": 13,
    "axes.titlesize": 14,
    "legend.fontsize": 11.5,
    "legend.framealpha": 0.92,
    "legend.edgecolor": "none",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.prop_cycle": f"cycler(color={[INK, GREEN, PURPLE, AMBER, SKY]})",
    "lines.linewidth": 2.2,
    "lines.markersize": 6,
    "figure.facecolor": "white",
    "axes.facecolor": "white",
}


def styled() -> AbstractContextManager[Any]:
    """The course's settings, for the length of a `with` block. The user's own are left alone."""
    return mpl.rc_context(_SETTINGS)


class Picture(Figure):
    """A figure that pyplot does not track, so that it is freed, and that a notebook can show."""

    def __init__(self, size: tuple[float, float] = (11, 4.6)) -> None:
        super().__init__(size, DPI, facecolor="white")
        self.set_layout_engine("constrained", h_pad=0.08, w_pad=0.08)
        self.agg = FigureCanvasAgg(self)

    def _repr_png_(self) -> bytes:
        with styled(), io.BytesIO() as buffer:
            self.savefig(buffer, format="png", dpi=DPI)
            return buffer.getvalue()


def panels(count: int = 1) -> list[Axes]:
    """A row of empty Axes in a new pyplot figure, in the style of the course."""
    from matplotlib import pyplot as plt  # importing it chooses a backend

    plt.draw_if_interactive()  # which is loaded here, since `styled` would undo its settings
    with styled():
        size = (6.8 if count == 1 else min(5.5 * count, 13), 4.4)
        figure = plt.figure(figsize=size, dpi=DPI, layout="constrained")
        return list(figure.subplots(1, count, squeeze=False)[0])


def count_along_x(ax: Axes, label: str = "iteration") -> None:
    ax.set_xlabel(label)
    ax.xaxis.set_major_locator(MaxNLocator(6, integer=True))


def counted(number: int, noun: str) -> str:
    """For a caption: "1 step", "2 steps", "2 passes"."""
    return f"{number} {noun}" + ("" if number == 1 else "es" if noun.endswith("s") else "s")


class _LegendAbove(Legend):
    """It leaves room for a title, also a later one, and for the y axis's multiplier."""

    def get_bbox_to_anchor(self) -> Bbox:
        ax: Any = self.axes
        texts = [each for each in (ax.title, ax.yaxis.get_offset_text()) if each.get_text()]
        top = max([ax.bbox.y1, *(each.get_window_extent().y1 for each in texts)])
        return Bbox.from_extents(ax.bbox.x0, top, ax.bbox.x1, top)


def legend_above(ax: Axes, columns: int = 3, entries: dict[str, Any] | None = None) -> None:
    """A legend above the Axes, where no curve can run into it.

    It has the labelled artists of the Axes, or else these `entries` from labels to artists. It gets
    fewer columns if it would otherwise be wider than the Axes' part of the figure.
    """
    for count in range(columns, 0, -1):
        legend = ax.legend(
            *([list(entries.values()), list(entries)] if entries else []),
            loc="lower center",
            ncols=count,
            columnspacing=1.0,
            handlelength=2.4 if entries else 1.5,
            handletextpad=0.5,
            borderaxespad=0.2,
        )
        legend.__class__ = _LegendAbove  # `ax.legend` takes no class
        if legend.get_window_extent().width <= _width_for_legend(ax):
            break


def _width_for_legend(ax: Axes) -> float:
    """In pixels. The layout is not known yet, so the labels of the y axis get a fixed allowance."""
    share, labels = 1.0, Y_LABELS * ax.figure.dpi
    if place := ax.get_subplotspec():
        ratios: Any = place.get_gridspec().get_width_ratios()
        share = sum(ratios[k] for k in place.colspan) / sum(ratios)
    return share * ax.figure.bbox.width - labels


def moving(ax: Axes, form: str = "-", in_view: bool = False, **style: Any) -> Any:
    """An empty line that a widget will move without drawing the rest of the figure again.

    With `in_view`, the axes widen whenever one of its points lies outside them.
    """
    style = {"gid": IN_VIEW if in_view else None, **style}
    return ax.plot([], [], form, animated=True, **style)[0]


def cursor(ax: Axes, form: str | None = None, **style: Any) -> Any:
    """A vertical line, or a marker of this form, that follows a control.

    Widgets and animations draw it, and a still leaves it out. A label of it is for `legend_above`.
    """
    style = {"color": AMBER, "markersize": 11, "gid": CURSOR, **style}
    return moving(ax, form, **style) if form else ax.axvline(0, animated=True, **style)
