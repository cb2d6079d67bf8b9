"""Check a user's problem and starting point."""

import warnings
from typing import Any

import numpy as np
import scipy.sparse as sp

from sdco.core.algebra import Element
from sdco.core.arrays import Array, as_numbers, as_vector
from sdco.core.cone import Cone
from sdco.core.memory import require_memory
from sdco.core.problem import Problem

# Asymmetry below this fraction of a row's largest entry is rounding, and draws no warning.
ROUNDING = 1e-10


def read_problem(A: Any, b: Any, c: Any, K: Any) -> Problem:
    """Return a clean copy of the data: floats, A sparse, every block symmetric."""
    if not isinstance(K, Cone):
        raise ValueError(f"K must be a Cone, such as sdco.Cone(s=[3], l=2), got {K!r}")
    if K.size == 0:
        raise ValueError(f"K must hold at least one variable, got {K}")
    shape: Any = getattr(A, "shape", ())
    require_memory(shape[0] if shape[1:] == (K.size,) else 0, K)
    c = as_vector("c", c, K.size, _layout(K))
    A = as_numbers("A", A)
    if A.shape in ((0,), (0, 0)):
        A = np.empty((0, K.size))
    if A.ndim != 2:
        raise ValueError(f"A must be a matrix with a row for each constraint, got shape {A.shape}")
    if A.shape[1] != K.size:
        hint = "; it seems to be transposed" if A.shape[0] == K.size else ""
        raise ValueError(f"A must have {K.size} columns ({_layout(K)}), got shape {A.shape}{hint}")
    b = as_vector("b", b, A.shape[0], "one for each row of A")
    matrix = _symmetric_part("A", sp.csr_array(A), K)
    return Problem.of(matrix, b, _symmetric_vector("c", c, K), K)


def read_start(problem: Problem, x0: Any, y0: Any) -> tuple[Element | None, Array | None]:
    """Return x0 and y0 as far as they are given."""
    K = problem.K
    if x0 is not None:
        x0 = Element(K, _symmetric_vector("x0", as_vector("x0", x0, K.size, _layout(K)), K))
    if y0 is not None:
        y0 = as_vector("y0", y0, len(problem.b), "one for each row of A")
    return x0, y0


def require_interior(name: str, x: Element) -> None:
    """Refuse an element outside the strict cone, naming its worst block."""
    if x.is_interior():
        return
    K = x.K
    blocks = K.blocks(x.vector)[: len(K.s) + K.l]
    lowest = [np.linalg.eigvalsh(block)[0] for block in blocks]
    j = int(np.argmin(lowest))
    if j < len(K.s):
        fault = f"matrix block {j} has the eigenvalue {lowest[j]:.3g}"
    else:
        fault = f"nonnegative entry {j - len(K.s)} is {lowest[j]:.3g}"
    raise ValueError(
        f"{name} must lie strictly inside the cone, but its {fault} (counting from 0); "
        'method="big-m" can start outside the cone'
    )


def _layout(K: Cone) -> str:
    return f"K has {K.size - K.l - K.f} matrix entries, {K.l} nonnegative and {K.f} free ones"


def _symmetric_vector(name: str, vector: Array, K: Cone) -> Array:
    symmetric = Element(K, vector).symmetric().vector
    if np.abs(symmetric - vector).max() > ROUNDING * np.abs(vector).max():
        _warn(name)
    return symmetric


def symmetric_rows(rows: Any, K: Cone) -> Any:
    """The symmetric part of each row of a CSR array."""
    mirror = Element(K, np.arange(K.size, dtype=float)).T.vector.astype(int)
    rows.sum_duplicates()
    keys = np.repeat(np.arange(rows.shape[0]) * K.size, np.diff(rows.indptr))
    order = np.argsort(mirror_keys := keys + mirror[rows.indices], kind="stable")
    same_places = np.array_equal(mirror_keys[order], keys + rows.indices)
    if same_places and np.array_equal(rows.data[order], rows.data) and rows.data.all():
        return rows
    mirrored = sp.csr_array((rows.data.copy(), mirror[rows.indices], rows.indptr), rows.shape)
    return (rows + mirrored) / 2


def _symmetric_part(name: str, rows: Any, K: Cone) -> Any:
    symmetric = symmetric_rows(rows, K)
    if symmetric is not rows:
        skew, size = (abs(part).max(axis=1).toarray() for part in (rows - symmetric, rows))
        if (skew > ROUNDING * size).any():
            _warn(f"row {np.argmax(skew > ROUNDING * size)} of {name}")
    return symmetric


def _warn(what: str) -> None:
    warnings.warn(f"{what} has an unsymmetric block; its symmetric part is used", stacklevel=5)
