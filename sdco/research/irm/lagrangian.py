"""The Lagrangian of a user's strongly convex problem: call it safely, and minimize it in x."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import product
from typing import Any

import numpy as np

from sdco.core.arrays import Array
from sdco.research.callbacks import Undefined, call, defined
from sdco.research.irm.uzawa import Blocks

HUGE = 2.0**200  # a multiplier beside which the gradient of f leaves no rounding error


@dataclass(frozen=True)
class Lagrangian:
    """f(x) + Σ <S[j], F_j(x)>, known by its gradient in x and by the F_j."""

    _gradient: Callable[[Array, Blocks], Any]
    _constraints: Callable[[Array], Any]
    shapes: list[tuple[int, ...]] = field(default_factory=list)

    def gradient(self, x: Array, S: Blocks) -> Array:
        name = "gradient(x, S)"
        found = defined(name, call(name, self._gradient, x.copy(), [each.copy() for each in S]))
        if found.squeeze().shape != x.squeeze().shape:
            raise ValueError(f"{name} must have the shape {x.shape} of x, got {found.shape}")
        return found.ravel()

    def constraints(self, x: Array) -> Blocks:
        given = call("constraints(x)", self._constraints, x.copy())
        array = isinstance(given, np.ndarray)
        square = array and given.ndim == 2 and len(given) == given.shape[1] > 1
        if square or not np.iterable(given) or isinstance(given, dict | set | str):
            got = f"an array of shape {given.shape}" if array else f"a {type(given).__name__}"
            raise ValueError(f"constraints(x) must be a list such as [F], even of one, got {got}")
        blocks = [defined(f"constraints(x)[{j}]", F) for j, F in enumerate(given)]
        if first := not self.shapes:
            self.shapes.extend(F.shape for F in blocks)
        if (shapes := [F.shape for F in blocks]) != self.shapes:
            raise ValueError(f"constraints(x) must keep the shapes {self.shapes}, got {shapes}")
        return [_symmetric(j, F, first) if is_matrix(F) else F for j, F in enumerate(blocks)]

    def attempt(self, x: Array, S: Blocks) -> Array | None:
        """The gradient at a trial point, or None if it or a constraint is undefined there."""
        try:
            self.constraints(defined("x", x))
            return self.gradient(x, S)
        except Undefined:
            return None

    def jacobians(self, x: Array) -> Blocks:
        """The gradient of each entry of each F_j. The Lagrangian is linear in S, so it has them."""
        zero = [np.zeros(shape) for shape in self.shapes]
        free, found = self.gradient(x, zero), [np.zeros((*F.shape, len(x))) for F in zero]
        for j, F in enumerate(zero):
            for index in np.ndindex(F.shape):
                mirror = (*index[:-2], index[-1], index[-2]) if is_matrix(F) else index
                if index <= mirror:
                    F[index] += HUGE / 2
                    F[mirror] += HUGE / 2
                    found[j][index] = found[j][mirror] = (self.gradient(x, zero) - free) / HUGE
                    F[...] = 0
        return found

    def check_jacobians(self, x: Array, jacobians: Blocks, spacings: Array) -> None:
        """Raise if they contradict the constraints, since every verdict rests on them.

        A slope counts only if differences of two lengths, one on each side of x, agree on it.
        Neither a kink nor rounding does that.
        """
        here, lengths = self.constraints(x), np.maximum(spacings, 1e-6 * np.abs(x))

        def slopes(i: int, t: float) -> Blocks:
            near = x + t * np.eye(1, len(x), i)[0]
            return [(F - old) / (near[i] - x[i]) for F, old in zip(self.constraints(near), here)]

        for i, share in product(range(len(x)), (1e-2, 1.0, 1e3)):
            with suppress(Undefined):
                t = share * lengths[i]
                for j, (ahead, behind) in enumerate(zip(slopes(i, t), slopes(i, -t / np.pi))):
                    claimed, size = jacobians[j][..., i], np.abs(ahead)
                    is_sure = np.abs(ahead - behind) < 1e-5 * size
                    if np.any(wrong := is_sure & (np.abs(ahead - claimed) > 0.05 * size)):
                        raise ValueError(
                            f"gradient(x, S) is wrong in its term for S[{j}]: it gives "
                            f"constraints(x)[{j}] the slope {claimed[wrong][0]:.3g} in x[{i}], "
                            f"and differences give {ahead[wrong][0]:.3g}"
                        )

    def hessian(self, x: Array, S: Blocks, spacings: Array) -> Array:
        """By differences, which are shortened or turned round at the edge of a domain."""
        here, H = self.gradient(x, S), np.zeros((len(x), len(x)))
        for i, unit in enumerate(np.eye(len(x))):
            for t in spacings[i] * (-0.1) ** np.arange(30):
                near = x + t * unit
                if near[i] != x[i] and (there := self.attempt(near, S)) is not None:
                    H[i] = (there - here) / (near[i] - x[i])
                    break
        return H

    def argmin(self, x: Array, S: Blocks, inverse: Array, precision: Array) -> Array:
        """BFGS from this `inverse` of the Hessian. Slopes guide the search, as f is unknown."""
        if (gradient := self.attempt(x, S)) is None:
            return x
        enough = np.maximum(precision, 1e-6 * np.abs(inverse @ gradient))
        for count in range(50):
            direction = -inverse @ gradient
            if count and (np.abs(direction) <= enough).all():
                break
            if (found := self._search(x, S, direction, gradient @ direction)) is None:
                break
            moved, change = found[0] - x, found[1] - gradient
            x, gradient = found
            if (curvature := moved @ change) <= 0:
                break
            left = np.eye(len(x)) - np.outer(moved, change) / curvature
            inverse = left @ inverse @ left.T + np.outer(moved, moved) / curvature
        return x

    def _search(
        self, x: Array, S: Blocks, direction: Array, slope: float
    ) -> tuple[Array, Array] | None:
        """A point of the ray where most of the slope is gone, and the gradient there."""
        short, t, long, best = 0.0, 1.0, np.inf, None
        for _ in range(100):
            trial = x + t * direction
            if not slope < 0 or (trial == x).all() or short > 0.9 * long:
                break
            gradient = self.attempt(trial, S)
            if gradient is None or not gradient @ direction <= -0.1 * slope:
                long = t
            elif gradient @ direction < 0.3 * slope:
                short, best = t, (trial, gradient)
            else:
                return trial, gradient
            t = 4 * t if long == np.inf else (short + long) / 2 if short else t / 4
        return best


def is_matrix(F: Array) -> bool:
    return F.ndim > 1 and F.shape[-1] > 1


def _symmetric(j: int, F: Array, first: bool) -> Array:
    wanted = f"constraints(x)[{j}] must be a number, a vector or a symmetric matrix"
    if F.shape[-2] != F.shape[-1]:
        raise ValueError(f"{wanted}, got shape {F.shape}")
    # Later the entries can cancel, and leave nothing but their rounding errors to compare.
    if first and (skew := np.abs(F - F.mT).max()) > 1e-6 * np.abs(F).max():
        raise ValueError(f"{wanted}, but it differs from its transpose by {skew:.3g}")
    return F / 2 + F.mT / 2
