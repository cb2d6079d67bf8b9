import gc
import re
from itertools import product
from pathlib import Path

import pytest
from matplotlib import pyplot as plt
from matplotlib.figure import Figure
from PIL import Image

from sdco.course import explore, figure, practice
from sdco.course.checks import EXERCISES
from sdco.course.lectures import plates, write_figures
from sdco.course.scenes import SCENES
from sdco.views.stage import Choice

WIDGETS = [name for name, scene in SCENES.items() if scene.controls]
COMMITTED = Path(__file__).parents[2] / "figures"


def extremes(control):
    if isinstance(control, Choice):
        return control.options
    low, high = (10.0**end if control.log else end for end in (control.low, control.high))
    return [(low, high), (low, low), (0, high)] if isinstance(control.value, tuple) else [low, high]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", WIDGETS)
def test_every_control_at_its_extremes(name):
    widget, controls, pictures = explore(name), SCENES[name].controls, set()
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

    widget, scene = explore(name), SCENES[name]
    assert "the package&#x27;s" in widget.credit.value
    for id in scene.runs:
        practice._passed.clear()
        practice._passed[id] = faulty
        widget._refresh()
        assert f"your {EXERCISES[id].name}" in widget.credit.value
        assert "ZeroDivisionError: &lt;mine&gt;" in widget.sentence.value
    practice._passed.clear()
    widget._refresh()
    assert "not updated" not in widget.sentence.value


def test_a_failed_solve_is_a_sentence():
    def infeasible(problem, M1, M2):
        return problem[0], -problem[1], *problem[2:]

    practice._passed["4.2"] = infeasible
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


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("plate", [p for p in plates() if not p.frames], ids=lambda p: p.file)
def test_the_call_in_the_index_draws_a_labelled_figure(plate):
    picture = eval(plate.call, {"figure": figure})
    picture.canvas.draw()
    for ax in picture.axes:
        assert ax.has_data()
        assert ax.get_ylabel() or not ax.axison or ax.name == "3d"


def test_figures_are_written_with_an_index(tmp_path):
    chosen = [plate for plate in plates() if plate.scene == "centering"]
    write_figures(tmp_path, chosen)
    names = {path.name for path in tmp_path.iterdir()}
    assert names == {"README.md", "centering.png", "centering.pdf", "centering_steps.gif"}
    with Image.open(tmp_path / "centering_steps.gif") as film:
        assert film.n_frames >= 4
    (tmp_path / "README.md").write_text("Someone else's page")
    with pytest.raises(ValueError, match="not an index"):
        write_figures(tmp_path, chosen)


def test_the_committed_figures_are_those_of_the_catalogue():
    files = {path.stem: path for path in COMMITTED.iterdir() if path.suffix in (".png", ".gif")}
    assert set(files) == {plate.file for plate in plates()}
    assert sum(path.stat().st_size for path in files.values()) < 8e6
    index = (COMMITTED / "README.md").read_text(encoding="utf-8")
    assert all(f"{plate.caption} `{plate.call}`" in index for plate in plates())


def test_wrong_names_are_refused():
    with pytest.raises(ValueError, match="name must be one of"):
        explore("nothing")
    with pytest.raises(ValueError, match="no control 'size'"):
        figure("scaling", size=3)
