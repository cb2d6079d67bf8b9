"""Our solver beside CSDP and SDPA: python -m tests.benchmarks.solvers FOLDER [cvxopt] [clarabel]

FOLDER holds .dat-s files. It needs Linux and Debian's coinor-csdp, sdpa, time and
libopenblas0-pthread. All solvers run on one thread, and times are CPU seconds. The peers in C get
the BLAS kernel that NumPy uses. Every solver is asked for 1e-8, and its error is shown.
"""

import json
import os
import re
import resource
import subprocess
import sys
import tempfile
from pathlib import Path
from statistics import geometric_mean

import numpy as np
from threadpoolctl import threadpool_info

from tests.benchmarks.tables import header, row

CAP = 20  # seconds for CVXOPT and Clarabel
SDPA_PARAMETERS = (
    "100\n1e-8\n1e2\n2\n-1e15\n1e15\n0.1\n0.2\n0.9\n1e-8\nNOPRINT\nNOPRINT\nNOPRINT\n%+8.3e\n"
)


def children_seconds():
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def run(command, cap=600):
    """CPU seconds, peak megabytes and output; no output if the cap was reached."""
    environment = os.environ | {"OPENBLAS_CORETYPE": threadpool_info()[0]["architecture"]}
    environment |= dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS"), "1")
    limited = ["/usr/bin/time", "-f", "%M", "timeout", str(cap), "prlimit", f"--as={12 << 30}"]
    started = children_seconds()
    done = subprocess.run(
        [*limited, *map(str, command)], env=environment, capture_output=True, text=True
    )
    seconds, memory = children_seconds() - started, int(done.stderr.split()[-1]) / 1024
    return seconds, memory, done.stdout if done.returncode != 124 else ""


def in_python(solver, problem, cap=600):
    """Seconds, error and megabytes. The error is infinite at the cap, and NaN after a failure."""
    command = [sys.executable, "-m", "tests.benchmarks.peers", solver, problem]
    seconds, memory, said = run(command, cap=cap)
    missed = np.inf if seconds >= 0.9 * cap else np.nan
    return *(json.loads(said) if said.startswith("[") else (seconds, missed)), memory


def in_c(solver, path, scratch):
    command = ["csdp", path]
    if solver == "sdpa":
        (parameters := scratch / "parameters").write_text(SDPA_PARAMETERS)
        command = ["sdpa", "-ds", path, "-o", scratch / "out", "-p", parameters, "-dimacs"]
        command += ["-numThreads", 1]
    seconds, memory, said = run(command)
    errors = re.findall(r"DIMACS error measures: (.*)", said) + re.findall(r"err\d = (\S+)", said)
    return seconds, max((abs(float(e)) for e in " ".join(errors).split()), default=np.nan), memory


def cell(seconds, error, memory):
    if np.isinf(error):
        return f"over {seconds:.0f}"
    return "no solution" if not error < 1 else f"{seconds:.3f} / {error:.0e} / {memory:.0f}"


def in_turn(path, scratch):
    """The best of three for sdco, CSDP and SDPA, in turn so that all meet the same machine."""
    rounds = [
        (in_python("sdco", path), in_c("csdp", path, scratch), in_c("sdpa", path, scratch))
        for _ in range(3)
    ]
    return map(min, zip(*rounds))


def main(folder, *others):
    print("Each cell is seconds / largest DIMACS error / peak MB.")
    header("Problem", "sdco", "CSDP", "SDPA", "Over the faster", *others)
    groups, ratios = {True: [], False: []}, {solver: [] for solver in others}
    with tempfile.TemporaryDirectory() as scratch:
        for path in sorted(Path(folder).glob("*.dat-s")):
            ours, csdp, sdpa = in_turn(path, Path(scratch))
            groups[csdp[0] >= 0.1].append(ratio := ours[0] / min(csdp[0], sdpa[0]))
            cells = [path.name.removesuffix(".dat-s"), cell(*ours), cell(*csdp), cell(*sdpa), ratio]
            for solver in others if csdp[0] >= 0.1 else ():
                theirs = in_python(solver, path, cap=CAP)
                ratios[solver] += [ours[0] / theirs[0]] * (not np.isnan(theirs[1]))
                cells.append(cell(*theirs))
            row(*cells)
    header("Our time over that of", "Problems", "Geometric mean", "Worst")
    ratios["The faster, where CSDP needs 0.1 s"] = groups[True]
    ratios["The faster, elsewhere"] = groups[False]
    for name, each in ratios.items():
        if each:
            row(name, len(each), geometric_mean(each), max(each))


if __name__ == "__main__":
    main(*sys.argv[1:])
