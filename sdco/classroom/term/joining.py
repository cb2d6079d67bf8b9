"""The term's table: a part for each graded week or further column, and each student's result."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import takewhile
from pathlib import Path

from sdco.classroom.book import Book
from sdco.classroom.gradebook import KEPT, Export
from sdco.classroom.records import UNFINISHED, Student, course_of
from sdco.classroom.tables import letters_of, loosely, number
from sdco.classroom.term.lists import Line
from sdco.classroom.term.people import Identity, People, Person
from sdco.course.lessons import Course, Task, using

_OUT_OF = re.compile(r"(.*?) *\(of ([\d.,]+)\)")  # as term.csv has its headings
PAPER = "paper"  # the column of an exam's marks sheet that has each paper's code


@dataclass(frozen=True)
class Result:
    """`points` is None while they are not known, or if the student is excused. `why` says which."""

    points: float | None
    why: str = ""
    by_exercise: dict[str, float | None] = field(default_factory=dict)


ABSENT, EXCUSED = Result(0.0, "absent"), Result(None, "excused")


@dataclass(eq=False)
class Part:
    """A graded week, or with no `tasks` a column such as an exam."""

    name: str
    most: float
    weight: float
    order: float
    tasks: Sequence[Task] = ()
    results: dict[Person, Result] = field(default_factory=dict)

    def of(self, person: Person) -> Result:
        return self.results.get(person, ABSENT)


class Term:
    def __init__(self, course: Course, allow_unmarked: bool) -> None:
        self.course, self.allow_unmarked = course, allow_unmarked
        self.people, self.notes = People(), list[str]()
        self._parts: dict[str, Part] = {}

    @property
    def parts(self) -> list[Part]:
        return sorted(self._parts.values(), key=lambda part: part.order)

    def total(self, person: Person, parts: Sequence[Part] = ()) -> float | None:
        """The weighted mean of the shares, in percent. None while a result is not known."""
        counted = [p for p in parts or self.parts if p.weight and p.of(person) is not EXCUSED]
        if not counted or any(part.of(person).points is None for part in counted):
            return None
        earned = sum(p.weight * (p.of(person).points or 0) / p.most for p in counted)
        return round(100 * earned / sum(part.weight for part in counted), 2)

    def add_folder(self, folder: Path) -> None:
        """A student's result replaces the one that an earlier folder had for the same week."""
        if (folder / UNFINISHED).exists():
            raise ValueError(f"`sdco grade` has not finished in {folder}; run it to its end first")
        with using(course_of(folder)):
            book = Book(folder)
            part, members = self._part_for(book), [*members_of(book)]
            results = {x.name: self._result(book, x) for x in book.roster.students}
        people = self.people.meet([identity for _, identity in members], str(folder))
        for person, (student, _) in zip(people, members):
            new, old = results[student.name], part.results.get(person)
            if old and old.points != new.points:
                self.notes.append(
                    f"{person.name}, {part.name}: {_said(new)} from {folder} replaces {_said(old)}."
                )
            part.results[person] = new

    def add_scores(self, path: Path, lines: Sequence[Line]) -> None:
        headings = dict.fromkeys(heading for line in lines for heading in line.cells)
        parts = {heading: part for heading in headings if (part := self._part_named(heading))}
        choices = ", ".join([x.name for x in self.parts] + [x.name for x in self.course.columns])
        if not parts:
            raise ValueError(
                f"{path} has no column of points that the course knows; the choices are {choices}. "
                "For another, add a [[column]] to course.toml, or head it like 'Exam (of 60)'"
            )
        if unused := [heading for heading in headings if heading not in (*parts, PAPER)]:
            self.notes.append(f"Not used from {path}: the columns {', '.join(unused)}.")
        for heading, part in parts.items():
            if (most := _name_and_most(heading)[1]) and most != part.most:
                self.notes.append(
                    f"{path} has {part.name} out of {most:g}, which is scaled to {part.most:g}."
                )
        for person, line in zip(self.people.meet([x.identity for x in lines], str(path)), lines):
            for heading, part in parts.items():
                if result := _typed(line, heading, part):
                    if (old := part.of(person)).points != result.points and (
                        part.tasks or old is not ABSENT
                    ):
                        said = f"{_said(result)} from {path} replaces {_said(old)}"
                        self.notes.append(f"{person.name}, {part.name}: {said}.")
                    part.results[person] = result

    def _part_for(self, book: Book) -> Part:
        if not book.most:
            raise ValueError(f"{book.folder} has no points outside the extra credit")
        key = book.week.name if book.week else " ".join(each.key for each in book.lessons)
        name, weight, order = book.folder.resolve().name, 1.0, 10**3 + len(self._parts)
        if week := book.week:
            now = self.course.week(week.number) if self.course.weeks else week
            name, weight, order = week.name, now.weight, week.number
            points = {id: self.course.tasks[id].points for id in now.exercises if now is not week}
            if now is not week and points != {task.id: task.points for task in book.tasks}:
                self.notes.append(
                    f"{book.folder} was graded with other exercises or points than week "
                    f"{week.number} has now. It counts as it was graded; `sdco grade` updates it."
                )
        part = self._parts.setdefault(key, Part(name, book.most, weight, order, book.tasks))
        if part.most != book.most:
            raise ValueError(
                f"{book.folder} is out of {book.most:g} points, but an earlier folder for "
                f"{part.name} out of {part.most:g}; grade both with the same course"
            )
        return part

    def _part_named(self, heading: str) -> Part | None:
        name, most = _name_and_most(heading)
        known = (part for part in self.parts if letters_of(part.name) == letters_of(name))
        if part := next(known, None):
            return part
        order = 10**6 + len(self._parts)
        for column in (x for x in self.course.columns if letters_of(x.name) == letters_of(name)):
            part = Part(column.name, column.max, column.weight, order)
        if not part and most:
            part = Part(name.capitalize(), most, 1.0, order)
        return self._parts.setdefault(heading, part) if part else None

    def _result(self, book: Book, student: Student) -> Result:
        score = book.score(student, book.load(student.name))
        if student.failed:
            return Result(None, "not graded")
        if score.disputed or (score.unmarked and not self.allow_unmarked):
            return Result(None, "markers disagree" if score.disputed else "unmarked", score.points)
        return Result(score.total, "late" * bool(score.penalty), score.points)


def identity_of(export: Export, id: str) -> Identity:
    """What the LMS's table says of one row. Moodle's own number holds for only one assignment."""
    name, *others = export.about(id)
    return (
        Identity(name, [id, *others], "Canvas")
        if export.system == "Canvas"
        else Identity(name, others)
    )


def members_of(book: Book) -> Iterator[tuple[Student, Identity]]:
    """Each submission with its student, or with each member of its group."""
    export, students = None, book.roster.students
    with suppress(ValueError):
        export = Export(book.folder / KEPT, book.terms.column)
    # Blackboard puts the assignment's title before the user name.
    words = zip(*(each.id.split("_")[:-1] for each in students if each.system == "Blackboard"))
    title = len([*takewhile(lambda each: len(set(each)) == 1, words)])
    for student in students:
        if export and (ids := export.members(student)):
            yield from ((student, identity_of(export, id)) for id in ids)
        elif student.system == "Blackboard":
            user = "_".join(student.id.split("_")[title:])
            yield student, Identity(user, [user], student.system)
        elif student.id and student.system != "Moodle":
            yield student, Identity(student.plain_name, [student.id], student.system)
        else:
            yield student, Identity(student.plain_name)


def _name_and_most(heading: str) -> tuple[str, float | None]:
    found = _OUT_OF.fullmatch(loosely(heading))
    return (found[1], number(found[2])) if found else (heading, None)


def _typed(line: Line, heading: str, part: Part) -> Result | None:
    if (text := line.cells.get(heading, "")).lower() in ("", "-"):
        return None
    if text.lower() in ("ex", "excused", "absent"):
        return ABSENT if text.lower() == "absent" else EXCUSED
    most = _name_and_most(heading)[1] or part.most
    if (points := number(text)) is None or not 0 <= points <= most:
        raise ValueError(
            f"{line.where}: {part.name} must be a number from 0 to {most:g}, 'absent' or "
            f"'excused', got {text!r}"
        )
    return Result(points if most == part.most else points * part.most / most)


def _said(result: Result) -> str:
    return f"'{result.why}'" if result.points is None or result is ABSENT else f"{result.points:g}"
