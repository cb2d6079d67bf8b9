"""A playground with a student's own problem or solver."""

import math
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any
from unittest.mock import patch

import numpy as np

from sdco.core.arrays import Array
from sdco.core.cone import Cone
from sdco.core.problem import Iterate, Point, Problem
from sdco.core.result import Result
from sdco.course import conversions
from sdco.course.checking.guarded_call import TIME_LIMIT, no_input
from sdco.course.checking.time_limit import TooLong, run_limited
from sdco.course.drawing.playground import sets
from sdco.course.drawing.playground.algorithms import ALGORITHMS, Algorithm, NoRun, measured
from sdco.course.drawing.playground.picture import SIZE, Playground
from sdco.course.drawing.playground.setting import Setting, grid_step
from sdco.views.draggable import Draggable
from sdco.views.plane import drawing
from sdco.views.plane.arguments import read_problem
from sdco.views.plane.feasible_set import FeasibleSet
from sdco.views.plane.outline import choose_window


def playground(problem: Any = None, solver: Any = None) -> Draggable:
    """entry.py has the description that a student reads."""
    own = {} if solver is None else solver if isinstance(solver, Mapping) else {"my solver": solver}
    for name, function in own.items():
        if not callable(function):
            got = type(function).__name__
            raise ValueError(f"{name} must be a function of (problem, z), got {got}")
    algorithms = {
        str(name): Algorithm(_Own(function, name), needs_feasible_start=False, gives_start=True)
        for name, function in own.items()
    }
    algorithms |= {name: each for name, each in ALGORITHMS.items() if name not in algorithms}
    setting = Setting(list(algorithms), (-0.5, -0.5), 75.0, sets.WINDOW)
    if problem is not None:
        setting = _setting_for(*read_problem(problem), list(algorithms))
    build = partial(Playground, setting=setting, algorithms=algorithms)
    return Draggable(build, setting.controls, SIZE, handles=setting.handles)


def _setting_for(feasible: FeasibleSet, b: Array, algorithms: list[str]) -> Setting:
    """It opens with the problem's own b, and a start near the middle of its set."""
    if len(b) != 2:
        raise ValueError(f"the playground needs two dual variables, but A has {len(b)} rows")
    if feasible.K.f:
        raise ValueError("the playground takes no free variables, since they confine y to a line")
    window, start = sets.WINDOW, np.zeros(2)
    if shape := drawing.shape_of(feasible, (0, 1)):
        path, none = feasible.central_path(b), np.empty((0, 2))
        window = drawing.fitted(choose_window(shape, path.points[-1:] if path else none, none), 1)
        start = shape.middle
    size = 1.2 * np.ptp(window, axis=1)  # with room for the ring
    steps = np.array([grid_step(width) for width in size])
    middle, half = (np.round(u / steps) * steps for u in (window.mean(axis=1), size / 2))
    y1, y2 = (np.round(start / steps) * steps).tolist()
    angle = math.degrees(math.atan2(*(b * half)[::-1]))
    window = np.column_stack([middle - half, middle + half])
    return Setting(algorithms, (y1, y2), angle, window, feasible, float(np.linalg.norm(b)) or 1.0)


class _Own:
    """Runs a solver on copies of the data. Whatever goes wrong in it becomes a sentence."""

    def __init__(self, function: Callable[..., Any], name: str) -> None:
        self._function, self._name, self._is_endless = function, name, False

    def __call__(self, problem: Problem, z: Point) -> list[Iterate]:
        A, b, c, K = conversions.data(problem)
        arguments = (A, b.copy(), c.copy(), K), tuple(part.copy() for part in z.arrays())
        try:
            if not self._is_endless:
                with patch("builtins.input", no_input):
                    return run_limited(TIME_LIMIT, lambda: _steps(self._function(*arguments), K))
        except TooLong:
            self._is_endless = True
        except (Exception, SystemExit) as error:
            said = str(error)[:300].rstrip(".")
            raise NoRun(f"“{self._name}” gave no run: {type(error).__name__}: {said}.") from error
        raise NoRun(
            f"“{self._name}” did not finish in time, and is left alone until you run this cell "
            "again. Look for a loop that never ends."
        )


def _steps(returned: Any, K: Cone) -> list[Iterate]:
    """The start and the iterates, from a Result or from a list of (x, y, s)."""
    records = returned.history if isinstance(returned, Result) else ()
    if records and records[0].x is None:
        raise ValueError("its Result has no iterates; solve with keep_iterates=True")
    triples: Any = [(r.x, r.y, r.s) for r in records] if isinstance(returned, Result) else returned
    if not np.iterable(triples):
        raise ValueError(f"it must return a list of (x, y, s), and not {type(returned).__name__}")
    points = [conversions.point(K, z) for z in triples]
    if not points or any(z.y.shape != (2,) for z in points):
        raise ValueError("it must return at least its start, and each y must have 2 entries")
    first = Iterate(conversions.interior_point(K, points[0].arrays()), "start")
    if not any(math.isfinite(record.primal_step) for record in records):
        return [first, *measured(points)]
    later = zip(points[1:], records[1:])
    return [first, *(Iterate(z, r.phase, r.primal_step, r.dual_step) for z, r in later)]
