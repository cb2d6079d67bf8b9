"""Mechanical mutants of an answer. `python -m tests.course.mutants 1.4 ...` shows each verdict."""

import ast
import copy
import sys
from collections import Counter

from sdco.classroom.oral.mutations import replacements
from tests.course.trial import TASKS, answer, verdict

# Transposing a vector changes nothing, so that is no mutant: it raises instead.
HELPER = """def transposed(u):
    assert np.ndim(u) > 1, "not a matrix"
    return np.swapaxes(u, -1, -2)"""
SECONDS = 1.0  # after which a mutant counts as endless


def transposed(node):
    return ast.Call(ast.Name("transposed"), [node], [])


def mutants(exercise):
    """The source of each mutant, by a label such as "a + b -> a - b"."""
    tree, found, seen = ast.parse(TASKS[exercise][1].answer), {}, Counter()
    parents = {child: node for node in ast.walk(tree) for child in ast.iter_child_nodes(node)}
    for node in [part for statement in tree.body[0].body for part in ast.walk(statement)]:
        shown = node
        while len(ast.unparse(shown)) < 8 and isinstance(parents[shown], ast.expr | ast.Slice):
            shown = parents[shown]
        for new in replacements(node, transposed):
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
