"""Model-written answers to session 3. tests/course/answers.py says what the tables mean."""

WRONG = {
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
}  # fmt: skip

SAME = {}

OTHER = """
import scipy.linalg as sl

def whole(K, x):
    return sl.block_diag(*K.blocks(x))

def cut(K, X):
    ends = np.cumsum([0, *K.s, *[1] * K.l])
    return K.join(X[i:j, i:j] for i, j in zip(ends, ends[1:]))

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
"""
