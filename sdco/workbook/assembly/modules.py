"""The modules of my_sdco, from the statements behind the answers that have passed."""

import ast
import re
import sys
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path

from sdco.course.assembly import given
from sdco.course.assembly.shares import OF_ROOMS, sharing
from sdco.course.checking.registry import Exercise, exercises
from sdco.course.lessons import lessons
from sdco.course.outline.rooms import rooms
from sdco.formats.statements import Statement
from sdco.workbook.program import Program

NAME = "my_sdco"
(JOIN,) = (share.join for share in OF_ROOMS.values() if share.join)
SOLVER = [id for share in OF_ROOMS.values() for id in share.solver]
RELEASED = [id for share in OF_ROOMS.values() for id in share.released]
# The names that the package has of its own, by where a notebook imports them from.
CARRIED = {"sdco": ["Cone"]} | {rooms()[key].module: [*x.carried] for key, x in OF_ROOMS.items()}


def can_join(exercise: Exercise) -> bool:
    """Not one that an instructor has added to a session."""
    return exercise.lesson in sharing() and not (exercise.is_own and exercise.lesson in rooms())


def packaged(programs: Mapping[str, Program], passed: Collection[str]) -> list[str]:
    """The exercises of the package: the solver's, the released ones, and any that these call.

    A second method is among them once the exercise that runs it has passed.
    """
    found, waiting = set[str](), [*SOLVER, *RELEASED]
    waiting += [id for share in sharing().values() if share.second in passed for id in share.solver]
    while waiting:
        if (id := waiting.pop()) not in found and id in passed:
            key = exercises()[id].lesson
            work, keys = programs[key], sharing(key)
            earlier = [e for e in exercises().values() if e.lesson in keys and can_join(e)]
            behind = work.behind(id, [e.id for e in earlier if e.lesson == key and e.id != id])
            used = {name for statement in behind for name in statement.uses}
            waiting += [e.id for e in earlier if used & {e.name, work.name_of(e.id)}]
        found.add(id)
    return [id for id in exercises() if id in found]


def package_files(
    programs: Mapping[str, Program],
    ids: Sequence[str],
    own: Collection[str],
    helpers: Mapping[str, bytes],
) -> tuple[dict[str, bytes], list[str]]:
    """The modules by name, and warnings. Of the exercises `ids`, those in `own` are to be the
    student's. `helpers` has their modules, of which those in use are copied."""
    paths, notes = sorted(Path(given.__file__).parent.glob("given_*.py")), []
    files = {path.name: path.read_bytes() for path in paths}
    tops = {name: name.partition("/")[0].removesuffix(".py") for name in helpers}
    for key in dict.fromkeys([*OF_ROOMS, *(exercises()[id].lesson for id in ids)]):
        text, warnings = module_text(key, programs.get(key), ids, own, set(tops.values()))
        used = re.findall(r"^from \.(?: import )?(\w+)", text, re.MULTILINE)
        files = {name: helpers[name] for name, top in tops.items() if top in used} | files
        files[f"{sharing()[key].module}.py"] = text.encode()
        notes += warnings
    return files, notes


def module_text(
    key: str,
    work: Program | None,
    wanted_ids: Sequence[str],
    passed: Collection[str],
    own_modules: Collection[str],
) -> tuple[str, list[str]]:
    """The module, and warnings about it. `own_modules` are copied into the package."""
    ids = [id for id in wanted_ids if exercises()[id].lesson == key]
    lesson = next((each for each in lessons() if each.key == key), None)
    title = f"{lesson.title}. Assembled from {lesson.path.name}" if lesson else sharing()[key].holds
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
    earlier = [id for id in wanted_ids if exercises()[id].lesson in [*sharing(key)][:-1]]
    imports = {
        line for s in chosen if s.is_import for line in _imports(s, used, earlier, own_modules)
    }
    imports |= {"from .given_course import stand_in"} if missing else set()
    borrowed = [
        f'{exercises()[id].name} = stand_in("{id}", __package__)' for id in ids if id in missing
    ]
    parts = [
        f'"""{title}."""\n\n' + _ordered(imports),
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
        if lesson
    ]
    return "\n\n\n".join(part.strip() for part in parts if part.strip()) + "\n", warnings


def _imports(
    statement: Statement, used: set[str], earlier: Sequence[str], own_modules: Collection[str]
) -> list[str]:
    """One line for each name in use. What earlier sessions built now comes from the student."""
    node, lines = ast.parse(statement.source).body[0], []
    assert isinstance(node, ast.Import | ast.ImportFrom)
    in_rooms = [exercises()[id] for id in earlier if exercises()[id].lesson in rooms()]
    built = {each.name: rooms()[each.lesson].module for each in in_rooms}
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
        if module == built.get(alias.name):
            module = "." + module.rpartition(".")[2]
        elif alias.name in CARRIED.get(module, ()):
            module = ".given_cone"
        elif module.partition(".")[0] in own_modules:
            module = f".{module}"
        lines.append(f"from {module} import {ast.unparse(alias)}")
    return lines


def _ordered(imports: set[str]) -> str:
    """Libraries first, then sdco, then the package itself, with one line for each module.

    Only NumPy and SciPy have to be there, since the solver may never call what needs the others.
    """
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

    def guarded(line: str) -> str:
        otherwise = "except ImportError:\n    pass  # only the functions that use it will fail"
        optional = is_foreign(line.split()[1]) and not line.endswith("*")
        return f"try:\n    {line}\n{otherwise}" if optional else line

    return "\n".join(map(guarded, sorted(lines, key=place)))


def is_foreign(module: str) -> bool:
    """Whether a module is none of the package's own, Python's, NumPy's and SciPy's."""
    return module.partition(".")[0] not in {"", "numpy", "scipy", *sys.stdlib_module_names}
