"""What project 1 builds, run by the package's log-det heuristic. Matrices are real."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from sdco.applications.networks import load_case, read_network
from sdco.applications.power_model import relax
from sdco.applications.testcases import Data
from sdco.core.arrays import Array
from sdco.course.session4 import solution
from sdco.research import logdet


@dataclass(frozen=True)
class AtLeast:
    """A stand-in for algorithm 1, which succeeds from a known cap on."""

    threshold: float
    tried: set[float] = field(default_factory=set, repr=False)

    def __call__(self, cap: float) -> bool:
        if cap in self.tried:
            raise ValueError(f"`succeeds` is expensive, and you have tried the cap {cap:g} before")
        self.tried.add(cap)
        return cap >= self.threshold


def network_relaxation(case: str) -> tuple[Data, float]:
    """The relaxation of a network, whose first block is X, and the constant in its cost."""
    relaxation = relax(read_network(load_case(case))).relaxation
    return (relaxation.A.toarray(), *relaxation.problem[1:]), relaxation.offset


def logdet_gradient(X: Array, delta: float) -> Array:
    """The gradient of log det(X + δ I)."""
    return logdet.surrogate_gradient(X, delta)


def exponential_gradient(X: Array, delta: float, tau: float) -> Array:
    """The gradient of log det(I - exp(-τ X) + δ I)."""
    return logdet.surrogate_gradient(X, delta, tau)


def cap_cost(problem: Data, cap: float) -> Data:
    """The problem with the further constraint <c, x> + slack = cap."""
    A, b, c, K = logdet.capped(*problem, cap)
    return A.toarray(), b, c, K


def logdet_step(problem: Data, X: Array, delta: float) -> Array:
    """The first block of the feasible point that minimizes the surrogate, linearized at X."""
    A, b, _, K = problem
    cost = np.append(logdet_gradient(X, delta), np.zeros(K.size - X.size))
    return K.blocks(solution((A, b, cost, K))[0])[0]


def bisect(succeeds: Callable[[float], bool], low: float, high: float, tol: float) -> list[float]:
    """The caps that algorithm 2 tries, until its interval is no longer than tol."""
    caps = []
    while high - low > tol:
        caps.append((low + high) / 2)
        low, high = (low, caps[-1]) if succeeds(caps[-1]) else (caps[-1], high)
    return caps
