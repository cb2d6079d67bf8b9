import ast
import subprocess
import sys
from pathlib import Path

import pytest

import sdco

PACKAGE = Path(sdco.__file__).parent
LAYERS = {"core": 0, "methods": 1, "applications": 2, "formats": 2, "research": 2, "views": 3}
LAYERS |= {"course": 4, "console": 5, "solving": 5, "cli": 5}
CHAPTERS = ["directions", "central_path", "centering", "big_m", "mehrotra", "diagnosis", "solve"]


def imported(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}".split(".") for alias in node.names)
        elif isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)


def test_imports_point_one_way():
    for path in PACKAGE.rglob("*.py"):
        layer = path.relative_to(PACKAGE).parts[0].removesuffix(".py")
        for parts in imported(path):
            assert parts[0] not in ("clarabel", "cvxopt", "scs"), path
            if parts[0] == "sdco" and layer in LAYERS:
                assert LAYERS.get(parts[1], 2) <= LAYERS[layer], (path, parts)


@pytest.mark.parametrize("chapter", CHAPTERS)
def test_a_chapter_imports_only_earlier_ones(chapter):
    path = PACKAGE / "methods" / f"{chapter}.py"
    used = {parts[2] for parts in imported(path) if parts[:2] == ["sdco", "methods"]}
    assert used <= set(CHAPTERS[: CHAPTERS.index(chapter)])


@pytest.mark.parametrize("chapter", CHAPTERS[:5])
def test_each_algorithm_fits_on_a_slide(chapter):
    tree = ast.parse((PACKAGE / "methods" / f"{chapter}.py").read_text(encoding="utf-8"))
    for node in ast.walk(tree):
        if isinstance(node, ast.FunctionDef):
            first = node.body[ast.get_docstring(node) is not None]
            assert node.end_lineno - first.lineno < 24, node.name


def test_importing_the_solver_loads_no_plotting_or_jupyter():
    code = "import sdco, sys; print(*{name.split('.')[0] for name in sys.modules})"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"matplotlib", "IPython", "ipywidgets", "nbformat", "cvxpy"} & set(loaded)
