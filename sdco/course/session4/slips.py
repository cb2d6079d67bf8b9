"""What known mistakes in session 4 would return."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from sdco.applications.testcases import Data, Triple
from sdco.core.arrays import Array
from sdco.core.cone import Cone
from sdco.course import session4 as worked
from sdco.course.session1 import (
    inverse,
    min_eigenvalue,
    nt_direction,
    nt_factor,
    product,
    symmetric,
    transpose,
)

STEP_SIZE = {
    "no_beta": "That step ends on the boundary: beta is missing.",
    "fixed_beta": "That is the step for β = 0.9: use the argument beta.",
    "cap_first": "Apply beta first, then cap at 1.",
    "cap_inside": "Apply beta first, then cap at 1; for λ >= 0 too, the step is 1.",
    "late_cap": "You take the full step whenever λ >= -1, but it is safe only for λ >= -β.",
    "no_cap": "The step is at most 1: the min with 1 is missing.",
    "floor": "That is max(1, -β/λ), not the min.",
    "sign": "That is β/λ: the minus sign is missing.",
    "upside_down": "That is -λ/β: the fraction is upside down.",
    "times": "That is -β λ: divide by λ.",
    "over_beta": "That is -1/(β λ): β belongs in the numerator.",
    "no_case": "You use -β/λ for λ > 0 too, where the step is 1.",
    "absolute": "You use β/|λ| for λ > 0 too, where dx never reaches the boundary.",
    "cases": "The cases λ < 0 and λ >= 0 are exchanged.",
    "else_beta": "For λ >= 0 the step is 1, not β.",
    "else_zero": "For λ >= 0 the step is 1, not 0.",
    "else_inf": "For λ >= 0 the step is 1, not infinite.",
    "unscaled": "Your λ is that of dx itself: scale it to L⁻¹ dx L⁻ᵀ.",
    "mirrored": "Your λ is that of L⁻ᵀ dx L⁻¹. Are the factors exchanged, or is your L upper "
    "triangular, as `scipy.linalg.cholesky` makes it by default?",
    "no_transpose": "Your λ is that of L⁻¹ dx L⁻¹: the last factor needs a transpose.",
    "no_inverse": "Your λ is that of L dx Lᵀ: L has to be inverted.",
    "one_inverse": "Your λ is that of L⁻¹ dx Lᵀ: the last factor needs the inverse too.",
    "one_factor": "Your λ is that of L⁻¹ dx: the factor L⁻ᵀ is missing.",
    "no_root": "Your λ is that of x⁻¹ dx x⁻¹: use the Cholesky factor of x, not x.",
    "one_sided": "You treat x⁻¹ dx as symmetric, which it is not: use L⁻¹ dx L⁻ᵀ.",
    "entrywise": "You multiply L⁻¹, dx and L⁻ᵀ entry by entry: use matrix products.",
    "quotient": "You divide the smallest eigenvalue of dx by that of x: use L⁻¹ dx L⁻ᵀ.",
    "moved": "Your λ is that of L⁻¹ (x + dx) L⁻ᵀ, which is too large by 1.",
    "largest": "Your λ is the largest eigenvalue, not the smallest.",
    "block_tops": "You take the largest eigenvalue of each block, not the smallest.",
    "best_block": "You take the largest λ over the blocks, but the smallest one decides.",
    "first_block": "Only the first block counts in your λ.",
    "last_block": "Only the last block counts in your λ.",
    "diagonal": "Your λ is the smallest diagonal entry, not the smallest eigenvalue.",
    "entry": "Your λ is the smallest entry, not the smallest eigenvalue.",
}


def step_size(K: Cone, x: Array, dx: Array, beta: float, slip: str) -> float:
    L = K.join(map(np.linalg.cholesky, K.blocks(x)))
    back, over = inverse(K, L), inverse(K, x)
    mirror = transpose(K, back)
    factors = {
        "unscaled": (dx,),
        "mirrored": (mirror, dx, back),
        "no_transpose": (back, dx, back),
        "no_inverse": (L, dx, transpose(K, L)),
        "one_inverse": (back, dx, transpose(K, L)),
        "one_factor": (back, dx),
        "no_root": (over, dx, over),
        "one_sided": (over, dx),
        "entrywise": (back * dx * mirror,),
        "moved": (back, x + dx, mirror),
    }
    h = product(K, *factors.get(slip, (back, dx, mirror)))
    spectra = [np.linalg.eigvalsh(H) for H in K.blocks(h)]
    low = {
        "quotient": min_eigenvalue(K, dx) / min_eigenvalue(K, x),
        "largest": max(map(max, spectra)),
        "block_tops": min(map(max, spectra)),
        "best_block": max(map(min, spectra)),
        "first_block": spectra[0][0],
        "last_block": spectra[-1][0],
        "diagonal": min(H.diagonal().min() for H in K.blocks(h)),
        "entry": h.min(),
    }.get(slip, min(map(min, spectra)))
    reach = -1 / np.float64(low)
    if low >= 0:
        return {
            "no_case": min(1, beta * reach),
            "cases": min(1, beta * reach),
            "absolute": min(1, beta * abs(reach)),
            "cap_inside": beta,
            "else_beta": beta,
            "else_zero": 0,
            "else_inf": np.inf,
        }.get(slip, 1)
    return {
        "no_beta": min(1, reach),
        "fixed_beta": min(1, 0.9 * reach),
        "cap_first": beta * min(1, reach),
        "cap_inside": beta * min(1, reach),
        "late_cap": beta * reach if reach < 1 else 1,
        "no_cap": beta * reach,
        "floor": max(1, beta * reach),
        "sign": -beta * reach,
        "upside_down": min(1, -low / beta),
        "times": min(1, -beta * low),
        "over_beta": min(1, reach / beta),
        "cases": 1,
    }.get(slip, min(1, beta * reach))


CORRECTION = {
    "sign": "The sign is wrong: (4.25) begins with a minus.",
    "half": "A factor 2 is lost: the numerator is 2 h, and the denominator Σ_ii + Σ_jj.",
    "double": "A factor 2 too many: h is the symmetric part, (u + uᵀ)/2, and γ has one factor 2.",
    "skew": "You use g⁻¹ px ps g as it is, but h is its symmetric part.",
    "early": "You take the symmetric part of px ps, but it comes after the scaling by g.",
    "order": "Your h comes from g⁻¹ ps px g: px and ps are exchanged.",
    "px_px": "Your h comes from px px, not px ps.",
    "ps_ps": "Your h comes from ps ps, not px ps.",
    "entrywise": "You multiply px and ps entry by entry: use `product`.",
    "unscaled": "Your h is sym(px ps): g⁻¹ on the left and g on the right are missing.",
    "reversed": "Your h comes from g px ps g⁻¹: g and g⁻¹ are exchanged.",
    "no_inverse": "Your h comes from g px ps g: the first factor is g⁻¹.",
    "as_ds": "Your h comes from gᵀ px ps g: the first factor is g⁻¹.",
    "as_dx": "Your h comes from g⁻¹ px ps g⁻ᵀ: the last factor is g.",
    "two_inverses": "Your h comes from g⁻¹ px ps g⁻¹: the last factor is g.",
    "right_transposed": "Your h comes from g⁻¹ px ps gᵀ: the last factor is g.",
    "left_transposed": "Your h comes from g⁻ᵀ px ps g: the first factor is g⁻¹.",
    "s_x": "Your g is that of `nt_factor(K, s, x)`: x and s are exchanged.",
    "rows": "Your denominator is 2 Σ_ii: the table needs `v[:, None] + v[None, :]`.",
    "columns": "Your denominator is 2 Σ_jj: the table needs `v[:, None] + v[None, :]`.",
    "product": "Your denominator is the product Σ_ii Σ_jj, not the sum.",
    "squares": "Your denominator is Σ_ii² + Σ_jj²: Σ is not squared.",
    "roots": "Your denominator has the roots of Σ_ii and Σ_jj: use Σ as it is.",
    "multiplied": "You multiply by Σ_ii + Σ_jj instead of dividing.",
    "brackets": "That is -2 h_ij / Σ_ii + Σ_jj: the denominator needs brackets.",
    "diagonal": "Your γ is diagonal, but (4.25) holds for every i and j.",
    "gamma": "That is γ; return g γ gᵀ.",
    "no_transpose": "That is g γ g: the last factor is gᵀ.",
    "mirrored": "That is gᵀ γ g; return g γ gᵀ.",
    "similar": "That is g γ g⁻¹: the last factor is gᵀ.",
    "inverses": "That is g⁻¹ γ g⁻ᵀ; return g γ gᵀ.",
    "hkm": "That is -sym(px ps s⁻¹), the correction for HKM. It agrees with NT's only for numbers.",
}


def correction(K: Cone, z: Triple, p: Triple, slip: str) -> Array:
    (x, _, s), (px, _, ps), times = z, p, partial(product, K)
    if slip == "hkm":
        return -symmetric(K, times(px, ps, inverse(K, s)))
    g, diagonal = nt_factor(K, s, x) if slip == "s_x" else nt_factor(K, x, s)
    back, gt = inverse(K, g), transpose(K, g)
    factors = {
        "early": (back, symmetric(K, times(px, ps)), g),
        "order": (back, ps, px, g),
        "px_px": (back, px, px, g),
        "ps_ps": (back, ps, ps, g),
        "entrywise": (back, px * ps, g),
        "unscaled": (px, ps),
        "reversed": (g, px, ps, back),
        "no_inverse": (g, px, ps, g),
        "as_ds": (gt, px, ps, g),
        "as_dx": (back, px, ps, transpose(K, back)),
        "two_inverses": (back, px, ps, back),
        "right_transposed": (back, px, ps, gt),
        "left_transposed": (transpose(K, back), px, ps, g),
    }
    h, blocks = times(*factors.get(slip, (back, px, ps, g))), []
    for H, D in zip(K.blocks(h if slip == "skew" else symmetric(K, h)), K.blocks(diagonal)):
        u, v = np.diag(D)[:, None], np.diag(D)
        below = {"rows": 2 * u, "columns": 2 * v, "product": u * v, "squares": u**2 + v**2}
        below |= {"roots": u**0.5 + v**0.5, "multiplied": 1 / (u + v)}
        odd = {"brackets": -2 * H / u + v, "diagonal": -np.diag(np.diag(H) / v)}
        blocks.append(odd.get(slip, -2 * H / below.get(slip, u + v)))
    gamma = {"sign": -1, "half": 0.5, "double": 2}.get(slip, 1) * K.join(blocks)
    factors = {
        "gamma": (gamma,),
        "no_transpose": (g, gamma, g),
        "mirrored": (gt, gamma, g),
        "similar": (g, gamma, back),
        "inverses": (back, gamma, transpose(K, back)),
    }
    return times(*factors.get(slip, (g, gamma, gt)))


ITERATION = {
    "aim": "Your prediction aims at μ(z), not at 0.",
    "fixed_beta": "Step 2 uses the given β, not 0.9.",
    "no_beta": "Step 2 uses the given β, not 1.",
    "full": "Your μ' comes from the full prediction: use the step sizes α'_p and α'_d.",
    "shorter": "Your μ' takes the shorter step for both x and s, but each has its own.",
    "primal": "Your μ' takes α'_p for s too: s moves with α'_d.",
    "crossed": "In your μ', α'_p and α'_d are exchanged.",
    "gap": "Your μ' is a scalar product that is not divided by K.degree.",
    "size": "You divide <x, s> by K.size, but μ(z) has K.degree.",
    "longer": "Your σ uses the larger of α'_p and α'_d, not the smaller.",
    "sigma_primal": "Your σ uses α'_p, not min(α'_p, α'_d).",
    "sigma_dual": "Your σ uses α'_d, not min(α'_p, α'_d).",
    "sigma_beta": "Your σ uses β in the place of min(α'_p, α'_d).",
    "bare": "The target is σ times μ(z), not σ.",
    "predicted": "The target is σ μ(z), not σ μ'.",
    "no_sigma": "Your target is μ(z): σ is left out, or is 1, as when μ' is not below μ(z) or "
    "the two are exchanged.",
    "only_predicted": "The target is σ μ(z), not μ'.",
    "zero": "The target of step 4 is σ μ(z), not 0.",
    "uncorrected": "The second-order correction is missing.",
    "damped": "Your correction is that of the shortened prediction: pass p itself.",
    "old_beta": "Step 5 computes a new β from the predicted steps; you keep the given one.",
    "beta_longer": "The β of step 5 uses the larger of α'_p and α'_d, not the smaller.",
    "beta_primal": "The β of step 5 uses α'_p, not min(α'_p, α'_d).",
    "beta_dual": "The β of step 5 uses α'_d, not min(α'_p, α'_d).",
    "old_steps": "You move by the step sizes of the prediction: step 5 computes new ones for d.",
    "along_p": "Your step 5 measures the steps along the prediction p, not along d.",
    "one_step": "x and s each take their own step; you give both the shorter.",
    "exchanged": "In step 6, α_p and α_d are exchanged.",
    "y_primal": "y moves with the dual step size.",
    "y_full": "y takes a full step, but it moves with the dual step size.",
    "y_still": "y does not move: add α_d dy.",
    "s_primal": "s moves with α_p, but it should move with α_d.",
    "all_primal": "y and s move with α_p, but they should move with α_d.",
    "move_p": "You move along the prediction p, not along the corrected d.",
    "next_middle": "You return the β of step 5: step 7 computes another, from α_p and α_d.",
    "next_given": "You return the given β: step 7 computes a new one.",
    "next_longer": "Your step 7 uses the larger of α_p and α_d, not the smaller.",
}


@dataclass(frozen=True)
class Iteration:
    """Steps 2 to 7 of algorithm 4.2.1, with what they compute on the way."""

    predicted_steps: tuple[float, float]
    predicted_mu: float
    sigma: float
    correction: Array
    beta: float
    steps: tuple[float, float]
    result: tuple[Triple, float]


def iteration(problem: Data, z: Triple, beta: float, slip: str = "") -> Iteration:
    def pick(right: Any, **wrong: Any) -> Any:
        return wrong.get(slip, right)

    def steps(d: Triple, beta: float) -> tuple[float, float]:
        return worked.step_size(K, x, d[0], beta), worked.step_size(K, s, d[2], beta)

    K, (x, y, s) = problem[3], z
    degree = pick(K.degree, size=K.size)
    mu = x @ s / degree
    px, py, ps = p = nt_direction(problem, z, pick(0.0, aim=mu))
    ap, ad = first = steps(p, pick(beta, fixed_beta=0.9, no_beta=1.0))
    low, high = sorted(first)
    u, v = pick(first, full=(1, 1), shorter=(low, low), primal=(ap, ap), crossed=(ad, ap))
    predicted = (x + u * px) @ (s + v * ps) / pick(degree, gap=1)
    alpha = pick(low, longer=high, sigma_primal=ap, sigma_dual=ad, sigma_beta=beta)
    sigma = worked.centering_parameter(mu, predicted, alpha)
    target = pick(sigma * mu, bare=sigma, predicted=sigma * predicted, no_sigma=mu)
    target = pick(target, only_predicted=predicted, zero=0.0)
    extra = worked.second_order_correction(K, z, pick(p, damped=(ap * px, py, ad * ps)))
    d = nt_direction(problem, z, target, pick(extra, uncorrected=0.0))
    earned = pick(low, beta_longer=high, beta_primal=ap, beta_dual=ad)
    middle = pick(0.9 + 0.09 * earned, old_beta=beta)
    ap, ad = last = pick(steps(pick(d, along_p=p), middle), old_steps=first)
    low, high = sorted(last)
    moves = pick((ap, ad, ad), one_step=[low] * 3, exchanged=(ad, ap, ap), all_primal=[ap] * 3)
    moves = pick(moves, y_primal=(ap, ap, ad), y_full=(ap, 1, ad), y_still=(ap, 0, ad))
    moves, d = pick(moves, s_primal=(ap, ad, ap)), pick(d, move_p=p)
    moved = x + moves[0] * d[0], y + moves[1] * d[1], s + moves[2] * d[2]
    beta = pick(0.9 + 0.09 * pick(low, next_longer=high), next_middle=middle, next_given=beta)
    return Iteration(first, predicted, sigma, extra, middle, last, (moved, beta))


MEASURES = ("‖rp‖ / (1 + max|b|)", "‖rd‖ / (1 + max|c|)", "|<c, x> - b·y| / D", "<x, s> / D")
ERROR = {
    **{f"without {name}": f"Your error leaves out {name}." for name in MEASURES},
    "only_gap": "Your error is <x, s> alone, but all four measures count.",
    "only_mu": "Your error is μ(z), which proves nothing at an infeasible point.",
    "smallest": "Your error is the smallest of the four measures, not the largest.",
    "sum": "Your error is the sum of the four measures, not the largest.",
    "absolute": "Your residuals are not divided by 1 + max|b| and 1 + max|c|.",
    "norms": "You divide by 1 + ‖b‖ and 1 + ‖c‖: use the largest absolute entry.",
    "signed_data": "You divide by 1 + max(b) and 1 + max(c): take absolute values first.",
    "entries": "You measure a residual by its largest entry: use the Euclidean norm.",
    "signed_gap": "Your gap <c, x> - b·y has lost its absolute value.",
    "signed_unit": "Your D is 1 + <c, x> + b·y: both terms need absolute values.",
    "mu": "Your fourth measure has μ(z) in the place of <x, s>.",
}


def measures(problem: Data, z: Triple, slip: str = "") -> list[float]:
    (A, b, c, K), (x, y, s) = problem, z
    found = []
    for r, u in ((b - A @ x, b), (c - A.T @ y - s, c)):
        unit = {"absolute": 0, "norms": np.linalg.norm(u), "signed_data": u.max()}
        size = np.linalg.norm(r, np.inf if slip == "entries" else 2)
        found.append(size / (1 + unit.get(slip, abs(u).max())))
    gap, D = c @ x - b @ y, 1 + abs(c @ x) + abs(b @ y)
    D = 1 + c @ x + b @ y if slip == "signed_unit" else D
    found.append((gap if slip == "signed_gap" else abs(gap)) / D)
    return [*found, x @ s / (K.degree if slip == "mu" else 1) / D]


def error(problem: Data, z: Triple, slip: str = "") -> float:
    found, gap = measures(problem, z, slip), z[0] @ z[2]
    kept = [value for name, value in zip(MEASURES, found) if slip != f"without {name}"]
    other = {"only_gap": gap, "only_mu": gap / problem[3].degree}
    return (other | {"smallest": min(found), "sum": sum(found)}).get(slip, max(kept))
