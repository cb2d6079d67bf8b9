"""What session 3 builds, run by the package's solver. Conventions are those of `session1`."""

from sdco.applications.testcases import Data, Triple
from sdco.core.arrays import Array
from sdco.core.cone import Cone
from sdco.course.conversions import direction, element, interior_point, point, unpack
from sdco.course.session2 import predictor_corrector
from sdco.methods import centering


def barrier(K: Cone, x: Array) -> float:
    """ψ(x), infinite outside the strict cone."""
    return centering.barrier(element(K, x))


def merit(K: Cone, z: Triple, mu: float) -> float:
    """φ_μ(z), infinite if x or s is outside the strict cone."""
    return centering.merit(point(K, z), mu)


def merit_gradient(K: Cone, z: Triple, mu: float) -> Triple:
    """The gradient of φ_μ at z."""
    return centering.merit_gradient(interior_point(K, z), mu).arrays()


def merit_hessian(K: Cone, z: Triple, mu: float, d: Triple) -> Triple:
    """The Hessian of φ_μ at z, applied to d."""
    return centering.merit_hessian(interior_point(K, z), mu, direction(K, d)).arrays()


def line_search(K: Cone, z: Triple, d: Triple, omega: float = 1e-4) -> float:
    """The largest of 1, 1/2, 1/4, ... that passes the test (3.6)."""
    return centering.line_search(interior_point(K, z), direction(K, d), omega)


def center(problem: Data, z: Triple, theta: float = 1 / 3) -> list[Triple]:
    """The iterates of algorithm 3.1.3, from z to the first in V(theta)."""
    return [z, *(step.z.arrays() for step in centering.centering(*unpack(problem, z), theta=theta))]


def solve_feasible(problem: Data, z: Triple, epsilon: float) -> list[Triple]:
    """The iterates from a strictly feasible z to the first central one with μ <= epsilon."""
    *approach, central = center(problem, z)
    return approach + predictor_corrector(problem, central, epsilon)
