"""Each question's typed answers, computed from its printed text by another method than its own.

A function is named like its question, and also asserts what the text claims. For a choice it gives
words of the right option. The questions are built backwards from their answers, in fractions; these
go forwards, in floating point, by eigenvalues, HiGHS, difference quotients or the package's solver.
"""

import re
from functools import partial
from itertools import count, product

import numpy as np
import pytest
from numpy.linalg import eigvals, eigvalsh, inv, matrix_rank, solve
from scipy.linalg import eigh, null_space, sqrtm
from scipy.optimize import linprog, minimize_scalar

from sdco import Cone
from sdco.course import session1, session2, session3, session4, session5
from tests.course.questions.printed import coefficients, matrix, polynomial, row, value

I2 = np.eye(2)
close = partial(pytest.approx, abs=1e-7)


def is_psd(X):
    return eigvalsh(X)[0] > -1e-9


def lp(c, A, b, **more):
    found = linprog(c, A_eq=A, b_eq=b, **more)
    assert found.status == 0
    return found


def slopes(f, at=0.0, h=2e-4):
    """The first and the second derivative, by differences of fourth order."""
    values = np.array([f(at + k * h) for k in range(-2, 3)])
    return values @ [1, -8, 0, 8, -1] / (12 * h), values @ [-1, 16, -30, 16, -1] / (12 * h * h)


def least(f, low, high):
    return minimize_scalar(f, bounds=(low, high), method="bounded", options={"xatol": 1e-10}).x


def halved(is_accepted):
    return next(0.5**k for k in range(20) if is_accepted(0.5**k))


# Session 1


def dualize(p):
    (A,), (b,), C = p.problem(partial(matrix, n=2))
    levels, vectors = eigh(C, A)  # with v'Av = 1
    assert b > 0 and levels[1] > levels[0] + 0.1
    return levels[0], b * np.outer(vectors[:, 0], vectors[:, 0])


def optimality(p):
    C, A, X, y = p["C", "A", "X", "y"]
    b, S = np.array(p[r"\operatorname{tr} X", r"\langle A, X\rangle"]), C - y[0] * I2 - y[1] * A
    gap = np.sum(C * X) - b @ y
    assert [np.trace(X), np.sum(A * X)] == close(b) and (is_psd(X) or is_psd(S))
    feasible = "gap" if gap else "optimal"
    return S, gap, "$X$ is not" if not is_psd(X) else feasible if is_psd(S) else "$y$ is not"


def central_point(p):
    C, y, b = p["C", "y", r"\operatorname{tr} X"]
    X = inv(C - y * I2) * b / np.trace(inv(C - y * I2))
    assert eigvalsh(X)[0] > 0 and b * y < b * eigvalsh(C)[0] < np.sum(C * X)
    return eigvals(X @ (C - y * I2)).real.mean(), X, [b * y, np.sum(C * X)]


def weight(p):
    x, s, g, mu = p["x", "s", "g", r"\mu"]
    sigma, root = np.diag(g.T @ s @ g), sqrtm(x)
    assert g.T @ s @ g == close(np.diag(sigma)) and inv(g) @ x @ inv(g).T == close(np.diag(sigma))
    return sigma, root @ inv(sqrtm(root @ s @ root)) @ root, sorted(eigvals(x @ s)), mu * inv(x)


def linear_step(p):
    (A, b, c), (x, y, s, mu, alpha) = (
        p.problem(partial(row, n=3)),
        p["x", "y", "s", r"\mu", r"\alpha"],
    )
    lp(c, A, b)
    # Newton's whole system, without any elimination.
    zero = np.zeros((3, 3))
    J = np.block([[A, 0, zero[:1]], [zero, A.T, np.eye(3)], [np.diag(s), zero[:, :1], np.diag(x)]])
    d = solve(J, np.concatenate([b - A @ x, c - A[0] * y - s, mu - x * s]))
    lowest = min(x + d[:3]), min(s + d[4:])
    assert min(np.abs(lowest)) > 0.1
    inside = {(1, 1): "Both", (1, 0): "Only $x$", (0, 1): "Only $s$", (0, 0): "Neither"}
    return d[3], d[:3], inside[lowest[0] > 0, lowest[1] > 0], (b - A @ (x + alpha * d[:3]))[0]


def matrix_step(p):
    a, x, s, w, mu, b = p["a", "x", "s", "w", r"\mu", r"\langle a, x\rangle"]
    assert w @ s @ w == close(x) and np.sum(a * x) == b and is_psd(w) and is_psd(s)
    problem, z = (a.reshape(1, 4), [b], s.ravel(), Cone([2])), (x.ravel(), [0], s.ravel())
    dx, dy, _ = session1.nt_direction(problem, z, float(mu))
    return mu * inv(s) - x, dy[0], dx.reshape(2, 2)


def diet(p):
    *N, costs = np.array(re.findall(r"\| (\d+) \| (\d+) \| (\d+) \|", p.text), float)
    A, needs = np.hstack([N, -I2]), p.find("least # units of protein and at least # of")
    best = lp([*costs, 0, 0], A, needs)
    assert best.x == close([*p.find("buys # scoops of oats, # of"), 0, 0, 0])
    return A, best.eqlin.marginals, costs[2] - best.lower.marginals[2]


# Session 2


def proximity(p):
    X, xi, S, zeta = p["X", "u", "S", "t"]
    K, z = Cone([2], l=1), (np.append(X, xi), [], np.append(S, zeta))
    products = sorted([*eigvals(X @ S), xi * zeta])
    return session2.duality_measure(K, z), products, session2.proximity(K, z) ** 2


def predictor(p):
    x, s, dx = p["x", "s", "d_x"]
    ds = -s - s * dx / x
    assert dx @ ds == close(0)  # so a constraint with the row ds makes this the NT direction
    alpha = 1 / max(-np.concatenate([dx / x, ds / s]))
    return ds, alpha, (x + alpha / 2 * dx) @ (s + alpha / 2 * ds)


def iterations(p):
    degree, gap = (
        sum(p.find("order #, a matrix of order #, and # single")),
        p[r"\langle x, s\rangle"],
    )
    K, mu = Cone(l=int(degree)), gap / degree
    x, s, A = np.ones(K.size), np.full(K.size, mu), np.arange(K.size).reshape(1, -1) * 1.0
    d = session1.nt_direction((A, A @ x, s, K), (x, [0], s), float(p[r"\sigma"] * mu))
    after = session2.duality_measure(K, session1.advance((x, [0], s), d, p[r"\alpha"]))
    (step,), (factor,) = p.find("step size #. An"), p.find("by at least #?")
    (times,), (old,) = p.find("has # times"), p.find("gain # decimal")
    (new,) = p.find("want # digits")
    bounds = [(1 + np.sqrt(1 + 6.5e14 * n)) * digits for n, digits in ((times, new), (1, old))]
    return after, np.ceil(np.log(factor) / -np.log(1 - step)), bounds[0] / bounds[1]


def faulty_run(p):
    mu, delta = (np.array(*each.curves.values()) for each in p.plots)
    broken = []
    for k in range(1, 7):
        is_flat = bool(mu[k] == close(mu[k - 1]))
        assert is_flat or mu[k] < 0.75 * mu[k - 1]  # which the eye can tell apart
        if k % 2:
            broken += [(k, "below")] * (not is_flat) + [(k, "less")] * int(
                is_flat and delta[k] > 1 / 12
            )
        else:
            broken += [(k, "predictor aimed")] * is_flat + [(k, "too far")] * int(delta[k] > 1 / 3)
    (alpha,), (before, after) = p.find("size $\\alpha = # took"), p.find("from # to #. At")
    assert delta[0] < 1 / 3 and len(broken) == 1
    return *broken[0], before + (after - before) / alpha


def norm_model(p):
    B = coefficients(p.sides("B(v)")[0], "v")
    A = session2.matrix_norm_problem(B)[0]
    v = np.linalg.lstsq(B[1], -B[0])[0].item()
    return A[1].reshape(3, 3), [np.linalg.norm(B[0] + v * B[1]), v]


def cut(p):
    W, theta = p["W", r"\theta"]
    U = np.array([np.cos(np.radians(theta)), np.sin(np.radians(theta))]).T

    def weight_at(degrees):
        heights = U @ [np.cos(np.radians(degrees)), np.sin(np.radians(degrees))]
        assert min(abs(heights)) > 0.01
        return np.sum(W * (np.outer(heights, heights) < 0)) / 2

    V, mean = np.sum(W * (1 - U @ U.T)) / 4, np.mean([*map(weight_at, range(5, 360, 10))])
    assert mean >= 0.878 * V
    return V, weight_at(*p.find("the angle # degrees")), mean, "0.878"


# Session 3


def merit(p):
    K, mu = Cone(l=3), float(p[r"\mu(z)"])
    points = [(each, [], np.ones(3)) for each in p[r"\lambda", r"\lambda'"]]
    assert [session2.duality_measure(K, z) for z in points] == close([mu, mu])
    gain = session3.merit(K, points[0], mu) - session3.merit(K, points[1], mu)
    squares = [4 * session2.proximity(K, z) ** 2 for z in points]
    moves = {(1, 1): "Both fall", (1, 0): "merit falls", (0, 1): "merit rises", (0, 0): "Both rise"}
    assert min(abs(gain), abs(squares[0] - squares[1]), *squares) > 1e-3
    return np.exp(gain / mu), squares, moves[gain > 0, squares[0] > squares[1]]


def derivatives(p):
    x, h, s, mu = p["x", "h", "s", r"\mu"]
    gradient = session3.merit_gradient(Cone([2]), (x.ravel(), [], s.ravel()), float(mu))[0]
    return *slopes(lambda t: -np.log(np.linalg.det(x + t * h))), gradient.reshape(2, 2)


def line_search(p):
    x, d = p["x", "d"]

    def barrier(alpha):
        return session3.barrier(Cone(l=3), x + alpha * d)

    ratio = np.prod(x + d) / np.prod(x)
    assert barrier(1) == np.inf and ratio > 1
    return slopes(barrier)[0], ratio, halved(lambda alpha: barrier(alpha) < barrier(0))


def newton(p):
    def f(t):
        return value(p.sides("f(t)")[0], t=t)

    def step(t):
        first, second = slopes(f, t, t / 300)
        return -first / second

    start, *_, far = map(value, p.sides("t"))
    best, once = least(f, 0.1, 100), start + step(start)
    bound = least(lambda t: abs(t + step(t)), best, 200)
    return once, 1 - (once + step(once)) / best, bound, halved(lambda a: far + a * step(far) > 1e-4)


def three_runs(p):
    rates = {int(name[-1]): np.diff(np.log(each)) for name, each in p.plots[0].curves.items()}
    (stalled,) = (k for k in rates if abs(rates[k][-1]) < 0.3)
    (straight,) = (k for k in rates if k != stalled and rates[k][-1] / rates[k][-2] < 1.3)
    (bent,) = rates.keys() - {stalled, straight}
    assert rates[bent][-1] / rates[bent][-2] > 1.6
    seen = rates[straight][-1]
    (alpha,) = (x for x in p.options[0] if abs(np.log(1 - value(x.strip("$"))) - seen) < 0.4)
    delta = np.sqrt(p[r"\delta^2"])
    return [bent, straight, stalled], alpha, (delta**2 / np.sqrt(2 * (1 - delta**2))) ** 2


def reliability(p):
    C, xi = p["C", r"\xi"]
    # A covariance matrix of rank one is fixed by its entries off the diagonal.
    u = np.array(
        [C[i, i] - C[i, j] * C[i, k] / C[j, k] for i, j, k in ((0, 1, 2), (1, 0, 2), (2, 0, 1))]
    )
    assert is_psd(C - np.diag(u)) and min(u) > 0 and sum(u) == close(xi @ C @ xi)
    return xi @ C @ xi, u, np.sum(C - np.diag(u)) / np.sum(C)


# Session 4


def big_m(p):
    (A, b, c), price = p.problem(partial(row, n=2)), p["M_1"]
    true, bounded = lp(c, A, b), lp(c, A, b, A_ub=[[1, 1]], b_ub=[price])
    assert min(c) < 0 and bounded.fun > true.fun + 0.1
    return sum(true.x), bounded.x, [*bounded.eqlin.marginals, *-bounded.ineqlin.marginals]


def longest_step(p):
    x, dx, beta = p["x", "d_x", r"\beta"]
    longest, naive = -1 / eigh(dx, x)[0][0], 1 / max(-np.diag(dx) / np.diag(x))
    assert naive > 0 and np.linalg.det(x + naive * dx) < -1e-6
    alpha = session4.step_size(Cone([2]), x.ravel(), dx.ravel(), float(beta))
    return longest, naive, (1 - alpha) * p.find("has the norm #. ")[0]


def mehrotra(p):
    K, (x, s, px, ps) = Cone(l=3), p["x", "s", "p_x", "p_s"]
    assert s * px + x * ps == close(-x * s)
    steps = [session4.step_size(K, x, px, 1), session4.step_size(K, s, ps, 1)]
    measures = [x @ s / 3, (x + steps[0] * px) @ (s + steps[1] * ps) / 3]
    correction = session4.second_order_correction(K, (x, [], s), (px, [], ps))
    return steps, measures, session4.centering_parameter(*measures, min(steps)), correction


def residuals(p):
    steps, norms = (np.array([*each.curves.values()], float) for each in p.plots)
    assert all({*np.ravel([*x.curves.values()])} <= {*x.ticks} for x in p.plots)
    taken = 1 - norms[:, 1:] / norms[:, :-1]
    faults = {"its own": steps, "other's": steps[::-1], "smaller": steps.min(0)}
    faults |= {"alpha_p": steps[0], "alpha_d": steps[1]}
    (fault,) = (words for words, each in faults.items() if np.allclose(taken, each))
    return norms[:, 0] * np.prod(1 - steps, 1), fault


def certificate(p):
    A, b = p.equations(partial(matrix, n=2), 1, 2)
    for y in map(value, p.sides("y")[::2]):
        Z = -np.tensordot(y, A, 1)
        assert b @ y and (is_psd(Z) or b @ y > 0)  # so just one option is true
        yield from (Z, "$Z$ is not" if not is_psd(Z) else "is a cert" if b @ y > 0 else "$b^T y$")


def duality_gap(p):
    A, b, C = p.problem(partial(matrix, n=3))
    kept = np.diag(A[1]) == 0  # the face that the second constraint leaves
    assert np.count_nonzero(A[0][kept][:, kept]) == np.count_nonzero(C[kept][:, kept]) == 1
    primal = lp(np.diag(C), [np.diag(a) for a in A], b).fun
    (i,) = np.flatnonzero((np.diag(C) == 0) & (np.diag(A.sum(0)) == 0))
    y = C[i] @ A[0][i] / (A[0][i] @ A[0][i])
    assert is_psd(C - y * A[0] + A[1]) and primal > b[0] * y
    return primal, b[0] * y


def verdict(p):
    (A, b, c), (x, y, s) = p.problem(partial(row, n=2)), p["x", "y", "s"]
    r_p, r_d = (b - A @ x)[0], c - A[0] * y - s
    assert [c @ x, b[0] * y] == close(2 * p.find("objectives are #. ")) and not r_d.any()
    return r_p, x @ s + abs(y * r_p), lp(c, A, b).fun


# Session 5


def _minimizer(f, low=-np.inf):
    roots = f.deriv().roots()
    places = [x.real for x in roots if abs(x.imag) < 1e-6 and x.real > low]
    return min([*places, *([low] if np.isfinite(low) else [])], key=f)


def gram(p):
    f = polynomial(p.sides("p(x)")[0])
    shifted = f + value(re.search(r"matrix of \$p\(x\)([^$]+)", p.text)[1])
    G, corner = session5.gram_map(2), np.eye(9)[[2]]
    symmetry = np.eye(9) - np.eye(9)[np.arange(9).reshape(3, 3).T.ravel()]
    system, right = np.vstack([G, corner, symmetry]), [*shifted.coef, p["X_{02}"], *[0] * 9]
    X = np.linalg.lstsq(system, right)[0].reshape(3, 3)
    assert is_psd(X) and matrix_rank(X, 1e-9) == 2 and shifted(_minimizer(f)) == close(0)
    return X, _minimizer(f)


def interval(p):
    f, (a,), (degree,) = (
        polynomial(p.sides("p(x)")[0]),
        p.find(r"over $x \ge #. "),
        p.find("degree # on"),
    )
    x, factor = _minimizer(f, a), polynomial(re.search(r"\+ \((x[^)]*)\)\\,S_1", p.text)[1])
    assert x > a and factor(a) == 0
    S0 = (f - f(x))(a) / (a - x) ** 2  # the other term vanishes at a
    square = np.outer([-x, 1], [-x, 1])
    rest = f - f(x) - (S0 + factor) * (polynomial("x") - x) ** 2
    assert S0 > 0 and abs(rest.coef).max() < 1e-9
    K = session5.interval_problem([1] * int(degree + 1), a, np.inf)[3]
    return [x, f(x)], square, S0 * square, K.s


def atoms(p):
    y, (lowest,) = p[r"\bar y"], p.find("the minimum # on")
    points = session5.atoms(y)
    masses = np.linalg.lstsq(np.vander(points, 4, increasing=True).T, y)[0]
    assert min(masses) > 0.1 and masses @ points**3 == close(y[3])
    return points, masses, np.poly([*points, *points])[-1] + lowest


def relaxation(p):
    Q, y = p["Q", "y"]
    S, best = Q - np.diag(y), min(z @ Q @ z for z in np.array([*product((1, -1), repeat=3)]))
    # The X with a unit diagonal and X S = 0 shows that y is optimal, as the question says.
    N = null_space(S, 1e-9)
    a, b, c = np.linalg.lstsq([[u * u, 2 * u * v, v * v] for u, v in N], np.ones(3))[0]
    X = N @ [[a, b], [b, c]] @ N.T
    assert is_psd(S) and is_psd(X) and np.diag(X) == close(1)
    return sum(y), best, "Yes" if best == sum(y) else "No"


def rank(p):
    (plot,), X, (stop,) = p.plots, p["X"], p.find("stops at $k = #, ")
    curves = np.array([*plot.curves.values()])
    threshold = value(re.search(r"above \$([^$]+)", p.text)[1])
    of_S = 10.0 ** -np.array(plot.x) / curves
    ranks = [np.sum(each[:, -1] > 0.9 * each[:, -2]) for each in (curves, of_S)]
    assert abs(np.log10(curves[:, int(stop)] / threshold)).min() > 0.24 and matrix_rank(X) == 1
    levels, vectors = eigh(X)
    z = np.sqrt(levels[-1]) * vectors[:, -1]
    return ranks, np.sum(curves[:, int(stop)] > threshold), z * np.sign(z[0])


def power(p):
    Y = p[r"\eta"] * np.array([[1, -1], [-1, 1]])
    W00, W11, W01 = p["W_{00}", "W_{11}", "W_{01}"]
    W, P = (
        np.array([[W00, W01], [W01.conj(), W11]]),
        [session5.power_matrices(Y, k)[0] for k in (0, 1)],
    )
    units = np.array([[[1, 0], [0, 0]], [[0, 0], [0, 1]], [[0, 1], [1, 0]], [[0, 1j], [-1j, 0]]])
    powers, v = [np.trace(each @ W).real for each in P], W[:, 0] / np.sqrt(W00)
    assert eigvalsh(W)[0] > 0.01
    excess = sum(powers) - (v @ (Y @ v).conj()).real
    return [np.trace(P[0] @ each).real for each in units], powers, [v[1].real, v[1].imag], excess


# The primer


def semidefinite(p):
    def X(t):
        return value(p.sides("X")[0], t=t)

    large, small = map(value, p.sides("t"))
    u = least(lambda u: [u, 1] @ X(small) @ [u, 1], -9, 9)
    assert small > 0 > [u, 1] @ X(small) @ [u, 1]
    return np.linalg.cholesky(X(large)), next(t for t in count() if is_psd(X(t))), u


def convexity(p):
    def derivatives_at_zero(t):
        def f(y):
            return value(p.sides("f(y)")[0], t=t, y_1=y[0], y_2=y[1])

        H = np.array([[f(u + v) - f(u) - f(v) for u in I2] for v in I2])
        return H, np.array([f(u) - f(-u) for u in I2]) / 2

    H, g = derivatives_at_zero(p["t"])
    assert eigvalsh(H)[0] > 0.01
    return next(t for t in count() if not is_psd(derivatives_at_zero(t + 0.5)[0])), solve(H, -g), 1


def one_newton_step(p):
    difference, mu, x, s, alpha = p["x - s", r"x\,s", "x", "s", r"\alpha"]
    dx, ds = solve([[1, -1], [s, x]], [difference - x + s, mu - x * s])
    return [dx, ds], (x + dx) * (s + ds) - mu, difference - (x + alpha * dx) + (s + alpha * ds)


def barrier_step(p):
    (low, high), y = p.find(r"with # \le y \le #, "), p["y"]
    first, second = slopes(lambda at: value(p.sides("f(y)")[0], y=at), y, 2e-3)
    d = -first / second
    return [first, second], d, halved(lambda alpha: low < y + alpha * d < high - 1e-5), high


# The workshop


def multiplier(p):
    f, (F0, *_) = row(p.pieces[0], 2, "y"), coefficients(p.sides("F(y)")[0][:-10], "y_1", "y_2")
    # On the boundary, the diagonal of F is (u, h²/u).
    u = least(lambda u: f @ [u, F0[0, 1] ** 2 / u], 0.01, 99)
    F = np.array([[u, F0[0, 1]], [F0[0, 1], F0[0, 1] ** 2 / u]])
    v = eigh(F)[1][:, 0]
    Z = f[0] * np.outer(v, v) / v[0] ** 2
    assert Z[1, 1] == pytest.approx(f[1], 1e-5)
    return Z, np.diag(F - F0)


def worst_case_line(p):
    a, r = p["a", "r"]
    B, ones = np.column_stack([np.ones(3), a]), np.ones((3, 1))
    best = linprog([0, 0, 1], np.block([[-B, -ones], [B, -ones]]), [*-r, *r], bounds=(None, None))
    return best.ineqlin.marginals[3:] - best.ineqlin.marginals[:3], best.x[:2]


def order_size(p):
    storage, deliveries, fees = re.search(
        r"pays \$(.*?)\$.*?\$(.*?)\$.*?\$(\d+)\$", p.text
    ).groups()

    def fits(option):
        blocks = (
            value(option.strip("$")[:-10], y=y, t=value(deliveries, y=y)) for y in (1, 2, 5, 11)
        )
        return all(eigvalsh(each)[0] == close(0) for each in blocks)

    def total(y):
        return value(f"{storage} + {deliveries} + {fees}", y=y)

    (right,) = filter(fits, p.options[0])
    return right, [y := least(total, 0.1, 99), total(y)]


def promise(p):
    means, R, kappa, w = p[r"\bar\mu", "R", r"\kappa", "w"]

    def on_circle(angle):
        return kappa * np.array([np.cos(angle), np.sin(angle)])

    u = on_circle(least(lambda angle: (means + R @ on_circle(angle)) @ w, 2, 6))
    assert sum(w) == close(1)
    return u, (means + R @ u) @ w


def bound_on_a_ball(p):
    q, z = polynomial(p.sides("q(z)")[0], "z"), polynomial("x")

    def bound(multiplier):
        f = q - multiplier * (1 - z**2)
        return f(f.deriv().roots()[0])

    best = least(lambda each: -bound(each), 0.01 - q.coef[2], 99)
    assert bound(best) == close(min(q(-1), q(1)))
    return bound(p[r"\lambda"]), [best, bound(best)]
