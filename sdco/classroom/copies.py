"""Notice answers that match the worked one, the package or each other, for the instructor to judge.

An answer is compared with a bounded number of others, found by an index, so time stays linear.
"""

import ast
import textwrap
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache, cached_property

from sdco.classroom.traits import Traits, code_traits, proof_traits
from sdco.course.lessons import PACKAGE, SOLUTION, Task
from sdco.formats.statements import parse
from sdco.workbook.report import Entry

# The weight that two answers must share, and the part of the smaller one that it must be.
CODE, PROOF = (50, 0.9), (35, 0.7)
HOLDERS = 25  # of a trait, beyond which it tells nothing
CROWD = 8, 0.25  # students, and a part of those who answered, whom an exercise forces to one answer


@dataclass(eq=False)
class Group:
    """Answers that match one first answer. That is the `text` at a `place` in the course, or else
    the first student's."""

    traits: Traits
    place: str = ""
    text: str = ""
    students: list[str] = field(default_factory=list)


class Index:
    """Groups, which are found by their traits."""

    def __init__(self, least: int, part: float) -> None:
        self.least, self.part = least, part
        self.groups, self._holders = list[Group](), dict[int, list[Group]]()

    def begin(self, group: Group) -> Group:
        self.groups.append(group)
        for trait in group.traits:
            if len(holders := self._holders.setdefault(trait, [])) < HOLDERS:
                holders.append(group)
        return group

    def match(self, traits: Traits) -> Group | None:
        size, votes = sum(traits.values()), Counter[Group]()
        for trait, weight in traits.items():
            for group in self._holders.get(trait, ()):
                votes[group] += weight
        for group in dict.fromkeys([*self.groups[:1], *(x for x, _ in votes.most_common(5))]):
            shared = sum(weight for trait, weight in traits.items() if trait in group.traits)
            if shared >= max(self.least, self.part * min(size, sum(group.traits.values()))):
                return group
        return None


class Copies:
    """The groups among the answers to one exercise."""

    def __init__(self, task: Task) -> None:
        self.task, self.answers = task, 0
        self._traits = proof_traits if task.written else code_traits
        self._given = self._traits(task.statement if task.written else "").keys()

    @cached_property
    def _index(self) -> Index:
        """It begins with the course's own, which takes a while, so it waits for a first answer."""
        task = self.task
        index = Index(*(PROOF if task.written else CODE))
        shown = task.solution if task.written else SOLUTION.sub(r"\2", task.answer)
        index.begin(Group(self._own(shown), "the worked answer", shown))
        for place, text, traits in () if task.written else _package_functions():
            index.begin(Group(traits, place, text))
        return index

    @property
    def _groups(self) -> list[Group]:
        return self._index.groups if self.answers else []

    def add(self, student: str, entry: Entry) -> None:
        if not (entry.answer or entry.files):
            return
        self.answers += 1
        traits = self._own(entry.answer)
        group = self._index.match(traits)
        if group is None:  # the same file is a match by itself
            files = {hash(key): 10**6 for key in entry.files}
            own = Group(traits | dict.fromkeys(files, 0))
            group = self._index.match(files) or self._index.begin(own)
        group.students.append(student)

    def flagged(self) -> list[Group]:
        most = max(CROWD[0], CROWD[1] * self.answers)
        return [g for g in self._groups if (g.place and g.students) or 1 < len(g.students) <= most]

    def forced(self) -> int:
        """How many students share an answer with so many others that it raises no flag."""
        flagged = set(self.flagged())
        return sum(len(g.students) for g in self._groups if g.students[1:] and g not in flagged)

    def _own(self, text: str) -> Traits:
        return {
            trait: size for trait, size in self._traits(text).items() if trait not in self._given
        }


@cache
def _package_functions() -> list[tuple[str, str, Traits]]:
    """The substantial functions of the package, each with its place."""
    return [
        (place, text, traits)
        for place, source in package_modules().items()
        for text in functions_in(source)
        if sum((traits := code_traits(text)).values()) >= CODE[0]
    ]


def functions_in(source: str) -> Iterator[str]:
    """The text of each function of a module, and of each method."""
    tree, lines = parse(source), source.split("\n")
    waiting: list[ast.AST] = [] if isinstance(tree, str) else [tree]
    while waiting:
        if isinstance(node := waiting.pop(), ast.FunctionDef):
            yield textwrap.dedent("\n".join(lines[node.lineno - 1 : node.end_lineno]))
        elif not isinstance(node, ast.expr):
            waiting += reversed([*ast.iter_child_nodes(node)])


@cache
def package_modules() -> dict[str, str]:
    """The source of each module that could do an exercise's work, by its place."""
    packages = "core", "methods", "applications", "research", "course"
    paths = sorted(path for name in packages for path in (PACKAGE / name).rglob("*.py"))
    return {x.relative_to(PACKAGE.parent).as_posix(): x.read_text(encoding="utf-8") for x in paths}
