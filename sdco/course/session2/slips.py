"""The formulas of session 2 with their usual mistakes, in the manner of `session1.slips`."""

import numpy as np
from numpy.linalg import eigvals, eigvalsh, norm

from sdco.applications.testcases import Data, Triple
from sdco.core.arrays import Array
from sdco.core.cone import Cone
from sdco.course import session2 as worked
from sdco.course.checking.advice import Pick
from sdco.course.session1 import (
    advance,
    identity,
    inverse,
    min_eigenvalue,
    nt_direction,
    nt_factor,
    product,
    symmetric,
    transpose,
)
from sdco.course.session2 import cuts


def eigenvalues(K: Cone, z: Triple) -> Array:
    """The real parts of the eigenvalues of x s."""
    return np.concatenate([eigvals(X @ S).real for X, S in zip(K.blocks(z[0]), K.blocks(z[2]))])


def duality_measure(K: Cone, z: Triple, pick: Pick) -> float:
    x, y, s = z
    gaps = {
        "You sum all the entries of x s; <x, s> is its trace.": product(K, x, s).sum(),
        "Only the diagonals enter your <x, s>.": x @ (identity(K) * s),
    }
    degrees = {
        "n_c is K.degree, the sum of the orders, and not the length of x.": K.size,
        "That is the whole gap: divide it by n_c.": 1,
        "n_c is the sum of the orders, not the number of blocks.": len(K.s) + K.l,
        "n_c is the sum of the orders, not the number of constraints.": len(y),
        "n_c counts the blocks of order 1 too.": sum(K.s),
        "You multiply by n_c instead of dividing.": 1 / K.degree,
    }
    return pick(x @ s, gaps) / pick(K.degree, degrees)


def _mu(K: Cone, z: Triple, pick: Pick) -> float:
    gap = z[0] @ z[2]
    others = {
        "You have the gap <x, s> for μ(z), which is the gap divided by n_c.": gap,
        "Your μ(z) divides by the length of x instead of K.degree.": gap / K.size,
    }
    return pick(gap / K.degree, others)


def proximity(K: Cone, z: Triple, pick: Pick) -> float:
    (g, sigma), mu = nt_factor(K, z[0], z[2]), _mu(K, z, pick)
    lower = K.join(np.diag(eigvalsh(P) ** 0.5) for P in K.blocks(product(K, z[0], z[2])))
    points = {
        "The eigenvalues of x s are those of v², not of v.": sigma**2,
        "sigma holds the eigenvalues of v itself, so it needs no root.": sigma**0.5,
        "You have g for v; sigma is the second result of `nt_factor`.": g,
        "You have the weight w for v.": product(K, g, transpose(K, g)),
        "That is the value if x s is taken for symmetric, as by `eigvalsh`. It is not.": lower,
    }
    roots = {
        "v has not been divided by the root of μ(z).": 1,
        "v is scaled by the root of μ, not by μ.": mu,
        "The powers 1/2 and -1/2 of μ have changed places.": mu**-0.5,
    }
    v = pick(sigma, points) / pick(mu**0.5, roots)
    inverses = {
        "That is what `1 / sigma` gives, which also inverts the zeros off the diagonal.": 1 / v,
        "The two terms are added; subtract them.": -inverse(K, v),
        "The term with v⁻¹ lacks its factor μ^(1/2).": inverse(K, sigma),
        "You compare v / μ^(1/2) with e instead of with its inverse.": identity(K),
    }
    u = pick(inverse(K, v), inverses) - v
    norms = {
        "The norm is squared: take the root of the sum of squares.": u @ u,
        "That is the square of δ.": u @ u / 2,
        "The factor 1/2 is missing.": 2 * norm(u),
        "Your factor is 1/4; outside the root it is 1/2.": norm(u) / 2,
        "Your factor is the root of 1/2; under the root it is 1/4.": norm(u) * 2**0.5,
        "You add the blocks' norms; add their squares.": sum(map(norm, K.blocks(u))),
        "You take the largest term; the norm sums the squares of all.": np.abs(u).max(),
    }
    return pick(norm(u), norms) / 2


def moved(z: Triple, d: Triple, alpha: float, pick: Pick) -> Triple:
    x, y, s = advance(z, d, alpha)
    others = {
        "That is the direction d; return the point that it leads to.": d,
        "That is z again: you have not moved.": z,
        "You step backwards, along -d.": advance(z, d, -alpha),
        "y has to move too.": (x, z[1], s),
    }
    return pick((x, y, s), others)


def corrector(problem: Data, z: Triple, pick: Pick) -> Triple:
    K, fact = problem[3], "the corrector aims at μ(z)."
    targets = {
        f"Your target is 0; {fact}": 0.0,
        f"Your target is 1; {fact}": 1.0,
        f"Your target is δ(z); {fact}": worked.proximity(K, z),
    }
    return moved(z, nt_direction(problem, z, pick(_mu(K, z, pick), targets)), 1.0, pick)


def predictor_step_size(K: Cone, z: Triple, d: Triple, pick: Pick) -> float:
    (dx, _, ds), (g, sigma), mu = d, nt_factor(K, z[0], z[2]), _mu(K, z, pick)
    g = pick(g, {"You have sigma for g, which is the first result of `nt_factor`.": sigma})
    gi, gt = inverse(K, g), transpose(K, g)
    orders = {
        "dx ds has to be scaled by g before its norm is taken.": (dx, ds),
        "Either dx and ds have changed places, or x and s have in g.": (gi, ds, dx, g),
        "g and its inverse have changed places.": (g, dx, ds, gi),
        "The first factor is g⁻¹, not g.": (g, dx, ds, g),
        "The first factor is g⁻¹, not gᵀ.": (gt, dx, ds, g),
        "The last factor is g, not gᵀ.": (gi, dx, ds, gt),
        "The last factor is g, not g⁻¹.": (gi, dx, ds, gi),
        "g is inverted entry by entry, as by `1 / g`.": (1 / g, dx, ds, g),
        "You multiply entry by entry; use `product`.": (gi * dx * ds * g,),
    }
    u = product(K, *pick((gi, dx, ds, g), orders))
    size = norm(symmetric(K, u))
    sizes = {
        "Take the symmetric part before the norm.": norm(u),
        "The term under the root has a factor 2 too many: sym(u) is (u + uᵀ) / 2.": 2 * size,
        "The term under the root lacks a factor 2: `symmetric` halves the sum already.": size / 2,
        "The norm is squared.": size**2,
        "The factor 13 is missing.": size / 13,
        "The division by μ(z) is missing.": size * mu,
        "You multiply by μ(z) instead of dividing.": size * mu**2,
    }
    term = 13 * pick(size, sizes) / mu
    roots = {
        "The square root is missing.": 1 + term,
        "The 1 under the root is missing.": term**0.5,
        "The division by μ(z) belongs under the root.": (1 + term * mu) ** 0.5 / mu,
        "Only the norm is divided by μ(z), not the 1.": (1 / mu + term) ** 0.5,
    }
    root = pick((1 + term) ** 0.5, roots)
    fractions = {
        "The numerator is 2, not 1.": 1 / (1 + root),
        "The 1 before the root is missing.": 2 / root,
        "The root is subtracted; add it.": 2 / (1 - root),
        "The whole of 1 + root is the denominator.": 2 + root,
    }
    return pick(2 / (1 + root), fractions)


def iteration(problem: Data, z: Triple, first: bool, pick: Pick) -> Triple:
    K, centered = problem[3], worked.corrector(problem, z)
    late = "The corrector comes before the predictor, not after it."
    base = pick(centered, {"The corrector has no effect on your iterate.": z, late: z})
    both = "The predictor's direction and step size are those of the point before the corrector."
    stale = "The predictor's {} is computed at the point before the corrector."
    aimed = {"Your predictor aims at μ(z) instead of 0.": worked.duality_measure(K, z)}
    d = nt_direction(problem, pick(base, {stale.format("direction"): z, both: z}), pick(0.0, aimed))
    alpha = worked.predictor_step_size(K, pick(base, {stale.format("step size"): z, both: z}), d)
    steps = {
        "Your step is (2.8) without its cap of 0.999.": alpha,
        "Your step is at least 0.999, where it should be at most that.": max(alpha, 0.999),
        "Your predictor takes the full step.": 1.0,
        "You multiply (2.8) by 0.999; take the smaller of the two.": 0.999 * alpha,
        "Your cap is 0.99 instead of 0.999.": min(alpha, 0.99),
    }
    u = advance(base, d, pick(min(alpha, 0.999), steps))
    u = worked.corrector(problem, u) if pick(False, {late: True}) else u
    listed = {
        "That is the point after the corrector; list only those after a predictor.": centered,
        "That is the start again; list it once.": z,
    }
    return pick(u, listed if first else {})


def large_step(problem: Data, z: Triple, sigma: float, gamma: float, pick: Pick) -> Triple:
    K, mu = problem[3], _mu(problem[3], z, pick)
    targets = {"σ": sigma, "μ(z)": mu, "γ μ(z)": gamma * mu, "(1 - σ) μ(z)": mu - sigma * mu}
    aims = {f"You aim at {name} instead of σ μ(z).": value for name, value in targets.items()}
    d = nt_direction(problem, z, pick(sigma * mu, aims))
    like = "Your steps are those of a search that"

    def passes(trial: Triple) -> bool:
        values, inside = eigenvalues(K, trial), min(min_eigenvalue(K, u) for u in trial[::2]) > 0
        lower = min(eigvalsh(P)[0] for P in K.blocks(product(K, trial[0], trial[2])))
        lowest = {
            f"{like} tests the eigenvalue of v, not its square.": abs(values.min()) ** 0.5,
            f"{like} squares the eigenvalue of x s, not that of v.": values.min() ** 2,
            f"{like} takes x s for symmetric, as `min_eigenvalue` does.": lower,
            f"{like} tests the cone alone.": np.inf,
        }
        bounds = {
            f"{like} compares with γ μ(z), not with the trial point's own μ.": gamma * mu,
            f"{like} compares with γ σ μ(z), not with the trial point's own μ.": gamma * sigma * mu,
            f"{like} compares with γ alone, without the trial point's μ.": gamma,
            f"{like} has σ for γ in its test.": sigma * values.mean(),
        }
        blind = f"{like} tests only x s, whose eigenvalues can be positive outside the cone."
        wide = pick(values.min(), lowest) >= pick(gamma * values.mean(), bounds)
        return pick(inside, {blind: True}) and wide

    factor = pick(0.8, {f"{like} multiplies α by {t} instead of 0.8.": t for t in (0.5, 0.9, 0.2)})
    first = pick(1.0, {f"{like} never tries α = 1.": 0.8})
    trials = (first * factor**k for k in range(40))
    alpha = next((t for t in trials if passes(advance(z, d, t))), np.nan)
    late = {f"{like} shortens α once more after the test has passed.": 0.8 * alpha}
    return moved(z, d, pick(alpha, late | {"You always take the full step.": 1.0}), pick)


def boldest_target(K: Cone, z: Triple, theta: float, pick: Pick) -> float:
    """The advice points the way to each fault of the exercise's draft, and names neither."""
    blocks = zip(K.blocks(z[0]), K.blocks(z[2]))
    paired = np.concatenate([eigvalsh(X) * eigvalsh(S)[::-1] for X, S in blocks])
    draft = "That is the draft's value. At which simple points can you solve δ_μ(z) = θ by hand?"
    matrices = (
        "You are right on the central path, and for blocks of order 1. Which line relies on "
        "something that holds only there?"
    )
    central = "You are off even at central points. Solve that case by hand, and compare."
    right = eigenvalues(K, z)
    lower = [eigvalsh(P) for P in K.blocks(product(K, z[0], z[2]))]
    halved = [eigvalsh(P) for P in K.blocks(symmetric(K, product(K, z[0], z[2])))]
    spectra = {
        draft: paired,
        matrices: paired,
        "You use the Σ_ii where the formula has their squares.": right**0.5,
        "The eigenvalues of x s are the Σ_ii² already, and you square them again.": right**2,
        "x s is not symmetric, so `eigvalsh` does not give its eigenvalues.": np.concatenate(lower),
        "The symmetric part of x s has other eigenvalues than x s.": np.concatenate(halved),
    }
    squares = pick(right, spectra)
    terms = {
        draft: theta**2,
        central: theta**2,
        "Your result has δ_μ(z) = √2 θ: the term with θ² is twice too large.": 4 * theta**2,
        "Your result has δ_μ(z)² = θ: θ has not been squared.": 2 * theta,
    }
    level = pick(K.degree, {"n_c is K.degree, not K.size.": K.size}) + pick(2 * theta**2, terms)
    roots = np.roots([np.sum(1 / squares), -2 * level, np.sum(squares)]).real
    results = {
        "That target lies up the path, not down it.": roots.max(),
        "That is the square root of the target.": roots.min() ** 0.5,
    }
    return pick(roots.min(), results)


def matrix_norm_problem(B: Array, pick: Pick) -> tuple[Array, Array, Array]:
    A, b, c, K = worked.matrix_norm_problem(B)
    A_turned, _, c_turned, _ = worked.matrix_norm_problem(B.mT)
    minus = "The slack is c minus A*(y), so"
    others = {
        f"{minus} the rows of A carry a minus sign.": (-A, b, c),
        f"{minus} the row for t carries a minus sign.": (np.vstack([-A[:1], A[1:]]), b, c),
        f"{minus} the rows for v carry a minus sign too.": (np.vstack([A[:1], -A[1:]]), b, c),
        "c has the wrong sign.": (A, b, -c),
        "c holds an identity, which belongs to t alone.": (A, b, c + identity(K)),
        "Your rows for v begin with B0 instead of B1.": (np.vstack([A[:1], -c, A[1:-1]]), b, c),
        "B(v) and its transpose have changed places.": (A_turned, b, c_turned),
        "t comes first in y, not last.": (np.roll(A, -1, axis=0), np.roll(b, -1), c),
        "The dual maximizes b·y, and t is to be small.": (A, -b, c),
    }
    return pick((A, b, c), others)


def chosen_cuts(W: Array, U: Array, normals: Array) -> dict[str, float]:
    """The weight of the cut that each wrong choice among the hyperplanes gives."""
    splits = cuts.splits(U, normals)
    weights, most_ties = cuts.weights(W, splits), cuts.weights(np.sign(W), splits).argmax()
    return {
        "That is the lightest of the cuts.": weights.min(),
        "That is the cut of the first normal. Do your splits get different scores?": weights[0],
        "That is the cut of the last normal.": weights[-1],
        "That cut has the most ties, whatever their weights.": weights[most_ties],
    }
