"""The algebra of section 1.1.1, written so that `w @ ds @ w` means what it means in the notes."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg import LinAlgError

from sdco.core import stacks
from sdco.core.arrays import Array
from sdco.core.cone import Cone


@dataclass(frozen=True, eq=False)
class Element:
    """A member of the space F: square blocks, which need not be symmetric, and free entries.

    Sums and scalar products cover the free entries. Products and factorizations are defined on
    the blocks alone, and leave zeros there. `vector` is never written to, so factors are kept.
    """

    K: Cone
    vector: Array

    __array_ufunc__ = None  # so that a NumPy scalar times an Element comes to __rmul__

    @classmethod
    def from_stacks(cls, K: Cone, parts: Iterable[Array]) -> Element:
        """Build an element from one stack for each run of equal blocks."""
        flat = [part.ravel() for part in parts] + ([np.zeros(K.f)] if K.f else [])
        return cls(K, flat[0] if len(flat) == 1 else np.concatenate(flat))

    @classmethod
    def identity(cls, K: Cone) -> Element:
        """The element e."""
        return cls.from_stacks(K, (np.tile(np.eye(n), (k, 1)) for _, (k, n, _) in K._runs))

    @classmethod
    def outer(cls, K: Cone, v: Array) -> Element:
        """The blocks of v vᵀ, for a v that is laid out like `diagonal`."""
        if not K.s:
            return cls(K, v * v)
        parts, start = [], 0
        for _, (count, n, _) in K._runs:
            rows = v[start : start + count * n].reshape(count, n, 1)
            parts.append(rows * rows.mT)
            start += count * n
        return cls.from_stacks(K, parts).with_free(v[start:] ** 2)

    def diagonal(self) -> Array:
        """The diagonal of each block, and then the free entries."""
        return self.vector[self.K._diagonal]

    @property
    def stacks(self) -> list[Array]:
        """The blocks, as one view of shape (count, n, n) for each run of equal ones."""
        return [self.vector[span].reshape(shape) for span, shape in self.K._runs]

    @property
    def free(self) -> Array:
        """The free entries."""
        return self.vector[self.K.size - self.K.f :]

    def with_free(self, entries: Array | float) -> Element:
        """The same blocks with other free entries."""
        if not self.K.f:
            return self
        vector = self.vector.copy()
        vector[-self.K.f :] = entries
        return Element(self.K, vector)

    def __add__(self, other: Element) -> Element:
        return Element(self.K, self.vector + other.vector)

    def __sub__(self, other: Element) -> Element:
        return Element(self.K, self.vector - other.vector)

    def __neg__(self) -> Element:
        return Element(self.K, -self.vector)

    def __rmul__(self, factor: float) -> Element:
        return Element(self.K, factor * self.vector)

    def __matmul__(self, other: Element) -> Element:
        """The blockwise product, which the notes call the Hadamard product."""
        a, b, product = self.vector, other.vector, self._blank()
        for span, shape in self.K._runs:
            stacks.multiply(
                a[span].reshape(shape), b[span].reshape(shape), product[span].reshape(shape)
            )
        return Element(self.K, product)

    def dot(self, other: Element) -> float:
        """The scalar product (1.2)."""
        return float(self.vector @ other.vector)

    def norm(self) -> float:
        """The Frobenius norm."""
        return math.sqrt(self.dot(self))

    @property
    def T(self) -> Element:
        """The blockwise transpose (1.3)."""
        return Element.from_stacks(self.K, (a.mT for a in self.stacks)).with_free(self.free)

    def symmetric(self) -> Element:
        """The symmetric part, which lies in E."""
        if not self.K.s:
            return self
        mean = self._blank()
        for span, shape in self.K._runs:
            a = self.vector[span].reshape(shape)
            np.add(a, a.mT, mean[span].reshape(shape))
        mean *= 0.5
        if self.K.f:
            mean[-self.K.f :] = self.free
        return Element(self.K, mean)

    def min_eigenvalue(self) -> float:
        """min_K of (1.5), for a symmetric element."""
        return min(map(stacks.min_eigenvalue, self.stacks), default=math.inf)

    def is_interior(self) -> bool:
        """Whether a symmetric element lies in the strict cone."""
        try:
            return math.isfinite(self.cholesky.dot(self.cholesky))
        except LinAlgError:
            return False

    @cached_property
    def cholesky(self) -> Element:
        """The lower triangular L with x = L Lᵀ. Raises LinAlgError outside the strict cone."""
        return Element.from_stacks(self.K, map(stacks.cholesky, self.stacks))

    @cached_property
    def inverse_cholesky(self) -> Element:
        """L⁻¹, for L as in `cholesky`."""
        return Element.from_stacks(self.K, map(stacks.invert_lower, self.cholesky.stacks))

    @cached_property
    def inverse(self) -> Element:
        """The inverse of an element of the strict cone."""
        return Element.from_stacks(self.K, map(stacks.gram, self.inverse_cholesky.stacks))

    def _blank(self) -> Array:
        """A vector whose blocks are yet to be written, with zeros in its free entries."""
        return np.zeros(self.K.size) if self.K.f else np.empty(self.K.size)


def svd(a: Element) -> tuple[Element, Element, Element]:
    """Orthogonal u, diagonal sigma and orthogonal v with a = u sigma vᵀ."""
    parts = [stacks.svd(stack) for stack in a.stacks]
    u, sigma, v = (Element.from_stacks(a.K, (part[i] for part in parts)) for i in range(3))
    return u, sigma, v


def congruences(p: Element, rows: Array, q: Element) -> Array:
    """pᵀ a q for each row a of a dense array, again as rows."""
    images = np.zeros(rows.shape)
    for (span, shape), left, right in zip(p.K._runs, p.stacks, q.stacks):
        blocks = left.mT @ rows[:, span].reshape(-1, *shape) @ right
        images[:, span] = blocks.reshape(len(rows), math.prod(shape))
    return images


def diagonal_power(sigma: Element, exponent: float) -> Element:
    """A power of a diagonal element of the strict cone."""
    vector = np.zeros_like(sigma.vector)
    np.power(sigma.vector, exponent, out=vector, where=sigma.vector > 0)
    return Element(sigma.K, vector)


def solve_lyapunov(sigma: Element, r: Element) -> Element:
    """The u with (sigma u + u sigma) / 2 = r, for a diagonal sigma in the strict cone."""
    diagonals = (np.diagonal(stack, axis1=1, axis2=2) for stack in sigma.stacks)
    parts = (2 * a / (d[:, :, None] + d[:, None, :]) for a, d in zip(r.stacks, diagonals))
    return Element.from_stacks(r.K, parts)


def step_to_boundary(x: Element, dx: Element) -> float:
    """The largest α with x + α dx in the cone, possibly infinite, by (4.30c)."""
    each = map(stacks.min_scaled_eigenvalue, x.inverse_cholesky.stacks, dx.stacks)
    lowest = min(each, default=0.0)
    return -1 / lowest if lowest < 0 else math.inf
