import ast
import re
import subprocess
import sys
import tomllib
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

import sdco
from sdco.cli import main
from sdco.course.lessons import lessons
from sdco.course.outline.rooms import rooms

ROOMS = [room.name for room in rooms().values()]
PACKAGE = Path(sdco.__file__).parent
LEVELS = ["core", "methods", "formats", "applications", "research", "views", "course"]
LEVELS += ["workbook", "classroom", "publish", "cli"]
CHAPTERS = ["directions", "central_path", "centering", "big_m", "mehrotra"]
CHAPTERS += ["homogeneous", "solve"]
ON_A_SLIDE = [f"methods/{chapter}" for chapter in CHAPTERS]
ON_A_SLIDE += ["core/judge", "core/evidence", "core/driver"]


def imported(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}".split(".") for alias in node.names)
        elif isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)


def test_a_package_imports_only_those_below_it():
    assert {path.parent.name for path in PACKAGE.glob("*/__init__.py")} == set(LEVELS)
    assert {path.name for path in PACKAGE.glob("*.py")} == {"__init__.py", "__main__.py"}
    for path in PACKAGE.glob("*/**/*.py"):
        level = LEVELS.index(path.relative_to(PACKAGE).parts[0])
        for parts in imported(path):
            assert parts[0] not in ("clarabel", "cvxopt", "scs"), path
            if parts[0] == "sdco" and parts[1:]:
                # What `sdco` itself exports reaches up to the research package.
                assert LEVELS.index(parts[1] if parts[1] in LEVELS else "research") <= level, path


def test_the_parts_of_a_package_import_in_no_circle():
    """A part is a module or a folder, such as a lesson's room."""
    graph = {}
    for path in PACKAGE.glob("*/**/*.py"):
        package, part = path.relative_to(PACKAGE).with_suffix("").parts[:2]
        used = {tuple(parts[1:3]) for parts in imported(path) if parts[0] == "sdco"}
        graph.setdefault((package, part), set()).update(used - {(package, part)})
    assert len(list(TopologicalSorter(graph).static_order())) >= len(graph)


@pytest.mark.parametrize("room", ROOMS)
def test_a_lesson_has_one_room_and_stands_on_earlier_ones(room):
    folder = PACKAGE / "course" / room
    assert {"__init__.py", "checks.py", "scenes.py"} <= {path.name for path in folder.iterdir()}
    assert (Path(__file__).parent / "course" / room / "answers.py").exists()
    used = {name for path in folder.glob("*.py") for parts in imported(path) for name in parts}
    assert not used & set(ROOMS[ROOMS.index(room) + 1 :])


def test_only_a_lessons_own_files_know_it_by_name():
    names = [name for x in lessons() for name in (x.path.stem, x.title.partition(": ")[2][:20])]
    pattern = re.compile(
        "|".join([*ROOMS, *(each for each in names if " " in each or "_" in each)])
    )
    for path in (path for path in PACKAGE.rglob("*.*") if path.suffix != ".pyc"):
        if path.parent.name not in ROOMS:
            assert not pattern.search(path.read_text("utf-8", "replace")), path


def test_the_version_is_the_same_everywhere(capsys):
    with pytest.raises(SystemExit, match="0"):
        main(["--version"])
    assert capsys.readouterr().out == f"sdco {sdco.__version__}\n"
    project = tomllib.loads((PACKAGE.parent / "pyproject.toml").read_text("utf-8"))["project"]
    assert project["version"] == sdco.__version__
    assert f"\nversion: {sdco.__version__}\n" in (PACKAGE.parent / "CITATION.cff").read_text(
        "utf-8"
    )


def test_the_tests_mirror_the_package():
    assert set(LEVELS) <= {path.parent.name for path in Path(__file__).parent.glob("*/test_*.py")}


@pytest.mark.parametrize("chapter", CHAPTERS)
def test_a_chapter_imports_only_earlier_ones(chapter):
    path = PACKAGE / "methods" / f"{chapter}.py"
    used = {parts[2] for parts in imported(path) if parts[:2] == ["sdco", "methods"]}
    assert used <= set(CHAPTERS[: CHAPTERS.index(chapter)])


@pytest.mark.parametrize("module", ON_A_SLIDE)
def test_each_algorithm_fits_on_a_slide(module):
    tree = ast.parse((PACKAGE / f"{module}.py").read_text(encoding="utf-8"))
    for node in ast.walk(tree):
        if isinstance(node, ast.FunctionDef):
            first = node.body[ast.get_docstring(node) is not None]
            assert node.end_lineno - first.lineno < 24, node.name


def test_importing_the_solver_loads_no_plotting_or_jupyter():
    code = "import sdco, sys; print(*{name.split('.')[0] for name in sys.modules})"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"matplotlib", "IPython", "ipywidgets", "nbformat", "cvxpy"} & set(loaded)
