"""`sdco grade`: grade the submissions in parallel, and remember each report for the next run."""

import hashlib
import json
import os
import secrets
import threading
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import ExitStack
from dataclasses import asdict
from pathlib import Path

from tqdm import tqdm

from sdco.classroom import sandbox
from sdco.classroom.downloads import Submission, find_submissions
from sdco.classroom.marks import add_missing_rows, read_marks
from sdco.classroom.pages import Gradebook, page_name, write_outputs
from sdco.course.checking.guarded_call import TIME_LIMIT
from sdco.course.lessons import Lesson
from sdco.workbook.examining.examiner import Rules
from sdco.workbook.examining.processes import PACKAGE
from sdco.workbook.report import Report, examine, make_report

FORMAT = 1  # of grading.json and the marks files; see docs/teaching.md
LIMITS = "limits on time, memory and file size"


def grade(
    source: Path,
    out: Path,
    lessons: Sequence[Lesson],
    *,
    optional: Sequence[Lesson] = (),
    seed: int | None = None,
    seconds: float = TIME_LIMIT,
    jobs: int | None = None,
) -> int:
    """Grade a class into `out`, and return the number of students who could not be graded.

    An `optional` lesson counts only if somebody has attempted it.
    """
    lessons = [*lessons, *optional]
    if out.resolve().is_relative_to(source.resolve()):
        raise ValueError(f"--out must lie outside the submissions, but {out} is in {source}")
    with ExitStack() as resources:
        submissions = find_submissions(source, resources)
        students = [submission.student for submission in submissions]
        marks = read_marks(out, students)  # before the long part, so that a typo shows at once
        obstacle = sandbox.obstacle()
        rules = Rules(_recorded_seed(out, seed), seconds, None if obstacle else sandbox.confined)
        print(f"Protection: {_protection(obstacle)}")
        print(f"Grading {len(students)} students; seed {rules.seed}.")
        store = _Store(out / "reports", lessons, rules, optional)
        states = _in_parallel(store, submissions, jobs or _cores())

    counted = [lesson for lesson in lessons if lesson not in optional or lesson.key in store.seen]
    book = Gradebook(students, counted, marks, store.load)
    sheet = add_missing_rows(out, marks, students, book.tasks)
    unmarked, disputed = write_outputs(out, book)
    print(f"Graded {states.count('graded')}; {states.count('unchanged')} were unchanged.")
    if failures := states.count("failed"):
        print(f"{failures} could NOT be graded (see their notes); the next run tries them again.")
    for warning in marks.warnings:
        print(f"Warning: {warning}")
    if disputed:
        print(f"{disputed} answers were saved as passed, but do not pass; see the class page.")
    if unmarked:
        print(f"{unmarked} written answers need a mark in {sheet or out / 'marks.csv'}.")
    print(f"Open {out / 'index.html'}; the points are in {out / 'grades.csv'}.")
    return failures


def _protection(obstacle: str) -> str:
    if not obstacle:
        return f"bubblewrap (no network, no other files), with {LIMITS}."
    return f"{LIMITS} ONLY, so submitted code can reach the network and your files. {obstacle}"


class _Store:
    """A report on disk for each student, valid while files, course and rules stay the same."""

    def __init__(
        self, folder: Path, lessons: Sequence[Lesson], rules: Rules, optional: Sequence[Lesson]
    ) -> None:
        self.folder, self.lessons, self.rules, self.optional = folder, lessons, rules, optional
        self.cancelled, self.seen = threading.Event(), set[str]()
        folder.mkdir(exist_ok=True)
        answers = [(task.id, task.answer) for lesson in lessons for task in lesson.tasks]
        self.course = hashlib.sha256(repr((answers, rules.seed, rules.seconds)).encode())
        for path in sorted(PACKAGE.rglob("*.py")):
            self.course.update(path.read_bytes())

    def load(self, student: str) -> Report:
        return Report.from_json(json.loads(self._path(student).read_bytes()))

    def update(self, submission: Submission) -> str:
        """Make sure of a student's report; say whether it was "graded", "unchanged" or "failed"."""
        files, notes = submission.read()
        digest = self.course.copy()
        digest.update(repr([notes, *((f.name, f.version, len(f.data)) for f in files)]).encode())
        for file in files:
            digest.update(file.data)
        key, path, state = digest.hexdigest(), self._path(submission.student), "unchanged"
        if self._key(path) != key:
            try:
                report = make_report(*examine(files, self.lessons, self.rules, self.cancelled))
                notes, state = notes + report.notes + self._missing(report), "graded"
            except Exception as error:  # one submission must not stop the class
                report, state, key = Report({}, []), "failed", ""
                notes.append(f"NOT GRADED, through a fault of the grader: {error}")
            draft = path.with_suffix(".tmp")
            draft.write_text(json.dumps({"key": key, **asdict(report), "notes": notes}), "ascii")
            draft.replace(path)
        entries = self.load(submission.student).entries.items()
        self.seen |= {id.partition(".")[0] for id, entry in entries if entry.outcome != "to do"}
        return state

    def _missing(self, report: Report) -> list[str]:
        required = (lesson for lesson in self.lessons if lesson not in self.optional)
        keys = [lesson.key for lesson in required if lesson.tasks[0].id not in report.entries]
        return [f"No notebook was found for session {', '.join(keys)}."] if keys else []

    def _path(self, student: str) -> Path:
        return (self.folder / page_name(student)).with_suffix(".json")

    @staticmethod
    def _key(path: Path) -> str | None:
        try:
            return json.loads(path.read_bytes())["key"]
        except (OSError, ValueError, KeyError, TypeError):
            return None


def _in_parallel(store: _Store, submissions: Sequence[Submission], jobs: int) -> list[str]:
    with ThreadPoolExecutor(jobs) as pool:
        try:
            futures = as_completed([pool.submit(store.update, each) for each in submissions])
            progress = tqdm(futures, total=len(submissions), desc="Grading", unit="student")
            return [future.result() for future in progress]
        finally:
            store.cancelled.set()
            pool.shutdown(cancel_futures=True)


def _recorded_seed(out: Path, seed: int | None) -> int:
    """The seed that was asked for, else that of the last run, else a new one."""
    record = out / "grading.json"
    if seed is None and record.exists():
        try:
            return int(json.loads(record.read_bytes())["seed"])
        except (ValueError, KeyError, TypeError):
            raise ValueError(f"{record} has lost its seed; give one with --seed") from None
    seed = 1 + secrets.randbelow(10**9) if seed is None else seed
    out.mkdir(parents=True, exist_ok=True)
    record.write_text(json.dumps({"format": FORMAT, "seed": seed}) + "\n")
    return seed


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
