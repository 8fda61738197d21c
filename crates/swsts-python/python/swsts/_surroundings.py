"""The data that a function can reach, to tell whether its calls leave a trace in them."""

import gc
import itertools
import sys
from collections import deque
from collections.abc import Iterable, Iterator
from contextlib import suppress
from operator import length_hint
from types import BuiltinFunctionType, CodeType, FunctionType, ModuleType
from typing import Any

_MOST_OBJECTS = 1000
_MOST_PARTS = 64
_SCALARS = (int, float, complex, str, bytes, type(None))


def surroundings(roots: Iterable[object]) -> list[object]:
    """The nearest first. Of a module, only what the code met so far has a name for."""
    found, names = list(roots), dict[str, None]()
    seen = set(map(id, found))
    for reached in found:
        if len(found) >= _MOST_OBJECTS:
            break
        for part in _parts(reached, names):
            if issubclass(type(part), _SCALARS) or id(part) not in seen:
                seen.add(id(part))
                found.append(part)
    return found


def _parts(whole: Any, names: dict[str, None]) -> Iterable[object]:
    kind = type(whole)
    if kind is FunctionType:
        own = dict.fromkeys(_names(whole.__code__))
        names |= own
        spaces = whole.__globals__, sys.modules
        named = [space[name] for space in spaces for name in own if name in space]
        return [whole.__closure__, whole.__defaults__, whole.__kwdefaults__, vars(whole), *named]
    if issubclass(kind, ModuleType):
        space = object.__getattribute__(whole, "__dict__")
        return [space[name] for name in names if name in space]
    if kind in (CodeType, BuiltinFunctionType):
        owner = getattr(whole, "__self__", None)
        return [] if issubclass(type(owner), ModuleType) else [owner]
    if issubclass(kind, type):
        if whole.__module__ == "builtins":
            return []
        return [*list(vars(whole).values())[:_MOST_PARTS], *whole.__bases__]
    if kind in (dict, list, tuple, set, frozenset, deque):
        # Another thread may be changing it.
        with suppress(RuntimeError):
            return list(itertools.islice(whole.values() if kind is dict else whole, _MOST_PARTS))
    return gc.get_referents(whole)[:_MOST_PARTS]


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)


def trace(roots: Iterable[object]) -> list[object]:
    """Changes when a counter or an iterator in the surroundings moves on, or a container grows."""
    return list(map(_mark, surroundings(roots)))


def _mark(value: Any) -> object:
    kind = type(value)
    if issubclass(kind, _SCALARS):
        return value
    if kind is itertools.count:
        return repr(value)
    # The methods of an object of the user's may raise anything.
    with suppress(Exception):
        if kind.__module__ == "numpy":
            return value.flat[:_MOST_PARTS].tobytes()
        return length_hint(value)
    return None
