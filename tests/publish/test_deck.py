"""The text of a deck, and the pictures that it names."""

import io
import re
from pathlib import Path

import pytest
from PIL import Image

from sdco.course.lessons import lessons
from sdco.publish.deck import LARGEST_DECK, read_deck
from sdco.publish.markup import markdown, require, to_html
from sdco.publish.pictures import find_picture
from sdco.publish.slides import course_decks, deck_page
from tests.publish.leaks import assert_no_solution

MANUAL = (Path(__file__).parents[2] / "docs" / "lecturing.md").read_text(encoding="utf-8")
EXAMPLE = re.search(r"````markdown\n(.*?)````", MANUAL, re.DOTALL)[1]


def read(tmp_path, text):
    (tmp_path / "talk.md").write_bytes(text if isinstance(text, bytes) else text.encode())
    return read_deck(tmp_path / "talk.md")


def test_the_manuals_example(tmp_path):
    slides = read(tmp_path, EXAMPLE)
    assert [slide.is_cover for slide in slides] == [True, False, False, False]
    assert [b.kind for b in slides[1].blocks] == ["text", "pause", "text", "question", "notes"]
    (picture,) = slides[2].blocks
    assert (picture.label, picture.text) == ("scaling?progress=0.5&angle=30", "A caption, or none")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
@pytest.mark.parametrize("ending", ["\r\n", "\r"])
def test_a_deck_reads_the_same_however_it_was_saved(tmp_path, encoding, ending):
    text = f"{EXAMPLE}\n## Tütüncü"
    assert read(tmp_path, text.replace("\n", ending).encode(encoding)) == read(tmp_path, text)


def test_a_code_page_is_a_guess_and_says_so(tmp_path):
    with pytest.warns(UserWarning, match="read as Windows-1252"):
        assert read(tmp_path, "#\xa0Tütüncü".encode("cp1252"))[0].title == "Tütüncü"


def test_a_rule_between_slides_is_dropped_and_one_within_a_slide_stays(tmp_path):
    text = "# A\n\n---\n## B\none\n\n---\n\ntwo\n\n---\n\n## C\n![](rank)\n---\n## D"
    texts = [[block.text.strip() for block in slide.blocks] for slide in read(tmp_path, text)]
    assert texts == [[], ["one\n\n---\n\ntwo"], [""], []]


def test_code_is_only_code(tmp_path):
    code = "```python\n# a comment\n. . .\n::: notes\n![](rank)\n```\n"
    ((block,),) = (slide.blocks for slide in read(tmp_path, f"# A\n{code}"))
    assert (block.kind, block.text) == ("text", code)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "has no slide"),
        ("\nHello\n# A", "line 2: a deck begins with"),
        ("# A\n::: notes\nSay this.\n## B\n:::", "line 2: this box is not closed"),
        ("# A\n::: notes\n::: question\n:::", "line 2: this box is not closed"),
        ("# A\n::: theorem\n:::", "line 2: there is no box 'theorem'"),
        ("# A\n\n:::", "line 3: ':::' closes nothing"),
        ("# A\n::: result\n![](rank)\n:::", "line 3: a picture or a pause cannot"),
        ("# A\nSee ![](rank).", "line 2: a picture needs a line of its own"),
        ("# A\n```\n## B", "line 2: this code is not closed"),
        pytest.param("# A\n" + "x" * LARGEST_DECK, "larger than 1 MB", id="large"),
    ],
)
def test_a_fault_is_named_with_its_line(tmp_path, text, words):
    with pytest.raises(ValueError, match=f"talk.md.*{words}"):
        read(tmp_path, text)


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("rnak", "no figure 'rnak'.*Is it 'rank'"),
        ("photo.png", "no file photo.png beside the deck"),
        ("rank?step=1", "no control 'step'; its controls are: graph, iteration, threshold"),
        ("rank?graph=ring", "one of ring of 7, ring of 8"),
        ("rank?iteration=99", "a whole number from 0 to"),
        ("rank?iteration=1.5", "a whole number"),
        ("rank?threshold=nan", "a number from 1e-12 to 0.1"),
        ("polynomial?interval=1", "two numbers"),
        ("rank?iteration=3..1", "1 to 50 frames"),
        ("rank?iteration=0..999999999", "1 to 50 frames"),
        ("rank?iteration=0..2&threshold=1e-3|1e-6", "only one control can move"),
    ],
)
def test_a_wrong_picture_is_refused_before_anything_is_drawn(tmp_path, name, words):
    with pytest.raises(ValueError, match=words):
        find_picture(name, tmp_path)


def test_the_frames_of_an_animation_differ_and_fill_a_projector(tmp_path):
    frames = find_picture("scaling?progress=0|1", tmp_path)()
    assert len({frame.data for frame in frames}) == len({frame.said for frame in frames}) == 2
    assert Image.open(io.BytesIO(frames[0].data)).width == 1920


@pytest.mark.parametrize(
    ("text", "formulas"),
    [
        ("$a_1 * b_2 * c$ and $x<y$", [r"\(a_1 * b_2 * c\)", r"\(x&lt;y\)"]),
        ("$$a\n- b\n=\nc$$", ["\\[a\n- b\n=\nc\\]"]),
        ("| a |\n| - |\n| $|x|$ |", [r"\(|x|\)"]),
        (r"It costs $5 or $6, or \$7, in `$HOME$`.", []),
    ],
)
def test_markdown_leaves_formulas_whole(text, formulas):
    page = to_html(text, markdown(tags=False))
    assert re.findall(r'class="math">(.*?)</span>', page, re.DOTALL) == formulas


def test_a_missing_tool_is_named_with_its_remedy():
    with pytest.raises(ValueError, match=r'pip install "\.\[site\]"'):
        require("no_such_tool", "site")


def test_each_session_has_a_deck():
    sessions = [lesson.path.stem for lesson in lessons() if not lesson.is_project]
    sessions.remove("0_primer")  # which is read alone
    assert [deck.stem for deck in course_decks()] == sessions
    assert_no_solution({deck.name: deck.read_bytes() for deck in course_decks()})


@pytest.mark.parametrize("deck", course_decks(), ids=lambda deck: deck.stem)
def test_a_deck_has_all_that_a_talk_needs(deck):
    slides = read_deck(deck)
    assert 15 <= len(slides) <= 25
    assert all(any(block.kind == "notes" for block in slide.blocks) for slide in slides)
    blocks = [block for slide in slides for block in slide.blocks]
    assert {"algorithm", "question", "picture", "pause"} <= {block.kind for block in blocks}
    assert all(find_picture(b.label, deck.parent) for b in blocks if b.kind == "picture")


OWN_FIGURES = re.search(r"```python\n(# figures\.py.*?)```", MANUAL, re.DOTALL)[1]


def test_the_manuals_own_figure_and_animation(tmp_path):
    (tmp_path / "figures.py").write_text(OWN_FIGURES, encoding="utf-16")
    frames = find_picture("figures.py:race?iteration=0..1", tmp_path)()
    assert [frame.setting for frame in frames] == ["iteration: 0", "iteration: 1"]
    assert frames[0].data != frames[1].data and frames[1].said.startswith("After 1 ")


@pytest.mark.parametrize(
    ("source", "name", "words"),
    [
        ("", "none.py:f", "no file none.py beside the deck"),
        ("def f(figure): pass", "own.py:f", r"mark one with @scene\(\)"),
        ("@scene()\ndef f(figure): pass", "own.py", "Those of the file are: own.py:f"),
        ("@scene()\ndef f(figure): pass", "own.py:f?k=1", "has no control 'k'"),
        ("def f(:", "own.py:f", "own.py, line 2"),
        ("@scene()\ndef f(figure):\n 1 / 0", "own.py:f", "own.py, line 4, at `1 / 0`: ZeroDiv"),
    ],
)
def test_a_fault_in_an_own_figure_is_placed(tmp_path, monkeypatch, source, name, words):
    monkeypatch.setattr("sdco.publish.slides._libraries", dict)
    (tmp_path / "own.py").write_text(f"from sdco.course.authoring import scene\n{source}")
    (tmp_path / "talk.md").write_text(f"# A\n![]({name})")
    with pytest.raises(ValueError, match=f"talk.md, line 2: .*{words}"):
        deck_page(tmp_path / "talk.md")
