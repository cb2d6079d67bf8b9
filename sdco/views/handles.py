"""Points of a picture that can be dragged. Each only moves sliders, which work without it too.

A place is a pair of fractions of the figure's first Axes, from its lower left corner.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from sdco.views.interaction import Slider

Place = tuple[float, float]
Values = Mapping[str, float]


@dataclass(frozen=True)
class PointHandle:
    """A point whose coordinates are two sliders, with the ranges of the two axes."""

    label: str
    across: Slider
    up: Slider

    def place(self, values: Values) -> Place:
        x, y = ((values[s.name] - s.low) / (s.high - s.low) for s in (self.across, self.up))
        return x, y

    def dragged(self, place: Place) -> Values:
        pairs = zip((self.across, self.up), place)
        return {s.name: _on_grid(s, s.low + share * (s.high - s.low)) for s, share in pairs}

    def stepped(self, values: Values, right: int, up: int) -> Values:
        pairs = (self.across, right), (self.up, up)
        return {s.name: _on_grid(s, values[s.name] + steps * s.step) for s, steps in pairs}


@dataclass(frozen=True)
class AngleHandle:
    """A point on a circle about the middle of the Axes. Its slider has degrees from -180 to 180."""

    label: str
    angle: Slider
    radius: float

    def place(self, values: Values) -> Place:
        angle = math.radians(values[self.angle.name])
        return 0.5 + self.radius * math.cos(angle), 0.5 + self.radius * math.sin(angle)

    def dragged(self, place: Place) -> Values:
        angle = math.degrees(math.atan2(place[1] - 0.5, place[0] - 0.5))
        return {self.angle.name: _on_grid(self.angle, angle)}

    def stepped(self, values: Values, right: int, up: int) -> Values:
        """Right and up turn it anticlockwise, as they raise the slider."""
        angle = values[self.angle.name] + (right + up) * self.angle.step
        return {self.angle.name: _on_grid(self.angle, (angle + 180) % 360 - 180)}


Handle = PointHandle | AngleHandle


def _on_grid(slider: Slider, value: float) -> float:
    nearest = float(f"{slider.step * round(value / slider.step):.12g}")
    return min(max(nearest, slider.low), slider.high)
