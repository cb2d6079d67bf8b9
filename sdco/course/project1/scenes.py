"""Pictures of project 1."""

from functools import cache, lru_cache

import numpy as np
from matplotlib.figure import Figure

from sdco.applications.networks import load_case, read_network
from sdco.applications.power_flow import lift
from sdco.applications.relaxation import RANK_THRESHOLD, hermitian, spectrum
from sdco.core.arrays import Array
from sdco.course.checking.registry import Answer
from sdco.course.drawing.registry import scene
from sdco.course.project1 import network_relaxation, phase_average
from sdco.course.session4 import solution
from sdco.research.logdet import paper as logdet
from sdco.research.solve_opf import solve_opf
from sdco.views.stage import Choice, Failure, Slider, State, Update
from sdco.views.style import (
    AMBER,
    DUAL,
    GREEN,
    GREY,
    INK,
    PRIMAL,
    PURPLE,
    count_along_x,
    counted,
    legend_above,
    moving,
)

STEPS, LARGEST = 4, 5


@scene(size=(12, 4.4))
def faces(figure: Figure) -> None:
    """The three kinds of optimal face, seen in the eigenvalues of W: only rank one, no rank one,
    and a rank one that is hidden until log-det finds it."""
    kinds = {"case14": "only rank one", "case3": "no rank one", "case9": "hidden rank one"}
    for ax, (case, kind) in zip(figure.subplots(1, 3), kinds.items()):
        steps = solve_opf(case, "logdet").steps
        for step, form, colour, label in (
            (steps[0], "s", PRIMAL, "interior-point method"),
            (steps[-1], "x", AMBER, "after log-det"),
        ):
            shares = (step.eigenvalues / step.eigenvalues[0])[:6].clip(1e-13)
            ax.semilogy(range(1, len(shares) + 1), shares, form, color=colour, label=label,
                        markersize=10, markeredgewidth=2.5)  # fmt: skip
        ax.axhline(RANK_THRESHOLD, color=INK, linestyle=":", label="rank threshold")
        ax.set(title=f"{case}: {kind}", ylabel="share of the largest", ylim=(3e-14, 5))
        count_along_x(ax, "eigenvalue")
    figure.legend(*ax.get_legend_handles_labels(), loc="outside upper center", ncols=3)


@scene(size=(8.5, 4.6))
def surrogates(figure: Figure) -> None:
    """What an eigenvalue costs under the rank and under its surrogates, scaled to agree at 0 and
    1. The quadratic map is not concave near 0."""
    ax, t, delta = figure.subplots(), np.linspace(0, 1, 400), 0.01
    ax.plot([0, 0, 1], [0, 1, 1], color=INK, label="rank")
    ax.plot(t, t, ":", color=GREY, label="trace")
    for f, colour, form, label in (
        (t, GREEN, "-", "identity"),
        (-np.expm1(-5 * t), PURPLE, "--", "exponential"),
        (t**2, AMBER, "-.", "quadratic"),
    ):
        ax.plot(t, np.log1p(f / delta) / np.log1p(f[-1] / delta), form, color=colour, label=label)
    ax.set(xlabel=r"eigenvalue $\lambda$", ylabel="its cost")
    legend_above(ax, 5)


@scene(
    Choice("case", "network", ("wb5", "case9", "case3")),
    Slider(
        "slack",
        "slack on the cost",
        -6,
        -2,
        0.25,
        1e-6,
        log=True,
        solves=True,
        stops=(-4.5, -4.25, -2.5, -2.25),
    ),
    runs=("P1.3", "P1.4"),
    size=(8.5, 4.8),
    telling={"case": "case9"},
)
def spectrum_over_steps(figure: Figure, cap_cost: Answer, logdet_step: Answer) -> Update:
    """The five largest eigenvalues of W on the 9-bus network. Among the points that cost a
    millionth more than the bound, log-det finds one of rank one."""
    ax = figure.subplots()
    first = moving(ax, "s-", color=PRIMAL, markersize=10, label="relaxation")
    between = moving(ax, ".-", color=GREY, linewidth=1, label="_the steps between")
    last = moving(ax, "X-", color=AMBER, markersize=10, label="after the last log-det step")
    ax.axhline(RANK_THRESHOLD, color=INK, linestyle=":", label="rank threshold")
    ax.set(yscale="log", ylim=(3e-14, 5), xlim=(0.7, LARGEST + 0.3), ylabel="share of the largest")
    count_along_x(ax, "eigenvalue of $W$")
    legend_above(ax)

    @cache
    def relaxed(case: str) -> tuple:
        problem, offset = network_relaxation(case)
        x, y, _ = solution(problem)
        return problem, offset, problem[1] @ y + offset, problem[3].blocks(x)[0]

    @lru_cache(maxsize=64)
    def run(case: str, slack: float) -> tuple[Array, int, float]:
        (problem, offset, bound, X), delta = relaxed(case), np.inf
        face, spectra = cap_cost(problem, bound * (1 + slack) - offset), [spectrum(hermitian(X))]
        while len(spectra) <= STEPS and spectra[-1][1] > 1:
            delta = logdet.next_delta(hermitian(X), delta, logdet.EPSILON * spectra[0][0][0])
            X = phase_average(logdet_step(face, X, delta / 2))  # X has half the eigenvalues of W
            spectra.append(spectrum(hermitian(X)))
        shares = np.array([values[:LARGEST] / values[0] for values, _, _ in spectra])
        return shares.clip(1e-13), spectra[-1][1], bound

    def update(case: str, slack: float) -> str:
        shares, rank, bound = run(case, slack)
        numbers = np.append(np.arange(shares.shape[1]) + 1, np.nan)  # a gap after each spectrum
        for line, rows in ((first, shares[:1]), (between, shares[1:-1]), (last, shares[1:][-1:])):
            line.set_data(np.tile(numbers, len(rows)), np.pad(rows, ((0, 0), (0, 1))).ravel())
        return (
            f"With the bound {bound:.2f} $/h and a slack of {bound * slack:.2g} $/h, the rank is "
            f"{rank} after step {len(shares) - 1}."
        )

    return update


@scene(Slider("tried", "caps tried", 1, 9, 1, 9), runs=("P1.5",), size=(8.5, 4.8))
def bisection(figure: Figure, bisect: Answer) -> Update:
    """Bisection on the cost of the 3-bus network. Rank one first appears at the cost that the
    local solver finds, well above the bound."""
    tables, outcome = load_case("case3"), solve_opf("case3")
    lifted, ends = lift(tables, read_network(tables)), [outcome.steps[0]]
    asked: list[float] = []

    def succeeds(cap: float) -> bool:
        asked.append(cap)
        ends.append([ends[-1], *logdet.linearize(lifted, ends[-1], cap)][-1])
        return ends[-1].feasible

    top, local = 1.012 * outcome.lower_bound, lifted.local_solution(ends[0])
    bisect(succeeds, outcome.lower_bound, top, (top - outcome.lower_bound) / 500)
    if not asked:
        raise Failure("the bisection tried no cap")
    caps, good = np.array(asked), np.array([end.feasible for end in ends[1:]])
    ax = figure.subplots()
    ax.axhline(outcome.lower_bound, color=DUAL, linestyle="--", label="bound")
    if local:
        ax.axhline(local.value, color=GREY, linestyle=":", label="local solver")
    marks = [
        moving(ax, form, color=colour, markersize=10, label=label, in_view=True)
        for form, colour, label in (("o", INK, "higher rank"), ("D", GREEN, "rank one"))
    ]
    ax.set(xlim=(0.5, 9.5), ylim=(outcome.lower_bound - 3, caps.max() + 3), ylabel=r"cap (\$/h)")
    count_along_x(ax, "bisection step")
    legend_above(ax, 4)

    def update(tried: int) -> State:
        for success, mark in enumerate(marks):
            chosen = np.flatnonzero(good[:tried] == success)
            mark.set_data(chosen + 1, caps[chosen])
        shown, worked = caps[:tried], good[:tried]
        caption = f"After {counted(len(shown), 'cap')}, none has given rank one."
        if worked.any():
            high = shown[worked].min()
            low = shown[shown < high].max(initial=outcome.lower_bound)
            where = f"between {low:.2f} and {high:.2f} $/h"
            caption = f"After {counted(len(shown), 'cap')}, rank one first appears {where}."
        return State(caption, ends={"tried": len(caps)})

    return update
