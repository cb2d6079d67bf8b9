"""Time `sdco grade` against plain nbval: python -m tests.benchmarks.grading [STUDENTS ...]

The class is synthetic. Each student hands in five notebooks, in which an exercise is right with
probability 0.7, wrong with 0.2 and blank with 0.1. Every tenth student has an endless loop.
"""

import random
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import psutil

from sdco.course.lessons import lessons, worked_folder
from sdco.workbook.release import student_version
from tests import synthetic
from tests.benchmarks.tables import header, row
from tests.course.answers import WRONG

SESSIONS = [lesson for lesson in lessons() if lesson.key.isdigit()]


def student(number):
    rng, files = random.Random(number), {}
    for lesson in SESSIONS:
        notebook, blank = synthetic.solved(lesson.key), student_version(lesson)
        for id in (task.id for task in lesson.tasks if not task.written):
            luck = rng.random()
            if luck < 0.1:
                synthetic.cell(notebook, id)["source"] = synthetic.cell(blank, id)["source"]
            elif luck < 0.3:
                source = synthetic.cell(notebook, id)["source"]
                synthetic.edit(
                    notebook, id, *rng.choice([w for w in WRONG[id] if w[0] in source])[:2]
                )
            elif id == "3.5" and number % 10 == 0:
                synthetic.edit(notebook, id, "alpha /= 2", "alpha / 2")
        files[lesson.path.name] = synthetic.as_bytes(notebook)
    return synthetic.Case(files)


def measured(command):
    """Seconds, and the peak megabytes of the command alone and with all its descendants."""
    started, own, together = time.perf_counter(), 0, 0
    process = psutil.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    while process.poll() is None:
        with suppress(psutil.Error):
            sizes = [each.memory_info().rss for each in (process, *process.children(True))]
            own, together = max(own, sizes[0]), max(together, sum(sizes))
        time.sleep(0.25)
    assert process.returncode == 0, command
    return time.perf_counter() - started, own / 2**20, together / 2**20


def main(sizes):
    notebooks = [worked_folder() / lesson.path for lesson in SESSIONS]
    plain = measured(
        [sys.executable, "-m", "pytest", "--nbval-lax", "--nbval-current-env", *notebooks]
    )[0]
    print(f"Plain nbval takes {plain:.1f} s for the five worked notebooks.")
    header("Students", "Seconds", "Each", "Over plain nbval", "Grader MB", "All MB", "Rerun s")
    for size in sizes:
        with tempfile.TemporaryDirectory() as name:
            source = Path(name, "in")
            for number in range(size):
                synthetic.write_class(source, {f"synthetic {number}": student(number)})
            command = [sys.executable, "-m", "sdco", "grade", source, "--out", Path(name, "out")]
            (seconds, own, together), again = measured(command), measured(command)[0]
        row(
            size,
            round(seconds),
            seconds / size,
            seconds / size / plain,
            round(own),
            round(together),
            again,
        )


if __name__ == "__main__":
    main([int(size) for size in sys.argv[1:]] or [30])
