"""Typeset a page's formulas when the site is built, so that they fit a phone and need no script."""

import html
import re
from collections.abc import Iterator

from sdco.classroom.formulas import Formula
from sdco.classroom.mathjax import depend_on_each_other, draw, with_glyphs

MARKED = re.compile(r'<span class="math">\\([(\[])(.*?)\\[)\]]</span>', re.DOTALL)  # by `to_html`
BATCH = 100  # formulas that are drawn within one time limit
SMALLEST = 0.75  # a formula shrinks to this share of its size before it scrolls
_WITH_PUNCTUATION = re.compile(r'<span class="math">\\\([^<]*</span>[,.;:?!)]+')
_TAG = re.compile(r"\\tag\*? *\{([^{}]*)\}")
_TOKEN = re.compile(r"\\[A-Za-z]+|\\.|[{}]", re.DOTALL)
_DEPTH = {"{": 1, r"\left": 1, r"\begin": 1, "}": -1, r"\right": -1, r"\end": -1}
# Outside all groups, these act on the whole formula, which must then stay in one piece.
_WHOLE = {r"\\", r"\over", r"\choose", r"\color", r"\label", r"\tag"}


def equation_numbers(page: str) -> list[str]:
    return [number for match in MARKED.finditer(page) for number in _numbers(match)]


def equation_anchor(number: str) -> str:
    return "equation-" + re.sub(r"[^\w.']+", "-", number)


def typeset_page(page: str) -> str:
    """A displayed formula gets its number beside it, and may wrap at its wide spaces."""
    page = _WITH_PUNCTUATION.sub(r'<span class="unbroken">\g<0></span>', page)
    matches = list(MARKED.finditer(page))
    pieces = [[Formula(tex, match[1] == "[", tex) for tex in _pieces(match)] for match in matches]
    drawn, anchored = _drawn([each for group in pieces for each in group]), set[str]()
    groups = iter(pieces)

    def replace(match: re.Match[str]) -> str:
        parts = [next(drawn) for _ in next(groups)]
        if match[1] == "(":
            return parts[0]
        anchors = [*map(equation_anchor, numbers := _numbers(match))]
        places = "".join(f'<span id="{x}"></span>' for x in anchors if x not in anchored)
        anchored.update(anchors)
        links = " ".join(
            f'<a href="#{anchor}">({html.escape(number)})</a>'
            for anchor, number in zip(anchors, numbers)
        )
        kind = "number repeated" if _keeps_tags(match) else "number"
        label = f'<span class="{kind}">{links}</span>' * bool(links)
        inner = "".join(map(_shrinkable, parts))
        return f'<span class="equation">{places}<span class="pieces">{inner}</span>{label}</span>'

    body, end, rest = MARKED.sub(replace, page).rpartition("</body>")
    return with_glyphs(body) + end + rest


def _drawn(formulas: list[Formula]) -> Iterator[str]:
    size = len(formulas) if depend_on_each_other(formulas) else BATCH
    for start in range(0, len(formulas), size):
        yield from draw(formulas[start : start + size], with_mathml=True)


def _numbers(match: re.Match[str]) -> list[str]:
    return _TAG.findall(html.unescape(match[2])) if match[1] == "[" else []


def _keeps_tags(match: re.Match[str]) -> bool:
    """Only MathJax can put several numbers on their rows, or tie one to a label."""
    return len(_numbers(match)) > 1 or r"\label" in match[2]


def _pieces(match: re.Match[str]) -> list[str]:
    r"""The parts of a displayed formula between each \quad or \qquad that stands in no group."""
    tex = html.unescape(match[2])
    if match[1] == "(" or _keeps_tags(match):
        return [tex]
    tex, depth, cuts = _TAG.sub("", tex), 0, [0]
    for token in _TOKEN.finditer(tex):
        depth += _DEPTH.get(token[0], 0)
        if not depth and token[0] in _WHOLE:
            return [tex]
        if not depth and token[0] in (r"\quad", r"\qquad"):
            cuts += token.span()
    pieces = [tex[start:end] for start, end in zip(cuts[::2], [*cuts[1::2], len(tex)])]
    return [piece for piece in pieces if piece.strip()] or [tex]


def _shrinkable(drawn: str) -> str:
    if not (width := re.search(r'<svg[^>]* width="([\d.]+)ex"', drawn)):
        return drawn
    return drawn.replace(">", f' style="min-width:{SMALLEST * float(width[1]):.1f}ex">', 1)
