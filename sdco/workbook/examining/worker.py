"""The process that runs a student's code. It answers each pickled request with a line of JSON."""

import builtins
import json
import linecache
import math
import os
import pickle
import sys
import warnings
from contextlib import suppress
from typing import Any, NoReturn

from sdco.course.checking.expect import Mistake
from sdco.course.checking.guarded_call import call, describe
from sdco.course.checking.registry import exercises
from sdco.workbook.examining import json_values
from sdco.workbook.statements import Statement

MEMORY = 2 * 2**30  # bytes
FILE_SIZE = 16 * 2**20


def serve() -> None:
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "w")
    for descriptor in (0, 1, 2):  # what an answer prints goes nowhere
        os.dup2(os.open(os.devnull, os.O_RDWR), descriptor)
    _limit()
    warnings.simplefilter("ignore")
    sys.path.append(os.getcwd())  # the student's own modules
    builtins.input = _no_input
    reply: dict[str, Any] = {"value": "ready"}
    while True:
        print(json.dumps(reply), file=replies, flush=True)
        try:
            verb, id, content = pickle.load(requests)
        except EOFError:
            return
        try:
            if verb == "load":
                (function, troubles), value = _load(*content), None
            else:
                value = call(exercises()[id], function, content, math.inf)  # the caller keeps time
            reply = {"value": json_values.encode(value)}
        except Mistake as mistake:
            causes = [text for name, text in troubles.items() if f"name '{name}'" in str(mistake)]
            reply = {"kind": type(mistake).__name__, "text": " ".join([str(mistake), *causes])}
        except BaseException as error:
            reply = {"kind": "Mistake", "text": describe(error)}


def _load(name: str, program: list[Statement], stand_ins: dict[str, str]) -> tuple[Any, dict]:
    """The answer, and for each name that could not be defined, the reason."""
    namespace: dict[str, Any] = {"__name__": "__main__", "display": print}
    namespace |= {other: exercises()[id].reference for other, id in stand_ins.items()}
    troubles: dict[str, str] = {}
    for _ in range(2):  # in a reordered notebook, a statement may need a later one
        failed = []
        for statement in program:
            if trouble := statement.error or _execute(statement.source, namespace):
                troubles |= dict.fromkeys(statement.binds, trouble)
                failed.append(statement)
        program = failed

    def missing(*_: object) -> NoReturn:
        raise NameError(f"name '{name}' is not a function")

    return namespace[name] if callable(namespace.get(name)) else missing, troubles


def _execute(source: str, namespace: dict[str, Any]) -> str:
    filename = f"<cell {len(linecache.cache)}>"
    linecache.cache[filename] = (len(source), None, source.splitlines(True), filename)
    try:
        exec(compile(source, filename, "exec"), namespace)
    except BaseException as error:
        return describe(error)
    return ""


def _no_input(*_: object) -> NoReturn:
    raise EOFError("input() waits for a keyboard, and there is none in a check")


def _limit() -> None:
    if sys.platform != "win32":
        import resource

        limits = {resource.RLIMIT_AS: MEMORY, resource.RLIMIT_FSIZE: FILE_SIZE}
        for kind, size in (limits | {resource.RLIMIT_CORE: 0}).items():
            with suppress(ValueError, OSError):  # macOS refuses RLIMIT_AS; memory is watched too
                resource.setrlimit(kind, (size, size))


if __name__ == "__main__":
    serve()
