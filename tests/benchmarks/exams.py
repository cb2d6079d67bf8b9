"""Time sixty papers with their keys, and count shared answers: python -m tests.benchmarks.exams"""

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
PLOTS = ["2.faulty_run", "3.three_runs", "4.residuals", "5.rank"]
EXAMS = {
    "20 minutes": ["--minutes", "20"],
    "90 minutes": ["--minutes", "90"],
    "180 minutes": ["--minutes", "180"],
    "Every question with a plot": ["--questions", *PLOTS],
}


def write(folder, copies, options):
    """The seconds on the clock and of the processor."""
    command = [sys.executable, "-m", "sdco", "exam", "--out", folder, "--seed", "benchmark"]
    before = sum(psutil.Process().cpu_times()[2:4])
    _, seconds = timed(subprocess.check_output, [*command, "--copies", str(copies), *options])
    return seconds, sum(psutil.Process().cpu_times()[2:4]) - before


def main():
    header("Exam", "Seconds", "CPU seconds", "Over one paper", "Pairs with the same answers")
    for name, options in EXAMS.items():
        with tempfile.TemporaryDirectory() as scratch:
            _, one = write(Path(scratch, "one"), 1, options)
            seconds, cpu = write(folder := Path(scratch, "all"), COPIES, options)
            exam = load_exam(folder)
        answers = Counter(tuple(x.answers for x in exam.questions_of(each)) for each in exam.papers)
        shared = sum(comb(times, 2) for times in answers.values())
        row(name, seconds, cpu, cpu / one, f"{shared} of {comb(COPIES, 2)}")


if __name__ == "__main__":
    main()
