"""What a solve returns."""

import html
import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum

from sdco.core.arrays import Array
from sdco.core.cone import Cone


class Status(StrEnum):
    """How a solve ended. Each member equals its own name in lower case."""

    OPTIMAL = "optimal"
    INACCURATE = "inaccurate"
    PRIMAL_INFEASIBLE = "primal_infeasible"
    DUAL_INFEASIBLE = "dual_infeasible"
    STALLED = "stalled"
    ITERATION_LIMIT = "iteration_limit"
    TIME_LIMIT = "time_limit"


@dataclass(frozen=True, eq=False)
class Record:
    """One iteration, measured on the user's data. Iteration 0 is the starting point.

    Attributes
    ----------
    iteration : int
    phase : str
        The algorithm that took the step, or "start".
    mu, proximity : float
        μ(z) of (2.2) and δ(z) of (2.6).
    primal_step, dual_step, sigma : float
        The step sizes and the centering parameter that led here; NaN at a start.
    primal_residual, dual_residual, gap : float
        The first, third and fifth DIMACS errors.
    primal_objective, dual_objective : float
    x_norm, s_norm : float
    x, y, s : ndarray or None
        The iterate, with ``keep_iterates=True`` and in a callback.
    """

    iteration: int
    phase: str
    mu: float
    proximity: float
    primal_step: float
    dual_step: float
    sigma: float
    primal_residual: float
    dual_residual: float
    gap: float
    primal_objective: float
    dual_objective: float
    x_norm: float
    s_norm: float
    x: Array | None = field(default=None, repr=False)
    y: Array | None = field(default=None, repr=False)
    s: Array | None = field(default=None, repr=False)


@dataclass(frozen=True, eq=False)
class Result:
    """The outcome of `sdco.solve`.

    Attributes
    ----------
    status : Status
    message : str
        One sentence on what was seen.
    x, s : ndarray of shape (K.size,)
    y : ndarray of shape (m,)
        The best iterate. For ``primal_infeasible``, y is a certificate: b·y = 1 and
        s = -A*(y) lies in the cone. For ``dual_infeasible`` it is x: <c, x> = -1, A(x) = 0
        and x lies in the cone.
    primal_objective, dual_objective : float
        <c, x> and b·y. Both are +inf for ``primal_infeasible``, -inf for ``dual_infeasible``.
    iterations : int
    errors : ndarray of shape (6,)
        The DIMACS errors of (x, y, s) on the user's data.
    history : tuple of Record
    K : Cone
        The cone of the problem; ``K.blocks(x)`` gives the matrices.
    """

    status: Status
    message: str
    x: Array = field(repr=False)
    y: Array = field(repr=False)
    s: Array = field(repr=False)
    primal_objective: float
    dual_objective: float
    iterations: int
    errors: Array = field(repr=False)
    history: tuple[Record, ...] = field(repr=False)
    K: Cone = field(repr=False)

    def _repr_html_(self) -> str:
        rows: dict[str, object] = {"status": self.status}
        if math.isfinite(self.primal_objective):
            rows["primal objective"] = f"{self.primal_objective:.9g}"
            rows["dual objective"] = f"{self.dual_objective:.9g}"
            rows["largest DIMACS error"] = f"{abs(self.errors).max():.1e}"
        return html_table(rows | {"iterations": self.iterations}, self.message)


def html_table(rows: Mapping[str, object], caption: str) -> str:
    """How a result shows itself in a notebook."""
    cells = "".join(
        f'<tr><th style="text-align:left">{html.escape(name)}</th>'
        f"<td>{html.escape(str(value))}</td></tr>"
        for name, value in rows.items()
    )
    return f'<table style="margin-left:0">{cells}</table><p>{html.escape(caption)}</p>'
