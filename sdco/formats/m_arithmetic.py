"""MATLAB's arithmetic on real matrices, with a limit on the work. Every array has two axes."""

from collections.abc import Callable
from typing import Any

import numpy as np

from sdco.core.arrays import Array

WORK = 20_000_000  # numbers that a file may cause to be stored; parsing is counted in this unit too

CONSTANTS = {"pi": np.pi, "Inf": np.inf, "inf": np.inf, "NaN": np.nan, "nan": np.nan}
ELEMENTARY: dict[str, Callable[[Array], Array]] = {
    name: getattr(np, name)
    for name in ("sqrt", "exp", "log", "log10", "abs", "sin", "cos", "tan", "deg2rad", "rad2deg")
}
ELEMENTARY |= {"asin": np.arcsin, "acos": np.arccos, "atan": np.arctan}
FUNCTIONS = (*ELEMENTARY, "size", "zeros", "ones")
_OPERATORS = {"+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide, "^": np.power}


class Arithmetic:
    """Each operation is paid for before it is done, and raises ValueError if it cannot be."""

    def __init__(self) -> None:
        self.left = WORK

    def spend(self, amount: float) -> None:
        if not amount <= self.left:
            raise ValueError(f"the file asks for more work than the limit of {WORK:,} numbers")
        self.left -= int(amount)

    def binary(self, operator: str, a: Any, b: Any) -> Array:
        a, b = numbers(a), numbers(b)
        if operator == "*" and a.shape[1] == b.shape[0] and 1 not in (a.size, b.size):
            self.spend(max(a.size, len(a)) * b.shape[1])
            return _real(np.matmul, a, b)
        by_entry = {"*": 1 in (a.size, b.size), "/": b.size == 1, "^": a.size == b.size == 1}
        fit = all(p == q or 1 in (p, q) for p, q in zip(a.shape, b.shape))
        if not (fit and by_entry.get(operator, True)):
            raise ValueError(f"{operator} is not read between the shapes {a.shape} and {b.shape}")
        self.spend(np.broadcast(a, b).size)
        return _real(_OPERATORS[operator[-1]], a, b)

    def call(self, name: str, arguments: list[Any]) -> Array:
        words: list[Any] = [name, *map(numbers, arguments)]
        match words:
            case [_, x] if name in ELEMENTARY:
                self.spend(x.size)
                return _real(ELEMENTARY[name], x)
            case ["size", x, axis] if _whole(axis) in (1, 2):
                return numbers(x.shape[_whole(axis) - 1])
            case ["zeros" | "ones", rows, columns]:
                shape = max(_whole(rows), 0), max(_whole(columns), 0)
                self.spend((shape[0] + 1) * (shape[1] + 1))
                return np.full(shape, float(name == "ones"))
        raise ValueError(f"{name} is not read with these arguments")

    def range(self, first: Any, *others: Any) -> Array:
        """first:last, or first:step:last."""
        start, stop = _whole(first), _whole(others[-1])
        step = _whole(others[0]) if len(others) == 2 else 1
        count = max((stop - start) // step + 1, 0) if step else 0
        self.spend(count)
        return start + step * np.arange(count, dtype=float)[None]

    def join(self, parts: list[Array], axis: int) -> Array:
        """Side by side or one above another; [] counts for nothing."""
        parts = [part for part in parts if part.shape != (0, 0)]
        if len({part.shape[1 - axis] for part in parts}) > 1:
            raise ValueError("the parts of the table do not fit together")
        self.spend(sum(part.size for part in parts))
        return np.concatenate(parts, axis) if parts else np.empty((0, 0))

    def part(self, table: Array, subscripts: list[Any]) -> Array:
        return table[self._places(table, subscripts)]

    def replaced(self, table: Array, subscripts: list[Any], value: Any) -> Array:
        """A copy, since other variables may share the table."""
        (rows, columns), value = self._places(table, subscripts), numbers(value)
        shape = rows.size, columns.size
        if value.shape == (0, 0):
            raise ValueError("deleting rows or columns is not read")
        if value.size != 1 and [n for n in value.shape if n != 1] != [n for n in shape if n != 1]:
            raise ValueError(f"a value of shape {value.shape} does not fit a part of shape {shape}")
        self.spend(table.size)
        table = table.copy()
        table[rows, columns] = value if value.size == 1 else value.reshape(shape)
        return table

    def _places(self, table: Array, subscripts: list[Any]) -> tuple[Array, ...]:
        indices = [numbers(subscript).ravel("F") - 1 for subscript in subscripts]
        if len(indices) == indices[0].size == 1 and table.size:  # counted down the columns
            indices = list(_real(np.divmod, indices[0], len(table))[::-1])
        if len(indices) != 2:
            raise ValueError("a table is read by its rows and columns, as in bus(:, 3)")
        self.spend((indices[0].size + 1) * (indices[1].size + 1))
        for index, extent in zip(indices, table.shape):
            if not ((index >= 0) & (index < extent) & (index == index.round())).all():
                raise ValueError(f"a subscript is no place in the table of shape {table.shape}")
        return np.ix_(*(index.astype(int) for index in indices))


def numbers(value: Any) -> Array:
    if isinstance(value, str | tuple | dict):
        raise ValueError("expected numbers, not text, a cell or a structure")
    return np.array(value, dtype=float, ndmin=2, copy=None)


def _whole(value: Any) -> int:
    value = numbers(value)
    if value.size != 1 or not (value.item().is_integer() and abs(value.item()) < 2**53):
        raise ValueError("expected one whole number")
    return int(value.item())


def _real(function: Callable[..., Any], *arguments: Any) -> Any:
    try:
        with np.errstate(all="ignore", invalid="raise"):
            return function(*arguments)
    except FloatingPointError:
        raise ValueError("the result is not a real number") from None
