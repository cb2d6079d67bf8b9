"""Run the check of one exercise on an answer, wherever that answer lives."""

import inspect
import zlib
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from sdco.course.checking.expect import Mistake
from sdco.course.checking.guarded_call import ToDo
from sdco.course.checking.registry import Exercise, exercises

PRACTICE_SEED = 0  # the seed of the checks that students see
SHOWN_INPUT = 900  # characters of a failing input that are worth printing


@dataclass(frozen=True)
class Verdict:
    """`outcome` is "passed", "failed" or "to do"; `example` prints the input that failed."""

    outcome: str
    message: str = ""
    example: str = ""
    arguments: tuple[Any, ...] = field(default=(), compare=False, repr=False)


def find_exercise(id: str) -> Exercise:
    if id not in exercises():
        raise ValueError(f'id must name a coding exercise, such as "1.4" in quotes, got {id!r}')
    return exercises()[id]


def judge(exercise: Exercise, call: Callable[[tuple[Any, ...]], Any], seed: int) -> Verdict:
    """`call` takes a tuple of arguments to the answer's result, or raises Mistake."""
    last: tuple[Any, ...] = ()

    def answer(*arguments: Any) -> Any:
        nonlocal last
        last = arguments
        return call(arguments)

    try:
        with np.errstate(all="ignore"):
            exercise.check(answer, np.random.default_rng([seed, zlib.crc32(exercise.id.encode())]))
    except ToDo as waiting:
        return Verdict("to do", str(waiting))
    except Mistake as mistake:
        return Verdict("failed", str(mistake), _example(exercise, last), last)
    except (ValueError, TypeError, ArithmeticError, LookupError) as error:
        message = f"The check could not go on with your result: {error}."
        return Verdict("failed", message, _example(exercise, last), last)
    return Verdict("passed")


def _example(exercise: Exercise, arguments: tuple[Any, ...]) -> str:
    named = dict(inspect.signature(exercise.reference).bind_partial(*arguments).arguments)
    lines: list[tuple[str, Any]] = []
    groups = {"problem": "A b c K", "z": "x y s", "d": "dx dy ds", "p": "px py ps"}
    for name, value in named.items():
        spread = name in groups and isinstance(value, tuple)
        lines += zip(groups[name].split(), value) if spread else [(name, value)]
    text = "\n".join(f"{name} = {_short(value)}" for name, value in lines)
    if len(text) <= SHOWN_INPUT:
        return text
    return "\n".join(
        f"{name} = {_short(value)}" for name, value in lines if len(_short(value)) < 50
    )


def _short(value: Any) -> str:
    if isinstance(value, tuple | list | np.ndarray):
        return f"[{', '.join(map(_short, value))}]"
    return f"{value:.4g}" if isinstance(value, float | complex) else str(value)
