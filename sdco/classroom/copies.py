"""Notice answers that also stand in the package, for the instructor to judge."""

import ast
from collections.abc import Iterator
from functools import cache
from pathlib import Path

from sdco.course.lessons import lessons
from sdco.workbook.statements import parse

# Shorter functions coincide by chance. Sizes are counted in nodes of the syntax tree.
VERBATIM_SIZE = 45
RENAMED_SIZE = 130


def copied_from(source: str) -> str | None:
    """The place in the package where this code stands too, if it is long enough to tell."""
    known = _fingerprints()
    return next((known[mark] for mark in _marks(source) if mark in known), None)


@cache
def _fingerprints() -> dict[str, str]:
    package, known = Path(__file__).parents[1], dict[str, str]()
    for path in sorted(package.rglob("*.py")):
        place = path.relative_to(package.parent).as_posix()
        known |= dict.fromkeys(_marks(path.read_text(encoding="utf-8")), place)
    for task in (task for lesson in lessons() for task in lesson.tasks if not task.written):
        known |= dict.fromkeys(_marks(task.answer), f"the worked answer to {task.id}")
    return known


def _marks(source: str) -> Iterator[str]:
    """The body of each function without comments and layout, and again with neutral names."""
    if isinstance(tree := parse(source), str):
        return
    for function in [node for node in tree.body if isinstance(node, ast.FunctionDef)]:
        body = ast.Module(function.body[ast.get_docstring(function) is not None :], [])
        nodes = list(ast.walk(body))
        if VERBATIM_SIZE <= len(nodes) <= 2000:
            yield ast.dump(body)
        if RENAMED_SIZE <= len(nodes) <= 2000:
            numbers: dict[str, int] = {}
            for node in nodes:
                if isinstance(node, ast.Name):
                    node.id = str(numbers.setdefault(node.id, len(numbers)))
            yield ast.dump(body)
