"""What session 2 builds, run by the package's solver. Conventions are those of `session1`."""

from numpy.typing import ArrayLike

from sdco.applications.testcases import Data, Triple, matrix_norm
from sdco.core.cone import Cone
from sdco.course.conversions import direction, interior_point, point, unpack
from sdco.methods import central_path
from sdco.methods.directions import NT


def duality_measure(K: Cone, z: Triple) -> float:
    """μ(z)."""
    return point(K, z).mu


def proximity(K: Cone, z: Triple) -> float:
    """δ(z)."""
    return central_path.proximity(interior_point(K, z))


def corrector(problem: Data, z: Triple) -> Triple:
    """The point after a full NT step towards z(μ(z))."""
    return central_path.corrector(*unpack(problem, z)).arrays()


def predictor_step_size(K: Cone, z: Triple, d: Triple) -> float:
    """The step (2.8) along the affine-scaling direction d, without a cap."""
    u = interior_point(K, z)
    return central_path.predictor_step_size(u, direction(K, d), NT.at(u))


def predictor_corrector(problem: Data, z: Triple, epsilon: float) -> list[Triple]:
    """The iterates of algorithm 2.2.1, from z to the first with μ <= epsilon."""
    conic, u = unpack(problem, z)
    steps, iterates = central_path.predictor_corrector(conic, u), [z]
    while u.mu > epsilon:
        u = next(steps).z
        iterates.append(u.arrays())
    return iterates


def large_step(problem: Data, z: Triple, sigma: float, gamma: float) -> Triple:
    """The point after one step of the large-step algorithm."""
    conic, u = unpack(problem, z)
    return central_path.wide_step(conic, u, NT.at(u), sigma, gamma).z.arrays()


def matrix_norm_problem(B: ArrayLike) -> Data:
    """Problem (2.12), for B of shape (p + 1, q, r)."""
    return matrix_norm(B).problem


def matrix_norm_start(B: ArrayLike) -> Triple:
    """A strictly feasible point of `matrix_norm_problem(B)`."""
    return matrix_norm(B).start
