"""The text alternatives of a figure: a description, and tables of the numbers that it plots.

Both are read from the figure itself, so they hold for any state of a widget and for any data.
"""

import html
from collections.abc import Iterable, Iterator, Mapping, Sequence

import numpy as np
from matplotlib.figure import Figure

from sdco.core.arrays import Array
from sdco.views.series import Plot, Series, number, plots
from sdco.views.spoken import spoken

MOST_ROWS = 45  # a longer series is a smooth curve or a long run, and is sampled
SAMPLED_ROWS = 15
MOST_COLUMNS = 30
DIGITS = 5  # in a table
NO_NUMBERS = "<p>This picture has no scale to read numbers from.</p>"


def describe(figure: Figure) -> str:
    """The figure's own label, if it has one, and then what each panel plots."""
    panels = [_describe(plot) for plot in plots(figure)]
    if len(panels) > 1:
        panels = [f"Panel {k} of {len(panels)}. {text}" for k, text in enumerate(panels, 1)]
    said = [spoken(str(figure.get_label())), spoken(figure.get_suptitle())]
    sentences = [text if text[-1] in ".?!" else f"{text}." for text in said if text]
    return " ".join(sentences + panels) or "An empty figure."


def tables(figure: Figure, numbers: Mapping[str, object] | None = None) -> list[str]:
    """The HTML of a table for each set of series with the same places, after one of `numbers`."""
    rows = [(name, str(value)) for name, value in (numbers or {}).items()]
    found = [_table("The numbers behind the picture", ["quantity", "value"], rows)] * bool(rows)
    for k, plot in enumerate(every := plots(figure), 1):
        where = f"Panel {k}: " * (len(every) > 1)
        found += _series_tables(plot, where)
        found += [_grid_table(grid, plot, where) for grid in plot.grids]
    return found


def numbers_html(figure: Figure, numbers: Mapping[str, object] | None = None) -> str:
    return "".join(tables(figure, numbers))


def _describe(plot: Plot) -> str:
    title = f"“{plot.title}”. " * bool(plot.title)
    if not plot.axes:
        return f"{title}A drawing{', which shows: ' * bool(plot.others)}{'; '.join(plot.others)}."
    bundles: dict[str, list[Array]] = {}
    for series in plot.series:
        bundles.setdefault(series.name, []).append(series.points)
    parts = [_course(name, bundle, plot) for name, bundle in bundles.items()]
    parts += [
        f"a colour map of {len(grid)} by {len(grid.T)} values {_range(grid[np.isfinite(grid)])}"
        for grid in plot.grids
        if np.isfinite(grid).any()
    ]
    text = f"{title}A plot of {plot.axes[1]} against {plot.axes[0]}"
    text += f": {'; '.join(parts)}." if parts else "."
    return text + f" Marked: {'; '.join(plot.others)}." * bool(plot.others)


def _course(name: str, bundle: list[Array], plot: Plot) -> str:
    """Where the lines of one name run."""
    x, y = bundle[0].T
    if len(bundle) > 1:
        heights = np.concatenate([points[:, 1] for points in bundle])
        return f"{len(bundle)} series{' for ' * bool(name)}{name}, with values {_range(heights)}"

    def place(k: int | np.integer) -> str:
        return f"({plot.ticks.get(x[k], number(x[k]))}, {number(y[k])})"

    if len(x) == 1:
        return f"{name or 'a point'} at {place(0)}"
    name = name or "a series"
    if len(x) > 3 and np.allclose(bundle[0][0], bundle[0][-1], rtol=1e-6, atol=1e-9 * np.ptp(y)):
        return f"{name}, a closed curve {_range(x)} across and {_range(y)} up"
    text = f"{name} from {place(0)} to {place(-1)}"
    for word, k in (("lowest", y.argmin()), ("highest", y.argmax())):
        if number(y[k]) not in (number(y[0]), number(y[-1])):
            text += f", {word} at {place(k)}"
    return text


def _range(values: Array) -> str:
    return f"from {number(values.min())} to {number(values.max())}"


def _series_tables(plot: Plot, where: str) -> Iterator[str]:
    groups: dict[bytes, list[Series]] = {}
    for series in plot.series:
        groups.setdefault(series.points[:, 0].tobytes(), []).append(series)
    for group in groups.values():
        x, shown = group[0].points[:, 0], group[:MOST_COLUMNS]
        names = [series.name or plot.axes[1] for series in shown]
        heads = [
            f"{name} ({names[: k + 1].count(name)})" if names.count(name) > 1 else name
            for k, name in enumerate(names)
        ]
        chosen = _sample(len(x))
        heights = np.column_stack([series.points[chosen, 1] for series in shown])
        rows = [
            [plot.ticks.get(place, number(place, DIGITS)), *(number(y, DIGITS) for y in row)]
            for place, row in zip(x[chosen].tolist(), heights.tolist())
        ]
        caption = f"{where}{plot.axes[1]} against {plot.axes[0]}"
        caption += f", at {len(chosen)} of {len(x)} points" * (len(chosen) < len(x))
        caption += f", for {len(shown)} of {len(group)} series" * (len(shown) < len(group))
        yield _table(caption, [plot.axes[0], *heads], rows)


def _grid_table(grid: Array, plot: Plot, where: str) -> str:
    down, across = map(_sample, grid.shape)
    rows = [[str(i + 1), *(number(grid[i, j]) for j in across)] for i in down]
    caption = f"{where}the colour map, with {plot.axes[1]} down and {plot.axes[0]} across"
    return _table(caption, ["row", *(f"column {j + 1}" for j in across)], rows)


def _sample(count: int) -> list[int]:
    if count <= MOST_ROWS:
        return list(range(count))
    return [round(k * (count - 1) / (SAMPLED_ROWS - 1)) for k in range(SAMPLED_ROWS)]


def _table(caption: str, heads: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    head = "".join(f'<th scope="col">{html.escape(each)}</th>' for each in heads)
    body = "".join(
        f"<tr>{''.join(f'<td>{html.escape(cell)}</td>' for cell in row)}</tr>" for row in rows
    )
    return f"<table><caption>{html.escape(caption)}</caption><tr>{head}</tr>{body}</table>"
