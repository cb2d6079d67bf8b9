"""What runs in nbval's kernel: follow a worker through a notebook, and run the course's checks."""

import pickle
import time
from dataclasses import replace
from itertools import count
from pathlib import Path
from typing import Any

from sdco.course.checking.guarded_call import Overrun, too_long
from sdco.course.checking.registry import exercises
from sdco.course.checking.verdicts import Verdict, judge
from sdco.workbook.examining.findings import Findings, Received, Rules, too_slow
from sdco.workbook.examining.plan import Plan
from sdco.workbook.examining.supervisor import CRASHED, GARBLED, Supervisor


class Examiner:
    """Examines the notebooks of one student, as the job's folder describes them."""

    def __init__(self, job: str) -> None:
        self.job = Path(job)
        self.plans, self.rules = pickle.loads((self.job / "job.pickle").read_bytes())
        self.supervisor = Supervisor(self.job, self.rules.confine)
        self.findings: dict[str, Findings] = {}

    def run(self, key: str) -> None:
        self.findings[key] = _Sitting(self.plans[key], self.rules, self.supervisor).hold()

    def check(self, id: str) -> None:
        """Raise unless the exercise has passed."""
        received = self.findings[exercises()[id].lesson].received.get(id)
        if not (received and received.verdict.outcome == "passed"):
            raise AssertionError(f"exercise {id} has not passed")

    def close(self) -> None:
        self.supervisor.stop()
        (self.job / "findings.pickle").write_bytes(pickle.dumps(self.findings))


class _Sitting:
    """One notebook. After a crash or an overrun it is run again from the top: a statement that was
    to blame is left out, and each verdict so far, that on a guilty answer too, is given again."""

    def __init__(self, plan: Plan, rules: Rules, supervisor: Supervisor) -> None:
        self.plan, self.rules, self.supervisor = plan, rules, supervisor
        self.findings, self.deadline = Findings(), time.monotonic() + rules.notebook_seconds
        self.place, self.left_out = (0, 0), set[tuple[int, int]]()
        self.verdicts: dict[str, tuple[str, Verdict]] = {}  # with their exercise, by ticket

    @property
    def cell(self) -> int:
        return self.plan.steps[self.place[0]].cell

    def hold(self) -> Findings:
        while not self.findings.finished and time.monotonic() < self.deadline:
            self.supervisor.begin((self.plan, self.left_out, self.rules.seconds))
            try:
                self._follow()
            except (Overrun, *GARBLED) as error:
                self.supervisor.stop()
                if self.place in self.left_out:  # so the cause is elsewhere, and would come again
                    break
                self.left_out.add(self.place)
                reason = str(error) if isinstance(error, Overrun) else CRASHED
                self.findings.left_out[self.cell] = reason
        if not self.findings.finished:
            self.supervisor.stop()
        return self.findings

    def _follow(self) -> None:
        """Take the worker's events until it has finished or is gone. None of them is trusted."""
        limit, asked = self.rules.statement_seconds, count()
        while self.supervisor.is_alive and time.monotonic() < self.deadline:
            event = self.supervisor.receive(limit, too_slow(limit))
            if event["event"] == "statement":
                step, statement = map(int, event["place"])
                self.place, asked = (range(len(self.plan.steps))[step], statement), count()
            elif event["event"] == "judge":
                self._judge(event["id"], f"{event['id']} {self.place} {next(asked)}")
            elif event["event"] == "verdict":
                self._record(event)
            elif event["event"] == "error":
                self.findings.errors[self.cell] = str(event["text"])[:2000]
            elif event["event"] == "end":
                self.findings.opened, self.findings.finished = [*map(str, event["opened"])], True
                return

    def _judge(self, id: str, ticket: str) -> None:
        if ticket not in self.verdicts:
            self.verdicts[ticket] = id, judge(exercises()[id], self._call, self.rules.seed)
        verdict = self.verdicts[ticket][1]
        if self.supervisor.is_alive:  # the message would give the expected values away
            self.supervisor.send(replace(verdict, message=ticket, example=""))

    def _call(self, arguments: tuple[Any, ...]) -> Any:
        if not self.supervisor.is_alive or time.monotonic() > self.deadline:
            self.supervisor.stop()
            raise Overrun(too_long(self.rules.seconds))
        return self.supervisor.call(arguments, self.rules.seconds)

    def _record(self, event: dict[str, Any]) -> None:
        id, verdict = self.verdicts[event["ticket"]]
        stand_ins = tuple(exercises()[other].id for other in event["stand_ins"])
        verdict = replace(verdict, stand_ins=stand_ins, misfit=bool(event["misfit"]), arguments=())
        name, source = str(event["name"])[:200], str(event["source"])[:20_000]
        self.findings.received[id] = Received(verdict, name, self.cell, source, event["rescued"])
