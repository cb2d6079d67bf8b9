"""The controls and the handles of a playground."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from sdco.core.arrays import Array
from sdco.course.drawing.playground import sets
from sdco.course.drawing.playground.algorithms import (
    MOST_ITERATIONS,
)
from sdco.views.handles import AngleHandle, Handle, PointHandle
from sdco.views.plane.feasible_set import FeasibleSet
from sdco.views.stage import Choice, Control, Slider

RING = 0.45  # the radius of the circle on which the cost is turned, as a fraction of the plane


@dataclass(frozen=True, eq=False)
class Setting:
    """What a playground offers, and how it opens. `cost` is the norm of b.

    `stops` has, by the name of a slider, the further positions that the site offers.
    """

    algorithms: Sequence[str]
    start: tuple[float, float]
    angle: float
    window: Array
    own_set: FeasibleSet | None = None
    cost: float = 1.0
    stops: Mapping[str, Sequence[float]] = field(default_factory=dict)

    @property
    def controls(self) -> list[Control]:
        shapes = [] if self.own_set else [Choice("shape", "feasible set", sets.NAMES)]
        iteration = Slider("iteration", "iteration", 0, MOST_ITERATIONS, 1, MOST_ITERATIONS)
        algorithms = Choice("algorithm", "algorithm", self.algorithms)
        sliders = [
            replace(each, stops=self.stops.get(each.name, [each.value]))
            for each in (*self._sliders(), iteration)
        ]
        return [*shapes, algorithms, *sliders]

    @property
    def handles(self) -> list[Handle]:
        y1, y2, angle = self._sliders()
        return [PointHandle("start", y1, y2), AngleHandle("arrow b", angle, RING)]

    def _sliders(self) -> list[Slider]:
        y1, y2 = (
            Slider(name, f"start: {label}", low, high, grid_step(high - low), value)
            for name, label, (low, high), value in zip(
                ("y1", "y2"), ("y₁", "y₂"), self.window.tolist(), self.start
            )
        )
        return [y1, y2, Slider("angle", "angle of b (degrees)", -180.0, 180.0, 1.0, self.angle)]

    def b(self, angle: float) -> Array:
        """The cost whose level lines cross this direction of the picture at a right angle."""
        b = unit(angle) / np.ptp(self.window, axis=1)
        return self.cost * b / np.linalg.norm(b)


def grid_step(width: float) -> float:
    """A round step of at most two pixels."""
    return 10.0 ** math.floor(math.log10(width / 200))


def unit(degrees: float) -> Array:
    """Exact along the axes, where a solution may run off to infinity."""
    return np.array([math.cos(math.radians(degrees)), math.sin(math.radians(degrees))]).round(15)
