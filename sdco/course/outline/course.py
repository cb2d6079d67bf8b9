"""A course as one value: its lessons, its weeks, and how the final grade is made up."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, datetime
from functools import cached_property
from pathlib import Path

from sdco.course.outline.lesson import Lesson, Task
from sdco.course.outline.rooms import key_order, worked_folder

OWN_LESSONS = "lessons"  # the folder beside course.toml


@dataclass(frozen=True)
class Week:
    number: int
    exercises: Sequence[str]
    title: str = ""
    begins: date | None = None
    due: datetime | None = None
    weight: float = 1.0

    @property
    def name(self) -> str:
        return f"Week {self.number}"

    @property
    def heading(self) -> str:
        return f"{self.name}: {self.title}" if self.title else self.name

    @property
    def deadline(self) -> str:
        """Such as "Monday 8 February 2027 at 23:59"; empty if there is none."""
        return f"{in_words(self.due)} at {self.due:%H:%M %Z}".strip() if self.due else ""


@dataclass(frozen=True)
class Column:
    """A part of the final grade that sdco does not mark, such as an exam."""

    name: str
    max: float
    weight: float = 1.0


@dataclass(frozen=True, eq=False)
class Course:
    """The notebooks of `lessons` already have the course's points and weeks, and nothing `dropped`.

    `source` is the file that it was read from; sdco's own course has none. `solutions` has the
    published pages of worked answers, by the number of their week.
    """

    lessons: tuple[Lesson, ...]
    title: str = ""
    instructor: str = ""
    weeks: Sequence[Week] = ()
    columns: Sequence[Column] = ()
    dropped: Sequence[str] = ()
    solutions: Mapping[int, str] = field(default_factory=dict)
    source: Path | None = None
    warnings: Sequence[str] = ()

    @cached_property
    def tasks(self) -> dict[str, Task]:
        return {task.id: task for lesson in self.lessons for task in lesson.tasks}

    @property
    def is_for_students(self) -> bool:
        return any(lesson.is_blank for lesson in self.lessons)

    @property
    def folders(self) -> list[Path]:
        """Those that hold its worked notebooks, with the instructor's last."""
        return [worked_folder(), *([self.source.parent / OWN_LESSONS] if self.source else [])]

    @property
    def open_weeks(self) -> list[Week]:
        """Those with exercises, all of which have been handed out."""
        return [w for w in self.weeks if w.exercises and self.tasks.keys() >= {*w.exercises}]

    def spelled(self, name: str) -> str:
        """A key or an id as the course writes it, in whichever case it was typed."""
        return self._spellings.get(name.casefold(), name.upper())

    def select(self, names: Sequence[str]) -> tuple[Lesson, ...]:
        """The lessons with these keys; all of them if there is none."""
        known = [lesson.key for lesson in self.lessons]
        wanted = [self.spelled(key) for name in names for key in name.split(",") if key]
        if unknown := [key for key in wanted if key not in known]:
            raise ValueError(f"sessions must be among {', '.join(known)}, got {unknown[0]!r}")
        return tuple(lesson for lesson in self.lessons if not wanted or lesson.key in wanted)

    def week(self, number: int) -> Week:
        if not self.weeks:
            raise ValueError(
                "this course has no weeks. They stand in the instructor's course.toml, which "
                "`sdco init` writes; run the command in its folder, or name it with --course"
            )
        if not 1 <= number <= len(self.weeks):
            raise ValueError(f"the week must be from 1 to {len(self.weeks)}, got {number}")
        return self.weeks[number - 1]

    def open_week(self, number: int) -> Week:
        """A week that can be checked, handed in or graded."""
        if (week := self.week(number)) not in self.open_weeks:
            why = "has not been handed out yet" if week.exercises else "has no exercises"
            raise ValueError(f"week {number} {why}")
        return week

    def lessons_of(self, *weeks: Week) -> tuple[Lesson, ...]:
        keys = {id.partition(".")[0] for week in weeks for id in week.exercises}
        return tuple(lesson for lesson in self.lessons if lesson.key in keys)

    def until(self, number: int) -> "Course":
        """The course with only the lessons that have begun by this week."""
        if not (begun := self.lessons_of(*self.weeks[: self.week(number).number])):
            raise ValueError(f"no lesson has begun by week {number}")
        return replace(self, lessons=begun)

    @cached_property
    def _spellings(self) -> dict[str, str]:
        names = [*self.tasks, *self.dropped, *(lesson.key for lesson in self.lessons)]
        return {name.casefold(): name for name in names}


def in_order(lessons: Sequence[Lesson]) -> tuple[Lesson, ...]:
    """By their keys, with the optional lessons after the others, and the projects last."""
    return tuple(sorted(lessons, key=lambda x: (x.is_project, x.is_optional, key_order(x.key))))


def in_words(day: date) -> str:
    return f"{day:%A} {day.day} {day:%B %Y}"
