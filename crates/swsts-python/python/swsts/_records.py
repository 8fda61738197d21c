"""What a state object is made of, and how to copy one."""

import copy
import dataclasses
import inspect
from collections.abc import Callable
from enum import Enum
from numbers import Number
from typing import Any, TypeAlias

State: TypeAlias = Any
"""Any hashable object. A model that is read from text has the names of its states."""


def fields_of(state: State) -> dict[str | int, Any] | None:
    """Those of a dataclass or a named tuple by name, and those of a tuple by position."""
    if dataclasses.is_dataclass(state) and not isinstance(state, type | Enum):
        return {field.name: getattr(state, field.name) for field in dataclasses.fields(state)}
    if isinstance(state, tuple):
        return dict(zip(getattr(state, "_fields", range(len(state))), state, strict=True))
    return None


def species_name(value: object) -> str | None:
    """That of a species of ppsim or batss. It goes by the attributes, so that neither is needed."""
    name = getattr(value, "name", None)
    if not isinstance(name, str) or isinstance(value, Enum | str | tuple | type):
        return None
    is_reactant = dataclasses.is_dataclass(value) and hasattr(value, "__rshift__")
    return name if is_reactant or str(value) == name else None


def has_uncompared_fields(state: State) -> bool:
    is_record = dataclasses.is_dataclass(state) and not isinstance(state, type)
    return is_record and not all(field.compare for field in dataclasses.fields(state))


def is_compared_by_identity(value: object) -> bool:
    return bool(type(value).__eq__ is object.__eq__)


def _needs_no_copy(value: Any) -> bool:
    if isinstance(value, Number | str | bytes | Enum | None) or is_compared_by_identity(value):
        return True
    if isinstance(value, tuple | frozenset):
        return all(map(_needs_no_copy, value))
    is_frozen = dataclasses.is_dataclass(value) and value.__dataclass_params__.frozen  # type: ignore[union-attr]
    return is_frozen and all(map(_needs_no_copy, (fields_of(value) or {}).values()))


def copier(state: State) -> Callable[[], State]:
    """Makes objects that a rule may change. It is called twice for each pair, so it is quick."""
    if _needs_no_copy(state):
        return lambda: state
    kind: Any = type(state)
    new = object.__new__
    has_slots = any(getattr(base, "__slots__", ()) for base in kind.__mro__)
    if has_slots or kind.__new__ is not new or not all(map(_needs_no_copy, vars(state).values())):
        # A copy of a random generator, say, would hide the draws from it.
        parts = _contents(state).values()
        shared = {id(part): part for part in parts if _needs_no_copy(part)}
        own = copy.deepcopy(state, dict(shared))
        return lambda: copy.deepcopy(own, dict(shared))
    attributes = dict(vars(state))

    def fresh() -> State:
        agent = new(kind)
        agent.__dict__.update(attributes)
        return agent

    return fresh


def _contents(state: State) -> dict[Any, Any]:
    return {**getattr(state, "__dict__", {}), **(fields_of(state) or {})}


def agent_maker(state: State) -> tuple[Callable[[], State], str | None]:
    """Like `copier`, but a dataclass is made anew from its fields, as ppsim does before each call.

    With it comes a note, where the agent is not what one would take it for.
    """
    fresh, kind = copier(state), type(state)
    if (
        not dataclasses.is_dataclass(kind)
        or isinstance(state, Enum)
        or is_compared_by_identity(state)
    ):
        return fresh, None
    derives = hasattr(kind, "__post_init__")
    try:
        inspect.signature(kind).bind(**_arguments(state))
    except TypeError:
        stale = f"`{kind.__name__}` cannot be made from its fields, so it is copied as it is"
        return fresh, stale if derives and fresh() is not state else None

    def remade() -> State:
        return dataclasses.replace(fresh())

    if derives:
        return remade, None
    if _contents(remade()) == _contents(state):
        return fresh, None
    return remade, (
        f"as in ppsim, the rule gets each `{kind.__name__}` from `dataclasses.replace`, which drops "
        "what `__init__` does not take"
    )


def _arguments(state: State) -> dict[str, Any]:
    fields = (field.name for field in dataclasses.fields(state) if field.init)
    return {name: getattr(state, name) for name in fields}
