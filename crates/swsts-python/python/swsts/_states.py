"""Between a model's state objects and the text that the library speaks."""

import math
import re
import warnings
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from functools import cached_property
from typing import Any, NamedTuple, TypeAlias, TypeVar

from ._errors import Error
from ._numbers import is_nearly_whole, is_number, plain, whole
from ._records import State, species_name

_T = TypeVar("_T")

_QUOTED = re.compile(r"`((?:[^`]|``)*)`")


@dataclass(frozen=True)
class Many:
    """The type of `MANY`, which stands for any number of agents. `MANY + 1` is at least one."""

    least: int = 0

    def __add__(self, more: int) -> "Many":
        return Many(self.least + whole("what is added to MANY", more))

    __radd__ = __add__

    def __repr__(self) -> str:
        return f"MANY + {self.least}" if self.least else "MANY"


MANY = Many()

Start: TypeAlias = Mapping[State, float | Many]
"""How many agents are in each state."""


class ByState(dict[State, _T]):
    """Has states as keys, and also finds each by its name, or a name by its species."""

    states: "States | None" = None

    def _own(self, key: State) -> State:
        place = None if self.states is None else self.states.find(key)
        return key if self.states is None or place is None else self.states.objects[place]

    def __missing__(self, key: State) -> _T:
        if key not in self:
            raise KeyError(key)
        return self[self._own(key)]

    def __contains__(self, key: State) -> bool:
        return super().__contains__(key) or super().__contains__(self._own(key))

    def get(self, key: State, default: Any = None) -> Any:
        return super().get(key if super().__contains__(key) else self._own(key), default)


class Configuration(Mapping[State, int]):
    """The count of each state that occurs. `text` also has the agents' arrangement, if any."""

    def __init__(self, counts: Mapping[State, int], text: str) -> None:
        self._counts = counts if isinstance(counts, ByState) else dict(counts)
        self.text = text

    def __getitem__(self, state: State) -> int:
        return self._counts[state]

    def __iter__(self) -> Iterator[State]:
        return iter(self._counts)

    def __len__(self) -> int:
        return len(self._counts)

    def __repr__(self) -> str:
        return repr(self._counts)

    def __str__(self) -> str:
        return self.text


def unquoted(name: str) -> str:
    return _QUOTED.sub(lambda part: part[1].replace("``", "`"), name)


def is_family(start: object) -> bool:
    return isinstance(start, Mapping) and any(isinstance(n, Many) for n in start.values())


def agents(state: State, count: Any) -> int:
    """A count in a start, which may be a share such as `0.51 * n`."""
    count = plain(count)
    if is_number(count) and 0 < count < math.inf and not is_nearly_whole(count):
        warnings.warn(f"the count {count} of {state!r} is rounded down", stacklevel=2)
        return int(count)
    return whole(f"the count of {state!r}", count)


class Amount(NamedTuple):
    """The agents of a start in one state."""

    place: int
    least: int
    is_open: bool
    """Whether there may be any number more."""


def spell_amounts(amounts: Sequence[Amount], names: Sequence[str]) -> str:
    items: list[str] = []
    for place, least, is_open in amounts:
        if least:
            items.append(names[place] if least == 1 else f"{least} {names[place]}")
        if is_open:
            items.append(f"{names[place]}*")
    return ", ".join(items) or "0"


@dataclass(frozen=True)
class States:
    """The objects, each with its name as configurations spell it."""

    objects: Sequence[State]
    names: Sequence[str]
    aliases: Sequence[tuple[str, int]] = ()
    """The other names that a file gives, each with the place of its state."""

    def __reduce__(self) -> tuple[Any, ...]:
        return States, (self.objects, self.names, self.aliases)

    @cached_property
    def by_plain_name(self) -> dict[str, State]:
        return dict(zip(map(unquoted, self.names), self.objects, strict=True))

    @cached_property
    def _places(self) -> dict[State, int]:
        places: dict[State, int] = dict(self.aliases)
        places |= {unquoted(name): at for at, name in enumerate(self.names)}
        places |= {name: at for at, one in enumerate(self.objects) if (name := species_name(one))}
        return places | {state: at for at, state in enumerate(self.objects)}

    def find(self, state: State) -> int | None:
        """The place of a state, or of the one with that name, or with the name of that species."""
        try:
            place = self._places.get(state)
        except TypeError:
            return None
        if place is None and (name := species_name(state)):
            return self._places.get(name)
        return place

    def __contains__(self, state: State) -> bool:
        return self.find(state) is not None

    def keyed(self, values: Mapping[State, _T]) -> ByState[_T]:
        keyed = ByState(values)
        keyed.states = self
        return keyed

    def place(self, state: State) -> int:
        if (place := self.find(state)) is not None:
            return place
        nearest = get_close_matches(repr(state), map(repr, self.objects[:2000]), 1, 0)
        raise Error(
            f"{state!r} is not a state of the model; the nearest is {nearest[0]}. "
            "A rule has only the states that it makes from its start, where a count may be 0"
        )

    def spell(self, config: Start | str) -> str:
        """A configuration, or with `MANY` a family."""
        if isinstance(config, str):
            return config
        if isinstance(config, Configuration) and self.objects[0] == unquoted(self.names[0]):
            # Only models whose states are names can have an arrangement.
            return config.text
        return spell_amounts(self.amounts(config), self.names)

    def amounts(self, config: Start) -> list[Amount]:
        if not isinstance(config, Mapping):
            raise TypeError(f"expected a dict from states to counts, or text, not {config!r}")
        amounts = []
        keys: dict[int, State] = {}
        for state, count in config.items():
            place = self.place(state)
            if keys.setdefault(place, state) is not state:
                raise Error(f"{keys[place]!r} and {state!r} are one state, so give it one count")
            least = count.least if isinstance(count, Many) else agents(state, count)
            amounts.append(Amount(place, least, isinstance(count, Many)))
        return amounts
