"""Write grades.csv and the pages. Reports are loaded one at a time, so memory does not grow."""

import hashlib
import html
import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from sdco.classroom.copies import copied_from
from sdco.classroom.marks import Marks, write_csv
from sdco.classroom.typeset import typeset
from sdco.course.lessons import TERMS, Lesson, Task
from sdco.workbook.report import Report

_NUMBER = re.compile(r"(?<![\w.])[-+]?(?:\d+(?:\.\d+)?(?:e[-+]?\d+)?|inf\b)")


@dataclass(frozen=True)
class Gradebook:
    """Everything that the outputs are made from. `load` gives a student's report."""

    students: Sequence[str]
    lessons: Sequence[Lesson]
    marks: Marks
    load: Callable[[str], Report]

    @property
    def tasks(self) -> list[Task]:
        return [task for lesson in self.lessons for task in lesson.tasks]

    def points(self, student: str, report: Report, task: Task) -> float | None:
        """None for a written answer that waits for its mark. A typed mark overrules a check."""
        automatic = {"passed": task.points, "written": None}.get(report.entry(task.id).outcome, 0.0)
        return self.marks.points.get((student, task.id), automatic)


def page_name(student: str) -> str:
    """A file name that is safe everywhere, and distinct even where case is ignored."""
    plain = unicodedata.normalize("NFKD", student).encode("ascii", "ignore").decode()
    digest = hashlib.sha256(student.encode()).hexdigest()[:6]
    return f"{re.sub(r'[^A-Za-z0-9]+', '_', plain).strip('_')[:60] or 'student'}-{digest}.html"


def write_outputs(folder: Path, book: Gradebook) -> tuple[int, int]:
    """Write everything. Returns how many answers still need a mark, and how many are disputed."""
    tasks, most = book.tasks, sum(task.points for task in book.tasks)
    table: list[list[Any]] = [["student", "total", "max", *(task.id for task in tasks), "notes"]]
    rows, outcomes = [], {task.id: Counter[str]() for task in tasks}
    waiting, disputed = 0, list[tuple[str, str, str]]()
    mistakes = {task.id: Counter[str]() for task in tasks}
    for student in book.students:
        report = book.load(student)
        points = {task.id: book.points(student, report, task) for task in tasks}
        total, unmarked = sum(filter(None, points.values())), list(points.values()).count(None)
        waiting += unmarked
        disputed += [(student, id, e.message) for id, e in report.entries.items() if e.disputed]
        places = {id: copied_from(entry.definition) for id, entry in report.entries.items()}
        copies = {id: place for id, place in places.items() if place}
        notes = [
            *report.notes,
            *(f"{id}: {r}" for id, e in report.entries.items() for r in e.remarks),
        ]
        flags = [f"Same code as in the package: {', '.join(copies)}."] if copies else []
        cells = ["" if value is None else value for value in points.values()]
        table.append([student, total, most, *cells, " ".join(notes + flags)[:2000]])
        row: dict[str, Any] = {"student": student, "total": total, "unmarked": unmarked}
        rows.append(row | {"notes": notes[:20], "copies": copies})
        for task in tasks:
            entry = report.entry(task.id)
            outcomes[task.id][entry.outcome] += 1
            if entry.outcome == "failed":
                mistakes[task.id][_NUMBER.sub("…", entry.message.partition(" Judged with")[0])] += 1
        page = folder / "feedback" / page_name(student)
        _render("feedback", page, book=book, report=report, points=points, most=most, **row)

    def answers(task: Task) -> Iterator[tuple[str, Any]]:
        return ((student, book.load(student).entry(task.id)) for student in book.students)

    for task in tasks:
        if task.written:
            page = folder / "written" / f"{task.id}.html"
            _render("written", page, task=task, answers=answers(task), marks=book.marks)
    ranked = sorted((t for t in tasks if not t.written), key=lambda t: -outcomes[t.id]["failed"])
    _render("class", folder / "index.html", book=book, rows=rows, most=most, ranked=ranked,
            outcomes=outcomes, mistakes=mistakes, disputed=disputed)  # fmt: skip
    _write_grades(folder / "grades.csv", table)
    return waiting, len(disputed)


def _write_grades(path: Path, table: list[list[Any]]) -> None:
    """Whole or not at all. If a spreadsheet holds the old table, the new one waits beside it."""
    draft = path.with_suffix(".new.csv")
    write_csv(draft, table)
    try:
        draft.replace(path)
    except PermissionError:
        raise ValueError(
            f"{path} is open in another program, such as a spreadsheet, so it still has the old "
            f"points. Nothing is lost: the new ones are in {draft.name}, and the pages are "
            "written. Close it, and run this command again."
        ) from None


def _render(template: str, path: Path, **context: Any) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    stream = _PAGES.get_template(f"{template}.html").stream(**context)
    stream.dump(str(path), encoding="utf-8", errors="replace")


def _question(task: Task) -> str:
    """The statement without its heading, its terms and its hints."""
    terms = TERMS.search(task.statement)
    return task.statement[terms.end() if terms else 0 :].partition("\n")[2].partition("<details")[0]


_PAGES = Environment(
    loader=PackageLoader("sdco.classroom"), autoescape=True, undefined=StrictUndefined
)
_FILTERS: dict[str, Any] = {
    "typeset": lambda text, images=None: Markup(typeset(text, images)),
    "with_code": lambda text: Markup(re.sub(r"`([^`]+)`", r"<code>\1</code>", html.escape(text))),
    "number": lambda value: f"{value:g}",
    "page_name": page_name,
    "question": _question,
}
_PAGES.filters.update(_FILTERS)
