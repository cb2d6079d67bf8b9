"""Linear programs beside HiGHS: python -m tests.benchmarks.linear FOLDER_OF_SEDUMI_FILES"""

import sys
from pathlib import Path
from statistics import geometric_mean

import numpy as np
from scipy.optimize import linprog

import sdco
from tests.benchmarks.tables import header, row, timed

STATUSES = {0: "optimal", 2: "primal_infeasible", 3: "dual_infeasible"}


def highs(A, b, c, K):
    """HiGHS's verdict in our words, and its value."""
    found = linprog(c, A_eq=A, b_eq=b, bounds=[(0, None)] * K.l + [(None, None)] * K.f)
    return STATUSES.get(found.status, "undecided"), found.fun


def main(folder):
    header("Problem", "Rows", "Status", "Iterations", "Off HiGHS's value", "Seconds", "Over HiGHS")
    ratios, agreed = [], 0
    for path in sorted(Path(folder).glob("*.mat")):
        problem = sdco.read(path)
        rounds = [(timed(sdco.solve, *problem), timed(highs, *problem)) for _ in range(3)]
        (ours, seconds), ((status, value), theirs) = (
            min(each, key=lambda run: run[1]) for each in zip(*rounds)
        )
        off = (
            float(np.abs(ours.primal_objective - value) / (abs(value) or 1))
            if status == "optimal"
            else 0.0
        )
        ratios.append(seconds / theirs)
        agreed += ours.status == status and off <= 1e-6
        row(path.stem, len(problem[1]), ours.status, ours.iterations, off, seconds, ratios[-1])
    print(f"\n{agreed} of {len(ratios)} agree, in {geometric_mean(ratios):.1f} times HiGHS's time.")


if __name__ == "__main__":
    main(*sys.argv[1:])
