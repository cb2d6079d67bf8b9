"""The process in the sandbox that runs one version of an answer after another for its check."""

import builtins
import os
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from types import FrameType
from typing import Any

import numpy as np

from sdco.classroom.oral import watching
from sdco.classroom.oral.programs import CELLS, Runnable
from sdco.course.checking.guarded_call import Caller, as_plain_data, listed, no_input
from sdco.course.checking.registry import exercises
from sdco.workbook.examining.channel import Channel
from sdco.workbook.examining.processes import limit_resources

PLAIN, SURVEY, WATCH = "plain", "survey", "watch"  # what is noted during a run
SURVEYED = 3  # calls of an answer in which it is noted which functions run


def main() -> None:
    channel, root = Channel(), Path.cwd()
    limit_resources()
    exercises()
    sys.dont_write_bytecode, builtins.input = True, no_input

    def run(runnable: Runnable, mode: str, seconds: float) -> None:
        watcher, ran = watching.Watcher(), set[tuple[str, int]]()
        vars(builtins).update({watching.ENTER: watcher.enter, watching.SEE: watcher.see})
        function = _defined(runnable, root)
        channel.say("defined")
        caller = Caller(exercises()[runnable.id], function, seconds)
        if mode == WATCH:  # a Caller would refuse the calls of the watcher, which is the package's
            channel.serve_calls(lambda arguments: as_plain_data(listed(function(*arguments))))
        else:
            channel.serve_calls(_surveying(caller, ran) if mode == SURVEY else caller)
        own = [(Path(name), line) for name, line in ran if Path(name).is_relative_to(root)]
        places = sorted((path.relative_to(root).as_posix(), line) for path, line in own)
        channel.say("noted", ran=places, seen=watcher.summary())

    channel.serve_requests(run)


def _defined(runnable: Runnable, root: Path) -> Any:
    """Run the code as the notebook would: a statement that fails does not stop the others."""
    for place, text in runnable.sources.items():
        (root / place).parent.mkdir(parents=True, exist_ok=True)
        (root / place).write_text(text, encoding="utf-8")
    (root / runnable.folder).mkdir(parents=True, exist_ok=True)
    os.chdir(root / runnable.folder)
    # The notebook may have added any folder to the path, in a statement that is not among these.
    modules = (root / place for place in runnable.sources if not place.startswith(CELLS))
    folders = {each for path in modules for each in path.parents if each.is_relative_to(root)}
    sys.path[:] = [os.getcwd(), *sys.path, *sorted(map(str, folders))]
    np.random.seed(0)  # noqa: NPY002
    namespace = vars(sys.modules["__main__"])

    def execute(place: str) -> None:
        with suppress(Exception, SystemExit):
            exec(compile(runnable.sources[place], root / place, "exec"), namespace)

    for place in runnable.imports:
        execute(place)
    namespace.update({name: exercises()[id].reference for name, id in runnable.supplied.items()})
    for place in runnable.cells:
        execute(place)
    return namespace.get(runnable.name)


def _surveying(caller: Caller, ran: set[tuple[str, int]]) -> Callable[[tuple[Any, ...]], Any]:
    """The caller, which also notes the file and the first line of each function that runs."""
    calls = 0

    def note(frame: FrameType, event: str, _: object) -> None:
        if event == "call":
            ran.add((frame.f_code.co_filename, frame.f_code.co_firstlineno))

    def call(arguments: tuple[Any, ...]) -> Any:
        nonlocal calls
        calls += 1
        sys.setprofile(note if calls <= SURVEYED else None)
        try:
            return caller(arguments)
        finally:
            sys.setprofile(None)

    return call
