"""The history of a run, as curves against the iteration."""

from collections.abc import Callable, Mapping
from functools import partial, wraps
from inspect import signature
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from sdco.applications.relaxation import RANK_THRESHOLD
from sdco.core.arrays import Array
from sdco.core.result import Result
from sdco.methods.central_path import THETA
from sdco.views import style
from sdco.views.comparison import GUIDE, Comparison, conic_result, named
from sdco.views.style import DUAL, GREEN, GREY, INK, PRIMAL

FLOOR = 1e-16  # an exact zero is drawn here on a logarithmic axis
AT_THE_END = "eigenvalue, at the end"  # the axis of a rank plot without iterates
Results = Result | Mapping[str, Result]  # the keys are the legend


class _NothingToDraw(Exception):
    """Its text is shown in the place of the plot."""


def column(result: Result, name: str) -> Array:
    """One field of every record of the history."""
    return np.array([getattr(record, name) for record in result.history], dtype=float)


def _plot(draw: Callable[..., Axes]) -> Callable[..., Axes]:
    """Give a plot of one result its Axes and its style, and let it take several results."""

    @wraps(draw)
    def plot(result: Results, ax: Axes | None = None, **options: Any) -> Axes:
        results = {name: conic_result(run, name or "result") for name, run in named(result).items()}
        if not results:
            raise ValueError("result must hold at least one run, got none")
        ax = ax or style.panels()[0]
        comparison, reasons = Comparison.on(ax, plot), []

        def draw_one(run: Result) -> None:
            try:
                if not run.history:
                    raise _NothingToDraw(f"No iteration was needed:\n{run.status}")
                draw(run, ax, **options)
            except _NothingToDraw as reason:
                reasons.append(str(reason))

        with style.styled():
            if not comparison.curves:
                style.count_along_x(ax)
            for name, run in results.items():
                comparison.add(name, partial(draw_one, run))
            if comparison.curves:
                comparison.tell_apart()
            else:
                note(ax, reasons[0])
        return ax

    shown = signature(draw)  # `help` should say that ax is optional
    result, ax, *others = shown.parameters.values()
    others = [each.replace(kind=each.KEYWORD_ONLY) for each in others]
    result = result.replace(annotation=Results)
    optional = ax.replace(default=None, annotation=Axes | None)
    plot.__dict__["__signature__"] = shown.replace(parameters=[result, optional, *others])
    return plot


def note(ax: Axes, text: str) -> None:
    ax.set_axis_off()
    ax.text(0.5, 0.5, text, ha="center", va="center", color=GREY, transform=ax.transAxes)


@_plot
def plot_convergence(result: Result, ax: Axes) -> Axes:
    """Draw μ and the relative primal and dual residuals."""
    for name, label, colour, form in (
        ("mu", r"$\mu$", INK, "o-"),
        ("primal_residual", "primal residual", PRIMAL, "s-"),
        ("dual_residual", "dual residual", DUAL, "^--"),
    ):
        values = np.maximum(column(result, name), FLOOR)
        ax.semilogy(values, form, color=colour, label=label, markersize=_marks(result))
    ax.set_ylabel(r"$\mu$ and residuals")
    style.legend_above(ax)
    return ax


@_plot
def plot_proximity(result: Result, ax: Axes) -> Axes:
    """Draw the proximity δ to the central path, beside the radius of V(1/3)."""
    delta = column(result, "proximity")
    if (band := r"$\mathcal{V}(1/3)$") not in [patch.get_label() for patch in ax.patches]:
        ax.axhspan(0, THETA, color=GREEN, alpha=0.18, linewidth=0, label=band)
    ax.plot(delta, "o-", color=INK, label=r"$\delta(z)$", markersize=_marks(result), clip_on=False)
    if np.nanmax(delta) > 10:
        ax.set_yscale("symlog", linthresh=1)
    ax.set(ylabel=r"proximity $\delta$", ylim=(0, 1.15 * max(np.nanmax(delta), THETA)))
    style.legend_above(ax)
    return ax


@_plot
def plot_steps(result: Result, ax: Axes) -> Axes:
    """Draw the primal and dual step sizes and the centering parameter σ."""
    if np.isnan(column(result, "primal_step")).all():
        raise _NothingToDraw("This run has recorded\nno step sizes.")
    for name, label, colour, form in (
        ("primal_step", r"primal $\alpha_p$", PRIMAL, "s-"),
        ("dual_step", r"dual $\alpha_d$", DUAL, "^--"),
        ("sigma", r"$\sigma$", INK, "o:"),
    ):
        ax.plot(column(result, name), form, color=colour, label=label, markersize=_marks(result))
    ax.set(ylabel=r"step sizes and $\sigma$", ylim=(-0.04, 1.04))
    style.legend_above(ax)
    return ax


@_plot
def plot_norms(result: Result, ax: Axes) -> Axes:
    """Draw the norms of x and s, which settle if the problem has a solution."""
    for name, colour, form in (("x", PRIMAL, "s-"), ("s", DUAL, "^--")):
        norms, label = np.maximum(column(result, f"{name}_norm"), FLOOR), rf"$\|{name}\|$"
        ax.semilogy(norms, form, color=colour, label=label, markersize=_marks(result))
    ax.set_ylabel("norm of the iterate")
    style.legend_above(ax)
    return ax


@_plot
def plot_objectives(result: Result, ax: Axes) -> Axes:
    """Draw the primal and dual objective values, on a scale set by the last two thirds."""
    both = [column(result, f"{side}_objective") for side in ("primal", "dual")]
    ax.plot(both[0], "s-", color=PRIMAL, label=r"$\langle c, x \rangle$", markersize=_marks(result))
    ax.plot(both[1], "^--", color=DUAL, label=r"$b^T y$", markersize=_marks(result))
    late = np.array(both)[:, len(result.history) // 3 :]
    margin = max(np.ptp(late), 0.5 * np.abs(late).max(), 0.5)
    ax.set(ylabel="objective", ylim=(late.min() - margin, late.max() + margin))
    style.legend_above(ax)
    return ax


@_plot
def plot_rank(
    result: Result, ax: Axes, block: int | None = None, threshold: float | None = RANK_THRESHOLD
) -> Axes:
    """Draw the eigenvalues of x and s, and the level above which those of x count for its rank.

    Without ``keep_iterates=True`` in the solve, only the final point can be drawn.

    Parameters
    ----------
    block : int, optional
        Which matrix block; by default the largest, or the orthant if there is no block.
    threshold : float or None
        The level, as a fraction of the largest eigenvalue of x.
    """
    iterations, x, s = spectra(result, block)
    if not x.size:
        raise _NothingToDraw("This problem has only\nfree variables.")
    along = "iteration" if len(iterations) > 1 else AT_THE_END
    if Comparison.on(ax, plot_rank).curves and ax.get_xlabel() in {"iteration", AT_THE_END} - {
        along
    }:
        raise ValueError("to compare ranks, solve all runs or none with keep_iterates=True")
    for values, name, colour, dashes in ((x, "x", PRIMAL, "-"), (s, "s", DUAL, "--")):
        if len(iterations) > 1:
            lines = ax.semilogy(iterations, values, dashes, color=colour, linewidth=1.4)
        else:
            lines = ax.semilogy(values[0], "s" if name == "x" else "^", color=colour)
            ax.set_xlabel(AT_THE_END)
        lines[0].set_label(f"${name}$")
    if threshold is not None:
        level = threshold * x[:, 0]
        if len(iterations) > 1:
            ax.semilogy(iterations, level, ":", color=INK, label="rank threshold", gid=GUIDE)
        else:
            ax.axhline(level[0], linestyle=":", color=INK, label="rank threshold", gid=GUIDE)
    ax.set_ylabel("eigenvalues")
    style.legend_above(ax)
    return ax


def spectra(result: Result, block: int | None = None) -> tuple[Array, Array, Array]:
    """The iterations that were kept, and for each a row of eigenvalues of x, falling, and of s."""
    K = result.K
    if block is not None and block not in range(len(K.s)):
        raise ValueError(f"block must number one of the {len(K.s)} matrix blocks, got {block!r}")
    if block is None and max(K.s, default=1) > 1:
        block = int(np.argmax(K.s))

    def eigenvalues(vector: Any) -> Array:
        if block is None:
            return np.sort(vector[: K.size - K.f])
        return np.linalg.eigvalsh(K.blocks(vector)[block])

    kept = [(r.iteration, r.x, r.s) for r in result.history if r.x is not None]
    iterations, xs, ss = zip(*(kept or [(result.iterations, result.x, result.s)]))
    x, s = (np.maximum([eigenvalues(u) for u in us], FLOOR) for us in (xs, ss))
    return np.array(iterations), x[:, ::-1], s


def _marks(result: Result) -> float:
    return 6 if len(result.history) <= 30 else 0
