"""`sdco check`: a student's own score, by the machinery that will grade them."""

import textwrap
from collections.abc import Iterator, Sequence
from pathlib import Path

from sdco.course.checking.verdicts import PRACTICE_SEED
from sdco.course.lessons import Lesson, lessons
from sdco.workbook.examining.examiner import Rules
from sdco.workbook.folder import own_files
from sdco.workbook.report import Report, examine

_WORDS = {"passed": "passed", "failed": "FAILED", "to do": "to do", "written": "written"}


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
