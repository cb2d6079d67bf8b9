"""`sdco hand-in`: check a student's work, and pack what the instructor needs of it."""

import html
import posixpath
import re
import unicodedata
import zipfile
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from urllib.parse import unquote

from sdco.course.checking.verdicts import PRACTICE_SEED
from sdco.course.lessons import Lesson, lessons
from sdco.workbook.examining.examiner import Rules
from sdco.workbook.folder import File, own_files
from sdco.workbook.report import Report, Script, examine, make_report
from sdco.workbook.score import is_begun, table

NAME = "hand-in"
COMMENT = b"Made by sdco hand-in"
PICTURE = re.compile(r"""!\[[^\]]*\]\(\s*<?([^)>"]+)|<img\b[^>]*?\bsrc=["']([^"']+)""")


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
    report = make_report(scripts, notes + more)
    if absent := [each.key for each in wanted if each not in [s.lesson for s in scripts]]:
        raise ValueError(f"{folder} has no notebook for session {absent[0]}. {' '.join(more)}")
    if not (scripts := [each for each in scripts if wanted or is_begun(each.lesson, report)]):
        raise ValueError(f"no exercise in {folder} has an answer yet; save first. {' '.join(more)}")
    packed = {each.name: each for script in scripts for each in _used(script, files)}
    draft = out.with_name(f".{out.name}.tmp")
    with zipfile.ZipFile(draft, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.comment = COMMENT
        for name, file in packed.items():
            archive.writestr(f"{NAME}/{name}", file.data)
    draft.replace(out)
    warnings = [f"Warning: {text}" for each in scripts for text in _warnings(each, report, files)]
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
    """The notebook, each file that running it opened, and each that the student's text names."""
    text = _normal("\n".join(cell["source"] for cell in script.notebook["cells"]))
    opened = set(script.findings.opened)

    def is_named(file: File) -> bool:
        name = _normal(file.place.name)
        whole = re.search(rf"(?<![\w.-]){re.escape(name)}(?![\w-])", text)
        return "." in name and not file.is_notebook and not name.endswith(".zip") and bool(whole)

    return [script.file, *(file for file in files if str(file.place) in opened or is_named(file))]


def _warnings(script: Script, report: Report, files: Sequence[File]) -> list[str]:
    name, found = script.file.name, []
    for outcome, words in (("to do", "has no answer to"), ("failed", "does not pass")):
        ids = [task.id for task in script.lesson.tasks if report.entry(task.id).outcome == outcome]
        found += [f"{name} {words} {', '.join(ids)}."] * bool(ids)
    present = {_normal(file.name) for file in files}
    for cell in (cell for cell in script.notebook["cells"] if cell.get("cell_type") == "markdown"):
        for address in ("".join(match).strip() for match in PICTURE.findall(cell["source"])):
            path = posixpath.normpath(posixpath.join(posixpath.dirname(name), _normal(address)))
            if not address.startswith(("attachment:", "data:")) and path not in present:
                found.append(
                    f"{name} shows the picture {address}, which is not in your folder. Paste it "
                    "into the cell, or put it beside the notebook."
                )
    return found


def _normal(text: str) -> str:
    return unicodedata.normalize("NFC", html.unescape(unquote(text)))
