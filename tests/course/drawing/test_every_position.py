"""Every widget tells the truth. The judge moves the controls and looks at what a student sees."""

import math
import re
from itertools import product

import numpy as np
import pytest

from sdco.course import check, explore, figure
from sdco.course.checking import in_notebook
from sdco.course.checking.registry import exercises
from sdco.course.checking.verdicts import Verdict
from sdco.course.drawing import explore as exploring
from sdco.course.drawing.registry import scenes
from sdco.course.outline.rooms import rooms
from sdco.views.stage import Choice, Slider

# Only a room's scenes move their artists and adapt their sliders. The others are drawn afresh.
WIDGETS = [name for name, scene in scenes().items() if scene.controls and scene.lesson in rooms()]
COUNT = re.compile(r"(?:[Ii]teration|After|Hyperplane) (\d+)\b")


def seen(widget):
    return widget.picture.value, widget.sentence.value


def positions(control):
    """All that the browser offers now on a slider. A range has its right end moved."""
    count = round((control.max - control.min) / control.step)
    grid = [min(control.min + k * control.step, control.max) for k in range(count + 1)]
    if isinstance(control.value, tuple):
        return [(-1.0, end) for end in grid if end > -1]
    return [10.0**each for each in grid] if hasattr(control, "base") else grid


def settings(name):
    """Each combination of the dropdowns, and then each slider at its first position."""
    controls = scenes()[name].controls
    defaults = {control.name: control.value for control in controls}
    choices = {each.name: each.options for each in controls if isinstance(each, Choice)}
    for options in product(*choices.values()):
        yield defaults | dict(zip(choices, options))
    for slider in (each for each in controls if isinstance(each, Slider)):
        if len(controls) > 1 and not isinstance(slider.value, tuple):
            yield defaults | {slider.name: 10.0**slider.low if slider.log else slider.low}


def move(widget, values):
    for name, value in values.items():
        widget.controls[name].value = value


def lone_points_out_of_sight(panel):
    """A caption speaks of such a point: the step that was chosen, or the minimizer."""
    return [
        (line.get_label(), point)
        for ax in panel.stage.figure.axes
        for line in ax.lines
        if line.get_transform() is ax.transData and len(point := line.get_xydata()) == 1
        if np.isfinite(point).all() and not ax.viewLim.contains(*point[0])
    ]


@pytest.mark.parametrize("name", WIDGETS)
@pytest.mark.long
def test_a_slider_is_enabled_only_if_it_matters_and_its_last_step_does_too(name):
    widget, opening = explore(name), []
    sliders = [each.name for each in scenes()[name].controls if isinstance(each, Slider)]
    for values in settings(name):
        move(widget, values)
        opening.append(seen(widget))
        for key in sliders:
            slider, shown = widget.controls[key], []
            start, offered, enabled = slider.value, positions(slider), not slider.disabled
            for value in (offered[0], *offered[-2:]):
                slider.value = value
                shown.append(seen(widget))
                assert lone_points_out_of_sight(widget._main) == [], (values, key, value)
                if key in ("iteration", "tried", "number"):
                    assert int(COUNT.search(widget.sentence.value)[1]) == value, values
            assert (len(set(shown)) > 1) == (shown[-2] != shown[-1]) == enabled, (values, key)
            slider.value = start
            assert widget.sentence.value == opening[-1][1], "it depends on the moves before"
    dropdowns = [each for key, each in widget.controls.items() if key not in sliders]
    count = math.prod(len(each.options) for each in dropdowns)
    assert len(set(opening[:count])) == count
    assert not any(each.disabled for each in dropdowns)


def test_the_slider_for_beta_is_disabled_while_the_algorithm_chooses_beta():
    widget = explore("step_sizes")
    assert not widget.controls["beta"].disabled
    widget.controls["safeguard"].value = "as in algorithm 4.2.1"
    assert widget.controls["beta"].disabled


def test_the_browsers_rounding_of_a_slider_draws_nothing(monkeypatch):
    widget, moves = explore("scaling"), []
    monkeypatch.setattr(widget._main, "move", lambda *arguments: moves.append(arguments))
    for value in (0.3, 0.1 + 0.2, 0.4):
        widget.controls["progress"].value = value
    assert [values["progress"] for _, values in moves] == [0.3, 0.4]


def test_each_position_of_the_slider_eliminates_one_more_bus():
    widget = explore("cliques")
    for done, share in enumerate(positions(widget.controls["share"])):
        widget.controls["share"].value = share
        assert (f"After {done} of 14" if done else "Before any") in widget.sentence.value


def test_a_start_on_the_path_leaves_no_step_to_play():
    widget = explore("centering")
    move(widget, {"x2": 0.3, "y": -0.5})  # x = (0.4, 0.3) and s = (1.5, 2)
    assert widget.controls["steps"].disabled
    move(widget, {"x2": 0.02})
    assert widget.controls["steps"].value == widget.sentence.value.count("→") == 4


@pytest.mark.long
def test_what_a_caption_names_is_in_the_picture_in_the_corners_too():
    for name, values in [
        ("line_search", {"delta": 31.0, "omega": 0.44}),
        ("polynomial", {"shape": "three wells, degree 6", "interval": (2.7, 3.0)}),
        ("directions", {"reach": 0.98}),
    ]:
        move(widget := explore(name), values)
        assert lone_points_out_of_sight(widget._main) == []


def test_a_figure_accepts_a_position_past_the_end_of_its_run():
    assert figure("ill_posed", case="1a", iteration=40).axes
    assert figure("centering", steps=6).axes


def fail_with(id, function, monkeypatch, **verdict):
    monkeypatch.setattr(in_notebook.standing, "judge", lambda *_: Verdict("failed", **verdict))
    check(id, function)


def changed(id, change):
    """The package's answer, with a mistake in its result."""
    return id, lambda *arguments: change(exercises()[id].reference(*arguments))


def with_cost_times(factor):
    return lambda problem: (*problem[:2], factor * problem[2], problem[3])


# For each scene a wrong answer whose run can be drawn, and words that its caption must have.
MISTAKES = {
    "directions": (*changed("1.7", lambda d: [9 * part for part in d]), "NT step takes"),
    "scaling": (*changed("1.4", lambda w: 50 * w), "differ by"),
    "proximity": (*changed("2.2", lambda delta: 20 * delta), "outside V"),
    "overshoot": (*changed("2.4", lambda alpha: alpha / 50), "The first step"),
    "complexity": (*changed("2.5", lambda points: points[:4]), "stops after 3 iterations"),
    "playground": (*changed("2.4", lambda alpha: alpha / 50), "steps 0.01 (primal)"),
    "infeasible_playground": (*changed("4.9", lambda points: points[:3]), "Iteration 2 of 2"),
    "cut_rounding": (*changed("2.12", lambda found: (20, found[1])), "more than the supposed"),
    "line_search": (*changed("3.5", lambda alpha: 3.0), "α = 3, which leaves the cone"),
    "centering": (*changed("3.6", lambda points: 3 * points), "…"),
    "big_m": (*changed("4.2", with_cost_times(30)), "does not solve"),
    "infeasible_start": (
        *changed("4.9", lambda points: [*points[:3], (-points[3][0], *points[3][1:])]),
        "The next iterate lies outside the cone",
    ),
    "step_sizes": (*changed("4.5", lambda alpha: alpha / 3), "iterations. Solved"),
    "ill_posed": (*changed("4.9", lambda points: points[:9]), "This run has ended"),
    "polynomial": (*changed("5.5", lambda points: points + 5), "That is not the solution"),
    "rank": (*changed("5.7", with_cost_times(1e4)), "At iteration"),
    "line_limit": (*changed("5.9", lambda found: (2, found[1])), "rank 1, but 2 was counted"),
    "spectrum_over_steps": ("P1.4", lambda problem, X, delta: X, "rank is 2 after step 4"),
    "bisection": ("P1.5", lambda succeeds, low, *_: [succeeds(low + 1)], "none has given"),
    "rank_penalty": ("P2.2", lambda X: np.linalg.eigh(X)[1][:, 1:], "without rank one"),
    "uzawa_steps": (*changed("P2.5", lambda points: points[:6]), "After 5 iterations"),
    "two_models": ("P3.4", lambda problem, R, mask, y: (1e9 * R, y), "after 3 steps"),
    "damped_models": ("P3.6", lambda problem, R, mask, y, _: (1e9 * R, y), "after 4 steps"),
    "exact_penalty": (*changed("P4.1", lambda value: value - 10), "least at"),
    "trust": ("P4.4", lambda c, ratio: 100 * c, "Iteration 0"),
    "worst_cases": (*changed("P4.7", lambda at: (1e3 * at[0], *at[1:])), "goes from 14"),
}


@pytest.mark.parametrize("name", [name for name in WIDGETS if scenes()[name].runs])
@pytest.mark.long
def test_a_wrong_run_is_described_as_it_is_and_drawn_on_the_courses_axes(name, monkeypatch):
    def frames(panel):
        axes = [axis for ax in panel.stage.figure.axes for axis in (ax.xaxis, ax.yaxis)]
        return [(a.get_scale(), *a.get_view_interval(), *a.get_majorticklocs()) for a in axes]

    id, function, words = MISTAKES[name]
    fail_with(id, function, monkeypatch)
    widget = explore(name)
    alone = frames(widget._main), widget.sentence.value
    widget.switch.value = True
    assert words in widget._own.sentence.value
    assert frames(widget._main) == frames(widget._own)
    assert lone_points_out_of_sight(widget._main) == lone_points_out_of_sight(widget._own) == []
    widget.switch.value = False
    assert (frames(widget._main), widget.sentence.value) == alone


@pytest.mark.parametrize("outcome", ["failed", "passed"])
@pytest.mark.parametrize(("name", "id"), [("exact_penalty", "P4.1"), ("proximity", "2.3")])
@pytest.mark.long
def test_an_endless_answer_is_run_once_until_it_changes(name, id, outcome, monkeypatch):
    """One scene calls the answer at each move, and the other while it is built."""

    def endless(*_):
        started.append(id)
        while True:
            pass

    started = []
    monkeypatch.setattr(exploring, "TIME_LIMIT", 0.01)
    monkeypatch.setattr(in_notebook.standing, "judge", lambda *_: Verdict(outcome))
    check(id, endless)
    for widget in (explore(name), explore(name)):
        widget.switch.value = True
        slider = next(iter(widget.controls.values()))
        slider.value = slider.max
        panel = widget._own if outcome == "failed" else widget._main
        assert "did not finish in time" in panel.sentence.value
    assert started == [id]
    monkeypatch.setattr(exploring, "TIME_LIMIT", math.inf)
    fail_with(id, changed(id, lambda result: result)[1], monkeypatch)
    slider.value = slider.min
    assert "not updated" not in widget.sentence.value + widget._own.sentence.value


def test_an_answer_that_was_endless_in_its_check_is_not_run(monkeypatch):
    started = []
    fail_with("P4.1", lambda *arguments: started.append(arguments), monkeypatch, overran=True)
    widget = explore("exact_penalty")
    widget.switch.value = True
    assert "did not finish in time" in widget._own.sentence.value
    assert started == []
