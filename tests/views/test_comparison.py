"""Several runs on one Axes."""

import numpy as np
import pytest

import sdco
from sdco import Cone, views
from sdco.course import as_result, example
from sdco.views.style import Picture

pytestmark = pytest.mark.filterwarnings("error")
NAMES = [name for name in views.__all__ if name.startswith("plot_") and name != "plot_plane"]
CASE = example("1c")


@pytest.fixture(scope="module")
def runs():
    methods = ("ipc", "predictor-corrector", "large-step")
    return {m: sdco.solve(*CASE.problem, CASE.x0, CASE.y0, m, keep_iterates=True) for m in methods}


def axes():
    return Picture((6, 4)).subplots()


def legend(ax):
    return [text.get_text() for text in ax.get_legend().texts]


@pytest.mark.parametrize("name", NAMES)
def test_each_run_is_drawn_as_it_is_alone_with_a_marker_of_its_own(name, runs):
    plot = getattr(views, name)
    ax, markers = plot(runs, axes()), set()
    assert legend(ax)[:3] == list(runs) and len({*legend(ax)}) == len(legend(ax))
    lines = iter(ax.lines)
    for run in runs.values():
        alone = plot(run, axes())
        pairs = list(zip(alone.lines, lines))
        for own, drawn in pairs:
            np.testing.assert_array_equal(own.get_xydata(), drawn.get_xydata())
        levels = [line for _, line in pairs if line.get_label().endswith("threshold")]
        (marker,) = {line.get_marker() for _, line in pairs if line not in levels}
        assert not any(line.get_marker() for line in levels), "it would look like an eigenvalue"
        markers.add(marker)
        quantities = [drawn for own, drawn in pairs if not own.get_label().startswith("_")]
        assert len({line.get_linestyle() for line in quantities}) == len(quantities)
        if not alone.get_autoscaley_on():
            assert all(map(ax.viewLim.containsy, alone.get_ylim()))
    assert len(markers) == 3


def test_calls_on_one_axes_add_up_until_it_is_cleared(runs):
    ax = axes()
    for run in runs.values():
        views.plot_proximity(run, ax)
    assert legend(ax) == ["run 1", "run 2", "run 3", r"$\mathcal{V}(1/3)$"]
    assert len({(line.get_marker(), line.get_linestyle()) for line in ax.lines}) == 3
    ax.clear()
    assert legend(views.plot_proximity(runs["ipc"], ax))[1:] == [r"$\delta(z)$"]


def test_a_curve_that_the_user_has_restyled_stays_so(runs):
    ax = views.plot_proximity(runs["ipc"], axes())
    ax.lines[0].set(color="red", label="mine")
    views.plot_proximity({"theirs": runs["large-step"]}, ax)
    assert (ax.lines[0].get_color(), legend(ax)[:2]) == ("red", ["mine", "theirs"])


def test_a_run_with_nothing_to_draw_is_listed(runs):
    none = sdco.solve([[1], [1]], [1, 2], [1], Cone(l=1))
    own = as_result(CASE.problem, [CASE.start])
    ax = views.plot_steps({"a": none, "b": own, "c": runs["ipc"]}, axes())
    assert ax.axison and legend(ax)[:3] == ["a: nothing to draw", "b: nothing to draw", "c"]


def test_bad_runs_are_named(runs):
    for given, words in (
        ({}, "at least one run"),
        ({"NT": runs["ipc"], "HKM": None}, "HKM must come from a solver"),
        ({1: runs["ipc"], "1": runs["ipc"]}, "different names"),
        ({"kept": runs["ipc"], "not": sdco.solve(*CASE.problem)}, "all runs or none"),
    ):
        with pytest.raises(ValueError, match=words):
            views.plot_rank(given, axes())
