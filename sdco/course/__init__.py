"""What the notebooks import. `session1` to `project4` hold what each notebook builds."""

from importlib import import_module
from typing import Any

# Loaded on first use, so that grading does not pay for matplotlib and ipywidgets.
_HOMES = {
    "as_result": "sdco.course.bridge",
    "assemble": "sdco.course.assembly.package",
    "check": "sdco.course.practice",
    "example": "sdco.applications.testcases",
    "explore": "sdco.course.pictures",
    "failing_input": "sdco.course.practice",
    "figure": "sdco.course.pictures",
    "random_problem": "sdco.course.samples",
    "use": "sdco.course.practice",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'sdco.course' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return __all__
