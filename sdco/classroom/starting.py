"""`sdco init`, `sdco new-lesson` and `sdco plan`: begin a course of one's own, and look it over."""

import re
from collections.abc import Iterator
from datetime import date, timedelta
from itertools import count
from pathlib import Path
from string import Template

from sdco.course.lessons import Course, worked_folder
from sdco.course.outline.course import OWN_LESSONS
from sdco.course.outline.course_file import NAME
from sdco.course.outline.finding import included_lessons, lessons_in
from sdco.formats.notebook import Cell, notebook_text

_TEMPLATES = Path(__file__).with_name("templates") / "lesson"


def write_plan(folder: Path, first_day: date | None) -> Path:
    """With a `first_day`, each week is due on the eve of the next. Else the dates are comments."""
    days = ((first_day or date(date.today().year + 1, 2, 1)) + timedelta(weeks=k) for k in count())

    def with_dates(line: re.Match[str]) -> str:
        begins, mark = next(days), "" if first_day else "# "
        return f"{line[0]}\n{mark}begins = {begins}\n{mark}due = {begins + timedelta(days=6)}"

    plan = (worked_folder() / "plan.toml").read_text("utf-8")
    return _write_new({folder / NAME: re.sub(r"(?m)^exercises = .*", with_dates, plan)})[0]


def write_lesson(course_file: Path, key: str) -> list[Path]:
    """Write a small lesson that works, and a course.toml if there is none."""
    folder = course_file.parent / OWN_LESSONS
    if not re.fullmatch(r"[A-Za-z0-9]{1,12}", key):
        raise ValueError(f"a key has up to 12 letters and digits, such as L or 6, got {key!r}")
    taken = {each.key.casefold(): each for each in (*included_lessons(), *lessons_in(folder))}
    if other := taken.get(key.casefold()):
        raise ValueError(f"{other.path.name} has the key {other.key} already; choose another")
    notebook, code = (
        Template((_TEMPLATES / name).read_text("utf-8")).substitute(key=key)
        for name in ("notebook.txt", "file.txt")
    )
    files = {folder / f"{key}_lesson.ipynb": _notebook(notebook), folder / f"{key}_lesson.py": code}
    if not course_file.exists():
        files[course_file] = "# Your course: see docs/course.md. It has the lessons in lessons/.\n"
    return _write_new(files)


def overview(course: Course) -> Iterator[str]:
    yield ", taught by ".join(filter(None, [course.title or "The course", course.instructor]))
    for lesson in course.lessons:
        points = sum(task.points for task in lesson.tasks)
        size = f"{len(lesson.tasks)} exercises, {points:g} points"
        yield f"  {lesson.key:5}{lesson.title} ({size}{', optional' * lesson.is_optional})"
    whole = sum(w.weight for w in course.weeks if w.exercises) + sum(
        c.weight for c in course.columns
    )
    for week in course.weeks:
        yield f"\n{week.heading}" + f", due on {week.deadline}" * bool(week.due)
        if points := sum(course.tasks[id].points for id in week.exercises if id in course.tasks):
            share = week.weight / (whole or 1)
            yield f"  {', '.join(week.exercises)}: {points:g} points, {share:.1%} of the grade"
    for column in course.columns:
        share = column.weight / (whole or 1)
        yield f"\n{column.name}: {column.max:g} points, {share:.1%} of the grade"


def _notebook(text: str) -> str:
    cells: list[Cell] = []
    for k, (kind, source) in enumerate(re.findall(r"(?ms)^%% (\w+)\n(.*?)\n(?=%% |\Z)", text)):
        cells.append({"cell_type": kind, "id": f"cell-{k}", "metadata": {}, "source": source})
        cells[-1] |= {"outputs": [], "execution_count": None} if kind == "code" else {}
    return notebook_text(included_lessons()[0].notebook | {"cells": cells})


def _write_new(files: dict[Path, str]) -> list[Path]:
    if there := [path for path in files if path.exists()]:
        raise ValueError(f"{there[0]} exists already, and is left as it is")
    for path, text in files.items():
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text, encoding="utf-8", newline="\n")
    return [*files]
