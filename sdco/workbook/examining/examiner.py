"""What runs in nbval's kernel: each cell of the generated notebook calls `Examiner.check` once."""

import json
import pickle
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from sdco.course.checking.expect import Mistake
from sdco.course.checking.guarded_call import TIME_LIMIT
from sdco.course.checking.registry import exercises
from sdco.course.checking.verdicts import Verdict, judge
from sdco.workbook.answers import Work
from sdco.workbook.examining.supervisor import Confine, Overrun, Supervisor


@dataclass(frozen=True)
class Rules:
    """How answers are checked."""

    seed: int
    seconds: float = TIME_LIMIT
    confine: Confine | None = None


class Examiner:
    """Checks the answers of one student, in the order of the course."""

    def __init__(self, folder: str) -> None:
        self.folder = Path(folder)
        self.works: dict[str, Work]
        self.works, self.rules = pickle.loads((self.folder / "job.pickle").read_bytes())
        self.supervisor = Supervisor(
            self.folder / "work", self.folder, self.rules.seconds, self.rules.confine
        )
        self.passed: set[str] = set()
        self.overran: set[str] = set()

    def check(self, id: str) -> None:
        """Record the verdict, and raise unless it is a pass."""
        verdict = self._judge(id)
        entry = {"id": id, "outcome": verdict.outcome, "message": verdict.message}
        with (self.folder / "verdicts.jsonl").open("a", encoding="utf-8") as file:
            print(json.dumps(entry | {"example": verdict.example}), file=file)
        if verdict.outcome != "passed":
            raise AssertionError(f"exercise {id}: {verdict.outcome}")
        self.passed.add(id)

    def _judge(self, id: str) -> Verdict:
        """No error is carried forward: the package stands in for earlier answers that failed."""
        key, order = id.partition(".")[0], list(exercises())
        work = self.works[key]
        if error := work.code[id].statement.error:
            return Verdict("failed", error)
        earlier = [other for other in order[: order.index(id)] if other.startswith(f"{key}.")]
        failed = frozenset(earlier) - self.passed
        used = {name for statement in work.program(id, failed) for name in statement.uses}
        replaced = frozenset(other for other in failed if work.name_of(other) in used)
        verdict = self._attempt(id, work, failed)
        if not replaced:
            return verdict
        # Two answers may also fit each other without fitting the statement of the first.
        own = replaced <= work.code.keys() and not self.overran & {id, *replaced}
        if verdict.outcome != "passed" and own:
            second = self._attempt(id, work, failed - replaced)
            if second.outcome == "passed":
                return second
        names = ", ".join(f"`{work.name_of(other)}`" for other in sorted(replaced))
        note = f"(Judged with the course's {names} in the place of yours.)"
        return replace(verdict, message=f"{verdict.message} {note}".strip())

    def _attempt(self, id: str, work: Work, replaced: frozenset[str]) -> Verdict:
        stand_ins = {work.name_of(other): other for other in replaced}
        try:
            self.supervisor.load(id, work.code[id].name, work.program(id, replaced), stand_ins)
        except Mistake as mistake:
            self.overran.add(id)
            return Verdict("failed", str(mistake))
        return judge(exercises()[id], partial(self._call, id), self.rules.seed)

    def _call(self, id: str, arguments: tuple[Any, ...]) -> Any:
        try:
            return self.supervisor.call(id, arguments)
        except Overrun:
            self.overran.add(id)
            raise
