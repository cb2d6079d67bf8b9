"""A scene with its controls, for a notebook."""

import base64
import html
from collections.abc import Callable, Sequence

import ipywidgets as widgets
from IPython.display import display, update_display

from sdco.views.controls import KEEP_KEYS, NAME_PARTS, Controls
from sdco.views.panel import QUIET, Cast, Panel, paragraph
from sdco.views.stage import Control, Update

# A widget dies with its kernel, and JupyterLab then shows "model not found". So a still follows it
# as a second output, which is saved with the notebook. While the widget lives, it hides the still;
# once it is dead, the still hides what is left of it.
_ALIVE = ".sdco-ID:not(.jupyter-widgets-disconnected)"
_HIDE_STILL = f"body:has({_ALIVE}) .sdco-still-ID {{display: none}}"
_BEFORE_STILL = ".jp-OutputArea-child:has(+ .jp-OutputArea-child .sdco-still-ID)"
_HIDE_DEAD = f"{_BEFORE_STILL}:not(:has({_ALIVE})) {{display: none}}"
_TABLES = (
    ".sdco-numbers {display: flex; flex-wrap: wrap; align-items: start; gap: 1em 2em;"
    " line-height: 1.4} .sdco-numbers :is(th, td) {padding: 0 .5em; text-align: right}"
    " .sdco-numbers caption {caption-side: top; color: inherit; font-weight: bold}"
)


def alive_style(box: widgets.Box) -> widgets.HTML:
    """A child for this box, which hides the box's `still` for as long as the kernel lives."""
    box.add_class("sdco-live")
    box.add_class(f"sdco-{box.model_id}")
    rules = f"{_HIDE_STILL.replace('ID', box.model_id)} {_TABLES}"
    style = f'<style onload="{KEEP_KEYS}; {NAME_PARTS}">{rules}</style>'
    return widgets.HTML(style, layout={"display": "none"})


def widget_view(box: widgets.Box) -> dict[str, object]:
    """The output that shows this box, in ipywidgets 7 and 8."""
    view = {"version_major": 2, "version_minor": 0, "model_id": box.model_id}
    return {"application/vnd.jupyter.widget-view+json": view, "text/plain": ""}


def still(box: widgets.Box, page: str) -> dict[str, str]:
    """The output that follows this box, and shows the HTML `page` in its place once it is dead."""
    style = f"<style>{_HIDE_DEAD.replace('ID', box.model_id)}</style>"
    page = f'<div class="sdco-still sdco-still-{box.model_id}">{page}</div>'
    return {"text/html": style + page, "text/plain": "<a widget: run this cell to move it>"}


class Live:
    """A picture with controls. Its last state stays in the notebook as a still.

    Attributes
    ----------
    controls : dict
        The ipywidgets by name; set a `.value` to move the picture.
    switch : ipywidgets.Checkbox
        Draws the student's run beside the course's. It shows only while a check fails.
    numbers_switch : ipywidgets.Checkbox
        Shows the plotted numbers as tables.
    """

    def __init__(
        self,
        build: Callable[..., Update | None],
        controls: Sequence[Control],
        size: tuple[float, float],
        source: Callable[[], Cast] = Cast,
    ) -> None:
        self._source, self._shown, self._is_dragged = source, False, False
        self.recipe = build, controls, size, source  # from which the site draws its frames
        self._controls = Controls(controls, self._refresh)
        self.controls = self._controls.widgets
        label, wide = "Show my run beside the course's", widgets.Layout(width="400px")
        self.switch = widgets.Checkbox(description=label, indent=False, layout=wide)
        self.numbers_switch = widgets.Checkbox(description="Show the numbers", indent=False)
        self._main, self._own = Panel(build, size), Panel(build, size)
        self.picture, self.sentence = self._main.picture, self._main.sentence
        self.credit = self._main.credit
        self._pictures = widgets.HBox(layout={"overflow": "visible"})
        switches = self.switch, self.numbers_switch
        row = widgets.HBox([*self.controls.values(), *switches], layout={"flex_flow": "row wrap"})
        self._box = widgets.VBox()
        self._box.children = [row, self._pictures, alive_style(self._box)]
        self._id = self._box.model_id
        self._refresh()
        for switch in switches:
            switch.observe(self._refresh, "value")

    def _refresh(self, _: object = None) -> None:
        cast, values = self._source(), self._controls.values()
        self.switch.layout.display = None if cast.failing else "none"
        casts = {self._main: cast}
        if cast.failing and self.switch.value:
            casts[self._own] = cast.failing
        for panel in casts:
            panel.move(casts[panel], values)
        stages = [panel.stage for panel in casts if panel.stage]
        if len(stages) == 2:
            stages[0].share_axes(stages[1])
        self._controls.follow(values, [stage.state for stage in stages])
        positions = {name: control.value for name, control in self.controls.items()}
        for panel, title in zip(casts, ("The course's run", "Your run")):
            heading = title if len(casts) == 2 else ""
            panel.paint(heading, positions, self.numbers_switch.value, is_draft=self._is_dragged)
        self._pictures.children = [panel.box for panel in casts]
        if self._shown and not self._is_dragged:
            update_display(self._still(), raw=True, display_id=self._id)

    def _still(self) -> dict[str, str]:
        picture = base64.b64encode(self.picture.value).decode()
        note = paragraph("This is the widget's last picture. To move it, run this cell.", QUIET)
        description = html.escape(self._main.description)
        page = f'<img src="data:image/png;base64,{picture}" alt="{description}">'
        return still(self._box, page + self.sentence.value + note)

    def _ipython_display_(self) -> None:
        display(widget_view(self._box), raw=True)
        display(self._still(), raw=True, display_id=self._id)
        self._shown = True
