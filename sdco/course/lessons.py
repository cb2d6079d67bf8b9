"""The lessons and their exercises, read from the worked notebooks, which are their only source.

The students' edition has blank notebooks in their place, so its exercises have no solutions.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from sdco.formats.notebook import Notebook, read_notebook, stamp, tags

PACKAGE = Path(__file__).parents[1]
HEADING = re.compile(r"^#+ *Exercise (\w+\.\w+): *(.*)", re.MULTILINE)
TERMS = re.compile(
    r"^\*(Keyboard|Pen|Experiment|Report) · (\d+(?:\.\d+)?) points? · difficulty ([1-5]) of 5", re.M
)
SOLUTION = re.compile(
    r"^( *)(?:<!-- )?### BEGIN SOLUTION.*\n((?:.*\n)*?) *(?:<!-- )?### END SOLUTION.*", re.M
)
RUBRIC = re.compile(r"^\*\*Rubric\*\*\n((?:(?!.*### END SOLUTION).*\n)*)", re.M)
OPEN_WORK = ["written", "experiment"]  # the tags of the cells of an experiment or a report
_CRITERION = re.compile(r"^- (\d+(?:\.\d+)?) points?: (.+(?:\n +.+)*)", re.M)


@dataclass(frozen=True)
class Task:
    """An exercise as the worked notebook states it. `answer` is the whole worked cell.

    An instructor marks what is `written`. If that has an `experiment`, this is its code cell.
    """

    id: str
    title: str
    points: float
    difficulty: int
    written: bool
    statement: str
    answer: str
    experiment: str = ""

    @property
    def solution(self) -> str:
        return "".join(match[2] for match in SOLUTION.finditer(RUBRIC.sub("", self.answer)))

    @property
    def rubric(self) -> list[tuple[float, str]]:
        """What earns the points of a written answer, in proportion if they have been changed."""
        lines = _CRITERION.findall("".join(RUBRIC.findall(self.answer)))
        total = sum(float(share) for share, _ in lines) or 1.0
        return [(float(share) * self.points / total, text) for share, text in lines]


@dataclass(frozen=True, eq=False)
class Lesson:
    """A worked notebook. `path` is relative to the course, and `key` begins its exercise ids."""

    path: Path
    notebook: Notebook
    tasks: tuple[Task, ...]

    @property
    def key(self) -> str:
        return self.tasks[0].id.partition(".")[0]

    @property
    def is_project(self) -> bool:
        return not self.key.isdigit()

    @property
    def setup(self) -> str:
        """The first code cell, which holds the imports."""
        return next(c["source"] for c in self.notebook["cells"] if c["cell_type"] == "code")

    @property
    def title(self) -> str:
        return self.notebook["cells"][0]["source"].partition("\n")[0].lstrip("# ")


def worked_folder() -> Path:
    """Where the worked notebooks are: inside an installed package, or beside it in a checkout."""
    return PACKAGE / "sessions" if (PACKAGE / "sessions").is_dir() else PACKAGE.parent / "sessions"


@cache
def lessons() -> tuple[Lesson, ...]:
    """The sessions in order, then the projects."""
    folder = worked_folder()
    paths = [*sorted(folder.glob("*.ipynb")), *sorted(folder.glob("projects/*.ipynb"))]
    found = [read_lesson(path, folder) for path in paths]
    found = [lesson for lesson in found if lesson.tasks]
    ids = [task.id for lesson in found for task in lesson.tasks]
    if repeated := sorted({id for id in ids if ids.count(id) > 1}):
        raise ValueError(f"exercise {repeated[0]} occurs twice in the worked notebooks in {folder}")
    return tuple(sorted(found, key=lambda lesson: (len(lesson.path.parts), lesson.key)))


def is_edition() -> bool:
    """Whether this is the students' edition of the package."""
    return not any(task.solution for lesson in lessons() for task in lesson.tasks)


def select_lessons(names: Sequence[str]) -> tuple[Lesson, ...]:
    """The lessons with these keys, such as "3" or "P1"; all of them if there is none."""
    known = [lesson.key for lesson in lessons()]
    wanted = [key.upper() for name in names for key in name.split(",") if key]
    if unknown := [key for key in wanted if key not in known]:
        raise ValueError(f"sessions must be among {', '.join(known)}, got {unknown[0]!r}")
    return tuple(lesson for lesson in lessons() if not wanted or lesson.key in wanted)


def read_lesson(path: Path, folder: Path) -> Lesson:
    """Each heading "Exercise ID: title" states an exercise, and the next tagged cell answers it."""
    try:
        notebook = read_notebook(path.read_bytes())
    except ValueError as error:
        raise ValueError(f"cannot read the worked notebook {path}: {error}") from None
    cells, tasks, is_blank = notebook["cells"], [], bool(stamp(notebook, "edition"))
    starts = [k for k, cell in enumerate(cells) if HEADING.match(cell["source"])]
    for start, end in zip(starts, [*starts[1:], len(cells)]):
        statement = cells[start]["source"]
        id, title = HEADING.findall(statement)[0]
        where = f"exercise {id} in {path.name}"
        if not (terms := TERMS.search(statement)):
            raise ValueError(f"{where} needs a line like '*Pen · 2 points · difficulty 1 of 5*'")
        found = {}
        for tag in {"Keyboard": ["answer"], "Pen": ["written"]}.get(terms[1], OPEN_WORK):
            tagged = [cell for cell in cells[start:end] if tag in tags(cell)]
            if len(tagged) != 1 or not (is_blank or SOLUTION.search(tagged[0]["source"])):
                raise ValueError(
                    f"{where} needs one cell tagged {tag!r}, with its solution between "
                    "'### BEGIN SOLUTION' and '### END SOLUTION'"
                )
            tagged[0]["metadata"]["sdco"], found[tag] = {"exercise": id}, tagged[0]["source"]
        points, difficulty, written = float(terms[2]), int(terms[3]), "written" in found
        answer, experiment = found["written" if written else "answer"], found.get("experiment", "")
        tasks.append(Task(id, title, points, difficulty, written, statement, answer, experiment))
    return Lesson(path.relative_to(folder), notebook, tuple(tasks))
