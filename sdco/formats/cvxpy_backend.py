"""Our solver behind CVXPY. Importing this module needs CVXPY, which sdco does not install."""

from typing import Any, ClassVar

import numpy as np
from cvxpy import settings
from cvxpy.constraints import PSD, NonNeg, Zero
from cvxpy.reductions.solvers.conic_solvers.conic_solver import ConicSolver

from sdco.core.algebra import Element
from sdco.core.cone import Cone
from sdco.core.inputs import symmetric_rows
from sdco.core.result import Status
from sdco.methods.solve import solve

# CVXPY's problem is our dual, so infeasible and unbounded change places.
STATUSES = {
    Status.OPTIMAL: settings.OPTIMAL,
    Status.INACCURATE: settings.OPTIMAL_INACCURATE,
    Status.PRIMAL_INFEASIBLE: settings.UNBOUNDED,
    Status.DUAL_INFEASIBLE: settings.INFEASIBLE,
    Status.STALLED: settings.SOLVER_ERROR,
    Status.ITERATION_LIMIT: settings.USER_LIMIT,
    Status.TIME_LIMIT: settings.USER_LIMIT,
}


class SDCO(ConicSolver):
    """CVXPY minimizes q·u with h - G u in a cone whose rows are zero, nonnegative, then PSD."""

    SUPPORTED_CONSTRAINTS: ClassVar[list[Any]] = [Zero, NonNeg, PSD]
    REQUIRES_CONSTR = True

    def name(self) -> str:
        return "SDCO"

    def import_solver(self) -> None:
        """It is imported already."""

    def cite(self, data: Any) -> str:
        return "% sdco, after J. Ch. Gilbert's notes on self-dual conic optimization (2019)"

    def solve_via_data(
        self, data: Any, warm_start: bool, verbose: bool, solver_opts: Any, solver_cache: Any = None
    ) -> dict[str, Any]:
        dims = data[self.DIMS]
        K = Cone(dims.psd, dims.nonneg, dims.zero)
        zero, nonnegative, blocks = np.split(np.arange(K.size), [K.f, K.f + K.l])
        ours = np.concatenate([blocks, nonnegative, zero])
        # A PSD constraint in CVXPY is on the symmetric part, so that is no cause for a warning.
        A = symmetric_rows(data[settings.A].tocsr()[ours].T.tocsr(), K)
        b, c = -data[settings.C], Element(K, data[settings.B][ours]).symmetric().vector
        options = {name: value for name, value in solver_opts.items() if name != "use_quad_obj"}
        result = solve(A, b, c, K, verbose=verbose, **options)
        status, multipliers = STATUSES[result.status], result.x[np.argsort(ours)]
        if status == settings.UNBOUNDED:  # a ray proves that only if there is a feasible point
            feasibility = solve(A, 0 * b, c, K, **options)
            status = settings.INFEASIBLE if feasibility.status == "dual_infeasible" else status
        solution = {"status": status, "value": -result.dual_objective, "primal": result.y}
        duals = {"eq_dual": multipliers[: K.f], "ineq_dual": multipliers[K.f :]}
        return solution | duals | {"result": result}

    def invert(self, solution: Any, inverse_data: Any) -> Any:
        inverted, result = super().invert(solution, inverse_data), solution["result"]
        inverted.attr |= {settings.NUM_ITERS: result.iterations, settings.EXTRA_STATS: result}
        return inverted
