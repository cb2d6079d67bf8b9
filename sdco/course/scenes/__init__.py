"""The pictures of the course. Importing this package fills `SCENES`."""

from sdco.course.scenes import session1, session2, session3, session4, session5
from sdco.course.scenes.registry import SCENES, Scene

__all__ = ["SCENES", "Scene", "session1", "session2", "session3", "session4", "session5"]
