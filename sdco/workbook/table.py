"""The table of a student's points, and the sums that the start page shows too."""

from collections.abc import Iterator, Sequence

from sdco.course.lessons import Lesson, Task, Week, course
from sdco.workbook.choice import Script
from sdco.workbook.report import Report
from sdco.workbook.weeks import part_of, progress
from sdco.workbook.wrapping import wrapped

_WORDS = {"passed": "passed", "failed": "FAILED", "to do": "to do", "written": "written"}


def is_begun(lesson: Lesson, report: Report) -> bool:
    return any(report.entry(task.id).outcome != "to do" for task in lesson.tasks)


def counted_lessons(scripts: Sequence[Script], report: Report) -> list[Lesson]:
    """A project counts once it is begun, or if it is all that was asked for.

    An optional lesson does not count.
    """
    found = [script.lesson for script in scripts if not script.lesson.is_optional]
    return [each for each in found if not each.is_project or is_begun(each, report)] or found


def table(scripts: Sequence[Script], report: Report, week: Week | None = None) -> str:
    """Of all the exercises in these notebooks, or only of the week's."""
    if not scripts:
        raise ValueError(" ".join(report.notes).rstrip(".") or "no notebook was found")
    counted = counted_lessons(scripts, report)
    optional = [script.lesson for script in scripts if script.lesson.is_optional]
    shown = counted + [each for each in optional if is_begun(each, report) or not counted]
    in_full = [each for each in shown if is_begun(each, report)] or shown[:1]
    if week:
        in_full = shown = counted = [part_of(lesson, week) for lesson in course().lessons_of(week)]
    lines = []
    for lesson in shown:
        if lesson in in_full:
            lines += [lesson.path.as_posix(), *_rows(lesson, report), _subtotal(lesson, report)]
        else:
            lines.append(f"{lesson.path.as_posix()}: not started\n")
    if places := [piece.where for piece in report.unplaced if not piece.is_code]:
        lines.append(
            f"Besides your answers, your instructor will see what you added: {'; '.join(places)}."
        )
    total = [f"Total: {sums(counted, report)}"] * bool(counted)
    if any(task.written and task.points for lesson in counted for task in lesson.tasks):
        total.append("Your instructor marks those.")
    found = {script.lesson for script in scripts}
    weeks = (
        [week] if week else [w for w in course().open_weeks if found >= {*course().lessons_of(w)}]
    )
    return "\n".join([*lines, *report.notes, *(f"{progress(w, report)}." for w in weeks), *total])


def points(tasks: Sequence[Task], report: Report) -> str:
    """The points for code that these exercises have earned, of how many."""
    code = [task for task in tasks if not task.written]
    earned = sum(task.points for task in code if report.entry(task.id).outcome == "passed")
    return f"{earned:g} / {sum(task.points for task in code):g}"


def written(tasks: Sequence[Task], report: Report) -> tuple[int, int]:
    """How many of the written exercises have an answer, and how many there are."""
    outcomes = [report.entry(task.id).outcome for task in tasks if task.written]
    return outcomes.count("written"), len(outcomes)


def sums(lessons: Sequence[Lesson], report: Report) -> str:
    tasks = [task for lesson in lessons for task in lesson.tasks]
    answers, questions = written(tasks, report)
    return f"{points(tasks, report)} points for code, and {answers} of {questions} written answers."


def is_graded(lesson: Lesson) -> bool:
    return any(task.points for task in lesson.tasks)


def _subtotal(lesson: Lesson, report: Report) -> str:
    if not is_graded(lesson):
        return "  This lesson is not graded.\n"
    outside = "  This lesson is optional, and outside the total.\n" * lesson.is_optional
    return f"  Subtotal: {sums([lesson], report)}\n{outside}"


def _rows(lesson: Lesson, report: Report) -> Iterator[str]:
    for task in lesson.tasks:
        entry = report.entry(task.id)
        earned = "-" if task.written else f"{task.points * (entry.outcome == 'passed'):g}"
        score = f"{earned:>3} / {task.points:<3g}" if is_graded(lesson) else ""
        yield f"  {task.id:5}{task.title:45}{score} {_WORDS[entry.outcome]}"
        if text := " ".join(filter(None, [entry.message, *entry.remarks])):
            yield wrapped(" " * 9 + text)
