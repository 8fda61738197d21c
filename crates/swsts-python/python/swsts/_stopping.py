"""A Python function as the event that a run waits for."""

from collections.abc import Callable, Mapping
from typing import Any, TypeAlias

from ._model import Model
from ._records import State
from ._states import ByState, States

StoppingTest: TypeAlias = Callable[[Mapping[State, int]], object]
"""Whether a run with these counts ends. Only occupied states are keys, and the others give 0."""


class _Counts(ByState[int]):
    has_unknown_states = False

    def __missing__(self, key: State) -> int:
        is_state = self.has_unknown_states or (self.states is not None and key in self.states)
        return 0 if is_state and key not in self else super().__missing__(key)


def for_library(test: StoppingTest, model: Model) -> tuple[str, Callable[[Any], object]]:
    """Its name, and the same test of the occupied states' names with their counts."""
    # Copies, so that a test that changes a state does not change the model's.
    states = States(model.states, model._states.names, model._states.aliases)
    grows = model._compiled.grows()

    def tried(occupied: list[tuple[str, int]]) -> object:
        counts = _Counts((states.by_plain_name.get(name, name), count) for name, count in occupied)
        counts.states, counts.has_unknown_states = states, grows
        return test(counts)

    return getattr(test, "__name__", "test"), tried
