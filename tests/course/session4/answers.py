"""Model-written answers to session 4. tests/course/answers.py says what the tables mean."""

WRONG = {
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
}  # fmt: skip

SAME = {}

OTHER = """
import scipy.linalg as sl

def whole(K, x):
    return sl.block_diag(*K.blocks(x))

def cut(K, X):
    ends = np.cumsum([0, *K.s, *[1] * K.l])
    return K.join(X[i:j, i:j] for i, j in zip(ends, ends[1:]))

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
"""
