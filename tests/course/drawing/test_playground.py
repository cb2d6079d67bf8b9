"""The playground without a browser: its runs, its sentences, and the moves that a handle sends."""

import html
import re
import sys

import numpy as np
import pytest
from numpy.linalg import eigvalsh
from scipy.optimize import linprog

import sdco
from sdco import Cone
from sdco.course import check, example, explore, playground, session2, session4
from sdco.course.drawing.explore import open_stage
from sdco.course.drawing.playground import algorithms, own, sets
from sdco.views import draggable
from tests.views.planes import random_problem

# ipywidgets 7 itself calls a deprecated function of traitlets.
pytestmark = pytest.mark.filterwarnings("error", "ignore:Deprecated in traitlets 4.1")


def said(widget):
    return html.unescape(re.sub("<.*?>", "", widget.sentence.value))


def move(widget, **values):
    widget._move(values, is_last=True)
    return said(widget)


def drawn(stage, label):
    lines = (line for ax in stage.figure.axes for line in ax.lines)
    return next(line for line in lines if line.get_label() == label).get_xydata()


@pytest.fixture(scope="module")
def widget():
    return playground()


@pytest.mark.parametrize("name", sets.NAMES)
def test_a_start_inside_is_strictly_feasible_and_near_the_path_if_y_is(name):
    feasible, b = sets.feasible_set(name), np.array([0.6, 0.8])
    path, (A, c, K) = feasible.central_path(b), (feasible.A, feasible.c, feasible.K)
    for y in [*np.random.default_rng(0).uniform(-1.7, 1.7, (20, 2)), path.points[60]]:
        start = sets.start_at(y, feasible, b, path)
        x, _, s = z = start.z.arrays()
        assert start.is_feasible == (min(eigvalsh(u)[0] for u in K.blocks(c - y @ A)) > 0)
        assert min(eigvalsh(u)[0] for u in (*K.blocks(x), *K.blocks(s))) > 0
        assert not start.is_feasible or (np.allclose(A @ x, b) and np.allclose(y @ A + s, c))
    assert session2.proximity(K, z) < 1e-6


@pytest.mark.parametrize("algorithm", algorithms.ALGORITHMS)
def test_each_algorithm_ends_at_the_best_corner(widget, algorithm):
    for angle in (-100.0, 20.0):
        sentence = move(widget, algorithm=algorithm, angle=angle, y1=0.9, y2=-0.6)
        best = sets.CORNERS[(sets.CORNERS @ [np.cos(t := np.radians(angle)), np.sin(t)]).argmax()]
        iterates = drawn(widget._main.stage, "iterates")
        assert iterates[0].tolist() == [0.9, -0.6] and iterates[-1] == pytest.approx(best, abs=1e-6)
        assert "Solved, with rank x = 2 and rank s = 5 of 7" in sentence
    sentence = move(widget, y1=1.6)
    needs_start = algorithms.ALGORITHMS[algorithm].needs_feasible_start
    assert ("not inside the set" in sentence) == needs_start != ("Solved" in sentence)


def test_a_handle_lands_where_it_is_dropped_and_keys_move_it(widget):
    def send(handle, **message):
        number = widget._layer.state["answered"] + 1
        widget._receive({"handle": handle, "number": number, **message})
        assert widget._layer.state["answered"] == number
        return widget._layer.state["handles"][handle]

    def place(y):
        figure = widget._main.stage.figure
        x, up = figure.axes[0].transData.transform(y) / figure.bbox.size
        return {"x": x, "y": 1 - up}

    handle = send(0, kind="drop", **place([0.5, -0.25]))
    assert "Start at y = (0.5, -0.25)" in said(widget)
    assert handle == pytest.approx(place([0.5, -0.25]) | {"label": "start"})
    assert not widget._main.stage.figure.stale, "the next move would draw the whole figure"
    send(0, kind="keys", right=-5, up=1)
    assert "y = (0.45, -0.24)" in said(widget)
    send(0, kind="drag", x=0, y=0)
    assert "y = (-1.7, 1.7)" in said(widget)
    send(1, kind="drag", **place([-1, 1]))
    assert "b at 135°" in said(widget)
    send(1, kind="keys", right=50, up=0)
    assert "b at -175°" in said(widget)


def test_without_anywidget_the_sliders_work_and_a_note_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "anywidget", None)
    monkeypatch.setattr(draggable, "_layer_class", draggable._layer_class.__wrapped__)
    widget = explore("playground")
    widget.controls["angle"].value = 10
    assert "b at 10°" in said(widget) and "Solved" in said(widget)
    note = widget._main.box.children[-1]
    assert "pip install anywidget" in note.value and note.layout.display is None


@pytest.mark.parametrize("units", [(1, 1), (1e4, 1e-2)])
def test_an_own_problem_opens_with_its_own_cost(units):
    (A, b, c, K), _ = random_problem(4)
    widget = playground((A / np.c_[list(units)], b / units, c, K))
    assert "shape" not in widget.controls and "Solved" in said(widget)
    end = drawn(widget._main.stage, "iterates")[-1] / units
    assert end == pytest.approx(linprog(-b, A.T, c, bounds=(None, None)).x, abs=1e-5)


def test_an_empty_set_gets_its_certificate():
    assert "No y is feasible" in said(
        playground(([[1, -1, 0], [0, 0, 1]], [1, 1], [1, -2, 1], Cone(l=3)))
    )


@pytest.mark.long
def test_own_solvers(monkeypatch):
    def endless(problem, z):
        started.append(1)
        while True:
            pass

    def scribbling(problem, z):
        problem[2][:] = 0
        return [z, (z[0], z[1], -z[2])]

    solvers = {
        "list": session4.ipc,
        "result": lambda problem, z: sdco.solve(*problem, *z[:2], keep_iterates=True),
        "own start": lambda problem, z: session4.solve_conic(problem)[1],
        "short": lambda problem, z: session4.ipc(problem, z)[:3],
        "scribbling": scribbling,
        "raises": lambda problem, z: 1 / 0,
        "nothing": lambda problem, z: None,
        "not kept": lambda problem, z: sdco.solve(*problem),
        "endless": endless,
    }
    widget, started = playground(solver=solvers), []
    shares, iterates = (drawn(widget._main.stage, label) for label in ("primal", "iterates"))
    assert "of the way to the boundary. Solved" in said(widget) and shares[1:, 1].max() < 1
    move(widget, algorithm=algorithms.INFEASIBLE)
    assert drawn(widget._main.stage, "iterates")[:5] == pytest.approx(iterates[:5])
    for name, words in {
        "result": r"\(dual\)\. Solved",
        "own start": "a start of its own.*Solved",
        "short": "Iteration 2 of 2.*The algorithm stopped here",
        "scribbling": "takes s out of the cone",
        "raises": "“raises” gave no run: ZeroDivisionError",
        "nothing": "list of .* not NoneType",
        "not kept": "keep_iterates=True",
        "list": "Solved, with rank x = 2",
    }.items():
        assert re.search(words, move(widget, algorithm=name)), name
    monkeypatch.setattr(own, "TIME_LIMIT", 0.01)
    for angle in (1.0, 2.0):
        assert "did not finish in time" in move(widget, algorithm="endless", angle=angle)
    assert started == [1]


@pytest.mark.long
def test_a_students_right_solver_has_the_courses_step_sizes():
    stage, values = open_stage("infeasible_playground")
    stage.show(values)
    notebook = {"session4": session4, "check": check}
    source = "def ipc(problem, z, tol=1e-8, max_iterations=60):\n"
    exec(f"{source} return session4.ipc(problem, z, tol, max_iterations)", notebook)
    exec("check('4.9', ipc)", notebook)
    widget = explore("infeasible_playground")
    widget.switch.value = True
    panel = next(each for each in (widget._main, widget._own) if "your ipc" in each.credit.value)
    np.testing.assert_allclose(drawn(panel.stage, "dual"), drawn(stage, "dual"))


def test_bad_arguments_are_named():
    with pytest.raises(ValueError, match="two dual variables, but A has 3 rows"):
        playground(example("1a").problem)
    with pytest.raises(ValueError, match="no free variables"):
        playground((np.eye(2), [1, 1], [1, 1], Cone(l=1, f=1)))
    with pytest.raises(ValueError, match="my solver must be a function"):
        playground(solver="ipc")


UNBOUNDED, HOMOGENEOUS = {"shape": "unbounded set"}, {"algorithm": algorithms.HOMOGENEOUS}
ANSWERS = {
    "playground": [
        ({}, "rank x = 2 and rank s = 5 of 7"),
        ({"angle": 90}, r"y = \(-0\.[0-5]\d*, 1.1\).* rank x = 1 and rank s = 6"),
        ({"shape": "spectrahedron"}, "8 of 8.* rank x = 1 and rank s = 2"),
        ({"shape": "spectrahedron", "angle": 135}, "21 of 21.* 0.62 .* rank x = 1 and rank s = 1"),
        ({"shape": "spectrahedron", "angle": 180}, "7 of 7.* rank x = 2 and rank s = 1"),
        ({"y1": 0.5, "y2": -0.9, "iteration": 1}, r"δ = 2\.\d+\. .* δ = 0.15"),
    ],
    "infeasible_playground": [
        ({"iteration": 1}, r", 1.14\).* 0.73 \(dual\), residuals"),  # above the top side, at 1.1
        ({"iteration": 2}, r"1.00 \(dual\)\.$"),
        (UNBOUNDED, "Solved"),
        (UNBOUNDED | {"angle": 100}, r"3 of 3: y = \(-.*No x is feasible"),
        (UNBOUNDED | {"angle": 90}, r"60 of 60: y = \(-.*e\+1\d, 1\).*iteration limit"),
        (UNBOUNDED | HOMOGENEOUS | {"angle": 90}, r"60 of 60: y = \(-.*e\+1\d, 1\)"),
    ],
}


@pytest.mark.parametrize("name", ANSWERS)
def test_the_playground_shows_what_the_lessons_answer_says(name):
    stage, defaults = open_stage(name)
    for values, pattern in ANSWERS[name]:
        assert re.search(pattern, stage.show(defaults | values)), stage.state.caption
