"""From one student's files to a report on each exercise."""

import re
import threading
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from sdco.course.checking.registry import exercises
from sdco.course.checking.verdicts import Verdict
from sdco.course.lessons import Lesson, Task
from sdco.formats.notebook import stamp
from sdco.workbook import shortcuts
from sdco.workbook.answers import attempts, saved_outcomes
from sdco.workbook.attachments import Attachments
from sdco.workbook.choice import Script, choose_notebooks
from sdco.workbook.examining.findings import Rules, has_processes
from sdco.workbook.examining.plan import plan
from sdco.workbook.folder import File
from sdco.workbook.placing import place_all
from sdco.workbook.program import Program
from sdco.workbook.release import is_current
from sdco.workbook.written import Piece, Writing, cited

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
    files: dict[str, str] = field(default_factory=dict)  # as a `Piece` has them
    disputed: bool = False  # a saved output says that it passed, and it has not
    program: Sequence[str] = ()  # the statements that define a passed answer, with their imports
    name: str = ""  # of the function that they define


@dataclass(frozen=True)
class Report:
    """The entries of the notebooks that were found, notes on the submission as a whole, and what
    belongs to no exercise that we can tell.

    `macros` has, for each written exercise, the formulas of its notebook that define TeX macros.
    `loaded` has the student's files that the notebooks opened, by their place, with the name under
    which the grader has stored each. `folders` has the place of each lesson's notebook among them.
    """

    entries: dict[str, Entry]
    notes: list[str]
    unplaced: list[Piece] = field(default_factory=list)
    macros: dict[str, list[str]] = field(default_factory=dict)
    loaded: dict[str, str] = field(default_factory=dict)
    folders: dict[str, str] = field(default_factory=dict)

    @classmethod
    def from_json(cls, data: dict[str, Any]) -> "Report":
        entries = {id: Entry(**entry) for id, entry in data["entries"].items()}
        unplaced = [Piece(**piece) for piece in data["unplaced"]]
        later = (data.get(name, {}) for name in ("macros", "loaded", "folders"))
        return cls(entries, data["notes"], unplaced, *later)

    def entry(self, id: str) -> Entry:
        return self.entries.get(id, Entry("to do", message="No notebook was found."))

    def candidates(self, task: Task) -> list[Piece]:
        """The unplaced pieces that may be an answer to this exercise, or a part of one.

        A blank answer may also stand in another that names it.
        """
        key, shown = task.id.partition(".")[0], self.entry(task.id).files.keys()
        is_blank = task.written and self.entry(task.id).outcome == "to do"
        others = [
            Piece(entry.answer, entry.files, f"The answer to {id}")
            for id, entry in self.entries.items()
            if is_blank and entry.outcome == "written" and task.id in cited(entry.answer)
        ]
        return [
            piece
            for piece in others + self.unplaced
            if task.written and not piece.is_code and piece.lesson in ("", key)
            if piece.text or piece.files.keys() - shown
        ]


def examine(
    files: Sequence[File],
    lessons: Sequence[Lesson],
    rules: Rules,
    cancelled: threading.Event | None = None,
) -> tuple[list[Script], list[str]]:
    """Choose a notebook for each lesson and run it. Also returns notes on the choice."""
    scripts, notes = choose_notebooks(files, lessons)
    plans = {s.lesson.key: plan(s.notebook, s.lesson, str(s.file.place.parent)) for s in scripts}
    written = {key: each for key, each in plans.items() if each}
    if has_processes():  # each way imports what the other has not
        from sdco.workbook.examining import nbval_run

        found = nbval_run.run_checks(written, rules, files, cancelled)
    else:
        from sdco.workbook.examining import in_place

        found = in_place.run_checks(written, rules, files)
    return [replace(s, findings=found.get(s.lesson.key, s.findings)) for s in scripts], notes


def make_report(
    scripts: Sequence[Script], notes: Sequence[str], attachments: Attachments | None = None
) -> Report:
    """`attachments` has the student's files, and receives those that the report shows."""
    found = place_all(scripts, attachments or Attachments())
    report = Report({}, list(notes), found.unplaced)
    for script in scripts:
        program, saved = script.program(), saved_outcomes(script.notebook)
        report.folders[script.lesson.key] = str(script.file.place.parent)
        for task in script.lesson.tasks:
            if task.written:
                report.entries[task.id] = _written_entry(task, found)
                continue
            entry = _code_entry(task, script, program)
            disputed = entry.outcome != "passed" and "passed" in saved.get(task.id, ())
            remarks = [*entry.remarks, *[DISPUTED] * disputed]
            report.entries[task.id] = replace(entry, remarks=remarks, disputed=disputed)
        if lacking := _added_since(script):
            report.notes.append(
                f"{script.file.name} is of an earlier edition, which had no {', '.join(lacking)}. "
                "These count as not attempted; `sdco release --update` adds them."
            )
        for cell, reason in script.findings.left_out.items():
            where = f"In {script.file.name}, a statement of cell {cell + 1}"
            report.notes.extend([f"{where} was left out. {reason}"] * (cell >= 0))
        if not script.findings.finished:
            report.notes.append(f"{script.file.name} could not be run to its end.")
    return report


def _added_since(script: Script) -> list[str]:
    """The exercises that are newer than the student's notebook."""
    if stamp(script.notebook, "edition") is None or is_current(script.notebook, script.lesson):
        return []
    text = " ".join(cell["source"] for cell in script.notebook["cells"])
    named = set(re.findall(r"[Ee]xercise (\w+\.\w+)", text))
    return [task.id for task in script.lesson.tasks if task.id not in named]


def _written_entry(task: Task, found: Writing) -> Entry:
    if not (pieces := found.answers.get(task.id)):
        return Entry("to do")
    files = {key: name for piece in pieces for key, name in piece.files.items()}
    names = set(files.values())
    several = found.claimed.count(task.id) > 1
    again = any(File(name, b"").original.name in names - {name} for name in names)
    remarks = ["Several cells claim to be this answer; all of them are shown."] * several
    remarks += ["A file may have been uploaded again. Both are shown, the later last."] * again
    text = "\n\n".join(piece.text for piece in pieces).strip()
    return Entry("written", text, remarks=remarks, files=files)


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
    if verdict.outcome == "to do" and not (verdict.message or tried):
        return Entry("to do", remarks=remarks)
    shown = program.text(task.id) or definition or "\n\n".join(cells[k]["source"] for k in tried)
    entry = Entry(
        verdict.outcome, shown or name, verdict.text, verdict.example, remarks, definition
    )
    if verdict.outcome != "passed":
        return entry
    sources = [each.source for each in program.own_part(task.id)]
    return replace(entry, program=sources, name=program.name_of(task.id))
