"""Find a student's answers in a notebook by what it says, since tags and ids get lost."""

import ast
import re
from collections import Counter
from dataclasses import dataclass

from sdco.course.checking.registry import exercises
from sdco.course.lessons import HEADING, Lesson, Task, lessons
from sdco.formats.notebook import Cell, Notebook, stamp, tags
from sdco.workbook.release import TEXT_BLANK
from sdco.workbook.statements import Statement, needed, parse, statements

LABEL = re.compile(r"\A[\s#*]*Answer to exercise (\w+\.\w+)\b[.:*]*")
CHECK_CALL = re.compile(r"""^\s*check\(\s*["'](\w+\.\w+)["']\s*,\s*(\w+)\s*\)""", re.MULTILINE)


@dataclass(frozen=True)
class CodeAnswer:
    """The statement that defines the answer `name`, and the cell in which it is checked."""

    name: str
    statement: Statement
    horizon: int


@dataclass(frozen=True)
class WrittenAnswer:
    text: str
    images: dict[str, str]  # pasted pictures, as data addresses by attachment name


@dataclass(frozen=True)
class Work:
    """What one notebook holds. Exercises that were not attempted have no entry."""

    statements: tuple[Statement, ...]
    code: dict[str, CodeAnswer]
    written: dict[str, WrittenAnswer]
    remarks: dict[str, list[str]]  # choices made in finding the answer to each exercise

    def program(self, id: str, replaced: frozenset[str] = frozenset()) -> list[Statement]:
        """All the code behind one answer, less the exercises that the package stands in for."""
        answer = self.code[id]
        fixed: dict[str, Statement | None] = {a.name: a.statement for a in self.code.values()}
        fixed |= {self.name_of(other): None for other in replaced}
        return needed(answer.statement, self.statements, answer.horizon, fixed)

    def name_of(self, id: str) -> str:
        return self.code[id].name if id in self.code else exercises()[id].name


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


def find_work(notebook: Notebook, lesson: Lesson) -> Work:
    cells = notebook["cells"]
    # The lesson's own imports come first, so that deleting them costs nothing.
    found = [s for cell in _code(lesson.notebook["cells"]) for s in statements(cell["source"], -1)]
    found = [statement for statement in found if statement.is_import]
    for k, cell in enumerate(cells):
        if cell.get("cell_type") == "code":
            found += statements(cell["source"], k)
    code, written, remarks = {}, {}, {task.id: list[str]() for task in lesson.tasks}
    for task in lesson.tasks:
        if task.written:
            if text := _written_answer(task, cells, lesson, remarks[task.id]):
                written[task.id] = text
        elif answer := _code_answer(task, cells, found, remarks[task.id]):
            code[task.id] = answer
    found.sort(key=lambda statement: statement.cell)
    return Work(tuple(found), code, written, remarks)


def _code(cells: list[Cell]) -> list[Cell]:
    return [cell for cell in cells if cell.get("cell_type") == "code"]


def _code_answer(
    task: Task, cells: list[Cell], found: list[Statement], remarks: list[str]
) -> CodeAnswer | None:
    """The definition that the last check of the exercise would see after "Run All"."""
    if task.id not in exercises():
        raise ValueError(f"exercise {task.id} has no check in its room of sdco.course")
    name = exercises()[task.id].name
    calls = [
        (k, argument)
        for k, cell in enumerate(cells)
        for id, argument in CHECK_CALL.findall(cell["source"])
        if id == task.id and cell.get("cell_type") == "code"
    ]
    attempts = _attempts(name, found)
    if not attempts and calls and (attempts := _attempts(calls[-1][1], found)):
        name = calls[-1][1]
        remarks.append(f"The function `{name}` was graded, since the check cell names it.")
    if not attempts and (attempts := _in_text_cells(name, cells, found)):
        remarks.append("The answer was in a text cell, and was read as code.")
    if not attempts:
        return None
    checked = calls[-1][0] if calls else len(cells)
    before = [statement for statement in attempts if statement.cell <= checked]
    chosen = (before or attempts)[-1]
    if len({statement.source for statement in attempts}) > 1:
        which = "the last before its check" if before and calls else "the last"
        remarks.append(
            f"`{name}` is defined in {len(attempts)} places; {which}, in cell {chosen.cell + 1}, "
            "was graded."
        )
    return CodeAnswer(name, chosen, max(checked, chosen.cell) if calls else chosen.cell)


def _attempts(name: str, found: list[Statement]) -> list[Statement]:
    """The student's definitions of a name. A plain assignment counts only if there is no `def`."""
    binding = [s for s in found if name in s.binds and s.cell >= 0 and not _is_blank(s)]
    return [s for s in binding if re.search(rf"^\s*def {name}\b", s.source, re.M)] or binding


def _is_blank(statement: Statement) -> bool:
    if isinstance(tree := parse(statement.source), str):
        return False
    body = getattr(tree.body[0], "body", [])
    acts = [node for node in body if not isinstance(getattr(node, "value", 0), ast.Constant)
            or isinstance(node, ast.Return)]  # fmt: skip
    return len(acts) == 1 and ast.unparse(acts[0]).startswith("raise NotImplementedError")


def _in_text_cells(name: str, cells: list[Cell], found: list[Statement]) -> list[Statement]:
    """Read as code each text cell that defines the name, and add its statements to `found`."""
    for k, cell in enumerate(cells):
        if cell.get("cell_type") != "code" and re.search(rf"^def {name}\(", cell["source"], re.M):
            found += statements(re.sub(r"^```.*", "", cell["source"], flags=re.MULTILINE), k)
    return _attempts(name, found)


def _written_answer(
    task: Task, cells: list[Cell], lesson: Lesson, remarks: list[str]
) -> WrittenAnswer | None:
    """The cells labelled as the answer, and the student's own text cells after them or after the
    statement."""
    given = [c for c in lesson.notebook["cells"] if "written" not in tags(c)]
    given_ids, given_starts = {c.get("id") for c in given}, {_opening(c) for c in given}
    parts: list[Cell] = []
    inside, labelled = False, set()
    for cell in cells:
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
    if len(labelled - {""}) > 1:
        remarks.append("Several cells claim to be this answer; all of them are shown.")
    text = "\n\n".join(dict.fromkeys(filter(None, map(_own_words, parts))))
    images = {name: address for cell in parts for name, address in _images(cell).items()}
    return WrittenAnswer(text, images) if text else None


def _opening(cell: Cell) -> str:
    return " ".join(cell["source"].split())[:60]


def _own_words(cell: Cell) -> str:
    text = LABEL.sub("", cell["source"]).replace(TEXT_BLANK, "")
    return re.sub(r"(<!-- )?### (BEGIN|END) SOLUTION.*", "", text).strip()


def _images(cell: Cell) -> dict[str, str]:
    attachments, found = cell.get("attachments"), {}
    for name, bundle in attachments.items() if isinstance(attachments, dict) else ():
        for kind in ("image/png", "image/jpeg", "image/gif"):
            if isinstance(bundle, dict) and isinstance(data := bundle.get(kind), str | list):
                found[name] = f"data:{kind};base64,{''.join(map(str, data))}".replace("\n", "")
    return found
