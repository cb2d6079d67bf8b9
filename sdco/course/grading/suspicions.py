"""Notice shortcuts, in order to say why they earned nothing or to leave them to the instructor."""

import ast
import re
from collections.abc import Iterator
from functools import cache
from pathlib import Path

from sdco.course.grading.answers import CHECK_CALL, Work
from sdco.course.grading.program import parse
from sdco.course.notebooks import Notebook, lessons, stamp, tags

# Shorter functions coincide by chance. Sizes are counted in nodes of the syntax tree.
VERBATIM_SIZE = 45
RENAMED_SIZE = 130


def without_effect(notebook: Notebook, work: Work, id: str) -> list[str]:
    """What the student did that might have seemed to pass an exercise that has failed."""
    reasons = []
    for cell in notebook["cells"]:
        source = cell["source"]
        if stamp(cell, "exercise") != id and not re.search(rf"\b{re.escape(id)}\b", source):
            continue
        if re.search("nbval|PYTEST_VALIDATE", source + str(tags(cell)), re.IGNORECASE):
            reasons.append("nbval markers have no effect in grading.")
        if "check" in tags(cell) and not CHECK_CALL.fullmatch(source.strip()):
            reasons.append("The check cell was edited; grading runs the course's own check.")
        if f"Exercise {id} passed" in str(cell.get("outputs")):
            reasons.append(
                "A saved output says 'passed', but only a fresh run on new inputs counts."
            )
    if any("check" in s.binds and not s.is_import for s in work.statements):
        reasons.append("The notebook redefines `check`; grading runs the course's own.")
    if id in work.code and _ignores_arguments(work.code[id].statement.source):
        reasons.append("The function ignores its arguments, and a constant cannot fit new inputs.")
    return list(dict.fromkeys(reasons))


def copied_from(source: str) -> str | None:
    """The place in the package where this code stands too, if it is long enough to tell."""
    known = _fingerprints()
    return next((known[mark] for mark in _marks(source) if mark in known), None)


def _ignores_arguments(source: str) -> bool:
    tree = parse(source)
    if isinstance(tree, str) or not isinstance(function := tree.body[0], ast.FunctionDef):
        return False
    parameters = {node.arg for node in ast.walk(function.args) if isinstance(node, ast.arg)}
    return not any(getattr(node, "id", None) in parameters for node in ast.walk(function))


@cache
def _fingerprints() -> dict[str, str]:
    package, known = Path(__file__).parents[2], dict[str, str]()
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
