"""The worked notebooks in the lab of a site, against a kernel of this Python.

python -m tests.benchmarks.browser FOLDER_OF_A_SITE_WITH_PYODIDE [LESSON ...]
"""

import json
import sys
import time

import nbformat
from nbclient import NotebookClient

from sdco.course.lessons import select_lessons
from sdco.formats.notebook import notebook_text
from sdco.workbook.folder import START
from tests.benchmarks.tables import header, row
from tests.publish.visiting import Lab, served, visitor


def seconds(work, *arguments):
    began = time.monotonic()
    work(*arguments)
    return time.monotonic() - began


def main(folder, *keys):
    header("Lesson", "Installed, s", "Browser's start, s", "Browser, s", "Over installed")
    with served(folder) as address, visitor() as page:
        page.goto(f"{address}/lab/")
        (lab := Lab(page)).wait_for(START)
        for lesson in select_lessons(keys):
            lab.close()
            text = notebook_text(lesson.notebook)
            installed = seconds(NotebookClient(nbformat.reads(text, 4)).execute)
            lab.upload(name := f"worked-{lesson.key}.ipynb", json.loads(text))
            start = seconds(lab.open, name) + seconds(lab.run, lesson.setup)
            run = seconds(lab.command, "notebook:run-all-cells")
            row(lesson.key, installed, start, run, (start + run) / installed)


if __name__ == "__main__":
    main(*sys.argv[1:])
