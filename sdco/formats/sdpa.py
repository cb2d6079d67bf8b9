"""The SDPA sparse format. Its F0 is our -c, its F_i our a_i, and its vector our b."""

import io
import math
import re
import warnings
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate
from operator import itemgetter
from typing import Any

import numpy as np
import scipy.sparse as sp

from sdco.core.arrays import Array
from sdco.core.cone import Cone
from sdco.core.memory import require_memory
from sdco.core.problem import Problem
from sdco.core.text import decode

_PUNCTUATION = str.maketrans(",(){}\u2212", "     -")
_COMMENT = re.compile(r'[*"].*')
# At the start of a line. With more text after it, the list below tells it from a comment.
_EXTENSION = re.compile(r"\*(?<!.\*)(INTEGER|RANK1)(?:\s*$|.*\n\s*\*\d+\s*$)", re.MULTILINE)
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eEdD][-+]?\d+)?")
Lines = Iterator[tuple[int, str]]


def parse(data: bytes) -> tuple[Any, Array, Array, Cone]:
    text = decode(data).translate(_PUNCTUATION).replace("=", " = ")
    if extension := _EXTENSION.search(text):
        number = text.count("\n", 0, extension.start()) + 1
        raise ValueError(f"line {number}: the {extension[1]} extension is not supported")
    stream = io.StringIO(_COMMENT.sub("", text) if "*" in text or '"' in text else text)
    lines = _lines(stream, 1)

    firsts = ((number, line.split()[0]) for number, line in lines)  # the rest is a remark
    (m,) = _whole(firsts, 1, "the number of constraints", lambda n: n >= 0)
    (count,) = _whole(firsts, 1, "the number of blocks", lambda n: n > 0)
    sizes = _whole(lines, count, "the block sizes", lambda n: n != 0)
    K = Cone([n for n in sizes if n > 0], l=-sum(n for n in sizes if n < 0))
    require_memory(m, K)
    b = np.array(_numbers(lines, m, "the vector")[1])

    start, rest = stream.tell(), stream.read()
    entries = _Entries(rest, stream.getvalue().count("\n", 0, start) + 1)
    try:
        F = _matrices(entries, m, sizes, K)
    except ValueError as error:
        if sum(len(line.split()) for _, line in entries.lines) != (m + 1) * K.size:
            raise
        raise ValueError(
            f"{error}; it seems to be in SDPA's dense format, and only the sparse one is supported"
        ) from None
    return F[1:], b, 0.0 - F[[0]].toarray()[0], K


def render(problem: Problem) -> bytes:
    K = problem.K
    F = sp.vstack([sp.csr_array(-problem.c.vector[None, :]), problem.A.matrix], format="csr")
    if K.f:
        warnings.warn(f"the {K.f} free variables are written as differences", stacklevel=3)
        F, K = sp.hstack([F, -F[:, -K.f :]], format="csr"), Cone(K.s, K.l + 2 * K.f)
    sizes = np.array([*K.s, *[-K.l] * bool(K.l)])
    entries, starts = F.tocoo(), _starts(sizes.tolist(), K)
    block = starts.searchsorted(entries.col, "right") - 1
    place, order = entries.col - starts[block], sizes[block]
    i, j = np.where(order > 0, np.divmod(place, order), place)
    columns = entries.row, block + 1, i + 1, j + 1, entries.data
    lines = [[len(problem.b)], [len(sizes)], sizes.tolist(), problem.b.tolist()]
    lines += zip(*(column[i <= j].tolist() for column in columns))
    return "".join(" ".join(map(repr, line)) + "\n" for line in lines).encode()


def _lines(stream: Iterable[str], first: int) -> Lines:
    """The lines that hold something, with their numbers."""
    return filter(itemgetter(1), enumerate((line.strip().strip("= \t") for line in stream), first))


@dataclass(frozen=True)
class _Entries:
    """The text after the vector, and the number of its first line."""

    text: str
    first: int

    @cached_property
    def lines(self) -> list[tuple[int, str]]:
        return list(_lines(self.text.split("\n"), self.first))

    def table(self) -> Array:
        with suppress(ValueError):  # the quick way, for a file without surprises
            table = np.loadtxt([*self.text.split("\n"), "0 " * 5], ndmin=2, comments=None)[:-1]
            if np.isfinite(table).all():
                return table
        found = []
        for number, line in self.lines:
            found.append([_value(word) for word in line.replace("=", " ").split()])
            if len(found[-1]) != 5 or None in found[-1]:
                raise ValueError(
                    f"line {number}: expected five finite numbers (matrix, block, row, column, "
                    f"value), got {line[:60]!r}"
                )
        return np.array(found, dtype=float).reshape(-1, 5)


def _numbers(lines: Lines, count: int, what: str) -> tuple[int, list[float]]:
    """The next `count` numbers, over one line or several. Words may follow the last of them."""
    found, number = list[float](), 0
    while len(found) < count:
        number, line = next(lines, (number, ""))
        if not line:
            raise ValueError(
                f"the file ends {f'after line {number}, ' * bool(number)}within {what}"
            )
        for word in line.split():
            if (value := _value(word)) is not None:
                found.append(value)
            elif len(found) >= count:
                break
            elif word != "=":
                raise ValueError(f"line {number}: expected a number in {what}, got {word[:30]!r}")
    if len(found) > count:
        raise ValueError(f"line {number}: {what} should be {count} number(s), got {len(found)}")
    return number, found


def _whole(lines: Lines, count: int, what: str, allowed: Any) -> list[int]:
    number, values = _numbers(lines, count, what)
    for value in values:
        if not (value.is_integer() and allowed(value)):
            raise ValueError(f"line {number}: {value:g} is not valid for {what}")
    return list(map(int, values))


def _value(word: str) -> float | None:
    """A finite number, in C's notation or Fortran's."""
    value = float(word.lower().replace("d", "e")) if _NUMBER.fullmatch(word) else math.nan
    return value if math.isfinite(value) else None


def _matrices(entries: _Entries, m: int, sizes: list[int], K: Cone) -> Any:
    """F0 to Fm as the rows of one sparse array."""
    table = entries.table()

    def refuse(wrong: Any, why: str) -> None:
        if wrong.any():
            number, line = entries.lines[np.argmax(wrong)]
            raise ValueError(f"line {number}: {why}, got {line[:60]!r}")

    refuse(
        (table[:, :4] != np.floor(table[:, :4])).any(axis=1), "the first four numbers must be whole"
    )
    matrix, block, i, j = table[:, :4].clip(-1, 2**40).astype(np.int64).T
    refuse((matrix < 0) | (matrix > m), f"the matrix must be one of 0 to {m}")
    refuse((block < 1) | (block > len(sizes)), f"the block must be one of 1 to {len(sizes)}")
    order, start = np.array(sizes)[block - 1], _starts(sizes, K)[block - 1]
    i, j = np.minimum(i, j) - 1, np.maximum(i, j) - 1
    refuse((i < 0) | (j >= np.abs(order)), "the row and column must lie inside the block")
    refuse((order < 0) & (i != j), "a diagonal block has entries on its diagonal only")
    upper, lower = (start + np.where(order > 0, p * order + q, p) for p, q in ((i, j), (j, i)))
    repeated = table[:, 4] != 0  # as in CSDP, an entry of zero is no entry
    firsts = np.unique((matrix * K.size + upper)[repeated], return_index=True)[1]
    repeated[np.flatnonzero(repeated)[firsts]] = False
    refuse(repeated, "this entry, or its mirror image, was given before")
    places = np.append(matrix, matrix[i != j]), np.append(upper, lower[i != j])
    F = sp.csr_array((np.append(table[:, 4], table[i != j, 4]), places), shape=(m + 1, K.size))
    F.eliminate_zeros()
    return F


def _starts(sizes: list[int], K: Cone) -> Array:
    """Where each block begins in x. Diagonal blocks, of negative size, make up the orthant."""
    square = accumulate((max(n, 0) ** 2 for n in sizes), initial=0)
    diagonal = accumulate((max(-n, 0) for n in sizes), initial=K.size - K.l)
    return np.array([p if n > 0 else q for n, p, q in zip(sizes, square, diagonal)])
