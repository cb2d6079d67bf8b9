"""Pictures of session 4."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import cache
from itertools import accumulate, chain

import numpy as np
from matplotlib.figure import Figure
from scipy.linalg import expm

from sdco.applications.testcases import Data, Triple, example
from sdco.core.algebra import Element
from sdco.core.cone import Cone
from sdco.core.problem import Iterate, Point, Problem
from sdco.core.result import Result
from sdco.course import conversions, session4
from sdco.course.checking.registry import Answer
from sdco.course.drawing.playground.algorithms import (
    ALGORITHMS,
    CENTERING,
    HOMOGENEOUS,
    INFEASIBLE,
    MOST_ITERATIONS,
    Algorithm,
    measured,
)
from sdco.course.drawing.playground.picture import SIZE, Playground
from sdco.course.drawing.playground.sets import WINDOW
from sdco.course.drawing.playground.setting import Setting
from sdco.course.drawing.registry import Variant, scene
from sdco.course.random_problems import random_problem
from sdco.course.session1 import identity
from sdco.course.session1.slice_map import SLICE, draw_slice
from sdco.course.session4 import boeing_747
from sdco.methods.directions import NT
from sdco.methods.mehrotra import Rules, ipc
from sdco.methods.solve import solve
from sdco.views import dashboards, runs
from sdco.views.stage import Choice, Failure, Slider, State, Update
from sdco.views.style import (
    DUAL,
    GREEN,
    GREY,
    INK,
    PRIMAL,
    PURPLE,
    counted,
    cursor,
    legend_above,
    moving,
)

# Two 2 × 2 blocks. In the first x has a fixed off-diagonal entry, in the second s has, and in both
# the cheap diagonal entry is large at the solution.
BIG_M_PROBLEM = (
    np.array([[0, 0.5, 0.5, 0, 0, 0, 0, 0], [0, 0, 0, 0, 1, 0, 0, 0], [0, 0, 0, 0, 0, 0, 0, 1]]),
    np.array([3, 1, 0.01]),
    np.array([1, 0, 0, 0.04, 0, 3, 3, 0]),
    Cone([2, 2]),
)


def _cold_start(problem: Data, size: float) -> Triple:
    e = identity(problem[3])
    return size * e, np.zeros(len(problem[1])), size * e


def _ending(result: Result, points: list[Triple], iteration: int) -> str:
    """A sentence for the last iteration that can be drawn, if the algorithm left the cone there."""
    following = points[iteration + 1 :] if iteration == result.iterations else []
    if following and not conversions.point(result.K, following[0]).is_interior():
        return " The next iterate lies outside the cone."
    return ""


@scene(size=(11, 4.2))
def flight_conditions(figure: Figure) -> None:
    """The sideslip of a Boeing 747 after a gust, at 20,000 feet. It dies out at Mach 0.5 and at
    Mach 0.8, and grows if the two matrices take turns. Data: Heffley and Jewell (1972)."""
    F, step, count = boeing_747(), 0.05, 420
    flows = {k: expm(step * F[k]) for k in (5, 7)}
    times, turns = step * np.arange(count + 1), np.resize([7] * 25 + [5] * 35, count)

    def sideslip(conditions: Iterable[int]) -> list[float]:
        states = accumulate(conditions, lambda v, k: flows[k] @ v, initial=np.eye(4)[0])
        return [v[0] for v in states]

    left, right = figure.subplots(1, 2, sharey=True)
    for k, label, colour, form in ((5, "Mach 0.5", GREEN, "-"), (7, "Mach 0.8", PURPLE, "--")):
        left.plot(times, sideslip([k] * count), form, color=colour, label=label)
    right.plot(
        times, sideslip(turns), color=INK, label="in turn: 1.25 s at Mach 0.8, 1.75 s at 0.5"
    )
    for ax in (left, right):
        ax.set(xlabel="time (seconds)", ylabel="sideslip (degrees)")
        ax.tick_params(labelleft=True)
        legend_above(ax)


@scene(
    Slider("M1", "M₁", 8.0, 30.0, 0.5, 10.0, solves=True, stops=(8, 13, 16.5, 17, 30)),
    Slider("M2", "M₂", 8.0, 50.0, 0.5, 40.0, solves=True, stops=(8, 20, 31, 31.5, 50)),
    runs=("4.2",),
)
def big_m(figure: Figure, big_m_problem: Answer) -> Update:
    """The violations η and ξ₂ at the solution of the enlarged problem. Each vanishes exactly, and
    for good, once its M passes a threshold."""
    exact, e = solve(*BIG_M_PROBLEM), identity(BIG_M_PROBLEM[3])

    @cache
    def violations(M1: float, M2: float) -> tuple[float, float, float]:
        enlarged: Data = big_m_problem(BIG_M_PROBLEM, M1, M2)
        result = solve(*enlarged, tol=1e-7)
        if result.status != "optimal":
            raise Failure(f"the enlarged problem was not solved. {result.message}")
        return max(result.y[-1], 0.0), result.x[-1], result.primal_objective

    left, right = figure.subplots(1, 2)
    grids = np.geomspace(8, 30, 20), np.geomspace(8, 50, 20)
    left.plot(
        grids[0], [violations(M, 100.0)[0] for M in grids[0]], color=DUAL, label="$M_2$ large"
    )
    right.plot(
        grids[1], [violations(100.0, M)[1] for M in grids[1]], color=PRIMAL, label="$M_1$ large"
    )
    left.axvline(e @ exact.x, color=GREY, linestyle="--", label=r"$\langle e, x^* \rangle$")
    right.axvline(e @ exact.s, color=GREY, linestyle="--", label=r"$\langle e, s^* \rangle$")
    left.set(xlabel="$M_1$", ylabel=r"dual violation $\eta$")
    right.set(xlabel="$M_2$", ylabel=r"primal violation $\xi_2$")
    marks = [cursor(ax, "o", label="chosen prices") for ax in (left, right)]
    for ax in (left, right):
        legend_above(ax)

    def update(M1: float, M2: float) -> str:
        eta, xi, value = violations(M1, M2)
        for mark, M, height in zip(marks, (M1, M2), (eta, xi)):
            mark.set_data([M], [height])
        if max(eta, xi) >= 1e-5:
            verdict = ": this does not solve"
        elif abs(value - exact.primal_objective) > 1e-4:
            verdict = ", and yet this does not solve"
        else:
            verdict = ": this solves"
        eta, xi = round(eta, 5), round(xi, 5)  # to the digit that decides
        return (
            f"η = {eta:z.2g} and ξ₂ = {xi:z.2g}{verdict} the original problem. Its value is "
            f"{value:.3f}, and the true one is {exact.primal_objective:.3f}."
        )

    return update


@scene(
    Slider("iteration", "iteration", 0, 7, 1, 7),
    runs=("4.9",),
    variants=[
        Variant(
            "infeasible_steps",
            "Algorithm 4.2.1, one iteration at a time.",
            frames=("iteration", range(8)),
        )
    ],
)
def infeasible_start(figure: Figure, algorithm: Answer) -> Update:
    """Algorithm 4.2.1 from a y outside the feasible set. A full step removes a residual for good:
    the first dual step is one, and so is the sixth primal step."""
    e = identity(SLICE.K)
    points = algorithm(SLICE.problem, (0.6 * e, np.array([1.2, -1.1]), 0.6 * e), 1e-12, 7)
    result = conversions.as_result(SLICE.problem, points, tol=1e-12)
    left, right = figure.subplots(1, 2)
    draw_slice(ax=left, levels=False)
    path = moving(left, "o-", color=PURPLE, label="iterates $y$", in_view=True)
    legend_above(left)
    runs.plot_convergence(result, right)
    now = cursor(right)

    def update(iteration: int) -> State:
        record = result.history[min(iteration, result.iterations)]
        path.set_data(np.array([y for _, y, _ in points[: record.iteration + 1]]).T)
        now.set_xdata([record.iteration] * 2)
        caption = (
            f"Iteration {record.iteration}: μ = {record.mu:.1e}, and the residuals are "
            f"{record.primal_residual:.1e} (primal) and {record.dual_residual:.1e} (dual)."
        )
        ending = _ending(result, points, record.iteration)
        return State(caption + ending, ends={"iteration": result.iterations})

    return update


@scene(
    Choice("correction", "second-order correction", ("on", "off")),
    Choice("safeguard", "β", ("fixed by the slider", "as in algorithm 4.2.1")),
    Slider("beta", "fixed β", 0.3, 0.999, 0.001, 0.9, solves=True, stops=(0.5, 0.7, 0.99, 0.999)),
    runs=("4.5", "4.6", "4.7"),
    telling={"safeguard": "as in algorithm 4.2.1"},
    variants=[
        Variant(
            "no_correction",
            "The same run without the second-order correction.",
            {"correction": "off", "safeguard": "as in algorithm 4.2.1"},
        )
    ],
)
def step_sizes(figure: Figure, step_size: Answer, correct: Answer, sigma: Answer) -> Update:
    """Step sizes, σ and residuals of algorithm 4.2.1 on a random problem, from a cold start."""
    data, _ = random_problem(np.random.default_rng(1), Cone([8], l=4), 14, delta=30.0)
    (problem, z), K = conversions.unpack(data, _cold_start(data, 1.0)), data[3]
    axes = figure.subplots(1, 2)

    def second_order(nt: object, p: Point) -> Element:
        assert isinstance(nt, NT)
        x, s = nt.g @ nt.sigma @ nt.g.T, nt.g_inverse.T @ nt.sigma @ nt.g_inverse
        here = Point(x.symmetric(), 0 * p.y, s.symmetric())
        return conversions.element(K, correct(K, here.arrays(), p.arrays()))

    def update(correction: str, safeguard: str, beta: float) -> State:
        fixed = beta if safeguard.startswith("fixed") else None
        rules = Rules(
            lambda x, dx, adaptive: step_size(K, x.vector, dx.vector, fixed or adaptive),
            sigma,
            second_order if correction == "on" else lambda *_: None,
        )
        result = conversions.replay(
            problem, chain([Iterate(z, "start")], ipc(problem, z, rules=rules))
        )
        for ax, plot in zip(axes, (runs.plot_steps, runs.plot_convergence)):
            ax.clear()
            plot(result, ax)
        top = max(100, axes[1].get_ylim()[1])  # one scale for every run that stays bounded
        axes[1].set_yticks(10.0 ** np.arange(-16, 40, 4))  # also for a run beside this one
        axes[1].set_ylim(runs.FLOOR / 10, top)
        caption = f"{counted(result.iterations, 'iteration')}. {result.message}"
        return State(caption, idle=[] if fixed else ["beta"])

    return update


@scene(
    Choice("case", "test case", ("4b", "4c", "4a", "4a-gap", "1a")),
    Slider("iteration", "iteration", 0, 40, 1, 40, stops=(0, 1, 2, 3, *range(5, 40, 5))),
    runs=("4.9",),
    size=(12, 4.4),
    variants=[
        Variant(
            "weakly_infeasible", "Case 4c: the residual falls only as x grows.", {"case": "4c"}
        ),
        Variant(
            "duality_gap",
            "Test case 4a with its sign changed: the values are 1 and 0, and the iterates agree "
            "on neither.",
            {"case": "4a-gap"},
        ),
    ],
)
def ill_posed(figure: Figure, algorithm: Answer) -> Update:
    """A problem without a solution: the residuals and the gap fall as if all were well, while an
    iterate grows without bound."""
    axes = left, middle, right = figure.subplots(1, 3)
    shown: dict[str, tuple[Result, list[Triple], list]] = {}

    def draw(case: str) -> None:
        problem = example(case).problem
        points = algorithm(problem, _cold_start(problem, 10.0), 1e-10, 40)
        result = conversions.as_result(problem, points, tol=1e-12)
        shown.clear()
        for ax in axes:
            ax.clear()
        runs.plot_convergence(result, left)
        left.legend(left.lines, [r"$\mu$", "$r_p$", "$r_d$"], loc="lower center",
                    bbox_to_anchor=(0.5, 1), ncols=3, borderaxespad=0.2)  # fmt: skip
        runs.plot_norms(result, middle)
        runs.plot_objectives(result, right)
        shown[case] = result, points, [cursor(ax) for ax in axes]

    def update(case: str, iteration: int) -> State:
        if case not in shown:
            draw(case)
        result, points, cursors = shown[case]
        record = result.history[min(iteration, result.iterations)]
        for line in cursors:
            line.set_xdata([record.iteration] * 2)
        caption = (
            f"Iteration {record.iteration}: residuals {record.primal_residual:.0e} and "
            f"{record.dual_residual:.0e}, objectives {record.primal_objective:z.4f} and "
            f"{record.dual_objective:z.4f}, ‖x‖ = {record.x_norm:.1e}, ‖s‖ = {record.s_norm:.1e}."
        )
        ending = _ending(result, points, record.iteration)
        return State(caption + ending, ends={"iteration": result.iterations})

    return update


PLAYGROUND = Setting(
    [INFEASIBLE, HOMOGENEOUS, CENTERING],
    (-1.5, -1.3),
    75.0,
    WINDOW,
    stops={"y1": [1.5], "angle": [90.0, 100.0], "iteration": [1, 2]},
)


@scene(*PLAYGROUND.controls, handles=PLAYGROUND.handles, runs=("4.9",), size=SIZE)
def infeasible_playground(figure: Figure, algorithm: Answer) -> Update:
    """Algorithm 4.2.1 from a y outside a polygon: its iterates, their proximity, the step sizes,
    and the eigenvalues of x and s."""

    def steps(problem: Problem, z: Point) -> Iterator[Iterate]:
        """An answer returns no step sizes. The course's hold while the iterates agree."""
        triples = algorithm(conversions.data(problem), z.arrays(), 1e-10, MOST_ITERATIONS + 1)
        points, ours = [conversions.point(problem.K, u) for u in triples], ipc(problem, z)
        for own in measured(points):
            known = next(ours, own)
            pairs = zip(own.z.arrays(), known.z.arrays())
            agrees = all(np.linalg.norm(u - v) <= 1e-4 * (1 + np.linalg.norm(v)) for u, v in pairs)
            yield replace(known, z=own.z) if agrees else own

    own = (
        {}
        if algorithm is session4.ipc
        else {INFEASIBLE: Algorithm(steps, needs_feasible_start=False)}
    )
    return Playground(figure, PLAYGROUND, ALGORITHMS | own)


@scene(size=(12, 4.4))
def four_methods(figure: Figure) -> None:
    """The four methods of the package on one random problem: μ, and the proximity to the central
    path that each allows itself."""
    problem, (x, y, _) = random_problem(np.random.default_rng(2), Cone([12], l=6), 20, delta=6.0)
    left, right = figure.subplots(1, 2)
    for method, form in (("ipc", "o-"), ("predictor-corrector", "s-"), ("large-step", "^-")):
        result = solve(*problem, x, y, method)
        left.semilogy(runs.column(result, "mu"), form, label=method)
        right.semilogy(runs.column(result, "proximity"), form)
    result = solve(*problem, method="big-m")
    left.semilogy(runs.column(result, "mu"), "v-", label="big-m")
    right.semilogy(runs.column(result, "proximity"), "v-")
    right.axhline(1 / 3, color=INK, linestyle=":", linewidth=1.3, label=r"$\delta$ = 1/3")
    left.set(xlabel="iteration", ylabel=r"$\mu(z)$")
    right.set(xlabel="iteration", ylabel=r"$\delta(z)$")
    figure.legend(loc="outside upper center", ncols=5)


@scene(size=dashboards.SIZE)
def dashboard(figure: Figure) -> None:
    """The dashboard of `sdco.views`, on a random problem: proximity, step sizes and rank."""
    problem, _ = random_problem(np.random.default_rng(2), Cone([10]), 14, delta=6.0)
    dashboards.draw_dashboard(figure, solve(*problem, keep_iterates=True))
