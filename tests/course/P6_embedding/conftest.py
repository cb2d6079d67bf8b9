import numpy as np
import pytest

from sdco.course import lesson_file
from sdco.course.lessons import course


@pytest.fixture(scope="module")
def lesson():
    return course().select(["P6"])[0]


@pytest.fixture(scope="module")
def tools(lesson):
    return lesson_file("P6")


@pytest.fixture
def worked(lesson):
    """The names that the worked notebook defines."""
    namespace = {}
    with np.printoptions():
        exec(lesson.setup, namespace)
    for task in lesson.tasks:
        if not task.written:
            exec(task.answer, namespace)
    return namespace
