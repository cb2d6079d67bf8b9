"""Section 5.2.1: the rank relaxation of optimal power flow, with W in the place of v vᴴ."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy.sparse as sp

from sdco.applications.networks import Network
from sdco.applications.relaxation import Form, Model, Relaxation, combine
from sdco.core.arrays import Array


@dataclass(frozen=True, eq=False)
class PowerRelaxation:
    """The relaxation of a network; the generators' output is `fixed + outputs @ x`."""

    relaxation: Relaxation
    fixed: Array
    outputs: Any


def power_matrices(bus: int, admittance_row: Any) -> tuple[Any, Any]:
    """Hermitian P and Q with v[bus] conj(row @ v) = vᴴ P v + i vᴴ Q v."""
    row = sp.coo_array(admittance_row)
    n, columns = row.shape[-1], row.coords[-1]
    S = sp.csr_array((row.data.conj(), (columns, np.full(row.nnz, bus))), shape=(n, n))
    return (S + S.conj().T) / 2, (S - S.conj().T) / 2j


def relax(network: Network) -> PowerRelaxation:
    """Write the network's equations, limits and cost as linear forms in W and small blocks."""
    n = len(network.load)
    model = Model(n, is_complex=True)
    p = [_ranged(model, *limits) for limits in network.p_range]
    q = [_ranged(model, *limits) for limits in network.q_range]

    for k, (low, high) in enumerate(network.voltage_range):
        injected = map(model.quadratic, power_matrices(k, network.admittance[[k]]))
        load = network.load[k].real, network.load[k].imag
        for form, outputs, drawn in zip(injected, (p, q), load):
            here = [outputs[g] for g in np.flatnonzero(network.generator_bus == k)]
            balance = combine((1, form), *((-1, output) for _, output in here))
            model.equal(balance, sum(fixed for fixed, _ in here) - drawn)
        square = {(0, k, k): 1.0, (0, n + k, n + k): 1.0}
        model.between(square, low**2 if low > 0 else -math.inf, high**2)

    _limit_flows(model, network)
    _limit_angles(model, network)
    terms = [_cost(model, *output, *cost) for output, cost in zip(p, network.cost)]
    terms += [
        _kinks(model, *output, lines) for output, lines in zip(p, network.kinks) if len(lines)
    ]
    offset = sum(constant for constant, _ in terms)
    relaxation = model.minimize(combine(*((1, form) for _, form in terms)), offset)
    (p_fixed, p_forms), (q_fixed, q_forms) = zip(*p), zip(*q)
    outputs = model.flatten(list(p_forms)) + 1j * model.flatten(list(q_forms))
    return PowerRelaxation(relaxation, np.array(p_fixed) + 1j * np.array(q_fixed), outputs)


def _ranged(model: Model, low: float, high: float) -> tuple[float, Form]:
    """A variable between two limits, as a constant plus a form."""
    if low == high:
        return low, {}
    if math.isfinite(low):
        above = model.nonnegative()
        model.between(above, -math.inf, high - low)
        return low, above
    if math.isfinite(high):
        return high, combine((-1, model.nonnegative()))
    return 0.0, combine((1, model.nonnegative()), (-1, model.nonnegative()))


def _cost(
    model: Model, fixed: float, form: Form, constant: float, linear: float, square: float
) -> tuple[float, Form]:
    """The cost of p = fixed + form. [[1, p], [p, t]] ⪰ 0 says that t >= p²."""
    if not (square and form):
        return constant + linear * fixed + square * fixed**2, combine((linear, form))
    block = model.block(2)
    model.equal({(block, 0, 0): 1.0}, 1.0)
    model.equal(combine((1, {(block, 0, 1): 1.0}), (-1, form)), fixed)
    return constant, {(block, 0, 1): linear, (block, 1, 1): square}


def _kinks(model: Model, fixed: float, form: Form, lines: Array) -> tuple[float, Form]:
    """A variable that lies above 0 and above each line, in units of the steepest slope."""
    extra, unit = model.nonnegative(), np.abs(lines[:, 1]).max() or 1.0
    for constant, slope in lines / unit:
        model.between(combine((1, extra), (-slope, form)), constant + slope * fixed, math.inf)
    return 0.0, combine((unit, extra))


def _limit_flows(model: Model, network: Network) -> None:
    """[[1 + P/r, Q/r], [Q/r, 1 - P/r]] ⪰ 0 says that P² + Q² <= r²."""
    top = network.voltage_range[:, 1]
    reach = top[network.ends] * (abs(network.end_admittance) @ top)  # no W carries more
    for end in np.flatnonzero(network.rating < reach):
        matrices = power_matrices(network.ends[end], network.end_admittance[[end]])
        P, Q = (model.quadratic(matrix / network.rating[end]) for matrix in matrices)
        block = model.block(2)
        model.equal({(block, 0, 0): 1.0, (block, 1, 1): 1.0}, 2.0)
        model.equal(combine((1, {(block, 0, 0): 0.5, (block, 1, 1): -0.5}), (-1, P)), 0.0)
        model.equal(combine((1, {(block, 0, 1): 1.0}), (-1, Q)), 0.0)


def _limit_angles(model: Model, network: Network) -> None:
    """The angle of W[i, j] lies in a sector: two half-planes, if it spans at most 180 degrees.

    A wider sector is not convex, and its hull is the whole plane. A recovered point is checked.
    """
    n = len(network.load)
    for (i, j), (low, high) in zip(network.ends.reshape(2, -1).T, network.angle_range):
        low, high = max(low, -math.pi), min(high, math.pi)
        if high - low <= math.pi:
            real, imaginary = map(model.quadratic, power_matrices(i, sp.eye_array(1, n, k=j)))
            for angle, sign in ((low, 1), (high, -1)):
                side = combine((math.cos(angle), imaginary), (-math.sin(angle), real))
                model.between(combine((sign, side)), 0.0, math.inf)
