"""Refuses a rule that is no function of its agents.

A table of what such a rule happened to do once would prove things of another protocol. A draw from
Python's or numpy's generators or from the system is seen as it is, however rarely it matters. Other
causes show only when a call is repeated, so calls that leave a trace are repeated most.
"""

import random
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import islice
from typing import Protocol

from ._entropy import taken
from ._errors import RuleError
from ._generators import generators, state_of
from ._surroundings import surroundings, trace

_ADVICE = "for a random choice, return a dict of chances such as {(a, b): 0.5, (b, b): 0.5}"
_LEAST_REPEATS, _MOST_REPEATS = 256, 20_000
# The processor's seconds after which repeats beyond the least end: of any calls, and of each suspect.
_SECONDS_FOR_ANY, _SECONDS_FOR_SUSPECT = 0.02, 0.1
_MOST_SUSPECTS = 8
_PARTS = 16


class Calls(Protocol):
    """The calls that were made of a rule, by their numbers."""

    def __len__(self) -> int: ...

    def agrees(self, call: int) -> bool:
        """Makes the call again."""

    def fault(self, call: int, what: str) -> RuleError: ...


class Witness:
    """Is made before the first call, with the rule and its first states as `roots`."""

    def __init__(self, roots: Sequence[object]) -> None:
        self._roots = roots
        self._generators = generators(surroundings(roots))
        self._states = {key: state_of(one) for key, one in self._generators.items()}
        self._taken, self._trace = (taken.times, taken.seed), trace(roots)

    def require_function(self, calls: Calls) -> None:
        found = generators(surroundings(self._roots))
        moved = {key: one for key, one in found.items() if state_of(one) != self._states.get(key)}

        def draws() -> object:
            return taken.times, taken.seed, list(map(state_of, moved.values()))

        def traces() -> object:
            return trace(self._roots)

        every = range(len(calls))
        if moved or (taken.times, taken.seed) != self._taken:
            for call in _changing(calls, every, draws):
                if _always_changes(calls, call, draws):
                    raise calls.fault(call, f"it draws random numbers; {_ADVICE}")
        if traces() != self._trace:
            for call in islice(_changing(calls, every, traces), _MOST_SUSPECTS):
                if moved.keys() & self._states and _always_changes(calls, call, traces):
                    raise calls.fault(call, f"it uses up random numbers that it drew; {_ADVICE}")
                _repeat(calls, _for_a_while([call] * _MOST_REPEATS, _SECONDS_FOR_SUSPECT))
        picks = random.Random(0).choices(every, k=_MOST_REPEATS)
        _repeat(calls, _for_a_while(picks, _SECONDS_FOR_ANY))


def _repeat(calls: Calls, which: Iterable[int]) -> None:
    for call in which:
        if not calls.agrees(call):
            raise calls.fault(call, f"a second call gave another result; {_ADVICE}")


def _for_a_while(which: Sequence[int], seconds: float) -> Iterator[int]:
    end, begun = time.thread_time() + seconds, time.monotonic()
    for start in range(0, len(which), _LEAST_REPEATS):
        yield from which[start : start + _LEAST_REPEATS]
        # A rule that waits takes none of the processor's time.
        if time.thread_time() > end or time.monotonic() > begun + 10 * seconds:
            return


def _changes(calls: Calls, which: Iterable[int], watched: Callable[[], object]) -> bool:
    before = watched()
    _repeat(calls, which)
    return watched() != before


def _changing(calls: Calls, which: range, watched: Callable[[], object]) -> Iterator[int]:
    """The calls during which `watched` changes. It is slow to read, so they are narrowed down."""
    length = -(-len(which) // _PARTS)
    for start in range(0, len(which), length):
        part = which[start : start + length]
        if _changes(calls, part, watched):
            yield from part if length == 1 else _changing(calls, part, watched)


def _always_changes(calls: Calls, call: int, watched: Callable[[], object]) -> bool:
    """Another thread may be the cause once, but hardly each time."""
    return all(_changes(calls, [call], watched) for _ in range(6))
