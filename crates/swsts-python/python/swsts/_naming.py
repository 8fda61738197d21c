"""Gives state objects their names in the model language."""

import re
import unicodedata
from collections.abc import Sequence
from enum import Enum
from numbers import Integral, Real
from typing import Any

from ._records import State, fields_of

_KEYWORDS = {"if", "and", "or", "not", "above", "below", "beside", "self", "_"}
# As an index, one of these would hide the word of that name in conditions.
_CONDITION_WORDS = {"n", "silent", "sum", "start", "true", "false"}
_PLAIN = re.compile(r"[A-Za-z_][A-Za-z0-9_']*")
_MOST_INDICES = 12

_Name = tuple[str, tuple[int | str, ...]]


def quoted(name: str) -> str:
    is_plain = _PLAIN.fullmatch(name) and name not in _KEYWORDS
    return name if is_plain else "`" + name.replace("`", "``") + "`"


def printable(text: str) -> str:
    """Text that reading a file leaves as it is."""
    shown = (c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)
    return unicodedata.normalize("NFC", "".join(shown))


def label(value: Any) -> str:
    if isinstance(value, Enum):
        return printable(str(value.name))
    if isinstance(value, frozenset):
        # Its own order differs from process to process.
        return "{" + ", ".join(sorted(map(label, value))) + "}"
    if isinstance(value, tuple):
        return "(" + ", ".join(map(label, value)) + ")"
    return printable(str(value)) or "''"


def sort_key(value: Any) -> tuple[Any, ...]:
    """Numbers by size, and records field by field."""
    if isinstance(value, Real):
        return 0, value
    if (fields := fields_of(value)) is not None:
        return 2, type(value).__name__, [sort_key(field) for field in fields.values()]
    parts = re.split(r"([0-9]{1,18})", label(value))
    return 1, [int(part) if at % 2 else part for at, part in enumerate(parts)]


def _index(value: Any) -> int | str:
    is_integer = isinstance(value, Integral) and not isinstance(value, bool | Enum)
    if is_integer and abs(int(value)) < 2**62:
        return int(value)
    name = label(value)
    return name + "'" if name in _CONDITION_WORDS else name


def _name(state: State) -> _Name:
    fields = fields_of(state)
    if fields and len(fields) <= _MOST_INDICES:
        kind = "S" if type(state) is tuple else printable(type(state).__name__)
        return kind, tuple(map(_index, fields.values()))
    index = _index(state)
    return ("S", (index,)) if isinstance(index, int) else (label(state), ())


def _spell(kind: str, indices: Sequence[int | str]) -> str:
    spelled = (quoted(index) if isinstance(index, str) else str(index) for index in indices)
    return quoted(kind) + (f"[{', '.join(spelled)}]" if indices else "")


def distinct(labels: Sequence[str]) -> list[str]:
    """Names with no indices, numbered where they would be the same."""
    taken: dict[str, None] = {}
    for place, name in enumerate(labels):
        while name in taken:
            name += f"_{place}"
        taken[name] = None
    return [quoted(name) for name in taken]


def name_states(states: Sequence[State]) -> list[str]:
    """`Agent[leader, 3]` for a record, `S[3]` for a number, and a string as it is."""
    names = [_name(state) for state in states]
    spelled = [_spell(*name) for name in names]
    shapes = {(kind, len(indices)) for kind, indices in names}
    # Results also have names with no quotes, which must differ as well.
    are_distinct = len({name.replace("`", "") for name in spelled}) == len(states)
    if are_distinct and len(shapes) == len(dict(shapes)):
        return spelled
    return distinct([printable(repr(state)) for state in states])
