"""Plots of runs. Each takes a `Result`, or a dict of named ones, and returns its Axes."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from sdco.views.display import describe_figures

if TYPE_CHECKING:
    from sdco.views.dashboards import dashboard
    from sdco.views.plane.drawing import plot_plane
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
    "plot_plane",
    "plot_proximity",
    "plot_rank",
    "plot_steps",
]


def __getattr__(name: str) -> Any:
    """Load matplotlib with the first plot, and not in a notebook's first cell."""
    if name not in __all__:
        raise AttributeError(f"module 'sdco.views' has no attribute {name!r}")
    homes = {"dashboard": "dashboards", "panels": "style", "plot_plane": "plane.drawing"}
    return getattr(import_module(f"sdco.views.{homes.get(name, 'runs')}"), name)


def __dir__() -> list[str]:
    return __all__


describe_figures()
