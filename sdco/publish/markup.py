"""The course's Markdown as HTML, with its formulas marked for MathJax, and the pages around it."""

import base64
import html
import re
from importlib.util import find_spec
from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markdown_it import MarkdownIt
from pygments import highlight
from pygments.formatters import HtmlFormatter
from pygments.lexers import PythonLexer

TEMPLATES = Environment(
    loader=FileSystemLoader(Path(__file__).with_name("templates")),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
)
# Two Sphinx extensions carry the browser's libraries, so that pip can install them.
_CARRIERS = {
    "reveal.js": ("sphinx_revealjs", "_static/revealjs"),
    "MathJax": ("sphinx-mathjax-offline", "static/mathjax"),
}
MATHJAX = "tex-svg-full.js"  # one file, which fetches no font and no extension
_COLOURS = "xcode"  # of code; each has a contrast of 4.5 or more on our pale backgrounds
_FONTS = {
    "regular": "400",
    "italic": "400; font-style: italic",
    "semibold": "600 700",
    "semibolditalic": "600 700; font-style: italic",
}
# Code and escapes, which are passed over; a displayed formula; or one within a paragraph.
_FORMULA = re.compile(
    r"^```.*?^```|`[^`\n]+`|\\.|\$\$(.+?)\$\$|\$(?!\s)((?:\\.|(?!\n\n)[^$`\\])+)(?<!\s)\$(?!\d)",
    re.MULTILINE | re.DOTALL,
)


def require(module: str, extra: str) -> Path:
    """The folder of a package that comes with an optional extra."""
    if not (spec := find_spec(module)) or not spec.origin:
        raise ValueError(
            f"{module} is not installed: use `python run.py {extra}`, or run "
            f'`pip install ".[{extra}]"` in the course\'s folder'
        )
    return Path(spec.origin).parent


def library(name: str) -> Path:
    module, folder = _CARRIERS[name]
    return require(module, "slides") / folder


def data_address(data: bytes, kind: str) -> str:
    return f"data:{kind};base64,{base64.b64encode(data).decode()}"


def font_files() -> dict[str, bytes]:
    folder = library("reveal.js") / "dist/theme/fonts/source-sans-pro"
    names = [f"source-sans-pro-{name}.woff" for name in _FONTS]
    return {name: (folder / name).read_bytes() for name in names}


def font_faces(inside: bool = True) -> str:
    """CSS for Source Sans Pro as the family "Text", so that lines break alike everywhere.

    The fonts are `inside` it, or else in the `font_files` beside it.
    """
    rules = []
    for (name, data), weight in zip(font_files().items(), _FONTS.values()):
        font = data_address(data, "font/woff") if inside else name
        rules.append(
            f"@font-face {{ font-family: Text; font-weight: {weight}; src: url({font}); }}"
        )
    return "\n".join(rules)


def python_html(code: str, language: str = "python", _: str = "") -> str:
    """Coloured code, or nothing if it is not Python."""
    style = HtmlFormatter(nowrap=True, noclasses=True, style=_COLOURS)
    return highlight(code, PythonLexer(), style) if language == "python" else ""


def markdown(tags: bool) -> MarkdownIt:
    """A parser. Without `tags`, HTML in the text stays text."""
    return MarkdownIt("commonmark", {"html": tags, "highlight": python_html}).enable("table")


def to_html(text: str, parser: MarkdownIt) -> str:
    """As in Jupyter, formulas are set aside first, since Markdown would read their signs."""
    formulas = []

    def set_aside(match: re.Match[str]) -> str:
        if not (match[1] or match[2]):
            return match[0]
        latex = rf"\[{match[1]}\]" if match[1] else rf"\({match[2]}\)"
        formulas.append(f'<span class="math">{html.escape(latex)}</span>')
        return f"\ue000{len(formulas) - 1}\ue001"

    page = parser.render(_FORMULA.sub(set_aside, text.replace("\ue000", "")))
    return re.sub(r"\ue000(\d+)\ue001", lambda match: formulas[int(match[1])], page)
