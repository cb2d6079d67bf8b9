"""A course as students get it: blank notebooks, and only the worked answers that are published."""

import inspect
import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from sdco.course.checking.registry import exercises
from sdco.course.lessons import (
    CARRIED,
    RUBRIC,
    SOLUTION,
    Course,
    Lesson,
    Task,
    Week,
    included_course,
    worked_folder,
)
from sdco.course.outline.packed import packed, write_packed
from sdco.workbook.folder import NOTATION, SOLUTIONS, is_sealed, sealed
from sdco.workbook.release import blank_version
from sdco.workbook.written import fenced


def with_solutions(course: Course, last: int) -> Course:
    """The course with a page of worked answers for each week up to the `last`."""
    weeks = [week for week in course.weeks[: course.week(last).number] if week.exercises]
    if late := [week for week in weeks if week not in course.open_weeks]:
        raise ValueError(f"week {late[0].number} is not handed out, so its solutions cannot be")
    return replace(course, solutions={week.number: _page(course, week) for week in weeks})


def students_files(course: Course) -> dict[str, bytes]:
    """The course, packed for students."""
    return packed(replace(course, lessons=tuple(map(_for_students, course.lessons))))


def carry(folder: Path, course: Course) -> list[Path]:
    """Give a student's folder the instructor's course, and return the pages that are new.

    An edition has the course itself, and so the folder needs no copy.
    """
    if course.source and course.source != included_course().source:
        write_packed(folder / CARRIED, students_files(course))
    return write_pages(folder, course)


def solution_pages(course: Course) -> dict[str, bytes]:
    return {
        f"{SOLUTIONS}/week{k}.md": sealed(page.encode()) for k, page in course.solutions.items()
    }


def write_pages(folder: Path, course: Course) -> list[Path]:
    """Write the notation and the solutions. A page that the student has written in stays."""
    written, notation = [], sealed((worked_folder() / NOTATION).read_bytes())
    for name, data in ({NOTATION: notation} | solution_pages(course)).items():
        if not (path := folder / name).exists() or (
            is_sealed(old := path.read_bytes()) and old != data
        ):
            path.parent.mkdir(exist_ok=True)
            path.write_bytes(data)
            written.append(path)
    return written


def _for_students(lesson: Lesson) -> Lesson:
    references = {
        id: (name, SOLUTION.sub(r"\2", source) if _is_given(id) else _blank_function(id))
        for id, (name, source) in lesson.references.items()
        if id in exercises()
    }
    return replace(lesson, notebook=blank_version(lesson), references=references)


def _is_given(id: str) -> bool:
    """An exercise of sdco's, in an instructor's copy of its notebook, needs no second reference."""
    return exercises()[id].is_own and not exercises()[id].is_hidden


def _blank_function(id: str) -> str:
    """Only the name and the parameters, whose defaults might give something away."""
    signature = inspect.signature(exercises()[id].reference)
    parameters = [
        each.replace(default=each.empty if each.default is each.empty else None)
        for each in (x.replace(annotation=x.empty) for x in signature.parameters.values())
    ]
    head = f"def {exercises()[id].name}{inspect.Signature(parameters)}:"
    return f"{head}\n    raise NotImplementedError"


def _page(course: Course, week: Week) -> str:
    parts = (part for id in week.exercises for part in _worked(course.tasks[id]))
    return "\n\n".join([f"# Solutions of week {week.number}", *parts]) + "\n"


def _worked(task: Task) -> Iterator[str]:
    yield f"## Exercise {task.id}: {task.title}"
    yield task.question.strip()
    if code := task.experiment if task.written else task.answer:
        code = SOLUTION.sub(r"\2", code).partition("\n")[2]
        yield re.sub(r"\A(`+)", r"\1python", fenced(code))
    if task.written:
        yield f"**Answer.** {RUBRIC.sub('', task.solution).strip()}"
