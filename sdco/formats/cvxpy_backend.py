"""Our solver behind CVXPY. Importing this module needs CVXPY, which sdco does not install."""

import math
import time
from collections.abc import Callable
from typing import Any, ClassVar

import numpy as np
import scipy.sparse as sp
from cvxpy import settings
from cvxpy.constraints import PSD, SOC, NonNeg, Zero
from cvxpy.error import SolverError
from cvxpy.reductions.solvers import defines, utilities
from cvxpy.reductions.solvers.conic_solvers.conic_solver import ConicSolver

from sdco.core.arrays import Array
from sdco.core.cone import Cone
from sdco.core.driver import Settings
from sdco.core.result import Status
from sdco.formats.dualize import AsDual, AsPrimal, cheaper_form
from sdco.formats.embedding import Embedding
from sdco.methods.solve import solve

STATUSES = {
    Status.OPTIMAL: settings.OPTIMAL,
    Status.INACCURATE: settings.OPTIMAL_INACCURATE,
    Status.ITERATION_LIMIT: settings.USER_LIMIT,
    Status.TIME_LIMIT: settings.USER_LIMIT,
}
# A ray shows that the problem is unbounded only if the search for a feasible point finds one.
WITH_A_RAY = {
    Status.OPTIMAL: settings.UNBOUNDED,
    Status.INACCURATE: settings.UNBOUNDED_INACCURATE,
}


class SDCO(ConicSolver):
    """CVXPY minimizes q·u + offset with h - G u in its cones."""

    SUPPORTED_CONSTRAINTS: ClassVar[list[Any]] = [Zero, NonNeg, SOC, PSD]

    def __init__(self, solve: Callable[..., Any] = solve) -> None:
        if not callable(solve):
            raise ValueError(f"solve must be a function like sdco.solve, got {solve!r}")
        super().__init__()
        self.function = solve

    def name(self) -> str:
        return "SDCO"

    def import_solver(self) -> None:
        """It is imported already."""

    def cite(self, data: Any) -> str:
        return "% sdco, after J. Ch. Gilbert's notes on self-dual conic optimization (2019)"

    def can_solve(self, problem_form: Any) -> bool:
        """CVXPY would refuse without a reason, so that is left to `apply`."""
        return True

    def apply(self, problem: Any) -> tuple[Any, Any]:
        if problem.is_mixed_integer():  # CVXPY's own test misses the integers that it adds
            raise SolverError("SDCO takes no integer or boolean variables, and so no FiniteSet.")
        if others := set(map(type, problem.constraints)).difference(self.SUPPORTED_CONSTRAINTS):
            names = " and ".join(sorted(kind.__name__ for kind in others))
            raise SolverError(
                f"The model needs {names}, and SDCO has only linear, second-order and "
                "semidefinite constraints."
            )
        data, inverse_data = super().apply(problem)
        return data | {settings.OFFSET: inverse_data[settings.OFFSET]}, inverse_data

    def solve_via_data(
        self, data: Any, warm_start: bool, verbose: bool, solver_opts: Any, solver_cache: Any = None
    ) -> dict[str, Any]:
        started, q = time.monotonic(), data[settings.C]
        options = {name: value for name, value in solver_opts.items() if name != "use_quad_obj"}
        options |= {"verbose": True} if verbose else {}
        T, K, G, h = _embedded(data)
        form = cheaper_form((T @ G).T, T @ h, K)

        def run(b: Array, **changes: Any) -> Any:
            if (limit := options.get("time_limit")) is not None:  # it holds for all runs together
                changes["time_limit"] = max(0.0, limit - (time.monotonic() - started))
            return self.function(*form.problem(b), **options | changes)

        b = -np.append(q, np.zeros(G.shape[1] - len(q)))
        status, result = _settle(run, form, b, data, options.get("tol", Settings.tol))
        y, multipliers = form.solution(result)
        duals, zeros = (T.T @ multipliers)[: len(data[settings.B])], data[self.DIMS].zero
        return {
            "status": status,
            "value": float(q @ y[: len(q)]),
            "primal": y[: len(q)],
            "eq_dual": duals[:zeros],
            "ineq_dual": duals[zeros:],
            settings.NUM_ITERS: result.iterations,
            settings.SOLVE_TIME: time.monotonic() - started,
            settings.EXTRA_STATS: result,
        }

    def invert(self, solution: Any, inverse_data: Any) -> Any:
        inverted = super().invert(solution, inverse_data)
        if solution["status"] == settings.INFEASIBLE:
            certificate: dict[int, Any] = {}
            for values, kind in (("eq_dual", self.EQ_CONSTR), ("ineq_dual", self.NEQ_CONSTR)):
                certificate |= utilities.get_dual_values(
                    solution[values], utilities.extract_dual_value, inverse_data[kind]
                )
            inverted.dual_vars = certificate  # CVXPY passes it on from version 1.9
        for each in inverse_data[self.NEQ_CONSTR]:  # CVXPY would leave those of a batch flat
            if isinstance(each, PSD) and _matrices(each) > 1 and each.id in inverted.dual_vars:
                flat = inverted.dual_vars[each.id]
                inverted.dual_vars[each.id] = flat.reshape(each.shape, order="F")
        for name in (settings.NUM_ITERS, settings.SOLVE_TIME, settings.EXTRA_STATS):
            inverted.attr[name] = solution[name]
        return inverted


# For cp.perspective, CVXPY looks the solver up by its name.
defines.SOLVER_MAP_CONIC[SDCO().name()] = SDCO()


def _settle(
    run: Callable[..., Any], form: AsDual | AsPrimal, b: Array, data: Any, tol: float
) -> tuple[str, Any]:
    """CVXPY's status, and the result that it rests on."""
    result = run(b)
    if result.status == Status.STALLED:
        whose = f"(The model is sdco's {form.side} problem.)"
        raise SolverError(f"Solver 'SDCO' failed. {result.message} {whose}")
    if result.status == form.unbounded:
        search = run(0 * b)
        if search.status != form.infeasible:
            return WITH_A_RAY.get(search.status, settings.INFEASIBLE_OR_UNBOUNDED), result
        result = search
    if result.status == form.infeasible:
        return settings.INFEASIBLE, result
    if result.status == Status.OPTIMAL and (excess := _cancelled(result, form, data, tol)) > 100:
        finer = run(b, tol=max(tol / excess, 1e-15))
        result = finer if np.abs(finer.errors).max() <= tol else result
        is_accurate = _cancelled(result, form, data, tol) <= 100
        return settings.OPTIMAL if is_accurate else settings.OPTIMAL_INACCURATE, result
    return STATUSES[result.status], result


def _matrices(constraint: Any) -> int:
    """How many matrices a semidefinite constraint holds: more than one if it is a batch."""
    return math.prod(constraint.args[0].shape[:-2])


def _embedded(data: Any) -> tuple[Any, Cone, Any, Array]:
    """T and K, then G and h with a row for each further variable that T needs."""
    dims, G, h = data[ConicSolver.DIMS], sp.csr_array(data[settings.A]), data[settings.B].copy()
    batches = [
        (_matrices(each), each.args[0].shape[-1])
        for each in data[settings.PARAM_PROB].constr_map[PSD]
    ]
    sizes = [dims.zero, dims.nonneg, *dims.soc, *(count * n * n for count, n in batches)]
    if sum(sizes) != len(h):
        raise SolverError(f"SDCO has no cone for {len(h) - sum(sizes)} rows of the model:\n{dims}")
    zero, nonnegative, *cones = np.split(np.arange(len(h)), np.cumsum(sizes)[:-1])
    if not np.isfinite(np.delete(h, nonnegative)).all():
        raise ValueError("an infinite constant is allowed only as the bound of an inequality")

    # A bound that nothing meets becomes 0 <= -1, and one that everything meets is left out.
    G, void = sp.diags_array(1.0 * np.isfinite(h)) @ G, h == np.inf
    h = np.nan_to_num(h, nan=np.nan, posinf=0.0, neginf=-1.0)
    embedding = Embedding(len(h) + 1)
    embedding.zero(zero)
    embedding.nonnegative(nonnegative[~void[nonnegative]])
    if void.all():  # a cone cannot be empty, so there is a last row, 0 <= 1
        embedding.nonnegative(np.array([len(h)]))
    for rows in cones[: len(dims.soc)]:
        embedding.second_order(rows)
    for rows, (count, n) in zip(cones[len(dims.soc) :], batches):
        embedding.semidefinite(rows.reshape((count, n, n), order="F"))
    T, K = embedding.finish()
    extra = T.shape[1] - len(h) - 1
    G = sp.block_diag([G, sp.csr_array((1, 0)), -sp.eye_array(extra)], format="csr")
    return T, K, G, np.concatenate([h, [1.0], np.zeros(extra)])


def _cancelled(result: Any, form: AsDual | AsPrimal, data: Any, tol: float) -> float:
    """The gap, as a multiple of what tol allows once the objective's constant is counted."""
    gap, offset = abs(result.primal_objective - result.dual_objective), data[settings.OFFSET]
    unit = min(1.0, np.abs(data[settings.C]).max(initial=0.0)) or 1.0
    value = offset + data[settings.C] @ form.solution(result)[0][: len(data[settings.C])]
    allowed = tol * (unit + abs(value)) + 1e-15 * abs(offset)
    return float(gap / allowed) if offset else 0.0
