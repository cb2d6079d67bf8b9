"""Write the sheets of a graded class, and a table for their marks."""

import re
from pathlib import Path

from tqdm import tqdm

from sdco.classroom import sandbox
from sdco.classroom.book import Book
from sdco.classroom.oral import scores
from sdco.classroom.oral.questions import shortened
from sdco.classroom.oral.sheets import Sheet, sheet_for
from sdco.classroom.pages import write_page
from sdco.classroom.records import ORALS, UNFINISHED, oral_tables, page_name
from sdco.classroom.tables import letters_of
from sdco.classroom.wording import counted, listed


def write_orals(folder: Path, seed: int | None, column: str) -> list[str]:
    """Write everything, and return what to tell the instructor."""
    book = _checked(folder, column)
    seed, out = seed or book.terms.seed, folder / ORALS
    newcomers, sheets, without = scores.without_row(book, column), list[Sheet](), []
    stale = {x for x in out.glob("*.html") if re.fullmatch(r"\w+-[0-9a-f]{6}", x.stem)}
    title = book.week.name if book.week else ""
    shared = {"book": book, "files": None, "week": title, "shortened": shortened}
    for student in tqdm(book.roster.students, "Planting faults", unit="student"):
        if sheet := sheet_for(book, student, seed):
            sheets.append(sheet)
            path = out / page_name(student.name)
            stale.discard(write_page("oral", path, sheets=[sheet], is_index=False, **shared))
        else:
            without.append(student.name)
    for path in stale:
        path.unlink()
    write_page("oral", out / "index.html", sheets=sheets, is_index=True, **shared)

    said = [f"Wrote {counted(len(sheets), 'sheet')}; seed {seed}. Print {out / 'index.html'}."]
    for why in sorted({sheet.why_not_own for sheet in sheets} - {""}):
        names = [sheet.student.name for sheet in sheets if sheet.why_not_own == why]
        said.append(f"With a WORKED answer in the place of their own, as {why}: {listed(names)}.")
    if without:
        said.append(f"NO SHEET, as no function has room for a fault: {listed(without)}.")
    if newcomers:
        said.append(f"Type the marks into {scores.add_table(book, column, newcomers)}.")
    tables = " ".join(map(str, oral_tables(folder)))
    return [*said, f"They count with `sdco term ... --scores {tables}`."]


def _checked(folder: Path, column: str) -> Book:
    if not letters_of(column):
        raise ValueError(f"--name must be a name such as 'Oral 2', got {column!r}")
    if (folder / UNFINISHED).exists():
        raise ValueError(f"`sdco grade` has not finished in {folder}; run it to its end first")
    book = Book(folder)
    if all(task.written for task in book.tasks):
        raise ValueError(f"an oral is about code, and {folder} has only written exercises")
    if obstacle := sandbox.obstacle():
        raise ValueError(
            f"`oral` runs students' code, and does so only in the sandbox. {obstacle} It needs "
            f"nothing but the folder {folder}, so you can run it on any Linux with bubblewrap"
        )
    return book
