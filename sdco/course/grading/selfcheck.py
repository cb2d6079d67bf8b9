"""`sdco check`: a student's own score, by the machinery that will grade them."""

import textwrap
from collections.abc import Iterator, Sequence
from pathlib import Path

from sdco.course.grading.bench import Rules
from sdco.course.grading.student import File, Report, examine
from sdco.course.notebooks import LARGEST_NOTEBOOK, Lesson, lessons
from sdco.course.verdicts import PRACTICE_SEED

_WORDS = {"passed": "passed", "failed": "FAILED", "to do": "to do", "written": "written"}


def own_files(paths: Sequence[Path]) -> list[File]:
    """These notebooks, those in these folders, and the Python modules beside them."""
    notebooks: list[Path] = []
    for path in paths:
        if not path.exists():
            raise ValueError(f"{path} does not exist")
        inside = sorted([*path.glob("*.ipynb"), *path.glob("projects/*.ipynb")])
        notebooks += inside if path.is_dir() else [path]
    if not notebooks:
        raise ValueError(f"there is no notebook in {paths[0]}; `sdco lab` writes them")
    modules = [
        file for parent in {path.parent for path in notebooks} for file in parent.glob("*.py")
    ]
    files = []
    for path in dict.fromkeys([*notebooks, *modules]):
        with path.open("rb") as file:
            files.append(File(path.name, file.read(LARGEST_NOTEBOOK + 1)))
    return files


def score(paths: Sequence[Path]) -> str:
    """The table of scores for these notebooks or folders."""
    report = examine(own_files(paths), lessons(), Rules(PRACTICE_SEED))
    if not report.entries:
        raise ValueError(" ".join(report.notes).rstrip(".") or "no notebook was given")
    found = [lesson for lesson in lessons() if lesson.tasks[0].id in report.entries]
    started = [lesson for lesson in found if _is_started(lesson, report)] or found[:1]
    lines = [line for lesson in found for line in _table(lesson, report, lesson in started)]
    tasks = [task for lesson in found for task in lesson.tasks if not task.written]
    earned = sum(task.points for task in tasks if report.entry(task.id).outcome == "passed")
    total = f"Total: {earned:g} / {sum(task.points for task in tasks):g} points for code."
    return "\n".join([*lines, *report.notes, f"{total} Your instructor marks the written answers."])


def _is_started(lesson: Lesson, report: Report) -> bool:
    return any(report.entry(task.id).outcome != "to do" for task in lesson.tasks)


def _table(lesson: Lesson, report: Report, in_full: bool) -> Iterator[str]:
    if not in_full:
        yield f"{lesson.path.as_posix()}: not started\n"
        return
    yield lesson.path.as_posix()
    for task in lesson.tasks:
        entry = report.entry(task.id)
        earned = "-" if task.written else f"{task.points * (entry.outcome == 'passed'):g}"
        yield f"  {task.id:5}{task.title:45}{earned:>3} / {task.points:<3g} {_WORDS[entry.outcome]}"
        if text := " ".join(filter(None, [entry.message, *entry.remarks])):
            yield textwrap.fill(text, 88, initial_indent=" " * 9, subsequent_indent=" " * 9)
    yield ""
