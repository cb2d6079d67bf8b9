"""Section 5.2.1: the rank relaxation of optimal power flow, with W in the place of v vᴴ."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import breadth_first_order, minimum_spanning_tree

from sdco.applications.networks import Network
from sdco.applications.relaxation import Form, Model, Relaxation, combine
from sdco.core.arrays import Array
from sdco.core.cone import Cone
from sdco.core.memory import require_memory

LOADS = 0.05, 20.0  # the unit of power is changed so that the typical load lies in this range
SHORT = 1e3  # the admittance, in that unit, above which a line's two voltages are too alike


@dataclass(frozen=True, eq=False)
class PowerRelaxation:
    """The relaxation of a network; the generators' output is `fixed + outputs @ x`.

    Its matrix stands for u uᴴ, with v = `basis` @ u. Without short lines, u is v.
    """

    relaxation: Relaxation
    fixed: Array
    outputs: Any
    basis: Any


def power_matrices(bus: int, admittance_row: Any) -> tuple[Any, Any]:
    """Hermitian P and Q with v[bus] conj(row @ v) = vᴴ P v + i vᴴ Q v."""
    row = sp.csr_array(sp.coo_array(admittance_row).reshape(1, -1))
    return _parts(sp.eye_array(1, row.shape[1], k=bus), row)


def _parts(left: Any, right: Any) -> tuple[Any, Any]:
    """The same for the product (left @ u) conj(right @ u) of two sparse rows."""
    S = sp.csr_array(right.conj().T @ left)
    return (S + S.conj().T) / 2, (S - S.conj().T) / 2j


def nonconvex_angles(network: Network) -> Array:
    """The lines whose angle limits the relaxation leaves out: they allow more than a half turn."""
    spans = np.ptp(network.angle_range.clip(-math.pi, math.pi), axis=1)
    return (math.pi < spans) & (spans < 2 * math.pi)


def relax(network: Network) -> PowerRelaxation:
    """Write the network's equations, limits and cost as linear forms in W and small blocks."""
    n = len(network.load)
    require_memory(3 * n, Cone([2 * n]))  # the least that the model will have, before it is built
    unit = network.typical_load / np.clip(network.typical_load, *LOADS)
    network = network.in_units_of(unit)
    model, T = Model(n, is_complex=True), _basis(network)
    currents = network.admittance @ T
    p = [_ranged(model, *limits) for limits in network.p_range]
    q = [_ranged(model, *limits) for limits in network.q_range]

    for k, (low, high) in enumerate(network.voltage_range):
        injected = map(model.quadratic, _parts(T[[k]], currents[[k]]))
        load = network.load[k].real, network.load[k].imag
        for form, outputs, drawn in zip(injected, (p, q), load):
            here = [outputs[g] for g in np.flatnonzero(network.generator_bus == k)]
            balance = combine((1, form), *((-1, output) for _, output in here))
            model.equal(balance, sum(fixed for fixed, _ in here) - drawn)
        square = model.quadratic(T[[k]].conj().T @ T[[k]])
        model.between(square, low**2 if low > 0 else -math.inf, high**2)

    _limit_flows(model, network, T)
    _limit_angles(model, network, T)
    terms = [_cost(model, *output, *cost) for output, cost in zip(p, network.cost)]
    terms += [
        _kinks(model, *output, lines) for output, lines in zip(p, network.kinks) if len(lines)
    ]
    offset = sum(constant for constant, _ in terms)
    relaxation = model.minimize(combine(*((1, form) for _, form in terms)), offset)
    (p_fixed, p_forms), (q_fixed, q_forms) = zip(*p), zip(*q)
    outputs = model.flatten(list(p_forms)) + 1j * model.flatten(list(q_forms))
    fixed = np.array(p_fixed) + 1j * np.array(q_fixed)
    return PowerRelaxation(relaxation, unit * fixed, unit * outputs, T)


def _basis(network: Network) -> Any:
    """T, with v = T u. Beyond a short line, u is the scaled drop along it, and else the voltage.

    In W, the loss of a line of admittance y is y times a difference of the order 1/y². Here it is
    one entry of the matrix, with a coefficient of the order 1.
    """
    n, ends, Y = len(network.load), network.ends, network.end_admittance.toarray()
    others = np.roll(ends, len(ends) // 2)
    own, across = Y[range(len(ends)), ends], Y[range(len(ends)), others]
    size = np.tile(np.abs(own).reshape(2, -1).min(axis=0), 2)
    short = [end for end in np.argsort(size) if size[end] > SHORT]
    shortest, lengths = {}, np.zeros((n, n))
    for end in short:
        shortest[ends[end], others[end]], lengths[ends[end], others[end]] = end, 1 / size[end]
    forest, T = minimum_spanning_tree(sp.csr_array(lengths)), np.eye(n, dtype=complex)
    done: set[int] = set()
    for root in (network.reference, *ends[short]):
        if root not in done:
            order, parents = breadth_first_order(forest, root, directed=False)
            done.update(order)
            for bus in order[1:]:
                end = shortest[bus, parents[bus]]
                T[bus] = -across[end] / own[end] * T[parents[bus]]
                T[bus, bus] = 1 / math.sqrt(size[end])
    return sp.csr_array(T)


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


def _limit_flows(model: Model, network: Network, T: Any) -> None:
    """[[1 + P/r, Q/r], [Q/r, 1 - P/r]] ⪰ 0 says that P² + Q² <= r²."""
    top = network.voltage_range[:, 1]
    reach = top[network.ends] * (abs(network.end_admittance) @ top)  # no W carries more
    for end in np.flatnonzero(network.rating < reach):
        matrices = _parts(T[[network.ends[end]]], network.end_admittance[[end]] @ T)
        P, Q = (model.quadratic(matrix / network.rating[end]) for matrix in matrices)
        block = model.block(2)
        model.equal({(block, 0, 0): 1.0, (block, 1, 1): 1.0}, 2.0)
        model.equal(combine((1, {(block, 0, 0): 0.5, (block, 1, 1): -0.5}), (-1, P)), 0.0)
        model.equal(combine((1, {(block, 0, 1): 1.0}), (-1, Q)), 0.0)


def _limit_angles(model: Model, network: Network, T: Any) -> None:
    """The angle of W[i, j] lies in a sector: two half-planes, if it spans at most 180 degrees.

    A wider sector is not convex, and its hull is the whole plane. A recovered point is checked.
    """
    sectors = [*zip(*network.ends.reshape(2, -1), *network.angle_range.clip(-math.pi, math.pi).T)]
    for bus, angle in network.fixed_angles.items():
        if (anchor := network.anchor[bus]) != bus:
            sectors.append((bus, anchor, *[angle - network.fixed_angles[anchor]] * 2))
    for i, j, low, high in sectors:
        if high - low > math.pi:
            continue
        real, imaginary = map(model.quadratic, _parts(T[[i]], T[[j]]))
        # Each side asks that sign sin(angle of W - angle) lie between 0 and `most`.
        sides = [(low, 1, math.inf), (high, -1, math.inf)]
        if low == high:  # a ray; two opposite half-planes would leave a line, and no interior
            sides = [(low, 1, 0.0), (low - math.pi / 2, 1, math.inf)]
        for angle, sign, most in sides:
            side = combine((math.cos(angle), imaginary), (-math.sin(angle), real))
            model.between(combine((sign, side)), 0.0, most)
