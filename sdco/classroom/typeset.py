"""Markdown with LaTeX as HTML with MathML, which a browser shows with no script and no network."""

import html
import re
from collections.abc import Collection, Mapping
from functools import lru_cache
from typing import Any
from urllib.parse import unquote
from xml.etree.ElementTree import Element

from latex2mathml.converter import convert_to_element
from markdown_it import MarkdownIt
from mdit_py_plugins.amsmath import amsmath_plugin
from mdit_py_plugins.dollarmath import dollarmath_plugin

LONGEST_TEXT = 100_000  # characters
LONGEST_FORMULA = 5_000
_ATTRIBUTES = {"display", "displaystyle", "mathvariant", "stretchy", "fence", "form", "accent"}
_ATTRIBUTES |= {"width", "linethickness", "columnalign", "minsize", "maxsize", "movablelimits"}
# A displayed formula, or else code or a quoted line, which are passed over.
_DISPLAY = re.compile(
    r"(\$\$(?:(?!\n\n).){1,5000}?\$\$)|^```.*?^```|`[^`\n]*`|^>[^\n]*", re.M | re.S
)


def typeset(
    text: str, images: Mapping[str, str] | None = None, attached: Collection[str] = ()
) -> str:
    """HTML in which the writer's own tags, links and scripts are only text.

    `images` has the address of each picture that may be shown; other `attached` files are not.
    """
    cut = f"<p><b>[Only the first {LONGEST_TEXT:,} characters are shown.]</b></p>"
    ending, text = cut * (len(text) > LONGEST_TEXT), text[:LONGEST_TEXT]
    text = re.sub(r"\\\((.{1,5000}?)\\\)", r"$\1$", text)
    text = re.sub(r"(?<!\\)\\\[(.{1,5000}?)\\\]", r"$$\1$$", text, flags=re.DOTALL)
    text = _DISPLAY.sub(lambda match: _in_one_line(match[1]) if match[1] else match[0], text)
    # A formula that begins a line must end it, or it may be read on to the next formula.
    text = re.sub(r"(?m)^(\$\$(?:(?!\$\$).){1,5000}\$\$)[ \t]*(?=\S)", "\\1\n", text)
    return _MARKDOWN.render(text, {"images": images or {}, "attached": attached}) + ending


def _in_one_line(latex: str) -> str:
    """Markdown would take a line that begins with a sign for a list, and "=" for an underline."""
    return re.sub(r"((?<!\\)%.*)?\n", " ", latex)


@lru_cache(2048)  # a class writes the same formulas again and again
def _formula(latex: str, block: bool) -> str:
    try:
        if len(latex) > LONGEST_FORMULA or re.search(r"\\(def|(re)?newcommand)", latex):
            raise ValueError  # macros could expand without end
        if (bare := re.sub(r"\\.", "", latex)).count("{") != bare.count("}"):
            raise ValueError  # the converter would drop a part of it
        latex = re.sub(r"\\tag\{(.*?)\}", r"\\qquad\\text{(\1)}", latex)
        latex = re.sub(r"\{(aligned|align|gather|gathered|eqnarray)\*?\}", "{align*}", latex)
        latex = re.sub(r"\\(begin|end)\{equation\*?\}", "", latex)
        return _serialize(convert_to_element(latex, display="block" if block else "inline"))
    except (
        Exception
    ):  # the converter raises many kinds; a formula that it refuses is shown as typed
        return f"<code>{html.escape(latex)}</code>"


def _serialize(node: Element) -> str:
    tag = node.tag if re.fullmatch(r"m[a-z]+", node.tag) else "mrow"
    kept = {name: value for name, value in node.attrib.items() if name in _ATTRIBUTES}
    text = html.unescape(node.text or "")
    if tag == "mo" and len(text) > 1 and text.isalpha():  # such as det and log
        kept |= {"lspace": "0.1em", "rspace": "0.17em"}
    attributes = "".join(f' {name}="{html.escape(value)}"' for name, value in kept.items())
    return f"<{tag}{attributes}>{html.escape(text)}{''.join(map(_serialize, node))}</{tag}>"


def _image(_: Any, tokens: Any, k: int, options: Any, env: Any) -> str:
    name = unquote(tokens[k].attrs["src"])
    if name in env["images"]:
        return f'<img src="{html.escape(env["images"][name])}" alt="a picture in the answer">'
    if name in env["attached"]:
        return "[see the file below]"
    return f'[picture not handed in: <span class="who">{html.escape(name[:200])}</span>]'


def _link_end(_: Any, tokens: Any, k: int, *__: Any) -> str:
    """The address stays, as text: it may be all that there is of an answer."""
    start = next(token for token in tokens[k::-1] if token.type == "link_open")
    return f" ({html.escape(unquote(start.attrs['href']))})"


_MARKDOWN = MarkdownIt("commonmark", {"html": False}).enable("table").disable("autolink")
_MARKDOWN.use(
    dollarmath_plugin,
    allow_labels=False,
    double_inline=True,
    renderer=lambda latex, options: _formula(latex, options["display_mode"]),
)
_MARKDOWN.use(amsmath_plugin, renderer=lambda latex: _formula(latex, True))
_MARKDOWN.add_render_rule("image", _image)
_MARKDOWN.add_render_rule("link_open", lambda *_: "")
_MARKDOWN.add_render_rule("link_close", _link_end)
