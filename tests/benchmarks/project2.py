"""Sun and Dai's experiments: python -m tests.benchmarks.project2 [PART ...]

The parts are `signs`, `mixed-small`, `mixed-medium`, `mixed`, `mixed-tie`, `mixed-trace`,
`attitude` and `attitude-largest`. Times are processor seconds.
"""

import sys
import time
import warnings
from functools import partial
from itertools import product

import numpy as np

import sdco
from sdco.applications.attitude import WIDENED, ZONES, Manoeuvre
from sdco.applications.mixed_boolean import random_mixed_boolean, round_to_signs
from tests.benchmarks.tables import header, row


def timed(function, *arguments, **keywords):
    started = time.process_time()
    return function(*arguments, **keywords), time.process_time() - started


def signs(problems=40):
    header("Signs", "Inequalities", "IRM", "IRM stalls", "1 rounding", "Best of 100")
    for n, m in ((8, 0), (12, 0), (12, 4)):
        rng, every = np.random.default_rng(n + m), np.array(list(product((-1, 1), repeat=n)))
        counts = np.zeros(4, dtype=int)
        for _ in range(problems):
            data = random_mixed_boolean(rng, n, n, m)
            found, enough = sdco.solve_qcqo(**data, recover="irm"), costs(data, every).min() + 1e-3
            rounded = costs(data, round_to_signs(found.steps[0].matrix, rng.normal(size=(100, n))))
            hit = found.x is not None and found.value < enough
            counts += [hit, found.x is None, rounded[0] < enough, rounded.min() < enough]
        row(n, m, *counts)


def costs(data, points):
    """The objective at each row, and infinity where an inequality is broken."""
    values = ((points @ data["Q0"]) * points).sum(axis=1)
    for Q, limit in data["inequalities"]:
        values[((points @ Q) * points).sum(axis=1) > limit] = np.inf
    return values


def mixed(n=50, seeds=range(13)):
    """Three fifths of the n variables are signs, and there are n / 5 indefinite inequalities."""
    run = "Steps", "Seconds"
    header("Seed", "Bound", "Interior point", *run, "Uzawa", *run, "At the cap", "Difference")
    for seed in seeds:
        data = random_mixed_boolean(np.random.default_rng(seed), n, 3 * n // 5, n // 5)
        values, cells = [], []
        for subsolver in ("interior-point", "uzawa"):
            with warnings.catch_warnings(record=True, action="always") as said:
                found, seconds = timed(sdco.solve_qcqo, **data, recover="irm", subsolver=subsolver)
            values.append(found.value)
            cells += [found.value or "stalls", len(found.steps) - 1, f"{seconds:.1f}"]
        apart = f"{(values[1] - values[0]) / abs(values[0]):+.2%}" if all(values) else ""
        capped = sum("unsolved" in str(each.message) for each in said)
        row(seed, found.lower_bound, *cells, capped, apart)


def mixed_tie():
    """The interior-point run on one problem of `mixed-medium`, with noise of 1e-3 in its cost."""
    header("Draw", "Value")
    data = random_mixed_boolean(np.random.default_rng(17), 30, 18, 6)
    for draw in range(6):
        noise = np.random.default_rng(draw).normal(scale=1e-3, size=(30, 30))
        Q0 = data["Q0"] + np.triu(noise) + np.triu(noise, 1).T
        row(draw, sdco.solve_qcqo(**data | {"Q0": Q0}, recover="irm").value or "stalls")


def mixed_trace():
    """The problems of `mixed-small`, with the trace as the penalty."""
    header("Seed", "Value", "Steps", "Seconds")
    for seed in range(10):
        data = random_mixed_boolean(np.random.default_rng(seed), 20, 12, 4)
        found, seconds = timed(sdco.solve_qcqo, **data, recover="irm", penalty="trace")
        row(seed, found.value or "stalls", len(found.steps) - 1, seconds)


def attitude(penalty="trace", cases=((24, ZONES), (8, WIDENED), (24, WIDENED))):
    """IRM, and SLSQP from IRM's point, from the straight line and from a random start."""
    local = "SLSQP from IRM", "Clearance", "From the line", "Seconds", "Random", "Seconds"
    header("Intervals", "Zone", "IRM", "Steps", "Seconds", "Clearance", *local, "No zones")
    for intervals, zones in cases:
        grid, matrices = Manoeuvre(intervals), [zone.matrix for zone in zones]
        data, rng = grid.quadratic_problem(matrices), np.random.default_rng(0)
        found, seconds = timed(sdco.solve_qcqo, **data, recover="irm", penalty=penalty)
        polished = None if found.x is None else grid.local_solution(found.x, matrices)
        line = timed(grid.local_solution, grid.straight_line(), matrices)
        guess = timed(grid.local_solution, rng.uniform(-1, 1, grid.size), matrices)
        effort, clearance = partial(_effort, grid), partial(_clearance, grid, zones)
        row(
            *(intervals, zones[1].degrees, effort(found.x), len(found.steps) - 1, seconds),
            *(clearance(found.x), effort(polished), clearance(polished), effort(line[0]), line[1]),
            *(effort(guess[0]), guess[1]),
            effort(grid.local_solution(grid.straight_line(), [])),
        )


def _effort(grid, x):
    return "fails" if x is None else f"{grid.effort(x):.2f}"


def _clearance(grid, zones, x):
    """The least at any node, in degrees."""
    return "" if x is None else f"{min(z.clearance(grid.states(x)[0]).min() for z in zones):z.2f}"


PARTS = {
    "signs": signs,
    "mixed-small": partial(mixed, 20, range(10)),
    "mixed-medium": partial(mixed, 30, range(10, 20)),
    "mixed": mixed,
    "mixed-tie": mixed_tie,
    "mixed-trace": mixed_trace,
    "attitude": attitude,
    "attitude-largest": partial(attitude, "largest", ((5, ZONES),)),
}

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - PARTS.keys():
        sys.exit(f"{min(unknown)} is no part; choose from {', '.join(PARTS)}")
    for part in sys.argv[1:] or PARTS:
        PARTS[part]()
