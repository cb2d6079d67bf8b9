"""Find the lessons in a folder. sdco's own and an instructor's are read alike."""

from dataclasses import replace
from functools import cache
from pathlib import Path

from sdco.core.text import decode
from sdco.course.outline.course import in_order
from sdco.course.outline.lesson import SOLUTION, Lesson, Task, read_lesson
from sdco.course.outline.packed import INCLUDED, read_packed
from sdco.course.outline.rooms import worked_folder
from sdco.formats.statements import Statement, code_of, needed, statements


@cache
def included_lessons() -> tuple[Lesson, ...]:
    """Those that come with sdco. An edition has them packed, since its notebooks are blank."""
    path = worked_folder() / INCLUDED
    return read_packed(path).lessons if path.exists() else lessons_in(worked_folder())


def lessons_in(folder: Path) -> tuple[Lesson, ...]:
    found: dict[str, Lesson] = {}
    for path in (*sorted(folder.glob("[!.]*.ipynb")), *sorted(folder.glob("projects/[!.]*.ipynb"))):
        lesson, file = read_lesson(path, folder), path.with_suffix(".py")
        if not lesson.tasks:
            if file.exists() or any(SOLUTION.search(c["source"]) for c in lesson.notebook["cells"]):
                raise ValueError(
                    f"{path} has no exercise. Each begins a text cell with a heading like "
                    "'### Exercise L.1: The title'"
                )
            continue  # a notebook for trying things out
        if other := found.get(lesson.key.casefold()):
            raise ValueError(
                f"{other.path} and {lesson.path} in {folder} both have the key {lesson.key}, but a "
                "lesson is one notebook. Move a copy away; to spread a lesson out, give it weeks"
            )
        code = decode(file.read_bytes()) if file.exists() else ""
        found[lesson.key.casefold()] = with_file(lesson, code)
    return in_order([*found.values()])


def with_file(lesson: Lesson, code: str) -> Lesson:
    """The lesson with this text as its Python file, if there is any."""
    if not code:
        return lesson
    coding = (task for task in lesson.tasks if not task.written)
    references = {task.id: (task.function, _worked_code(lesson, task)) for task in coding}
    return replace(lesson, file=code, references=references)


def _worked_code(lesson: Lesson, task: Task) -> str:
    """The worked function, after the imports, helpers and data that it needs."""
    where = f"exercise {task.id} in {lesson.path.name}"
    cell = next(k for k, c in enumerate(lesson.notebook["cells"]) if c["source"] == task.answer)
    if errors := [each.error for each in statements(task.answer, cell) if each.error]:
        raise ValueError(f"{where}: {errors[0]}")
    if f"\ndef {task.function}(" not in SOLUTION.sub("", task.answer):
        raise ValueError(
            f"{where}: its check names `{task.function}`, so its answer cell needs a line "
            f"`def {task.function}(…):` above '### BEGIN SOLUTION'"
        )
    call = Statement("", cell, uses=frozenset([task.function]))
    return "\n\n".join(each.source for each in needed(call, code_of(lesson.notebook), cell))
