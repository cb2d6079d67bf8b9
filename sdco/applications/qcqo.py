"""Section 5.2: the rank relaxation of a quadratically constrained quadratic problem."""

import math
import warnings
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import scipy.sparse as sp

from sdco.applications.modelling import Model
from sdco.applications.quadrics import MET, Constraints, Quadrics
from sdco.applications.relaxation import Candidate, Relaxation, spectrum
from sdco.core.arrays import Array, as_numbers, as_vector
from sdco.core.cliques import CliqueTree


@dataclass(frozen=True, eq=False)
class QCQO:
    """Minimize zᴴ Q0 z, with zᴴ Q z = rhs or <= rhs for each pair (Q, rhs). Matrices are sparse.

    If the problem was `homogenized`, z is (x, 1), and the last equality says so.
    """

    Q0: Any
    equalities: Constraints
    inequalities: Constraints
    homogenized: bool = False

    @cached_property
    def quadrics(self) -> Quadrics:
        n = self.Q0.shape[0]
        return Quadrics.of(self.equalities, self.inequalities, np.arange(n) < n - self.homogenized)

    @cached_property
    def relaxation(self) -> Relaxation:
        """Problem (5.26)."""
        matrices = [self.Q0, *(Q for Q, _ in self.equalities + self.inequalities)]
        model = Model(CliqueTree.whole(self.Q0.shape[0]), any(map(np.iscomplexobj, matrices)))
        forms, rhs = model.quadratics(matrices), self.quadrics.rhs
        is_equality = np.arange(len(rhs)) < len(self.equalities)
        model.between(forms[1:], np.where(is_equality, rhs, -math.inf), rhs)
        return model.minimize(forms[:1])

    def assess(self, x: Array) -> Candidate:
        """A matrix of rank one stands for a point only to the solver's accuracy, and only in its
        large entries. So that point is projected onto the constraints."""
        (W,), c = self.relaxation.matrices(x), self.relaxation.c
        values, rank, z = spectrum(W, -1 if self.homogenized else None)
        scales, violation = np.sqrt(W.diagonal().real.clip(0)), self.quadrics.violation
        if self.homogenized:
            z = W[:, -1] / W[-1, -1] if rank == 1 else np.append(z[:-1], 1.0)
        elif c @ x >= -1e-8 * np.abs(c) @ np.abs(x) and not violation(0 * z):
            rank, z = 0, 0 * z  # no relative threshold can tell a vanishing matrix from a small one
        elif rank == 1:
            z = W @ z / values[0]  # which makes its small entries accurate
        if rank == 1:
            with np.errstate(all="ignore"):
                points = [self.quadrics.project(u, scales) for u in (z, self._rounded(W, scales))]
            met = (u for u in points if violation(u) <= MET)
            z = min(met, key=lambda u: _evaluate(self.Q0, u), default=z)
        return Candidate(W, values, rank, z, _evaluate(self.Q0, z), violation(z), tolerance=MET)

    def _rounded(self, W: Array, scales: Array) -> Array:
        """A z with the diagonal of W, whose phases agree with W within each group of variables.

        Groups that no constraint links hide behind a large one when the rank is counted.
        """
        mixture = np.random.default_rng(0).normal(size=len(W)) / np.where(scales > 0, scales, 1.0)
        z = scales * np.sign(W @ mixture)
        return np.append(z[:-1] / z[-1], 1.0) if self.homogenized else z

    def local_solution(self, near: Candidate) -> Candidate | None:
        """By SLSQP, from the leading eigenvector."""
        from scipy.optimize import minimize

        def point(u: Array) -> Array:
            return u.view(near.point.dtype)

        def gradient(Q: Any, u: Array) -> Array:
            return (2 * Q @ point(u)).astype(near.point.dtype).view(float)

        def constraint(kind: str, Q: Any, rhs: float) -> dict[str, Any]:
            return {
                "type": kind,
                "fun": lambda u: rhs - _evaluate(Q, point(u)),
                "jac": lambda u: -gradient(Q, u),
            }

        constraints = [constraint("eq", *pair) for pair in self.equalities]
        constraints += [constraint("ineq", *pair) for pair in self.inequalities]
        with warnings.catch_warnings(action="ignore"):
            found = minimize(
                lambda u: (_evaluate(self.Q0, point(u)), gradient(self.Q0, u)),
                np.ascontiguousarray(near.point).view(float),
                method="SLSQP",
                jac=True,
                constraints=constraints,
                options={"ftol": 1e-10, "maxiter": 300},
            )
        z = point(found.x)
        if not np.isfinite(z).all():
            return None
        if self.homogenized:
            z = np.append(z[:-1] / (z[-1] or 1.0), 1.0)
        with np.errstate(all="ignore"):
            z = self.quadrics.project(z, np.abs(z) + np.sqrt(np.abs(near.matrix.diagonal())))
            violation = self.quadrics.violation(z)
        return Candidate.local(z, _evaluate(self.Q0, z), violation) if violation <= MET else None


def homogenize(Q: Any, q: Array) -> Any:
    """The matrix that acts on (x, 1) as xᴴ Q x + Re(qᴴ x)."""
    column = sp.csr_array(q[:, None] / 2)
    return sp.block_array([[sp.csr_array(Q), column], [column.conj().T, None]], format="csr")


def read_qcqo(
    Q0: Any, equalities: Iterable[Any], inequalities: Iterable[Any], linear: Any = None
) -> QCQO:
    """Check the data, keep the Hermitian part of each matrix, and absorb the linear terms."""
    objective = _hermitian_part("Q0", Q0, None)
    n = objective.shape[0]

    def vector(name: str, q: Any) -> Array:
        q = np.zeros(n) if q is None else as_numbers(name, q, complex_allowed=True)
        if q.shape != (n,):
            raise ValueError(f"{name} must have the shape ({n},), got {q.shape}")
        return q

    def read(name: str, constraint: Any) -> tuple[Any, Array, float]:
        if not (isinstance(constraint, tuple | list) and len(constraint) in (2, 3)):
            raise ValueError(f"{name} must be a pair (Q, rhs) or a triple (Q, q, rhs)")
        Q, *q, rhs = constraint
        rhs = as_vector(f"the rhs of {name}", rhs, 1, "it is a number")[0]
        return (
            _hermitian_part(f"the matrix of {name}", Q, n),
            vector(f"the q of {name}", *q or [None]),
            rhs,
        )

    groups = [[(objective, vector("linear", linear), 0.0)]]
    for name, given in (("equalities", equalities), ("inequalities", inequalities)):
        if not np.iterable(given):
            raise ValueError(f"{name} must be a list of constraints, got {given!r:.60}")
        groups.append([read(f"{name}[{k}]", constraint) for k, constraint in enumerate(given)])
    mixed = any(q.any() for group in groups for _, q, _ in group)
    cost, equal, below = (
        tuple((homogenize(Q, q) if mixed else Q, rhs) for Q, q, rhs in group) for group in groups
    )
    one = (sp.csr_array(([1.0], ([n], [n]))), 1.0)
    return QCQO(cost[0][0], equal + (one,) * mixed, below, mixed)


def _hermitian_part(name: str, value: Any, n: int | None) -> Any:
    Q = as_numbers(name, value, complex_allowed=True)
    if Q.ndim != 2 or not 0 < Q.shape[0] == Q.shape[1] == (n or Q.shape[0]):
        wanted = "square" if n is None else f"of shape ({n}, {n}), like Q0"
        raise ValueError(f"{name} must be {wanted}, got shape {Q.shape}")
    Q = sp.csr_array(Q)
    if abs(Q - Q.conj().T).max() > 1e-10 * abs(Q).max():
        warnings.warn(f"{name} is not symmetric or Hermitian; that part is used", stacklevel=4)
    return (Q + Q.conj().T) / 2


def _evaluate(Q: Any, z: Array) -> float:
    return float(np.vdot(z, Q @ z).real)
