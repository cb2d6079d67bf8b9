import gc
import re
from functools import partial
from itertools import product

import nbclient
import nbformat
import pytest
from matplotlib import pyplot as plt
from matplotlib.figure import Figure

from sdco.course import check, explore, figure
from sdco.course.checking import in_notebook
from sdco.course.checking.registry import exercises
from sdco.course.checking.verdicts import Verdict
from sdco.course.drawing.registry import scenes
from sdco.course.outline.rooms import rooms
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
def test_every_control_at_its_extremes(name, monkeypatch):
    believe_every_answer(monkeypatch)
    for id in (id for id in scenes()[name].runs if exercises()[id].is_hidden):
        check(id, partial(exercises()[id].reference))  # the widget waits for the student's own
    widget, controls, pictures = explore(name), scenes()[name].controls, set()
    for values in product(*map(extremes, controls)):
        for control, value in zip(controls, values):
            widget.controls[control.name].value = value
            assert not re.search(r"not updated|\bnan\b", widget.sentence.value), values
        pictures.add(widget.picture.value)
    assert len(pictures) > 1


def believe_every_answer(monkeypatch):
    monkeypatch.setattr(in_notebook.standing, "judge", lambda *_: Verdict("passed"))


@pytest.mark.parametrize(
    "name", [x for x in WIDGETS if scenes()[x].runs and scenes()[x].lesson in rooms()]
)
@pytest.mark.long
def test_a_widget_runs_the_students_code_and_reports_its_exception(name, monkeypatch):
    def faulty(*_):
        raise ZeroDivisionError("<mine>")

    believe_every_answer(monkeypatch)
    widget, scene = explore(name), scenes()[name]
    assert "the package&#x27;s" in widget.credit.value
    for id in scene.runs:
        check(id, faulty)
        widget._refresh()
        assert f"your {exercises()[id].name}" in widget.credit.value
        assert "ZeroDivisionError: &lt;mine&gt;" in widget.sentence.value
        check(id, exercises()[id].reference)
    widget._refresh()
    assert "not updated" not in widget.sentence.value


def test_a_failed_solve_is_a_sentence(monkeypatch):
    def infeasible(problem, M1, M2):
        return problem[0], -problem[1], *problem[2:]

    believe_every_answer(monkeypatch)
    check("4.2", infeasible)
    assert "was not solved. No x is feasible" in explore("big_m").sentence.value


def test_a_widget_follows_the_definition_and_shows_a_bug_on_request(capsys):
    notebook = {}
    exec("import numpy as np\nfrom sdco.course import check", notebook)
    source = "def penalty(f, g, alpha):\n    print('in here')\n    return f + alpha * excess(g)"
    exec(f"{source}\ndef excess(g):\n    return np.maximum(g, 0).sum()", notebook)
    exec("check('P4.1', penalty)", notebook)
    capsys.readouterr()
    widget = explore("exact_penalty")
    right = widget.picture.value
    assert "Running your penalty" in widget.credit.value
    assert widget.switch.layout.display == "none"
    assert "in here" in widget.credit.value

    exec("def excess(g):\n    return np.abs(g).sum()", notebook)  # and it is not checked again
    widget.switch.value = True
    assert widget.switch.layout.display is None
    assert "yours fails check P4.1" in widget.credit.value
    assert widget._pictures.children == (widget._main.box, widget._own.box)
    assert widget.picture.value == right != widget._own.picture.value
    assert "not updated" not in widget._own.sentence.value

    exec("def excess(g):\n    return g[g > 0].sum()", notebook)
    widget.controls["alpha"].value = 1.0
    assert "Running your penalty" in widget.credit.value
    assert len(widget._pictures.children) == 1
    assert capsys.readouterr() == ("", "")


@pytest.mark.long
def test_moves_leave_no_figure_or_artist_behind():
    def census():
        while gc.collect():  # some dead figures of earlier tests go only in a second pass
            pass
        figures = {each for each in gc.get_objects() if isinstance(each, Figure)}
        return figures, len(widget._main.stage.figure.findobj()), plt.get_fignums()

    widget = explore("scaling")
    before = census()
    for k in range(200):
        widget.controls["angle"].value = k % 90
    assert census() == before


@pytest.mark.long
def test_a_widget_leaves_its_last_picture_in_the_notebook():
    code = [
        "from sdco.course import explore\nw = explore('scaling')\nw",
        "w.controls['angle'].value = 5",
    ]
    code.append("import base64\nprint(base64.b64encode(w.picture.value).decode(), end='')")
    notebook = nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, code)))
    cells = nbclient.NotebookClient(notebook, timeout=None).execute().cells
    view, still = (output.data for output in cells[0].outputs)
    assert "application/vnd.jupyter.widget-view+json" in view
    assert f'<img src="data:image/png;base64,{cells[2].outputs[0].text}"' in still["text/html"]
    assert "run this cell" in still["text/html"]


def test_wrong_names_are_refused():
    with pytest.raises(ValueError, match="name must be one of"):
        explore("nothing")
    with pytest.raises(ValueError, match="no control 'size'"):
        figure("scaling", size=3)
