"""Answers as people type them."""

import random
from fractions import Fraction as F

import pytest

from sdco.course.authoring import Part
from sdco.course.questions.typed import judge

HALF, THIRD, PAIR = F(-1, 2), F(1, 3), [F(1, 2), -3]
MATRIX = [[F(5, 7), F(4, 7)], [F(4, 7), F(-5, 7)]]
RIGHT = [
    (HALF, ["-1/2", " − 1 / 2 ", "–0.5", "-.5", "-0,5", "-2/4", "1/-2", "-½", "-(1/2)", "(-1/2)"]),
    (HALF, ["-5e-1", r"-\frac{1}{2}", r"$-\tfrac12$", "－１／２", "-1/2,", "[-0.50]", "-1⁄2"]),
    (THIRD, ["0.333", "0,3333", ".33333333333333331", "⅓"]),
    (12, ["12", "+12", "12.", "12.0", "24/2", "١٢"]),
    (PAIR, ["1/2, -3", "(1/2,-3)", "[0.5 −3]", "0.5; -3", "0,5; -3", "0,5 -3", "[[.5], [-3]]"]),
    (PAIR, ["1/2\n-3", "1/2 - 3", "½ (1, -6)", "(1, -6)/2", "-(-0.5, 3)", "1/2\t-3", "1/2\xa0-3"]),
    ([0, 5], ["0,5", "0, 5"]),
    (MATRIX, ["5/7 4/7; 4/7 -5/7", "[[5/7, 4/7], [4/7, -5/7]]", "5/7 4/7 4/7 -5/7"]),
    (MATRIX, ["1/7 [5 4; 4 -5]", "(1/7)*[[5,4],[4,-5]]", "[5 4; 4 -5] / 7", "(5/7 4/7)(4/7 -5/7)"]),
    (MATRIX, [r"\tfrac17 \begin{pmatrix} 5 & 4 \\ 4 & -5 \end{pmatrix}", ".714 .571; .571 -.714"]),
]
WRONG = [
    (HALF, ["1/2", "-0.49", "-0.501", "0", "-1"]),
    (THIRD, ["0.334", "0.3330", "0", "333/1000"]),
    (12, ["12.001", "11.99", "1,2"]),
    (PAIR, ["-3, 1/2", "1/2, 3"]),
    (MATRIX, ["5 4; 4 -5", "1/7 [5 4; 4 5]"]),
]
UNREADABLE = [
    (HALF, ["", "half", "1/0", "1/2/3", "1 1/2", "1½", "2²", "1-3/2", "-1*0.5", "nan", "inf"]),
    (HALF, ["1e999999999", "9" * 501, "2**9**9**9", "--1/2", r"1\frac12", "(1)/0", "1_0", "(((("]),
    (THIRD, ["0.3", "0.33"]),
    (PAIR, ["1/2", "1/2, -3, 0", "x, y", "1, 2(3)", "(1/2, -3) + (0, 0)"]),
    (MATRIX, ["5/7 4/7 4/7; -5/7", "5/7 4/7", "5/7; 4/7; 4/7; -5/7"]),
]


def part(answer, options=()):
    return Part("Find it.", answer, "So.", {"It.": 1}, options)


@pytest.mark.parametrize(
    "outcome, cases", [("right", RIGHT), ("wrong", WRONG), ("unreadable", UNREADABLE)]
)
def test_each_spelling_gets_its_verdict(outcome, cases):
    found = {(str(key), x): judge(part(key), x).outcome for key, texts in cases for x in texts}
    assert {text: each for text, each in found.items() if each != outcome} == {}


def test_a_message_says_what_was_read_and_what_to_type():
    assert judge(part(MATRIX), "1 2 3; 4").message == (
        "That reads as rows of 3 and 1 numbers. Type 2 rows of 2 numbers, with ; between the rows."
    )
    assert (
        judge(part(MATRIX), "5/7 4/7; 4/7 5/7").message == "Not right: 1 of the 4 entries differs."
    )
    assert "3 significant digits" in judge(part(THIRD), "0.33").message


def test_a_choice_is_its_letter_or_its_words():
    choice = part("No.", ["Yes.", "No."])
    for outcome, texts in (
        ("right", "B|b|(B)|b)|Ｂ|no"),
        ("wrong", "a|YES."),
        ("unreadable", "C|AB|2"),
    ):
        assert {judge(choice, text).outcome for text in texts.split("|")} == {outcome}


def test_nothing_is_run_and_nothing_raises(tmp_path):
    path = tmp_path / "made"
    assert judge(part(1), f"open({str(path)!r}, 'w').write('1')").outcome == "unreadable"
    assert not path.exists()
    rng = random.Random(0)
    for _ in range(3000):
        text = "".join(rng.choices("0123//..,,;-+e ()[]*\n½−\\", k=rng.randint(1, 9)))
        assert judge(part(rng.choice([HALF, PAIR, MATRIX])), text).message
