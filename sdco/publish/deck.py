"""Read a deck: Markdown in which each heading begins a slide. docs/lecturing.md has the format."""

import re
import warnings
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from sdco.core.text import decode, unicode_encoding

LARGEST_DECK = 2**20  # bytes
BOXES = ("algorithm", "result", "question", "notes")
PAUSE = ". . ."
_HEADING = re.compile(r"(#{1,2}) (.+)")
_FENCE = re.compile(r":{3,} ?(\S*) ?(.*)")
_LAST_RULE = re.compile(r"(\A|\n[ \t]*\n)-{3,}\s*\Z")
_PICTURE = re.compile(r"!\[(.*)\]\(([^\]]+)\)")


@dataclass
class Block:
    """Text, one of the `BOXES`, a picture or a pause. `label` is a box's title, or what a picture
    shows; the `text` of a picture is its caption."""

    kind: str
    line: int
    label: str = ""
    text: str = ""


@dataclass
class Slide:
    title: str
    is_cover: bool
    blocks: list[Block] = field(default_factory=list)


def read_deck(path: Path) -> list[Slide]:
    if path.stat().st_size > LARGEST_DECK:
        raise ValueError(f"{path} is larger than {LARGEST_DECK >> 20} MB, and so is no deck")
    if not unicode_encoding(data := path.read_bytes()):
        warnings.warn(
            f"{path} is read as Windows-1252; if letters are wrong, save it as UTF-8", stacklevel=1
        )
    try:
        slides = _slides(decode(data))
    except ValueError as error:
        raise ValueError(f"{path}, {error}") from None
    if not slides:
        raise ValueError(f"{path} has no slide; begin it with a line '# Title'")
    return slides


def _slides(text: str) -> list[Slide]:
    slides: list[Slide] = []
    box: Block | None = None
    for number, line, bare in _lines(text):
        heading, fence = _HEADING.fullmatch(bare), _FENCE.fullmatch(bare)
        picture = _PICTURE.fullmatch(bare)
        if box and (heading or (fence and fence[1])):
            break
        if box and fence:
            box = None
        elif box and (picture or bare == PAUSE):
            raise ValueError(f"line {number}: a picture or a pause cannot stand in a box")
        elif box:
            box.text += line
        elif heading:
            slides.append(Slide(heading[2], heading[1] == "#"))
        elif not slides:
            if line.strip():
                raise ValueError(f"line {number}: a deck begins with a line '# Title'")
        elif fence:
            if fence[1] not in BOXES:
                found = f"there is no box {fence[1]!r}" if fence[1] else "':::' closes nothing"
                raise ValueError(f"line {number}: {found}; the boxes are {', '.join(BOXES)}")
            slides[-1].blocks.append(box := Block(fence[1], number, fence[2]))
        elif picture:
            slides[-1].blocks.append(Block("picture", number, picture[2].strip(), picture[1]))
        elif bare == PAUSE:
            slides[-1].blocks.append(Block("pause", number))
        elif (blocks := slides[-1].blocks) and blocks[-1].kind == "text":
            blocks[-1].text += line
        elif line.strip():
            blocks.append(Block("text", number, text=line))
    if box:
        raise ValueError(f"line {box.line}: this box is not closed by a line ':::'")
    for slide in slides:
        _drop_separator(slide.blocks)
    return slides


def _drop_separator(blocks: list[Block]) -> None:
    """Other tools need a line `---` between two slides, so lecturers write it here too."""
    if blocks and blocks[-1].kind == "text":
        blocks[-1].text = _LAST_RULE.sub(r"\1", blocks[-1].text)
        if not blocks[-1].text:
            blocks.pop()


def _lines(text: str) -> Iterator[tuple[int, str, str]]:
    """Each line with its number, and again with plain spaces only, or empty within code."""
    opened = 0
    for number, line in enumerate(text.splitlines(), 1):
        if line.lstrip().startswith("```"):
            opened = 0 if opened else number
        bare = "" if opened else " ".join(line.split())
        if re.search(r"!\[.*\]\(", re.sub("`.*?`", "", bare)) and not _PICTURE.fullmatch(bare):
            raise ValueError(f"line {number}: a picture needs a line of its own")
        yield number, f"{line}\n", bare
    if opened:
        raise ValueError(f"line {opened}: this code is not closed by a line '```'")
