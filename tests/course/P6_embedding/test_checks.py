"""The checks of project 6 pass right answers by other methods, and name the usual mistakes."""

import pytest

from tests.course.trial import answer, changed_answer, verdict

# The exercise, text of its worked answer, what a student writes instead, and words of the help.
WRONG = [
    ("P6.1", "tau * b", "b", "without tau"),
    ("P6.1", "K.degree + 1", "K.degree", "adds one to the degree"),
    ("P6.1", "kappa + c @ x - b @ y", "b @ y - c @ x - kappa", "sign"),
    ("P6.2", "gt, a, g", "g, a, gt", "transpose on the left"),
    ("P6.2", "for a in A]))", "for a in A]), 'complete')", "thin factorization"),
    ("P6.3", ', trans="T"', "", "transpose of R"),
    ("P6.3", "- product(K, gt, rd, g)", "+ product(K, gt, rd, g)", "two terms of f"),
    (
        "P6.3",
        'solve_triangular(R, rp, trans="T") - Q.T @ f',
        "R @ np.linalg.lstsq(R.T @ R, rp - R.T @ Q.T @ f)[0]",
        "Do not form",
    ),
    ("P6.4", "(1 - sigma) * r for", "r for", "should change rp"),
    ("P6.4", "rk - p[3] * p[4]", "rk", "second-order correction too"),
    ("P6.4", "rs + second_order_correction(K, u[:3], p[:3])", "rs", "correction is missing"),
    ("P6.4", "kappa / tau + b", "kappa + b", "should change rg"),
    ("P6.5", ", numbers)", ")", "tau and kappa"),
    ("P6.5", "** 3, p)", "** 3)", "at the correction"),
    ("P6.5", "** 3, p)", "** 2, p)", "look at sigma"),
    ("P6.6", "earlier[-1]", "earlier[0]", "last of the earlier"),
    ("P6.6", "tau >= old_tau / 2", "tau > 100 * kappa", "falls slowly"),
    ("P6.6", "kappa >= old_kappa / 2", "kappa > 1e-3", "kappa"),
    ("P6.7", "np.min(", "np.max(", "smallest nonzero"),
    ("P6.7", "(right == 0) & ", "", "should be"),
    ("P6.7", "abs(left)", "left", "negative, but not small"),
    ("P6.7", "np.linalg.norm(A, axis=1)", "np.ones(len(b))", "its own norm"),
    ("P6.7", "A.T @ y + s", "A.T @ y", "c[1] should be"),
    ("P6.8", "nearby_problem(problem, z)", "problem", "nearby problem"),
    ("P6.8", "small and settled", "small", "Case 4b"),
    ("P6.8", "small and settled", "settled", "tiny b"),
    ("P6.8", 'trend == "certificate" and ', "", "case 4c"),
    ("P6.8", "part / u[3]", "part", "divide by tau"),
    ("P6.8", "> max_iterations", ">= max_iterations", "3 iterates"),
    ("P6.9", "-c[n:]", "c[n:]", "should be"),
    ("P6.9", " - x[K.size :]", "", "difference of its halves"),
    ("P6.9", "return status", 'return "optimal"', "no feasible x"),
]

OTHER = {
    "P6.1": """
def embedded_residuals(problem, u):
    (A, b, c, K), (x, y, s, t, k) = problem, u
    X, S = np.append(x, t), np.append(s, k)
    primal = np.column_stack([-A, b]) @ X
    return [primal, t * c - y @ A - s, k - y @ b + x @ c, X @ S / (sum(K.s) + K.l + 1)]
""",
    "P6.2": """
def newton_factors(problem, x, s):
    from scipy.linalg import block_diag, qr
    A, _, _, K = problem
    g = nt_factor(K, x, s)[0]
    roots = [np.linalg.cholesky(G @ G.T) for G in K.blocks(g)]
    Q, R = qr((A @ block_diag(*(np.kron(G, G) for G in roots))).T, mode="economic")
    return K.join(roots), -Q, -R
""",
    "P6.3": """
def newton_solve(problem, factors, rp, rd, rs):
    (A, _, _, K), (g, Q, R) = problem, factors
    left = inverse(K, g)
    f = product(K, left, rs, transpose(K, left)) - product(K, transpose(K, g), rd, g)
    scaled = f + np.linalg.lstsq((Q @ R).T, rp - R.T @ Q.T @ f)[0]
    dy = np.linalg.lstsq(Q @ R, scaled - f)[0]
    return product(K, g, scaled, transpose(K, g)), dy, rd - dy @ A
""",
    "P6.4": """
def embedded_direction(problem, u, factors, sigma, p=None):
    from scipy.linalg import block_diag
    (A, b, c, K), (x, y, s, t, k) = problem, u
    (m, n), (rp, rd, rg, mu) = A.shape, embedded_residuals(problem, u)
    J = np.zeros((2 * n + m + 2,) * 2)
    X, Y, S = slice(n), slice(n, n + m), slice(n + m, -2)
    J[Y, X], J[Y, -2] = A, -b
    J[X, Y], J[X, S], J[X, -2] = A.T, np.eye(n), -c
    J[S, X] = np.eye(n)
    J[S, S] = block_diag(*(np.kron(G @ G.T, G @ G.T) for G in K.blocks(factors[0])))
    J[-2, X], J[-2, Y], J[-2, -1], J[-1, -2:] = -c, b, -1, (k, t)
    rs, rk = sigma * mu * inverse(K, s) - x, sigma * mu - t * k
    if p:
        rs, rk = rs + second_order_correction(K, (x, y, s), p[:3]), rk - p[3] * p[4]
    eta = 1 - sigma
    d = np.linalg.solve(J, np.hstack([eta * rd, eta * rp, rs, eta * rg, rk]))
    return d[X], d[Y], d[S], d[-2], d[-1]
""",
    "P6.5": """
def embedded_step(problem, u):
    K, factors = problem[3], newton_factors(problem, u[0], u[2])
    larger, d, alpha = Cone(K.s, l=K.l + 1), None, 1.0
    for _ in range(2):
        d = embedded_direction(problem, u, factors, (1 - alpha) ** 3, d)
        pairs = [[np.append(v[i], v[j]) for v in (u, d)] for i, j in ((0, 3), (2, 4))]
        alpha = min(step_size(larger, *pair, 0.9) for pair in pairs)
    return [u[i] + alpha * d[i] for i in range(5)]
""",
    "P6.6": """
def outcome(history):
    for row in reversed(history):
        mu, tau, kappa = np.divide(history[-1], row)
        if mu <= 1e-4:
            return "solution" if tau >= 0.5 else "certificate" if kappa >= 0.5 else "neither"
    return "too early"
""",
    "P6.7": """
def nearby_problem(problem, z):
    (A, b, c, K), (x, y, s) = problem, z
    b, c, norms = b.copy(), c.copy(), np.sqrt((A**2).sum(axis=1))
    for right, left, units in ((b, A @ x, norms), (c, y @ A + s, 1 + 0 * c)):
        omega = min((abs(r) / n for r, n in zip(right, units) if r and n), default=1)
        for i in np.flatnonzero(right == 0):
            if abs(left[i]) <= 1e-10 * omega * units[i]:
                right[i] = left[i]
    return A, b, c, K
""",
    "P6.8": """
def solve_embedded(problem, tol=1e-8, max_iterations=100):
    T, rho_b, rho_c = equilibrate(problem)
    K, e = problem[3], identity(problem[3])
    A, b, c = T @ problem[0], T @ problem[1] / rho_b, problem[2] / rho_c
    u, points, history = (e, 0 * b, e, 1.0, 1.0), [], []
    for k in range(max_iterations + 1):
        try:
            u = embedded_step((A, b, c, K), u) if k else u
        except ValueError:
            break
        x, y, s = u[0] / u[3], u[1] / u[3], u[2] / u[3]
        points.append(z := (rho_b * x, rho_c * y @ T, rho_c * s))
        history.append((embedded_residuals((A, b, c, K), u)[3], *u[3:]))
        if outcome(history) == "certificate" and "infeasible" in verdict(problem, z):
            return verdict(problem, z), points
        errors = [np.linalg.norm(b - A @ x), np.linalg.norm(c - y @ A - s)]
        errors.append(x @ s / (1 + abs(c @ x) + abs(b @ y)))
        said = outcome(history), verdict(nearby_problem(problem, z), z, tol)
        if max(errors) <= tol and said == ("solution", "optimal"):
            return "optimal", points
        if history[-1][0] <= 1e-18:
            break
    return "undecided", points
""",
    "P6.9": """
def solve_with_free(problem):
    A, b, c, K = problem
    shift = -np.append(np.zeros(K.size - K.f), np.ones(K.f))  # one negative half for them all
    P = np.column_stack([np.eye(K.size), shift]) if K.f else np.eye(K.size)
    status, points = solve_embedded((A @ P, b, c @ P, Cone(K.s, l=K.l + K.f + bool(K.f))))
    x, y, s = points[-1]
    return status, (P @ x, y, s[: K.size] * (1 + shift))
""",
}


@pytest.mark.parametrize(("id", "old", "new", "words"), WRONG)
@pytest.mark.long
def test_a_wrong_answer_fails_with_advice(id, old, new, words):
    found = verdict(id, changed_answer(id, old, new))
    assert found.outcome == "failed" and words in found.message, found.message


@pytest.mark.parametrize("id", OTHER)
@pytest.mark.long
def test_the_worked_answer_and_another_method_pass(id):
    for seed, function in enumerate([answer(id), answer(id, OTHER[id])]):
        found = verdict(id, function, seed)
        assert found.outcome == "passed", found.message
