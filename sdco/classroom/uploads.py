"""What goes back to the LMS: gradebook.csv and feedback.zip."""

import io
import zipfile
from collections.abc import Mapping
from pathlib import Path

from sdco.classroom.book import Book, Score
from sdco.classroom.gradebook import Export
from sdco.classroom.records import page_name
from sdco.formats.notebook import notebook_text

KEPT = Path("records", "export.txt")  # the LMS's table as it was given


def write_uploads(book: Book, scores: Mapping[str, Score], unmarked: bool) -> list[str]:
    """Returns what to tell the instructor. Unless `unmarked` totals are allowed, those stay out."""
    folder, students = book.folder, book.roster.students
    waiting = [each.name for each in students if scores[each.name].unmarked]
    held = {each.name for each in students if each.failed} | {*(() if unmarked else waiting)}
    ready, said = [each for each in students if each.name not in held], []
    if not any(each.system for each in students):
        (folder / "feedback.zip").unlink(missing_ok=True)
        return []
    with zipfile.ZipFile(draft := folder / "feedback.tmp", "w", zipfile.ZIP_DEFLATED) as archive:
        for student in (each for each in ready if each.system):
            page = (folder / "feedback" / page_name(student.name)).read_bytes()
            archive.writestr(student.feedback, _as_kind(student.feedback, page))
        said.append(f"feedback.zip has the pages of {len(archive.namelist())} students.")
    draft.replace(folder / "feedback.zip")
    if book.terms.column:
        export = Export(folder / KEPT, book.terms.column)
        totals = {each.name: scores[each.name].total for each in ready}
        data, notes = export.filled(students, totals, book.most)
        (draft := folder / "gradebook.tmp").write_bytes(data)
        draft.replace(folder / "gradebook.csv")
        said += [f"gradebook.csv is for {export.system}, column {export.column!r}.", *notes]
    if held:
        why = (
            "not graded, or with unmarked answers" if held - {*waiting} else "with unmarked answers"
        )
        said.append(f"LEFT OUT of the uploads, {why}: {_some(sorted(held))}.")
    if unmarked and waiting:
        said.append(f"Uploaded with UNMARKED answers as 0: {_some(waiting)}.")
    return said


def _as_kind(name: str, page: bytes) -> bytes:
    """The page, or a zip or a notebook that holds it."""
    if name.lower().endswith(".ipynb"):
        data = {"text/html": page.decode().partition("</style>")[2]}
        outputs = [{"output_type": "display_data", "metadata": {}, "data": data}]
        cell = {"cell_type": "code", "metadata": {}, "source": "", "outputs": outputs}
        cells = [cell | {"execution_count": None}]
        notebook = {"cells": cells, "metadata": {}, "nbformat": 4, "nbformat_minor": 4}
        return notebook_text(notebook).encode()
    if name.lower().endswith(".zip"):
        with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
            archive.writestr("feedback.html", page)
        return buffer.getvalue()
    return page


def _some(names: list[str]) -> str:
    return "; ".join(names[:10]) + f"; and {len(names) - 10} more" * (len(names) > 10)
