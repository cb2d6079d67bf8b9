"""Quadratic problems whose minimum is known by enumeration or from eigenvalues, in disguise."""

from itertools import product

import numpy as np

import sdco


def known(rng, kind):
    """The objective (Q, q), equalities and inequalities (Q, q, rhs), and the minimum."""
    n = rng.integers(2, 5)
    half, eye, zero = rng.integers(-4, 5, (n, n)) * 1.0, np.eye(n), np.zeros(n)
    Q = half + half.T
    if kind == "sphere":
        return (Q, zero), [(eye, zero, 1.0)], [], np.linalg.eigvalsh(Q)[0]
    if kind == "ball":  # x is a minimizer with the multiplier `shift`, since Q + shift I ≻ 0
        x, shift = rng.integers(1, 4, n) * 1.0, np.abs(Q).sum(axis=1).max() + 1
        q = -2 * (Q + shift * eye) @ x
        return (Q, q), [], [(eye, zero, x @ x)], x @ Q @ x + q @ x
    q, binary = rng.integers(-6, 7, n) * 1.0, [(np.diag(row), -row, 0.0) for row in eye]
    if kind == "no point":
        return (Q, q), [*binary, (0 * eye, eye[0], 0.5)], [], np.inf
    return (
        (Q, q),
        binary,
        [],
        min(x @ Q @ x + q @ x for x in map(np.array, product((0, 1), repeat=n))),
    )


def disguised(seed):
    """The arguments of `solve_qcqo`, the minimum, and the unit of the cost."""
    rng = np.random.default_rng(seed)
    cost, equal, below, value = known(rng, ("sphere", "ball", "binary", "no point")[seed % 4])
    n, decades, (moved, wider, idle, scaled) = (
        len(cost[1]),
        rng.choice([3, 6, 9]),
        rng.random(4) < 0.4,
    )
    forms = [(*cost, 0.0), *equal, *below]
    if moved:  # x = x' - t
        t = rng.integers(-3, 4, n) * 10.0 ** rng.integers(1, 5)
        forms = [(Q, q - 2 * Q @ t, rhs - t @ Q @ t + q @ t) for Q, q, rhs in forms]
        value += forms[0][2]
    if wider:  # a further variable that costs nothing, with a large square
        forms = [(np.pad(Q, (0, 1)), np.pad(q, (0, 1)), rhs) for Q, q, rhs in forms]
        n, equal = n + 1, [None, *equal]
        forms.insert(1, (np.diag(np.eye(n)[-1]), np.zeros(n), 10.0**decades))
    if idle:
        forms.append((np.eye(n), np.zeros(n), 1e13))
    d, each = (
        10 ** rng.uniform(-decades, decades, k) if scaled else np.ones(k) for k in (n, len(forms))
    )
    d = np.sqrt(d)
    (Q0, q0, _), *rest = [
        (w * Q * np.outer(d, d), w * q * d, w * r) for w, (Q, q, r) in zip(each, forms)
    ]
    arguments = {"equalities": rest[: len(equal)], "inequalities": rest[len(equal) :], "linear": q0}
    return Q0, arguments, each[0] * value, each[0]


def trial(seed):
    """A bound without a point is right where it is the answer that was asked for."""
    Q0, arguments, value, unit = disguised(seed)
    found = sdco.solve_qcqo(Q0, **arguments)
    slack = 2e-5 * max(unit, abs(value)) if value < np.inf else 0.0
    if found.lower_bound > value + slack / 10:
        return "false"
    if found.x is not None:
        above = found.value - value
        wrong = above < -slack / 10 or (found.status == "optimal" and above > slack)
        return "false" if wrong or found.value < found.lower_bound else "right"
    return "undecided" if found.status == "no_bound" else "right"
