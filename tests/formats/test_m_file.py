import contextlib
import math
import operator
import re

import numpy as np
import pytest

from sdco.formats import m_arithmetic
from sdco.formats.m_file import evaluate
from sdco.formats.matpower import INDICES, SCRIPTS

START = "function x = mine\na = 2; r = [1 2 3]; M = [1 2 3; 4 5 6];\n"
OPERATORS = {"+": (1, operator.add), "-": (1, operator.sub), "^": (4, math.pow)}
OPERATORS |= {"*": (2, operator.mul), "/": (2, operator.truediv)}


def result(code):
    return evaluate(START + code, INDICES, SCRIPTS)[1]["x"].tolist()


@pytest.mark.parametrize(
    ("code", "wanted"),
    [
        ("[1 -2, 1 - 2, 1-2, 1- 2, - 2 +3]", [[1, -2, -1, -1, -1, -2, 3]]),
        ("[a -a (a -a) a (1) a *a]", [[2, -2, 0, 2, 1, 4]]),
        ("[1 ... 9\n -2 % 9\n 3 ...\n - 1, .5,\n\n]", [[1, -2], [2, 0.5]]),
        ("[-2^2 2^3^2 2^-1 -2^-2 8/2/2 8/2*2 1-2-3]", [[-4, 64, 0.5, -0.25, 2, 8, -4]]),
        ("[6./r; 2.^r; 2.*r; r'.^2']", [[6, 3, 2], [2, 4, 8], [2, 4, 6], [1, 4, 9]]),
        ("[r' r.'] % it's", [[1, 1], [2, 2], [3, 3]]),
        ("[1:a+1 7:-3:2 2:1]", [[1, 2, 3, 7, 4]]),
        ("[M(end, end-1) M(end) M(end-1) M(2) r(end) r(end-1)]", [[5, 6, 3, 4, 3, 2]]),
        ("M([2 1], [r(end) end/3])", [[6, 4], [3, 1]]),
        ("M * r' + ones(size(M, 1), 1) * [0 1]", [[14, 15], [32, 33]]),
        ("[1 Inf]' * 2", [[2], [math.inf]]),
        ("M; x(:, 2) = [8 9]; x(1, [1 3]) = 0", [[0, 8, 0], [4, 9, 6]]),
        ("1; pi = 3; Inf = 4; x = [pi -Inf 1]", [[3, -4, 1]]),
    ],
)
def test_values_are_those_of_matlab(code, wanted):
    assert result(f"x = {code}") == wanted


def random_expression(rng, depth):
    """A tree's value, its text with no needless parentheses, and how tightly that text binds."""

    def part(least):
        value, text, binding = random_expression(rng, depth - 1)
        return value, text if binding >= least else f"({text})"

    kind = rng.choice([*OPERATORS, "sign", "cos"]) if depth else "number"
    if kind == "number":
        return (value := int(rng.integers(11, 30)) / 10), str(value), 5
    if kind == "cos":
        value, text = part(0)
        return math.cos(value), f"cos({text})", 5
    if kind == "sign":
        value, text = part(3)
        return -value, f"-{text}", 3
    (binding, function), space = OPERATORS[kind], rng.choice(["", " "])
    left, first = part(binding)
    right, second = (2, "2") if kind == "^" else part(binding + 1)
    dot = "." * int(binding > 1 and rng.integers(2))
    return function(left, right), f"{first}{space}{dot}{kind}{space}{second}", binding


@pytest.mark.parametrize("seed", range(5))
def test_random_expressions_in_a_table(seed):
    rng, entries = np.random.default_rng(seed), []
    while len(entries) < 60:
        with contextlib.suppress(ZeroDivisionError):
            entries.append(random_expression(rng, rng.integers(4)))
    row = "".join(text + rng.choice([" ", ", ", "\t", " ...\n "]) for _, text, _ in entries)
    assert result(f"x = [{row}]")[0] == pytest.approx([value for value, *_ in entries], rel=1e-9)


@pytest.mark.parametrize(
    ("code", "words"),
    [
        ("if a, x = 1; end", "conditions and loops"),
        ("for k = 1:2", "conditions and loops"),
        ("x = loadcase('case9');", "loadcase is no variable so far, and no function"),
        ("x = M(:, PD);", "PD is no variable"),
        ("clear M", "expected an assignment"),
        ("a += 1", "expected an assignment"),
        ("x = a > 1", "expected arithmetic or the end"),
        ("x = 3i", "expected arithmetic or the end"),
        ("x = [1.5.2]", "between entries"),
        ("x = [1,,2]", "expected a number"),
        ("x = [1,5 2 3]", "a comma seems to stand within a number"),
        ("x = [1,000 2.5]", "a comma seems to stand within a number"),
        ("x = 'a' + 1", "expected numbers"),
        ("x = {disp(1)}", "a cell of plain labels"),
        ("x = sqrt(-1)", "not a real number"),
        ("x = 2^-1^2", "needs parentheses"),
        ("x = r / r", "/ is not read between"),
        ("x = r * r", "* is not read between"),
        ("x = M^2", "^ is not read between"),
        ("x = r(:)", "by its rows and columns"),
        ("M(2, :) = [];", "deleting"),
        ("M(3, 1) = 1;", "no place in the table"),
        ("x = M(0, 1)", "no place in the table"),
        ("M(:, 1:2) = r", "does not fit"),
        ("s.a = 1; s.b = s;", "copying a structure"),
        ("[a, b] = size(M);", "expected one of idx_bus"),
        ("end, x = 1", "nothing but functions"),
        ("function local\nend\nx = 2;\nend", "nested functions"),
        ("function [y, ...\n z] = sqrt(x)\ny = x;", "gives sqrt another meaning"),
        ("%{\nx = 1", "never closed"),
        ("x = zeros(1e9, 1e9)", "more work"),
        ("x = 1:1e12", "more work"),
        ("x = (1:1e5)' + (1:1e5)", "more work"),
        ("x = M(ones(1, 1e5), ones(1, 1e5))", "more work"),
        pytest.param("x = " + "(" * 5000, "nested too deeply", id="deep"),
    ],
)
def test_the_rest_is_refused_by_line(code, words):
    with pytest.raises(ValueError, match=f"^line 3: .*{re.escape(words)}"):
        result(code)


@pytest.mark.parametrize("line", ["r = [r r];", "a = a + 1;", "define_constants"])
def test_repetition_meets_the_limit_on_work(line, monkeypatch):
    monkeypatch.setattr(m_arithmetic, "WORK", 10**5)
    with pytest.raises(ValueError, match="more work"):
        result(f"{line}\n" * 1000)


def test_damaged_code_gives_a_value_or_its_line():
    rng, refusals = np.random.default_rng(0), []
    code = "s.t = [1 -2; a' 4]; s.t(:, end) = sqrt(M(1:2, 2)) .^ 2 / 3; c = {'a'}; x = s.t(2);"
    for _ in range(300):
        at, mark = rng.integers(len(code)), rng.choice([*"[](){}:;,.'^-=% 0\n", ""])
        try:
            evaluate(START + code[:at] + mark + code[at + rng.integers(3) :], INDICES, SCRIPTS)
        except ValueError as error:
            refusals.append(str(error))
    assert refusals
    assert all(re.match("line [34]: ", words) for words in refusals)
