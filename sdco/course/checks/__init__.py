"""The check of each coding exercise. Importing this package fills `EXERCISES`."""

from importlib import import_module

from sdco.course.checks.registry import EXERCISES, Exercise

__all__ = ["CHAPTERS", "EXERCISES", "Exercise"]

# In the order of the course: an answer may call the package's version of earlier exercises only.
CHAPTERS = [f"session{k}" for k in range(1, 6)] + [f"project{k}" for k in range(1, 5)]
for _chapter in CHAPTERS:
    import_module(f"{__name__}.{_chapter}")
