"""The steps of an assembly that run a student's code. Each has a process of its own, if it can."""

import io
import os
import pickle
import runpy
import subprocess
import sys
import tempfile
import traceback
import warnings
from contextlib import redirect_stdout
from functools import partial
from pathlib import Path
from typing import Any
from unittest.mock import patch

from sdco.course.checking.guarded_call import no_input
from sdco.course.checking.time_limit import TooLong, run_limited
from sdco.workbook.assembly import trial
from sdco.workbook.assembly.modules import NAME
from sdco.workbook.examining.findings import has_processes
from sdco.workbook.examining.in_place import as_if_restarted

SECONDS = 600


def sound_answers(source: Path, *job: Any) -> list[str]:
    """The answers that pass their checks in the package too. The job is for `trial.main`."""
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        Path(scratch, "job.pickle").write_bytes(pickle.dumps(job))
        said = _run(source, trial.__name__, scratch)
        if not Path(scratch, "sound").exists():
            raise RuntimeError(f"your answers could not be tried as a package. {said[-300:]}")
        return Path(scratch, "sound").read_text().split()


def report_card(package: Path) -> str:
    return _run(package.parent, NAME)


def _run(folder: Path, module: str, *arguments: str) -> str:
    """What `python -m module` says."""
    try:
        run = _run_apart if has_processes() else _run_in_place
        printed, failure = run(folder, module, *arguments)
    except (subprocess.TimeoutExpired, TooLong):
        return f"Your solver was stopped after {SECONDS} s."
    return printed.rstrip() + ("" if failure is None else f"\nIt failed:\n{failure[-1500:]}")


def _run_in_place(folder: Path, module: str, *arguments: str) -> tuple[str, str | None]:
    with (
        as_if_restarted(folder),
        patch.multiple(sys, argv=[module, *arguments], path=[os.getcwd(), *sys.path]),
        patch("builtins.input", no_input),
        warnings.catch_warnings(action="ignore"),
        redirect_stdout(printed := io.StringIO()),
    ):
        sys.dont_write_bytecode = True
        try:
            run_limited(SECONDS, partial(runpy.run_module, module, run_name="__main__"))
        except (Exception, SystemExit):
            return printed.getvalue(), traceback.format_exc()
    return printed.getvalue(), None


def _run_apart(folder: Path, module: str, *arguments: str) -> tuple[str, str | None]:
    run = subprocess.run(
        [sys.executable, "-B", "-m", module, *arguments],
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
        timeout=SECONDS,
    )
    return run.stdout, run.stderr if run.returncode else None
