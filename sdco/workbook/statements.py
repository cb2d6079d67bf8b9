"""Cut a notebook's code into statements, and find those that one function depends on."""

import ast
import re
import symtable
import textwrap
import warnings
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

LARGEST_CELL = 200_000  # characters
_MAGIC = re.compile(r"^([ \t]*)(?:[%!?]\w.*|[\w.]+\?+)$", re.MULTILINE)
_TOP_LEVEL = re.compile(r"^(?!else\b|elif\b|except\b|finally\b)(?=[A-Za-z_@])", re.MULTILINE)


@dataclass(frozen=True)
class Statement:
    """A top-level statement. If it does not parse, `error` says why and `binds` is a guess."""

    source: str
    cell: int
    binds: frozenset[str] = frozenset()
    uses: frozenset[str] = frozenset()
    changes: frozenset[str] = frozenset()  # names whose object it alters, as `table[0] = 1` does
    is_import: bool = False
    error: str = ""


def statements(source: str, cell: int) -> list[Statement]:
    """The statements of a cell. A syntax error spoils only the statement that holds it."""
    source = textwrap.dedent(re.sub(r"\A\s*%%.*", "", source[:LARGEST_CELL]))
    without_magics = _MAGIC.sub(r"\1pass", source)
    for text in (source, without_magics):
        if not isinstance(tree := parse(text), str):
            return list(_described(text, tree, cell))
    found = []
    for chunk in _TOP_LEVEL.split(without_magics):
        if isinstance(tree := parse(chunk), str):
            names = frozenset(re.findall(r"\Adef +(\w+)", chunk))
            found.append(Statement(chunk.rstrip(), cell, names, error=tree))
        else:
            found += _described(chunk, tree, cell)
    return found


def parse(source: str) -> ast.Module | str:
    """The syntax tree, or a sentence on why there is none."""
    try:
        with warnings.catch_warnings(action="ignore"):
            symtable.symtable(source, "<answer>", "exec")
            return ast.parse(source)
    except SyntaxError as error:
        lines, number = source.split("\n"), error.lineno or 1
        line = lines[min(number, len(lines)) - 1].strip()[:120]
        return f"Your code has a syntax error at `{line}`: {error.msg}."
    except (RecursionError, MemoryError, ValueError):
        return "Your code is too deeply nested to be read."


def needed(
    target: Statement,
    among: Sequence[Statement],
    horizon: int,
    fixed: Mapping[str, Statement | None],
) -> list[Statement]:
    """The target and what it depends on, in the notebook's order. Experiments are left out.

    A name means what it would mean in cell `horizon` after "Run All"; if it has no meaning yet,
    its first later one. `fixed` settles some names in advance; None is supplied from outside.
    """
    chosen, waiting = {target}, [target]
    while waiting:
        user = waiting.pop()
        for name in user.uses | {"*"}:
            givers = [fixed[name]] if name in fixed else _givers(name, user, among, horizon)
            fresh = {giver for giver in givers if giver is not None} - chosen
            chosen |= fresh
            waiting += fresh
    # Imports and definitions do nothing by themselves, so they may go before what uses them.
    return sorted(dict.fromkeys(s for s in among if s in chosen), key=lambda s: not s.is_import)


def _givers(
    name: str, user: Statement, among: Sequence[Statement], horizon: int
) -> list[Statement]:
    binders = [k for k, s in enumerate(among) if name in s.binds and s is not user]
    if not binders:
        return []
    earlier = [k for k in binders if among[k].cell <= horizon]
    if name in user.binds:  # as in `n = n + 1`, or a function that calls itself
        earlier = [k for k in earlier if k < among.index(user)]
        if not earlier:
            return []
    last = earlier[-1] if earlier else binders[0]
    if among[last].is_import:  # `import scipy.linalg` and `import scipy.sparse` both bind scipy
        return [among[k] for k in binders if among[k].is_import and k <= last]
    limit = max(horizon, among[last].cell)
    return [among[last], *(s for s in among[last:] if name in s.changes and s.cell <= limit)]


def _described(source: str, tree: ast.Module, cell: int) -> Iterator[Statement]:
    lines = source.split("\n")
    for node in tree.body:
        first = min(part.lineno for part in (node, *getattr(node, "decorator_list", ())))
        text = ast.get_source_segment(source, node) or ""
        if hasattr(node, "body"):  # whole lines keep decorators and the last comment
            text = "\n".join(lines[first - 1 : node.end_lineno])
        if isinstance(parse(text), str):  # it means something only with its neighbours
            continue
        table = symtable.symtable(text, "<answer>", "exec")
        binds = {s.get_name() for s in table.get_symbols() if s.is_assigned() or s.is_imported()}
        is_import = isinstance(node, ast.Import | ast.ImportFrom)
        if isinstance(node, ast.ImportFrom) and node.names[0].name == "*":
            binds = {"*"}
        uses = set(_globals_used(table)) | (binds if isinstance(node, ast.AugAssign) else set())
        yield Statement(text, cell, frozenset(binds), frozenset(uses), _changed(node), is_import)


def _globals_used(table: symtable.SymbolTable) -> Iterator[str]:
    top = table.get_name() == "top" and table.get_lineno() == 0
    for symbol in table.get_symbols():
        if symbol.is_referenced() and (top or (symbol.is_global() and not symbol.is_local())):
            yield symbol.get_name()
    for child in table.get_children():
        yield from _globals_used(child)


def _changed(node: ast.stmt) -> frozenset[str]:
    if isinstance(node, ast.FunctionDef | ast.ClassDef):
        return frozenset()
    names = set()
    for part in ast.walk(node):
        owner: ast.AST | None = None
        if isinstance(part, ast.Subscript | ast.Attribute) and isinstance(part.ctx, ast.Store):
            owner = part.value
        elif isinstance(part, ast.Expr) and isinstance(part.value, ast.Call):
            owner = getattr(part.value.func, "value", None)
        if isinstance(owner, ast.Name):
            names.add(owner.id)
    return frozenset(names)
