"""A model, and counting its agents."""

import json
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial
from pathlib import Path
from typing import Any, TypeAlias

from . import _files, _native
from ._calls import answered, call
from ._conditions import Condition, Count, least_configurations
from ._errors import Error
from ._numbers import exactly, is_number
from ._recipe import Recipe
from ._records import State, copier
from ._states import Start, States, unquoted
from ._sums import spell_sum
from ._wording import for_python
from ._writing import MOST_FILE_BYTES

Goal: TypeAlias = Start | str | Condition | Sequence[Start | str]
"""At least these agents, or at least those of one of a list, or a condition like `count >= 2`."""


class Model:
    """A checked model, from `from_rule`, `from_reactions`, `load`, `parse` or `example`.

    It never changes, and it pickles without the rule function or the file that it came from.
    """

    def __init__(
        self, recipe: Recipe, compiled: _native.Model, objects: Sequence[State] | None = None
    ) -> None:
        names = compiled.states()
        self._recipe, self._compiled = recipe, compiled
        own = list(map(unquoted, names) if objects is None else objects)
        self._states = States(own, names, tuple(compiled.aliases()))
        self._is_generated = objects is not None

    def __reduce__(self) -> tuple[Any, ...]:
        return _restore, (self._recipe, self._states.objects if self._is_generated else None)

    def __repr__(self) -> str:
        return f"<Model {self.name!r} with {len(self._states.names)} states>"

    @property
    def name(self) -> str:
        """The title in results."""
        return self._compiled.name()

    @property
    def states(self) -> list[State]:
        """The states, in the order of a history's columns."""
        return [copier(state)() for state in self._states.objects]

    @property
    def targets(self) -> list[str]:
        """The names of the targets."""
        return self._compiled.targets()

    @property
    def notes(self) -> list[str]:
        """How the model was read, where that is not plain. Every result repeats these."""
        return list(map(for_python, self._compiled.notes()))

    @property
    def n(self) -> Count:
        """The number of all agents."""
        return Count(self._states, "#_")

    def count(self, *which: Callable[[State], object] | State, **fields: Any) -> Count:
        """The number of agents in some states, to build conditions from.

        Give a predicate, states, or values of fields: `count(lambda agent: agent.level > 2)`,
        `count("A", "B")`, `count(role="leader")`.
        """
        if not which or any(map(callable, which)):
            self._require_fixed_states()
        objects = self.states
        places = set() if which else set(range(len(objects)))
        for chosen in which:
            is_many = isinstance(chosen, list | set | range) or getattr(chosen, "ndim", 0) == 1
            if is_many and chosen not in self._states:
                places |= set(map(self._states.place, chosen))  # type: ignore[arg-type]
            elif callable(chosen) and chosen not in self._states:
                places |= {at for at, state in enumerate(objects) if chosen(state)}
            else:
                places.add(self._states.place(chosen))
        for name, value in fields.items():
            having = [at for at, state in enumerate(objects) if hasattr(state, name)]
            if not having:
                raise Error(f"no state has a field `{name}`; one of them is {objects[0]!r}")
            places &= {at for at in having if getattr(objects[at], name) == value}
        if not places:
            # A misspelt value would make `count == 0` true of any protocol.
            warnings.warn("no state of the model is counted, so this is always 0", stacklevel=2)
        text = spell_sum(self._states.names, dict.fromkeys(places, Fraction(1)))
        if places and self._compiled.grows():
            # A `_` would match further states at other sizes.
            text = " + ".join(f"#{self._states.names[at]}" for at in sorted(places))
        return Count(self._states, text, places=tuple(sorted(places)))

    def sum(self, weight: Callable[[State], float | Fraction]) -> Count:
        """The sum of `weight(state)` over all agents, to build conditions from."""
        self._require_fixed_states()
        weights = {}
        for at, state in enumerate(self.states):
            if not is_number(value := weight(state)):
                raise TypeError(f"the weight of {state!r} is {value!r}, which is no number")
            if value:
                weights[at] = exactly(value)
        return Count(self._states, spell_sum(self._states.names, weights))

    def replace(self, *, goal: Goal | None = None, initial: Start | str | None = None) -> "Model":
        """The same rules with another target, which is named `goal`, or another initial family."""
        return self._changed(goal, initial, {})

    def save(self, path: _files.AnyPath) -> None:
        """Writes a file that the program and `load` read.

        It is in the model language, unless the name ends in `.spec` or `.pnml`.
        """
        to = {".spec": "spec", ".pnml": "pnml"}.get(Path(path).suffix.lower(), "ron")
        recipe = self._recipe
        is_as_written = not recipe.goal and recipe.initial is None
        if to == "ron" and self._is_generated and is_as_written:
            text = recipe.blueprint.text(recipe.notes) if recipe.blueprint else recipe.text or ""
            _files.write(path, text)
            if len(text) > MOST_FILE_BYTES:
                warnings.warn(
                    "the file is too large to be read again; pickle the model", stacklevel=2
                )
            return
        options = {"model": self._compiled, "to": to}
        answer = answered(*call(partial(_native.ask, "export"), options))
        _files.write(path, answer["text"])
        for note in json.loads(answer["json"])["notes"]:
            warnings.warn(for_python(note), stacklevel=2)

    def _require_fixed_states(self) -> None:
        if self._compiled.grows():
            raise Error(
                "a parameter grows with the size, so the states may differ from size to size; "
                "name those that are meant, or write the sum as text, such as '#L[_]'"
            )

    def _with_parameters(self, values: Mapping[str, float]) -> "Model":
        recipe = replace(self._recipe, params={**self._recipe.params, **values})
        return _restore(recipe, None)

    def _changed(
        self, goal: Goal | None, initial: Start | str | None, limits: Mapping[str, Any]
    ) -> "Model":
        recipe = self._recipe
        if goal is not None:
            recipe = replace(recipe, goal=tuple(self._goal(goal)))
        if initial is not None:
            recipe = replace(recipe, initial=self._states.spell(initial))
        if recipe == self._recipe:
            return self
        objects = self._states.objects if self._is_generated else None
        return Model(recipe, recipe.read(limits), objects)

    def _goal(self, goal: Goal) -> Iterable[str]:
        if isinstance(goal, Condition):
            return least_configurations(goal, self._states)
        if not isinstance(goal, list | tuple):
            return [self._states.spell(goal)]  # type: ignore[arg-type]
        if not goal:
            raise Error("a goal needs at least one configuration")
        return map(self._states.spell, goal)


def _restore(recipe: Recipe, objects: Sequence[State] | None) -> Model:
    return Model(recipe, recipe.read({"progress": False}), objects)
