"""Read a notebook without running it, by what it says, since tags and ids get lost."""

import re
from collections import Counter
from dataclasses import dataclass

from sdco.course.checking.registry import exercises
from sdco.course.lessons import HEADING, Lesson, Task, lessons
from sdco.formats.notebook import Cell, Notebook, stamp, tags
from sdco.workbook.release import without_blank
from sdco.workbook.statements import statements

LABEL = re.compile(r"\A[\s#*]*Answer to exercise (\w+\.\w+)\b[.:*]*")
CHECK_CALL = re.compile(r"""^\s*check\(\s*["'](\w+\.\w+)["']\s*,\s*(\w+)\s*\)""", re.MULTILINE)
_OUTCOMES = {"passed": "passed", "is not right": "failed", "is still to do": "to do"}
_VERDICT = re.compile(rf"Exercise (\w+\.\w+) ({'|'.join(_OUTCOMES)})")


@dataclass(frozen=True)
class WrittenAnswer:
    text: str
    images: dict[str, str]  # pasted pictures, as data addresses by attachment name
    remarks: list[str]


def identify(notebook: Notebook) -> Lesson | None:
    """The lesson that a notebook is a version of, whatever its file is called."""
    votes: Counter[str] = Counter()
    names = {exercise.name: id for id, exercise in exercises().items()}
    for cell in notebook["cells"]:
        source = cell["source"]
        ids = [id for id, _ in (*HEADING.findall(source), *CHECK_CALL.findall(source))]
        ids += [names[name] for name in re.findall(r"^def (\w+)", source, re.M) if name in names]
        votes.update(id.partition(".")[0] for id in ids + LABEL.findall(source))
    votes[str(stamp(notebook, "session"))] += 1
    best = max(lessons(), key=lambda lesson: votes[lesson.key])
    return best if votes[best.key] else None


def attempts(task: Task, notebook: Notebook) -> list[int]:
    """The cells, of any type, in which the student has written a function of the answer's name."""
    name = exercises()[task.id].name
    return [
        k
        for k, cell in enumerate(notebook["cells"])
        if re.search(rf"^\s*def {name}\b", cell["source"], re.MULTILINE)
        and any(name in each.binds and not each.is_blank for each in statements(cell["source"], k))
    ]


def saved_outcomes(notebook: Notebook) -> dict[str, list[str]]:
    """What the saved outputs say of each exercise, from the top down."""
    found: dict[str, list[str]] = {}
    for cell in notebook["cells"]:
        for id, words in _VERDICT.findall(str(cell.get("outputs"))):
            found.setdefault(id, []).append(_OUTCOMES[words])
    return found


def written_answer(task: Task, notebook: Notebook, lesson: Lesson) -> WrittenAnswer | None:
    """The cells labelled as the answer, and the student's own text cells after them or after the
    statement."""
    given = [c for c in lesson.notebook["cells"] if "written" not in tags(c)]
    given_ids, given_starts = {c.get("id") for c in given}, {_opening(c) for c in given}
    parts: list[Cell] = []
    inside, labelled = False, set()
    for cell in notebook["cells"]:
        source = cell["source"]
        owner = next(iter(LABEL.findall(source)), None) or stamp(cell, "exercise")
        if heading := HEADING.match(source):
            inside = heading[1] == task.id
        elif owner:
            inside = owner == task.id
            parts += [cell] * inside
            labelled |= {_own_words(cell)} if inside else set()
        elif str(cell.get("id")) in given_ids or _opening(cell) in given_starts:
            inside = inside and not source.strip()
        elif inside and cell.get("cell_type") != "code":
            parts.append(cell)
    several = len(labelled - {""}) > 1
    remarks = ["Several cells claim to be this answer; all of them are shown."] * several
    text = "\n\n".join(dict.fromkeys(filter(None, map(_own_words, parts))))
    images = {name: address for cell in parts for name, address in _images(cell).items()}
    return WrittenAnswer(text, images, remarks) if text else None


def _opening(cell: Cell) -> str:
    return " ".join(cell["source"].split())[:60]


def _own_words(cell: Cell) -> str:
    text = without_blank(LABEL.sub("", cell["source"]))
    return re.sub(r"(<!-- )?### (BEGIN|END) SOLUTION.*", "", text).strip()


def _images(cell: Cell) -> dict[str, str]:
    attachments, found = cell.get("attachments"), {}
    for name, bundle in attachments.items() if isinstance(attachments, dict) else ():
        for kind in ("image/png", "image/jpeg", "image/gif"):
            if isinstance(bundle, dict) and isinstance(data := bundle.get(kind), str | list):
                found[name] = f"data:{kind};base64,{''.join(map(str, data))}".replace("\n", "")
    return found
