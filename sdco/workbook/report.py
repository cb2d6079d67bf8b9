"""From one student's files to a report on each exercise."""

import re
import threading
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from sdco.course.checking.registry import exercises
from sdco.course.checking.verdicts import Verdict
from sdco.course.lessons import Lesson, Task
from sdco.formats.notebook import Notebook, read_notebook, stamp
from sdco.workbook import shortcuts
from sdco.workbook.answers import (
    attempts,
    identify,
    saved_outcomes,
    written_answer,
)
from sdco.workbook.examining.examiner import Findings, Rules
from sdco.workbook.examining.nbval_run import run_checks
from sdco.workbook.examining.plan import plan
from sdco.workbook.folder import File
from sdco.workbook.release import FORMAT
from sdco.workbook.statements import Program

DISPUTED = (
    "A saved output says 'passed', but what counts is a fresh run from the top, on new inputs. "
    "Restart the kernel and run all cells to see the same."
)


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
    disputed: bool = False  # a saved output says that it passed, and it has not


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


@dataclass(frozen=True)
class Script:
    """A student's notebook for a lesson, and what came of running it."""

    lesson: Lesson
    file: File
    notebook: Notebook
    findings: Findings = field(default_factory=lambda: Findings(finished=True))

    def program(self) -> Program:
        received = self.findings.received.items()
        return Program(self.notebook, self.lesson, {id: (r.name, r.cell) for id, r in received})


def examine(
    files: Sequence[File],
    lessons: Sequence[Lesson],
    rules: Rules,
    cancelled: threading.Event | None = None,
) -> tuple[list[Script], list[str]]:
    """Choose a notebook for each lesson and run it. Also returns notes on the choice."""
    scripts, notes = choose_notebooks(files, lessons)
    plans = {s.lesson.key: plan(s.notebook, s.lesson, str(s.file.place.parent)) for s in scripts}
    found = run_checks({key: each for key, each in plans.items() if each}, rules, files, cancelled)
    return [replace(s, findings=found.get(s.lesson.key, s.findings)) for s in scripts], notes


def choose_notebooks(
    files: Sequence[File], lessons: Sequence[Lesson]
) -> tuple[list[Script], list[str]]:
    """For each lesson the latest upload, or else the notebook with most answers; and notes."""
    candidates: dict[Lesson, list[Script]] = {}
    notes = []
    for file in (file for file in files if file.is_notebook):
        try:
            notebook = read_notebook(file.data)
            if isinstance(version := stamp(notebook, "format"), int) and version > FORMAT:
                raise ValueError("it comes from a newer release of sdco")
        except ValueError as error:
            notes.append(f"{file.name} could not be read: {error}.")
            continue
        if (lesson := identify(notebook)) is None:
            notes.append(f"{file.name} holds no exercise of the course.")
        else:
            candidates.setdefault(lesson, []).append(Script(lesson, file, notebook))
    chosen = []
    for options in (candidates[lesson] for lesson in lessons if lesson in candidates):
        chosen.append(best := max(options, key=_rank))
        if others := [each.file.name for each in options if each.file.data != best.file.data]:
            why = (
                "the latest upload" if best.file.version else "it has the most answers, or as many"
            )
            used = f"{best.file.name} was used ({why})"
            notes.append(f"For session {best.lesson.key}, {used}, not {', '.join(others)}.")
    return chosen, notes


def _rank(script: Script) -> tuple[Any, ...]:
    notebook, lesson, name = script.notebook, script.lesson, script.file.name
    count = sum(
        bool(written_answer(task, notebook, lesson) if task.written else attempts(task, notebook))
        for task in lesson.tasks
    )
    begun = bool(count or plan(notebook, lesson, ""))
    depth = name.count("/")  # an old hand-in.zip may lie among the notebooks
    return begun, script.file.version, count, name.endswith(lesson.path.name), -depth, name


def make_report(scripts: Sequence[Script], notes: Sequence[str]) -> Report:
    report = Report({}, list(notes))
    for script in scripts:
        program, saved = script.program(), saved_outcomes(script.notebook)
        for task in script.lesson.tasks:
            if not task.written:
                entry = _code_entry(task, script, program)
                disputed = entry.outcome != "passed" and "passed" in saved.get(task.id, ())
                remarks = [*entry.remarks, *[DISPUTED] * disputed]
                report.entries[task.id] = replace(entry, remarks=remarks, disputed=disputed)
            elif text := written_answer(task, script.notebook, script.lesson):
                entry = Entry("written", text.text, remarks=text.remarks, images=text.images)
                report.entries[task.id] = entry
            else:
                report.entries[task.id] = Entry("to do")
        for cell, reason in script.findings.left_out.items():
            where = f"In {script.file.name}, a statement of cell {cell + 1}"
            report.notes.extend([f"{where} was left out. {reason}"] * (cell >= 0))
        if not script.findings.finished:
            report.notes.append(f"{script.file.name} could not be run to its end.")
    return report


def _code_entry(task: Task, script: Script, program: Program) -> Entry:
    name, findings, cells = exercises()[task.id].name, script.findings, script.notebook["cells"]
    received, tried = findings.received.get(task.id), attempts(task, script.notebook)
    verdict, remarks = received.verdict if received else Verdict("to do"), []
    # What went wrong in the cell of the answer, or in one that was to define a name that it lacks.
    lacking = re.findall(r"name '(\w+)' is not defined", verdict.message)
    for k, error in {**findings.errors, **findings.left_out}.items():
        if k in tried and verdict.outcome == "to do":
            verdict = Verdict("failed", f"Cell {k + 1}, which defines `{name}`, failed. {error}")
        elif k >= 0 and set(lacking) & set(re.findall(r"\w+", cells[k]["source"])):
            remarks.append(f"Cell {k + 1} failed before that. {error}")
    if not received and tried and verdict.outcome == "to do":
        verdict = Verdict("failed", f"The notebook was run, and left no function `{name}`.")
    if received:
        if received.name != name:
            what = f"function `{received.name}`" if received.name else "expression"
            remarks.append(f"The {what} was graded, since the check names it.")
        elif received.rescued:
            typed = tried and cells[tried[-1]].get("cell_type") != "code"
            why = "was in a text cell" if typed else "met no check when the notebook was run"
            remarks.append(f"The answer {why}, and was graded by its name.")
        elif tried and tried[-1] > received.cell:
            remarks.append(
                f"`{name}` in cell {tried[-1] + 1} does not count: it follows its check."
            )
        elif len(tried) > 1:
            which = f"the last before its check, in cell {tried[-1] + 1}, was graded"
            remarks.append(f"`{name}` is defined in {len(tried)} places; {which}.")
    definition = received.source if received else ""
    if verdict.outcome != "passed":
        remarks += shortcuts.without_effect(script.notebook, task.id, definition)
    if verdict.outcome == "to do" and not verdict.message:
        return Entry("to do", remarks=remarks)
    shown = program.text(task.id) or definition or "\n\n".join(cells[k]["source"] for k in tried)
    return Entry(verdict.outcome, shown or name, verdict.text, verdict.example, remarks, definition)
