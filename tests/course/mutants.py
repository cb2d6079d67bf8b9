"""Mechanical mutants of an answer. `python -m tests.course.mutants 1.4 ...` shows each verdict."""

import ast
import copy
import sys
from collections import Counter

from tests.course.trial import TASKS, answer, verdict

OPERATORS = {
    ast.Add: [ast.Sub], ast.Sub: [ast.Add], ast.Mult: [ast.Div], ast.Div: [ast.Mult],
    ast.FloorDiv: [ast.Mult], ast.MatMult: [ast.Mult], ast.And: [ast.Or], ast.Or: [ast.And],
    ast.Lt: [ast.LtE, ast.Gt], ast.LtE: [ast.Lt, ast.GtE], ast.Gt: [ast.GtE, ast.Lt],
    ast.GtE: [ast.Gt, ast.LtE], ast.Eq: [ast.NotEq],
}  # fmt: skip
PAIRS = [("min", "max"), ("minimum", "maximum"), ("any", "all"), ("real", "imag"), ("cos", "sin")]
OPPOSITES = dict([*PAIRS, *(pair[::-1] for pair in PAIRS)])
CLIPS = {"min", "max", "minimum", "maximum"}
DROPPED = {"abs", "sqrt", "conj", "transpose", "symmetric", "inverse", "inv", "copy"}
# Transposing a vector changes nothing, so that is no mutant: it raises instead.
HELPER = """def transposed(u):
    assert np.ndim(u) > 1, "not a matrix"
    return np.swapaxes(u, -1, -2)"""
SECONDS = 1.0  # after which a mutant counts as endless


def changed(node, **fields):
    return type(node)(**dict(ast.iter_fields(node)) | fields)


def swaps(items):
    """The list with two neighbours exchanged. Moving the cone K would only raise."""
    for k in range(len(items) - 1):
        if "K" not in map(ast.unparse, items[k : k + 2]):
            yield [*items[:k], items[k + 1], items[k], *items[k + 2 :]]


def replacements(node):
    for operator in OPERATORS.get(type(getattr(node, "op", None)), ()):
        yield changed(node, op=operator())
    match node:
        case ast.Compare(ops=[comparison]):
            yield from (changed(node, ops=[each()]) for each in OPERATORS.get(type(comparison), ()))
        case ast.BinOp(left, ast.Sub() | ast.Div() | ast.MatMult() as operator, right):
            yield ast.BinOp(right, operator, left)
            for side, value in (("left", left), ("right", right)) * (type(operator) is ast.MatMult):
                if getattr(value, "attr", "") != "T":
                    yield changed(node, **{side: ast.Call(ast.Name("transposed"), [value], [])})
        case ast.UnaryOp(ast.USub(), operand) | ast.Attribute(operand, "T"):
            yield operand
        case ast.Constant(int() | float() as value) if not isinstance(value, bool):
            others = (value + 1, value - 1) if isinstance(value, int) else (value / 2 or 1.0,)
            yield from map(ast.Constant, others)
        case ast.Name(name) if name in OPPOSITES:
            yield changed(node, id=OPPOSITES[name])
        case ast.Attribute(_, name) if name in OPPOSITES:
            yield changed(node, attr=OPPOSITES[name])
        case ast.Tuple(items, ast.Load()):
            yield from (changed(node, elts=each) for each in swaps(items))
        case ast.Call(function, arguments):
            name = getattr(function, "id", None) or getattr(function, "attr", None)
            if name in DROPPED:
                yield arguments[-1] if arguments else function.value
            if name in CLIPS:
                for k in range(len(arguments) * (len(arguments) > 1)):
                    rest = arguments[:k] + arguments[k + 1 :]
                    yield changed(node, args=rest) if rest[1:] else rest[0]
            else:
                yield from (changed(node, args=each) for each in swaps(arguments))


def mutants(exercise):
    """The source of each mutant, by a label such as "a + b -> a - b"."""
    tree, found, seen = ast.parse(TASKS[exercise][1].answer), {}, Counter()
    parents = {child: node for node in ast.walk(tree) for child in ast.iter_child_nodes(node)}
    for node in [part for statement in tree.body[0].body for part in ast.walk(statement)]:
        shown = node
        while len(ast.unparse(shown)) < 8 and isinstance(parents[shown], ast.expr | ast.Slice):
            shown = parents[shown]
        for new in replacements(node):
            source, after = (ast.unparse(copy.deepcopy(u, {id(node): new})) for u in (tree, shown))
            if source != ast.unparse(tree) and source not in found.values():
                seen[label := f"{ast.unparse(shown)} -> {after}"] += 1
                found[label + f" #{seen[label]}" * (seen[label] > 1)] = source
    return found


def mutant_verdict(id, source, seed=0, seconds=SECONDS):
    return verdict(id, answer(id, source, HELPER), seed, seconds)


def main(ids):
    for id in ids:
        for label, source in mutants(id).items():
            found = mutant_verdict(id, source)
            if "not a matrix" not in found.message:
                print(f"{id} {found.outcome.upper()} {label!r}\n      {found.message}")


if __name__ == "__main__":
    main(sys.argv[1:])
