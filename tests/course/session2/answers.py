"""Model-written answers to session 2. tests/course/answers.py says what the tables mean."""

WRONG = {
    "2.1": [("K.degree", "len(x)", "not the length of x"), (" / K.degree", "", "whole gap")],
    "2.2": [
        (") / 2", ")", "factor 1/2"),
        (" / np.sqrt(duality_measure(K, z))", "", "divided by the root"),
        ("inverse(K, scaled)", "scaled**-1", "zeros off the diagonal"),
        ("duality_measure(K, z)", "x @ s", "gap <x, s> for μ(z)"),
    ],
    "2.3": [
        ("duality_measure(K, z)", "0.0", "aims at μ(z)"),
        ("duality_measure(K, z)", "0.37", "but I get 0.37 instead"),
        ("duality_measure(K, z)))", "duality_measure(K, z)), 0.9)", "I get 0.9 instead of 1"),
        ("advance(z, nt_direction(problem, z, duality_measure(K, z)))", "nt_direction(problem, z, duality_measure(K, z))", "That is the direction"),
    ],
    "2.4": [
        ("13 *", "6.5 *", "factor 2"),
        ("inverse(K, g), dx, ds, g", "dx, ds", "scaled by g"),
        ("inverse(K, g), dx, ds, g", "g, dx, ds, inverse(K, g)", "g and its inverse"),
    ],
    "2.5": [
        ("min(predictor_step_size(K, z, d), 0.999)", "predictor_step_size(K, z, d)", "without its cap"),
        ("0.999", "0.99", "cap is 0.99 instead"),
        ("iterates = [z]", "iterates = []", "begin with the starting point"),
        ("        z = corrector(problem, z)\n", "", "corrector has no effect"),
        ("predictor_step_size(K, z, d)", "predictor_step_size(K, iterates[-1], d)", "step size is computed at the point before"),
        ("z = corrector(problem, z)", "iterates.append(z := corrector(problem, z))", "point after the corrector"),
    ],
    "2.6": [
        ("gamma * duality_measure(K, trial)", "gamma * sigma * duality_measure(K, z)", "γ σ μ(z), not with"),
        ("sigma * duality_measure(K, z))", "sigma)", "aim at σ instead"),
        ("min_eigenvalue(K, nt_factor(K, x, s)[1]) ** 2", "min(np.linalg.eigvalsh(X @ S)[0] for X, S in zip(K.blocks(x), K.blocks(s)))", "takes x s for symmetric"),
        (
            "min_eigenvalue(K, x) > 0 and min_eigenvalue(K, s) > 0:\n            smallest = min_eigenvalue(K, nt_factor(K, x, s)[1]) ** 2",
            "True:\n            smallest = min(min(np.linalg.eig(X @ S)[0].real) for X, S in zip(K.blocks(x), K.blocks(s)))",
            "positive outside the cone",
        ),
    ],
    "2.7": [("A = -np", "A = np", "minus sign"), ("b[0] = -1", "b[0] = 1", "maximizes"), ("lifted[1:]", "lifted[:-1]", "begin with B0")],
    "2.8": [
        (".ravel() / n", ".ravel()", "should have trace 1"),
        ("np.linalg.norm(B[0], 2) + 1", "1000", "largest singular value"),
        ("B[0], 2", "B[0], np.inf", "largest singular value"),
    ],
}  # fmt: skip

SWAPPED = {"nt_factor(K, x, s) -> nt_factor(K, s, x)": "x s and s x have the same eigenvalues."}
TIE = "The two differ only if computed values tie to the last bit, which rounding decides."
SAME = {
    "2.1": {"x @ s / K.degree -> s @ x / K.degree": "The scalar product is symmetric."},
    "2.2": SWAPPED
    | {"inverse(K, scaled) - scaled -> scaled - inverse(K, scaled)": "A norm ignores the sign."},
    "2.3": {
        "advance(z, nt_direction(problem, z, duality_measure(K, z))) -> advance(nt_direction(problem, z, duality_measure(K, z)), z)": "z + d is d + z."
    },
    "2.6": SWAPPED
    | {
        "min_eigenvalue(K, x) > 0 -> min_eigenvalue(K, x) >= 0": TIE,
        "min_eigenvalue(K, s) > 0 -> min_eigenvalue(K, s) >= 0": TIE,
        "smallest >= gamma * duality_measure(K, trial) -> smallest > gamma * duality_measure(K, trial)": TIE,
    },
    "2.8": {
        "np.linalg.norm(B[0], 2) + 1 -> np.linalg.norm(B[0], 2) + 2": "Any t above the norm is strictly feasible."
    },
}

OTHER = """
import scipy.linalg as sl

def whole(K, x):
    return sl.block_diag(*K.blocks(x))

def duality_measure(K, z):
    return np.linalg.eigvals(whole(K, z[0]) @ whole(K, z[2])).mean()

def proximity(K, z):
    return np.sqrt(duality_measure(K, z) * inverse(K, z[0]) @ inverse(K, z[2]) - K.degree) / 2

def corrector(problem, z):
    affine, unit = nt_direction(problem, z, 0), nt_direction(problem, z, 1)
    mu = duality_measure(problem[3], z)
    return [u + (1 - mu) * p + mu * q for u, p, q in zip(z, affine, unit)]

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
"""
