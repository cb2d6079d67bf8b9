"""A worker's end of the line to its supervisor. It reads pickled requests, and writes JSON."""

import json
import os
import pickle
import sys
from collections.abc import Callable
from typing import Any

from sdco.course.checking.expect import Mistake
from sdco.course.checking.guarded_call import describe
from sdco.course.checking.verdicts import Call
from sdco.workbook.examining import json_values
from sdco.workbook.examining.processes import FORKS

FINISHED = 77  # the exit status after a whole request, which no `exit()` gives by chance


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

    def serve_calls(self, call: Call) -> Any:
        """Answer each tuple of arguments with its result. Returns the first other request."""
        while isinstance(request := self.hear(), tuple):
            try:
                self.say("value", value=json_values.encode(call(request)))
            except BaseException as error:
                mistake = error if isinstance(error, Mistake) else Mistake(describe(error))
                self.say("mistake", kind=type(mistake).__name__, text=str(mistake))
        return request

    def serve_requests(self, run: Callable[..., None]) -> None:
        """Each request gets a fresh process, as after "Restart": a fork if that is safe, to spare
        the imports. Elsewhere the supervisor starts another."""
        while sys.platform != "win32" and FORKS and (child := os.fork()):
            if os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]) != FINISHED:
                os._exit(1)
        try:
            self.say("ready")
            run(*self.hear())
            os._exit(FINISHED)
        finally:
            os._exit(1)
