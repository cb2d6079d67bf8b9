"""marking.jsonl: the marks given in the browser, and the answer that each mark was given for.

Lines are only ever added, so a kill can spoil no earlier one.
"""

import json
import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from sdco.classroom.marks import Key, Sheets

NAME = "marking.jsonl"


@dataclass(frozen=True)
class Mark:
    """`answer` is the answer's fingerprint, `ticks` are lines of the rubric, and `line` is the
    journal's, by which the later of two marks is known."""

    points: float | None = None
    comment: str = ""
    answer: str = ""
    ticks: Sequence[int] = ()
    line: int = -1


class Journal:
    def __init__(self, folder: Path) -> None:
        self.path, self.lines, self.warnings = folder / NAME, 0, list[str]()
        self.given: dict[Key, dict[str, Mark]] = {}  # the last for each answer
        self.typed: dict[Key, list[Mark]] = {}  # one for each filled row
        data = self.path.read_bytes() if self.path.exists() else b""
        for number, line in enumerate(data.splitlines(), 1):
            try:
                if line.strip():
                    self._take(json.loads(line))
            except (ValueError, KeyError, TypeError):
                self.warnings.append(f"{NAME}, line {number} is cut short or damaged; not used.")

    def give(self, key: Key, mark: Mark) -> None:
        fields = {"mark": mark.points, "comment": mark.comment, "ticks": list(mark.ticks)}
        self._add([{"student": key[0], "exercise": key[1], "answer": mark.answer} | fields])

    def tie(self, sheets: Sheets, seen: Callable[[Key], str | None]) -> None:
        """Tie each newly typed mark to the answer that the instructor has `seen`, if known."""
        records = []
        for key in sheets.rows:
            if not (rows := sheets.filled(key)) or (answer := seen(key)) is None:
                continue
            before, pairs = list(self.typed.get(key, ())), list[list[Any]]()
            for row in rows[::-1]:  # of two equal marks of which one was deleted, the newer is left
                old = next((mark for mark in before[::-1] if mark.points == row.points), None)
                before = [mark for mark in before if mark is not old]
                pairs.insert(0, [row.points, old.answer if old else answer])
            values: dict[object, object] = {}
            for row, (points, tied) in zip(rows, pairs):
                if values.setdefault(tied, points) != points:
                    raise ValueError(f"{row.where}: {key[0]} already has another mark for {key[1]}")
            if pairs != [[mark.points, mark.answer] for mark in self.typed.get(key, ())]:
                records.append({"student": key[0], "exercise": key[1], "typed": pairs})
        self._add(records)

    def history(self, key: Key, sheets: Sheets) -> list[Mark]:
        """Every mark that stands for any of the student's answers, the oldest first."""
        rows = zip(sheets.filled(key), self.typed.get(key, ()))
        typed = [replace(mark, comment=row.comment) for row, mark in rows]
        return sorted([*typed, *self.given.get(key, {}).values()], key=lambda mark: mark.line)

    def _add(self, records: list[dict[str, Any]]) -> None:
        if records:  # each begins a line, in case the one before was cut short
            with self.path.open("ab") as file:
                file.write("".join(f"\n{json.dumps(record)}" for record in records).encode())
                file.flush()
                os.fsync(file.fileno())
        for record in records:
            self._take(record)

    def _take(self, record: dict[str, Any]) -> None:
        key, self.lines = (record["student"], record["exercise"]), self.lines + 1
        if "typed" in record:
            lines = {(mark.points, mark.answer): mark.line for mark in self.typed.get(key, ())}
            self.typed[key] = [
                Mark(points, "", answer, line=lines.get((points, answer), self.lines))
                for points, answer in record["typed"]
            ]
        else:
            fields = (record[name] for name in ("mark", "comment", "answer", "ticks"))
            self.given.setdefault(key, {})[record["answer"]] = replace(
                Mark(*fields), line=self.lines
            )
