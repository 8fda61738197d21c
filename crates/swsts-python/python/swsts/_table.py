"""Makes a rule into a table of the states that it reaches, by ppsim's conventions."""

import pickle
import random
import sys
from collections.abc import Callable, Iterable, Mapping
from fractions import Fraction
from itertools import product
from typing import Any, TypeAlias

from ._chances import Chances
from ._errors import Error, LimitError, RuleError
from ._progress import Observer
from ._records import State, copier, fields_of, has_uncompared_fields, is_compared_by_identity

Pair: TypeAlias = tuple[int, int]
Effect: TypeAlias = Pair | dict[Pair, Fraction]
"""The result, or the chance of each."""

_REPEATED_CALLS = 256


class Table:
    """The pairs on which a rule does something, with states by their place in `states`."""

    def __init__(self, starts: Iterable[State], most_states: int) -> None:
        self.states: list[State] = []
        self.effects: dict[Pair, Effect] = {}
        self.chances = Chances()
        self._most_states = most_states
        self._places: dict[State, int] = {}
        self._copiers: list[Callable[[], State]] = []
        self._attributes: list[tuple[State, str]] = []
        self._partly_compared: set[int] = set()
        for state in starts:
            self._place(state)

    def read_dict(self, rule: Mapping[Any, Any]) -> None:
        for given, output in rule.items():
            if not isinstance(given, tuple) or len(given) != 2:
                raise RuleError(f"a key of a rule is a pair of states, not {given!r}")
            pair = self._place(given[0]), self._place(given[1])
            if output is not None and (effect := self._effect(pair, output)):
                self.effects[pair] = effect

    def explore(self, rule: Callable[[State, State], Any], observer: Observer | None) -> None:
        """Closes the states under all pairs, whether or not some population brings them together."""
        generators, done = _random_generators(), 0
        while done < len(self.states):
            for other in range(done + 1):
                for pair in ((other, done), (done, other))[: 1 if other == done else 2]:
                    if effect := self._call(rule, pair):
                        self.effects[pair] = effect
            done += 1
            if observer:
                observer("states", done, len(self.states))
        self._require_function(rule, generators)

    def _call(self, rule: Callable[[State, State], Any], pair: Pair) -> Effect | None:
        agents = self._copiers[pair[0]](), self._copiers[pair[1]]()
        try:
            output = rule(*agents)
        except Exception as cause:
            raise self._fault(pair, f"it raised {type(cause).__name__}: {cause}") from cause
        return self._effect(pair, agents if output is None else output)

    def _effect(self, pair: Pair, output: Any) -> Effect | None:
        """None where the agents stay as they are or only swap, which ppsim calls null."""
        try:
            if type(output) is tuple or not isinstance(output, Mapping):
                result = self._result(output)
            else:
                law = self._law(pair, output)
                if len(law) > 1:
                    return {result: chance for result, chance in law.items() if chance}
                (result,) = law
        except LimitError:
            raise
        except (Error, TypeError) as cause:
            raise self._fault(pair, f"it gave {output!r}, but {cause}") from None
        return None if result == pair or result[::-1] == pair else result

    def _law(self, pair: Pair, output: Mapping[Any, Any]) -> dict[Pair, Fraction]:
        chances, rest = self.chances.read(list(output.values()))
        law = {pair: rest} if rest else {}
        for agents, chance in zip(output, chances, strict=True):
            # An outcome that never happens makes no state, but keeps the pair from being null.
            result = self._result(agents) if chance else self._known(agents)
            law[result] = law[result] + chance if result in law else chance
        return law

    def _known(self, agents: Any) -> Pair:
        first, second = _two(agents)
        return self._places.get(first, -1), self._places.get(second, -1)

    def _result(self, agents: Any) -> Pair:
        first, second = _two(agents)
        return self._place(first), self._place(second)

    def _place(self, state: State) -> int:
        place = self._places.get(state)
        if place is not None:
            if place in self._partly_compared and fields_of(state) != fields_of(self.states[place]):
                raise Error(f"{state!r} and {self.states[place]!r} differ and yet are equal")
            return place
        if len(self.states) >= self._most_states:
            raise LimitError(
                f"the rule makes more than {self._most_states} states, the latest being {state!r}; "
                "cap the field that keeps growing, or raise `max_states`"
            )
        fresh = copier(state)
        own = fresh()
        if own != state:
            raise Error(f"the state {state!r} does not equal a copy of itself")
        if is_compared_by_identity(state):
            self._attributes.append((state, _attributes(state)))
        if has_uncompared_fields(state):
            self._partly_compared.add(len(self.states))
        self._places[own] = len(self.states)
        self.states.append(own)
        self._copiers.append(fresh)
        return len(self.states) - 1

    def _require_function(self, rule: Callable[[State, State], Any], generators: object) -> None:
        """A table of what a rule happened to do once would prove things of another protocol."""
        for state, before in self._attributes:
            if _attributes(state) != before:
                raise RuleError(
                    f"the rule changes {state!r} in place, but its class has no `__eq__` to tell "
                    "states apart by; make it a `@dataclass(unsafe_hash=True)`"
                )
        advice = "for a random choice, return a dict of chances such as {(a, b): 0.5, (b, b): 0.5}"
        size, picker = len(self.states), random.Random(0)
        for _ in range(_REPEATED_CALLS):
            pair = picker.randrange(size), picker.randrange(size)
            if self._call(rule, pair) != self.effects.get(pair):
                raise self._fault(pair, f"a second call gave another result; {advice}")
        if _random_generators() != generators:
            for first, second in product(range(size), repeat=2):
                # Another thread may have drawn them, but hardly during each of several calls.
                if all(self._draws(rule, (first, second)) for _ in range(3)):
                    raise self._fault((first, second), f"it draws random numbers; {advice}")

    def _draws(self, rule: Callable[[State, State], Any], pair: Pair) -> bool:
        before = _random_generators()
        self._call(rule, pair)
        return _random_generators() != before

    def _fault(self, pair: Pair, what: str) -> RuleError:
        first, second = self.states[pair[0]], self.states[pair[1]]
        error = RuleError(f"the rule fails on {first!r} and {second!r}: {what}")
        error.pair = first, second
        return error

    def require_symmetry(self) -> None:
        for pair, effect in self.effects.items():
            if not changes_counts_alike(effect, self.effects.get((pair[1], pair[0]), effect)):
                raise self._fault(
                    pair, "it gives something else in the other order, against `symmetric_enforced`"
                )


def changes_counts_alike(first: Effect, second: Effect) -> bool:
    if isinstance(first, tuple) and isinstance(second, tuple):
        return first == second or first == second[::-1]
    return _unordered(first) == _unordered(second)


def _unordered(effect: Effect) -> dict[Pair, Fraction]:
    law: dict[Pair, Fraction] = {}
    for result, chance in effect.items() if isinstance(effect, dict) else [(effect, Fraction(1))]:
        key = min(result), max(result)
        law[key] = law[key] + chance if key in law else chance
    return law


def _two(agents: Any) -> tuple[State, State]:
    # A named tuple of two fields is one agent, returned by mistake.
    if type(agents) not in (tuple, list) or len(agents) != 2:
        raise Error("a result is a pair of states, a dict from such pairs to chances, or None")
    return agents[0], agents[1]


def _attributes(state: State) -> str:
    return repr(fields_of(state) or getattr(state, "__dict__", None))


def _random_generators() -> object:
    """The states of the shared generators, which change when anything draws from them."""
    numpy = sys.modules.get("numpy.random")
    return random.getstate(), numpy and pickle.dumps(numpy.get_state(legacy=False))
