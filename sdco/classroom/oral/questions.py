"""Questions on a function, whose answers come from running it. Code stands between backticks."""

import ast
import random
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, islice
from typing import Any

from sdco.classroom.oral import worker
from sdco.classroom.oral.bench import Bench
from sdco.classroom.oral.faults import TRIES, Change, parts
from sdco.classroom.oral.programs import Function, lines_of
from sdco.classroom.oral.watching import PROPERTIES, watched
from sdco.workbook.examining.supervisor import GARBLED

WATCHED = 16  # expressions of one function
LONGEST_QUOTE = 70  # characters of code in a sentence
LONGEST_INPUT = 300  # characters that describe the arguments of a call
LONGEST_MESSAGE = 450  # characters of what a check says


@dataclass(frozen=True)
class Question:
    text: str
    answer: str


class Asker:
    """No question quotes code that holds the fault, so each is true of the sheet as it is."""

    def __init__(self, function: Function, window: range, fault: Change, rng: random.Random):
        self.function, self.window, self.fault, self.rng = function, window, fault, rng
        self._asked: set[str] = set()

    def ask(self, bench: Bench, changes: Sequence[Change], seconds: float) -> list[Question]:
        """Two questions, if there is that much to ask: on a shape, and on the mathematics."""
        nodes = self._expressions()
        lines = lines_of(watched(self.function.tree, nodes))
        run, seen = bench.run(self.function.replaced_by(lines), worker.WATCH), []
        with suppress(*GARBLED):  # it comes from the student's process
            if run.verdict.outcome == "passed":
                noted = run.noted["seen"]
                seen = [(node, noted[str(k)]) for k, node in enumerate(nodes) if str(k) in noted]
        what_if = self._what_if(bench, changes, seconds)
        second = [*islice(chain(_guarded(self._properties(seen)), what_if), 1)]
        first = chain(_guarded(self._shapes(seen, False)), what_if, _guarded(self._shapes(seen)))
        return [*islice(first, 2 - len(second)), *second]

    def _expressions(self) -> list[ast.expr]:
        """The result, and parts that can be quoted. What the function computes comes first."""
        nodes = [*ast.walk(self.function.tree)]
        local = {x.id for x in nodes if isinstance(x, ast.Name) and isinstance(x.ctx, ast.Store)}
        assignments = (x for x in nodes if isinstance(x, ast.Assign))
        targets = (x for a in assignments if not isinstance(a.value, ast.Name) for x in a.targets)
        computed = {getattr(name, "id", "") for target in targets for name in ast.walk(target)}
        found: dict[str, ast.expr] = {}
        for node in parts(self.function, self.window):
            match node:
                case ast.Name(name) if name not in local:
                    continue
                case ast.BinOp() | ast.Call() | ast.Name(ctx=ast.Load()) if self._can_quote(node):
                    found.setdefault(ast.unparse(node), node)

        def rank(node: ast.expr) -> int:
            if isinstance(node, ast.Name):
                return 0 if node.id in computed else 3
            return 1 if isinstance(node, ast.BinOp) else 2

        chosen = sorted(self.rng.sample([*found.values()], len(found)), key=rank)[:WATCHED]
        return [*chosen, *[self._result] * (self._result not in chosen)] if self._result else chosen

    @cached_property
    def _result(self) -> ast.expr | None:
        """What its last line returns. A question can speak of that without quoting it."""
        last = self.function.tree.body[-1]
        return last.value if isinstance(last, ast.Return) and last.lineno in self.window else None

    def _where(self, node: ast.expr) -> str:
        if node is self._result:
            return f"the result in line {node.lineno}"
        return f"`{ast.unparse(node)}` in line {node.lineno}"

    def _can_quote(self, node: Any) -> bool:
        """Whether it is short, stands once in its line, and is the same with the fault."""
        text, number = ast.unparse(node), node.lineno
        in_line = self._by_line[number]
        alike = [each for each in in_line if type(each) is type(node) and ast.unparse(each) == text]
        is_clear = len(alike) == 1 and len(text) <= LONGEST_QUOTE and "`" not in text
        is_untouched = all(each is not self.fault.node for each in ast.walk(node))
        return is_clear and is_untouched and text in self.fault.lines[number - 1]

    @cached_property
    def _by_line(self) -> dict[int, list[ast.AST]]:
        """The nodes of each line. The variable of a comprehension counts only where it is used."""
        nodes, found = [*ast.walk(self.function.tree)], dict[int, list[ast.AST]]()
        bound = {x for c in nodes if isinstance(c, ast.comprehension) for x in ast.walk(c.target)}
        for node in (each for each in nodes if each not in bound):
            found.setdefault(getattr(node, "lineno", 0), []).append(node)
        return found

    def _is_new(self, node: ast.AST) -> bool:
        """Whether nothing has been asked about it yet. From now on something has."""
        is_new = ast.unparse(node) not in self._asked
        self._asked.add(ast.unparse(node))
        return is_new

    def _shapes(
        self, seen: Sequence[tuple[ast.expr, Mapping[str, Any]]], numbers_too: bool = True
    ) -> Iterator[Question]:
        for node, values in seen:
            calls = [(str(k), str(v)[:120]) for k, v in values["shapes"] if len(k) <= LONGEST_INPUT]
            calls = [each for each in calls if numbers_too or "array" in each[1]]
            if calls and self._is_new(node):
                # With many different sizes in the call, a guess is least likely to be right.
                given, shape = max(calls, key=lambda each: len({*filter(str.isdigit, each[0])}))
                yield Question(
                    f"In one call, {given}. What are the type and the shape of "
                    f"{self._where(node)}, when that is first evaluated? Work it out aloud.",
                    f"It is {shape}.",
                )

    def _properties(self, seen: Sequence[tuple[ast.expr, Mapping[str, Any]]]) -> Iterator[Question]:
        """A coin decides whether a "yes" or a "no" is looked for first."""
        wanted = self.rng.random() < 0.5
        for is_yes in (wanted, not wanted):
            for node, values in seen:
                counts = {k: [*map(int, v)] for k, v in values["counts"].items() if k in PROPERTIES}
                always = [name for name, (has, _, of) in counts.items() if has == of]
                if is_yes:  # the strongest, or one of the two
                    names = [x for x in ("diagonal", "positive definite") if x in always] or always
                else:  # the weakest
                    weakest = "positive definite" if "symmetric" in always else "symmetric"
                    names = [weakest] if counts and counts[weakest][1] else []
                if names and self._is_new(node):
                    name = self.rng.choice(names)
                    yield _on_property(self._where(node), str(values["kind"]), name, *counts[name])

    def _what_if(
        self, bench: Bench, changes: Sequence[Change], seconds: float
    ) -> Iterator[Question]:
        quotable = (x for x in changes if isinstance(x.node, ast.expr) and self._can_quote(x.node))
        for change in islice(quotable, TRIES):
            if ast.unparse(change.node) in self._asked:
                continue
            verdict = bench.run(self.function.replaced_by(change.lines), seconds=seconds).verdict
            if not verdict.overran and self._is_new(change.node):
                said = f"No. The check says: {shortened(verdict.message)}"
                yield Question(
                    f"Suppose that line {change.number} had `{ast.unparse(change.new)}` in the "
                    f"place of `{ast.unparse(change.node)}`. Would the function still pass its "
                    "check? Say what would change, and why.",
                    "Yes, it still passes." if verdict.outcome == "passed" else said,
                )


def _on_property(where: str, kind: str, name: str, has: int, lacks: int, of: int) -> Question:
    subject = "are its blocks of order 2 or more" if kind == "flat" else "is it"
    name = f"symmetric and {name}" if name == "positive definite" else name
    what = "a flat vector" if kind == "flat" else "a square matrix"
    which = "they were" if kind == "flat" else "it was"
    return Question(
        f"The check calls the function on many inputs. Each time, {where} is {what}. "
        f"Up to rounding, {subject} always {name}? Say why, or why not.",
        f"Yes: {which} {name} in all {of} cases that came up in the check."
        if has == of
        else f"No: that failed in {lacks} of the {of} cases that came up in the check.",
    )


def _guarded(questions: Iterator[Question]) -> Iterator[Question]:
    """What the student's process has reported may be garbled."""
    with suppress(*GARBLED):
        yield from questions


def shortened(message: str) -> str:
    return message if len(message) <= LONGEST_MESSAGE else f"{message[:LONGEST_MESSAGE]}…"
