"""A user's nonlinear functions: call them safely, and test their derivatives."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from sdco.core.arrays import Array, as_numbers

Function = Callable[[Array], Any]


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

    def __post_init__(self) -> None:
        for name in "fgh":
            pair = getattr(self, name), getattr(self, f"d{name}")
            if not all(map(callable, pair)) and (name == "f" or any(u is not None for u in pair)):
                raise ValueError(f"{name} and d{name} must both be functions, got {pair!r}")

    def values(self, name: str, X: Array) -> Array:
        function = getattr(self, name)
        found = as_numbers(f"{name}(X)", function(X.copy())) if function else np.empty(0)
        if found.ndim > 1 or (name == "f" and found.size != 1):
            wanted = "a number" if name == "f" else "a number or a vector"
            raise ValueError(f"{name}(X) must be {wanted}, got shape {found.shape}")
        return found.ravel()

    def gradients(self, name: str, X: Array, count: int) -> Array:
        """Their symmetric parts, since only those act on a symmetric step."""
        if not count:
            return np.empty((0, *X.shape))
        found = as_numbers(f"d{name}(X)", getattr(self, f"d{name}")(X.copy()))
        wanted = X.shape if name == "f" else (count, *X.shape)
        if found.shape != wanted and not (count == 1 and found.shape == X.shape):
            raise ValueError(f"d{name}(X) must have the shape {wanted}, got {found.shape}")
        return ((found + found.mT) / 2).reshape(count, *X.shape)

    def at(self, X: Array) -> Linearization:
        f, g, h = (self.values(name, X) for name in "fgh")
        df, dg, dh = (self.gradients(name, X, len(v)) for name, v in zip("fgh", (f, g, h)))
        return Linearization(X, f[0], df[0], np.concatenate([g, h, -h]), np.vstack([dg, dh, -dh]))

    def check_derivatives(self, X: Array) -> None:
        """Compare each gradient with central differences, at a point near X inside the cone."""
        rng, size = np.random.default_rng(0), max(1.0, np.abs(X).max())
        half = rng.normal(size=X.shape)
        X = X + 1e-2 * size * (np.eye(len(X)) + half @ half.T / len(X))
        for name in "fgh":
            value = self.values(name, X)
            gradients = self.gradients(name, X, len(value))
            for i, j in zip(*np.triu_indices(len(X))):
                unit = np.zeros_like(X)
                unit[i, j] = unit[j, i] = 1.0
                slopes = [
                    (self.values(name, X + t * unit) - self.values(name, X - t * unit)) / (2 * t)
                    for t in (1e-4 * size, 1e-6 * size)
                ]
                claimed = np.tensordot(gradients, unit)
                allowed = 1e-4 * np.abs(gradients).max(axis=(1, 2)) + 1e-8 * (abs(value) + 1) / size
                if (wrong := np.abs(slopes - claimed).min(axis=0) > allowed).any():
                    k = int(np.argmax(wrong))
                    which, share = f"d{name}(X)" + f"[{k}]" * (name != "f"), unit.sum()
                    raise ValueError(
                        f"{which} is wrong in entry ({i}, {j}): its symmetric part has "
                        f"{claimed[k] / share:.6g}, and differences give {slopes[1][k] / share:.6g}"
                    )
