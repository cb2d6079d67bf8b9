"""What the playground can run, and one run of it."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

from sdco.core.algebra import step_to_boundary
from sdco.core.problem import Iterate, Point, Problem
from sdco.core.result import Result
from sdco.course.conversions import replay
from sdco.course.drawing.playground.sets import Start
from sdco.methods import centering, central_path, homogeneous, mehrotra

MOST_ITERATIONS = 60
MEASURED = "measured"  # the phase of an iterate whose step sizes were not recorded


@dataclass(frozen=True)
class Algorithm:
    """`steps` gives the iterates that follow a start. One that `gives_start` may take another."""

    steps: Callable[[Problem, Point], Iterable[Iterate]]
    needs_feasible_start: bool = True
    gives_start: bool = False


PREDICTOR_CORRECTOR, LARGE_STEP = "predictor-corrector (2.2.1)", "large steps"
CENTERING, INFEASIBLE = "centering (3.1.3), then 2.2.1", "infeasible start (4.2.1)"
HOMOGENEOUS = "homogeneous embedding"
ALGORITHMS = {
    INFEASIBLE: Algorithm(mehrotra.ipc, needs_feasible_start=False),
    PREDICTOR_CORRECTOR: Algorithm(lambda problem, z: predictor_corrector(problem, z)),
    CENTERING: Algorithm(centering.center_and_follow),
    LARGE_STEP: Algorithm(central_path.large_step),
    HOMOGENEOUS: Algorithm(homogeneous.homogeneous, needs_feasible_start=False),
}


class NoRun(Exception):
    """Its text says why an algorithm gave no iterates. The rest of the picture is still drawn."""


@dataclass(frozen=True)
class Run:
    """`outside` is the point at which the algorithm left the cone, if it did. `has_returned` says
    that it ended by itself, and not by a verdict or a limit."""

    result: Result
    outside: Point | None
    has_returned: bool


def run(algorithm: Algorithm, problem: Problem, start: Start) -> Run:
    """The judge of `sdco.solve` ends the run, and gives its verdict."""
    outside, has_returned = None, False

    def inside() -> Iterator[Iterate]:
        nonlocal outside, has_returned
        if not algorithm.gives_start:
            yield Iterate(start.z, "start")
        for iterate in algorithm.steps(problem, start.z):
            if not iterate.z.is_interior():
                outside = iterate.z
                return
            yield iterate
        has_returned = True

    result = replay(problem, inside(), max_iterations=MOST_ITERATIONS)
    return Run(result, outside, has_returned)


def predictor_corrector(
    problem: Problem,
    z: Point,
    corrector: Callable[[Problem, Point], Point] = central_path.corrector,
    predictor: Callable[[Problem, Point], tuple[Point, float]] = central_path.predictor,
) -> Iterator[Iterate]:
    """Algorithm 2.2.1 from any strictly feasible z. A corrector that leaves the cone ends it."""
    while (z := corrector(problem, z)).is_interior():
        z, alpha = predictor(problem, z)
        yield Iterate(z, "predictor-corrector", alpha, alpha, sigma=0.0)
    yield Iterate(z, "corrector")


def measured(points: Sequence[Point]) -> Iterator[Iterate]:
    """The points after the first. Their directions are unknown, and so is α. In its place stands
    the share of the way to the boundary that each step has gone."""
    for z, after in pairwise(points):
        if not z.is_interior():
            return
        shares = 1 / step_to_boundary(z.x, after.x - z.x), 1 / step_to_boundary(z.s, after.s - z.s)
        yield Iterate(after, MEASURED, *shares)
