"""Have nbval run the checks of one student's answers."""

import json
import pickle
import subprocess
import sys
import tempfile
import threading
from collections.abc import Mapping
from pathlib import Path
from xml.etree import ElementTree

from sdco.course.checking.registry import exercises
from sdco.course.checking.verdicts import Verdict
from sdco.formats.notebook import Cell, notebook_text
from sdco.workbook.answers import Work
from sdco.workbook.examining import processes, supervisor
from sdco.workbook.examining.examiner import Examiner, Rules


class CheckerFailure(RuntimeError):
    """The checks themselves did not run, which is no fault of the student's."""


def run_checks(
    works: Mapping[str, Work],
    rules: Rules,
    modules: Mapping[str, bytes],
    cancelled: threading.Event | None = None,
) -> dict[str, Verdict]:
    """The verdict on each attempted coding exercise. `modules` are the student's own .py files."""
    ids = [id for id in exercises() if any(id in work.code for work in works.values())]
    if not ids:
        return {}
    try:
        return _run(ids, works, rules, modules, cancelled or threading.Event())
    except CheckerFailure:  # kernels that start together can pick the same port
        return _run(ids, works, rules, modules, cancelled or threading.Event())


def _run(
    ids: list[str],
    works: Mapping[str, Work],
    rules: Rules,
    modules: Mapping[str, bytes],
    cancelled: threading.Event,
) -> dict[str, Verdict]:
    with tempfile.TemporaryDirectory(prefix="sdco-", ignore_cleanup_errors=True) as name:
        folder = Path(name).resolve()
        (folder / "work").mkdir()
        for file, data in modules.items():
            (folder / "work" / file).write_bytes(data)
        (folder / "job.pickle").write_bytes(pickle.dumps((dict(works), rules)))
        (folder / "pytest.ini").write_text("[pytest]\n")
        (folder / "checks.ipynb").write_text(_notebook(ids, folder), encoding="utf-8")
        patience = supervisor.STARTUP + 2 * supervisor.CALLS * supervisor.PATIENCE * rules.seconds
        command = [sys.executable, "-m", "pytest", "-p", "nbval.plugin", "-p", "no:cacheprovider"]
        command += ["--nbval-lax", "--nbval-current-env", f"--nbval-cell-timeout={patience:.0f}"]
        command += [f"--nbval-kernel-startup-timeout={supervisor.STARTUP}", "--junitxml=junit.xml"]
        environment = processes.clean_environment(folder, folder)
        environment["PYTEST_DISABLE_PLUGIN_AUTOLOAD"] = "1"
        with (folder / "log.txt").open("wb") as log:
            process = subprocess.Popen(
                [*command, "-q", "--tb=line", "checks.ipynb"],
                cwd=folder,
                env=environment,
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
                processes.sweep(folder, began)
                process.wait()
        return _verdicts(ids, folder)


def _notebook(ids: list[str], folder: Path) -> str:
    setup = f"from {Examiner.__module__} import Examiner\nexaminer = Examiner({str(folder)!r})"
    sources = [setup, *(f"examiner.check({id!r})" for id in ids), "examiner.supervisor.stop()"]
    blank: Cell = {"cell_type": "code", "metadata": {}, "outputs": [], "execution_count": None}
    cells = [blank | {"source": source} for source in sources]
    return notebook_text({"cells": cells, "metadata": {}, "nbformat": 4, "nbformat_minor": 4})


def _verdicts(ids: list[str], folder: Path) -> dict[str, Verdict]:
    """Only a cell that nbval reports as a clean pass counts: not a skip, and not an xfail."""
    try:
        cases = ElementTree.parse(folder / "junit.xml").findall(".//testcase")
        lines = (folder / "verdicts.jsonl").read_text(encoding="utf-8").splitlines()
        recorded = {entry.pop("id"): Verdict(**entry) for entry in map(json.loads, lines)}
        # Cells are matched by their order, because nbval's releases number them differently.
        clean = {id: not len(case) for id, case in zip(ids, cases[1:])}
        if all((recorded[id].outcome == "passed") == clean[id] for id in ids):
            return recorded
    except (OSError, ValueError, KeyError, TypeError, ElementTree.ParseError):
        pass
    ending = " ".join((folder / "log.txt").read_text("utf-8", "replace").split())[-300:]
    raise CheckerFailure(f"nbval could not run the checks: {ending}")
