"""The Lagrangian near a pair (x, S): what is small there, and how long a step each F_j can take."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from sdco.core.arrays import Array
from sdco.research.irm.lagrangian import Lagrangian, is_matrix
from sdco.research.irm.uzawa import Blocks, project

ROUNDING = 1e-14


class Saddle:
    """Measured at (x, S), with differences that start from `spacings`.

    Attributes
    ----------
    precision : array of shape (n,)
        The error allowed in x: `tol` times the less of |x| and of how far the constraints pull x,
        so that neither a shift nor a large cost loosens it, and what rounding leaves in any case.
    weights : list of arrays
        Multiplied by these, the F_j suit the step 1. A matrix is scaled as D F D.
    """

    def __init__(
        self,
        problem: Lagrangian,
        x: Array,
        S: Blocks,
        convexity: float,
        tol: float,
        spacings: Array,
    ) -> None:
        self.S, self.F, self.J = S, problem.constraints(x), problem.jacobians(x)
        gradient = problem.gradient(x, S)
        forces = np.abs(gradient) + _pull([np.abs(each) for each in S], map(np.abs, self.J))
        for _ in range(8):  # a difference that is too long can see any curvature
            H = problem.hessian(x, S, spacings)
            root = _inverse_root(H, convexity)
            self.inverse = root @ root.T
            pull = np.abs(self.inverse) @ forces
            self.noise = ROUNDING * (pull + np.abs(self.inverse) @ (np.abs(H) @ np.abs(x)))
            size = np.minimum(np.abs(x), pull)
            wanted = 1e-5 * size + 1e4 * self.noise
            used, spacings = spacings, np.where(wanted > 0, wanted, spacings)
            if self_consistent := bool((np.abs(np.log10(used / spacings)) < 2).all()):
                break
        self.spacings, self.precision = spacings, tol * size + self.noise
        newton = np.abs(self.inverse @ gradient)
        self.is_least = self_consistent and bool((newton <= self.precision).all())
        self.allowed = [np.abs(J) @ self.precision for J in self.J]
        self.slopes = [J @ root for J in self.J]
        self.weights = self._weights(self.slopes)

    def is_reached(self) -> bool:
        """Whether x minimizes the Lagrangian and S = [S + F(x)]_+, as in Lemma 6."""
        for S, F, allowed, w in zip(self.S, self.F, self.allowed, self.weights):
            miss, allowed = np.abs(project(S / w + w * F) - S / w), w * allowed
            if not _holds(w * F, allowed):  # beside a huge S, F is rounded out of the miss
                return False
            if is_matrix(F):
                terms = np.abs(S / w) + np.abs(w * F)
                rows = allowed.max(axis=-1) + ROUNDING * terms.max(axis=(-2, -1))[..., None]
                allowed = _outer(np.sqrt(rows))
            if not (miss <= allowed).all():
                return False
        return self.is_least

    def is_slight(self, change: Blocks) -> bool:
        """Whether this change of S would hardly move x, even if none of its parts cancelled.

        Between nearly parallel constraints the multipliers drift, and their parts cancel. The
        residuals are then small and x hardly moves, although it is still far off.
        """
        forces = np.zeros_like(self.precision) + _pull([*map(np.abs, change)], map(np.abs, self.J))
        return bool(np.all(np.abs(self.inverse) @ forces <= 10 * self.precision))

    def refutes(self, change: Blocks) -> bool:
        """Whether this change of S leads to an R ⪰ 0 with <R, F> least at x, and positive."""
        scaled = [project(each / w) for each, w in zip(change, self.weights)]
        for _ in range(4):
            R = [w * each for w, each in zip(self.weights, scaled)]
            sizes = [np.abs(each) for each in R]
            errors = [10 * allowed + 1e-9 * np.abs(F) for allowed, F in zip(self.allowed, self.F)]
            if not sum(map(np.vdot, R, self.F)) > sum(map(np.vdot, sizes, errors)):
                break
            if np.all(np.abs(_pull(R, self.J)) <= 1e-10 * _pull(sizes, map(np.abs, self.J))):
                return True
            scaled = self._balanced(scaled)
        return False

    def _balanced(self, R: Blocks) -> Blocks:
        """R^½ (I - C) R^½, with the least C for which the weighted gradients of the F_j cancel."""
        roots, rows, ones = [_root(each) for each in R], [], []
        for root, w, slopes in zip(roots, self.weights, self.slopes):
            rows.append(
                _sandwich(root, w * np.moveaxis(slopes, -1, 0)).reshape(slopes.shape[-1], -1)
            )
            ones.append(np.ones_like(w) * (np.eye(w.shape[-1]) if is_matrix(w) else 1))
        G, one = np.hstack(rows).T, np.concatenate([np.ravel(each) for each in ones])
        rest = one - G @ np.linalg.lstsq(G, one, rcond=1e-12)[0]
        parts = np.split(rest * (np.abs(rest) > 1e-11), np.cumsum([np.size(each) for each in ones]))
        return [
            project(_sandwich(root, part.reshape(root.shape))) for root, part in zip(roots, parts)
        ]

    def _weights(self, slopes: Blocks) -> Blocks:
        """The dual function has the Hessian -J H⁻¹ Jᵀ, and `slopes` is J H^(-1/2)."""
        norms = [np.linalg.norm(each, axis=-1) for each in slopes]
        weights = []
        for S, F, norm in zip(self.S, self.F, norms):
            if is_matrix(F):
                sizes = np.abs(F) + norm * np.linalg.norm(norm * S)
                w = _outer(_positive(sizes.diagonal(0, -2, -1)) ** -0.5)
                weights.append(w / _positive((w * norm).max(axis=(-2, -1), keepdims=True)))
            else:
                weights.append(1 / _positive(norm))
        rows = [
            (w[..., None] * each).reshape(-1, each.shape[-1]) for w, each in zip(weights, slopes)
        ]
        largest = np.linalg.norm(np.vstack(rows), 2) if sum(map(len, rows)) else 0.0
        return [w / (largest or 1.0) for w in weights]


def _holds(F: Array, allowed: Array) -> bool:
    """Whether F <= 0 or F ⪯ 0, but for what errors of the `allowed` sizes in its entries can do."""
    if not is_matrix(F):
        return bool(np.all(allowed >= F))
    rows = allowed.max(axis=-1) + ROUNDING * np.abs(F).max(axis=(-2, -1))[..., None]
    return bool(np.all(np.linalg.eigvalsh(F / _outer(np.sqrt(_positive(rows)))) <= F.shape[-1]))


def _inverse_root(H: Array, convexity: float) -> Array:
    """R with R Rᵀ = H⁻¹, for an H that noise may have left indefinite."""
    roots = np.sqrt(np.where(np.diag(H) > 0, np.diag(H), convexity))
    scaled = ((H + H.T) / 2 / np.outer(roots, roots)).clip(-1, 1)
    np.fill_diagonal(scaled, 1.0)
    values, vectors = np.linalg.eigh(scaled)
    return vectors / np.sqrt(np.abs(values).clip(1e-12)) / roots[:, None]


def _root(R: Array) -> Array:
    if not is_matrix(R):
        return np.sqrt(R)
    values, vectors = np.linalg.eigh(R)
    return (vectors * np.sqrt(values.clip(0))[..., None, :]) @ vectors.mT


def _sandwich(root: Array, inner: Array) -> Array:
    return root @ inner @ root if is_matrix(root) else root * inner * root


def _pull(S: Blocks, jacobians: Iterable[Array]) -> Any:
    return sum(np.tensordot(each, J, np.ndim(each)) for each, J in zip(S, jacobians))


def _outer(rows: Array) -> Array:
    return rows[..., :, None] * rows[..., None, :]


def _positive(sizes: Array) -> Array:
    return np.where(sizes > 0, sizes, np.max(sizes, initial=0.0) or 1.0)
