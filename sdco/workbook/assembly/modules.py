"""The files of my_sdco, from the statements behind the answers that have passed."""

import ast
import re
from collections.abc import Collection, Mapping

from sdco.course.checking.registry import exercises
from sdco.course.lessons import Lesson, lessons
from sdco.workbook.statements import Program, Statement

NAME = "my_sdco"
FIXED_FILES = {
    "__init__.py": '''"""My interior-point solver, assembled from my answers in the sdco course."""

from sdco.course.assembly.runtime import run

from . import session1, session2, session3, session4, session5

__all__ = ["session1", "session2", "session3", "session4", "session5", "solve"]


def solve(A, b, c, K, tol=1e-8, max_iterations=100):
    """Minimize <c, x> with A x = b and x in K, by my `ipc`. The result suits `sdco.views`.

    The course's `run` checks and scales the data, chooses the start, and measures the iterates.
    """
    return run(session4.ipc, A, b, c, K, tol, max_iterations)
''',
    "__main__.py": '''"""`python -m my_sdco` prints the report card."""

from sdco.course.assembly.runtime import report_card

from . import solve

report_card(solve)
''',
    "pyproject.toml": """# Install it with `pip install ./my_sdco`, where sdco is installed.
[build-system]
requires = ["setuptools>=64"]
build-backend = "setuptools.build_meta"

[project]
name = "my_sdco"
version = "0.1.0"

[tool.setuptools]
packages = ["my_sdco"]
package-dir = { my_sdco = "." }
""",
}


def package_files(
    programs: Mapping[str, Program], own: Collection[str], helpers: Mapping[str, bytes]
) -> tuple[dict[str, bytes], list[str]]:
    """The files by name, and warnings. `own` has the exercises that are to be the student's, and
    `helpers` their modules, of which those in use are copied."""
    files, notes = {name: text.encode() for name, text in FIXED_FILES.items()}, []
    tops = {name: name.partition("/")[0].removesuffix(".py") for name in helpers}
    for lesson in (each for each in lessons() if not each.is_project):
        text, warnings = module_text(lesson, programs.get(lesson.key), own, set(tops.values()))
        used = re.findall(r"^from \.(?: import )?(\w+)", text, re.MULTILINE)
        files = {name: helpers[name] for name, top in tops.items() if top in used} | files
        files[f"session{lesson.key}.py"] = text.encode()
        notes += warnings
    return files, notes


def module_text(
    lesson: Lesson, work: Program | None, passed: Collection[str], own_modules: Collection[str]
) -> tuple[str, list[str]]:
    """The module, and warnings about it. `own_modules` are copied into the package."""
    ids = [task.id for task in lesson.tasks if not task.written]
    missing = frozenset(ids) - set(passed)
    chosen: list[Statement] = []
    aliases: list[str] = []
    if work is not None:
        wanted = {s for id in ids if id in passed for s in work.behind(id, missing)}
        chosen = [s for s in dict.fromkeys(work.statements) if s in wanted and not s.error]
        for id in ids:  # an answer under another name, or a stand-in that is called by one
            names = (exercises()[id].name, work.name_of(id))[:: 1 if id in passed else -1]
            aliases += ["{} = {}".format(*names)] * (names[0] != names[1])
    body = [s for s in chosen if not s.is_import]
    used = {name for statement in body for name in statement.uses}
    used |= {work.name_of(id) for id in ids if work and id in passed}  # an answer may be imported
    if work is not None:
        chosen += [s for s in work.statements if s.source.startswith("from __future__")]
        used |= {name for s in chosen if "__future__" in s.source for name in s.binds}
    imports = {
        line for s in chosen if s.is_import for line in _imports(s, used, lesson, own_modules)
    }
    imports |= {"from sdco.course.assembly.runtime import stand_in"} if missing else set()
    borrowed = [
        f'{exercises()[id].name} = stand_in("{id}", __package__)' for id in ids if id in missing
    ]
    parts = [
        f'"""{lesson.title}. Assembled from {lesson.path.name}."""\n\n' + _ordered(imports),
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
            top, (inside, _, last) = alias.name.partition(".")[0], alias.name.rpartition(".")
            if top not in own_modules:
                lines.append(f"import {ast.unparse(alias)}")
                continue
            lines.append(f"from .{inside} import {ast.unparse(ast.alias(last, alias.asname))}")
            lines += [f"from . import {top}"] * (not alias.asname)
            continue
        module = node.module or ""
        if module == f"sdco.course.session{built.get(alias.name)}":
            module = "." + module.rpartition(".")[2]
        elif module.partition(".")[0] in own_modules:
            module = f".{module}"
        lines.append(f"from {module} import {ast.unparse(alias)}")
    return lines


def _ordered(imports: set[str]) -> str:
    """Libraries first, then sdco, then the package itself, with one line for each module."""
    names: dict[str, list[str]] = {}
    for line in sorted(imports):
        whole = line.startswith("import") or line.endswith("*") or line.startswith("from . ")
        head, _, name = (line, "", "") if whole else line.rpartition(" import ")
        names.setdefault(head, []).append(name)
    lines = [
        f"{head} import {', '.join(each)}" if each[0] else head for head, each in names.items()
    ]

    def place(line: str) -> list[bool]:  # a star comes early, so that it hides no other name
        starts = map(line.startswith, ("from .", "from sdco", "from "))
        return ["__future__" not in line, not line.endswith("*"), *starts]

    return "\n".join(sorted(lines, key=place))
