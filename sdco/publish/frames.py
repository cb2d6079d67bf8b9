"""Draw a widget at every position that the site offers, so that a page can move it without Python.

templates/widget.js shows the result.
"""

import json
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import combinations, product
from numbers import Real
from typing import Any

import numpy as np
from PIL import Image

from sdco.publish.layers import Layers, flattened
from sdco.publish.markup import data_address
from sdco.views.alternatives import NO_NUMBERS, describe, tables
from sdco.views.stage import Choice, Control, Failure, Slider, Stage, State
from sdco.views.style import DPI

SHARPNESS = 1.25  # pixels of a frame for each one on the page
USUAL_FRAMES = 42  # what sliders without stops are thinned to
FEWEST_STOPS = 3
MOST_FRAMES = 2000
_FAILED = "There is no picture at these values"


@dataclass(frozen=True)
class Knob:
    """A control on the page. It can take the `values`, and opens at the one numbered `start`."""

    name: str
    label: str
    values: Sequence[Any]
    start: int
    is_slider: bool

    @property
    def words(self) -> list[str]:
        return [*map(_words, self.values)]


@dataclass
class Recording:
    """All the frames of a widget.

    Attributes
    ----------
    frame_at : list of int
        The frame for each combination of positions. The last knob's changes fastest.
    frames : list of dict
        Each has the `sentence` and the `alt` of a state, the knobs that are `idle`, where runs
        have their `ends`, and the numbers of two pictures: a `base`, and a `patch` to lay on it.
    tables_of : list of list of int
        The numbers of each frame's `tables`, many of which all frames share.
    """

    knobs: Sequence[Knob]
    size: tuple[int, int] = (0, 0)
    frame_at: list[int] = field(default_factory=list)
    frames: list[dict[str, Any]] = field(default_factory=list)
    pictures: list[bytes] = field(default_factory=list)
    tables: dict[str, int] = field(default_factory=dict)
    tables_of: list[list[int]] = field(default_factory=list)

    def frame(self, positions: Sequence[int]) -> dict[str, Any]:
        shape = [len(knob.values) for knob in self.knobs]
        return self.frames[self.frame_at[np.ravel_multi_index(positions, shape) if shape else 0]]

    @property
    def opening(self) -> dict[str, Any]:
        return self.frame([knob.start for knob in self.knobs])

    def files(self, stem: str) -> dict[str, bytes]:
        """The opening picture, and two scripts, since a page on a disk may fetch no other data."""
        base, patch = (self.pictures[self.opening[part]] for part in ("base", "patch"))
        pictures = [data_address(each, "image/png") for each in self.pictures]
        frames = {"frameAt": self.frame_at, "frames": self.frames, "pictures": pictures}
        return {
            f"{stem}.opening.png": flattened(base, patch),
            f"{stem}.frames.js": _script(frames),
            f"{stem}.numbers.js": _script({"tables": [*self.tables], "tablesOf": self.tables_of}),
        }


def knobs_for(name: str, controls: Sequence[Control]) -> list[Knob]:
    """The controls of the widget `name`, with the values that the site offers.

    One that would have only its default is left out.
    """
    for slider in (each for each in controls if isinstance(each, Slider)):
        _check_stops(name, slider)
    free = [x for x in controls if isinstance(x, Slider) and not len(x.stops)]
    offered = {x.name: _offered(x, 0) for x in controls if x not in free}
    for done, slider in enumerate(sorted(free, key=lambda each: len(_steps(each)))):
        left = USUAL_FRAMES / math.prod(map(len, offered.values()))
        count = max(int(left ** (1 / (len(free) - done))), FEWEST_STOPS)
        offered[slider.name] = _offered(slider, count)
    if (count := math.prod(map(len, offered.values()))) > MOST_FRAMES:
        raise ValueError(
            f"the widget {name} would need {count} pictures on the site, and the limit is "
            f"{MOST_FRAMES}; give its sliders fewer stops"
        )
    return [
        Knob(x.name, x.label, offered[x.name], offered[x.name].index(x.value), _slides(x))
        for x in controls
        if len(offered[x.name]) > 1
    ]


def record(stage: Stage, knobs: Sequence[Knob], fixed: Mapping[str, Any]) -> Recording:
    """Draw each state once. `fixed` has the values of the controls that get no knob."""
    stage.figure.set_dpi(SHARPNESS * DPI)
    width, height = stage.figure.get_size_inches() * DPI
    pictures, drawn = Layers(), list[tuple[dict[str, Any], State]]()
    in_words = [replace(knob, values=knob.words) for knob in knobs]  # which any process can read
    recording = Recording(in_words, (round(width), round(height)), pictures=pictures.files)
    for combination in product(*(knob.values for knob in knobs)):
        values = {knob.name: value for knob, value in zip(knobs, combination)}
        same = (k for k in reversed(range(len(drawn))) if _looks_the_same(values, *drawn[k]))
        recording.frame_at.append(next(same, len(drawn)))
        if recording.frame_at[-1] == len(drawn):
            state, image, alt, numbers = _draw(stage, {**fixed, **values})
            drawn.append((values, state))
            recording.frames.append(
                {"sentence": state.caption, "alt": alt}
                | pictures.add(image)
                | _limits(knobs, state)
            )
            known = recording.tables
            recording.tables_of.append([known.setdefault(each, len(known)) for each in numbers])
    return recording


def _draw(stage: Stage, values: Mapping[str, Any]) -> tuple[State, Image.Image, str, list[str]]:
    """As in a notebook, a scene that fails at some values says so, and works at the others."""
    try:
        stage.show(values)
        image = stage.image()
    except Exception as error:
        kind = "" if isinstance(error, Failure) else f"{type(error).__name__}: "
        reason = f"{_FAILED}: {kind}{str(error)[:300].rstrip('.')}."
        blank = Image.new("RGB", stage.figure.agg.get_width_height(), "white")
        return State(reason), blank, "No picture.", [NO_NUMBERS]
    numbers = tables(stage.figure, stage.state.numbers) or [NO_NUMBERS]
    return stage.state, image, describe(stage.figure), numbers


def failures(recording: Recording) -> list[str]:
    return [x["sentence"] for x in recording.frames if x["sentence"].startswith(_FAILED)]


def _looks_the_same(values: Mapping[str, Any], earlier: Mapping[str, Any], state: State) -> bool:
    """Whether they differ only in idle controls, and in sliders past the end of their run."""
    return bool(state.idle or state.ends) and all(
        value == earlier[name]
        or name in state.idle
        or (name in state.ends and min(value, earlier[name]) >= state.ends[name])
        for name, value in values.items()
    )


def _limits(knobs: Sequence[Knob], state: State) -> dict[str, Any]:
    """A slider stops at its first position that shows the end of the run, and is named after it."""
    ends = {}
    for k, knob in enumerate(knobs):
        if knob.name in state.ends:
            reached = [j for j, value in enumerate(knob.values) if value >= state.ends[knob.name]]
            if reached:
                ends[k] = [reached[0], _words(state.ends[knob.name])]
    return {"idle": [k for k, knob in enumerate(knobs) if knob.name in state.idle], "ends": ends}


def _script(data: object) -> bytes:
    return f"document.currentScript.deliver({json.dumps(data, separators=(',', ':'))});".encode()


def _slides(control: Control) -> bool:
    """Pairs of numbers have no order, so the page offers them as a list."""
    return isinstance(control, Slider) and not isinstance(control.value, tuple)


def _check_stops(name: str, slider: Slider) -> None:
    stops, shape = np.array(slider.stops, dtype=object), np.shape(slider.value)
    if stops.size and not (
        stops.shape == (stops.size // math.prod(shape), *shape)
        and all(isinstance(x, Real) and slider.low <= float(x) <= slider.high for x in stops.flat)
    ):
        raise ValueError(
            f"in the widget {name}, the stops of {slider.name} must be {'pairs of ' * len(shape)}"
            f"numbers from {slider.low:g} to {slider.high:g}, got {slider.stops!r}"
        )


def _steps(slider: Slider) -> range:
    return range(int((slider.high - slider.low) / slider.step + 1e-9) + 1)


def _offered(control: Control, count: int) -> list[Any]:
    """Its options, its stops, or else about `count` of its positions; always with its default."""
    if isinstance(control, Choice):
        return list(control.options)
    stops = list(control.stops) or list(_spread(control, count))
    kind = int if isinstance(control.step, int) and not control.log else float
    given = np.array(stops).astype(kind).tolist()
    values = [tuple(x) if isinstance(x, list) else 10.0**x if control.log else x for x in given]
    others = [each for each in values if not np.allclose(each, control.value, rtol=1e-9, atol=0)]
    return sorted({*others, control.value})


def _spread(slider: Slider, count: int) -> Iterator[Any]:
    """Positions at equal distances, which are round numbers if the slider's are."""
    steps, is_pair = _steps(slider), isinstance(slider.value, tuple)
    count = max(math.isqrt(2 * count), FEWEST_STOPS) if is_pair else count
    stride = max(math.ceil(steps[-1] / (count - 1)), 1)
    places = [
        round(slider.low + k * slider.step, 12) for k in sorted({*steps[::stride], steps[-1]})
    ]
    yield from combinations(places, 2) if is_pair else places


def _words(value: Any) -> str:
    if isinstance(value, tuple):
        return " to ".join(map(_words, value))
    return (
        f"{value:z.{3 if abs(value) < 1 else 4 if abs(value) < 100 else 6}g}"
        if isinstance(value, float)
        else str(value)
    )
