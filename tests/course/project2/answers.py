"""Model-written answers to project 2. tests/course/answers.py says what the tables mean."""

WRONG = {
    "P2.1": [("q / 2, q / 2", "q, q", "each gets half"), ("q / 2, q / 2", "q, 0", "should be symmetric")],
    "P2.2": [("[:, :-1]", "[:, 1:]", "largest eigenvalue last"), ("[:, :-1]", "[:-1].T", "not the rows")],
    "P2.3": [("[-units[i, j]]", "[-1]", "diagonal only"), ("(np.outer(u, v) + np.outer(v, u)).ravel() / 2", "np.outer(u, v).ravel()", "should be symmetric")],
    "P2.4": [("(V * np.maximum(values, 0)) @ V.T", "np.maximum(S, 0)", "not the entries"), ("np.maximum(values, 0)", "np.abs(values)", "absolute value")],
    "P2.5": [("S + step", "S - step", "+step F(x)"), ("project_psd(", "(", "then projected")],
    "P2.6": [("cross(boresight, axis)", "cross(axis, boresight)", "wrong sign"), ("np.radians(degrees)", "degrees", "in degrees")],
}  # fmt: skip

SAME = {}

OTHER = """
import scipy.linalg as sl

def trailing_space(X):
    return sl.null_space(np.linalg.svd(X)[2][:1])

def project_psd(S):
    return (S + sl.polar(S)[1]) / 2

def zone_matrix(boresight, axis, degrees):
    from scipy.spatial.transform import Rotation
    form = lambda q: (q @ q) * (axis @ Rotation.from_quat(q).apply(boresight) - np.cos(degrees * np.pi / 180))
    return np.array([[(form(p + q) - form(p) - form(q)) / 2 for p in np.eye(4)] for q in np.eye(4)])
"""
