"""A scene is one picture, used as a widget, as a lecture figure and as an animation."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from sdco.views.stage import Control, Update

Build = Callable[..., Update | None]


@dataclass(frozen=True)
class Scene:
    """`build` takes a Figure and one function for each exercise in `runs`."""

    name: str
    chapter: str
    build: Build
    controls: Sequence[Control]
    runs: Sequence[str]
    size: tuple[float, float]

    @property
    def caption(self) -> str:
        return " ".join((self.build.__doc__ or "").split())


SCENES: dict[str, Scene] = {}


def scene(
    *controls: Control, runs: Sequence[str] = (), size: tuple[float, float] = (11, 4.6)
) -> Callable[[Build], Build]:
    """Register a scene under the name of its function, whose docstring is its caption."""

    def register(build: Build) -> Build:
        chapter = build.__module__.rpartition(".")[2]
        SCENES[build.__name__] = Scene(build.__name__, chapter, build, controls, runs, size)
        return build

    return register
