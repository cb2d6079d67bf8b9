"""Models of CVXPY whose cost should be linear in their length n."""

import numpy as np


def long_cone(n):
    """The least of a linear function on the unit ball."""
    import cvxpy as cp

    x, a = cp.Variable(n), np.random.default_rng(0).normal(size=n)
    return cp.Problem(cp.Minimize(a @ x), [cp.norm(x) <= 1])


def banded_cost(n):
    """Smoothing a noisy signal, within bounds."""
    import cvxpy as cp

    x, noise = cp.Variable(n), np.random.default_rng(0).normal(size=n)
    misfit = cp.sum_squares(x - np.sin(np.arange(n) / 50) - noise / 3)
    return cp.Problem(cp.Minimize(misfit + 10 * cp.sum_squares(cp.diff(x))), [cp.abs(x) <= 0.8])


def chain_of_equalities(n):
    """The least fuel that moves a mass by a unit length, in n steps."""
    import cvxpy as cp

    place, speed, force, step = cp.Variable(n + 1), cp.Variable(n + 1), cp.Variable(n), 10 / n
    motion = [cp.diff(place) == step * speed[:-1], cp.diff(speed) == step * force]
    ends = [place[0] == 0, speed[0] == 0, place[n] == 1, speed[n] == 0]
    return cp.Problem(cp.Minimize(step * cp.norm1(force)), [*motion, *ends, cp.abs(force) <= 1])


FAMILIES = {each.__name__: each for each in (long_cone, banded_cost, chain_of_equalities)}
