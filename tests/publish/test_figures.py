import re
from itertools import combinations
from pathlib import Path

import numpy as np
import pytest
from matplotlib.text import Text
from PIL import Image

from sdco.course import figure
from sdco.publish.figures import plates, write_figures
from sdco.views.style import AMBER, styled

COMMITTED = Path(__file__).parents[2] / "figures"
WIDGET_WORDS = re.compile(
    r"\b(you|yours?|sliders?|drag|click|cursor|this (iteration|split))\b", re.I
)


def looks_like_a_cursor(line):
    """A solid vertical rule, or a lone amber dot, that no legend explains."""
    rule = line.get_transform() is line.axes.get_xaxis_transform() and line.get_linestyle() == "-"
    dot = len(line.get_xydata()) == 1 and line.get_color() == AMBER
    return (rule or dot) and line.get_label().startswith("_")


def shows_something(ax):
    """Whether it has an image or an area, or points within its limits at more than one height."""
    curves = [line.get_xydata() for line in ax.lines if line.get_transform() is ax.transData]
    x, y = np.vstack([np.empty((0, 2)), *curves]).T
    (left, right), (low, high) = sorted(ax.get_xlim()), sorted(ax.get_ylim())
    heights = y[(left <= x) & (x <= right) & (low <= y) & (y <= high)]
    areas = [patch for patch in ax.patches if patch.get_data_transform() is ax.transData]
    return bool(ax.images or ax.collections or areas) or len(set(heights)) > 1


def labels(picture):
    """Legends, titles, names of axes and annotations."""
    found = list(picture.legends)
    for ax in picture.axes:
        notes = [] if ax.name == "3d" else ax.texts  # a Text3D reports its unprojected place
        texts = [ax.title, *notes, *[ax.xaxis.label, ax.yaxis.label] * ax.axison]
        found += [text for text in texts if text.get_text()]
        found += filter(None, [ax.get_legend()])
    return found


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("plate", [p for p in plates() if not p.frames], ids=lambda p: p.file)
@pytest.mark.long
def test_the_call_in_the_index_draws_a_figure_fit_for_a_slide(plate):
    picture = eval(plate.call, {"figure": figure})
    with styled():
        picture.canvas.draw()
        boxes = {label: label.get_window_extent() for label in labels(picture)}
    page = picture.bbox.padded(1)
    for label, box in boxes.items():
        assert page.contains(*box.min), label
        assert page.contains(*box.max), label
    assert not [(a, b) for a, b in combinations(boxes, 2) if boxes[a].overlaps(boxes[b])]
    assert not WIDGET_WORDS.search(" ".join(text.get_text() for text in picture.findobj(Text)))
    for ax in picture.axes:
        assert shows_something(ax)
        assert not any(map(looks_like_a_cursor, ax.lines))
        assert ax.get_ylabel() or not ax.axison or ax.name == "3d"


def test_no_caption_speaks_of_a_widget():
    assert not [plate.file for plate in plates() if WIDGET_WORDS.search(plate.caption)]


@pytest.mark.long
def test_figures_are_written_with_an_index(tmp_path):
    chosen = [plate for plate in plates() if plate.scene == "centering"]
    write_figures(tmp_path, chosen)
    names = {path.name for path in tmp_path.iterdir()}
    assert names == {"README.md", "centering.png", "centering.pdf", "centering_steps.gif"}
    with Image.open(tmp_path / "centering_steps.gif") as film:
        assert film.n_frames >= 4
    (tmp_path / "README.md").write_text("Someone else's page")
    with pytest.raises(ValueError, match="not an index"):
        write_figures(tmp_path, chosen)


def test_the_committed_figures_are_those_of_the_catalogue():
    files = {path.stem: path for path in COMMITTED.iterdir() if path.suffix in (".png", ".gif")}
    assert set(files) == {plate.file for plate in plates()}
    assert sum(path.stat().st_size for path in files.values()) < 8e6
    index = (COMMITTED / "README.md").read_text(encoding="utf-8")
    assert all(f"{plate.caption} `{plate.call}`" in index for plate in plates())
