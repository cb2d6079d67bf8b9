"""Questions on a function, whose answers come from running it. Code stands between backticks."""

import ast
import random
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, islice
from typing import Any

from sdco.classroom.oral import worker
from sdco.classroom.oral.bench import Bench
from sdco.classroom.oral.faults import TRIES, Change, is_error, parts
from sdco.classroom.oral.programs import Function, lines_of
from sdco.classroom.oral.watching import PROPERTIES, watched
from sdco.course.checking.verdicts import Verdict
from sdco.workbook.examining.supervisor import GARBLED

WATCHED = 16  # expressions of one function
LONGEST_QUOTE = 70  # characters of code in a sentence
LONGEST_INPUT = 300  # characters that describe the arguments of a call
FEWEST_CASES = 8  # on which the key says that a property always holds
CONSTANT = re.compile(r"\b(eye|identity|zeros|ones)(_like)?\(")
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
        computed = [each for each in seen if self._rank(each[0]) < 3]
        second = [*islice(chain(_guarded(self._properties(computed)), what_if), 1)]
        first = chain(
            _guarded(self._shapes(computed, numbers_too=False)),
            what_if,
            _guarded(self._shapes(seen)),
            _guarded(self._properties(seen)),
        )
        return [*islice(first, 2 - len(second)), *second]

    def _expressions(self) -> list[ast.expr]:
        """The result, and the best of the parts that can be quoted."""
        nodes = [*ast.walk(self.function.tree)]
        stores = [x for x in nodes if isinstance(getattr(x, "ctx", None), ast.Store)]
        local = {each.id for each in stores if isinstance(each, ast.Name)}
        targets = {part for each in stores for part in ast.walk(each)}  # as M is in M[0] = 1
        found: dict[str, ast.expr] = {}
        for node in (each for each in parts(self.function, self.window) if each not in targets):
            match node:
                case ast.Name(name) if name not in local:
                    continue
                case ast.BinOp() | ast.Call() | ast.Name() if self._can_quote(node):
                    found.setdefault(ast.unparse(node), node)
        chosen = sorted(self.rng.sample([*found.values()], len(found)), key=self._rank)[:WATCHED]
        return [*chosen, *[self._result] * (self._result not in chosen)] if self._result else chosen

    def _rank(self, node: ast.expr) -> int:
        """0 for a name that the function computes, then formulas and calls, and 3 for the rest."""
        if isinstance(node, ast.Name):
            return 0 if any(self._rank(each) < 3 for each in self._assigned(node)) else 3
        is_constant = CONSTANT.match(re.sub(r"^(\w+ \* )?(\w+\.)?", "", ast.unparse(node)))
        return 3 if is_constant else 1 if isinstance(node, ast.BinOp) else 2

    def _assigned(self, name: ast.Name) -> Iterator[ast.expr]:
        """The expressions, other than names, from which this name is set."""
        for node in ast.walk(self.function.tree):
            if isinstance(node, ast.Assign) and not isinstance(node.value, ast.Name):
                names = (getattr(x, "id", "") for target in node.targets for x in ast.walk(target))
                yield from [node.value] * (name.id in names)

    def _may_be_definite_by_chance(self, node: ast.expr) -> bool:
        """A sum or a difference may be so on every input of the check, and not on all inputs."""
        values = self._assigned(node) if isinstance(node, ast.Name) else [node]
        operators = (part for each in values for part in ast.walk(each))
        return self._rank(node) == 3 or any(isinstance(x, ast.Add | ast.Sub) for x in operators)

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
                    sure = [name for name in always if counts[name][2] >= FEWEST_CASES]
                    if self._may_be_definite_by_chance(node):
                        sure = [name for name in sure if name != "positive definite"]
                    names = [x for x in ("diagonal", "positive definite") if x in sure] or sure
                else:  # the weakest
                    weakest = "positive definite" if "symmetric" in always else "symmetric"
                    names = [weakest] if counts and counts[weakest][1] else []
                if names and self._is_new(node):
                    name = self.rng.choice(names)
                    yield _on_property(self._where(node), str(values["kind"]), name, *counts[name])

    def _what_if(
        self, bench: Bench, changes: Sequence[Change], seconds: float
    ) -> Iterator[Question]:
        """Changes that end in an error come last."""
        quotable = (x for x in changes if isinstance(x.node, ast.expr) and self._can_quote(x.node))
        errors = []
        for change in islice(quotable, TRIES):
            if ast.unparse(change.node) not in self._asked:
                run = bench.run(self.function.replaced_by(change.lines), seconds=seconds)
                if is_error(run.verdict):
                    errors.append((change, run.verdict))
                elif not run.verdict.overran and self._is_new(change.node):
                    yield _on_change(change, run.verdict)
        yield from (_on_change(*each) for each in errors if self._is_new(each[0].node))


def _on_change(change: Change, verdict: Verdict) -> Question:
    return Question(
        f"Suppose that line {change.number} had `{ast.unparse(change.new)}` in the place of "
        f"`{ast.unparse(change.node)}`. Would the function still pass its check? Say what would "
        "change, and why.",
        "Yes, it still passes."
        if verdict.outcome == "passed"
        else f"No. The check says: {shortened(verdict.message)}",
    )


def _on_property(where: str, kind: str, name: str, has: int, lacks: int, of: int) -> Question:
    subject = "are its blocks of order 2 or more" if kind == "flat" else "is it"
    name = f"symmetric and {name}" if name == "positive definite" else name
    what = "a flat vector" if kind == "flat" else "a square matrix"
    which = "they were" if kind == "flat" else "it was"
    return Question(
        f"The check calls the function on many inputs. Each time, {where} is {what}. "
        f"Up to rounding, {subject} always {name}? Say why, or why not.",
        f"Yes: {which} {name} in all {of} cases that came up in the check. That is no proof: "
        "accept a sound counterexample with inputs that the check does not make."
        if has == of
        else f"No: that failed in {lacks} of the {of} cases that came up in the check.",
    )


def _guarded(questions: Iterator[Question]) -> Iterator[Question]:
    """What the student's process has reported may be garbled."""
    with suppress(*GARBLED):
        yield from questions


def shortened(message: str) -> str:
    return message if len(message) <= LONGEST_MESSAGE else f"{message[:LONGEST_MESSAGE]}…"
