"""What project 3 builds, run by the package's SQP method, for problems with one block."""

from itertools import chain, islice

import numpy as np

from sdco.applications.families import complex_norm, max_cut, random_sdp
from sdco.applications.testcases import Data
from sdco.core.arrays import Array
from sdco.course.conversions import conic
from sdco.research.low_rank import paper as low_rank

__all__ = ["complex_norm", "max_cut", "random_sdp"]


def rank_bound(m: int) -> int:
    """The largest r with r (r + 1) / 2 <= m."""
    return low_rank.rank_bound(m)


def triangular_factor(X: Array, r: int) -> tuple[Array, Array]:
    """R of shape (n, r), triangular up to the order of its rows, and its free entries' mask."""
    return low_rank.triangular_factor(X, r)


def newton_system(problem: Data, R: Array, mask: Array, y: Array) -> tuple[Array, Array]:
    """The matrix and right-hand side for the change in R[mask] and in -y."""
    return low_rank.newton_system(conic(problem), _factors(R, mask, y))


def sqp_step(problem: Data, R: Array, mask: Array, y: Array) -> tuple[Array, Array]:
    """The next R and y."""
    return damped_sqp_step(problem, R, mask, y, 0.0)


def certificate(problem: Data, R: Array, y: Array) -> tuple[float, float]:
    """The error E, and the smallest eigenvalue of C - A*(y)."""
    clean = conic(problem)
    z = _factors(R, R != 0, y).point(clean)
    return low_rank.accuracy(clean, z), z.s.min_eigenvalue()


def damped_sqp_step(
    problem: Data, R: Array, mask: Array, y: Array, damping: float
) -> tuple[Array, Array]:
    """The next R and y, with the diagonal of the system shifted in proportion to the residual."""
    if (after := next(low_rank.sqp(conic(problem), _factors(R, mask, y), damping), None)) is None:
        raise np.linalg.LinAlgError("the Newton system is singular")
    return after.R[0], after.y


def low_rank_sqp(
    problem: Data,
    X: Array,
    y: Array,
    triangular: bool = True,
    damping: float = 0.0,
    tol: float = 1e-12,
) -> tuple[list[tuple[Array, Array]], bool]:
    """The points (R, y) of up to 30 steps from a rough solution, and if the last is certified."""
    clean, (R, mask) = conic(problem), triangular_factor(X, rank_bound(len(y)))
    first, points = _factors(R, mask | (not triangular), y), []
    with np.errstate(all="ignore"):
        for u in chain([first], islice(low_rank.sqp(clean, first, damping), 30)):
            points.append((u.R[0], u.y))
            z = u.point(clean)
            if not (error := low_rank.accuracy(clean, z)) < low_rank.DIVERGED:
                break
            if error <= tol and z.s.min_eigenvalue() >= -tol:
                return points, True
    return points, False


def _factors(R: Array, mask: Array, y: Array) -> low_rank.Factors:
    return low_rank.Factors([R], [mask], np.empty(0), y)
