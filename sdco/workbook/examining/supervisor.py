"""The examiner's end of a worker: talk to it, and stop it when it overruns a limit."""

import json
import pickle
import queue
import subprocess
import sys
import threading
import time
from contextlib import suppress
from pathlib import Path
from typing import IO, Any

from sdco.course.checking.expect import Mistake
from sdco.course.checking.guarded_call import Overrun, ToDo, too_long
from sdco.course.outline import packed
from sdco.workbook.examining import json_values, processes
from sdco.workbook.examining.findings import STARTUP, Confine

LARGEST_REPLY = 32 * 2**20  # bytes
MOST_PROCESSES = 16
# Limits count processor time, which a busy machine does not inflate. The clock only has to catch
# code that sleeps for ever, so it is this much more patient.
PATIENCE = 6
CRASHED = "Your code ended or crashed the Python process that ran it."
GRACE = 2.0  # seconds in which the worker can stop an answer itself, which spares a new run
GARBLED = (ValueError, TypeError, LookupError, AttributeError, RecursionError)


class Supervisor:
    """A worker in the folder `work` of a job, started again whenever it has gone.

    The worker is the `main` of a module.
    """

    def __init__(
        self, job: Path, confine: Confine | None, module: str = f"{__package__}.worker"
    ) -> None:
        self.job, self.confine, self.module = job, confine, module
        self._process: subprocess.Popen[bytes] | None = None

    @property
    def is_alive(self) -> bool:
        return self._process is not None

    def begin(self, request: Any) -> None:
        """Give a request, such as a notebook, to a fresh process."""
        if self._process and processes.FORKS:
            with suppress(Overrun):
                if self.receive(STARTUP, "")["event"] == "ready":
                    return self.send(request)
        self.stop()
        self._start()
        return self.send(request)

    def send(self, request: Any) -> None:
        assert self._process is not None
        threading.Thread(target=_send, args=(self._process.stdin, request), daemon=True).start()

    def call(self, arguments: tuple[Any, ...], seconds: float) -> Any:
        """The result of the answer that the worker is serving, or else a Mistake is raised."""
        self.send(arguments)
        reply = self.receive(seconds + GRACE, too_long(seconds))
        try:
            if reply["event"] == "value":
                return json_values.decode(reply["value"])
            kind = {"ToDo": ToDo, "Overrun": Overrun}.get(reply["kind"], Mistake)
            raise kind(str(reply["text"])[:2000])
        except GARBLED:
            self.stop()
            raise Overrun(CRASHED) from None

    def receive(self, seconds: float, too_long: str) -> dict[str, Any]:
        """The next event. If it takes more processor time than this, or another limit is broken,
        the worker is stopped and Overrun is raised."""
        try:
            event = json.loads(self._wait(seconds, too_long))
            if isinstance(event, dict) and "event" in event:
                return event
        except Overrun:
            self.stop()
            raise
        except (ValueError, RecursionError):
            pass
        self.stop()
        raise Overrun(CRASHED)

    def stop(self) -> None:
        if self._process is not None:
            processes.kill(processes.family(self._process.pid))
            self._process.wait()
            self._process = None

    def _start(self) -> None:
        work = self.job / "work"
        command = [sys.executable, "-P", "-c", f"from {self.module} import main; main()"]
        course = work / processes.COURSE / packed.NAME
        environment = processes.clean_environment(work / processes.HOME, self.job, course)
        self._process = process = subprocess.Popen(
            self.confine(command, work) if self.confine else command,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            cwd=work,
            env=environment,
            start_new_session=True,  # so that a signal to its own group reaches nobody else
        )
        self._events: queue.Queue[bytes] = queue.Queue(maxsize=2)
        threading.Thread(target=_forward, args=(process.stdout, self._events), daemon=True).start()
        if not self._events.get(timeout=STARTUP):
            raise RuntimeError("the process that runs answers could not be started")

    def _wait(self, seconds: float, too_long: str) -> bytes:
        assert self._process is not None
        asked, before = time.monotonic(), None
        while True:
            with suppress(queue.Empty):
                if len(line := self._events.get(timeout=0.1)) >= LARGEST_REPLY:
                    raise Overrun(f"Your result is larger than {LARGEST_REPLY >> 20} MB.")
                return line
            used, memory, count = processes.usage(self._process.pid)
            before = used if before is None else before
            if max(used - before, (time.monotonic() - asked) / PATIENCE) > seconds:
                raise Overrun(too_long)
            if memory > processes.MEMORY:
                raise Overrun(f"Your code used more than {processes.MEMORY >> 30} GB of memory.")
            if count > MOST_PROCESSES:
                raise Overrun(f"Your code started more than {MOST_PROCESSES} processes.")
            if self._process.poll() is not None and self._events.empty():
                return b""


def _send(pipe: IO[bytes], request: Any) -> None:
    with suppress(OSError, ValueError):  # the worker is dead, which `_wait` will find
        pipe.write(pickle.dumps(request))
        pipe.flush()


def _forward(pipe: IO[bytes], events: "queue.Queue[bytes]") -> None:
    with pipe:
        while line := pipe.readline(LARGEST_REPLY):
            events.put(line)
    events.put(b"")
