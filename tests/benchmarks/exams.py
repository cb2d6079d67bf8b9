"""Time sixty papers and keys, and count shared answers: python -m tests.benchmarks.exams 20 90

The arguments are the lengths of the exams, in minutes.
"""

import subprocess
import sys
import tempfile
from collections import Counter
from math import comb
from pathlib import Path

import psutil

from sdco.classroom.exam.record import load_exam
from tests.benchmarks.tables import header, row, timed

COPIES = 60


def write(folder, copies, options):
    """The seconds on the clock and of the processor."""
    command = [sys.executable, "-m", "sdco", "exam", "--out", folder, "--seed", "benchmark"]
    before = sum(psutil.Process().cpu_times()[2:4])
    _, seconds = timed(subprocess.check_output, [*command, "--copies", str(copies), *options])
    return seconds, sum(psutil.Process().cpu_times()[2:4]) - before


def main():
    header("Minutes", "Seconds", "CPU seconds", "Over one paper", "Pairs with the same answers")
    for minutes in sys.argv[1:] or ["90"]:
        options = ["--minutes", minutes]
        with tempfile.TemporaryDirectory() as scratch:
            _, one = write(Path(scratch, "one"), 1, options)
            seconds, cpu = write(folder := Path(scratch, "all"), COPIES, options)
            exam = load_exam(folder)
        answers = Counter(tuple(x.answers for x in exam.questions_of(each)) for each in exam.papers)
        shared = sum(comb(times, 2) for times in answers.values())
        row(minutes, seconds, cpu, cpu / one, f"{shared} of {comb(COPIES, 2)}")


if __name__ == "__main__":
    main()
