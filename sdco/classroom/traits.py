"""Reduce an answer to weighted traits that renaming, layout and padding leave as they are."""

import ast
import builtins
import re
from collections.abc import Container, Iterator
from functools import cache

from sdco.course.checking.registry import exercises
from sdco.formats.statements import parse, statements

Traits = dict[int, int]  # weights by hash
LONGEST = 50_000  # characters of an answer that are compared
RUN = 4  # words of a proof in a trait
_READ = ast.Load, type(None)  # the context of an expression that is no target
_MATH = re.compile(r"(\$\$.+?\$\$|\$[^$]+\$|\\\[.+?\\\]|\\\(.+?\\\))", re.DOTALL)


def code_traits(source: str, keeps_exercises: bool = True) -> Traits:
    """Each expression that a statement evaluates, with one name for all that the writer chose.

    In a notebook the names of the exercises are given. In a helper file they are chosen too.
    """
    fixed = _fixed_names() if keeps_exercises else vars(builtins)
    trees, found = [parse(source := source[:LONGEST])], Traits()
    if isinstance(trees[0], str):  # a broken helper or a magic hides nothing else
        trees = [parse(each.source) for each in statements(source, 0)]
    for node in (node for tree in trees if not isinstance(tree, str) for node in ast.walk(tree)):
        if isinstance(node, ast.stmt) and not isinstance(node, ast.Assert | ast.Raise):
            for part in ast.iter_child_nodes(node):
                if isinstance(part, ast.expr) and isinstance(getattr(part, "ctx", None), _READ):
                    shape = tuple(_shape(part, fixed))
                    if len(shape) > 1 and "print" not in shape[:2]:
                        found[hash(shape)] = max(found.get(hash(shape), 0), len(shape))
    return found


def _shape(expression: ast.expr, fixed: Container[str]) -> Iterator[str]:
    for node in ast.walk(expression):
        if isinstance(node, ast.Name):
            yield node.id if node.id in fixed else "name"
        elif isinstance(node, ast.Attribute):
            yield node.attr
        elif isinstance(node, ast.Constant):
            yield "text" if isinstance(node.value, str) else repr(node.value).removesuffix(".0")
        elif not isinstance(node, ast.expr_context | ast.BinOp | ast.UnaryOp | ast.Compare):
            yield type(node).__name__


@cache
def _fixed_names() -> frozenset[str]:
    return frozenset([*vars(builtins), *(x.name for x in exercises().values() if not x.is_own)])


def proof_traits(text: str) -> Traits:
    """Each run of words and formulas. The mathematics is forced, so a formula is only a gap."""
    prose = _MATH.sub(" x ", re.sub(r"!\[\]\(.*?\)", "", text[:LONGEST])).casefold()
    found = re.findall(r"([a-zß-ӿ]{2,}|[^\W\d_a-zß-ӿ])|\w", prose)  # a word, or else a symbol
    words = [word for k, word in enumerate(found) if word or found[k - 1]]
    return {hash(tuple(words[k : k + RUN])): 1 for k in range(len(words) - RUN + 1)}
