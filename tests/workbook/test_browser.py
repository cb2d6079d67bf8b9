import re
from contextlib import suppress

import pytest

from sdco.course.checking.registry import exercises
from sdco.course.drawing.registry import scenes
from sdco.course.lessons import lessons
from tests.browser import CHROMIUM, browser, lab, run_all

pytestmark = [pytest.mark.long, pytest.mark.skipif(not CHROMIUM, reason="no Chromium on PATH")]
CHANGED = "([picture, old]) => picture.src != old && picture.complete"


@pytest.fixture(scope="module")
def served(tmp_path_factory):
    with lab(tmp_path_factory.mktemp("lab") / "course") as address, browser() as chromium:
        yield address, chromium


@pytest.mark.parametrize("lesson", lessons(), ids=lambda lesson: lesson.key)
def test_a_student_runs_all_and_moves_a_slider(served, lesson):
    from playwright.sync_api import TimeoutError as TooLate

    address, chromium = served
    code = [cell["source"] for cell in lesson.notebook["cells"] if cell["cell_type"] == "code"]
    page = chromium.new_page(viewport={"width": 1400, "height": 1000})
    run_all(page, address(f"lab/tree/{lesson.path.as_posix()}"), len(code))
    assert page.locator("[data-mime-type*=stderr]").all_inner_texts() == []
    verdicts = [
        f"○ Exercise {task.id} is still to do." for task in lesson.tasks if not task.written
    ]
    assert [text.strip() for text in page.locator(".sdco-verdict").all_text_contents()] == verdicts

    count = sum(bool(re.match(r"explore\(|views.dashboard", source)) for source in code)
    # A widget waits for the student's function if the lesson does not reveal its own.
    own = [scene for scene in scenes().values() if scene.lesson == lesson.key]
    waiting = sum(any(exercises()[id].is_hidden for id in scene.runs) for scene in own)
    page.wait_for_function(f"document.querySelectorAll('.sdco-live img').length == {count}")
    outputs = "\n".join(page.locator(".jp-OutputArea").all_text_contents())
    live = "\n".join(page.locator(".sdco-live").all_text_contents())
    assert live.count("was not updated") == live.count("it waits until your") == waiting
    assert "Warning" not in outputs
    prose = "\n".join(page.locator(".jp-RenderedMarkdown").all_text_contents())
    assert re.findall(r".{0,30}(?:\$|\\[A-Za-z]+).{0,30}", prose) == []
    assert page.locator("mjx-container").count() > 50
    assert page.locator("mjx-merror").count() == 0

    widget = page.locator(".sdco-live:has(.noUi-handle)").first
    picture = widget.locator("img").element_handle()
    before, shape = picture.get_attribute("src"), picture.bounding_box()["height"]
    handle = widget.locator(".noUi-handle").first
    leftmost = handle.get_attribute("aria-valuenow") == handle.get_attribute("aria-valuemin")
    page.set_default_timeout(60_000)
    for _ in range(4):  # neighbouring values may give the same picture
        handle.press("ArrowRight" if leftmost else "ArrowLeft")
        with suppress(TooLate):
            page.wait_for_function(CHANGED, arg=[picture, before], timeout=1000)
            break
    page.wait_for_function(CHANGED, arg=[picture, before])
    assert picture.bounding_box()["height"] == shape
    page.evaluate("window.jupyterapp.serviceManager.sessions.shutdownAll()")
    page.close()
