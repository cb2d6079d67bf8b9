"""`sdco slides`, in a real browser with no network. test_site.py looks at the course's decks."""

import re

import pytest

from sdco.cli import main
from sdco.publish import slides
from sdco.publish.pictures import Frame
from tests import synthetic
from tests.browser import CHROMIUM
from tests.publish.test_deck import EXAMPLE
from tests.publish.visiting import raw_tex, visitor

pytestmark = [pytest.mark.long, pytest.mark.skipif(not CHROMIUM, reason="no Chromium on the PATH")]
MORE = "\n## <script>window.ran = 1</script>\n\n![](red.png)\n\n## Too full\n\n" + "- A line\n" * 16
SHOWN = """[...Reveal.getCurrentSlide().querySelectorAll('figure')]
    .filter(each => getComputedStyle(each).visibility === 'visible').length"""


def test_a_lecturers_own_deck(tmp_path, capsys):
    text = EXAMPLE.replace("0..10", "0..2") + MORE
    synthetic.write_files(
        tmp_path, {"my talk.md": text.encode(), "red.png": synthetic.picture("red")}
    )
    command = ["slides", str(tmp_path / "my talk.md"), "--out", str(tmp_path)]
    assert main(command) == 0
    with visitor() as page:
        page.goto((tmp_path / "my talk.html").as_uri())
        page.wait_for_function("Reveal.isReady()")
        page.get_by_text("Licences and credits").click()
        page.get_by_text("reveal.js", exact=True).click()
        assert page.get_by_text("Hakim El Hattab").is_visible()
        page.get_by_text("Licences and credits").click()
        pause, steps = page.get_by_text("This comes after a pause.", exact=True), []
        for _ in range(6):
            page.keyboard.press("ArrowRight")
            steps.append((page.evaluate("Reveal.getIndices().h"), page.evaluate(SHOWN)))
            if len(steps) <= 2:
                pause.wait_for(state=("hidden", "visible")[len(steps) - 1])
        assert steps == [(1, 0), (1, 0), (2, 1), (3, 1), (3, 2), (3, 3)]
        assert not page.evaluate("window.ran")
        assert page.get_by_text("Licences and credits").is_hidden()
        last = page.locator(".body").last
        page.evaluate("Reveal.slide(5)")
        assert last.evaluate("e => e.style.zoom && e.scrollHeight <= e.clientHeight + 1")
        pdf = page.pdf(prefer_css_page_size=True)
        assert re.findall(rb"/MediaBox \[0 0 (\d+) (\d+)\]", pdf) == [(b"960", b"540")] * 6
        page.evaluate("Reveal.slide(1)")
        with page.expect_popup() as opened:
            page.keyboard.press("s")
        opened.value.locator(".speaker-controls-notes").get_by_text("Only the speaker").wait_for()
        assert page.abroad == []

    (tmp_path / "my talk.html").write_text("mine")
    assert main(command) == 2
    assert "my talk.html has been edited" in capsys.readouterr().err


def test_the_speakers_notes_have_no_raw_tex(tmp_path, monkeypatch):
    monkeypatch.setattr(slides, "find_picture", lambda *_: lambda: [Frame(b"", said="A picture.")])
    with visitor() as page:
        for deck in slides.write_slides(tmp_path, slides.course_decks()):
            page.goto(deck.as_uri())
            page.wait_for_function("Reveal.isReady()")
            assert page.locator("aside.notes p").count() >= 15
            assert raw_tex(page) == []
