"""A user's nonlinear functions: call them safely, and test their derivatives."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from numbers import Real
from typing import Any

import numpy as np
import scipy.sparse as sp

from sdco.core.arrays import Array, as_numbers

Function = Callable[[Array], Any]
DOMAIN_ERRORS = ("math domain error", "expected a positive", "expected a non", "infs or NaNs")


class Undefined(ValueError):
    """A callback has no value at a point. That is bad input at the start, and later a bad step."""


def call(name: str, function: Callable[..., Any], *arguments: Any) -> Any:
    """What a callback returns. Any error but one of arithmetic is a bug, and passes through."""
    try:
        with np.errstate(all="ignore"):
            return function(*arguments)
    except (ArithmeticError, ValueError) as error:
        numerical = isinstance(error, ArithmeticError | np.linalg.LinAlgError)
        if numerical or any(words in str(error) for words in DOMAIN_ERRORS):
            raise Undefined(f"{name} must be defined at the start, but raised {error!r}") from error
        raise


def defined(name: str, value: Any) -> Array:
    """`value` as a dense array of finite real numbers."""
    value = value.toarray() if sp.issparse(value) else value
    try:
        return as_numbers(name, value)
    except ValueError as error:
        kind = "O"
        with suppress(ValueError):  # from a ragged list
            kind = np.asarray(value).dtype.kind
        raise (Undefined if kind in "fc" else ValueError)(*error.args) from None


def check_limits(tol: Any, max_iterations: Any) -> None:
    if not (isinstance(tol, Real) and 0 < float(tol) < 1):
        raise ValueError(f"tol must be a number between 0 and 1, got {tol!r}")
    if not (isinstance(max_iterations, Real) and float(max_iterations) >= 0):
        raise ValueError(f"max_iterations must be a nonnegative number, got {max_iterations!r}")


@dataclass(frozen=True, eq=False)
class Linearization:
    """f and the constraints g <= 0 at X, with their gradients. An equation counts twice."""

    X: Array
    f: float
    df: Array
    g: Array
    dg: Array

    def penalty(self, alpha: float, step: Array | None = None) -> float:
        """p_α(X), or its model Φ_α(X, step)."""
        change = 0.0 if step is None else float(np.sum(self.df * step))
        return self.f + change + alpha * float(self.excess(step).sum())

    def excess(self, step: Array | None = None) -> Array:
        """The ξ of (7): by how much each linearized constraint is violated."""
        return np.maximum(self.g + (0 if step is None else np.tensordot(self.dg, step)), 0.0)


@dataclass(frozen=True)
class Functions:
    """Minimize f, with g <= 0 and h = 0; either may be None."""

    f: Function
    df: Function
    g: Function | None = None
    dg: Function | None = None
    h: Function | None = None
    dh: Function | None = None
    counts: dict[str, int] = field(default_factory=dict, init=False)  # of the first values

    def __post_init__(self) -> None:
        for name in "fgh":
            pair = getattr(self, name), getattr(self, f"d{name}")
            if not all(map(callable, pair)) and (name == "f" or any(u is not None for u in pair)):
                raise ValueError(f"{name} and d{name} must both be functions, got {pair!r}")

    def values(self, name: str, X: Array) -> Array:
        found = self._call(name, X) if getattr(self, name) else np.empty(0)
        if found.ndim > 1 or (name == "f" and found.size != 1):
            wanted = "a number" if name == "f" else "a number or a vector"
            raise ValueError(f"{name}(X) must be {wanted}, got shape {found.shape}")
        if found.size != (count := self.counts.setdefault(name, found.size)):
            raise ValueError(f"{name}(X) must keep its length {count}, got {found.size}")
        return found.ravel()

    def gradients(self, name: str, X: Array, count: int) -> Array:
        """Their symmetric parts, since only those act on a symmetric step."""
        if not count:
            return np.empty((0, *X.shape))
        found = self._call(f"d{name}", X)
        wanted = X.shape if name == "f" else (count, *X.shape)
        if found.shape != wanted and not (count == 1 and found.shape == X.shape):
            raise ValueError(f"d{name}(X) must have the shape {wanted}, got {found.shape}")
        return (found / 2 + found.mT / 2).reshape(count, *X.shape)

    def at(self, X: Array) -> Linearization:
        f, g, h = (self.values(name, X) for name in "fgh")
        df, dg, dh = (self.gradients(name, X, len(v)) for name, v in zip("fgh", (f, g, h)))
        return Linearization(X, f[0], df[0], np.concatenate([g, h, -h]), np.vstack([dg, dh, -dh]))

    def attempt(self, X: Array) -> Linearization | None:
        """The same at a trial point, or None if a function is undefined there."""
        try:
            return self.at(X) if np.isfinite(X).all() else None
        except Undefined:
            return None

    def check_derivatives(self, X: Array) -> None:
        """Compare each gradient with central differences, at a point near X inside the cone."""
        half = np.random.default_rng(0).normal(size=X.shape)
        roots = np.sqrt(np.where(np.diag(X) > 0, np.diag(X), X.max() or 1.0))
        for share in (1e-2, 1e-4, 1e-6):  # nearer, while the point lies outside a domain
            sizes = share * np.outer(roots, roots)
            with suppress(Undefined):
                for name in "fgh":
                    self._compare(
                        name, X + sizes * (np.eye(len(X)) + half @ half.T / len(X)), sizes
                    )
                return
        raise ValueError("check_derivatives needs functions that are defined around X0")

    def _compare(self, name: str, X: Array, sizes: Array) -> None:
        value = self.values(name, X)
        gradients, lengths = self.gradients(name, X, len(value)), np.array([[1e-2], [1e-4]])
        terms = np.abs(gradients * sizes).max(axis=(1, 2))
        rounding = 1e-14 * (np.abs(value) + np.tensordot(np.abs(gradients), np.abs(X))) / lengths
        for i, j in zip(*np.triu_indices(len(X))):
            unit = np.zeros_like(X)
            unit[i, j] = unit[j, i] = sizes[i, j]
            ahead, behind = (
                np.array([self.values(name, X + t * unit) for t in side * lengths])
                for side in (1, -1)
            )
            slopes, claimed = (ahead - behind) / (2 * lengths), np.tensordot(gradients, unit)
            allowed = 1e-4 * terms + rounding + np.abs(slopes[0] - slopes[1])
            if (wrong := (np.abs(slopes - claimed) > allowed).all(axis=0)).any():
                k = int(np.argmax(wrong))
                which, share = f"d{name}(X)" + f"[{k}]" * (name != "f"), unit.sum()
                raise ValueError(
                    f"{which} is wrong in entry ({i}, {j}): its symmetric part has "
                    f"{claimed[k] / share:.6g}, and differences give {slopes[0][k] / share:.6g}"
                )

    def _call(self, name: str, X: Array) -> Array:
        return defined(f"{name}(X)", call(f"{name}(X)", getattr(self, name), X.copy()))
