"""From one student's files to a report on each exercise."""

import threading
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import PurePosixPath
from typing import Any

from sdco.course.checking.verdicts import Verdict
from sdco.course.lessons import Lesson, Task
from sdco.formats.notebook import Notebook, read_notebook, stamp
from sdco.workbook import shortcuts
from sdco.workbook.answers import Work, find_work, identify
from sdco.workbook.examining.examiner import Rules
from sdco.workbook.examining.nbval_run import run_checks
from sdco.workbook.folder import File
from sdco.workbook.release import FORMAT


@dataclass(frozen=True)
class Entry:
    """One exercise. `outcome` is "passed", "failed", "to do" or, for a proof, "written"."""

    outcome: str
    answer: str = ""
    message: str = ""
    example: str = ""
    remarks: Sequence[str] = ()
    definition: str = ""  # the function alone; `answer` also has its helpers
    images: dict[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Report:
    """The entries of the notebooks that were found, and notes on the submission as a whole."""

    entries: dict[str, Entry]
    notes: list[str]

    @classmethod
    def from_json(cls, data: dict[str, Any]) -> "Report":
        return cls({id: Entry(**entry) for id, entry in data["entries"].items()}, data["notes"])

    def entry(self, id: str) -> Entry:
        return self.entries.get(id, Entry("to do", message="No notebook was found."))


def examine(
    files: Sequence[File],
    lessons: Sequence[Lesson],
    rules: Rules,
    cancelled: threading.Event | None = None,
) -> Report:
    """Choose a notebook for each lesson, and check its answers."""
    chosen, notes = choose_notebooks(files, lessons)
    works = {key: work for key, (_, work) in chosen.items()}
    verdicts = run_checks(works, rules, own_modules(files), cancelled)
    entries = {
        task.id: _entry(task, *chosen[lesson.key], verdicts.get(task.id, Verdict("to do")))
        for lesson in lessons
        if lesson.key in chosen
        for task in lesson.tasks
    }
    return Report(entries, notes)


def own_modules(files: Iterable[File]) -> dict[str, bytes]:
    """The .py files that a notebook could import, by name."""
    paths = ((PurePosixPath(file.name), file.data) for file in files)
    return {p.name: data for p, data in paths if p.suffix == ".py" and p.stem.isidentifier()}


def choose_notebooks(
    files: Sequence[File], lessons: Sequence[Lesson]
) -> tuple[dict[str, tuple[Notebook, Work]], list[str]]:
    """For each lesson the latest upload, or else the notebook with most answers; and notes."""
    candidates: dict[str, list[tuple[Any, File, Notebook, Work]]] = {}
    notes = []
    for file in files:
        if file.name.endswith(".py"):
            continue
        try:
            notebook = read_notebook(file.data)
            if isinstance(version := stamp(notebook, "format"), int) and version > FORMAT:
                raise ValueError("it comes from a newer release of sdco")
        except ValueError as error:
            notes.append(f"{file.name} could not be read: {error}.")
            continue
        if (lesson := identify(notebook)) is None:
            notes.append(f"{file.name} holds no exercise of the course.")
        elif lesson in lessons:
            work = find_work(notebook, lesson)
            count = len(work.code) + len(work.written)
            rank = count > 0, file.version, count, file.name.endswith(lesson.path.name), file.name
            candidates.setdefault(lesson.key, []).append((rank, file, notebook, work))
    chosen = {}
    for key, options in candidates.items():
        _, file, notebook, work = max(options, key=lambda option: option[0])
        chosen[key] = notebook, work
        if others := [other.name for _, other, *_ in options if other.data != file.data]:
            why = "the latest upload" if file.version else "it has the most answers, or as many"
            notes.append(
                f"For session {key}, {file.name} was used ({why}), not {', '.join(others)}."
            )
    return chosen, notes


def _entry(task: Task, notebook: Notebook, work: Work, verdict: Verdict) -> Entry:
    remarks = work.remarks[task.id]
    if task.id in work.written:
        written = work.written[task.id]
        return Entry("written", written.text, remarks=remarks, images=written.images)
    if verdict.outcome != "passed" and not task.written:
        remarks = remarks + shortcuts.without_effect(notebook, work, task.id)
    if task.id not in work.code:
        return Entry("to do", remarks=remarks)
    others = frozenset(work.code) - {task.id}
    code = "\n\n".join(s.source for s in work.program(task.id, others) if s.cell >= 0 and (
        not s.is_import or s is work.code[task.id].statement))  # fmt: skip
    definition = work.code[task.id].statement.source
    return Entry(verdict.outcome, code, verdict.message, verdict.example, remarks, definition)
