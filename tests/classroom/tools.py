"""Read what the grader writes, and start its marking server."""

import csv
import re
import subprocess
import sys
from contextlib import contextmanager

from sdco.classroom.records import page_name


def rows(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.reader(file))


def grades(out):
    header, *body = rows(out / "grades.csv")
    return {row[0].lstrip("'"): dict(zip(header, row)) for row in body}


def page(out, kind, student):
    return (out / kind / page_name(student)).read_text(encoding="utf-8")


def type_marks(out, *lines, name="marks.csv"):
    with (out / name).open("a", encoding="utf-8") as file:
        file.writelines(f"{line}\n" for line in lines)


@contextmanager
def marking(out, *options):
    """Yields the process of `sdco mark`, and its address."""
    command = [sys.executable, "-m", "sdco", "mark", out, "--no-browser", *options]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, errors="replace") as server:
        try:
            yield server, re.search(r"http://127\.0\.0\.1:\S+", server.stdout.readline())[0]
        finally:
            server.kill()
