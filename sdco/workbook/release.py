"""Write the student version of the notebooks."""

import copy
import hashlib
import re
from collections.abc import Iterable
from functools import cache
from pathlib import Path

from sdco.course.lessons import RUBRIC, SOLUTION, Lesson, course, lessons
from sdco.formats.notebook import Cell, Notebook, notebook_text, stamp, tags

FORMAT = 1  # of the student notebooks; see docs/changing.md
CODE_BLANK = "raise NotImplementedError  # replace this line with your code"
EXPERIMENT_BLANK = "# Write your code here. Run it before you save, since its plot is marked too."
_UNGRADED_BLANK = "# Write your code here. This exercise is not graded."
_BOX = '<div style="border: 2px dashed #0072B2; padding: 1em">'
# In JupyterLab a double-click opens the cell, but keys are commands until one clicks into its text.
_PROMPT = (
    "Double-click this box. Then select this line with the mouse, and type your answer over it."
)
# Markdown is rendered in and after a <div> only if a blank line comes between.
TEXT_BLANK = f"{_BOX}\n\n{_PROMPT}\n\n</div>\n\n"
# Notebooks of earlier editions have this box, all on one line.
_OLD_BOX = '<div style="border: 2px dashed #0072B2; padding: 1em 1em 3em">'
_OLD_PROMPT = "Double-click here, and replace this line with your answer."


def student_version(lesson: Lesson) -> Notebook:
    """The notebook without its solutions, outputs and widget state."""
    notebook = copy.deepcopy(lesson.notebook)
    ungraded = [task.id for task in lesson.tasks if not task.points]
    for cell in notebook["cells"]:
        is_code, blank = cell["cell_type"] == "code", CODE_BLANK
        if "experiment" in tags(cell):
            blank = _UNGRADED_BLANK if stamp(cell, "exercise") in ungraded else EXPERIMENT_BLANK
        cell["source"] = SOLUTION.sub(r"\1" + (blank if is_code else TEXT_BLANK), cell["source"])
        if "BEGIN SOLUTION" in cell["source"] or "END SOLUTION" in cell["source"]:
            raise ValueError(f"{lesson.path} has a solution marker without its partner")
        if RUBRIC.search(cell["source"] + "\n"):
            raise ValueError(f"{lesson.path} has a rubric outside its solution's markers")
        if is_code:
            cell.update(outputs=[], execution_count=None)
    notebook["metadata"].pop("widgets", None)
    given = [fingerprint(cell) for cell in notebook["cells"]]  # tells later what is the student's
    edition = hashlib.sha256(" ".join(given).encode()).hexdigest()[:12]
    ours = {"format": FORMAT, "session": lesson.key, "edition": edition, "given": given}
    notebook["metadata"]["sdco"] = ours
    return notebook


@cache
def blank_version(lesson: Lesson) -> Notebook:
    """The same, made once, for whoever only reads it."""
    return student_version(lesson)


def blank_cells(id: str) -> list[Cell]:
    """The cells in which an exercise is answered, as a student first gets them."""
    id = course().spelled(id)
    for lesson in lessons():
        if id in (task.id for task in lesson.tasks):
            cells = (c for c in blank_version(lesson)["cells"] if stamp(c, "exercise") == id)
            return [cell for cell in cells if "check" not in tags(cell)]
    raise ValueError(
        f"there is no exercise {id!r}; name one as its heading does, such as 1.4 or 1.B"
    )


def given_cells(notebook: Notebook) -> set[str]:
    """The fingerprints of the cells that a notebook had when it was handed out, if it says."""
    recorded = stamp(notebook, "given")
    return set(map(str, recorded if isinstance(recorded, list) else ()))


def is_current(notebook: Notebook, lesson: Lesson) -> bool:
    """Whether a student's notebook is of this edition of the lesson."""
    return bool(stamp(notebook, "edition") == stamp(blank_version(lesson), "edition"))


def without_blank(text: str) -> str:
    """A written answer less the place for it, of any edition. What was typed into the box stays."""
    text = _without_box(without_old_box(text), _BOX)
    return text.replace(_PROMPT, "").replace(EXPERIMENT_BLANK, "").replace(_UNGRADED_BLANK, "")


def without_old_box(text: str) -> str:
    """The same for the box of earlier editions, in which Markdown is shown as raw text."""
    text = _without_box(text, _OLD_BOX)
    return text.replace(f"*{_OLD_PROMPT}*", "").replace(_OLD_PROMPT, "")


def _without_box(text: str, box: str) -> str:
    return re.sub(rf"{re.escape(box)}(?:✎ ?)?(.*?)(?:</div>|\Z)", r"\1", text, flags=re.DOTALL)


def fingerprint(cell: Cell) -> str:
    return hashlib.sha256(cell["source"].strip().encode()).hexdigest()[:12]


def release(folder: Path, wanted: Iterable[Lesson]) -> list[Path]:
    """Write each notebook that the folder lacks, and return those. No file is ever replaced."""
    if any(folder.resolve().is_relative_to(each.resolve()) for each in course().folders):
        raise ValueError(f"{folder} holds the course's own notebooks; choose another folder")
    if folder.exists() and not folder.is_dir():
        raise ValueError(f"{folder} must be a folder, but it is a file")
    written = []
    for lesson in wanted:
        path, text = folder / lesson.path, notebook_text(student_version(lesson))
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            with path.open("x", encoding="utf-8", newline="\n") as file:
                file.write(text)
        except FileExistsError:
            continue
        written.append(path)
    return written
