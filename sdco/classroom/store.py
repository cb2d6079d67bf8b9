"""A report on disk for each student, which is made again only when something has changed."""

import hashlib
import json
import threading
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from sdco.classroom.formulas import macros_for
from sdco.classroom.lms import Upload, feedback_name
from sdco.classroom.records import Student, report_path, showing, write_json, write_whole
from sdco.classroom.submission import Submission
from sdco.course.lessons import PACKAGE, Lesson, lessons
from sdco.workbook.attachments import Attachments
from sdco.workbook.choice import Script, choose_notebooks
from sdco.workbook.examining.findings import Rules
from sdco.workbook.folder import File, places
from sdco.workbook.report import Report, examine, make_report
from sdco.workbook.written import Piece

LOADED = 10 * 2**20  # bytes that are kept of the files which one student's notebooks load


class Store:
    """A report is valid while the files, the course and the rules stay the same."""

    def __init__(
        self, folder: Path, lessons: Sequence[Lesson], rules: Rules, optional: Sequence[Lesson]
    ) -> None:
        self.folder, self.lessons, self.rules, self.optional = folder, lessons, rules, optional
        self.cancelled = threading.Event()
        (folder / "files").mkdir(exist_ok=True)
        answers = [(task.id, task.answer) for lesson in lessons for task in lesson.tasks]
        own = [(lesson.file, lesson.references) for lesson in lessons]
        self.course = hashlib.sha256(repr((answers, own, rules.seed, rules.seconds)).encode())
        for path in sorted(PACKAGE.rglob("*.py")):
            self.course.update(path.read_bytes())

    def update(self, name: str, submission: Submission) -> tuple[Student, bool]:
        """Make sure of a student's report. Also says whether it had to be made."""
        files, notes = submission.read()
        digest, path = self.course.copy(), report_path(self.folder, name)
        ages = [f.name for f in sorted(files, key=lambda f: f.saved) if f.is_notebook]
        digest.update(
            repr([notes, ages, *((f.name, f.version, len(f.data)) for f in files)]).encode()
        )
        for file in files:
            digest.update(file.data)
        if is_new := (record := self._valid(path, digest.hexdigest())) is None:
            try:
                record = {"key": digest.hexdigest(), **self._graded(files, notes)}
            except Exception as error:  # one submission must not stop the class
                note = f"NOT GRADED, through a fault of the grader: {error}"
                record = {"key": "", "versions": {}, "stored": [], **asdict(Report({}, [note]))}
            write_json(path, record)
        assert record is not None
        return self._student(name, submission, record), is_new

    def _valid(self, path: Path, key: str) -> dict[str, Any] | None:
        with suppress(OSError, ValueError, KeyError, TypeError):
            record = json.loads(path.read_bytes())
            whole = all((self.folder / "files" / name).exists() for name in record["stored"])
            return record if record["key"] == key and whole else None
        return None

    def _graded(self, files: list[File], notes: list[str]) -> dict[str, Any]:
        attachments = Attachments(files)
        scripts, more = examine(files, self.lessons, self.rules, self.cancelled)
        report = make_report(scripts, notes + more, attachments)
        report.loaded.update(self._keep_loaded(files, scripts))
        report.unplaced.extend(Piece(note, where="The download") for note in notes)
        for script in scripts:
            written = [task.id for task in script.lesson.tasks if task.written]
            report.macros.update(macros_for(script.notebook, written))
            if not script.is_begun and script.lesson not in self.optional:
                report.notes.append(f"Nothing has been written in {script.file.name}.")
        found = {script.lesson for script in scripts}
        if lacking := [each.key for each in self.lessons if each not in {*found, *self.optional}]:
            report.notes.append(f"No notebook was found for session {', '.join(lacking)}.")
        is_empty = not any(script.is_begun for script in scripts)
        others = [x for x in lessons() if x not in self.lessons and (is_empty or x.is_optional)]
        for each in choose_notebooks(files, others)[0]:
            note = f"{each.file.name} is for session {each.lesson.key}, which is not graded here."
            report.notes.extend([note] * each.is_begun)
        shown = {key for entry in report.entries.values() for key in entry.files}
        shown |= {key for piece in report.unplaced for key in piece.files}
        for key in (key for key in shown if not (self.folder / "files" / key).exists()):
            write_whole(self.folder / "files" / key, attachments.stored[key])
        versions = {script.lesson.key: script.file.version for script in scripts}
        stored = sorted({*shown, *report.loaded.values()})
        return {**asdict(report), "versions": versions, "stored": stored}

    def _keep_loaded(self, files: Sequence[File], scripts: Sequence[Script]) -> dict[str, str]:
        """Store the files that the notebooks opened: modules first, and then the smallest."""
        opened = {name for script in scripts for name in script.findings.opened}
        loaded = {str(k): file.data for k, file in places(files).items() if str(k) in opened}
        keys, room = {}, LOADED
        for place in sorted(loaded, key=lambda k: (not k.endswith(".py"), len(loaded[k]), k)):
            if len(data := loaded[place]) <= room:
                room -= len(data)
                keys[place] = f"{hashlib.sha256(data).hexdigest()[:20]}.loaded"
                if not (path := self.folder / "files" / keys[place]).exists():
                    write_whole(path, data)
        return keys

    def _student(self, name: str, submission: Submission, record: dict[str, Any]) -> Student:
        report, uploads = Report.from_json(record), submission.uploads
        entries = report.entries.items()
        begun = {id.partition(".")[0] for id, entry in entries if entry.outcome != "to do"}
        tasks = [task for lesson in self.lessons for task in lesson.tasks]
        student = Student(name, begun=sorted(begun), failed=not record["key"])
        student = showing(student, report, tasks)
        if not uploads:
            return student
        newest, counted = uploads[max(uploads)], dict[str, Upload]()
        for key in (lesson.key for lesson in self.lessons):
            counted[key] = uploads.get(tuple(record["versions"].get(key, [-1])), newest)
        return replace(
            student,
            system=submission.system,
            id=submission.id,
            lms_name=submission.name,
            feedback=feedback_name(max(counted.values(), key=lambda upload: upload.version)),
            version=newest.version,
            late=[key for key, upload in counted.items() if upload.late],
            times={key: upload.time for key, upload in counted.items() if upload.time},
        )
