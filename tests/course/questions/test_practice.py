"""`practice`, as a notebook shows it."""

import re

import nbformat
import pytest
from IPython import display

from sdco.course import practice
from sdco.course.lessons import select_lessons
from sdco.course.questions import practising
from sdco.course.questions.registry import kinds
from tests.browser import CHROMIUM, PANEL, browser, lab, picture_width, run_all


@pytest.fixture
def outputs(monkeypatch):
    """The Markdown on the screen, by "question" and "solution"."""
    shown = {}

    def show(bundle, raw, display_id=""):
        shown[display_id.partition("-")[2]] = bundle.get("text/markdown")

    monkeypatch.setattr(display, "display", show)
    monkeypatch.setattr(display, "update_display", show)
    monkeypatch.setattr(practising, "_drawn", {})
    return shown


def test_a_solution_unfolds_only_for_an_answer_that_could_be_read(outputs):
    (form := practice("1.dualize"))._ipython_display_()
    parts = form.question.parts
    assert (
        "Dualize" in outputs["question"]
        and outputs["solution"] == ""
        and [*form.boxes] == ["b", "c"]
    )
    form.boxes["b"].value = "<b>y"
    form.check()
    assert "&lt;b&gt;" in form.verdicts["b"].value
    assert "Solution" not in outputs["solution"]
    form.boxes["b"].value = str(parts["b"].answer)
    assert form.verdicts["b"].value == ""
    form.check()
    assert "✓" in form.verdicts["b"].value
    assert re.findall(r"Solution of \((.)\)", outputs["solution"]) == ["b"]
    form.boxes["c"].value = "0 0; 0 0"
    form.check()
    assert "✗" in form.verdicts["c"].value
    assert all(part.solution in outputs["solution"] for part in parts.values())
    form.another()
    assert outputs["solution"] == "" and form.boxes["b"].value == ""


def test_every_kind_comes_before_any_comes_twice_and_its_heading_brings_it_back(outputs):
    ids = sorted(kind.id for kind in kinds(select_lessons(["2"])))
    forms = [practice(2) for _ in ids]
    assert sorted(form.question.kind.id for form in forms) == ids
    id, seed = re.search(r'practice\("(.*)", seed=(\d+)\)', repr(forms[0])).groups()
    assert repr(practice(id.upper(), seed=int(seed))) == repr(forms[0])


@pytest.mark.parametrize(
    "name, words",
    [("9", "must be among 1, 2"), ("P1", "those that do are: 1, 2"), ("2.x", "2.cut")],
)
def test_an_unknown_name_gets_the_choices(name, words):
    with pytest.raises(ValueError, match=words):
        practice(name)


@pytest.mark.long
@pytest.mark.skipif(not CHROMIUM, reason="no Chromium on PATH")
def test_a_student_types_an_answer_in_jupyterlab(tmp_path):
    source = "from sdco.course import practice\npractice('2.faulty_run', seed=1)"
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(source)])
    notebook.metadata.kernelspec = {"name": "python3", "display_name": "Python 3"}
    with lab(tmp_path / "course") as address, browser() as chromium:
        nbformat.write(notebook, tmp_path / "course/practice.ipynb")
        page = chromium.new_page(viewport={"width": 1300, "height": 1300})
        run_all(page, address("lab/tree/practice.ipynb"), 1)
        answer = practice("2.faulty_run", seed=1).question.parts["a"].answer
        page.get_by_label("(a) the half step").press_sequentially(str(answer))
        page.get_by_role("button", name="Check", exact=True).click()
        page.get_by_text("Right.").wait_for()
        page.get_by_text("Solution of (a)").wait_for()
        plot = page.get_by_alt_text("A plot of δ(z) against half step")
        assert picture_width(plot) > 100
        assert not page.get_by_text("Run this cell for a new question").is_visible()
        page.screenshot(path=tmp_path / "practice.png")
        cells = page.evaluate(f"{PANEL}.content.model.toJSON().cells")
        assert [(each["cell_type"], each["source"]) for each in cells] == [("code", source)]
