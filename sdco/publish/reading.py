"""A lesson as a page to read: the student's notebook, with its demonstrations run."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from posixpath import normpath

from sdco.course.drawing.registry import scenes
from sdco.course.lessons import HEADING, Lesson, lessons
from sdco.formats.notebook import Cell, tags
from sdco.publish.markup import markdown, python_html, to_html
from sdco.workbook.folder import NOTATION
from sdco.workbook.kernel import executed, first_error
from sdco.workbook.release import student_version

_SCENE = re.compile(r'(explore|figure)\("(\w+)"\)(?: *#.*)?')
_LINK = re.compile(r"\[([^][]*)\]\((?!\w+:)([^)]*)\.(?:ipynb|md)\)")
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
            text = _LINK.sub(partial(_on_the_site, lesson), source)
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
    if error := first_error(cells := executed(lesson.notebook | {"cells": cells})):
        raise ValueError(f"{lesson.path} does not run without its answers: {error[1]}")
    return (cell["outputs"] for cell in cells)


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
