"""What an assembled package calls. These names are in students' files, so they must stay."""

import ast
import time
import warnings
from collections.abc import Callable, Iterator
from functools import cache, partial
from importlib import import_module
from importlib.util import find_spec
from typing import Any

import numpy as np

from sdco.applications.families import max_cut
from sdco.applications.networks import load_case, read_network
from sdco.applications.power_model import relax
from sdco.applications.testcases import example
from sdco.core.algebra import Element
from sdco.core.arrays import Array
from sdco.core.cone import Cone
from sdco.core.driver import Driver, Settings
from sdco.core.inputs import read_problem
from sdco.core.presolve import presolve
from sdco.core.problem import Iterate, Point
from sdco.core.result import Result
from sdco.core.threads import blas_threads
from sdco.core.tolerances import EARLY_PATIENCE
from sdco.course.assembly.shares import sharing
from sdco.course.checking.registry import Answer, exercises
from sdco.course.lessons import course
from sdco.course.outline.rooms import rooms
from sdco.methods.central_path import proximity
from sdco.methods.mehrotra import default_start
from sdco.methods.solve import solve

LARGEST_DENSE = 10**8  # entries of A
SHORT_RUN = 30  # iterations, which settle most problems


def stand_in(id: str, package: str) -> Answer:
    """The course's answer to an exercise, which calls the student's answers to the others.

    So a student who has done only session 1 already sees their own direction at work. The
    students' edition has no worked answers, and takes the package's versions, as does a course
    that lacks the exercise.
    """

    def own(other: str) -> Answer:
        exercise = exercises()[other]
        module = import_module(f"{package}.{sharing()[exercise.lesson].module}")
        return getattr(module, exercise.name, exercise.reference)  # it need not have every exercise

    @cache
    def worked() -> Answer:
        key, task = exercises()[id].lesson, course().tasks.get(id)
        if not (task and task.solution):
            wiring = f"{rooms()[key].module}.wiring" if key in rooms() else ""
            wired = import_module(wiring).WIRED if wiring and find_spec(wiring) else {}
            return partial(wired[id], own) if id in wired else exercises()[id].reference
        lesson, answer = course().select([key])[0], ast.parse(task.answer)
        used = {node.id for node in ast.walk(answer) if isinstance(node, ast.Name)}
        setup = ast.parse(lesson.setup).body
        imports = [node for node in setup if isinstance(node, ast.Import | ast.ImportFrom)]
        for node in imports:  # the rest would load Matplotlib and the widgets
            node.names = [each for each in node.names if (each.asname or each.name) in used]
        imports = [node for node in imports if node.names]
        namespace: dict[str, Any] = {}
        exec(compile(ast.Module([*imports, *answer.body], []), "<string>", "exec"), namespace)
        for other in exercises().values():
            if other.name in used and other.id != id and other.lesson in sharing(key):
                namespace[other.name] = own(other.id)
        return namespace[exercises()[id].name]

    return lambda *arguments, **keywords: worked()(*arguments, **keywords)


def _furthest(attempt: Callable[[float, int], Any], tol: float, most: int) -> Iterator[Any]:
    """The iterates of a student's loop, which is called with a tolerance and an iteration limit.

    The loop sees only the errors of the scaled data, so it must aim below `tol`. But it loses all
    its iterates when rounding breaks it, or when they overflow on an infeasible problem. So a short
    run comes first, and bisection finds the longest that it survives. If none, it has a bug.
    """
    drawn, good, bad, limit = 0, 0, most + 1, min(SHORT_RUN, most)
    while True:
        try:
            with np.errstate(all="ignore"), warnings.catch_warnings(action="ignore"):
                points = list(attempt(1e-3 * tol, limit))
        except (ValueError, ArithmeticError):
            if limit <= 1:
                raise
            bad = limit
        else:
            yield from points[drawn:]
            drawn, good = len(points), limit
        if bad - good <= 1 or 0 < drawn <= good:
            return
        limit = most if bad > most else (good + bad) // 2


def run(ipc: Answer, A: Any, b: Any, c: Any, K: Cone, tol: float, max_iterations: int) -> Result:
    """Scale the data, choose a start, run a student's `ipc`, and measure its iterates."""
    settings = Settings(tol, max_iterations, keep_iterates=True)
    driver = Driver(settings, proximity, patience=EARLY_PATIENCE)  # their steps may be short
    presolved = presolve(read_problem(A, b, c, K))
    if presolved.conflict:
        return driver.result(presolved.original, driver.drive(presolved, iter([])))
    problem, cone = presolved.problem, presolved.problem.K
    if not 0 < len(problem.b) * cone.size <= LARGEST_DENSE:
        raise ValueError(f"your solver needs a dense A of 1 to {LARGEST_DENSE:,} entries")

    def split(array: Array, sign: float = -1.0) -> Array:  # a free variable is u - u'
        return np.concatenate([array, sign * array[..., cone.size - cone.f :]], axis=-1)

    def merged(x: Array, y: Array, s: Array) -> Point:
        x_part, s_part = (Element(cone, np.array(u[: cone.size], float)) for u in (x, s))
        return Point(x_part.with_free(x_part.free - x[cone.size :]), y, s_part.with_free(0.0))

    z = default_start(problem)
    x, s = (split(u.with_free(u.vector.max(initial=10.0)).vector, 1.0) for u in (z.x, z.s))
    data = split(problem.A.matrix.toarray()), problem.b, split(problem.c.vector)
    with blas_threads(0):
        plain = *data, Cone(cone.s, cone.l + 2 * cone.f)
        points = _furthest(partial(ipc, plain, (x, z.y, s)), tol, max_iterations)
        steps = (Iterate(merged(*u), "step" if k else "start") for k, u in enumerate(points))
        return driver.result(presolved.original, driver.drive(presolved, steps))


def report_card(own: Callable[..., Result]) -> None:
    """Print how a solver does beside `sdco.solve`."""
    problems = {f"test case {name}": (example(name).problem, 0.0) for name in ("1a", "1b", "1c")}
    problems["max-cut, n = 30"] = max_cut(np.random.default_rng(0), 30), 0.0
    network = relax(read_network(load_case("case9"))).relaxation
    problems["case9"] = (network.A.toarray(), *network.problem[1:]), network.offset
    print(
        f"{'problem':17}{'solver':8}{'status':12}{'value':>15}{'error':>9}{'steps':>7}{'seconds':>9}"
    )
    for name, (problem, constant) in problems.items():
        for who, solver in (("yours", own), ("sdco", solve)):
            started, label = time.perf_counter(), f"{name if who == 'yours' else '':17}{who:8}"
            try:
                result = solver(*problem)
            except Exception as error:  # one broken run should not hide the others
                print(f"{label}raised {type(error).__name__}: {error}", flush=True)
                continue
            print(
                f"{label}{result.status:12}{result.primal_objective + constant:15.7f}"
                f"{np.abs(result.errors).max():9.0e}{result.iterations:7d}"
                f"{time.perf_counter() - started:9.2f}",
                flush=True,
            )
