"""The frames that the site draws of a widget. test_site.py moves them in a browser."""

import io
import math
from itertools import product

import numpy as np
import pytest
from PIL import Image

from sdco.publish.frames import USUAL_FRAMES, failures, knobs_for, record
from sdco.publish.layers import flattened, in_few_colours
from sdco.views.stage import Choice, Slider, Stage, State
from sdco.views.style import moving

CONTROLS = [
    Choice("length", "length", (5, 2, 0)),
    Slider("k", "k", 0, 6, 1, 6, stops=(0, 1, 3)),
    Slider("height", "height", 0.0, 9.0, 0.5, 4.0, stops=(8,)),
]


def walking(figure):
    line = moving(figure.subplots(subplot_kw={"xlim": (0, 9), "ylim": (0, 9)}), "o-", color="red")

    def update(length, k, height):
        k = min(k, length * length // length)
        line.set_data(range(k + 1), np.linspace(1, height, k + 1))
        return State(f"{k} of {length}", ends={"k": length}, idle=["height"] * (k == 0))

    return update


def test_every_position_shows_what_the_scene_draws_there():
    knobs, judge = knobs_for("walking", CONTROLS), Stage(walking, (3, 2))
    recording = record(Stage(walking, (3, 2)), knobs, {})
    judge.figure.set_dpi(100)
    for positions in product(range(2), range(4), range(2)):
        frame = recording.frame(positions)
        values = {knob.name: knob.values[k] for knob, k in zip(knobs, positions)}
        assert frame["sentence"] == judge.show(values)
        layers = (recording.pictures[frame[each]] for each in ("base", "patch"))
        found = np.array(Image.open(io.BytesIO(flattened(*layers))).convert("RGB"), dtype=int)
        wanted = np.array(judge.image(), dtype=int)
        assert np.abs(found - wanted).max() <= 40  # on the rim of a line
        assert (found[(wanted == 255).all(axis=2)] == 255).all()  # no shadow of another frame
    assert len(recording.frames) - len(failures(recording)) == 7 + 5  # none twice
    assert len({frame["base"] for frame in recording.frames[:12]}) < 4
    assert recording.frame((1, 3, 0))["ends"] == {1: [2, "2"]}
    assert recording.frame((0, 0, 1))["idle"] == [2]
    assert "ZeroDivisionError" in recording.frame((2, 0, 0))["sentence"]
    assert recording.opening["sentence"] == "5 of 5"


@pytest.mark.parametrize("seed", range(20))
def test_sliders_without_stops_are_thinned_to_positions_that_they_have(seed):
    rng, sliders = np.random.default_rng(seed), []
    for name in "ab"[: 1 + seed % 2]:
        step, count = [1, 0.05, 0.25][rng.integers(3)], int(rng.integers(1, 300))
        low, value = -3 * step, (int(rng.integers(count)) - 3) * step
        sliders.append(Slider(name, name, low, low + count * step, step, value))
    knobs = knobs_for("w", sliders)
    assert math.prod(len(knob.values) - 1 for knob in knobs) <= USUAL_FRAMES
    for knob, slider in zip(knobs, sliders):
        places = (np.array(knob.values) - slider.low) / slider.step
        assert places == pytest.approx(places.round()) and (np.diff(places) > 0.5).all()
        assert [knob.values[0], knob.values[-1]] == pytest.approx([slider.low, slider.high])
        assert knob.values[knob.start] == slider.value
        assert {type(each) for each in knob.values} == {type(slider.step)}
        assert len(set(knob.words)) == len(knob.values)


def test_logarithmic_sliders_and_pairs():
    tolerance = Slider("t", "t", -8, -2, 1, 1e-6, log=True, stops=(-8, -6, -2))
    first, second = knobs_for("w", [tolerance, Slider("i", "i", 0.0, 2.0, 1.0, (0.0, 2.0))])
    assert (first.words, first.start) == (["1e-08", "1e-06", "0.01"], 1)
    assert (second.words, second.is_slider) == (["0 to 1", "0 to 2", "1 to 2"], False)


def test_a_slider_with_one_position_gets_no_control():
    assert knobs_for("w", [Slider("a", "a", 0, 9, 1, 3, stops=[3])]) == []


def test_too_many_frames_and_impossible_stops_are_refused_before_any_is_drawn():
    many = [Slider(name, name, 0, 99, 1, 0, stops=range(99)) for name in "ab"]
    with pytest.raises(ValueError, match=r"the widget w would need 9801 pictures.*fewer stops"):
        knobs_for("w", many)
    for stops in ((5, 100), ("5",), ((1, 2),), 5):
        with pytest.raises(ValueError, match="the stops of a must be numbers from 0 to 99"):
            knobs_for("w", [Slider("a", "a", 0, 99, 1, 0, stops=stops)])


def test_a_palette_keeps_plain_areas_exact_among_many_colours():
    """The noise has 128 shades, so each has a colour in the palette. A shade is 32 values wide."""
    pixels = np.random.default_rng(0).integers(0, [256, 256, 64], (90, 90, 3)).astype(np.uint8)
    pixels[:20], pixels[20:40] = (240, 240, 240), 255
    reduced = np.asarray(in_few_colours(Image.fromarray(pixels)).convert("RGB"))
    assert (reduced[:40] == pixels[:40]).all()
    assert np.linalg.norm(reduced - pixels.astype(int), axis=2).max() < 32 * 3**0.5
