"""Model-written answers to project 4. tests/course/answers.py says what the tables mean."""

WRONG = {
    "P4.1": [("np.maximum(g, 0)", "np.abs(g)", "costs nothing"), ("np.maximum(g, 0).sum()", "max(g.sum(), 0)", "make up for")],
    "P4.2": [(" + np.tensordot(dg, D)", "", "linearized too"), (" + np.sum(df * D)", "", "is missing")],
    "P4.3": [("c / 2 *", "c *", "c/2 times"), ("constant - slack(*unit)", "slack(*unit) - constant", "Check the signs"), ("(X + D).ravel()", "(X + 99 * np.eye(n) + D).ravel()", "positive semidefinite")],
    "P4.4": [("return 2 * c", "return min(2 * c, 1)", "not after a rejected one"), ("max(c / 2 if ratio >= 0.75 else c, 0.001)", "c / 2 if ratio >= 0.75 else c", "limits apply"), (">= 0.75", "> 0.75", "equals a threshold")],
    "P4.5": [("max(0.0, g.max())", "np.abs(g).max()", "only a positive"), (" - np.tensordot(lam, dg, 1)", "", "U includes the constraints")],
}  # fmt: skip

SAME = {}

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
"""
