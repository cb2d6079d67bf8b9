"""Have nbval run the checks of one student's notebooks, in a copy of their files."""

import pickle
import shutil
import subprocess
import sys
import tempfile
import threading
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache
from pathlib import Path
from xml.etree import ElementTree

from sdco.course.checking.registry import exercises
from sdco.course.lessons import course
from sdco.course.outline.packed import write_packed
from sdco.formats.notebook import Cell, notebook_text
from sdco.workbook.examining import processes
from sdco.workbook.examining.examiner import Examiner
from sdco.workbook.examining.findings import NESTED, STARTUP, Findings, Rules
from sdco.workbook.examining.plan import Plan
from sdco.workbook.examining.supervisor import PATIENCE
from sdco.workbook.folder import File, lay_out
from sdco.workbook.handout import students_files

# jsonschema would build a parser of web addresses that no notebook needs, at half of pytest's cost.
PYTEST = "import sys; sys.modules['rfc3987_syntax'] = None; import pytest; pytest.main()"


class CheckerFailure(RuntimeError):
    """The checks themselves did not run, which is no fault of the student's."""


def run_checks(
    plans: Mapping[str, Plan],
    rules: Rules,
    files: Sequence[File],
    cancelled: threading.Event | None = None,
) -> dict[str, Findings]:
    """What came of each lesson's notebook."""
    if processes.is_in_job():
        raise ValueError(NESTED)
    if not plans:
        return {}
    try:
        return _run(plans, rules, files, cancelled or threading.Event())
    except CheckerFailure:  # kernels that start together can pick the same port
        return _run(plans, rules, files, cancelled or threading.Event())


def _run(
    plans: Mapping[str, Plan], rules: Rules, files: Sequence[File], cancelled: threading.Event
) -> dict[str, Findings]:
    ids = [id for id, exercise in exercises().items() if exercise.lesson in plans]
    with tempfile.TemporaryDirectory(prefix="sdco-", ignore_cleanup_errors=True) as name:
        job = Path(name).resolve()
        prepare_work(job / "work", files, [plan.folder for plan in plans.values()])
        (job / "job.pickle").write_bytes(pickle.dumps((dict(plans), rules)))
        (job / "pytest.ini").write_text("[pytest]\n")
        (job / "checks.ipynb").write_text(_notebook(sorted(plans), ids, job), encoding="utf-8")
        patience = rules.notebook_seconds + STARTUP + PATIENCE * rules.statement_seconds
        command = [sys.executable, "-c", PYTEST, "-p", "nbval.plugin", "-p", "no:cacheprovider"]
        command += ["--nbval-lax", "--nbval-current-env", f"--nbval-cell-timeout={patience:.0f}"]
        command += [f"--nbval-kernel-startup-timeout={STARTUP}", "--junitxml=junit.xml"]
        environment = processes.clean_environment(job, job, course().source)
        with (job / "log.txt").open("wb") as log:
            process = subprocess.Popen(
                [*command, "-q", "-s", "--tb=line", "checks.ipynb"],
                cwd=job,
                env=environment | {"PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"},
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                start_new_session=True,
            )
            began = processes.birth(process.pid)
            try:
                while process.poll() is None:
                    if cancelled.wait(0.05):
                        raise KeyboardInterrupt
            finally:
                processes.sweep(job, began)
                process.wait()
        return _findings(ids, job)


def prepare_work(work: Path, files: Sequence[File], folders: Sequence[str]) -> None:
    """Write the student's files, and give the worker a home."""
    (work / processes.HOME).mkdir(parents=True)
    for font_list in _font_lists():
        shutil.copy(font_list, work / processes.HOME)
    own = tuple(lesson for lesson in course().lessons if lesson.file)
    write_packed(work / processes.COURSE, students_files(replace(course(), lessons=own)))
    lay_out(work, files, folders)


@cache
def _font_lists() -> list[Path]:
    """Matplotlib's, which it would otherwise make for each student, in up to a minute."""
    import matplotlib.font_manager

    return list(Path(matplotlib.get_cachedir()).glob("fontlist*.json"))


def _notebook(keys: list[str], ids: list[str], job: Path) -> str:
    sources = [f"from {Examiner.__module__} import Examiner\nexaminer = Examiner({str(job)!r})"]
    sources += [f"examiner.run({key!r})" for key in keys]
    sources += ["examiner.close()", *(f"examiner.check({id!r})" for id in ids)]
    blank: Cell = {"cell_type": "code", "metadata": {}, "outputs": [], "execution_count": None}
    cells = [blank | {"source": source} for source in sources]
    return notebook_text({"cells": cells, "metadata": {}, "nbformat": 4, "nbformat_minor": 4})


def _findings(ids: list[str], job: Path) -> dict[str, Findings]:
    """Only a cell that nbval reports as a clean pass counts: not a skip, and not an xfail."""
    with suppress(OSError, pickle.UnpicklingError, EOFError, ElementTree.ParseError):
        # Cells are matched by their order, because nbval's releases number them differently.
        clean = [not len(case) for case in ElementTree.parse(job / "junit.xml").iter("testcase")]
        findings: dict[str, Findings] = pickle.loads((job / "findings.pickle").read_bytes())
        received = {id: each for found in findings.values() for id, each in found.received.items()}
        passed = [id in received and received[id].verdict.outcome == "passed" for id in ids]
        if all(clean[: -len(ids)]) and clean[-len(ids) :] == passed:
            return findings
    ending = " ".join((job / "log.txt").read_text("utf-8", "replace").split())[-300:]
    raise CheckerFailure(f"nbval could not run the checks: {ending}")
