"""The instructor's marks, in CSV files that are read as spreadsheets save them, never changed."""

import csv
import io
import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import count
from pathlib import Path

from sdco.core.text import decode
from sdco.course.lessons import Task, lessons

COLUMNS = ("student", "exercise", "max", "mark", "comment")
LOCKS = (".~lock.{}#", "~${}")  # what LibreOffice and Excel put beside a file that they show
LARGEST_FILE = 20 * 2**20  # bytes


@dataclass
class Marks:
    """Marks and comments by (student, exercise). `listed` has every pair that has a row."""

    points: dict[tuple[str, str], float] = field(default_factory=dict)
    comments: dict[tuple[str, str], str] = field(default_factory=dict)
    listed: set[tuple[str, str]] = field(default_factory=set)
    warnings: list[str] = field(default_factory=list)


def write_csv(path: Path, rows: Iterable[Sequence[object]], mode: str = "w") -> None:
    """With a byte-order mark, for Excel, and with no text that a spreadsheet would run."""
    with path.open(mode, encoding="utf-8-sig", newline="") as file:
        csv.writer(file).writerows(map(_inert, row) for row in rows)


def read_marks(folder: Path, students: Sequence[str]) -> Marks:
    """Merge marks.csv, marks-2.csv and so on."""
    marks, limits = Marks(), {task.id: task.points for lesson in lessons() for task in lesson.tasks}
    spellings: dict[str, list[str]] = {}
    for student in students:
        spellings.setdefault(_loosely(student), []).append(student)
    for path in sorted(folder.glob("marks*.csv")):
        if not re.fullmatch(r"marks(-\d+)?\.csv", path.name):
            marks.warnings.append(f"{path.name} was not read: only marks.csv and marks-N.csv are.")
            continue
        if any(path.with_name(lock.format(path.name)).exists() for lock in LOCKS):
            marks.warnings.append(f"{path.name} is open in a spreadsheet; only saved marks count.")
        for where, row in _rows(path):
            name, id = row["student"], row["exercise"].upper().replace(",", ".")
            filled = row["mark"] or row.get("comment")
            matches = [name] if name in students else spellings.get(_loosely(name), [])
            if id not in limits and filled:
                raise ValueError(f"{where}: the course has no exercise {row['exercise']!r}")
            if len(matches) != 1:
                if filled:
                    marks.warnings.append(f"{where}: {name!r} matches no submission; row not used.")
                continue
            key = matches[0], id
            marks.listed.add(key)
            if row.get("comment"):
                marks.comments[key] = row["comment"]
            if row["mark"]:
                value = _number(row["mark"], limits[id], where)
                if marks.points.setdefault(key, value) != value:
                    raise ValueError(f"{where}: {name} already has another mark for {id}")
    return marks


def add_missing_rows(
    folder: Path, marks: Marks, students: Sequence[str], tasks: Sequence[Task]
) -> Path | None:
    """Write the rows that no marks file has yet into a new one, and return it."""
    rows = [
        (student, task.id, task.points, "", "")
        for task in tasks
        for student in students
        if task.written and (student, task.id) not in marks.listed
    ]
    if not rows:
        return None
    paths = (folder / ("marks.csv" if k == 1 else f"marks-{k}.csv") for k in count(1))
    path = next(path for path in paths if not path.exists())
    write_csv(path, [COLUMNS, *rows], "x")
    return path


def _rows(path: Path) -> Iterator[tuple[str, dict[str, str]]]:
    if path.stat().st_size > LARGEST_FILE:
        raise ValueError(f"{path} is larger than {LARGEST_FILE >> 20} MB")
    data = path.read_bytes()
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise ValueError(f"{path} is a workbook; save it as CSV")
    text = decode(data)
    for delimiter in ",;\t|":
        reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
        header: list[str] = []
        try:
            for cells in reader:
                cells, where = [cell.strip() for cell in cells], f"{path}, line {reader.line_num}"
                if {"student", "exercise", "mark"} <= {cell.lower() for cell in cells}:
                    header = [cell.lower() for cell in cells]
                elif header and any(cells):
                    if any(cells[len(header) :]):
                        raise ValueError(
                            f"{where}: too many fields; put quotes round '{delimiter}'"
                        )
                    yield where, dict(zip(header, cells + [""] * len(header)))
        except csv.Error as error:
            raise ValueError(f"{path}, line {reader.line_num}: {error}") from None
        if header:
            return
    raise ValueError(f"{path} needs a header row with the columns student, exercise and mark")


def _number(text: str, most: float, where: str) -> float:
    try:
        value = float(text.lstrip("'").replace(",", "."))
    except ValueError:
        value = -1.0
    if not 0 <= value <= most:
        raise ValueError(f"{where}: the mark must be a number from 0 to {most:g}, got {text!r}")
    return value


def _loosely(name: str) -> str:
    """A name, less what a spreadsheet may change: our guard, case, spacing and leading zeros."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split()).lstrip("'0")


def _inert(value: object) -> str:
    if isinstance(value, int | float):
        return f"{value:g}"
    text = str(value)
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text
