"""Read a question's numbers off its text, as a student does, so that a misprint fails a test."""

import math
import re
from functools import cache

import numpy as np

from sdco.course.questions.plot import Plot

_BETWEEN = r",?\s*\\qquad|\\quad\\text\{with\}\\quad"


@cache
def _compiled(tex):
    code = re.sub(r"\\\\(\[3pt\])?", "], [", tex).replace("&", ",")
    code = code.replace(r"\begin{pmatrix}", "[[").replace(r"\end{pmatrix}", "]]")
    code = re.sub(r"\\tfrac\{(\d+)\}\{(\d+)\}", r"(\1/\2)", code)
    code = re.sub(r"_\{(\d+)\}", r"_\1", code).replace(r"\,", " ")
    code = code.replace("{", "(").replace("}", ")").replace("^", "**").replace("\\", " ")
    code = re.sub(r"log (\w+)", r"log(\1)", code)
    code = re.sub(r"(?<=[\d)])\s*(?=[A-Za-z(])|(?<=[a-z]) +(?=[a-z])", "*", code)
    return compile(code.strip(), tex, "eval")


def value(tex, **variables):
    return np.array(eval(_compiled(tex), {"log": math.log, "i": 1j, **variables})) * 1.0


def coefficients(tex, *names):
    """Of an affine expression: its constant, and then its coefficient of each name."""
    zero = dict.fromkeys(names, 0)
    constant = value(tex, **zero)
    return constant, *(value(tex, **zero | {name: 1}) - constant for name in names)


def row(tex, n, letter="x"):
    return np.array(coefficients(tex, *(f"{letter}_{k + 1}" for k in range(n)))[1:])


def matrix(tex, n):
    """The symmetric A for which this expression in the entries of X is <A, X>."""
    places, A = np.triu_indices(n), np.zeros((n, n))
    A[places] = coefficients(tex, *(f"X_{i + 1}{j + 1}" for i, j in zip(*places)))[1:]
    return (A + A.T) / 2


def polynomial(tex, letter="x"):
    return eval(_compiled(tex), {letter: np.polynomial.Polynomial([0, 1])})


class Printed:
    """All that a student sees of a question: not the answers, the solutions or the rubrics."""

    def __init__(self, question):
        texts = [getattr(x, "ask", x) for x in question.items if not isinstance(x, Plot)]
        self.text = " ".join(" ".join(texts).split())
        self.plots = [each for each in question.items if isinstance(each, Plot)]
        self.options = [part.options for part in question.parts.values() if part.options]
        formulas = re.findall(r"\$\$?([^$]+)\$\$?", self.text)
        self.pieces = [x.strip(" .,") for each in formulas for x in re.split(_BETWEEN, each)]

    def sides(self, name):
        """The right side of each equation `name = ...` that has a digit."""
        found = (x.removeprefix(f"{name} = ") for x in self.pieces if x.startswith(f"{name} = "))
        return [each for each in found if re.search(r"\d", each)]

    def __getitem__(self, names):
        if isinstance(names, tuple):
            return [self[name] for name in names]
        return value(self.sides(names)[0])

    def find(self, pattern):
        """The values at each # of the pattern, which is otherwise plain text."""
        found = re.search(re.escape(pattern).replace(r"\#", r"\$?((?![a-z])[^$ ]+?)\$?"), self.text)
        return [float(value(each)) for each in found.groups()]

    def problem(self, read):
        """(A, b, c) of the first infimum and the equations that follow it."""
        start = next(k for k, each in enumerate(self.pieces) if each.startswith(r"\inf"))
        A, b = self.equations(read, start + 1)
        return A, b, read(self.pieces[start].removeprefix("\\inf\\ "))

    def equations(self, read, start, most=9):
        rows, rights = [], []
        while len(rows) < most and " = " in self.pieces[start + len(rows)]:
            left, right = self.pieces[start + len(rows)].split(" = ")
            rows, rights = [*rows, read(left)], [*rights, value(right)]
        return np.array(rows), np.array(rights)
