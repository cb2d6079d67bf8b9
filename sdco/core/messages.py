"""The words of a result: what was seen, and what to try."""

import math

from sdco.core import tolerances
from sdco.core.evidence import worst_constraint
from sdco.core.measures import Measures
from sdco.core.problem import Point, Problem
from sdco.core.result import Status

CERTIFICATES = {
    Status.PRIMAL_INFEASIBLE: "No x is feasible: y has b·y = 1 while -A*(y) lies in the cone.",
    Status.DUAL_INFEASIBLE: (
        "The dual problem is infeasible, so the primal is unbounded if it is feasible: "
        "x lies in the cone with A(x) = 0 and <c, x> = -1."
    ),
}
CONFLICTS = {
    Status.PRIMAL_INFEASIBLE: (
        "The equations A x = b contradict each other: y has A*(y) = 0 and b·y = 1."
    ),
    Status.DUAL_INFEASIBLE: (
        "The dual problem is infeasible: the free variables in x change no constraint "
        "and have <c, x> = -1."
    ),
}
ROUNDED_ZEROS = (
    f"Entries of b or c below {tolerances.ROUNDED_ZERO:g} were taken for zeros with rounding "
    "errors; if they are meant, use units in which they are larger."
)
RESCALE = "Try units that bring the data and the solution nearer to 1, and drop idle large bounds."


def optimal(error: float, tol: float, is_rounded: bool) -> str:
    exception = ", but for rounding in constraints with huge terms" if error > tol else ""
    note = " Some equations contradict each other, but by no more than rounding." * is_rounded
    return f"Solved: the residuals and the gap are below {tol:g}{exception}.{note}"


def stopped(why: str, error: float) -> str:
    return f"{why}; the best point so far has an error of {error:.1e}."


def ill_posed(problem: Problem, last: Measures, error: float) -> str:
    # A quadratic program reaches us with blocks of order 2, and has no duality gap.
    gap = " or have a duality gap" if max(problem.K.s) > 2 else ""
    return (
        f"The iterates diverge, to ‖x‖ = {last.x_norm:.0e} and ‖s‖ = {last.s_norm:.0e}, and the "
        f"least error was {error:.1e}. The problem may be weakly infeasible{gap}, so trust neither "
        "value. Try bounds on the variables, or other units."
    )


def passed(error: float) -> str:
    return (
        f"The error fell to {error:.1e}, but later iterates contradict that point's value, so do "
        "not trust it. The problem may be infeasible by a small margin, or have a huge solution. "
        f"{RESCALE}"
    )


def inaccurate(problem: Problem, z: Point, diverging: list[str], error: float, tol: float) -> str:
    if diverging:
        name, side = ("x", "primal") if diverging == ["x"] else ("y", "dual")
        return (
            f"The value is near {_value(problem, z, side)} (error {error:.1e}), but {name} "
            f"diverges: the {side} optimum seems not to be attained. Try a bound on {name}."
        )
    if error > tol:
        return (
            f"The steps stopped making progress at an error of {error:.1e}, above tol = {tol:g}. "
            "If that is accurate enough, use the point."
        )
    name, residual = worst_constraint(problem, z)
    if residual > tolerances.CONSTRAINT * tol:
        return f"The error is {error:.1e}, but {name} has a relative residual of {residual:.0e}."
    return f"The error fell to {error:.1e}, but the iterates did not settle. {RESCALE}"


def stalled(problem: Problem, z: Point, error: float) -> str:
    name, residual = worst_constraint(problem, z)
    return (
        f"The steps stopped making progress at an error of {error:.1e}, with neither a solution "
        f"nor a certificate; {name} has a relative residual of {residual:.0e}. {RESCALE}"
    )


def _value(problem: Problem, z: Point, diverging_side: str) -> str:
    """The objective of the side that has settled, to the digits that the errors leave."""
    (rp, rd), primal, dual = problem.residuals(z), problem.c.dot(z.x), float(problem.b @ z.y)
    value = dual if diverging_side == "primal" else primal
    doubt = abs(primal - dual) + abs(z.y @ rp) + abs(z.x.dot(rd))
    return f"{round(value, -math.ceil(math.log10(10 * doubt))) if doubt else value:z.6g}"
