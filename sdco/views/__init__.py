"""Plots of a run. Each takes a `Result` and an optional Axes, and returns the Axes."""

from sdco.views.dashboards import dashboard
from sdco.views.runs import (
    plot_convergence,
    plot_norms,
    plot_objectives,
    plot_proximity,
    plot_rank,
    plot_steps,
)
from sdco.views.style import panels

__all__ = [
    "dashboard",
    "panels",
    "plot_convergence",
    "plot_norms",
    "plot_objectives",
    "plot_proximity",
    "plot_rank",
    "plot_steps",
]
