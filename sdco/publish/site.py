"""`sdco site`: the course without its solutions, as files for any web host."""

import tempfile
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise
from pathlib import Path
from typing import Any

from tqdm import tqdm

from sdco.course.checking.own_lessons import about
from sdco.course.drawing.registry import scenes
from sdco.course.lessons import Lesson, course, lessons, worked_folder
from sdco.publish import lite, runtime
from sdco.publish.figures import course_plates, write_figures
from sdco.publish.markup import MATHJAX, TEMPLATES, font_faces, library, markdown, require, to_html
from sdco.publish.notices import notices_html
from sdco.publish.output import Output, files_in
from sdco.publish.reading import lesson_parts
from sdco.publish.slides import course_decks, deck_page
from sdco.workbook.folder import NOTATION, START


def write_site(folder: Path, pyodide: Path | None = None) -> None:
    """Write the site, over an earlier one but over nothing else.

    With a local copy of `pyodide`, the site needs no other host.
    """
    output = Output(folder, "site")
    for module in ("jupyterlite_core", "jupyterlite_pyodide_kernel"):
        require(module, "site")
    files = {"mathjax.js": (library("MathJax") / MATHJAX).read_bytes(), ".nojekyll": b""}
    files["fonts.css"] = font_faces().encode()
    files["licenses.html"] = _page("licenses.html", "licenses.html", notices=notices_html())
    copy = runtime.local_copy(pyodide) if pyodide else {}
    pool = ThreadPoolExecutor(1)  # it only waits for other processes, while this one draws
    try:
        lab = pool.submit(lite.lab_files, copy)
        pages = {_address(each): pool.submit(_lesson_page, each) for each in lessons()}
        for deck in tqdm(course_decks(), desc="Decks", unit="deck", disable=None):
            files[f"slides/{deck.stem}.html"] = deck_page(deck, notes=False)
        files |= _gallery() | _solution_pages() | _notation_page()
        files |= {name: page.result() for name, page in pages.items()}
        files |= {f"lab/{name}": data for name, data in lab.result().items()}
    finally:
        pool.shutdown(cancel_futures=True)
    output.write(files | {"index.html": _front_page(bool(copy))})


def _address(lesson: Lesson) -> str:
    return f"lessons/{lesson.path.with_suffix('.html').as_posix()}"


def _page(template: str, address: str, **values: Any) -> bytes:
    """Every link is relative, so that the site works under any path."""
    root, decks = "../" * address.count("/"), {deck.stem for deck in course_decks()}
    page = TEMPLATES.get_template(template).render(
        root=root,
        course=course(),
        start=START,
        lab=lambda path: f"{root}lab/{lite.APP}?path={path}",
        page_of=lambda lesson: root + _address(lesson),
        deck_of=lambda lesson: (
            f"{root}slides/{lesson.path.stem}.html" * (lesson.path.stem in decks)
        ),
        **values,
    )
    return page.encode()


def _front_page(is_local: bool) -> bytes:
    parser = markdown(tags=False)
    texts = {
        name: to_html(TEMPLATES.get_template(f"{name}.md").render(), parser)
        for name in ("storage", "endless")
    }
    pictures = [plate.picture for plate in course_plates() if plate.frames]
    covers = {each.key: _cover(each) for each in lessons()}
    opening = next(iter([*pictures, *filter(None, covers.values())]), "")
    values = {"about": about, "covers": covers, "opening": opening, "is_local": is_local}
    return _page("front.html", "index.html", lessons=lessons(), **values, **texts)


def _cover(lesson: Lesson) -> str:
    """The picture of the scene that the lesson names, or else of its first."""
    own = [name for name, scene in scenes().items() if scene.lesson == lesson.key]
    names = [name for name in (about(lesson).cover, *own) if name in own]
    return f"{names[0]}.png" if names else ""


def _solution_pages() -> dict[str, bytes]:
    pages, parser = {}, markdown(tags=True)
    for number, text in course().solutions.items():
        address, parts = f"solutions/week{number}.html", to_html(text, parser)
        pages[address] = _page("solutions.html", address, number=number, text=parts)
    return pages


def _notation_page() -> dict[str, bytes]:
    text = to_html((worked_folder() / NOTATION).read_text("utf-8"), markdown(tags=True))
    address = "lessons/notation.html"  # beside the lessons, which link to it
    return {address: _page("notation.html", address, text=text)}


def _lesson_page(lesson: Lesson) -> bytes:
    chain = [each for each in lessons() if each.is_project or not each.is_optional]
    following = dict(pairwise(chain)).get(lesson)
    parts = lesson_parts(lesson)
    return _page("lesson.html", _address(lesson), lesson=lesson, parts=parts, following=following)


def _gallery() -> dict[str, bytes]:
    with tempfile.TemporaryDirectory() as scratch:
        write_figures(Path(scratch), course_plates())
        drawn = files_in(Path(scratch))
    files = {f"figures/{name}": data for name, data in drawn.items() if name != "README.md"}
    rooms = [
        (lesson, [plate for plate in course_plates() if scenes()[plate.scene].lesson == lesson.key])
        for lesson in lessons()
    ]
    return files | {"gallery.html": _page("gallery.html", "gallery.html", rooms=rooms)}
