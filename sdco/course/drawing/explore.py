"""Open a scene of the course: as a widget with `explore`, or as a figure with `figure`."""

from collections.abc import Mapping
from typing import Any

from matplotlib.figure import Figure

from sdco.course.checking.in_notebook import current
from sdco.course.checking.registry import Answer, exercises
from sdco.course.drawing.registry import Scene, scenes
from sdco.views.live import Failure, Live
from sdco.views.stage import Choice, Stage, Update


def explore(name: str) -> Live:
    """The widget of this name. It runs each of your functions that has passed its check."""
    scene = _find(name)

    def source() -> tuple[tuple[Any, ...], str]:
        chosen = [current(id) for id in scene.runs]
        whose = f"Running {', '.join(words for _, words in chosen)}." if chosen else ""
        return tuple(function for function, _ in chosen), whose

    def build(picture: Figure, *functions: Answer) -> Update | None:
        return scene.build(picture, *map(_guarded, scene.runs, functions))

    return Live(build, scene.controls, scene.size, source)


def _guarded(id: str, function: Answer) -> Answer:
    """A student's exception names their function, and is not taken for numerical trouble."""

    def guarded(*arguments: Any) -> Any:
        try:
            return function(*arguments)
        except Exception as error:
            name = exercises()[id].name
            raise Failure(f"your {name} raised {type(error).__name__}: {error}") from error

    return function if function is exercises()[id].reference else guarded


def figure(name: str, **values: Any) -> Figure:
    """The figure of this name, drawn with the package's functions.

    Parameters
    ----------
    name : str
        One of those in figures/README.md.
    **values
        Positions of the widget's controls, such as ``mu=0.5``.
    """
    stage, defaults = open_stage(name)
    for control in _find(name).controls:
        value = values.get(control.name, control.value)
        if isinstance(control, Choice) and value not in control.options:
            raise ValueError(f"{control.name} must be one of {control.options}, got {value!r}")
    if unknown := values.keys() - defaults.keys():
        known = ", ".join(defaults) or "none"
        raise ValueError(f"{name} has no control {min(unknown)!r}; its controls are: {known}")
    stage.show({**defaults, **values})
    return stage.still()


def open_stage(name: str) -> tuple[Stage, Mapping[str, Any]]:
    """A scene run by the package's functions, and the default value of each control."""
    scene = _find(name)
    functions = [exercises()[id].reference for id in scene.runs]
    stage = Stage(lambda picture: scene.build(picture, *functions), scene.size)
    return stage, {control.name: control.value for control in scene.controls}


def _find(name: str) -> Scene:
    if name not in scenes():
        raise ValueError(f"name must be one of {', '.join(scenes())}, got {name!r}")
    return scenes()[name]
