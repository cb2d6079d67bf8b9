"""Strongly convex problems whose answers are known by construction, in disguise.

Each is stated in a vector z of about the size 1. The solver sees x = units * (z + shift).
"""

import numpy as np

import sdco

ACCURACY = 1e-5  # in the units of z, beside the rounding of the shift


def constraint(rng, best, factor):
    """F(z), the gradient of <S, F(z)>, the multiplier at `best`, and a Lipschitz constant."""
    n, kind, k = len(best), rng.integers(4), factor()
    if kind == 0:  # some active rows, some idle by a lot
        A, active = rng.normal(size=(2, n)), np.array([rng.random() < 0.7, False])
        k, slack = np.array([k, factor()]), ~active * 10 ** rng.uniform(-1, 12, 2)
        parts = lambda z: k * (A @ (z - best) - slack), lambda z, S: (k * S) @ A
        return *parts, active / k, np.linalg.norm(k[:, None] * A)
    if kind == 1:  # a ball
        centre = best + rng.normal(size=n)
        radius = np.sum((best - centre) ** 2)
        return (
            lambda z: k * (np.sum((z - centre) ** 2) - radius),
            lambda z, S: 2 * k * S * (z - centre),
            rng.uniform(0.2, 2) / k,
            100 * k,
        )
    half, Q = rng.normal(size=(n, 3, 3)), np.linalg.qr(rng.normal(size=(3, 3)))[0]
    roots = np.sqrt([factor() for _ in range(3)] if kind == 2 else [k] * 3)
    scale, A = np.outer(roots, roots), half + half.mT
    slack, multiplier = (Q * [0, 1, 2]) @ Q.T, np.outer(Q[:, 0], Q[:, 0])
    return (
        lambda z: scale * (np.tensordot(z - best, A, 1) - slack),
        lambda z, S: np.tensordot(A, scale * S),
        multiplier / scale,
        np.linalg.norm(scale * A),
    )


def trial(seed):
    """How `solve_uzawa` fares on the problem of this seed: "right", "false" or "undecided"."""
    rng = np.random.default_rng(seed)

    def factor():
        return 10 ** rng.uniform(-9, 9) if rng.random() < 0.7 else 1.0

    n, cost = int(rng.integers(3, 7)), factor()
    best, half = rng.normal(size=n) * (rng.random(n) < 0.8), rng.normal(size=(n, n))
    units = np.array([factor() for _ in range(n)] if rng.random() < 0.3 else [factor()] * n)
    shift, edge = rng.integers(-1, 2) * 10 ** rng.uniform(0, 9), min(best.min(), 0) - 0.5
    curved = [np.zeros_like, np.sinh, lambda z: np.log(z - edge)][rng.integers(3)]
    parts = [constraint(rng, best, factor) for _ in range(rng.integers(4))]

    def slope(z):
        return z + half @ half.T @ z + curved(z)

    tilt = slope(best) + sum(pull(best, S) for _, pull, S, _ in parts)
    if infeasible := rng.random() < 0.1:
        a, gap, k = rng.normal(size=n), 10 ** rng.uniform(-2, 0), np.array([factor(), -factor()])
        parts.append((lambda z: k * (a @ (z - best) + [gap, 0]), lambda z, S: k @ S * a, 0, 1))

    def gradient(x, S):
        z = x / units - shift
        return (cost * (slope(z) - tilt) + sum(part[1](z, s) for part, s in zip(parts, S))) / units

    result = sdco.solve_uzawa(
        gradient,
        lambda x: [F(x / units - shift) for F, *_ in parts],
        units * shift,
        cost / units.max() ** 2,
        (1 + sum(part[3] for part in parts)) / units.min(),
    )
    if result.status not in ("optimal", "primal_infeasible"):
        return "undecided"
    if infeasible or result.status != "optimal":
        return "right" if infeasible and result.status != "optimal" else "false"
    error = np.abs(result.x / units - shift - best).max()
    return "right" if error <= ACCURACY + 1e-12 * abs(shift) else "false"
