"""Model-written answers to session 5. tests/course/answers.py says what the tables mean."""

WRONG = {
    "5.1": [("dtype=float)", "dtype=float)[::-1]", "reverse order"), ("range(2 * m + 1)", "range(2 * m)", "shape (3, 4)")],
    "5.2": [("p[::-1]", "p", "has to be reversed"), ("= -1, 1", "= 1, -1", "minus sign")],
    "5.3": [("[[-1, b]]", "[[1, -b]]", "other sign"), ("[[1, -a]]", "[[-a, 1]]", "highest degree first")],
    "5.4": [("enumerate(q[::-1])", "enumerate(q)", "highest degree first"), ("p[::-1]", "p", "has to be reversed")],
    "5.5": [("    n = len(moments) // 2", "    return moments[1:2]", "only the mean"), ("threshold * values[-1]", "0", "above the threshold")],
    "5.6": [("[[Q.real, -Q.imag], [Q.imag, Q.real]]", "[[Q.real, Q.imag], [-Q.imag, Q.real]]", "exchanged signs"), ("-Q.imag", "Q.imag", "skew")],
    "5.7": [("np.eye(p)", "-np.eye(p)", "says >="), ("[*equalities, *inequalities]", "[*inequalities, *equalities]", "equalities first")],
    "5.8": [("/ 2j", "/ -2j", "sign is wrong"), ("Y[k].conj()", "Y[:, k].conj()", "Row k of Y")],
    "5.9": [("X[n:, :n] - X[:n, n:]", "X[:n, n:] - X[n:, :n]", "conjugate"), ("np.sqrt(values[-1]) * ", "", "root of its eigenvalue"), ("1e-6 * values[-1]", "1e-6", "relative")],
}  # fmt: skip

SAME = {}

OTHER = """
import scipy.linalg as sl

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

def recover_voltages(X):
    lift = np.hstack([np.eye(len(X) // 2), 1j * np.eye(len(X) // 2)])
    U, values, _ = np.linalg.svd(lift @ X @ lift.conj().T)
    return (values > 1e-6 * values[0]).sum(), values[0] ** 0.5 * U[:, 0] / np.exp(1j * np.angle(U[0, 0]))
"""
