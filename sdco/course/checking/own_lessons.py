"""Run the Python file and the worked code of a lesson that has no room."""

import linecache
import sys
import traceback
from dataclasses import asdict
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any

from sdco.course.lessons import PACKAGE, Lesson, course
from sdco.course.outline.rooms import About, rooms

# This code is given file names in the package, wherever it lies. So the rules on what an answer may
# call are the same in a student's notebook and in the grader.
PLACE = str(PACKAGE / "course" / "own")
CHECKS, SCENES = "__checks__", "__scenes__"  # in a lesson's module: what its decorators have met


@cache
def module_of(lesson: Lesson) -> ModuleType:
    module = ModuleType(f"sdco_lesson_{lesson.key}")
    sys.modules[module.__name__] = module  # where a dataclass looks for it
    vars(module).update({CHECKS: [], SCENES: []})
    run(lesson.file, file_name(lesson), vars(module))
    return module


def lesson_file(key: str) -> ModuleType:
    """The Python file of a lesson, for the data and helpers that it defines."""
    if not (lesson := course().select([key])[0]).file:
        raise ValueError(f"lesson {key} has no file {file_name(lesson)} beside its notebook")
    return module_of(lesson)


def about(lesson: Lesson) -> About:
    """What a lesson says of itself: in its room, or by the constants of its Python file."""
    said = asdict(rooms()[lesson.key].about if lesson.key in rooms() else About())
    own = vars(module_of(lesson)) if lesson.file else {}
    return About(**{name: str(own.get(name.upper(), value)) for name, value in said.items()})


def worked_function(lesson: Lesson, id: str, place: str = PLACE) -> Any:
    name, source = lesson.references[id]
    namespace: dict[str, Any] = {"__name__": f"sdco_exercise_{id}"}
    run(source, f"the worked code of {id} in {lesson.path.name}", namespace, place)
    return namespace[name]


def file_name(lesson: Lesson) -> str:
    return lesson.path.with_suffix(".py").name


def run(source: str, name: str, namespace: dict[str, Any], place: str = PLACE) -> None:
    path = str(Path(place, name))
    linecache.cache[path] = len(source), None, source.splitlines(True), path
    try:
        exec(compile(source, path, "exec"), namespace)
    except SyntaxError as error:
        raise ValueError(f"{name}, line {error.lineno}: {error.msg}") from None
    except Exception as error:
        raise ValueError(in_authors_terms(error) or f"{name}: {error!r}") from None


def in_authors_terms(error: BaseException) -> str:
    """An error, with the last line of the author's that it passed through; empty if none."""
    frames = [f for f in traceback.extract_tb(error.__traceback__) if f.filename.startswith(PLACE)]
    if not frames:
        return ""
    name, line = Path(frames[-1].filename).name, frames[-1].line
    where = f"{name}, line {frames[-1].lineno}" if name.endswith(".py") else name
    return f"{where}, at `{line}`: {type(error).__name__}: {error}"
