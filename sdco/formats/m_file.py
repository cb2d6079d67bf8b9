"""The assignments of a MATLAB .m file. Nothing is executed, and any other statement is refused."""

import re
from collections.abc import Mapping
from typing import Any

from sdco.formats.m_arithmetic import CONSTANTS, FUNCTIONS, numbers
from sdco.formats.m_expressions import COMMENT, NAME, SPACE, STRING, Expressions

DEEPEST = 8  # structures within structures
Constants = Mapping[str, Mapping[str, int]]

_BLOCKS = "if|for|parfor|while|switch|try|do|unwind_protect"
_BETWEEN = rf"(?:[\s;,]|{COMMENT}|{SPACE})*+"
_FUNCTION = r"^[ \t]*+function\b(?:[\w,\[\] \t]*+=)?[ \t]*+(\w*+)"
_UNREAD = rf"""(?<![\w)\]}}.'"])(?:{STRING})|{COMMENT}|\.\.\..*+\n"""


def evaluate(text: str, functions: Constants, scripts: Constants) -> tuple[list[str], dict]:
    """The names that the file's first function returns (none for a script), and its variables.

    `functions` return named constants in their order, and `scripts` define theirs.
    """
    file = _Statements(_without_block_comments(text.replace("\u2212", "-")), functions, scripts)
    try:
        return file.read(), file.variables
    except (ValueError, RecursionError) as error:
        why = "the expression is nested too deeply" if isinstance(error, RecursionError) else error
        at = min(file.at, len(file.text.rstrip()))
        line = file.text[file.text.rfind("\n", 0, at) + 1 : at + 60].split("\n")[0].strip()
        number = file.text.count("\n", 0, at) + 1
        raise ValueError(f"line {number}: {why}, in {line[:60]!r}") from None


class _Statements(Expressions):
    def __init__(self, text: str, functions: Constants, scripts: Constants) -> None:
        super().__init__(text + "\n")
        self.functions, self.scripts = functions, scripts

    def read(self) -> list[str]:
        self.take(_BETWEEN)
        outputs = self._header() if self.take(r"function\b") else []
        while True:
            self.take(_BETWEEN)
            last = self.take(r"(?:return|end|endfunction|function)\b")
            if last or self.at == len(self.text):
                self._check_rest(last)
                return outputs
            self._statement()
            self.need(rf"[;,\n]|{COMMENT}", "arithmetic or the end of the statement")

    def _header(self) -> list[str]:
        outputs = self._names() if self.take(r"\[") else [self.need(NAME, "a name")]
        self.need("=", "a function that returns the case")
        self.need(r"[^\s(;,%#]+", "the name of the function")
        self.take(r"\([^()]*\)")
        return outputs

    def _names(self) -> list[str]:
        names = [self.need(f"{NAME}|~", "a name")]
        while not self.take(r"\]"):
            self.take(",")
            names.append(self.need(f"{NAME}|~", "a name"))
        return names

    def _statement(self) -> None:
        if self.take(rf"(?:{_BLOCKS})\b"):
            raise ValueError("conditions and loops are not read")
        if self.take(r"\["):
            names = self._names()
            self.need("=", "an assignment")
            known = "|".join(self.functions)
            values = self.functions[self.need(rf"(?:{known})\b", f"one of {known}")].values()
            self.take(r"\(\s*\)")
            if len(names) > len(values):
                raise ValueError(f"the function returns only {len(values)} values")
            self.variables.update(zip(names, map(numbers, values)))
        elif (name := self.need(NAME, "an assignment")) in self.scripts:
            self.arithmetic.spend(50 * len(self.scripts[name]))
            self.variables.update({key: numbers(n) for key, n in self.scripts[name].items()})
        else:
            self._assign(self.variables, name, DEEPEST)

    def _assign(self, owner: dict[str, Any], name: str, depth: int) -> None:
        """Store the rest of the statement in owner[name]. Values are shared, so none is changed."""
        old = owner.get(name, {})
        if depth and (field := self.take(rf"\.{NAME}", after_space=False)):
            if not isinstance(old, dict) and numbers(old).size:
                raise ValueError(f"{name} is no structure")
            value: Any = dict(old) if isinstance(old, dict) else {}
            self.arithmetic.spend(len(value))
            self._assign(value, field[1:], depth - 1)
        elif name in owner and self.take(r"\("):
            subscripts = self.subscripts(numbers(old))
            self.need("=", "an assignment")
            value = self.arithmetic.replaced(numbers(old), subscripts, self.expression())
        else:
            self.need("=", "an assignment to a variable, a field, or a part of an existing table")
            value = {} if self.take(r"struct\b(?:\(\))?") else self.expression()
            if isinstance(value, dict) and value and depth < DEEPEST:
                raise ValueError("copying a structure into a field is not read")
        owner[name] = value

    def _check_rest(self, last: str) -> None:
        """What follows the first function is never run, unless it is called or belongs to it."""
        start = self.at - len(last)
        if last.startswith("end"):
            self.take(_BETWEEN)
            if self.at < len(self.text):
                self.need(r"function\b", "nothing but functions after the end")
        rest = re.sub(_UNREAD, " ", self.text[start:])
        words = re.findall(rf"(?:^|[;,])[ \t]*+({_BLOCKS}|end\w*+(?!\s*\)))\b", rest, re.MULTILINE)
        if last == "function" and 2 * sum(word.startswith("end") for word in words) > len(words):
            raise ValueError("nested functions are not read")
        for name in re.findall(_FUNCTION, rest, re.MULTILINE):
            if name in (*CONSTANTS, *FUNCTIONS, *self.functions, *self.scripts, "struct"):
                raise ValueError(f"a function below gives {name} another meaning")


def _without_block_comments(text: str) -> str:
    """Their lines stay, empty, so that the others keep their numbers."""
    kept, depth, start = [], 0, 0
    for mark in re.finditer(r"^[^\S\n]*+[%#]([{}])[^\S\n]*+$", text, re.MULTILINE):
        if mark[1] == "{" and not depth:
            kept.append(text[start : mark.start()])
            start = mark.start()
        elif mark[1] == "}" and depth == 1:
            kept.append("\n" * text.count("\n", start, mark.end()))
            start = mark.end()
        depth = max(0, depth + (1 if mark[1] == "{" else -1))
    if depth:
        number = text.count("\n", 0, start) + 1
        raise ValueError(f"line {number}: the block comment is never closed")
    return "".join(kept) + text[start:]
