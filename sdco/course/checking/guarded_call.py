"""Call a student's function as a check needs it called, and put what goes wrong into words."""

import copy
import inspect
import io
import os
import sys
import time
import traceback
import warnings
from collections.abc import Iterator
from contextlib import redirect_stdout
from itertools import count, islice
from pathlib import Path
from types import CodeType, FrameType
from typing import Any

import numpy as np
import scipy.sparse as sp

from sdco.course.checking.expect import Mistake
from sdco.course.checking.registry import ROOMS, Answer, Exercise, exercises

PACKAGE = f"{Path(__file__).parents[2]}{os.sep}"
TIME_LIMIT = 10.0  # processor seconds for one call of an answer
LONGEST_RUN = 10_000  # points drawn from an answer that is a generator
PRINTED = 2_000  # characters that an answer may print during one call


class ToDo(Mistake):
    """The exercise, or one that it calls, has not been written yet."""


class Borrowed(Mistake):
    """The answer leaves the exercise to the package."""


class _TooLong(BaseException):
    """Not an Exception, so that a student's own `except` lets it through."""


def call(
    exercise: Exercise, function: Answer, arguments: tuple[Any, ...], seconds: float = TIME_LIMIT
) -> Any:
    """Run an answer on a copy of the arguments, and return its result as plain data."""
    given, borrowed = copy.deepcopy(arguments), list[str]()
    previous, watch = sys.getprofile(), _watcher(exercise, borrowed, time.thread_time() + seconds)
    try:
        with warnings.catch_warnings(action="ignore"), redirect_stdout(_Brief(sys.stdout)):
            sys.setprofile(watch)
            try:
                value = function(*given)
                value = list(islice(value, LONGEST_RUN)) if isinstance(value, Iterator) else value
            finally:
                sys.setprofile(previous)
    except _TooLong:
        raise Mistake(too_long(seconds)) from None
    except NotImplementedError as error:
        name = traceback.extract_tb(error.__traceback__)[-1].name
        waits = name != exercise.name and any(name == other.name for other in exercises().values())
        raise ToDo(f"It calls `{name}`, which is still to do." if waits else "") from None
    except (Exception, SystemExit) as error:
        raise Mistake(describe(error)) from None
    if borrowed:
        raise Borrowed(
            f"Your function hands the work to the package's `{borrowed[0]}`, which earns nothing. "
            "You may call what earlier exercises built."
        )
    if not _equal(given, arguments):
        raise Mistake(
            "Your function changes its arguments. `x += ...`, `x[...] = ...` and writing into a "
            "block of x all change x for the caller; write `x = x + ...` or work on `x.copy()`."
        )
    return _plain(value)


def too_long(seconds: float) -> str:
    return (
        f"Your code did not finish within its time limit ({seconds:g} s for one call). "
        "Look for a loop that never ends."
    )


def describe(error: BaseException) -> str:
    """An exception, with the last line of the student's own code that it passed through."""
    frames = traceback.extract_tb(error.__traceback__)
    own = [frame for frame in frames if not _is_library(frame.filename)]
    where = f" in `{own[-1].name}`" if own else ""
    where += f", at `{own[-1].line}`" if own and own[-1].line else ""
    if isinstance(error, SystemExit):
        return f"Your code calls exit(){where}."
    if isinstance(error, MemoryError):
        return f"Your code ran out of memory{where}."
    text = str(error)[:300].rstrip(".")
    cause = " Has x or s left the cone?" * ("positive definite" in text or "infs or NaNs" in text)
    return f"Your code raised {type(error).__name__}{where}: {text}.{cause}"


def _is_library(filename: str) -> bool:
    return filename.startswith((PACKAGE, sys.prefix, sys.base_prefix, "<frozen"))


def _watcher(exercise: Exercise, borrowed: list[str], deadline: float) -> Any:
    """A profile function that notes each forbidden call from the student's code into sdco.

    An answer may use the cone, the helpers of the session modules and earlier exercises. The
    function also ends a loop that is still running at the deadline, in processor time.
    """
    events = count()
    order = list(exercises())
    later = {exercises()[id].reference.__code__ for id in order[order.index(exercise.id) :]}
    lent = (
        str(Path(PACKAGE, "core", "cone.py")),
        *(str(Path(PACKAGE, "course", room, "__init__.py")) for room in ROOMS),
    )

    def forbidden(code: CodeType) -> bool:
        return code in later or not code.co_filename.startswith(lent)

    def ours(code: CodeType) -> bool:
        # A generator also runs when it is discarded, in whichever frame happens to drop it.
        return code.co_filename.startswith(PACKAGE) and not code.co_flags & inspect.CO_GENERATOR

    def watch(frame: FrameType, event: str, _: object) -> None:
        if next(events) % 1000 == 999 and time.thread_time() > deadline:
            raise _TooLong
        code = frame.f_code
        if event == "call" and ours(code) and forbidden(code) and code.co_filename != __file__:
            caller = frame.f_back
            while caller and caller.f_code is not call.__code__:
                if ours(caller.f_code):
                    return  # the package calls itself, behind an entry that was judged already
                caller = caller.f_back
            borrowed.append(code.co_name)

    return watch


class _Brief(io.TextIOBase):
    """Passes on the beginning of what is printed, and drops the rest."""

    def __init__(self, target: Any) -> None:
        self.target, self.room = target, PRINTED

    def write(self, text: str) -> int:
        if self.room > 0:
            self.target.write(text[: self.room])
        self.room -= len(text)
        return len(text)


def _equal(a: Any, b: Any) -> bool:
    if isinstance(b, tuple | list):
        return len(a) == len(b) and all(map(_equal, a, b))
    return np.array_equal(a, b) if isinstance(b, np.ndarray) else True


def _plain(value: Any) -> Any:
    if isinstance(value, tuple | list):
        return (tuple if isinstance(value, tuple) else list)(map(_plain, value))
    if sp.issparse(value):
        return value.toarray()
    if isinstance(value, np.generic):
        return value.item()
    return np.asarray(value) if isinstance(value, np.ndarray) else value
