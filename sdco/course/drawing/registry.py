"""A scene is one picture, used as a widget, as a lecture figure and as an animation."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from importlib import import_module
from typing import Any

from sdco.course.checking.registry import ROOMS
from sdco.views.stage import Control, Update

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
    room: str
    build: Build
    controls: Sequence[Control]
    runs: Sequence[str] = ()
    size: tuple[float, float] = (11, 4.6)
    telling: Mapping[str, Any] = field(default_factory=dict)
    variants: Sequence[Variant] = ()

    @property
    def caption(self) -> str:
        return " ".join((self.build.__doc__ or "").split())


_REGISTERED: dict[str, Scene] = {}


def scene(*controls: Control, **fields: Any) -> Callable[[Build], Build]:
    """Register a `Scene` under the name of its function, whose docstring is its caption."""

    def register(build: Build) -> Build:
        room = build.__module__.split(".")[-2]
        _REGISTERED[build.__name__] = Scene(build.__name__, room, build, controls, **fields)
        return build

    return register


@cache
def scenes() -> dict[str, Scene]:
    """Every scene by its name, in the order of the course."""
    for room in ROOMS:
        import_module(f"sdco.course.{room}.scenes")
    return dict(sorted(_REGISTERED.items(), key=lambda entry: ROOMS.index(entry[1].room)))
