"""The code behind one answer as files to run, and the functions in it that a sheet can show."""

import ast
import copy
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from sdco.course.checking.registry import exercises
from sdco.course.lessons import Lesson
from sdco.formats.statements import code_of, parse, statements
from sdco.workbook.examining.processes import HOME
from sdco.workbook.program import Program
from sdco.workbook.report import Entry, Report

CELLS = f"{HOME}/cells"  # the folder of the notebook's statements, each as a file
TEXT_ROWS, TEXT_COLUMNS = 30, 84  # of code, on a sheet


@dataclass(frozen=True)
class Runnable:
    """The `imports` and then the `cells` are run in `folder`, and define the answer `name`.

    In between, the names in `supplied` get the course's version of another exercise. `sources` has
    the text of each cell and of each of the student's modules, by its place.
    """

    id: str
    name: str
    folder: str
    imports: Sequence[str]
    supplied: Mapping[str, str]
    cells: Sequence[str]
    sources: Mapping[str, str]


def handed_in(lesson: Lesson, id: str, report: Report, modules: Mapping[str, str]) -> Runnable:
    """A student's answer. The course has no version of a hidden exercise, so theirs is used."""
    others = {x.id: x for x in exercises().values() if x.lesson == lesson.key and x.id != id}
    names = {other: _name(other, report.entry(other)) for other in others}
    supplied = {
        name: k for k, x in others.items() if not x.is_hidden for name in (x.name, names[k])
    }
    hidden = [k for k, x in others.items() if x.is_hidden and report.entry(k).outcome == "passed"]
    texts = [text for each in (*hidden, id) for text in _statements(lesson, report.entry(each))]
    folder = report.folders.get(lesson.key, "files")
    return _runnable(id, _name(id, report.entry(id)), folder, texts, supplied, modules)


def worked(lesson: Lesson, id: str) -> Runnable:
    """The worked answer, with those of the hidden exercises that it calls."""
    given = [x for x in exercises().values() if x.lesson == lesson.key and not x.is_hidden]
    supplied = {each.name: each.id for each in given if each.id != id}
    texts = [
        x.source for x in Program(lesson.notebook, lesson, {}).behind(id, [*supplied.values()])
    ]
    return _runnable(id, exercises()[id].name, "files", texts, supplied, {})


def _runnable(
    id: str,
    name: str,
    folder: str,
    texts: Sequence[str],
    supplied: Mapping[str, str],
    modules: Mapping[str, str],
) -> Runnable:
    cells = {f"{CELLS}/{k}.py": text for k, text in enumerate(dict.fromkeys(texts))}
    imports = [k for k, text in cells.items() if all(x.is_import for x in statements(text, 0))]
    rest = [place for place in cells if place not in imports]
    supplied = {other: supplied[other] for other in supplied if other != name}
    return Runnable(id, name, folder, imports, supplied, rest, {**modules, **cells})


def _statements(lesson: Lesson, entry: Entry) -> Sequence[str]:
    """A report of an earlier release has no imports, so those of the lesson must do."""
    if entry.program:
        return entry.program
    own = statements(entry.answer, 0)
    used = {name for each in own for name in each.uses}
    imports = [each for each in code_of(lesson.notebook) if each.is_import and each.binds & used]
    return [each.source for each in (*imports, *own)]


def _name(id: str, entry: Entry) -> str:
    defined = (name for each in statements(entry.definition, 0) for name in sorted(each.binds))
    return entry.name or next(defined, exercises()[id].name)


class Function:
    """One function of a runnable, without comments or docstrings, and in one uniform layout.

    So a changed line looks like any other. The line numbers in `tree` are those of `lines`.
    """

    def __init__(self, runnable: Runnable, place: str, node: ast.FunctionDef) -> None:
        self.runnable, self.place, self.name = runnable, place, node.name
        first = min([node.lineno, *(each.lineno for each in node.decorator_list)])
        self._span, self._indent = (first - 1, node.end_lineno), node.col_offset
        self.lines = lines_of(_without_docstrings(copy.deepcopy(node)))
        module = parse("\n".join(self.lines))
        assert not isinstance(module, str) and isinstance(module.body[0], ast.FunctionDef), module
        self.tree = module.body[0]

    @property
    def file(self) -> str:
        """The student's name for the helper file that holds it, or "" for the notebook."""
        return "" if self.place.startswith(CELLS) else self.place.removeprefix("files/")

    def replaced_by(self, lines: Sequence[str]) -> Runnable:
        old, (start, end) = self.runnable.sources[self.place].split("\n"), self._span
        margin = old[start][: self._indent]
        text = "\n".join([*old[:start], *(margin + line for line in lines), *old[end:]])
        return replace(self.runnable, sources={**self.runnable.sources, self.place: text})

    def windows(self) -> list[range]:
        """Runs of line numbers that fit a sheet. There is just one if the whole function does."""
        found, start = [], 1
        for number in range(1, len(self.lines) + 1):
            if rows(self.lines[start - 1 : number]) > TEXT_ROWS:
                found.append(range(start, number))
                start = number + (rows(self.lines[number - 1 : number]) > TEXT_ROWS)
        return [each for each in (*found, range(start, len(self.lines) + 1)) if each]


def functions_at(runnable: Runnable, ran: Sequence[tuple[str, int]]) -> Iterator[Function]:
    """The outermost functions and methods that hold these lines."""
    for place in sorted({place for place, _ in ran} & runnable.sources.keys()):
        tree, numbers = parse(runnable.sources[place]), {k for at, k in ran if at == place}
        waiting: list[ast.AST] = [] if isinstance(tree, str) else [tree]
        while waiting:
            if not isinstance(node := waiting.pop(), ast.FunctionDef):
                waiting += ast.iter_child_nodes(node)
            elif any(node.lineno - len(node.decorator_list) <= k <= node.lineno for k in numbers):
                yield Function(runnable, place, node)


def lines_of(tree: ast.AST) -> list[str]:
    return [line for line in ast.unparse(tree).split("\n") if line.strip()]


def rows(lines: Sequence[str]) -> int:
    """How many rows they take on a sheet, where a long line goes on below its indentation."""

    def of(line: str) -> int:
        width = len(line) + sum(ord(letter) > 0x2E7F for letter in line)  # these are twice as wide
        indent = len(line) - len(line.lstrip())
        return 1 + -(-max(0, width - TEXT_COLUMNS) // max(10, TEXT_COLUMNS - 16 - indent))

    return sum(map(of, lines))


def _without_docstrings(function: ast.FunctionDef) -> ast.FunctionDef:
    class Stripper(ast.NodeTransformer):
        def visit_Expr(self, node: ast.Expr) -> ast.AST | None:
            return None if isinstance(node.value, ast.Constant) else node

        def generic_visit(self, node: ast.AST) -> ast.AST:
            super().generic_visit(node)
            if getattr(node, "body", None) == []:
                node.body = [ast.Pass()]  # type: ignore[attr-defined]
            return node

    return Stripper().visit(function)
