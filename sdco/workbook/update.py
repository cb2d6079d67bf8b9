"""Bring a student's notebooks up to a new edition of the course, with all their work in place."""

from collections.abc import Iterable
from itertools import count
from pathlib import Path

from sdco.course.lessons import OPEN_WORK, Lesson
from sdco.formats.notebook import Cell, Notebook, notebook_text, read_notebook, stamp, tags
from sdco.workbook.answers import LABEL, is_experiment
from sdco.workbook.folder import replace_file
from sdco.workbook.release import FORMAT, fingerprint, is_current, student_version


def outdated(folder: Path, lessons: Iterable[Lesson]) -> list[Lesson]:
    """The lessons whose notebook in the folder is of another edition. Unreadable ones stay out."""
    found = []
    for lesson in lessons:
        try:
            theirs = read_notebook((folder / lesson.path).read_bytes())
        except (OSError, ValueError):
            continue
        newer = isinstance(version := stamp(theirs, "format"), int) and version > FORMAT
        if not newer and not is_current(theirs, lesson):
            found.append(lesson)
    return found


def update(folder: Path, lesson: Lesson) -> Path:
    """Merge one notebook into the new edition, and return the copy that was kept of it."""
    path = folder / lesson.path
    before = path.read_bytes()
    text = notebook_text(merged(read_notebook(before), student_version(lesson)))
    copies = (folder / "backups" / f"{path.stem}-{k}.ipynb" for k in count(1))
    backup = next(copy for copy in copies if not copy.exists())
    backup.parent.mkdir(exist_ok=True)
    backup.write_bytes(before)
    replace_file(path, text.encode())
    return backup


def merged(old: Notebook, new: Notebook) -> Notebook:
    """The new notebook, with every cell that the student wrote or changed.

    An answer takes the place of its blank. Any other cell follows the one that it followed.
    """
    recorded = stamp(old, "given")
    given = {*map(str, recorded if isinstance(recorded, list) else ()), *stamp(new, "given")}
    cells, after = list(new["cells"]), 0
    for number, cell in enumerate(old["cells"]):
        twin = next((k for k, other in enumerate(cells) if _correspond(cell, other)), None)
        after = after if twin is None else twin + 1
        if fingerprint(cell) in given or not cell["source"].strip():
            continue
        if twin is not None and _answered(cell) and fingerprint(cells[twin]) in given:
            cells[twin] = cell | {"id": cells[twin]["id"], "metadata": cells[twin]["metadata"]}
        else:
            cells.insert(after, cell | {"id": f"own-{number}-{fingerprint(cell)}"})
            after += 1
    return new | {"cells": cells}


def _answered(cell: Cell) -> str | None:
    """The exercise whose answer this cell is, if any."""
    if labelled := LABEL.match(cell["source"]):
        return labelled[1]
    is_tagged = {"answer", *OPEN_WORK} & set(map(str, tags(cell)))
    return stamp(cell, "exercise") if is_tagged else None


def _correspond(old: Cell, new: Cell) -> bool:
    if _answered(old):
        return _answered(old) == _answered(new) and is_experiment(old) == is_experiment(new)
    return old.get("id") == new.get("id") or old["source"] == new["source"]
