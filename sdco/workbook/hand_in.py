"""`sdco hand-in`: check a student's work, and pack what the instructor needs of it."""

import io
import zipfile
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from sdco.core.text import decode
from sdco.course.checking.verdicts import PRACTICE_SEED
from sdco.course.lessons import Lesson, lessons
from sdco.formats.notebook import read_notebook
from sdco.workbook.answers import is_draft
from sdco.workbook.attachments import Attachments, is_document, mentions, normal
from sdco.workbook.choice import Script
from sdco.workbook.examining.findings import Rules
from sdco.workbook.folder import START, File, own_files, replace_file
from sdco.workbook.placing import is_own, named_exercises
from sdco.workbook.report import Report, examine, make_report
from sdco.workbook.score import is_begun, table
from sdco.workbook.written import cited

NAME = "hand-in"
COMMENT = b"Made by sdco hand-in"


def hand_in(folder: Path, wanted: Sequence[Lesson], out: Path | None) -> str:
    """Pack these lessons, or with none all that are begun. Returns what to tell the student."""
    out = out or folder / f"{NAME}.zip"
    _require_free(out)
    if folder.is_file():
        raise ValueError(
            f"{folder} must be your folder of notebooks; --sessions chooses among them"
        )
    files, notes = own_files([folder])
    scripts, more = examine(files, wanted or lessons(), Rules(PRACTICE_SEED))
    scripts = [
        replace(s, rivals=[r for r in s.rivals if not is_draft(r.notebook)]) for s in scripts
    ]
    report = make_report(scripts, [], Attachments(files))
    if absent := [each.key for each in wanted if each not in [s.lesson for s in scripts]]:
        raise ValueError(f"{folder} has no notebook for session {absent[0]}. {' '.join(more)}")
    if not (scripts := [each for each in scripts if wanted or is_begun(each.lesson, report)]):
        raise ValueError(f"no exercise in {folder} has an answer yet; save first. {' '.join(more)}")
    packed = {each.name: each for script in scripts for each in _used(script, files)}
    documents = Attachments(list(packed.values()))  # so as to speak only of what is handed in
    report = make_report(scripts, notes + more, documents)
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.comment = COMMENT
        for name, file in packed.items():
            archive.writestr(f"{NAME}/{name}", file.data)
    replace_file(out, buffer.getvalue())
    warnings = [f"Warning: {text}" for s in scripts for text in _warnings(s, report, documents)]
    if stayed := [f.name for f in files if f.name not in packed and is_own(f) and not _is_ours(f)]:
        warnings.append(f"Not packed, since no notebook uses them: {', '.join(stayed[:20])}.")
    done = f"Wrote {out}, with {', '.join(packed)}. Hand in that one file."
    return "\n".join([table(scripts, report), "", *warnings, done])


def _require_free(out: Path) -> None:
    """Checked first, so that the wait is not lost. Only an earlier hand-in is replaced."""
    if out.suffix.lower() != ".zip":
        raise ValueError(f"--out must end with .zip, got {str(out)!r}")
    if not out.parent.is_dir():
        raise ValueError(f"the folder {out.parent} does not exist")
    with suppress(OSError, zipfile.BadZipFile), zipfile.ZipFile(out) as archive:
        if archive.comment == COMMENT:
            return
    if out.exists():
        raise ValueError(f"{out} exists, and is no earlier hand-in; choose another name with --out")


def _used(script: Script, files: Sequence[File]) -> list[File]:
    """The notebook, each file that it opens or names, and the documents that may be for it."""
    text = normal("\n".join(cell["source"] for cell in script.notebook["cells"]))
    opened = set(script.findings.opened)
    others = (file for file in files if file.is_notebook and file is not script.file)
    elsewhere = normal(" ".join(decode(file.data) for file in others))

    def is_wanted(file: File) -> bool:
        keys, name = {id.partition(".")[0] for id in named_exercises(file)}, file.place.name
        is_free = is_document(file) and not keys and not mentions(elsewhere, name)
        is_named = script.lesson.key in keys or mentions(text, name)
        if _cited_in(file) & {task.id for task in script.lesson.tasks}:
            return True
        return str(file.place) in opened or is_free or (is_named and not _is_ours(file))

    return [script.file, *(rival.file for rival in script.rivals), *filter(is_wanted, files)]


def _cited_in(file: File) -> set[str]:
    """The pen exercises that a text file or a notebook of the student's own names."""
    if file.is_notebook:
        with suppress(ValueError):
            if not is_draft(notebook := read_notebook(file.data)):
                return cited("\n".join(cell["source"] for cell in notebook["cells"]))
    is_text = file.place.suffix.lower() in (".md", ".txt") and is_own(file)
    return cited(decode(file.data)) if is_text else set()


def _is_ours(file: File) -> bool:
    """Whether it is a notebook of the course, or an earlier hand-in."""
    names = {START, *(lesson.path.name for lesson in lessons())}
    return file.data.endswith(COMMENT) or file.place.name in names


def _warnings(script: Script, report: Report, documents: Attachments) -> list[str]:
    name, found = script.file.name, []
    for outcome, words in (("to do", "has no answer to"), ("failed", "does not pass")):
        ids = [task.id for task in script.lesson.tasks if report.entry(task.id).outcome == outcome]
        found += [f"{name} {words} {', '.join(ids)}."] * bool(ids)
    for task in script.lesson.tasks:
        entry = report.entry(task.id)
        if task.experiment and entry.outcome == "written" and not entry.files:
            found.append(f"{name} has no plot for {task.id}. Run its cell, and save the notebook.")
    return found + [
        f"{name} shows the picture {address}, which is not in your folder. Paste it into the "
        "cell, or put it beside the notebook."
        for home, address in dict.fromkeys(documents.missing)
        if home == name
    ]
