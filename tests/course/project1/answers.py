"""Model-written answers to project 1. tests/course/answers.py says what the tables mean."""

WRONG = {
    "P1.1": [("delta * np.eye(len(X))", "delta + 1e-9 * np.eye(len(X))", "gradient of log det"), ("return np", "return -np", "no minus sign")],
    "P1.2": [("tau * decay /", "decay /", "factor τ"), ("tau * decay /", "1 /", "differentiate the inside")],
    "P1.3": [("np.append(c, 1)", "np.append(c, -1)", "becomes a floor"), ("np.append(c, 0)", "np.append(c, 1)", "0 for the slack")],
    "P1.4": [("logdet_gradient(X, delta)", "np.eye(len(X))", "that gradient in the first block"), ("K.blocks(solution((A, b, cost, K))[0])[0]", "solution((A, b, cost, K))[0]", "shape (2, 2)")],
    "P1.5": [("else:", "elif not succeeds(cap):", "tried the cap"), ("if succeeds", "if not succeeds", "after a success the cap goes down"), ("> tol", "> tol / 2", "but you try")],
}  # fmt: skip

SAME = {}

OTHER = """
import scipy.linalg as sl

def logdet_gradient(X, delta):
    values, V = np.linalg.eigh(X)
    return V @ np.diag(1 / (values + delta)) @ V.T

def exponential_gradient(X, delta, tau):
    decay = sl.expm(-tau * X)
    return tau * np.linalg.solve((1 + delta) * np.eye(len(X)) - decay, decay)
"""
