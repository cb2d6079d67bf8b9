"""Formulas as a browser draws them, under each style sheet that has any."""

import io
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import sdco
from sdco.classroom.formulas import Formula
from sdco.classroom.mathjax import draw, with_glyphs
from tests.browser import CHROMIUM, browser

pytestmark = [pytest.mark.long, pytest.mark.skipif(not CHROMIUM, reason="no Chromium on the PATH")]
STYLES = sorted(Path(sdco.__file__).parent.rglob("*.css"))


@pytest.fixture(scope="module")
def page():
    with browser() as chromium:
        yield chromium.new_page()


def ink_width(page, style, tex):
    formula = with_glyphs(draw([Formula(tex, True, tex)])[0])
    box = "width: 600px; padding: 40px; background: white; color: black"
    page.set_content(f'<style>{style}</style><div id="box" style="{box}">{formula}</div>')
    picture = Image.open(io.BytesIO(page.locator("#box").screenshot())).convert("L")
    return np.ptp(np.flatnonzero((np.asarray(picture) < 200).any(axis=0)))


@pytest.mark.parametrize(
    "path", [each for each in STYLES if ".formula" in each.read_text("utf-8")], ids=lambda x: x.name
)
def test_a_bar_is_as_long_as_what_it_covers_and_a_numbered_equation_is_whole(page, path):
    style, tex = path.read_text("utf-8"), "a + b + c + d"
    plain = ink_width(page, style, tex)
    for mark in ("overline", "underline", "overrightarrow", "underbrace"):
        assert ink_width(page, style, rf"\{mark}{{{tex}}}") == pytest.approx(plain, abs=4), mark
    assert ink_width(page, style, rf"{tex} \tag{{1}}") > 300  # from the middle to the right margin
