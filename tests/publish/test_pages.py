"""Anchors, references, formulas, pictures and the search's index, on small pages."""

import io
import json
import re
from types import SimpleNamespace

import pytest
from PIL import Image

from sdco.publish.markup import data_address, markdown, to_html
from sdco.publish.pages import CONTENTS, finished

FIRST = r"""# First
## The step $\alpha$
### Exercise 1.3: Three
### Exercise 1.A: Proof
<details><summary>Hint 1</summary>A secret.</details>

$$a = b, \qquad \left(c \quad d\right) = \frac{e \quad f}{g} \tag{1.7}$$

$$x \tag{S}$$

$$\begin{align} u &= 1 \tag{1.8} \\ v &= 2 \tag{1.9} \end{align}$$
## The step $\alpha$
"""


def built(text, is_project=False):
    texts = {"lessons/one.html": FIRST, "lessons/two.html": text}
    pages = {
        address: f"<body>{CONTENTS}<main>{to_html(each, markdown(tags=True))}</main></body>"
        for address, each in texts.items()
    }
    lessons = dict(zip(texts, (SimpleNamespace(is_project=x) for x in (False, is_project))))
    return finished(pages, lessons)


def links(text, **options):
    page = built(text, **options)["lessons/two.html"].decode()
    found = re.findall(r'<a href="([^"]*)">([^<]*)</a>', page.partition("<main>")[2])
    return [(words, address.removeprefix("../lessons/")) for address, words in found]


THREE, PROOF = ("1.3", "one.html#exercise-1.3"), ("1.A", "one.html#exercise-1.A")


@pytest.mark.parametrize(
    ("text", "wanted"),
    [
        ("By (1.7), and not (1.6) or (S).", [("(1.7)", "one.html#equation-1.7")]),
        ("See (1.9).", [("(1.9)", "one.html#equation-1.9")]),
        ("(1.7) $$y \\tag{1.7}$$", [("(1.7)", "#equation-1.7")] * 2),
        ("Exercises 1.2, 1.3 and 1.A.", [THREE, PROOF]),
        ("As in 1.A, or (1.A).", [PROOF, PROOF]),
        ("It is 1.3 (1.3), by algorithm 1.3.1, f(1.7) and exercise 1.30.", []),
        ("`exercise 1.3 (1.7)` $f (1.7)$ <i title='(1.7)'>a</i>", []),
        ("[exercise 1.3](a.html)", [("exercise 1.3", "a.html")]),
        ("| a | b |\n| - | - |\n| 1.1 to 1.3 | 1.A |", [THREE, PROOF]),
        ("| a | b |\n| - | - |\n| 1.3 | 1.5 |", []),
    ],
)
def test_a_reference_is_a_link_and_a_number_is_not(text, wanted):
    assert links(text) == wanted


def test_a_projects_equations_are_its_papers():
    assert links("By (1.7) and exercise 1.3.", is_project=True) == [THREE]


def test_headings_have_anchors_and_formulas_wrap_only_outside_groups():
    page = built("")["lessons/one.html"].decode()
    anchors = ["the-step-α", "exercise-1.3", "exercise-1.A", "the-step-α-2"]
    assert re.findall(r'<h[23] id="([^"]*)"', page) == anchors
    assert re.findall(r'<li[^>]*><a href="#([^"]*)"', page) == anchors
    equations = page.split('class="equation"')[1:]
    assert [each.count('"formula display"') for each in equations] == [2, 1, 1]
    assert "<mfrac>" in equations[0] and "faulty" not in page
    assert set(re.findall('<use href="#([^"]*)"', page)) == set(
        re.findall('<path id="([^"]*)"', page)
    )


def test_punctuation_stays_on_the_line_of_its_formula():
    page = built(r"Take $a < b$ and $c$, (or $d$). $$e$$, too")["lessons/two.html"].decode()
    outline = re.sub(r'<span class="formula.*?</math></span></span>', "F", page, flags=re.DOTALL)
    assert re.findall(r'<span class="unbroken">(.*?)</span>', outline) == ["F,", "F)."]


def test_a_macro_holds_for_the_whole_page_and_a_faulty_formula_says_why():
    text = r"$\newcommand{\R}{\mathbb{R}}$" + " $x$" * 150 + r" $\R$ and $\frac{1}$"
    page = built(text)["lessons/two.html"].decode()
    assert '"double-struck">R<' in page
    assert page.count("faulty") == 1 and "Missing argument" in page


def test_the_index_has_each_section_and_no_hint():
    script = built("# Second\nOn $\\mu^2$ & *more*.")["search-index.js"].decode()
    index = json.loads(script.removeprefix("const INDEX = ").removesuffix(";"))
    entry = {"address": "lessons/two.html#second", "page": "Second", "heading": "Second"}
    assert index[-1] == entry | {"text": "On μ² & more."}
    assert len(index) == 6 and "secret" not in script


def test_an_animated_picture_opens_at_rest_and_pictures_become_files():
    red, blue = (Image.new("RGB", (6, 3), colour) for colour in ("red", "blue"))
    red.save(film := io.BytesIO(), "gif", save_all=True, append_images=[blue])
    files = built(f"![A blink]({data_address(film.getvalue(), 'image/gif')})")
    page = files["lessons/two.html"].decode()
    still, moving = (re.search(f' {x}="../([^"]*)"', page)[1] for x in ("src", "data-film"))
    assert files[moving] == film.getvalue() and 'width="6" height="3"' in page
    assert Image.open(io.BytesIO(files[still])).getcolors() == [(18, (255, 0, 0, 255))]
