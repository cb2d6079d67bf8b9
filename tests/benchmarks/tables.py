"""Timing, and the Markdown tables that the benchmarks print."""

import os
import time
from contextlib import suppress

import numpy as np
import psutil


def timed(function, *arguments, **keywords):
    started = time.perf_counter()
    return function(*arguments, **keywords), time.perf_counter() - started


def clocks():
    """Seconds by the clock, and CPU seconds of the processes that this one has started."""
    computed = os.times().children_user + os.times().children_system  # those that have ended
    for process in psutil.Process().children(recursive=True):
        with suppress(psutil.NoSuchProcess):
            computed += sum(process.cpu_times()[:4])  # its own, and those of its ended children
    return np.array([time.monotonic(), computed])


def header(*names):
    print()
    row(*names)
    row(*["---"] * len(names))


def row(*cells):
    print("|", " | ".join(map(_text, cells)), "|", flush=True)


def _text(cell):
    if not isinstance(cell, float):
        return str(cell)
    return f"{cell:.2f}" if 0.01 <= abs(cell) < 1e6 else f"{cell:.1e}"
