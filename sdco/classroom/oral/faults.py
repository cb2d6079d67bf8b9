"""Find one small change to a function that its check catches, and that looks like honest code."""

import ast
import copy
import random
from collections.abc import Iterator
from dataclasses import dataclass

from sdco.classroom.oral.bench import Bench
from sdco.classroom.oral.mutations import replacements
from sdco.classroom.oral.programs import Function, lines_of
from sdco.course.checking.verdicts import Verdict

TRIES = 12  # changes that are tried on one function


@dataclass(frozen=True)
class Change:
    """The function's `node` becomes `new`. That changes its line `number`, and no other."""

    node: ast.AST
    new: ast.AST
    number: int
    lines: list[str]


@dataclass(frozen=True)
class Fault:
    change: Change
    verdict: Verdict


def plant(bench: Bench, function: Function, changes: list[Change], seconds: float) -> Fault | None:
    """The first change with a wrong result; else the first with an error, which is easier to spot.

    A change that overruns the time is never taken, as that may depend on the machine.
    """
    raising = []
    for change in changes[:TRIES]:
        verdict = bench.run(function.replaced_by(change.lines), seconds=seconds).verdict
        if verdict.is_plain_failure and not is_error(verdict):
            return Fault(change, verdict)
        raising += [Fault(change, verdict)] * verdict.is_plain_failure
    return next(iter(raising), None)


def is_error(verdict: Verdict) -> bool:
    return "Your code raised" in verdict.message


def changes_in(function: Function, window: range, rng: random.Random) -> list[Change]:
    """In random order, but those of a constant last: they test memory more than understanding."""
    pairs = [(node, new) for node in parts(function, window) for new in replacements(node)]
    rng.shuffle(pairs)
    found: dict[str, Change] = {}
    for node, new in sorted(pairs, key=lambda pair: isinstance(pair[0], ast.Constant))[: 6 * TRIES]:
        tree = copy.deepcopy(function.tree, {id(node): new})
        lines = lines_of(tree)
        differing = [k for k, pair in enumerate(zip(lines, function.lines), 1) if len({*pair}) > 1]
        if len(differing) == 1 and not _stands_out(tree, function.tree):
            found.setdefault("\n".join(lines), Change(node, new, differing[0], lines))
    return [*found.values()]


def parts(function: Function, window: range) -> Iterator[ast.AST]:
    """The nodes of its body in these lines, less messages, assertions and types."""
    waiting: list[ast.AST] = [*function.tree.body]
    while waiting:
        node = waiting.pop(0)
        if isinstance(node, ast.JoinedStr | ast.pattern | ast.Assert | ast.Raise | ast.arguments):
            continue
        if getattr(node, "lineno", 0) in window:
            yield node
        types = getattr(node, "annotation", None), getattr(node, "returns", None)
        waiting += (child for child in ast.iter_child_nodes(node) if child not in types)


def _stands_out(changed: ast.AST, original: ast.AST) -> bool:
    """By new brackets, or by what nobody would write, such as `1 * x`, `x + 0` or `x.T.T`."""
    brackets = [ast.unparse(tree).count("(") for tree in (changed, original)]
    oddities = [sum(map(_is_odd, ast.walk(tree))) for tree in (changed, original)]
    return brackets[0] > brackets[1] or oddities[0] > oddities[1]


def _is_odd(node: ast.AST) -> bool:
    match node:
        case ast.BinOp(ast.Constant(0)) | ast.BinOp(_, _, ast.Constant(0)):
            return True
        case ast.BinOp(ast.Constant(1), ast.Mult() | ast.Pow()):
            return True
        case ast.BinOp(_, ast.Mult() | ast.Div() | ast.FloorDiv() | ast.Pow(), ast.Constant(1)):
            return True
        case ast.UnaryOp(ast.USub(), ast.Constant(0)) | ast.Attribute(ast.Attribute(_, "T"), "T"):
            return True
        case ast.Assign([ast.Name(target)], ast.Name(value)):
            return target == value
    return False
