"""Pictures of session 2."""

from functools import cache, partial

import numpy as np
from matplotlib.figure import Figure

from sdco.applications import testcases
from sdco.applications.testcases import Triple
from sdco.core.algebra import step_to_boundary
from sdco.core.cone import Cone
from sdco.core.problem import Point, Problem
from sdco.course import conversions
from sdco.course import session2 as worked
from sdco.course.checking.registry import Answer
from sdco.course.drawing.playground import algorithms
from sdco.course.drawing.playground.algorithms import (
    ALGORITHMS,
    LARGE_STEP,
    PREDICTOR_CORRECTOR,
    Algorithm,
)
from sdco.course.drawing.playground.picture import SIZE, Playground
from sdco.course.drawing.playground.sets import WINDOW
from sdco.course.drawing.playground.setting import Setting
from sdco.course.drawing.registry import Variant, scene
from sdco.course.random_problems import random_problem
from sdco.course.session1 import advance, nt_direction
from sdco.course.session2 import club_map, cuts, duality_measure, strip_map
from sdco.course.session2.strip_map import (
    STRIP,
    draw_strip,
    on_strip,
    strip_neighbourhood,
    strip_point,
)
from sdco.methods.central_path import MAX_STEP, THETA, iteration_bound
from sdco.methods.directions import NT, NewtonSystem
from sdco.methods.solve import solve
from sdco.views.stage import Failure, Slider, Update
from sdco.views.style import (
    AMBER,
    GREEN,
    GREY,
    IN_VIEW,
    INK,
    PURPLE,
    SKY,
    count_along_x,
    counted,
    cursor,
    legend_above,
    moving,
)

START = strip_point(0.2, -1.3)  # in V(1/3), and visibly off the path
HALF_STEPS = 10
GREEDS = (0, 0.1, 0.2, 0.3, 0.4, 0.45, 0.6, 0.71, 0.72, 0.8, 0.9, 0.93, 0.94, 0.99)


@scene(size=(9, 5))
def karate_club(figure: Figure) -> None:
    """The 34 members of Zachary's karate club (1977), and the 78 ties between them."""
    W, ax = worked.karate_club(), figure.subplots()
    places = club_map.layout(W)
    club_map.frame(ax, places)
    ax.plot(*club_map.ties(places, W), color=GREY, linewidth=1.2)
    ax.plot(*places, "o", color=SKY, markersize=21)
    for number, (across, up) in enumerate(places.T, 1):
        ax.text(across, up, str(number), ha="center", va="center_baseline", fontsize=12)


@scene(
    Slider("half_steps", "half steps played", 0, HALF_STEPS, 1, 0, stops=range(HALF_STEPS + 1)),
    Slider(
        "theta",
        "radius θ",
        0.05,
        0.95,
        0.01,
        0.33,
        stops=(0.05, 0.1, 0.14, 0.15, 0.16, 0.2, 0.6, 0.95),
    ),
    runs=("2.2", "2.3", "2.4"),
    size=(11, 5),
    telling={"half_steps": HALF_STEPS},
    variants=[
        Variant(
            "path_following",
            "Algorithm 2.2.1, one half step at a time.",
            frames=("half_steps", range(11)),
        )
    ],
)
def proximity(figure: Figure, delta: Answer, corrector: Answer, step_size: Answer) -> Update:
    """Algorithm 2.2.1 on test case 1b: correctors return to the path at constant μ, and predictors
    reduce μ without leaving V(1/3)."""
    points, K = [START], STRIP.K
    while len(points) <= HALF_STEPS:
        z = corrector(STRIP.problem, points[-1])
        d = nt_direction(STRIP.problem, z, 0.0)
        points += [z, advance(z, d, min(step_size(K, z, d), MAX_STEP))]
    deltas, mus = [delta(K, z) for z in points], [duality_measure(K, z) for z in points]

    axes = figure.subplot_mosaic("ab;ac")
    plane, upper, lower = axes["a"], axes["b"], axes["c"]
    draw_strip(plane)
    band = plane.fill([0], [0], color=GREEN, alpha=0.2, linewidth=0, animated=True)[0]
    band.set_label(r"$\mathcal{V}(\theta)$")
    moves = [
        moving(plane, "o-", color=colour, label=label, linewidth=3)
        for colour, label in ((PURPLE, "corrector"), (AMBER, "predictor"))
    ]
    here = cursor(plane, "o", color=INK, markersize=10, fillstyle="none", markeredgewidth=2)
    legend_above(plane, 4)
    upper.set(ylabel=r"$\delta(z)$", xlim=(-0.3, HALF_STEPS + 0.3), ylim=(-0.05, 1))
    lower.set(ylabel=r"$\mu(z)$", xlim=upper.get_xlim(), yscale="log", ylim=(min(mus) / 4, 4))
    count_along_x(lower, "half step")
    radius = upper.axhline(THETA, color=GREEN, animated=True, label=r"radius $\theta$")
    upper.legend(loc="upper right")
    curves = [moving(ax, "o-", color=INK, in_view=True) for ax in (upper, lower)]

    def update(half_steps: int, theta: float) -> str:
        k, places = half_steps, on_strip(points)
        band.set_xy(strip_neighbourhood(theta))
        radius.set_ydata([theta, theta])
        for first, line in enumerate(moves):
            pieces = [[*places.T[j : j + 2], [np.nan] * 2] for j in range(first, k, 2)]
            line.set_data(np.reshape(pieces, (-1, 2)).T)
        here.set_data(places[:, k : k + 1])
        for curve, values in zip(curves, (deltas, mus)):
            curve.set_data(range(k + 1), values[: k + 1])
        when = "At the start" if k == 0 else f"After {'corrector' if k % 2 else 'predictor'}"
        where = "inside" if deltas[k] <= theta else "outside"
        number = f" {(k + 1) // 2}" if k else ""
        return f"{when}{number}: μ = {mus[k]:.2g} and δ = {deltas[k]:.3f}, {where} V({theta:.2f})."

    return update


@scene(
    Slider("greed", "from (2.8) to the boundary", 0.0, 0.99, 0.01, 0.96, stops=GREEDS),
    runs=("2.3", "2.4"),
)
def overshoot(figure: Figure, corrector: Answer, step_size: Answer) -> Update:
    """Steps longer than (2.8) have no guarantee: close to the boundary δ explodes, and a later
    corrector leaves the cone."""
    problem, z = random_problem(np.random.default_rng(7), Cone([8], l=4), 16, delta=0.05)
    K = problem[3]

    def predictor(z: Triple) -> tuple[Triple, float, float]:
        d = nt_direction(problem, z, 0.0)
        u, v = conversions.point(K, z), conversions.direction(K, d)
        edge = min(step_to_boundary(u.x, v.x), step_to_boundary(u.s, v.s))
        return d, min(step_size(K, z, d), MAX_STEP), edge

    d, safe, edge = predictor(z)
    left, right = figure.subplots(1, 2)
    alphas = edge * (1 - np.geomspace(1, 1e-3, 60))
    left.axhspan(0, THETA, color=GREEN, alpha=0.2, linewidth=0, label=r"$\mathcal{V}(1/3)$")
    left.plot(alphas, [worked.proximity(K, advance(z, d, alpha)) for alpha in alphas], color=INK)
    left.axvline(safe, color=GREEN, linestyle="--", label="step (2.8)")
    left.axvline(edge, color=GREY, label="boundary")
    chosen = moving(left, "o", color=AMBER, markersize=11, label="longer step", in_view=True)
    left.set(xlabel=r"first predictor step $\alpha$", ylabel=r"$\delta$ after it", ylim=(0, 4))
    left.set_xlim(0, 1)
    legend_above(left, 2)

    @cache
    def run(greed: float) -> tuple[list[float], bool]:
        u, mus = z, [1.0]
        while mus[-1] > 1e-6 and len(mus) < 12:
            step, short, long = predictor(u)
            u = advance(u, step, min(short + greed * (long - short), MAX_STEP))
            mus.append(duality_measure(K, u))
            if not conversions.point(K, u := corrector(problem, u)).is_interior():
                return mus, True
        return mus, False

    right.semilogy(run(0.0)[0], "o--", color=GREEN, label="steps (2.8)")
    longer = moving(right, "o-", color=AMBER, label="longer steps", in_view=True)
    stuck = moving(right, "X", color=INK, markersize=14, label="stuck")
    right.set(ylabel=r"$\mu(z)$", ylim=(3e-10, 3))
    count_along_x(right)
    legend_above(right)

    def update(greed: float) -> str:
        alpha, (mus, failed) = safe + greed * (edge - safe), run(greed)
        delta = worked.proximity(K, advance(z, d, alpha))
        chosen.set_data([alpha], [delta])
        longer.set_data(range(len(mus)), mus)
        stuck.set_data([len(mus) - 1] * failed, mus[-1:] * failed)
        if failed:
            end = f"after predictor {len(mus) - 1} the corrector leaves the cone: stuck"
        elif mus[-1] > 1e-6:
            end = f"μ is still {mus[-1]:.1e} after {len(mus) - 1} iterations"
        else:
            end = f"μ falls below 1e-6 in {counted(len(mus) - 1, 'iteration')}"
        return f"The first step is α = {alpha:.3f} and gives δ = {delta:.2f}; {end}."

    return update


@scene(
    Slider("doublings", "order of the matrix, as a power of 2", 1, 6, 1, 4, stops=range(1, 7)),
    Slider("epsilon", "tolerance ε", -8, -2, 1, 1e-6, log=True, stops=range(-8, -1)),
    runs=("2.5",),
)
def complexity(figure: Figure, predictor_corrector: Answer) -> Update:
    """Iterations of algorithm 2.2.1 on random problems, beside the bound (2.9). The run on the
    left has order 16."""
    orders, runs = [2**k for k in range(1, 7)], []
    for n in orders:
        problem, z = random_problem(np.random.default_rng(n), Cone([n]), min(n, 12), delta=0.3)
        points = predictor_corrector(problem, z, 1e-8)
        runs.append(np.array([duality_measure(problem[3], u) for u in points]))
    left, right = figure.subplots(1, 2)
    observed = moving(left, "o-", color=INK, label="observed", in_view=True)
    promised = moving(left, "--", color=PURPLE, label="guaranteed rate")
    level = left.axhline(1, color=GREY, linestyle=":", label=r"$\varepsilon$", animated=True)
    left.set(yscale="log", ylabel=r"$\mu(z)$", xlim=(0, 30), ylim=(1e-10, 3))
    count_along_x(left)
    counts = moving(right, "o-", color=INK, label="observed", in_view=True)
    bounds = moving(right, "s--", color=PURPLE, label="bound (2.9)")
    right.set(xscale="log", yscale="log", xlim=(1.7, 75), ylim=(1, 700), ylabel="iterations")
    right.set_xticks(orders, map(str, orders))
    right.set_xticks([], minor=True)
    right.set_xlabel("order $n_c$")
    order_shown = cursor(right, zorder=1)
    for ax in (left, right):
        legend_above(ax)

    def update(doublings: int, epsilon: float) -> str:
        j, n = doublings - 1, 2**doublings
        taken = [next(iter(np.flatnonzero(mus <= epsilon)), np.nan) for mus in runs]
        shown = runs[j] if np.isnan(taken[j]) else runs[j][: taken[j] + 1]
        limits = [iteration_bound(order, 1.0, epsilon) for order in orders]
        observed.set_data(range(len(shown)), shown)
        promised.set_data([0, 30], [1, (1 - 2 / (1 + np.sqrt(1 + 6.5 * n))) ** 30])
        level.set_ydata([epsilon, epsilon])
        counts.set_data(orders, taken)
        bounds.set_data(orders, limits)
        order_shown.set_xdata([n, n])
        count = counted(len(shown) - 1, "iteration")
        if np.isnan(taken[j]):
            return f"Order {n} stops after {count} at μ = {shown[-1]:.1e}, short of {epsilon:.0e}."
        return f"Order {n} takes {count} to μ ≤ {epsilon:.0e}; (2.9) allows {limits[j]}."

    return update


@scene(size=(7, 5))
def neighbourhoods(figure: Figure) -> None:
    """The narrow neighbourhood V(1/3) inside the wide one of the large-step algorithm, with the
    steps of that algorithm on test case 1b."""
    ax = figure.subplots()
    draw_strip(ax, levels=())
    ax.fill(
        *strip_map.strip_band(19).T, color=SKY, alpha=0.3, linewidth=0, label=r"$\mathcal{W}(0.1)$"
    )
    narrow = strip_neighbourhood(THETA).T
    ax.fill(*narrow, color=GREEN, alpha=0.35, linewidth=0, label=r"$\mathcal{V}(1/3)$")
    points = [strip_point(0.07, -1.3)]
    for _ in range(5):
        points.append(worked.large_step(STRIP.problem, points[-1], 0.1, 0.1))
    ax.plot(*on_strip(points), "o-", color=AMBER, label="large steps")
    legend_above(ax, 4)


PLAYGROUND = Setting(
    [PREDICTOR_CORRECTOR, LARGE_STEP],
    (-0.3, -0.4),
    75.0,
    WINDOW,
    stops={"y1": [0.5], "y2": [-0.9], "angle": [90.0, 135.0, 180.0]},
)


@scene(*PLAYGROUND.controls, handles=PLAYGROUND.handles, runs=("2.3", "2.4"), size=SIZE)
def playground(figure: Figure, corrector: Answer, step_size: Answer) -> Update:
    """Algorithm 2.2.1 on a polygon: its iterates, their proximity, the step sizes, and the
    eigenvalues of x and s. Of each pair of eigenvalues one goes to zero."""

    def correct(problem: Problem, z: Point) -> Point:
        return conversions.point(problem.K, corrector(conversions.data(problem), z.arrays()))

    def predict(problem: Problem, z: Point) -> tuple[Point, float]:
        d = NewtonSystem(problem, z, NT.at(z)).direction(0.0)
        alpha = min(step_size(problem.K, z.arrays(), d.arrays()), MAX_STEP)
        return z.moved(d, alpha), alpha

    steps = partial(algorithms.predictor_corrector, corrector=correct, predictor=predict)
    return Playground(figure, PLAYGROUND, ALGORITHMS | {PREDICTOR_CORRECTOR: Algorithm(steps)})


@scene(size=(7, 5))
def matrix_norm(figure: Figure) -> None:
    """Level lines of the spectral norm of B(v). The minimum lies on a crease, where two singular
    values meet, and the interior-point iterates go there regardless."""
    B = np.random.default_rng(3).normal(size=(3, 3, 3))
    B = B + B.mT  # the norm of a symmetric matrix has a crease where λ_max = -λ_min
    case = testcases.matrix_norm(B)
    result = solve(*case.problem, case.x0, case.y0, "predictor-corrector", keep_iterates=True)
    path = np.array([record.y for record in result.history])[:, 1:].T
    reach = 1.3 * np.abs(path - path[:, -1:]).max()
    v1, v2 = np.meshgrid(*(v + reach * np.linspace(-1, 1, 160) for v in path[:, -1]))
    matrices = B[0] + v1[..., None, None] * B[1] + v2[..., None, None] * B[2]
    norms = np.linalg.norm(matrices, 2, axis=(2, 3))
    ax = figure.subplots()
    levels = norms.min() + np.ptp(norms) * np.linspace(0.08, 0.9, 10) ** 2
    lines = ax.contour(v1, v2, norms, levels, colors=GREY, linewidths=1.2)
    ax.clabel(lines, levels[3::2], fmt="%.2f", colors=INK, fontsize=13)
    ax.plot(*path, "o-", color=AMBER, label="iterates")
    ax.plot(*path[:, -1], "*", color=INK, markersize=16, label=r"least $\|B(v)\|_2$")
    ax.set(xlabel="$v_1$", ylabel="$v_2$")
    legend_above(ax)


@scene(
    Slider("number", "hyperplane", 1, 40, 1, 1),
    runs=("2.12", "2.13"),
)
def cut_rounding(figure: Figure, relaxation: Answer, rounding: Answer) -> Update:
    """Random hyperplanes turn the relaxation's vectors into cuts of the karate club. They cut far
    more ties than coin tosses do, and no cut can pass the bound."""
    W, rng = worked.karate_club(), np.random.default_rng(0)
    bound, U = relaxation(W)
    normals = rng.normal(size=(1000, U.shape[1]))
    left, right = figure.subplots(1, 2, width_ratios=(6, 5))

    places = club_map.layout(W)
    club_map.frame(left, places)
    across = moving(left, color=GREY, linewidth=1, label="cut ties")
    within = moving(left, color=INK, linewidth=3, label="ties within a team")
    teams = [moving(left, m, color=c, markersize=11) for m, c in (("o", SKY), ("s", AMBER))]
    legend_above(left)

    by_chance = cuts.weights(W, rng.choice([-1.0, 1.0], (len(normals), len(W))))
    rounded = cuts.weights(W, cuts.splits(U, normals))
    bins = np.arange(min(rounded.min(), 23) - 0.5, 66)
    right.hist(by_chance, bins, density=True, color=GREY, label="coin tosses")
    right.hist(rounded, bins, density=True, color=GREEN, label="hyperplanes")
    right.axvline(bound, color=PURPLE, linestyle="--", label="bound")
    shown = right.axvline(0, color=INK, animated=True, label="split on the left", gid=IN_VIEW)
    right.set(xlabel="ties cut", ylabel="share of the splits")
    right.set_xlim(min(bins[0], bound - 1), max(bins[-1], bound + 1))
    legend_above(right, 2)

    def update(number: int) -> str:
        signs = np.asarray(rounding(W, U, normals[number - 1 : number]))
        if signs.shape != (len(W),) or not np.isin(signs, (-1, 1)).all():
            raise Failure(f"the split is not an array of {len(W)} entries 1 or -1")
        apart, weight = np.not_equal.outer(signs, signs), cuts.weights(W, signs)
        across.set_data(club_map.ties(places, W * apart))
        within.set_data(club_map.ties(places, W * ~apart))
        for team, members in zip(teams, (signs > 0, signs < 0)):
            team.set_data(places[:, members])
        shown.set_xdata([weight, weight])
        claim = "The bound is" if weight <= bound else "That is more than the supposed bound"
        return (
            f"Hyperplane {number} cuts {weight:g} of the {W.sum() / 2:g} ties. {claim} "
            f"{bound:.2f}, and the best split by coin tosses cuts {by_chance.max():g}."
        )

    return update
