"""The text of one session's module, from the statements behind the answers that have passed."""

import ast
from collections.abc import Collection

from sdco.course.checking.registry import exercises
from sdco.course.lessons import Lesson
from sdco.workbook.answers import Work
from sdco.workbook.statements import Statement


def module_text(
    lesson: Lesson, work: Work | None, passed: Collection[str], own_modules: Collection[str]
) -> tuple[str, list[str]]:
    """The module, and warnings about it. `own_modules` are copied into the package."""
    ids = [task.id for task in lesson.tasks if not task.written]
    missing = frozenset(ids) - set(passed)
    chosen: list[Statement] = []
    aliases: list[str] = []
    if work is not None:
        wanted = {s for id in ids if id in passed for s in work.program(id, missing)}
        chosen = [s for s in dict.fromkeys(work.statements) if s in wanted and not s.error]
        for id in ids:  # an answer under another name, or a stand-in that is called by one
            names = (exercises()[id].name, work.name_of(id))[:: 1 if id in passed else -1]
            aliases += ["{} = {}".format(*names)] * (names[0] != names[1])
    body = [s for s in chosen if not s.is_import]
    used = {name for statement in body for name in statement.uses}
    imports = {
        line for s in chosen if s.is_import for line in _imports(s, used, lesson, own_modules)
    }
    imports |= {"from sdco.course.assembly.runtime import stand_in"} if missing else set()
    borrowed = [
        f'{exercises()[id].name} = stand_in("{id}", __package__)' for id in ids if id in missing
    ]
    title = lesson.notebook["cells"][0]["source"].partition("\n")[0].lstrip("# ")
    parts = [
        f'"""{title}. Assembled from {lesson.path.name}."""\n\n' + _ordered(imports),
        "\n".join(
            ["# The course's versions, until yours pass their checks.", *borrowed] * bool(missing)
        ),
        *(statement.source for statement in body),
        "\n".join(aliases),
    ]
    defined = [name for s in body if s.source.startswith("def ") for name in s.binds]
    warnings = [
        f"{lesson.path.name} defines `{name}` more than once; the module uses the last."
        for name in sorted({name for name in defined if defined.count(name) > 1})
    ]
    return "\n\n\n".join(part.strip() for part in parts if part.strip()) + "\n", warnings


def _imports(
    statement: Statement, used: set[str], lesson: Lesson, own_modules: Collection[str]
) -> list[str]:
    """One line for each name in use. What earlier sessions built now comes from the student."""
    node, lines = ast.parse(statement.source).body[0], []
    assert isinstance(node, ast.Import | ast.ImportFrom)
    built = {e.name: e.id.partition(".")[0] for e in exercises().values() if e.id < lesson.key}
    for alias in node.names:
        if alias.name != "*" and (alias.asname or alias.name.partition(".")[0]) not in used:
            continue
        if isinstance(node, ast.Import):
            lines.append(f"{'from . ' * (alias.name in own_modules)}import {ast.unparse(alias)}")
            continue
        module = node.module or ""
        if module == f"sdco.course.session{built.get(alias.name)}" or module in own_modules:
            module = "." + module.rpartition(".")[2]
        lines.append(f"from {module} import {ast.unparse(alias)}")
    return lines


def _ordered(imports: set[str]) -> str:
    """Libraries first, then sdco, then the package itself, with one line for each module."""
    names: dict[str, list[str]] = {}
    for line in sorted(imports):
        head, _, name = line.rpartition(" import ") if line.startswith("from") else (line, "", "")
        names.setdefault(head, []).append(name)
    lines = [
        f"{head} import {', '.join(each)}" if each[0] else head for head, each in names.items()
    ]
    places = ("from .", "from sdco", "from ")
    return "\n".join(sorted(lines, key=lambda line: [line.startswith(start) for start in places]))
