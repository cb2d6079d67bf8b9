import re

import pytest

from sdco.classroom.typeset import typeset
from sdco.course.lessons import lessons


def test_every_model_answer_and_rubric_is_typeset_whole():
    for task in (task for lesson in lessons() for task in lesson.tasks if task.written):
        page = typeset("\n\n".join([task.solution, *(text for _, text in task.rubric)]))
        assert not re.search(r"\\[A-Za-z]|\$|<code>.*\\", page), task.id


def test_only_pasted_pictures_are_shown_and_links_are_text():
    text = r"![a](a.png) ![b](http://localhost/b.png) [c](http://localhost/c) $\href{x}{y}$"
    page = typeset(text, {"a.png": "data:image/png;base64,AAAA"})
    assert (page.count("<img"), "href=" in page) == (1, False)
    assert "localhost/b.png" in page
    assert "c (http://localhost/c)" in page


def test_a_broken_formula_is_shown_as_typed():
    assert r"<code>\frac{1</code>" in typeset(r"$\frac{1$")


def test_a_text_that_is_cut_says_so():
    assert "Only the first 100,000 characters" in typeset("word " * 30_000)


@pytest.mark.parametrize(
    ("text", "formula"),
    [
        ("So\n$$\na\n- b\n$$\nholds.", "a−b"),
        ("So\n\\[\na % a remark\n=\nb\n\\]\nholds.", "a=b"),
        ("$$a\n> b\n$$ holds.\n\nSo $$c$$", "a&gt;b"),
        ("> So\n> $$\n> a\n> $$\n> holds.", "a"),
        ("```\n$$\n```\nSo $$a\n+ b$$ holds.", "a+b"),
    ],
    ids=["minus", "equals", "words after it", "quoted", "after code"],
)
def test_a_formula_of_several_lines_keeps_its_signs(text, formula):
    first = re.search(r"<math.*?</math>", typeset(text))[0]
    assert re.sub("<.*?>", "", first) == formula
