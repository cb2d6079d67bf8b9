"""The test cases of the notes, as dense data that a student can print."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import block_diag

from sdco.core.arrays import Array, as_numbers
from sdco.core.cone import Cone

Data = tuple[Array, Array, Array, Cone]
Triple = tuple[Array, Array, Array]


@dataclass(frozen=True, eq=False)
class Example:
    """A problem (A, b, c, K), with a strictly feasible x0 and y0 where it has one."""

    A: Array
    b: Array
    c: Array
    K: Cone
    x0: Array | None = None
    y0: Array | None = None

    @property
    def problem(self) -> Data:
        """The tuple (A, b, c, K)."""
        return self.A, self.b, self.c, self.K

    @property
    def start(self) -> Triple:
        """The tuple (x0, y0, s0)."""
        if self.x0 is None or self.y0 is None:
            raise ValueError("this example has no strictly feasible start")
        return self.x0, self.y0, self.c - self.A.T @ self.y0


def example(name: str) -> Example:
    """A test case of the notes.

    Parameters
    ----------
    name : {"1a", "1b", "1c", "4a", "4b", "4c", "4a-gap", "slice"}
        "4a-gap" is 4a with the sign of its objective changed. "slice" is 1a restricted to
        y2 = y3: it has the same solution, and a dual feasible set that can be drawn.
    """
    if name not in _BUILDERS:
        raise ValueError(f"name must be one of {', '.join(_BUILDERS)}, got {name!r}")
    return _BUILDERS[name]()


def matrix_norm(B: ArrayLike) -> Example:
    """Test case 2: minimize the spectral norm of B[0] + v_1 B[1] + ... + v_p B[p], as (2.12).

    Parameters
    ----------
    B : array of shape (p + 1, q, r)

    Returns
    -------
    Example
        Its y is (t, v), and its optimal value is minus the least norm. The start is that of
        question 2.4.
    """
    matrices = as_numbers("B", B)
    if matrices.ndim != 3 or 0 in matrices.shape:
        raise ValueError(f"B must have the shape (p + 1, q, r), got {matrices.shape}")
    count, q, r = matrices.shape
    lifted = np.zeros((count, q + r, q + r))
    lifted[:, :q, q:], lifted[:, q:, :q] = matrices, matrices.mT
    identity, first = np.eye(q + r).ravel(), np.eye(count)[0]
    A = -np.vstack([identity, lifted[1:].reshape(count - 1, (q + r) ** 2)])
    t0 = np.linalg.norm(matrices[0], 2) + 1
    return Example(A, -first, lifted[0].ravel(), Cone([q + r]), identity / (q + r), t0 * first)


def _unit(n: int, *places: tuple[int, int]) -> Array:
    """The flat symmetric matrix with ones at the given places, counted from 1."""
    matrix = np.zeros((n, n))
    for i, j in places:
        matrix[i - 1, j - 1] = matrix[j - 1, i - 1] = 1.0
    return matrix.ravel()


def _case_1a() -> Example:
    A = np.array([_unit(3, (1, 1)), _unit(3, (2, 2), (1, 3)), _unit(3, (3, 3), (1, 2))])
    return Example(A, np.ones(3), np.eye(3).ravel(), Cone([3]), np.eye(3).ravel(), np.zeros(3))


def _slice() -> Example:
    whole, merge = _case_1a(), np.array([[1.0, 0, 0], [0, 1, 1]])
    return Example(merge @ whole.A, merge @ whole.b, whole.c, whole.K, whole.x0, np.zeros(2))


def _case_1b() -> Example:
    A = np.array([[1.0, 2.0]])
    return Example(A, np.ones(1), np.ones(2), Cone(l=2), np.full(2, 1 / 3), np.zeros(1))


def _case_1c() -> Example:
    sdo, lo, root = _case_1a(), _case_1b(), np.sqrt(17)
    second = np.array([[1, 0, 1 / 4], [0, 1 / 2, 0], [1 / 4, 0, 1]])
    return Example(
        block_diag(sdo.A, sdo.A, lo.A),
        np.concatenate([sdo.b, sdo.b, lo.b]),
        np.concatenate([sdo.c, sdo.c, lo.c]),
        Cone([3, 3], l=2),
        np.concatenate([np.eye(3).ravel(), second.ravel(), [(5 - root) / 2, (root - 3) / 4]]),
        np.append(np.zeros(6), -(1 + root) / 4),
    )


def _case_4a(sign: float = 1.0) -> Example:
    A = -np.array([_unit(3, (1, 2), (3, 3)), _unit(3, (2, 2))])
    return Example(A, np.array([sign, 0.0]), _unit(3, (3, 3)), Cone([3]))


def _case_4b() -> Example:
    A = -np.array([_unit(2, (1, 1)), _unit(2, (2, 2))])
    return Example(A, np.array([-1.0, 0.0]), _unit(2, (1, 2)), Cone([2]))


def _case_4c() -> Example:
    A = np.array([_unit(2, (1, 1)), _unit(2, (1, 2))])
    return Example(A, np.array([0.0, 2.0]), np.zeros(4), Cone([2]))


_BUILDERS = {
    "1a": _case_1a,
    "1b": _case_1b,
    "1c": _case_1c,
    "4a": _case_4a,
    "4b": _case_4b,
    "4c": _case_4c,
    "4a-gap": lambda: _case_4a(-1.0),
    "slice": _slice,
}
