"""Our additions to the log-det heuristic: which caps on the cost to try."""

import math
from collections.abc import Iterator
from itertools import islice

from sdco.applications.relaxation import Candidate, Lifted
from sdco.research.logdet.paper import bisection, linearize

# The optimal face has no interior, so the cost may exceed the bound by each of these fractions
# in turn, until rank one is reached.
SLACKS = (1e-6, 1e-5, 1e-4)
RESOLUTION = 2 * SLACKS[0]  # of a bisection, as such a fraction
MAX_WIDENINGS = 12


def search_face(lifted: Lifted, first: Candidate, bound: float, map: str) -> Iterator[Candidate]:
    """Algorithm 1 on the optimal face, thickened by each slack in turn until one is enough."""
    last, low, unit = first, bound, lifted.unit(bound)
    for cap in (bound + slack * unit for slack in SLACKS):
        for found in linearize(lifted, last, cap, map):
            yield (last := found)
        if last.feasible:
            yield from _tighten(lifted, last, low, RESOLUTION * unit, map)
            return
        low = cap


def _tighten(
    lifted: Lifted, best: Candidate, low: float, tol: float, map: str
) -> Iterator[Candidate]:
    """Bisect between a cap that failed and the cost of a point of rank one.

    The surrogate ignores the cost, and so tends to spend the whole slack. The tangent at the best
    point already charges for every direction but its own, so each cap gets just one step.
    """
    high = best.value
    while high - low > tol:
        cap = (low + high) / 2
        yield from (steps := list(islice(linearize(lifted, best, cap, map), 1)))
        if steps and steps[0].feasible:
            best, high = steps[0], min(cap, steps[0].value)
        else:
            low = cap


def bisect(lifted: Lifted, first: Candidate, bound: float, map: str) -> Iterator[Candidate]:
    """Algorithm 2, if the optimal face has no point of rank one.

    The upper end is the cost of a local solution. Without one, the cap is raised geometrically
    until rank one appears.
    """
    near = [first, *search_face(lifted, first, bound, map)]
    points = [found for found in near if found.feasible]
    yield (last := min(points, key=lambda found: found.value, default=near[-1]))
    if last.feasible:
        return
    unit, low, high = lifted.unit(bound), last.cap or bound, math.inf
    caps = [bound + 1e-3 * 3**k * unit for k in range(MAX_WIDENINGS)]
    if local := lifted.local_solution(first):
        yield local
        caps, last, high = [local.value + SLACKS[0] * unit], local, local.value
    for cap in caps if high - low > RESOLUTION * unit else ():
        if steps := list(linearize(lifted, last, cap, map)):
            yield (last := steps[-1])
        if steps and steps[-1].feasible:
            high = min(high, cap, steps[-1].value)
            break
        low = cap if cap < high else low
    if high < math.inf:
        yield from bisection(lifted, last, low, high, RESOLUTION * unit, map)
