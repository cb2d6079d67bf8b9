"""The sheet into which an exam's marks are typed, for `sdco term --scores`."""

import csv
from collections.abc import Sequence
from contextlib import suppress
from itertools import count
from pathlib import Path

from sdco.classroom.exam.record import Exam, Paper
from sdco.classroom.records import whole_file
from sdco.classroom.tables import inert, write_csv
from sdco.classroom.term.joining import PAPER


def write_marks_sheet(folder: Path, exam: Exam, earlier: Sequence[list[str]]) -> str:
    """Returns what to tell the instructor. `earlier` has the rows from before this run.

    A sheet that anybody has changed is left as it is, and new papers then get a sheet of their own.
    """
    path, rows = folder / "marks.csv", rows_of(exam)
    if not path.exists() or _is_unchanged(path, earlier):
        _write(path, rows)
        return f"Type the marks into {path}, and give it to `sdco term` with --scores."
    if not (new := rows[max(1, len(earlier)) :]):
        return f"{path} has been edited, and is left as it is."
    extra = next(x for k in count(2) if not (x := folder / f"marks-{k}.csv").exists())
    _write(extra, [rows[0], *new])
    return (
        f"{path} has been edited, and is left as it is. The new papers are in {extra}: give all "
        "the sheets to `sdco term` with --scores."
    )


def rows_of(exam: Exam) -> list[list[str]]:
    heading = ["name", "id", PAPER, f"{exam.name} (of {exam.points})"]
    return [heading, *([*_identity(each), exam.code(each.owner), ""] for each in exam.papers)]


def _identity(paper: Paper) -> list[str]:
    """A copy stands under its number, so that `term` names a mark that has got no student."""
    return [paper.name, paper.ids[0]] if paper.ids else [paper.label, ""]


def _is_unchanged(path: Path, rows: Sequence[list[str]]) -> bool:
    with suppress(UnicodeError, csv.Error), path.open(encoding="utf-8-sig", newline="") as file:
        return [*csv.reader(file)] == [[*map(inert, row)] for row in rows]
    return False


def _write(path: Path, rows: Sequence[list[str]]) -> None:
    with whole_file(path) as draft:
        write_csv(draft, rows)
