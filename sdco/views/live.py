"""Controls around a stage, for a notebook."""

import base64
import html
import io
from collections.abc import Callable, Sequence
from contextlib import redirect_stderr, redirect_stdout
from dataclasses import dataclass
from typing import Any

import ipywidgets as widgets
from IPython.display import display, update_display

from sdco.core.text import Brief
from sdco.views.stage import Choice, Control, Stage, Update
from sdco.views.style import DPI, DUAL, Picture

QUIET = "opacity:.7;font-size:90%"
# A widget dies with its kernel, and JupyterLab then shows "model not found". So a still follows it
# as a second output, which is saved with the notebook. While the widget lives, it hides the still;
# once it is dead, the still hides what is left of it.
_ALIVE = ".sdco-ID:not(.jupyter-widgets-disconnected)"
_HIDE_STILL = f"body:has({_ALIVE}) .sdco-still-ID {{display: none}}"
_BEFORE_STILL = ".jp-OutputArea-child:has(+ .jp-OutputArea-child .sdco-still-ID)"
_HIDE_DEAD = f"{_BEFORE_STILL}:not(:has({_ALIVE})) {{display: none}}"


class Failure(Exception):
    """Its text says in plain words why a picture could not be drawn."""


@dataclass(frozen=True)
class Cast:
    """The functions that a scene should run now, and a sentence on whose they are.

    While some of the student's own fail their checks, `failing` is the cast with those in it.
    """

    functions: tuple[Any, ...] = ()
    whose: str = ""
    failing: "Cast | None" = None


class _Panel:
    """One run of the scene: a picture, and the sentences below it."""

    def __init__(self, build: Callable[..., Update | None], size: tuple[float, float]) -> None:
        self._build, self._size = build, size
        self._functions: tuple[Any, ...] | None = None
        self.stage: Stage | None = None
        # An Image of fixed shape is replaced in place; a cleared Output would collapse and flicker.
        self._blank, width = Picture(size)._repr_png_(), f"{size[0] * DPI:.0f}px"
        shape = widgets.Layout(width=width, max_width="100%", height="auto")
        self.picture = widgets.Image(value=self._blank, format="png", layout=shape)
        self.sentence = widgets.HTML(layout=widgets.Layout(min_height="3.2em"))
        self.title, self.credit = widgets.HTML(), widgets.HTML()
        share = widgets.Layout(flex="1 1 0", min_width="0", max_width=width)
        self.box = widgets.VBox(
            [self.title, self.picture, self.sentence, self.credit], layout=share
        )

    def draw(self, cast: Cast, values: dict[str, Any]) -> None:
        printed = Brief()  # in the cell's output it would push the widget out of sight
        try:
            with redirect_stdout(printed), redirect_stderr(printed):
                if self.stage is None or cast.functions != self._functions:
                    self.stage = None
                    self.stage = Stage(lambda f: self._build(f, *cast.functions), self._size)
                    self._functions = cast.functions
                said = self.stage.show(values)
                with io.BytesIO() as buffer:
                    self.stage.image().save(buffer, "png", compress_level=1)
                    self.picture.value = buffer.getvalue()
            self.sentence.value = _paragraph(said)
        except (Exception, SystemExit) as error:  # a callback's traceback would go unseen
            kind = "" if isinstance(error, Failure) else f"{type(error).__name__}: "
            said = f"The picture was not updated: {kind}{str(error)[:300].rstrip('.')}."
            self.sentence.value = _paragraph(said, f"color:{DUAL};font-weight:bold")
            if self.stage is None:  # the picture is that of other functions
                self.picture.value = self._blank
        text = f"<pre>{html.escape(printed.getvalue())}</pre>"
        folded = f"<details><summary>What your code printed</summary>{text}</details>"
        self.credit.value = _paragraph(cast.whose, QUIET) + folded * bool(printed.tell())


class Live:
    """A picture with controls. Its last state stays in the notebook as a still.

    Attributes
    ----------
    controls : dict
        The ipywidgets by name; set a `.value` to move the picture.
    switch : ipywidgets.Checkbox
        Draws the student's run beside the course's. It shows only while a check fails.
    """

    def __init__(
        self,
        build: Callable[..., Update | None],
        controls: Sequence[Control],
        size: tuple[float, float],
        source: Callable[[], Cast] = Cast,
    ) -> None:
        self._source, self._shown = source, False
        self.controls = {control.name: _widget(control) for control in controls}
        label, wide = "Show my run beside the course's", widgets.Layout(width="400px")
        self.switch = widgets.Checkbox(description=label, indent=False, layout=wide)
        self._main, self._own = _Panel(build, size), _Panel(build, size)
        self.picture, self.sentence = self._main.picture, self._main.sentence
        self.credit = self._main.credit
        self._pictures, style = widgets.HBox(), widgets.HTML(layout={"display": "none"})
        row = widgets.HBox([*self.controls.values(), self.switch], layout={"flex_flow": "row wrap"})
        self._box = widgets.VBox([row, self._pictures, style])
        self._id = self._box.model_id
        self._box.add_class("sdco-live")
        self._box.add_class(f"sdco-{self._id}")
        style.value = f"<style>{_HIDE_STILL.replace('ID', self._id)}</style>"
        self._refresh()
        for control in (*self.controls.values(), self.switch):
            control.observe(self._refresh, "value")

    def _refresh(self, _: object = None) -> None:
        cast, values = self._source(), {name: each.value for name, each in self.controls.items()}
        beside = cast.failing if self.switch.value else None
        self.switch.layout.display = None if cast.failing else "none"
        self._main.draw(cast, values)
        if beside:
            self._own.draw(beside, values)
        for panel, title in ((self._main, "The course's run"), (self._own, "Your run")):
            panel.title.value = f"<b>{title}</b>" if beside else ""
        self._pictures.children = (self._main.box, self._own.box)[: 2 if beside else 1]
        if self._shown:
            update_display(self._still(), raw=True, display_id=self._id)

    def _still(self) -> dict[str, str]:
        picture = base64.b64encode(self.picture.value).decode()
        note = _paragraph("This is the widget's last picture. To move it, run this cell.", QUIET)
        page = f'<img src="data:image/png;base64,{picture}" alt="A still of the widget">'
        page = (
            f'<div class="sdco-still sdco-still-{self._id}">{page}{self.sentence.value}{note}</div>'
        )
        style = f"<style>{_HIDE_DEAD.replace('ID', self._id)}</style>"
        return {"text/html": style + page, "text/plain": "<a widget: run this cell to move it>"}

    def _ipython_display_(self) -> None:
        view = {"version_major": 2, "version_minor": 0, "model_id": self._id}  # ipywidgets 7 and 8
        display({"application/vnd.jupyter.widget-view+json": view, "text/plain": ""}, raw=True)
        display(self._still(), raw=True, display_id=self._id)
        self._shown = True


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
