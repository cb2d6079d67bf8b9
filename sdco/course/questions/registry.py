"""Find the kinds of question that a course has: in a lesson's room, and in its Python file."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from importlib import import_module
from importlib.util import find_spec

from sdco.course.checking import own_lessons
from sdco.course.lessons import Lesson, course
from sdco.course.outline.rooms import rooms
from sdco.course.questions.question import QUESTIONS, Kind


def kinds(lessons: Sequence[Lesson]) -> list[Kind]:
    """Those of these lessons, less the ones whose exercise the course drops."""
    found = [kind for lesson in lessons for kind in _kinds_of(lesson)]
    return [kind for kind in found if kind.exercise not in course().dropped]


def find_kind(id: str) -> Kind:
    """The kind with an id such as "2.proximity", in whichever case it was typed."""
    key, _, name = id.partition(".")
    known = kinds(course().select([key]))
    for kind in known:
        if kind.write.__name__.casefold() == name.casefold():
            return kind
    names = ", ".join(kind.id for kind in known) or "none"
    raise ValueError(f"there is no question {id!r}; those of lesson {key} are: {names}")


@cache
def _kinds_of(lesson: Lesson) -> list[Kind]:
    room, modules = rooms().get(lesson.key), []
    if room and find_spec(f"{room.module}.questions"):
        modules.append(import_module(f"{room.module}.questions"))
    if lesson.file:
        modules.append(own_lessons.module_of(lesson))
    found = [kind for module in modules for kind in getattr(module, QUESTIONS, ())]
    by_name = {kind.write.__name__: kind for kind in found}  # an instructor's replaces ours
    return [replace(kind, lesson=lesson.key) for kind in by_name.values()]
