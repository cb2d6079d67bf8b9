"""Look for the worked answers, model proofs and rubrics in files that students get."""

import html
import io
import re
import zipfile

from sdco.course.checking.registry import exercises
from sdco.course.lessons import lessons
from sdco.formats.notebook import read_notebook


def texts(files):
    for name, data in files.items():
        if name.endswith(".whl"):
            with zipfile.ZipFile(io.BytesIO(data)) as archive:
                yield from texts({each: archive.read(each) for each in archive.namelist()})
        elif name.endswith(".ipynb"):
            yield from (cell["source"] for cell in read_notebook(data)["cells"])
        elif name.endswith(".html"):
            plain = html.unescape(re.sub(r"<[^<>]*>", "", data.decode()))
            yield re.sub(r"\\[()]", "$", re.sub(r"\\[\[\]]", "$$", plain))
        else:
            yield data.decode(errors="replace")


def assert_no_solution(files):
    without_pictures = (re.sub(r";base64,[A-Za-z0-9+/=]+", "", text) for text in texts(files))
    whole = " ".join(" ".join(without_pictures).split())
    for task in (task for lesson in lessons() for task in lesson.tasks):
        if (each := exercises().get(task.id)) and each.is_own and not each.is_hidden:
            continue  # its lesson reveals it, to stand in for a wrong answer
        parts = task.solution.split("\n\n") if task.written else [task.solution]
        for part in (*parts, *(text for _, text in task.rubric)):
            # The package has its own version of each function, and one line has only one form.
            is_there = len(words := " ".join(part.split())) >= 45 and words in whole
            assert not is_there, (task.id, words)
