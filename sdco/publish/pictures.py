"""The pictures that a slide names, such as `rank`, `scaling?angle=30`, `own.py:walk` or `a.jpg`."""

import io
import re
import sys
from collections.abc import Callable
from dataclasses import dataclass
from difflib import get_close_matches
from functools import cache, partial
from pathlib import Path
from types import ModuleType
from typing import Any

from sdco.core.text import decode
from sdco.course.checking import own_lessons
from sdco.course.checking.registry import exercises
from sdco.course.drawing.explore import open_stage
from sdco.course.drawing.registry import Scene, scenes
from sdco.publish.figures import plates
from sdco.publish.layers import in_few_colours
from sdco.views.alternatives import describe
from sdco.views.stage import Choice, Control, Slider

WIDTH = 1920  # pixels, as a projector has
MOST_FRAMES = 50
LARGEST_PICTURE = 20 * 2**20  # bytes
KINDS = {".png": "png", ".jpg": "jpeg", ".jpeg": "jpeg", ".gif": "gif", ".svg": "svg+xml"}


@dataclass(frozen=True)
class Frame:
    """A picture, and what the scene says of it. `setting` is that of the control which moves."""

    data: bytes
    said: str = ""
    setting: str = ""
    kind: str = "image/png"
    description: str = ""  # for those who cannot see it


def find_picture(name: str, folder: Path) -> Callable[[], list[Frame]]:
    """Check the name at once, and return what draws the picture or the frames of an animation."""
    if kind := KINDS.get((path := folder / name).suffix.lower()):
        if not path.is_file():
            raise ValueError(f"there is no file {name} beside the deck")
        if path.stat().st_size > LARGEST_PICTURE:
            raise ValueError(f"{name} is larger than {LARGEST_PICTURE >> 20} MB")
        return lambda: [Frame(path.read_bytes(), kind=f"image/{kind}")]
    name, _, query = name.partition("?")
    scene, settings = _own_scene(name, folder) if ".py" in name else _gallery_scene(name)
    controls = {control.name: control for control in scene.controls}
    for key, _, text in (each.partition("=") for each in query.split("&") if each):
        if key not in controls:
            listed = ", ".join(controls) or "none"
            raise ValueError(f"{name} has no control {key!r}; its controls are: {listed}")
        settings[key] = [_value(controls[key], each.strip()) for each in _positions(text)]
    if len(moving := [key for key, values in settings.items() if len(values) > 1]) > 1:
        raise ValueError(f"only one control can move, but {' and '.join(moving)} do")
    count = max(map(len, settings.values()), default=1)
    frames = [{key: each[k % len(each)] for key, each in settings.items()} for k in range(count)]
    return partial(_draw, scene, frames, controls[moving[0]] if moving else None)


def _gallery_scene(name: str) -> tuple[Scene, dict[str, list[Any]]]:
    """The scene of a figure in the gallery, and the values that each control takes there."""
    if not (plate := (known := {each.file: each for each in plates()}).get(name)):
        near = "".join(f" Is it {each!r}?" for each in get_close_matches(name, known, 1))
        raise ValueError(f"there is no figure {name!r}; `sdco figures` lists them.{near}")
    settings = {key: [value] for key, value in plate.values.items()}
    settings |= {plate.frames[0]: list(plate.frames[1])} if plate.frames else {}
    return scenes()[plate.scene], settings


def _own_scene(name: str, folder: Path) -> tuple[Scene, dict[str, list[Any]]]:
    """The same for `file.py:function`, in a file beside the deck."""
    file, _, function = name.partition(":")
    if not (path := folder / file).is_file():
        raise ValueError(f"there is no file {file} beside the deck")
    found = _scenes_in(path.resolve(), decode(path.read_bytes()))
    if function not in found:
        listed = ", ".join(f"{file}:{each}" for each in found) or "none; mark one with @scene()"
        raise ValueError(f"{name} names no scene. Those of the file are: {listed}")
    if unknown := [id for id in found[function].runs if id not in exercises()]:
        raise ValueError(f"{name} runs {unknown[0]}, which is no coding exercise")
    return found[function], {}


@cache
def _scenes_in(path: Path, source: str) -> dict[str, Scene]:
    """Run the file, once for all the slides that name it."""
    module = ModuleType("sdco_deck_figures")
    sys.modules[module.__name__] = module  # where a dataclass looks for it
    vars(module).update({"__file__": str(path), own_lessons.SCENES: []})
    own_lessons.run(source, path.name, vars(module))
    return {scene.name: scene for scene in getattr(module, own_lessons.SCENES)}


def _draw(scene: Scene, frames: list[dict[str, Any]], moving: Control | None) -> list[Frame]:
    """The scene at each of these values. Its cursors stay only while a slider moves."""
    drawn: list[Frame] = []
    for values in frames:
        if not (drawn and isinstance(moving, Slider)):
            stage, defaults = open_stage(scene)
            stage.figure.set_dpi(WIDTH / stage.figure.get_figwidth())
        said = stage.show({**defaults, **values})
        if not isinstance(moving, Slider):
            stage.still()
        setting = f"{moving.label}: {values[moving.name]}".removesuffix(".0") if moving else ""
        with io.BytesIO() as buffer:
            in_few_colours(stage.image()).save(buffer, "png")
            drawn.append(
                Frame(buffer.getvalue(), said, setting, description=describe(stage.figure))
            )
    return drawn


def _positions(text: str) -> list[str]:
    """`0..8` and `1|0.1|0.01` give the frames of an animation."""
    span = re.fullmatch(r"(-?\d{1,9})\.\.(-?\d{1,9})", text)
    positions = range(int(span[1]), int(span[2]) + 1) if span else text.split("|")
    if not 0 < len(positions) <= MOST_FRAMES:
        raise ValueError(
            f"an animation has 1 to {MOST_FRAMES} frames, but {text} has {len(positions)}"
        )
    return [*map(str, positions)]


def _value(control: Control, text: str) -> Any:
    if isinstance(control, Choice):
        if text not in (options := {str(each): each for each in control.options}):
            raise ValueError(f"{control.name} must be one of {', '.join(options)}, got {text!r}")
        return options[text]
    low, high = (10.0**each if control.log else each for each in (control.low, control.high))
    is_pair, is_whole = isinstance(control.value, tuple), isinstance(control.value, int)
    try:
        values = tuple((int if is_whole else float)(each) for each in text.split(","))
    except ValueError:
        values = ()
    if len(values) != 1 + is_pair or not all(low <= each <= high for each in values):
        what = "two numbers, with a comma," if is_pair else f"a {'whole ' * is_whole}number"
        raise ValueError(f"{control.name} must be {what} from {low:g} to {high:g}, got {text!r}")
    return values if is_pair else values[0]
