"""The independent judge of the tests: is a verdict right, and does its evidence hold?

It shares no code with the solver. It is frozen: `methods/test_judge.py` holds its digest, because a
judge that is loosened whenever it objects proves nothing. If it objects, mend the solver.
"""

import numpy as np


def verdict(status, value, true_status, true_value, unit):
    """Whether a solver's status and value are "right", "false" or "undecided"."""
    if status not in ("optimal", "primal_infeasible", "dual_infeasible"):
        return "undecided"
    if status == true_status == "optimal":
        near = abs(value - true_value) <= 1e-6 * max(unit, abs(true_value))
        return "right" if near else "false"
    return "right" if status == true_status else "false"


def sizes(K, u):
    """|u|, with √(u_jj u_kk) for entry (j, k) of a block."""
    return K.join(np.sqrt(np.outer(*[np.abs(B.diagonal())] * 2)) for B in K.blocks(u))


def in_cone(K, u, terms, tol):
    """Whether u is in the cone to within tol times the terms of each entry, free ones apart."""
    for B, T in zip(K.blocks(u)[: len(K.s) + K.l], K.blocks(terms)):
        units = np.outer(*[np.sqrt(T.diagonal()) + 1e-75] * 2)
        # An entry within tol of its terms may count as zero: all such, or the least of them.
        shares = tol, np.where(np.outer(T.diagonal(), T.diagonal()), 1e-15, tol)
        lowest = max(np.linalg.eigvalsh(B * (abs(B) > share * T) / units)[0] for share in shares)
        if lowest < -tol * len(B) * (T / units).clip(max=1e3).max():
            return False
    return True


def holds(problem, result):
    """Whether the point or the certificate of a result meets each constraint on its own scale."""
    (A, b, c, K), x, y, tol = problem, result.x, result.y, 2e-7
    if result.status != "optimal":
        gain = b @ y if result.status == "primal_infeasible" else -c @ x
        if not abs(gain - 1) < 1e-3:
            return False
        b, c, tol = 0 * b, 0 * c, 1e-11
    slack, terms = c - A.T @ y, np.abs(c) + np.abs(A.T) @ np.abs(y)
    primal = (np.abs(A @ x - b) <= tol * (np.abs(b) + np.abs(A) @ sizes(K, x))).all()
    free = (np.abs(slack) <= 2 * tol * terms)[K.size - K.f :].all()
    return primal and free and in_cone(K, x, np.abs(x), 1e-14) and in_cone(K, slack, terms, 3 * tol)
