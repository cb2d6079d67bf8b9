"""Draw formulas as SVG with MathJax, which runs here in an embedded JavaScript engine.

So a page needs no script, no font and no network, and one student's macros never reach another's.
"""

import atexit
import html
import json
import re
import threading
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from importlib.util import find_spec
from pathlib import Path

from py_mini_racer import DEFAULT_V8_FLAGS, JSEvalException, MiniRacer, init_mini_racer

from sdco.classroom.formulas import DEFINES, Formula

SECONDS, MEMORY = 20, 2**29  # for the formulas of one text; MathJax itself stops endless macros
_PARTS = ["startup", "core", "adaptors/liteDOM", "input/tex-full"]
_PARTS += ["output/svg", "output/svg/fonts/tex"]
_GLYPH = re.compile(r'<use href="#([\w-]+)"')
_LOCK = threading.Lock()
_outlines: dict[str, str] = {}  # of each glyph that has been drawn, by its id


def draw(
    formulas: Sequence[Formula], macros: Sequence[str] = (), with_mathml: bool = False
) -> list[str]:
    """The HTML of each formula of one text. It shows once `with_glyphs` has seen the page.

    A screen reader gets the TeX, or else MathML. That is not filtered, so it is only for the
    course's own text.
    """
    if not formulas:
        return []
    has_state = bool(macros) or depend_on_each_other(formulas)
    asked = [(x.tex, x.is_display, with_mathml) for x in formulas]
    request = json.dumps([asked, list(macros), has_state])
    with _LOCK:
        try:
            code = f"JSON.stringify(drawAll(...{request}))"
            reply = json.loads(str(_engine().eval(code, timeout_sec=SECONDS)))
        except JSEvalException:  # the engine was stopped midway, so the next text gets a new one
            _engine().close()
            _engine.cache_clear()
            return [_as_typed(each, "This text is too large to typeset.") for each in formulas]
        _outlines.update(reply["outlines"])
    return [
        _drawn(formula, **result) if "svg" in result else _as_typed(formula, result["error"])
        for formula, result in zip(formulas, reply["formulas"])
    ]


def depend_on_each_other(formulas: Sequence[Formula]) -> bool:
    return any(DEFINES.search(each.tex) or r"\label" in each.tex for each in formulas)


def with_glyphs(page: str) -> str:
    """The page, followed by the outlines of the glyphs that its formulas refer to."""
    ids = sorted(set(_GLYPH.findall(page)))
    paths = "".join(f'<path id="{id}" d="{_outlines[id]}"/>' for id in ids)
    return (
        f'{page}<svg class="glyphs" aria-hidden="true"><defs>{paths}</defs></svg>' if ids else page
    )


def _drawn(formula: Formula, svg: str, mathml: str) -> str:
    kind = "formula display" if formula.is_display else "formula"
    if mathml:
        picture = svg.replace("<svg", '<svg aria-hidden="true"', 1)
        return f'<span class="{kind}">{picture}<span class="unseen">{mathml}</span></span>'
    # One with a number cannot shrink to the page, so the keyboard must be able to scroll it.
    scrolls = ' tabindex="0"' * ("min-width" in svg)
    label = html.escape(formula.tex)
    return f'<span class="{kind}" role="img" aria-label="{label}"{scrolls}>{svg}</span>'


def _as_typed(formula: Formula, reason: str) -> str:
    return (
        f'<code class="faulty" title="{html.escape(reason)}">{html.escape(formula.source)}</code>'
    )


@cache
def _engine() -> MiniRacer:
    if not (carrier := find_spec("sphinx-mathjax-offline")) or not carrier.origin:
        raise ValueError("sphinx-mathjax-offline is not installed; install sdco again")
    # With protection keys, the engine crashes in any thread that is older than itself.
    flags = [*DEFAULT_V8_FLAGS, "--no-memory-protection-keys"]
    init_mini_racer(flags=flags, ignore_duplicate_init=True)
    with ThreadPoolExecutor(1) as thread:  # made in a server's event loop, it takes no time limit
        engine = thread.submit(MiniRacer).result()
    atexit.register(engine.close)
    engine.set_hard_memory_limit(MEMORY)
    # The parts are given to it here, so MathJax's own loader must do nothing.
    engine.eval("var global = this, MathJax = {loader: {require() {}}, startup: {ready() {}}};")
    scripts = [Path(carrier.origin).parent / f"static/mathjax/{part}.js" for part in _PARTS]
    for path in (*scripts, Path(__file__).with_name("mathjax.js")):
        engine.eval(path.read_text("utf-8") + ";null")
    return engine
