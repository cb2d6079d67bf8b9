"""What a student calls in a notebook: `check` an answer, and `use` it once it has passed."""

import html
import os
import re
from dataclasses import dataclass
from functools import partial
from typing import Any

from IPython.display import display

from sdco.course.checking.guarded_call import call
from sdco.course.checking.registry import Answer
from sdco.course.checking.verdicts import PRACTICE_SEED, Verdict, find_exercise, judge

_passed: dict[str, Answer] = {}
_verdicts: dict[str, Verdict] = {}
_LOOK = {
    "passed": ("#009E73", "✓", "passed."),
    "failed": ("#D55E00", "✗", "is not right yet."),
    "to do": ("#999999", "○", "is still to do."),
}


def check(id: str, function: Answer) -> None:
    """Test your answer to an exercise on fresh problems, and show the verdict.

    In JupyterLab a failure is only shown, so that "Run All" goes on. Under nbval it is raised.

    Parameters
    ----------
    id : str
        The exercise, such as "1.4".
    function : function
        Your answer itself, without parentheses.
    """
    exercise = find_exercise(id)
    if not callable(function):
        raise ValueError(f'pass the function itself, as in check("{id}", {exercise.name})')
    _passed.pop(id, None)
    verdict = _verdicts[id] = judge(exercise, partial(call, exercise, function), PRACTICE_SEED)
    if verdict.outcome == "passed":
        _passed[id] = function
    elif _under_nbval():
        raise AssertionError(repr(_Shown(id, verdict)))
    display(_Shown(id, verdict))


def failing_input(id: str) -> tuple[Any, ...]:
    """The arguments on which the last check of this exercise failed, to try by hand."""
    name = find_exercise(id).name
    if id not in _verdicts or _verdicts[id].outcome != "failed":
        raise ValueError(f'the last check("{id}", {name}) did not fail, so it left no input')
    return _verdicts[id].arguments


def use(id: str) -> Answer:
    """Your answer to an exercise if it has passed its check, else the package's. Says which."""
    function, whose = current(id)
    print(f"Running {whose}.")
    return function


def current(id: str) -> tuple[Answer, str]:
    """The function that stands for an exercise now, and words for whose it is."""
    exercise = find_exercise(id)
    if id in _passed:
        return _passed[id], f"your {exercise.name}"
    return exercise.reference, f"the package's {exercise.name} (until {id} passes)"


def _under_nbval() -> bool:
    """A kernel started by nbval inherits the name of the first cell's test from pytest."""
    return bool(re.search(r"::(Code c|C)ell \d+", os.environ.get("PYTEST_CURRENT_TEST", "")))


@dataclass(frozen=True)
class _Shown:
    id: str
    verdict: Verdict

    def _parts(self) -> tuple[str, str, str]:
        _, mark, words = _LOOK[self.verdict.outcome]
        example = ""
        if self.verdict.outcome == "failed":
            example = f'Input, in full from failing_input("{self.id}"):\n{self.verdict.example}'
        return f"{mark} Exercise {self.id} {words}", self.verdict.message, example

    def __repr__(self) -> str:
        return "\n".join(filter(None, self._parts()))

    def _repr_html_(self) -> str:
        title, message, example = map(html.escape, self._parts())
        message = re.sub(r"`([^`]+)`", r"<code>\1</code>", message)
        detail = f'<pre style="white-space:pre-wrap;margin:.5em 0 0">{example}</pre>' * bool(
            example
        )
        style = f"border-left:5px solid {_LOOK[self.verdict.outcome][0]};padding:.4em .8em"
        return f'<div class="sdco-verdict" style="{style}"><b>{title}</b> {message}{detail}</div>'
