"""Read an instructor's course.toml, and the lessons of their own beside it."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from sdco.course.outline.adapting import adapted, dependents
from sdco.course.outline.course import OWN_LESSONS, Column, Course, Week, in_order
from sdco.course.outline.finding import included_lessons, lessons_in, with_file
from sdco.course.outline.lesson import Lesson
from sdco.course.outline.toml_table import Table

NAME = "course.toml"
_TOP = ("title", "instructor", "lessons", "drop")


def read_course_file(path: Path) -> Course:
    file = Table.read(path)
    file.allow((*_TOP, "points", "week", "column"))
    available = _available(path.parent / OWN_LESSONS)
    whole = Course(_chosen(file, in_order([replace(x, is_optional=False) for x in available])))
    dropped = [id for name in file.names("drop") for id in _exercises(file, whole, name)]
    dropped = list(dict.fromkeys(dropped))
    points, weeks = _points(file.table("points"), whole), _weeks(file, whole, dropped)
    lessons = [adapted(each, dropped, points, weeks) for each in whole.lessons]
    if not (lessons := [each for each in lessons if each.tasks]):
        file.refuse("drop", "no exercise is left")
    if "lessons" not in file.values:  # then only a week can choose an optional lesson
        optional = {x.key for x in available if x.is_optional}
        optional -= {x.key for x in whole.lessons_of(*weeks)}
        lessons = [*in_order([replace(x, is_optional=x.key in optional) for x in lessons])]
    warnings = [*dependents(lessons, [whole.tasks[id] for id in dropped])]
    return Course(
        tuple(lessons),
        file.text("title"),
        file.text("instructor"),
        weeks,
        _columns(file),
        dropped,
        source=path.resolve(),
        warnings=[*warnings, *_uneven_rubrics(whole), *_unscheduled(lessons, weeks)],
    )


def _available(folder: Path) -> tuple[Lesson, ...]:
    """An instructor's copy of one of our notebooks, under the same name, takes its place."""
    found = {lesson.key.casefold(): lesson for lesson in included_lessons()}
    for lesson in lessons_in(folder):
        ours = found.get(lesson.key.casefold(), lesson)
        if ours.path.name != lesson.path.name:
            raise ValueError(
                f"{folder / lesson.path} has the key {lesson.key}, as our {ours.path.name} has. "
                "Begin its exercises' ids with another key, or give it that name to replace it"
            )
        if lesson.is_blank:
            raise ValueError(f"{folder / lesson.path} is a student's notebook, with no solutions")
        lesson = lesson if lesson.file else with_file(lesson, ours.file)
        found[lesson.key.casefold()] = replace(lesson, path=ours.path)
    return in_order([*found.values()])


def _chosen(file: Table, lessons: tuple[Lesson, ...]) -> tuple[Lesson, ...]:
    known = {lesson.key.casefold(): lesson for lesson in lessons}
    if "lessons" not in file.values:
        return lessons
    choices = f"the choices are {', '.join(lesson.key for lesson in lessons)}"
    if not (keys := file.names("lessons")):
        file.refuse("lessons", f"lessons is empty; {choices}")
    for key in (key for key in keys if key.casefold() not in known):
        file.refuse(key, f"there is no lesson {key!r}; {choices}")
    return tuple(dict.fromkeys(known[key.casefold()] for key in keys))


def _exercises(table: Table, course: Course, name: str) -> list[str]:
    """The ids that a name stands for: one exercise, a range of one kind, or a whole lesson."""
    ends = [course.spelled(end.strip()) for end in name.split("..")]
    lessons = {lesson.key: lesson for lesson in course.lessons}
    if not (lesson := lessons.get(ends[0].partition(".")[0])):
        table.refuse(name, f"{name!r} is in none of this course's lessons: {', '.join(lessons)}")
    ids = [task.id for task in lesson.tasks]
    if ends == [lesson.key]:
        return ids
    if unknown := [end for end in ends if end not in ids] or [name] * len(ends[2:]):
        choices = f"the choices are {', '.join(ids)}, or a range of them written FIRST..LAST"
        table.refuse(name, f"lesson {lesson.key} has no exercise {unknown[0]!r}; {choices}")
    alike = [id for id in ids if course.tasks[id].written == course.tasks[ends[0]].written]
    if ends[-1] not in alike[alike.index(ends[0]) :]:
        table.refuse(
            name,
            f"the range {name!r} must be of one kind, coding or written, and in the notebook's "
            f"order, which is {', '.join(alike)}",
        )
    return alike[alike.index(ends[0]) : alike.index(ends[-1]) + 1]


def _points(table: Table, course: Course) -> dict[str, float]:
    flat = dict[str, object]()
    for key, value in table.values.items():  # TOML reads 1.3 = 5, without quotes, as a table
        flat |= {f"{key}.{k}": v for k, v in value.items()} if type(value) is dict else {key: value}
    table = replace(table, values=flat)
    table.allow([key for key in flat if key not in _TOP], _TOP)
    return {id: table.number(name) for name in flat for id in _exercises(table, course, name)}


def _weeks(file: Table, course: Course, dropped: Sequence[str]) -> list[Week]:
    weeks, taken = list[Week](), dict[str, int]()
    for number, table in enumerate(file.tables("week"), 1):
        table.allow(("exercises", "title", "begins", "due", "weight"), _TOP)
        if "exercises" not in table.values:
            table.refuse("week", 'it needs a line like exercises = ["1.1..1.3", "1.A"], or = []')
        for name in table.names("exercises"):
            for id in (id for id in _exercises(table, course, name) if id not in dropped):
                if taken.setdefault(id, number) != number:
                    table.refuse(name, f"{id} is already in week {taken[id]}")
        begins, due = table.moment("begins"), table.moment("due")
        if begins and due and due.date() < begins.date():
            table.refuse("due", f"it is due on {due.date()}, before it begins on {begins.date()}")
        ids = [id for id in course.tasks if taken.get(id) == number]
        day = begins.date() if begins else None
        weeks.append(Week(number, ids, table.text("title"), day, due, table.number("weight", 1)))
    return weeks


def _columns(file: Table) -> list[Column]:
    columns = list[Column]()
    for table in file.tables("column"):
        table.allow(("name", "max", "weight"), _TOP)
        name = table.text("name")
        if not name or name.casefold() in (each.name.casefold() for each in columns):
            table.refuse("name", 'each column needs a name of its own, as in name = "Exam"')
        if not table.number("max"):
            table.refuse("max", "max, the column's full points, must be above 0")
        columns.append(Column(name, table.number("max"), table.number("weight", 1)))
    return columns


def _uneven_rubrics(course: Course) -> Iterator[str]:
    for task in course.tasks.values():
        total = sum(share for share, _ in task.rubric_as_typed)
        if total and round(total, 4) != task.points:
            yield f"The rubric of {task.id} adds up to {total:g}, and is scaled to {task.points:g}."


def _unscheduled(lessons: Sequence[Lesson], weeks: Sequence[Week]) -> Iterator[str]:
    """No week need name a project or an optional lesson. Any other gap may be a mistake."""
    planned, left = {id for week in weeks for id in week.exercises}, list[str]()
    for lesson in lessons if weeks else ():
        ids = [task.id for task in lesson.tasks if task.id not in planned]
        is_whole = len(ids) == len(lesson.tasks)
        is_expected = not (lesson.is_project or lesson.is_optional)
        left += [f"lesson {lesson.key}"] * is_expected if is_whole else ids
    if left:
        yield f"In no week, and so in no week's grade: {', '.join(left)}."
