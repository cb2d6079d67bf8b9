import html
import re

import nbclient
import nbformat
import numpy as np
import pytest
from matplotlib import pyplot as plt

import sdco
from sdco import Cone, views
from sdco.course import as_result, example, session2
from sdco.views.comparison import conic_result
from sdco.views.stage import Slider, Stage
from sdco.views.style import cursor, legend_above, moving

PLOTS = [getattr(views, name) for name in views.__all__ if re.match("plot_(?!plane)", name)]
CASE = example("1c")
RESULTS = {
    "kept": lambda: sdco.solve(*CASE.problem, keep_iterates=True),
    "not kept": lambda: sdco.solve(*CASE.problem),
    "linear": lambda: sdco.solve(*example("1b").problem, keep_iterates=True),
    "diverging": lambda: sdco.solve(*example("4c").problem, keep_iterates=True),
    "infeasible": lambda: sdco.solve([[1, 1]], [-1], [1, 1], Cone(l=2)),
    "no iteration": lambda: sdco.solve([[1], [1]], [1, 2], [1], Cone(l=1)),
    "free": lambda: sdco.solve([[1]], [1], [1], Cone(f=1)),
    "own": lambda: as_result(
        CASE.problem, session2.predictor_corrector(CASE.problem, CASE.start, 1e-3)
    ),
    "application": lambda: sdco.solve_opf("case3"),
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("kind", RESULTS)
@pytest.mark.long
def test_every_plot_and_the_dashboard_accept_any_result(kind):
    result = RESULTS[kind]()
    figure, axes = plt.subplots(1, len(PLOTS))
    for plot, ax in zip(PLOTS, axes):
        assert plot(result, ax) is ax
        assert (ax.lines and ax.get_xlabel() and ax.get_ylabel()) or ax.texts
    figure.canvas.draw()
    plt.close(figure)
    widget = views.dashboard(result)
    slider, verdict = widget.controls["iteration"], html.escape(conic_result(result).message)
    assert slider.disabled == (slider.max == 0)
    for iteration in {0, slider.max // 2, slider.max}:
        slider.value = iteration
        assert (verdict in widget.sentence.value) == (iteration == slider.max)
        assert not re.search(r"not updated|\bnan\b", widget.sentence.value)


def test_the_dashboard_describes_the_iteration_that_it_shows():
    result = RESULTS["kept"]()
    widget = views.dashboard(result)
    for k, record in enumerate(result.history):
        widget.controls["iteration"].value = k
        x, s = record.x, record.s
        assert f"Iteration {k} of {result.iterations}: " in widget.sentence.value
        assert f"μ = {x @ s / CASE.K.degree:.1e}" in widget.sentence.value
        assert ("Solved" in widget.sentence.value) == (record is result.history[-1])


def test_the_plots_draw_the_history():
    result = RESULTS["kept"]()
    mu = views.plot_convergence(result).lines[0].get_ydata()
    assert list(mu) == [record.mu for record in result.history]
    largest = views.plot_rank(result, block=1).lines[0].get_ydata()[-1]
    assert largest == pytest.approx(np.linalg.eigvalsh(CASE.K.blocks(result.x)[1])[-1], rel=1e-3)
    plt.close("all")


def test_bad_arguments_are_named():
    with pytest.raises(ValueError, match="must come from a solver"):
        views.plot_steps([1, 2])
    with pytest.raises(ValueError, match="one of the 2 matrix blocks"):
        views.dashboard(RESULTS["kept"](), block=2)


def test_a_moved_picture_equals_one_drawn_afresh():
    from sdco.views.live import Live

    def build(figure):
        ax = figure.subplots()
        (line,) = ax.plot([0, 1], [0, 1], animated=True)
        return lambda height: line.set_ydata([height, 1]) or ""

    moved, fresh = (Live(build, [Slider("height", "", 0, 1, 0.1, h)], (3, 2)) for h in (0.1, 0.7))
    before = moved.picture.value
    moved.controls["height"].value = 0.7
    assert before != moved.picture.value == fresh.picture.value


@pytest.mark.parametrize("form", [None, "o"])
def test_a_cursor_moves_in_the_images_and_is_left_out_of_the_still(form):
    def build(figure):
        ax = figure.subplots(subplot_kw={"xlim": (0, 1), "ylim": (0, 1)})
        moving(ax, label="curve").set_data([0, 1], [0, 1])
        mark = cursor(ax, form, label="here")
        legend_above(ax)
        return lambda at: mark.set_data([at, at], [0.2, 0.8]) or ""

    stage, images = Stage(build, (3, 2)), set()
    for at in (0.3, 0.6):
        stage.show({"at": at})
        images.add(stage.image().tobytes())
    assert len(images) == 2
    (ax,) = stage.still().axes
    assert [line.get_label() for line in ax.lines] == ["curve"]
    assert [text.get_text() for text in ax.get_legend().texts] == ["curve"]


def test_a_notebook_shows_the_panels_of_every_cell():
    cell = "from sdco import views\nviews.panels()[0].plot([1, 2]);"
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(cell) for _ in "ab"])
    cells = nbclient.NotebookClient(notebook, timeout=None).execute().cells
    assert ["image/png" in cell.outputs[0].data for cell in cells] == [True, True]
