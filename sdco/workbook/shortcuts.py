"""Notice a student's shortcuts, in order to say why they earned nothing."""

import ast
import re

from sdco.formats.notebook import Notebook, stamp, tags
from sdco.workbook.answers import CHECK_CALL, Work
from sdco.workbook.statements import parse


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


def _ignores_arguments(source: str) -> bool:
    tree = parse(source)
    if isinstance(tree, str) or not isinstance(function := tree.body[0], ast.FunctionDef):
        return False
    parameters = {node.arg for node in ast.walk(function.args) if isinstance(node, ast.arg)}
    return not any(getattr(node, "id", None) in parameters for node in ast.walk(function))
