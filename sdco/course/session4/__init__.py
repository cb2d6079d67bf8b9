"""What session 4 builds, run by the package's solver. Conventions are those of `session1`."""

from contextlib import suppress
from itertools import islice
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import LinAlgError, pinv, qr

from sdco.applications.testcases import Data, Triple
from sdco.core.algebra import Element
from sdco.core.arrays import Array
from sdco.core.cone import Cone
from sdco.core.evidence import magnitudes
from sdco.core.measures import measure
from sdco.core.problem import Point, Problem
from sdco.course.conversions import (
    conic,
    data,
    direction,
    element,
    interior,
    interior_point,
    point,
    unpack,
)
from sdco.methods import big_m as enlarge
from sdco.methods import mehrotra
from sdco.methods.directions import NT
from sdco.research.subproblems import inner_solve

GRAVITY = 32.174  # feet per second squared


def boeing_747() -> dict[int, Array]:
    """For each of ten flight conditions, the F of dv/dt = F v in level flight.

    v holds the sideslip, the roll rate, the yaw rate and the bank angle, in radians and seconds.
    The data is that of Heffley and Jewell, Aircraft Handling Qualities Data (1972).
    """
    table, found = np.loadtxt(Path(__file__).with_name("boeing747.txt"), encoding="utf-8"), []
    for _, _, speed, degrees, Yv, Lb, Nb, Lp, Np, Lr, Nr in table:
        sine, cosine = np.sin(np.radians(degrees)), np.cos(np.radians(degrees))
        sideslip = [Yv, sine, -cosine, GRAVITY * cosine / speed]
        found.append(
            np.array([sideslip, [Lb, Lp, Lr, 0], [Nb, Np, Nr, 0], [0, 1, sine / cosine, 0]])
        )
    return dict(enumerate(found, 1))


def solution(problem: Data) -> Triple:
    """(x, y, s) from `sdco.solve`, for the answers that need a subproblem solved."""
    result = inner_solve(*problem, tol=1e-10)
    if not np.abs(result.errors).max() <= 1e-5:
        raise ValueError(f"the subproblem was not solved. {result.message}")
    return result.x, result.y, result.s


def affine_point(problem: Data) -> Array:
    """A symmetric x with A x = b."""
    clean = conic(problem)
    return enlarge.affine_point(clean, 0.0 * clean.c, 0.0 * clean.b).x.vector


def big_m_problem(problem: Data, M1: float, M2: float) -> Data:
    """The enlarged problem (4.13)."""
    return data(enlarge.enlarged_problem(conic(problem), M1, M2))


def big_m_start(problem: Data, x0: Array, M1: float, M2: float) -> Triple:
    """A strictly feasible point of the enlarged problem, from x0 and y0 = 0."""
    return enlarge.enlarged_start(*_from(problem, x0), M1, M2).arrays()


def big_m(problem: Data, x0: Array, M1: float, M2: float) -> Triple | None:
    """A solution by algorithm 4.1.3, or None if the constants grow too large.

    This is the solver's own version, which raises them faster and further than the lesson does.
    """
    clean, z = _from(problem, x0)
    points = (step.z for step in enlarge.big_m(clean, z, M1, M2))
    return next((u.arrays() for u in points if measure(clean, u).error <= 1e-7), None)


def step_size(K: Cone, x: Array, dx: Array, beta: float) -> float:
    """A fraction beta of the step to the boundary, and at most 1."""
    return mehrotra.step_size(interior(K, x), element(K, dx, "dx"), beta)


def second_order_correction(K: Cone, z: Triple, p: Triple) -> Array:
    """The term g γ gᵀ of (4.27b), for the predicted direction p."""
    return mehrotra.second_order_correction(NT.at(interior_point(K, z)), direction(K, p)).vector


def centering_parameter(mu: float, predicted_mu: float, alpha: float) -> float:
    """σ of (4.32)."""
    return mehrotra.centering_parameter(mu, predicted_mu, alpha)


def ipc_step(problem: Data, z: Triple, beta: float) -> tuple[Triple, float]:
    """One iteration of algorithm 4.2.1: the next point and the next beta."""
    clean, u = unpack(problem, z)
    step = mehrotra.ipc_step(clean, u, beta, NT.at(u))
    return step.z.arrays(), mehrotra.safeguard(step.primal_step, step.dual_step)


def ipc(problem: Data, z: Triple, tol: float = 1e-8, max_iterations: int = 60) -> list[Triple]:
    """The iterates of algorithm 4.2.1, from z to the first with an error of at most tol."""
    iterates = [z]
    with suppress(LinAlgError):
        clean, u = unpack(problem, z)
        steps = islice(mehrotra.ipc(clean, u), max_iterations)
        while measure(clean, u).error > tol and (step := next(steps, None)):
            u = step.z
            iterates.append(u.arrays())
    return iterates


def equilibrate(problem: Data) -> tuple[Array, float, float]:
    """T, which chooses independent rows and gives them the norm 1; and the norms of T b and c."""
    A, b, c, _ = data(conic(problem))
    lengths = np.sqrt((A * A).sum(axis=1))
    filled = np.flatnonzero(lengths)
    triangle, pivots = qr(A[filled].T / lengths[filled], mode="r", pivoting=True)
    chosen = filled[np.sort(pivots[: np.count_nonzero(np.abs(triangle.diagonal()) > 1e-10)])]
    T = np.eye(len(b))[chosen] / lengths[chosen, None]
    return T, float(np.hypot.reduce(T @ b, initial=0)) or 1.0, float(np.sqrt(c @ c)) or 1.0


def cold_start(problem: Data) -> Triple:
    """Multiples of e that outweigh the shortest solutions of the equations."""
    A, b, c, K = data(conic(problem))
    back, e = pinv(A), Element.identity(K).vector
    sizes = 10 * np.linalg.norm([back @ b, c - back @ (A @ c)], axis=1).clip(1)
    return sizes[0] * e, 0 * b, sizes[1] * e


def verdict(problem: Data, z: Triple, tol: float = 1e-8) -> str:
    """What z proves: "optimal", "primal_infeasible", "dual_infeasible" or "undecided"."""
    (A, b, c, K), (x, y, s) = problem, z
    x_sizes, s_sizes = (magnitudes(element(K, u)).vector for u in (x, s))
    sums = A @ x, y @ A + s
    terms = np.abs(A) @ x_sizes, np.abs(y) @ np.abs(A) + s_sizes
    rp, rd = np.abs(sums[0] - b), np.abs(sums[1] - c)
    met = (rp <= tol * (terms[0] + np.abs(b))).all() and (rd <= tol * (terms[1] + np.abs(c))).all()
    if met and x @ s + rp @ np.abs(y) + rd @ np.abs(x) <= tol * (1 + abs(c @ x) + abs(b @ y)):
        return "optimal"
    for status, side, gains in (("primal_infeasible", 1, b * y), ("dual_infeasible", 0, -c * x)):
        is_ray = (np.abs(sums[side]) <= 1e-12 * terms[side]).all()
        if is_ray and gains.sum() > 1e-8 * np.abs(gains).sum():
            return status
    return "undecided"


def solve_conic(
    problem: Data, tol: float = 1e-8, max_iterations: int = 100
) -> tuple[str, list[Triple]]:
    """The verdict, and the iterates in the units of the given problem."""
    A, b, c, K = problem = data(conic(problem))
    T, x_unit, s_unit = equilibrate(problem)
    inner = T @ A, T @ (b / x_unit), c / s_unit, K
    measured, state, points = conic(inner), (cold_start(inner), 0.9), list[Triple]()
    with suppress(ValueError):
        for k in range(max_iterations + 1):
            x, y, s = (state := ipc_step(inner, *state) if k else state)[0]
            points.append((x_unit * x, s_unit * (y @ T), s_unit * s))
            said, seen = verdict(problem, points[-1], tol), measure(measured, point(K, (x, y, s)))
            rest = seen.primal_residual * measured.b_unit, seen.dual_residual * measured.c_unit
            if said != "undecided" and (
                said != "optimal" or max(*rest, seen.complementarity) <= tol
            ):
                return said, points
            if np.abs(np.concatenate([x, y, s])).max() > 1e30:
                break
    return "undecided", points


def change_units(problem: Data, z: Triple, d: Array) -> tuple[Data, Triple]:
    """The problem and the point in the variable x' with x = d x' d, for a diagonal d."""
    (A, b, c, K), (x, y, s) = problem, z
    table = Element.outer(K, element(K, d, "d").diagonal()).vector
    return (table * A, b, table * c, K), (x / table, y, table * s)


def common_lyapunov(matrices: ArrayLike) -> tuple[Array | None, list[Array] | None]:
    """(P, None) for a common Lyapunov function, or (None, Z) for a proof that there is none."""
    F = np.asarray(matrices, dtype=float)
    eye, K = np.eye(n := F.shape[1]), Cone([n] * (len(F) + 1))
    j, k = np.triu_indices(n)
    basis = eye[j, :, None] * eye[k, None, :] + eye[k, :, None] * eye[j, None, :]
    rates = basis[:, None] @ F
    A = np.concatenate([rates + rates.mT, -basis[:, None]], axis=1).reshape(len(basis), -1)
    costs = -Element.identity(K).vector
    status, points = solve_conic((A, -basis.trace(axis1=1, axis2=2), costs, K))
    x, y, _ = points[-1]
    if status == "optimal":
        return np.tensordot(y, basis, 1), None
    # Where every certificate is singular, x comes close to one and the status is "undecided".
    Z = K.blocks(x)[:-1]
    half = np.sum(F @ Z, axis=0)
    if not np.linalg.eigvalsh(half + half.T)[0] > -1e-9 * np.abs(F).max() * np.abs(Z).max():
        raise ValueError("the solver has found neither a Lyapunov function nor a certificate")
    return None, Z


def _from(problem: Data, x0: Array) -> tuple[Problem, Point]:
    clean = conic(problem)
    return clean, Point(element(clean.K, x0, "x0"), np.zeros(len(clean.b)), clean.c)
