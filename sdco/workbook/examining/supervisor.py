"""The checking side of a worker: send it requests, and stop it when it overruns a limit."""

import json
import pickle
import queue
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import IO, Any

from sdco.course.checking.expect import Mistake
from sdco.course.checking.guarded_call import Borrowed, ToDo, too_long
from sdco.workbook.examining import json_values, processes
from sdco.workbook.examining.worker import MEMORY

Confine = Callable[[list[str], Path], list[str]]  # wraps a command that works in a folder

LARGEST_REPLY = 32 * 2**20  # bytes
MOST_PROCESSES = 16
STARTUP = 300  # seconds
# Limits count processor time, which a busy machine does not inflate. The clock only has to catch
# code that sleeps for ever, so it is this much more patient.
PATIENCE = 6
CALLS = 6  # all the calls of one exercise may take this many times the limit of one


class Overrun(Mistake):
    """The answer broke a limit or its process, which is gone now."""


class Supervisor:
    """A worker in `folder`, started when it is first needed and again after it has died."""

    def __init__(self, folder: Path, job: Path, seconds: float, confine: Confine | None) -> None:
        self.folder, self.job, self.seconds, self.confine = folder, job, seconds, confine
        self._process: subprocess.Popen[bytes] | None = None

    def load(self, id: str, *content: Any) -> None:
        """Define an answer afresh, and start the clocks of its exercise."""
        if self._process is None or self._process.poll() is not None:
            self._start()
        self._began = time.monotonic(), self._usage()[0]
        self._ask("load", id, content)

    def call(self, id: str, arguments: tuple[Any, ...]) -> Any:
        return self._ask("call", id, arguments)

    def stop(self) -> None:
        if self._process is not None:
            processes.kill(processes.family(self._process.pid))
            self._process.wait()
            self._process = None

    def _start(self) -> None:
        command = [sys.executable, "-P", "-m", "sdco.workbook.examining.worker"]
        self._process = process = subprocess.Popen(
            self.confine(command, self.folder) if self.confine else command,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            cwd=self.folder,
            env=processes.clean_environment(self.folder, self.job),
            start_new_session=True,  # so that a signal to its own group reaches nobody else
        )
        self._replies: queue.Queue[bytes] = queue.Queue(maxsize=2)
        threading.Thread(target=_forward, args=(process.stdout, self._replies), daemon=True).start()
        if not self._replies.get(timeout=STARTUP):
            raise RuntimeError("the process that runs answers could not be started")

    def _ask(self, *request: Any) -> Any:
        assert self._process is not None
        threading.Thread(target=_send, args=(self._process.stdin, request), daemon=True).start()
        try:
            reply = json.loads(self._wait())
            kind, value = reply.get("kind"), json_values.decode(reply.get("value"))
            text = str(reply.get("text"))[:2000]
        except Overrun:
            self.stop()
            raise
        except (ValueError, TypeError, AttributeError, RecursionError):
            self.stop()
            raise Overrun("Your code ended or crashed the Python process that ran it.") from None
        if kind:
            raise {"ToDo": ToDo, "Borrowed": Borrowed}.get(str(kind), Mistake)(text)
        return value

    def _wait(self) -> bytes:
        asked, before, line = time.monotonic(), None, None
        while line is None:
            with suppress(queue.Empty):
                line = self._replies.get(timeout=0.1)
            if line is not None and time.monotonic() - self._began[0] < self.seconds:
                break  # too early for any limit, so spare the cost of measuring
            now, (used, memory, count) = time.monotonic(), self._usage()
            before = used if before is None else before
            worked = max(used - before, (used - self._began[1]) / CALLS)
            waited = max(now - asked, (now - self._began[0]) / CALLS)
            if max(worked, waited / PATIENCE) > self.seconds:
                raise Overrun(too_long(self.seconds))
            if memory > MEMORY:
                raise Overrun(f"Your code used more than {MEMORY >> 30} GB of memory.")
            if count > MOST_PROCESSES:
                raise Overrun(f"Your code started more than {MOST_PROCESSES} processes.")
            if line is None and self._process and self._process.poll() is not None:
                line = b""
        if len(line) >= LARGEST_REPLY:
            raise Overrun(f"Your result is larger than {LARGEST_REPLY >> 20} MB.")
        return line

    def _usage(self) -> tuple[float, int, int]:
        """Processor seconds, bytes of memory and number of processes."""
        return processes.usage(self._process.pid) if self._process else (0.0, 0, 0)


def _send(pipe: IO[bytes], request: Any) -> None:
    with suppress(OSError, ValueError):  # the worker is dead, which `_wait` will find
        pipe.write(pickle.dumps(request))
        pipe.flush()


def _forward(pipe: IO[bytes], replies: "queue.Queue[bytes]") -> None:
    with pipe:
        while line := pipe.readline(LARGEST_REPLY):
            replies.put(line)
    replies.put(b"")
