"""The site's pictures of scenes: a still of each plate, and frames of what moves."""

import os
import signal
import tempfile
import warnings
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import partial
from multiprocessing import get_context
from pathlib import Path

from tqdm import tqdm

from sdco.course.drawing.explore import open_stage
from sdco.course.drawing.registry import scenes
from sdco.course.lessons import lessons
from sdco.publish.figures import Plate, Still, course_plates, write_figures
from sdco.publish.frames import Knob, Recording, failures, knobs_for, record
from sdco.publish.output import files_in
from sdco.publish.reading import scenes_opened

MOST_WORKERS = 4


@dataclass(frozen=True)
class Gallery:
    """`stills` and `animations` go by the plate's `file`, and `widgets` by the scene's name."""

    files: dict[str, bytes]
    stills: dict[str, Still]
    animations: dict[str, Recording]
    widgets: dict[str, Recording]


def draw_gallery() -> Gallery:
    """Other processes draw the widgets' frames, while this one draws the stills."""
    opened = [name for lesson in lessons() for name in scenes_opened(lesson) if name in scenes()]
    for name in opened:
        knobs_for(name, scenes()[name].controls)  # to refuse bad stops before the long work starts
    workers = min(max((os.cpu_count() or 1) // 2, 1), MOST_WORKERS)
    ignore_ctrl_c = partial(signal.signal, signal.SIGINT, signal.SIG_IGN)
    pool = ProcessPoolExecutor(workers, get_context("spawn"), ignore_ctrl_c)
    try:
        jobs = {name: pool.submit(_widget, name) for name in opened}
        with tempfile.TemporaryDirectory() as scratch:
            stills = write_figures(Path(scratch), course_plates())
            drawn = files_in(Path(scratch))
        animations = {plate.file: _animation(plate) for plate in course_plates() if plate.frames}
        names = tqdm(jobs, desc="Widgets", unit="widget", disable=None)
        widgets = {name: jobs[name].result() for name in names}
    finally:
        pool.shutdown(cancel_futures=True)
    files = {f"figures/{name}": data for name, data in drawn.items() if name != "README.md"}
    for folder, recordings in (("figures", animations), ("widgets", widgets)):
        for name, recording in recordings.items():
            _warn_of_failures(name, recording)
            files |= recording.files(f"{folder}/{name}")
    return Gallery(files, stills, animations, widgets)


def _widget(name: str) -> Recording:
    """This runs in a worker, which makes its own knobs, since an option may not be picklable."""
    stage, defaults = open_stage(name)
    return record(stage, knobs_for(name, scenes()[name].controls), defaults)


def _animation(plate: Plate) -> Recording:
    assert plate.frames
    name, positions = plate.frames
    label = next(each.label for each in scenes()[plate.scene].controls if each.name == name)
    stage, defaults = open_stage(plate.scene)
    return record(stage, [Knob(name, label, positions, len(positions) - 1, True)], defaults)


def _warn_of_failures(name: str, recording: Recording) -> None:
    if failed := failures(recording):
        warnings.warn(
            f"the widget {name} fails in {len(failed)} of its {len(recording.frames)} states, "
            f"where its page says: {failed[0]}",
            stacklevel=1,
        )
