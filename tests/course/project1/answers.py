"""Model-written answers to project 1. tests/course/answers.py says what the tables mean."""

WRONG = {
    "P1.1": [
        ("delta * np.eye(len(X))", "delta", "diagonal only"),
        ("return np", "return -np", "no minus sign"),
        ("np.linalg.inv(X + delta * np.eye(len(X)))", "1 / (X + delta * np.eye(len(X)))", "inverts each entry"),
        ("X + delta * np.eye(len(X)))", "X) + delta * np.eye(len(X))", "after the inversion"),
        ("delta *", "0.01 *", "λ = 1.5 should turn into"),
    ],
    "P1.2": [
        ("tau * decay /", "decay /", "factor τ"),
        ("tau * decay /", "1 /", "differentiate the inside"),
        ("(V * (tau * decay / (1 - decay + delta))) @ V.T", "V.T @ np.diag(tau * decay / (1 - decay + delta)) @ V", "V diag Vᵀ"),
        ("(1 - decay + delta)", "(1 - decay)", "δ is missing"),
        ("(1 - decay + delta)", "1 - decay + delta", "parentheses"),
    ],
    "P1.3": [
        ("np.append(c, 1)", "np.append(c, -1)", "becomes a floor"),
        ("np.append(c, 0)", "np.append(c, 1)", "0 for the slack"),
        ("np.zeros(len(b))", "np.ones(len(b))", "0 for u"),
        ("cap), np", "abs(cap)), np", "end with the cap"),
    ],
    "P1.4": [
        ("logdet_gradient(X, delta)", "np.eye(len(X))", "minimizes the trace"),
        ("X, delta)\n", "X, 0.1)\n", "for δ = 0.4"),
        ("np.zeros(K.size)", "problem[2].copy()", "old cost is still there"),
        ("cost, K))[0]", "cost, K))[2]", "dual slack"),
        ("[0])[0]", "[0])[1]", "shape (2, 2)"),
    ],
    "P1.5": [
        ("if succeeds", "if not succeeds", "after a success the cap goes down"),
        ("> tol", "> tol / 2", "half of tol"),
        ("> tol", ">= tol", "short enough"),
        (") / 2", ") // 2", "rounded down"),
        ("high = cap", "break", "first success"),
        ("return caps", "return caps + [high]", "ends with `high`"),
        ("(low + high)", "(high - low)", "tried the cap"),
        ("succeeds(cap):", "succeeds:", "counts as a success"),
    ],
}  # fmt: skip

SCALED = "A positive multiple of the cost has the same minimizer."
SAME = {
    "P1.4": {
        **{f"(G + G.T).ravel() / 2 -> (G + G.T).ravel() {end}": SCALED for end in ("* 2", "/ 3", "/ 1")},
        "(G + G.T).ravel -> (G + G).ravel": "G is symmetric.",
    },
}  # fmt: skip

OTHER = """
import scipy.linalg as sl

def logdet_gradient(X, delta):
    values, V = np.linalg.eigh(X)
    return V @ np.diag(1 / (values + delta)) @ V.T

def exponential_gradient(X, delta, tau):
    decay = sl.expm(-tau * X)
    return tau * np.linalg.solve((1 + delta) * np.eye(len(X)) - decay, decay)

def cap_cost(problem, cap):
    A, b, c, K = problem
    rows = np.pad(A, (0, 1))
    rows[-1] = -2 * np.r_[c, 1]
    return rows, np.r_[b, -2 * cap], np.r_[c, 0], Cone(K.s, l=K.l + 1)

def logdet_step(problem, X, delta):
    A, b, _, K = problem
    values, V = np.linalg.eigh(X)
    G = (V * (delta / (values + delta))) @ V.T
    cost = K.join([G, *(0 * block for block in K.blocks(np.zeros(K.size))[1:])])
    return solution((A, b, cost, K))[0][: X.size].reshape(X.shape)

def bisect(succeeds, low, high, tol):
    if high - low <= tol:
        return []
    cap = low + 0.5 * (high - low)
    return [cap, *bisect(succeeds, *((low, cap) if succeeds(cap) else (cap, high)), tol)]
"""
