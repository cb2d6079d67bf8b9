"""Stop a student's code that runs too long, in the thread that runs it and with no signal."""

import dis
import os
import sys
import time
from collections.abc import Callable
from itertools import count
from types import FrameType
from typing import Any

from sdco.course.lessons import PACKAGE

OURS = f"{PACKAGE}{os.sep}"  # how the names of the package's files begin
STRIDE = 499  # events between two looks at the clock
# In a browser there is no processor time, and Python's prefix is the root of all files.
clock = getattr(time, "thread_time", time.perf_counter)
_PREFIXES = {"/lib/" if each == "/" else each for each in (sys.prefix, sys.base_prefix)}
_LIBRARIES = (OURS, *_PREFIXES, "<frozen")
# `while True: pass` on one line is a jump to itself, for which Python 3.11 reports no line.
_SPIN = bytes([dis.opmap["JUMP_BACKWARD"], 1])


class TooLong(BaseException):
    """Not an Exception, so that a student's own `except Exception` lets it through."""


def is_library(filename: str) -> bool:
    return filename.startswith(_LIBRARIES) or "site-packages" in filename


def run_limited(
    seconds: float, work: Callable[[], Any], on_call: Callable[[FrameType], None] | None = None
) -> Any:
    """The result of `work`, or TooLong if it outlasts this processor time.

    The student's own code is followed line by line, since a loop need not call anything.
    `on_call` sees each new frame.
    """
    deadline, events, late = clock() + seconds, count(1), False
    tracer, profiler = sys.gettrace(), sys.getprofile()

    def trace(frame: FrameType, event: str, _: object) -> Any:
        nonlocal late
        late = late or (next(events) % STRIDE == 0 and clock() > deadline)
        if late and event in ("line", "opcode"):
            sys.setprofile(resume)
            raise TooLong
        if event != "call":
            return trace
        if on_call:
            on_call(frame)
        if is_library(frame.f_code.co_filename):
            return None
        frame.f_trace_opcodes = _SPIN in frame.f_code.co_code
        return trace

    def resume(frame: FrameType, event: str, _: object) -> None:
        """Raising ends the tracing, and a bare `except:` may keep the loop alive. So raise again at
        its next call, which brings the tracer to the `except` line, outside the `try`."""
        caller = {"call": frame.f_back, "c_call": frame}.get(event)
        if caller and not is_library(caller.f_code.co_filename):
            sys.settrace(trace)
            caller.f_trace = trace
            raise TooLong

    sys.settrace(trace)
    try:
        result = work()
    finally:
        sys.settrace(tracer)
        sys.setprofile(profiler)
    if late:
        raise TooLong
    return result
