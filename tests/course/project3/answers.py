"""Model-written answers to project 3. tests/course/answers.py says what the tables mean."""

WRONG = {
    "P3.1": [("int((np.sqrt(8 * m + 1) - 1) // 2)", "np.ceil((np.sqrt(8 * m + 1) - 1) / 2)", "Round down"), ("8 * m + 1", "8 * m", "Equality is allowed"), ("int((", "((", "int()")],
    "P3.2": [('qr(U.T, mode="r", pivoting=True)', 'qr(U.T)[1], np.arange(len(X))', "use pivoting"), ("np.sqrt(np.maximum(values[-r:], 0))", "values[-r:]", "roots of the eigenvalues")],
    "P3.3": [(" * (k[:, None] == k)", "", "only if k = l"), (".ravel()) / 2", ".ravel())", "factor 1/2")],
    "P3.4": [("y - change", "y + change", "minus the change"), ("    R = R.copy()\n", "", "changes its arguments")],
    "P3.5": [("abs(x @ s)", "x @ s", "absolute value"), ("max(feasibility, gap)", "gap", "two terms")],
}  # fmt: skip

SAME = {}

OTHER = """
def rank_bound(m):
    return max(r for r in range(2000) if r * (r + 1) <= 2 * m)

def newton_system(problem, R, mask, y):
    A, b, c, K = problem
    S, free = (c - A.T @ y).reshape(len(R), -1), mask.ravel()
    J = (A @ np.kron(np.eye(len(R)), R))[:, free]
    H = np.kron(S, np.eye(R.shape[1]))[free][:, free]
    return np.block([[H, J.T], [J, 0 * J @ J.T]]), np.r_[-H @ R[mask], (b - J @ R[mask]) / 2]
"""
