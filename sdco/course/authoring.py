"""What the Python file of a lesson imports. See docs/own-lesson.md."""

import inspect
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING

from sdco.course.checking import expect
from sdco.course.checking.expect import array, number, parts, require
from sdco.course.checking.own_lessons import CHECKS, SCENES
from sdco.course.checking.registry import OwnCheck
from sdco.course.drawing.registry import Build, Scene
from sdco.course.questions.exact import tex
from sdco.course.questions.plot import Plot
from sdco.course.questions.question import Part, question
from sdco.views import palette
from sdco.views.interaction import Choice, Control, Slider, Update

if TYPE_CHECKING:  # every notebook loads this module, and matplotlib takes seconds in a browser
    from matplotlib.figure import Figure

__all__ = ["Choice", "Slider", "array", "exercise", "number", "palette", "parts"]
__all__ += ["require", "same", "scene"]
__all__ += ["Part", "Plot", "question", "tex"]  # for `practice` and `sdco exam`

_Check = Callable[..., None]
_Draw = Callable[..., object]


def exercise(
    id: str, *, allow_solver: bool = False, reveal: bool = False, barred: Sequence[str] = ()
) -> Callable[[_Check], _Check]:
    """Make a function `(answer, rng)` or `(answer, rng, reference)` the check of an exercise.

    Parameters
    ----------
    id : str
        As in the notebook's heading, such as "L.1".
    allow_solver : bool
        Whether the answer may call `sdco.solve` and the rest of the package.
    reveal : bool
        Whether students get the worked function although the check does not take it. It then stands
        in for a wrong answer in later checks and in widgets.
    barred : sequence of str
        The names of libraries' functions that the answer may not call, such as "linprog".
    """
    if not isinstance(id, str):
        raise ValueError('@exercise needs the id in quotes, as in @exercise("L.1")')

    def register(check: _Check) -> _Check:
        if len(inspect.signature(check).parameters) not in (2, 3):
            raise ValueError(
                f"the check of {id} must take (answer, rng) or (answer, rng, reference)"
            )
        if id in (each.id for each in check.__globals__.setdefault(CHECKS, [])):
            raise ValueError(f"{id} has two checks")
        names = (barred,) if isinstance(barred, str) else tuple(barred)
        check.__globals__[CHECKS].append(OwnCheck(id, check, names, allow_solver, reveal))
        return check

    return register


def same(
    found: object,
    wanted: object,
    claim: str,
    tol: float = 1e-7,
    advice: Mapping[str, object] | None = None,
) -> None:
    """Require two numbers or arrays to agree, to `tol` times the largest entry of `wanted`.

    `advice` maps a sentence to the value that a known mistake would give. The student sees it only
    if their answer gives that value on every input.
    """
    expect.same(found, wanted, claim, advice, tol=tol)


def scene(
    *controls: Control, runs: Sequence[str] = (), size: tuple[float, float] = (8, 4.5)
) -> Callable[[_Draw], _Draw]:
    """Make a function the widget that `explore` opens under the function's name.

    It takes a Matplotlib figure, a function for each exercise in `runs`, and a keyword for each
    control. It draws the whole picture, and may return a sentence on it. Without controls, it is
    a still picture for `figure`.
    """
    if not all(isinstance(each, Slider | Choice) for each in controls):
        raise ValueError("@scene needs brackets, with a Slider or a Choice for each control")
    ids = [runs] if isinstance(runs, str) else runs

    def register(draw: _Draw) -> _Draw:
        names = [each.name for each in controls]
        try:
            inspect.signature(draw).bind("figure", *ids, **dict.fromkeys(names))
        except TypeError:
            wanted = ["figure", *(f"the function of {id}" for id in ids), *names]
            raise ValueError(f"{draw.__name__} must take ({', '.join(wanted)})") from None
        found = Scene(draw.__name__, "", _redrawn(draw), controls, ids, size)
        draw.__globals__.setdefault(SCENES, []).append(found)
        return draw

    return register


def _redrawn(draw: _Draw) -> Build:
    """Our own scenes move only what changes, which is faster and harder to write."""

    def build(figure: "Figure", *functions: object) -> Update:
        def update(**values: object) -> str:
            figure.clear()
            said = draw(figure, *functions, **values)
            return said if isinstance(said, str) else ""

        return update

    build.__doc__ = draw.__doc__
    return build
