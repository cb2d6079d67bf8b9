"""A course as files that need nothing else: course.json, and the notebooks as they were adapted.

The students' edition, a released folder, a grading job and a graded folder each carry one.
"""

import json
from collections.abc import Mapping
from dataclasses import asdict, replace
from datetime import date, datetime
from pathlib import Path
from typing import Any

from sdco.course.outline.course import Column, Course, Week
from sdco.course.outline.lesson import read_lesson
from sdco.formats.notebook import notebook_text

NAME, FORMAT = "course.json", 1
INCLUDED = "lessons.json"  # its name in an edition of sdco's own course


def packed(course: Course) -> dict[str, bytes]:
    """The files by their names, with course.json last."""
    files = {each.path.as_posix(): notebook_text(each.notebook).encode() for each in course.lessons}
    record = {
        "format": FORMAT,
        "title": course.title,
        "instructor": course.instructor,
        "lessons": [[x.path.as_posix(), x.file, x.references] for x in course.lessons],
        "optional": [x.key for x in course.lessons if x.is_optional],
        "weeks": [*map(asdict, course.weeks)],
        "columns": [*map(asdict, course.columns)],
        "dropped": course.dropped,
        "solutions": course.solutions,
    }
    return files | {NAME: json.dumps(record, indent=1, default=str).encode()}


def write_packed(folder: Path, files: Mapping[str, bytes]) -> Path:
    """Write them into a folder that holds nothing else, and return the path of course.json."""
    for name, data in files.items():
        if not (path := folder / name).exists() or path.read_bytes() != data:
            path.parent.mkdir(parents=True, exist_ok=True)
            (draft := path.with_suffix(".tmp")).write_bytes(data)
            draft.replace(path)
    return folder / NAME


def read_packed(path: Path) -> Course:
    try:
        if (record := json.loads(path.read_bytes()))["format"] > FORMAT:
            raise RuntimeError(f"{path} comes from a newer release of sdco")
        found = (
            replace(read_lesson(path.parent / name, path.parent), file=file, references=references)
            for name, file, references in record["lessons"]
        )
        return Course(
            tuple(replace(x, is_optional=x.key in record.get("optional", ())) for x in found),
            record["title"],
            record["instructor"],
            [*map(_week, record["weeks"])],
            [Column(**each) for each in record["columns"]],
            record["dropped"],
            {int(number): page for number, page in record["solutions"].items()},
            path.resolve(),
        )
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise ValueError(f"the copy of the course in {path.parent} is damaged: {error}") from None


def _week(record: dict[str, Any]) -> Week:
    begins = record["begins"] and date.fromisoformat(record["begins"])
    due = record["due"] and datetime.fromisoformat(record["due"])
    return replace(Week(**record), begins=begins, due=due)
