"""What project 4 builds, run by the package's successive linearization.

f and g are values at X, a number and an array of shape (m,); df and dg are their gradients, of
shapes (n, n) and (m, n, n).
"""

import numpy as np

from sdco.applications.families import nearest_correlation, nonlinear_example
from sdco.core.arrays import Array
from sdco.research import nonlinear
from sdco.research.callbacks import Linearization

__all__ = ["nearest_correlation", "nonlinear_example"]


def penalty(f: float, g: Array, alpha: float) -> float:
    """The exact penalty p_α."""
    nothing = np.empty(0)
    return Linearization(nothing, f, nothing, g, nothing).penalty(alpha)


def model(f: float, df: Array, g: Array, dg: Array, alpha: float, D: Array) -> float:
    """Its model Φ_α at the step D."""
    return Linearization(D, f, df, g, dg).penalty(alpha, D)


def best_step(X: Array, df: Array, g: Array, dg: Array, c: float, alpha: float) -> Array:
    """The solution D of subproblem (6)."""
    if (found := nonlinear.subproblem(Linearization(X, 0.0, df, g, dg), c, alpha)) is None:
        raise ValueError("the subproblem was not solved")
    return found[0]


def next_weight(c: float, ratio: float) -> float:
    """The next c, with the paper's parameters."""
    return nonlinear.Parameters().next_weight(c, ratio)


def kkt_residuals(X: Array, df: Array, g: Array, dg: Array, lam: Array) -> tuple[float, ...]:
    """The residuals of feasibility, stationarity and complementarity."""
    return tuple(nonlinear.kkt_residuals(Linearization(X, 0.0, df, g, dg), lam).values())
