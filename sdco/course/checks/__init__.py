"""The check of each coding exercise. Importing this package fills `EXERCISES`."""

from sdco.course.checks import session1, session2, session3, session4, session5
from sdco.course.checks.registry import EXERCISES, Exercise

__all__ = ["EXERCISES", "Exercise", "session1", "session2", "session3", "session4", "session5"]
