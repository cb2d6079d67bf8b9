"""Which check, and which function of the package, goes with each exercise id."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from numpy.random import Generator

Answer = Callable[..., Any]
Check = Callable[[Answer, Generator], None]


@dataclass(frozen=True)
class Exercise:
    """A coding exercise. Its title and points stand in the worked notebook."""

    id: str
    reference: Answer  # the package's version, whose name and signature the answer shares
    check: Check  # raises Mistake unless the answer is right

    @property
    def name(self) -> str:
        return self.reference.__name__


EXERCISES: dict[str, Exercise] = {}


def exercise(id: str, reference: Answer) -> Callable[[Check], Check]:
    """Register a check. Within a session, exercises are registered in the notebook's order."""

    def register(check: Check) -> Check:
        EXERCISES[id] = Exercise(id, reference, check)
        return check

    return register
