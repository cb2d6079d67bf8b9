"""Time each widget against a new figure through `interact`: python -m tests.benchmarks.widgets

A move runs from setting the control's value to having the PNG, without the browser.
"""

import io
import time
from contextlib import redirect_stdout
from statistics import median

import ipywidgets
import numpy as np
import psutil
from matplotlib import pyplot as plt
from threadpoolctl import threadpool_limits

from sdco.course import explore
from sdco.course.drawing.explore import open_stage
from sdco.course.drawing.registry import scenes
from sdco.course.outline.rooms import rooms
from sdco.views.stage import Slider
from sdco.views.style import DPI, styled
from tests.benchmarks.tables import header, row


def positions(slider, count):
    grid = np.arange(slider.low, slider.high + slider.step / 2, slider.step)
    values = np.resize(np.random.default_rng(0).permutation(grid), count).tolist()
    if isinstance(slider.value, tuple):
        return [(min(value, 0), max(value, 0) + 0.1) for value in values]
    return [10.0**value if slider.log else type(slider.value)(value) for value in values]


def timed(control, values):
    times = []
    for value in values:
        before, started = control.value, time.perf_counter()
        control.value = value
        if control.value != before:  # a slider stops at the end of its run
            times.append(time.perf_counter() - started)
    return 1000 * median(times), 1000 * max(times)


def through_interact(name, slider):
    """The same scene in a new figure at each move. The time to build the scene is left out, since
    it includes solves that a user of `interact` could keep; that favours `interact`."""
    times = []

    def draw(value):
        stage, values = open_stage(name)
        started = time.perf_counter()
        stage.show({**values, slider.name: value})
        with styled():
            stage.still().savefig(io.BytesIO(), format="png", dpi=DPI, bbox_inches="tight")
        times.append(time.perf_counter() - started)

    with redirect_stdout(io.StringIO()):
        box = ipywidgets.interactive(draw, value=ipywidgets.Dropdown(options=positions(slider, 5)))
        for index in (1, 2, 3, 4):
            box.children[0].index = index
    return 1000 * median(times)


def main():
    header("Widget", "Slider", "Kind", "Median ms", "Worst ms", "`interact` ms", "Ratio", "More MB")
    for name, scene in scenes().items():
        if scene.lesson not in rooms():  # the others draw each picture afresh
            continue
        for slider in (control for control in scene.controls if isinstance(control, Slider)):
            control = explore(name).controls[slider.name]
            timed(control, positions(slider, 5))
            before = psutil.Process().memory_info().rss
            typical, worst = timed(control, positions(slider, 15 if slider.solves else 60))
            growth = (psutil.Process().memory_info().rss - before) / 2**20
            slow = None if slider.solves else through_interact(name, slider)
            rival = (round(slow), slow / typical) if slow else ("", "")
            kind = "solves" if slider.solves else "scrubs"
            row(name, slider.name, kind, round(typical), round(worst), *rival, f"{growth:.1f}")
    print(f"Figures left in pyplot: {len(plt.get_fignums())}")


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
