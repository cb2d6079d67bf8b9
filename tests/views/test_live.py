"""The machinery of widgets, on a scene that draws a list of numbers one at a time."""

import io
from types import SimpleNamespace

import pytest
from PIL import Image

from sdco.views.live import Live
from sdco.views.panel import Cast
from sdco.views.stage import Choice, Slider, Stage, State
from sdco.views.style import moving

RUNS = {"long": range(10), "short": range(4), "none": range(1), "longer": range(15)}
CONTROLS = [Choice("run", "run", tuple(RUNS)), Slider("k", "k", 0, 9, 1, 9)]


def counting(figure, change=list):
    line = moving(figure.subplots(subplot_kw={"xlim": (0, 9), "ylim": (0, 9)}), "o", in_view=True)

    def update(run, k):
        numbers = change(RUNS[run])
        shown = numbers[: k + 1]
        line.set_data(range(len(shown)), shown)
        return State(f"At {len(shown) - 1}.", ends={"k": len(numbers) - 1})

    return update


def beside(change):
    widget = Live(counting, CONTROLS, (3, 2), lambda: Cast((list,), "", Cast((change,))))
    widget.switch.value = True
    return widget


def limits(panel):
    return [(ax.get_xlim(), ax.get_ylim()) for ax in panel.stage.figure.axes]


@pytest.mark.parametrize(
    ("chosen", "positions"), [(9, [3, 0, 14, 9]), (6, [3, 0, 6, 6]), (2, [2, 0, 2, 2])]
)
def test_a_slider_ends_with_the_run_and_returns_to_where_it_was_left(chosen, positions):
    widget = Live(counting, CONTROLS, (3, 2))
    slider = widget.controls["k"]
    slider.value = chosen
    for run, position in zip(["short", "none", "longer", "long"], positions):
        widget.controls["run"].value = run
        assert (slider.value, slider.max) == (position, RUNS[run][-1])
        assert slider.disabled == (run == "none")
        assert f"At {position}.<" in widget.sentence.value


def test_the_browser_is_never_sent_a_value_beyond_the_range_that_it_has(monkeypatch):
    widget, sent = Live(counting, CONTROLS, (3, 2)), []
    slider = widget.controls["k"]
    # ipywidgets 7 sends nothing unless it believes that there is a kernel.
    monkeypatch.setitem(slider._trait_values, "comm", SimpleNamespace(kernel=True))
    monkeypatch.setattr(slider, "_send", lambda message, buffers: sent.append(message["state"]))
    for run in ("short", "longer"):
        widget.controls["run"].value = run
    assert sent == [{"value": 3}, {"max": 3}, {"max": 14}, {"value": 14}]


def test_one_move_runs_the_scene_once_though_another_slider_follows():
    calls = []
    cast = Cast((lambda run: calls.append(run) or list(run),))
    widget = Live(counting, CONTROLS, (3, 2), lambda: cast)
    widget.controls["run"].value = "short"
    assert calls == [RUNS["long"], RUNS["short"]]


def test_the_longer_of_two_runs_ends_the_slider_and_the_shorter_says_that_it_has_ended():
    widget = beside(lambda run: [*run, 0, 0])
    slider = widget.controls["k"]
    assert (slider.value, slider.max) == (11, 11)
    assert "At 9. This run has ended" in widget.sentence.value
    assert "At 11.<" in widget._own.sentence.value
    slider.value = 9
    assert "At 9.<" in widget.sentence.value
    widget.switch.value = False
    assert slider.max == 9


def test_shared_axes_hold_both_runs_and_shrink_again():
    widget, alone = (
        beside(lambda run: [-3 * each for each in run]),
        Live(counting, CONTROLS, (3, 2)),
    )
    assert limits(widget._main) == limits(widget._own)
    low, high = limits(widget._main)[0][1]
    assert low < -27 and high >= 9
    assert widget.picture.value != alone.picture.value
    widget.switch.value = False
    assert limits(widget._main) == limits(alone._main) == [((0, 9), (0, 9))]


def test_a_move_within_shared_axes_does_not_draw_the_background_again():
    widget, draws = beside(lambda run: [100, *run]), []
    widget.controls["k"].value = 7
    for panel in (widget._main, widget._own):
        panel.stage.figure.canvas.mpl_connect("draw_event", draws.append)
    before = widget.picture.value
    widget.controls["k"].value = 5
    assert (draws, widget.picture.value != before) == ([], True)


def test_a_point_that_no_axis_can_show_leaves_the_limits_alone():
    def build(figure):
        ax = figure.subplots(subplot_kw={"yscale": "log", "xlim": (0, 5), "ylim": (1, 10)})
        moving(ax, in_view=True).set_data(range(5), [0, -1, float("inf"), float("nan"), 1e-3])

    stage = Stage(build, (3, 2))
    stage.show({})
    low, high = stage.figure.axes[0].get_ylim()
    assert 1e-4 < low < 1e-3 and high == 10


def test_a_failed_move_leaves_no_picture_of_other_values():
    widget = beside(lambda run: [1 / (len(run) - 4) for _ in run])
    before = widget._own.picture.value
    widget.controls["run"].value = "short"
    assert "ZeroDivisionError" in widget._own.sentence.value
    assert Image.open(io.BytesIO(widget._own.picture.value)).convert("L").getextrema() == (255, 255)
    assert "At 3.<" in widget.sentence.value
    widget.controls["run"].value = "long"
    assert widget._own.picture.value == before


def test_a_scene_that_cannot_be_built_is_not_built_again_at_each_move():
    builds = []
    widget = Live(lambda figure: builds.append(figure) or 1 / 0, CONTROLS, (3, 2))
    widget.controls["k"].value = 3
    assert len(builds) == 1
    assert "ZeroDivisionError" in widget.sentence.value
