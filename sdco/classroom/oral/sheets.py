"""Choose a function for one student, and put their sheet together."""

import ast
import random
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass

from sdco.classroom.book import Book
from sdco.classroom.oral import programs, worker
from sdco.classroom.oral.bench import Bench, bench
from sdco.classroom.oral.faults import Fault, changes_in, plant
from sdco.classroom.oral.programs import TEXT_ROWS, Function, Runnable, rows
from sdco.classroom.oral.questions import Asker, Question
from sdco.classroom.records import Student
from sdco.core.text import decode
from sdco.course.checking.guarded_call import TIME_LIMIT
from sdco.course.lessons import Task
from sdco.formats.statements import parse
from sdco.workbook.examining.supervisor import GARBLED
from sdco.workbook.report import Report

SUBSTANTIAL = 60  # nodes of a syntax tree, which is about four lines
FUNCTIONS = 3  # that are tried of one answer
PAGE_ROWS = 36  # for the code and the exercise's statement together


@dataclass(frozen=True)
class Sheet:
    """`window` has the numbers of the lines that are shown. If the function is not the student's
    own, `why_not_own` says why."""

    student: Student
    task: Task
    function: Function
    window: range
    fault: Fault
    questions: Sequence[Question]
    why_not_own: str = ""

    @property
    def shown(self) -> list[tuple[int, str]]:
        return [(number, self.fault.change.lines[number - 1]) for number in self.window]

    @property
    def has_room_for_statement(self) -> bool:
        """By a generous guess at its rows, where a displayed formula counts as three."""
        text = self.task.question
        paragraphs = [line for line in text.split("\n") if line.strip()]
        needed = sum(1.3 + len(line) // 95 for line in paragraphs) + text.count("$$") + 2
        needed += 1.5 * text.count("\\\\")
        code = rows([line for _, line in self.shown])
        return "![" not in text and "<img" not in text and code + needed <= PAGE_ROWS


def sheet_for(book: Book, student: Student, seed: int) -> Sheet | None:
    """On an answer of their own that passes, and else on a worked one."""
    report = book.load(student.name)
    files = {place: _stored(book, key) for place, key in report.loaded.items()}
    with bench(files, book.terms.seed) as sandboxed:
        modules = {place: decode(data) for place, data in files.items() if place.endswith(".py")}
        for task, runnable, why in _answers(book, report, modules, f"{seed} {student.name}"):
            rng = random.Random(f"{seed} {student.name} {task.id}")
            with suppress(RecursionError):  # from code that is nested too deeply to be copied
                if found := _examined(sandboxed, runnable, rng):
                    return Sheet(student, task, *found, why)
    return None


def _answers(
    book: Book, report: Report, modules: dict[str, str], seed: str
) -> Iterator[tuple[Task, Runnable, str]]:
    """In an order that differs between students. Answers with some substance come first."""
    coding = [task for task in book.tasks if not task.written]
    coding.sort(key=lambda task: random.Random(f"{seed} {task.id} order").random())
    lessons = {task.id: lesson for lesson in book.course.lessons for task in lesson.tasks}
    passed = [task for task in coding if report.entry(task.id).outcome == "passed"]
    passed.sort(
        key=lambda task: (_is_slight(report.entry(task.id).answer), _is_slight(task.answer))
    )
    for task in passed:
        yield task, programs.handed_in(lessons[task.id], task.id, report, modules), ""
    why = "no fault could be planted in an answer that passes" if passed else "no answer passes"
    coding.sort(
        key=lambda task: (report.entry(task.id).outcome == "to do", _is_slight(task.answer))
    )
    for task in coding:
        yield task, programs.worked(lessons[task.id], task.id), why


def _examined(
    sandboxed: Bench, runnable: Runnable, rng: random.Random
) -> tuple[Function, range, Fault, list[Question]] | None:
    survey, ran = sandboxed.run(runnable, worker.SURVEY), []
    with suppress(*GARBLED):
        ran = [(str(place), int(line)) for place, line in survey.noted["ran"]]
    if survey.verdict.outcome != "passed":
        return None
    functions = [*programs.functions_at(runnable, ran)]

    def rank(function: Function) -> tuple[bool, bool, bool, int]:
        size = len([*ast.walk(function.tree)])
        is_long = rows(function.lines) > TEXT_ROWS
        return (
            size < SUBSTANTIAL,
            is_long,
            size < SUBSTANTIAL or function.name != runnable.name,
            -size,
        )

    for function in sorted(functions, key=rank)[:FUNCTIONS]:
        # What is printed must be what passes, so the function is tried again in its new layout.
        original = sandboxed.run(function.replaced_by(function.lines))
        if original.verdict.outcome != "passed":
            continue
        seconds = min(TIME_LIMIT, 1 + 3 * original.seconds)  # a change may make a loop endless
        windows = function.windows()
        for window in rng.sample(windows, min(len(windows), 4)):
            changes = changes_in(function, window, rng)
            if fault := plant(sandboxed, function, changes, seconds):
                questions = Asker(function, window, fault.change, rng).ask(
                    sandboxed, changes, seconds
                )
                if len(questions) == 2:
                    return function, window, fault, questions
    return None


def _is_slight(source: str) -> bool:
    return isinstance(tree := parse(source), str) or len([*ast.walk(tree)]) < SUBSTANTIAL


def _stored(book: Book, key: str) -> bytes:
    if not (path := book.folder / "files" / key).is_file():
        raise ValueError(f"{path} is lost; run `sdco grade` again")
    return path.read_bytes()
