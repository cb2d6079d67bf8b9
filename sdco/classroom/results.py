"""Write grades.csv, the pages and the uploads of a graded class."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from sdco.classroom.book import Book, Score
from sdco.classroom.copies import Copies
from sdco.classroom.feedback import feedback
from sdco.classroom.helper_files import HelperFiles
from sdco.classroom.pages import write_page
from sdco.classroom.records import UNFINISHED, Student, page_name
from sdco.classroom.tables import write_csv
from sdco.classroom.uploads import write_uploads
from sdco.classroom.wording import counted
from sdco.course.lessons import Task
from sdco.workbook.report import Report

_NUMBER = re.compile(r"(?<![\w.])[-+]?(?:\d+(?:\.\d+)?(?:e[-+]?\d+)?|inf\b)")
FOLDERS = ("feedback", "written", "copies", "unplaced")


@dataclass
class _Row:
    """What the class's page and table say of a student. `copies` has the flagged exercises."""

    student: Student
    score: Score
    notes: list[str]
    unplaced: int
    copies: list[str] = field(default_factory=list)


class _Tally:
    """What is gathered in one pass over the reports."""

    def __init__(self, book: Book) -> None:
        self.book, self.rows = book, dict[str, _Row]()
        self.disputed: list[tuple[str, str, str]] = []
        self.outcomes = {task.id: Counter[str]() for task in book.tasks}
        self.progress = {task.id: Counter[str]() for task in book.tasks}  # of the marking
        self.without_reason = 0
        self.helpers = HelperFiles(book)
        # The messages of the failed answers, grouped by what they say apart from their numbers.
        self.mistakes = {task.id: defaultdict[str, list[str]](list) for task in book.tasks}
        self.copies = {task.id: Copies(task) for task in book.tasks}

    def add(self, student: Student, report: Report) -> None:
        name, entries = student.name, report.entries.items()
        self.disputed += [(name, id, entry.message) for id, entry in entries if entry.disputed]
        for task in self.book.tasks:
            entry = report.entry(task.id)
            self.outcomes[task.id][entry.outcome] += 1
            self.copies[task.id].add(name, entry)
            if entry.outcome == "failed":
                message = entry.message.partition(" Judged with")[0]
                self.mistakes[task.id][_NUMBER.sub("…", message)].append(message)
            if task.written:
                self.progress[task.id][self._state(student, task)] += 1
                self.without_reason += self.book.lacks_reason((name, task.id), task)
        notes = [*report.notes, *(f"{id}: {r}" for id, entry in entries for r in entry.remarks)]
        self.helpers.add(name, report)
        unplaced = sum(not piece.is_code for piece in report.unplaced)
        self.rows[name] = _Row(student, self.book.score(student, report), notes[:20], unplaced)

    def _state(self, student: Student, task: Task) -> str:
        now = self.book.standing((student.name, task.id))
        if now.marks:
            return "disputed" if now.is_disputed else "marked"
        return "waiting" if student.has_work_for(task.id) else "blank"

    def commonest_mistake(self, id: str) -> tuple[int, str]:
        """How many made it, and its message with "…" for each number that differs among them."""
        messages = max(self.mistakes[id].values(), key=len, default=[""])
        numbers = zip(*map(_NUMBER.findall, messages))
        shown = (each[0] if len(set(each)) == 1 else "…" for each in numbers)
        return len(messages), _NUMBER.sub(lambda _: next(shown, "…"), messages[0])

    def ranked(self) -> list[Task]:
        coding = (task for task in self.book.tasks if not task.written)
        return sorted(coding, key=lambda task: self.outcomes[task.id]["passed"])


def write_results(book: Book) -> list[str]:
    """Write everything, and return what to tell the instructor."""
    if (book.folder / UNFINISHED).exists():
        raise ValueError("`sdco grade` is running or was interrupted; run it to its end first")
    folder, tally, scraps = book.folder, _Tally(book), set[str]()
    stale = {path for name in FOLDERS for path in (folder / name).glob("*.html")}

    def page(kind: str, name: str, files: str | None = "../files/", **context: Any) -> None:
        template, path = context.pop("template", kind), folder / kind / name
        stale.discard(write_page(template, path, book=book, files=files, **context))

    for student in book.roster.students:
        report, name = book.load(student.name), page_name(student.name)
        tally.add(student, report)
        page("feedback", name, None, feedback=feedback(book, student, report))
        if report.unplaced:
            page("unplaced", name, student=student, report=report)
            scraps.add(student.name)
    flagged = {id: groups for id, each in tally.copies.items() if (groups := each.flagged())}
    for task in book.tasks:
        if task.written:
            page("written", f"{task.id}.html", task=task)
        if task.id in flagged:
            page("copies", f"{task.id}.html", task=task, groups=flagged[task.id])
            for name in (name for group in flagged[task.id] for name in group.students):
                tally.rows[name].copies.append(task.id)
    if tally.helpers.matches:
        page("copies", "helper-files.html", template="helper_files", found=tally.helpers.matches)
    for path in stale:
        path.unlink(missing_ok=True)
    scores = {name: row.score for name, row in tally.rows.items()}
    write_csv(folder / "grades.new.csv", _table(book, tally))
    warnings, (notes, steps) = book.warnings(), write_uploads(book, scores)
    found = {"scraps": scraps, "flagged": flagged, "warnings": warnings, "uploads": notes + steps}
    write_page("class", folder / "index.html", book=book, files="files/", tally=tally, **found)
    _put_in_place(folder / "grades.new.csv", folder / "grades.csv")
    where = f"Open {folder / 'index.html'}; the points are in {folder / 'grades.csv'}."
    return [
        *(f"Warning: {each}" for each in warnings),
        *_summary(book, tally),
        *notes,
        where,
        *steps,
    ]


def _table(book: Book, tally: _Tally) -> Iterator[list[Any]]:
    ids = [task.id for task in book.tasks]
    yield ["student", "total", "max", *ids, "extra", "penalty", "late", "unmarked", "id", "notes"]
    for name, row in tally.rows.items():
        score, notes = row.score, row.notes
        flags = [f"Possible copies: {', '.join(row.copies)}."] * bool(row.copies)
        flags += ["Runs a copy of the package's code."] * (name in tally.helpers.borrowers)
        flags += ["A helper file matches another student's code."] * (name in tally.helpers.sharers)
        flags += [f"Unplaced pieces: {row.unplaced}."] * bool(row.unplaced)
        points = ["" if value is None else value for value in score.points.values()]
        more = [score.extra, score.penalty, " ".join(score.late), score.unmarked, row.student.id]
        yield [name, score.total, book.most, *points, *more, " ".join(flags + notes)[:2000]]


def _summary(book: Book, tally: _Tally) -> Iterator[str]:
    rows, terms = tally.rows.values(), book.terms
    counts = {
        "Answers that were saved as passed, but do not pass": len(tally.disputed),
        "Students with work that could not be placed": sum(bool(row.unplaced) for row in rows),
        "Students with a possible copy": sum(bool(row.copies) for row in rows),
        "Students whose notebook runs a copy of the package's code": len(tally.helpers.borrowers),
        "Students who share code in a helper file": len(tally.helpers.sharers),
        f"Late students (penalty {terms.late_penalty:g}%)": sum(bool(r.score.late) for r in rows),
    }
    yield from (
        f"{words}: {count}; see the class page." for words, count in counts.items() if count
    )
    if terms.extra_credit:
        yield f"Extra credit, so not in the maximum: {', '.join(terms.extra_credit)}."
    progress, command = sum(tally.progress.values(), Counter()), f"Run `sdco mark {book.folder}`."
    if progress["waiting"]:
        yield f"Written answers that need a mark: {progress['waiting']}. {command}"
    if progress["disputed"]:
        yield f"Written answers on which the markers disagree: {progress['disputed']}. {command}"
    if tally.without_reason:
        yield (
            f"{counted(tally.without_reason, 'written answer')} lost points with no comment that "
            "says why. Add comments in `sdco mark`, or let `sdco grade --show-rubric` explain the "
            "marks that were given by ticks."
        )


def _put_in_place(draft: Path, path: Path) -> None:
    """If a spreadsheet holds the old table, the new one waits beside it."""
    try:
        draft.replace(path)
    except FileNotFoundError:
        pass  # another marker, who writes the grades at this moment, has just moved it
    except PermissionError:
        raise ValueError(
            f"{path} is open in another program, such as a spreadsheet, so it still has the old "
            f"points. Nothing is lost: the new ones are in {draft.name}, and the pages are "
            "written. Close it, and run this command again."
        ) from None
