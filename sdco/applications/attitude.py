"""Turn a spacecraft with the least effort, keeping its telescope away from three bright zones and
its antenna towards a station. The data is that of Table I of Sun and Dai.

Quaternions are scalar last and rotate body vectors into the inertial frame. The craft is at rest
at both ends. Time is cut into equal intervals and integrated by the implicit midpoint rule, which
is quadratic in the unknowns and keeps a quaternion's norm.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from sdco.core.arrays import Array


def _unit(vector: ArrayLike) -> Array:
    return np.asarray(vector, dtype=float) / np.linalg.norm(vector)


@dataclass(frozen=True, eq=False)
class Zone:
    """A body vector must stay `inside` the cone of this half-angle about an axis, or outside."""

    boresight: Array
    axis: Array
    degrees: float
    inside: bool = False


INERTIA = np.array([54.0, 63.0, 59.0])
DURATION, MAX_RATE, MAX_TORQUE = 20.0, 0.3, 3.0
FIRST, LAST = _unit([0.82, 0.52, -0.12, -0.23]), _unit([0.275386, -0.51, -0.78, -0.24])
TELESCOPE, ANTENNA = np.eye(3)[1:]
ZONES = (
    Zone(ANTENNA, _unit([-0.81, 0.55, -0.19]), 70, inside=True),
    Zone(TELESCOPE, _unit([0, -1, 0]), 40),
    Zone(TELESCOPE, _unit([0, 0.82, 0.57]), 30),
    Zone(TELESCOPE, _unit([-0.12, -0.14, -0.98]), 20),
)


def zone_matrix(boresight: Array, axis: Array, degrees: float) -> Array:
    """M with qᵀ M q = cos(angle between the turned boresight and the axis) - cos(degrees)."""
    along, across = boresight @ axis, np.cross(boresight, axis)
    vector_part = np.outer(axis, boresight) + np.outer(boresight, axis) - along * np.eye(3)
    M = np.block([[vector_part, across[:, None]], [across, along]])
    return M - np.cos(np.radians(degrees)) * np.eye(4)


@dataclass(frozen=True)
class Manoeuvre:
    """The problem on a grid. x holds the inner nodes' q and ω / MAX_RATE, then u / MAX_TORQUE."""

    intervals: int

    @property
    def size(self) -> int:
        return 10 * self.intervals - 7

    def states(self, x: Array, one: Any = 1.0) -> tuple[Array, Array, Array]:
        """The quaternions and rates at the nodes, and the torque on each interval.

        x may also hold a row for each unknown, such as a unit vector; `one` is then that of 1.
        """
        inner, rest = self.intervals - 1, x.shape[1:]
        q, rate, torque = np.split(x, [4 * inner, 7 * inner])
        first, last, still = (np.multiply.outer([end], one) for end in (FIRST, LAST, np.zeros(3)))
        q = np.concatenate([first, q.reshape(inner, 4, *rest), last])
        rate = np.concatenate([still, MAX_RATE * rate.reshape(inner, 3, *rest), still])
        return q, rate, MAX_TORQUE * torque.reshape(self.intervals, 3, *rest)

    def quadratic_problem(self) -> dict[str, Any]:
        """The arguments of `sdco.solve_qcqo`. Each quantity below is a row acting on (x, 1)."""
        h, (*unknowns, one) = DURATION / self.intervals, np.eye(self.size + 1)
        q, rate, torque = self.states(np.array(unknowns), one)
        zero, below = [], []
        for k in range(self.intervals):
            w, p = (rate[k] + rate[k + 1]) / 2, (q[k] + q[k + 1]) / 2
            turning = [np.outer(w[i], p[3]) + _cross(p, w, i) for i in range(3)] + [-w.T @ p[:3]]
            zero += [np.outer(q[k + 1, i] - q[k, i], one) - h / 2 * turning[i] for i in range(4)]
            for i in range(3):
                push = (rate[k + 1, i] - rate[k, i]) * INERTIA[i] / h - torque[k, i]
                zero.append(np.outer(push, one) - _cross(INERTIA[:, None] * w, w, i))
        for node in q[1:-1]:
            zero.append(node.T @ node - np.outer(one, one))
            for zone in ZONES:
                M = zone_matrix(zone.boresight, zone.axis, zone.degrees)
                below.append((-1 if zone.inside else 1) * node.T @ M @ node)
        below += [np.diag(row - one) for row in unknowns[4 * (self.intervals - 1) :]]
        effort = h * np.einsum("kia,kib->ab", torque, torque)[:-1, :-1]
        equalities, inequalities = (list(map(_triple, forms)) for forms in (zero, below))
        return {"Q0": effort, "equalities": equalities, "inequalities": inequalities}


def _cross(a: Array, b: Array, i: int) -> Array:
    """Entry i of a × b, as a bilinear form."""
    return np.outer(a[(i + 1) % 3], b[(i + 2) % 3]) - np.outer(a[(i + 2) % 3], b[(i + 1) % 3])


def _triple(form: Array) -> tuple[Array, Array, float]:
    form = (form + form.T) / 2
    return form[:-1, :-1], 2 * form[-1, :-1], -form[-1, -1]
