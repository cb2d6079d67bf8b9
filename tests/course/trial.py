"""Try one answer on its check, with the worked answers in the place of all the others."""

import ast

import numpy as np

from sdco.course.checking.guarded_call import Caller
from sdco.course.checking.registry import exercises
from sdco.course.checking.verdicts import judge
from sdco.course.drawing.explore import open_stage
from sdco.course.lessons import lessons
from tests.course.answers import OTHER

TASKS = {task.id: (lesson, task) for lesson in lessons() for task in lesson.tasks}
# A lesson with a Python file has its wrong and its other answers in its own folder of tests.
IN_ROOMS = [id for id, exercise in exercises().items() if not exercise.is_own]


def notebook_names(id, source=None, helpers=""):
    """All that the notebook of this exercise defines when this one answer is replaced."""
    lesson, namespace = TASKS[id][0], {}
    with np.printoptions():
        exec(f"{lesson.setup}\n{helpers}", namespace)
        if lesson.file:  # the given cells that the answer needs
            exec(lesson.references[id][1], namespace)
    for task in lesson.tasks:
        if not task.written:
            exec(source if task.id == id and source else task.answer, namespace)
    return namespace


def answer(id, source=None, helpers=""):
    return notebook_names(id, source, helpers)[exercises()[id].name]


def changed_answer(id, old, new):
    """The worked answer with one piece of its text replaced."""
    source = TASKS[id][1].answer
    assert source.count(old) == 1
    return answer(id, source.replace(old, new))


def caption(widget, **values):
    stage, defaults = open_stage(widget)
    return stage.show(defaults | values)


def other_sources(id):
    """Each definition of the exercise's name in OTHER, with the helpers."""
    names, nodes = {exercise.name for exercise in exercises().values()}, ast.parse(OTHER).body
    helpers = ast.Module([node for node in nodes if getattr(node, "name", "") not in names], [])
    own = [node for node in nodes if getattr(node, "name", "") == exercises()[id].name]
    return [(ast.unparse(node), ast.unparse(helpers)) for node in own]


def other_answers(id):
    """The right answers by other methods."""
    return [answer(id, *sources) for sources in other_sources(id)]


def verdict(id, function, seed=0, seconds=10.0):
    return judge(exercises()[id], Caller(exercises()[id], function, seconds), seed)
