"""The code behind each answer in a student's notebook.

No verdict rests on this. It shows an answer with its helpers, and moves it into a module.
"""

from collections.abc import Collection, Mapping
from dataclasses import replace

from sdco.course.checking.registry import exercises
from sdco.course.lessons import Lesson
from sdco.formats.notebook import Notebook
from sdco.formats.statements import Statement, code_of, needed


class Program:
    """The code of a notebook. `received` has, for each exercise, the name and cell of its check."""

    def __init__(
        self, notebook: Notebook, lesson: Lesson, received: Mapping[str, tuple[str, int]]
    ) -> None:
        self.received, self.end = received, len(notebook["cells"])
        # The lesson's own imports come first, so that deleting them costs nothing.
        self.statements = [replace(s, cell=-1) for s in code_of(lesson.notebook) if s.is_import]
        self.statements += code_of(notebook)

    def name_of(self, id: str) -> str:
        return self.received.get(id, ("", 0))[0] or exercises()[id].name

    def behind(self, id: str, supplied: Collection[str]) -> list[Statement]:
        """All the code behind one answer, less that of the exercises `supplied` from outside."""
        cell = self.received.get(id, ("", -1))[1]
        call = Statement("", cell if cell >= 0 else self.end, uses=frozenset([self.name_of(id)]))
        names = {
            name for other in supplied for name in (self.name_of(other), exercises()[other].name)
        }
        return needed(call, self.statements, call.cell, names)

    def own_part(self, id: str) -> list[Statement]:
        """The code behind one answer, less the other answers."""
        return self.behind(id, self.received.keys() - {id})

    def text(self, id: str) -> str:
        """An answer with its helpers, to be read."""
        found = self.own_part(id)
        return "\n\n".join(
            s.source for s in found if not s.is_import or self.name_of(id) in s.binds
        )
