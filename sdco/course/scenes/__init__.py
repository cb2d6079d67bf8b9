"""The pictures of the course. Importing this package fills `SCENES`."""

from importlib import import_module

from sdco.course.checks import CHAPTERS
from sdco.course.scenes.registry import SCENES, Scene

__all__ = ["SCENES", "Scene"]

for _chapter in CHAPTERS:
    import_module(f"{__name__}.{_chapter}")
