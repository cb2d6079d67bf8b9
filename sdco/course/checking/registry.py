"""Which check, and which function of the package, goes with each exercise id."""

import inspect
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache
from importlib import import_module
from typing import Any

from numpy.random import Generator

from sdco.course.checking import own_lessons
from sdco.course.checking.expect import Mistake
from sdco.course.lessons import Course, Lesson, course
from sdco.course.outline.rooms import rooms

Answer = Callable[..., Any]
Check = Callable[[Answer, Generator], None]


@dataclass(frozen=True)
class Exercise:
    """A coding exercise. Its title and points stand in the worked notebook."""

    id: str
    reference: Answer  # the package's version, whose name and signature the answer shares
    check: Check  # raises Mistake unless the answer is right
    barred: tuple[str, ...] = ()  # the names of libraries' functions that would do the whole work
    allows_solver: bool = False  # the answer may call anything in the package
    is_hidden: bool = False  # students have no reference, so it stands in for no answer

    @property
    def lesson(self) -> str:
        return self.id.partition(".")[0]

    @property
    def name(self) -> str:
        return self.reference.__name__

    @property
    def is_own(self) -> bool:
        """Whether its check is in a lesson's own Python file, and not in a room."""
        return self.reference.__code__.co_filename.startswith(own_lessons.PLACE)


@dataclass(frozen=True)
class OwnCheck:
    """What `authoring.exercise` has found in a lesson's Python file."""

    id: str
    function: Callable[..., None]
    barred: tuple[str, ...]
    allows_solver: bool
    reveals: bool

    @property
    def takes_reference(self) -> bool:
        return len(inspect.signature(self.function).parameters) == 3


_REGISTERED: dict[str, Exercise] = {}


def exercise(id: str, reference: Answer, barred: tuple[str, ...] = ()) -> Callable[[Check], Check]:
    """Register a check. Within a session, exercises are registered in the notebook's order."""

    def register(check: Check) -> Check:
        _REGISTERED[id] = Exercise(id, reference, check, barred)
        return check

    return register


def exercises() -> dict[str, Exercise]:
    """Every coding exercise by its id: those of the rooms, and then those of the Python files."""
    return _exercises_of(course())


@cache
def _exercises_of(chosen: Course) -> dict[str, Exercise]:
    for room in rooms().values():
        import_module(f"{room.module}.checks")
    found = {id: each for key in rooms() for id, each in _REGISTERED.items() if each.lesson == key}
    for lesson in chosen.lessons:
        found |= {each.id: each for each in _own_exercises(lesson, chosen)}
        for task in (task for task in lesson.tasks if not task.written and task.id not in found):
            raise ValueError(
                f"exercise {task.id} of {lesson.path.name} has no check. Write one in "
                f'{own_lessons.file_name(lesson)} beside it, under a line @exercise("{task.id}")'
            )
    return found


def _own_exercises(lesson: Lesson, chosen: Course) -> Iterator[Exercise]:
    listed = getattr(own_lessons.module_of(lesson), own_lessons.CHECKS) if lesson.file else []
    checks: dict[str, OwnCheck] = {each.id: each for each in listed}
    for id in checks.keys() - lesson.references.keys():
        raise ValueError(
            f"{own_lessons.file_name(lesson)} has a check for {id}, but the coding exercises of "
            f"{lesson.path.name} are: {', '.join(lesson.references) or 'none'}"
        )
    for own in (checks[id] for id in lesson.references if id in checks):
        reference = own_lessons.worked_function(lesson, own.id)
        is_hidden = not (own.reveals or own.takes_reference or own.id in chosen.dropped)
        check = _as_check(own, reference)
        yield Exercise(own.id, reference, check, own.barred, own.allows_solver, is_hidden)


def _as_check(own: OwnCheck, reference: Answer) -> Check:
    def check(answer: Answer, rng: Generator) -> None:
        try:
            own.function(answer, rng, *[reference] * own.takes_reference)
        except Mistake:
            raise
        except AssertionError as error:  # from `assert`, or from numpy.testing
            raise Mistake(" ".join(str(error).split()) or "The result is not right.") from error
        except Exception as error:  # the worked answer has passed, so this result is to blame
            raise Mistake(f"The check could not go on with your result: {error}.") from error

    return check
