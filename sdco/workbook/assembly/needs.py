"""What a written package needs besides NumPy and SciPy, in order to be imported and to solve.

It is read from the files as they stand, so that the student's edits count.
"""

import ast
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

from sdco.course.assembly.shares import sharing
from sdco.formats.statements import Statement, statements
from sdco.workbook.assembly.modules import is_foreign

Name = tuple[str, str]  # a module of the package, and a name in it or one of these two:
LOADING, EVERYTHING = "", "*"
_STAND_IN = re.compile(r"""\w+ = stand_in\(["']([\w.]+)""")


@dataclass
class Needs:
    """The exercises for which the course stands in, and the libraries that are imported."""

    exercises: set[str] = field(default_factory=set)
    libraries: set[str] = field(default_factory=set)


def needs_of(package: Path) -> Needs:
    """Follow the names from `solve`, and from whatever runs when a module is loaded."""
    found, seen, waiting = Needs(), set[Name](), [("__init__", "solve")]
    code = cache(lambda module: _code(package, module))
    while waiting:
        module, name = item = waiting.pop()
        if item == ("given_course", "run"):
            found.libraries.add("sdco")
        if item in seen or module.startswith("given_"):
            continue
        seen.add(item)
        waiting.append((module, LOADING))
        optional = {bound for each in code(module) if _is_optional(each) for bound in each.binds}
        for each in code(module):
            if name == LOADING:
                waiting += ((module, used) for used in _used_at_once(each, optional))
                waiting += _imported(each, LOADING, found) if each.is_import else ()
            elif name == EVERYTHING or each.binds & {name, EVERYTHING} or name in each.changes:
                found.exercises.update(_STAND_IN.findall(each.source))
                waiting += ((module, used) for used in each.uses)
                waiting += _imported(each, name if each.is_import else EVERYTHING, found)
    found.libraries |= {"sdco"} if found.exercises else set()
    return found


def defines(package: Path, module: str, name: str) -> bool:
    """Whether a module has something of this name that is not the course's stand-in."""
    binders = [each for each in _code(package, module) if name in each.binds]
    return bool(binders) and not _STAND_IN.match(binders[-1].source)


def _code(package: Path, module: str) -> list[Statement]:
    """The statements of a module, or of all the modules in a folder."""
    place = package.joinpath(*module.split("."))
    paths = sorted(place.rglob("*.py")) if place.is_dir() else [place.with_suffix(".py")]
    texts = [path.read_text("utf-8", errors="replace") for path in paths if path.is_file()]
    return [each for text in texts for each in statements(text, 0) if not each.error]


def _is_optional(statement: Statement) -> bool:
    return bool(re.match(r"try:\s+(from|import) ", statement.source))


def _used_at_once(statement: Statement, optional: set[str]) -> set[str]:
    """The names that loading a statement needs. Without a call, they only have to exist."""
    if _STAND_IN.match(statement.source):
        return set()
    node = ast.parse(statement.source).body[0]
    if isinstance(node, ast.FunctionDef):
        node.body = []
    parts = list(ast.walk(node))
    names = {part.id for part in parts if isinstance(part, ast.Name)}
    return names if any(isinstance(part, ast.Call) for part in parts) else names & optional


def _imported(statement: Statement, name: str, found: Needs) -> Iterator[Name]:
    """What the imports in a statement take from the package for this name. Others are noted."""
    for node in ast.walk(ast.parse(statement.source)):
        if not isinstance(node, ast.Import | ast.ImportFrom):
            continue
        for alias in node.names:
            bound = alias.asname or alias.name.partition(".")[0]
            if name not in (LOADING, EVERYTHING) and bound not in (name, EVERYTHING):
                continue
            module = getattr(node, "module", None) or alias.name
            if not getattr(node, "level", 0):
                found.libraries |= {module.partition(".")[0]} if is_foreign(module) else set()
            elif name == LOADING:
                yield module, LOADING
            else:
                is_lessons = module in (share.module for share in sharing().values())
                is_ours = module != alias.name and (is_lessons or module.startswith("given_"))
                yield module, alias.name if is_ours else EVERYTHING
