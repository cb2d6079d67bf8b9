"""Quadratic constraints at a point: how far each is missed, and a point nearby that meets them."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy.sparse as sp

from sdco.core.arrays import Array

Constraints = tuple[tuple[Any, float], ...]
MET = 1e-8  # the violation up to which a constraint is met
MAX_STEPS = 60  # at a double root Newton's method only halves the distance
VANISHED = 1e-9  # the fraction of its scale below which a variable is set to zero


@dataclass(frozen=True, eq=False)
class Quadrics:
    """zᴴ Q z = rhs for the first `equalities` of the `stacked` Q, and <= rhs for the others.

    `movable` is False for the last entry of z = (x, 1).
    """

    stacked: Any
    rhs: Array
    equalities: int
    movable: Array

    @classmethod
    def of(cls, equal: Constraints, below: Constraints, movable: Array) -> "Quadrics":
        matrices = [sp.csr_array((0, len(movable))), *(Q for Q, _ in equal + below)]
        rhs = np.array([rhs for _, rhs in equal + below])
        return cls(sp.vstack(matrices, format="csr"), rhs, len(equal), movable)

    def violation(self, z: Array) -> float:
        """The largest relative change of the variables that one constraint calls for.

        Unlike a comparison with its terms, this does not excuse (x - 1000)² = -1. The terms count
        only for the rounding error that they bring.
        """
        return float(self._linearized(z)[2].max(initial=0.0))

    def project(self, z: Array, scales: Array) -> Array:
        """Gauss-Newton steps onto the constraints, shortest in units of `scales`."""
        best, least = z, np.inf
        held = np.arange(len(self.rhs)) < self.equalities
        scales, idle = scales * self.movable, 0
        for _ in range(MAX_STEPS):
            z = np.where(np.abs(z) < VANISHED * scales, 0.0, z)
            excess, gradients, violations = self._linearized(z)
            if not np.isfinite(violations).all():
                break
            idle = 0 if (worst := violations.max(initial=0.0)) < least / 2 else idle + 1
            best, least = (z, worst) if worst < least else (best, least)
            if least <= 1e-6 * MET or (least <= MET and idle):
                break
            held |= excess > 0
            J = np.ascontiguousarray(gradients[held] * scales).view(float)
            norms = np.linalg.norm(J, axis=1)
            norms[norms == 0] = np.inf
            step = np.linalg.lstsq(J / norms[:, None], -excess[held] / norms, rcond=1e-10)[0]
            if not step.any():
                break
            z = z + scales * step.view(z.dtype)
        return best

    def _linearized(self, z: Array) -> tuple[Array, Array, Array]:
        """For each constraint zᴴ Q z - rhs, its gradient, and its violation."""
        images, sizes = (self.stacked @ z).reshape(-1, len(z)), np.abs(z)
        excess = (images @ z.conj()).real - self.rhs
        terms = (abs(self.stacked) @ sizes).reshape(-1, len(z)) @ sizes + np.abs(self.rhs)
        reach = 2 * np.abs(images) @ (sizes * self.movable) + 1e-6 * terms
        missed = np.where(np.arange(len(excess)) < self.equalities, np.abs(excess), excess.clip(0))
        return excess, 2 * images, missed / np.where(reach > 0, reach, 1.0)
