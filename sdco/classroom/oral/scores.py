"""The tables for the orals' marks, which `sdco term` reads. One that exists is never changed."""

from collections.abc import Sequence
from itertools import count
from pathlib import Path

from sdco.classroom.book import Book
from sdco.classroom.records import ORALS, oral_tables
from sdco.classroom.tables import letters_of, loosely, write_csv
from sdco.classroom.term.joining import members_of
from sdco.classroom.term.lists import read_list
from sdco.classroom.term.people import Identity

POINTS = 6  # two for the fault, and two for each question


def without_row(book: Book, column: str) -> list[Identity]:
    """The students, and the members of groups, who have no row for this column yet."""
    ids, names = set[str](), set[str]()
    for path in oral_tables(book.folder):
        for line in read_list(path, book.terms.encoding, book.students)[0]:
            if letters_of(_heading(column)) in map(letters_of, line.cells):
                ids |= line.identity.keys
                names |= set() if line.identity.ids else {loosely(line.identity.name)}
    people = (identity for _, identity in members_of(book))
    return [each for each in people if not (each.keys & ids or loosely(each.name) in names)]


def add_table(book: Book, column: str, people: Sequence[Identity]) -> Path:
    names = ("scores.csv" if k == 1 else f"scores-{k}.csv" for k in count(1))
    path = next(each for name in names if not (each := book.folder / ORALS / name).exists())
    rows = ([each.name, next(iter(each.ids), ""), ""] for each in people)
    write_csv(path, [["student", "id", _heading(column)], *rows], "x")
    return path


def _heading(column: str) -> str:
    return f"{column} (of {POINTS})"
