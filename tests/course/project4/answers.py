"""Model-written answers to project 4. tests/course/answers.py says what the tables mean."""

WRONG = {
    "P4.1": [
        ("np.maximum(g, 0)", "np.abs(g)", "costs nothing"),
        ("np.maximum(g, 0).sum()", "max(g.sum(), 0)", "make up for"),
        ("np.maximum", "np.max", "as an axis"),
        (".sum()", ".max()", "largest violation"),
    ],
    "P4.2": [
        (" + np.tensordot(dg, D)", "", "linearized too"),
        (" + np.sum(df * D)", "", "<df, D> is missing"),
        ("df * D", "df @ D", "entries of df @ D"),
        ("g + np.t", "g.clip(0) + np.t", "clip g_i before"),
        ("np.tensordot(dg, D)", "np.sum(dg * D)", "not its own"),
    ],
    "P4.3": [
        ("c / 2 *", "c *", "c/2 times"),
        ("constant - slack(*unit)", "slack(*unit) - constant", "state another problem"),
        ("(X + D).ravel()", "(X + 99 * np.eye(n) + D).ravel()", "Nothing keeps X + D"),
        ("(X + D).ravel()", "D.ravel()", "keep D in the cone"),
        ("- g - np", "- g + np", "<dg_i, D> have the wrong sign"),
        ("alpha * xi", "xi", "1 instead of α"),
        ("xi.sum()", "xi.mean()", "mean of the ξ_i"),
    ],
    "P4.4": [
        ("return 2 * c", "return min(2 * c, 1)", "only doubled"),
        ("max(c / 2 if ratio >= 0.75 else c, 0.001)", "c / 2 if ratio >= 0.75 else c", "lower limit"),
        (">= 0.75", "> 0.75", "equals a threshold"),
        ("< 0.1", "< 0.25", "At the ratio 0.101"),
    ],
    "P4.5": [
        ("max(0.0, g.max())", "np.abs(g).max()", "only a positive"),
        (" - np.tensordot(lam, dg, 1)", "", "U includes the constraints"),
        ("@ V.T)", "@ V.T, 2)", "spectral norm"),
        ("max(0.0, g.max())", "g.max()", "max(0, ·) is missing"),
        ("np.abs(lam * g)", "(lam * g)", "absolute value of each"),
    ],
}  # fmt: skip

SAME = {
    "P4.3": {
        "(D, T, y[2 * len(i):]) -> (T, D, y[2 * len(i):])": "D and T only exchange their places in y.",
        **dict.fromkeys(("T[i, j] -> T[j, i]", "T[j, i] -> T[i, j]"), "The solver takes the symmetric part, which only rescales the unknowns off the diagonal of T."),
    },
    "P4.5": {"X - V * np.maximum(values, 0) @ V.T -> V * np.maximum(values, 0) @ V.T - X": "A norm ignores the sign."},
}  # fmt: skip

OTHER = """
import scipy.optimize

def best_step(X, df, g, dg, c, alpha):
    def step(lam):
        values, V = np.linalg.eigh(X - (df + np.tensordot(lam, dg, 1)) / c)
        return (V * values.clip(0)) @ V.T - X
    def minus_dual(lam):
        D, linearized = step(lam), g + np.tensordot(dg, step(lam))
        return -(c / 2 * np.sum(D * D) + np.sum(df * D) + lam @ linearized), -linearized
    return step(scipy.optimize.minimize(minus_dual, 0 * g, jac=True, bounds=[(0, alpha)] * len(g), tol=1e-14).x)

def penalty(f, g, alpha):
    return f + alpha * sum(value + abs(value) for value in g) / 2

def model(f, df, g, dg, alpha, D):
    return f + np.trace(df @ D) + sum(alpha * max(0, value + np.trace(M @ D)) for value, M in zip(g, dg))

def next_weight(c, ratio):
    case = np.searchsorted([0.1, 0.75], ratio, side="right")
    return np.clip(c / case, 0.001, 1) if case else c + c

def kkt_residuals(X, df, g, dg, lam):
    M = X - df - sum(weight * gradient for weight, gradient in zip(lam, dg))
    _, values, Vt = np.linalg.svd(M)
    misfit = X - (M + (Vt.T * values) @ Vt) / 2
    return max(0, *g), np.sqrt(np.sum(misfit**2)), np.linalg.norm(lam * g, np.inf)
"""
