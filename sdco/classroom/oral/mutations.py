"""Small mechanical changes to code. Orals plant them as faults, and tests try checks on them."""

import ast
from collections.abc import Callable, Iterator
from typing import Any

OPERATORS: dict[type, list[type]] = {
    ast.Add: [ast.Sub], ast.Sub: [ast.Add], ast.Mult: [ast.Div], ast.Div: [ast.Mult],
    ast.FloorDiv: [ast.Mult], ast.MatMult: [ast.Mult], ast.And: [ast.Or], ast.Or: [ast.And],
    ast.Lt: [ast.LtE, ast.Gt], ast.LtE: [ast.Lt, ast.GtE], ast.Gt: [ast.GtE, ast.Lt],
    ast.GtE: [ast.Gt, ast.LtE], ast.Eq: [ast.NotEq],
}  # fmt: skip
PAIRS = [("min", "max"), ("minimum", "maximum"), ("any", "all"), ("real", "imag"), ("cos", "sin")]
OPPOSITES = dict([*PAIRS, *(pair[::-1] for pair in PAIRS)])
CLIPS = {"min", "max", "minimum", "maximum"}
DROPPED = {"abs", "sqrt", "conj", "transpose", "symmetric", "inverse", "inv", "copy"}


def _changed(node: ast.AST, **fields: Any) -> ast.AST:
    return type(node)(**dict(ast.iter_fields(node)) | fields)


def _swaps(items: list[ast.expr]) -> Iterator[list[ast.expr]]:
    """The list with two neighbours exchanged. Moving the cone K would only raise."""
    for k in range(len(items) - 1):
        if "K" not in map(ast.unparse, items[k : k + 2]):
            yield [*items[:k], items[k + 1], items[k], *items[k + 2 :]]


def _transpose(node: ast.expr) -> ast.expr:
    return ast.Attribute(node, "T", ast.Load())


def replacements(
    node: ast.AST, transpose: Callable[[ast.expr], ast.expr] = _transpose
) -> Iterator[ast.AST]:
    """Each node that one small change makes of this one. They share its unchanged parts."""
    for operator in OPERATORS.get(type(getattr(node, "op", None)), ()):
        yield _changed(node, op=operator())
    match node:
        case ast.Compare(ops=[comparison]):
            yield from (
                _changed(node, ops=[each()]) for each in OPERATORS.get(type(comparison), ())
            )
        case ast.BinOp(left, ast.Sub() | ast.Div() | ast.MatMult() as op, right):
            yield ast.BinOp(right, op, left)
            for side, value in (("left", left), ("right", right)) * (type(op) is ast.MatMult):
                if getattr(value, "attr", "") != "T":
                    yield _changed(node, **{side: transpose(value)})
        case ast.UnaryOp(ast.USub(), operand) | ast.Attribute(operand, "T"):
            yield operand
        case ast.Constant(int() | float() as number) if not isinstance(number, bool):
            others = [number + 1, number - 1] if isinstance(number, int) else [number / 2 or 1.0]
            yield from map(ast.Constant, others)
        case ast.Name(name) if name in OPPOSITES:
            yield _changed(node, id=OPPOSITES[name])
        case ast.Attribute(_, name) if name in OPPOSITES:
            yield _changed(node, attr=OPPOSITES[name])
        case ast.Tuple(items, ast.Load()):
            yield from (_changed(node, elts=each) for each in _swaps(items))
        case ast.Call(function, arguments):
            name = getattr(function, "id", "") or getattr(function, "attr", "")
            if name in DROPPED and (arguments or isinstance(function, ast.Attribute)):
                yield arguments[-1] if arguments else function.value  # type: ignore[attr-defined]
            if name in CLIPS:
                for k in range(len(arguments) * (len(arguments) > 1)):
                    rest = arguments[:k] + arguments[k + 1 :]
                    yield _changed(node, args=rest) if rest[1:] else rest[0]
            else:
                yield from (_changed(node, args=each) for each in _swaps(arguments))
