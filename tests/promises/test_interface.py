"""The first promise: a program written against a release keeps working.

interface.json records what release a095983 offered. Entries are added, and never changed.
"""

import inspect
import json
import pkgutil
from pathlib import Path

import numpy as np
import pytest

import sdco
from sdco.cli import main
from sdco.course import example, explore, figure
from sdco.course.lessons import lessons
from sdco.course.project4 import nonlinear_example

RELEASED = json.loads(Path(__file__).with_name("interface.json").read_bytes())
SIGNS = [(np.diag(row), 1) for row in np.eye(2)]
RESULTS = {
    "solve": lambda: sdco.solve(*example("1a").problem),
    "record": lambda: sdco.solve(*example("1a").problem).history[0],
    "cone": lambda: sdco.Cone([2]),
    "example": lambda: example("1a"),
    "candidate": lambda: sdco.solve_qcqo(1 - np.eye(2), SIGNS).steps[0],
    "minimize_polynomial": lambda: sdco.minimize_polynomial([1, 0, 0]),
    "solve_qcqo": lambda: sdco.solve_qcqo(1 - np.eye(2), SIGNS),
    "solve_opf": lambda: sdco.solve_opf("case3"),
    "solve_nonlinear": lambda: sdco.solve_nonlinear(**nonlinear_example(1)),
    "solve_uzawa": lambda: sdco.solve_uzawa(lambda x, S: x + S[0], lambda x: [x + 1], [0.0], 1, 1),
}


@pytest.mark.parametrize("name", RELEASED["signatures"])
def test_parameters_keep_their_names_places_and_defaults(name):
    wanted = RELEASED["signatures"][name]
    parameters = inspect.signature(pkgutil.resolve_name(name)).parameters.values()
    found = [
        f"{p.name} {p.kind.name.lower()}" + f" = {p.default!r}" * (p.default is not p.empty)
        for p in parameters
    ]
    assert [each for each in found if each in wanted] == wanted
    placed = [each for each in wanted if "positional" in each]
    assert found[: len(placed)] == placed
    assert all(" = " in each or " var_" in each for each in found if each not in wanted)


@pytest.mark.parametrize("kind", RELEASED["fields"])
def test_results_keep_their_fields(kind):
    result = RESULTS[kind]()
    assert [name for name in RELEASED["fields"][kind] if not hasattr(result, name)] == []
    assert isinstance(result, sdco.Result) == (kind == "solve")


def test_each_status_equals_its_name():
    assert [sdco.Status(name) for name in RELEASED["statuses"]] == RELEASED["statuses"]


@pytest.mark.parametrize("command", RELEASED["flags"])
def test_commands_keep_their_flags(command, capsys):
    with pytest.raises(SystemExit, match="0"):
        main([command, "--help"])
    said = capsys.readouterr().out
    assert [flag for flag in RELEASED["flags"][command] if flag not in said] == []


def test_scenes_keep_their_names_and_controls():
    from sdco.course.drawing.registry import scenes

    for name, controls in RELEASED["scenes"].items():
        assert set(controls) <= {control.name for control in scenes()[name].controls}
    assert figure("scaling", angle=10).axes
    assert set(explore("scaling").controls) >= {"progress", "angle"}


def test_examples_and_exercises_keep_their_ids():
    for name in ("1a", "1b", "1c", "4a", "4b", "4c", "4a-gap", "slice"):
        assert len(example(name).problem) == 4
    for lesson in lessons():
        assert set(RELEASED["exercises"].get(lesson.key, ())) <= {t.id for t in lesson.tasks}
    assert set(RELEASED["exercises"]) <= {lesson.key for lesson in lessons()}
