"""The checks of project 5 pass right answers by other methods, and name the usual mistakes."""

import pytest

from tests.course.trial import answer, changed_answer, verdict

# The exercise, text of its worked answer, what a student writes instead, and words of the help.
WRONG = [
    ("P5.1", "(degree(g) + 1) // 2", "degree(g) // 2", "raised KeyError"),
    ("P5.1", "j] = coefficient", "j] = 1", "should be g(x) v(x) v(x)ᵀ"),
    ("P5.1", "return B", "return B.T", "B should be an array of shape"),
    ("P5.2", "return -rows[1:]", "return rows[1:]", "A has the wrong sign"),
    ("P5.2", "-coefficients", "coefficients", "b has the wrong sign"),
    ("P5.2", "order)[1:]", "order)", "one row too many"),
    ("P5.2", "[one, *inequalities]", "[*inequalities, one]", "moment matrix comes first"),
    ("P5.3", "np.diag(U.T @ Ti @ U)", "np.linalg.eigvalsh(Ti)", "paired wrongly"),
    ("P5.3", "np.tensordot(weights, T, 1)", "T[0]", "eigenvalues tie"),
    ("P5.3", "np.tensordot(weights, T, 1)", "sum(T)", "eigenvalues tie"),
    ("P5.3", "1e-5 * values[-1]", "0", "above the threshold"),
    ("P5.3", "np.sqrt(values[kept])", "values[kept]", "The atoms are"),
    ("P5.4", "2 * order - degree(h)", "0", "by every monomial"),
    ("P5.4", "2 * order - degree(h)", "2 * (order - (degree(h) + 1) // 2)", "by every monomial"),
    ("P5.4", "in equalities", "in equalities[:1]", "should have the rank"),
    ("P5.4", "gamma))): c for", "gamma))): 1 for", "no combination of multiples"),
    ("P5.5", "c - A.T @ base", "c", "c has not changed"),
    ("P5.5", "c - A.T @ base", "c + A.T @ base", "The new slack at z"),
    ("P5.5", "null_space(E, rcond=1e-9)", "np.linalg.svd(E)[2][len(E):].T", "count its rank"),
    ("P5.5", "N.T @ b", "-N.T @ b", "The new objective"),
    ("P5.6", "np.vstack(matrices)", "matrices[0]", "c and all the rows of A"),
    ("P5.6", "np.vstack(matrices)", "np.vstack(matrices[1:])", "c and all the rows of A"),
    ("P5.6", "np.vstack(matrices)", "sum(matrices)", "c and all the rows of A"),
    ("P5.6", "np.abs(data).max()", "values[0]", "should have the orders [3, 1]"),
    ("P5.6", "rows[0], Cone", "2 * rows[0], Cone", "the same V"),
    ("P5.7", "p.get((0,) * n, 0) -", "-", "lacks the constant term"),
    ("P5.7", "- b @ base", "", "a second constant"),
    ("P5.7", "E[:, 1:], -E[:, 0]", "E[:, 1:], E[:, 0]", "The bound should be"),
    ("P5.7", ">= -1e-4", ">= -np.inf", "breaks a constraint"),
    ("P5.7", "<= 1e-4 for", "<= np.inf for", "breaks a constraint"),
    ("P5.7", "<= bound +", "<= np.inf +", "costs more than the bound"),
    ("P5.7", "for x in points]]", "for x in points]][:1]", "do not return them all"),
    ("P5.7", "return -np.inf", "return 0", "should be -np.inf"),
    ("P5.8", "if limit < np.inf", "if False", "one end of a line"),
    ("P5.8", "if limit < np.inf", "if limit < np.inf and near == j", "one end of a line"),
    ("P5.8", "if limit < np.inf", "if limit < np.inf and near == k", "one end of a line"),
    ("P5.8", "0.5j * charging", "0.45j * charging", "Your "),
    ("P5.8", "real, p_min, p_max", "real, p_min, 20 * (p_max > 0)", "an active output"),
    ("P5.8", "keep_between(outputs[k].imag, q_min, q_max)", "", "a reactive output"),
    ("P5.8", "c1 * outputs[k].real + ", "", "only if they agree"),
    ("P5.8", "limit**2 -", "0.95 * limit**2 -", "a constraint that the network does not"),
]

OTHER = {
    "P5.1": """
def localizing_map(g, order):
    n = dimension(g)
    basis = [tools.Polynomial({a: 1}) for a in monomials(n, (2 * order - degree(g)) // 2)]
    return np.array([[coefficients(a * b * g, 2 * order) for a in basis] for b in basis]).T
""",
    "P5.2": """
def moment_problem(p, inequalities, order):
    n = dimension(p)
    maps = [localizing_map(g, order) for g in [variables(n)[0] ** 0] + inequalities]
    K = Cone([len(B[0]) for B in maps])
    c, *A = (K.join(blocks) for blocks in zip(*maps))
    return -np.array(A), [-p.get(a, 0) for a in monomials(n, 2 * order)[1:]], c, K
""",
    # Unsymmetric multiplication matrices, as in the method of Henrion and Lasserre.
    "P5.3": """
def extract_points(moments, n, order):
    y, basis = dict(zip(monomials(n, 2 * order), moments)), np.array(monomials(n, order - 1))
    H, *shifted = (
        np.array([[y[tuple(a + b + e)] for a in basis] for b in basis]) for e in monomials(n, 1)
    )
    U, s, _ = np.linalg.svd(H)
    U = U[:, s > 1e-5 * s[0]]
    T = [np.linalg.solve(U.T @ H @ U, U.T @ Hi @ U) for Hi in shifted]
    W = np.linalg.eig(sum(np.pi**i * Ti for i, Ti in enumerate(T)))[1]
    return np.transpose([np.linalg.solve(W, Ti @ W).diagonal() for Ti in T]).real.tolist()
""",
    "P5.4": """
def moment_equations(equalities, order):
    rows = [
        coefficients(tools.Polynomial({beta: -2}) * h, 2 * order)
        for h in equalities[::-1]
        for beta in monomials(dimension(h), 2 * order)
        if sum(beta) + degree(h) <= 2 * order
    ]
    return rows + rows
""",
    # Gaussian elimination: some of the y are the new unknowns.
    "P5.5": """
def eliminate(problem, E, f):
    from scipy.linalg import qr
    (A, b, c, K), (Q, R, order) = problem, qr(E, pivoting=True)
    r, m = np.sum(abs(R.diagonal()) > 1e-9), len(b)
    base, N = np.zeros(m), np.eye(m)[:, order[r:]]
    base[order[:r]] = np.linalg.solve(R[:r, :r], (f @ Q)[:r])
    N[order[:r]] = -np.linalg.solve(R[:r, :r], R[:r, r:])
    return (N.T @ A, b @ N, c - base @ A, K), base, N
""",
    # Principal submatrices on independent columns, with no rotation.
    "P5.6": """
def restrict_to_face(problem):
    from scipy.linalg import qr
    (A, b, c, K), kept = problem, []
    rows = [K.blocks(row) for row in (c, *A)]
    for j in range(len(rows[0])):
        R, order = qr(np.vstack([row[j] for row in rows]), mode="r", pivoting=True)
        if rank := np.sum(abs(R.diagonal()) > 1e-9):
            kept.append((j, order[:rank]))
    K = Cone([len(places) for _, places in kept])
    c, *A = (K.join([row[j][np.ix_(places, places)] for j, places in kept]) for row in rows)
    return np.array(A), b, c, K
""",
    # The equations as free variables of (P), and the bound from the moments.
    "P5.7": """
def global_minimum(p, inequalities, equalities, order):
    A, b, c, K = moment_problem(p, inequalities, order)
    if equalities:
        E = moment_equations(equalities, order)
        A, c = np.hstack([A, -E[:, 1:].T]), np.append(c, E[:, 0])
        K = Cone(K.s, f=len(E))
    result = sdco.solve(A, b, c, K)
    if result.status not in ("optimal", "inaccurate"):
        return -np.inf, None, []
    y = np.append(1, result.y)
    bound = coefficients(p, 2 * order) @ y
    limits = [*inequalities, *equalities, *(-tools.Polynomial(h) for h in equalities)]
    limits.append(bound - tools.Polynomial(p))
    points = extract_points(y, dimension(p), order)
    return bound, y, [x for x in points if min(evaluate(g, x) for g in limits) > -1e-4]
""",
    # An admittance matrix, a real last voltage of either sign, and a cost in thousands.
    "P5.8": """
def best_operating_point(buses, lines, generators):
    a, b, c, d, e = variables(5)
    v, Y, limits, balance = np.array([a + 1j * b, c + 1j * d, e]), np.zeros((3, 3), complex), [], []
    for j, k, R, X, B, limit in lines:
        ends = [int(j), int(k)]
        own = np.array([[1, -1], [-1, 1]]) / (R + 1j * X) + 0.5j * B * np.eye(2)
        Y[np.ix_(ends, ends)] += own
        if np.isfinite(limit):
            limits += [limit**2 - (f * f.conj()).real for f in v[ends] * (own @ v[ends]).conj()]
    G, cost = v * (Y @ v).conj() + buses[:, 0] + 1j * buses[:, 1], 0
    for g, z, bus, (p0, p1, q0, q1, c1, c2) in zip(G, v, buses, generators):
        limits += [(z * z.conj()).real - bus[2] ** 2, bus[3] ** 2 - (z * z.conj()).real]
        limits += [g.imag - q0, q1 - g.imag] + [g.real - p0, p1 - g.real] * bool(p0 < p1)
        balance += [g.real - p0] * bool(p0 == p1)
        cost = cost + (c1 + c2 * g.real) * g.real / 1000
    bound, _, points = global_minimum(cost, limits, balance, 2)
    return 1000 * bound, [evaluate(z, points[-1]) for z in v] if len(points) else None
""",
}


def slow_if_network(id, *others):
    return pytest.param(id, *others, marks=[pytest.mark.long] * (id == "P5.8"))


@pytest.mark.parametrize(("id", "old", "new", "words"), [slow_if_network(*row) for row in WRONG])
def test_a_wrong_answer_fails_with_advice(id, old, new, words):
    found = verdict(id, changed_answer(id, old, new))
    assert found.outcome == "failed" and words in found.message


@pytest.mark.parametrize("id", [slow_if_network(id) for id in OTHER])
def test_the_worked_answer_and_another_method_pass(id):
    for seed, function in enumerate([answer(id), answer(id, OTHER[id])]):
        found = verdict(id, function, seed)
        assert found.outcome == "passed", found.message


@pytest.mark.long
def test_a_model_whose_voltages_can_turn_is_told_so():
    source = OTHER["P5.8"].replace("e = variables(5)", "e, f = variables(6)")
    found = verdict("P5.8", answer("P5.8", source.replace("d, e])", "d, e + 1j * f])")))
    assert found.outcome == "failed" and "common angle" in found.message
