"""What project 2 builds, run by the package's algorithms, and its two applications."""

from itertools import islice

import numpy as np

from sdco.applications import attitude, qcqo
from sdco.applications.attitude import Manoeuvre
from sdco.applications.mixed_boolean import random_mixed_boolean, round_to_signs
from sdco.applications.testcases import Data
from sdco.core.arrays import Array
from sdco.research import irm
from sdco.research import uzawa as ascent

__all__ = ["Manoeuvre", "random_mixed_boolean", "round_to_signs"]


def homogenize(Q: Array, q: Array) -> Array:
    """The symmetric matrix that acts on (x, 1) as xᵀ Q x + qᵀ x."""
    return qcqo.homogenize(Q, q).toarray()


def trailing_space(X: Array) -> Array:
    """Orthonormal eigenvectors of X for all but its largest eigenvalue, as columns."""
    return np.linalg.eigh(X)[1][:, :-1]


def irm_problem(problem: Data, V: Array, weight: float) -> Data:
    """Subproblem (3.3), in the unknowns X, Z, the slacks and r."""
    i, j = np.triu_indices(V.shape[1])
    outer = V.T[i, :, None] * V.T[j, None, :]
    A, b, c, K = irm.penalized(*problem, ((outer + outer.mT) / 2).reshape(len(i), -1), weight)
    return A.toarray(), b, c, K


def project_psd(S: Array) -> Array:
    """The positive semidefinite matrix nearest to the symmetric S."""
    return ascent.project(S)


def uzawa(p: Array, F0: Array, F: Array, step: float, iterations: int) -> list[Array]:
    """The first iterates x for the point nearest to p with F0 + Σ x_i F[i] ⪯ 0."""
    iterates = ascent.ascend(
        lambda S: p - np.tensordot(F, S[0]), lambda x: [F0 + np.tensordot(x, F, 1)], step, [0 * F0]
    )
    return [x for x, _, _ in islice(iterates, iterations)]


def zone_matrix(boresight: Array, axis: Array, degrees: float) -> Array:
    """M with qᵀ M q >= 0 exactly when the turned boresight is within this angle of the axis."""
    return attitude.zone_matrix(boresight, axis, degrees)
