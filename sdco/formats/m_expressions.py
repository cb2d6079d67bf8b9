"""MATLAB's expressions, as far as data files use them, evaluated while they are parsed."""

import re
from typing import Any

from sdco.core.arrays import Array
from sdco.formats.m_arithmetic import CONSTANTS, FUNCTIONS, Arithmetic, numbers

STEP = 100  # the work of matching one pattern
NAME = r"[A-Za-z]\w*+"
COMMENT = r"[%#].*+"
SPACE = r"(?:[^\S\n]|\.\.\..*+\n?)"  # a continuation is one too
STRING = r"""'(?:[^'\n]|'')*+'|"(?:[^"\n\\]|""|\\[^"\n])*+\""""
_NUMBER = r"(?:\d++(?:\.(?![*/^']|\.\.)\d*+)?+|\.\d++)(?:[eEdD][-+]?\d++)?+"
_ENTRY = rf"[-+]?+(?:{_NUMBER}|[Ii]nf|NaN|nan)"
_CELL = rf"\{{(?:{STRING}|{_ENTRY}(?!')|[\s,;]|{COMMENT}|{SPACE})*+\}}"
_SPACES = re.compile(rf"{SPACE}*+")
_BETWEEN_ROWS = re.compile(rf"(?:[\s;]|{COMMENT}|{SPACE})*+")
_AFTER_ENTRY = r"[^\S\n]*+(?:,[^\S\n]*+|(?=[;\n%#\]]))|[^\S\n]++(?=[-+]?\.?\w)"
_PLAIN_ENTRIES = re.compile(rf"(?:{_ENTRY}(?:{_AFTER_ENTRY})){{1,999}}+")


class Expressions:
    """A place in a text, and the variables so far. A value is a matrix, a string, a structure as
    a dict, or a cell of labels as a tuple that holds its source."""

    def __init__(self, text: str) -> None:
        self.text, self.at = text, 0
        self.variables: dict[str, Any] = {}
        self.arithmetic = Arithmetic()
        self.in_table = False  # there a space can separate two entries
        self.end: int | None = None  # what `end` stands for in a subscript

    def take(self, pattern: str, after_space: bool = True) -> str:
        """Pass over the pattern if it comes next, and return what it matched."""
        self.arithmetic.spend(STEP)
        start = self._past(_SPACES)
        self.arithmetic.spend(start - self.at)
        found = re.compile(pattern).match(self.text, start)
        if not found or (start > self.at and not after_space):
            return ""
        self.at = found.end()
        return found[0]

    def need(self, pattern: str, what: str) -> str:
        if not (found := self.take(pattern)):
            raise ValueError(f"expected {what}")
        return found

    def expression(self) -> Any:
        parts = [self._sum()]
        while len(parts) < 3 and self.take(":"):
            parts.append(self._sum())
        return self.arithmetic.range(*parts) if parts[1:] else parts[0]

    def subscripts(self, table: Array) -> list[Any]:
        """What stands in parentheses after a table. A lone subscript counts all its entries."""
        start, found = self.at, self._list(table.shape)
        if len(found) == 1 and table.size != len(table):
            self.at = start
            return self._list((table.size,))
        return found

    def _list(self, extents: tuple[int, ...] = ()) -> list[Any]:
        """Up to the closing parenthesis. With the `extents` of a table, : and end are read."""
        outer, self.in_table = (self.in_table, self.end), False
        found: list[Any] = []
        while not found or self.take(","):
            self.end = extents[min(len(found), len(extents) - 1)] if extents else self.end
            whole = extents and self.take(":")
            found.append(self.arithmetic.range(1, self.end) if whole else self.expression())
        self.need(r"\)", "arithmetic or a closing parenthesis")
        self.in_table, self.end = outer
        return found

    def _past(self, pattern: re.Pattern[str]) -> int:
        found = pattern.match(self.text, self.at)
        return found.end() if found else self.at

    def _sum(self) -> Any:
        value = self._product()
        # In a table, 1 -2 is two entries, and 1 - 2 and 1-2 are one.
        while sign := self.take("[-+]", not self.in_table) or self.take(rf"[-+](?={SPACE})"):
            value = self.arithmetic.binary(sign, value, self._product())
        return value

    def _product(self) -> Any:
        value = self._signed()
        while operator := self.take(r"\.?[*/]"):
            value = self.arithmetic.binary(operator, value, self._signed())
        return value

    def _signed(self) -> Any:
        if sign := self.take("[-+]"):
            return self.arithmetic.binary(".*", float(f"{sign}1"), self._signed())
        return self._power()

    def _power(self) -> Any:
        """Powers and transposes go from left to right, and bind more tightly than a sign."""
        value, sign = self._operand(), ""
        while operator := self.take(r"\.?\^") or self.take(r"\.?'", not self.in_table):
            if sign:
                raise ValueError("a power with a signed exponent needs parentheses here")
            if operator.endswith("'"):
                value = value if isinstance(value, tuple) else numbers(value).T
            else:
                sign = self.take("[-+]")
                exponent = self.arithmetic.binary(".*", float(f"{sign}1"), self._operand())
                value = self.arithmetic.binary(operator, value, exponent)
        return value

    def _operand(self) -> Any:
        if number := self.take(_NUMBER):
            return numbers(_float(number))
        if name := self.take(NAME):
            return self._named(name)
        if self.take(r"\["):
            return self._table()
        if self.take(r"\("):
            if len(inside := self._list()) > 1:
                raise ValueError("expected one value in the parentheses")
            return inside[0]
        if cell := self.take(_CELL):
            return (cell,) if cell[1:-1].strip() else ()
        return self.need(STRING, "a number, a name, a table, or a cell of plain labels")[1:-1]

    def _named(self, name: str) -> Any:
        if name == "end" and self.end is not None:
            return numbers(self.end)
        if name in self.variables:
            value = self.variables[name]
        elif name in CONSTANTS:
            return numbers(CONSTANTS[name])
        elif name in FUNCTIONS and self.take(r"\(", not self.in_table):
            return self.arithmetic.call(name, self._list())
        else:
            raise ValueError(f"{name[:30]} is no variable so far, and no function that is read")
        while field := self.take(rf"\.{NAME}", after_space=False):
            if not (isinstance(value, dict) and field[1:] in value):
                raise ValueError(f"{name} has no field {field[1:31]} so far")
            value = value[field[1:]]
        if self.take(r"\(", not self.in_table):
            return self.arithmetic.part(numbers(value), self.subscripts(numbers(value)))
        return value

    def _table(self) -> Array:
        outer, self.in_table = self.in_table, True
        rows: list[Array] = []
        while True:
            self.at = self._past(_BETWEEN_ROWS)
            if self.at == len(self.text):
                raise ValueError("the file ends within a table")
            if self.text[self.at] == "]":
                self.at, self.in_table = self.at + 1, outer
                return self.arithmetic.join(rows, axis=0)
            row = self._row()
            if rows and row.size and row.shape[1] != rows[0].shape[1]:
                raise ValueError(
                    f"a row has {row.shape[1]} entries, and the first has {rows[0].shape[1]}"
                )
            rows += [row] * bool(row.size)

    def _row(self) -> Array:
        parts = []
        while True:
            separated = (part := self._plain_entries()) is not None
            parts.append(numbers(part if separated else self.expression()))
            separated = separated or bool(self.take(",")) or self._past(_SPACES) > self.at
            self.at = self._past(_SPACES)
            if self.text[self.at : self.at + 1] in ";\n%#]":
                return self.arithmetic.join(parts, axis=1) if parts[1:] else parts[0]
            if not separated:
                raise ValueError("expected arithmetic, or a space or a comma between entries")

    def _plain_entries(self) -> list[float] | None:
        """The quick way, for a run of numbers that no operator follows."""
        if not (run := _PLAIN_ENTRIES.match(self.text, self.at)):
            return None
        words = run[0].replace(",", " ").split()
        self.arithmetic.spend(STEP + 5 * len(words))
        if "," in run[0] and re.search(r"\d\s++[-+\d]", run[0]):  # both kinds of separator
            doubtful = r"\d,0\d" if "." in run[0] else r"\d,\d"
            if re.search(doubtful, run[0]):
                raise ValueError("a comma seems to stand within a number; write 1234.5")
        if not self.variables.keys().isdisjoint(word.lstrip("+-") for word in words):
            return None  # a variable is called Inf
        self.at = run.end()
        return list(map(_float, words))


def _float(word: str) -> float:
    return float(word.lower().replace("d", "e"))
