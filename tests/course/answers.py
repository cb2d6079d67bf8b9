"""Model-written answers to the coding exercises: plausible wrong ones, and other right ones."""

# For each exercise: (text of the worked answer, what a student writes instead, words of the help).
WRONG = {
    "1.1": [("left @ right", "left * right", "entry by entry"), ("left @ right", "right @ left", "reverse order")],
    "1.2": [("np.linalg.eigvalsh(X)[0]", "X.min()", "smallest entry"), ("[0]", "[-1]", "smallest eigenvalue first")],
    "1.3": [("np.linalg.inv(X)", "1 / X", "entry by entry"), ("inv(X)", "inv(X).T", "transposed")],
    "1.4": [
        ("root @ power(root @ S @ root, -0.5) @ root", "root @ power(root @ S @ root, 0.5) @ root", "power -1/2"),
        ("K.blocks(x), K.blocks(s)", "K.blocks(s), K.blocks(x)", "changed places"),
    ],
    "1.5": [("Vt.T", "Vt", "transpose of V"), ("np.sqrt(values)", "values", "power -1/2")],
    "1.6": [("left, a, right", "left, a, left", "both sides"), ("product(K, left, a, right)", "left * a * right", "entry by entry")],
    "1.7": [
        (" + correction", "", "`correction` has not been added"),
        ("b - A @ x,", "0 * b,", "primal residual is missing"),
        ("mu * inverse(K, s) - x", "mu * inverse(K, x) - s", "changed places"),
    ],
    "1.8": [
        ('solve_triangular(R, b - A @ x, trans="T") + ', "", "primal residual is missing"),
        ("    return solve", "    B = Q @ R\n    return np.linalg.solve(B.T @ B, b - A @ x + B.T @ u)\n    solve", "loses these digits"),
    ],
    "1.9": [
        ("symmetric(K, rs - product(K, x, ds, s_inverse))", "rs - product(K, x, ds, s_inverse)", "symmetric part"),
        ("    A, b, c, K = problem", "    return nt_direction(problem, z, mu)", "That is the NT direction"),
    ],
    "2.1": [("K.degree", "len(x)", "not the length of x"), (" / K.degree", "", "whole gap")],
    "2.2": [(") / 2", ")", "factor 1/2"), (" / np.sqrt(duality_measure(K, z))", "", "divided by the root")],
    "2.3": [
        ("duality_measure(K, z)", "0.0", "aims at μ(z)"),
        ("advance(z, nt_direction(problem, z, duality_measure(K, z)))", "nt_direction(problem, z, duality_measure(K, z))", "That is the direction"),
    ],
    "2.4": [("13 *", "6.5 *", "factor 2"), ("inverse(K, g), dx, ds, g", "dx, ds", "scaled by g")],
    "2.5": [
        ("min(predictor_step_size(K, z, d), 0.999)", "predictor_step_size(K, z, d)", "0.999"),
        ("iterates = [z]", "iterates = []", "begin with the starting point"),
        ("        z = corrector(problem, z)\n", "", "corrector is missing"),
    ],
    "2.6": [
        ("gamma * duality_measure(K, trial)", "gamma * sigma * duality_measure(K, z)", "own μ"),
        ("sigma * duality_measure(K, z))", "sigma)", "direction for σ μ(z)"),
    ],
    "2.7": [("A = -np", "A = np", "minus sign"), ("b[0] = -1", "b[0] = 1", "maximizes")],
    "2.8": [(".ravel() / n", ".ravel()", "trace of x should be 1"), ("np.linalg.norm(B[0], 2) + 1", "1", "largest singular value")],
    "3.1": [
        ("-np.log", "np.log", "sign is wrong"),
        ("np.linalg.eigvalsh(X)", "[np.linalg.det(X)]", "positive determinant"),
    ],
    "3.2": [
        ("mu * (barrier(K, x) + barrier(K, s))", "barrier(K, x) + barrier(K, s)", "multiplied by mu"),
        ("(barrier(K, x) + barrier(K, s))", "-sum(np.log(np.linalg.det(B)) for B in K.blocks(product(K, x, s)))", "Test x and s apart"),
    ],
    "3.3": [("- mu", "+ mu", "minus x⁻¹"), ("mu * ", "", "factor mu is missing")],
    "3.4": [("si, ds, si", "si, dx, si", "has ds between"), ("+ mu", "- mu", "minus x⁻¹ dx x⁻¹")],
    "3.5": [("omega * alpha * slope", "0", "fails the test"), ("alpha = 1.0", "alpha = 0.5", "longer step passes")],
    "3.6": [
        ("1.0 if delta <= radius else line_search(K, z, d)", "0.5 * line_search(K, z, d)", "line search's"),
        ("> theta", "> 1 / 3", "above theta"),
    ],
    "3.7": [("approach[:-1]", "approach", "list it once"), ("approach[:-1] + ", "", "begin with the starting point")],
    "4.1": [("np.linalg.lstsq(A, b)[0]", "A.T @ b", "orthonormal"), ("np.linalg.lstsq(A, b)[0]", "np.linalg.solve(A, b)", "must be square")],
    "4.2": [("M2 - c @ e", "M2", "changes the cost"), ("np.append(b, -M1)", "np.append(b, M1)", "minus sign")],
    "4.3": [("M1 - e @ x0", "M1 - e @ (x0 + xi2 * e)", "ξ1 = M1 - <e, x0>"), ("(1 + max(0, -min_eigenvalue(K, u)) for", "(1 for", "minus the smallest eigenvalue")],
    "4.4": [
        ("return x[:-2], y[:-1], s[:-2]", "return x, y, s", "Drop ξ1"),
        ("M2 = 10 * M2 if xi2 > 1e-5 else M2", "pass", "M2 is too small"),
        ("max(eta, xi2)", "xi2", "M1 is too small"),
    ],
    "4.5": [("-beta / lowest", "-1 / lowest", "beta is missing"), ("min(1.0, -beta / lowest)", "beta * min(1.0, -1 / lowest)", "then cap at 1")],
    "4.6": [("-2 * H", "-H", "factor 2 is lost"), ("product(K, g, K.join(gamma), transpose(K, g))", "K.join(gamma)", "return g γ gᵀ")],
    "4.7": [("min(1.0, (predicted_mu / mu) ** k)", "(predicted_mu / mu) ** k", "at most 1"), (" if mu > 1e-6 else 1", "", "once μ(z) <= 1e-6")],
    "4.8": [(", second_order_correction(K, z, p)", "", "correction is missing"), ("y + dual * dy", "y + primal * dy", "dual step size")],
    "4.9": [("error(*z) > tol", "z[0] @ z[2] > tol", "primal residual is far above"), ("abs(c @ x - b @ y)", "c @ x - b @ y", "b·y| is far above"), ("np.linalg.LinAlgError", "KeyError", "catch LinAlgError"), ("z, beta = ipc_step", "z, _ = ipc_step", "Hand the new β on")],
    "5.1": [("dtype=float)", "dtype=float)[::-1]", "reverse order"), ("range(2 * m + 1)", "range(2 * m)", "shape (3, 4)")],
    "5.2": [("p[::-1]", "p", "has to be reversed"), ("= -1, 1", "= 1, -1", "minus sign")],
    "5.3": [("[[-1, b]]", "[[1, -b]]", "other sign"), ("[[1, -a]]", "[[-a, 1]]", "highest degree first")],
    "5.4": [("enumerate(q[::-1])", "enumerate(q)", "highest degree first"), ("p[::-1]", "p", "has to be reversed")],
    "5.5": [("    n = len(moments) // 2", "    return moments[1:2]", "only the mean"), ("threshold * values[-1]", "0", "above the threshold")],
    "5.6": [("[[Q.real, -Q.imag], [Q.imag, Q.real]]", "[[Q.real, Q.imag], [-Q.imag, Q.real]]", "exchanged signs"), ("-Q.imag", "Q.imag", "skew")],
    "5.7": [("np.eye(p)", "-np.eye(p)", "says >="), ("[*equalities, *inequalities]", "[*inequalities, *equalities]", "equalities first")],
    "5.8": [("/ 2j", "/ -2j", "sign is wrong"), ("Y[k].conj()", "Y[:, k].conj()", "Row k of Y")],
    "5.9": [("X[n:, :n] - X[:n, n:]", "X[:n, n:] - X[n:, :n]", "conjugate"), ("np.sqrt(values[-1]) * ", "", "root of its eigenvalue"), ("1e-6 * values[-1]", "1e-6", "relative")],
    "P1.1": [("delta * np.eye(len(X))", "delta + 1e-9 * np.eye(len(X))", "gradient of log det"), ("return np", "return -np", "no minus sign")],
    "P1.2": [("tau * decay /", "decay /", "factor τ"), ("tau * decay /", "1 /", "differentiate the inside")],
    "P1.3": [("np.append(c, 1)", "np.append(c, -1)", "becomes a floor"), ("np.append(c, 0)", "np.append(c, 1)", "0 for the slack")],
    "P1.4": [("logdet_gradient(X, delta)", "np.eye(len(X))", "that gradient in the first block"), ("K.blocks(solution((A, b, cost, K))[0])[0]", "solution((A, b, cost, K))[0]", "shape (2, 2)")],
    "P1.5": [("else:", "elif not succeeds(cap):", "tried the cap"), ("if succeeds", "if not succeeds", "after a success the cap goes down"), ("> tol", "> tol / 2", "but you try")],
    "P2.1": [("q / 2, q / 2", "q, q", "each gets half"), ("q / 2, q / 2", "q, 0", "should be symmetric")],
    "P2.2": [("[:, :-1]", "[:, 1:]", "largest eigenvalue last"), ("[:, :-1]", "[:-1].T", "not the rows")],
    "P2.3": [("[-units[i, j]]", "[-1]", "diagonal only"), ("(np.outer(u, v) + np.outer(v, u)).ravel() / 2", "np.outer(u, v).ravel()", "should be symmetric")],
    "P2.4": [("(V * np.maximum(values, 0)) @ V.T", "np.maximum(S, 0)", "not the entries"), ("np.maximum(values, 0)", "np.abs(values)", "absolute value")],
    "P2.5": [("S + step", "S - step", "+step F(x)"), ("project_psd(", "(", "then projected")],
    "P2.6": [("cross(boresight, axis)", "cross(axis, boresight)", "wrong sign"), ("np.radians(degrees)", "degrees", "in degrees")],
    "P3.1": [("int((np.sqrt(8 * m + 1) - 1) // 2)", "np.ceil((np.sqrt(8 * m + 1) - 1) / 2)", "Round down"), ("8 * m + 1", "8 * m", "Equality is allowed"), ("int((", "((", "int()")],
    "P3.2": [('qr(U.T, mode="r", pivoting=True)', 'qr(U.T)[1], np.arange(len(X))', "use pivoting"), ("np.sqrt(np.maximum(values[-r:], 0))", "values[-r:]", "roots of the eigenvalues")],
    "P3.3": [(" * (k[:, None] == k)", "", "only if k = l"), (".ravel()) / 2", ".ravel())", "factor 1/2")],
    "P3.4": [("y - change", "y + change", "minus the change"), ("    R = R.copy()\n", "", "changes its arguments")],
    "P3.5": [("abs(x @ s)", "x @ s", "absolute value"), ("max(feasibility, gap)", "gap", "two terms")],
    "P4.1": [("np.maximum(g, 0)", "np.abs(g)", "costs nothing"), ("np.maximum(g, 0).sum()", "max(g.sum(), 0)", "make up for")],
    "P4.2": [(" + np.tensordot(dg, D)", "", "linearized too"), (" + np.sum(df * D)", "", "is missing")],
    "P4.3": [("c / 2 *", "c *", "c/2 times"), ("constant - slack(*unit)", "slack(*unit) - constant", "Check the signs"), ("(X + D).ravel()", "(X + 99 * np.eye(n) + D).ravel()", "positive semidefinite")],
    "P4.4": [("return 2 * c", "return min(2 * c, 1)", "not after a rejected one"), ("max(c / 2 if ratio >= 0.75 else c, 0.001)", "c / 2 if ratio >= 0.75 else c", "limits apply"), (">= 0.75", "> 0.75", "equals a threshold")],
    "P4.5": [("max(0.0, g.max())", "np.abs(g).max()", "only a positive"), (" - np.tensordot(lam, dg, 1)", "", "U includes the constraints")],
}  # fmt: skip

# Right answers by another method. Exercises that only chain earlier functions have none.
OTHER = '''
import scipy.linalg as sl
import scipy.optimize
import scipy.sparse

def whole(K, x):
    return sl.block_diag(*K.blocks(x))

def cut(K, X):
    ends = np.cumsum([0, *K.s, *[1] * K.l])
    return K.join(X[i:j, i:j] for i, j in zip(ends, ends[1:]))

def product(K, *factors):
    return cut(K, np.linalg.multi_dot([np.eye(K.degree), *(whole(K, f) for f in factors)]))

def min_eigenvalue(K, x):
    return np.linalg.eigvals(whole(K, x)).real.min()

def inverse(K, x):
    return list(cut(K, np.linalg.solve(whole(K, x), np.eye(K.degree))))

def nt_weight(K, x, s):
    return K.join(X @ np.linalg.inv(sl.sqrtm(S @ X + 0j)) for X, S in zip(K.blocks(x), K.blocks(s)))

def nt_factor(K, x, s):
    g, sigma = [], []
    for X, S in zip(K.blocks(x), K.blocks(s)):
        values, V = sl.eigh(S, np.linalg.inv(X))
        g.append(V / values**0.25)
        sigma.append(np.diag(values**0.5))
    return [K.join(g), K.join(sigma)]

def kronecker(K, left, right):
    return sl.block_diag(*map(np.kron, K.blocks(left), K.blocks(right)))

def schur_matrix(K, A, left, right):
    return scipy.sparse.csr_array(A @ kronecker(K, left, right) @ A.T)

def one_system(problem, z, W, rs):
    (A, b, c, K), (x, y, s) = problem, z
    m, n = A.shape
    I, O = np.eye(n), np.zeros
    system = np.block([[O((n, n)), A.T, I], [A, O((m, m + n))], [I, O((n, m)), W]])
    return np.split(np.linalg.solve(system, np.r_[c - A.T @ y - s, b - A @ x, rs]), [n, n + m])

def nt_direction(problem, z, mu, correction=0.0):
    K, w = problem[3], nt_weight(problem[3], z[0], z[2])
    return one_system(problem, z, kronecker(K, w, w), mu * inverse(K, z[2]) - z[0] + correction)

def dy_by_qr(problem, z, mu):
    (A, b, c, K), (x, y, s) = problem, z
    g, sigma = nt_factor(K, x, s)
    G = kronecker(K, g, g).T
    left = np.linalg.pinv(G @ A.T)
    return left @ (G @ (c - A.T @ y - s) - mu * inverse(K, sigma) + sigma + left.T @ (b - A @ x))

def hkm_direction(problem, z, mu):
    K, si = problem[3], inverse(problem[3], z[2])
    return one_system(problem, z, (kronecker(K, z[0], si) + kronecker(K, si, z[0])) / 2, mu * si - z[0])

def duality_measure(K, z):
    return np.linalg.eigvals(whole(K, z[0]) @ whole(K, z[2])).mean()

def proximity(K, z):
    return np.sqrt(duality_measure(K, z) * inverse(K, z[0]) @ inverse(K, z[2]) - K.degree) / 2

def predictor_step_size(K, z, d):
    g = whole(K, nt_factor(K, z[0], z[2])[0])
    root = sl.sqrtm(g @ g.T)
    H = np.linalg.solve(root, whole(K, d[0]) @ whole(K, d[2]) @ root)
    size, mu = np.linalg.norm(H + H.T) / 2, duality_measure(K, z)
    return min(0.999, np.roots([size, 4 * mu / 13, -4 * mu / 13]).max())

def predictor_corrector(problem, z, epsilon):
    yield z
    while duality_measure(problem[3], z) > epsilon:
        d = nt_direction(problem, z := corrector(problem, z), 0)
        yield (z := advance(z, d, min(0.999, predictor_step_size(problem[3], z, d))))

def large_step(problem, z, sigma, gamma):
    K = problem[3]
    d = nt_direction(problem, z, sigma * duality_measure(K, z))
    for x, y, s in (advance(z, d, 0.8**k) for k in range(99)):
        values = np.linalg.eigvals(whole(K, x) @ whole(K, s)).real
        if min_eigenvalue(K, x) > 0 and values.min() >= gamma * values.mean() > 0:
            return x, y, s

def matrix_norm_problem(B):
    m, q, r = B.shape
    T = np.pad(B, ((0, 0), (0, r), (q, 0)))
    T = (T + T.transpose(0, 2, 1)).reshape(m, -1)
    return -np.vstack([np.eye(q + r).flatten(), T[1:]]), [-1] + [0] * (m - 1), T[0], Cone(q + r)

def matrix_norm_start(B):
    A, b, c, K = matrix_norm_problem(B)
    y = np.r_[1 + np.abs(B).sum(), np.ones(len(B) - 1)]
    return np.eye(K.degree).ravel() / K.degree, y, c - A.T @ y

def barrier(K, x):
    try:
        return -2 * np.log(np.diag(np.linalg.cholesky(whole(K, x)))).sum()
    except np.linalg.LinAlgError:
        return float("inf")

def merit(K, z, mu):
    if min(min_eigenvalue(K, z[0]), min_eigenvalue(K, z[2])) <= 0:
        return np.inf
    values = np.linalg.eigvals(whole(K, z[0]) @ whole(K, z[2])).real
    return np.sum(values - mu * np.log(values))

def merit_gradient(K, z, mu):
    X, S = whole(K, z[0]), whole(K, z[2])
    R = X @ S - mu * np.eye(K.degree)
    return cut(K, np.linalg.solve(X, R)), 0 * z[1], cut(K, np.linalg.solve(S, R.T))

def merit_hessian(K, z, mu, d):
    ahead, behind = (merit_gradient(K, advance(z, d, t), mu) for t in (1e-6, -1e-6))
    return tuple((u - v) / 2e-6 for u, v in zip(ahead, behind))

def line_search(K, z, d, omega=1e-4):
    mu = duality_measure(K, z)
    slope = sum(u @ v for u, v in zip(merit_gradient(K, z, mu), d))
    gain = lambda t: merit(K, advance(z, d, t), mu) - merit(K, z, mu)
    return next(t for t in 0.5 ** np.arange(60) if gain(t) <= omega * t * slope)

def center(problem, z, theta=1 / 3):
    if proximity(problem[3], z) <= theta:
        return [z]
    d = nt_direction(problem, z, duality_measure(problem[3], z))
    return [z, *center(problem, advance(z, d, line_search(problem[3], z, d)), theta)]

def affine_point(problem):
    A, b, c, K = problem
    return c + np.linalg.pinv(A) @ (b - A @ c)

def big_m_start(problem, x0, M1, M2):
    A, b, c, K = big_m_problem(problem, M1, M2)
    e = identity(problem[3])
    xi, y = 2 + np.linalg.norm(x0), np.r_[0 * problem[1], 1 + np.linalg.norm(problem[2])]
    return np.r_[x0 + xi * e, M1 - e @ x0, xi], y, c - A.T @ y

def step_size(K, x, dx, beta):
    return beta / max(beta, sl.eigh(-whole(K, dx), whole(K, x), eigvals_only=True)[-1])

def second_order_correction(K, z, p):
    g, D = (whole(K, u) for u in nt_factor(K, z[0], z[2]))
    H = np.linalg.solve(g, whole(K, p[0]) @ whole(K, p[2]) @ g)
    return cut(K, g @ sl.solve_continuous_lyapunov(D, -H - H.T) @ g.T)

def gram_map(m):
    return np.array([np.fliplr(np.eye(m + 1, k=m - a, dtype=int)).ravel() for a in range(2 * m + 1)])

def interval_weights(d, a, b):
    if np.isfinite(a - b):
        return [[-2, 2 * b], [3, -3 * a]] if d % 2 else [-np.poly([a, b]), [2]]
    return [[1, -a]] * (a > -np.inf) + [[-1, b]] * (b < np.inf) + [[1]]

def interval_problem(p, a, b):
    d, columns, orders = len(p) - 1, [], []
    for q in interval_weights(d, a, b)[::-1]:
        orders.append(n := (d + 1 - len(q)) // 2 + 1)
        for i, j in np.ndindex(n, n):
            columns.append(np.r_[np.zeros(i + j), 2 * np.array(q[::-1]), np.zeros(d + 1 - i - j - len(q))])
    columns += [-np.eye(d + 1)[0], np.eye(d + 1)[0]]
    return np.transpose(columns), p[::-1], np.r_[np.zeros(len(columns) - 2), 1, -1], Cone(orders, l=2)

def atoms(moments, threshold=1e-6):
    n = len(moments) // 2
    r = np.linalg.matrix_rank(sl.hankel(moments[:n], moments[n - 1 : 2 * n - 1]), rtol=threshold)
    prony = np.linalg.solve(sl.hankel(moments[:r], moments[r - 1 : 2 * r - 1]), -moments[r : 2 * r])
    return sorted(np.roots(np.r_[1, prony[::-1]]))

def real_form(Q):
    return np.kron(np.eye(2), Q.real) + np.kron([[0, -1], [1, 0]], Q.imag)

def power_matrices(Y, k):
    current = np.diag(np.eye(len(Y))[k]) @ Y
    return (current + current.conj().T) / 2, 1j * (current - current.conj().T) / 2

def logdet_gradient(X, delta):
    values, V = np.linalg.eigh(X)
    return V @ np.diag(1 / (values + delta)) @ V.T

def exponential_gradient(X, delta, tau):
    decay = sl.expm(-tau * X)
    return tau * np.linalg.solve((1 + delta) * np.eye(len(X)) - decay, decay)

def trailing_space(X):
    return sl.null_space(np.linalg.svd(X)[2][:1])

def project_psd(S):
    return (S + sl.polar(S)[1]) / 2

def zone_matrix(boresight, axis, degrees):
    from scipy.spatial.transform import Rotation
    form = lambda q: (q @ q) * (axis @ Rotation.from_quat(q).apply(boresight) - np.cos(degrees * np.pi / 180))
    return np.array([[(form(p + q) - form(p) - form(q)) / 2 for p in np.eye(4)] for q in np.eye(4)])

def rank_bound(m):
    return max(r for r in range(2000) if r * (r + 1) <= 2 * m)

def newton_system(problem, R, mask, y):
    A, b, c, K = problem
    S, free = (c - A.T @ y).reshape(len(R), -1), mask.ravel()
    J = (A @ np.kron(np.eye(len(R)), R))[:, free]
    H = np.kron(S, np.eye(R.shape[1]))[free][:, free]
    return np.block([[H, J.T], [J, 0 * J @ J.T]]), np.r_[-H @ R[mask], (b - J @ R[mask]) / 2]

def best_step(X, df, g, dg, c, alpha):
    def step(lam):
        values, V = np.linalg.eigh(X - (df + np.tensordot(lam, dg, 1)) / c)
        return (V * values.clip(0)) @ V.T - X
    def minus_dual(lam):
        D, linearized = step(lam), g + np.tensordot(dg, step(lam))
        return -(c / 2 * np.sum(D * D) + np.sum(df * D) + lam @ linearized), -linearized
    return step(scipy.optimize.minimize(minus_dual, 0 * g, jac=True, bounds=[(0, alpha)] * len(g), tol=1e-14).x)

def recover_voltages(X):
    lift = np.hstack([np.eye(len(X) // 2), 1j * np.eye(len(X) // 2)])
    U, values, _ = np.linalg.svd(lift @ X @ lift.conj().T)
    return (values > 1e-6 * values[0]).sum(), values[0] ** 0.5 * U[:, 0] / np.exp(1j * np.angle(U[0, 0]))
'''  # fmt: skip
