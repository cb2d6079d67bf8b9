"""Find the global names on which a function depends, and bind them anew for a while."""

import dis
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import lru_cache, partial
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any, NamedTuple

from sdco.course.checking.time_limit import is_library

MISSING: Any = object()
LARGEST_TABLE = 100  # entries of a dictionary or list that is searched for functions


class Binding(NamedTuple):
    """A global name, and what it stands for."""

    namespace: dict[str, Any]
    name: str
    value: Any


def dependencies(
    function: Any, closed: Callable[[Binding], bool] = lambda _: False
) -> list[Binding]:
    """The globals that a function reads, itself or through the student's other code.

    The search does not enter a binding that is `closed`. A name that the code itself assigns, such
    as a counter, is left out.
    """
    found, assigned, seen, waiting = {}, set[str](), {}, [function]
    while waiting:
        if id(value := waiting.pop()) in seen:
            continue
        seen[id(value)] = value
        waiting += _parts(value)
        if isinstance(value, FunctionType) and not is_library(value.__code__.co_filename):
            assigned |= _names(value.__code__)["STORE_GLOBAL"]
            for binding in _globals(value):
                found[id(binding.namespace), binding.name] = binding
                waiting += [] if closed(binding) else [binding.value]
    return [binding for binding in found.values() if binding.name not in assigned]


@contextmanager
def rebound(bindings: Sequence[Binding]) -> Iterator[None]:
    before = [Binding(space, name, space.get(name, MISSING)) for space, name, _ in bindings]
    try:
        for binding in bindings:
            _bind(*binding)
        yield
    finally:
        for binding in before:
            _bind(*binding)


def with_stand_ins(
    function: Callable[..., Any], bindings: Sequence[Binding], finish: Callable[[Any], Any]
) -> Callable[..., Any]:
    """The function, run with these bindings. `finish` takes its result while they hold."""

    def answer(*arguments: Any, **keywords: Any) -> Any:
        with rebound(bindings):
            return finish(function(*arguments, **keywords))

    return answer


def _bind(namespace: dict[str, Any], name: str, value: Any) -> None:
    namespace[name] = value
    if value is MISSING:
        del namespace[name]


def _globals(function: FunctionType) -> Iterator[Binding]:
    names, space = _names(function.__code__), function.__globals__
    for name in sorted(names["LOAD_GLOBAL"]):
        yield Binding(space, name, value := space.get(name, MISSING))
        if isinstance(value, ModuleType) and _is_own(value.__name__):  # as in `mine.helper(x)`
            for each in sorted(names["LOAD_ATTR"] & vars(value).keys()):
                yield Binding(vars(value), each, vars(value)[each])


@lru_cache(4096)
def _names(code: CodeType) -> dict[str, set[str]]:
    names: dict[str, set[str]] = {"LOAD_GLOBAL": set(), "STORE_GLOBAL": set(), "LOAD_ATTR": set()}
    for step in dis.get_instructions(code):
        if (kind := step.opname.replace("LOAD_METHOD", "LOAD_ATTR")) in names:
            names[kind].add(step.argval)
    for inner in (each for each in code.co_consts if isinstance(each, CodeType)):
        names = {kind: names[kind] | more for kind, more in _names(inner).items()}
    return names


def _parts(value: Any) -> list[Any]:
    """Where else a student's function may hide: in a wrapper, a table, a class or an object."""
    if isinstance(value, dict | list | tuple):
        entries = value.values() if isinstance(value, dict) else value
        return list(filter(callable, entries)) if len(value) <= LARGEST_TABLE else []
    if isinstance(value, partial):
        return [value.func, value.args, value.keywords]
    if isinstance(value, MethodType):
        return [value.__func__, value.__self__]
    if isinstance(value, property):
        return [value.fget]
    if isinstance(value, type):
        return [*vars(value).values(), *value.__bases__] if _is_own(value.__module__) else []
    if _is_own(type(value).__module__):
        return [type(value), getattr(value, "__dict__", None)]
    parts = [getattr(value, "__wrapped__", None)] if callable(value) else []
    if isinstance(value, FunctionType):
        parts += [value.__defaults__, value.__kwdefaults__]
        for cell in value.__closure__ or ():
            with suppress(ValueError):  # the cell is still empty
                parts.append(cell.cell_contents)
    return parts


def _is_own(module: str) -> bool:
    filename = getattr(sys.modules.get(module), "__file__", None)
    return module == "__main__" or bool(filename and not is_library(filename))
