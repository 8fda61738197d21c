"""Calls a rule function on every pair of the states that it reaches."""

import math
from array import array
from collections.abc import Callable
from typing import Any

from . import _entropy
from ._determinism import Witness
from ._errors import RuleError
from ._progress import Observer
from ._records import State
from ._table import Effect, Pair, Table


class Exploration:
    """The calls go in shells: each new state meets all earlier ones in both orders, then itself."""

    def __init__(self, table: Table, rule: Callable[[State, State], Any]) -> None:
        self._table, self._rule = table, rule
        self._hashes = array("q")

    def run(self, observer: Observer | None) -> None:
        """Closes the states under all pairs, whether or not some population brings them together."""
        table, done = self._table, 0
        with _entropy.counting():
            witness = Witness([self._rule, *table.states])
            while done < len(table.states):
                self._shell(done)
                done += 1
                if observer:
                    with _entropy.uncounted():
                        observer("states", done, len(table.states))
            table.require_unchanged_states()
            witness.require_function(self)

    def _shell(self, newest: int) -> None:
        call, add, remember = self._call, self._table.add, self._hashes.append
        for other in range(newest):
            forth, back = call(other, newest), call(newest, other)
            remember(hash(forth))
            remember(hash(back))
            if forth:
                add(other, newest, forth, back)
            if back:
                add(newest, other, back, forth)
        if own := call(newest, newest):
            add(newest, newest, own, None)
        remember(hash(own))

    def _call(self, first: int, second: int) -> Effect | None:
        table = self._table
        try:
            agents = table.makers[first](), table.makers[second]()
            output = self._rule(*agents)
        except Exception as cause:
            what = f"it raised {type(cause).__name__}: {cause}"
            raise table.fault((first, second), what) from cause
        return table.effect(first, second, agents if output is None else output)

    def __len__(self) -> int:
        return len(self._hashes)

    def agrees(self, call: int) -> bool:
        return hash(self._call(*_pair(call))) == self._hashes[call]

    def fault(self, call: int, what: str) -> RuleError:
        return self._table.fault(_pair(call), what)


def _pair(call: int) -> Pair:
    newest = math.isqrt(call)
    other, is_back = divmod(call - newest * newest, 2)
    return (newest, other) if is_back else (other, newest)
