"""Given by the course: from a user's data to the solver, and from its iterates to a result.

A status needs the word of the solver's own `verdict`, on the user's data.
"""

from collections.abc import Callable, Iterator, Sequence
from itertools import chain
from typing import Any

import numpy as np

from .given_candidates import contradiction, rays, solutions
from .given_cone import Array, Data, Triple
from .given_input import check_limits, merged, parted, read_problem, split
from .given_result import Result, Status, errors, record

NEARLY = 1e-4  # the tolerance of the status "inaccurate"
STRICT = 1e-8  # the largest tolerance for a point that is not an iterate
SUSPECT = 1e-2  # an undecided run whose error stays above this may be on an infeasible problem
MESSAGES = {
    "optimal": "Solved: each constraint holds on its own scale, and the value to {tol:g}.",
    "inaccurate": "The steps broke down at an error of {error:.1e}, short of tol.",
    "primal_infeasible": "No x is feasible: y has b·y = 1 while -A*(y) lies in the cone.",
    "dual_infeasible": "No y is feasible: x lies in the cone with A(x) = 0 and <c, x> = -1.",
    "stalled": "No iterate proves anything. The best has an error of {error:.1e}.",
    "iteration_limit": "Stopped at the iteration limit, with an error of {error:.1e}.",
}
NEARBY = " That is for a nearby problem, in which a zero of b or c may have become tiny."
UNDECIDED = ("inaccurate", "stalled", "iteration_limit")
Function = Callable[..., Any]


def run(
    solve_conic: Function,
    verdict: Function,
    data: Sequence[Any],
    tol: float,
    max_iterations: int,
    second: tuple[Function, Function] | None = None,
) -> Result:
    """Solve the problem `data`, which is (A, b, c, K) as the user gave it.

    `second` is `(solve_embedded, nearby_problem)`, for when `solve_conic` proves nothing.
    """
    check_limits(tol, max_iterations)
    problem = read_problem(*data)
    with np.errstate(all="ignore"):  # iterates that run away may overflow
        first = _first_run(solve_conic, verdict, problem, tol, max_iterations)
        if second and first.status in UNDECIDED:
            return _second_run(*second, verdict, problem, tol, max_iterations) or first
    return first


def _first_run(
    solve_conic: Function, verdict: Function, problem: Data, tol: float, max_iterations: int
) -> Result:
    A, b, c, K = problem
    plain = split(problem)

    def solved(b: Array, c: Array) -> tuple[str, list[Triple]]:
        claim, found = solve_conic(split((A, b, c, K)), tol, max_iterations)
        return claim, [merged(K, z) for z in found if np.isfinite(z[0] @ z[0] + z[2] @ z[2])]

    def judge(z: Triple, tol: float = tol) -> str:
        return verdict(plain, parted(K, z), tol)

    def offers() -> Iterator[tuple[Triple, str]]:
        """Each point, with the status that it is a candidate for."""
        yield from rays(problem, [contradiction(problem)])  # large terms could hide it
        yield points[-1], claim
        yield from rays(problem, points)
        yield from ((z, "optimal") for z in solutions(problem, points, min(tol, STRICT)))
        if error > SUSPECT and not is_cut_short:  # a side is tested best without its objective
            yield from rays(problem, solved(b, 0 * c)[1])
            yield from rays(problem, solved(0 * b, c)[1])

    claim, points = solved(b, c)
    error, best = min((abs(errors(problem, z)).max(), k) for k, z in enumerate(points))
    is_cut_short = len(points) > max_iterations
    proved = ((z, said) for z, said in offers() if said != "undecided" and judge(z) == said)
    near = (z for z in solutions(problem, points, NEARLY) if judge(z, NEARLY) == "optimal")
    z, status = next(chain(proved, ((z, "inaccurate") for z in near)), (points[best], "stalled"))
    status = "iteration_limit" if status in UNDECIDED and is_cut_short else status
    return _result(problem, points, z, status, MESSAGES[status], tol)


def _second_run(
    solve_embedded: Function,
    nearby_problem: Function,
    verdict: Function,
    problem: Data,
    tol: float,
    max_iterations: int,
) -> Result | None:
    """Only its own claim is judged, since the test on a nearby problem needs the trend of tau."""
    plain, K = split(problem), problem[3]
    claim, found = solve_embedded(plain, tol, max_iterations)
    points = [merged(K, z) for z in found]
    z = parted(K, points[-1])
    judged = nearby_problem(plain, z) if claim == "optimal" else plain
    if claim == "undecided" or verdict(judged, z, tol) != claim:
        return None
    message = MESSAGES[claim] + NEARBY * (claim == "optimal")
    return _result(problem, points, points[-1], claim, message, tol)


def _result(
    problem: Data, points: Sequence[Triple], z: Triple, status: str, message: str, tol: float
) -> Result:
    (_, b, c, K), (x, y, s) = problem, z
    history = tuple(record(problem, k, u, errors(problem, u)) for k, u in enumerate(points))
    values = float(c @ x), float(b @ y)
    if status == "primal_infeasible":
        z, values = (0 * x, y / values[1], s / values[1]), (np.inf, np.inf)
    elif status == "dual_infeasible":
        z, values = (x / -values[0], 0 * y, 0 * s), (-np.inf, -np.inf)
    final = errors(problem, z)
    message = message.format(tol=tol, error=abs(final).max())
    return Result(Status(status), message, *z, *values, len(points) - 1, final, history, K)
