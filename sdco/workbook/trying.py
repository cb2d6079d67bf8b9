"""Try an instructor's lessons as a student and the grader will, before either does."""

import json
import pickle
import re
import tempfile
from pathlib import Path
from typing import Any

from numpy.random import default_rng

from sdco.course.checking import own_lessons
from sdco.course.checking.expect import Mistake
from sdco.course.checking.guarded_call import Caller
from sdco.course.checking.registry import Exercise, exercises
from sdco.course.lessons import VARIABLE, Course, Lesson
from sdco.course.lessons import course as current_course
from sdco.course.outline.packed import write_packed
from sdco.course.questions.registry import kinds
from sdco.formats.statements import code_of
from sdco.workbook.examining import json_values
from sdco.workbook.handout import students_files
from sdco.workbook.release import blank_version

SEEDS, QUESTION_SEEDS = 3, 20
_AS_A_STUDENT = (
    'as students get it. Outside the answers, call their function only under `if f := use("ID"):`'
)


def try_lessons(course: Course) -> None:
    """Raise for any fault that would cost students points. This starts no kernel."""
    for lesson in _instructors(course):
        try_lesson(lesson)


def try_lesson(lesson: Lesson) -> None:
    blank_version(lesson)
    own = [exercises()[id] for id in lesson.references if id in exercises()]
    _require_imports(lesson)
    for exercise in (each for each in own if each.is_own):
        _try_exercise(lesson, exercise)
    if lesson.file:
        _try_scenes(lesson)
        _try_questions(lesson)


def _instructors(course: Course) -> list[Lesson]:
    """The lessons whose notebooks lie beside course.toml."""
    if not course.source or course.is_for_students:
        return []
    folders = course.folders[-1], course.folders[-1] / "projects"
    return [x for x in course.lessons if any((each / x.path.name).exists() for each in folders)]


def run_lessons(course: Course) -> list[Lesson]:
    """Run each notebook of the instructor's, worked and as students get it. Returns those."""
    from sdco.workbook.kernel import executed, first_error

    own = _instructors(course)
    for lesson in own:
        with tempfile.TemporaryDirectory() as scratch:
            theirs = {VARIABLE: str(write_packed(Path(scratch), students_files(course)))}
            for notebook, variables, words in (
                (lesson.notebook, {}, "with its answers. No other file is beside it"),
                (blank_version(lesson), theirs, _AS_A_STUDENT),
            ):
                if error := first_error(executed(notebook, variables)):
                    line = notebook["cells"][error[0] - 1]["source"].strip().partition("\n")[0]
                    raise ValueError(
                        f"Run All stops in {lesson.path.name} with {error[1]}, at the cell that "
                        f"begins `{line}`. It was run {words}"
                    )
    return own


def _require_imports(lesson: Lesson) -> None:
    code, where = code_of(lesson.notebook), lesson.path.name
    for name in ("check", "failing_input", "explore", "use", "lesson_file"):
        # A check that fails tells the student to call `failing_input`.
        is_used = any(name.replace("failing_input", "check") in each.uses for each in code)
        if is_used and not any({name, "*"} & each.binds for each in code):
            raise ValueError(f"{where} needs `from sdco.course import {name}` in its first cell")
    stem = re.escape(lesson.path.stem)
    if any(each.is_import and re.match(rf"\w+ {stem}\b", each.source) for each in code):
        raise ValueError(
            f"{where} imports {lesson.path.stem}, which students do not have by that name. Write "
            f'`tools = lesson_file("{lesson.key}")`, with lesson_file from sdco.course'
        )


def _try_exercise(lesson: Lesson, exercise: Exercise) -> None:
    """The worked answer must pass under the rules for a student's, and an empty one must not."""
    where = f"exercise {exercise.id} in {lesson.path.name}"
    worked = own_lessons.worked_function(lesson, exercise.id, place="")
    for seed in range(SEEDS):
        try:
            exercise.check(_as_in_grading(Caller(exercise, worked)), default_rng(seed))
        except Mistake as mistake:
            cause = mistake.__cause__
            if cause and not isinstance(cause, AssertionError):
                said = own_lessons.in_authors_terms(cause) or repr(cause)
                raise ValueError(f"the check of {exercise.id} has failed itself: {said}") from None
            advice = " To allow that, add allow_solver=True to its @exercise line."
            advice *= "hands the work to the package" in str(mistake)
            said = str(mistake) or "It is still to do."
            raise ValueError(
                f"the worked answer to {where} fails its check: {said}{advice}"
            ) from None
    try:
        exercise.check(lambda *_: None, default_rng(0))
    except Mistake:
        return
    raise ValueError(
        f"the check of {where} passes a function that returns nothing. Have it call `answer`, and "
        "test the result with `same` or `require`"
    )


def _as_in_grading(caller: Caller) -> Any:
    """There the arguments go to another process, and the result comes back as plain data."""

    def answer(*arguments: Any) -> Any:
        try:
            arguments = pickle.loads(pickle.dumps(arguments))
        except (pickle.PickleError, AttributeError, TypeError):
            raise TypeError("an answer can be given data, but no function") from None
        result = json_values.encode(caller(arguments))
        if other := re.search(r'{"other": "(\w+)"', json.dumps(result)):
            raise Mistake(
                "It must return numbers, text, arrays, a Cone, or tuples and lists of those, and "
                f"not a {other[1]}."
            )
        return json_values.decode(result)

    return answer


def _try_questions(lesson: Lesson) -> None:
    for kind in kinds([lesson]):
        if kind.exercise and kind.exercise not in current_course().tasks:
            raise ValueError(
                f"the question {kind.id} follows {kind.exercise}, which is no exercise"
            )
        for seed in range(QUESTION_SEEDS):
            kind.draw(seed)


def _try_scenes(lesson: Lesson) -> None:
    from sdco.course.drawing.explore import figure
    from sdco.course.drawing.registry import scenes

    code = "\n".join(each.source for each in code_of(lesson.notebook))
    own = [name for name, scene in scenes().items() if scene.lesson == lesson.key]
    for name in {*re.findall(r"""\bexplore\(["'](\w+)""", code)} - scenes().keys():
        raise ValueError(
            f"{lesson.path.name} opens the widget {name!r}, but the scenes of "
            f"{own_lessons.file_name(lesson)} are: {', '.join(own) or 'none'}"
        )
    for name in own:
        try:
            figure(name)
        except Exception as error:
            said = own_lessons.in_authors_terms(error) or repr(error)
            raise ValueError(f"the scene {name} cannot be drawn: {said}") from None
