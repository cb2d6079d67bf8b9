"""What project 1 builds, run by the package's log-det heuristic. Matrices are real."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from sdco.applications.networks import Case, load_case, read_network
from sdco.applications.power_equations import OperatingPoint
from sdco.applications.power_flow import local_solution
from sdco.applications.power_model import relax
from sdco.applications.relaxation import hermitian, real_form
from sdco.applications.testcases import Data
from sdco.core.arrays import Array
from sdco.course.session4 import solution
from sdco.course.session5 import recover_voltages
from sdco.research.logdet import paper as logdet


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


def network_relaxation(case: Case) -> tuple[Data, float]:
    """The relaxation of a network, whose first block is X, and the constant in its cost."""
    relaxation = relax(read_network(load_case(case))).relaxation
    return (relaxation.A.toarray(), *relaxation.problem[1:]), relaxation.offset


def network_tables(name: str) -> dict[str, Any]:
    """A fresh PYPOWER dictionary of a network. Edit it, and use it in the place of the name."""
    return dict(load_case(name))


def local_cost(case: Case) -> float:
    """The cost at which PYPOWER's local solver stops, or infinity if it finds no feasible point."""
    tables = load_case(case)
    found = local_solution(tables, read_network(tables))
    return found.value if found else math.inf


def audit(case: Case, v: Array) -> tuple[float, float]:
    """The cost of these voltages, and the most by which they miss an equation or a limit.

    No relaxation is used. Each generator supplies what its bus needs, so a bus may have only one.
    """
    network = read_network(load_case(case))
    if len(set(at := network.generator_bus)) < len(at):
        raise ValueError("case must have at most one generator at each bus")
    v = v * np.exp(-1j * np.angle(v[network.reference]))
    power = (v * (network.admittance @ v).conj() + network.load)[at]
    return network.operating_cost(power.real), float(OperatingPoint(network, v, power).misses.max())


def phase_average(X: Array) -> Array:
    """The mean of X over all turns of the voltages. It stands for the same W."""
    return real_form(hermitian(X)) / 2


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


def logdet_descent(problem: Data, X: Array, delta: float, max_steps: int) -> list[Array]:
    """The iterates of algorithm 1 that follow X."""
    new = phase_average(logdet_step(problem, X, delta))
    settled = np.linalg.norm(new - X) <= 1e-4 * np.linalg.norm(X)
    if max_steps <= 1 or settled or recover_voltages(new)[0] == 1:
        return [new]
    return [new, *logdet_descent(problem, new, delta, max_steps - 1)]


def cheapest_voltages(problem: Data, high: float, tol: float) -> tuple[float, float, Array | None]:
    """The bound, the lowest cap up to `high` at which rank one was found, and its voltages."""
    x = solution(problem)[0]
    bound, X = float(problem[2] @ x), problem[3].blocks(x)[0]
    rank, v = recover_voltages(X)
    points = {bound: v} if rank == 1 else {}

    def succeeds(cap: float) -> bool:
        rank, v = recover_voltages(logdet_descent(cap_cost(problem, cap), X, 0.01, 4)[-1])
        points.update({cap: v} if rank == 1 else {})
        return rank == 1

    if not points and not succeeds(bound + tol) and succeeds(high):
        bisect(succeeds, bound + tol, high, tol)
    cap = min(points, default=math.inf)
    return bound, cap, points.get(cap)
