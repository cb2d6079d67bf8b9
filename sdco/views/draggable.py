"""A widget whose picture has handles, for the pointer and the arrow keys."""

from collections.abc import Callable, Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import Any

import ipywidgets as widgets
import traitlets

from sdco.views.handles import Handle, Values
from sdco.views.interaction import Control, Update
from sdco.views.live import Live
from sdco.views.panel import QUIET, Cast, paragraph

HOW = (
    "Drag {handles}. Or reach one with Tab, and move it with the arrow keys: finely with Shift. "
    "The sliders do the same."
)
MISSING = (
    "The sliders move this picture. To drag in it too, Jupyter needs the package anywidget: save, "
    "close JupyterLab, and run `python run.py lab` again. In an environment of your own, run "
    "`pip install anywidget` where both the kernel and the server are, and restart them."
)


class Draggable(Live):
    """The handles lie in a layer over the picture. Without anywidget, only the sliders move it."""

    def __init__(
        self,
        build: Callable[..., Update | None],
        controls: Sequence[Control],
        size: tuple[float, float],
        source: Callable[[], Cast] = Cast,
        handles: Sequence[Handle] = (),
    ) -> None:
        self._handles, self._is_holding, self._answered = handles, False, 0
        self._axes: Any = None  # where the first Axes last lay in the figure
        layer_class = _layer_class()
        self._layer = layer_class(aspect=size[0] / size[1]) if layer_class else None
        super().__init__(build, controls, size, source)
        # draggable.css, which arrives only if anywidget works, shows what is hidden here.
        how = HOW.format(handles=" or ".join(f"the {handle.label}" for handle in handles))
        hints = [widgets.HTML(paragraph(text, QUIET)) for text in (how, MISSING)]
        holder = widgets.Box([self._layer] if self._layer else [])
        for part, name in zip((holder, *hints), ("layer", "how-to-drag", "cannot-drag")):
            part.add_class(f"sdco-{name}")
        holder.layout.display = hints[0].layout.display = "none"
        parts = list(self._main.box.children)
        parts.insert(parts.index(self.picture), holder)
        self._main.box.children = [*parts, *hints]
        if self._layer:
            self._layer.on_msg(lambda _, message, __: self._receive(message))

    def _receive(self, message: Mapping[str, Any]) -> None:
        """draggable.js sends a move only once the one before has been answered."""
        handle, self._answered = self._handles[message["handle"]], message["number"]
        if message["kind"] == "keys":
            values = handle.stepped(self._values(), message["right"], message["up"])
        else:
            x, y = (message["x"], 1 - message["y"]) - self._axes.min
            values = handle.dragged((x / self._axes.width, y / self._axes.height))
        self._move(values, is_last=message["kind"] != "drag")

    def _move(self, values: Values, is_last: bool) -> None:
        """Draw once for all the sliders. Until the end of a drag, the picture is a draft."""
        self._is_holding, self._is_dragged = True, not is_last
        try:
            for name, value in values.items():
                self.controls[name].value = value
            self._is_holding = False
            self._refresh()
        finally:
            self._is_holding = self._is_dragged = False

    def _refresh(self, _: object = None) -> None:
        if self._is_holding:
            return
        try:
            super()._refresh()
        finally:  # also after an interrupt, or the layer would wait for ever
            if stage := self._main.stage:  # `get_position` would have the whole figure redrawn
                self._axes = stage.figure.axes[0].bbox.transformed(
                    stage.figure.transFigure.inverted()
                )
            if self._layer and self._axes:
                handles = [self._described(handle) for handle in self._handles]
                self._layer.state = {"handles": handles, "answered": self._answered}

    def _described(self, handle: Handle) -> dict[str, Any]:
        """Its name and its place, in fractions of the picture from the upper left corner."""
        x, y = self._axes.min + self._axes.size * handle.place(self._values())
        return {"label": handle.label, "x": float(x), "y": float(1 - y)}

    def _values(self) -> Values:
        return {name: control.value for name, control in self.controls.items()}


@cache
def _layer_class() -> Any:
    try:
        from anywidget import AnyWidget
    except ImportError:
        return None

    class Layer(AnyWidget):
        _esm = Path(__file__).with_suffix(".js").read_text("utf-8")
        _css = Path(__file__).with_suffix(".css").read_text("utf-8")
        aspect = traitlets.Float().tag(sync=True)
        state = traitlets.Dict({"handles": [], "answered": 0}).tag(sync=True)

    return Layer
