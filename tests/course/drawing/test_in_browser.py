"""What only a browser can show: keys, dragging, a slider whose end moves, and the switch."""

import nbformat
import pytest

from tests.accessibility import violations
from tests.browser import CHROMIUM, PANEL, browser, lab, run_all
from tests.course.drawing.dragging import assert_draggable

pytestmark = [pytest.mark.long, pytest.mark.skipif(not CHROMIUM, reason="no Chromium on PATH")]

CELLS = [
    "from sdco.course import check, explore, session4",
    "def ipc(*arguments):\n    return session4.ipc(*arguments)[:9]\ncheck('4.9', ipc)",
    "explore('ill_posed')",
    "explore('step_sizes')",
    "explore('centering')",
    "explore('cliques')",
    "from sdco.course import figure\nfigure('karate_club')",
    "explore('playground')",
]


@pytest.fixture(scope="module")
def page(tmp_path_factory):
    folder = tmp_path_factory.mktemp("lab") / "course"
    with lab(folder) as address, browser() as chromium:
        notebook = nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, CELLS)))
        notebook.metadata.kernelspec = {"name": "python3", "display_name": "Python 3"}
        nbformat.write(notebook, folder / "widgets.ipynb")
        page = chromium.new_page(viewport={"width": 1400, "height": 1000})
        run_all(page, address("lab/tree/widgets.ipynb"), len(CELLS))
        page.wait_for_function("document.querySelectorAll('.sdco-live img').length == 5")
        yield page


def widget(page, name):
    return page.locator(".jp-Cell").nth(CELLS.index(f"explore('{name}')")).locator(".sdco-live")


def wait_for(widget, words):
    widget.get_by_text(words).first.wait_for(timeout=120_000)


def slider_range(handle):
    return [float(handle.get_attribute(f"aria-value{end}")) for end in ("now", "max")]


def test_keys_choose_in_a_dropdown_and_leave_the_notebook_alone(page):
    cliques = widget(page, "cliques")
    cliques.locator("select").focus()
    for key, words in (("ArrowDown", "of 30 "), ("ArrowDown", "of 118 "), ("ArrowUp", "of 30 ")):
        page.keyboard.press(key)
        wait_for(cliques, f"{words}buses")
    for key in "x", "m", "4":  # they would cut the cell, or make it Markdown or a heading
        page.keyboard.press(key)
    page.keyboard.press("Home")
    wait_for(cliques, "After 8 of 14")
    cliques.locator(".noUi-handle").press("ArrowRight")
    wait_for(cliques, "After 9 of 14")
    cells = page.evaluate(f"{PANEL}.content.model.toJSON().cells")
    assert [(c["cell_type"], c["source"]) for c in cells] == [("code", each) for each in CELLS]


def test_a_slider_ends_with_the_longer_of_the_runs_on_the_screen(page):
    ill_posed = widget(page, "ill_posed")
    handle = ill_posed.locator(".noUi-handle")
    assert slider_range(handle) == [40, 40]
    ill_posed.locator("select").select_option("1a")
    wait_for(ill_posed, "objectives 1.3431 and 1.3431")
    now, last = slider_range(handle)
    assert now == last < 20
    handle.press("ArrowLeft")
    wait_for(ill_posed, f"Iteration {last - 1:g}:")
    handle.press("End")
    wait_for(ill_posed, f"Iteration {last:g}:")
    ill_posed.locator("select").select_option("4c")
    wait_for(ill_posed, "Iteration 40:")
    assert slider_range(handle) == [40, 40]

    ill_posed.get_by_label("Show my run beside the course's").check()
    wait_for(ill_posed, "This run has ended")
    left, right = (picture.bounding_box() for picture in ill_posed.locator("img").all())
    assert (left["y"], left["height"]) == pytest.approx((right["y"], right["height"]), abs=1)
    assert slider_range(handle) == [40, 40]


def test_an_idle_slider_is_disabled_and_comes_back(page):
    step_sizes = widget(page, "step_sizes")
    for option, state in (
        ("as in algorithm 4.2.1", "attached"),
        ("fixed by the slider", "detached"),
    ):
        step_sizes.locator("select").last.select_option(option)
        step_sizes.locator(".noUi-target[disabled]").wait_for(state=state, timeout=120_000)

    centering = widget(page, "centering")
    for x2, words in (("0.3", "no step follows"), ("0.02", "δ goes 2.1")):
        centering.locator(".widget-readout").first.fill(x2)
        page.keyboard.press("Enter")
        wait_for(centering, words)
        assert centering.locator(".noUi-target[disabled]").count() == (x2 == "0.3")
    assert slider_range(centering.locator(".noUi-handle").last) == [4, 4]


def test_the_playground_follows_the_pointer_and_the_keys(page):
    assert_draggable(page, widget(page, "playground"))
    assert page.evaluate(f"{PANEL}.content.activeCellIndex") == len(CELLS) - 1
    outputs = page.evaluate(f"{PANEL}.content.model.toJSON().cells.at(-1).outputs")
    assert "b at -180°" in str(outputs[-1]["data"]), "the saved still is that of the last move"


def test_a_screen_reader_gets_the_picture_the_sentence_and_the_numbers(page):
    assert page.get_by_alt_text("The 34 members of Zachary").count() == 1
    step_sizes = widget(page, "step_sizes")
    picture, slider = step_sizes.locator("img"), step_sizes.get_by_role("slider", name="fixed β")
    before = picture.get_attribute("alt")
    assert before.startswith("Panel 1 of 2. A plot of step sizes and σ against iteration")
    sentence = step_sizes.get_by_role("status").element_handle()  # it must stay the same element
    step_sizes.get_by_label("Show the numbers").check()
    step_sizes.get_by_role("columnheader", name="dual residual").wait_for()
    slider.press("Home")
    page.wait_for_function("e => e.isConnected && parseInt(e.textContent) > 30", arg=sentence)
    page.wait_for_function("([e, alt]) => e.alt != alt", arg=[picture.element_handle(), before])
    page.wait_for_function("e => e.ariaValueText == '0.300'", arg=slider.element_handle())
    assert not (found := violations(page, ".sdco-live")), "\n".join(found)
