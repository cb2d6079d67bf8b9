"""Note what some expressions of a function evaluate to while its check runs."""

import ast
import copy
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from numbers import Number
from typing import Any

import numpy as np

from sdco.core.arrays import Array
from sdco.core.cone import Cone

ENTER, SEE = "_sdco_enter", "_sdco_see"  # the watcher's methods, as the watched code calls them
MOST_VALUES = 3000  # of one expression, beyond which its properties are not followed
# A matrix has a property if its relative defect is below the first number, and lacks it if that is
# above the second. In between, rounding may be the cause, and no question is asked.
ROUNDING, CLEAR = 1e-9, 1e-3
# Names under which the lessons pass several things as one tuple.
GROUPS = {"problem": "A b c K", "z": "x y s", "d": "dx dy ds", "p": "px py ps"}


def _indefiniteness(X: Array) -> float:
    if (asymmetry := np.abs(X - X.T).max()) > ROUNDING:
        return asymmetry
    lowest = np.linalg.eigvalsh(X)[0]
    return 0.0 if lowest > 1e-13 else max(-lowest, 2 * ROUNDING)


# The defect of a matrix whose largest entry is 1 in size.
PROPERTIES: dict[str, Callable[[Array], float]] = {
    "symmetric": lambda X: np.abs(X - X.T).max(),
    "positive definite": _indefiniteness,
    "diagonal": lambda X: np.abs(X - np.diag(np.diag(X))).max(),
    "triangular": lambda X: min(np.abs(np.triu(X, 1)).max(), np.abs(np.tril(X, -1)).max()),
}


def watched(function: ast.FunctionDef, nodes: Sequence[ast.expr]) -> ast.FunctionDef:
    """A copy of the function that shows a `Watcher` its arguments, and each value of the nodes."""
    copies: dict[int, Any] = {}
    tree = copy.deepcopy(function, copies)
    numbers = {id(copies[id(node)]): k for k, node in enumerate(nodes)}

    class Wrapper(ast.NodeTransformer):
        def visit(self, node: ast.AST) -> ast.AST:
            self.generic_visit(node)
            if id(node) not in numbers or not isinstance(node, ast.expr):
                return node
            arguments = [ast.Name("_sdco_call"), ast.Constant(numbers[id(node)]), node]
            return ast.Call(ast.Name(SEE), arguments, [])

    Wrapper().visit(tree)
    names = [each.arg for each in ast.walk(tree.args) if isinstance(each, ast.arg)]
    given = ", ".join(f"{name!r}: {name}" for name in names)
    tree.body[:0] = ast.parse(f"_sdco_call = {ENTER}({{{given}}})").body
    return tree


@dataclass
class _Call:
    """One call of the watched function: its arguments in words, and what it has evaluated."""

    arguments: str
    cone: Cone | None
    evaluated: set[int] = field(default_factory=set)


@dataclass
class _Values:
    """All that one expression has been. `shapes` has its first values by the call's arguments."""

    count: int = 0
    shapes: dict[str, list[str]] = field(default_factory=dict)
    kinds: set[str] = field(default_factory=set)
    defects: dict[str, list[float]] = field(default_factory=dict)


class Watcher:
    def __init__(self) -> None:
        self._values: dict[int, _Values] = {}

    def enter(self, arguments: Mapping[str, Any]) -> _Call:
        named: dict[str, Any] = {}
        for name, value in arguments.items():
            parts = GROUPS.get(name, "").split()
            is_group = isinstance(value, tuple) and parts and len(parts) == len(value)
            named |= dict(zip(parts, value)) if is_group else {name: value}
        cone = next((each for each in named.values() if isinstance(each, Cone)), None)
        return _Call(_arguments_in_words(named), cone)

    def see(self, call: _Call, number: int, value: Any) -> Any:
        values = self._values.setdefault(number, _Values())
        values.count += 1
        if number not in call.evaluated:
            call.evaluated.add(number)
            values.shapes.setdefault(call.arguments, []).append(_in_words(value))
        kind, matrices = _matrices(value, call.cone) if values.count <= MOST_VALUES else ("", [])
        values.kinds.add(kind)
        for name, defect in PROPERTIES.items() if matrices else ():
            worst = max(defect(X / (np.abs(X).max() or 1)) for X in matrices)
            values.defects.setdefault(name, []).append(float(worst))
        return value

    def summary(self) -> dict[int, dict[str, Any]]:
        """For each expression, its shape in some calls, and how often it had each property."""
        found: dict[int, dict[str, Any]] = {}
        for number, values in self._values.items():
            # A shape that varies between calls with like arguments cannot be worked out.
            is_settled = all(len(set(each)) == 1 for k, each in values.shapes.items() if k)
            shapes = {
                k: each[0] for k, each in values.shapes.items() if k and each[1:] and is_settled
            }
            kind = next(iter(values.kinds)) if len(values.kinds) == 1 else ""
            counts = {
                name: [sum(x <= ROUNDING for x in each), sum(x > CLEAR for x in each), len(each)]
                for name, each in values.defects.items()
            }
            known = [(k, shape) for k, shape in shapes.items() if shape]
            found[number] = {"shapes": known[:20], "kind": kind, "counts": counts if kind else {}}
        return found


def _arguments_in_words(named: Mapping[str, Any]) -> str:
    """Such as "`x` and `s` are each an array of shape (5,)"; "" if one cannot be described."""
    alike: dict[str, list[str]] = {}
    for name, value in named.items():
        what = str(value) if isinstance(value, int | np.integer) else _in_words(value)  # a size?
        alike.setdefault(what, []).append(f"`{name}`")
    clauses = (
        f"{', '.join(others)} and {last} are each {what}" if others else f"{last} is {what}"
        for what, (*others, last) in alike.items()
    )
    return "" if "" in alike else "; ".join(clauses)


def _in_words(value: Any) -> str:
    """What it is, without its entries; "" for anything that a sheet cannot describe."""
    if isinstance(value, Cone):
        counts = [f"{name}={count}" for name in "lf" if (count := getattr(value, name))]
        return f"`Cone({', '.join([str([*value.s]), *counts])})`"
    if isinstance(value, bool | np.bool_):
        return "a truth value"
    if isinstance(value, Number) or (isinstance(value, np.ndarray) and not value.ndim):
        return "a number"
    if isinstance(value, np.ndarray):
        return f"an array of shape {value.shape}"
    is_short = isinstance(value, list | tuple) and 0 < len(value) <= 6
    if is_short and all(isinstance(each, np.ndarray) for each in value):
        shapes = ", ".join(str(each.shape) for each in value)
        return (
            f"a {'list' if isinstance(value, list) else 'tuple'} of arrays with the shapes {shapes}"
        )
    return ""


def _matrices(value: Any, cone: Cone | None) -> tuple[str, list[Array]]:
    """Whether it is a "matrix" or a "flat" vector of the cone, and its matrices.

    A matrix of order 1 is left out, since it has nearly every property by accident.
    """
    if type(value) is not np.ndarray or value.dtype.kind != "f" or not np.isfinite(value).all():
        return "", []
    if value.ndim == 2 and len(value) == len(value.T):
        return "matrix", [value] * (len(value) > 1)
    if cone and value.shape == (cone.size,):
        return "flat", [block for block in cone.blocks(value) if len(block) > 1]
    return "", []
