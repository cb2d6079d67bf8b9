"""Check what a user passes to `plot_plane`."""

from numbers import Integral
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from sdco.core import inputs
from sdco.core.arrays import Array, as_numbers
from sdco.core.result import Result
from sdco.views.comparison import conic_result, named
from sdco.views.plane.feasible_set import FeasibleSet

LARGEST = 100_000  # entries of A, zeros included


def read_problem(problem: Any) -> tuple[FeasibleSet, Array]:
    """The dual feasible set and b, from (A, b, c, K) or from a test case."""
    data = getattr(problem, "problem", problem)
    if not (isinstance(data, tuple | list) and len(data) == 4):
        raise ValueError(f"problem must be the tuple (A, b, c, K), got {type(problem).__name__}")
    clean = inputs.read_problem(*data)
    m, size = clean.A.matrix.shape
    if m < 2:
        raise ValueError(f"a plane needs two dual variables, which are rows of A, but A has {m}")
    if m * size > LARGEST:
        raise ValueError(f"A is {m} × {size}, and at most {LARGEST:,} entries can be drawn")
    return FeasibleSet(clean.A.matrix.toarray(), clean.c.vector, clean.K), clean.b


def read_plane(plane: Any, m: int) -> tuple[int, int]:
    if plane is None and m > 2:
        raise ValueError(f"y has {m} entries; choose two to draw, as with plane=(0, 1)")
    pair = (0, 1) if plane is None else tuple(plane) if np.iterable(plane) else ()
    is_pair = len(pair) == 2 and all(isinstance(k, Integral) and k in range(m) for k in pair)
    if not is_pair or pair[0] == pair[1]:
        raise ValueError(f"plane must be two different numbers from 0 to {m - 1}, got {plane!r}")
    return int(pair[0]), int(pair[1])


def read_window(limits: Any) -> Array | None:
    if limits is None:
        return None
    window = as_numbers("limits", limits)
    if window.shape != (2, 2) or (window[:, 0] >= window[:, 1]).any():
        raise ValueError(f"limits must be ((left, right), (bottom, top)), got {limits!r}")
    return window


def read_runs(runs: Any, m: int) -> dict[str, Array]:
    """For each name, an array with a row y for each iterate."""
    if isinstance(runs, Axes):
        raise ValueError("the second argument is for runs; pass the Axes as ax=")
    found = {} if runs is None else named(runs)
    return {name or "iterates": _iterates(name or "runs", run, m) for name, run in found.items()}


def _iterates(name: str, run: Any, m: int) -> Array:
    if isinstance(getattr(run, "result", run), Result):
        result = conic_result(run)
        if result.history and result.history[0].y is None:
            raise ValueError(f"{name} has no iterates to draw; solve with keep_iterates=True")
        run = [record.y for record in result.history] or [result.y]
    elif np.iterable(run) and not isinstance(run, str):
        run = [z[1] if _is_triple(z) else z for z in run]
    points = as_numbers(name, run)
    if points.shape[1:] != (m,):
        raise ValueError(
            f"{name} must be a Result of this problem, or a list of (x, y, s) or of y, where y has "
            f"{m} entries; its y make an array of shape {points.shape}"
        )
    return points


def _is_triple(z: Any) -> bool:
    return isinstance(z, tuple | list) and len(z) == 3 and np.ndim(z[1]) > 0
