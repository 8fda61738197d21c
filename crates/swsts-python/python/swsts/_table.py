"""Makes what a rule gives into a table of numbers, by ppsim's conventions."""

from array import array
from collections.abc import Callable, Iterable, Mapping
from fractions import Fraction
from itertools import chain, compress
from typing import Any, TypeAlias

from ._chances import SURE, Chances
from ._errors import Error, LimitError, RuleError
from ._records import (
    State,
    agent_maker,
    copier,
    fields_of,
    has_uncompared_fields,
    is_compared_by_identity,
)

Pair: TypeAlias = tuple[int, int]
Effect: TypeAlias = tuple[int, ...]
"""The number of a law in `Chances`, and then the two states of each of its results."""


class Table:
    """The pairs on which a rule does something, with states by their place in `states`."""

    def __init__(self, most_states: int, *, is_symmetric: bool, copies_agents: bool) -> None:
        self.states: list[State] = []
        self.makers: list[Callable[[], State]] = []
        """For each state, what gives the rule an agent that it may change."""
        self.rules = array("I")
        """Each as its pair and its effect. Those that symmetry brings back are left out."""
        self.size = 0
        self.chances = Chances()
        self.is_symmetric = is_symmetric
        self.asymmetry: Pair | None = None
        """The first pair that changes the counts in another way than its mirror image does."""
        self._most_states, self._copies_agents = most_states, copies_agents
        self._places: dict[State, int] = {}
        self._attributes: list[tuple[State, str]] = []
        self._partly_compared: set[int] = set()
        self._remarks: dict[type, str] = {}

    def notes(self) -> list[str]:
        return [*self.chances.notes(), *self._remarks.values()]

    def read_dict(self, rule: Mapping[Any, Any]) -> None:
        effects = {}
        for given, output in rule.items():
            if not isinstance(given, tuple) or len(given) != 2:
                raise RuleError(f"a key of a rule is a pair of states, not {given!r}")
            pair = self.place(given[0]), self.place(given[1])
            if output is not None and (effect := self.effect(*pair, output)):
                effects[pair] = effect
        for (first, second), effect in effects.items():
            self.add(first, second, effect, effects.get((second, first)))

    def add(self, first: int, second: int, effect: Effect, mirror: Effect | None) -> None:
        """`mirror` is the effect of the other order."""
        if mirror and first > second and self.is_symmetric:
            if effect == mirror or self._change_counts_alike(effect, mirror):
                return
            self.asymmetry = self.asymmetry or (second, first)
        self.rules.extend((first, second, *effect))
        self.size += 1

    def _change_counts_alike(self, one: Effect, other: Effect) -> bool:
        # Fractions are slow, and mostly the two have one law and list their results alike.
        if one[0] == other[0] == SURE:
            return one[1] == other[2] and one[2] == other[1]
        if one[0] == other[0]:
            for at in range(1, len(one), 2):
                if {one[at], one[at + 1]} != {other[at], other[at + 1]}:
                    break
            else:
                return True
        return self._unordered(one) == self._unordered(other)

    def _unordered(self, effect: Effect) -> dict[Pair, Fraction]:
        law: dict[Pair, Fraction] = {}
        chances = self.chances.laws[effect[0]]
        for chance, one, other in zip(chances, effect[1::2], effect[2::2], strict=True):
            key = (one, other) if one < other else (other, one)
            law[key] = law[key] + chance if key in law else chance
        return law

    def effect(self, first: int, second: int, output: Any) -> Effect | None:
        """None where the agents stay as they are or only swap, which ppsim calls null."""
        try:
            if type(output) is tuple or not isinstance(output, (dict, Mapping)):
                one, other = self._result(output)
            else:
                law, results = self._law((first, second), output)
                if law != SURE or self._has_other_result(output, results[0]):
                    return (law, *chain.from_iterable(results))
                one, other = results[0]
        except LimitError:
            raise
        except (Error, TypeError) as cause:
            raise self.fault((first, second), f"it gave {output!r}, but {cause}") from None
        if (one == first and other == second) or (one == second and other == first):
            return None
        return SURE, one, other

    def _law(self, pair: Pair, output: Mapping[Any, Any]) -> tuple[int, list[Pair]]:
        law, are_possible, has_rest = self.chances.read(tuple(output.values()))
        possible: Iterable[Any] = output
        if not all(are_possible):
            possible = compress(map(_two, output), are_possible)
        results = list(map(self._result, possible))
        if not has_rest:
            return law, results
        if pair in results:
            law = self.chances.with_rest_joined(law, results.index(pair))
            results.remove(pair)
        return law, [pair, *results]

    def _has_other_result(self, output: Iterable[Any], result: Pair) -> bool:
        """An outcome that never happens makes no state, but keeps the pair from being null."""
        return any(tuple(map(self._places.get, agents)) != result for agents in output)

    def _result(self, agents: Any) -> Pair:
        # This is done millions of times, and nearly always with two known states.
        if type(agents) is tuple and not self._partly_compared:
            try:
                first, second = agents
                return self._places[first], self._places[second]
            except (KeyError, ValueError):
                pass
        first, second = _two(agents)
        return self.place(first), self.place(second)

    def place(self, state: State) -> int:
        place = self._places.get(state)
        if place is None:
            return self._add_state(state)
        if place in self._partly_compared:
            known = self.states[place]
            if fields_of(state) != fields_of(known) != fields_of(self._settled(state)):
                raise Error(f"{state!r} and {known!r} differ and yet are equal")
        return place

    def _settled(self, state: State) -> State:
        """With the fields that equality does not see brought up to date."""
        try:
            agent = self._maker(state)()
        except Exception as cause:
            raise Error(f"a copy of {state!r} raised {type(cause).__name__}: {cause}") from cause
        return agent if agent == state else state

    def _maker(self, state: State) -> Callable[[], State]:
        if not self._copies_agents:
            return copier(state)
        maker, remark = agent_maker(state)
        if remark:
            self._remarks.setdefault(type(state), remark)
        return maker

    def _add_state(self, state: State) -> int:
        if len(self.states) >= self._most_states:
            raise LimitError(
                f"the rule makes more than {self._most_states} states, the latest being {state!r}; "
                "cap the field that keeps growing, or raise `max_states`"
            )
        own = copier(state)()
        if own != state:
            raise Error(f"the state {state!r} does not equal a copy of itself")
        if is_compared_by_identity(state):
            self._attributes.append((state, _attributes(state)))
        if has_uncompared_fields(state):
            self._partly_compared.add(len(self.states))
            own = self._settled(own)
        self.makers.append(self._maker(own))
        self._places[own] = len(self.states)
        self.states.append(own)
        return len(self.states) - 1

    def require_unchanged_states(self) -> None:
        for state, before in self._attributes:
            if _attributes(state) != before:
                raise RuleError(
                    f"the rule changes {state!r} in place, but its class has no `__eq__` to tell "
                    "states apart by; make it a `@dataclass(unsafe_hash=True)`"
                )

    def fault(self, pair: Pair, what: str) -> RuleError:
        first, second = self.states[pair[0]], self.states[pair[1]]
        error = RuleError(f"the rule fails on {first!r} and {second!r}: {what}")
        error.pair = first, second
        return error


def _two(agents: Any) -> tuple[State, State]:
    # A named tuple of two fields is one agent, returned by mistake.
    if type(agents) not in (tuple, list) or len(agents) != 2:
        raise Error("a result is a pair of states, a dict from such pairs to chances, or None")
    return agents[0], agents[1]


def _attributes(state: State) -> str:
    return repr(fields_of(state) or getattr(state, "__dict__", None))
