"""Projects 3 and 4 on their papers' problems: python -m tests.benchmarks.beyond [PICTURE.png]"""

import sys

import numpy as np
from matplotlib.figure import Figure

import sdco
from sdco.applications.families import complex_norm, max_cut, nonlinear_example, random_sdp
from sdco.views.style import GREEN, PRIMAL, PURPLE
from tests.benchmarks.tables import header, row, timed
from tests.research.linear_kinds import KINDS, as_nonlinear

# A family's problem of a given size, the name of that size, its value in the table and in the plot.
FAMILIES = {
    "random, n = 10": (lambda rng, m: random_sdp(rng, 10, m), "m", 30, (5, 10, 20, 30, 40, 50)),
    "max-cut": (max_cut, "n", 50, (20, 40, 60, 80, 100)),
    "norm, m = 10": (complex_norm, "p", 50, (5, 10, 20, 30, 40, 50)),
}
METHODS = {
    "interior point": sdco.solve,
    "interior point, tol 1e-15": lambda *problem: sdco.solve(*problem, tol=1e-15),
    "full": lambda *problem: sdco.solve_low_rank(*problem, triangular=False),
    "triangular": sdco.solve_low_rank,
}


def measures(problem, result):
    """The paper's E and its two parts, from the data and the returned point alone."""
    (A, b, c, _), x, y = problem, result.x, result.y
    infeasibility = np.linalg.norm(A @ x - b) / (1 + np.linalg.norm(b))
    gap = abs(x @ (c - A.T @ y)) / (1 + abs(c @ x) + abs(b @ y))
    return max(infeasibility, gap), infeasibility, gap


def accuracy(count=10):
    header("Family", "Method", "E", "Infeasibility", "Gap", "Certified by SQP", "Seconds")
    for family, (make, letter, size, _) in FAMILIES.items():
        problems = [make(np.random.default_rng(seed), size) for seed in range(count)]
        for name, method in METHODS.items():
            results, seconds = zip(*(timed(method, *problem) for problem in problems))
            medians = np.median(list(map(measures, problems, results)), axis=0)
            certified = sum(result.history[-1].phase == "sqp" for result in results)
            share = "" if "interior" in name else f"{certified} of {count}"
            row(f"{family}, {letter} = {size}", name, *medians, share, np.median(seconds))


def timing(path, count=3):
    figure = Figure(figsize=(12, 3.8), layout="constrained")
    looks = {"interior point": (PRIMAL, "^:"), "full": (PURPLE, "s--"), "triangular": (GREEN, "o-")}
    for ax, (family, (make, letter, _, sizes)) in zip(figure.subplots(1, 3), FAMILIES.items()):
        problems = [[make(np.random.default_rng(k), size) for k in range(count)] for size in sizes]
        for name, (colour, form) in looks.items():
            seconds = [np.median([timed(METHODS[name], *p)[1] for p in each]) for each in problems]
            ax.semilogy(sizes, seconds, form, color=colour, label=name)
        ax.set(title=family, xlabel=letter, ylabel="seconds")
    figure.legend(*ax.get_legend_handles_labels(), loc="outside upper center", ncols=3)
    figure.savefig(path, dpi=90)


def nonlinear():
    header("Problem", "Status", "Iterations", "Last α", "Relative error", "KKT residual")
    cases = {
        f"example {k}": (nonlinear_example(k), exact)
        for k, exact in enumerate((np.exp(-3), -98, np.exp(4.5)), 1)
    }
    for name, make in KINDS.items():
        problem = make(np.random.default_rng(0))
        cases[name] = as_nonlinear(*problem), sdco.solve(*problem).primal_objective
    for name, (data, exact) in cases.items():
        found = sdco.solve_nonlinear(**data)
        errors = abs(found.value / exact - 1), max(found.residuals.values())
        row(name, found.status, found.iterations, f"{found.history[-1].alpha:g}", *errors)


if __name__ == "__main__":
    nonlinear()
    accuracy()
    timing(*sys.argv[1:] or ["low_rank_times.png"])
