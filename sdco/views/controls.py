"""The sliders and dropdowns of a widget, which follow what its scene shows."""

import sys
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import ipywidgets as widgets
import numpy as np

from sdco.views.stage import Choice, Control, State

PAST_THE_END = sys.maxsize  # a position that is later than the end of any run
# JupyterLab takes a key that is pressed on a control for a command to the notebook: an arrow leaves
# the cell, and the "m" that should choose "max-cut" turns it into Markdown. This script keeps the
# arrows, letters and digits in the widget. Enter, Escape, Tab and Ctrl+S work as they do elsewhere.
# JupyterLite sees a key before the widget does, but leaves alone an element with this attribute.
KEEP_KEYS = (
    "const isOurs = event => !(event.ctrlKey || event.metaKey || event.altKey)"
    " && /^(.|Arrow.*|Page.*|Home|End)$/.test(event.key);"
    "this.closest('.sdco-live').onkeydown = each => { if (isOurs(each)) each.stopPropagation() };"
    "window.sdcoMarkKey ??= event => event.target.closest?.('.sdco-live')"
    " && event.target.toggleAttribute('data-lm-suppress-shortcuts', isOurs(event));"
    "window.addEventListener('keydown', window.sdcoMarkKey, true)"
)
# ipywidgets gives a picture no text alternative and a slider no name, and announces no change.
# This script adds all three, again whenever the widget changes.
NAME_PARTS = (
    "const box = this.closest('.sdco-live'), all = parts => box.querySelectorAll(parts);"
    "const name = () => {"
    " all('.sdco-sentence').forEach(each => each.setAttribute('role', 'status'));"
    " all('.sdco-picture').forEach(each => {"
    "  each.alt = each.parentNode.querySelector('[data-alt]')?.dataset.alt ?? '' });"
    " all('.widget-slider [role=slider]').forEach(each => {"
    "  const text = part => each.closest('.widget-slider').querySelector(part).textContent;"
    "  each.setAttribute('aria-label', text('.widget-label'));"
    "  each.setAttribute('aria-valuetext', text('.widget-readout')) }) };"
    "const changes = {childList: true, subtree: true, attributeFilter: ['class']};"
    "new MutationObserver(name).observe(box, changes); name()"
)


class Controls:
    """The ipywidgets of a scene. `on_move` is called when the user moves one.

    A slider that steps through a run ends where the run does. It returns to the position that the
    user chose once a run is long enough again, and if they chose the end, it stays at the end.
    """

    def __init__(self, controls: Sequence[Control], on_move: Callable[[], None]) -> None:
        self.widgets = {control.name: _widget(control) for control in controls}
        self._on_move, self._is_following = on_move, False
        self._chosen = {control.name: control.value for control in controls}
        self._left_at_end = {name: _is_at_end(widget) for name, widget in self.widgets.items()}
        self._steps_through_run: set[str] = set()
        for name, widget in self.widgets.items():
            widget.observe(partial(self._moved, name), "value")

    def values(self) -> dict[str, Any]:
        """What to ask of the scene."""
        at_end = [name for name in self._steps_through_run if self._left_at_end[name]]
        return self._chosen | dict.fromkeys(at_end, PAST_THE_END)

    def follow(self, values: Mapping[str, Any], states: Sequence[State]) -> None:
        """Fit the controls to the runs that are on the screen, which were asked for `values`."""
        if not states:
            return
        self._is_following = True
        try:
            for name, widget in self.widgets.items():
                self._fit(name, widget, values[name], states)
        finally:
            self._is_following = False

    def _fit(self, name: str, widget: Any, value: Any, states: Sequence[State]) -> None:
        """Send each change by itself, and a wider range before the value that needs it.

        Of changes that arrive together, the browser may take the value first and clip it.
        """
        is_idle = all(name in state.idle for state in states)
        if ends := [state.ends[name] for state in states if name in state.ends]:
            self._steps_through_run.add(name)
            widget.max = max(ends)
            widget.value = min(value, widget.max)
            is_idle = is_idle or widget.max == widget.min
        if (step := states[0].steps.get(name)) and step != widget.step:
            widget.step = step
            widget.value = widget.min + step * round((value - widget.min) / step)
        widget.disabled = is_idle

    def _moved(self, name: str, change: Mapping[str, Any]) -> None:
        if not (self._is_following or _is_rounding(change)):
            self._chosen[name] = change["new"]
            self._left_at_end[name] = _is_at_end(self.widgets[name])
            self._on_move()


def _is_rounding(change: Mapping[str, Any]) -> bool:
    """The browser answers a slider's new value with its own rounding of it, which is no move."""
    slider = change["owner"]
    if not isinstance(slider, widgets.FloatSlider | widgets.FloatRangeSlider):
        return False
    return np.allclose(change["new"], change["old"], rtol=0, atol=1e-9 * slider.step)


def _is_at_end(widget: Any) -> bool:
    return isinstance(widget, widgets.IntSlider) and widget.value == widget.max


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
    digits = 3 if control.step < 0.01 else 2 if control.step < 1 else 0
    return widgets.FloatSlider(readout_format=f".{digits}f", **common)
