"""Controls around a stage, for a notebook."""

import base64
import html
import io
from collections.abc import Callable, Sequence
from typing import Any

import ipywidgets as widgets

from sdco.views.stage import Choice, Control, Stage, Update
from sdco.views.style import DPI, DUAL, Picture

# Gives the functions that the scene should run now, and a sentence on whose they are.
Source = Callable[[], tuple[tuple[Any, ...], str]]


class Failure(Exception):
    """Its text says in plain words why a picture could not be drawn."""


class Live:
    """A picture with controls, which leaves a still behind when the notebook is exported.

    Attributes
    ----------
    controls : dict
        The ipywidgets by name; set a `.value` to move the picture.
    """

    def __init__(
        self,
        build: Callable[..., Update | None],
        controls: Sequence[Control],
        size: tuple[float, float],
        source: Source = lambda: ((), ""),
    ) -> None:
        self._build, self._size, self._source = build, size, source
        self._functions: tuple[Any, ...] | None = None
        self._stage: Stage | None = None
        self.controls = {control.name: _widget(control) for control in controls}
        # An Image of fixed shape is replaced in place; a cleared Output would collapse and flicker.
        shape = widgets.Layout(width=f"{size[0] * DPI:.0f}px", max_width="100%", height="auto")
        blank = Picture(size)._repr_png_()
        self.picture = widgets.Image(value=blank, format="png", layout=shape)
        self.sentence = widgets.HTML(layout=widgets.Layout(min_height="3.2em"))
        self.credit = widgets.HTML()
        row = widgets.HBox(list(self.controls.values()), layout={"flex_flow": "row wrap"})
        self._box = widgets.VBox([row, self.picture, self.sentence, self.credit])
        self._box.add_class("sdco-live")
        self._refresh()
        for control in self.controls.values():
            control.observe(self._refresh, "value")

    def _refresh(self, _: object = None) -> None:
        functions, whose = self._source()
        self.credit.value = _paragraph(whose, "opacity:.7;font-size:90%")
        try:
            if self._stage is None or functions != self._functions:
                self._stage = Stage(lambda figure: self._build(figure, *functions), self._size)
                self._functions = functions
            said = self._stage.show({name: w.value for name, w in self.controls.items()})
            with io.BytesIO() as buffer:
                self._stage.image().save(buffer, "png", compress_level=1)
                self.picture.value = buffer.getvalue()
            self.sentence.value = _paragraph(said)
        except (Exception, SystemExit) as error:  # a callback's traceback would go unseen
            kind = "" if isinstance(error, Failure) else f"{type(error).__name__}: "
            said = f"The picture was not updated: {kind}{str(error)[:300].rstrip('.')}."
            self.sentence.value = _paragraph(said, f"color:{DUAL};font-weight:bold")

    def _repr_mimebundle_(self, **_: Any) -> dict[str, Any]:
        still = base64.b64encode(self.picture.value).decode()
        page = f'<img src="data:image/png;base64,{still}" alt="A still of the widget">'
        view = {"version_major": 2, "version_minor": 0, "model_id": self._box.model_id}
        return {
            "application/vnd.jupyter.widget-view+json": view,  # ipywidgets 7 and 8 both read this
            "text/html": page + self.sentence.value + self.credit.value,
            "text/plain": "<a widget: run this cell in JupyterLab to move it>",
        }


def _widget(control: Control) -> Any:
    common = {
        "description": control.label,
        "value": control.value,
        "style": {"description_width": "initial"},
        "layout": widgets.Layout(width="400px", margin="2px 24px 2px 0"),
    }
    if isinstance(control, Choice):
        return widgets.Dropdown(options=control.options, **common)
    common |= {"min": control.low, "max": control.high, "step": control.step}
    common |= {"continuous_update": not control.solves}
    if control.log:
        return widgets.FloatLogSlider(readout_format=".2g", **common)
    if isinstance(control.value, tuple):
        return widgets.FloatRangeSlider(readout_format=".1f", **common)
    if isinstance(control.step, int):
        return widgets.IntSlider(**common)
    return widgets.FloatSlider(readout_format=".3f" if control.step < 0.01 else ".2f", **common)


def _paragraph(text: str, look: str = "") -> str:
    return f'<div style="line-height:1.4;{look}">{html.escape(text)}</div>' if text else ""
