"""One solve inside an outer loop."""

from typing import Any

import numpy as np

from sdco.core.arrays import Array
from sdco.core.cone import Cone
from sdco.core.inputs import read_problem
from sdco.core.result import Result, Status
from sdco.methods.solve import first_run, solve

TOL = 1e-9
LARGE = 2_500  # entries of x from which a second run takes noticeable time
USABLE = 1e-4  # the DIMACS error up to which a heuristic can go on; its end is checked anyway


def inner_solve(A: Any, b: Array, c: Array, K: Cone, tol: float = TOL) -> Result:
    """`solve` keeps its best iterate on Ctrl-C, but the loop around it has to stop too."""
    result = solve(A, b, c, K, tol=tol)
    if result.status is Status.TIME_LIMIT:
        raise KeyboardInterrupt
    return result


def solve_subproblem(A: Any, b: Array, c: Array, K: Cone) -> Array | None:
    """The primal solution, or None if the solve has failed."""
    if K.size > LARGE:  # then the last digits of the gap are not worth further runs
        result = first_run(read_problem(A, b, c, K), TOL)
        if result.status is Status.TIME_LIMIT:
            raise KeyboardInterrupt
        if max(*result.errors[:4], result.errors[4] / 100) <= USABLE / 10:
            return result.x
    result = inner_solve(A, b, c, K)
    return result.x if np.abs(result.errors[:4]).max() <= USABLE else None
