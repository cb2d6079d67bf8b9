"""A scene is one picture, used as a widget, as a lecture figure and as an animation."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from importlib import import_module
from typing import Any

from sdco.course.checking import own_lessons
from sdco.course.checking.registry import exercises
from sdco.course.lessons import Course, course
from sdco.course.outline.rooms import rooms
from sdco.views.handles import Handle
from sdco.views.interaction import Control, Update

Build = Callable[..., Update | None]


@dataclass(frozen=True)
class Variant:
    """A further lecture figure: the scene at other values, or played through one control."""

    file: str
    caption: str
    values: Mapping[str, Any] = field(default_factory=dict)
    frames: tuple[str, Sequence[int]] | None = None


@dataclass(frozen=True)
class Scene:
    """`build` takes a Figure and one function for each exercise in `runs`.

    A widget opens before its answer is in sight. The lecture figure shows it, at the `telling`
    values of the controls.
    """

    name: str
    lesson: str  # its key
    build: Build
    controls: Sequence[Control]
    runs: Sequence[str] = ()
    size: tuple[float, float] = (11, 4.6)
    telling: Mapping[str, Any] = field(default_factory=dict)
    variants: Sequence[Variant] = ()
    handles: Sequence[Handle] = ()  # what can be dragged in its widget

    @property
    def caption(self) -> str:
        return " ".join((self.build.__doc__ or "").split())


_REGISTERED: dict[str, Scene] = {}


def scene(*controls: Control, **fields: Any) -> Callable[[Build], Build]:
    """Register a `Scene` under the name of its function, whose docstring is its caption."""

    def register(build: Build) -> Build:
        key = next(k for k, room in rooms().items() if build.__module__.startswith(room.module))
        _REGISTERED[build.__name__] = Scene(build.__name__, key, build, controls, **fields)
        return build

    return register


def scenes() -> dict[str, Scene]:
    """Every scene by its name: those of the rooms, and then those of the lessons' Python files."""
    return _scenes_of(course())


@cache
def _scenes_of(chosen: Course) -> dict[str, Scene]:
    for room in rooms().values():
        import_module(f"{room.module}.scenes")
    found = {name: x for key in rooms() for name, x in _REGISTERED.items() if x.lesson == key}
    for lesson in (each for each in chosen.lessons if each.file):
        for own in getattr(own_lessons.module_of(lesson), own_lessons.SCENES):
            where = f"{own_lessons.file_name(lesson)}: the scene {own.name}"
            if own.name in found:
                raise ValueError(
                    f"{where} needs another name: lesson {found[own.name].lesson} has it"
                )
            if unknown := [id for id in own.runs if id not in exercises()]:
                raise ValueError(f"{where} runs {unknown[0]}, which is no coding exercise")
            found[own.name] = replace(own, lesson=lesson.key)
    return found
