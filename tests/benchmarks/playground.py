"""How soon the playground follows a drag in Chromium: python -m tests.benchmarks.playground [SITE]

A move lasts from the pointer's event until the frame after the new picture has loaded. The rival is
a key on the slider of an ordinary widget, in the same notebook. With a SITE that has its own
Pyodide, the lab in the browser is measured in the place of JupyterLab.
"""

import sys
import tempfile
from contextlib import ExitStack
from pathlib import Path

import nbformat
import numpy as np

from sdco.course.lessons import select_lessons
from tests.benchmarks.tables import clocks, header, row
from tests.browser import lab, run_all
from tests.course.drawing.dragging import handles, middle
from tests.publish.visiting import Lab, served, visitor

MOVES = 30
(SESSION,) = select_lessons(["2"])
ANSWERS = [task.answer for task in SESSION.tasks if task.id in ("2.1", "2.3", "2.4")]
CHECKS = "check('2.1', duality_measure); check('2.3', corrector); check('2.4', predictor_step_size)"
WIDGETS = {
    "A slider of `scaling`": "explore('scaling')",
    "Session 4": "explore('infeasible_playground')",
    "Session 2": "explore('playground')",
}
WATCH = """widget => {
    window.times = [];
    for (const kind of ["pointermove", "keydown"])
        widget.addEventListener(kind, event => { window.began = event.timeStamp }, true);
    widget.querySelector("img").onload = () => {
        const began = window.began;
        requestAnimationFrame(() => times.push(performance.now() - began));
    };
}"""
PAINTED = """count => new Promise(done => {
    const look = () => times.length >= count ? done() : setTimeout(look, 20);
    look();
})"""


def measure(page, moves):
    """For one move: the median and the 90th percentile, and the mean processor time, in ms."""
    page.wait_for_timeout(1000)
    page.evaluate("times = []")
    began = clocks()
    for count, move in enumerate(moves, 1):
        move()
        page.evaluate(PAINTED, count)
    computed = 1000 * (clocks() - began)[1] / len(moves)
    return np.array([*np.percentile(page.evaluate("times"), [50, 90]), computed])


def drags(page, widget):
    """The start goes along a line, and the arrow round a third of its circle."""
    for name, handle in zip(("start", "arrow b"), handles(widget)):
        handle.hover()
        first, width = middle(handle), widget.locator("img").first.bounding_box()["width"]
        steps = np.arange(1, MOVES + 1)
        angles = np.radians(75 - 4 * np.append(0, steps))
        circle = 0.175 * width * np.column_stack([np.cos(angles), -np.sin(angles)])
        places = np.outer(steps, [3, -1]) if name == "start" else circle[1:] - circle[0]
        page.mouse.down()
        yield name, measure(page, [lambda to=first + p: page.mouse.move(*to) for p in places])
        page.mouse.up()


def open_lab(stack, page, site):
    if site:
        page.goto(f"{stack.enter_context(served(site))}/lab/lab/index.html?path={SESSION.path}")
        Lab(page).wait_for(str(SESSION.path))
        return
    folder = Path(stack.enter_context(tempfile.TemporaryDirectory())) / "course"
    address = stack.enter_context(lab(folder))
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell("1")])
    notebook.metadata.kernelspec = {"name": "python3", "display_name": "Python 3"}
    nbformat.write(notebook, folder / "drag.ipynb")
    run_all(page, address("lab/tree/drag.ipynb"), 1)


def main(site=None):
    with ExitStack() as stack:
        page = stack.enter_context(visitor())
        page.set_viewport_size({"width": 1400, "height": 1000})
        open_lab(stack, page, site)
        Lab(page).run_new(f"# Setup\n{SESSION.setup}")
        own = "\n".join([*ANSWERS, CHECKS, "explore('playground')"])
        header("Widget", "Handle", "Median ms", "90% ms", "Processor ms", "Ratio of medians")
        for name, code in (WIDGETS | {"Session 2, with a student's functions": own}).items():
            Lab(page).run_new(f"# {name}.\n{code}")
            widget = page.locator(".jp-Cell.jp-mod-active .sdco-live")
            widget.locator("img").first.wait_for()
            widget.evaluate(WATCH)
            if "scaling" in code:
                widget.locator(".noUi-handle").first.focus()
                rival = measure(page, [lambda: page.keyboard.press("ArrowRight")] * MOVES)
            for handle, found in [("", rival)] if "scaling" in code else drags(page, widget):
                row(name, handle, *map(round, found), float(found[0] / rival[0]))


if __name__ == "__main__":
    main(*sys.argv[1:])
