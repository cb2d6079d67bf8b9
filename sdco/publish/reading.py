"""A lesson as a page to read: the student's notebook, with its demonstrations run."""

import asyncio
import os
import re
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass

import nbformat
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError

from sdco.course.drawing.registry import scenes
from sdco.course.lessons import HEADING, PACKAGE, Lesson
from sdco.formats.notebook import Cell, notebook_text, tags
from sdco.publish.markup import markdown, python_html, to_html
from sdco.workbook.release import student_version

_SCENE = re.compile(r'(explore|figure)\("(\w+)"\)(?: *#.*)?')
_WHOSE = re.compile(r"^Running the package's .*\n", re.MULTILINE)
_STILL = re.compile(r'sdco-still.*?<img src="data:image/png;base64,([^"]+)"', re.DOTALL)


@dataclass(frozen=True)
class Part:
    """`kind` tells the template what `content` is: HTML, printed text, or a picture's address."""

    kind: str
    content: str
    caption: str = ""


def lesson_parts(lesson: Lesson) -> list[Part]:
    """A scene is shown by its file in the gallery, and so is not drawn here."""
    notebook = student_version(lesson)
    cells = [c for c in notebook["cells"] if not {"check", "written", "experiment"} & {*tags(c)}]
    outputs = _run(lesson, [cell for cell in cells if _is_demonstration(cell)])
    parser, parts = markdown(tags=True), []
    for cell in cells:
        source = cell["source"].strip()
        if cell["cell_type"] != "code":
            text = re.sub(r"(\]\((?!\w+:)[^)]*)\.ipynb\)", r"\1.html)", source)
            parts.append(
                Part("exercise" if HEADING.match(source) else "text", to_html(text, parser))
            )
        elif shown := _SCENE.fullmatch(source):
            scene = scenes()[shown[2]]
            parts.append(Part(shown[1], f"figures/{scene.name}.png", scene.caption))
        elif "answer" in tags(cell):
            stub = re.sub(r"\A# Answer to .*\n| *raise NotImplementedError.*", "", source)
            parts.append(Part("stub", python_html(stub)))
        else:
            kind = "setup" if cell["source"] == lesson.setup else "code"
            parts += [Part(kind, python_html(source)), *_shown(next(outputs))]
    return parts


def _is_demonstration(cell: Cell) -> bool:
    is_code = cell["cell_type"] == "code" and "answer" not in tags(cell)
    return is_code and not _SCENE.fullmatch(cell["source"].strip())


def _run(lesson: Lesson, cells: list[Cell]) -> Iterator[list[dict]]:
    """The outputs of each cell, from a kernel of this very Python."""
    notebook = nbformat.reads(notebook_text(lesson.notebook | {"cells": cells}), 4)
    kernel = AsyncKernelManager(kernel_spec_manager=KernelSpecManager(kernel_dirs=[]))
    client = NotebookClient(notebook, km=kernel, store_widget_state=False, coalesce_streams=True)
    client.extra_arguments = ["--log-level=ERROR"]
    settings = {"PYTHONPATH": str(PACKAGE.parent), "OPENBLAS_NUM_THREADS": "1"}
    inherited = {name: value for name, value in os.environ.items() if name != "MPLBACKEND"}
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        try:
            # `execute` would leave its event loop open in this thread.
            asyncio.run(client.async_execute(cwd=folder, env=inherited | settings, cleanup_kc=True))
        except CellExecutionError as error:
            raise ValueError(
                f"{lesson.path} does not run without its answers: {error.ename}: {error.evalue}"
            ) from None
    return (cell.outputs for cell in notebook.cells)


def _shown(outputs: list[dict]) -> Iterator[Part]:
    for output in outputs:
        data = output.get("data", {})
        still = _STILL.search(data.get("text/html", ""))
        if picture := still[1] if still else data.get("image/png"):
            yield Part("plot", f"data:image/png;base64,{picture.strip()}")
        elif "text/html" in data:
            yield Part("table", data["text/html"])
        elif text := _WHOSE.sub("", output.get("text") or data.get("text/plain", "")).rstrip():
            yield Part("printed", text)
