"""Nonlinear problems whose answers are known by construction, in disguise.

Each is convex in a matrix Z of about the size 1. The solver sees X = scale * Z, entry by entry.
"""

import numpy as np

import sdco

ACCURACY = 1e-4  # the default tol, in the units of Z


def symmetric(rng, n):
    half = rng.normal(size=(n, n))
    return (half + half.T) / 2


def convex_part(rng, best):
    """A strictly convex function and its gradient. Some are undefined outside a domain."""
    n, inv = len(best), np.linalg.inv
    weights, far = np.exp(2 * symmetric(rng, n)), np.trace(best) + 3 * n
    kinds = [
        (lambda Z: np.sum(weights * Z**2) / 2, lambda Z: weights * Z),
        (lambda Z: np.sum(np.cosh(Z - best)), lambda Z: np.sinh(Z - best)),
        (lambda Z: np.sum(Z**2) ** 2 / 4 + np.sum(Z**2) / 2, lambda Z: (np.sum(Z**2) + 1) * Z),
        (
            lambda Z: np.sum(Z**2) / 2 - np.log(far - np.trace(Z)),
            lambda Z: Z + np.eye(n) / (far - np.trace(Z)),
        ),
        (lambda Z: np.trace(inv(Z)), lambda Z: -inv(Z @ Z)),
        (lambda Z: -2 * np.log(np.diag(np.linalg.cholesky(Z))).sum(), lambda Z: -inv(Z)),
    ]
    return kinds[rng.integers(6 if np.linalg.matrix_rank(best) == n else 4)]


def constraint(rng, best, slack, curved):
    A, bend = symmetric(rng, len(best)), curved * rng.uniform(0.1, 1)
    return (
        lambda Z: np.sum(A * (Z - best)) + bend * np.sum((Z - best) ** 2) / 2 - slack,
        lambda Z: A + bend * (Z - best),
    )


def plain_problem(rng):
    """The objective, the inequalities, the equations and the solution, or None if infeasible."""
    n = int(rng.integers(2, 5))
    rank, Q = rng.choice([n, rng.integers(n + 1)]), np.linalg.qr(rng.normal(size=(n, n)))[0]
    values = rng.uniform(0.3, 2, n)
    best, U = ((Q * values * part) @ Q.T for part in (np.arange(n) < rank, np.arange(n) >= rank))
    active = [
        constraint(rng, best, 0, rng.integers(2)) for _ in range(rng.integers(min(rank, 2) + 1))
    ]
    equations = [constraint(rng, best, 0, False) for _ in range(rng.integers(2) * (rank > 1))]
    idle = [constraint(rng, best, 10 ** rng.uniform(-1, 12), 0) for _ in range(rng.integers(3))]
    part, slope = convex_part(rng, best)
    C = U - slope(best) - sum(rng.uniform(0.2, 2) * dg(best) for _, dg in active + equations)
    objective = lambda Z: part(Z) + np.sum(C * Z), lambda Z: slope(Z) + C
    if rng.random() < 0.1:
        g, dg = constraint(rng, best, 0, False)
        gap = 10 ** rng.uniform(-3, 0)
        return objective, [(g, dg), (lambda Z: gap - g(Z), lambda Z: -dg(Z)), *idle], [], None, n
    return objective, active + idle, equations, best, n


def disguise(rng, objective, inequalities, equations, n):
    """The arguments of `solve_nonlinear`, and the scale of each entry of X."""

    def factor():
        return 10 ** rng.uniform(-9, 9) if rng.random() < 0.7 else 1.0

    uneven = rng.random() < 0.3
    roots = np.sqrt([factor() for _ in range(n)] if uneven else np.full(n, factor()))
    scale, cost = np.outer(roots, roots), factor()
    constant = cost * rng.choice([0, 1, -1]) * 10 ** rng.uniform(0, 15)

    def stacked(pairs):
        factors = [factor() for _ in pairs]
        return (
            lambda X: [k * g(X / scale) for k, (g, _) in zip(factors, pairs)],
            lambda X: [k * dg(X / scale) / scale for k, (_, dg) in zip(factors, pairs)],
        )

    f, df = objective
    start = np.diag(roots**2) * (1 if uneven or rng.random() < 0.7 else 10 ** rng.uniform(-9, 0))
    functions = (lambda X: cost * f(X / scale) + constant, lambda X: cost * df(X / scale) / scale)
    return (*functions, *stacked(inequalities), start, *stacked(equations)), scale


def trial(seed):
    """How `solve_nonlinear` fares on the problem of this seed: "right", "false" or "undecided"."""
    rng = np.random.default_rng(seed)
    objective, inequalities, equations, best, n = plain_problem(rng)
    arguments, scale = disguise(rng, objective, inequalities, equations, n)
    result = sdco.solve_nonlinear(*arguments)
    if result.status not in ("optimal", "primal_infeasible"):
        return "undecided"
    if best is None or result.status != "optimal":
        return "right" if best is None and result.status != "optimal" else "false"
    Z, f = result.X / scale, objective[0]
    misses = [np.abs(Z - best).max(), abs(f(Z) - f(best)), -np.linalg.eigvalsh(Z)[0]]
    misses += [g(Z) for g, _ in inequalities] + [abs(h(Z)) for h, _ in equations]
    return "right" if max(misses) <= ACCURACY else "false"
