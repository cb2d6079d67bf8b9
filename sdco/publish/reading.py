"""A lesson as a page to read: the student's notebook, with its demonstrations run."""

import base64
import html
import re
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from posixpath import normpath
from typing import Any
from urllib.parse import unquote

from sdco.course.lessons import HEADING, Lesson, course, lessons
from sdco.formats.notebook import Cell, tags
from sdco.publish.images import UNDESCRIBED
from sdco.publish.in_kernel import FIRST_CELL, RECORDING, recording_in
from sdco.publish.markup import data_address, markdown, python_html, to_html
from sdco.publish.pictures import KINDS
from sdco.views.display import BEGINNING
from sdco.workbook.folder import NOTATION
from sdco.workbook.kernel import executed, first_error
from sdco.workbook.release import student_version

_SCENE = re.compile(r"""(explore|figure)\(["'](\w+)["']\)(?: *#.*)?""")
_LINK = re.compile(r"\[([^][]*)\]\((?!\w+:)([^)]*)\.(?:ipynb|md)\)")
_WHOSE = re.compile(r"^Running the package's .*\n", re.MULTILINE)
_WIDGET = "application/vnd.jupyter.widget-view+json"


@dataclass(frozen=True)
class Part:
    """`kind` tells the template what `content` is: HTML, printed text, a scene's name or frames."""

    kind: str
    content: Any


def lesson_parts(lesson: Lesson) -> list[Part]:
    """A cell that only opens a scene is not run. The site draws each scene once, for all pages."""
    notebook = student_version(lesson)
    cells = [c for c in notebook["cells"] if not {"check", "written", "experiment"} & {*tags(c)}]
    outputs = _run(lesson, [cell for cell in cells if _is_demonstration(cell)])
    parser, parts = markdown(tags=True), []
    for cell in cells:
        source = cell["source"].strip()
        if cell["cell_type"] != "code":
            text = _LINK.sub(partial(_on_the_site, lesson), source)
            page = _with_pictures(to_html(text, parser), cell, lesson)
            parts.append(Part("exercise" if HEADING.match(source) else "text", page))
        elif shown := _SCENE.fullmatch(source):
            parts.append(Part(shown[1], shown[2]))
        elif "answer" in tags(cell):
            stub = re.sub(r"\A# Answer to .*\n| *raise NotImplementedError.*", "", source)
            parts.append(Part("stub", python_html(stub)))
        else:
            kind = "setup" if cell["source"] == lesson.setup else "code"
            parts += [Part(kind, python_html(source)), *_shown(next(outputs), lesson)]
    return parts


def scenes_opened(lesson: Lesson) -> list[str]:
    """The names of the scenes that are parts of the kind "explore"."""
    code = [cell["source"] for cell in lesson.notebook["cells"] if cell["cell_type"] == "code"]
    found = filter(None, (_SCENE.fullmatch(source.strip()) for source in code))
    return [match[2] for match in found if match[1] == "explore"]


def _on_the_site(lesson: Lesson, link: re.Match[str]) -> str:
    """A link to a notebook leads to its page. It is plain text if the course lacks that lesson."""
    pages = [
        path.with_suffix("").as_posix() for path in (*(x.path for x in lessons()), Path(NOTATION))
    ]
    is_there = normpath((lesson.path.parent / link[2]).as_posix()) in pages
    return f"[{link[1]}]({link[2]}.html)" if is_there else link[1]


def _is_demonstration(cell: Cell) -> bool:
    is_code = cell["cell_type"] == "code" and "answer" not in tags(cell)
    return is_code and not _SCENE.fullmatch(cell["source"].strip())


def _run(lesson: Lesson, cells: list[Cell]) -> Iterator[list[dict]]:
    """The outputs of each cell."""
    first: Cell = {"cell_type": "code", "id": "for-the-site", "source": FIRST_CELL, "metadata": {}}
    first |= {"outputs": [], "execution_count": None}
    if error := first_error(cells := executed(lesson.notebook | {"cells": [first, *cells]})):
        raise ValueError(f"{lesson.path} does not run without its answers: {error[1]}")
    return (cell["outputs"] for cell in cells[1:])


def _shown(outputs: list[dict], lesson: Lesson) -> Iterator[Part]:
    for output in outputs:
        data = output.get("data", {})
        if RECORDING in data:
            yield Part("frames", recording_in(data[RECORDING]))
        elif _WIDGET in data:
            yield Part("other widget", "")
        elif page := data.get("text/html"):
            yield Part("plot" if page.startswith(BEGINNING) else "table", page)
        elif kind := next((x for x in ("image/png", "image/jpeg", "image/gif") if x in data), None):
            alt = output["metadata"].get(kind, {}).get("alt") or _undescribed(lesson, "an output")
            address = data_address(base64.b64decode(data[kind]), kind)
            yield Part("plot", f'<img src="{address}" alt="{html.escape(alt)}">')
        elif text := _WHOSE.sub("", output.get("text") or data.get("text/plain", "")).rstrip():
            yield Part("printed", text)


def _with_pictures(page: str, cell: Cell, lesson: Lesson) -> str:
    """Put in the pictures that are pasted into the cell, or that lie beside the notebook."""

    def filled(match: re.Match[str]) -> str:
        tag, name = match[0], unquote(html.unescape(match[1]))
        pasted = cell.get("attachments", {}).get(name.removeprefix("attachment:"), {})
        found = [(base64.b64decode("".join(text)), kind) for kind, text in pasted.items()]
        if not re.match(r"\w+:", name):
            paths = (folder / lesson.path.parent / name for folder in course().folders)
            found += [
                (path.read_bytes(), f"image/{KINDS[path.suffix.lower()]}")
                for path in paths
                if path.suffix.lower() in KINDS and path.is_file()
            ]
        if found:
            tag = tag.replace(f'src="{match[1]}"', f'src="{data_address(*found[0])}"')
        alt = re.search(r' alt="([^"]*)"', tag)
        if alt and alt[1] and not alt[1].lower().endswith(tuple(KINDS)):
            return tag
        words = _undescribed(lesson, name[:40])  # JupyterLab fills in the name of the file
        return tag.replace(alt[0] if alt else "", "", 1).replace("<img", f'<img alt="{words}"', 1)

    return re.sub(r'<img\b[^>]*?\bsrc="([^"]*)"[^>]*>', filled, page)


def _undescribed(lesson: Lesson, which: str) -> str:
    warnings.warn(
        f"{lesson.path}: a picture ({which}) has no text alternative; say what it shows, as in "
        '![A square in a disc](…) or Image(…, alt="A square in a disc")',
        stacklevel=1,
    )
    return UNDESCRIBED
