"""Dense kernels on a stack of equal blocks, an array of shape (count, n, n).

Order 1 is plain arithmetic. Small blocks go through NumPy's batched routines, and large ones
through the LAPACK routine that uses their structure.
"""

import numpy as np
from scipy.linalg import LinAlgError, eigh, lapack

from sdco.core.arrays import Array

# From this order on, a LAPACK call costs more than the Python around it.
LARGE = 24


def multiply(a: Array, b: Array) -> Array:
    """Blockwise products."""
    return a * b if a.shape[-1] == 1 else a @ b


def cholesky(a: Array) -> Array:
    """Lower Cholesky factors. Raises LinAlgError unless every block is positive definite."""
    if a.shape[-1] > 1:
        return np.linalg.cholesky(a)
    if not a.min() > 0:
        raise LinAlgError("an entry is not positive")
    return np.sqrt(a)


def invert_lower(lower: Array) -> Array:
    """Inverses of lower triangular blocks."""
    n = lower.shape[-1]
    if n == 1:
        return 1 / lower
    if n < LARGE and len(lower) > 2:
        return np.linalg.inv(lower.mT).mT  # upper triangular, so no row is ever exchanged
    return np.array([lapack.dtrtri(block.T)[0].T for block in lower])


def svd(a: Array) -> tuple[Array, Array, Array]:
    """Orthogonal U, diagonal Σ and orthogonal V with a = U Σ Vᵀ, all three as stacks."""
    n = a.shape[-1]
    if n == 1:
        return np.sign(a), np.abs(a), np.ones_like(a)
    u, values, vt = np.linalg.svd(a)
    return u, values[:, None, :] * np.eye(n), vt.mT


def min_eigenvalue(a: Array) -> float:
    """The smallest eigenvalue over a stack of symmetric blocks."""
    n = a.shape[-1]
    if n == 1:
        return float(a.min())
    if n < LARGE:
        return float(np.linalg.eigvalsh(a)[:, 0].min())
    return min(
        float(eigh(block, eigvals_only=True, subset_by_index=(0, 0), check_finite=False)[0])
        for block in a
    )
