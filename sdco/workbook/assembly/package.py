"""Write my_sdco, and never over a file that the student has edited."""

import hashlib
import json
import os
import subprocess
import sys
import tempfile
from contextlib import suppress
from pathlib import Path

from sdco.course.checking.registry import exercises
from sdco.course.checking.verdicts import PRACTICE_SEED
from sdco.course.lessons import lessons, worked_folder
from sdco.workbook.assembly.modules import module_text
from sdco.workbook.examining.examiner import Rules
from sdco.workbook.examining.nbval_run import run_checks
from sdco.workbook.folder import own_files, own_folder
from sdco.workbook.report import choose_notebooks, own_modules

NAME, RECORD = "my_sdco", ".assembled.json"
REPORT_SECONDS = 300
FIXED_FILES = {
    "__init__.py": '''"""My interior-point solver, assembled from my answers in the sdco course."""

from sdco.course.assembly.runtime import run

from . import session1, session2, session3, session4, session5

__all__ = ["session1", "session2", "session3", "session4", "session5", "solve"]


def solve(A, b, c, K, tol=1e-8, max_iterations=100):
    """Minimize <c, x> with A x = b and x in K, by my `ipc`. The result suits `sdco.views`.

    The course's `run` checks and scales the data, chooses the start, and measures the iterates.
    """
    return run(session4.ipc, A, b, c, K, tol, max_iterations)
''',
    "__main__.py": '''"""`python -m my_sdco` prints the report card."""

from sdco.course.assembly.runtime import report_card

from . import solve

report_card(solve)
''',
    "pyproject.toml": """# Install it with `pip install ./my_sdco`, where sdco is installed.
[build-system]
requires = ["setuptools>=64"]
build-backend = "setuptools.build_meta"

[project]
name = "my_sdco"
version = "0.1.0"

[tool.setuptools]
packages = ["my_sdco"]
package-dir = { my_sdco = "." }
""",
}


def assemble(folder: str | os.PathLike[str] = ".") -> None:
    """Gather your saved answers into the package `my_sdco` in this folder, and try it out.

    The notebooks are those in the folder, or else those in your own folder.
    """
    target = Path(folder)
    source = target if any(target.glob("*.ipynb")) else own_folder()
    source = source if source.exists() else Path.cwd()
    with tempfile.TemporaryDirectory() as scratch:
        if target.resolve() == worked_folder().resolve():  # that folder is no place for it
            target = Path(scratch)
        files, table = _contents(source)
        print(*table, *_write(target / NAME, files), sep="\n")
        print(f"\nReport card (`python -m {NAME}` prints it again):")
        print(_report_card(target))


def _contents(source: Path) -> tuple[dict[str, bytes], list[str]]:
    """The files of the package, and the table of whose each piece is."""
    sessions, given = [each for each in lessons() if each.key.isdigit()], own_files([source])
    chosen, notes = choose_notebooks(given, sessions)
    works, modules = {key: work for key, (_, work) in chosen.items()}, own_modules(given)
    verdicts = run_checks(works, Rules(PRACTICE_SEED), modules)
    passed = {id for id, verdict in verdicts.items() if verdict.outcome == "passed"}
    files = {name: text.encode() for name, text in FIXED_FILES.items()}
    table = []
    for lesson in sessions:
        names = [name.removesuffix(".py") for name in modules]
        text, warnings = module_text(lesson, works.get(lesson.key), passed, names)
        used = [name for name in names if f".{name} import" in text or f". import {name}" in text]
        files = {f"{name}.py": modules[f"{name}.py"] for name in used} | files
        files[f"session{lesson.key}.py"] = text.encode()
        notes += warnings
        for id in (task.id for task in lesson.tasks if not task.written):
            why = "yours fails its check" if id in verdicts else "still to do"
            whose = "yours" if id in passed else f"the course's ({why})"
            table.append(f"{id:5}{exercises()[id].name:26}{whose}")
    return files, table + notes


def _write(package: Path, files: dict[str, bytes]) -> list[str]:
    """A file is the student's if it differs from what was last written there."""
    package.mkdir(parents=True, exist_ok=True)
    written: dict[str, str] = {}
    with suppress(OSError, ValueError, KeyError, TypeError):
        written = dict(json.loads((package / RECORD).read_bytes())["files"])
    notes = []
    for name, data in files.items():
        path = package / name
        while path.exists() and _digest(path.read_bytes()) not in (
            written.get(path.name),
            _digest(data),
        ):
            path = path.with_name(f"{path.name}.new")
        if path.name != name:
            notes.append(f"You have edited {name}, so it stays in use; the new one is {path.name}.")
        path.write_bytes(data)
        written[path.name] = _digest(data)
    (package / RECORD).write_text(json.dumps({"format": 1, "files": written}, indent=1))
    return notes


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def _report_card(folder: Path) -> str:
    try:
        run = subprocess.run(
            [sys.executable, "-m", NAME],
            cwd=folder,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            env=os.environ | {"PYTHONIOENCODING": "utf-8"},
            encoding="utf-8",
            errors="replace",
            timeout=REPORT_SECONDS,
        )
    except subprocess.TimeoutExpired:
        return f"Your solver was stopped after {REPORT_SECONDS} s."
    return run.stdout.rstrip() + f"\nIt failed:\n{run.stderr[-1500:]}" * bool(run.returncode)
