"""MATPOWER case files, read as data. A statement that computes is refused, never skipped: some
cases end by rescaling their tables, and would be wrong by a factor of 1000 without it."""

import os
import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from sdco.core.text import decode
from sdco.formats.source import load

_ASSIGNMENT = re.compile(r"\s*(?:\w+\.)?(\w+)((?:\.\w+)*)\s*=\s*(.*)")
_HARMLESS = re.compile(r"\s*(function\b.*|end|endfunction|return|define_constants|)[\s;]*")
_CODE = re.compile(r"""(?:[^%#'"]|'[^']*'|"[^"]*"|['"])*""")
_STRING = re.compile(r"""'[^']*'|"[^"]*\"""")
_NUMBER = re.compile(r"[-+]?((\d+\.?\d*|\.\d+)([ed][-+]?\d+)?|inf|nan)", re.IGNORECASE)
Lines = Iterator[tuple[int, str]]


def read_case(path: str | os.PathLike[str]) -> dict[str, Any]:
    """The fields of a case file, as a PYPOWER dictionary."""
    lines, case = _code(decode(load(path))), dict[str, Any]()
    try:
        for number, line in lines:
            while not _HARMLESS.fullmatch(line):
                number, line = _statement(number, line, lines, case)
    except ValueError as error:
        raise ValueError(f"{os.fspath(path)}: {error}") from None
    return case


def _statement(number: int, line: str, lines: Lines, case: dict[str, Any]) -> tuple[int, str]:
    """Store one assignment, and return what follows it on its last line."""
    match = _ASSIGNMENT.fullmatch(line)
    name, value = (match[1], match[3]) if match else ("", "")
    if value.startswith("["):
        case[name], number, rest = _table(number, value[1:], lines, name)
    elif value.startswith("{"):  # names and other labels
        while "}" not in value:
            number, value = _next(lines, number, name)
        rest = value.partition("}")[2]
    elif scalar := _NUMBER.match(value) or _STRING.match(value):
        case[name] = _number(scalar[0], number) if scalar.re is _NUMBER else ""
        rest = value[scalar.end() :]
    else:
        rest = line
    if rest == line or not re.match(r"\s*([;,]|$)", rest):
        raise ValueError(
            f"line {number}: only plain values and tables are read, got {line.strip()[:60]!r}; "
            "let MATPOWER run the file, and write it again with savecase"
        )
    return number, rest.lstrip(" \t;,")


def _table(number: int, line: str, lines: Lines, name: str) -> tuple[Any, int, str]:
    rows: list[list[float]] = []
    while True:
        body, closed, rest = line.partition("]")
        for row in body.split(";"):
            if words := row.replace(",", " ").split():
                rows.append([_number(word, number) for word in words])
                if len(words) != len(rows[0]):
                    raise ValueError(
                        f"line {number}: a row of {name} has {len(words)} entries, and the first "
                        f"has {len(rows[0])}"
                    )
        if closed:
            return np.array(rows), number, rest
        number, line = _next(lines, number, name)


def _next(lines: Lines, number: int, name: str) -> tuple[int, str]:
    if (following := next(lines, None)) is None:
        raise ValueError(f"the file ends at line {number}, within {name}")
    return following


def _number(word: str, number: int) -> float:
    if not _NUMBER.fullmatch(word):
        raise ValueError(f"line {number}: expected a plain number, got {word[:30]!r}")
    return float(word.lower().replace("d", "e"))


def _code(text: str) -> Lines:
    """The lines without their comments and the contents of their strings, continuations joined."""
    depth, begun = 0, ""
    for number, line in enumerate(text.replace("\u2212", "-").split("\n"), 1):
        if depth or line.strip() == "%{":
            depth += (line.strip() == "%{") - (line.strip() == "%}")
            continue
        code, continued, _ = _STRING.sub("''", _CODE.findall(line)[0]).partition("...")
        begun += f" {code}"
        if not continued:
            yield number, begun
            begun = ""
