"""Open a scene of the course: as a widget with `explore`, or as a figure with `figure`."""

from collections.abc import Mapping
from copy import deepcopy
from dataclasses import dataclass
from functools import cache, partial
from typing import Any
from unittest.mock import patch
from weakref import WeakSet

from matplotlib.figure import Figure

from sdco.course.checking import in_notebook
from sdco.course.checking.guarded_call import CALLS, TIME_LIMIT, no_input
from sdco.course.checking.registry import Answer, Exercise, exercises
from sdco.course.checking.standing import Trial
from sdco.course.checking.time_limit import TooLong, run_limited
from sdco.course.drawing.registry import Scene, scenes
from sdco.views.draggable import Draggable
from sdco.views.live import Live
from sdco.views.panel import Cast
from sdco.views.stage import Choice, Failure, Stage


def explore(name: str) -> Live:
    """The widget of a scene. entry.py has the description that a student reads."""
    scene = _find(name)

    def source() -> Cast:
        runs = [exercises()[id] for id in scene.runs]
        chosen = [in_notebook.choose(exercise) for exercise in runs]
        own = list(chosen)
        for k, trial in enumerate(map(in_notebook.standing.current, runs)):
            if trial and trial.verdict.outcome == "failed":
                own[k] = trial.runnable, f"your {runs[k].name} (which fails check {runs[k].id})"
        return _cast(runs, chosen, _cast(runs, own) if own != chosen else None)

    if scene.handles:
        return Draggable(scene.build, scene.controls, scene.size, source, scene.handles)
    return Live(scene.build, scene.controls, scene.size, source)


def _cast(
    runs: list[Exercise], chosen: list[tuple[Answer, str]], failing: Cast | None = None
) -> Cast:
    functions = tuple(
        _Guarded(function, exercise.name, trial)
        if function is not exercise.reference and (trial := in_notebook.standing.current(exercise))
        else _of_the_course(exercise)
        for exercise, (function, _) in zip(runs, chosen)
    )
    return Cast(functions, f"Running {', '.join(w for _, w in chosen)}." * bool(chosen), failing)


@cache
def _of_the_course(exercise: Exercise) -> Answer:
    """Its reference, unless students do not get that."""

    def refuse(*_: Any, **__: Any) -> None:
        raise Failure(f"it waits until your {exercise.name} passes check {exercise.id}")

    return refuse if exercise.is_hidden else exercise.reference


# The answers that ran out of time in a widget. A changed answer has a new trial, and is run again.
_OUT_OF_TIME: WeakSet[Trial] = WeakSet()


@dataclass(frozen=True)
class _Guarded:
    """A student's function, whose exception names it and is not taken for numerical trouble.

    A new `trial` tells the widget that the function or one of its helpers has changed.
    """

    function: Answer
    name: str
    trial: Trial

    def __call__(self, *arguments: Any) -> Any:
        try:
            if not (self.trial.verdict.overran or self.trial in _OUT_OF_TIME):
                return self._run(arguments)
        except TooLong:
            _OUT_OF_TIME.add(self.trial)
        except Exception as error:
            raise Failure(f"your {self.name} raised {type(error).__name__}: {error}") from error
        raise Failure(
            f"your {self.name} did not finish in time, and will not be run again until you "
            "change it. Look for a loop that never ends"
        )

    def _run(self, arguments: tuple[Any, ...]) -> Any:
        if self.trial.verdict.outcome == "passed":  # it may be slow on a scene's larger problem
            return run_limited(CALLS * TIME_LIMIT, partial(self.function, *arguments))
        with patch("builtins.input", no_input):  # it gets copies, since it may write into them
            return run_limited(TIME_LIMIT, partial(self.function, *deepcopy(arguments)))


def figure(name: str, **values: Any) -> Figure:
    """The figure of a scene, with its controls at these positions."""
    stage, defaults = open_stage(name)
    for control in _find(name).controls:
        value = values.get(control.name, control.value)
        if isinstance(control, Choice) and value not in control.options:
            raise ValueError(f"{control.name} must be one of {control.options}, got {value!r}")
    if unknown := values.keys() - defaults.keys():
        known = ", ".join(defaults) or "none"
        raise ValueError(f"{name} has no control {min(unknown)!r}; its controls are: {known}")
    said, scene = stage.show({**defaults, **values}), _find(name)
    is_lecture_figure = {**defaults, **values} == {**defaults, **scene.telling}
    stage.figure.set_label(f"{scene.caption * is_lecture_figure} {said}".strip())
    return stage.still()


def open_stage(name: str | Scene) -> tuple[Stage, Mapping[str, Any]]:
    """A scene run by the package's functions, and the default value of each control."""
    scene = name if isinstance(name, Scene) else _find(name)
    functions = [exercises()[id].reference for id in scene.runs]
    stage = Stage(lambda picture: scene.build(picture, *functions), scene.size)
    if not scene.controls:  # else its caption may be true only at some of their values
        stage.figure.set_label(scene.caption)
    return stage, {control.name: control.value for control in scene.controls}


def _find(name: str) -> Scene:
    if name not in scenes():
        raise ValueError(f"name must be one of {', '.join(scenes())}, got {name!r}")
    return scenes()[name]
