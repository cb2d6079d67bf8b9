import gc
import re
from itertools import product

import pytest
from matplotlib import pyplot as plt
from matplotlib.figure import Figure

from sdco.course import explore, figure
from sdco.course.checking import in_notebook
from sdco.course.checking.registry import exercises
from sdco.course.drawing.registry import scenes
from sdco.views.stage import Choice

WIDGETS = [name for name, scene in scenes().items() if scene.controls]


def extremes(control):
    if isinstance(control, Choice):
        return control.options
    low, high = (10.0**end if control.log else end for end in (control.low, control.high))
    return [(low, high), (low, low), (0, high)] if isinstance(control.value, tuple) else [low, high]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", WIDGETS)
@pytest.mark.long
def test_every_control_at_its_extremes(name):
    widget, controls, pictures = explore(name), scenes()[name].controls, set()
    for values in product(*map(extremes, controls)):
        for control, value in zip(controls, values):
            widget.controls[control.name].value = value
            assert not re.search(r"not updated|\bnan\b", widget.sentence.value), values
        pictures.add(widget.picture.value)
    assert len(pictures) > 1


@pytest.mark.parametrize("name", WIDGETS)
def test_a_widget_runs_the_students_code_and_reports_its_exception(name):
    def faulty(*_):
        raise ZeroDivisionError("<mine>")

    widget, scene = explore(name), scenes()[name]
    assert "the package&#x27;s" in widget.credit.value
    for id in scene.runs:
        in_notebook._passed.clear()
        in_notebook._passed[id] = faulty
        widget._refresh()
        assert f"your {exercises()[id].name}" in widget.credit.value
        assert "ZeroDivisionError: &lt;mine&gt;" in widget.sentence.value
    in_notebook._passed.clear()
    widget._refresh()
    assert "not updated" not in widget.sentence.value


def test_a_failed_solve_is_a_sentence():
    def infeasible(problem, M1, M2):
        return problem[0], -problem[1], *problem[2:]

    in_notebook._passed["4.2"] = infeasible
    assert "was not solved. No x is feasible" in explore("big_m").sentence.value


def test_moves_leave_no_figure_or_artist_behind():
    def census():
        while gc.collect():  # some dead figures of earlier tests go only in a second pass
            pass
        figures = {each for each in gc.get_objects() if isinstance(each, Figure)}
        return figures, len(widget._stage.figure.findobj()), plt.get_fignums()

    widget = explore("scaling")
    before = census()
    for k in range(200):
        widget.controls["angle"].value = k % 90
    assert census() == before


def test_an_exported_widget_leaves_a_still():
    bundle = explore("scaling")._repr_mimebundle_()
    assert "application/vnd.jupyter.widget-view+json" in bundle
    assert bundle["text/html"].startswith('<img src="data:image/png')


def test_wrong_names_are_refused():
    with pytest.raises(ValueError, match="name must be one of"):
        explore("nothing")
    with pytest.raises(ValueError, match="no control 'size'"):
        figure("scaling", size=3)
