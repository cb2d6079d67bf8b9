"""Model-written answers to session 4. tests/course/answers.py says what the tables mean."""

WRONG = {
    "4.1": [
        ("np.linalg.lstsq(A, b)[0]", "A.T @ b", "orthonormal"),
        ("np.linalg.lstsq(A, b)[0]", "np.linalg.solve(A, b)", "must be square"),
        ("symmetric(K, np.linalg.lstsq(A, b)[0])", "np.linalg.lstsq(A, b)[0] + np.arange(K.size) - transpose(K, np.arange(K.size))", "its symmetric part"),
    ],
    "4.2": [
        ("M2 - c @ e", "M2", "changes the cost"),
        ("np.append(b, -M1)", "np.append(b, M1)", "minus sign"),
        ("identity(K)", "np.ones(K.size)", "vector of ones"),
        ("K.degree", "K.size", "not K.size"),
        ("np.zeros(len(b)), -A @ e", "-A @ e, np.zeros(len(b))", "in this order"),
        ("[A, np.zeros(len(b)), -A @ e]", "[np.zeros(len(b)), -A @ e, A]", "columns come first"),
    ],
    "4.3": [
        ("M1 - e @ x0", "M1 - e @ (x0 + xi2 * e)", "terms in ξ2 cancel"),
        ("max(0, -min_eigenvalue(K, u))", "-min_eigenvalue(K, u)", "max with 0"),
        ("M2 - e @ s", "M2 - e @ c", "shifted s"),
        ("[M1 - e @ x0, xi2]", "[xi2, M1 - e @ x0]", "the order is"),
        ("c + eta * e", "c + eta", "every entry of c"),
    ],
    "4.4": [
        ("return x[:-2], y[:-1], s[:-2]", "return x, y, s", "Drop ξ1"),
        ("M2 = 10 * M2 if xi2 > 1e-5 else M2", "pass", "round 2 succeeds with M1 = 2 and M2 = 200"),
        ("max(eta, xi2)", "min(eta, xi2)", "needs both"),
        ("M1 = 10 * M1 if eta > 1e-5 else M1", "M1, M2 = 10 * M1, 10 * M2; continue", "both constants together"),
    ],
    "4.5": [
        ("-beta / lowest", "-1 / lowest", "beta is missing"),
        ("min(1.0, -beta / lowest)", "beta * min(1.0, -1 / lowest)", "then cap at 1"),
        ("lowest < 0", "lowest < -1", "safe only for"),
        ("lowest < 0", "lowest < -1e-3 and x.max() > 1e-8", "λ = -"),
        ("cholesky(X)", "cholesky(X).T", "L⁻ᵀ dx L⁻¹"),
        ("transpose(K, back)", "back", "needs a transpose"),
        ("back, dx, transpose(K, back)", "inverse(K, x), dx", "as symmetric"),
        ("min_eigenvalue(K, product(K, back, dx, transpose(K, back)))", "np.linalg.eigvalsh(K.blocks(product(K, back, dx, transpose(K, back)))[-1])[0]", "last block"),
        ("else 1.0", "else beta", "not β"),
    ],
    "4.6": [
        ("-2 * H", "-H", "factor 2 is lost"),
        ("product(K, g, K.join(gamma), transpose(K, g))", "K.join(gamma)", "return g γ gᵀ"),
        ("px, ps, g)", "px, ps, transpose(K, g))", "the last factor is g."),
        ("px, ps, g)", "px * ps, g)", "entry by entry"),
        ("v[:, None] + v[None, :]", "v + v", "2 Σ_jj"),
        ("inverse(K, g), px, ps, g", "g, px, ps, inverse(K, g)", "are exchanged"),
        ("np.diag(D)", "np.diag(D)[::-1]", "right for Σ = e"),
    ],
    "4.7": [
        ("min(1.0, (predicted_mu / mu) ** k)", "(predicted_mu / mu) ** k", "at most 1"),
        (" if mu > 1e-6 else 1", "", "once μ(z) <= 1e-6"),
        ("if mu >", "if predicted_mu >", "You compare μ'"),
        ("3 * alpha**2", "(3 * alpha)**2", "only α is squared"),
    ],
    "4.8": [
        (", second_order_correction(K, z, p)", "", "correction is missing"),
        ("y + dual * dy", "y + primal * dy", "dual step size"),
        ("sigma * mu", "sigma * predicted", "not σ μ'"),
        ("x + primal * px, y, s + dual * ps", "x + px, y, s + ps", "full prediction"),
        ("    beta = 0.9 + 0.09 * min(primal, dual)\n", "", "keep the given one"),
        ("ds), 0.9 + 0.09 * min(primal, dual)", "ds), beta", "the β of step 5"),
        (", second_order_correction", ", -second_order_correction", "with the factor 1, but I get -1"),
        ("step_size(K, s, ds, beta)", "step_size(K, x, ds, beta)", "α_d, along ds"),
    ],
    "4.9": [
        ("error(*z) > tol", "z[0] @ z[2] > tol", "<x, s> alone"),
        ("abs(c @ x - b @ y)", "c @ x - b @ y", "lost its absolute value"),
        ("np.linalg.LinAlgError", "KeyError", "catch LinAlgError"),
        ("break", "pass", "Your list has 6 points"),
        ("z, beta = ipc_step", "z, _ = ipc_step", "Hand the new β on"),
        ("np.abs(c).max()", "np.linalg.norm(c)", "‖rd‖ / (1 + max|c|) is the largest"),
        ("error(*z) > tol", "error(*iterates[0]) > tol", "you go on to iterate"),
        ("<= max_iterations", "< max_iterations", "start is no step"),
    ],
}  # fmt: skip

DOT = "The scalar product of two vectors is symmetric."
SIGN = "A norm or an absolute value does not see the sign."
TIE = "It differs only if a computed value equals the threshold to the last bit."
SAME = {
    "4.1": {"symmetric(K, np.linalg.lstsq(A, b)[0]) -> np.linalg.lstsq(A, b)[0]": "The solution of least norm is a combination of the symmetric a_i."},
    "4.2": {"M2 - c @ e -> M2 - e @ c": DOT},
    "4.3": {
        **dict.fromkeys(["M1 - e @ x0 -> M1 - x0 @ e", "M2 - e @ s -> M2 - s @ e"], DOT),
        **dict.fromkeys(["1 + max(0, -min_eigenvalue(K, u)) -> 2 + max(0, -min_eigenvalue(K, u))", "max(0, -min_eigenvalue(K, u)) -> max(1, -min_eigenvalue(K, u))"], "A larger shift gives a strictly feasible point too."),
    },
    "4.4": {
        **dict.fromkeys(["max(eta, xi2) <= 1e-05 -> max(eta, xi2) < 1e-05", "eta > 1e-05 -> eta >= 1e-05", "xi2 > 1e-05 -> xi2 >= 1e-05"], TIE),
        "solve_feasible(big_m_problem(problem, M1, M2), start, 1e-07) -> solve_feasible(big_m_problem(problem, M1, M2), start, 5e-08)": "A point with μ <= 5e-8 has μ <= 1e-7.",
    },
    "4.9": {
        **dict.fromkeys(["b - A @ x -> A @ x - b", "c - A.T @ y - s -> s - (c - A.T @ y)", "c @ x - b @ y -> b @ y - c @ x"], SIGN),
        **dict.fromkeys(["max(abs(c @ x - b @ y), x @ s) -> max(abs(c @ x - b @ y), s @ x)", "abs(b @ y) -> abs(y @ b)", "abs(c @ x) -> abs(x @ c)", "c @ x - b @ y -> x @ c - b @ y", "c @ x - b @ y -> c @ x - y @ b"], DOT),
    },
}  # fmt: skip

OTHER = """
def big_m_start(problem, x0, M1, M2):
    A, b, c, K = big_m_problem(problem, M1, M2)
    e = identity(problem[3])
    xi, y = 2 + np.linalg.norm(x0), np.r_[0 * problem[1], 1 + np.linalg.norm(problem[2])]
    return np.r_[x0 + xi * e, M1 - e @ x0, xi], y, c - A.T @ y

import scipy.linalg as sl

def whole(K, x):
    return sl.block_diag(*K.blocks(x))

def cut(K, X):
    ends = np.cumsum([0, *K.s, *[1] * K.l])
    return K.join(X[i:j, i:j] for i, j in zip(ends, ends[1:]))

def affine_point(problem):
    A, b, c, K = problem
    return c + np.linalg.pinv(A) @ (b - A @ c)

def affine_point(problem):
    A, b, c, K = problem
    return A.T @ np.linalg.solve(A @ A.T, b)

def big_m_problem(problem, M1, M2):
    A, b, c, K = problem
    e = K.join(np.eye(len(X)) for X in K.blocks(c))
    shift = np.c_[np.eye(K.size), 0 * e, -e]
    rows = np.vstack([A, -e]) @ shift
    rows[-1, -2] = -1
    return rows, [*b, -M1], c @ shift + M2 * np.eye(K.size + 2)[-1], Cone(list(K.s), K.l + 2)

def big_m_start(problem, x0, M1, M2):
    A, b, c, K = big_m_problem(problem, M1, M2)
    e = identity(problem[3])
    xi, eta = (max(1, 1 - sl.eigvalsh(whole(problem[3], u))[0]) for u in (x0, problem[2]))
    y = np.r_[0 * problem[1], eta]
    return np.r_[x0 + xi * e, M1 - e @ x0, xi], y, c - A.T @ y

def big_m(problem, x0, M1, M2, rounds=5):
    enlarged, n = big_m_problem(problem, M1, M2), len(x0)
    *_, z = solve_feasible(enlarged, big_m_start(problem, x0, M1, M2), 1e-4)
    x, y, s = solve_feasible(enlarged, z, 1e-8).pop()
    low = np.array([s[n], x[n + 1]]) > 1e-5
    if not low.any():
        return [x[:n], y[:-1], s[:n]]
    return big_m(problem, x0, *np.where(low, 10, 1) * [M1, M2], rounds - 1) if rounds > 1 else None

def step_size(K, x, dx, beta):
    low, high = 0.0, 1.0
    if min_eigenvalue(K, beta * x + dx) >= 0:
        return 1
    while high - low > 1e-10:
        middle = (low + high) / 2
        low, high = (middle, high) if min_eigenvalue(K, beta * x + middle * dx) > 0 else (low, middle)
    return low

def step_size(K, x, dx, beta):
    return beta / max(beta, sl.eigh(-whole(K, dx), whole(K, x), eigvals_only=True)[-1])

def second_order_correction(K, z, p):
    g, D = (whole(K, u) for u in nt_factor(K, z[0], z[2]))
    H = np.linalg.solve(g, whole(K, p[0]) @ whole(K, p[2]) @ g)
    return cut(K, g @ sl.solve_continuous_lyapunov(D, -H - H.T) @ g.T)

def second_order_correction(K, z, p):
    X, S, PX, PS = (whole(K, u) for u in (z[0], z[2], p[0], p[2]))
    root = sl.sqrtm(X)
    G = sl.sqrtm(root @ np.linalg.inv(sl.sqrtm(root @ S @ root)) @ root)
    H = np.linalg.solve(G, PX @ PS @ G)
    return cut(K, G @ sl.solve_sylvester(G @ S @ G, G @ S @ G, -H - H.T) @ G)

def centering_parameter(mu, predicted_mu, alpha):
    ratio = np.clip(predicted_mu / mu, 0, 1)
    return ratio if mu <= 1e-6 else min(ratio, ratio ** (3 * alpha * alpha))

def ipc_step(problem, z, beta):
    A, b, c, K = problem
    x, y, s = z
    g, (m, n) = nt_factor(K, x, s)[0], A.shape
    W = sl.block_diag(*[np.kron(G @ G.T, G @ G.T) for G in K.blocks(g)])
    J = np.block([[A, np.zeros((m, m + n))], [np.zeros((n, n)), A.T, np.eye(n)], [np.eye(n), 0 * A.T, W]])
    factors, side, mu = sl.lu_factor(J), -x, x @ s / K.degree
    for predicting in (True, False):
        d = np.split(sl.lu_solve(factors, np.r_[b - A @ x, c - A.T @ y - s, side]), [n, n + m])
        ap, ad = step_size(K, x, d[0], beta), step_size(K, s, d[2], beta)
        new, beta = [x + ap * d[0], y + ad * d[1], s + ad * d[2]], 0.9 + 0.09 * min(ap, ad)
        if predicting:
            sigma = centering_parameter(mu, new[0] @ new[2] / K.degree, min(ap, ad))
            side = sigma * mu * inverse(K, s) - x + second_order_correction(K, z, d)
    return new, beta

def ipc(problem, z, tol=1e-8, max_iterations=60):
    (A, b, c, K), beta = problem, 0.9
    yield z
    for _ in range(max_iterations):
        x, y, s = z
        sizes = [sl.norm(A @ x - b), sl.norm(y @ A + s - c), abs(c @ x - b @ y), K.degree * duality_measure(K, z)]
        units = 1 + np.array([sl.norm(b, np.inf), sl.norm(c, np.inf), *[abs(c @ x) + abs(b @ y)] * 2])
        if (sizes <= tol * units).all():
            return
        try:
            z, beta = ipc_step(problem, z, beta)
        except sl.LinAlgError:
            return
        yield z
"""
