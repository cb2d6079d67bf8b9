"""The AC equations and limits of a network at a point: judge it, and refine it. No W is used."""

import numpy as np
import scipy.sparse as sp
from scipy.sparse.linalg import splu

from sdco.applications.networks import Network
from sdco.core.arrays import Array

NEWTON_STEPS = 8
DAMPING = 1e-12  # singular values of the Jacobian below this count as zero
NEAR = 1e-3  # how far refinement may move a voltage, in per unit
ROUNDING = 1e-9  # a flow is a difference of terms, and is judged on no finer a scale beside them
NOISE = 1e-15 / ROUNDING  # violations below this may be rounding, and do not rank two points


class OperatingPoint:
    """Voltages v and the generators' complex output, in per unit.

    Each constraint keeps one of `values` within its row of `limits`: the active and reactive
    balance of each bus, the flows, |v|, the lines' angles, the fixed angles, and p and q.
    """

    def __init__(self, network: Network, v: Array, power: Array) -> None:
        self.network, self.v, self.power = network, v, power
        self.fixed = list(network.fixed_angles)
        self.flows = v[network.ends] * (network.end_admittance @ v).conj()
        balance = v * (network.admittance @ v).conj() + network.load
        np.subtract.at(balance, network.generator_bus, power)
        sending, receiving = v[network.ends].reshape(2, -1)
        turned = v[self.fixed] * np.exp(-1j * np.array([*network.fixed_angles.values()]))
        constraints = [
            (np.append(balance.real, balance.imag), np.zeros((2 * len(v), 2))),
            (np.abs(self.flows), np.outer(network.rating, [-1, 1])),
            (np.abs(v), network.voltage_range),
            (np.angle(sending * receiving.conj()), network.angle_range),
            (np.angle(turned), np.zeros((len(turned), 2))),
            (np.append(power.real, power.imag), np.vstack([network.p_range, network.q_range])),
        ]
        self.values, self.limits = map(np.concatenate, zip(*constraints))
        self.nearest = self.values.clip(*self.limits.T)
        self.misses = np.abs(self.values - self.nearest)

    def violation(self) -> float:
        """The largest miss, each on its constraint's own scale.

        That of a limit is the limit. For a balance, and a limit of 0, it is the most power that
        meets at the bus, or the angle that would move this much. No scale exceeds 1 per unit, or
        a tenth of the typical load where the base is so small that this is more, unless the
        rounding in a balance calls for it.
        """
        network, size = self.network, np.abs(self.v)
        terms = size * (abs(network.admittance) @ size)
        loads, typical = np.abs(network.load), network.typical_load
        power = np.where(loads > 0, loads, loads[loads > 0].min(initial=typical))
        np.maximum.at(power, network.generator_bus, np.abs(self.power))
        np.maximum.at(power, network.ends, np.abs(self.flows))
        finest = np.minimum(ROUNDING * terms, typical)
        power = np.maximum(power, finest)
        angle, sending = power / np.maximum(terms, power), np.split(network.ends, 2)[0]
        at_zero = [power, power, power[network.ends], np.ones(len(size)), angle[sending]]
        at_zero += [angle[self.fixed], *[power[network.generator_bus]] * 2]
        scales = np.where(self.nearest != 0, np.abs(self.nearest), np.concatenate(at_zero))
        scales = np.minimum(scales, max(1.0, typical / 10))
        scales[: 2 * len(size)] = np.maximum(scales[: 2 * len(size)], np.tile(finest, 2))
        return float((self.misses / scales).max())

    def refined(self) -> "OperatingPoint":
        """The best point nearby, by Newton's shortest steps. A limit that is crossed is then held.

        An error of 1e-9 in v, times the admittance of a short line, can be much of a small load.
        """
        best = point = self
        targets = np.where(self.limits[:, 0] == self.limits[:, 1], self.nearest, np.nan)
        for _ in range(NEWTON_STEPS):
            if best.violation() <= ROUNDING or not point.v.all():
                break
            targets = np.where(point.misses > 0, point.nearest, targets)
            point = point._stepped(targets)
            if not np.abs(point.v - self.v).max() <= NEAR:
                break
            best = min(point, best, key=lambda each: max(each.violation(), NOISE))
        return best

    def _stepped(self, targets: Array) -> "OperatingPoint":
        """The unknowns are the real and imaginary parts of v, and of power in typical loads."""
        network, v, n, held = self.network, self.v, len(self.v), ~np.isnan(targets)
        parts = sp.csr_array(sp.kron(sp.eye_array(n + len(self.power)), [[1, 1j]]))
        dv, dpower, D = parts[:n], network.typical_load * parts[n:], sp.diags_array

        def dproduct(at: Array, Y: sp.csr_array) -> sp.csr_array:
            return D((Y @ v).conj()) @ dv[at] + D(v[at]) @ (Y @ dv).conj()

        generators = sp.eye_array(n, format="csr")[network.generator_bus].T
        dbalance = dproduct(np.arange(n), network.admittance) - generators @ dpower
        dflows = D(np.exp(-1j * np.angle(self.flows))) @ dproduct(
            network.ends, network.end_admittance
        )
        dlog, (sending, receiving) = sp.csr_array(D(1 / v) @ dv), np.split(network.ends, 2)
        rows = [dbalance.real, dbalance.imag, dflows.real, D(np.abs(v)) @ dlog.real]
        rows += [(dlog[sending] - dlog[receiving]).imag, dlog[self.fixed].imag]
        J = sp.vstack([*rows, dpower.real, dpower.imag], format="csr")[held]
        norms = np.sqrt(J.power(2).sum(axis=1))
        norms[norms == 0] = 1.0
        step = _shortest(D(1 / norms) @ J, (targets - self.values)[held] / norms)
        return OperatingPoint(network, v + dv @ step, self.power + dpower @ step)


def _shortest(J: sp.csr_array, wanted: Array) -> Array:
    """The shortest least-squares solution of J d = wanted, by a sparse augmented system."""
    (m, n), eye = J.shape, sp.eye_array
    system = sp.block_array([[DAMPING * eye(n), J.T], [J, -DAMPING * eye(m)]])
    try:
        return splu(sp.csc_matrix(system)).solve(np.append(np.zeros(n), wanted))[:n]
    except RuntimeError:
        return np.zeros(n)
