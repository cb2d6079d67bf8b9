"""Give each part of a submission, in whichever file, to its pen exercise or to the unplaced."""

import html
import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from itertools import chain

from sdco.course.lessons import course, lessons
from sdco.formats.notebook import Notebook, read_notebook
from sdco.workbook.answers import identify, is_draft
from sdco.workbook.attachments import Attachments, is_picture
from sdco.workbook.choice import Script
from sdco.workbook.code_pages import readings
from sdco.workbook.folder import File
from sdco.workbook.written import (
    Piece,
    Writing,
    cited,
    fenced,
    is_no_test_case,
    read_writing,
    with_keys,
)

LONGEST_SHOWN = 100_000  # bytes of a text file; a longer one is only linked
_TEXTS = (".md", ".txt", ".html", ".htm", ".py", ".tex")
_OURS = re.compile(r"(^|/)(my_sdco/|Thumbs\.db$|desktop\.ini$)")
_PAGE = re.compile(rb"(?s)# .*<!-- Written by sdco lab: \w+ -->\n")  # any page that we seal
_EXERCISE = r"(?i)(?<![^\W_])(?:ex|exercise|proof|q)?(KEY)[._-]?([A-Z])(?![A-Z\d])"
_SEVERAL = re.compile(r"(?<![A-Z])[A-Z](?![A-Z]).*(?<![A-Z])[A-Z](?![A-Z\d])", re.I)  # as in "1A-E"


def place_all(scripts: Sequence[Script], attachments: Attachments) -> Writing:
    """The pen answers of a whole submission, and all else that the student wrote or attached."""
    answers, unplaced, claimed = dict[str, list[Piece]](), list[Piece](), list[str]()
    for script in scripts:
        found = read_writing(script.notebook, script.lesson, script.file.name, attachments)
        answers, claimed = answers | found.answers, claimed + found.claimed
        unplaced += found.unplaced
        for rival in script.rivals:
            other = read_writing(rival.notebook, rival.lesson, rival.file.name, attachments)
            is_later = _age(rival.file) > _age(script.file)  # and lost for want of code
            replaced = answers if is_draft(rival.notebook) and not is_later else {}
            lost = [pieces for id, pieces in other.answers.items() if id not in replaced]
            known = {each.text for each in chain(found.unplaced, *found.answers.values())}
            unplaced += [each for each in chain(other.unplaced, *lost) if each.text not in known]
    ids = {task.id for script in scripts for task in script.lesson.tasks}
    read = {each.file.name for script in scripts for each in (script, *script.rivals)}
    opened = {name for script in scripts for name in script.findings.opened}
    others = {file.data: file for file in attachments.files[::-1] if file.name not in read}
    for file in sorted(others.values(), key=lambda file: (_age(file), file.name)):
        is_old = attachments.is_replaced(file)
        named = ids.intersection(() if is_old else named_exercises(file))
        for piece in _pieces(file, opened, attachments):
            piece = replace(piece, where=piece.where + " (an earlier upload)" * is_old)
            if named and not piece.is_code:
                for id in named:
                    answers.setdefault(id, []).append(piece)
                is_placed = not _SEVERAL.search(file.place.stem)
            else:  # a document that an answer merely mentions may hold other answers too
                shown = {key for each in chain(unplaced, *answers.values()) for key in each.files}
                pictures = set(filter(is_picture, shown))
                is_placed = bool(piece.files) and piece.files.keys() <= pictures
            if not is_placed:
                unplaced.append(piece)
    return Writing(answers, unplaced, claimed)


def is_own(file: File) -> bool:
    """Whether it is the student's, and not something that sdco or their system has written."""
    return not (_OURS.search(file.name) or _PAGE.fullmatch(file.data))


def named_exercises(file: File) -> list[str]:
    """The pen exercises that a file is named after, as `proof_1B.pdf` is."""
    found = with_keys(_EXERCISE).findall(stem := file.place.stem)
    ids = [
        course().spelled(f"{key}.{x}") for key, x in found if x.isupper() or is_no_test_case(stem)
    ]
    return [id for id in course().tasks if id in ids]


def _age(file: File) -> tuple[tuple[int, ...], int]:
    return file.version, file.repeat


def _pieces(file: File, opened: Collection[str], attachments: Attachments) -> Iterator[Piece]:
    """What there is to see of a file. `opened` has those that the student's code has read."""
    name, suffix = file.name, file.place.suffix.lower()
    if not file.data.strip() or not is_own(file):
        return
    if file.is_notebook:
        try:
            notebook = read_notebook(file.data)
        except ValueError:
            pass  # its text may still be of use
        else:
            yield from _from_notebook(notebook, name, attachments)
            return
    key = attachments.store(file.data, name)
    parts, files = [], {key: file.place.name}
    is_shown = key.partition(".")[2] == "txt" and len(file.data) <= LONGEST_SHOWN
    for how, text in readings(file.data).items() if is_shown and suffix in _TEXTS else ():
        if suffix in (".py", ".tex"):
            text = fenced(text)
        else:
            text, pictures = attachments.gather(text, {}, name)
            text, files = _without_tags(text) if "htm" in suffix else text, files | pictures
        parts.append(f"**{how}**\n\n{text}" if how else text)
    text = "\n\n".join(parts)
    is_data = str(file.place) in opened and key.partition(".")[2] in ("txt", "bin")
    yield Piece(text, files, name, "", (suffix == ".py" and not cited(text)) or is_data)


def _from_notebook(notebook: Notebook, name: str, attachments: Attachments) -> Iterator[Piece]:
    """All of a notebook of the student's own. Of another lesson's, what names a third lesson."""
    lesson = identify(notebook)
    found = read_writing(notebook, lesson or lessons()[0], name, attachments)
    for piece in chain(found.unplaced, *found.answers.values()):
        if not (lesson and is_draft(notebook)):
            yield replace(piece, lesson="")
        elif piece.lesson != lesson.key:
            yield piece


def _without_tags(page: str) -> str:
    """An LMS delivers what was typed into its text box as a page."""
    page = re.sub(r"(?is)<(head|style)\b.*?(</\1>|\Z)", "", page)
    page = re.sub(r"(?i)</(p|div|li|h\d|tr)>|<br ?/?>", "\n\n", page)
    return html.unescape(re.sub(r"(?m)^[ \t]+", "", re.sub(r"<[/!]?[A-Za-z][^<>]*>", "", page)))
