"""Session 3: Reaching the central path. Assembled from 3_centering.ipynb."""

import numpy as np
from sdco.course.assembly.runtime import stand_in
from sdco.course.session1 import advance
from .session1 import nt_direction
from .session2 import duality_measure, predictor_corrector, proximity


# The course's versions, until yours pass their checks.
merit_gradient = stand_in("3.3", __package__)
merit_hessian = stand_in("3.4", __package__)


def barrier(K, x):
    """psi(x), a number or np.inf."""
    values = np.concatenate([np.linalg.eigvalsh(X) for X in K.blocks(x)])
    return -np.log(values).sum() if values.min() > 0 else np.inf


def merit(K, z, mu):
    """phi_mu(z), for z = (x, y, s) and mu > 0; np.inf if x or s is outside the strict cone."""
    x, _, s = z
    return x @ s + mu * (barrier(K, x) + barrier(K, s))


def halved(alpha):
    return alpha / 2


def line_search(K, z, d, omega=1e-4):
    """The step size alpha, a power of 1/2."""
    mu = duality_measure(K, z)
    start, slope = merit(K, z, mu), -4 * mu * proximity(K, z) ** 2
    alpha = 1.0
    while merit(K, advance(z, d, alpha), mu) > start + omega * alpha * slope:
        alpha = halved(alpha)
    return alpha


def center(problem, z, theta=1 / 3):
    """The list [z0, z1, ...], which ends with the first point that has delta <= theta."""
    K, tau = problem[3], 0.99
    radius = np.sqrt(2 * tau**2 / (1 + 2 * tau**2))
    iterates = [z]
    while (delta := proximity(K, z)) > theta:
        d = nt_direction(problem, z, duality_measure(K, z))
        z = advance(z, d, 1.0 if delta <= radius else line_search(K, z, d))
        iterates.append(z)
    return iterates


def solve_feasible(problem, z, epsilon):
    """The list of iterates from any strictly feasible z to a point with mu <= epsilon."""
    approach = center(problem, z, 1 / 3)
    return approach[:-1] + predictor_corrector(problem, approach[-1], epsilon)
