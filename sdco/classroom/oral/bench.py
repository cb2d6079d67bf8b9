"""Run an exercise's check on versions of an answer. The answer runs only in the sandbox."""

import tempfile
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from sdco.classroom import sandbox
from sdco.classroom.oral import worker
from sdco.classroom.oral.programs import Runnable
from sdco.course.checking.guarded_call import TIME_LIMIT, Overrun, too_long
from sdco.course.checking.registry import exercises
from sdco.course.checking.verdicts import Verdict, judge
from sdco.workbook.examining.findings import Rules
from sdco.workbook.examining.nbval_run import prepare_work
from sdco.workbook.examining.supervisor import CRASHED, Supervisor

DRAWS = 4  # of the check's inputs, on which an answer is watched


@dataclass(frozen=True)
class Run:
    """The verdict, the `seconds` that it took by the clock, and what the worker has `noted`."""

    verdict: Verdict
    seconds: float = 0.0
    noted: Mapping[str, Any] = field(default_factory=dict)


class Bench:
    """One student's sandbox. The checks run in this process, with the seed of the grading."""

    def __init__(self, supervisor: Supervisor, seed: int) -> None:
        self.supervisor, self.seed = supervisor, seed

    def run(self, runnable: Runnable, mode: str = worker.PLAIN, seconds: float = TIME_LIMIT) -> Run:
        """`seconds` is the processor time for one call."""
        supervisor, patience = self.supervisor, Rules(self.seed).statement_seconds

        def call(arguments: tuple[Any, ...]) -> Any:
            if not supervisor.is_alive:
                raise Overrun(CRASHED)
            return supervisor.call(arguments, seconds)

        with suppress(Overrun):
            supervisor.begin((runnable, mode, seconds))
            supervisor.receive(patience, too_long(patience))
            began = time.monotonic()
            verdict = judge(exercises()[runnable.id], call, self.seed)
            for draw in range(1, DRAWS if mode == worker.WATCH else 1):
                judge(exercises()[runnable.id], call, self.seed + draw)
            if supervisor.is_alive:
                supervisor.send(None)
                return Run(verdict, time.monotonic() - began, supervisor.receive(patience, ""))
        return Run(Verdict("failed", CRASHED, overran=True))


@contextmanager
def bench(files: Mapping[str, bytes], seed: int) -> Iterator[Bench]:
    """With a copy of these files, by their place."""
    with tempfile.TemporaryDirectory(prefix="sdco-", ignore_cleanup_errors=True) as name:
        job = Path(name).resolve()
        prepare_work(work := job / "work", [], [])
        for path, data in ((work / place, data) for place, data in files.items()):
            if path.resolve().is_relative_to(work):
                path.parent.mkdir(parents=True, exist_ok=True)
                path.write_bytes(data)
        supervisor = Supervisor(job, sandbox.confined, worker.__name__)
        try:
            yield Bench(supervisor, seed)
        finally:
            supervisor.stop()
