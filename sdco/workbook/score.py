"""`sdco check`: a student's own score, by the machinery that will grade them."""

import textwrap
from collections.abc import Iterator, Sequence
from pathlib import Path

from sdco.course.checking.verdicts import PRACTICE_SEED
from sdco.course.lessons import Lesson, Task, lessons
from sdco.workbook.attachments import Attachments, is_document
from sdco.workbook.choice import Script
from sdco.workbook.examining.findings import Rules
from sdco.workbook.folder import own_files
from sdco.workbook.report import Report, examine, make_report

_WORDS = {"passed": "passed", "failed": "FAILED", "to do": "to do", "written": "written"}


def score(paths: Sequence[Path]) -> str:
    """The table of scores for these notebooks or folders."""
    files, notes = own_files(paths)
    scripts, more = examine(files, lessons(), Rules(PRACTICE_SEED))
    documents = Attachments([file for file in files if is_document(file)])
    return table(scripts, make_report(scripts, notes + more, documents))


def is_begun(lesson: Lesson, report: Report) -> bool:
    return any(report.entry(task.id).outcome != "to do" for task in lesson.tasks)


def table(scripts: Sequence[Script], report: Report) -> str:
    """A project counts once it is begun, or if it is all that was asked for."""
    if not scripts:
        raise ValueError(" ".join(report.notes).rstrip(".") or "no notebook was found")
    found = [script.lesson for script in scripts]
    counted = [each for each in found if not each.is_project or is_begun(each, report)] or found
    in_full = [each for each in counted if is_begun(each, report)] or counted[:1]
    lines = []
    for lesson in counted:
        if lesson in in_full:
            subtotal = f"  Subtotal: {_sums(lesson.tasks, report)}\n"
            lines += [lesson.path.as_posix(), *_rows(lesson, report), subtotal]
        else:
            lines.append(f"{lesson.path.as_posix()}: not started\n")
    total = _sums([task for lesson in counted for task in lesson.tasks], report)
    if places := [piece.where for piece in report.unplaced if not piece.is_code]:
        lines.append(
            f"Besides your answers, your instructor will see what you added: {'; '.join(places)}."
        )
    return "\n".join([*lines, *report.notes, f"Total: {total} Your instructor marks those."])


def _sums(tasks: Sequence[Task], report: Report) -> str:
    code, proofs = ([task for task in tasks if task.written == kind] for kind in (False, True))
    earned = sum(task.points for task in code if report.entry(task.id).outcome == "passed")
    written = sum(report.entry(task.id).outcome == "written" for task in proofs)
    most = sum(task.points for task in code)
    return f"{earned:g} / {most:g} points for code, and {written} of {len(proofs)} written answers."


def _rows(lesson: Lesson, report: Report) -> Iterator[str]:
    for task in lesson.tasks:
        entry = report.entry(task.id)
        earned = "-" if task.written else f"{task.points * (entry.outcome == 'passed'):g}"
        yield f"  {task.id:5}{task.title:45}{earned:>3} / {task.points:<3g} {_WORDS[entry.outcome]}"
        if text := " ".join(filter(None, [entry.message, *entry.remarks])):
            yield textwrap.fill(text, 88, initial_indent=" " * 9, subsequent_indent=" " * 9)
