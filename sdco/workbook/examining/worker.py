"""The process that runs a student's notebook. It reads pickled requests, and writes lines of JSON.

It reports each statement that it begins, so that one which hangs or crashes can be left out of
the next run. When the notebook calls `check`, it has the examiner drive the answer.
"""

import inspect
import json
import os
import pickle
import sys
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from typing import Any

from sdco.course.checking import in_notebook
from sdco.course.checking.expect import Mistake
from sdco.course.checking.guarded_call import Caller, describe
from sdco.course.checking.registry import Answer, Exercise, exercises
from sdco.course.checking.standing import Standing, Trial
from sdco.course.checking.verdicts import Verdict
from sdco.workbook.examining import json_values
from sdco.workbook.examining.plan import Plan, Step
from sdco.workbook.examining.processes import FORKS, limit_resources
from sdco.workbook.examining.shell import Place, Shell

FINISHED = 77  # the exit status after a whole notebook, which no `exit()` gives by chance


class Channel:
    """The standard input and output that the process was given. What a cell prints goes nowhere."""

    def __init__(self) -> None:
        self._requests, self._events = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "w")
        for descriptor in (0, 1, 2):
            os.dup2(os.open(os.devnull, os.O_RDWR), descriptor)

    def say(self, event: str, **fields: Any) -> None:
        print(json.dumps({"event": event, **fields}), file=self._events, flush=True)

    def hear(self) -> Any:
        return pickle.load(self._requests)


class Reporter(Standing):
    """The standing in the worker. Only the examiner's verdicts count, and it holds them: what
    comes back is an outcome, with a ticket in the place of the message."""

    def __init__(self, channel: Channel, seconds: float) -> None:
        super().__init__()
        self.channel, self.seconds, self.rescuing = channel, seconds, False
        self.settled: set[str] = set()  # the exercises that need no rescue

    def judge(self, exercise: Exercise, function: Answer) -> Verdict:
        caller = Caller(exercise, function, self.seconds)
        self.channel.say("judge", id=exercise.id)
        while not isinstance(request := self.channel.hear(), Verdict):
            try:
                self.channel.say("value", value=json_values.encode(caller(request)))
            except BaseException as error:
                mistake = error if isinstance(error, Mistake) else Mistake(describe(error))
                self.channel.say("mistake", kind=type(mistake).__name__, text=str(mistake))
        return request

    def announce(self, trial: Trial, name: str) -> None:
        source, verdict = "", trial.verdict
        with suppress(OSError, TypeError):
            source = inspect.getsource(trial.function)
        if verdict.outcome == "passed" or not self.rescuing:
            self.settled.add(trial.exercise.id)
        found = {"name": name, "source": source, "rescued": self.rescuing, "misfit": verdict.misfit}
        self.channel.say("verdict", ticket=verdict.message, stand_ins=verdict.stand_ins, **found)


def main() -> None:
    """Each notebook gets a fresh process, as after "Restart": a fork if that is safe, to spare the
    imports. Elsewhere the supervisor starts another."""
    channel = Channel()
    limit_resources()
    exercises()
    for module in ("sdco.course.drawing.explore", "sdco.views"):
        import_module(module)
    shell = Shell.create()
    while sys.platform != "win32" and FORKS and (child := os.fork()):
        if os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]) != FINISHED:
            os._exit(1)
    try:
        channel.say("ready")
        _run(channel, shell, *channel.hear())
        os._exit(FINISHED)
    finally:
        os._exit(1)


def _run(channel: Channel, shell: Shell, plan: Plan, left_out: set[Place], seconds: float) -> None:
    root, opened = Path.cwd(), set[str]()

    def audit(event: str, arguments: tuple[Any, ...]) -> None:
        if event == "open" and isinstance(arguments[0], str):
            opened.add(os.path.abspath(arguments[0]))

    def begin(place: Place) -> bool:
        channel.say("statement", place=place)
        return place not in left_out

    def run(number: int, step: Step) -> None:
        if error := shell.run_step(number, step.source, begin):
            channel.say("error", text=describe(error))

    os.chdir(plan.folder)
    sys.addaudithook(audit)
    in_notebook.standing = reporter = Reporter(channel, seconds)
    for number, step in enumerate(plan.steps):
        if not step.rescue:
            run(number, step)
        elif step.rescue not in reporter.settled and begin((number, -1)):
            exercise, namespace, imported = (
                exercises()[step.rescue],
                shell.user_ns,
                dict[str, Any](),
            )
            exec(plan.imports, imported)
            namespace.update(imported | namespace)
            if exercise.name not in namespace:
                run(number, step)
            if callable(namespace.get(exercise.name)):
                reporter.rescuing = True
                reporter.check(exercise, namespace[exercise.name], namespace)
                reporter.rescuing = False
    inside = [Path(path) for path in list(opened) if Path(path).is_relative_to(root)]
    channel.say("end", opened=[path.relative_to(root).as_posix() for path in inside])
