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
    "4.11": [
        ("qr((T @ A).T", "qr(A.T", "row 0 is tiny"),
        ("T[order[: np.sum(abs(np.diag(R)) > 1e-10)]]", "T", "A has the rank 2"),
        ("T[order[: np.sum(abs(np.diag(R)) > 1e-10)]]", "T[: np.sum(abs(np.diag(R)) > 1e-10)]", "a constraint is lost"),
        ("np.linalg.norm(T @ b)", "np.linalg.norm(b)", "before the rows are scaled"),
        ("np.linalg.norm(c) or 1.0", "np.linalg.norm(c)", "1, since c = 0"),
        ("1e-10", "1e-4", "angle between the rows is 1e-06"),
        ("qr((T @ A).T, mode=\"r\", pivoting=True)\n    T = T[order[: np.sum(abs(np.diag(R)) > 1e-10)]]", "qr((T @ A).T, mode=\"r\")[0], None\n    T = T[np.flatnonzero(abs(np.diag(R)) > 1e-10)]", "without pivoting"),
    ],
    "4.12": [
        ("identity(K)", "np.ones(K.size)", "vector of ones"),
        ("np.linalg.lstsq(A, b)[0], ", "b, ", "the shortest x"),
        ("c - A.T @ np.linalg.lstsq(A.T, c)[0]", "c", "the shortest s"),
        ("max(1, np.linalg.norm(u))", "np.linalg.norm(u)", "between 3 e and 100 e"),
        ("np.linalg.lstsq(A, b)[0],", "b,", "follows the norm of b"),
    ],
    "4.13": [
        ("np.sqrt(np.outer(np.diag(U), np.diag(U)))", "abs(U)", "off the diagonal"),
        ("np.all", "np.any", "all of them must"),
        (" + abs(y) @ abs(b - A @ x) + abs(x) @ abs(c - A.T @ y - s)", "", "priced residuals are missing"),
        ("x @ s + abs(y) @ abs(b - A @ x) + abs(x) @ abs(c - A.T @ y - s)", "abs(c @ x - b @ y)", "can cancel"),
        ("1e-12", "tol", "whatever tol is"),
        ("1e-8 * np.sum", "0 * np.sum", "Any positive gain"),
        ('"undecided"', "None", "should be one of"),
        ("abs(A) @ bar(x)", "abs(A) @ abs(x)", "only on the primal side"),
    ],
    "4.14": [
        ("rho_b * x, ", "x, ", "the way back for x"),
        ("rho_c * (T.T @ y)", "rho_c * y", "the way back for y"),
        ("z, beta = ipc_step", "z, _ = ipc_step", "with β ="),
        (" and small", "", "without the test on the scaled problem"),
        ("verdict(problem, iterates[-1], tol)", "verdict(scaled, z, tol)", "verdict on the scaled problem"),
        ("residual <= tol and ", "", "leaves out the residuals"),
        ("np.linalg.norm(b - A @ x), ", "0, ", "leaves out ‖r_p‖"),
        (" or abs(np.concatenate(z)).max() > 1e30", "", "give up beyond 1e30"),
        ("except ValueError", "except KeyError", "catch ValueError"),
        ("> max_iterations", ">= max_iterations", "should be max_iterations"),
    ],
    "4.15": [
        ("np.outer(np.diag(D), np.diag(D)) for D in K.blocks(d)])\n    return (A * units, b, c * units, K), (x / units, y, s * units)", "np.diag(D) * np.ones_like(D) * np.diag(D).T for D in K.blocks(d)])\n    return (A * units, b, c * units, K), (x / units, y, s / units)", "What has become of μ(z)"),
        ("s * units", "s / units", "What has become of μ(z)"),
        ("np.outer(np.diag(D), np.diag(D))", "np.diag(D) * np.ones_like(D) * np.diag(D).T", "Print a block"),
        ("s * units", "(c - y @ A) * units", "only at a feasible z"),
        ("np.outer(np.diag(D), np.diag(D))", "np.add.outer(np.diag(D) ** 2, np.diag(D) ** 2) / 2", "You give entry"),
    ],
    "4.16": [
        ("F.T @ E + E @ F", "F @ E + E @ F.T", "on the wrong factor"),
        ("K.blocks(x)[1:]", "K.blocks(x)[:-1]", "which of its blocks"),
        ("K.blocks(x)[1:]", "K.blocks(x)", "one matrix for each F"),
        ("for F in matrices)", "for F in [matrices[0]] * len(matrices))", "should be negative definite"),
        ('!= "optimal"', '== "primal_infeasible"', "Which status"),
        ("    status, iterates = solve_conic((A, b, -identity(K), K))", "    c = -identity(K)\n    A[:, : n * n], c[: n * n] = 0, -c[: n * n]\n    status, iterates = solve_conic((A, b, c, K))", "definite P too"),
        ("K.blocks(x)[1:]", "K.blocks(x)[1:] if len(matrices) > 1 else [1e-5 * np.eye(n, k=1) - np.eye(n)]", "definite P too"),
        ("K.blocks(x)[1:]", "[np.tril(Z) for Z in K.blocks(x)[1:]]", "equal its transpose"),
        ("F.T @ E + E @ F", "-F.T @ E - E @ F", "signs of its blocks"),
        ("np.tril_indices(n)", "np.diag_indices(n)", "every symmetric P"),
        ("b = -np.array([np.trace(E) for E in basis])\n    status, iterates = solve_conic((A, b, -identity(K), K))\n    x, y, _ = iterates[-1]\n    if status != \"optimal\"", "status, iterates = solve_conic((A, np.zeros(len(A)), -identity(K), K))\n    x, y, _ = iterates[-1]\n    if status != \"optimal\"", "without an objective"),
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
    "4.11": {
        "np.where(norms > 0, norms, 1) -> np.where(norms > 0, norms, 2)": "A zero row is dropped, whatever its factor.",
        "(T @ A).T -> (transposed(T) @ A).T": "T is still diagonal there.",
        "abs(np.diag(R)) > 1e-10 -> abs(np.diag(R)) >= 1e-10": TIE,
        "abs(np.diag(R)) > 1e-10 -> abs(np.diag(R)) > 5e-11": "The statement says about 1e-10.",
        "np.linalg.norm(T @ b) -> np.linalg.norm(T * b)": "Each row of this T has one nonzero entry.",
    },
    "4.12": {
        "c - A.T @ np.linalg.lstsq(A.T, c)[0] -> A.T @ np.linalg.lstsq(A.T, c)[0] - c": SIGN,
        **dict.fromkeys(["10 * max(1, np.linalg.norm(u)) -> 11 * max(1, np.linalg.norm(u))", "10 * max(1, np.linalg.norm(u)) -> 9 * max(1, np.linalg.norm(u))", "max(1, np.linalg.norm(u)) -> max(2, np.linalg.norm(u))"], "The factor is still between 3 and 100."),
    },
    "4.13": {
        **dict.fromkeys(["b - A @ x -> A @ x - b", "b - A @ x -> A @ x - b #2", "c - A.T @ y - s -> s - (c - A.T @ y)", "c - A.T @ y - s -> s - (c - A.T @ y) #2"], SIGN),
        **dict.fromkeys(["abs(x) @ abs(c - A.T @ y - s) -> abs(c - A.T @ y - s) @ abs(x)", "x @ s + abs(y) @ abs(b - A @ x) -> s @ x + abs(y) @ abs(b - A @ x)", "abs(y) @ abs(b - A @ x) -> abs(b - A @ x) @ abs(y)", "abs(b @ y) -> abs(y @ b)", "abs(c @ x) -> abs(x @ c)", "b @ y > 1e-08 * np.sum(abs(b * y)) -> y @ b > 1e-08 * np.sum(abs(b * y))", "-c @ x > 1e-08 * np.sum(abs(c * x)) -> x @ -c > 1e-08 * np.sum(abs(c * x))"], DOT),
        "doubt <= tol * (1 + abs(c @ x) + abs(b @ y)) -> doubt < tol * (1 + abs(c @ x) + abs(b @ y))": TIE,
    },
    "4.14": {
        **dict.fromkeys(["residual <= tol -> residual < tol", "x @ s <= tol * (1 + abs(c @ x) + abs(b @ y)) -> x @ s < tol * (1 + abs(c @ x) + abs(b @ y))", "abs(np.concatenate(z)).max() > 1e+30 -> abs(np.concatenate(z)).max() >= 1e+30"], TIE),
        **dict.fromkeys(["b - A @ x -> A @ x - b", "c - A.T @ y - s -> s - (c - A.T @ y)"], SIGN),
        **dict.fromkeys(["x @ s <= tol * (1 + abs(c @ x) + abs(b @ y)) -> s @ x <= tol * (1 + abs(c @ x) + abs(b @ y))", "abs(b @ y) -> abs(y @ b)", "abs(c @ x) -> abs(x @ c)"], DOT),
        "abs(np.concatenate(z)).max() > 1e+30 -> abs(np.concatenate(z)).max() > 5e+29": "It gives up on a run that has run away just as well.",
        "abs(np.concatenate(z)) -> np.concatenate(z)": "The largest entry of x or s is positive, and y runs away only with s.",
    },
    "4.16": {
        "matrices[0] -> matrices[-1]": "All the matrices have the same order.",
        **dict.fromkeys(["F.T @ E + E @ F -> F.T @ transposed(E) + E @ F", "F.T @ E + E @ F -> F.T @ E + transposed(E) @ F"], "E is symmetric."),
        "1.0 -> 0.5": "It is another basis of the symmetric matrices.",
        "iterates[-1] -> iterates[-2]": "The iterate before the last is feasible, or a certificate, too.",
        "zip(y, basis) -> zip(basis, y)": "The product of a number and a matrix commutes.",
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

def equilibrate(problem):
    A, b, c, K = problem
    D = np.diag([1 / sl.norm(a) if a.any() else 0 for a in A])
    U, values, _ = sl.svd(D @ A, full_matrices=False)
    T = (U / values.clip(1e-300))[:, values > 1e-11].T @ D
    return [T, *(sl.norm(u) if u.any() else 1 for u in (T @ b, c))]

def cold_start(problem):
    A, b, c, K = problem
    x, s = A.T @ sl.solve(A @ A.T, b), c @ sl.null_space(A)
    return 50 * (1 + sl.norm(x)) * identity(K), 0 * b, 4 * (1 + sl.norm(s)) * identity(K)

def verdict(problem, z, tol=1e-8):
    (A, b, c, K), (x, y, s) = problem, z
    big_x, big_s = (cut(K, np.sqrt(np.outer(*[whole(K, u).diagonal()] * 2))) for u in (x, s))
    rows = lambda b, t: all(abs(bi - a @ x) <= t * (abs(bi) + abs(a) @ big_x) for a, bi in zip(A, b))
    columns = lambda c, t: all(abs(cj - a @ y - sj) <= t * (abs(cj) + abs(a * y).sum() + big) for a, cj, sj, big in zip(A.T, c, s, big_s))
    doubt = sum(x * s) + sum(abs(y * (A @ x - b))) + sum(abs(x * (y @ A + s - c)))
    evidence = {
        "optimal": rows(b, tol) and columns(c, tol) and doubt / (1 + abs(c @ x) + abs(b @ y)) <= tol,
        "primal_infeasible": columns(0 * c, 1e-12) and b @ y > 1e-8 * abs(b) @ abs(y),
        "dual_infeasible": rows(0 * b, 1e-12) and c @ x < -1e-8 * abs(c) @ abs(x),
        "undecided": True,
    }
    return max(evidence, key=evidence.get)

def solve_conic(problem, tol=1e-8, max_iterations=100):
    T, p, q = equilibrate(problem)
    A, b, c, K = inner = T @ problem[0], T @ problem[1] / p, problem[2] / q, problem[3]
    state, points = (cold_start(inner), 0.9), []
    for k in range(max_iterations + 1):
        try:
            x, y, s = (state := ipc_step(inner, *state) if k else state)[0]
        except ValueError:
            break
        points += [[p * x, q * y @ T, q * s]]
        said = verdict(problem, points[-1], tol)
        error = max(sl.norm(A @ x - b), sl.norm(y @ A + s - c), x @ s / (1 + abs(c @ x) + abs(b @ y)))
        if said != "undecided" and not (said == "optimal" and error > tol):
            return said, points
        if max(map(sl.norm, (x, y, s))) > 1e30:
            break
    return "undecided", points

def change_units(problem, z, d):
    (A, b, c, K), back = problem, inverse(problem[3], d)
    rows = [product(K, d, a, d) for a in (*A, c, z[2])]
    return (rows[:-2], b, rows[-2], K), (product(K, back, z[0], back), z[1], rows[-1])

def common_lyapunov(matrices):
    # In primal form, and always solvable: the least t with W + t I in the cone, for traces that
    # add up to 1. Here t is shifted, so that it is positive.
    n, p = len(matrices[0]), len(matrices)
    K, shift = Cone([n] * (p + 1), l=1), 2 * max(map(sl.norm, matrices))
    units = [np.outer(u, v) + np.outer(v, u) for j, u in enumerate(np.eye(n)) for v in np.eye(n)[j:]]
    A = [K.join([*(F.T @ E + E @ F for F in matrices), -E, np.trace(E)]) for E in units]
    A.append(K.join([*[np.eye(n)] * p, np.zeros((n, n)), 0]))
    b = np.array([*(shift * np.trace(E) for E in units), 1])
    x, y, s = solve_conic((np.array(A), b, np.eye(K.size)[-1], K), 1e-7)[1][-1]
    return (K.blocks(s)[p], None) if x[-1] > shift else (None, np.array(K.blocks(x)[:p]))
"""
