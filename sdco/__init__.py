"""An interior-point solver for semidefinite and linear optimization, and the course around it.

The public interface is what this module, `sdco.views` and `sdco.course` export; see docs/api.md.
"""

from collections.abc import Callable
from typing import Any

from sdco.applications.polynomials import minimize_polynomial
from sdco.core.cone import Cone
from sdco.core.result import Result, Status
from sdco.formats.files import read, write
from sdco.methods.solve import solve
from sdco.research.irm.solve_uzawa import solve_uzawa
from sdco.research.low_rank.solve import solve_low_rank
from sdco.research.nonlinear.solve import solve_nonlinear
from sdco.research.solve_opf import solve_opf
from sdco.research.solve_qcqo import solve_qcqo

__version__ = "0.3.0"
__all__ = [
    "Cone",
    "Result",
    "Status",
    "cvxpy_solver",
    "minimize_polynomial",
    "read",
    "solve",
    "solve_low_rank",
    "solve_nonlinear",
    "solve_opf",
    "solve_qcqo",
    "solve_uzawa",
    "write",
]


def cvxpy_solver(solve: Callable[..., Any] = solve) -> Any:
    """A solver for CVXPY: ``problem.solve(solver=sdco.cvxpy_solver(), tol=1e-9)``.

    CVXPY must be installed.

    Parameters
    ----------
    solve : function
        Any function with the arguments and the result of `sdco.solve`, such as ``my_sdco.solve``.
        It is called with (A, b, c, K) and with the further keywords of ``problem.solve``.
    """
    from sdco.formats.cvxpy_backend import SDCO

    return SDCO(solve)
