"""Gather a student's answers, write my_sdco, and say whose it is."""

import os
import tempfile
import textwrap
from collections.abc import Collection
from pathlib import Path
from string import Template

from sdco.course.assembly.shares import sharing
from sdco.course.checking.registry import exercises
from sdco.course.checking.verdicts import PRACTICE_SEED
from sdco.course.lessons import course, lessons
from sdco.course.outline.rooms import Share
from sdco.workbook.assembly import processes
from sdco.workbook.assembly.modules import JOIN, NAME, SOLVER, can_join, package_files, packaged
from sdco.workbook.assembly.needs import Needs, defines, needs_of
from sdco.workbook.assembly.record import write_unless_edited
from sdco.workbook.examining.findings import Rules
from sdco.workbook.examining.steps import refuse_within_examination
from sdco.workbook.folder import existing_folder, own_files
from sdco.workbook.report import examine, make_report

TEMPLATES = Path(__file__).with_name("templates")
REASONS = {
    "to do": "still to do",
    "failed": "yours fails its check",
    "passed": "yours works only in the notebook, and fails its check here",
}


def assemble(folder: str | os.PathLike[str] = ".") -> None:
    """Gather your saved answers into the package `my_sdco` in this folder, and try it out.

    The notebooks are those in the folder, or else those in your own folder.
    """
    refuse_within_examination()  # before it reads each file, which `hand-in` would then pack
    target = Path(folder)
    source = target if any(target.glob("*.ipynb")) else existing_folder()
    with tempfile.TemporaryDirectory() as scratch:
        if target.resolve() in map(Path.resolve, course().folders):  # no place for a package
            target = Path(scratch)
        package, (files, own, table) = target / NAME, _contents(source)
        print(*table, *write_code(package, files), sep="\n")
        needs = needs_of(package)
        standing = _standing(needs, own, _is_joined(package))
        print(f"\n{standing}\n\nReport card (`python -m {NAME}` prints it again):", flush=True)
        print(card := processes.report_card(package))
        for note in _describe(package, standing, card):
            print(note)


def write_code(package: Path, modules: dict[str, bytes]) -> list[str]:
    """Write the modules, and the code around them that suits those in use. Returns notes."""
    around = {name: _template(name) for name in ("__main__.py", "example.py", "test_solver.py")}
    notes = write_unless_edited(package, around | modules)
    names = ", ".join(f'"{share.module}"' for share in _shares_in(package))
    template = "own_solve.py" if _is_joined(package) else "course_solve.py"
    front = _template(template, solver=_solvers_module(), modules=names, **_second_method(package))
    return notes + write_unless_edited(package, {"__init__.py": front})


def _contents(source: Path) -> tuple[dict[str, bytes], list[str], list[str]]:
    """The modules of the package, the exercises that are the student's, and a table of them."""
    sessions = [each for each in lessons() if each.key in sharing()]
    given, notes = own_files([source])
    scripts, more = examine(given, sessions, Rules(PRACTICE_SEED))
    report, programs = (
        make_report(scripts, notes + more),
        {s.lesson.key: s.program() for s in scripts},
    )
    passed = [id for id, each in exercises().items() if can_join(each)]
    passed = [id for id in passed if report.entry(id).outcome == "passed"]
    ids = packaged(programs, passed)
    helpers = {
        file.name: file.data
        for file in given
        if file.name.endswith(".py") and not file.name.startswith(f"{NAME}/")
    }
    tried = [id for id in ids if id in passed]
    own = processes.sound_answers(source, programs, ids, tried, helpers) if tried else []
    files, warnings = package_files(programs, ids, own, helpers)
    table = []
    for id in ids:
        why = REASONS[report.entry(id).outcome] if id in course().tasks else "you were not set it"
        whose = "yours" if id in own else f"the course's ({why})"
        table.append(f"{id:5}{exercises()[id].name:26}{whose}")
    table.append("The other exercises stay in your notebooks.")
    return files, own, table + report.notes + warnings


def _shares_in(package: Path) -> list[Share]:
    return [share for share in sharing().values() if (package / f"{share.module}.py").exists()]


def _second_method(package: Path) -> dict[str, str]:
    """The import and the further arguments with which `solve` falls back on a second method."""
    for share in (each for each in _shares_in(package) if each.second):
        solve, nearby = (exercises()[id].name for id in (share.second, share.nearby))
        if defines(package, share.module, solve):
            line = f"from .{share.module} import {nearby}, {solve}\n"
            return {"imports": line, "second": f", ({solve}, {nearby})"}
    return {"imports": "", "second": ""}


def _solvers_module() -> str:
    return sharing()[exercises()[JOIN].lesson].module


def _is_joined(package: Path) -> bool:
    return defines(package, _solvers_module(), exercises()[JOIN].name)


def _standing(needs: Needs, own: Collection[str], is_joined: bool) -> str:
    """What the solver needs, and why."""
    if not needs.libraries:
        return "The solver is complete, and needs only NumPy and SciPy."
    said = [f"Besides NumPy and SciPy, the solver needs {' and '.join(sorted(needs.libraries))}."]
    # A stand-in calls other pieces in its turn.
    lacking = set(SOLVER) - set(own) if needs.exercises or not is_joined else set()
    if ids := [id for id in exercises() if id in lacking | needs.exercises]:
        said.append(f"The course stands in for exercise{'s' * (len(ids) > 1)} {', '.join(ids)}.")
    if not is_joined:
        said.append(
            f"Until {_solvers_module()}.py has a `{exercises()[JOIN].name}` of its own, the "
            "course's scaling, start and verdict are used around `ipc`."
        )
    elif not ids:
        said.append("An answer, a helper or an edited file has that import.")
    return textwrap.fill(" ".join(said), 100)


def _describe(package: Path, standing: str, card: str) -> list[str]:
    """Write the README and pyproject.toml. Returns notes."""
    folders = {path.parent.relative_to(package).parts for path in package.rglob("*.py")}
    names = sorted(
        ".".join((NAME, *parts))
        for parts in folders
        if all(map(str.isidentifier, parts)) and "build" not in parts  # which pip leaves behind
    )
    is_table = all(line.startswith("|") for line in card.splitlines())
    card = card if is_table else f"```\n{card}\n```"
    modules = "\n".join(f"| `{x.module}.py` | {x.holds} | Me |" for x in _shares_in(package))
    files = {
        "README.md": _template("README.md", standing=standing, card=card, modules=modules),
        "pyproject.toml": _template("pyproject.toml", packages=str(names).replace("'", '"')),
    }
    return write_unless_edited(package, files)


def _template(name: str, **values: str) -> bytes:
    return Template((TEMPLATES / f"{name}.txt").read_text("utf-8")).substitute(values).encode()
