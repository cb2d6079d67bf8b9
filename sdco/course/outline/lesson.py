"""A lesson and its exercises, read from its worked notebook.

The students' edition has blank notebooks in their place, so its exercises have no solutions.
"""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from sdco.formats.notebook import Cell, Notebook, read_notebook, stamp, tags

HEADING = re.compile(r"^#+ *Exercise (\w+\.\w+): *(.*)", re.MULTILINE)
TERMS = re.compile(
    r"^\*(Keyboard|Pen|Experiment|Report) [·-] (\d+(?:\.\d+)?) points?"
    r"(?: [·-] difficulty ([1-5]) of 5)?",
    re.MULTILINE,
)
SOLUTION = re.compile(
    r"^( *)(?:<!-- )?### BEGIN SOLUTION.*\n((?:.*\n)*?) *(?:<!-- )?### END SOLUTION.*", re.M
)
RUBRIC = re.compile(r"^\*\*Rubric\*\*\n((?:(?!.*### END SOLUTION).*\n)*)", re.M)
OPEN_WORK = ["written", "experiment"]  # the tags of the cells of an experiment or a report
LABEL = re.compile(r"\A[\s#*]*(?:Answer to|Experiment for) exercise (\w+\.\w+)\b[.:*]*")
CHECK_CALL = re.compile(r"""^\s*check\(\s*["'](\w+\.\w+)["']\s*,\s*(\w+)\s*\)""", re.MULTILINE)
# By its tag: what a cell of an exercise is, and the label on its first line.
_CELLS = {
    "answer": ("code", "# Answer to exercise {}\n"),
    "experiment": ("code", "# Experiment for exercise {}\n"),
    "written": ("markdown", "**Answer to exercise {}.**\n\n"),
}
_CRITERION = re.compile(r"^- (\d+(?:\.\d+)?) points?: (.+(?:\n +.+)*)", re.M)


@dataclass(frozen=True)
class Task:
    """An exercise as the worked notebook states it. `answer` is the whole worked cell.

    An instructor marks what is `written`. If that has an `experiment`, this is its code cell. Of a
    coding exercise, `function` is the name that its check is given.
    """

    id: str
    title: str
    points: float
    difficulty: int
    written: bool
    statement: str
    answer: str
    experiment: str = ""
    function: str = ""

    @property
    def question(self) -> str:
        """The statement without its heading, its terms and its hints."""
        terms = TERMS.search(self.statement)
        rest = self.statement[terms.end() if terms else 0 :].partition("\n")[2]
        return rest.partition("<details")[0]

    @property
    def solution(self) -> str:
        return "".join(match[2] for match in SOLUTION.finditer(RUBRIC.sub("", self.answer)))

    @property
    def rubric(self) -> list[tuple[float, str]]:
        """What earns the points of a written answer, in proportion if they have been changed."""
        total = sum(share for share, _ in self.rubric_as_typed) or 1.0
        return [(share * self.points / total, text) for share, text in self.rubric_as_typed]

    @property
    def rubric_as_typed(self) -> list[tuple[float, str]]:
        lines = _CRITERION.findall("".join(RUBRIC.findall(self.answer)))
        return [(float(share), text) for share, text in lines]


@dataclass(frozen=True, eq=False)
class Lesson:
    """A worked notebook. `path` is its place in a student's folder, and `key` begins its ids.

    A lesson without a room has the text of its Python `file`. By exercise, `references` then
    has the name of the worked function and the code that defines it.

    A lesson that `is_optional` is handed out, but is in no total until an instructor chooses it.
    """

    path: Path
    notebook: Notebook
    tasks: tuple[Task, ...]
    file: str = ""
    references: Mapping[str, Sequence[str]] = field(default_factory=dict)
    is_optional: bool = False

    @property
    def key(self) -> str:
        return self.tasks[0].id.partition(".")[0]

    @property
    def is_project(self) -> bool:
        """A project counts only once it is begun."""
        return self.path.parent.name == "projects"

    @property
    def is_blank(self) -> bool:
        return bool(stamp(self.notebook, "edition"))

    @property
    def setup(self) -> str:
        """The first code cell, which holds the imports."""
        return next((c["source"] for c in self.notebook["cells"] if c["cell_type"] == "code"), "")

    @property
    def title(self) -> str:
        return self.notebook["cells"][0]["source"].partition("\n")[0].lstrip("# ")


def read_lesson(path: Path, folder: Path) -> Lesson:
    try:
        notebook = read_notebook(path.read_bytes())
    except ValueError as error:
        raise ValueError(f"cannot read the worked notebook {path}: {error}") from None
    for number, cell in enumerate(notebook["cells"]):  # some editors save no ids
        cell.setdefault("id", f"cell-{number}")
    notebook["nbformat_minor"] = 5
    tasks, is_optional = read_tasks(notebook, path.name), bool(stamp(notebook, "optional"))
    return Lesson(path.relative_to(folder), notebook, tasks, is_optional=is_optional)


def read_tasks(notebook: Notebook, name: str) -> tuple[Task, ...]:
    """Each heading "Exercise ID: title" states an exercise, and the cells after it answer it.

    Those cells are given their tags and labels, so that an author need not type any.
    """
    cells, starts = notebook["cells"], []
    for number, cell in enumerate(cells):
        if cell.get("cell_type") == "markdown" and (found := [*HEADING.finditer(cell["source"])]):
            if found[-1].start():
                raise ValueError(
                    f"{name}: the heading of exercise {found[-1][1]} must begin a cell"
                )
            starts.append(number)
    is_blank, ends = bool(stamp(notebook, "edition")), [*starts[1:], len(cells)]
    tasks = [_task(cells[start:end], name, is_blank) for start, end in zip(starts, ends)]
    ids = [task.id for task in tasks]
    if repeated := [id for id in ids if ids.count(id) > 1]:
        raise ValueError(f"exercise {repeated[0]} occurs twice in {name}")
    if others := [id for id in ids if id.partition(".")[0] != ids[0].partition(".")[0]]:
        raise ValueError(f"{name} has {ids[0]} and {others[0]}, but its ids must all begin alike")
    return tuple(tasks)


def _task(cells: Sequence[Cell], name: str, is_blank: bool) -> Task:
    statement = cells[0]["source"]
    id, title = HEADING.findall(statement)[0]
    where = f"exercise {id} in {name}"
    if not (terms := TERMS.search(statement)):
        raise ValueError(
            f"{where} needs a line like '*Pen - 2 points*', in stars, whose first word is "
            "Keyboard, Pen, Experiment or Report"
        )
    found, function = {}, ""
    for tag in {"Keyboard": ["answer"], "Pen": ["written"]}.get(terms[1], OPEN_WORK):
        kind, label = _CELLS[tag]
        fitting = [
            cell
            for cell in cells[1:]
            if cell.get("cell_type") == kind
            and (tag in tags(cell) if is_blank else SOLUTION.search(cell["source"]))
        ]
        if len(fitting) != 1:
            raise ValueError(
                f"{where} needs one cell of {'code' if kind == 'code' else 'text'} with a solution "
                f"between '### BEGIN SOLUTION' and '### END SOLUTION', but has {len(fitting)}"
            )
        _mark(cell := fitting[0], tag, id)
        if LABEL.findall(cell["source"]) != [id]:
            cell["source"] = label.format(id) + LABEL.sub("", cell["source"]).lstrip("\n")
        found[tag] = cell["source"]
    if "answer" in found:
        for cell in cells:
            if cell.get("cell_type") == "code" and id in dict(CHECK_CALL.findall(cell["source"])):
                function = dict(CHECK_CALL.findall(cell["source"]))[id]
                _mark(cell, "check", id)
        if not function:
            raise ValueError(f'{where} needs a cell with check("{id}", NAME) for its function NAME')
    points, difficulty, written = float(terms[2]), int(terms[3] or 0), "written" in found
    answer, experiment = found["written" if written else "answer"], found.get("experiment", "")
    return Task(id, title, points, difficulty, written, statement, answer, experiment, function)


def _mark(cell: Cell, tag: str, id: str) -> None:
    others = [each for each in tags(cell) if each not in (*_CELLS, "check")]
    cell["metadata"] |= {"tags": [tag, *others], "sdco": {"exercise": id}}
