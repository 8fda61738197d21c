"""What a state object is made of, and how to copy one."""

import copy
import dataclasses
from collections.abc import Callable
from enum import Enum
from functools import partial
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
        return partial(copy.deepcopy, copy.deepcopy(state))
    attributes = dict(vars(state))

    def fresh() -> State:
        agent = new(kind)
        agent.__dict__.update(attributes)
        return agent

    return fresh
