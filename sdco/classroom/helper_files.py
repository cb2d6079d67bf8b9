"""Notice copies in the files that students' notebooks load, as copies.py does in their answers.

Each function is compared with the course's, and with those in other students' files and notebooks.
Each file is also compared as a whole, since its functions may be too short to tell one by one.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache, cached_property, lru_cache

from sdco.classroom.book import Book
from sdco.classroom.copies import CODE, CROWD, Group, Index, functions_in, package_modules
from sdco.classroom.traits import Traits, code_traits
from sdco.classroom.wording import listed
from sdco.core.text import decode
from sdco.course.lessons import SOLUTION, Course
from sdco.formats.notebook import read_notebook
from sdco.formats.statements import LARGEST_CELL, code_of
from sdco.workbook.folder import File
from sdco.workbook.placing import is_own
from sdco.workbook.release import blank_version
from sdco.workbook.report import Report

WHOLE_FILE = (100, 0.9)  # as CODE is for a function


@dataclass(frozen=True)
class Code:
    """A function or a file of a student, or with no `student` of the course."""

    student: str
    place: str
    text: str


@dataclass(frozen=True)
class Match:
    """One student whose files match the course, or several whose code is alike.

    Each of the `places` has the code that came first, and the code that matches it.
    """

    students: tuple[str, ...]
    places: list[tuple[Code, list[Code]]] = field(default_factory=list)

    @property
    def summary(self) -> str:
        codes = (code for first, others in self.places for code in (first, *others))
        files = sorted({code.place for code in codes if code.student})
        where = ", ".join(files[:3]) + " and more" * (len(files) > 3)
        if self.students[1:]:
            return f"These students have the same code, in {where}: {listed(self.students)}"
        return f"The notebook of {self.students[0]} runs a copy of the package's code, in {where}"


class HelperFiles:
    """Add every student before asking for the matches."""

    def __init__(self, book: Book) -> None:
        self.book = book
        self._members: dict[Group, list[Code]] = {}

    def add(self, student: str, report: Report) -> None:
        for place, source in self._modules(report):
            functions, files = self._indexes
            texts = [*functions_in(source)]
            own = [text for text in texts if not _given(self.book.course).match(_traits(text))]
            groups = [self._join(functions, Code(student, place, text)) for text in own]
            if own == texts and not any(group and group.place for group in groups):
                self._join(files, Code(student, place, source))

    @cached_property
    def matches(self) -> list[Match]:
        self._join_answers()
        found: dict[tuple[str, ...], Match] = {}
        most = max(CROWD[0], CROWD[1] * len(self.book.students))
        for group in sorted(self._members, key=lambda group: -sum(group.traits.values())):
            first, *others = each = [*{x.student: x for x in self._members[group]}.values()]
            if group.place:
                for code in each:
                    match = found.setdefault((code.student,), Match((code.student,)))
                    match.places.append((Code("", group.place, group.text), [code]))
            elif 1 < len(each) <= most:
                names = tuple(sorted(code.student for code in each))
                found.setdefault(names, Match(names)).places.append((first, others))
        return [found[names] for names in sorted(found)]

    @cached_property
    def borrowers(self) -> set[str]:
        """Whose files match the course."""
        return {match.students[0] for match in self.matches if not match.students[1:]}

    @cached_property
    def sharers(self) -> set[str]:
        """Whose code matches another student's."""
        return {name for match in self.matches if match.students[1:] for name in match.students}

    def _join(self, index: Index, code: Code) -> Group | None:
        if sum((traits := _traits(code.text)).values()) < index.least:
            return None
        group = index.match(traits) or index.begin(Group(traits))
        self._members.setdefault(group, []).append(code)
        return group

    def _join_answers(self) -> None:
        """One student's helper file may hold another's answer."""
        if all(group.place for group in self._members):
            return
        coding = [task.id for task in self.book.tasks if not task.written]
        for name in self.book.students:
            report = self.book.load(name)
            texts = {text: id for id in coding for text in functions_in(report.entry(id).answer)}
            for text, id in texts.items():
                group = self._indexes[0].match(_traits(text))
                members = self._members[group] if group and not group.place else []
                if members and all(code.student != name for code in members):
                    members.append(Code(name, f"the answer to {id}", text))

    def _modules(self, report: Report) -> Iterator[tuple[str, str]]:
        """The name and the source of each loaded file that may be Python, whatever its ending."""
        for place, key in report.loaded.items():
            with suppress(OSError, ValueError):  # the next `sdco grade` stores a lost file again
                data = (self.book.folder / "files" / key).read_bytes()
                file = File(place.removeprefix("files/"), data)
                if file.is_notebook:
                    yield file.name, "\n".join(x.source for x in code_of(read_notebook(data)))
                elif is_own(file) and len(data) <= 5 * LARGEST_CELL and b"def " in data:
                    yield file.name, decode(data)

    @cached_property
    def _indexes(self) -> tuple[Index, Index]:
        """For functions and for files. They begin with the course's, and few classes need them."""
        indexes = Index(*CODE), Index(*WHOLE_FILE)
        for index, groups in zip(indexes, _of_the_course(self.book.course)):
            for group in groups:
                index.begin(group)
        return indexes


@cache
def _of_the_course(course: Course) -> tuple[list[Group], list[Group]]:
    """The substantial functions and the files: the worked answers, and the package's."""
    coding = (task for task in course.tasks.values() if not task.written)
    sources = {f"the worked answer to {x.id}": SOLUTION.sub(r"\2", x.answer) for x in coding}
    sources |= package_modules()
    functions = (Group(_traits(x), k, x) for k, text in sources.items() for x in functions_in(text))
    files = [Group(_traits(text), place, text) for place, text in sources.items()]
    return [each for each in functions if sum(each.traits.values()) >= CODE[0]], files


@cache
def _given(course: Course) -> Index:
    """The functions that students find in their notebooks, and may move to a file."""
    given = Index(*CODE)
    for statement in (each for lesson in course.lessons for each in code_of(blank_version(lesson))):
        for text in functions_in(statement.source):
            given.begin(Group(_traits(text)))
    return given


@lru_cache(4096)  # students who copy the package all bring the same text
def _traits(source: str) -> Traits:
    return code_traits(source, keeps_exercises=False)
