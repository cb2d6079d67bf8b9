"""Dense kernels on a stack of equal blocks, an array of shape (count, n, n).

Order 1 is plain arithmetic. Many small blocks go through NumPy's batched routines, and large
ones through the LAPACK routine that uses their structure. LAPACK is given transposes, since it
stores a matrix by columns: its upper triangle is our lower one.
"""

import math
from functools import cache
from typing import Any

import numpy as np
import scipy.sparse as sp
from scipy.linalg import LinAlgError, blas, lapack

from sdco.core.arrays import Array

LARGE = 16  # from this order on, a call of LAPACK costs more than the Python around it
VERY_LARGE = 110  # and from this one on, sparse products and Lanczos's method pay
SPARSE = 0.04  # the share of nonzero entries below which a sparse product is the faster
LANCZOS_STEPS = 60


def multiply(a: Array, b: Array) -> Array:
    """Blockwise products. A slack and its steps are as sparse as the data, and that is used."""
    n = a.shape[-1]
    if n < VERY_LARGE:
        return a * b if n == 1 else a @ b
    return _stacked([_large_product(left, right) for left, right in zip(a, b)])


def cholesky(a: Array) -> Array:
    """Lower Cholesky factors. Raises LinAlgError unless every block is positive definite."""
    if a.shape[-1] == 1:
        if not a.min() > 0:
            raise LinAlgError("an entry is not positive")
        return np.sqrt(a)
    if _batched(a):
        return np.linalg.cholesky(a)
    factors = [lapack.dpotrf(block.T) for block in a]
    if any(failed for _, failed in factors):
        raise LinAlgError("a block is not positive definite")
    return _stacked([upper.T for upper, _ in factors])


def invert_lower(lower: Array) -> Array:
    """Inverses of lower triangular blocks."""
    if lower.shape[-1] == 1:
        return 1 / lower
    if _batched(lower):
        return np.linalg.inv(lower.mT).mT  # upper triangular, so no row is ever exchanged
    return _stacked([lapack.dtrtri(block.T)[0].T for block in lower])


def gram(lower: Array) -> Array:
    """Lᵀ L for lower triangular blocks L."""
    if lower.shape[-1] < VERY_LARGE:
        return multiply(lower.mT, lower)
    return _stacked([mirrored(lapack.dlauum(block.T)[0].T) for block in lower])


def mirrored(lower: Array) -> Array:
    """The symmetric matrix with this lower triangle; the upper one must be zero."""
    whole = lower + lower.T
    np.fill_diagonal(whole, lower.diagonal())
    return whole


def svd(a: Array) -> tuple[Array, Array, Array]:
    """Orthogonal U, diagonal Σ and orthogonal V with a = U Σ Vᵀ, all three as stacks."""
    n = a.shape[-1]
    if n == 1:
        return np.sign(a), np.abs(a), np.ones_like(a)
    u, values, vt = np.linalg.svd(a)
    return u, values[:, None, :] * np.eye(n), vt.mT


def min_eigenvalue(a: Array) -> float:
    """The smallest eigenvalue over a stack of symmetric blocks."""
    if a.shape[-1] == 1:
        return float(a.min())
    if _batched(a):
        return float(np.linalg.eigvalsh(a)[:, 0].min())
    lowest = math.inf
    for block in a:  # a Cholesky factorization shows cheaply that a block sets no new record
        if lowest == math.inf or lapack.dpotrf(block.T - lowest * np.eye(len(block)))[1]:
            values, *_, failed = lapack.dsyevr(block.T, compute_v=0, range="I", il=1, iu=1)
            if failed:
                raise LinAlgError("an eigenvalue could not be computed")
            lowest = min(lowest, float(values[0]))
    return lowest


def min_scaled_eigenvalue(lower: Array, a: Array) -> float:
    """The smallest eigenvalue of L a Lᵀ over a stack, for lower triangular L and symmetric a.

    On very large blocks it is an estimate, to about a thousandth of max(1, |λ|).
    """
    if a.shape[-1] < VERY_LARGE:
        return min_eigenvalue(multiply(multiply(lower, a), lower.mT))
    return min(map(_lanczos, lower, a))


def _lanczos(lower: Array, a: Array) -> float:
    basis = np.empty((LANCZOS_STEPS + 1, len(a)))
    basis[0] = _some_unit_vector(len(a))
    diagonal, beside = np.empty((2, LANCZOS_STEPS))
    for k in range(LANCZOS_STEPS):
        image = blas.dsymv(1.0, a.T, blas.dtrmv(lower.T, basis[k]))
        image = blas.dtrmv(lower.T, image, trans=1, overwrite_x=True)
        overlaps = basis[: k + 1] @ image
        image -= overlaps @ basis[: k + 1]
        image -= (basis[: k + 1] @ image) @ basis[: k + 1]  # once is not enough on a cluster
        diagonal[k], beside[k] = overlaps[k], math.sqrt(image @ image)
        exhausted = not beside[k] > 1e-7 * max(1.0, abs(diagonal[k]))
        if exhausted or (k >= 11 and k % 4 == 3):
            values, vectors, _ = lapack.dstev(diagonal[: k + 1], beside[: max(k, 1)])
            miss = beside[k] * abs(vectors[k, 0])  # an eigenvalue lies this near to values[0]
            error = min(miss, miss**2 / (values[1] - values[0])) if k else miss
            if exhausted or max(error, 0.03 * miss) <= 1e-3 * max(1.0, -values[0]):
                break
        basis[k + 1] = image / beside[k]
    return float(values[0] - error)


def _large_product(a: Array, b: Array) -> Array:
    if (sparse := _if_sparse(a)) is not None:
        return sparse @ b
    return blas.dgemm(1.0, b.T, a.T).T


def _if_sparse(a: Array) -> Any:
    n = len(a)
    if np.count_nonzero(a[:: n // 8]) > 9 * n * 4 * SPARSE:  # a few rows tell most dense blocks
        return None
    places = np.flatnonzero(a != 0)
    if len(places) > SPARSE * n * n:
        return None
    starts = places.searchsorted(n * np.arange(n + 1))
    return sp.csr_array((a.ravel()[places], places % n, starts), a.shape)


def _batched(a: Array) -> bool:
    return a.shape[-1] < LARGE and len(a) > 2


def _stacked(blocks: list[Array]) -> Array:
    return blocks[0][None] if len(blocks) == 1 else np.array(blocks)


@cache
def _some_unit_vector(n: int) -> Array:
    vector = np.random.default_rng(0).normal(size=n)
    return vector / np.linalg.norm(vector)
