"""Write the lecture figures, the animations and their index."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import groupby
from pathlib import Path
from typing import Any

from PIL import Image
from tqdm import tqdm

from sdco.course.drawing.explore import figure, open_stage
from sdco.course.drawing.registry import Variant, scenes
from sdco.course.lessons import lessons
from sdco.publish.layers import in_few_colours
from sdco.views.alternatives import describe, numbers_html
from sdco.views.style import DPI, styled

FRAME = 900  # milliseconds


@dataclass(frozen=True)
class Plate:
    """One file: a scene at given values, or played through the `frames` of one control."""

    file: str
    scene: str
    caption: str
    values: Mapping[str, Any] = field(default_factory=dict)
    frames: tuple[str, Sequence[int]] | None = None

    @property
    def picture(self) -> str:
        return f"{self.file}.{'gif' if self.frames else 'png'}"

    @property
    def call(self) -> str:
        if self.frames:
            return f'explore("{self.scene}")'
        values = "".join(f", {name}={value!r}" for name, value in self.values.items())
        return f'figure("{self.scene}"{values})'.replace("'", '"')


@dataclass(frozen=True)
class Still:
    """A plate that has been drawn: its size on a page, and its text alternatives."""

    plate: Plate
    size: tuple[int, int]
    description: str
    numbers: str


def plates() -> list[Plate]:
    """Every scene, each followed by its variants."""
    return [
        Plate(each.file, name, each.caption, each.values, each.frames)
        for name, scene in scenes().items()
        for each in (Variant(name, scene.caption, scene.telling), *scene.variants)
    ]


def course_plates() -> list[Plate]:
    """Those of the course's lessons, and of any other scene that their notebooks open."""
    keys = {lesson.key for lesson in lessons()}
    code = " ".join(cell["source"] for lesson in lessons() for cell in lesson.notebook["cells"])
    return [x for x in plates() if scenes()[x.scene].lesson in keys or f'("{x.scene}"' in code]


def write_figures(folder: Path, chosen: Sequence[Plate]) -> dict[str, Still]:
    """Write each plate as PNG and PDF, or as GIF, and README.md as the index.

    Returns what a page needs to know of each PNG, by the plate's `file`.
    """
    index, stills = folder / "README.md", {}
    if index.exists() and not index.read_bytes().startswith(b"# Lecture figures"):
        raise ValueError(f"{index} is not an index of figures; choose another folder with --out")
    folder.mkdir(parents=True, exist_ok=True)
    for plate in tqdm(chosen, desc="Drawing", unit="figure", disable=None):
        if plate.frames:
            control, positions = plate.frames
            _animate(plate.scene, control, positions, folder / plate.picture)
            continue
        picture = figure(plate.scene, **plate.values)
        with styled():
            picture.savefig(folder / plate.picture, dpi=1.5 * DPI)
            picture.savefig(folder / f"{plate.file}.pdf", metadata={"CreationDate": None})
        # A page adds the plate's caption, which for a variant is not that of the scene.
        picture.set_label(str(picture.get_label()).removeprefix(scenes()[plate.scene].caption))
        width, height = (round(DPI * inches) for inches in picture.get_size_inches())
        stills[plate.file] = Still(plate, (width, height), describe(picture), numbers_html(picture))
    index.write_text(_index(chosen), encoding="utf-8")
    return stills


def _animate(scene: str, control: str, positions: Sequence[int], path: Path) -> None:
    stage, values = open_stage(scene)
    stage.figure.set_dpi(1.25 * DPI)
    images: list[Image.Image] = []
    for position in positions:
        stage.show({**values, control: position})
        images.append(in_few_colours(stage.image()))
    durations = [FRAME] * (len(images) - 1) + [3 * FRAME]
    images[0].save(path, save_all=True, append_images=images[1:], duration=durations, loop=0)


def _index(chosen: Sequence[Plate]) -> str:
    lines = [
        "# Lecture figures",
        "",
        "`sdco figures` writes these files, with a PDF beside each PNG. The calls need",
        "`from sdco.course import explore, figure`. `figure` returns a Matplotlib figure; an",
        "animation plays the step slider of the widget that `explore` opens.",
    ]
    titles = {lesson.key: lesson.title.partition(":")[0] for lesson in lessons()}
    for key, group in groupby(chosen, key=lambda plate: scenes()[plate.scene].lesson):
        lines += ["", f"## {titles.get(key, f'Lesson {key}')}"]
        for plate in group:
            alt = re.sub(r"[][]", r"\\\g<0>", plate.caption)
            picture = f"![{alt}]({plate.picture})"
            lines += ["", picture, "", f"{plate.caption} `{plate.call}`"]
    return "\n".join(lines) + "\n"
