"""Have a notebook show every Matplotlib figure with its text alternatives, a student's own too.

JupyterLab gives a PNG output no text alternative, so the figure also goes out as HTML. This module
does not load matplotlib.
"""

import base64
import html
import sys
from functools import partial
from typing import Any

BEGINNING = '<img class="sdco-figure"'


def describe_figures() -> None:
    """Does nothing outside IPython."""
    ipython = sys.modules.get("IPython")
    if shell := ipython and ipython.get_ipython():
        formatters = shell.display_formatter.formatters
        # Not for Figure itself, whose formatters Matplotlib's inline backend removes as it starts.
        formatters["text/html"].for_type_by_name(
            "matplotlib.figure", "FigureBase", partial(_as_html, formatters["image/png"])
        )


def _as_html(as_png: Any, figure: Any) -> str | None:
    """None leaves the figure as it would be shown without us, for example as SVG."""
    from sdco.views.alternatives import describe, numbers_html

    try:
        description, numbers = describe(figure), numbers_html(figure)
    except Exception:  # a kind of plot that cannot be read back must still be shown
        return None
    png, sizes = drawn if isinstance(drawn := as_png(figure), tuple) else (drawn, {})
    if not png:
        return None
    text = png if isinstance(png, str) else base64.b64encode(png).decode()
    width = f' width="{sizes["width"]}"' if "width" in sizes else ""
    page = f'{BEGINNING} src="data:image/png;base64,{text.strip()}"{width}'
    page += f' alt="{html.escape(description)}">'
    return page + f"<details><summary>The numbers</summary>{numbers}</details>" * bool(numbers)
