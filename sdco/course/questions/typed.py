"""Read an answer as a person types it, and compare it with the key. Nothing is run as code."""

import re
import unicodedata
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from sdco.course.questions.question import Part

LONGEST = 500  # characters
DIGITS = 3  # significant ones, with which a rounded decimal counts as right
MOST_DECIMALS = 12  # further ones are taken for the rounding errors of a program
_SPELLINGS = str.maketrans("−–—‐‑－⁄∕÷／，；（）．[]×·&", "------////,;().()** ")
_VULGAR = re.compile(r"(?<![\d.])[¼-¾⅐-⅞]")  # but not the half in 1½
_TEX_FRACTION = re.compile(r"(?<![\d.])\\[dt]?frac\s*(\{[^{}]*\}|\d)\s*(\{[^{}]*\}|\d)")
_TEX_ROW = re.compile(r"\\\\(\[\dpt\])?")
_TEX_MATRIX = re.compile(r"\\begin\{[pb]matrix\}(.*)\\end\{[pb]matrix\}", re.DOTALL)
_TEX_LAYOUT = re.compile(r"\\left|\\right|\\[,; ]|\$")
_DECIMAL = r"(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d\d?)?"
_NUMBER = re.compile(rf"([+-]?{_DECIMAL})(?:/([+-]?{_DECIMAL}))?")
# A sign or a factor before the brackets, or a divisor after them.
_SCALED = re.compile(
    rf"(?:\((?=[^()]*\)\s*\*))?(?P<factor>-|{_NUMBER.pattern})?\)?\s*\*?\s*"
    rf"(?P<inside>\(.*\))(?:/(?P<divisor>{_DECIMAL}))?",
    re.DOTALL,
)


class Unreadable(ValueError):
    """The text is no answer of the kind that the part asks for."""


@dataclass(frozen=True)
class Verdict:
    """`outcome` is "right", "wrong", or "unreadable", which costs nothing."""

    outcome: str
    message: str


def judge(part: Part, text: str) -> Verdict:
    try:
        if len(text) > LONGEST:
            raise Unreadable(f"That is longer than {LONGEST} characters.")
        if part.options:
            is_right = _choice(part, text) == part.answer
            return Verdict("right", "Right.") if is_right else Verdict("wrong", "Not that one.")
        return _compared(read(text, np.shape(part.answer)), [*np.ravel(part.answer)])
    except Unreadable as error:
        return Verdict("unreadable", f"{error} Type {expected(part)}.")


def expected(part: Part) -> str:
    """What to type, with an example."""
    if part.options:
        return f"a letter from A to {[*part.choices][-1]}"
    match np.shape(part.answer):
        case (rows, columns):
            return f"{rows} rows of {columns} numbers, with ; between the rows"
        case (count,):
            return f"{count} numbers, with commas or spaces between them"
    return "a number, such as 3, -1/2 or 0.25"


def _choice(part: Part, text: str) -> str:
    def plain(words: str) -> str:
        return " ".join(unicodedata.normalize("NFKC", words).split()).strip("()[].$ ").casefold()

    for letter, option in part.choices.items():
        if plain(text) in map(plain, (letter, option, f"{letter}) {option}")):
            return option
    raise Unreadable("That is none of the choices.")


def read(text: str, shape: tuple[int, ...]) -> list[tuple[Fraction, Fraction]]:
    """The entries row by row, each with the unit of its last decimal, or 0 if it has none.

    A comma separates entries, unless the shape comes out right only with decimal commas.
    """
    text = _VULGAR.sub(lambda found: unicodedata.normalize("NFKC", found[0]), text)
    text = _TEX_FRACTION.sub(lambda found: f"{found[1].strip('{}')}/{found[2].strip('{}')}", text)
    text = _TEX_MATRIX.sub(r"(\1)", _TEX_ROW.sub(";", text))
    text = _TEX_LAYOUT.sub(" ", text).translate(_SPELLINGS).strip()
    text = re.sub(r"\s*/\s*", "/", re.sub(r"([+-]) +", r"\1", text))
    factor = Fraction(1)
    if (scaled := _SCALED.fullmatch(text)) and _is_balanced(scaled["inside"][1:-1]):
        factor = _number({None: "1", "-": "-1"}.get(scaled["factor"], scaled["factor"]))[0]
        factor, text = factor * _number(f"1/{scaled['divisor'] or 1}")[0], scaled["inside"]
    readings = [_rows(text), _rows(re.sub(r"(?<![\d.,])(\d+),(\d+)(?!,?\d|\.)", r"\1.\2", text))]
    entries = [_number(word) for row in readings[0] for word in row]
    for rows in (each for each in readings if _fits(each, shape)):
        entries = [_number(word) for row in rows for word in row]
        return [(factor * value, abs(factor) * unit) for value, unit in entries]
    lengths = " and ".join(str(len(row)) for row in readings[0])
    found = f"rows of {lengths} numbers" if readings[0][1:] else f"{len(entries)} number"
    raise Unreadable(f"That reads as {found}{'s' * (len(entries) != 1 and not readings[0][1:])}.")


def _is_balanced(text: str) -> bool:
    depths = np.cumsum([0, *((each == "(") - (each == ")") for each in text)])
    return bool(depths.min() == depths[-1] == 0)


def _rows(text: str) -> list[list[str]]:
    if re.search(r"[\d.+-]\(|\)[\d.+-]", text):  # a product or a sum, which we do not compute
        raise Unreadable("Brackets may only enclose a vector or a row.")
    rows = (re.findall(r"[^\s,()]+", row) for row in re.split(r"[;\n]|\)[\s,]*\(", text))
    return [row for row in rows if row]


def _fits(rows: list[list[str]], shape: tuple[int, ...]) -> bool:
    """A vector may be a row or a column, and a matrix may be typed as one long row."""
    lengths, size = [len(row) for row in rows], int(np.prod(shape))
    by_rows = [shape[1]] * shape[0] if len(shape) == 2 else [1] * size
    return lengths in ([size], by_rows)


def _number(word: str) -> tuple[Fraction, Fraction]:
    if not (found := _NUMBER.fullmatch(word)):
        raise Unreadable(f"“{word[:20]}” is not a number or a fraction.")
    if not (divisor := Fraction(found[2] or 1)):
        raise Unreadable(f"“{word[:20]}” divides by zero.")
    decimals = re.fullmatch(r"[+-]?\d*\.(\d+)", word)
    unit = Fraction(1, 10 ** min(len(decimals[1]), MOST_DECIMALS)) if decimals else Fraction(0)
    return Fraction(found[1]) / divisor, unit


def _compared(entries: list[tuple[Fraction, Fraction]], key: list[Fraction]) -> Verdict:
    off = [(value, unit, true) for (value, unit), true in zip(entries, key) if value != true]
    if not off:
        return Verdict("right", "Right.")
    if wrong := sum(abs(value - true) > unit / 2 for value, unit, true in off):
        count = f": {wrong} of the {len(key)} entries {'differ' if wrong > 1 else 'differs'}"
        return Verdict("wrong", f"Not right{count * (len(key) > 1)}.")
    if any(abs(value) < unit * 10 ** (DIGITS - 1) for value, unit, _ in off):
        raise Unreadable(f"That is close, but a rounded decimal needs {DIGITS} significant digits.")
    return Verdict("right", "Right, to the digits that you gave.")
