"""Mixed-boolean quadratic programs, problem (5.14) of Sun and Dai, and randomized rounding."""

from typing import Any

import numpy as np
from numpy.random import Generator

from sdco.core.arrays import Array


def random_mixed_boolean(rng: Generator, n: int, signs: int, m: int) -> dict[str, Any]:
    """The arguments of `sdco.solve_qcqo` for a feasible problem with m indefinite inequalities.

    The first `signs` variables are +1 or -1, and the others lie between those values.
    """
    Q0, *others = (np.triu(Q) + np.triu(Q, 1).T for Q in rng.normal(size=(m + 1, n, n)))
    known, units = rng.choice([-1.0, 1.0], n), [(np.diag(row), 1.0) for row in np.eye(n)]
    inequalities = [(Q, known @ Q @ known + n) for Q in others]
    return {"Q0": Q0, "equalities": units[:signs], "inequalities": inequalities + units[signs:]}


def round_to_signs(X: Array, noise: Array) -> Array:
    """The signs of X^(1/2) u for each row u of standard normal `noise`; their covariance was X."""
    values, vectors = np.linalg.eigh(X)
    return np.where(noise @ (vectors * np.sqrt(values.clip(0))) @ vectors.T >= 0, 1.0, -1.0)
