"""A nonlinear problem near X, in units that X and the gradients give: what is small, and a step."""

import math
from dataclasses import dataclass, replace

import numpy as np
import scipy.sparse as sp

from sdco.core.arrays import Array
from sdco.core.cone import Cone
from sdco.research.callbacks import Functions, Linearization
from sdco.research.irm.uzawa import project
from sdco.research.subproblems import inner_solve

Found = tuple[Array, Array, bool]
SPACING = 1e-7  # of the differences that give the Hessian
REACH = 1e3  # a constraint that is further away counts as this far, so no number dwarfs the rest


@dataclass(frozen=True, eq=False)
class Model:
    """`at` is in the variable X / units, whose diagonal is at most 1."""

    at: Linearization
    units: Array

    @classmethod
    def of(cls, at: Linearization, diagonal: Array) -> "Model":
        units = np.outer(np.sqrt(diagonal), np.sqrt(diagonal))
        return cls(replace(at, X=at.X / units, df=at.df * units, dg=at.dg * units), units)

    @property
    def norms(self) -> Array:
        """The scale of each constraint: the size of its terms, but not of its constant."""
        return np.abs(self.at.dg).sum(axis=(1, 2))

    @property
    def scales(self) -> Array:
        """The same, with something to divide by where a gradient vanishes."""
        return np.where(self.norms > 0, self.norms, np.abs(self.at.g) + (self.at.g == 0))

    def stationarity(self, multipliers: Array, curvature: Array | None = None) -> float:
        """How far U = df + Σ λ_i dg_i misses U ⪰ 0 and U X = 0, each row beside its own terms.

        Multipliers that cancel can be as large as they like, so they count for no more than df.
        With `curvature`, the terms include what a change of X does to the gradient.
        """
        at = self.at
        U = at.df + np.tensordot(multipliers, at.dg, 1)
        pulls = np.tensordot(multipliers, np.abs(at.dg), 1)
        terms = np.abs(at.df) + pulls.clip(0, np.abs(at.df).max() or None)
        if curvature is not None:
            terms += np.tensordot(np.abs(curvature).sum(axis=1), _basis(len(U)), 1)
        if not np.isfinite(terms.sum() + U.sum()):
            return math.inf
        rows = np.where(terms.any(axis=1), terms.sum(axis=1), 1.0)
        lowest = np.linalg.eigvalsh(U / np.outer(np.sqrt(rows), np.sqrt(rows)))[0]
        gaps = (U * at.X).sum(axis=1)
        # A large cost on an entry near zero is in the terms, but hardly in the value.
        value = np.sum(terms * (np.abs(at.X) + 1e-5)) or 1.0
        return float(max(-lowest, np.abs(gaps / rows).max(), abs(gaps.sum()) / value))

    def curvature(self, functions: Functions, weight: float, multipliers: Array) -> Array:
        """The Hessian of weight f + Σ λ_i g_i, by differences of gradients inside the cone."""
        n, basis = len(self.units), _basis(len(self.units))

        def change(i: int, j: int, spacing: float) -> Array:
            ray = np.isin(np.arange(n), (i, j))
            for t in (spacing, -spacing):
                if near := functions.attempt((self.at.X + t * np.outer(ray, ray)) * self.units):
                    moved = np.tensordot(multipliers, near.dg * self.units - self.at.dg, 1)
                    return (weight * near.df * self.units - self.at.df + moved) / t
            return np.zeros((n, n))

        def fitting(i: int) -> float:
            """Where f varies on a far smaller scale than X, a long difference overstates H."""
            for spacing in SPACING * 0.01 ** np.arange(4):
                long, short = (np.abs(change(i, i, t)).max() for t in (spacing, spacing / 10))
                if 0 < long <= 2 * short:
                    return spacing
            return spacing if long else SPACING

        spacings = [fitting(i) for i in range(n)]
        own = [change(i, i, spacings[i]) for i in range(n)]
        columns = [
            (change(int(i), int(j), min(spacings[i], spacings[j])) - own[i] - own[j]) / np.sqrt(2)
            if i < j
            else own[i]
            for i, j in zip(*np.triu_indices(n))
        ]
        H = np.tensordot(basis, np.array(columns), ((1, 2), (1, 2)))
        return (H + H.T) / 2

    def step(self, H: Array, unit: float, c: float, prices: Array) -> Found | None:
        """Subproblem (6), with the convex part of H added, and a price for each constraint.

        It returns the step, the multipliers, and whether the step meets the linearized constraints.
        c is relative to the terms of each row, so that a large cost holds no other row back. Along
        each eigenvector of the quadratic part, [[1, d], [d, t]] ⪰ 0 gives d² <= t.
        """
        at, n, m, N = self.at, len(self.units), len(prices), len(H)
        norms, (i, j) = self.scales, np.triu_indices(n)
        terms = (np.abs(at.df) + np.tensordot(np.abs(np.diag(H)), _basis(n), 1)).max(axis=1) / unit
        roots = np.sqrt(np.where(terms > 0, terms, 1.0).clip(1e-9, 1))
        values, vectors = np.linalg.eigh(project(H / unit) + np.diag(c * roots[i] * roots[j]))
        values = values.clip(c * roots.min() ** 2)
        lengths = 1 / np.sqrt(1 + values)
        directions = (vectors * lengths).T @ _basis(n).reshape(N, -1)
        slopes = directions @ at.dg.reshape(m, n * n).T / norms
        g, eye, each = (at.g / norms).clip(-REACH, REACH), sp.eye_array(m), sp.eye_array(N)
        sides, corners = sp.kron(each, [[0, 1, 1, 0]]), sp.kron(each, [[0, 0, 0, 1]])
        rows = [
            [sp.csr_array(-directions), -sides, None, sp.csr_array(slopes)],
            [None, -corners, None, None],
            [None, None, -eye, -eye],
        ]
        squares = values * lengths**2 / 2
        fines = (prices * norms / unit).clip(0, 1e8)
        b = -np.concatenate([directions @ at.df.ravel() / unit, squares, fines])
        cost = np.concatenate([at.X.ravel(), np.tile([1.0, 0, 0, 0], N), np.zeros(m), -g])
        K = Cone([n] + [2] * N, l=2 * m)
        result = inner_solve(sp.block_array(rows), b, cost, K, tol=1e-11)
        if not np.abs(result.errors).max() <= 1e-5:
            return None
        D, left = (result.y[:N] @ directions).reshape(n, n), g + result.y[:N] @ slopes
        met = bool((left <= 1e-9 * (1 + np.abs(D).max())).all())
        return (D + D.T) / 2, result.x[len(result.x) - m :] * unit / norms, met

    def unit(self, H: Array) -> float:
        """The scale of the objective: its slope, here or where the constraints will take X."""
        far = np.clip(self.at.excess() / self.scales, 1e-10, REACH).max(initial=1e-10)
        return float(max(np.abs(self.at.df).max(), np.abs(H).max() * far)) or 1.0


def _basis(n: int) -> Array:
    """An orthonormal one of the symmetric matrices."""
    i, j = np.triu_indices(n)
    basis, k = np.zeros((len(i), n, n)), np.arange(len(i))
    basis[k, i, j] = basis[k, j, i] = np.where(i == j, 1.0, np.sqrt(0.5))
    return basis
