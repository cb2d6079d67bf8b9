"""Conic problems whose answer is known by construction, and disguises that keep it known."""

import warnings
from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import block_diag

import sdco
from sdco import Cone
from tests import judge

DISGUISES = ("large neighbour", "big M", "idle bounds", "shift", "rows", "columns", "units")


@dataclass(frozen=True)
class Known:
    """`unit` is the size of the objective's terms before any idle number was added.

    Some solution has entries of the order of `largest`.
    """

    A: np.ndarray
    b: np.ndarray
    c: np.ndarray
    K: Cone
    status: str
    value: float
    unit: float = 1.0
    largest: float = 1.0

    @property
    def problem(self):
        return self.A, self.b, self.c, self.K

    def judge(self, status, value):
        """Whether a solver's verdict is "right", "false" or "undecided"."""
        return judge.verdict(status, value, self.status, self.value, self.unit)


def plain(rng, linear, status, free=2):
    """Small whole numbers, so that the answer is exact. Sparse ones have no interior as a rule."""
    orders = [] if linear else rng.integers(2, 6, rng.integers(1, 4))
    K = Cone(
        orders, l=rng.integers(3, 16) if linear else rng.integers(4), f=rng.choice([0, 0, free])
    )
    unknowns = sum(n * (n + 1) // 2 for n in K.s) + K.l
    m, density = rng.integers(1, min(unknowns, 12)) + K.f, rng.choice([0.25, 0.5, 1.0])

    def whole(*shape):
        return rng.integers(-4, 5, shape) * 1.0

    def complementary():
        xs, ss = [], []
        for n in (*K.s, *[1] * K.l):
            V = np.eye(n) + np.tril(rng.integers(-1, 2, (n, n)), -1)
            W, ours, sizes = np.linalg.inv(V).T.round(), rng.random(n) < 0.5, rng.integers(1, 4, n)
            xs.append((V * (sizes * ours)) @ V.T)
            ss.append((W * (sizes * ~ours)) @ W.T)
        return K.join([*xs, whole(K.f)]), K.join([*ss, np.zeros(K.f)])

    rows = whole(m, K.size) * (rng.random((m, K.size)) < density)
    A = np.array([K.join(np.tril(B) + np.tril(B, -1).T for B in K.blocks(row)) for row in rows])
    (x, s), y, e = complementary(), whole(m), identity(K)
    if status == "optimal":
        c = A.T @ y + s
        return Known(A, A @ x, c, K, status, c @ x)
    if status == "primal_infeasible":  # A*(ray) = -s and b·ray = 1, and the dual is feasible
        ray = np.append(whole(m - 1) * (rng.random(m - 1) < 0.6), 1.0)
        A[-1] = -s - ray[:-1] @ A[:-1]
        b = A @ x
        b[-1] += 1 - b @ ray
        return Known(A, b, A.T @ y + e, K, status, np.inf)
    ray = x + (x[0] == 0) * np.eye(K.size)[0]  # A(ray) = 0 and <c, ray> = -1
    A, c = ray[0] * A, ray[0] * (A.T @ y + s)
    A[:, 0] -= A @ ray / ray[0]
    c[0] -= (c @ ray) / ray[0] + 1
    return Known(A, A @ e, c, K, status, -np.inf)


def identity(K):
    return K.join([*map(np.eye, K.s), np.ones(K.l), np.zeros(K.f)])


def with_columns(known, columns, costs):
    """Further nonnegative variables."""
    K, cut = known.K, known.K.size - known.K.f
    A = np.hstack([known.A[:, :cut], columns, known.A[:, cut:]])
    c = np.concatenate([known.c[:cut], costs, known.c[cut:]])
    return replace(known, A=A, c=c, K=Cone(K.s, K.l + len(costs), K.f))


def large_neighbour(rng, known, decades):
    """A linear program with a solution beside it, with large data. Its rows get some of ours."""
    other, (for_x, for_c) = plain(rng, True, "optimal", 0), 10.0 ** rng.integers(0, decades + 1, 2)
    m, count = len(known.b), len(other.b)
    wider = with_columns(known, np.zeros((m, other.K.l)), for_c * other.c)
    theirs = np.zeros((count, wider.K.size))
    theirs[:, known.K.size - known.K.f :][:, : other.K.l] = other.A
    mix = rng.integers(-1, 2, (count, m)) * (rng.random((count, m)) < 0.2)
    A, b = np.vstack([wider.A, theirs + mix @ wider.A]), for_x * other.b + mix @ known.b
    value, unit = known.value + for_x * for_c * other.value, for_x * for_c
    largest = max(for_x, for_c)
    return replace(wider, A=A, b=np.append(known.b, b), value=value, unit=unit, largest=largest)


def big_m(rng, known, decades):
    """A further u that is worth 1 apiece, with u <= M z and z <= 1; the last joins a row."""
    M, m = 10.0 ** rng.integers(0, decades + 1), len(known.b)
    wider = with_columns(known, np.zeros((m, 4)), [-1.0, 0, 0, 0])
    theirs = np.zeros((2, wider.K.size))
    theirs[:, known.K.size - known.K.f :][:, :4] = [[1, -M, 1, 0], [0, 1, 0, 1]]
    A, b = np.vstack([wider.A, theirs]), np.append(known.b, [0, 1])
    A[0], b[0] = A[0] + A[-1], b[0] + b[-1]
    return replace(wider, A=A, b=b, value=known.value - M, largest=max(M, known.largest))


def idle_bounds(rng, known, decades):
    """Bounds on x, and on y, far beyond the solution. None cuts off a certificate."""
    K, m, large = known.K, len(known.b), 10 ** rng.uniform(3, max(decades, 3), 2)
    share, large = rng.choice([0.2, 1.0]), np.maximum(large, 1e3 * known.largest)
    if known.status != "primal_infeasible" and rng.random() < 0.7:
        sides = np.hstack([np.eye(m), -np.eye(m)])[:, rng.random(2 * m) < share]
        known = with_columns(known, sides, np.full(sides.shape[1], large[0]))
    if known.status != "dual_infeasible" and rng.random() < 0.7:
        places = np.flatnonzero(identity(K) * (rng.random(K.size) < share))
        A, slacks = np.vstack([known.A, np.eye(known.K.size)[places]]), np.eye(len(places))
        known = replace(known, A=A, b=np.append(known.b, np.full(len(places), large[1])))
        known = with_columns(known, block_diag(np.zeros((m, 0)), slacks), np.zeros(len(places)))
    return known


def shift(rng, known, decades):
    """Move the origin of y, or of the free variables."""
    (A, b, c, K), size = known.problem, round(10 ** rng.uniform(0, decades))
    if K.f and rng.random() < 0.5:
        t = np.append(np.zeros(K.size - K.f), size * rng.integers(-3, 4, K.f))
        return replace(known, b=b + A @ t, value=known.value + c @ t)
    t = size * rng.integers(-3, 4, len(b)) * (np.abs(b) < 1e3)
    return replace(known, c=c + A.T @ t, value=known.value + b @ t)


def rows(rng, known, decades):
    each = 10 ** rng.uniform(-decades, decades, len(known.b))
    return replace(known, A=each[:, None] * known.A, b=each * known.b)


def columns(rng, known, decades):
    """A unit for each scalar variable, and for each row and column of a block."""
    K = known.K
    roots = [10 ** rng.uniform(-decades / 2, decades / 2, n) for n in (*K.s, *[1] * (K.l + K.f))]
    each = K.join(np.outer(root, root) for root in roots)
    return replace(known, A=known.A * each, c=known.c * each)


def units(rng, known, decades):
    """One unit for all of x, and one for the costs."""
    for_x, for_c = 10 ** rng.uniform(-decades, decades, 2)
    value, unit = known.value * for_x * for_c, known.unit * for_x * for_c
    return replace(known, b=for_x * known.b, c=for_c * known.c, value=value, unit=unit)


def disguised(seed):
    """A problem, and the names of its disguises. Half are linear, and half have a solution."""
    rng = np.random.default_rng(seed)
    status = ("optimal", "primal_infeasible", "optimal", "dual_infeasible")[seed // 2 % 4]
    known, decades = plain(rng, seed % 2 == 0, status), rng.choice([3, 6, 9])
    names = [name for name in DISGUISES if rng.random() < 0.4]
    for name in names:
        known = globals()[name.lower().replace(" ", "_")](rng, known, decades)
    return known, names


def padded(problem, unit=1.0, n=51):
    """The same answer in a large problem: a further block of trace 1, whose least cost is 0."""
    A, b, c, K = problem
    A, c = block_diag(np.eye(n).ravel(), A), np.append(unit * (np.eye(n) - 1 / n), c)
    return A, np.append(1.0, b), c, Cone([n, *K.s], K.l, K.f)


def trial(seed, large=False):
    return trial_of(disguised(seed)[0], large)


def trial_of(known, large=False):
    """Whether `sdco.solve` is "right", "false" or "undecided", in its verdict and its evidence."""
    problem = padded(known.problem, known.unit) if large else known.problem
    result = sdco.solve(*problem)
    verdict = known.judge(result.status, result.primal_objective)
    return "false" if verdict == "right" and not judge.holds(problem, result) else verdict


def low_rank_trial(seed):
    known, _ = disguised(seed)
    result = sdco.solve_low_rank(*known.problem)
    return known.judge(result.status, result.primal_objective)


def cvxpy_trial(seed, solver=None):
    """The dual problem as a model of CVXPY's."""
    import cvxpy as cp

    known, _ = disguised(seed)
    (A, b, c, K), y = known.problem, cp.Variable(len(known.b))
    slack, ends = c - A.T @ y, np.cumsum([0, *(n * n for n in K.s), K.l])
    constraints = [cp.reshape(slack[k : k + n * n], (n, n), "C") >> 0 for k, n in zip(ends, K.s)]
    constraints += [slack[ends[-2] : ends[-1]] >= 0] if K.l else []
    constraints += [slack[ends[-1] :] == 0] if K.f else []
    model = cp.Problem(cp.Maximize(b @ y), constraints)
    try:
        with warnings.catch_warnings(action="ignore"):
            model.solve(solver=solver or sdco.cvxpy_solver())
    except cp.SolverError:
        return "undecided"
    swapped = {"infeasible": "dual_infeasible", "unbounded": "primal_infeasible"}
    return known.judge(swapped.get(model.status, model.status), model.value)
