"""A figure that is drawn once and then moved: the same scene gives a widget, a still or a film."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from PIL import Image

from sdco.views.style import CURSOR, Picture, legend_above, styled

# Takes the value of each control by name, moves the artists, and says what is now shown.
Update = Callable[..., str]


@dataclass(frozen=True)
class Slider:
    """A number, or a pair of numbers, between `low` and `high`; whole if `step` is an int.

    With `log`, the limits and the step are exponents of ten. A slider that `solves` again
    answers when it is let go, the others while they are dragged.
    """

    name: str
    label: str
    low: float
    high: float
    step: float
    value: Any
    log: bool = False
    solves: bool = False


@dataclass(frozen=True)
class Choice:
    """One of a few options; the first is the default."""

    name: str
    label: str
    options: Sequence[Any]

    @property
    def value(self) -> Any:
        return self.options[0]


Control = Slider | Choice


class Stage:
    """Holds one figure. `build` draws what stays, and returns the function that moves the rest.

    Artists marked `animated` are drawn over a stored background. Matplotlib does not mark the
    figure stale for them, so `stale` says exactly when the background has to be drawn again.
    """

    def __init__(self, build: Callable[[Figure], Update | None], size: tuple[float, float]) -> None:
        self.figure = Picture(size)
        with styled():
            self._update = build(self.figure)
        self._background: Any = None
        self._movers: list[Any] = []

    def show(self, values: Mapping[str, Any]) -> str:
        """Move the scene to these values of the controls."""
        with styled(), np.errstate(all="ignore"):
            return self._update(**values) if self._update else ""

    def image(self) -> Image.Image:
        """The scene as it stands."""
        figure, canvas = self.figure, self.figure.agg
        with styled():
            if figure.stale or self._background is None:
                canvas.draw()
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
