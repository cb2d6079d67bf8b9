"""Right answers by other methods, which release a095983 accepted."""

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
