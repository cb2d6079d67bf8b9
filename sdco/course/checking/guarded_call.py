"""Call a student's function as a check needs it called, and put what goes wrong into words."""

import copy
import inspect
import traceback
import warnings
from collections.abc import Callable, Iterator
from contextlib import redirect_stderr, redirect_stdout
from itertools import islice
from numbers import Number
from pathlib import Path
from types import CodeType, FrameType
from typing import Any, NoReturn, cast
from unittest.mock import patch

import numpy as np
import scipy.sparse as sp

from sdco.core.cone import Cone
from sdco.core.text import Brief
from sdco.course.checking import own_lessons
from sdco.course.checking.expect import Mistake
from sdco.course.checking.registry import Answer, Exercise, exercises
from sdco.course.checking.stand_ins import with_stand_ins
from sdco.course.checking.time_limit import OURS, TooLong, clock, is_library, run_limited
from sdco.course.lessons import course
from sdco.course.outline.rooms import rooms

TIME_LIMIT = 10.0  # processor seconds for one call of an answer
CALLS = 6  # all the calls of one check may take this many times the limit of one
LONGEST_RUN = 10_000  # points drawn from an answer that is a generator
# What an answer may call: the rooms' helpers and earlier exercises, the cone, and this machinery.
LENT = {str(Path(OURS, "course", room.name, "__init__.py")) for room in rooms().values()}
LENT |= {inspect.getfile(each) for each in (Cone, Brief, with_stand_ins)}


class ToDo(Mistake):
    """The exercise, or one that it calls, has not been written yet."""


class Overrun(Mistake):
    """The answer broke a limit or its process, so trying it again would be costly."""


class Rationed(tuple[Any, ...]):
    """A problem (A, b, c, K) for which an answer may call `solution` at most `solves` times."""

    solves: int


class Caller:
    """Calls one answer for one check. `printed` has the beginning of what it printed."""

    def __init__(self, exercise: Exercise, function: Answer, seconds: float = TIME_LIMIT) -> None:
        self.exercise, self.function, self.seconds = exercise, function, seconds
        self.printed, self._left = Brief(), CALLS * seconds
        order = list(exercises().values())
        harmless = {id for room in rooms().values() for id in room.harmless}
        later = [each for each in order[order.index(exercise) + 1 :] if each.id not in harmless]
        self._later = {each.reference.__code__: each.id for each in (exercise, *later)}
        earlier = (x for x in order[: order.index(exercise)] if x.lesson == exercise.lesson)
        self._may_solve = {each.name for each in earlier if each.allows_solver}
        # The helpers in one lesson's Python file may be the answers to a room's exercises.
        lesson = (x for x in course().lessons if x.key == exercise.lesson and x.file)
        files = [str(Path(own_lessons.PLACE, own_lessons.file_name(x))) for x in lesson]
        self._free = (__file__, *([own_lessons.PLACE] if exercise.is_own else files))
        self._solves = 0

    def __call__(self, arguments: tuple[Any, ...]) -> Any:
        """Run the answer on a copy of the arguments, and return its result as plain data."""
        given, borrowed, started = copy.deepcopy(arguments), list[str](), clock()
        self._solves = 0

        def work() -> Any:
            return listed(self.function(*given))

        try:
            with (
                warnings.catch_warnings(action="ignore"),
                redirect_stdout(self.printed),
                redirect_stderr(self.printed),
                patch("builtins.input", no_input),
            ):
                value = run_limited(min(self.seconds, self._left), work, self._watcher(borrowed))
        except TooLong:
            raise Overrun(too_long(self.seconds)) from None
        except NotImplementedError as error:
            name = traceback.extract_tb(error.__traceback__)[-1].name
            waits = name != self.exercise.name and name in {e.name for e in exercises().values()}
            raise ToDo(f"It calls `{name}`, which is still to do." if waits else "") from None
        except (Exception, SystemExit) as error:
            raise Mistake(describe(error)) from None
        finally:
            self._left -= clock() - started
        if borrowed:
            raise Mistake(f"{borrowed[0]} You may call what earlier exercises built.")
        for problem in arguments:
            if isinstance(problem, Rationed) and self._solves > problem.solves:
                raise Mistake(
                    f"Your function calls `solution` {self._solves} times, and at most "
                    f"{problem.solves} are allowed."
                )
        if not _equal(given, arguments):
            signature = inspect.signature(self.exercise.reference)
            before, after = (signature.bind(*each).arguments for each in (arguments, given))
            changed = next(name for name in before if not _equal(after[name], before[name]))
            raise Mistake(
                f"Your function changes its arguments: `{changed}` is different after the call. "
                "For any array x, `x += ...`, `x[...] = ...` and writing into a block of x all "
                "change x for the caller; write `x = x + ...` or use `x.copy()`."
            )
        return as_plain_data(value)

    def _watcher(self, borrowed: list[str]) -> Callable[[FrameType], None]:
        """Describes each forbidden call into sdco or a library, and counts the solves."""

        def handed_to(whom: str, code: CodeType) -> str:
            if (id := self._later.get(code, self.exercise.id)) != self.exercise.id:
                return (
                    f"Your function calls the package's `{code.co_name}`, which is the answer to "
                    f"exercise {id} and comes later. Write that part yourself."
                )
            return f"Your function hands the work to {whom} `{code.co_name}`, which earns nothing."

        def ours(code: CodeType) -> bool:
            # A generator also runs when it is discarded, in whichever frame happens to drop it.
            generator = code.co_flags & inspect.CO_GENERATOR
            return code.co_filename.startswith(OURS) and not generator

        def watch(frame: FrameType) -> None:
            code, caller = frame.f_code, frame.f_back
            allowed = self.exercise.allows_solver or code.co_filename in LENT
            allowed = allowed or code.co_filename.startswith(self._free)
            self._solves += code.co_filename in LENT and code.co_name == "solution"
            is_ours = ours(code) and (code in self._later or not allowed)
            if is_ours or (code.co_name in self.exercise.barred and is_library(code.co_filename)):
                while caller and caller.f_code.co_filename != __file__:
                    if ours(caller.f_code) or caller.f_code.co_name in self._may_solve:
                        return  # it comes from behind an entry that was judged already
                    caller = caller.f_back
                borrowed.append(handed_to("the package's" if is_ours else "a library's", code))

        return watch


def listed(value: Any) -> Any:
    """An answer may yield what it was asked to return as a list."""
    return list(islice(value, LONGEST_RUN)) if isinstance(value, Iterator) else value


def no_input(*_: object) -> NoReturn:
    raise EOFError("input() waits for a keyboard, and there is none in a check")


def too_long(seconds: float) -> str:
    return (
        f"Your code did not finish within its time limit ({seconds:g} s for one call). "
        "Look for a loop that never ends."
    )


def describe(error: BaseException) -> str:
    """An exception, with the last line of the student's own code that it passed through."""
    if isinstance(error, SyntaxError):
        return f"Your code has a syntax error at `{(error.text or '').strip()[:120]}`: {error.msg}."
    own = [f for f in traceback.extract_tb(error.__traceback__) if not is_library(f.filename)]
    named = [frame.name for frame in own if not frame.name.startswith("<")]
    where = f" in `{named[-1]}`" if named else ""
    where += f", at `{own[-1].line[:200]}`" if own and own[-1].line else ""
    if isinstance(error, SystemExit):
        return f"Your code calls exit(){where}."
    if isinstance(error, MemoryError):
        return f"Your code ran out of memory{where}."
    return f"Your code raised {type(error).__name__}{where}: {str(error)[:300].rstrip('.')}."


def _equal(a: Any, b: Any) -> bool:
    if isinstance(b, tuple | list):
        return len(a) == len(b) and all(map(_equal, a, b))
    return np.array_equal(a, b) if isinstance(b, np.ndarray) else True


def as_plain_data(value: Any) -> Any:
    """Only numbers, arrays, sequences and cones, which are also all that reaches the grader."""
    if isinstance(value, np.ndarray) and value.dtype.kind not in "biufc":
        value = value.tolist()
    if isinstance(value, tuple | list | range):
        return (tuple if isinstance(value, tuple) else list)(map(as_plain_data, value))
    if sp.issparse(value):
        return value.toarray()
    if isinstance(value, Number | np.generic) and not isinstance(value, int | float | complex):
        item = value.item() if isinstance(value, np.generic) else value
        return item if isinstance(item, int | complex | str) else float(cast(Any, item))
    if hasattr(type(value), "__array__") and not isinstance(value, np.generic):
        return np.asarray(value)
    return value
