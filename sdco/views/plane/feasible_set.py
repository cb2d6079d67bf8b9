"""The dual feasible set {y : c - A*(y) in K}: a point inside it, its barrier and its central path.

The central point y(μ) maximizes b·y / μ + log det s(y). With x = μ s⁻¹ that is (1.13), so Newton's
method in y alone finds the path, and needs no primal start.
"""

from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy.linalg import LinAlgError, null_space, orth

from sdco.core.algebra import Element
from sdco.core.arrays import Array
from sdco.core.cone import Cone
from sdco.core.result import Result, Status
from sdco.methods.solve import solve

NEWTON_STEPS = 50  # a point that has not settled by then is running off to infinity
# Newton decrements at which to take one last step. Any below 1 proves that there is a maximizer.
NEARBY, EXACT = 0.25, 1e-5
# The path is traced for μ from 1e3 down to 1e-9 times the variation of b·y over a Dikin ellipse.
DECADES = np.arange(3.0, -10, -1)
POINTS_PER_DECADE = 16


@dataclass(frozen=True, eq=False)
class Path:
    """Values of μ, falling, and a row y(μ) for each."""

    mus: Array
    points: Array


@dataclass(frozen=True, eq=False)
class FeasibleSet:
    """A is dense. A method that takes `y` also takes an array with a point in each row."""

    A: Array
    c: Array
    K: Cone

    def slack(self, y: Array) -> Array:
        return self.c - y @ self.A

    def eigenvalues(self, vectors: Array) -> Array:
        """Those of all blocks, for each element along the last axis."""
        return _joined([np.linalg.eigvalsh(stack) for stack in self._stacks(vectors)], 2)

    def inverse_slack(self, y: Array) -> Array:
        return _joined([np.linalg.inv(stack) for stack in self._stacks(self.slack(y))], 3)

    def contains(self, y: Array) -> bool:
        """Whether s(y) is strictly inside the cone, by more than its rounding errors."""
        terms = np.abs(self.c) + np.abs(y) @ np.abs(self.A)
        return all(
            (np.linalg.eigvalsh(s)[:, 0] > 1e-12 * size.max(axis=(1, 2))).all()
            for s, size in zip(self._stacks(self.slack(y)), self._stacks(terms))
        )

    def rates(self, y: Array, directions: Array) -> Array:
        """For each direction d, the λ with det s(y + t d) = det s(y) times Π (1 - t λ)."""
        return self.eigenvalues(directions @ self._scaled(self.A, y))

    def dikin(self, y: Array) -> Array:
        """E with Dikin's ellipsoid {y + u E : ‖u‖ <= 1}: the unit ball of the barrier's Hessian."""
        triangle: Any = np.linalg.qr(self._scaled(self._moves @ self.A, y).T, mode="r")
        return np.linalg.solve(triangle.T, self._moves)

    def maximize(self, b: Array, rows: Array | None = None, bounds: Any = ()) -> Result:
        """Maximize b·y over the set, with the further constraints rows @ y <= bounds."""
        A, c, K = self.A, self.c, self.K
        if rows is not None:
            at = [K.size - K.f] * len(rows)
            A, c = np.insert(A, at, rows.T, axis=1), np.insert(c, at, bounds)
            K = Cone(K.s, K.l + len(rows), K.f)
        return solve(A, b, c, K)

    def is_empty(self) -> bool:
        """Whether the solver has a certificate of that."""
        return self.maximize(np.zeros(len(self.A))).status == Status.DUAL_INFEASIBLE

    @cached_property
    def middle(self) -> Array | None:
        """A point well inside: the analytic centre if there is one. None if nothing is inside."""
        if not (self.K.degree and len(self._moves)):
            return None
        # Maximize t with s(y) - t e in K and t <= size, after scaling each block of A to norm 1.
        A, c, e = self.A / self._block_norms, self.c / self._block_norms, Element.identity(self.K)
        size, m = float(np.abs(self.eigenvalues(c)).mean()) or 1.0, len(A)
        t = np.eye(m + 1)[m]
        y = FeasibleSet(np.vstack([A, e.vector]), c, self.K).maximize(t, t[None], [size]).y[:m]
        if not self.contains(y):
            return None
        y = y - y @ np.linalg.pinv(self._lines) @ self._lines  # the same s, nearer to the origin
        # An unbounded set has no centre. A small cost on the trace of s holds the point back.
        for cost in (np.zeros(m), A @ e.vector / size):
            with suppress(LinAlgError):
                return self._newton(y, cost)
        return y

    def center(self, b: Array, mu: float, path: Path) -> Array:
        """y(μ), from the nearest point of the path for b."""
        return self._newton(path.points[np.abs(np.log(path.mus / mu)).argmin()], b / mu)

    def central_path(self, b: Array) -> Path | None:
        """None if there is none: if b is 0, or either problem has no strictly feasible point."""
        if (y := self.middle) is None or self._grows_along_a_line(b):
            return None
        if not (variation := float(np.linalg.norm(self.dikin(y) @ b))):
            return None
        coarse, points = variation * 10**DECADES, []
        with suppress(LinAlgError):
            for mu in coarse:
                points.append(y := self._newton(y, b / mu, NEARBY))
        # The set is convex, so a chord between two of these points is a start for those between.
        # Rounding may spoil the last of them.
        for count in range(len(points), len(coarse) // 2, -1):
            mus = np.geomspace(coarse[0], coarse[count - 1], POINTS_PER_DECADE * (count - 1) + 1)
            starts = [np.interp(-mus, -coarse[:count], u) for u in np.transpose(points[:count])]
            with suppress(LinAlgError):
                return Path(mus, self._newton(np.transpose(starts), b / mus[:, None]))
        return None

    def _newton(self, y: Array, cost: Array, decrement: float = EXACT) -> Array:
        """The maximizer of cost·y + log det s(y), from a y inside. LinAlgError if there is none."""
        rows, cost = self._moves @ self.A, (cost @ self._moves.T)[..., None]
        with np.errstate(all="ignore"):
            for _ in range(NEWTON_STEPS):
                scaled = self._scaled(rows, y)  # the Hessian is scaled scaledᵀ
                inverse = np.linalg.inv(np.linalg.qr(scaled.mT, mode="r"))
                half = inverse.mT @ (cost - scaled @ self._identity)
                d = (inverse @ half).mT
                # This step size stays inside, makes progress, and tends to 1 near the maximizer.
                rate = self.eigenvalues((d @ scaled)[..., 0, :]).max(axis=-1, keepdims=True)
                y = y + d[..., 0, :] @ self._moves / (1 + rate.clip(0))
                if (half**2).sum(axis=-2).max() < decrement**2:
                    return y
        raise LinAlgError("Newton's method found no central point")

    def _scaled(self, rows: Array, y: Array) -> Array:
        """L⁻¹ a L⁻ᵀ for each row a, where L Lᵀ = s(y)."""
        parts = []
        for s, a in zip(self._stacks(self.slack(y)[..., None, :]), self._stacks(rows)):
            inverse = np.linalg.inv(np.linalg.cholesky(s))
            parts.append(inverse @ a @ inverse.mT)
        return _joined(parts, 3)

    def _stacks(self, vectors: Array) -> list[Array]:
        lead = vectors.shape[:-1]
        return [vectors[..., span].reshape(*lead, *shape) for span, shape in self.K._runs]

    @cached_property
    def _identity(self) -> Array:
        """e as a column, without the free entries."""
        return Element.identity(self.K).vector[: self.K.size - self.K.f, None]

    @cached_property
    def _block_norms(self) -> Array:
        """For each entry, the norm of its block of A, or 1 in the place of 0."""
        squares = self.K.blocks((self.A**2).sum(axis=0))
        return self.K.join(np.full(each.shape, each.sum() ** 0.5 or 1.0) for each in squares)

    @cached_property
    def _row_norms(self) -> Array:
        norms = np.linalg.norm(self.A / self._block_norms, axis=1)
        return np.where(norms > 0, norms, 1.0)

    @cached_property
    def _moves(self) -> Array:
        """As rows, a basis of the directions that keep the free variables' equations and move s."""
        A = self.A / self._block_norms / self._row_norms[:, None]
        allowed = null_space(A[:, -self.K.f :].T) if self.K.f else np.eye(len(A))
        moves = allowed @ orth(allowed.T @ A, rcond=1e-12) if allowed.size else allowed
        moves = moves.T / self._row_norms
        if len(self._lines):  # in a strip, say, move at right angles to the lines that it contains
            across = null_space(self._lines / np.linalg.norm(self._lines, axis=1, keepdims=True))
            return moves @ across @ across.T
        return moves

    @cached_property
    def _lines(self) -> Array:
        """As rows, the directions of the whole lines that the set contains."""
        A = self.A / self._block_norms / self._row_norms[:, None]
        return null_space(np.linalg.qr(A.T, mode="r"), rcond=1e-12).T / self._row_norms

    def _grows_along_a_line(self, b: Array) -> bool:
        return bool((np.abs(self._lines @ b) > 1e-10 * np.linalg.norm(b / self._row_norms)).any())


def _joined(parts: list[Array], dimensions: int) -> Array:
    """The parts end to end, each with its last few dimensions flattened."""
    return np.concatenate([part.reshape(*part.shape[:-dimensions], -1) for part in parts], axis=-1)
