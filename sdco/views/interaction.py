"""The controls of a scene, and what it says of them. This module does not load matplotlib."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True)
class State:
    """What a scene shows now, and what that means for its controls, which are given by name.

    Attributes
    ----------
    caption : str
        Describes the picture as it stands.
    ends : dict
        The last position of each slider that steps through a run. The scene must accept any
        later position too, and then show the end of the run.
    steps : dict
        The distance between two positions of a slider, where other controls decide it.
    idle : collection
        The controls that have no effect at present.
    numbers : dict
        By name, any numbers for the widget's table that cannot be read off the plotted lines.
    """

    caption: str
    ends: Mapping[str, int] = field(default_factory=dict)
    steps: Mapping[str, float] = field(default_factory=dict)
    idle: Collection[str] = ()
    numbers: Mapping[str, object] = field(default_factory=dict)


# Takes the value of each control by name, moves the artists, and says what is now shown. A scene
# whose controls never change returns only the caption.
Update = Callable[..., State | str]


@dataclass(frozen=True)
class Slider:
    """A number, or a pair of numbers, between `low` and `high`; whole if `step` is an int.

    With `log`, the limits, the step and the stops are exponents of ten. A slider that `solves`
    again answers when it is let go, the others while they are dragged. On the site, where every
    picture is drawn in advance, it has only its `stops` and its `value`. Without stops, a few are
    spread evenly.
    """

    name: str
    label: str
    low: float
    high: float
    step: float
    value: Any
    log: bool = False
    solves: bool = False
    stops: Sequence[Any] = ()


@dataclass(frozen=True)
class Choice:
    """One of a few options; the first is the default."""

    name: str
    label: str
    options: Sequence[Any]

    @property
    def value(self) -> Any:
        return self.options[0]


Control = Slider | Choice
