"""What project 4 builds, run by the package's successive linearization.

f and g are values at X, a number and an array of shape (m,); df and dg are their gradients, of
shapes (n, n) and (m, n, n).
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from sdco.applications.families import nearest_correlation, nonlinear_example
from sdco.core.arrays import Array
from sdco.research.callbacks import Functions, Linearization
from sdco.research.nonlinear import paper as nonlinear

__all__ = ["nearest_correlation", "nonlinear_example"]

_Values = tuple[float, Array, Array, Array]  # f, df, g and dg at one point
_State = tuple[Array, float, float]  # X, c and α


@dataclass(frozen=True, repr=False)
class _Given:
    """A function that a check hands to an answer. An answer may call only into this module."""

    text: str
    function: Callable[..., Any]

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        return self.function(*arguments, **keywords)

    def __repr__(self) -> str:
        return self.text


def as_problem(data: Mapping[str, Any]) -> Callable[[Array], _Values]:
    """The function X -> (f, df, g, dg), from the arguments of `sdco.solve_nonlinear`."""
    functions = Functions(**{name: each for name, each in data.items() if name != "X0"})

    def problem(X: Array) -> _Values:
        at = functions.at(X)
        return at.f, at.df, at.g, at.dg

    return problem


def currency_quarters() -> dict[str, Array]:
    """For each quarter from 1980 Q1 to 1987 Q1, the correlations of the daily changes of the mark,
    the pound, the yen and the Swiss franc against the dollar. currencies.txt has the credit."""
    return {name: X for name, (_, X) in _currencies().items() if name != "all"}


def clearing_house() -> dict[str, Array]:
    """The arguments of `stress_model` after X, in thousands of dollars.

    The three clients and their margins are our invention. The rest comes from currencies.txt.
    """
    (percent, usual), seen = _currencies()["all"], list(currency_quarters().values())
    millions = 10 * np.array([[1, 1, -1, -1], [1, -1, 1, -1], [1, -1, -1, 1]])
    exposures = 10 * millions * percent
    margins = 3 * np.sqrt(np.diag(exposures @ usual @ exposures.T))
    low, high = np.min(seen, axis=0), np.max(seen, axis=0)
    return {"exposures": exposures, "margins": margins, "low": low, "high": high}


def _currencies() -> dict[str, tuple[Array, Array]]:
    """The standard deviations and the correlation matrix of each period."""
    text, periods = Path(__file__).with_name("currencies.txt").read_text(encoding="utf-8"), {}
    for name, *numbers in (line.split() for line in text.splitlines() if line[0] != "#"):
        row, X, (i, j) = np.array(numbers, dtype=float), np.eye(4), np.triu_indices(4, 1)
        X[i, j] = X[j, i] = row[4:]
        periods[name] = row[:4], X
    return periods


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


def successive_linearization(
    problem: Callable[[Array], _Values], X: Array, step: Callable[..., Array], limit: int
) -> list[_State]:
    """Algorithm 4.1 as the paper has it: X, c and α at the beginning of each pass."""
    paper, tol = nonlinear.Parameters(), 1e-4
    states = [(X, paper.c, paper.alpha)]
    while len(states) < limit:
        X, c, alpha = states[-1]
        at = Linearization(X, *problem(X))
        D = step(X, at.df, at.g, at.dg, c, alpha)
        if (at.excess(D) > tol).any():
            states.append((X, sorted([paper.c_min, c, paper.c_max])[1], alpha + paper.delta))
        elif (np.abs(D) > tol).any():
            here, there = at.penalty(alpha), Linearization(X + D, *problem(X + D))
            ratio = (here - there.penalty(alpha)) / (here - at.penalty(alpha, D))
            states.append((there.X if ratio >= paper.rho1 else X, next_weight(c, ratio), alpha))
        else:
            break
    return states


def stress_model(X: Array, exposures: Array, margins: Array, low: Array, high: Array) -> _Values:
    """f is minus the expected loss beyond the margins, and g says that low <= X <= high."""
    from scipy.special import erfc  # slow to import in a browser

    squares = np.einsum("ki,kj->kij", exposures, exposures)
    twice = 2 * np.tensordot(squares, X)  # of each variance
    slopes = np.exp(-(margins**2) / twice) / np.sqrt(4 * np.pi * twice)
    losses = twice * slopes - margins * erfc(margins / np.sqrt(twice)) / 2
    upper = np.triu_indices(len(X))
    entries = np.eye(X.size).reshape(2 * X.shape)[upper]
    g = np.append((X - high)[upper], (low - X)[upper])
    dg = np.vstack([entries, -entries])
    return -float(losses.sum()), -np.tensordot(slopes, squares, 1), g, (dg + dg.mT) / 2
