"""Choose the files that go to the instructor with a student's notebooks.

`sdco hand-in` packs these, and `sdco check` and the start page look at no others. So all three find
the written answers that the instructor will.
"""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

from sdco.core.text import decode
from sdco.course.lessons import lessons
from sdco.formats.notebook import read_notebook
from sdco.workbook.answers import is_draft
from sdco.workbook.attachments import is_document, mentions, normal
from sdco.workbook.choice import Script
from sdco.workbook.folder import START, File
from sdco.workbook.placing import is_own, named_exercises
from sdco.workbook.written import cited

COMMENT = b"Made by sdco hand-in"  # ends that of the zip, after the version


def packer(comment: bytes) -> str:
    """The version of sdco that has made a zip with this comment, if any. The first gave none."""
    found = re.fullmatch(rb"(?:([\w.+]{1,30}) )?" + COMMENT, comment)
    return (found[1] or b"0.1.0").decode() if found else ""


def without_drafts(scripts: Sequence[Script]) -> list[Script]:
    """The notebooks that count, less the student's other versions of the same lessons."""
    return [replace(s, rivals=[r for r in s.rivals if not is_draft(r.notebook)]) for s in scripts]


def packed_files(scripts: Sequence[Script], files: Sequence[File]) -> list[File]:
    """These notebooks, and the files that belong with them."""
    texts = {file.name: _text(file) for file in files if file.is_notebook}
    cites = {file.name: _cited_in(file) for file in files}
    used = (file for script in scripts for file in _used(script, files, texts, cites))
    return list({file.name: file for file in used}.values())


def _used(
    script: Script, files: Sequence[File], texts: Mapping[str, str], cites: Mapping[str, set[str]]
) -> list[File]:
    """The notebook, each file that it opens or names, and the documents that may be for it."""
    text, opened = texts[script.file.name], set(script.findings.opened)
    elsewhere = " ".join(other for name, other in texts.items() if name != script.file.name)

    def is_wanted(file: File) -> bool:
        keys, name = {id.partition(".")[0] for id in named_exercises(file)}, file.place.name
        is_free = is_document(file) and not keys and not mentions(elsewhere, name)
        is_named = script.lesson.key in keys or mentions(text, name)
        if cites[file.name] & {task.id for task in script.lesson.tasks}:
            return True
        is_theirs = is_own(file) and not is_ours(file)
        return str(file.place) in opened or is_free or (is_named and is_theirs)

    return [script.file, *(rival.file for rival in script.rivals), *filter(is_wanted, files)]


def _text(notebook: File) -> str:
    """What the cells of a notebook say. Of one that is damaged, all of the file."""
    try:
        return normal("\n".join(cell["source"] for cell in read_notebook(notebook.data)["cells"]))
    except ValueError:
        return normal(decode(notebook.data))


def _cited_in(file: File) -> set[str]:
    """The pen exercises that a text file or a notebook of the student's own names."""
    if file.is_notebook:
        with suppress(ValueError):
            if not is_draft(notebook := read_notebook(file.data)):
                return cited("\n".join(cell["source"] for cell in notebook["cells"]))
    is_text = file.place.suffix.lower() in (".md", ".txt") and is_own(file)
    return cited(decode(file.data)) if is_text else set()


def is_ours(file: File) -> bool:
    """Whether it is a notebook of the course, or an earlier hand-in."""
    names = {START, *(lesson.path.name for lesson in lessons())}
    return file.data.endswith(COMMENT) or file.place.name in names
