"""Between the plain arrays and tuples of the notebooks and the solver's own objects."""

from collections.abc import Iterable, Sequence
from typing import Any

import scipy.sparse as sp
from scipy.linalg import LinAlgError

from sdco.applications.testcases import Data, Triple
from sdco.core.algebra import Element
from sdco.core.arrays import as_vector
from sdco.core.cone import Cone
from sdco.core.driver import Driver, Settings
from sdco.core.inputs import read_problem
from sdco.core.presolve import Presolved
from sdco.core.problem import Iterate, Point, Problem
from sdco.core.result import Result
from sdco.core.tolerances import EARLY_PATIENCE
from sdco.methods.central_path import proximity


def element(K: Cone, x: Any, name: str = "x") -> Element:
    if not isinstance(K, Cone):
        raise ValueError(f"the first argument must be the cone K, got {type(K).__name__}")
    return Element(K, as_vector(name, x, K.size, f"as {K} says"))


def interior(K: Cone, x: Any, name: str = "x") -> Element:
    """An element that is about to be factored."""
    u = element(K, x, name).symmetric()
    if not u.is_interior():
        lowest = u.min_eigenvalue()
        raise LinAlgError(f"{name} is not strictly inside the cone: min_K({name}) = {lowest:.3g}")
    return u


def point(K: Cone, z: Triple, names: Sequence[str] = "xys") -> Point:
    if not (isinstance(z, tuple | list) and len(z) == 3):
        raise ValueError(f"expected the triple ({', '.join(names)}), got {type(z).__name__}")
    x, y, s = z
    return Point(element(K, x, names[0]), as_vector(names[1], y), element(K, s, names[2]))


def direction(K: Cone, d: Triple) -> Point:
    return point(K, d, ("dx", "dy", "ds"))


def interior_point(K: Cone, z: Triple) -> Point:
    u = point(K, z)
    return Point(interior(K, u.x.vector, "x"), u.y, interior(K, u.s.vector, "s"))


def unpack(problem: Data, z: Triple) -> tuple[Problem, Point]:
    """The solver's problem and interior point."""
    clean = conic(problem)
    return clean, interior_point(clean.K, z)


def conic(problem: Data) -> Problem:
    if not (isinstance(problem, tuple | list) and len(problem) == 4):
        raise ValueError(f"problem must be the tuple (A, b, c, K), got {type(problem).__name__}")
    A, b, c, K = problem
    cost = element(K, c, "c")
    return Problem.of(sp.csr_array(A, dtype=float), as_vector("b", b), cost.vector, K)


def data(problem: Problem) -> Data:
    return problem.A.matrix.toarray(), problem.b, problem.c.vector, problem.K


def as_result(problem: Data, iterates: Iterable[Triple], tol: float = 1e-8) -> Result:
    """Measure the iterates of your own algorithm, as `sdco.solve` measures its own.

    Parameters
    ----------
    problem : tuple (A, b, c, K)
    iterates : list of tuples (x, y, s)
        The start comes first. The record ends where x or s leaves the strict cone.
    tol : float
        The error up to which the last iterate is called optimal.

    Returns
    -------
    Result
        It keeps the iterates, so every plot in `sdco.views` accepts it.
    """
    clean = read_problem(*problem)
    points = [point(clean.K, z) for z in iterates]
    if not points:
        raise ValueError("iterates must hold at least the starting point, got none")
    interior_point(clean.K, points[0].arrays())
    steps = [Iterate(z, "step" if k else "start") for k, z in enumerate(points)]
    return replay(clean, steps, tol)


def replay(
    problem: Problem, iterates: Iterable[Iterate], tol: float = 1e-8, max_iterations: int = 500
) -> Result:
    """The result of an algorithm that runs on the data as it stands, without presolve.

    It may be a student's, whose short steps are slow to the very end and yet make progress.
    """
    settings = Settings(tol, max_iterations, keep_iterates=True)
    driver = Driver(settings, proximity, patience=EARLY_PATIENCE)
    return driver.result(problem, driver.drive(Presolved.identity(problem), iter(iterates)))
