"""A graded class as it stands: its reports, its marks, and the points that follow from them."""

import json
from dataclasses import dataclass, replace
from pathlib import Path

from sdco.classroom.journal import Journal, Mark
from sdco.classroom.marks import EXTRA, LATE, Key, read_marks
from sdco.classroom.records import Student, other_names, read_roster, read_terms, report_path
from sdco.course.lessons import Task, select_lessons
from sdco.workbook.report import Report


@dataclass(frozen=True)
class Score:
    """`points` has None for a written answer that waits for its mark."""

    points: dict[str, float | None]
    extra: float
    penalty: float
    late: list[str]  # the lessons

    @property
    def total(self) -> float:
        return round(sum(filter(None, self.points.values())) + self.extra - self.penalty, 4)

    @property
    def unmarked(self) -> int:
        return list(self.points.values()).count(None)


class Book:
    """Reports are loaded one at a time, so that memory does not grow with them."""

    def __init__(self, folder: Path) -> None:
        self.folder, self.roster, self.terms = folder, read_roster(folder), read_terms(folder)
        if not self.roster.students:
            raise ValueError(
                f"{folder} holds no class.json; run `sdco grade` with this --out first"
            )
        self.students = {student.name: student for student in self.roster.students}
        self.lessons = select_lessons(self.roster.lessons)
        self.tasks = [task for lesson in self.lessons for task in lesson.tasks]
        self.most = sum(task.points for task in self.tasks if not self.is_extra(task))
        self.sheets = read_marks(folder, other_names(self.roster.names), self.terms.encoding)
        self.journal = Journal(folder)
        self.journal.tie(self.sheets, lambda key: seen_in(self.students, key))

    def is_extra(self, task: Task) -> bool:
        return bool({task.id, task.id.partition(".")[0]} & {*self.terms.extra_credit})

    def load(self, student: str) -> Report:
        path = report_path(self.folder, student)
        try:
            return Report.from_json(json.loads(path.read_bytes()))
        except (FileNotFoundError, ValueError, KeyError, TypeError):
            raise ValueError(f"{path} is lost or damaged; run `sdco grade` again") from None

    def mark(self, key: Key, answer: str | None = None) -> Mark:
        """The last mark for this answer, by default the one that the student has now."""
        answer = self.students[key[0]].answers.get(key[1], "") if answer is None else answer
        marks = [each for each in self.journal.history(key, self.sheets) if each.answer == answer]
        loose = [row.comment for row in self.sheets.rows.get(key, ()) if row.points is None]
        if marks and marks[-1] in self.journal.given.get(key, {}).values():
            return marks[-1]
        comments = [each for each in (*loose, *(mark.comment for mark in marks)) if each]
        return replace(marks[-1] if marks else Mark(answer=answer), comment="".join(comments[-1:]))

    def outdated(self, key: Key, answer: str | None = None) -> Mark | None:
        """The last mark for an earlier answer, while this one has none."""
        now, history = self.mark(key, answer), self.journal.history(key, self.sheets)
        old = [each for each in history if each.answer != now.answer and each.points is not None]
        return old[-1] if old and now.points is None else None

    def score(self, student: Student, report: Report) -> Score:
        points = {task.id: self._points(student, report, task) for task in self.tasks}
        due = self.terms.due
        late = {*student.late, *(key for key, time in student.times.items() if due and time > due)}
        own = self.adjustment(student.name, LATE).points
        liable = late or ({lesson.key for lesson in self.lessons} if own else set())
        earned = sum(value or 0 for id, value in points.items() if id.partition(".")[0] in liable)
        penalty = round(earned * (self.terms.late_penalty if own is None else own) / 100, 4)
        return Score(
            points, self.adjustment(student.name, EXTRA).points or 0, penalty, sorted(late)
        )

    def adjustment(self, student: str, kind: str) -> Mark:
        """A row of a marks file for extra points, or for a late penalty of the student's own."""
        rows = self.sheets.filled((student, kind))
        if len({row.points for row in rows}) > 1:
            raise ValueError(f"{rows[-1].where}: {student} already has another row for {kind}")
        return Mark(rows[-1].points, rows[-1].comment) if rows else Mark()

    def warnings(self) -> list[str]:
        found = [*self.roster.warnings, *self.sheets.warnings, *self.journal.warnings]
        for name, task in ((name, task) for name in self.students for task in self.tasks):
            key, where = (name, task.id), f"{name}, {task.id}"
            now, old = self.mark(key), self.outdated(key)
            history = self.journal.history(key, self.sheets)
            others = {each.points for each in history if each.answer == now.answer} - {now.points}
            if old:
                found.append(
                    f"{where}: the answer has changed, so the mark {old.points:g} is void."
                )
            elif others - {None} or (others and now.points is None):
                later = "none" if now.points is None else f"{now.points:g}"
                found.append(f"{where} is marked both by hand and in the browser; later: {later}.")
            if (now.points or 0) > task.points:
                found.append(f"{where}: the mark {now.points:g} is above the exercise's points.")
        return found

    def _points(self, student: Student, report: Report, task: Task) -> float | None:
        """A mark overrules a check."""
        if (given := self.mark((student.name, task.id)).points) is not None:
            return given
        if task.written:
            return None if student.answers.get(task.id) else 0.0
        return task.points * (report.entry(task.id).outcome == "passed")


def seen_in(students: dict[str, Student], key: Key) -> str | None:
    """The fingerprint of the answer that a run has shown, if it has graded that exercise."""
    student = students.get(key[0])
    return student.answers.get(key[1]) if student and not student.failed else None
