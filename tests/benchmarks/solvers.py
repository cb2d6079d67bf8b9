"""Our solver beside CSDP, SDPA, CVXOPT and Clarabel: python -m tests.benchmarks.solvers FOLDER

FOLDER holds SDPLIB's .dat-s files. It needs Linux and Debian's coinor-csdp, sdpa, time and
libopenblas0-pthread. The peers in C get the BLAS kernel that NumPy uses, and the better of one
thread and all. Every solver is asked for 1e-8, and the error that it reached is shown.
"""

import json
import os
import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import geometric_mean, median

import numpy as np
from threadpoolctl import threadpool_info

import sdco
from sdco.course import example
from tests.benchmarks.tables import header, row, timed

CAP = 20  # seconds for CVXOPT and Clarabel
SDPA_PARAMETERS = (
    "100\n1e-8\n1e2\n2\n-1e15\n1e15\n0.1\n0.2\n0.9\n1e-8\nNOPRINT\nNOPRINT\nNOPRINT\n%+8.3e\n"
)


def run(command, threads=None, cap=600):
    """Seconds, peak megabytes and output; no output if the cap was reached."""
    environment = os.environ | {"OPENBLAS_CORETYPE": threadpool_info()[0]["architecture"]}
    if threads:
        environment |= dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS"), str(threads))
    limited = ["/usr/bin/time", "-f", "%M", "timeout", str(cap), "prlimit", f"--as={12 << 30}"]
    started = time.perf_counter()
    done = subprocess.run(
        [*limited, *map(str, command)], env=environment, capture_output=True, text=True
    )
    seconds, memory = time.perf_counter() - started, int(done.stderr.split()[-1]) / 1024
    return seconds, memory, done.stdout if done.returncode != 124 else ""


def in_python(solver, problem, repeats=1, cap=600):
    """Seconds, error and megabytes. The error is infinite at the cap, and NaN after a failure."""
    runs = []
    for _ in range(repeats):
        seconds, memory, said = run(
            [sys.executable, "-m", "tests.benchmarks.peers", solver, problem], cap=cap
        )
        missed = np.inf if seconds >= cap else np.nan
        runs.append((*(json.loads(said) if said.startswith("[") else (seconds, missed)), memory))
    return min(runs)


def in_c(solver, path, scratch):
    runs = []
    for threads in (1, len(os.sched_getaffinity(0))) * 2:
        out, parameters = scratch / "out", scratch / "parameters"
        parameters.write_text(SDPA_PARAMETERS)
        command = ["csdp", path]
        if solver == "sdpa":
            command = [
                "sdpa",
                "-ds",
                path,
                "-o",
                out,
                "-p",
                parameters,
                "-dimacs",
                "-numThreads",
                threads,
            ]
        seconds, memory, said = run(command, threads)
        errors = " ".join(
            re.findall(r"DIMACS error measures: (.*)", said) + re.findall(r"err\d = (\S+)", said)
        )
        runs.append((seconds, max((abs(float(e)) for e in errors.split()), default=np.nan), memory))
    return min(runs)


def cell(seconds, error, memory):
    if np.isinf(error):
        return f"over {seconds:.0f}"
    return "no solution" if not error < 1 else f"{seconds:.2f} / {error:.0e} / {memory:.0f}"


def main(folder):
    print("Each cell is seconds / largest DIMACS error / peak MB.")
    header("Problem", "sdco", "CSDP", "SDPA", "CVXOPT", "Clarabel", "Over CSDP")
    ratios, quick = {name: [] for name in ("csdp", "sdpa", "cvxopt", "clarabel")}, []
    with tempfile.TemporaryDirectory() as scratch:
        for path in sorted(Path(folder).glob("*.dat-s")):
            found = {"sdco": in_python("sdco", path, 3), "csdp": in_c("csdp", path, Path(scratch))}
            name = path.name.removesuffix(".dat-s")
            if found["csdp"][0] < 0.1:
                quick.append([name, *(cell(*each) for each in found.values())])
                continue
            found["sdpa"] = in_c("sdpa", path, Path(scratch))
            found |= {solver: in_python(solver, path, cap=CAP) for solver in ("cvxopt", "clarabel")}
            for solver, list_ in ratios.items():
                list_ += [found["sdco"][0] / found[solver][0]] * (not np.isnan(found[solver][1]))
            row(name, *(cell(*each) for each in found.values()), f"{ratios['csdp'][-1]:.2f}")
    print("\nOur time over theirs, geometric mean:")
    print(", ".join(f"{solver} {geometric_mean(each):.3f}" for solver, each in ratios.items()))
    header("Problem", "sdco", "CSDP")
    for cells in quick:
        row(*cells)

    header("Problem", "Solver", "Seconds / error / MB")
    others = ("case57", "case118", "max-cut-100", "max-cut-1000")
    for solver, problem in (*(("sdco", name) for name in others), ("cvxpy", "case57")):
        found = in_python(solver, problem, 3 if solver == "sdco" else 1)
        row(problem, solver, cell(*found))
    for name in ("1a", "1b", "1c"):
        problem = example(name).problem
        times = [timed(sdco.solve, *problem)[1] for _ in range(21)]
        row(f"test case {name}", "sdco", f"{1000 * median(times):.1f} ms")


if __name__ == "__main__":
    main(*sys.argv[1:])
