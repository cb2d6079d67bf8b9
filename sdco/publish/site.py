"""`sdco site`: the course without its solutions, as files for any web host."""

from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise
from pathlib import Path
from typing import Any

from tqdm import tqdm

from sdco.course.checking.own_lessons import about
from sdco.course.drawing.registry import scenes
from sdco.course.lessons import Lesson, course, lessons, worked_folder
from sdco.publish import lite, runtime
from sdco.publish.figures import course_plates
from sdco.publish.gallery import Gallery, draw_gallery
from sdco.publish.markup import TEMPLATES, font_faces, font_files, markdown, require, to_html
from sdco.publish.notices import notices_html
from sdco.publish.output import Output
from sdco.publish.pages import finished
from sdco.publish.reading import Part, lesson_parts
from sdco.publish.slides import course_decks, deck_page
from sdco.workbook.folder import NOTATION, START

# In git, the nearest .gitignore decides. Many repositories ignore names such as build/ and wheels/.
KEEP_IN_GIT = b"# The site needs every file in this folder.\n!*\n"


def write_site(folder: Path, pyodide: Path | None = None) -> None:
    """Write the site, over an earlier one but over nothing else.

    With a local copy of `pyodide`, the site needs no other host.
    """
    output = Output(folder, "site")
    for module in ("jupyterlite_core", "jupyterlite_pyodide_kernel"):
        require(module, "site")
    files = {f"fonts/{name}": data for name, data in font_files().items()}
    files |= {"fonts/fonts.css": font_faces(inside=False).encode(), ".nojekyll": b""}
    copy = runtime.local_copy(pyodide) if pyodide else {}
    pool = ThreadPoolExecutor(1)  # it only waits for other processes, while this one draws
    try:
        lab = pool.submit(lite.lab_files, copy)
        running = {each: pool.submit(lesson_parts, each) for each in lessons()}
        for deck in tqdm(course_decks(), desc="Decks", unit="deck", disable=None):
            files[f"slides/{deck.stem}.html"] = deck_page(deck, notes=False)
        gallery = draw_gallery()
        parts = {lesson: run.result() for lesson, run in running.items()}
        files |= {f"lab/{name}": data for name, data in lab.result().items()}
    finally:
        pool.shutdown(cancel_futures=True)
    files |= gallery.files | _pages(gallery, parts, bool(copy))
    folders = {name.partition("/")[0] for name in files if "/" in name}
    output.write(files | {f"{each}/.gitignore": KEEP_IN_GIT for each in folders})


def _pages(gallery: Gallery, parts: dict[Lesson, list[Part]], is_local: bool) -> dict[str, bytes]:
    """The pages, and the files that only one of them needs."""
    pages, files = dict[str, str](), dict[str, bytes]()
    for lesson, own in parts.items():
        pages[_address(lesson)] = _lesson_page(lesson, own, gallery)
        for number, part in enumerate(own):
            if part.kind == "frames":
                files |= part.content.files(f"widgets/{lesson.key}-{number}")
    pages |= _solution_pages() | _notation_page()
    pages["gallery.html"] = _gallery_page(gallery)
    pages["index.html"] = _front_page(gallery, is_local)
    pages["search.html"] = _page("search.html", "search.html")
    pages["licenses.html"] = _page("licenses.html", "licenses.html", notices=notices_html())
    return files | finished(pages, {_address(lesson): lesson for lesson in parts})


def _address(lesson: Lesson) -> str:
    return f"lessons/{lesson.path.with_suffix('.html').as_posix()}"


def _page(template: str, address: str, **values: Any) -> str:
    """Every link is relative, so that the site works under any path."""
    root, decks = "../" * address.count("/"), {deck.stem for deck in course_decks()}
    return TEMPLATES.get_template(template).render(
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


def _front_page(gallery: Gallery, is_local: bool) -> str:
    parser = markdown(tags=False)
    texts = {
        name: to_html(TEMPLATES.get_template(f"{name}.md").render(), parser)
        for name in ("storage", "endless")
    }
    covers = {each.key: gallery.stills.get(_cover(each)) for each in lessons()}
    values = {"about": about, "covers": covers, "gallery": gallery, "is_local": is_local}
    return _page("front.html", "index.html", lessons=lessons(), **values, **texts)


def _cover(lesson: Lesson) -> str:
    """The scene that the lesson names, or else its first."""
    own = [name for name, scene in scenes().items() if scene.lesson == lesson.key]
    return next((name for name in (about(lesson).cover, *own) if name in own), "")


def _solution_pages() -> dict[str, str]:
    pages, parser = {}, markdown(tags=True)
    for number, text in course().solutions.items():
        address, parts = f"solutions/week{number}.html", to_html(text, parser)
        pages[address] = _page("solutions.html", address, number=number, text=parts)
    return pages


def _notation_page() -> dict[str, str]:
    text = to_html((worked_folder() / NOTATION).read_text("utf-8"), markdown(tags=True))
    address = "lessons/notation.html"  # beside the lessons, which link to it
    return {address: _page("notation.html", address, text=text)}


def _lesson_page(lesson: Lesson, parts: list[Part], gallery: Gallery) -> str:
    for name in (part.content for part in parts if part.kind in ("figure", "explore")):
        if name not in scenes():
            raise ValueError(f"{lesson.path} opens the scene {name}, but no lesson has that")
    chain = [each for each in lessons() if each.is_project or not each.is_optional]
    following = dict(pairwise(chain)).get(lesson)
    values = {"parts": parts, "gallery": gallery, "following": following}
    return _page("lesson.html", _address(lesson), lesson=lesson, **values)


def _gallery_page(gallery: Gallery) -> str:
    rooms = [
        (lesson, [plate for plate in course_plates() if scenes()[plate.scene].lesson == lesson.key])
        for lesson in lessons()
    ]
    return _page("gallery.html", "gallery.html", rooms=rooms, gallery=gallery)
