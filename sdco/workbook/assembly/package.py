"""Write my_sdco, and never over a file that the student has edited."""

import hashlib
import json
import os
import pickle
import subprocess
import sys
import tempfile
from contextlib import suppress
from pathlib import Path
from typing import Any

from sdco.course.checking.registry import exercises
from sdco.course.checking.verdicts import PRACTICE_SEED
from sdco.course.lessons import lessons, worked_folder
from sdco.workbook.assembly import trial
from sdco.workbook.assembly.modules import NAME, package_files
from sdco.workbook.examining.examiner import Rules
from sdco.workbook.folder import existing_folder, own_files
from sdco.workbook.report import examine, make_report

RECORD = ".assembled.json"
REPORT_SECONDS = 600
REASONS = {
    "to do": "still to do",
    "failed": "yours fails its check",
    "passed": "yours works only in the notebook, and fails its check here",
}


def assemble(folder: str | os.PathLike[str] = ".") -> None:
    """Gather your saved answers into the package `my_sdco` in this folder, and try it out.

    The notebooks are those in the folder, or else those in your own folder.
    """
    target = Path(folder)
    source = target if any(target.glob("*.ipynb")) else existing_folder()
    with tempfile.TemporaryDirectory() as scratch:
        if target.resolve() == worked_folder().resolve():  # that folder is no place for it
            target = Path(scratch)
        files, table = _contents(source)
        print(*table, *_write(target / NAME, files), sep="\n")
        print(f"\nReport card (`python -m {NAME}` prints it again):")
        print(_run(target, "-m", NAME))


def _contents(source: Path) -> tuple[dict[str, bytes], list[str]]:
    """The files of the package, and the table of whose each piece is."""
    sessions, (given, notes) = (
        [each for each in lessons() if not each.is_project],
        own_files([source]),
    )
    scripts, more = examine(given, sessions, Rules(PRACTICE_SEED))
    report, programs = (
        make_report(scripts, notes + more),
        {s.lesson.key: s.program() for s in scripts},
    )
    ids = [task.id for lesson in sessions for task in lesson.tasks if not task.written]
    passed = [id for id in ids if report.entry(id).outcome == "passed"]
    helpers = {
        file.name: file.data
        for file in given
        if file.name.endswith(".py") and not file.name.startswith(f"{NAME}/")
    }
    own = _sound(source, programs, passed, helpers) if passed else []
    files, warnings = package_files(programs, own, helpers)
    table = []
    for id in ids:
        whose = "yours" if id in own else f"the course's ({REASONS[report.entry(id).outcome]})"
        table.append(f"{id:5}{exercises()[id].name:26}{whose}")
    return files, table + report.notes + warnings


def _sound(source: Path, *job: Any) -> list[str]:
    """The answers that pass their checks in the package too."""
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        Path(scratch, "job.pickle").write_bytes(pickle.dumps(job))
        said = _run(source, "-B", "-m", trial.__name__, scratch)
        if not Path(scratch, "sound").exists():
            raise RuntimeError(f"your answers could not be tried as a package. {said[-300:]}")
        return Path(scratch, "sound").read_text().split()


def _write(package: Path, files: dict[str, bytes]) -> list[str]:
    """A file is the student's if it differs from what was last written there."""
    package.mkdir(parents=True, exist_ok=True)
    written: dict[str, str] = {}
    with suppress(OSError, ValueError, KeyError, TypeError):
        written = dict(json.loads((package / RECORD).read_bytes())["files"])
    notes = []
    for name, data in files.items():
        place = name
        while (path := package / place).exists():
            if _digest(path.read_bytes()) in (written.get(place), _digest(data)):
                break
            place += ".new"
        if place != name:
            notes.append(f"You have edited {name}, so it stays in use; the new one is {place}.")
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(data)
        written[place] = _digest(data)
    (package / RECORD).write_text(json.dumps({"format": 1, "files": written}, indent=1))
    return notes


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def _run(folder: Path, *arguments: str) -> str:
    """What Python says when it is run with these arguments."""
    try:
        run = subprocess.run(
            [sys.executable, *arguments],
            cwd=folder,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            env={
                "OPENBLAS_NUM_THREADS": "1",
                **os.environ,
                "PYTHONUTF8": "1",
                "PYTHONIOENCODING": "utf-8",
            },
            encoding="utf-8",
            errors="replace",
            timeout=REPORT_SECONDS,
        )
    except subprocess.TimeoutExpired:
        return f"Your solver was stopped after {REPORT_SECONDS} s."
    return run.stdout.rstrip() + f"\nIt failed:\n{run.stderr[-1500:]}" * bool(run.returncode)
