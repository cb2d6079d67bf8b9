"""The site's pictures of scenes: a still of each plate, and frames of what moves."""

import tempfile
import warnings
from dataclasses import dataclass
from pathlib import Path

from tqdm import tqdm

from sdco.course.drawing.explore import open_stage
from sdco.course.drawing.registry import scenes
from sdco.course.lessons import lessons
from sdco.publish.figures import Plate, Still, course_plates, write_figures
from sdco.publish.frames import Knob, Recording, failures, knobs_for, record
from sdco.publish.output import files_in
from sdco.publish.reading import scenes_opened


@dataclass(frozen=True)
class Gallery:
    """`stills` and `animations` go by the plate's `file`, and `widgets` by the scene's name."""

    files: dict[str, bytes]
    stills: dict[str, Still]
    animations: dict[str, Recording]
    widgets: dict[str, Recording]


def draw_gallery() -> Gallery:
    opened = [name for lesson in lessons() for name in scenes_opened(lesson) if name in scenes()]
    knobs = {name: knobs_for(name, scenes()[name].controls) for name in opened}
    with tempfile.TemporaryDirectory() as scratch:
        stills = write_figures(Path(scratch), course_plates())
        drawn = files_in(Path(scratch))
    files = {f"figures/{name}": data for name, data in drawn.items() if name != "README.md"}
    animations = {plate.file: _animation(plate) for plate in course_plates() if plate.frames}
    names = tqdm(knobs, desc="Widgets", unit="widget", disable=None)
    widgets = {name: widget_frames(name, knobs[name]) for name in names}
    for folder, recordings in (("figures", animations), ("widgets", widgets)):
        for name, recording in recordings.items():
            files |= recording.files(f"{folder}/{name}")
    return Gallery(files, stills, animations, widgets)


def widget_frames(name: str, knobs: list[Knob]) -> Recording:
    stage, defaults = open_stage(name)
    if failed := failures(recording := record(stage, knobs, defaults)):
        warnings.warn(
            f"the widget {name} fails in {len(failed)} of its {len(recording.frames)} states, "
            f"where its page says: {failed[0]}",
            stacklevel=1,
        )
    return recording


def _animation(plate: Plate) -> Recording:
    assert plate.frames
    name, positions = plate.frames
    label = next(each.label for each in scenes()[plate.scene].controls if each.name == name)
    return widget_frames(plate.scene, [Knob(name, label, positions, len(positions) - 1, True)])
