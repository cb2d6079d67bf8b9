"""The description and the tables of a figure, against what was plotted."""

import html
import re

import nbformat
import numpy as np
import pytest

from sdco.course import figure
from sdco.views.alternatives import MOST_ROWS, describe, tables
from sdco.views.live import Live
from sdco.views.spoken import spoken
from sdco.views.stage import Slider, State
from sdco.views.style import Picture
from sdco.workbook.kernel import executed


def cells(table):
    rows = re.findall("<tr>(.*?)</tr>", table)
    return [[*map(html.unescape, re.findall("<t[hd][^>]*>(.*?)</t", row))] for row in rows]


@pytest.mark.parametrize(
    ("label", "words"),
    [
        (r"step $\alpha_1$", "step α₁"),
        (r"$\|B(v)\|_2^2$", "‖B(v)‖₂²"),
        (r"$\frac{a + b}{\mu} \le \mathcal{V}(1/3)$", "(a + b)/μ ≤ V(1/3)"),
        (r"$w^{-t/2}\, x$ in \$/h", "w^(-t/2) x in $/h"),
        (r"$\log\det X$", "log det X"),
        ("$\\unknown{$ and\n$", "unknown and $"),
    ],
)
def test_tex_becomes_plain_text(label, words):
    assert spoken(label) == words


@pytest.mark.parametrize("seed", range(5))
def test_the_tables_hold_the_plotted_numbers(seed):
    rng = np.random.default_rng(seed)
    x, ys = np.arange(n := rng.integers(2, MOST_ROWS)), 10 ** rng.uniform(-9, 9, (2, n))
    ax = (picture := Picture()).subplots(subplot_kw={"xlabel": "$k$", "ylabel": "error"})
    ax.semilogy(x, ys[0], label="<b>")
    ax.semilogy(x, ys[1], label="_left out of the legend")
    (table,) = tables(picture)
    heads, *rows = cells(table)
    assert heads == ["k", "<b>", "left out of the legend"] and "<b>" not in table
    assert np.array(rows, dtype=float) == pytest.approx(np.column_stack([x, *ys]), rel=1e-4)


def test_each_kind_of_plot_is_described():
    picture, t = Picture(), np.linspace(0, 2 * np.pi, 201)
    curves, bars, grid, drawing = picture.subplots(1, 4)
    curves.plot(t, np.sin(t), label="wave")
    curves.plot(np.cos(t), 2 * np.sin(t), "--", label="ellipse")
    curves.plot([np.nan, 1, 2], [0, 1, np.inf], "o")
    curves.axhline(0.5, label="level")
    curves.set(xlabel="time", ylabel="height")
    bars.bar(["tea", "milk"], [3, 4], label="cups")
    bars.scatter([1], [7], label="record")
    picture.colorbar(grid.imshow([[1, 2], [3, np.nan]]))
    drawing.plot([0, 1], label="a road")
    drawing.set_axis_off()
    picture.set_label("Four things")
    said = describe(picture)
    for words in (
        "Four things. Panel 1 of 4. A plot of height against time: wave from (0, 0) to (6.28,",
        "lowest at (4.71, -1), highest at (1.57, 1)",
        "ellipse, a closed curve from -1 to 1 across and from -2 to 2 up; a point at (1, 1).",
        "level at height = 0.5",
        "record at (milk, 7); cups from (tea, 3) to (milk, 4)",
        "a colour map of 2 by 2 values from 1 to 3",
        "Panel 4 of 4. A drawing, which shows: a road.",
    ):
        assert words in said
    assert "at 15 of 201 points" in tables(picture)[0]
    assert cells(tables(picture)[-1])[1:] == [["1", "1", "2"], ["2", "3", "nan"]]


def test_a_panel_borrows_a_legend_only_if_that_tells_its_lines_apart():
    pair, same_pair, lone = (picture := Picture()).subplots(1, 3)
    for name, height in (("NT", 1), ("HKM", 2)):
        pair.plot([0], [height], label=name)
        same_pair.plot([0], [10 * height])
    lone.plot([0], [5])
    assert "NT at (0, 10); HKM at (0, 20)" in describe(picture)
    assert "a point at (0, 5)" in describe(picture)


@pytest.mark.long
def test_a_notebook_shows_every_figure_with_its_alternatives():
    sources = [
        "from sdco.course import figure\nfrom matplotlib import pyplot as plt",
        "plt.plot([3, 4], label='mine');",
        "figure('karate_club')",
        "%config InlineBackend.figure_formats = ['retina']\nplt.figure(figsize=(2, 2)).gca();",
        "%config InlineBackend.figure_formats = ['svg']\nplt.plot([3, 4]);",
    ]
    notebook = nbformat.v4.new_notebook(cells=[*map(nbformat.v4.new_code_cell, sources)])
    own, ours, sharp, svg = (cell["outputs"][-1]["data"] for cell in executed(notebook)[1:])
    assert 'alt="A plot of y against x: mine from (0, 3) to (1, 4)."' in own["text/html"]
    assert own["image/png"].strip() in own["text/html"]  # the grader reads the PNG
    assert 'alt="The 34 members of Zachary' in ours["text/html"]
    assert re.search(r' width="2\d\d"', sharp["text/html"])
    assert "text/html" not in svg and "image/svg+xml" in svg


def test_a_scenes_caption_describes_only_the_figure_that_it_was_written_for():
    assert "α = 2 exceeds" in describe(figure("exact_penalty", alpha=2.0))
    assert "α = 2 exceeds" not in describe(figure("exact_penalty", alpha=0.5))


def test_a_widgets_description_and_table_follow_its_state():
    def build(picture):
        (line,) = picture.subplots().plot([], [], label="square")

        def update(k):
            line.set_data([k], [k**2])
            return State("", numbers={"cube": k**3})

        return update

    widget = Live(build, [Slider("k", "k", 0, 9, 1, 2)], (3, 2))
    assert widget._main.numbers.value == ""
    widget.numbers_switch.value, widget.controls["k"].value = True, 3
    assert "square at (3, 9)" in widget._still()["text/html"]
    assert cells(widget._main.numbers.value)[1::2] == [["cube", "27"], ["3", "9"]]
