"""Project 3 on its paper's problems.

python -m tests.benchmarks.project3 [models] [accuracy] [timing] [PICTURE.png]
"""

import sys
from functools import partial
from itertools import product

import numpy as np
from matplotlib.figure import Figure

import sdco
from sdco.applications.families import complex_norm, max_cut, random_sdp
from sdco.course.project3 import low_rank_sqp
from sdco.research.low_rank.solve import DAMPING
from sdco.views.style import GREEN, PRIMAL, PURPLE
from tests.benchmarks.tables import header, row, timed
from tests.helpers import lowest

# A family's problem of a given size, the name of that size, and its values in the plot.
FAMILIES = {
    "random, n = 10": (lambda rng, m: random_sdp(rng, 10, m), "m", (5, 10, 20, 30, 40, 50)),
    "max-cut": (max_cut, "n", (20, 40, 60, 80, 100)),
    "norm, m = 10": (complex_norm, "p", (5, 10, 20, 30, 40, 50)),
}
METHODS = {
    "interior point": sdco.solve,
    "interior point, tol 1e-15": partial(sdco.solve, tol=1e-15),
    "full": partial(sdco.solve_low_rank, triangular=False),
    "triangular": sdco.solve_low_rank,
}


def draw(family, size, count):
    return [FAMILIES[family][0](np.random.default_rng(seed), size) for seed in range(count)]


def named(sizes, count):
    for (family, (_, letter, _)), size in zip(FAMILIES.items(), sizes):
        yield f"{family}, {letter} = {size}", draw(family, size, count)


def models(count=20):
    """Both models from the same start, with no restart: how many are certified, and how soon."""
    variants = list(product((0, DAMPING), ("triangular", "full")))
    header("Family", "Start", *(f"{model}, damping {damping}" for damping, model in variants))
    for (family, problems), tol in product(named((30, 50, 10), count), (1e-2, 1e-4)):
        starts, cells = [(problem, sdco.solve(*problem, tol=tol)) for problem in problems], []
        for damping, model in variants:
            runs = (
                low_rank_sqp(problem, z.K.blocks(z.x)[0], z.y, model == "triangular", damping)
                for problem, z in starts
            )
            steps = [len(points) - 1 for points, certified in runs if certified]
            cells.append(f"{len(steps)} ({np.median(steps):g})" if steps else 0)
        row(family, f"{tol:.0e}", *cells)


def indicators(problem, result):
    """The paper's E, infeasibility and gap, from the data and the returned point alone."""
    (A, b, c, K), x, y = problem, result.x, result.y
    misfit, s = np.linalg.norm(A @ x - b), c - A.T @ y
    E = max(misfit / (1 + np.linalg.norm(b)), abs(x @ s) / (1 + abs(c @ x) + abs(b @ y)))
    return E, misfit + max(-lowest(K, s), 0), abs(c @ x - b @ y)


def accuracy(count=10):
    """The paper's tables 1 to 3."""
    header("Family", "Method", "E", "Infeasibility", "Gap", "Certified by SQP")
    for (family, problems), name in product(named((30, 50, 50), count), METHODS):
        results = [METHODS[name](*problem) for problem in problems]
        certified = sum(result.history[-1].phase == "sqp" for result in results)
        means = np.mean(list(map(indicators, problems, results)), axis=0)
        row(family, name, *means, "" if "interior" in name else f"{certified} of {count}")


def timing(path, count=3):
    """The paper's figures 1 to 3."""
    figure = Figure(figsize=(12, 3.8), layout="constrained")
    looks = {"interior point": (PRIMAL, "^:"), "full": (PURPLE, "s--"), "triangular": (GREEN, "o-")}
    for ax, (family, (_, letter, sizes)) in zip(figure.subplots(1, 3), FAMILIES.items()):
        problems = [draw(family, size, count) for size in sizes]
        for name, (colour, form) in looks.items():
            seconds = [np.median([timed(METHODS[name], *p)[1] for p in each]) for each in problems]
            ax.semilogy(sizes, seconds, form, color=colour, label=name)
        ax.set(title=family, xlabel=letter, ylabel="seconds")
    figure.legend(*ax.get_legend_handles_labels(), loc="outside upper center", ncols=3)
    figure.savefig(path, dpi=90)


def main(*words):
    path = next((word for word in words if word.endswith(".png")), "low_rank_times.png")
    parts = {"models": models, "accuracy": accuracy, "timing": partial(timing, path)}
    names = [word for word in words if word != path] or list(parts)
    if unknown := [name for name in names if name not in parts]:
        sys.exit(f"a part must be one of {', '.join(parts)}, got {unknown[0]!r}")
    for name in names:
        parts[name]()


if __name__ == "__main__":
    main(*sys.argv[1:])
