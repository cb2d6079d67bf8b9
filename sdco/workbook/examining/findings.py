"""How a notebook is examined, and what comes of it."""

import sys
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

from sdco.course.checking.guarded_call import TIME_LIMIT
from sdco.course.checking.verdicts import Verdict

Confine = Callable[[list[str], Path], list[str]]  # wraps a command that works in a folder

STARTUP = 300  # seconds
NESTED = "a notebook that is being checked cannot start a check of its own"


def has_processes() -> bool:
    """Python in a browser cannot start one."""
    return sys.platform != "emscripten"


def too_slow(seconds: float) -> str:
    return f"It did not finish within its time limit ({seconds:g} s)."


@dataclass(frozen=True)
class Rules:
    """How answers are checked. `seconds` is the processor time for one call."""

    seed: int
    seconds: float = TIME_LIMIT
    confine: Confine | None = None

    @property
    def statement_seconds(self) -> float:
        return max(3 * self.seconds, 15.0)  # an import must fit, however strict the checks are

    @property
    def notebook_seconds(self) -> float:
        """By the clock, for all the runs of one notebook."""
        return STARTUP + 60 * self.seconds


@dataclass(frozen=True)
class Received:
    """The verdict on the function that a check received in a cell, or that was `rescued`."""

    verdict: Verdict
    name: str
    cell: int
    source: str
    rescued: bool


@dataclass
class Findings:
    """What came of one notebook. Errors and statements left out are by the number of their cell."""

    received: dict[str, Received] = field(default_factory=dict)
    errors: dict[int, str] = field(default_factory=dict)
    left_out: dict[int, str] = field(default_factory=dict)
    opened: list[str] = field(default_factory=list)
    finished: bool = False
