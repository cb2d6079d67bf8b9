"""Choose the kinds of question that every paper of an exam has."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby, zip_longest
from random import Random

from sdco.course.lessons import Lesson, course
from sdco.course.questions.question import Kind
from sdco.course.questions.registry import find_kind, kinds


@dataclass(frozen=True)
class Syllabus:
    """What an exam is on. At most one of these is given."""

    sessions: Sequence[str] = ()
    week: int | None = None
    until_week: int | None = None
    questions: Sequence[str] = ()

    @property
    def is_given(self) -> bool:
        return bool(self.sessions or self.week or self.until_week or self.questions)


def candidates(syllabus: Syllabus) -> list[Kind]:
    """By default, those of the lessons that count for everybody."""
    if syllabus.questions:
        return [*dict.fromkeys(map(find_kind, syllabus.questions))]
    if last := syllabus.week or syllabus.until_week:
        weeks = course().weeks[: course().week(last).number]
        lessons = course().lessons_of(*(weeks[-1:] if syllabus.week else weeks))
        taught = {"", *(id for week in weeks for id in week.exercises)}
        found = [kind for kind in kinds(_graded(lessons)) if kind.exercise in taught]
    elif syllabus.sessions:
        found = kinds(course().select(syllabus.sessions))
    else:
        found = kinds(_graded([x for x in course().lessons if not (x.is_project or x.is_optional)]))
    if not found:
        keys = ", ".join(dict.fromkeys(kind.lesson for kind in kinds(course().lessons)))
        raise ValueError(
            f"there is no question on that part of the course; the lessons that have some are: "
            f"{keys or 'none'}"
        )
    return found


def _graded(lessons: Sequence[Lesson]) -> list[Lesson]:
    return [lesson for lesson in lessons if any(task.points for task in lesson.tasks)]


def choose(among: Sequence[Kind], minutes: int, rng: Random) -> list[Kind]:
    """Kinds that fill the time as nearly as can be, spread over the lessons, in their order."""
    by_lesson = [[*group] for _, group in groupby(among, lambda kind: kind.lesson)]
    shuffled = [rng.sample(each, len(each)) for each in rng.sample(by_lesson, len(by_lesson))]
    in_turn = [kind for turn in zip_longest(*shuffled) for kind in turn if kind]
    # For each total of minutes, the kinds that add up to it. Those earlier in turn are preferred.
    reaching: dict[int, list[Kind]] = {0: []}
    for kind in reversed(in_turn):
        for total, chosen in [*reaching.items()]:
            if total + kind.minutes <= minutes:
                reaching[total + kind.minutes] = [kind, *chosen]
    if not max(reaching):
        shortest = min(kind.minutes for kind in among)
        raise ValueError(f"--minutes is {minutes}, but the shortest question takes {shortest}")
    return [kind for kind in among if kind in reaching[max(reaching)]]
