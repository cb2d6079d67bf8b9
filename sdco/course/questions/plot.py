"""A plot in a question. It is data, so that it can be drawn and also put into words."""

import base64
import io
import math
import pickle
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

SIZE = (3.45, 2.6)  # inches: two fit side by side on a page
_MARKERS, _LINES = "osD^vPX", ("-", "--", ":", "-.")  # so that it prints in black and white
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_SETTINGS: Any = {
    "font.size": 8.5,
    "legend.fontsize": 8.5,
    "lines.linewidth": 1.2,
    "lines.markersize": 4,
    "svg.fonttype": "none",
    "svg.hashsalt": "sdco",  # so that the same plot is the same file
    "text.parse_math": False,
}
_addresses: dict[bytes, str] = {}  # of the plots that have been drawn, by their data


@dataclass(frozen=True)
class Plot:
    """Curves over common places. The labels are plain text.

    Parameters
    ----------
    x_label, y_label : str
        What the axes show.
    x : sequence of numbers
        The places, each of which gets a tick.
    curves : dict
        From a curve's name to its values. A curve may end early.
    log : bool
        Whether the vertical axis is logarithmic.
    ticks : sequence of numbers
        The levels of the horizontal grid lines, if values are to be read off them.
    """

    x_label: str
    y_label: str
    x: Sequence[Any]
    curves: Mapping[str, Sequence[Any]]
    log: bool = False
    ticks: Sequence[Any] = ()

    @property
    def description(self) -> str:
        """All that the picture shows, for a reader who cannot see it."""
        scale = ", on a logarithmic scale," * self.log
        sentences = [f"A plot of {self.y_label}{scale} against {self.x_label}"]
        sentences.append(f"The places are {', '.join(map(_in_words, self.x))}")
        for name, values in self.curves.items():
            sentences.append(f"{name} has the values {', '.join(map(_in_words, values))}")
        return ". ".join(sentences) + "."

    @property
    def address(self) -> str:
        """The picture, as a data address of an SVG file. Many papers share a plot."""
        if (data := pickle.dumps(self)) not in _addresses:
            _addresses[data] = self._as_address()
        return _addresses[data]

    def _as_address(self) -> str:
        from matplotlib import rc_context
        from matplotlib.figure import Figure

        from sdco.views.style import styled

        with styled(), rc_context(_SETTINGS), io.BytesIO() as buffer:
            figure = Figure(SIZE)
            self._draw(figure.add_axes((0.17, 0.16, 0.8, 0.69)))
            figure.savefig(buffer, format="svg", metadata={"Date": None, "Creator": None})
            return f"data:image/svg+xml;base64,{base64.b64encode(buffer.getvalue()).decode()}"

    def _draw(self, ax: Any) -> None:
        """The logarithms are taken here, since Matplotlib's own such axis is slow to draw."""
        from sdco.views.style import DUAL, GREEN, INK, PRIMAL

        height: Any = math.log10 if self.log else float
        for k, (name, values) in enumerate(self.curves.items()):
            style = {"marker": _MARKERS[k % len(_MARKERS)], "linestyle": _LINES[k % len(_LINES)]}
            places, colour = [*map(float, self.x)], (PRIMAL, DUAL, GREEN, INK)[k % 4]
            ax.plot(places[: len(values)], [*map(height, values)], c=colour, label=name, **style)
        ax.set_xticks([*map(float, self.x)], [*map(_in_words, self.x)])
        if self.ticks:
            ax.set_yticks([*map(height, self.ticks)], [*map(_in_words, self.ticks)])
        elif self.log:
            low, high = ax.get_ylim()
            powers = range(math.floor(high), math.floor(low) - 1, -1 - int(high - low) // 14)
            ax.set_yticks(powers, [f"10{str(k).translate(_RAISED)}" for k in powers])
        ax.set(xlabel=self.x_label, ylabel=self.y_label)
        ax.grid(color="#CCCCCC", linewidth=0.5)
        if len(self.curves) > 1:
            across = 44 // (6 + max(map(len, self.curves))) + 1
            spacing = {"columnspacing": 0.7, "handletextpad": 0.3, "handlelength": 1.6}
            ax.legend(loc="lower center", bbox_to_anchor=(0.5, 0.97), ncols=across, **spacing)


def _in_words(value: Any) -> str:
    return f"{value:.2g}" if isinstance(value, float) else str(value)
