"""How long the lab in a browser takes to start, against the lab of an earlier release.

python -m tests.benchmarks.lab_start SITE EARLIER_SITE [LESSON ...]

Both sites need their own Pyodide. They take turns, so that a busy machine slows them alike.
"""

import sys

import numpy as np

from sdco.course.lessons import select_lessons
from tests.benchmarks.tables import clocks, header, row
from tests.browser import PANEL
from tests.publish.visiting import Lab, new_profile, served, visitor

ROUNDS = 2
FIGURE = 'figure("cones")'


def start(lab, address, lesson, is_first):
    """Both clocks until the notebook's first cell has run, and until a figure has been drawn."""
    path, began = lesson.path.as_posix(), clocks()
    if is_first:
        lab.page.goto(f"{address}/lab/lab/index.html?path={path}")
        lab.wait_for(path)
    else:
        lab.open(path)
    said = lab.run(lesson.setup.splitlines()[0])
    first_cell = clocks() - began
    said += lab.run_new(f"from sdco.course import figure\n{FIGURE}")
    first_figure = clocks() - began
    assert "Error" not in said, said
    print(f"{address}, lesson {lesson.key}: {first_cell[0]:.0f} s", file=sys.stderr)
    lab.page.evaluate(f"{PANEL}.sessionContext.shutdown()")
    lab.page.evaluate(f"{PANEL}.dispose()")
    return first_cell, first_figure


def main(site, earlier_site, *keys):
    chosen = select_lessons(keys)
    times = np.zeros((len(chosen), 2, 2, 2))  # lesson, site, first cell or figure, clock
    with served(site) as new, served(earlier_site) as old, visitor() as page:
        for number in range(ROUNDS):
            labs = [Lab(new_profile(page.context.browser).new_page()) for _ in range(2)]
            for k, lesson in enumerate(chosen):
                for which in (0, 1) if (number + k) % 2 else (1, 0):
                    times[k, which] += start(labs[which], (new, old)[which], lesson, k == 0)
            for lab in labs:
                lab.page.context.close()
    header("Lesson", "Earlier, s", "Now, s", "Ratio", "In CPU time", "To a figure", "In CPU time")
    for lesson, (now, earlier) in zip(chosen, times / ROUNDS):
        name = lesson.key + ", in a new browser" * (lesson is chosen[0])
        row(name, round(earlier[0, 0]), round(now[0, 0]), *(now / earlier).ravel().tolist())


if __name__ == "__main__":
    main(*sys.argv[1:])
