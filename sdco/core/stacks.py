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
VERY_LARGE = 110  # from this one on, products go through SciPy's BLAS, which may have threads
SPARSE_ORDER, SPARSE = 200, 0.03  # and from this one a sparse product, below this share of nonzeros
LANCZOS_ORDER, LANCZOS_STEPS = 64, 60
MANY = 16  # small blocks from which it pays to work across the stack


def multiply(a: Array, b: Array, out: Array | None = None) -> Array:
    """Blockwise products. A slack and its steps are as sparse as the data, and that is used."""
    n = a.shape[-1]
    if n < VERY_LARGE:
        return np.multiply(a, b, out) if n == 1 else np.matmul(a, b, out)
    out = np.empty(a.shape) if out is None else out
    for left, right, product in zip(a, b, out):
        if n >= SPARSE_ORDER and (sparse := _if_sparse(left)) is not None:
            product[:] = sparse @ right
        else:
            blas.dgemm(1.0, right.T, left.T, c=product.T, overwrite_c=True)
    return out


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
    if len(lower) > MANY * (n := lower.shape[-1]) / 2:  # row by row, in all blocks at once
        inverse = np.eye(n) / lower.diagonal(0, 1, 2)[:, None]
        for i in range(1, n):
            rest = np.einsum("kj,kjl->kl", lower[:, i, :i], inverse[:, :i, :i])
            inverse[:, i, :i] = -rest * inverse[:, i, i, None]
        return inverse
    if _batched(lower):
        return np.linalg.inv(lower.mT).mT  # upper triangular, so no row is ever exchanged
    return _stacked([_inverse_by_halves(block.T).T for block in lower])


def _inverse_by_halves(upper: Array) -> Array:
    """On blocks of some hundred rows, this takes half the time of OpenBLAS's own routine."""
    if len(upper) < 80:
        return lapack.dtrtri(upper)[0]
    inverse, k = np.zeros(upper.shape, order="F"), len(upper) // 2
    inverse[:k, :k] = first = _inverse_by_halves(upper[:k, :k])
    inverse[k:, k:] = last = _inverse_by_halves(upper[k:, k:])
    inverse[:k, k:] = blas.dtrmm(-1.0, last, blas.dtrmm(1.0, first, upper[:k, k:]), side=1)
    return inverse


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
        if len(a) > MANY:  # the mean and the spread of a block's eigenvalues rule most blocks out
            n, diagonals = a.shape[-1], a.diagonal(0, 1, 2)
            means, squares = diagonals.sum(axis=1) / n, np.einsum("kij,kij->k", a, a)
            bounds = means - np.sqrt((n - 1) * ((1 + 1e-12) * squares / n - means**2))
            reached = np.linalg.eigvalsh(a[first := np.argmin(bounds)])[0]
            a = a[~(bounds > reached) | (np.arange(len(a)) == first)]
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

    From `LANCZOS_ORDER` on it is an estimate, to about a thousandth of max(1, |λ|).
    """
    if a.shape[-1] == 1:
        return float((lower * a * lower).min())
    if a.shape[-1] < LANCZOS_ORDER:
        return min_eigenvalue(multiply(multiply(lower, a), lower.mT))
    return min(map(_lanczos, lower, a))


def _lanczos(lower: Array, a: Array) -> float:
    """Lost orthogonality repeats eigenvalues that have converged, and does no harm to the least."""
    vector, before, length = _some_unit_vector(len(a)), np.zeros(len(a)), 0.0
    (diagonal, beside), upper, a = np.empty((2, LANCZOS_STEPS)), lower.T, a.T
    for k in range(LANCZOS_STEPS):
        image = blas.dsymv(1.0, a, blas.dtrmv(upper, vector))
        image = blas.daxpy(before, blas.dtrmv(upper, image, trans=1, overwrite_x=True), a=-length)
        diagonal[k] = overlap = blas.ddot(vector, image)
        beside[k] = length = blas.dnrm2(blas.daxpy(vector, image, a=-overlap))
        exhausted = not length > 1e-7 * max(1.0, abs(overlap))
        if exhausted or (k >= 11 and k % 4 == 3):
            values, vectors, _ = lapack.dstev(diagonal[: k + 1], beside[: max(k, 1)])
            miss = length * abs(vectors[k, 0])  # an eigenvalue lies this near to values[0]
            gap = values[1] - values[0] if k else 0.0
            error = miss**2 / gap if gap > miss else miss
            if exhausted or max(error, 0.03 * miss) <= 1e-3 * max(1.0, -values[0]):
                break
        before, vector = vector, blas.dscal(1 / length, image)
    return float(values[0] - error)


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
