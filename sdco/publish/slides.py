"""`sdco slides`: each deck as one page of reveal.js, which holds all that it needs."""

import re
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cache, partial
from pathlib import Path

from tqdm import tqdm

from sdco.course.checking.own_lessons import in_authors_terms
from sdco.course.lessons import course
from sdco.publish.deck import Block, read_deck
from sdco.publish.images import UNDESCRIBED, pausable
from sdco.publish.markup import (
    MATHJAX,
    TEMPLATES,
    data_address,
    font_faces,
    library,
    markdown,
    to_html,
)
from sdco.publish.notices import NOT_IN_A_DECK, notices_html
from sdco.publish.output import Output
from sdco.publish.pictures import Frame, find_picture
from sdco.views.spoken import spoken


def course_decks() -> list[Path]:
    """A lesson's deck is named like its notebook. An instructor's goes before ours."""
    decks = {x.stem: x for folder in course().folders for x in folder.glob("slides/*.md")}
    return [decks[each.path.stem] for each in course().lessons if each.path.stem in decks]


def write_slides(folder: Path, decks: Sequence[Path]) -> list[Path]:
    """Write a page for each deck. The folder's other files stay."""
    output, names = Output(folder, "slides", shared=True), [f"{deck.stem}.html" for deck in decks]
    if twice := [name for name in names if names.count(name) > 1]:
        raise ValueError(f"two decks would be written to {twice[0]}; rename one")
    pages = [deck_page(deck) for deck in tqdm(decks, desc="Decks", unit="deck", disable=None)]
    output.write(dict(zip(names, pages)), keep_others=True)
    return [folder / name for name in names]


def deck_page(path: Path, notes: bool = True) -> bytes:
    libraries, slides, pictures = _libraries(), read_deck(path), {}
    for block in (block for slide in slides for block in slide.blocks if block.kind == "picture"):
        with _placing_errors(path, block.line):
            pictures[block.line] = find_picture(block.label, path.parent)
    frames = {}
    for line, draw in pictures.items():
        with _placing_errors(path, line):
            frames[line] = draw()
    text = partial(to_html, parser=markdown(tags=False))
    page = TEMPLATES.get_template("deck.html").render(
        slides=slides,
        frames=frames,
        notes=notes,
        text=text,
        words=lambda line: re.sub(r"\A<h1>|</h1>\n\Z", "", text(f"# {line}")),
        address=data_address,
        alternative=partial(_alternative, path),
        **libraries,
    )
    return pausable(page).encode()


def _alternative(deck: Path, frame: Frame, block: Block) -> str:
    """A scene describes itself. Of a file, only its caption says what it shows."""
    if words := f"{frame.said} {frame.description}".strip() or spoken(block.text):
        return words
    warnings.warn(
        f"{deck}, line {block.line}: {block.label} has no text alternative; say what it shows, as "
        f"in ![A square in a disc]({block.label})",
        stacklevel=1,
    )
    return UNDESCRIBED


@contextmanager
def _placing_errors(path: Path, line: int) -> Iterator[None]:
    """Say which line of the deck an error belongs to, and which of the lecturer's own code."""
    try:
        yield
    except Exception as error:
        if not ((own := in_authors_terms(error)) or isinstance(error, ValueError)):
            raise
        raise ValueError(f"{path}, line {line}: {own or error}") from None


@cache
def _libraries() -> dict[str, object]:
    reveal = library("reveal.js")
    scripts = [
        reveal / "dist/reveal.js",
        reveal / "plugin/notes/notes.js",
        library("MathJax") / MATHJAX,
    ]
    return {
        "scripts": [
            data_address(each.read_bytes(), "text/javascript;charset=utf-8") for each in scripts
        ],
        "style": data_address((reveal / "dist/reveal.css").read_bytes(), "text/css"),
        "fonts": font_faces(),
        "notices": notices_html(without=NOT_IN_A_DECK),
    }
