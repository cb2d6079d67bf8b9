"""What the notebooks import. The folder of each lesson holds what its notebook builds."""

from importlib import import_module
from typing import Any

from sdco.views.display import describe_figures

# Loaded on first use, so that grading does not pay for matplotlib and ipywidgets. `assemble` is a
# released name, and the only one that leads out of this package.
_HOMES = {
    "as_result": "sdco.course.conversions",
    "assemble": "sdco.workbook.assembly.package",
    "check": "sdco.course.checking.in_notebook",
    "example": "sdco.applications.testcases",
    "explore": "sdco.course.drawing.entry",
    "failing_input": "sdco.course.checking.in_notebook",
    "figure": "sdco.course.drawing.entry",
    "lesson_file": "sdco.course.checking.own_lessons",
    "practice": "sdco.course.questions.practising",
    "playground": "sdco.course.drawing.entry",
    "random_problem": "sdco.course.random_problems",
    "use": "sdco.course.checking.in_notebook",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'sdco.course' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return __all__


describe_figures()
