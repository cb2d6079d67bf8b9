"""What project 2 builds, run by the package's algorithms, and its two applications."""

from collections.abc import Iterable, Sequence
from itertools import islice
from typing import Any

import numpy as np

from sdco.applications import attitude, qcqo
from sdco.applications.attitude import WIDENED, Manoeuvre
from sdco.applications.mixed_boolean import random_mixed_boolean, round_to_signs
from sdco.applications.relaxation import spectrum
from sdco.applications.testcases import Data
from sdco.core.arrays import Array
from sdco.core.cone import Cone
from sdco.course.session4 import solution
from sdco.research.irm import paper as irm
from sdco.research.irm import uzawa as ascent

__all__ = ["WIDENED", "Manoeuvre", "random_mixed_boolean", "round_to_signs"]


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


def trace_cost(c: Array, V: Array, weight: float) -> Array:
    """The cost with the further term weight tr(Vᵀ X V), for the first block X."""
    charged = np.array(c, dtype=float)
    charged[: len(V) ** 2] += weight * np.einsum("ik,jk->ij", V, V).ravel()
    return charged


def iterate_to_rank_one(
    problem: Data, penalty: str, weights: Iterable[float], guess: Array | None = None
) -> tuple[Array | None, list[float]]:
    """IRM: the z of the first matrix of rank one, or None, and each step's second eigenvalue."""
    if penalty not in ("largest", "trace"):
        raise ValueError(f"penalty must be 'largest' or 'trace', got {penalty!r}")
    (*constraints, c, K), seconds = problem, []
    X = K.blocks(solution(problem)[0])[0] if guess is None else np.outer(guess, guess)
    for weight in weights:
        V = trailing_space(X)
        step: Any = (
            irm_problem(problem, V, weight)
            if penalty == "largest"
            else (*constraints, trace_cost(c, V, weight), K)
        )
        values, _, z = spectrum(X := step[3].blocks(solution(step)[0])[0], reference=-1)
        seconds.append(float(values[1]))
        if seconds[-1] <= irm.EPSILON:
            return z, seconds
    return None, seconds


def zone_matrix(boresight: Array, axis: Array, degrees: float) -> Array:
    """M with qᵀ M q >= 0 exactly when the turned boresight is within this angle of the axis."""
    return attitude.zone_matrix(boresight, axis, degrees)


def turn_problem(grid: Manoeuvre, zones: Sequence[Array]) -> Data:
    """The relaxation of the turn in z = (x, t), with qᵀ M q <= 0 for each M. Its A is sparse."""
    A, b, c, K = qcqo.read_qcqo(**grid.quadratic_problem(zones)).relaxation.problem
    return A, b, c, Cone(K.s[:1], l=len(K.s) - 1)


def draw_turn(grid: Manoeuvre, x: Array, zones: Sequence[attitude.Zone] = WIDENED) -> Any:
    """A figure of the turn x among these zones."""
    from sdco.course.project2 import globe  # here, so that grading does not load matplotlib
    from sdco.views.style import Picture, styled

    with styled():
        globe.draw(picture := Picture(globe.SIZE), grid, x, zones)
    return picture
