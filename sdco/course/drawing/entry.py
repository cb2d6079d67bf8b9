"""`explore`, `figure` and `playground`, as the notebooks import them.

They load matplotlib and ipywidgets when they are first called, since that takes seconds in a
browser. explore.py and playground/ do the work.
"""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from sdco.views.live import Live


def explore(name: str) -> "Live":
    """The widget of this name. It runs each of your functions, as it is now, that passes its check.

    While one of them fails, a switch draws your run beside the course's.
    """
    from sdco.course.drawing.explore import explore

    return explore(name)


def figure(name: str, **values: Any) -> "Figure":
    """The figure of this name, drawn with the package's functions.

    Parameters
    ----------
    name : str
        One of those in figures/README.md.
    **values
        Positions of the widget's controls, such as ``mu=0.5``.
    """
    from sdco.course.drawing.explore import figure

    return figure(name, **values)


def playground(problem: Any = None, solver: Any = None) -> "Live":
    """A widget in which you drag the start and the cost b, and watch an algorithm run.

    Parameters
    ----------
    problem : tuple (A, b, c, K), optional
        One with two dual variables. By default there are three feasible sets to choose from.
    solver : function, or dict from names to functions, optional
        Called as ``solver(problem, z)`` with the start z = (x, y, s). It returns its iterates as a
        list of (x, y, s), or a Result with ``keep_iterates=True``.
    """
    from sdco.course.drawing.playground.own import playground

    return playground(problem, solver)
