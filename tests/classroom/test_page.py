"""The marking page in a real browser: its keys, and two markers at once."""

import random
import sys

import pytest

from tests.accessibility import fits_a_phone, violations
from tests.browser import CHROMIUM, browser
from tests.classroom.tools import go_to, grades, marking, new_tab, page, press
from tests.synthetic import NAME, penned, picture

pytestmark = [
    pytest.mark.long,
    pytest.mark.skipif(not CHROMIUM or sys.platform == "win32", reason="needs Chromium"),
]
# The keys that are pressed over a mark of 3 of 3, and the mark that must then be exported.
KEYS = [
    ([*"2.0"], "2"),
    ([*"0.25"], "0.25"),
    ([*"1,75"], "1.75"),
    ([*".5"], "0.5"),
    ([*"35", "Escape"], "3"),
    ([*"15", "Enter"], "3"),
    (["9"], "3"),
    (["q", "Shift", "Delete", "Tab"], "3"),
    (["1", "u"], "3"),
    (["1", "Escape", "2", "Control+z"], "1"),
    (["Backspace"], ""),
    (["Backspace", "u"], "3"),
    (["Backspace", "a", "a"], ""),
    (["Backspace", "a", "a", "f"], "3"),
]


def test_the_keyboard_does_what_it_seems_to(grade, tmp_path):
    names = [f"s{k}" for k in range(len(KEYS))]
    grade({f"{name}/{NAME}": penned(C=f"By {name}.") for name in (*names, "box")})
    with marking(out := tmp_path / "out") as (_, address), browser() as chromium:
        (tab := new_tab(chromium)).goto(address)
        tab.get_by_text("left in all").wait_for()
        for name, (keys, _) in zip(names, KEYS):
            go_to(tab, "1.C", name)
            press(tab, "3", "Escape", *keys)
        go_to(tab, "1.C", "box")
        press(tab, "3")
        tab.click("#points")
        press(tab, *"35")
        assert "35 is refused" in tab.inner_text("#notice")
        press(tab, "Escape", "m", *"It is $0.93 more, so $40.59. Use w*s*w and $x^2$.")
        tab.locator("#preview .formula").wait_for()
        assert "It is $0.93 more, so $40.59. Use w*s*w and" in tab.inner_text("#preview")
        assert tab.inner_text("#status") == "Saved"
    grade({})
    assert [grades(out)[name]["1.C"] for name in (*names, "box")] == [*(m for _, m in KEYS), "3"]
    assert "It is $0.93 more, so $40.59. Use w*s*w and" in page(out, "feedback", "box")


def test_a_changed_answer_keeps_the_new_comment_and_a_photo_can_be_enlarged(grade, tmp_path):
    grade({f"s/{NAME}": penned(B="A first proof.")})
    with marking(out := tmp_path / "out") as (_, address), browser() as chromium:
        (tab := new_tab(chromium)).goto(address)
        tab.get_by_text("A first proof.").first.wait_for()
        press(tab, "1", "m", *"Old words.", "Escape")
        grade({f"s/{NAME}": penned(B="A second proof. ![](a.png)"), "s/a.png": picture("red")})
        tab.get_by_text("A second proof.").first.wait_for()
        assert "1 left in all" in tab.inner_text("#progress")
        tab.click("#answer img")
        assert tab.locator("#photo img").bounding_box()["width"] > 1000
        tab.click("#photo")
        assert tab.evaluate("document.activeElement.id") == "work"
        press(tab, "m", *"New words.", "Escape", "k")
    grade({})
    assert grades(out)["s"]["1.B"] == "1"
    assert "New words." in page(out, "feedback", "s")
    assert "Old words." not in page(out, "feedback", "s")


def test_the_marking_page_and_the_feedback_are_accessible(grade, tmp_path):
    long = " + ".join(f"x_{{{k}}}" for k in range(30))
    answer = f"See ![](a.png)\n\n$${long}$$\n\n$${long} \\tag{{1}}$$\n\n| a |\n| - |\n| $b$ |"
    grade({f"s/{NAME}": penned(B=answer, C="$\\frac{$ x"), "s/a.png": picture("red")})
    with marking(out := tmp_path / "out") as (_, address), browser() as chromium:
        (tab := new_tab(chromium)).goto(address)
        tab.locator("#answer img").press("Enter")
        assert tab.is_visible("#photo") and violations(tab) == []
        press(tab, "Escape", "a", "m", *"Why $x$?", "Escape")
        assert violations(tab) == []
        tab.uncheck("#keys")
        press(tab, "f", "Backspace", "x")
        assert tab.input_value("#comment") == "Why $x$?" and tab.is_checked("#guide input")
        assert fits_a_phone(tab) and violations(tab) == []
        grade({})
        (feedback := new_tab(chromium)).goto(next(out.glob("feedback/*.html")).as_uri())
        assert feedback.locator(".comment .formula").count() == 1 and violations(feedback) == []
        assert fits_a_phone(feedback) and violations(feedback) == []


def test_two_markers_work_at_once_through_a_resubmission_and_a_killed_server(grade, tmp_path):
    names, rng, out = [f"s{k:02}" for k in range(30)], random.Random(0), tmp_path / "out"
    grade({f"{name}/{NAME}": penned(B=f"The proof of {name}.") for name in names})
    marks, comments = {name: set() for name in names}, {name: [] for name in names}

    def work(tab, marker, name):
        go_to(tab, "1.B", name)
        if has_mark := marker == "A" or rng.random() < 0.6:
            marks[name].add(mark := rng.choice(["1", "1.5"]))
            press(tab, *mark)
        if not has_mark or rng.random() < 0.5:
            comments[name].append(f"{marker} on {name}.")
            press(tab, "m")
            tab.keyboard.insert_text(comments[name][-1])
            press(tab, "Escape")

    def work_together(part):
        for name, other in zip(part, part[::-1]):
            work(first, "A", name)
            work(second, "B", other)

    with browser() as chromium, marking(out, "--as", "A", "--only", "1.B") as (_, address):
        first, second = new_tab(chromium), new_tab(chromium)
        first.goto(address)
        with marking(out, "--as", "B") as (server, address):
            second.goto(address)
            for tab in (first, second):
                tab.get_by_text("30 left in all").wait_for()
            work_together(names[:10])
            grade({f"s00/{NAME}": penned(B="A better proof.")})
            marks["s00"], comments["s00"] = set(), []
            first.get_by_text("21 left in all").wait_for()
            second.get_by_text("A better proof.").first.wait_for()  # where B has stopped
            server.kill()
            server.wait()
            comments["s00"].append("Typed while it was down.")
            press(second, "m", *comments["s00"][0], "Escape")
            assert "NOT SAVED" in second.inner_text("#status")
            assert "Start it again" in second.inner_text("#trouble")
            work(first, "A", "s10")
        with marking(out, "--as", "B"):
            second.get_by_text("Saved", exact=True).wait_for()
            work_together(["s00", *names[11:]])
            disputed = [name for name in names if len(marks[name]) > 1]
            for tab in (first, second):
                tab.get_by_text(f"{len(disputed)} with a disagreement").wait_for()
                assert "all is marked" in tab.inner_text("#progress")
            go_to(first, "1.B", settled := disputed.pop())
            first.get_by_text("Settle on 1.5").click()
            press(first)
            marks[settled] = {"1.5"}
    said, listed = grade({}), (out / "written" / "1.B.html").read_text(encoding="utf-8")
    assert len(disputed) > 2
    for name in names:
        assert (f"{name}, 1.B: the marks disagree" in said) == (name in disputed)
        assert {grades(out)[name]["1.B"]} == ({""} if name in disputed else marks[name])
        shown = listed if name in disputed else page(out, "feedback", name)
        assert [each for each in comments[name] if each not in shown] == []
