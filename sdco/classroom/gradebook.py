"""Fill in Canvas's gradebook or Moodle's grading worksheet, and leave its other bytes alone."""

import codecs
import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from sdco.classroom.records import Student
from sdco.classroom.tables import loosely, number, table_bytes
from sdco.core.text import unicode_encoding

_PARTICIPANT = re.compile(r"\D+?(\d+)")  # "Participant 71", in any language
_ASSIGNMENT = re.compile(r"(.*) \((\d+)\)", re.DOTALL)
_RUNS = re.compile(r"\s*([=@]|[+-].*[(|!])", re.DOTALL)


@dataclass
class _Cell:
    """`raw` is the cell as the file has it, with its quotes; `end` is what follows it."""

    raw: str
    end: str

    @property
    def text(self) -> str:
        bare = self.raw.lstrip("\ufeff").strip()
        return (bare[1:-1].replace('""', '"') if bare.startswith('"') else bare).strip()


class Export:
    """An LMS's own table. `rows` has the students' by id, and `column` is the one to fill."""

    def __init__(self, path: Path, column: str = "") -> None:
        self.path, self.data = path, table_bytes(path)
        self._encoding = _keeping(self.data)
        try:
            text = self.data.decode(self._encoding, "surrogateescape")
        except UnicodeError:
            raise ValueError(f"{path} is cut short or damaged; export it again") from None
        for delimiter in ",;\t":
            self._table = _cut(text, delimiter)
            if self._recognise():
                break
        else:
            raise ValueError(
                f"{path} is neither Canvas's gradebook, which has the columns Student and ID, nor "
                "Moodle's grading worksheet, whose rows begin like 'Participant 71'"
            )
        self._delimiter, self._at = delimiter, self._find(column)
        self.column = self._header[self._at]
        self._most = self._maximum()
        # Moodle tells lateness only here, in the words of its user's language.
        places = [k for k, name in enumerate(self._header) if loosely(name) == "status"]
        rows = self.rows.items() if self.system == "Moodle" else ()
        self.statuses = {id: _at(row, k) for id, row in rows for k in places}

    def is_late(self, id: str) -> bool:
        return bool(re.search(r"\blate\b", self.statuses.get(id, "")))

    def require(self, ids: Sequence[tuple[str, str]]) -> None:
        """That it is the table of the class with these systems and ids."""
        if not any(system == self.system and id in self.rows for system, id in ids):
            why = "it must come from the same LMS, and from Moodle for the same assignment"
            if any(id.startswith("anon_") for _, id in ids):
                why = "an anonymous download lacks Canvas's ids; download it again with names"
            raise ValueError(f"no student of the download has their id in {self.path}: {why}")

    def filled(
        self, students: Sequence[Student], totals: Mapping[str, float], most: float
    ) -> tuple[bytes, list[str]]:
        """The table with these totals, by name, out of `most` points; and what to know about it."""
        ours = {each.id: each.name for each in students if each.system == self.system}
        top, told = number(self._most) or 0.0, defaultdict[str, list[str]](list)
        scale = top / most if top and most else 1.0
        for id, row in self.rows.items():
            name, old = ours.get(id, ""), _at(row, self._at)
            if not name:
                told["Absent, so left as they were"].append(f"{self._name(row)} ({id})")
            elif old.upper() == "EX":
                told["Excused, so left as they were"].append(name)
            elif name in totals:
                value = round(totals[name] * scale, 2)
                if self.system == "Moodle" and value > top:
                    told[f"Cut to {(value := top):g}, Moodle's maximum"].append(name)
                if old and number(old) != value:
                    told["An earlier grade is replaced"].append(f"{name} ({old})")
                point = "," if "," in self._most else "."
                self._put(row, self._at, f"{value:.2f}".replace(".", point))
            for k in (k for k, cell in enumerate(row) if _RUNS.match(cell.text)):
                told["A cell that would run as a formula got a '"].append(f"id {id}")
                self._put(row, k, f"'{row[k].text}")
        for each in (s for s in students if s.system != self.system or s.id not in self.rows):
            told["NOT in the gradebook, so enter them by hand"].append(each.name)
        notes = [_readable(f"{words}: {'; '.join(names)}.") for words, names in told.items()]
        notes += [f"Totals are scaled from {most:g} points to the LMS's {top:g}."] * (scale != 1)
        notes += [f"The LMS gives no maximum, so totals are out of {most:g}."] * (not top)
        text = "".join(cell.raw + cell.end for row in self._table for cell in row)
        return text.encode(self._encoding, "surrogateescape"), notes

    def _recognise(self) -> bool:
        table = [row for row in self._table if any(cell.text for cell in row)]
        for k, row in enumerate(table[:10]):
            self._header, self._body = [cell.text for cell in row], table[k + 1 :]
            firsts = [_PARTICIPANT.fullmatch(each[0].text) for each in self._body]
            if "ID" in self._header[1:3] and self._header[0] in ("Student", "LastName"):
                self.system = "Canvas"
                ids = [
                    _at(each, self._header.index("ID")).removesuffix(".0") for each in self._body
                ]
            elif len(row) > 3 and firsts and firsts[0] and sum(map(bool, firsts)) > len(firsts) / 2:
                self.system, ids = "Moodle", [match[1] if match else "" for match in firsts]
            else:
                continue
            self.rows = {id: each for id, each in zip(ids, self._body) if id.isdigit()}
            if len(self.rows) < sum(map(str.isdigit, ids)):
                twice = next(id for id in self.rows if ids.count(id) > 1)
                raise ValueError(f"{self.path} has two rows for the id {twice}")
            return True
        return False

    def _find(self, wanted: str) -> int:
        """By its heading, or in Canvas by the assignment's title or number."""
        names = {}
        for k, heading in enumerate(self._header):
            if self.system == "Moodle" and k:
                names[k] = [heading]
            elif match := _ASSIGNMENT.fullmatch(heading):
                names[k] = [heading, *match.groups()]
        sought = (wanted or "Grade" * (self.system == "Moodle")).strip().casefold()
        found = [k for k in names if not sought or sought in map(str.casefold, names[k])]
        if len(found) != 1:
            choices = _readable(", ".join(repr(names[k][0]) for k in found or names))
            fault = f"{'several columns' if found else 'no column'} for {wanted or 'the grades'}"
            advice = f"--column must name one of {choices}" if choices else "add the assignment"
            raise ValueError(f"{self.path} has {fault}; {advice}")
        return found[0]

    def _maximum(self) -> str:
        """What the LMS's grade is out of. Moodle has it in the next column."""
        if self.system == "Canvas":
            rows = (row for row in self._body if "points possible" in loosely(row[0].text))
            most = _at(next(rows, []), self._at)
        else:
            most = _at(next(iter(self.rows.values())), self._at + 1) or "nothing"
        if most and number(most) is None:
            raise ValueError(
                f"{self.path}: {self.column!r} must be a grade in points, but is out of {most!r}"
            )
        return most

    def _name(self, row: list[_Cell]) -> str:
        return _at(row, int(self.system == "Moodle"))

    def _put(self, row: list[_Cell], k: int, text: str) -> None:
        while len(row) <= k:
            row.append(_Cell("", row[-1].end))
            row[-2].end = self._delimiter
        quoted = row[k].raw.startswith('"') or self._delimiter in text or '"' in text
        row[k].raw = '"{}"'.format(text.replace('"', '""')) if quoted else text


def _keeping(data: bytes) -> str:
    """A codec that gives back the same bytes, the byte-order mark or an unknown code page too."""
    encoding = unicode_encoding(data) or "utf-8"
    if encoding in ("utf-16", "utf-32"):
        return f"{encoding}-{'le' if data.startswith(codecs.BOM_UTF16_LE) else 'be'}"
    return encoding.removesuffix("-sig")


def _cut(text: str, delimiter: str) -> list[list[_Cell]]:
    cell = rf'(\ufeff? *"(?:[^"]|"")*+" *|[^{delimiter}\r\n]*+)({delimiter}|\r\n?|\n|\Z)'
    table: list[list[_Cell]] = [[]]
    for raw, end in re.findall(cell, text):
        table[-1].append(_Cell(raw, end))
        table += [[]] * (end != delimiter)
    return table


def _at(row: list[_Cell], k: int) -> str:
    return row[k].text if k < len(row) else ""


def _readable(text: str) -> str:
    return " ".join(text.encode(errors="replace").decode().split())
