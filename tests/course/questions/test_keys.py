"""Every kind of question, over many seeds."""

import re
from collections import Counter

import numpy as np
import pytest

from sdco.classroom.typeset import typeset
from sdco.course.lessons import course, lessons
from sdco.course.questions.plot import Plot
from sdco.course.questions.registry import kinds
from sdco.course.questions.typed import judge
from tests.course.questions import solved_again
from tests.course.questions.printed import Printed

KINDS = kinds(lessons())
every_kind = pytest.mark.parametrize("kind", KINDS, ids=lambda kind: kind.id)
MISPRINT = (
    r"Fraction|np\.|array|None|\+ -|- -|\d/\d+[a-zX]|(?<![\d^_.])1[a-zX]\b|(?<![\d^_.])0[a-zX]\b"
)


def texts(question):
    for item in (each for each in question.items if not isinstance(each, Plot)):
        is_text = isinstance(item, str)
        yield from [item] if is_text else [item.ask, item.solution, *item.options, *item.rubric]


def assert_sound(question):
    typed = [part for part in question.parts.values() if part.answer is not None]
    again = getattr(solved_again, question.kind.write.__name__)(Printed(question))
    for part, found in zip(typed, again, strict=True):
        if part.options:
            assert [each for each in part.options if found in each] == [part.answer], part.ask
            continue
        assert np.shape(found) == np.shape(part.answer), part.ask
        assert np.allclose(found, np.array(part.answer, float), 1e-5, 1e-5), (part.ask, found)
        entries = np.ravel(part.answer)
        assert all(abs(x.numerator) <= 260 and x.denominator <= 100 for x in entries), part.key
        assert judge(part, part.key).outcome == "right"
    for text in texts(question):
        assert max(map(int, re.findall(r"\d+", text.replace("0.878", ""))), default=0) <= 1024, text
        assert not re.search(MISPRINT, text), text


@every_kind
@pytest.mark.parametrize("seeds", [5, pytest.param(200, marks=pytest.mark.long)])
def test_the_key_agrees_with_another_computation_and_the_numbers_are_small(kind, seeds):
    questions = [kind.draw(seed) for seed in range(seeds)]
    for question in questions:
        assert_sound(question)
    # The same work for everybody, and other answers.
    forms = {tuple((x.points, np.shape(x.answer)) for x in q.parts.values()) for q in questions}
    alike = sum(n * (n - 1) for n in Counter(each.answers for each in questions).values())
    assert len(forms) == 1 and alike <= 0.035 * 200 * 199
    assert kind.draw(0).answers == questions[0].answers and len({x.answers for x in questions}) > 1


@every_kind
def test_it_is_typeset_without_a_fault_or_an_unintended_list(kind):
    for text in texts(kind.draw(0)):
        page = typeset(text)
        assert not re.search(r"faulty|<ol|<ul|<pre|<em>[^<]*<span|\$", page), text


def test_each_lesson_has_enough_and_each_question_its_exercise():
    counts = Counter(kind.lesson for kind in KINDS)
    assert min(counts[key] for key in "12345") >= 5 and min(counts["0"], counts["W"]) >= 3
    for kind in KINDS:
        assert 5 <= kind.minutes <= 15 and kind.exercise in course().tasks
        assert kind.exercise.partition(".")[0] == kind.lesson


def test_a_plot_is_also_given_in_words_and_is_the_same_file_each_time():
    plot = ("step", "gap $", [0, 1, 2], {"ours": [1.0, 0.104, 1e-4], "<theirs>": [1, 2]}, True)
    assert Plot(*plot).description == (
        "A plot of gap $, on a logarithmic scale, against step. The places are 0, 1, 2. "
        "ours has the values 1, 0.1, 0.0001. <theirs> has the values 1, 2."
    )
    assert Plot(*plot).address == Plot(*plot)._as_address()
