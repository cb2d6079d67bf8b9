"""Projects 1 and 2 at the sizes of their papers: python -m tests.benchmarks.rank"""

import time
from itertools import product

import numpy as np
from scipy.optimize import minimize

import sdco
from sdco.applications.attitude import FIRST, LAST, Manoeuvre
from sdco.applications.mixed_boolean import random_mixed_boolean, round_to_signs
from tests.benchmarks.tables import header, row, timed


def networks():
    header("Network", "Heuristic", "Bound", "Cost", "Rank", "Subproblems", "Violation", "Seconds")
    cases = [(case, "logdet") for case in ("case9", "case30", "case118", "wb5", "case3")]
    for case, recover in [*cases, ("case3", "bisection")]:
        found, seconds = timed(sdco.solve_opf, case, recover)
        solves = sum(not step.is_local for step in found.steps) - 1
        cost, miss = (f"{found.cost:.2f}", found.violation) if found.cost else ("none", "")
        row(case, recover, f"{found.lower_bound:.2f}", cost, found.rank, solves, miss, seconds)


def against_exhaustive_search(problems=40):
    header("Signs", "Inequalities", "Problems", "IRM", "1 rounding", "100 roundings", "Stalls")
    for n, m in ((8, 0), (12, 0), (12, 4)):
        rng, every = np.random.default_rng(n + m), np.array(list(product((-1, 1), repeat=n)))
        hits = np.zeros(4, dtype=int)
        for _ in range(problems):
            data = random_mixed_boolean(rng, n, n, m)
            outcome = sdco.solve_qcqo(**data, recover="irm")
            draws = round_to_signs(outcome.steps[0].matrix, rng.normal(size=(100, n)))
            rounded, best = costs(data, draws), costs(data, every).min()
            found = [np.inf if outcome.x is None else outcome.value, rounded[0], rounded.min()]
            hits += [*(np.array(found) < best + 1e-3), outcome.x is None]
        row(n, m, problems, *hits)


def costs(data, points):
    """The objective at each row, and infinity where an inequality is broken."""
    values = ((points @ data["Q0"]) * points).sum(axis=1)
    for Q, limit in data["inequalities"]:
        values[((points @ Q) * points).sum(axis=1) > limit] = np.inf
    return values


def fifty_variables():
    header("Seed", "Subsolver", "Bound", "Value", "Steps", "Last r", "Violation", "Seconds a step")
    for seed, subsolver in product(range(2), ("interior-point", "uzawa")):
        data = random_mixed_boolean(np.random.default_rng(seed), 50, 30, 10)
        found, seconds = timed(sdco.solve_qcqo, **data, recover="irm", subsolver=subsolver)
        steps, value = len(found.steps) - 1, f"{found.value:.2f}" if found.value else "none"
        ending = found.steps[-1].r, found.violation or "", seconds / steps
        row(seed, subsolver, f"{found.lower_bound:.2f}", value, steps, *ending)


def by_slsqp(grid, start):
    """The cost at which SLSQP ends, or infinity if its point is infeasible."""
    data = grid.quadratic_problem()

    def constraint(kind, triples):
        Q, q, b = map(np.array, zip(*triples))
        return {"type": kind, "fun": lambda x: b - (Q @ x + q) @ x, "jac": lambda x: -2 * Q @ x - q}

    # The dynamics keep the norm of q, so the norms and one last equation would be redundant.
    dynamics = data["equalities"][: 7 * grid.intervals]
    del dynamics[-5]
    kept = [constraint("eq", dynamics), constraint("ineq", data["inequalities"])]
    found = minimize(
        lambda x: x @ data["Q0"] @ x,
        start,
        jac=lambda x: 2 * data["Q0"] @ x,
        method="SLSQP",
        constraints=kept,
        options={"maxiter": 1000, "ftol": 1e-10},
    )
    misses = abs(constraint("eq", data["equalities"])["fun"](found.x)), -kept[1]["fun"](found.x)
    return found.fun if np.concatenate(misses).max() <= 1e-5 else np.inf


def attitude(starts=20):
    header("Intervals", "IRM", "Last r", "Seconds", "SLSQP's costs (how often)", "Seconds")
    for grid in map(Manoeuvre, (5, 8)):
        found, seconds = timed(sdco.solve_qcqo, **grid.quadratic_problem(), recover="irm")
        rng, started = np.random.default_rng(0), time.perf_counter()
        straight = np.zeros(grid.size)
        straight[: 4 * grid.intervals - 4] = np.linspace(FIRST, LAST, grid.intervals + 1)[1:-1].flat
        guesses = [straight, *rng.uniform(-1, 1, (starts - 1, grid.size))]
        ends = np.unique([round(by_slsqp(grid, x), 2) for x in guesses], return_counts=True)
        listed = ", ".join(f"{cost} ({count})" for cost, count in zip(*ends))
        ours = f"{found.value or np.inf:.2f}", found.steps[-1].r, seconds
        row(grid.intervals, *ours, listed.replace("inf", "failed"), time.perf_counter() - started)


if __name__ == "__main__":
    networks()
    against_exhaustive_search()
    fifty_variables()
    attitude()
